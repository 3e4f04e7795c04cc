//! Stores, items and outcomes as JSON. It is built as text, since its integers have no bound.

use pcf_calculi::expression::Value;
use pcf_calculi::imp::{Item, Outcome, Program, Store};

use crate::cli::{Status, output};

pub fn string(text: impl Into<String>) -> String {
    serde_json::Value::String(text.into()).to_string()
}

pub fn list(elements: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(elements).join(", "))
}

pub fn object<Key: Into<String>>(fields: impl IntoIterator<Item = (Key, String)>) -> String {
    let fields = fields
        .into_iter()
        .map(|(key, value)| format!("{}: {value}", string(key)));
    format!("{{{}}}", Vec::from_iter(fields).join(", "))
}

/// The fields `end` and, for one that is done, `state`.
pub fn outcome(program: &Program, outcome: &Outcome) -> Vec<(&'static str, String)> {
    let mut fields = vec![("end", string(outcome.name()))];
    if let Outcome::Done(it) = outcome {
        fields.push(("state", store(program, it)));
    }
    fields
}

pub fn store(program: &Program, store: &Store) -> String {
    object(
        store
            .entries(program)
            .into_iter()
            .map(|(name, value)| match value {
                Value::Char(character) => (name, string(character)),
                _ => (name, value.to_string()),
            }),
    )
}

/// A character keeps its quotes, which tell it from an action.
pub fn items<'a>(program: &Program, items: impl IntoIterator<Item = &'a Item>) -> String {
    list(items.into_iter().map(|item| match item {
        Item::Value(Value::Int(_) | Value::Bool(_)) => item.show(program),
        _ => string(item.show(program)),
    }))
}

/// Prints an object whose first field is a list, an element a line.
pub fn print(
    key: &str,
    elements: impl IntoIterator<Item = String>,
    rest: &[(&str, String)],
) -> Status {
    output::stream(|out| {
        write!(out, "{{\"{key}\": [")?;
        for (position, element) in elements.into_iter().enumerate() {
            write!(out, "{}\n  {element}", if position == 0 { "" } else { "," })?;
        }
        write!(out, "\n]")?;
        rest.iter()
            .try_for_each(|(key, value)| write!(out, ", \"{key}\": {value}"))?;
        writeln!(out, "}}")
    })
}
