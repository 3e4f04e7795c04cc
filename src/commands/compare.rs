//! `pcf compare`

use pcf_semantics::operational::Costs;
use pcf_semantics::operational::costs::{Row, explain, measure};
use pcf_syntax::{Diagnostic, IBig, Source, Strategy};
use serde_json::{Value, json};

use crate::cli::columns::{abridge, columns};
use crate::cli::input::{Checked, Operands};
use crate::cli::outcome::reached;
use crate::cli::{Status, output};
use crate::settings::{Budget, STUDY_FUEL, with_study_defaults};

/// Run a program by value, by name and by need, and explain the differences
#[derive(clap::Args)]
#[command(after_help = "\
The counts are by the language's rules, whatever the optimiser would do.

Examples:
  pcf compare -e '(\\x. x + x) (1 + 2)'
  pcf compare factorial.pcf 10 --json")]
#[command(mut_args(with_study_defaults))]
pub struct Arguments {
    #[command(flatten)]
    operands: Operands,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    budget: Budget,
}

const RESULT_WIDTH: usize = 32;

pub const COUNTS: [&str; 5] = [
    "calls",
    "arithmetic",
    "thunks made",
    "thunks forced",
    "deepest stack",
];

pub fn counts(costs: Costs) -> [u64; 5] {
    [
        costs.calls,
        costs.arithmetic,
        costs.thunks_made,
        costs.thunks_forced,
        costs.deepest,
    ]
}

pub struct Comparison {
    pub rows: [Row; 3],
    pub explanations: [Option<Diagnostic>; 3],
    /// A sentence for each strategy that reached a limit.
    pub limits: Vec<String>,
}

pub fn run(arguments: Arguments) -> Status {
    let (checked, inputs) = arguments.operands.load()?;
    if arguments.json {
        let comparison = Comparison::of(&checked, &inputs, &arguments.budget);
        return output::line(comparison.json(&checked.source));
    }
    print(&checked, &inputs, &arguments.budget)
}

pub fn print(checked: &Checked, inputs: &[IBig], budget: &Budget) -> Status {
    let comparison = Comparison::of(checked, inputs, budget);
    let headings = ["strategy", "result"]
        .into_iter()
        .chain(COUNTS)
        .map(String::from);
    let mut table = vec![headings.collect()];
    for row in &comparison.rows {
        let result = abridge(&row.reading.value.to_string(), RESULT_WIDTH);
        let counts = counts(row.costs).map(|count| count.to_string());
        table.push(
            [row.strategy.to_string(), result]
                .into_iter()
                .chain(counts)
                .collect(),
        );
    }
    output::text(columns(&table, 2))?;
    let colour = output::has_colour(&std::io::stdout());
    for explanation in comparison.explanations.iter().flatten() {
        output::text(format_args!(
            "\n{}",
            explanation.render(&checked.source, colour)
        ))?;
    }
    comparison.limits.iter().for_each(output::note);
    Ok(())
}

impl Comparison {
    pub fn of(checked: &Checked, inputs: &[IBig], budget: &Budget) -> Comparison {
        let budget = budget.or_fuel(STUDY_FUEL);
        let given = Strategy::ALL.map(|strategy| (strategy, budget.limits(strategy)));
        let rows = std::thread::scope(|scope| {
            let started = given.each_ref().map(|(strategy, limits)| {
                let work = move || measure(checked.subject(*strategy, inputs, limits));
                std::thread::Builder::new()
                    .spawn_scoped(scope, work)
                    .map_err(|_| Box::new(work()))
            });
            // Where there was no thread to be had, the row has been made here.
            started.map(|thread| {
                thread.map_or_else(
                    |row| *row,
                    |thread| {
                        thread
                            .join()
                            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                    },
                )
            })
        });
        let sentences = rows
            .iter()
            .zip(&given)
            .filter_map(|(row, (strategy, limits))| {
                Some(format!(
                    "under {strategy}, {}",
                    reached(row.reading.limit?, limits)
                ))
            });
        let limits = sentences.collect();
        Comparison {
            explanations: explain(&checked.program, &rows),
            rows,
            limits,
        }
    }

    /// A key for each strategy. An explanation goes with the strategy that it is about.
    pub fn json(&self, source: &Source) -> Value {
        let row = |(row, explanation): (&Row, &Option<Diagnostic>)| {
            let mut object =
                json!({"outcome": row.outcome(), "result": row.reading.value.to_string()});
            for (name, count) in COUNTS.iter().zip(counts(row.costs)) {
                object[name.replace(' ', "_")] = count.into();
            }
            object["explanation"] = explanation.as_ref().map_or(Value::Null, |note| {
                let label = &note.labels[0];
                let place = source.locate(label.span.start);
                json!({
                    "message": format!("{}: {}", note.title, label.message),
                    "term": source.slice(label.span),
                    "file": place.file,
                    "line": place.line,
                    "column": place.column,
                })
            });
            (row.strategy.name(), object)
        };
        self.rows.iter().zip(&self.explanations).map(row).collect()
    }
}
