//! What the commands share for `.imp` files: flags, reading a program, and telling how it ended.

pub mod fuzz;
pub mod json;
pub mod run;
pub mod verify;

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, Args, ValueHint};
use pcf_calculi::expression::{Discipline, Order};
use pcf_calculi::imp::lts::{Unfolded, lts};
use pcf_calculi::imp::{self, Ending, Limit, Program, Refusal, Schedule, Scheduler, Store};
use pcf_syntax::Source;

use crate::cli::exploring::Exploration;
use crate::cli::input::{Operands, name_of, read_source};
use crate::cli::language::Extension;
use crate::cli::system::System;
use crate::cli::{Exit, Status, output};
use crate::settings::count;

pub const HEADING: &str = "Imperative programs";

/// `FILE [x=4 ...]` and the discipline, for a command that takes only `.imp` files.
#[derive(Args, Clone, Debug)]
pub struct Imperative {
    /// An .imp program; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Starting values, as x=4, b=true or 'a[1]=-2'
    #[arg(value_name = "VARIABLE=VALUE")]
    settings: Vec<String>,
    #[command(flatten)]
    evaluation: Evaluation,
}

/// How expressions are evaluated.
#[derive(Args, Clone, Copy, Debug, Default, PartialEq)]
pub struct Evaluation {
    /// Which operand is evaluated first [default: left]
    #[arg(long, help_heading = HEADING, value_parser = orders())]
    order: Option<Order>,
    /// Whether one side can decide `or` and `and` [default: on]
    #[arg(long, help_heading = HEADING, value_name = "SWITCH")]
    #[arg(value_parser = PossibleValuesParser::new(["on", "off"]).map(|word| word == "on"))]
    short_circuit: Option<bool>,
    /// Make a subtraction below 0 fail
    #[arg(long, help_heading = HEADING)]
    naturals: bool,
}

/// Which run to follow, and how its expressions are evaluated.
#[derive(Args, Clone, Debug, Default, PartialEq)]
pub struct Scheduling {
    /// Make the choices at random from this seed [default: 0]
    #[arg(long, help_heading = HEADING, value_name = "S", value_parser = count::<u64>)]
    seed: Option<u64>,
    /// Make these choices first, as `pcf outcomes` prints them
    #[arg(long, help_heading = HEADING, value_name = "CHOICES")]
    schedule: Option<Schedule>,
    #[command(flatten)]
    pub evaluation: Evaluation,
}

/// A well-typed program and its starting store.
pub struct Loaded {
    pub source: Source,
    pub program: Program,
    pub store: Store,
}

impl Imperative {
    pub fn load(&self) -> Status<Loaded> {
        if Extension::of(&self.file).is_some_and(|extension| extension != Extension::Imp) {
            let name = name_of(&self.file);
            return Err(Exit::Usage.because(format!(
                "this command takes an .imp program, which {name} is not"
            )));
        }
        Loaded::new(read_source(&self.file)?, &self.settings, self.evaluation)
    }
}

impl Evaluation {
    pub fn discipline(self) -> Discipline {
        let usual = Discipline::default();
        Discipline {
            order: self.order.unwrap_or(usual.order),
            short_circuit: self.short_circuit.unwrap_or(usual.short_circuit),
            naturals: self.naturals,
        }
    }
}

impl Scheduling {
    pub fn scheduler(&self) -> Scheduler {
        Scheduler::new(
            self.schedule.clone().unwrap_or_default(),
            self.seed.unwrap_or(0),
        )
    }

    pub fn has_schedule(&self) -> bool {
        self.schedule.is_some()
    }
}

fn orders() -> impl TypedValueParser<Value = Order> {
    let named = |word: String| Order::ALL.into_iter().find(|order| order.name() == word);
    PossibleValuesParser::new(Order::ALL.map(Order::name))
        .try_map(move |word| named(word).ok_or("no such order"))
}

impl Loaded {
    /// The words after the file are starting values.
    pub fn from_operands(operands: &Operands, evaluation: Evaluation) -> Status<Loaded> {
        match (&operands.input.file, &operands.input.term) {
            (Some(file), None) => Loaded::new(read_source(file)?, &operands.words, evaluation),
            _ => {
                Err(Exit::Usage
                    .because("-e gives a term of a .pcf program, and an .imp file has none"))
            }
        }
    }

    /// Shows errors and warnings.
    pub fn new(source: Source, settings: &[String], evaluation: Evaluation) -> Status<Loaded> {
        match imp::check(&source, settings, evaluation.discipline()) {
            Err(Refusal::Program(error)) => Err(output::reject(&source, &[error])),
            Err(Refusal::Setting(cause)) => Err(Exit::Usage.because(cause)),
            Ok((program, store)) => {
                output::diagnostics(&source, &program.warnings);
                Ok(Loaded {
                    source,
                    program,
                    store,
                })
            }
        }
    }

    /// What `pcf check` prints: each variable with its type.
    pub fn print_declarations(&self) -> Status {
        let declarations = self.program.declarations();
        output::stream(|out| {
            declarations
                .iter()
                .try_for_each(|(name, ty)| writeln!(out, "{name} : {ty}"))
        })
    }

    /// Says why there is no answer.
    pub fn stop(&self, limit: Limit) -> Exit {
        match limit {
            Limit::Inexpressible(reason) => output::reject(&self.source, &[*reason]),
            Limit::Schedule { .. } => Exit::Usage.because(limit),
            Limit::Integer(fault) => {
                output::diagnostics(&self.source, &[fault.diagnostic()]);
                Exit::Limit
            }
            _ => Exit::Limit.because(limit),
        }
    }

    /// Explains any ending but `done`, and gives the exit code.
    pub fn conclude(&self, ending: &Ending) -> Status {
        match ending.diagnostic() {
            Some(diagnostic) => {
                output::diagnostics(&self.source, &[diagnostic]);
                Err(Exit::Fault)
            }
            None if *ending == Ending::Diverge => Err(Exit::Limit.because(
                "the run diverges: under this schedule it comes back to where it has been",
            )),
            None => Ok(()),
        }
    }
}

/// For the `--help` of a command whose operands may also be starting values.
pub fn with_starting_values(words: Arg) -> Arg {
    words.help("Integers to apply the final term to; for an .imp file, starting values, as x=4")
}

/// The transition system of a program, for `pcf lts` and `pcf holds`.
pub fn system(file: &Path, settings: &[String], exploration: &Exploration) -> Status<System> {
    let Exploration { values, limit, .. } = exploration;
    let loaded = Loaded::new(read_source(file)?, settings, exploration.evaluation)?;
    let unfolded =
        limit.with_bounds(|bounds| lts(&loaded.program, &loaded.store, values.range(), bounds));
    let Unfolded { lts, names } = unfolded.map_err(|limit| loaded.stop(limit))?;
    Ok(System {
        lts,
        name: Box::new(move |state| names.of(state)),
    })
}
