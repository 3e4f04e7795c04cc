//! The optimiser.

use crate::machine::Program;

/// How large integers may get in the run that a program is optimised for.
#[derive(Clone, Copy, PartialEq)]
pub enum Integers {
    Small,
    Large,
}

/// Tells whether the result relies on integers being small.
pub fn optimise(program: &mut Program, _integers: Integers, _check: bool) -> bool {
    program.prune();
    false
}
