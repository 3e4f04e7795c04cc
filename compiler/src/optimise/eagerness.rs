//! Finds the variables and fields that never hold a thunk, once cheap thunks are not made.
//!
//! ```text
//! from ~n = n :: from (delay (n + 1));  from 0   ⇒   from n = n :: from (n + 1)
//! ```
//!
//! A thunk is cheap if its code is short, cannot fail, and forces only what is evaluated. That
//! depends on the answer, so all is taken to be evaluated until a real thunk is seen to reach it.

use super::census::Census;
use super::flow::{Flow, Node};
use super::speculate::{self, Policy};
use crate::machine::*;

const LARGEST_CHEAP: usize = 16;

pub fn run(program: &mut Program, census: &Census, policy: &mut Policy) -> bool {
    let mut analysis = Analysis::new(program, census, policy);
    census
        .functions()
        .for_each(|id| analysis.function(program, census, id));
    let Analysis {
        flow, candidates, ..
    } = analysis;

    let settle =
        |ty: &mut Type, node| ty.lazy && !flow.is_marked(node) && std::mem::take(&mut ty.lazy);
    let mut changed = false;
    for (id, constructor) in (0..).map(ConstructorId).zip(&mut program.constructors) {
        for (index, ty) in constructor.fields.iter_mut().enumerate() {
            settle(ty, flow.field(id, index));
        }
    }
    let mut candidates = candidates
        .into_iter()
        .rev()
        .filter(|it| !flow.is_marked(Some(it.blocked)))
        .collect::<Vec<_>>();
    // Within a block, later ones go first.
    candidates.sort_by_key(|it| it.order);
    for id in census.functions() {
        let function = &mut program[id];
        let mut is_changed = false;
        for (index, ty) in function.variables.iter_mut().enumerate() {
            is_changed |= settle(ty, flow.variable(id, Var::new(index)));
        }
        for (index, ty) in function.results.iter_mut().enumerate() {
            is_changed |= settle(ty, flow.result(id, index));
        }
        function.is_simplified &= !is_changed;
        changed |= is_changed;
    }
    for sites in candidates.chunk_by(|left, right| left.function == right.function) {
        for site in sites {
            speculate::at(
                program,
                site.function,
                site.label,
                site.index,
                false,
                policy,
            );
        }
        program[sites[0].function].touch();
        changed = true;
    }
    changed
}

struct Analysis {
    /// Marks what may be a thunk.
    flow: Flow,
    /// For each function whose thunks may be cheap, its size with those that it makes.
    costs: Vec<Option<usize>>,
    candidates: Vec<Candidate>,
    visited: usize,
}

/// A statement whose thunk is cheap unless the node is marked.
struct Candidate {
    function: FunctionId,
    order: usize,
    label: Label,
    index: usize,
    blocked: Node,
}

impl Analysis {
    fn new(program: &Program, census: &Census, policy: &Policy) -> Analysis {
        let mut costs = vec![None; program.functions.len()];
        for id in census
            .functions()
            .filter(|&id| program[id].size_up_to(LARGEST_CHEAP) < LARGEST_CHEAP)
        {
            let cost = |statement: &Statement| match statement.operation {
                // Making the next thunk of a stream early would never end.
                Operation::Delay(_) if census.references.is_recursive(id) => None,
                Operation::Delay(inner) => Some(costs[inner.index()].unwrap_or(0)),
                _ => policy.allows(statement).then_some(0),
            };
            let inner: Option<usize> = program[id].statements().map(cost).sum();
            let may_fault = program[id]
                .blocks
                .iter()
                .any(|it| matches!(it.exit.transfer, Transfer::Fault(_)));
            costs[id.index()] = inner
                .map(|it| it + program[id].size())
                .filter(|&it| it < LARGEST_CHEAP && !may_fault);
        }
        Analysis {
            flow: Flow::new(program),
            costs,
            candidates: Vec::new(),
            visited: 0,
        }
    }

    fn function(&mut self, program: &Program, census: &Census, id: FunctionId) {
        let function = &program[id];
        self.visited += 1;
        for &parameter in function
            .parameters()
            .iter()
            .skip(census.uses[id.index()].given)
        {
            self.flow.mark(
                self.flow
                    .variable(id, parameter)
                    .filter(|_| function[parameter].lazy),
            );
        }
        for label in function.labels() {
            for (index, statement) in function[label].statements.iter().enumerate() {
                self.statement(program, id, statement);
                if let Some(blocked) = self.thunk(program, id, statement) {
                    self.candidates.push(Candidate {
                        function: id,
                        order: self.visited,
                        label,
                        index,
                        blocked,
                    });
                }
            }
            let exit = &function[label].exit;
            for (position, &operand) in exit.operands.iter().enumerate() {
                let target = self.flow.destination(id, function, exit, position);
                self.flow.edge(self.flow.atom(id, operand), target);
            }
        }
    }

    fn statement(&mut self, program: &Program, id: FunctionId, statement: &Statement) {
        let (
            flow,
            Statement {
                results,
                operation,
                operands,
            },
        ) = (&mut self.flow, statement);
        if let Some(callee) = operation.function() {
            for (&operand, &parameter) in operands.iter().zip(program[callee].parameters()) {
                flow.edge(flow.atom(id, operand), flow.variable(callee, parameter));
            }
        }
        match *operation {
            Operation::Call(callee) => {
                for (index, &result) in results.iter().enumerate() {
                    flow.edge(flow.result(callee, index), flow.variable(id, result));
                }
            }
            Operation::Construct(constructor) => {
                for (index, &operand) in operands.iter().enumerate() {
                    flow.edge(flow.atom(id, operand), flow.field(constructor, index));
                }
            }
            Operation::Field(constructor, index) => {
                flow.edge(
                    flow.field(constructor, index as usize),
                    flow.variable(id, results[0]),
                );
            }
            Operation::Delay(callee) if self.costs[callee.index()].is_some() => {}
            Operation::Delay(_) | Operation::Fix(_) | Operation::Global(_) => {
                flow.mark(
                    flow.variable(id, results[0])
                        .filter(|_| program[id][results[0]].lazy),
                );
            }
            _ => {}
        }
    }

    /// If the statement makes a thunk that may be cheap, a node that is marked if it is not.
    fn thunk(&mut self, program: &Program, id: FunctionId, statement: &Statement) -> Option<Node> {
        let Operation::Delay(callee) = statement.operation else {
            return None;
        };
        self.costs[callee.index()]?;
        let (flow, code) = (&mut self.flow, &program[callee]);
        let (blocked, result) = (flow.nodes(1), flow.variable(id, statement.results[0]));
        flow.edge(Some(blocked), result);
        for block in &code.blocks {
            for (index, force) in block
                .statements
                .iter()
                .enumerate()
                .filter(|it| it.1.operation == Operation::Force)
            {
                let forced = match code
                    .parameters()
                    .iter()
                    .position(|&it| Atom::Var(it) == force.operands[0])
                {
                    Some(position) => flow.atom(id, statement.operands[position]),
                    None => flow.atom(callee, force.operands[0]),
                };
                // A thunk that ends by forcing another can be that other.
                let is_last = index + 1 == block.statements.len() && block.tail_call().is_some();
                flow.edge(forced, if is_last { result } else { Some(blocked) });
            }
        }
        Some(blocked)
    }
}
