//! Replaces a call by the callee's body, where that is small or has no other use.
//!
//! Arguments are atoms, which are evaluated or delayed already, so no work is lost or repeated.
//! Also looks through a function that only passes its arguments on, and through a global that is
//! a constant.

use super::census::{Census, Uses};
use super::{MOST_TURNS, clean};
use crate::machine::*;

/// A function up to this size is no larger than a call to it.
const TINY: usize = 3;
const SMALL: usize = 16;
/// For a call that passes a closure or a constructor, much of which will then fold away.
const SMALL_WITH_KNOWN_ARGUMENT: usize = 48;
/// For the only use. Unbounded, a chain of definitions would take quadratic time.
const LARGEST_MOVED: usize = 300;
const LARGEST_CALLER: usize = 2000;
/// What copies may add to a function, beyond twice its first size.
const ALLOWANCE: usize = 300;
/// How many times its size a copy of a recursive function takes from the allowance.
const CYCLE_PRICE: usize = 4;

#[derive(Default)]
pub struct Inliner {
    /// For each function, by how much copies may still grow it.
    allowances: Vec<Option<usize>>,
}

impl Inliner {
    /// Simplifies a function and inlines into it, in turn. Tells whether there was anything to do.
    pub fn settle(&mut self, program: &mut Program, census: &mut Census, id: FunctionId) -> bool {
        let mut changed = !program[id].is_simplified;
        clean(program, id);
        for _ in 0..MOST_TURNS {
            if !self.run(program, census, id) {
                break;
            }
            clean(program, id);
            changed = true;
        }
        changed
    }

    /// Inlines the calls that one function has now.
    fn run(&mut self, program: &mut Program, census: &mut Census, id: FunctionId) -> bool {
        self.allowances.resize(program.functions.len(), None);
        // Nothing is known of the uses of a function that was added since the census.
        census.uses.resize(
            program.functions.len(),
            Uses {
                all: 2,
                calls: 2,
                given: 0,
                is_static: true,
            },
        );
        program.change(id, |program, function| {
            let mut changed = look_through(program, census, function);
            let mut size = function.size();
            let allowance = self.allowances[id.index()].get_or_insert(ALLOWANCE + 2 * size);
            let built = built_variables(function);
            for label in function.labels() {
                for index in (0..function[label].statements.len()).rev() {
                    let statement = &function[label].statements[index];
                    let Operation::Call(target) = statement.operation else {
                        continue;
                    };
                    let callee = &program[target];
                    let fits = callee.blocks.len() <= LARGEST_MOVED
                        && (size <= LARGEST_CALLER || callee.blocks.len() == 1);
                    if target == id || !callee.is_wrapper && (function.is_wrapper || !fits) {
                        continue;
                    }
                    let is_known = |atom: &Atom| {
                        atom.variable()
                            .map_or(!matches!(atom, Atom::Int(_)), |it| built[it.index()])
                    };
                    let largest = if statement.operands.iter().any(is_known) {
                        SMALL_WITH_KNOWN_ARGUMENT
                    } else {
                        SMALL
                    };
                    let growth = callee.size_up_to(LARGEST_MOVED + 1);
                    let is_moved = census.uses[target.index()].all == 1
                        && growth <= LARGEST_MOVED
                        && size <= LARGEST_CALLER;
                    let is_free = is_moved || callee.is_wrapper || growth <= TINY;
                    let price = price(census, id, target, growth);
                    let is_affordable =
                        growth <= largest && price <= *allowance && size <= LARGEST_CALLER;
                    if !(is_free || is_affordable) || calls_itself(program, target) {
                        continue;
                    }
                    if !is_free {
                        *allowance -= price;
                    }
                    if !is_moved || callee.is_wrapper {
                        callee
                            .statements()
                            .filter_map(|it| it.operation.function())
                            .for_each(|it| census.uses[it.index()].all += 1);
                    }
                    // It may have been the only use of a closure that is applied in many places.
                    census.uses[target.index()].all += 1;
                    function.inline(label, index, callee);
                    (size, changed) = (size + growth, true);
                }
            }
            if changed {
                function.touch();
            }
            changed
        })
    }
}

