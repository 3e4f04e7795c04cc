//! Foresees that an exploration will pass its limit, so that it need not go all the way there.
//!
//! A *pump* is a run of steps that can be taken again from where it ends, each time to a state that
//! is new. Now and then the lookout hands the language some long paths, to look for one in. A pump
//! has to be proved, so a system within the limit is never refused; and the search gets a fraction
//! of the work that has been done, so it never slows one much.

use super::{Bounds, States, Successors};
use crate::lts::State;

/// A system that takes less work than this is soon explored, or refused, without help.
const FIRST_LOOK: usize = 1 << 17;
/// At how many places on a path a pump is looked for.
const STARTS: usize = 16;

pub struct Lookout {
    next_look: usize,
}

/// A path, at whose first state a pump might start. Each of its states has been expanded.
pub struct Trail<'a> {
    states: &'a States,
    path: &'a [State],
    /// How often a pump has to be repeatable, for its states to pass the limit.
    pub rounds: usize,
    /// About how much work the search may take, in transitions.
    pub effort: usize,
}

impl Lookout {
    pub fn new(bounds: Bounds<'_>) -> Lookout {
        Lookout {
            next_look: (bounds.max_states / 32).min(FIRST_LOOK),
        }
    }

    /// Ends the exploration at its limit if a look is due and `has_pump` finds one. To be called
    /// before a state's transitions are pushed, with the work that the explorer does not see.
    #[inline]
    pub fn watch(
        &mut self,
        found: &mut Successors,
        unseen_work: usize,
        has_pump: impl FnMut(Trail<'_>) -> bool,
    ) {
        let work = found.graph.transitions() + found.states.bytes.len() / 16 + unseen_work;
        if work > self.next_look {
            self.next_look = work.saturating_mul(4);
            found.overflowed |= look(found, work, has_pump);
        }
    }
}

impl<'a> Trail<'a> {
    pub fn states(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let states = self.states;
        self.path.iter().map(move |&state| states.get(state))
    }
}

#[cold]
fn look(found: &Successors, work: usize, mut has_pump: impl FnMut(Trail<'_>) -> bool) -> bool {
    let parents = parents(found);
    let waiting = found.graph.states() as State..found.states.len() as State;
    let size = |&state: &State| found.states.get(state).len();
    let largest = waiting.clone().max_by_key(size).unwrap_or(waiting.start);
    let middle = waiting.start.midpoint(waiting.end);
    let mut ends = vec![waiting.start, middle, largest, waiting.end - 1];
    ends.sort_unstable();
    ends.dedup();
    ends.into_iter().any(|end| {
        let parent = |&state: &State| (state > 0).then(|| parents[state as usize]);
        let mut path: Vec<_> = std::iter::successors(parent(&end), parent).collect();
        path.reverse();
        let mut tried = Vec::new();
        (0..STARTS).any(|attempt| {
            // From the middle first, then all over; and not always at the same point of a loop.
            let start = path.len() * ((STARTS / 2 + 7 * attempt) % STARTS) / STARTS + attempt % 4;
            let is_new = start < path.len() && !tried.contains(&start);
            tried.push(start);
            is_new
                && has_pump(Trail {
                    states: &found.states,
                    path: &path[start..],
                    rounds: found.max_states,
                    effort: 256 + work / (32 * (attempt + 1)),
                })
        })
    })
}

/// The state from which each was first found, in an exploration from one initial state.
fn parents(found: &Successors) -> Vec<State> {
    let mut parents = vec![0];
    for (source, edge) in found.graph.all_edges() {
        if edge.target as usize >= parents.len() {
            parents.resize(edge.target as usize + 1, source);
        }
    }
    parents
}
