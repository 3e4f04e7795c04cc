//! Passes the fields of a tuple to a function that only takes it apart.
//!
//! ```text
//! f p = ... field 0 of p ... field 1 of p ...   ⇒   f' a b = ... a ... b ...
//! ```
//!
//! The tuple is evaluated and its type has one constructor, so its fields can be read at any time.

use super::census::Census;
use super::wrapper;
use crate::machine::*;

const MOST_FIELDS: usize = 8;
const MOST_PARAMETERS: usize = 14;

pub fn run(program: &mut Program, census: &Census) -> bool {
    let mut changed = false;
    for id in census.functions() {
        if !census.may_split(program, id) {
            continue;
        }
        let tuples = tuples(program, id);
        let count: usize = tuples
            .iter()
            .map(|it| it.map_or(1, |tuple| program[tuple].fields.len()))
            .sum();
        if tuples.iter().any(Option::is_some) && count <= MOST_PARAMETERS {
            flatten(program, id, &tuples);
            changed = true;
        }
    }
    changed
}

/// For each parameter, its constructor if it is taken apart, and otherwise only returned or passed
/// back in its own place. Any other use would have to build it again.
fn tuples(program: &Program, id: FunctionId) -> Vec<Option<ConstructorId>> {
    let function = &program[id];
    let positions = function.parameter_positions();
    let position = |atom: &Atom| positions[atom.variable()?.index()];
    let count = function.parameters().len();
    let (mut tuples, mut is_whole) = (vec![None; count], vec![false; count]);
    for Statement {
        operation,
        operands,
        ..
    } in function.statements()
    {
        for (index, own) in operands
            .iter()
            .enumerate()
            .filter_map(|(index, it)| Some((index, position(it)?)))
        {
            match *operation {
                Operation::Field(tuple, _)
                    if program[tuple].family.len() == 1
                        && program[tuple].fields.len() <= MOST_FIELDS =>
                {
                    tuples[own] = Some(tuple);
                }
                Operation::Call(callee) if callee == id && index == own => {}
                _ => is_whole[own] = true,
            }
        }
    }
    let exits = function
        .blocks
        .iter()
        .map(|it| &it.exit)
        .filter(|it| it.transfer != Transfer::Return);
    exits
        .flat_map(|it| &it.operands)
        .filter_map(position)
        .for_each(|own| is_whole[own] = true);
    tuples
        .into_iter()
        .zip(is_whole)
        .map(|(tuple, is_whole)| tuple.filter(|_| !is_whole))
        .collect()
}

fn flatten(program: &mut Program, id: FunctionId, tuples: &[Option<ConstructorId>]) {
    let (worker, start) = (wrapper::split(program, id), Label(0));
    let (mut arguments, mut parameters) = (Atoms::new(), Vec::new());
    for (position, tuple) in tuples.iter().enumerate() {
        let (given, taken) = (
            Atom::Var(Var::new(position)),
            program[worker].parameters()[position],
        );
        let Some(tuple) = *tuple else {
            arguments.push(given);
            parameters.push(taken);
            continue;
        };
        let first = parameters.len();
        for (index, ty) in (0..).zip(program[tuple].fields.clone()) {
            arguments.push(program[id].emit(start, ty, Operation::Field(tuple, index), &[given]));
            parameters.push(program[worker].fresh(ty));
        }
        let rebuild = Statement::new(
            &[taken],
            Operation::Construct(tuple),
            &atoms(&parameters[first..]),
        );
        program[worker][start].statements.insert(0, rebuild);
    }
    program[worker][start].parameters = parameters;
    program[id].tail_call(start, Operation::Call(worker), &arguments);
}
