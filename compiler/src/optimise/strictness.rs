//! Evaluates at once what is certain to be forced.
//!
//! ```text
//! t = delay f x; ... force t ...     ⇒   t = call f x; ...
//! g ~n = ... force n ...             ⇒   g ~n = call g' (force n);  g' n = ...
//! ```
//!
//! A variable is *demanded* at a point if, from there, the function means ⊥ whenever the variable
//! does. So evaluating it first changes at most which ⊥ it is. A way that faults demands
//! everything.

use rustc_hash::FxHashMap;

use super::census::Census;
use super::wrapper;
use crate::machine::*;

/// Which parameters a function demands, or `None` if it never returns.
type Signature = Option<Vec<bool>>;
/// In order, or `None` for all.
type Demands = Option<Vec<Var>>;

pub fn run(program: &mut Program, census: &Census) -> bool {
    let mut signatures: Vec<Signature> = vec![None; program.functions.len()];
    let mut callers = vec![Vec::new(); program.functions.len()];
    for id in census.functions() {
        let callees = program[id]
            .statements()
            .filter_map(|it| it.operation.function());
        callees
            .filter(|&it| census.references.are_mutual(id, it))
            .for_each(|it| callers[it.index()].push(id));
    }
    let mut demanded_thunks = vec![Vec::new(); program.functions.len()];
    let mut is_pending = vec![true; program.functions.len()];
    for component in &census.references.components {
        let mut pending = std::collections::VecDeque::from(component.clone());
        while let Some(id) = pending.pop_front() {
            is_pending[id.index()] = false;
            let signature;
            (signature, demanded_thunks[id.index()]) = analyse(&program[id], &signatures);
            if signature != signatures[id.index()] {
                signatures[id.index()] = signature;
                pending.extend(
                    callers[id.index()]
                        .iter()
                        .filter(|it| !std::mem::replace(&mut is_pending[it.index()], true)),
                );
            }
        }
    }

    let mut changed = false;
    for id in census.functions() {
        // A selector stays a thunk, which lets the collector drop the rest of its tuple.
        let mut thunks = std::mem::take(&mut demanded_thunks[id.index()]);
        thunks.retain(|&(label, index)| {
            !program.makes_selector(&program[id][label].statements[index])
        });
        for thunks in thunks.chunk_by(|left, right| left.0 == right.0) {
            call_at_first_use(&mut program[id], thunks);
            changed = true;
        }
        if let Some(demanded) = signatures[id.index()]
            .as_ref()
            .filter(|it| it.contains(&true))
            && census.may_split(program, id)
        {
            take_evaluated(program, id, demanded);
            changed = true;
        }
    }
    changed
}

/// Makes calls of some of one block's thunks. Each waits until it is used, since evaluating it
/// before the statements in between could keep alive all that those consume.
fn call_at_first_use(function: &mut Function, thunks: &[(Label, usize)]) {
    let label = thunks[0].0;
    let mut statements: Vec<_> = std::mem::take(&mut function[label].statements)
        .into_iter()
        .map(Some)
        .collect();
    let mut waiting = FxHashMap::default();
    let mut is_waiting = vec![false; statements.len()];
    for &(_, index) in thunks {
        let statement = statements[index].as_mut().expect("it is there");
        let callee = statement
            .operation
            .function()
            .expect("a thunk has a function");
        statement.operation = Operation::Call(callee);
        function[statement.results[0]].lazy = false;
        waiting.insert(Atom::Var(statement.results[0]), index);
        is_waiting[index] = true;
    }
    let mut pending: Vec<_> = (0..statements.len()).collect();
    pending.sort_by_key(|&index| is_waiting[index]);
    pending.reverse();
    while let Some(&index) = pending.last() {
        let mut operands = statements[index].iter().flat_map(|it| &it.operands);
        match operands.find_map(|it| waiting.remove(it)) {
            Some(earlier) => pending.push(earlier),
            None => {
                function[label].statements.extend(statements[index].take());
                pending.pop();
            }
        }
    }
    function.is_simplified = false;
}

fn take_evaluated(program: &mut Program, id: FunctionId, demanded: &[bool]) {
    let (worker, start) = (wrapper::split(program, id), Label(0));
    let mut arguments = atoms(program[id].parameters());
    for position in (0..demanded.len()).filter(|&it| demanded[it]) {
        let parameter = program[worker].parameters()[position];
        program[worker][parameter].lazy = false;
        let ty = program[worker][parameter];
        arguments[position] = program[id].emit(start, ty, Operation::Force, &[arguments[position]]);
    }
    program[id].tail_call(start, Operation::Call(worker), &arguments);
}

/// Also gives the statements whose thunks are demanded as soon as they are made.
fn analyse(function: &Function, signatures: &[Signature]) -> (Signature, Vec<(Label, usize)>) {
    let mut entering: Vec<Demands> = vec![None; function.blocks.len()];
    let mut is_demanded = vec![false; function.variables.len()];
    let mut thunks = Vec::new();
    for label in function.labels().rev() {
        let Some(mut demands) = at_exit(function, &function[label].exit, &entering) else {
            continue;
        };
        demands.iter().for_each(|it| is_demanded[it.index()] = true);
        let mut returns = true;
        for (index, statement) in function[label].statements.iter().enumerate().rev() {
            let wanted: &[bool] = match statement.operation {
                Operation::Force => &[true],
                Operation::Delay(_) if !is_demanded[statement.results[0].index()] => &[],
                Operation::Delay(callee) | Operation::Call(callee) => {
                    thunks.extend(
                        (statement.operation == Operation::Delay(callee)).then_some((label, index)),
                    );
                    returns = signatures[callee.index()].is_some();
                    let Some(signature) = &signatures[callee.index()] else {
                        break;
                    };
                    signature
                }
                _ => &[],
            };
            statement
                .results
                .iter()
                .for_each(|it| is_demanded[it.index()] = false);
            let operands = statement
                .operands
                .iter()
                .zip(wanted)
                .filter(|it| *it.1)
                .filter_map(|it| it.0.variable());
            demands.extend(operands.filter(|&it| {
                function[it].lazy && !std::mem::replace(&mut is_demanded[it.index()], true)
            }));
        }
        demands.retain(|it| std::mem::take(&mut is_demanded[it.index()]));
        demands.sort();
        entering[label.index()] = returns.then_some(demands);
    }
    let signature = |demands: Vec<Var>| {
        function
            .parameters()
            .iter()
            .map(|it| demands.binary_search(it).is_ok())
            .collect()
    };
    (entering.swap_remove(0).map(signature), thunks)
}

fn at_exit(function: &Function, exit: &Exit, entering: &[Demands]) -> Demands {
    let mut ways = exit
        .targets
        .iter()
        .filter_map(|it| entering[it.index()].as_ref());
    if exit.transfer == Transfer::Return {
        return Some(Vec::new());
    }
    let mut demands = ways.next()?.clone();
    ways.for_each(|other| demands.retain(|it| other.binary_search(it).is_ok()));
    if let Some(target) = exit.jump_target() {
        let parameters = &function[target].parameters;
        let argument = |variable| {
            parameters
                .iter()
                .position(|&it| it == variable)
                .map_or(Some(variable), |index| exit.operands[index].variable())
        };
        demands = demands
            .into_iter()
            .filter_map(argument)
            .filter(|&it| function[it].lazy)
            .collect();
    }
    Some(demands)
}
