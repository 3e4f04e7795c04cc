//! Makes a loop of a function's tail calls to itself, and unrolls its other calls to itself.
//!
//! ```text
//! f n k = if n < k then f (n + 1) k else n
//!     ⇒   f m k = jump l m;  l n: if n < k then jump l (n + 1) ...
//! ```
//!
//! A function that is only a loop is no longer recursive. Inlining it makes it a join point of its
//! caller, which is contification.

use super::census::Census;
use crate::machine::*;

/// A function is inlined into itself if the copies come to no more than this.
const LARGEST_UNROLLING: usize = 64;

pub fn run(program: &mut Program, census: &Census) -> bool {
    census
        .functions()
        .filter(|&id| make_loop(&mut program[id], id))
        .count()
        > 0
}

fn make_loop(function: &mut Function, id: FunctionId) -> bool {
    let own_call = |label: Label| {
        function[label]
            .tail_call()
            .filter(|it| it.operation == Operation::Call(id))
    };
    let mut turns: Vec<_> = function
        .labels()
        .filter_map(|label| Some((label, own_call(label)?.operands.clone())))
        .collect();
    if turns.is_empty() {
        return false;
    }
    let old = function.parameters().to_vec();
    let varies: Vec<_> = (0..old.len())
        .map(|index| turns.iter().any(|it| it.1[index] != Atom::Var(old[index])))
        .collect();
    let varying = |all: &[Atom]| {
        all.iter()
            .zip(&varies)
            .filter(|it| *it.1)
            .map(|it| *it.0)
            .collect::<Atoms>()
    };
    let new: Vec<_> = old
        .iter()
        .zip(&varies)
        .map(|(&it, &varies)| {
            if varies {
                function.fresh(function[it])
            } else {
                it
            }
        })
        .collect();
    let entering = varying(&atoms(&new));
    let head = function.prepend(new);
    function[Label(0)].exit = Exit::jump(head, &entering);
    function[head].parameters = varying(&atoms(&old))
        .iter()
        .filter_map(|it| it.variable())
        .collect();
    for (label, arguments) in turns.drain(..) {
        let block = &mut function[if label == Label(0) { head } else { label }];
        block.statements.pop();
        block.exit = Exit::jump(head, &varying(&arguments));
    }
    function.touch();
    true
}

/// Halves the number of frames of a small recursive function.
pub fn unroll(program: &mut Program, census: &Census) -> bool {
    let mut changed = false;
    for id in census.functions() {
        let function = &mut program[id];
        let calls = function.waiting_calls(id);
        if !calls.is_empty() && calls.len() * function.size() <= LARGEST_UNROLLING {
            let body = function.clone();
            calls
                .into_iter()
                .rev()
                .for_each(|(label, index)| function.inline(label, index, &body));
            function.touch();
            changed = true;
        }
    }
    changed
}

impl Function {
    /// The positions of its calls to a function that are not tail calls.
    pub(super) fn waiting_calls(&self, callee: FunctionId) -> Vec<(Label, usize)> {
        let mut calls = Vec::new();
        for label in self.labels() {
            let waiting = self[label].statements.len() - self[label].tail_call().iter().len();
            calls.extend(
                (0..waiting)
                    .filter(|&it| self[label].statements[it].operation == Operation::Call(callee))
                    .map(|it| (label, it)),
            );
        }
        calls
    }
}
