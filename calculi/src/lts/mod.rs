//! Labelled transition systems, whichever language they came from.

mod graph;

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
