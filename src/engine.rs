//! From a checked program to its outcome, on any engine.

use pcf_syntax::{Diagnostic, Source, Span};

pub fn no_final_term(source: &Source) -> Diagnostic {
    let end = source.text().trim_end().len();
    Diagnostic::error("there is no final term to evaluate")
        .at(Span::new(end, end), "the program ends here")
}
