//! Spreads a mark along edges between the variables, results and fields of the whole program.

use crate::machine::{Atom, ConstructorId, Exit, Function, FunctionId, Program, Transfer, Var};

pub type Node = u32;

pub struct Flow {
    /// The node of each function's first variable.
    firsts: Vec<Node>,
    /// That of each function's first result, and of each constructor's first field.
    results: Vec<Node>,
    fields: Vec<Node>,
    /// For each node its last edge, and for each edge its target and the edge before.
    last_edges: Vec<u32>,
    edges: Vec<(Node, u32)>,
    marked: Vec<bool>,
}

const NONE: u32 = u32::MAX;

impl Flow {
    pub fn new(program: &Program) -> Flow {
        let mut flow = Flow {
            firsts: Vec::new(),
            results: Vec::new(),
            fields: Vec::new(),
            last_edges: Vec::new(),
            edges: Vec::new(),
            marked: Vec::new(),
        };
        flow.firsts = program
            .functions
            .iter()
            .map(|it| flow.nodes(it.variables.len()))
            .collect();
        flow.results = (program.functions.iter())
            .map(|it| flow.nodes(it.results.len()))
            .collect();
        flow.fields = (program.constructors.iter())
            .map(|it| flow.nodes(it.fields.len()))
            .collect();
        flow
    }

    /// Makes so many further nodes, and gives the first.
    pub fn nodes(&mut self, count: usize) -> Node {
        let first = self.marked.len();
        self.marked.resize(first + count, false);
        self.last_edges.resize(first + count, NONE);
        first as Node
    }

    pub fn variable(&self, id: FunctionId, variable: Var) -> Option<Node> {
        Some(self.firsts[id.index()] + variable.0)
    }

    pub fn result(&self, id: FunctionId, index: usize) -> Option<Node> {
        Some(self.results[id.index()] + index as Node)
    }

    pub fn field(&self, constructor: ConstructorId, index: usize) -> Option<Node> {
        Some(self.fields[constructor.index()] + index as Node)
    }

    /// Where an operand of a return or a jump goes.
    pub fn destination(
        &self,
        id: FunctionId,
        function: &Function,
        exit: &Exit,
        index: usize,
    ) -> Option<Node> {
        match exit.transfer {
            Transfer::Return => self.result(id, index),
            _ => self.variable(id, function[exit.jump_target()?].parameters[index]),
        }
    }

    /// A constant has no node, and is never marked.
    pub fn atom(&self, id: FunctionId, atom: Atom) -> Option<Node> {
        self.variable(id, atom.variable()?)
    }

    /// From now on, if `from` is marked then so is `to`.
    pub fn edge(&mut self, from: Option<Node>, to: Option<Node>) {
        let (Some(from), Some(target)) = (from, to) else {
            return;
        };
        if self.marked[from as usize] {
            return self.mark(to);
        }
        let before =
            std::mem::replace(&mut self.last_edges[from as usize], self.edges.len() as u32);
        self.edges.push((target, before));
    }

    pub fn mark(&mut self, node: Option<Node>) {
        let mut pending = smallvec::SmallVec::<[Node; 8]>::from_iter(node);
        while let Some(node) = pending.pop() {
            self.marked[node as usize] = true;
            let mut edge = std::mem::replace(&mut self.last_edges[node as usize], NONE);
            while let Some(&(target, before)) = self.edges.get(edge as usize) {
                pending.push(target);
                edge = before;
            }
        }
    }

    pub fn is_marked(&self, node: Option<Node>) -> bool {
        node.is_some_and(|node| self.marked[node as usize])
    }
}
