//! From a closed program to bytecode. A variable's register is its slot.

mod assembler;
mod emit;
mod peephole;
#[cfg(test)]
mod tests;

use std::fmt::Write;

use pcf_vm::{Bytecode, Instruction};

use crate::close::Closed;
use assembler::Assembler;

pub fn generate(closed: &Closed) -> Bytecode {
    assemble(closed).0
}

/// Also gives where each function begins.
fn assemble(closed: &Closed) -> (Bytecode, Vec<u32>) {
    let mut assembler = Assembler::new(closed.program.functions.len());
    assembler.push(Instruction::Halt);
    for (id, frame) in &closed.functions {
        emit::function(&mut assembler, closed, *id, frame);
    }
    assembler.finish(&closed.entries, closed.allows_large)
}

pub fn listing(closed: &Closed) -> String {
    let (bytecode, starts) = assemble(closed);
    let mut functions = closed.functions.iter().peekable();
    let mut text = String::new();
    for (position, mut instruction) in bytecode.code.into_iter().enumerate() {
        if let Some((id, frame)) = functions.next_if(|it| starts[it.0.index()] as usize == position)
        {
            _ = writeln!(
                text,
                "\n{}: {} registers",
                closed.program.name(*id),
                frame.size
            );
        }
        let fields = format!("{instruction:?}")
            .replace(" {", "")
            .replace(" }", "")
            .replace(": ", "=");
        _ = write!(text, "{position:6}  {fields}");
        if let Some(offset) = instruction.offset_mut() {
            _ = write!(text, "  -> {}", position as i64 + i64::from(*offset));
        }
        text.push('\n');
    }
    text
}
