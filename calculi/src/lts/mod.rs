//! Labelled transition systems, whichever language they came from.

pub mod aut;
mod graph;
pub mod picture;

use rustc_hash::FxHashMap;

pub use graph::{Components, Edge, Graph, Label, Paths, State};

/// The silent action.
pub const TAU: Label = 0;

/// A graph whose labels have names, and a state to start in.
#[derive(Clone, Debug)]
pub struct Lts {
    pub graph: Graph,
    pub labels: Labels,
    pub initial: State,
}

/// The names of labels. The first is `tau`.
#[derive(Clone, Debug)]
pub struct Labels {
    names: Vec<String>,
    numbers: FxHashMap<String, Label>,
}

impl Lts {
    /// Puts the states of `other` after these, and returns the new number of its initial state.
    pub fn append(&mut self, other: &Lts) -> State {
        let offset = self.graph.states() as State;
        let names = other.labels.names().iter();
        let labels: Vec<Label> = names.map(|name| self.labels.insert(name)).collect();
        let mut edges = Vec::new();
        for state in 0..other.graph.states() as State {
            edges.extend(other.graph.edges(state).iter().map(|edge| Edge {
                label: labels[edge.label as usize],
                target: edge.target + offset,
            }));
            self.graph.push_state(&mut edges);
        }
        other.initial + offset
    }
}

impl Labels {
    /// The number of `name`, which is the next one if it is new.
    pub fn insert(&mut self, name: &str) -> Label {
        self.find(name).unwrap_or_else(|| {
            let label = self.names.len() as Label;
            self.names.push(name.into());
            self.numbers.insert(name.into(), label);
            label
        })
    }

    pub fn find(&self, name: &str) -> Option<Label> {
        self.numbers.get(name).copied()
    }

    pub fn name(&self, label: Label) -> &str {
        &self.names[label as usize]
    }

    /// In the order of their numbers.
    pub fn names(&self) -> &[String] {
        &self.names
    }
}

impl Default for Labels {
    fn default() -> Labels {
        Labels {
            names: vec!["tau".into()],
            numbers: FxHashMap::from_iter([("tau".into(), TAU)]),
        }
    }
}
