//! What a run shows on its way, and how it ends.

use pcf_syntax::{Diagnostic, Span};

use super::{Limit, Program, Store};
use crate::expression::{Fault, FaultKind, Name, Value};

/// One element of a trace.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Item {
    Value(Value),
    Action(Name),
}

/// A way to end, as far as the semantics tell them apart. `Diverge` is the denotational ⊥.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Outcome {
    Done(Store),
    Fail,
    Deadlock,
    Diverge,
}

/// How one run ended, with the places to blame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Done(Store),
    Fail(Failure),
    /// With the commands that wait.
    Deadlock(Vec<Span>),
    Diverge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Abort(Span),
    NoGuard(Span),
    Expression(Fault),
}

/// Why a step has no next store.
#[derive(Clone, Debug)]
pub enum Halt {
    Fail(Failure),
    Limit(Limit),
}

impl Item {
    pub fn show(&self, program: &Program) -> String {
        match self {
            Item::Value(value) => value.to_string(),
            Item::Action(name) => program.labels[*name].into(),
        }
    }
}

impl Outcome {
    pub fn name(&self) -> &'static str {
        match self {
            Outcome::Done(_) => "done",
            Outcome::Fail => "fail",
            Outcome::Deadlock => "deadlock",
            Outcome::Diverge => "diverge",
        }
    }

    /// As `done {x = 1}` or `fail`.
    pub fn show(&self, program: &Program) -> String {
        match self {
            Outcome::Done(store) => format!("done {}", store.show(program)),
            other => other.name().into(),
        }
    }
}

impl Ending {
    pub fn outcome(&self) -> Outcome {
        match self {
            Ending::Done(store) => Outcome::Done(store.clone()),
            Ending::Fail(_) => Outcome::Fail,
            Ending::Deadlock(_) => Outcome::Deadlock,
            Ending::Diverge => Outcome::Diverge,
        }
    }

    /// Explains a failure or a deadlock.
    pub fn diagnostic(&self) -> Option<Diagnostic> {
        Some(match self {
            Ending::Done(_) | Ending::Diverge => return None,
            Ending::Fail(Failure::Expression(fault)) => fault.diagnostic(),
            Ending::Fail(Failure::Abort(span)) => {
                Diagnostic::error("`abort` was reached").at(*span, "the program fails here")
            }
            Ending::Fail(Failure::NoGuard(span)) => {
                Diagnostic::error("every guard is false").at(*span, "the program fails here")
            }
            Ending::Deadlock(waiting) => {
                let error = Diagnostic::error("deadlock: no step is possible");
                let label = |error: Diagnostic, &span| error.at(span, "this waits for a partner");
                waiting.iter().take(12).fold(error, label)
            }
        })
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Halt {
        match fault.kind {
            FaultKind::TooLarge => Halt::Limit(Limit::Integer(fault)),
            _ => Halt::Fail(Failure::Expression(fault)),
        }
    }
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt::Limit(limit)
    }
}

impl Halt {
    /// Keeps a limit as an error, and makes a failure a result.
    pub fn failure(self) -> Result<Failure, Limit> {
        match self {
            Halt::Fail(failure) => Ok(failure),
            Halt::Limit(limit) => Err(limit),
        }
    }
}
