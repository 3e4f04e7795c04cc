//! The errors of one check, which goes on after most of them.

use crate::Diagnostic;
use crate::limits::MAX_ERRORS;

#[derive(Default)]
pub struct Errors {
    found: Vec<Diagnostic>,
    halted: bool,
}

impl Errors {
    pub fn push(&mut self, error: Diagnostic) {
        if !self.is_full() {
            self.found.push(error);
        }
    }

    /// Adds an error after which nothing more can be checked.
    pub fn halt(&mut self, error: Diagnostic) {
        self.push(error);
        self.halted = true;
    }

    pub fn is_halted(&self) -> bool {
        self.halted
    }

    /// Whether a further error would be dropped, and so is not worth wording.
    pub fn is_full(&self) -> bool {
        self.halted || self.found.len() >= MAX_ERRORS
    }

    pub fn count(&self) -> usize {
        self.found.len()
    }

    /// In the order of the source.
    pub fn in_order(mut self) -> Vec<Diagnostic> {
        self.found.sort_by_key(Diagnostic::span);
        self.found
    }
}
