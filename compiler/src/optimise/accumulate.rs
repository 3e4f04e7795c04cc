//! Makes a tail call of a recursive call whose result only goes into a constructor or a sum.
//!
//! ```text
//! f x = ... y :: f z    ⇒   f x = ... c = y :: _; f' z c c
//!                           f' x first last = ... c = y :: _; fill last c; f' z first c
//! f x = ... y + f z     ⇒   f' x total = ... f' z (total + y)
//! ```
//!
//! Nothing sees a cell before it is filled, and addition is associative. A sum counts the frames
//! that it saves, so that recursion without a base case still ends at the limit of the stack.

use pcf_runtime::integer::Operator;

use super::census::Census;
use crate::machine::*;

const LARGEST_COPY: usize = 200;

/// What is done with the result of the call.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    Field(ConstructorId, u32),
    Sum,
}

/// A block that ends in such a call, at this index, and then in its context.
struct Site {
    label: Label,
    call: usize,
    context: Context,
    /// Which operand of the context is the call's result.
    hole: usize,
}

pub fn run(program: &mut Program, census: &Census) -> bool {
    let mut changed = false;
    for id in census.functions() {
        let function = &program[id];
        let sites: Vec<_> = function
            .labels()
            .filter_map(|label| site(function, id, label))
            .collect();
        if sites.is_empty()
            || sites.iter().any(|it| it.context != sites[0].context)
            || function.size() > LARGEST_COPY
        {
            continue;
        }
        let calls = function
            .statements()
            .filter(|it| it.operation == Operation::Call(id))
            .count();
        let tail_calls = function
            .blocks
            .iter()
            .filter_map(Block::tail_call)
            .filter(|it| it.operation == Operation::Call(id));
        let is_linear = calls == sites.len() + tail_calls.count();
        if is_linear || sites[0].context == Context::Sum {
            accumulate(program, id, &sites, is_linear);
            changed = true;
        }
    }
    changed
}

fn site(function: &Function, id: FunctionId, label: Label) -> Option<Site> {
    let Block {
        statements, exit, ..
    } = &function[label];
    let (last, before) = statements.split_last()?;
    let call = before.iter().rposition(|it| !it.operation.is_pure())?;
    let result = Atom::Var(*statements[call].results.first()?);
    let uses = statements[call..]
        .iter()
        .flat_map(|it| &it.operands)
        .filter(|&&it| it == result)
        .count();
    let hole = last.operands.iter().position(|&it| it == result)?;
    let context = match last.operation {
        Operation::Construct(constructor) => Context::Field(constructor, hole as u32),
        Operation::Arithmetic(Operator::Add) => Context::Sum,
        _ => return None,
    };
    let is_returned = exit.transfer == Transfer::Return && exit.operands == atoms(&last.results);
    (statements[call].operation == Operation::Call(id) && uses == 1 && is_returned).then_some(
        Site {
            label,
            call,
            context,
            hole,
        },
    )
}

fn accumulate(program: &mut Program, id: FunctionId, sites: &[Site], is_linear: bool) {
    let (context, helper_id) = (sites[0].context, FunctionId::new(program.functions.len()));
    let (mut helper, start) = (program[id].clone(), Label(0));
    let types = match context {
        Context::Field(..) => vec![helper.results[0]; 2],
        Context::Sum => vec![Type::INT; 1 + usize::from(is_linear)],
    };
    let state: Vars = types.into_iter().map(|ty| helper.fresh(ty)).collect();
    helper[start].parameters.extend(&state);
    let state = atoms(&state);
    for label in helper.labels() {
        if let Some(site) = sites.iter().find(|it| it.label == label) {
            step(&mut helper, site, Some(&state), helper_id);
        } else if helper[label]
            .tail_call()
            .is_some_and(|it| it.operation == Operation::Call(id))
        {
            let call = helper[label]
                .statements
                .last_mut()
                .expect("it ends in a call");
            call.operation = Operation::Call(helper_id);
            call.operands.extend_from_slice(&state);
        } else if helper[label].exit.transfer == Transfer::Return {
            let result = helper[label].exit.operands[0];
            helper[label].exit.operands[0] = combine(&mut helper, label, context, &state, result);
        }
    }
    helper.touch();

    let function = &mut program[id];
    if context == Context::Sum
        && !function
            .blocks
            .iter()
            .filter_map(Block::tail_call)
            .any(|it| it.operation != Operation::Call(id))
    {
        // Without other tail calls to keep, the helper can do the first step too.
        *function = Function::new(
            function.name.clone(),
            function.span,
            &function.parameter_types(),
            &function.results,
        );
        let mut arguments = atoms(function.parameters());
        arguments.push(Atom::Int(0));
        arguments.extend(is_linear.then(|| function.emit(start, Type::INT, Operation::Room, &[])));
        function.tail_call(start, Operation::Call(helper_id), &arguments);
        function.is_wrapper = true;
    } else {
        for site in sites {
            step(function, site, None, helper_id);
            if context == Context::Sum && is_linear {
                let mut call = function[site.label]
                    .statements
                    .pop()
                    .expect("it ends in a call");
                call.operands
                    .push(function.emit(site.label, Type::INT, Operation::Room, &[]));
                function[site.label].statements.push(call);
            }
        }
        function.touch();
    }
    program.add(helper);
}

/// Puts a value into what has been accumulated, and gives the whole result so far.
fn combine(
    function: &mut Function,
    label: Label,
    context: Context,
    state: &[Atom],
    value: Atom,
) -> Atom {
    let Context::Field(constructor, hole) = context else {
        return function.emit(
            label,
            Type::INT,
            Operation::Arithmetic(Operator::Add),
            &[state[0], value],
        );
    };
    function[label].statements.push(Statement::new(
        &[],
        Operation::Fill(constructor, hole),
        &[state[1], value],
    ));
    state[0]
}

/// Does the site's context first, and then calls the helper. The first step has no state.
fn step(function: &mut Function, site: &Site, state: Option<&[Atom]>, helper: FunctionId) {
    let (mut label, statements) = (site.label, &mut function[site.label].statements);
    let mut last = statements.pop().expect("it ends in its context");
    let mut arguments = statements.remove(site.call).operands;
    let part = match site.context {
        Context::Sum => last.operands[1 - site.hole],
        Context::Field(constructor, _) => {
            last.operands[site.hole] = Atom::Int(0);
            function.emit(
                label,
                function.results[0],
                Operation::Open(constructor),
                &last.operands,
            )
        }
    };
    arguments.push(state.map_or(part, |state| {
        combine(function, label, site.context, state, part)
    }));
    match (site.context, state) {
        (Context::Field(..), _) => arguments.push(part),
        (Context::Sum, Some(&[_, room])) => {
            let targets = [
                Block::ending(Exit::new(Transfer::TooDeep, &[], &[])),
                Block::default(),
            ]
            .map(|it| function.add(it));
            function[label].exit = Exit::new(
                Transfer::If(Comparison::Less),
                &[room, Atom::Int(0)],
                &targets,
            );
            label = targets[1];
            arguments.push(function.emit(
                label,
                Type::INT,
                Operation::Arithmetic(Operator::Subtract),
                &[room, Atom::Int(1)],
            ));
        }
        _ => {}
    }
    function.tail_call(label, Operation::Call(helper), &arguments);
}
