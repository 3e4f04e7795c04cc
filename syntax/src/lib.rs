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

pub mod derivation;
mod diagnostic;
pub mod limits;
pub mod outcome;
mod source;
pub mod typed;
pub mod types;

pub use dashu_int::IBig;
pub use diagnostic::{Diagnostic, Label, Severity};
pub use limits::deep;
pub use outcome::Strategy;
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
    let _ = inputs;
    let span = term.unwrap_or(source.first_file());
    Err(vec![
        Diagnostic::error("this build has no parser").at(span, ""),
    ])
}
