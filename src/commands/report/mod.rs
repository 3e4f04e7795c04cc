//! `pcf report`

mod page;

use std::path::PathBuf;

use clap::ValueHint;
use pcf_semantics::operational::trace::{Extent, Trace};
use pcf_semantics::operational::{evaluation, typing};
use pcf_syntax::derivation::Derivation;
use pcf_syntax::outcome::{Limits, Part};
use pcf_syntax::{IBig, Strategy};
use serde_json::{Value, json};

use super::compare::Comparison;
use super::step::functional as step;
use crate::cli::destination::Destination;
use crate::cli::input::{Checked, Operands};
use crate::cli::{Status, derivation};
use crate::settings::{Budget, STUDY_FUEL, count, with_study_defaults};

/// Write one web page that shows a program under the three strategies, step by step
#[derive(clap::Args)]
#[command(after_help = "\
The page needs no other file and no network.

Examples:
  pcf report factorial.pcf 3 -o factorial.html
  pcf report -e '(\\x. x + x) (1 + 2)' -o twice.html")]
#[command(mut_args(with_study_defaults))]
pub struct Arguments {
    #[command(flatten)]
    operands: Operands,
    /// The file to write; - is standard output
    #[arg(short, long, value_name = "X.html", value_hint = ValueHint::FilePath)]
    #[arg(required_unless_present = "json")]
    output: Option<PathBuf>,
    /// Show at most N steps of each strategy
    #[arg(long, value_name = "N", value_parser = count::<u64>, default_value_t = 300)]
    steps: u64,
    /// Show only N levels of each derivation [default: as many as hold 250 inferences]
    #[arg(long, value_name = "N", value_parser = count::<usize>)]
    depth: Option<usize>,
    /// Write what the page would show, as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    budget: Budget,
}

/// Enough fuel to show how a run starts.
const GLIMPSE: u64 = 20_000;
/// A longer term would not be read in a column.
const TERM_BYTES: usize = 5000;

/// What a page shows.
struct Report<'a> {
    checked: &'a Checked,
    inputs: &'a [IBig],
    comparison: Comparison,
    traces: [Trace<'a>; 3],
    evaluations: [Derivation; 3],
    typing: Derivation,
}

pub fn run(arguments: Arguments) -> Status {
    let path = arguments.output.clone().unwrap_or("-".into());
    let destination = Destination::new(&path, &arguments.operands.split()?.0.file)?;
    let (checked, inputs) = arguments.operands.load()?;
    let budget = arguments.budget.or_fuel(STUDY_FUEL);
    let comparison = Comparison::of(&checked, &inputs, &budget);
    // A run that is known to reach a limit need not go all the way there again.
    let limits = comparison.rows.each_ref().map(|row| {
        let limits = budget.limits(row.strategy);
        match row.reading.value.parts[..] {
            [Part::Unknown] => Limits {
                fuel: limits.fuel.min(Some(
                    GLIMPSE.saturating_add(arguments.steps.saturating_mul(100)),
                )),
                ..limits
            },
            _ => limits,
        }
    });
    let subjects =
        [0, 1, 2].map(|index| checked.subject(Strategy::ALL[index], &inputs, &limits[index]));
    let extent = Extent {
        steps: arguments.steps,
        bytes: TERM_BYTES,
        closes: arguments.json,
    };
    let depth = arguments
        .depth
        .map(|depth| if depth == 0 { usize::MAX } else { depth });
    let report = Report {
        checked: &checked,
        inputs: &inputs,
        comparison,
        traces: subjects.map(|subject| Trace::new(subject, extent)),
        evaluations: subjects.map(|subject| evaluation::derive(subject, depth).0),
        typing: typing::derive(subjects[0], depth),
    };
    destination.write(if arguments.json {
        format!("{}\n", report.json())
    } else {
        report.html()
    })
}

impl Report<'_> {
    fn json(mut self) -> Value {
        let mut whole = json!({"source": self.checked.source.text()});
        whole["compare"] = self.comparison.json(&self.checked.source);
        whole["typing"] = derivation::json(&self.typing);
        for (index, strategy) in Strategy::ALL.iter().enumerate() {
            whole["step"][strategy.name()] = step::json(&mut self.traces[index]);
            whole["derive"][strategy.name()] = derivation::json(&self.evaluations[index]);
        }
        whole
    }
}
