//! `pcf equiv` on two `.imp` files.

use std::collections::BTreeSet;

use pcf_calculi::imp::Outcome;
use pcf_calculi::imp::equivalence::{Verdict, compare};

use super::Arguments;
use crate::cli::exploring::Exploration;
use crate::cli::input::read_source;
use crate::cli::language::Extension;
use crate::cli::output::counted;
use crate::cli::{Exit, Status, output, verdict};
use crate::imperative::{Loaded, json};

/// How many outcomes of each program are shown.
const SHOWN: usize = 10;

pub fn run(arguments: &Arguments) -> Status {
    let (
        Exploration {
            evaluation, limit, ..
        },
        as_json,
    ) = (&arguments.exploration, arguments.json);
    let files = match arguments {
        Arguments {
            file: Some(first),
            other: Some(second),
            left: None,
            right: None,
            by: None,
            ..
        } if Extension::of(second) == Some(Extension::Imp) => [first, second],
        _ => {
            return Err(Exit::Usage.because(
                "give two .imp files, without -l, -r or --by: their outcomes are compared",
            ));
        }
    };
    let (mut source, second) = (read_source(files[0])?, read_source(files[1])?);
    second
        .check_size()
        .map_err(|error| output::reject(&second, &[error]))?;
    source.add(second.name(), second.text());
    let loaded = Loaded::new(source, &[], *evaluation)?;
    let (left, right) = (&loaded.program, &loaded.program.of_file(1));
    match limit.with_bounds(|bounds| compare([left, right], bounds)) {
        Verdict::Differ { store, outcomes } if as_json => {
            let one = |outcome| json::object(json::outcome(left, outcome));
            let [first, second] = outcomes
                .each_ref()
                .map(|set| json::list(set.iter().map(one)));
            let fields = [
                ("verdict", json::string("different")),
                ("state", json::store(left, &store)),
                ("left", first),
                ("right", second),
            ];
            verdict(false, output::line(json::object(fields)))
        }
        Verdict::Differ { store, outcomes } => {
            let mut text = format!("different, starting from {}", store.show(left));
            for (side, (name, _)) in loaded.source.files().enumerate() {
                text += &format!(
                    "\n  {name}: {}",
                    show(&loaded, &outcomes[side], &outcomes[1 - side])
                );
            }
            verdict(false, output::line(text))
        }
        Verdict::Agree {
            stores,
            is_every_store,
        } => {
            if left.shows_items() || right.shows_items() {
                output::note(
                    "only outcomes were compared; `pcf traces` gives what the programs show",
                );
            }
            let (word, which) = if is_every_store {
                ("equivalent", "every starting store".into())
            } else {
                ("not told apart", counted(stores, "starting store"))
            };
            match as_json {
                true => output::line(json::object([
                    ("verdict", json::string(word)),
                    ("stores", stores.to_string()),
                ])),
                false => output::line(format!("{word}: the outcomes are the same on {which}")),
            }
        }
        Verdict::Unknown {
            stores,
            store,
            limit,
        } => {
            let (stores, store) = (counted(stores, "starting store"), store.show(left));
            output::note(format!(
                "the outcomes are the same on {stores}, but are not known on {store}"
            ));
            Err(loaded.stop(limit))
        }
    }
}

/// Those that the other program lacks come first.
fn show(loaded: &Loaded, own: &BTreeSet<Outcome>, others: &BTreeSet<Outcome>) -> String {
    let first = own
        .difference(others)
        .chain(own.intersection(others))
        .take(SHOWN);
    let shown: Vec<_> = first.map(|outcome| outcome.show(&loaded.program)).collect();
    match own.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{}, and {more} more", shown.join(", ")),
    }
}
