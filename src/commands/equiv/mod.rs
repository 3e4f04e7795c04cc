//! `pcf equiv`: the flags, and the choice of language.

mod functional;
mod imperative;
mod processes;

use std::path::PathBuf;

use clap::ValueHint;

use crate::cli::Status;
use crate::cli::exploring::Exploration;
use crate::cli::language::Language;
use crate::settings::{Room, StrategyFlag, count};

/// Look for a way to tell two terms, processes or imperative programs apart
#[derive(clap::Args)]
#[command(after_help = "\
Exits with 5 if they differ, and with 0 if they are proved equal or were not told apart.

Examples:
  pcf equiv -s name -l '\\x. 0' -r '\\x. x - x'
  pcf equiv twice.pcf -l twice -r '\\f x. f x' > context.pcf
  pcf equiv protocol.ccs -l Protocol -r Service --by weak
  pcf equiv one.aut other.aut
  pcf equiv loop.imp unfolded.imp")]
#[command(mut_arg("max_states", |flag| flag.help_heading("Limits")))]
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
    #[arg(long, value_name = "N", value_parser = count::<u64>, help_heading = "Limits")]
    fuel: Option<u64>,
    #[command(flatten)]
    room: Room,
    /// Try at most N contexts
    #[arg(long, value_name = "N", value_parser = count::<usize>, default_value_t = 5000)]
    #[arg(help_heading = "Limits")]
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
    exploration: Exploration,
}

pub fn run(arguments: Arguments) -> Status {
    match Language::of(arguments.file.as_deref()).allowing(&arguments.exploration.evaluation)? {
        Language::Functional => functional::run(arguments),
        Language::Imperative => imperative::run(&arguments),
        Language::Processes(file) => processes::run(&arguments, file),
    }
}
