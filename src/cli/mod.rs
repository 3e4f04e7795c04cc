//! What the commands share: reading a program, writing to the user, and ending.
//!
//! A command is a file in `commands/` with its `Arguments` and a `fn run(Arguments) -> Status`.
//! Whatever fails says so on standard error there and then, and returns only the [`Exit`]:
//!
//! ```text
//! let checked = arguments.input.check(0)?;        // exit 2 if unreadable, 1 if ill typed
//! output::line(checked.program.types.show(ty))?;  // quietly ends on a closed pipe
//! Err(Exit::Negative.because("the terms differ"))
//! ```
//!
//! A command that serves several languages matches on [`language::Language`].

pub mod columns;
pub mod derivation;
pub mod destination;
pub mod exploring;
pub mod export;
pub mod input;
pub mod language;
pub mod outcome;
pub mod output;
pub mod progress;
pub mod system;
pub mod words;

use std::fmt::Display;
use std::process::ExitCode;

pub type Status<T = ()> = Result<T, Exit>;

/// Every way to end but success. The numbers are the exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Nobody reads our output any more, which is no failure of ours.
    ClosedPipe = 0,
    /// The input has an error of syntax, names or types, or is too large.
    Rejected = 1,
    /// Wrong usage, or a file that cannot be read or written.
    Usage = 2,
    Fault = 3,
    /// A limit of fuel, stack, heap or states was reached.
    Limit = 4,
    /// A check came out negative.
    Negative = 5,
}

impl Exit {
    /// Prints `error: message`.
    pub fn because(self, message: impl Display) -> Exit {
        output::error(message);
        self
    }
}

/// The exit code of a check. It stands even if nobody read the reason to its end.
pub fn verdict(holds: bool, printed: Status) -> Status {
    match printed {
        Ok(()) | Err(Exit::ClosedPipe) if !holds => Err(Exit::Negative),
        other => other,
    }
}

pub fn exit_code(status: Status) -> ExitCode {
    status.map_or_else(|exit| ExitCode::from(exit as u8), |()| ExitCode::SUCCESS)
}
