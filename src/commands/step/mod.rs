//! `pcf step`: the flags, and the choice of language.

pub mod functional;
mod imperative;
mod processes;
mod walk;

use crate::cli::Status;
use crate::cli::exploring::Values;
use crate::cli::input::Operands;
use crate::cli::language::Language;
use crate::settings::{StrategyFlag, count};

/// Show the small-step reduction of a program
#[derive(clap::Args)]
#[command(after_help = "\
On a terminal, → and ← go forwards and backwards.

Examples:
  pcf step -e '(\\x. x + x) (1 + 2)'
  pcf step -s need factorial.pcf 3
  pcf step protocol.ccs Protocol     the transitions of a process, with their derivations
  pcf step euclid.imp x=6 y=4 --expressions")]
#[command(mut_arg("words", |words| words.help(super::OPERANDS_OF_ANY_LANGUAGE)))]
pub struct Arguments {
    #[command(flatten)]
    operands: Operands,
    #[command(flatten)]
    strategy: StrategyFlag,
    /// Stop after N steps [default: 1000]
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    fuel: Option<u64>,
    /// Stop at a term of more than N characters
    #[arg(long, value_name = "N", value_parser = count::<usize>)]
    #[arg(default_value_t = functional::EXTENT.bytes)]
    max_term: usize,
    /// Print every step at once, even on a terminal
    #[arg(long)]
    all: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    values: Values,
    #[command(flatten)]
    imperative: imperative::Flags,
}

pub fn run(arguments: Arguments) -> Status {
    match arguments.operands.language(&arguments.imperative)? {
        Language::Functional => functional::run(arguments),
        Language::Imperative => imperative::run(arguments),
        Language::Processes(file) => processes::run(&arguments, file),
    }
}
