//! Passes further arguments into a call whose result is only applied to them.
//!
//! ```text
//! g = call f x; apply g y   ⇒   call f' x y
//!                               f' x y = (the body of f, with each result applied to y)
//! ```
//!
//! The closure had one use, so no work that it shared is done twice.

use rustc_hash::FxHashMap;

use super::census::Census;
use super::inline::Inliner;
use super::specialise::Budget;
use crate::machine::*;

const MOST_PARAMETERS: usize = 12;
/// A larger function has one call raised in each round.
const LARGEST_REVISITED: usize = 2000;

pub fn run(program: &mut Program, census: &Census, budget: &mut Budget) -> bool {
    let (mut inliner, mut updated) = (Inliner::default(), None);
    let mut copies = FxHashMap::default();
    let mut pending = program.ids();
    let mut changed = false;
    while let Some(id) = pending.pop() {
        for (label, call_index, apply_index) in sites(&program[id]) {
            let function = &program[id];
            let (call, apply) = (
                &function[label].statements[call_index],
                &function[label].statements[apply_index],
            );
            let Operation::Call(callee) = call.operation else {
                continue;
            };
            let operands: Atoms = call
                .operands
                .iter()
                .chain(&apply.operands[1..])
                .copied()
                .collect();
            let types: Vec<_> = apply.operands[1..]
                .iter()
                .map(|&it| program.type_of(function, it))
                .collect();
            let key = (callee, types, function[apply.results[0]]);
            let copy = match copies.get(&key) {
                Some(&copy) => copy,
                None if operands.len() > MOST_PARAMETERS
                    || !may_build_closure(&program[callee]) =>
                {
                    continue;
                }
                None => {
                    let Some(function) = budget.copy(&program[callee]) else {
                        continue;
                    };
                    let copy = program.add(raised(function, &key.1, key.2));
                    // Inlining shows the copy's own recursion, which then asks for this very copy.
                    inliner.settle(program, updated.get_or_insert_with(|| census.clone()), copy);
                    copies.insert(key, copy);
                    pending.push(copy);
                    copy
                }
            };
            let statements = &mut program[id][label].statements;
            (
                statements[apply_index].operation,
                statements[apply_index].operands,
            ) = (Operation::Call(copy), operands);
            statements.remove(call_index);
            (program[id].is_simplified, changed) = (false, true);
            // The positions of the others have moved.
            pending.extend(
                (program[id].size_up_to(LARGEST_REVISITED) < LARGEST_REVISITED).then_some(id),
            );
            break;
        }
    }
    changed
}

/// The positions of a call and of the application that is the only use of its result.
fn sites(function: &Function) -> Vec<(Label, usize, usize)> {
    if !function
        .statements()
        .any(|it| it.operation == Operation::Apply)
    {
        return Vec::new();
    }
    let (uses, mut calls, mut sites) = (
        function.use_counts(),
        vec![None; function.variables.len()],
        Vec::new(),
    );
    for label in function.labels() {
        let statements = &function[label].statements;
        let mut last_call = 0;
        for (index, statement) in statements.iter().enumerate() {
            match (
                statement.operation,
                &statement.results[..],
                statement.operands.first(),
            ) {
                (Operation::Call(_), &[result], _) if uses[result.index()] == 1 => {
                    calls[result.index()] = Some((label, index))
                }
                (Operation::Apply, _, Some(Atom::Var(closure))) => {
                    // Moving a call past another would keep its arguments alive during that.
                    let is_light =
                        |atom: &Atom| atom.variable().is_none_or(|it| function[it] == Type::INT);
                    let may_move = |call: usize| {
                        call == last_call || statements[call].operands.iter().all(is_light)
                    };
                    let call = calls[closure.index()].filter(|it| it.0 == label && may_move(it.1));
                    sites.extend(call.map(|it| (label, it.1, index)));
                }
                _ => {}
            }
            if statement.operation.runs_code() {
                last_call = index;
            }
        }
    }
    sites
}

fn may_build_closure(function: &Function) -> bool {
    let returns = || {
        function
            .blocks
            .iter()
            .filter(|it| it.exit.transfer == Transfer::Return)
    };
    function
        .statements()
        .any(|it| matches!(it.operation, Operation::Partial(_)))
        || returns().any(|it| it.exit.operands[0].variable().is_none())
        || returns()
            .filter_map(Block::tail_call)
            .any(|it| it.operation.function().is_some())
}

fn raised(mut function: Function, further: &[Type], result: Type) -> Function {
    let further: Vars = further.iter().map(|&ty| function.fresh(ty)).collect();
    function.blocks[0].parameters.extend(&further);
    function.results[0] = result;
    for label in function.labels() {
        if function[label].exit.transfer == Transfer::Return {
            let operands = [&function[label].exit.operands[..], &atoms(&further)].concat();
            function.tail_call(label, Operation::Apply, &operands);
        }
    }
    function
}
