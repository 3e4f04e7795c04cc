//! The big-step derivation of a program's value.

use pcf_syntax::derivation::{Derivation, Inference, MAX_JUDGEMENT};

use super::big_step::{Judgement, prove};
use super::print::{Page, Text};
use super::snapshot::Naming;
use super::translate::load;
use super::{Stuck, Subject};

/// A program with no value has no derivation. It gets the attempt at one, with `⊥` or `?` where
/// a value should be, and the reason.
pub fn derive(subject: Subject, depth: Option<usize>) -> (Derivation, Option<Stuck>) {
    let mut loaded = load(subject);
    let (start, failure) = loaded.failing_start(subject).unzip();
    let proof = prove(&mut loaded.store, &start.unwrap_or(loaded.main));
    let mut page = Page::new(subject, MAX_JUDGEMENT / 3);
    let mut naming = Naming::new(subject.program);
    let mut cells: Vec<_> = proof
        .iter()
        .flat_map(|judgement| &judgement.allocations)
        .collect();
    cells.sort_by_key(|(cell, _)| cell.serial);
    cells
        .iter()
        .for_each(|(cell, _)| naming.name(cell, &mut page));
    let derivation = Derivation::grow(0, depth, |index| {
        // Cells made below the depth that is recorded may show in a value.
        for term in proof[index]
            .result
            .iter()
            .flatten()
            .chain([&proof[index].term])
        {
            naming.name_all_in(term, &mut page);
        }
        inference(&proof[index], &mut page, index == 0)
    });
    (
        derivation,
        proof[0].result.clone().and_then(Result::err).or(failure),
    )
}

fn inference(judgement: &Judgement, page: &mut Page, is_root: bool) -> Inference {
    page.is_as_written = is_root;
    let term = page.term(&judgement.term).abridged();
    page.is_as_written = false;
    let result = match &judgement.result {
        Some(Ok(value)) => page.term(value).abridged(),
        Some(Err(Stuck::Fault(_))) => "⊥".into(),
        _ => "?".into(),
    };
    let premises = judgement.premises.iter().copied();
    let mut inference = Inference::new(judgement.rule, format!("{term} ⇓ {result}"), premises);
    inference.elided = judgement.is_cut;
    let allocations = judgement.allocations.iter().take(MAX_JUDGEMENT);
    let definitions = allocations.map(|(cell, term)| page.definition(&page.name_of(cell), term));
    let definitions: Vec<_> = definitions.map(Text::abridged).collect();
    match definitions.is_empty() {
        true => inference,
        false => inference.provided(definitions.join("; ")),
    }
}
