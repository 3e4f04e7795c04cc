//! `pcf repl`

use std::path::PathBuf;

use clap::ValueHint;

use crate::cli::{Exit, Status, input};
use crate::repl::Repl;
use crate::settings::Settings;

/// Evaluate terms and make definitions interactively
#[derive(clap::Args, Default)]
#[command(after_help = "\
On a terminal, a bare `pcf` does this too. Type :help for the commands.

Examples:
  pcf repl
  pcf repl -s need primes.pcf
  echo '6 * 7' | pcf repl")]
pub struct Arguments {
    /// Definitions to start with
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(arguments: Arguments) -> Status {
    let mut repl = Repl::new(arguments.settings)?;
    if let Some(file) = arguments.file {
        match repl.load(file) {
            // The user can mend the file, and reload it.
            Err(Exit::Rejected) if input::is_interactive() => {}
            status => status?,
        }
    }
    repl.converse()
}
