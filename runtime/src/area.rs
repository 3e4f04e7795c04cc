//! The memory that compiled code reaches from one register:
//!
//! ```text
//! context | code of each entry | globals | static objects
//! ```

use crate::header;
use crate::word::{WORD_BYTES, Word};
use dashu_int::IBig;
use std::ops::Range;

/// What running code shares with the runtime.
#[repr(C)]
pub struct Context {
    /// The next free byte of the nursery, and the byte after its last.
    pub next: usize,
    pub end: usize,
    /// Native code grows the stack down to this address.
    pub stack_limit: usize,
    /// [`room`], as a word.
    pub room: Word,
    /// An object is young if its address lies in this range.
    pub young_start: usize,
    pub young_bytes: usize,
    /// What is left of the current ration of fuel.
    pub fuel: i64,
    pub thunks_made: u64,
    pub thunks_forced: u64,
    /// Native code leaves a request and its operands here, and calls `service`.
    pub request: u64,
    pub operands: [Word; 2],
    pub service: usize,
    /// The state of whoever entered native code.
    pub host_stack: usize,
    pub host: usize,
}

/// How many of the smallest frames a stack of this size holds.
pub fn room(stack_bytes: usize) -> i64 {
    (stack_bytes / (2 * WORD_BYTES)) as i64
}

/// A program's static data.
///
/// A *set of globals* is a `u64` in which global `g` is bit `g % 64`. The collector drops a global
/// that no live code or object has in its set.
#[derive(Clone, Debug, Default)]
pub struct Data {
    /// For each entry, the set of globals that its code may reach.
    pub entries: Vec<u64>,
    /// The first globals hold the inputs.
    pub inputs: usize,
    /// Each further global starts as a thunk of this entry.
    pub globals: Vec<u32>,
    /// The entry of the thunk that stands for the whole program.
    pub main: u32,
    /// The static objects, each after the set of globals that it may reach.
    pub statics: Vec<Cell>,
}

/// One word of a static object.
#[derive(Clone, Debug)]
pub enum Cell {
    Plain(Word),
    /// A tagged address, as an offset from the context.
    Address(usize),
    LargeInteger(IBig),
}

impl Data {
    #[inline]
    pub const fn entry_offset(entry: usize) -> usize {
        size_of::<Context>() + entry * WORD_BYTES
    }

    pub fn global_offset(&self, global: usize) -> usize {
        Self::entry_offset(self.entries.len() + global)
    }

    pub fn static_offset(&self, cell: usize) -> usize {
        self.global_offset(self.inputs + self.globals.len() + cell)
    }

    pub const fn set_of(global: usize) -> u64 {
        1 << (global % 64)
    }

    pub(crate) fn reach(&self, header: Word) -> u64 {
        self.entries[header::entry(header)]
    }
}

/// [`Data`], loaded.
pub(crate) struct Area<'data> {
    pub data: &'data Data,
    words: *mut [Word],
}

impl<'data> Area<'data> {
    pub fn load(data: &'data Data) -> Self {
        let first = data.static_offset(0) / WORD_BYTES;
        let words = Box::into_raw(vec![0; first + data.statics.len()].into_boxed_slice());
        for (index, cell) in data.statics.iter().enumerate() {
            let word = match cell {
                Cell::Plain(word) => *word,
                Cell::Address(offset) => (words.cast::<u8>() as usize + offset) as Word,
                Cell::LargeInteger(integer) => std::ptr::from_ref(integer) as Word,
            };
            // SAFETY: `words` was just allocated with room for every cell.
            unsafe { (*words)[first + index] = word };
        }
        Area { data, words }
    }

    pub fn context(&self) -> *mut Context {
        self.words.cast()
    }

    pub fn globals(&self) -> impl Iterator<Item = *mut Word> + use<> {
        let first = self
            .context()
            .wrapping_byte_add(self.data.global_offset(0))
            .cast::<Word>();
        (0..self.data.inputs + self.data.globals.len()).map(move |index| first.wrapping_add(index))
    }

    pub fn addresses(&self) -> Range<usize> {
        let start = self.context() as usize;
        start..start + self.words.len() * WORD_BYTES
    }
}

impl Drop for Area<'_> {
    fn drop(&mut self) {
        // SAFETY: `load` made this pointer from a box, and nothing else frees it.
        drop(unsafe { Box::from_raw(self.words) });
    }
}
