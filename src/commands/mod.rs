//! The table of commands. Each has a file here; `cli/` has what they share.

mod build;
mod check;
pub mod compare;
mod compile;
mod completions;
mod denote;
mod derive;
mod domain;
mod dump;
mod equiv;
mod fmt;
mod fuzz;
mod holds;
mod lsp;
mod lts;
mod man;
mod outcomes;
mod repl;
mod report;
pub mod run;
pub mod step;
mod tokens;
mod traces;
mod translate;
mod verify;

use clap::{Parser, Subcommand};

use crate::cli::{Status, input, words};
use crate::executable::Built;

/// A compiler for PCF and FPC: by value, by name or by need, as bytecode or native code
#[derive(Parser)]
#[command(name = "pcf", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(args_override_self = true)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Check(check::Arguments),
    Repl(repl::Arguments),
    Dump(dump::Arguments),
    Compile(compile::Arguments),
    Build(build::Arguments),
    Fmt(fmt::Arguments),
    Lsp(lsp::Arguments),
    Completions(completions::Arguments),
    Man(man::Arguments),
    Verify(verify::Arguments),
    Fuzz(fuzz::Arguments),
    /// Make the runs of verify and fuzz
    #[command(hide = true)]
    Worker,
    Compare(compare::Arguments),
    Step(step::Arguments),
    Derive(derive::Arguments),
    Denote(denote::Arguments),
    Equiv(equiv::Arguments),
    Report(report::Arguments),
    Outcomes(outcomes::Arguments),
    Traces(traces::Arguments),
    Translate(translate::Arguments),
    Lts(lts::Arguments),
    Holds(holds::Arguments),
    Domain(domain::Arguments),
    Tokens(tokens::Arguments),
}

const EXAMPLES: &str = "\
Examples:
  pcf run -e '6 * 7'                      evaluate a term
  pcf run factorial.pcf 30                apply a program to an integer
  pcf run -s need -e 'rec s. 1 :: s'      evaluate lazily
  pcf check --all factorial.pcf           show the types
  pcf compare -e 'fst (1, 1 / 0)'         see where the strategies differ

Exit codes:
  0  success              1  the input is rejected    2  wrong usage, or a file error
  3  the program faulted  4  a limit was reached      5  a check came out negative";

/// The help for `[INT]...`, where a command serves all three languages.
const OPERANDS_OF_ANY_LANGUAGE: &str = "Integers to apply the final term to; for an .imp file, \
    starting values, as x=4; for a .ccs file, a process";

pub fn main() -> Status {
    if let Some(built) = Built::find() {
        return built.main();
    }
    if std::env::args_os().len() == 1 && input::is_interactive() {
        return repl::run(repl::Arguments::default());
    }
    match words::parse_or_run::<CommandLine>().command {
        Command::Run(arguments) => run::run(arguments),
        Command::Check(arguments) => check::run(arguments),
        Command::Fmt(arguments) => fmt::run(arguments),
        Command::Lsp(arguments) => lsp::run(arguments),
        Command::Verify(arguments) => verify::run(arguments),
        Command::Fuzz(arguments) => fuzz::run(arguments),
        Command::Worker => crate::harness::worker::serve(),
        Command::Compare(arguments) => compare::run(arguments),
        Command::Step(arguments) => step::run(arguments),
        Command::Derive(arguments) => derive::run(arguments),
        Command::Denote(arguments) => denote::run(arguments),
        Command::Equiv(arguments) => equiv::run(arguments),
        Command::Report(arguments) => report::run(arguments),
        Command::Outcomes(arguments) => outcomes::run(arguments),
        Command::Traces(arguments) => traces::run(arguments),
        Command::Translate(arguments) => translate::run(arguments),
        Command::Dump(arguments) => dump::run(arguments),
        Command::Compile(arguments) => compile::run(arguments),
        Command::Build(arguments) => build::run(arguments),
        Command::Repl(arguments) => repl::run(arguments),
        Command::Completions(arguments) => completions::run(arguments),
        Command::Man(arguments) => man::run(arguments),
        Command::Lts(arguments) => lts::run(arguments),
        Command::Holds(arguments) => holds::run(arguments),
        Command::Domain(arguments) => domain::run(arguments),
        Command::Tokens(arguments) => tokens::run(arguments),
    }
}
