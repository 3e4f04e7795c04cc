//! Hennessy-Milner logic, with least and greatest fixed points.

mod check;
mod game;
mod parse;
mod print;
#[cfg(test)]
pub(crate) mod tests;

use std::ops::Index;

use rustc_hash::FxHashMap;

use crate::lts::{Label, Labels};
pub use check::{Answer, Ending, Witness, check};
pub use parse::parse;
pub use print::action;

/// A formula with its definitions. `not` has been pushed down to the constants and is gone.
pub struct Formula {
    /// Equal subformulas are one node.
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, NodeId>,
    measures: Vec<Measures>,
    pub root: NodeId,
    /// Where least and greatest fixed points depend on each other, the earlier is the outer.
    pub definitions: Vec<Definition>,
    /// The names of its actions.
    pub labels: Labels,
}

pub type NodeId = u32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// `or` and `and`; with no parts, `ff` and `tt`.
    Junction(Quantifier, Vec<NodeId>),
    /// `<L>` and `[L]`, or the weak `<<L>>` and `[[L]]`.
    Modal {
        quantifier: Quantifier,
        weak: bool,
        actions: Actions,
        body: NodeId,
    },
    /// An index into the definitions.
    Variable(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Some,
    Every,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Actions {
    Any,
    Among(Vec<Label>),
}

pub struct Definition {
    pub name: String,
    pub is_greatest: bool,
    pub body: NodeId,
}

#[derive(Clone, Copy)]
struct Measures {
    size: u64,
    depth: u32,
    has_variables: bool,
}

impl Formula {
    /// The formula `tt`, to be added to.
    pub fn new(labels: Labels) -> Formula {
        let mut formula = Formula {
            nodes: Vec::new(),
            numbers: FxHashMap::default(),
            measures: Vec::new(),
            root: 0,
            definitions: Vec::new(),
            labels,
        };
        formula.junction(Quantifier::Every, Vec::new());
        formula
    }

    pub fn add(&mut self, node: Node) -> NodeId {
        if let Some(&known) = self.numbers.get(&node) {
            return known;
        }
        let has_variables = matches!(node, Node::Variable(_));
        let mut measures = Measures {
            size: 1,
            depth: 0,
            has_variables,
        };
        for &part in node.parts() {
            let part = self.measures[part as usize];
            measures.size = measures.size.saturating_add(part.size);
            measures.depth = measures.depth.max(part.depth);
            measures.has_variables |= part.has_variables;
        }
        measures.depth += u32::from(matches!(node, Node::Modal { .. }));
        let number = self.nodes.len() as NodeId;
        self.measures.push(measures);
        self.numbers.insert(node.clone(), number);
        self.nodes.push(node);
        number
    }

    pub fn junction(&mut self, quantifier: Quantifier, parts: Vec<NodeId>) -> NodeId {
        match parts[..] {
            [only] => only,
            _ => self.add(Node::Junction(quantifier, parts)),
        }
    }

    /// How many nodes it has when written out.
    pub fn size(&self, node: NodeId) -> u64 {
        self.measures[node as usize].size
    }

    /// How deep its modalities nest.
    pub fn depth(&self) -> u32 {
        self.measures[self.root as usize].depth
    }

    fn has_variables(&self, node: NodeId) -> bool {
        self.measures[node as usize].has_variables
    }
}

impl Index<NodeId> for Formula {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }
}

impl Node {
    fn parts(&self) -> &[NodeId] {
        match self {
            Node::Junction(_, parts) => parts,
            Node::Modal { body, .. } => std::slice::from_ref(body),
            Node::Variable(_) => &[],
        }
    }

    fn is_constant(&self) -> bool {
        matches!(self, Node::Junction(_, parts) if parts.is_empty())
    }
}

impl Quantifier {
    pub fn dual(self) -> Quantifier {
        match self {
            Quantifier::Some => Quantifier::Every,
            Quantifier::Every => Quantifier::Some,
        }
    }
}

impl Actions {
    pub fn contains(&self, label: Label) -> bool {
        match self {
            Actions::Any => true,
            Actions::Among(labels) => labels.contains(&label),
        }
    }
}
