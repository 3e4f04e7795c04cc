//! `pcf verify` on an `.imp` file.

use pcf_calculi::imp::verify::{Effort, Row, Verdict, verify};
use pcf_calculi::imp::{Program, Store};
use pcf_compiler::{HAS_NATIVE, Options};
use pcf_syntax::outcome::{Limits, Outcome};
use pcf_syntax::{Source, Strategy};

use super::{Evaluation, HEADING, Loaded};
use crate::cli::exploring::StateLimit;
use crate::cli::input::Operands;
use crate::cli::{Exit, Status, output};
use crate::engine::{Code, Engine};
use crate::settings::{Budget, count};

const MAX_STATES: usize = 1_000_000;
const LENGTH: usize = 8;

#[derive(clap::Args, Default, PartialEq)]
#[group(id = "imperative")]
pub struct Flags {
    /// Leave an exploration inconclusive past so many states [default: 1000000]
    #[arg(long, value_name = "N", value_parser = count::<usize>, help_heading = HEADING)]
    max_states: Option<usize>,
    /// Compare traces up to N items [default: 8]
    #[arg(long, value_name = "N", value_parser = count::<usize>, help_heading = HEADING)]
    length: Option<usize>,
    #[command(flatten)]
    evaluation: Evaluation,
}

pub fn run(operands: &Operands, flags: &Flags, budget: &Budget, fuel: u64) -> Status {
    let Loaded { program, store, .. } = Loaded::from_operands(operands, flags.evaluation)?;
    let limit = StateLimit {
        max_states: flags.max_states.unwrap_or(MAX_STATES),
    };
    let length = flags.length.unwrap_or(LENGTH);
    let limits = Limits {
        fuel: Some(fuel),
        print: None,
        ..budget.limits(Strategy::Value)
    };
    let rows = limit.with_bounds(|bounds| {
        examine(
            &program,
            &store,
            Effort {
                bounds,
                fuel,
                length,
            },
            &limits,
        )
    });
    output::stream(|out| {
        rows.iter()
            .try_for_each(|row| writeln!(out, "{}", line(row)))
    })?;
    if rows
        .iter()
        .any(|row| matches!(row.verdict, Verdict::Differs(_)))
    {
        Err(Exit::Negative.because("the semantics disagree"))
    } else if rows
        .iter()
        .any(|row| matches!(row.verdict, Verdict::Agrees))
    {
        Ok(())
    } else {
        Err(Exit::Limit
            .because("nothing was conclusive; raise the limits with --max-states and --fuel"))
    }
}

/// Compares the semantics, and the translation on every engine within `limits`.
pub fn examine(program: &Program, store: &Store, effort: Effort<'_>, limits: &Limits) -> Vec<Row> {
    verify(program, store, effort, &|text| {
        on_every_engine(text, limits)
    })
}

pub fn line(row: &Row) -> String {
    let verdict = match &row.verdict {
        Verdict::Reference(summary) => summary.clone(),
        Verdict::Agrees => "agrees".into(),
        Verdict::Differs(how) => format!("DISAGREES: {how}"),
        Verdict::Inconclusive(why) => format!("inconclusive: {why}"),
        Verdict::NotApplicable(why) => format!("does not apply: {why}"),
    };
    format!("{:<27}{verdict}", row.semantics)
}

fn on_every_engine(text: &str, limits: &Limits) -> Result<Vec<(String, Outcome)>, String> {
    let refusal = |title: &str| format!("it does not compile: {title}");
    let program = pcf_syntax::check(&Source::new("", text), None, 0)
        .map_err(|errors| refusal(&errors[0].title))?;
    let runs = [
        ("denotational", Engine::Denotational, false),
        ("machine -O0", Engine::Machine, false),
        ("vm", Engine::Vm, true),
        ("native", Engine::Native, true),
    ];
    let available = runs
        .into_iter()
        .filter(|run| HAS_NATIVE || run.1 != Engine::Native);
    let run = |(name, engine, optimise): (&str, Engine, bool)| {
        let options = Options {
            optimise,
            metered: true,
            check: true,
            ..Options::default()
        };
        let code = Code::new(&program, engine, &options).map_err(|error| refusal(&error.title))?;
        Ok((name.into(), code.run(&program, &[], limits, false).outcome))
    };
    available.map(run).collect()
}
