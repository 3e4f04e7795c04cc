//! Internal to `pcf`, with no stable interface: from the typed tree to bytecode and native code.
//!
//! ```text
//! typed tree ─▶ core ─▶ machine ─▶ optimised ─▶ closed ─┬─▶ bytecode
//!                                                       └─▶ native
//! ```

mod bytecode;
mod close;
mod core;
mod engine;
mod listing;
mod machine;
#[cfg(all(feature = "native", target_arch = "x86_64", unix))]
mod native;
#[cfg(not(all(feature = "native", target_arch = "x86_64", unix)))]
#[path = "native/absent.rs"]
mod native;
mod optimise;
mod readback;

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use pcf_syntax::{Diagnostic, Program, Strategy};

use close::Closed;
pub use engine::{Engine, Run, Statistics, bytecode_image, native_image, run, run_image};

pub const HAS_NATIVE: bool = native::IS_PRESENT;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub strategy: Strategy,
    pub optimise: bool,
    /// Whether the code spends fuel, which is also how it notices an interrupt.
    pub metered: bool,
    /// Whether the checker runs after each pass.
    pub check: bool,
    pub count_thunks: bool,
}

/// A program that is ready for any engine.
pub struct Compiled {
    options: Options,
    small: Version,
    /// The program as it was lowered, if the optimiser relied on integers being small.
    lowered: Option<machine::Program>,
    large: OnceLock<Option<Version>>,
    phases: Phases,
}

/// How large integers may get in the run that a program is compiled for.
#[derive(Clone, Copy, PartialEq)]
enum Integers {
    Small,
    Large,
}

struct Version {
    machine: machine::Program,
    closed: Closed,
}

pub fn compile(program: &Program, options: &Options) -> Result<Compiled, Diagnostic> {
    let mut phases = Phases::default();
    let core = phases.time("specialise", || core::translate(program, options.strategy))?;
    let mut machine = phases.time("lower", || machine::lower(&core, options.strategy));
    if options.check {
        machine::check(&machine, "lowering");
    }
    let mut lowered = None;
    if options.optimise {
        lowered = options.strategy.is_lazy().then(|| machine.clone());
        let relied = phases.time("optimise", || {
            optimise::optimise(&mut machine, Integers::Small, options.check)
        });
        lowered = lowered.filter(|_| relied);
    }
    let closed = phases.time("close", || close::close(&machine, options, Integers::Small))?;
    let small = Version { machine, closed };
    Ok(Compiled {
        options: *options,
        small,
        lowered,
        large: OnceLock::new(),
        phases,
    })
}

impl Compiled {
    /// The program for a run with large integers, unless that is too wide to close.
    fn large(&self) -> Option<&Version> {
        let build = || {
            let mut machine = self.lowered.as_ref().unwrap_or(&self.small.machine).clone();
            if self.lowered.is_some() {
                optimise::optimise(&mut machine, Integers::Large, self.options.check);
            }
            let closed = close::close(&machine, &self.options, Integers::Large).ok()?;
            Some(Version { machine, closed })
        };
        self.large.get_or_init(build).as_ref()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Core,
    Machine,
    Bytecode,
    Clif,
    Asm,
}

pub fn dump(program: &Program, options: &Options, stage: Stage) -> Result<String, Diagnostic> {
    if stage == Stage::Core {
        return Ok(core::translate(program, options.strategy)?.to_string());
    }
    let Version { machine, closed } = compile(program, options)?.small;

    match stage {
        Stage::Bytecode => Ok(bytecode::listing(&closed)),
        Stage::Clif | Stage::Asm => native::listing(&closed, stage == Stage::Asm),
        _ => Ok(machine.to_string()),
    }
}

#[derive(Clone, Default)]
struct Phases(Vec<(&'static str, Duration)>);

impl Phases {
    fn time<R>(&mut self, name: &'static str, phase: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        let result = phase();
        self.0.push((name, start.elapsed()));
        result
    }
}

/// Declares types that are indices into tables.
macro_rules! index_types {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        #[allow(dead_code)]
        impl $name {
            pub fn new(index: usize) -> $name {
                $name(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
use index_types;
