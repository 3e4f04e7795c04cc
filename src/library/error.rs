//! Why a program was refused, or gave no value.

use std::fmt;
use std::sync::Arc;

use pcf_syntax::{Location, Source, outcome};

use super::Value;

/// Why there is no value. It displays as a message for the user.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// The program has errors of syntax, names or types, or is too large. There is at least one.
    Rejected(Vec<Diagnostic>),
    /// The program divided by zero, failed a match, evaluated `bot`, or needed its own value.
    #[non_exhaustive]
    Fault {
        /// The result, with `⊥` for each part that faulted.
        result: Value,
        /// The cause of each `⊥`, in order.
        faults: Vec<Diagnostic>,
    },
    /// The run was stopped.
    Limit(Limit),
}

/// What a run can use up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// See [`Options::fuel`](crate::Options::fuel).
    Fuel,
    /// See [`Options::max_stack`](crate::Options::max_stack).
    Stack,
    /// See [`Options::max_heap`](crate::Options::max_heap).
    Heap,
}

/// An error, a warning or a fault, at a place in the source. It displays as `pcf` shows it, with
/// the lines concerned and without colour.
#[derive(Clone)]
pub struct Diagnostic {
    source: Arc<Source>,
    record: pcf_syntax::Diagnostic,
}

impl Diagnostic {
    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.record.title
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.location().line
    }

    /// The column, counted from 1 in characters.
    pub fn column(&self) -> usize {
        self.location().column
    }

    fn location(&self) -> Location<'_> {
        self.source
            .locate(self.record.span().unwrap_or_default().start)
    }

    pub(super) fn all(source: &Arc<Source>, records: &[pcf_syntax::Diagnostic]) -> Vec<Diagnostic> {
        let wrap = |record| Diagnostic {
            source: source.clone(),
            record,
        };
        records.iter().cloned().map(wrap).collect()
    }
}

impl Error {
    pub(super) fn rejected(source: &Arc<Source>, errors: &[pcf_syntax::Diagnostic]) -> Error {
        Error::Rejected(Diagnostic::all(source, errors))
    }
}

impl Limit {
    pub(super) fn new(limit: outcome::Limit) -> Limit {
        match limit {
            outcome::Limit::Fuel => Limit::Fuel,
            outcome::Limit::Stack => Limit::Stack,
            outcome::Limit::Heap => Limit::Heap,
            outcome::Limit::Interrupted => unreachable!("the library sets no interrupt"),
        }
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Rejected(diagnostics)
            | Error::Fault {
                faults: diagnostics,
                ..
            } => diagnostics
                .iter()
                .try_for_each(|diagnostic| diagnostic.fmt(f)),
            Error::Limit(Limit::Fuel) => f.write_str("the program ran out of fuel"),
            Error::Limit(Limit::Stack) => f.write_str("the program ran out of stack"),
            Error::Limit(Limit::Heap) => f.write_str("the program ran out of heap"),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.record.render(&self.source, false))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location(), self.message())
    }
}
