//! `pcf run` on an `.imp` file.
//!
//! A sequential, deterministic program is translated and compiled. Any other takes small steps.

use std::time::Instant;

use pcf_calculi::imp::run::{Event, Run};
use pcf_calculi::imp::translate::{Translation, translate};
use pcf_calculi::imp::{Ending, Limit};
use pcf_syntax::outcome::{Limits, Outcome};
use pcf_syntax::{Program, Source, Strategy};

use super::{Loaded, Scheduling};
use crate::cli::input::Operands;
use crate::cli::outcome::reached;
use crate::cli::{Exit, Status, output};
use crate::commands::run::show_statistics;
use crate::engine::Code;
use crate::settings::Settings;

/// Compiled code is pure, so its trace comes only at its end. So that a program that goes on for
/// long is not silent, it first takes this many small steps; and then it is run with room for this
/// many items, and again with ever more.
const FIRST_STEPS: u64 = 20_000;
const FIRST_ROOM: u64 = 1 << 16;
const STEPS_BETWEEN_FLUSHES: u64 = 1 << 12;

pub fn run(operands: &Operands, scheduling: &Scheduling, settings: &Settings) -> Status {
    let start = Instant::now();
    let loaded = Loaded::from_operands(operands, scheduling.evaluation)?;
    let limits = Limits {
        print: None,
        ..settings.budget.limits(Strategy::Value)
    };
    let mut runner = Runner {
        loaded: &loaded,
        scheduling,
        limits,
        shown: 0,
    };
    // Only small steps notice that a schedule has come round.
    let compiled = (!scheduling.has_schedule())
        .then(|| compile(&loaded, settings))
        .flatten();
    let ending = match compiled {
        Some(compiled) => runner.compiled(&compiled, settings, start)?,
        None => {
            if settings.engine.is_some() || settings.stats {
                output::note(
                    "this run is not compiled, and takes small steps; --engine and --stats do \
                     not apply",
                );
            }
            runner
                .small_steps(runner.limits.fuel)?
                .map_err(|limit| loaded.stop(limit))?
        }
    };
    if let Ending::Done(store) = &ending {
        let entries = store.entries(&loaded.program);
        output::stream(|out| {
            entries
                .iter()
                .try_for_each(|(name, value)| writeln!(out, "{name} = {value}"))
        })?;
    }
    loaded.conclude(&ending)
}

struct Compiled {
    translation: Translation,
    program: Program,
    code: Code,
}

/// Gives nothing for a program that has no translation, or one past the limits of `.pcf`.
fn compile(loaded: &Loaded, settings: &Settings) -> Option<Compiled> {
    let translation = translate(&loaded.program, &loaded.store, true).ok()?;
    let inputs = usize::from(loaded.program.shows_items());
    let program = pcf_syntax::check(&Source::new("", &translation.text), None, inputs).ok()?;
    let mut options = settings.options(&program);
    options.strategy = Strategy::Value;
    let code = Code::new(&program, settings.engine.unwrap_or_default(), &options).ok()?;
    Some(Compiled {
        translation,
        program,
        code,
    })
}

struct Runner<'a> {
    loaded: &'a Loaded,
    scheduling: &'a Scheduling,
    limits: Limits,
    /// How many items have been printed.
    shown: usize,
}

impl Runner<'_> {
    fn compiled(
        &mut self,
        compiled: &Compiled,
        settings: &Settings,
        start: Instant,
    ) -> Status<Ending> {
        let (program, preparing) = (&self.loaded.program, start.elapsed());
        let mut room = program.shows_items().then_some(FIRST_ROOM);
        if room.is_some() {
            // However these steps end, it is the compiled run that counts.
            let _ =
                self.small_steps(Some(FIRST_STEPS.min(self.limits.fuel.unwrap_or(u64::MAX))))?;
        }
        loop {
            let inputs = Vec::from_iter(room.map(Into::into));
            let run =
                compiled
                    .code
                    .run(&compiled.program, &inputs, &self.limits, settings.gc_stress);
            let result = match &run.outcome {
                Outcome::Finished { value, .. } => compiled.translation.read(program, value),
                Outcome::Stopped(limit) => {
                    return Err(Exit::Limit.because(reached(*limit, &self.limits)));
                }
            };
            // A translation has no fault but that of a recursion that is seen to be endless.
            let (items, ending) =
                result.ok_or_else(|| Exit::Limit.because("the program diverges"))?;
            let mut new = items.iter().skip(self.shown);
            output::stream(|out| new.try_for_each(|item| writeln!(out, "{}", item.show(program))))?;
            self.shown = self.shown.max(items.len());
            if let Some(ending) = ending {
                show_statistics(preparing, &run.statistics, settings);
                return Ok(ending);
            }
            room = room.map(|room| room.saturating_mul(8));
        }
    }

    fn small_steps(&mut self, fuel: Option<u64>) -> Status<Result<Ending, Limit>> {
        let Loaded { program, store, .. } = self.loaded;
        let limits = Limits {
            fuel,
            ..self.limits.clone()
        };
        let mut run = match Run::new(program, store.clone(), self.scheduling.scheduler(), &limits) {
            Ok(run) => run,
            Err(limit) => return Ok(Err(limit)),
        };
        let mut result = None;
        loop {
            output::stream(|out| {
                for _ in 0..STEPS_BETWEEN_FLUSHES {
                    match run.step() {
                        Ok(Event::Step { item: None, .. }) => {}
                        Ok(Event::Step {
                            item: Some(item), ..
                        }) => {
                            self.shown += 1;
                            writeln!(out, "{}", item.show(program))?;
                        }
                        Ok(Event::End(ending)) => result = Some(Ok(ending)),
                        Err(limit) => result = Some(Err(limit)),
                    }
                    if result.is_some() {
                        break;
                    }
                }
                Ok(())
            })?;
            if let Some(result) = result {
                return Ok(result);
            }
        }
    }
}
