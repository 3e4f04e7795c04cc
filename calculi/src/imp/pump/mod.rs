//! Proves that a run of steps can be repeated, each time to a new configuration.
//!
//! ```text
//! ⟨while x >= 0 do x := x + 2, {x = 8}⟩  →*  ⟨while x >= 0 do x := x + 2, {x = 10}⟩
//! ⟨p, σ⟩  →*  ⟨p ‖ act b, σ⟩      where p is act a; (p ‖ act b)
//! ```
//!
//! The commands must be ready to take the same steps again (`commands`), the stores must let them
//! (`stores`), and one or the other must have grown.

mod commands;
mod stores;

use super::process::Process;
use super::small_step::{ATOMIC_STRIDE, Configuration, Move, Moves, Offer, Relation};
use crate::explore::{Trail, unpack};
use crate::expression::Rounds;
use commands::Lineage;

/// Which steps a pump may take.
#[derive(Clone, Copy)]
pub enum Steps<'a> {
    /// Those that show no item. Each state starts with the number of items shown so far.
    Silent,
    /// All that need no partner outside the program.
    Closed,
    /// Those, and what this makes of each offer.
    Open(&'a dyn Fn(Offer) -> Vec<Move>),
}

/// Whether some first part of `trail` is a pump. False says nothing.
pub fn has_pump(relation: &mut Relation<'_>, trail: Trail<'_>, steps: Steps<'_>) -> bool {
    search(relation, trail, steps).is_some()
}

fn search(relation: &mut Relation<'_>, trail: Trail<'_>, steps: Steps<'_>) -> Option<()> {
    let program = relation.program;
    let mut states = trail.states().map(|mut state| {
        if let Steps::Silent = steps {
            unpack(&mut state);
        }
        state
    });
    let mut state = states.next()?;
    let first = Configuration::decode(program, state);
    // Inside an atomic block, so many rounds might pass between one state and the next.
    let stride = if first.is_locked() {
        ATOMIC_STRIDE + 1
    } else {
        1
    };
    let rounds = Rounds {
        last: trail.rounds.saturating_mul(stride),
        discipline: program.discipline,
    };
    let mut effort = trail.effort;
    let mut lineage = Lineage::of(first.process.as_ref()?);
    let start = encoded(first.process.as_ref()?);
    let mut round = Vec::new();
    for next in states {
        let taken = steps_between(relation, state, next, steps, &mut effort)?;
        let last = Configuration::decode(program, next);
        let process = last.process.as_ref()?;
        lineage =
            lineage.and_then(|lineage| lineage.follow(relation, &taken, process, &mut effort));
        round.extend(taken.into_iter().map(|(chosen, _)| chosen));
        let lists = &relation.processes.lists;
        let has_grown = lineage
            .as_ref()
            .is_some_and(|it| it.has_grown(process, lists));
        if (has_grown || encoded(process) == start)
            && let Some(counts) = stores::repeat(
                program,
                [&first.store, &last.store],
                &round,
                rounds,
                &mut effort,
            )
            && (has_grown || counts)
        {
            return Some(());
        }
        state = next;
    }
    None
}

fn encoded(process: &Process) -> Vec<u8> {
    let mut bytes = Vec::new();
    process.encode(&mut bytes);
    bytes
}

/// The moves that make one transition, each with the number of commands that were ready before it.
fn steps_between(
    relation: &mut Relation<'_>,
    source: &[u8],
    target: &[u8],
    steps: Steps<'_>,
    effort: &mut usize,
) -> Option<Vec<(Move, usize)>> {
    let (now, mut found) = (
        Configuration::decode(relation.program, source),
        Moves::default(),
    );
    relation.moves(&now, &mut found).ok()?;
    if let Steps::Open(moves_of) = steps {
        found
            .moves
            .extend(found.offers.iter().flat_map(|&offer| moves_of(offer)));
    }
    let (process, mut bytes) = (now.process.as_ref()?, Vec::new());
    for chosen in &found.moves {
        *effort = effort.checked_sub(1 + source.len() / 16)?;
        let mut taken = Vec::new();
        let step = relation.take_watched(process, now.store.clone(), chosen, |process, chosen| {
            taken.push((chosen.clone(), process.commands().len()));
        });
        if let Ok(step) = step
            && (step.item.is_none() || !matches!(steps, Steps::Silent))
        {
            bytes.clear();
            step.next.encode(&mut bytes);
            if bytes == target {
                return Some(taken);
            }
        }
    }
    None
}
