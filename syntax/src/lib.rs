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
//!
//! In order: `source` decodes, `lexer` and `parser` build the [`tree`], `names` turns that into the
//! [`typed`] tree, `infer` fills in its [`types`], and `coverage` warns of matches. `format` and
//! [`query`] serve editors.

pub mod components;
mod coverage;
pub mod derivation;
mod diagnostic;
pub mod diagram;
mod format;
mod infer;
pub mod lexemes;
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

use bumpalo::Bump;
pub use dashu_int::IBig;
pub use diagnostic::{Diagnostic, Label, Severity};
pub use format::format;
pub use lexemes::continues_name;
pub use lexer::lex;
pub use limits::deep;
pub use names::nearest;
pub use outcome::Strategy;
pub use parser::{parse, parse_term};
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
    let arena = Bump::new();
    let term = term.map(|span| parser::parse_term(source, span, &arena));
    check_with(source, &arena, term, inputs)
}

/// As [`check`], with the final term `(bot : T)`, where `T` is the text at `ty`.
pub fn check_type(source: &Source, ty: Span) -> Result<Program, Vec<Diagnostic>> {
    let arena = Bump::new();
    let term = parser::parse_bottom_of_type(source, ty, &arena);
    check_with(source, &arena, Some(term), 0)
}

/// The file's syntax errors come before those of `term`.
fn check_with<'a>(
    source: &'a Source,
    arena: &'a Bump,
    term: Option<Result<tree::Term<'a>, Vec<Diagnostic>>>,
    inputs: usize,
) -> Result<Program, Vec<Diagnostic>> {
    let parsed = parser::salvage(source, arena);
    if !parsed.errors.is_empty() {
        return Err(parsed.errors);
    }
    match elaborate(source, parsed, term.transpose()?.as_ref(), inputs) {
        (Some(program), errors) if errors.is_empty() => Ok(program),
        (_, errors) => Err(errors),
    }
}

/// As [`check`], for an editor: it goes on past syntax errors too, and the errors come with a
/// program that has holes in their places. Such a program is for [`query`] alone.
pub fn analyse(source: &Source) -> (Option<Program>, Vec<Diagnostic>) {
    elaborate(source, parser::salvage(source, &Bump::new()), None, 0)
}

fn elaborate<'a>(
    source: &Source,
    mut parsed: parser::Salvage<'a>,
    term: Option<&tree::Term<'a>>,
    inputs: usize,
) -> (Option<Program>, Vec<Diagnostic>) {
    let mut errors = diagnostic::Errors::default();
    parsed.errors.drain(..).for_each(|error| errors.push(error));
    let (mut program, annotations) = names::resolve(&parsed, term, &mut errors);
    infer::infer(source, &mut program, &annotations, inputs, &mut errors);
    if errors.count() == 0 {
        program.warnings = coverage::warnings(&program);
    }
    ((!errors.is_halted()).then_some(program), errors.in_order())
}
