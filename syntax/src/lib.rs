//! Internal to `pcf`, with no stable interface: from text to the typed tree.
//!
//! ```text
//! let mut source = Source::decode("fact.pcf", &bytes);      // or Source::new(name, text)
//! let term: Span = source.add("-e", "fact 5");              // optional
//! match check(&source, Some(term), inputs) {                // Result<Program, Vec<Diagnostic>>
//!     Ok(program) => program.warnings,
//!     Err(errors) => errors[0].render(&source, colour),     // String
//! }
//! ```

mod components;
mod coverage;
pub mod derivation;
mod diagnostic;
pub mod diagram;
mod format;
mod infer;
mod lexer;
pub mod limits;
mod names;
pub mod outcome;
mod parser;
pub mod query;
mod source;
#[cfg(test)]
mod tests;
pub mod tree;
pub mod typed;
pub mod types;

pub use dashu_int::IBig;
pub use diagnostic::{Diagnostic, Label, Severity};
pub use format::format;
pub use lexer::{continues_name, lex};
pub use limits::deep;
pub use outcome::Strategy;
pub use parser::parse;
pub use source::{Location, Source, Span};
pub use typed::Program;

/// Parses and types the first file of `source`.
///
/// `term` is another file of `source` that stands in for the final term. The final term must take
/// `inputs` integers; a program without one is accepted, and has no [`Program::main`].
pub fn check(
    source: &Source,
    term: Option<Span>,
    inputs: usize,
) -> Result<Program, Vec<Diagnostic>> {
    let (program, errors) = analyse(source, term, inputs)?;
    if errors.is_empty() {
        Ok(program)
    } else {
        Err(errors)
    }
}

/// As [`check`], but errors of names and types come with a program that has holes in their places.
/// Such a program is for [`query`] alone.
pub fn analyse(
    source: &Source,
    term: Option<Span>,
    inputs: usize,
) -> Result<(Program, Vec<Diagnostic>), Vec<Diagnostic>> {
    let mut errors = diagnostic::Errors::default();
    let arena = bumpalo::Bump::new();
    let items = parser::parse(source, &arena)?;
    let term = term
        .map(|span| parser::parse_term(source, span, &arena))
        .transpose()?;
    let (mut program, annotations) = names::resolve(&items, term.as_ref(), &mut errors);
    infer::infer(source, &mut program, &annotations, inputs, &mut errors);
    if errors.is_halted() {
        return Err(errors.in_order());
    }
    if errors.count() == 0 {
        program.warnings = coverage::warnings(&program);
    }
    Ok((program, errors.in_order()))
}
