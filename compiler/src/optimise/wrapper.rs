//! Changes how a function is called without visiting its callers.
//!
//! The body moves to a *worker*, and the function becomes a *wrapper* that calls it. Inlining the
//! wrapper then brings each call up to date, and closures and thunks keep the old interface.

use crate::machine::{Function, FunctionId, Program};

/// Gives the worker. The wrapper is left with one empty block, whose parameters are the variables
/// from 0 on.
pub fn split(program: &mut Program, id: FunctionId) -> FunctionId {
    let function = &program[id];
    let mut wrapper = Function::new(
        function.name.clone(),
        function.span,
        &function.parameter_types(),
        &function.results,
    );
    wrapper.is_wrapper = true;
    let mut worker = std::mem::replace(&mut program[id], wrapper);
    worker.is_simplified = false;
    program.add(worker)
}
