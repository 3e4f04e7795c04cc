//! `pcf traces`

use clap::builder::{PossibleValuesParser, TypedValueParser};
use pcf_calculi::imp::traces::{Semantics, traces};

use crate::cli::exploring::StateLimit;
use crate::cli::{Status, output};
use crate::imperative::{Imperative, json};
use crate::settings::count;

/// List every trace of an imperative program: what it writes and acts, and how it ends
#[derive(clap::Args)]
#[command(after_help = "\
A trace that could go on to a further item ends in `cut`.

Examples:
  pcf traces buffer.imp
  pcf traces actions.imp --length 3 --semantics continuation --json")]
pub struct Arguments {
    #[command(flatten)]
    program: Imperative,
    /// Cut traces after N items
    #[arg(long, value_name = "N", default_value = "20", value_parser = count::<usize>)]
    length: usize,
    /// Which definition to use; they agree
    #[arg(long, default_value = "operational", value_parser = definitions())]
    semantics: Semantics,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limit: StateLimit,
}

fn definitions() -> impl TypedValueParser<Value = Semantics> {
    let named = |word: String| Semantics::ALL.into_iter().find(|it| it.name() == word);
    PossibleValuesParser::new(Semantics::ALL.map(Semantics::name))
        .try_map(move |word| named(word).ok_or("no such semantics"))
}

pub fn run(arguments: Arguments) -> Status {
    let Arguments {
        length,
        semantics,
        limit,
        ..
    } = arguments;
    let loaded = arguments.program.load()?;
    let found = limit
        .with_bounds(|bounds| traces(&loaded.program, &loaded.store, semantics, length, bounds));
    let found = found.map_err(|limit| loaded.stop(limit))?;
    if arguments.json {
        let elements = found.iter().map(|(items, end)| {
            json::object([
                ("items", json::items(&loaded.program, items)),
                ("end", json::string(end)),
            ])
        });
        return json::print("traces", elements, &[]);
    }
    output::stream(|out| {
        found.iter().try_for_each(|(items, end)| {
            items
                .iter()
                .try_for_each(|item| write!(out, "{} ", item.show(&loaded.program)))?;
            writeln!(out, "({end})")
        })
    })
}
