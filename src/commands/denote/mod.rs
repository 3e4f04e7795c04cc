//! `pcf denote`: the flags, and the choice of language.

mod functional;
mod imperative;

use crate::cli::Status;
use crate::cli::input::Operands;
use crate::cli::language::Language;
use crate::imperative::{Evaluation, with_starting_values};
use crate::settings::{Budget, StrategyFlag, count, with_study_defaults};

/// Show what a program means, as an element of its domain
#[derive(clap::Args)]
#[command(after_help = "\
For an .imp file the default fuel is 10000000.

Examples:
  pcf denote -s name -e '\\x. (x + 1, 0)'
  pcf denote factorial.pcf --unfold 3
  pcf denote factorial.pcf --chain factorial
  pcf denote euclid.imp x=6 y=4 --unfold 3")]
#[command(mut_args(with_study_defaults))]
#[command(mut_arg("words", with_starting_values))]
pub struct Arguments {
    #[command(flatten)]
    operands: Operands,
    #[command(flatten)]
    strategy: StrategyFlag,
    /// Take the Nth Kleene approximant of each recursion; with --chain, the last row
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    unfold: Option<u64>,
    /// Tabulate ⊥, F ⊥, F² ⊥, ... of this definition
    #[arg(long, value_name = "NAME")]
    chain: Option<String>,
    /// Use the lazy domains without lifted pairs and functions
    #[arg(long)]
    unlifted: bool,
    /// The least integer at which functions are tabulated
    #[arg(
        long,
        value_name = "INT",
        default_value_t = 0,
        allow_negative_numbers = true
    )]
    from: i64,
    /// The greatest [default: 5 more than the least]
    #[arg(long, value_name = "INT", allow_negative_numbers = true)]
    to: Option<i64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    imperative: Evaluation,
}

pub fn run(arguments: Arguments) -> Status {
    match arguments.operands.language(&arguments.imperative)? {
        Language::Imperative => imperative::run(arguments),
        // It says which commands do take processes.
        Language::Functional | Language::Processes(_) => functional::run(arguments),
    }
}
