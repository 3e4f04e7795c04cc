//! Every way in which a program can end, from the graph of its configurations.
//!
//! A configuration without successors is an end, and a cycle is a divergence. The search is breadth
//! first, so the path that it finds to each is a shortest one.

use super::packing::Packer;
use super::pump::{Steps, has_pump};
use super::small_step::{Configuration, Moves, Relation};
use super::{Limit, Outcome, Program, Schedule, Store};
use crate::explore::{Bounds, Exploration, Lookout, explore};
use crate::lts::{Edge, Graph, State};

/// The one state that every failure leads to.
const FAILED: &[u8] = &[];

pub struct Outcomes {
    /// Sorted by outcome.
    pub reached: Vec<Reached>,
    pub states: usize,
    pub transitions: usize,
}

pub struct Reached {
    pub outcome: Outcome,
    pub schedule: Schedule,
    /// How many steps the schedule takes; for a divergence, to the end of its first round.
    pub steps: usize,
}

pub fn outcomes(program: &Program, store: &Store, bounds: Bounds<'_>) -> Result<Outcomes, Limit> {
    let Exploration { states, graph, .. } = configurations(program, store, bounds)?;
    let cycle = nearest_cycle(&graph);
    let paths = graph.shortest_paths(0);
    let path_to = |state| paths.to(state).unwrap_or_default();
    let (mut reached, mut has_deadlock) = (Vec::new(), false);
    for state in (0..graph.states() as State).filter(|&state| graph.edges(state).is_empty()) {
        let outcome = match states.get(state) {
            FAILED => Outcome::Fail,
            bytes => match Configuration::decode(program, bytes) {
                Configuration {
                    process: None,
                    store,
                } => Outcome::Done(store),
                _ if std::mem::replace(&mut has_deadlock, true) => continue,
                _ => Outcome::Deadlock,
            },
        };
        let path = path_to(state);
        let schedule = Schedule {
            first: choices(&graph, 0, &path),
            repeated: None,
        };
        reached.push(Reached {
            outcome,
            schedule,
            steps: path.len(),
        });
    }
    if let Some((state, cycle)) = cycle {
        let path = path_to(state);
        let repeated = Some(choices(&graph, state, &cycle));
        let schedule = Schedule {
            first: choices(&graph, 0, &path),
            repeated,
        };
        reached.push(Reached {
            outcome: Outcome::Diverge,
            schedule,
            steps: path.len() + cycle.len(),
        });
    }
    reached.sort_by_cached_key(|it| sort_key(program, &it.outcome));
    Ok(Outcomes {
        reached,
        states: graph.states(),
        transitions: graph.transitions(),
    })
}

/// Stores are listed in the order of what is printed of them.
fn sort_key(program: &Program, outcome: &Outcome) -> impl Ord + use<> {
    match outcome {
        Outcome::Done(store) => (None, store.entries(program)),
        other => (Some(other.clone()), Vec::new()),
    }
}

/// The label of a transition is its place among the moves of its source.
fn configurations(
    program: &Program,
    store: &Store,
    bounds: Bounds<'_>,
) -> Result<Exploration, Limit> {
    let (mut relation, mut packer) = (Relation::new(program), Packer::new(bounds.max_states));
    let initial = packer.pack(&relation.start(store.clone())?)?.to_vec();
    let (mut found, mut lookout) = (Moves::default(), Lookout::new(bounds));
    Ok(explore(&[&initial], bounds, |state, successors| {
        lookout.watch(successors, relation.strides, |trail| {
            has_pump(&mut relation, trail, Steps::Closed)
        });
        if state == FAILED {
            return Ok(());
        }
        let now = packer.unpack(program, state);
        relation.moves(&now, &mut found)?;
        let Some(process) = &now.process else {
            return Ok(());
        };
        for (choice, chosen) in found.moves.iter().enumerate() {
            let next = match packer.take(&mut relation, process, &now.store, chosen) {
                Ok(_) => packer.packed()?,
                Err(halt) => halt.failure().map(|_| FAILED)?,
            };
            successors.push(choice as u32, next);
        }
        Ok(())
    })?)
}

/// The first state that lies on a cycle, and a shortest way from it back to itself.
fn nearest_cycle(graph: &Graph) -> Option<(State, Vec<Edge>)> {
    let component = graph.components(|_, _| true).of;
    let stays =
        |source: State, edge: Edge| component[source as usize] == component[edge.target as usize];
    let (state, _) = graph
        .all_edges()
        .find(|&(source, edge)| stays(source, edge))?;
    let paths = graph.shortest_paths_along(state, stays);
    let (last, back) = paths.order.iter().find_map(|&last| {
        Some((
            last,
            *graph.edges(last).iter().find(|edge| edge.target == state)?,
        ))
    })?;
    Some((state, [paths.to(last)?, vec![back]].concat()))
}

fn choices(graph: &Graph, mut state: State, path: &[Edge]) -> Vec<u32> {
    let is_choice = |edge: &&Edge| {
        graph
            .edges(std::mem::replace(&mut state, edge.target))
            .len()
            > 1
    };
    path.iter()
        .filter(is_choice)
        .map(|edge| edge.label)
        .collect()
}
