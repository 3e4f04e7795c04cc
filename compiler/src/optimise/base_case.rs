//! Tests a function's base case at its call sites, so that leaves cost no frame.
//!
//! ```text
//! f x = if c then a else b;  ... f y ...   ⇒   ... if c[y] then a[y] else f' y ...;  f' x = b
//! ```
//!
//! Only where `c` and `a` are small and make no call. Each is still evaluated once.

use super::census::Census;
use super::wrapper;
use crate::machine::*;

const LARGEST_BASE_CASE: usize = 4;

pub fn run(program: &mut Program, census: &Census) -> bool {
    let mut changed = false;
    for id in census.functions() {
        let Some(base) = base_case(&program[id], id).filter(|_| census.may_split(program, id))
        else {
            continue;
        };
        let (worker, start) = (wrapper::split(program, id), Label(0));
        let mut wrapper = Function {
            is_wrapper: true,
            ..program[worker].clone()
        };
        let rest = wrapper[start].exit.targets[1 - base];
        wrapper[rest] = Block::default();
        wrapper.tail_call(rest, Operation::Call(worker), &atoms(wrapper.parameters()));
        wrapper.touch();
        wrapper.compact();
        program[id] = wrapper;
        program[worker][start].exit = Exit::jump(rest, &[]);
        program[worker].touch();
        changed = true;
    }
    changed
}

/// Which way of its first test a function returns at once, if it calls itself and waits.
fn base_case(function: &Function, id: FunctionId) -> Option<usize> {
    let first = &function.blocks[0];
    let is_base = |&label: &Label| {
        let block = &function[label];
        block.is_pure()
            && block.exit.transfer == Transfer::Return
            && first.size() + block.size() <= LARGEST_BASE_CASE
    };
    let is_candidate =
        first.exit.targets.len() == 2 && first.is_pure() && !function.waiting_calls(id).is_empty();
    first
        .exit
        .targets
        .iter()
        .position(is_base)
        .filter(|_| is_candidate)
}
