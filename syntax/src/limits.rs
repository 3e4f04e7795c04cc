//! How large an input may be, and how recursion over it stays off the end of the host's stack.

use crate::types::{Type, Types};
use crate::{Diagnostic, Span};

/// The size of a source file, in bytes.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;
/// How deep terms, patterns and types may nest.
pub const MAX_DEPTH: u32 = 20_000;
/// How many nodes a type may have when written out.
pub const MAX_TYPE_NODES: u32 = 1_000_000;
/// How many nodes may be copied to instantiate types, beyond one for each byte of source.
pub const MAX_COPIED_NODES: usize = 4_000_000;
/// How many nodes may be copied to expand abbreviations that have parameters.
pub const MAX_EXPANDED_NODES: usize = 1_000_000;
/// After this many errors, no more are reported.
pub const MAX_ERRORS: usize = 20;
/// After this many warnings, no more are reported.
pub const MAX_WARNINGS: usize = 100;

/// Runs `work`, on a new stack segment if this one is nearly full.
///
/// Every cycle of calls whose depth the input decides goes through this function.
#[inline]
pub fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error("this is nested too deeply")
        .at(span, "")
        .note("the limit on the depth of terms, patterns and types is 20,000")
        .hint("name some of the parts; a list literal or a run of definitions may be of any length")
}

/// The error, if `ty` is past a limit.
pub(crate) fn refuse_type(types: &Types, ty: Type, span: Span) -> Option<Diagnostic> {
    if types.size(ty) > MAX_TYPE_NODES {
        return Some(type_too_large(span));
    }
    (types.height(ty) > MAX_DEPTH).then(|| {
        Diagnostic::error("the type here is nested too deeply")
            .at(span, "")
            .note("the limit on the depth of terms, patterns and types is 20,000")
    })
}

pub(crate) fn type_too_large(span: Span) -> Diagnostic {
    Diagnostic::error("the type here is too large")
        .at(span, "")
        .note("the limit for a type, written out, is a million (1,000,000) nodes")
}

pub(crate) fn too_many_copies(span: Span) -> Diagnostic {
    Diagnostic::error("specialising the polymorphic types of this program takes too much room")
        .at(span, "the limit was reached here")
        .note("the limit is 4,000,000 nodes of types, and one more for each byte of the file")
        .hint("give the definitions with the largest types signatures without variables")
}

pub(crate) fn too_many_expansions(span: Span) -> Diagnostic {
    Diagnostic::error("expanding the abbreviations of this program takes too much room")
        .at(span, "the limit was reached here")
        .note("the limit is a million (1,000,000) nodes, over all uses that have arguments")
}
