//! `pcf equiv`: the flags, and the choice of language.

mod functional;

use std::path::PathBuf;

use clap::ValueHint;

use crate::cli::Status;
use crate::settings::{StrategyFlag, count};

/// Look for a way to tell two terms apart
#[derive(clap::Args)]
#[command(after_help = "\
Exits with 5 if they differ, and with 0 if they are proved equal or were not told apart.

Examples:
  pcf equiv -s name -l '\\x. 0' -r '\\x. x - x'
  pcf equiv twice.pcf -l twice -r '\\f x. f x' > context.pcf")]
pub struct Arguments {
    /// The definitions that the terms may use; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    /// One term
    #[arg(short, long, value_name = "TERM", allow_hyphen_values = true)]
    left: Option<String>,
    /// The other
    #[arg(short, long, value_name = "TERM", allow_hyphen_values = true)]
    right: Option<String>,
    #[command(flatten)]
    strategy: StrategyFlag,
    /// Give up a run after about N calls, loop turns and thunk entries [default: 1000000]
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    fuel: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Status {
    functional::run(arguments)
}
