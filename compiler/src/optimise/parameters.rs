//! Removes parameters that are always the same constant, or that nothing depends on.
//!
//! ```text
//! f m n junk = if n < m then f m (n + 1) (junk + 1) else n;  f 9 0 0   ⇒   f n = if n < 9 ...
//! ```
//!
//! An argument is an atom, so whatever had to be evaluated for it still is.

use super::census::Census;
use super::dead;
use super::flow::Flow;
use crate::machine::*;

pub fn run(program: &mut Program, census: &Census) -> bool {
    let changed = substitute_constants(program, census);
    remove_unneeded(program, census) || changed
}

#[derive(Clone, Copy, PartialEq)]
enum Passed {
    Nothing,
    Always(Atom),
    Various,
}

type Position = (FunctionId, usize);

fn substitute_constants(program: &mut Program, census: &Census) -> bool {
    // By function and position: what is passed, and to which positions it is passed on.
    let mut table: Vec<Vec<(Passed, Vec<Position>)>> = vec![Vec::new(); program.functions.len()];
    let mut news = Vec::new();
    for id in census.functions() {
        let parameters = program[id].parameters();
        table[id.index()] = vec![(Passed::Nothing, Vec::new()); parameters.len()];
        news.extend(
            (changeable(census, id)..parameters.len())
                .map(|position| (id, position, Passed::Various)),
        );
        let positions = program[id].parameter_positions();
        for statement in program[id].statements() {
            let Some(callee) = statement.operation.function() else {
                continue;
            };
            for (position, &atom) in statement.operands.iter().enumerate() {
                match atom.variable().map(|it| positions[it.index()]) {
                    Some(Some(own)) => table[id.index()][own].1.push((callee, position)),
                    Some(None) => news.push((callee, position, Passed::Various)),
                    None => news.push((callee, position, Passed::Always(atom))),
                }
            }
        }
    }
    while let Some((id, position, new)) = news.pop() {
        let (passed, onward) = &mut table[id.index()][position];
        let joined = if *passed == Passed::Nothing || *passed == new {
            new
        } else {
            Passed::Various
        };
        if std::mem::replace(passed, joined) != joined {
            news.extend(onward.iter().map(|&(id, position)| (id, position, joined)));
        }
    }
    let mut changed = false;
    for id in census.functions().filter(|id| {
        table[id.index()]
            .iter()
            .any(|it| matches!(it.0, Passed::Always(_)))
    }) {
        let function = &mut program[id];
        let mut substitution = Substitution::new(function);
        for (&parameter, (passed, _)) in function.parameters().iter().zip(&table[id.index()]) {
            if let Passed::Always(atom) = passed {
                substitution.set(parameter, *atom);
            }
        }
        substitution.apply(&mut function.blocks);
        (function.is_simplified, changed) = (false, true);
    }
    changed
}

/// How many of a function's first parameters are given only by statements.
fn changeable(census: &Census, id: FunctionId) -> usize {
    let uses = census.uses[id.index()];
    if uses.is_static { 0 } else { uses.given }
}

fn remove_unneeded(program: &mut Program, census: &Census) -> bool {
    let needed = needed(program, census);
    let mut kept = vec![Vec::new(); program.functions.len()];
    for id in census.functions() {
        let flags = program[id]
            .parameters()
            .iter()
            .map(|&it| needed.is_marked(needed.variable(id, it)));
        if flags.clone().any(|it| !it) {
            kept[id.index()] = flags.collect();
        }
    }
    if kept.iter().all(Vec::is_empty) {
        return false;
    }
    let keeps = |id: FunctionId| {
        let mut flags = kept[id.index()].iter();
        move || flags.next().is_none_or(|it| *it)
    };
    for id in census.functions() {
        let function = &mut program[id];
        let mut is_changed = !kept[id.index()].is_empty();
        for statement in function.statements_mut() {
            if let Some(callee) = statement
                .operation
                .function()
                .filter(|it| !kept[it.index()].is_empty())
            {
                let mut keep = keeps(callee);
                statement.operands.retain(|_| keep());
                is_changed = true;
            }
        }
        if is_changed {
            let mut keep = keeps(id);
            function.blocks[0].parameters.retain(|_| keep());
            dead::run(function);
            function.is_simplified = false;
        }
    }
    true
}

/// Marks the variables on which a result or an effect depends.
fn needed(program: &Program, census: &Census) -> Flow {
    let mut flow = Flow::new(program);
    for id in census.functions() {
        let function = &program[id];
        function
            .parameters()
            .iter()
            .skip(changeable(census, id))
            .for_each(|&it| flow.mark(flow.variable(id, it)));
        for Statement {
            results,
            operation,
            operands,
        } in function.statements()
        {
            for (position, &operand) in operands.iter().enumerate() {
                let operand = flow.atom(id, operand);
                match operation.function() {
                    Some(callee) => flow.edge(
                        flow.variable(callee, program[callee].parameters()[position]),
                        operand,
                    ),
                    None if operation.is_pure() => {
                        flow.edge(flow.variable(id, results[0]), operand)
                    }
                    None => flow.mark(operand),
                }
            }
        }
        for Block { exit, .. } in &function.blocks {
            for (position, &operand) in exit.operands.iter().enumerate() {
                match exit.jump_target() {
                    Some(target) => flow.edge(
                        flow.variable(id, function[target].parameters[position]),
                        flow.atom(id, operand),
                    ),
                    None => flow.mark(flow.atom(id, operand)),
                }
            }
        }
    }
    flow
}

impl Function {
    /// For each variable, its position if it is a parameter of the function.
    pub(super) fn parameter_positions(&self) -> Vec<Option<usize>> {
        let mut positions = vec![None; self.variables.len()];
        self.parameters()
            .iter()
            .enumerate()
            .for_each(|(position, it)| positions[it.index()] = Some(position));
        positions
    }
}
