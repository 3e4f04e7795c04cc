//! Collects instructions, shortens them, and fills in the offsets.

use pcf_runtime::Safepoints;
use pcf_vm::Instruction::{self, *};
use pcf_vm::{Bytecode, Offset, Register};

use super::peephole::{fuse, inverse, shortcut};
use crate::machine::FunctionId;

/// A position in the code that may not be known yet. The first are those of the functions.
pub type Place = Offset;

pub struct Assembler {
    /// Until the end, an offset is a place.
    code: Vec<Instruction>,
    positions: Vec<u32>,
    /// Something may jump here, so the next instruction does not fuse with the one before.
    barrier: usize,
    pub safepoints: Safepoints,
    safepoint_before: Vec<u32>,
}

impl Assembler {
    pub fn new(functions: usize) -> Self {
        Assembler {
            code: Vec::new(),
            positions: vec![0; functions],
            barrier: 0,
            safepoints: Safepoints::default(),
            safepoint_before: Vec::new(),
        }
    }

    /// Makes so many places, and gives the first.
    pub fn places(&mut self, count: usize) -> Place {
        self.positions.resize(self.positions.len() + count, 0);
        (self.positions.len() - count) as Place
    }

    pub fn define(&mut self, place: Place) {
        // A branch over a jump is the opposite branch.
        if let [.., branch, Jump { offset }] = &mut self.code[self.barrier..]
            && let Some((opposite, target)) = inverse(*branch, *offset)
            && target == place
        {
            *branch = opposite;
            self.code.pop();
        }
        self.positions[place as usize] = self.code.len() as u32;
        self.barrier = self.code.len();
    }

    pub fn push(&mut self, instruction: Instruction) {
        let last = self.code[self.barrier..].last_mut();
        match last.and_then(|last| Some((fuse(*last, instruction)?, last))) {
            Some((fused, last)) => *last = fused,
            None => self.code.push(instruction),
        }
    }

    pub fn push_with_safepoint(&mut self, instruction: Instruction, safepoint: u32) {
        self.code.push(instruction);
        self.safepoint_before.resize(self.code.len(), 0);
        self.safepoint_before.push(safepoint);
    }

    /// Jumps back to the head of a loop. If that is a test, a copy of it saves the jump on one way:
    /// the test's own jump if `jump_repeats`, and else the other.
    pub fn repeat(&mut self, head: Place, jump_repeats: bool) {
        let position = self.positions[head as usize];
        let after = self.places(1);
        self.positions[after as usize] = position + 1;
        let has_moves = matches!(
            self.code[self.barrier..].last(),
            Some(Move { .. } | Move2 { .. })
        );
        let test = self
            .code
            .get(position as usize)
            .copied()
            .filter(|_| !has_moves);
        let offset = match test.and_then(|test| Some((test, inverse(test, after)?))) {
            Some((test, _)) if jump_repeats => {
                self.code.push(test);
                after
            }
            Some((_, (inverse, exit))) => {
                self.code.push(inverse);
                exit
            }
            None => head,
        };
        self.push(Jump { offset });
    }

    /// Makes moves as if all at once. They may clobber `spare`.
    pub fn shuffle(&mut self, mut moves: Vec<(Register, Register)>, spare: Register) {
        moves.retain(|(to, from)| to != from);
        let mut readers = vec![0u32; usize::from(spare) + 1];
        moves.iter().for_each(|it| readers[usize::from(it.1)] += 1);
        while let Some(&(_, first)) = moves.first() {
            let before = moves.len();
            moves.retain(|&(to, from)| {
                let must_wait = readers[usize::from(to)] > 0;
                if !must_wait {
                    readers[usize::from(from)] -= 1;
                    self.push(Move { to, from });
                }
                must_wait
            });
            // Only cycles are left.
            if moves.len() == before {
                self.push(Move {
                    to: spare,
                    from: first,
                });
                readers.swap(first.into(), spare.into());
                moves[0].1 = spare;
            }
        }
    }

    /// Last to first, so that a chain of forward jumps becomes one. A table keeps its `Jump`s.
    fn take_shortcuts(&mut self) {
        let mut is_in_table = vec![false; self.code.len()];
        for (position, instruction) in self.code.iter().enumerate() {
            if let Switch { count, .. } = *instruction {
                is_in_table[position + 1..][..=count as usize].fill(true);
            }
        }
        for position in (0..self.code.len()).rev() {
            let mut jump = self.code[position];
            if let Some(&mut place) = jump.offset_mut()
                && let Some(shorter) =
                    shortcut(jump, self.code[self.positions[place as usize] as usize])
                && (!is_in_table[position] || matches!(shorter, Jump { .. }))
            {
                self.code[position] = shorter;
            }
        }
    }

    /// Also gives where each function begins.
    pub fn finish(mut self, entries: &[FunctionId], allows_large: bool) -> (Bytecode, Vec<u32>) {
        self.take_shortcuts();
        for (position, instruction) in self.code.iter_mut().enumerate() {
            if let Some(offset) = instruction.offset_mut() {
                *offset = self.positions[*offset as usize] as Offset - position as Offset;
            }
        }
        let Assembler {
            code,
            positions,
            safepoints,
            safepoint_before,
            ..
        } = self;
        let entries = entries.iter().map(|id| positions[id.index()]).collect();
        (
            Bytecode {
                code,
                entries,
                safepoints,
                safepoint_before,
                allows_large,
            },
            positions,
        )
    }
}
