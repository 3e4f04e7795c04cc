//! Returns the fields of a result that is always built with one constructor, and then taken apart.
//!
//! ```text
//! f x = ... return (a, b)   ⇒   f x = a, b = call f' x; return (a, b)
//!                               f' x = ... return a, b
//! ```
//!
//! All that such a function tail-calls changes with it, so those stay tail calls.

use super::census::Census;
use super::wrapper;
use crate::machine::*;

const MOST_RESULTS: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Returns {
    Nothing,
    Always(ConstructorId),
    Various,
}

pub fn run(program: &mut Program, census: &Census) -> bool {
    let count = program.functions.len();
    // The functions whose results each returns, and the other way round.
    let (mut sources, mut forwarders) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    let (mut news, mut wanted) = (Vec::new(), Vec::new());
    for id in census.functions() {
        let function = &program[id];
        let mut definitions = vec![None; function.variables.len()];
        for statement in function.statements() {
            if let [result] = statement.results[..] {
                definitions[result.index()] = Some(statement.operation);
            }
            if let (Operation::Field(..), Some(Atom::Var(object))) =
                (statement.operation, statement.operands.first())
                && let Some(Operation::Call(callee)) = definitions[object.index()]
            {
                wanted.push(callee);
            }
        }
        for exit in function
            .blocks
            .iter()
            .map(|it| &it.exit)
            .filter(|it| it.transfer == Transfer::Return)
        {
            let definition = match exit.operands[..] {
                [Atom::Var(variable)] => definitions[variable.index()],
                [Atom::Static(object)] => program[object].operation(),
                _ => None,
            };
            match definition.filter(|_| !function.is_wrapper && !function.results[0].lazy) {
                Some(Operation::Construct(it)) if program[it].fields.len() <= MOST_RESULTS => {
                    news.push((id, Returns::Always(it)))
                }
                Some(Operation::Call(callee)) => {
                    sources[id.index()].push(callee);
                    forwarders[callee.index()].push(id);
                }
                _ => news.push((id, Returns::Various)),
            }
        }
    }
    let mut returns = vec![Returns::Nothing; count];
    while let Some((id, new)) = news.pop() {
        let old = returns[id.index()];
        returns[id.index()] = if old == Returns::Nothing || old == new {
            new
        } else {
            Returns::Various
        };
        if returns[id.index()] != old {
            news.extend(
                forwarders[id.index()]
                    .iter()
                    .map(|&it| (it, returns[id.index()])),
            );
        }
    }
    let mut changed = false;
    while let Some(id) = wanted.pop() {
        if let Returns::Always(constructor) =
            std::mem::replace(&mut returns[id.index()], Returns::Various)
        {
            return_fields(program, id, constructor);
            wanted.extend(&sources[id.index()]);
            changed = true;
        }
    }
    changed
}

fn return_fields(program: &mut Program, id: FunctionId, constructor: ConstructorId) {
    let (worker, types, start) = (
        wrapper::split(program, id),
        program[constructor].fields.clone(),
        Label(0),
    );
    let function = &mut program[worker];
    function.results = types[..].into();
    for label in function.labels() {
        if let (Transfer::Return, Some(&object)) = (
            &function[label].exit.transfer,
            function[label].exit.operands.first(),
        ) {
            let field = |(index, &ty)| {
                function.emit(label, ty, Operation::Field(constructor, index), &[object])
            };
            function[label].exit.operands = (0..).zip(&types).map(field).collect();
        }
    }
    let wrapper = &mut program[id];
    let fields: Vars = types.iter().map(|&ty| wrapper.fresh(ty)).collect();
    let call = Statement::new(
        &fields,
        Operation::Call(worker),
        &atoms(wrapper.parameters()),
    );
    wrapper[start].statements.push(call);
    wrapper.tail_call(start, Operation::Construct(constructor), &atoms(&fields));
}
