//! Everything that can say what a program gives, other than the denotation that judges them.

use pcf_compiler::{Compiled, Engine, Options};
use pcf_semantics::operational::{self, witness};
use pcf_syntax::outcome::{Limits, Outcome};
use pcf_syntax::{IBig, Program, Source, Strategy};

use super::{Run, Runner};

pub struct Witness {
    pub name: &'static str,
    pub kind: Kind,
    /// How many programs in a hundred it sees under `fuzz --sample`: fewer, the more it costs.
    pub share: u32,
}

pub enum Kind {
    /// Runs compiled code, with and without the optimiser.
    Engine(Engine),
    /// Reads the typed tree. It always has fuel, and may stop sooner at a limit of its own. An
    /// error, such as a step that changes a term's type, is a finding.
    Semantics(fn(operational::Subject) -> Result<Outcome, String>),
}

pub const WITNESSES: &[Witness] = &[
    Witness {
        name: "native",
        kind: Kind::Engine(Engine::Native),
        share: 12,
    },
    Witness {
        name: "vm",
        kind: Kind::Engine(Engine::Vm),
        share: 100,
    },
    Witness {
        name: "machine",
        kind: Kind::Engine(Engine::Machine),
        share: 10,
    },
    Witness {
        name: "small-step",
        kind: Kind::Semantics(witness::small_step),
        share: 1,
    },
    Witness {
        name: "big-step",
        kind: Kind::Semantics(witness::big_step),
        share: 10,
    },
];

impl Witness {
    pub fn is_available(&self) -> bool {
        pcf_compiler::HAS_NATIVE || !matches!(self.kind, Kind::Engine(Engine::Native))
    }

    pub fn is_compiled(&self) -> bool {
        matches!(self.kind, Kind::Engine(_))
    }

    pub fn has_collector(&self) -> bool {
        matches!(self.kind, Kind::Engine(Engine::Native | Engine::Vm))
    }
}

/// Every witness under each of the strategies, the engines with and without the optimiser.
/// Runs that can share their compiled code come together.
pub fn every_run(strategies: &[Strategy], gc_stress: bool) -> Vec<Run> {
    let mut runs = Vec::new();
    for &strategy in strategies {
        for optimise in [true, false] {
            for (index, witness) in WITNESSES.iter().enumerate() {
                if witness.is_available() && (optimise || witness.is_compiled()) {
                    runs.push(Run {
                        by: Runner::Witness(index),
                        strategy,
                        optimise,
                        gc_stress: gc_stress && witness.has_collector(),
                        metered: false,
                    });
                }
            }
        }
    }
    runs
}

/// A program to be run in several ways.
pub struct Subject {
    pub source: Source,
    pub program: Program,
    pub inputs: Vec<IBig>,
    /// The last compilation, by strategy, optimiser and metering.
    compiled: Option<((Strategy, bool, bool), Compiled)>,
}

impl Subject {
    pub fn new(source: Source, program: Program, inputs: Vec<IBig>) -> Subject {
        Subject {
            source,
            program,
            inputs,
            compiled: None,
        }
    }

    pub fn ask(
        &mut self,
        witness: &Witness,
        run: &Run,
        limits: &Limits,
    ) -> Result<Outcome, String> {
        let engine = match witness.kind {
            Kind::Engine(engine) => engine,
            Kind::Semantics(ask) => {
                return ask(operational::Subject {
                    source: &self.source,
                    program: &self.program,
                    strategy: run.strategy,
                    inputs: &self.inputs,
                    limits,
                });
            }
        };
        let key = (run.strategy, run.optimise, limits.fuel.is_some());
        let compiled = match self.compiled.take() {
            Some((last, compiled)) if last == key => compiled,
            _ => {
                let options = Options {
                    strategy: run.strategy,
                    optimise: run.optimise,
                    metered: limits.fuel.is_some(),
                    check: true,
                    ..Options::default()
                };
                pcf_compiler::compile(&self.program, &options).map_err(|error| error.title)?
            }
        };
        let (program, inputs) = (&self.program, &self.inputs);
        let ran = pcf_compiler::run(program, &compiled, engine, inputs, limits, run.gc_stress);
        self.compiled = Some((key, compiled));
        Ok(ran.outcome)
    }
}
