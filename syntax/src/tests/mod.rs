//! Tests of the front end, from text to what a user would see.

mod coverage;
mod diagnostics;
mod formatting;
mod limits;
mod queries;
mod random;
mod round_trip;
mod text;
mod typing;

use crate::{Source, check};

/// The type of the final term, or the title of the first error.
fn verdict_on(source: &Source) -> Result<String, String> {
    let program = check(source, None, 0).map_err(|errors| {
        let error = &errors[0];
        format!("{}\n{}", error.title, error.notes.join("\n"))
    })?;
    Ok(program
        .main
        .map_or(String::new(), |main| program.types.show(main.result)))
}

#[track_caller]
fn has_type(text: &str, ty: &str) {
    assert_eq!(
        verdict_on(&Source::new("test.pcf", text)).as_deref(),
        Ok(ty),
        "{text:.300}"
    );
}

#[track_caller]
fn is_rejected(text: &str, words: &str) {
    let verdict = verdict_on(&Source::new("test.pcf", text));
    assert!(
        verdict.as_ref().is_err_and(|error| error.contains(words)),
        "{text:.300}\n{verdict:.300?}"
    );
}