/// What a copy of so large a callee takes from the caller's allowance.
fn price(census: &Census, caller: FunctionId, callee: FunctionId, size: usize) -> usize {
    if !census.references.is_recursive(callee) {
        size
    } else if census.references.are_mutual(caller, callee) {
        // Each copy brings further calls, which would use up any allowance.
        CYCLE_PRICE * size
    } else {
        // Copying a stream's function into its consumer would only unroll the first cells.
        usize::MAX
    }
}

/// Directly, or through a wrapper that it has yet to inline.
fn calls_itself(program: &Program, id: FunctionId) -> bool {
    let is_own_wrapper =
        |it: FunctionId| !program[id].is_wrapper && program[it].is_wrapper && program[it].calls(id);
    program[id].statements().any(|it| match it.operation {
        Operation::Call(callee) => callee == id || is_own_wrapper(callee),
        _ => false,
    })
}

impl Function {
    /// Takes no longer for a function that is far larger.
    pub(super) fn size_up_to(&self, limit: usize) -> usize {
        let mut size = 0;
        for block in &self.blocks {
            size += if block.statements.len() < limit {
                block.size()
            } else {
                limit
            };
            if size >= limit {
                return limit;
            }
        }
        size
    }
}

fn built_variables(function: &Function) -> Vec<bool> {
    let mut built = vec![false; function.variables.len()];
    for statement in function.statements() {
        if matches!(
            statement.operation,
            Operation::Construct(_) | Operation::Partial(_) | Operation::Delay(_)
        ) {
            built[statement.results[0].index()] = true;
        }
    }
    built
}

fn look_through(program: &Program, census: &mut Census, function: &mut Function) -> bool {
    let (mut constants, mut changed) = (Vec::new(), false);
    for statement in function.statements_mut() {
        match statement.operation {
            Operation::Global(global) => {
                let constant = program.global(global).and_then(|id| constant(&program[id]));
                constants.extend(constant.map(|atom| (statement.results[0], atom)));
            }
            Operation::Delay(id) | Operation::Partial(id) => {
                if let Some((target, operands)) =
                    forwarded(&program[id], &statement.operands).filter(|it| it.0 != id)
                {
                    (statement.operation, statement.operands) =
                        (statement.operation.of(target), operands);
                    census.uses[target.index()].all += 1;
                    changed = true;
                }
            }
            _ => {}
        }
    }
    if !constants.is_empty() {
        let mut substitution = Substitution::new(function);
        constants
            .iter()
            .for_each(|&(variable, atom)| substitution.set(variable, atom));
        substitution.apply(&mut function.blocks);
    }
    changed || !constants.is_empty()
}

fn constant(function: &Function) -> Option<Atom> {
    let [
        Block {
            statements, exit, ..
        },
    ] = &function.blocks[..]
    else {
        return None;
    };
    (statements.is_empty() && exit.transfer == Transfer::Return).then(|| exit.operands[0])
}

/// If a function only calls another, with the arguments that are not given here last and in order:
/// that other, and the first arguments for it.
fn forwarded(function: &Function, given: &[Atom]) -> Option<(FunctionId, Atoms)> {
    let [block] = &function.blocks[..] else {
        return None;
    };
    let call = block.tail_call().filter(|_| block.statements.len() == 1)?;
    let Operation::Call(target) = call.operation else {
        return None;
    };
    let (known, missing) = block.parameters.split_at(given.len());
    let first = call.operands.strip_suffix(&atoms(missing)[..])?;
    let argument = |&atom: &Atom| match atom {
        Atom::Var(variable) => known
            .iter()
            .position(|&it| it == variable)
            .map(|index| given[index]),
        constant => Some(constant),
    };
    Some((target, first.iter().map(argument).collect::<Option<_>>()?))
}
