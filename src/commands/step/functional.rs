//! `pcf step` on a `.pcf` file.

use std::io;

use pcf_semantics::operational::Text;
use pcf_semantics::operational::trace::{Ending, Extent, Step, Trace};
use pcf_syntax::Strategy;
use pcf_syntax::outcome::{Limit, Limits, Outcome};
use serde_json::{Value, json};

use super::{Arguments, walk};
use crate::cli::input::Checked;
use crate::cli::outcome::{explain, reached};
use crate::cli::{Exit, Status, output};
use crate::settings::Budget;

pub const EXTENT: Extent = Extent {
    steps: 1000,
    bytes: 20_000,
    closes: false,
};
/// For what is done between the steps: evaluating the constants, and entering thunks.
const LEAST_FUEL: u64 = 1_000_000;

pub fn run(arguments: Arguments) -> Status {
    let (checked, inputs) = arguments.operands.load()?;
    let strategy = arguments.strategy.of(&checked.program);
    let extent = Extent {
        steps: arguments.fuel.unwrap_or(EXTENT.steps),
        bytes: arguments.max_term,
        closes: arguments.json,
    };
    let limits = limits(extent, strategy);
    let mut trace = Trace::new(checked.subject(strategy, &inputs, &limits), extent);
    if arguments.json {
        output::line(json(&mut trace))?;
    } else if !arguments.all && walk::is_possible() {
        let width = number_width(extent);
        let lines = trace
            .by_ref()
            .enumerate()
            .map(|(number, step)| line(number, width, &step));
        if !walk::walk(lines)? {
            return Ok(());
        }
    } else {
        print_lines(&mut trace, extent)?;
    }
    conclude(&checked, &trace, extent, &limits)
}

/// Prints all the steps, as the command does by default when it is not on a terminal.
pub fn print(checked: &Checked, strategy: Strategy) -> Status {
    let limits = limits(EXTENT, strategy);
    let mut trace = Trace::new(checked.subject(strategy, &[], &limits), EXTENT);
    print_lines(&mut trace, EXTENT)?;
    conclude(checked, &trace, EXTENT, &limits)
}

pub fn limits(extent: Extent, strategy: Strategy) -> Limits {
    Budget::of_fuel(extent.steps.saturating_mul(1000).max(LEAST_FUEL)).limits(strategy)
}

fn print_lines(trace: &mut Trace, extent: Extent) -> Status {
    let width = number_width(extent);
    output::stream(|out| {
        let mut steps = trace.enumerate();
        steps.try_for_each(|(number, step)| writeln!(out, "{}", line(number, width, &step)))
    })
}

fn number_width(extent: Extent) -> usize {
    (extent.steps.saturating_sub(1).to_string().len()).min(6)
}

fn line(number: usize, width: usize, step: &Step) -> String {
    let (open, close) = match output::has_colour(&io::stdout()) {
        true => ("\x1b[1;4;36m", "\x1b[0m"),
        false => ("«", "»"),
    };
    let mark = |text: &Text| {
        let [before, redex, after] = text.around_redex();
        if redex.is_empty() {
            before.into()
        } else {
            [before, open, redex, close, after].concat()
        }
    };
    let heap: Vec<_> = step.heap.iter().map(mark).collect();
    let separator = if heap.is_empty() { "" } else { "   where " };
    format!(
        "{number:>width$}  {:<12}{}{separator}{}",
        step.rule,
        mark(&step.term),
        heap.join("; ")
    )
}

pub fn json(trace: &mut Trace) -> Value {
    let steps: Value = trace.by_ref().map(|step| step_json(&step)).collect();
    let mut whole = json!({"outcome": outcome(trace)});
    whole["steps"] = steps;
    whole
}

fn step_json(step: &Step) -> Value {
    let mut redexes = step
        .heap
        .iter()
        .chain([&step.term])
        .map(|text| text.around_redex()[1]);
    json!({
        "term": step.closed,
        "rule": step.rule,
        "redex": redexes.find(|redex| !redex.is_empty()),
        "heap": step.heap.iter().map(|definition| &definition.text).collect::<Vec<_>>(),
    })
}

fn outcome(trace: &Trace) -> &'static str {
    match trace.ending() {
        Some(Ending::Finished(faults)) if faults.is_empty() => "value",
        Some(Ending::Finished(_)) => "fault",
        _ => "limit",
    }
}

fn conclude(checked: &Checked, trace: &Trace, extent: Extent, limits: &Limits) -> Status {
    let message = match trace.ending().expect("every step has been taken") {
        Ending::Finished(faults) => {
            let outcome = Outcome::Finished {
                value: Default::default(),
                faults: faults.clone(),
            };
            return explain(&checked.source, &outcome, limits);
        }
        Ending::TooLong => {
            format!(
                "there is no result after {} steps; raise the limit with --fuel",
                extent.steps
            )
        }
        Ending::TooLarge => format!(
            "the next term has more than {} characters; raise the limit with --max-term",
            extent.bytes
        ),
        Ending::Stopped(Limit::Fuel) => {
            "the steps take too much work; raise the limit with --fuel".into()
        }
        Ending::Stopped(limit) => reached(*limit, limits),
    };
    Err(Exit::Limit.because(message))
}
