//! Internal to `pcf`, with no stable interface: the bytecode machine.
//!
//! It is a register machine. Each call has a frame of registers on one stack, with the arguments
//! in the first ones. The word below a frame is its link: where to go on, how far below the
//! caller's frame lies, and which of the caller's registers gets the result. A tail call moves its
//! arguments into place and jumps.

mod instruction;
mod interpreter;
mod lane;

use pcf_runtime::Safepoints;

pub use instruction::{Instruction, Offset, Register};

pub struct Bytecode {
    /// Begins with [`Instruction::Halt`].
    pub code: Vec<Instruction>,
    /// Where the code of each entry begins.
    pub entries: Vec<u32>,
    pub safepoints: Safepoints,
    /// For each position in the code, the safepoint of the instruction before it, if it has one.
    pub safepoint_before: Vec<u32>,
    /// Whether integers may be large. Otherwise a large result stops the run.
    pub allows_large: bool,
}
