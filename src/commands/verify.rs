//! `pcf verify`

use std::fmt::Write;

use pcf_syntax::Strategy;

use crate::cli::input::Operands;
use crate::cli::language::Language;
use crate::cli::{Exit, Status, output};
use crate::harness::witnesses::every_run;
use crate::harness::worker::Worker;
use crate::harness::{Denotation, Failure, GivenLimits, Job, Profile, Run, Verdict, abridged};
use crate::imperative::{self, with_starting_values};
use crate::settings::{Budget, StrategyFlag, count};

/// Check every engine, with and without the optimiser, against the denotation
#[derive(clap::Args)]
#[command(after_help = "\
A run that reaches a limit is inconclusive. The exit code is 5 if any run disagrees, and 4 if all
are inconclusive.

Examples:
  pcf verify factorial.pcf 30
  pcf verify --gc-stress -s need stream.pcf
  pcf verify -e 'fst (1, bot)'
  pcf verify peterson.imp")]
#[command(mut_arg("strategy", |flag| flag.help("Check only this strategy [default: all three]")))]
#[command(mut_arg("fuel", |flag| flag.help(format!("The fuel of each run [default: {FUEL}]"))))]
#[command(mut_arg("words", with_starting_values))]
pub struct Arguments {
    #[command(flatten)]
    operands: Operands,
    #[command(flatten)]
    strategy: StrategyFlag,
    /// Collect at every allocation, and poison what is freed
    #[arg(long)]
    gc_stress: bool,
    #[command(flatten)]
    budget: Budget,
    /// How long one run may take; 0 is for ever
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = count::<u64>)]
    #[arg(help_heading = "Limits")]
    timeout: u64,
    #[command(flatten)]
    imperative: imperative::verify::Flags,
}

const FUEL: u64 = 2_000_000;
const RAISE: &str = "raise the limits with --fuel, --max-stack, --max-heap or --timeout";

pub fn run(arguments: Arguments) -> Status {
    if arguments.operands.language(&arguments.imperative)? == Language::Imperative {
        let Arguments {
            operands,
            imperative,
            budget,
            ..
        } = &arguments;
        return imperative::verify::run(operands, imperative, budget, budget.fuel.unwrap_or(FUEL));
    }
    let (input, integers) = arguments.operands.split()?;
    let text = input.read()?;
    let budget = arguments.budget;
    let strategies = arguments
        .strategy
        .strategy
        .map_or(Strategy::ALL.into(), |only| vec![only]);
    let job = Job {
        text: text.source.text().into(),
        term: text.term.map(|term| text.source.slice(term).into()),
        inputs: integers.iter().map(ToString::to_string).collect(),
        runs: every_run(&strategies, arguments.gc_stress),
        limits: Some(GivenLimits {
            fuel: budget.fuel.unwrap_or(FUEL),
            stack: budget.max_stack,
            heap: budget.max_heap,
            print: budget.print_limit,
        }),
        seconds: arguments.timeout,
    };
    text.check(integers.len())?.with_final_term()?;
    let report = Worker::default().examine(&job)?;
    let profile = report.profile.map_err(|failure| match failure {
        Failure::Hang(_) => Exit::Limit.because(format!("the reference {failure}; {RAISE}")),
        _ => Exit::Negative.because(format!("the reference {failure}")),
    })?;
    let verdicts = job.runs.iter().zip(report.verdicts);
    let verdicts: Vec<_> = verdicts
        .map(|(run, it)| (run, excused(run, it, &profile)))
        .collect();
    for strategy in strategies {
        output::text(section(strategy, &profile, &verdicts))?;
    }
    conclude(&profile, &verdicts)
}

/// Fuel says nothing of the time that large integers take, nor the denotation of how long `name`
/// or a stressed collector takes.
fn excused(run: &Run, verdict: Verdict, profile: &Profile) -> Verdict {
    let is_value = matches!(profile.under(run.strategy), Denotation::Value(_));
    let may_be_slow = !is_value || run.strategy == Strategy::Name || run.gc_stress;
    match verdict {
        Verdict::Fails(Failure::Hang(_)) if may_be_slow => {
            Verdict::Inconclusive("out of time".into())
        }
        verdict => verdict,
    }
}

/// A strategy's denotation, then its runs, with those that went alike on one line.
fn section(strategy: Strategy, profile: &Profile, verdicts: &[(&Run, Verdict)]) -> String {
    let mut text = match profile.under(strategy) {
        Denotation::Unknown(limit) => format!("{strategy}: unknown, the reference ran {limit}\n"),
        known => format!(
            "{strategy}: {}\n",
            abridged(known.printed().unwrap_or_default())
        ),
    };
    let mut lines: Vec<(String, Vec<String>)> = Vec::new();
    for (run, verdict) in verdicts.iter().filter(|(run, _)| run.strategy == strategy) {
        let heading = match verdict {
            Verdict::Agrees => "agree".into(),
            Verdict::Inconclusive(reason) => format!("inconclusive, {reason}"),
            Verdict::Fails(failure) => format!("DISAGREE, {failure}"),
        };
        let name = format!("{}{}", run.name(), if run.optimise { "" } else { " -O0" });
        match lines.iter_mut().find(|line| line.0 == heading) {
            Some(line) => line.1.push(name),
            None => lines.push((heading, vec![name])),
        }
    }
    for (heading, names) in lines {
        let _ = writeln!(text, "  {heading}: {}", names.join(", "));
    }
    text
}

fn conclude(profile: &Profile, verdicts: &[(&Run, Verdict)]) -> Status {
    let count = |test: fn(&Verdict) -> bool| verdicts.iter().filter(|pair| test(&pair.1)).count();
    let agree = count(|verdict| matches!(verdict, Verdict::Agrees));
    let fail = count(|verdict| matches!(verdict, Verdict::Fails(_)));
    let inconclusive = verdicts.len() - agree - fail;
    let rest = [(inconclusive, "inconclusive"), (fail, "disagree")].into_iter();
    let rest: String = rest
        .filter(|it| it.0 > 0)
        .map(|(n, what)| format!(", {n} {what}"))
        .collect();
    output::line(format!(
        "{agree} of {} runs agree with the denotation{rest}",
        verdicts.len()
    ))?;
    if profile.is_inconsistent {
        Err(Exit::Negative.because("the eager denotation is a value, and the lazy one another"))
    } else if fail > 0 {
        Err(Exit::Negative)
    } else if agree == 0 {
        Err(Exit::Limit.because(format!("no run was conclusive; {RAISE}")))
    } else {
        if inconclusive > 0 {
            output::note(format!("if the program ends, {RAISE}"));
        }
        Ok(())
    }
}
