//! `pcf translate`

use std::path::PathBuf;

use clap::ValueHint;
use pcf_calculi::imp::translate::translate;
use pcf_syntax::Source;

use crate::cli::destination::Destination;
use crate::cli::{Exit, Status, output};
use crate::imperative::Imperative;

/// Write the denotation of a sequential, deterministic imperative program as a .pcf program
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pcf translate factorial.imp n=5
  pcf translate factorial.imp n=5 | pcf run -")]
pub struct Arguments {
    #[command(flatten)]
    program: Imperative,
    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Status {
    let destination = arguments
        .output
        .map(|path| Destination::new(&path, [&arguments.program.file]));
    let destination = destination.transpose()?;
    let loaded = arguments.program.load()?;
    let translation = translate(&loaded.program, &loaded.store, false);
    let text = translation
        .map_err(|reason| output::reject(&loaded.source, &[reason]))?
        .text;
    if let Err(errors) = pcf_syntax::check(&Source::new("", &text), None, 0) {
        let (name, cause) = (loaded.source.name(), &errors[0].title);
        return Err(Exit::Rejected.because(format!(
            "the translation of {name} is past the limits of a .pcf file: {cause}"
        )));
    }
    match destination {
        Some(destination) => destination.write(text),
        None => output::text(text),
    }
}
