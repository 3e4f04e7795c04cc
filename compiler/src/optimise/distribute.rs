//! Copies a statement to the ways of a branch, where each copy can then be simplified.
//!
//! ```text
//! apply (if c then partial f else g) x   ⇒   if c then apply (partial f) x else apply g x
//! t = delay f; if c then force t else [t]   ⇒   if c then force (delay f) else [delay f]
//! ```
//!
//! Only one way is taken, so the statement still runs at most once.

use rustc_hash::FxHashMap;

use super::census::Census;
use crate::machine::*;

/// How many statements may be copied with an application, to how many ways.
const MOST_STATEMENTS: usize = 5;
const MOST_WAYS: usize = 8;
/// A thunk is not copied into branches of more blocks than this.
const LARGEST_REGION: usize = 64;

pub fn run(program: &mut Program, census: &Census) -> bool {
    let mut changed = false;
    for id in census.functions() {
        changed |= program.change(id, |program, function| {
            let changed =
                function.blocks.len() > 1 && (applications(function) || thunks(program, function));
            if changed {
                function.touch();
            }
            changed
        });
    }
    changed
}

fn applications(function: &mut Function) -> bool {
    if !function
        .statements()
        .any(|it| it.operation == Operation::Apply)
    {
        return false;
    }
    let (uses, predecessors) = (function.use_counts(), function.predecessors());
    let closures = function
        .statements()
        .filter(|it| matches!(it.operation, Operation::Partial(_)));
    let closures: rustc_hash::FxHashSet<_> = closures.map(|it| Atom::Var(it.results[0])).collect();
    let mut changed = false;
    for label in function.labels().skip(1) {
        let (block, ways_in) = (&function[label], &predecessors[label.index()]);
        let Some((last, position)) = applied_parameter(block, &uses) else {
            continue;
        };
        let is_known = |atom: Atom| atom.variable().is_none() || closures.contains(&atom);
        if ways_in.len() > MOST_WAYS
            || !ways_in
                .iter()
                .any(|&from| is_known(function[from].exit.operands[position]))
        {
            continue;
        }
        let moved: Vec<_> = function[label].statements.drain(..=last).collect();
        let parameters = std::mem::replace(
            &mut function[label].parameters,
            moved[last].results.to_vec(),
        );
        for &from in ways_in {
            let mut names: FxHashMap<_, _> = atoms(&parameters)
                .into_iter()
                .zip(function[from].exit.operands.clone())
                .collect();
            for Statement {
                results,
                operation,
                operands,
            } in &moved
            {
                let operands: Atoms = operands
                    .iter()
                    .map(|it| *names.get(it).unwrap_or(it))
                    .collect();
                let result = function.emit(from, function[results[0]], *operation, &operands);
                names.insert(Atom::Var(results[0]), result);
                function[from].exit = Exit::jump(label, &[result]);
            }
        }
        changed = true;
    }
    changed
}

/// If a block begins by applying a parameter, and only the result is used after that: the index of
/// the application, and the position of the parameter.
fn applied_parameter(block: &Block, uses: &[u32]) -> Option<(usize, usize)> {
    let last = block
        .statements
        .iter()
        .take(MOST_STATEMENTS)
        .position(|it| !it.operation.is_pure())?;
    let Statement {
        operation: Operation::Apply,
        operands,
        ..
    } = &block.statements[last]
    else {
        return None;
    };
    let position = block
        .parameters
        .iter()
        .position(|&it| Atom::Var(it) == operands[0])?;
    let is_local = |variable: Var| {
        let operands = block.statements[..=last].iter().flat_map(|it| &it.operands);
        uses.get(variable.index())
            == Some(&(operands.filter(|&&it| it == Atom::Var(variable)).count() as u32))
    };
    block
        .bound()
        .take(block.parameters.len() + last)
        .all(is_local)
        .then_some((last, position))
}

fn thunks(program: &Program, function: &mut Function) -> bool {
    if !function
        .statements()
        .any(|it| matches!(it.operation, Operation::Delay(_)))
    {
        return false;
    }
    let (mut uses, dominators) = (function.use_counts(), Dominators::of(function));
    let mut changed = false;
    for label in function.labels() {
        let targets = function[label].exit.targets.clone();
        if targets.len() < 2 || dominators.region(label).len() > LARGEST_REGION {
            continue;
        }
        for index in (0..function[label].statements.len()).rev() {
            let statement = &function[label].statements[index];
            if !matches!(statement.operation, Operation::Delay(_))
                || program.makes_selector(statement)
            {
                continue;
            }
            let thunk = statement.results[0];
            let blocks = || {
                targets
                    .iter()
                    .flat_map(|&it| &function.blocks[dominators.region(it)])
            };
            let count = blocks()
                .flat_map(Block::operands)
                .filter(|&it| it == Atom::Var(thunk))
                .count();
            let may_force = |it: &Statement| {
                it.operation.runs_code() && it.operands.contains(&Atom::Var(thunk))
            };
            if uses.get(thunk.index()) != Some(&(count as u32))
                || !blocks().flat_map(|it| &it.statements).any(may_force)
            {
                continue;
            }
            let statement = function[label].statements.remove(index);
            for &target in &targets {
                let copy = function.fresh(function[thunk]);
                for block in &mut function.blocks[dominators.region(target)] {
                    block.rename(|it| if it == thunk { copy } else { it });
                }
                function[target].statements.insert(
                    0,
                    Statement::new(&[copy], statement.operation, &statement.operands),
                );
            }
            // Their counts no longer hold.
            for operand in statement.operands.iter().filter_map(|it| it.variable()) {
                uses.get_mut(operand.index())
                    .into_iter()
                    .for_each(|count| *count = u32::MAX);
            }
            changed = true;
        }
    }
    changed
}
