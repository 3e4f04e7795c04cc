//! Makes a program smaller for as long as it still shows a fault.

use pcf_syntax::{Source, Span};

use super::check;
use super::program::CommandId;
use crate::expression::Discipline;

/// Replaces commands and expressions by simpler ones, for as long as `still_fails`.
pub fn shrink(
    mut text: String,
    discipline: Discipline,
    still_fails: impl Fn(&str) -> bool,
) -> String {
    let read = |text: &str| check(&Source::new("", text), &[], discipline).ok();
    while let Some((program, _)) = read(&text) {
        let slice = |span: Span| &text[span.range()];
        let mut edits: Vec<(Span, String)> = Vec::new();
        for id in (0..program.commands.len() as u32).rev().map(CommandId) {
            let (span, parts) = (program.span(id), program.parts(id));
            edits.push((span, "skip".into()));
            edits.extend(
                parts
                    .iter()
                    .map(|&part| (span, slice(program.span(part)).into())),
            );
            let roots = program[id].expressions().into_iter();
            for whole in roots.flat_map(|(root, _)| program.expressions.within(root)) {
                let parts = program.expressions[whole].parts().into_iter();
                let parts = parts.map(|part| slice(program.expressions.span(part)));
                let simpler = ["0", "1", "tt", "ff"].into_iter().chain(parts);
                edits.extend(simpler.map(|it| (program.expressions.span(whole), it.into())));
            }
        }
        let unbracketed = edits.iter().filter_map(|&(span, _)| {
            let outer = Span {
                start: span.start.checked_sub(1)?,
                end: span.end + 1,
            };
            let inside = text
                .get(outer.range())?
                .strip_prefix('(')?
                .strip_suffix(')')?;
            Some((outer, inside.into()))
        });
        edits.extend(Vec::from_iter(unbracketed));
        let shorter = edits
            .into_iter()
            .filter(|(span, new)| new.len() < span.range().len());
        let mut candidates = shorter.map(|(span, new)| {
            format!(
                "{}{new}{}",
                &text[..span.start as usize],
                &text[span.end as usize..]
            )
        });
        match candidates.find(|candidate| read(candidate).is_some() && still_fails(candidate)) {
            Some(smaller) => text = smaller,
            None => break,
        }
    }
    text
}
