//! `pcf derive`: the flags, and the choice of language.

mod functional;
mod imperative;
mod processes;
mod tokens;

use crate::cli::derivation::Presentation;
use crate::cli::exploring::Values;
use crate::cli::input::Operands;
use crate::cli::{Status, system};
use crate::imperative::{Scheduling, serves};
use crate::settings::{StrategyFlag, count};

/// Show the big-step derivation of a program's result, or that of its type
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pcf derive -e '(\\x. x + x) (1 + 2)'
  pcf derive --typing -e '\\f x. f (f x)'
  pcf derive factorial.pcf 3 --format latex > factorial.tex
  pcf derive factorial.pcf --token '1 -> 1'
  pcf derive protocol.ccs Protocol 1     the derivation of a process's first transition
  pcf derive euclid.imp x=6 y=4")]
pub struct Arguments {
    #[command(flatten)]
    operands: Operands,
    #[command(flatten)]
    strategy: StrategyFlag,
    /// Derive the type, and not the result
    #[arg(long)]
    typing: bool,
    /// Derive that the denotation holds this token, such as '3 -> 6'; see `pcf tokens`
    #[arg(long, conflicts_with = "typing", allow_hyphen_values = true)]
    token: Option<String>,
    #[command(flatten)]
    presentation: Presentation,
    /// Stop after about N calls, loop turns and thunk entries [default: 1000000]
    #[arg(long, value_name = "N", value_parser = count::<u64>)]
    fuel: Option<u64>,
    /// The most stack to use, as 512M or 2G [default: 256M]
    #[arg(long, value_name = "SIZE", value_parser = crate::settings::size)]
    max_stack: Option<usize>,
    /// The most heap to use [default: half of the machine's memory]
    #[arg(long, value_name = "SIZE", value_parser = crate::settings::size)]
    max_heap: Option<usize>,
    #[command(flatten)]
    values: Values,
    #[command(flatten)]
    imperative: Scheduling,
}

pub fn run(arguments: Arguments) -> Status {
    if let Some(token) = &arguments.token {
        return tokens::run(&arguments, token);
    }
    if serves(
        arguments.operands.input.file.as_deref(),
        &arguments.imperative,
    )? {
        return imperative::run(arguments);
    }
    if let Some(file) = system::of_processes(&arguments.operands.input.file) {
        return processes::run(&arguments, file);
    }
    functional::run(arguments)
}
