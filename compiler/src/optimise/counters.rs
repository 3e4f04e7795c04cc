//! Finds the integers that only count, so that native code need not check them for overflow.
//!
//! ```text
//! length k xs = case xs of [] -> k | _ :: r -> length (k + 1) r;  length 0   ⇒   k is a counter
//! ```
//!
//! A counter starts as an input, a constant or a remainder within ±2⁵⁹, and moves by at most 4 at
//! a time. To pass ±2⁶¹ it would need 2⁵⁸ additions in a row, which is years of running.

use std::ops::Range;

use pcf_runtime::integer::Operator;

use super::census::Census;
use super::flow::{Flow, Node};
use crate::machine::*;

/// Where a counter may start. A run with any other input has large integers.
pub const STARTS: Range<i64> = -(1 << 59)..1 << 59;
const LARGEST_STEP: u64 = 4;

pub fn mark(program: &mut Program, census: &Census) {
    // What is marked may be any integer.
    let mut flow = Flow::new(program);
    for id in census.references.used_statics() {
        if let Some(operation) = program[id].operation() {
            pass(
                &mut flow,
                program,
                program.main,
                operation,
                program[id].fields(),
            );
        }
    }
    for id in census.functions() {
        let function = &program[id];
        for &parameter in function
            .parameters()
            .iter()
            .skip(census.uses[id.index()].given)
        {
            flow.mark(flow.variable(id, parameter));
        }
        function
            .statements()
            .for_each(|it| statement(&mut flow, program, id, it));
        for Block { exit, .. } in &function.blocks {
            for (index, &operand) in exit.operands.iter().enumerate() {
                let target = flow.destination(id, function, exit, index);
                copy(&mut flow, id, operand, target);
            }
        }
    }
    for id in census.functions() {
        for (variable, ty) in (0..).map(Var).zip(&mut program[id].variables) {
            ty.is_counter = ty.kind == Kind::Int && !flow.is_marked(flow.variable(id, variable));
        }
    }
}

fn statement(flow: &mut Flow, program: &Program, id: FunctionId, statement: &Statement) {
    let Statement {
        results,
        operation,
        operands,
    } = statement;
    pass(flow, program, id, *operation, operands);
    let is_step = |atom| matches!(atom, Atom::Int(step) if step.unsigned_abs() <= LARGEST_STEP);
    for (index, &result) in results.iter().enumerate() {
        let target = flow.variable(id, result);
        match (*operation, &operands[..]) {
            (Operation::Arithmetic(Operator::Add | Operator::Subtract), &[one, other])
                if is_step(one) || is_step(other) =>
            {
                [one, other]
                    .into_iter()
                    .for_each(|it| copy(flow, id, it, target))
            }
            (Operation::Arithmetic(Operator::Divide), &[bound, _])
            | (Operation::Arithmetic(Operator::Remainder), &[_, bound])
            | (Operation::Force | Operation::Known, &[bound]) => copy(flow, id, bound, target),
            (Operation::Call(callee) | Operation::Delay(callee), _) => {
                flow.edge(flow.result(callee, index), target)
            }
            (Operation::Field(constructor, field), _) => {
                flow.edge(flow.field(constructor, field as usize), target)
            }
            (Operation::Global(global), _) => {
                let code = program.global(global);
                flow.edge(code.and_then(|it| flow.result(it, 0)), target)
            }
            _ => flow.mark(target),
        }
    }
}

/// Lets operands flow into the parameters or the fields that they are for.
fn pass(
    flow: &mut Flow,
    program: &Program,
    id: FunctionId,
    operation: Operation,
    operands: &[Atom],
) {
    for (index, &operand) in operands.iter().enumerate() {
        let target = match operation {
            Operation::Construct(constructor) | Operation::Open(constructor) => {
                flow.field(constructor, index)
            }
            Operation::Fill(constructor, field) if index == 1 => {
                flow.field(constructor, field as usize)
            }
            _ => (operation.function())
                .and_then(|it| flow.variable(it, program[it].parameters()[index])),
        };
        copy(flow, id, operand, target);
    }
}

fn copy(flow: &mut Flow, id: FunctionId, atom: Atom, target: Option<Node>) {
    match atom {
        Atom::Int(integer) if !STARTS.contains(&integer) => flow.mark(target),
        _ => flow.edge(flow.atom(id, atom), target),
    }
}
