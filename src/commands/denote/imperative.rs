//! `pcf denote` on an `.imp` file: what it means at one store.

use pcf_calculi::imp::Outcome;
use pcf_calculi::imp::denotation::denote;

use super::Arguments;
use crate::cli::{Exit, Status, output};
use crate::imperative::{Loaded, json};

const FUEL: u64 = 10_000_000;

pub fn run(arguments: Arguments) -> Status {
    if arguments.chain.is_some() || arguments.unlifted {
        return Err(Exit::Usage.because(
            "--chain and --unlifted are for .pcf files; --unfold N gives an approximant",
        ));
    }
    let loaded = Loaded::from_operands(&arguments.operands, arguments.imperative)?;
    let Loaded { program, store, .. } = &loaded;
    let meaning = denote(
        program,
        store,
        arguments.unfold,
        arguments.budget.fuel.unwrap_or(FUEL),
    );
    let meaning = meaning.map_err(|limit| loaded.stop(limit))?;
    if program.shows_items() {
        output::note(
            "this is what the program does to the store; `pcf traces` gives what it shows",
        );
    }
    if arguments.json {
        let elements = meaning
            .iter()
            .map(|it| json::object(json::outcome(program, it)));
        return json::print("outcomes", elements, &[]);
    }
    output::stream(|out| {
        meaning.iter().try_for_each(|outcome| match outcome {
            Outcome::Done(store) => writeln!(out, "{}", store.show(program)),
            Outcome::Diverge => writeln!(out, "⊥"),
            other => writeln!(out, "{}", other.name()),
        })
    })
}
