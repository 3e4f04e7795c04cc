//! The first word of an object.
//!
//! | kind | bits 4 to 7 | 8 to 23 | 24 to 31 | 32 to 63 | then |
//! |---|---|---|---|---|---|
//! | constructor | | fields | index | index, continued | the fields |
//! | closure | arity | captures | | entry | the captures |
//! | thunk | | captures, at least 1 | | entry | the captures |
//! | selector | | field to select | | entry | the tuple |
//! | black hole | | site | site, continued | entry 0 | nothing of use |
//! | indirection | | | | | the value |
//! | large integer | | | | | its address outside the heap |
//!
//! An entry is an index into the engine's table of code, so objects are the same on every engine.
//! Bit 0 is clear, which tells a header from the address that the collector leaves in its place.

use crate::word::Word;

pub const KIND_MASK: Word = 0b1110;
pub const CONSTRUCTOR: Word = 0b0000;
pub const CLOSURE: Word = 0b0010;
pub const THUNK: Word = 0b0100;
pub const SELECTOR: Word = 0b1000;
pub const BLACK_HOLE: Word = 0b1010;
pub const INDIRECTION: Word = 0b1100;
pub const LARGE_INTEGER: Word = 0b1110;
/// Set in the kinds that always have one word after the header.
pub const ONE_WORD: Word = 0b1000;

pub const ARITY_SHIFT: u32 = 4;
pub const SIZE_SHIFT: u32 = 8;
pub const INDEX_SHIFT: u32 = 24;
pub const ENTRY_SHIFT: u32 = 32;

pub const MAX_FIELDS: usize = 0xffff;

pub const fn constructor(index: u32, fields: usize) -> Word {
    CONSTRUCTOR | (fields as Word) << SIZE_SHIFT | (index as Word) << INDEX_SHIFT
}

pub const fn closure(entry: u32, arity: usize, captures: usize) -> Word {
    closure_byte(arity) as Word | (captures as Word) << SIZE_SHIFT | (entry as Word) << ENTRY_SHIFT
}

/// The first byte of every closure of this arity.
pub const fn closure_byte(arity: usize) -> u8 {
    CLOSURE as u8 | (arity as u8) << ARITY_SHIFT
}

pub const fn thunk(entry: u32, captures: usize) -> Word {
    THUNK | (captures as Word) << SIZE_SHIFT | (entry as Word) << ENTRY_SHIFT
}

/// A thunk that only takes one field of a tuple, which the collector can do for it.
pub const fn selector(entry: u32, field: usize) -> Word {
    SELECTOR | (field as Word) << SIZE_SHIFT | (entry as Word) << ENTRY_SHIFT
}

/// A thunk under evaluation. `site` is the fault to report if it is entered again.
pub const fn black_hole(site: u32) -> Word {
    BLACK_HOLE | (site << SIZE_SHIFT) as Word
}

#[inline]
pub const fn site(header: Word) -> u32 {
    header as u32 >> SIZE_SHIFT
}

#[inline]
pub const fn size(header: Word) -> usize {
    (header >> SIZE_SHIFT) as usize & MAX_FIELDS
}

#[inline]
pub const fn index(header: Word) -> usize {
    (header >> INDEX_SHIFT) as usize
}

#[inline]
pub const fn entry(header: Word) -> usize {
    (header >> ENTRY_SHIFT) as usize
}

#[inline]
pub const fn arity(header: Word) -> usize {
    (header as u8 >> ARITY_SHIFT) as usize
}
