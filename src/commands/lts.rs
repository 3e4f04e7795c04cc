//! `pcf lts`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};
use pcf_calculi::equivalence::minimise;
use pcf_calculi::lts::{aut, picture};

use crate::cli::destination::Destination;
use crate::cli::exploring::{StateLimit, Values};
use crate::cli::system::{self, System, counted, exceeded};
use crate::cli::{Status, output};
use crate::imperative::Evaluation;

/// Build the transition system of a process, and count, export or draw it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pcf lts protocol.ccs Protocol
  pcf lts protocol.ccs Protocol --minimise weak -o protocol.svg
  pcf lts protocol.ccs 'Sender | Medium' --format aut > part.aut")]
pub struct Arguments {
    /// A .ccs, .aut or .imp file; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// For a .ccs file, the process: a name or any expression; for an .imp file, x=4 ...
    process: Vec<String>,
    /// Take the quotient by this bisimilarity
    #[arg(long, alias = "minimize", value_enum, value_name = "BY")]
    minimise: Option<Bisimilarity>,
    /// Text and json give the counts [default: by the extension of -o, or else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// In SVG, draw at most the N nearest states
    #[arg(long, value_name = "N", default_value_t = 60, value_parser = clap::value_parser!(u16).range(1..=1000))]
    show: u16,
    #[command(flatten)]
    values: Values,
    #[command(flatten)]
    limit: StateLimit,
    #[command(flatten)]
    imperative: Evaluation,
}

#[derive(ValueEnum, Clone, Copy, PartialEq)]
enum Bisimilarity {
    Strong,
    Weak,
}

#[derive(ValueEnum, Clone, Copy)]
enum Format {
    Text,
    Json,
    Aut,
    Dot,
    Svg,
}

pub fn run(arguments: Arguments) -> Status {
    let Arguments {
        file,
        process,
        values,
        limit,
        output: path,
        ..
    } = &arguments;
    let path = path.as_deref();
    let destination = Destination::new(path.unwrap_or("-".as_ref()), [file])?;
    let mut system = system::load(file, process, arguments.imperative, values, *limit)?;
    if let Some(by) = arguments.minimise {
        let minimal =
            limit.with_bounds(|bounds| minimise(&system.lts, by == Bisimilarity::Weak, bounds));
        let (lts, members) = minimal.map_err(exceeded)?;
        let name = Box::new(move |class| (system.name)(members[class as usize]));
        system = System { lts, name };
    }
    let format = arguments.format.or(arguments.json.then_some(Format::Json));
    let format = format
        .or_else(|| Destination::format(path?))
        .unwrap_or(Format::Text);
    destination.stream(|out| write(&system, format, arguments.show.into(), out))
}

fn write(
    System { lts, name }: &System,
    format: Format,
    shown: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (states, transitions) = (lts.graph.states(), lts.graph.transitions());
    match format {
        Format::Text => writeln!(
            out,
            "{}, {}",
            counted(states, "state"),
            counted(transitions, "transition")
        ),
        Format::Json => writeln!(
            out,
            "{{\"states\": {states}, \"transitions\": {transitions}}}"
        ),
        Format::Dot => picture::write_dot(lts, name, out),
        Format::Aut => {
            if let Some(stand_in) = aut::stand_in_for_i(&lts.labels) {
                output::note(format!(
                    "the action `i` is written `{stand_in}`, since `i` is silent in this format"
                ));
            }
            aut::write(lts, out)
        }
        Format::Svg => {
            let diagram = picture::diagram(lts, name, shown);
            if diagram.notice.is_some() {
                output::note(
                    "the picture shows only part of the system; see --show and --minimise",
                );
            }
            out.write_all(diagram.svg().as_bytes())
        }
    }
}
