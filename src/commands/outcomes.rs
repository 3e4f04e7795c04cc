//! `pcf outcomes`

use pcf_calculi::imp::outcomes::{Outcomes, Reached, outcomes};
use pcf_calculi::imp::run::Run;
use pcf_calculi::imp::{Outcome, Scheduler};
use pcf_syntax::outcome::Limits;

use crate::cli::exploring::StateLimit;
use crate::cli::output::counted;
use crate::cli::{Status, output};
use crate::imperative::{Imperative, Loaded, json};

/// List every way in which an imperative program can end
#[derive(clap::Args)]
#[command(after_help = "\
Each comes with a shortest schedule, which `pcf run` and `pcf step` replay with --schedule.

Examples:
  pcf outcomes race.imp
  pcf outcomes euclid.imp x=1071 y=462 --json")]
pub struct Arguments {
    #[command(flatten)]
    program: Imperative,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limit: StateLimit,
}

pub fn run(arguments: Arguments) -> Status {
    let loaded = arguments.program.load()?;
    let found = arguments
        .limit
        .with_bounds(|bounds| outcomes(&loaded.program, &loaded.store, bounds));
    let Outcomes {
        reached,
        states,
        transitions,
    } = found.map_err(|limit| loaded.stop(limit))?;
    if arguments.json {
        let elements = reached.iter().map(|it| {
            let mut fields = json::outcome(&loaded.program, &it.outcome);
            fields.extend([
                ("schedule", json::string(it.schedule.to_string())),
                ("steps", it.steps.to_string()),
            ]);
            json::object(fields)
        });
        let counts = [
            ("states", states.to_string()),
            ("transitions", transitions.to_string()),
        ];
        return json::print("outcomes", elements, &counts);
    }
    output::stream(|out| {
        for it in &reached {
            writeln!(
                out,
                "{}{}",
                it.outcome.show(&loaded.program),
                cause(&loaded, it).unwrap_or_default()
            )?;
            writeln!(
                out,
                "  {}, --schedule {}",
                counted(it.steps, "step"),
                it.schedule
            )?;
        }
        writeln!(
            out,
            "{} in {}",
            counted(reached.len(), "outcome"),
            counted(states, "state")
        )
    })
}

/// Where the schedule of a failure or a deadlock ends.
fn cause(loaded: &Loaded, reached: &Reached) -> Option<String> {
    if !matches!(reached.outcome, Outcome::Fail | Outcome::Deadlock) {
        return None;
    }
    let scheduler = Scheduler::new(reached.schedule.clone(), 0);
    let run = Run::new(
        &loaded.program,
        loaded.store.clone(),
        scheduler,
        &Limits::default(),
    )
    .ok()?;
    let diagnostic = run.finish(drop).ok()?.diagnostic()?;
    let mut places = diagnostic
        .labels
        .iter()
        .map(|label| loaded.source.locate(label.span.start));
    let first = places.next()?;
    Some(match reached.outcome {
        Outcome::Fail => format!(": {}, at {first}", diagnostic.title),
        _ => places.fold(format!(": waiting at {first}"), |text, at| {
            format!("{text}, {}:{}", at.line, at.column)
        }),
    })
}
