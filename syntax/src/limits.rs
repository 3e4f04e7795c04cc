//! How large an input may be, and how recursion over it stays off the end of the host's stack.

/// The size of a source file, in bytes.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;
/// How deep terms, patterns and types may nest.
pub const MAX_DEPTH: u32 = 20_000;
/// How many nodes a type may have when written out.
pub const MAX_TYPE_NODES: u32 = 1_000_000;

/// Runs `work`, on a new stack segment if this one is nearly full.
///
/// Every cycle of calls whose depth the input decides goes through this function.
#[inline]
pub fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}
