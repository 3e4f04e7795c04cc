//! `pcf step`: the flags, and the choice of language.

mod functional;

use crate::cli::Status;
use crate::cli::input::Operands;
use crate::settings::{StrategyFlag, count};

/// Show the small-step reduction of a program
#[derive(clap::Args)]
#[command(after_help = "\
On a terminal, → and ← go forwards and backwards.

Examples:
  pcf step -e '(\\x. x + x) (1 + 2)'
  pcf step -s need factorial.pcf 3")]
pub struct Arguments {
    #[command(flatten)]
    operands: Operands,
    #[command(flatten)]
    strategy: StrategyFlag,
    /// Stop after N steps [default: 1000]
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    fuel: Option<u64>,
    /// Print every step at once, even on a terminal
    #[arg(long)]
    all: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Status {
    functional::run(arguments)
}
