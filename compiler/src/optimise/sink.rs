//! Moves a statement without effect down into the branch that uses it.
//!
//! ```text
//! t = delay f x; if c then force t else 0   ⇒   if c then (t = delay f x; force t) else 0
//! ```
//!
//! Nothing moves into a loop. A field or a selector does not move past a call, since its
//! whole object would stay alive during that call.

use super::census::Census;
use crate::machine::*;

/// A statement moves down no more than so many blocks in one pass.
const FURTHEST: usize = 64;

pub fn run(program: &mut Program, census: &Census) -> bool {
    census
        .functions()
        .filter(|&id| program.change(id, |program, function| sink(program, function)))
        .count()
        > 0
}

fn sink(program: &Program, function: &mut Function) -> bool {
    if function.blocks.len() == 1 {
        return false;
    }
    let (dominators, loop_ends, predecessors) = (
        Dominators::of(function),
        function.loop_ends(),
        function.predecessors(),
    );
    let has_call: Vec<_> = function
        .blocks
        .iter()
        .map(|it| it.statements.iter().any(|it| it.operation.runs_code()))
        .collect();
    // For each variable, the first and the last block that use it.
    let mut users: Vec<Option<(Label, Label)>> = vec![None; function.variables.len()];
    let note = |users: &mut [Option<(Label, Label)>], atoms: &[Atom], label: Label| {
        for variable in atoms.iter().filter_map(|it| it.variable()) {
            let (first, last) = users[variable.index()].unwrap_or((label, label));
            users[variable.index()] = Some((first.min(label), last.max(label)));
        }
    };
    // For each block, the statements that it will have, last first.
    let mut placed: Vec<Vec<Statement>> = vec![Vec::new(); function.blocks.len()];
    let mut children = vec![Vec::new(); function.blocks.len()];
    function
        .labels()
        .skip(1)
        .for_each(|it| children[dominators.parent(it).index()].push(it));
    let mut changed = false;
    for label in function.labels().rev() {
        note(&mut users, &function[label].exit.operands, label);
        let mut call_follows = false;
        for statement in std::mem::take(&mut function[label].statements)
            .into_iter()
            .rev()
        {
            let mut home = label;
            let is_field = matches!(statement.operation, Operation::Field(..))
                || program.makes_selector(&statement);
            let may_move = statement.operation.is_pure() && !(is_field && call_follows);
            if let Some((first, last)) = statement
                .results
                .first()
                .and_then(|it| users[it.index()])
                .filter(|_| may_move)
            {
                for _ in 0..FURTHEST {
                    let below = &children[home.index()];
                    let Some(&child) = below[..below.partition_point(|&it| it <= first)].last()
                    else {
                        break;
                    };
                    let passes_call = predecessors[child.index()].len() > 1
                        || home != label && has_call[home.index()];
                    if !dominators.dominates(child, last)
                        || loop_ends[child.index()].is_some()
                        || is_field && passes_call
                    {
                        break;
                    }
                    home = child;
                }
            }
            call_follows |= statement.operation.runs_code();
            changed |= home != label;
            note(&mut users, &statement.operands, home);
            placed[home.index()].push(statement);
        }
    }
    for (block, mut statements) in function.blocks.iter_mut().zip(placed) {
        statements.reverse();
        block.statements = statements;
    }
    changed
}
