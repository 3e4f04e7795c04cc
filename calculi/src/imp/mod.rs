//! Imperative programs: IMP, While, guarded commands and CSP, as one language.
//!
//! [`check`] reads a program. Its meaning is then given several times over, and [`verify`] holds
//! the answers against one another:
//!
//! | semantics | in | covers |
//! |---|---|---|
//! | small-step | `small_step`, and on it [`run`], [`outcomes`], [`lts`] | every program |
//! | big-step | [`big_step`], and on it [`derivation`] | programs without parallelism |
//! | denotational | [`denotation`] | programs without parallelism |
//! | as a `.pcf` program | [`translate`] | sequential, deterministic programs |
//! | traces, in three ways | [`traces`] | every program, but for the direct way |
//!
//! They share the meaning of expressions and assignments, in `store`, and little else.

pub mod big_step;
pub mod denotation;
pub mod derivation;
mod ending;
pub mod equivalence;
mod fixpoint;
mod footprint;
pub mod generate;
mod guardedness;
mod limit;
pub mod lts;
pub mod outcomes;
mod packing;
mod parser;
mod print;
mod process;
mod program;
mod pump;
pub mod run;
mod schedule;
mod shrink;
mod small_step;
mod store;
#[cfg(test)]
mod tests;
pub mod traces;
pub mod translate;
mod types;
pub mod verify;

use pcf_syntax::{Diagnostic, Source};

use crate::expression::Discipline;
pub use ending::{Ending, Failure, Item, Outcome};
pub use limit::Limit;
pub use program::Program;
pub use schedule::{Schedule, Scheduler};
pub use shrink::shrink;
pub use store::Store;

/// Why there is no program to run.
#[derive(Clone, Debug)]
pub enum Refusal {
    Program(Diagnostic),
    /// What is wrong with a starting value.
    Setting(String),
}

/// Parses and types a program. `settings`, such as `x=4` and `a[1]=true`, make its starting store.
///
/// The files of `source` are typed together, over one set of variables, and the program is the
/// first; [`Program::of_file`] gives the others.
pub fn check(
    source: &Source,
    settings: &[String],
    discipline: Discipline,
) -> Result<(Program, Store), Refusal> {
    source.check_size().map_err(Refusal::Program)?;
    let mut program = Program {
        discipline,
        ..Program::default()
    };
    for (_, file) in source.files() {
        parser::parse(source, file, &mut program).map_err(Refusal::Program)?;
    }
    program.main = program.files[0];
    guardedness::analyse(&mut program);
    let store = types::infer(&mut program, settings)?;
    Ok((program, store))
}
