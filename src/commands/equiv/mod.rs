//! `pcf equiv`: the flags, and the choice of language.

mod functional;
mod imperative;
mod processes;

use std::path::PathBuf;

use clap::ValueHint;

use crate::cli::exploring::{StateLimit, Values};
use crate::cli::{Status, system};
use crate::imperative::{Evaluation, serves};
use crate::settings::{StrategyFlag, count};

/// Look for a way to tell two terms apart
#[derive(clap::Args)]
#[command(after_help = "\
Exits with 5 if they differ, and with 0 if they are proved equal or were not told apart.

Examples:
  pcf equiv -s name -l '\\x. 0' -r '\\x. x - x'
  pcf equiv twice.pcf -l twice -r '\\f x. f x' > context.pcf
  pcf equiv protocol.ccs -l Protocol -r Service --by weak
  pcf equiv one.aut other.aut
  pcf equiv loop.imp unfolded.imp")]
pub struct Arguments {
    /// The definitions that the terms may use; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    /// A second .ccs, .aut or .imp file, for the right side
    #[arg(value_hint = ValueHint::FilePath)]
    other: Option<PathBuf>,
    /// One term or process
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
    /// Try at most N contexts
    #[arg(long, value_name = "N", value_parser = count::<usize>, default_value_t = 5000)]
    contexts: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// For processes, the equivalence [default: strong]
    #[arg(long, value_enum)]
    by: Option<processes::By>,
    /// For bisimilar processes, print the bisimulation
    #[arg(long)]
    relation: bool,
    #[command(flatten)]
    values: Values,
    #[command(flatten)]
    limit: StateLimit,
    #[command(flatten)]
    imperative: Evaluation,
}

pub fn run(arguments: Arguments) -> Status {
    if serves(arguments.file.as_deref(), &arguments.imperative)? {
        return imperative::run(&arguments);
    }
    if let Some(file) = system::of_processes(&arguments.file) {
        return processes::run(&arguments, file);
    }
    functional::run(arguments)
}
