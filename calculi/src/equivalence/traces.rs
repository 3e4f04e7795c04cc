//! Trace equivalence: both sides are made deterministic together, breadth first, until one of
//! them can do what the other cannot. So the trace that is found is a shortest one.

use super::{Reason, Side};
use crate::explore::{Bounds, Exceeded, States, pack, unpack};
use crate::lts::{Edge, Graph, Label, State, TAU};

/// With `weak`, silent steps are no part of a trace.
pub fn difference(
    graph: &Graph,
    roots: [State; 2],
    weak: bool,
    bounds: Bounds<'_>,
) -> Result<Option<Reason>, Exceeded> {
    let mut sets = Sets {
        graph,
        weak,
        seen: vec![false; graph.states()],
    };
    let mut pairs = States::default();
    pairs.insert(&packed(&roots.map(|root| sets.close(vec![root]))));
    // For each pair of sets, the label that first led to it and the pair that it left.
    let mut back = vec![Edge::default()];
    let mut next = 0;
    while (next as usize) < pairs.len() {
        let moves = unpacked(pairs.get(next)).map(|set| sets.moves(&set));
        let [mut left, mut right] =
            [0, 1].map(|side| moves[side].chunk_by(|a, b| a.label == b.label));
        loop {
            let runs = match (left.next(), right.next()) {
                (None, None) => break,
                (Some(left), Some(right)) if left[0].label == right[0].label => [left, right],
                (Some(left), right) if right.is_none_or(|right| left[0].label < right[0].label) => {
                    return Ok(Some(trace(&back, next, left[0].label, Side::Left)));
                }
                (_, right) => {
                    return Ok(right.map(|run| trace(&back, next, run[0].label, Side::Right)));
                }
            };
            let pair = runs.map(|run| sets.close(run.iter().map(|edge| edge.target).collect()));
            if pair[0] != pair[1] && pairs.insert(&packed(&pair)) as usize == back.len() {
                back.push(Edge {
                    label: runs[0][0].label,
                    target: next,
                });
            }
        }
        if pairs.len() > bounds.max_states {
            return Err(Exceeded::States(bounds.max_states));
        }
        bounds.allow(pairs.size())?;
        next += 1;
    }
    Ok(None)
}

fn trace(back: &[Edge], mut pair: State, last: Label, side: Side) -> Reason {
    let mut labels = vec![last];
    while pair != 0 {
        labels.push(back[pair as usize].label);
        pair = back[pair as usize].target;
    }
    labels.reverse();
    Reason::Trace(side, labels)
}

struct Sets<'a> {
    graph: &'a Graph,
    weak: bool,
    /// All false between calls.
    seen: Vec<bool>,
}

impl Sets<'_> {
    fn moves(&self, set: &[State]) -> Vec<Edge> {
        let edges = set.iter().flat_map(|&state| self.graph.edges(state));
        let mut moves: Vec<Edge> = edges
            .filter(|edge| !self.weak || edge.label != TAU)
            .copied()
            .collect();
        moves.sort_unstable();
        moves.dedup();
        moves
    }

    /// Adds to a sorted set what it reaches unseen.
    fn close(&mut self, mut set: Vec<State>) -> Vec<State> {
        if !self.weak {
            return set;
        }
        set.iter()
            .for_each(|&state| self.seen[state as usize] = true);
        let mut next = 0;
        while let Some(&state) = set.get(next) {
            for edge in self.graph.edges_labelled(state, TAU) {
                if !std::mem::replace(&mut self.seen[edge.target as usize], true) {
                    set.push(edge.target);
                }
            }
            next += 1;
        }
        set.iter()
            .for_each(|&state| self.seen[state as usize] = false);
        set.sort_unstable();
        set
    }
}

fn packed(pair: &[Vec<State>; 2]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for set in pair {
        pack(&mut bytes, set.len() as u64);
        set.iter().for_each(|&state| pack(&mut bytes, state.into()));
    }
    bytes
}

fn unpacked(mut bytes: &[u8]) -> [Vec<State>; 2] {
    [(); 2].map(|()| {
        (0..unpack(&mut bytes))
            .map(|_| unpack(&mut bytes) as State)
            .collect()
    })
}
