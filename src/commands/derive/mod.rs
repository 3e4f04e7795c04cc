//! `pcf derive`: the flags, and the choice of language.

mod functional;
mod imperative;
mod processes;
mod tokens;

use crate::cli::Status;
use crate::cli::derivation::Presentation;
use crate::cli::exploring::Values;
use crate::cli::input::Operands;
use crate::cli::language::Language;
use crate::imperative::Scheduling;
use crate::settings::{Room, StrategyFlag, count};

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
#[command(mut_arg("words", |words| words.help(super::OPERANDS_OF_ANY_LANGUAGE)))]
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
    /// Stop after about N calls, loop turns and thunk entries [default: 1000000; with --token or an
    /// .imp file, 100000]
    #[arg(long, value_name = "N", value_parser = count::<u64>, help_heading = "Limits")]
    fuel: Option<u64>,
    #[command(flatten)]
    room: Room,
    #[command(flatten)]
    values: Values,
    #[command(flatten)]
    imperative: Scheduling,
}

pub fn run(arguments: Arguments) -> Status {
    if let Some(token) = &arguments.token {
        return tokens::run(&arguments, token);
    }
    match arguments.operands.language(&arguments.imperative)? {
        Language::Functional => functional::run(arguments),
        Language::Imperative => imperative::run(arguments),
        Language::Processes(file) => processes::run(&arguments, file),
    }
}
