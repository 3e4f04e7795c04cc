//! Copies a higher-order function for the closure that it is given.
//!
//! ```text
//! f = partial add k; call map f xs   ⇒   call map' k xs
//!                                        map' k xs = f = partial add k; (the body of map)
//! ```
//!
//! The copy builds the same closure again, so it means the same. Simplifying it makes the
//! applications direct calls, and its recursive calls then ask for this very copy.

use rustc_hash::FxHashMap;

use super::census::Census;
use super::clean;
use super::flow::Flow;
use crate::machine::*;

const LARGEST_COPY: usize = 400;
const MOST_CAPTURES: usize = 6;
/// What all copies may add to a program, beyond its own size.
const ALLOWANCE: usize = 4000;

/// How much more code may be made by copying functions.
pub struct Budget(usize);

impl Budget {
    pub fn for_program(program: &Program) -> Budget {
        Budget(ALLOWANCE + program.functions.iter().map(Function::size).sum::<usize>())
    }

    pub fn copy(&mut self, function: &Function) -> Option<Function> {
        let size = Some(function.size_up_to(LARGEST_COPY)).filter(|&size| size < LARGEST_COPY)?;
        self.0 = self.0.checked_sub(size + 1)?;
        Some(Function {
            is_simplified: false,
            ..function.clone()
        })
    }
}

/// What a copy knows of an argument.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Knowledge {
    Constant(Atom),
    /// The copy takes the operands instead, which have these types.
    Built(Operation, Vec<Type>),
}

pub fn run(program: &mut Program, census: &Census, budget: &mut Budget) -> bool {
    let worthwhile = worthwhile(program, census);
    let mut copies = FxHashMap::default();
    let mut pending: Vec<_> = census.functions().collect();
    let mut changed = false;
    while let Some(id) = pending.pop() {
        for (label, index, known, operands) in sites(program, &program[id], &worthwhile) {
            let operation = program[id][label].statements[index].operation;
            let key = (operation.function().expect("it has a function"), known);
            let copy = match copies.get(&key) {
                Some(&copy) => copy,
                None => {
                    let Some(function) = budget.copy(&program[key.0]) else {
                        continue;
                    };
                    let copy = program.add(specialised(function, &key.1));
                    clean(program, copy);
                    copies.insert(key, copy);
                    pending.push(copy);
                    copy
                }
            };
            let statement = &mut program[id][label].statements[index];
            (statement.operation, statement.operands) = (operation.of(copy), operands);
            (program[id].is_simplified, changed) = (false, true);
        }
    }
    changed
}

/// For each function and position, whether the argument gets applied and stays the same through
/// the function's recursion. One that changes, like a continuation, would ask for copies forever.
fn worthwhile(program: &Program, census: &Census) -> Vec<Vec<bool>> {
    let (mut applied, mut varying) = (Flow::new(program), Flow::new(program));
    for id in census.functions() {
        let mut is_parameter: Vec<_> = program[id]
            .parameter_positions()
            .iter()
            .map(Option::is_some)
            .collect();
        for Statement {
            results,
            operation,
            operands,
        } in program[id].statements()
        {
            match *operation {
                Operation::Apply => applied.mark(applied.atom(id, operands[0])),
                Operation::Field(constructor, _) if program[constructor].family.len() > 1 => {}
                Operation::Force | Operation::Field(..) => {
                    applied.edge(
                        applied.variable(id, results[0]),
                        applied.atom(id, operands[0]),
                    );
                    is_parameter[results[0].index()] = operands[0]
                        .variable()
                        .is_some_and(|it| is_parameter[it.index()]);
                }
                _ => {}
            }
            let Some(callee) = operation.function() else {
                continue;
            };
            for (&parameter, &operand) in program[callee].parameters().iter().zip(operands) {
                applied.edge(
                    applied.variable(callee, parameter),
                    applied.atom(id, operand),
                );
                let is_new = operand
                    .variable()
                    .is_some_and(|it| !is_parameter[it.index()]);
                if is_new && census.references.are_mutual(id, callee) {
                    varying.mark(varying.variable(callee, parameter));
                }
            }
        }
    }
    let mut worthwhile = vec![Vec::new(); program.functions.len()];
    for id in census.functions() {
        let nodes = program[id]
            .parameters()
            .iter()
            .map(|&it| applied.variable(id, it));
        worthwhile[id.index()] = nodes
            .map(|it| applied.is_marked(it) && !varying.is_marked(it))
            .collect();
    }
    worthwhile
}

/// Where a statement stands, what it knows of its arguments by position, and its new operands.
type Site = (Label, usize, Vec<(usize, Knowledge)>, Atoms);

fn sites(program: &Program, function: &Function, worthwhile: &[Vec<bool>]) -> Vec<Site> {
    let mut built: Vec<Option<&Statement>> = vec![None; function.variables.len()];
    let mut sites = Vec::new();
    for label in function.labels() {
        for (index, statement) in function[label].statements.iter().enumerate() {
            if matches!(
                statement.operation,
                Operation::Partial(_) | Operation::Construct(_)
            ) && statement.operands.len() <= MOST_CAPTURES
            {
                built[statement.results[0].index()] = Some(statement);
            }
            let wanted = statement
                .operation
                .function()
                .and_then(|it| worthwhile.get(it.index()));
            let Some(wanted) = wanted.filter(|it| it.contains(&true)) else {
                continue;
            };
            let (mut known, mut operands) = (Vec::new(), Atoms::new());
            for (position, &atom) in statement.operands.iter().enumerate() {
                match atom.variable().map(|it| built[it.index()]) {
                    None if wanted[position] => known.push((position, Knowledge::Constant(atom))),
                    Some(Some(object)) if wanted[position] => {
                        let types = object
                            .operands
                            .iter()
                            .map(|&it| program.type_of(function, it));
                        known.push((
                            position,
                            Knowledge::Built(object.operation, types.collect()),
                        ));
                        operands.extend_from_slice(&object.operands);
                    }
                    _ => operands.push(atom),
                }
            }
            if !known.is_empty() {
                sites.push((label, index, known, operands));
            }
        }
    }
    sites
}

fn specialised(mut function: Function, known: &[(usize, Knowledge)]) -> Function {
    let (types, start) = (function.parameter_types(), Label(0));
    let body = function.prepend(Vec::new());
    let parameter = |function: &mut Function, ty| {
        let variable = function.fresh(ty);
        function[start].parameters.push(variable);
        Atom::Var(variable)
    };
    let mut arguments = Atoms::new();
    for (position, ty) in types.into_iter().enumerate() {
        arguments.push(
            match known.iter().find(|it| it.0 == position).map(|it| &it.1) {
                None => parameter(&mut function, ty),
                Some(Knowledge::Constant(atom)) => *atom,
                Some(Knowledge::Built(operation, types)) => {
                    let operands: Atoms = types
                        .iter()
                        .map(|&ty| parameter(&mut function, ty))
                        .collect();
                    function.emit(start, ty.evaluated(), *operation, &operands)
                }
            },
        );
    }
    function[start].exit = Exit::jump(body, &arguments);
    function.touch();
    function
}
