//! `pcf holds`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueHint;
use pcf_calculi::logic::{self, Answer, Ending, Formula, Witness};
use pcf_calculi::lts::Labels;
use pcf_syntax::Source;
use serde_json::{Value, json};

use crate::cli::exploring::Exploration;
use crate::cli::input::{is_dash, read_source};
use crate::cli::language::Extension;
use crate::cli::system::{self, System, exceeded};
use crate::cli::{self, Exit, Status, output};

/// Check that a process satisfies a formula of Hennessy-Milner logic
#[derive(clap::Args)]
#[command(override_usage = "pcf holds [OPTIONS] <FILE> [PROCESS] <FORMULA>")]
#[command(after_help = "\
Formulas are made of tt, ff, and, or, not, <a>, [a], and the weak <<a>> and [[a]], where - is any \
action. Fixed points come first, as `X min= ...;` or `X max= ...;`. Exits with 5 if it fails.

Examples:
  pcf holds protocol.ccs Protocol \"[accept]<<'deliver>>tt\"
  pcf holds protocol.ccs Protocol 'X max= <->tt and [-]X; X'     no deadlock
  pcf holds system.aut 'X min= <error>tt or <->X; X'             error can happen")]
pub struct Arguments {
    /// A .ccs, .aut or .imp file; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// For a .ccs file the process, and then the formula; a formula - is read from standard input
    #[arg(value_name = "[PROCESS] FORMULA", required = true, num_args = 1..)]
    words: Vec<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    exploration: Exploration,
}

pub fn run(
    Arguments {
        file,
        words,
        json,
        exploration,
    }: Arguments,
) -> Status {
    let is_model = Extension::of(&file) == Some(Extension::Ccs);
    let (process, text) = match &words[..] {
        [process @ .., text] if !(is_model && process.is_empty()) => (process, text),
        _ => {
            return Err(
                Exit::Usage.because("give a process, and then the formula as one quoted word")
            );
        }
    };
    let source = match text.as_str() {
        "-" if is_dash(&file) => {
            return Err(Exit::Usage.because("the file and the formula cannot both be -"));
        }
        "-" => read_source(Path::new("-"))?,
        _ => Source::new("<formula>", text),
    };
    let formula = logic::parse(&source, source.first_file())
        .map_err(|error| output::reject(&source, &[error]))?;
    let system = system::load(&file, process, &exploration)?;
    note_absent_actions(&formula.labels, &system.lts.labels);
    let answer = exploration
        .limit
        .with_bounds(|bounds| logic::check(&system.lts, &formula, bounds))
        .map_err(exceeded)?;
    let printed = match json {
        true => output::line(to_json(&system, &formula, &answer)),
        false => output::stream(|out| write(&system, &formula, &answer, out)),
    };
    cli::verdict(answer.holds, printed)
}

/// A misspelt action makes `[a]ff` true, and nobody would notice.
fn note_absent_actions(wanted: &Labels, present: &Labels) {
    for name in wanted
        .names()
        .iter()
        .filter(|name| present.find(name).is_none())
        .take(5)
    {
        let is_like = |other: &&String| {
            other
                .split('(')
                .next()
                .map(|stem| stem.trim_start_matches('\''))
                == Some(name.trim_start_matches('\''))
        };
        let like = present.names().iter().find(is_like);
        let like = like.map_or(String::new(), |other| {
            format!(", though it does `{}`", logic::action(other))
        });
        output::note(format!(
            "the process never does `{}`{like}",
            logic::action(name)
        ));
    }
}

fn write(
    system: &System,
    formula: &Formula,
    answer: &Answer,
    out: &mut dyn Write,
) -> io::Result<()> {
    let verdict = if answer.holds { "holds" } else { "fails" };
    let Some(Witness { path, ending }) = &answer.witness else {
        return writeln!(out, "{verdict}");
    };
    if let ([], Ending::Because(part)) = (&path[..], ending) {
        return writeln!(
            out,
            "{verdict}, because `{}` {verdict}",
            formula.show(*part)
        );
    }
    writeln!(out, "{verdict}, as this path shows:")?;
    let arrows: Vec<_> = path
        .iter()
        .map(|edge| format!("—{}→", system.lts.labels.name(edge.label)))
        .collect();
    let width = arrows
        .iter()
        .map(|arrow| arrow.chars().count())
        .max()
        .unwrap_or(0)
        .min(40);
    writeln!(out, "  {:width$} {}", "", (system.name)(system.lts.initial))?;
    for (index, (arrow, edge)) in arrows.iter().zip(path).enumerate() {
        if *ending == Ending::Repeats(index) && index > 0 {
            writeln!(out, "and then, over and over:")?;
        }
        writeln!(out, "  {arrow:width$} {}", (system.name)(edge.target))?;
    }
    match ending {
        Ending::Because(part) => writeln!(out, "where `{}` {verdict}", formula.show(*part)),
        Ending::Repeats(0) => writeln!(out, "and so on, for ever"),
        Ending::Repeats(_) | Ending::Taken => Ok(()),
    }
}

fn to_json(system: &System, formula: &Formula, answer: &Answer) -> Value {
    let mut whole = json!({"holds": answer.holds});
    if let Some(Witness { path, ending }) = &answer.witness {
        let steps = path.iter().map(|edge| {
            let label = system.lts.labels.name(edge.label);
            json!({"label": label, "state": (system.name)(edge.target)})
        });
        whole["path"] = steps.collect();
        match ending {
            Ending::Because(part) => whole["because"] = formula.show(*part).into(),
            Ending::Repeats(start) => whole["repeats_from"] = (*start).into(),
            Ending::Taken => {}
        }
    }
    whole
}
