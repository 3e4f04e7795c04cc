//! Silent steps: weak bisimilarity is strong bisimilarity of the weak transitions `=a=>`.
//!
//! There can be n² of those, so the system is first made small in ways that keep weak
//! bisimilarity: each cycle of silent steps becomes a state, and then so does each class of
//! branching bisimilarity, which removes the silent steps that decide nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use super::partition::Partition;
use super::{Quotient, strong};
use crate::explore::{Bounds, Exceeded};
use crate::lts::{Edge, Graph, State, TAU};

/// A weakly bisimilar system in which every silent step leads to a lower number.
pub fn reduce(graph: &Graph, bounds: Bounds<'_>) -> Result<Quotient, Exceeded> {
    let acyclic = without_cycles(graph);
    let has_silent_steps = acyclic.graph.all_edges().any(|(_, edge)| edge.label == TAU);
    let partition = match has_silent_steps {
        true => branching(&acyclic.graph, bounds)?,
        false => strong::refine(&acyclic.graph),
    };
    let reduced = acyclic.then(|graph| Quotient::by_blocks(graph, &partition, true));
    Ok(reduced.then(without_cycles))
}

fn without_cycles(graph: &Graph) -> Quotient {
    let components = graph.components(|_, edge| edge.label == TAU);
    Quotient::new(graph, components.of, components.count, true)
}

/// Refines by signatures, after Blom and Orzan. A state's signature is the labels and blocks that
/// it reaches after any *inert* steps, which are the silent ones inside its block. Only signatures
/// that may have changed are worked out again, lowest state first.
fn branching(graph: &Graph, bounds: Bounds<'_>) -> Result<Partition, Exceeded> {
    let incoming = graph.reversed();
    let mut partition = Partition::new(graph.states());
    let empty: Rc<[Edge]> = Rc::new([]);
    let mut signatures = vec![empty; graph.states()];
    let mut stale = Agenda::all(graph.states());
    let (mut changed, mut scratch) = (Vec::new(), Vec::new());
    loop {
        let mut bytes = 0;
        while let Some(state) = stale.take() {
            if partition.is_alone(state) {
                continue;
            }
            let signature = signature(graph, &partition, &signatures, state, &mut scratch);
            if signature == signatures[state as usize] {
                continue;
            }
            if Rc::strong_count(&signature) == 1 {
                bytes += size_of_val(&*signature);
                bounds.allow(bytes)?;
            }
            signatures[state as usize] = signature;
            changed.push(state);
            for back in incoming.edges_labelled(state, TAU) {
                if partition.block(back.target) == partition.block(state) {
                    stale.add(back.target);
                }
            }
        }
        let new_blocks = partition.split(&changed, |state| signatures[state as usize].iter());
        if new_blocks.is_empty() {
            return Ok(partition);
        }
        for state in changed.drain(..) {
            // One copy serves a block.
            let first = partition.members(partition.block(state))[0];
            signatures[state as usize] = signatures[first as usize].clone();
        }
        for &moved in new_blocks.flat_map(|block| partition.members(block)) {
            stale.add(moved);
            incoming
                .edges(moved)
                .iter()
                .for_each(|back| stale.add(back.target));
        }
    }
}

fn signature(
    graph: &Graph,
    partition: &Partition,
    signatures: &[Rc<[Edge]>],
    state: State,
    scratch: &mut Vec<Edge>,
) -> Rc<[Edge]> {
    scratch.clear();
    let mut inherited: Option<&Rc<[Edge]>> = None;
    for &edge in graph.edges(state) {
        let block = partition.block(edge.target);
        if edge.label != TAU || block != partition.block(state) {
            scratch.push(Edge {
                target: block,
                ..edge
            });
            continue;
        }
        let theirs = &signatures[edge.target as usize];
        if !inherited.is_some_and(|known| Rc::ptr_eq(known, theirs)) {
            scratch.extend_from_slice(theirs);
            inherited = Some(theirs);
        }
    }
    scratch.sort();
    scratch.dedup();
    match inherited {
        Some(theirs) if theirs.len() == scratch.len() => theirs.clone(),
        _ => scratch[..].into(),
    }
}

/// A set of states that gives up its lowest first.
struct Agenda {
    heap: BinaryHeap<Reverse<State>>,
    holds: Vec<bool>,
}

impl Agenda {
    fn all(states: usize) -> Agenda {
        Agenda {
            heap: (0..states as State).map(Reverse).collect(),
            holds: vec![true; states],
        }
    }

    fn add(&mut self, state: State) {
        if !std::mem::replace(&mut self.holds[state as usize], true) {
            self.heap.push(Reverse(state));
        }
    }

    fn take(&mut self) -> Option<State> {
        let Reverse(state) = self.heap.pop()?;
        self.holds[state as usize] = false;
        Some(state)
    }
}

/// The weak transitions of what [`reduce`] gave. `tau` now stands for any number of silent steps.
pub fn saturate(graph: &Graph, bounds: Bounds<'_>) -> Result<Graph, Exceeded> {
    let stay = |target| Edge { label: TAU, target };
    let closure = inherit(graph, bounds, |state, edges| edges.push(stay(state)))?;
    inherit(graph, bounds, |state, edges| {
        edges.push(stay(state));
        for &Edge { label, target } in graph.edges(state).iter().filter(|edge| edge.label != TAU) {
            edges.extend(
                closure
                    .edges(target)
                    .iter()
                    .map(|&after| Edge { label, ..after }),
            );
        }
    })
}

/// Gives each state its `own` edges, and those of the states that it reaches silently.
fn inherit(
    graph: &Graph,
    bounds: Bounds<'_>,
    own: impl Fn(State, &mut Vec<Edge>),
) -> Result<Graph, Exceeded> {
    let (mut result, mut edges) = (Graph::default(), Vec::new());
    let mut covered_for = vec![State::MAX; graph.states()];
    for state in 0..graph.states() as State {
        own(state, &mut edges);
        for step in graph.edges_labelled(state, TAU).iter().rev() {
            if covered_for[step.target as usize] != state {
                edges.extend_from_slice(result.edges(step.target));
                for below in result.edges_labelled(step.target, TAU) {
                    covered_for[below.target as usize] = state;
                }
            }
        }
        result.push_state(&mut edges);
        // Refining will take several times the room of the edges themselves.
        bounds.allow(4 * size_of::<Edge>() * result.transitions())?;
    }
    Ok(result)
}
