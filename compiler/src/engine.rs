//! Runs a compiled program: first with integers that fit in a word, and if one does not, again
//! from the start with large ones. Programs are pure, so the first attempt leaves no trace.

use std::time::Duration;

use pcf_runtime::{Reader, Runtime, Settings, integer};
use pcf_syntax::outcome::{Limit, Limits, Outcome};
use pcf_syntax::{IBig, Program};

use crate::close::Closed;
use crate::machine::Interpreter;
use crate::readback::{Halt, OnRuntime, Parts, read_back};
use crate::{Compiled, HAS_NATIVE, Phases, Version, bytecode, native, optimise};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Engine {
    /// The same as `Vm` where there is no native back end.
    Native,
    Vm,
    Machine,
}

#[derive(Clone, Debug)]
pub struct Run {
    pub outcome: Outcome,
    pub statistics: Statistics,
}

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub phases: Vec<(&'static str, Duration)>,
    pub bytes_allocated: u64,
    pub minor_collections: u64,
    pub major_collections: u64,
    pub thunks_made: u64,
    pub thunks_forced: u64,
}

pub fn run(
    program: &Program,
    compiled: &Compiled,
    engine: Engine,
    inputs: &[IBig],
    limits: &Limits,
    gc_stress: bool,
) -> Run {
    let runner = Runner::new(program, compiled, inputs, limits, gc_stress);
    runner.attempts(|runner, Version { machine, closed }| match engine {
        Engine::Machine => runner.read(&mut Interpreter::new(
            machine,
            inputs,
            limits,
            closed.allows_large,
        )),
        Engine::Native if HAS_NATIVE => {
            let image = runner
                .phases
                .time("native code", || native::generate(closed));
            // SAFETY: the image was made from `closed`.
            unsafe { runner.on_image(closed, image) }
        }
        Engine::Native | Engine::Vm => {
            let code = runner
                .phases
                .time("bytecode", || bytecode::generate(closed));
            // SAFETY: the code was made from `closed`.
            unsafe { runner.on_runtime(closed, &code) }
        }
    })
}

/// The bytecode as text, which is the same whenever the same source is compiled.
pub fn bytecode_image(compiled: &Compiled) -> Vec<u8> {
    bytecode::listing(&compiled.small.closed).into_bytes()
}

/// Machine code for any x86-64 processor, for small integers and then for large ones.
pub fn native_image(compiled: &Compiled) -> Vec<u8> {
    let mut bytes = Vec::new();
    for version in [&compiled.small].into_iter().chain(compiled.large()) {
        native::generate(&version.closed).write(&mut bytes);
    }
    bytes
}

/// # Safety
/// `image` must be the [`native_image`] of the same source, compiled with the same options.
pub unsafe fn run_image(
    program: &Program,
    compiled: &Compiled,
    image: &[u8],
    inputs: &[IBig],
    limits: &Limits,
) -> Run {
    let runner = Runner::new(program, compiled, inputs, limits, false);
    runner.attempts(|runner, version| {
        let mut rest = image;
        let small = native::Image::read(&mut rest);
        let image = if version.closed.allows_large {
            native::Image::read(&mut rest)
        } else {
            small
        };
        // SAFETY: by the caller's promise.
        unsafe { runner.on_image(&version.closed, image) }
    })
}

struct Runner<'a> {
    program: &'a Program,
    compiled: &'a Compiled,
    inputs: &'a [IBig],
    limits: &'a Limits,
    stress: bool,
    phases: Phases,
    statistics: Statistics,
}

impl<'a> Runner<'a> {
    fn new(
        program: &'a Program,
        compiled: &'a Compiled,
        inputs: &'a [IBig],
        limits: &'a Limits,
        stress: bool,
    ) -> Self {
        let (phases, statistics) = (compiled.phases.clone(), Statistics::default());
        Runner {
            program,
            compiled,
            inputs,
            limits,
            stress,
            phases,
            statistics,
        }
    }

    /// An attempt gives `None` if it meets an integer that its version cannot hold.
    fn attempts(mut self, attempt: impl Fn(&mut Self, &Version) -> Option<Outcome>) -> Run {
        let compiled = self.compiled;
        let may_be_small = !compiled.small.closed.allows_large
            && self.inputs.iter().all(|input| {
                integer::small(input).is_some_and(|it| optimise::STARTS.contains(&it))
            });
        let first = may_be_small
            .then(|| attempt(&mut self, &compiled.small))
            .flatten();
        let outcome = first.or_else(|| attempt(&mut self, compiled.large()?));
        Run {
            outcome: outcome.unwrap_or(Outcome::Stopped(Limit::Heap)),
            statistics: Statistics {
                phases: self.phases.0,
                ..self.statistics
            },
        }
    }

    /// # Safety
    /// The image must have been made from `closed`.
    unsafe fn on_image(&mut self, closed: &Closed, image: native::Image) -> Option<Outcome> {
        match image.load() {
            // SAFETY: by the caller's promise.
            Some(code) => unsafe { self.on_runtime(closed, &code) },
            None => Some(Outcome::Stopped(Limit::Heap)),
        }
    }

    /// # Safety
    /// The engine's code must have been made from `closed`.
    unsafe fn on_runtime(
        &mut self,
        closed: &Closed,
        engine: &impl pcf_runtime::Engine,
    ) -> Option<Outcome> {
        let Limits {
            fuel,
            stack,
            heap,
            interrupt,
            ..
        } = self.limits.clone();
        let settings = Settings {
            fuel,
            stack_bytes: stack,
            heap_bytes: heap,
            stress: self.stress,
            interrupt,
        };
        let sites = &closed.sites.faults;
        match Runtime::new(&closed.data, self.inputs, &settings)
            .map_err(|stop| Halt::of(stop, sites))
        {
            // SAFETY: by the caller's promise.
            Ok(runtime) => self.read(&mut OnRuntime {
                reader: unsafe { Reader::new(engine, runtime) },
                sites,
            }),
            Err(Halt::Limit(limit)) => Some(Outcome::Stopped(limit)),
            Err(_) => unreachable!("no code has run"),
        }
    }

    fn read(&mut self, parts: &mut dyn Parts) -> Option<Outcome> {
        let strategy = self.compiled.options.strategy;
        let outcome = self.phases.time("run", || {
            read_back(self.program, strategy, self.limits, parts)
        });
        parts.count(&mut self.statistics);
        outcome
    }
}
