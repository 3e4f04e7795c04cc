//! `pcf run`

use std::time::{Duration, Instant};

use pcf_compiler::{Run, Statistics};
use pcf_syntax::IBig;
use pcf_syntax::outcome::Limits;

use crate::cli::input::{Checked, Operands, Stored, Text};
use crate::cli::language::Language;
use crate::cli::{Status, outcome, output};
use crate::engine::{Code, Engine};
use crate::imperative::{self, Scheduling, with_starting_values};
use crate::settings::Settings;

/// Evaluate a program, applied to any integers that follow it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pcf run factorial.pcf 30
  pcf run factorial.pcf -e 'factorial 5 + 1'
  pcf run -e '\\x y. x * y' 6 -7
  pcf run -s need --print-limit 5 -e 'rec s. 1 :: s'
  pcf run --engine vm --fuel 1000000 --stats program.pcf
  pcf run euclid.imp x=1071 y=462")]
#[command(mut_arg("words", with_starting_values))]
pub struct Arguments {
    #[command(flatten)]
    operands: Operands,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    imperative: Scheduling,
}

pub fn run(arguments: Arguments) -> Status {
    if arguments.operands.language(&arguments.imperative)? == Language::Imperative {
        return imperative::run::run(
            &arguments.operands,
            &arguments.imperative,
            &arguments.settings,
        );
    }
    let (input, integers) = arguments.operands.split()?;
    from_source(input.read()?, &integers, &arguments.settings)
}

pub fn from_source(text: Text, integers: &[IBig], settings: &Settings) -> Status {
    match text.stored.clone() {
        Some(stored) => from_bytecode_file(text, &stored, integers, settings.clone()),
        None => check_and_report(text, integers, settings, |checked| {
            evaluate(checked, integers, settings)
        }),
    }
}

/// The interpreter checks neither types nor bounds, so it must not see code from outside. A file's
/// code is verified by compiling the source that comes with it, and it is that result which runs.
fn from_bytecode_file(
    text: Text,
    stored: &Stored,
    integers: &[IBig],
    mut settings: Settings,
) -> Status {
    settings.engine.get_or_insert(Engine::Vm);
    settings.translation.unoptimised |= !stored.optimised;
    check_and_report(text, integers, &settings, |checked| {
        let code = compile(checked, &settings)?;
        let options = settings.options(&checked.program);
        let is_as_stored = (options.strategy, options.optimise)
            == (stored.strategy, stored.optimised)
            && !(options.metered || options.count_thunks)
            && integers.len() == stored.inputs;
        if is_as_stored
            && let (Some(bytes), Code::Compiled(compiled, _)) = (&stored.code, &code)
            && **bytes != *pcf_compiler::bytecode_image(compiled)
        {
            output::note(
                "the file's bytecode is not what this pcf makes, so its source was compiled again",
            );
        }
        Ok(execute(checked, &code, integers, &settings))
    })
}

/// Checks a program, lets `evaluate` run it, and shows the outcome.
pub fn check_and_report(
    text: Text,
    integers: &[IBig],
    settings: &Settings,
    evaluate: impl FnOnce(&Checked) -> Status<(Run, Limits)>,
) -> Status {
    let start = Instant::now();
    let checked = text.check(integers.len())?.with_final_term()?;
    let checking = start.elapsed();
    let (run, limits) = evaluate(&checked)?;
    let status = outcome::report(&checked.source, &run.outcome, &limits);
    show_statistics(checking, &run.statistics, settings);
    // The process is about to end, which frees a large tree or result faster than we could.
    std::mem::forget((checked, run));
    status
}

/// Compiles and runs, and returns the limits that the run had.
pub fn evaluate(
    checked: &Checked,
    integers: &[IBig],
    settings: &Settings,
) -> Status<(Run, Limits)> {
    Ok(execute(
        checked,
        &compile(checked, settings)?,
        integers,
        settings,
    ))
}

fn compile(checked: &Checked, settings: &Settings) -> Status<Code> {
    let options = settings.options(&checked.program);
    let code = Code::new(
        &checked.program,
        settings.engine.unwrap_or_default(),
        &options,
    );
    code.map_err(|error| checked.reject(error))
}

fn execute(
    checked: &Checked,
    code: &Code,
    integers: &[IBig],
    settings: &Settings,
) -> (Run, Limits) {
    let limits = settings.limits(&checked.program);
    (
        code.run(&checked.program, integers, &limits, settings.gc_stress),
        limits,
    )
}

/// Does nothing without `--stats`.
pub fn show_statistics(checking: Duration, statistics: &Statistics, settings: &Settings) {
    if !settings.stats {
        return;
    }
    for (phase, time) in [&("parse and check", checking)]
        .into_iter()
        .chain(&statistics.phases)
    {
        output::aside(format_args!(
            "{phase:<20}{:>14.3} ms\n",
            time.as_secs_f64() * 1000.0
        ));
    }
    // The other engines do not use the runtime's heap, where the counting is done.
    if matches!(
        settings.engine.unwrap_or_default(),
        Engine::Native | Engine::Vm
    ) {
        for (name, count) in [
            ("bytes allocated", statistics.bytes_allocated),
            ("minor collections", statistics.minor_collections),
            ("major collections", statistics.major_collections),
            ("thunks made", statistics.thunks_made),
            ("thunks forced", statistics.thunks_forced),
        ] {
            output::aside(format_args!("{name:<20}{count:>14}\n"));
        }
    }
}
