//! `pcf lts`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};
use pcf_calculi::equivalence::minimise;
use pcf_calculi::lts::{aut, picture};

use crate::cli::exploring::Exploration;
use crate::cli::export::Export;
use crate::cli::output::counted;
use crate::cli::system::{self, System, exceeded};
use crate::cli::{Status, output};

/// Build the transition system of a process, and count, export or draw it
#[derive(clap::Args)]
#[command(after_help = "\
Text and json give the counts; aut, dot and svg give the system.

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
    #[command(flatten)]
    export: Export<Format>,
    /// In SVG, draw at most the N nearest states
    #[arg(long, value_name = "N", default_value_t = 60)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1000))]
    show: u16,
    #[command(flatten)]
    exploration: Exploration,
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
        export,
        exploration,
        ..
    } = &arguments;
    let destination = export.destination([file])?;
    let mut system = system::load(file, process, exploration)?;
    if let Some(by) = arguments.minimise {
        let minimal = exploration
            .limit
            .with_bounds(|bounds| minimise(&system.lts, by == Bisimilarity::Weak, bounds));
        let (lts, members) = minimal.map_err(exceeded)?;
        let name = Box::new(move |class| (system.name)(members[class as usize]));
        system = System { lts, name };
    }
    destination.stream(|out| write(&system, export.format(), arguments.show.into(), out))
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
