//! Removes what no effect and no result depends on: statements, parameters of join points, and
//! branches whose ways all come to the same.
//!
//! A call or a force stays even if its result is unused, since it may fault or never end.

use crate::machine::{Atom, Exit, Function, Label, Transfer};

pub fn run(function: &mut Function) -> bool {
    let needed = needed(function);
    let mut changed = false;
    for label in function.labels() {
        let statements = &mut function[label].statements;
        let before = statements.len();
        statements.retain(|it| !it.operation.is_pure() || needed[it.results[0].index()]);
        changed |= statements.len() < before;
        if let Some(target) = function[label].exit.jump_target() {
            let mut operands = std::mem::take(&mut function[label].exit.operands);
            let mut parameters = function[target].parameters.iter();
            operands.retain(|_| parameters.next().is_some_and(|it| needed[it.index()]));
            function[label].exit.operands = operands;
        }
    }
    for block in &mut function.blocks[1..] {
        let before = block.parameters.len();
        block.parameters.retain(|it| needed[it.index()]);
        changed |= block.parameters.len() < before;
    }
    for label in function.labels().rev() {
        if let Some(exit) = common_exit(function, label) {
            function[label].exit = exit;
            changed = true;
        }
    }
    if changed {
        function.tidy();
    }
    changed
}

fn needed(function: &Function) -> Vec<bool> {
    let mut needed = vec![false; function.variables.len()];
    let has_loop = function.has_loop();
    let mut again = true;
    while std::mem::take(&mut again) {
        let mut need = |needed: &mut [bool], atom: &Atom| {
            if let Atom::Var(variable) = atom {
                again |= !std::mem::replace(&mut needed[variable.index()], true) && has_loop;
            }
        };
        for block in function.blocks.iter().rev() {
            let target = block.exit.jump_target();
            for (index, atom) in block.exit.operands.iter().enumerate() {
                if target.is_none_or(|it| needed[function[it].parameters[index].index()]) {
                    need(&mut needed, atom);
                }
            }
            for statement in block.statements.iter().rev() {
                if !statement.operation.is_pure() || needed[statement.results[0].index()] {
                    statement
                        .operands
                        .iter()
                        .for_each(|atom| need(&mut needed, atom));
                }
            }
        }
    }
    needed
}

/// The exit that every way of a branch takes at once.
fn common_exit(function: &Function, label: Label) -> Option<Exit> {
    let Exit {
        transfer, targets, ..
    } = &function[label].exit;
    let first = &function[*targets.first()?].exit;
    let is_alike = |&it: &Label| function[it].statements.is_empty() && function[it].exit == *first;
    (*transfer != Transfer::Jump && targets.iter().all(is_alike)).then(|| first.clone())
}
