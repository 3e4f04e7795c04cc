//! How a program is compiled and run.

use crate::engine::Engine;
use crate::settings::Settings;

/// When an argument is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Before the call, whether it is used or not.
    Value,
    /// At each use.
    Name,
    /// At its first use, after which the value is kept.
    Need,
}

/// How to compile and run a program. The defaults are those of `pcf run`.
///
/// ```
/// use pcf::{Engine, Error, Limit, Options, Program, Strategy};
///
/// let program = Program::check("const.pcf", r"loop n = loop (n + 1); (\x. 7) (loop 0)")?;
/// let options = Options::new().engine(Engine::Vm).fuel(10_000);
///
/// let eager = program.compile(&options)?.run(&[]);
/// assert!(matches!(eager, Err(Error::Limit(Limit::Fuel))));
///
/// let lazy = program.compile(&options.strategy(Strategy::Need))?.run(&[])?;
/// assert_eq!(lazy.to_string(), "7");
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) settings: Settings,
}

impl Options {
    /// The defaults.
    pub fn new() -> Options {
        Options::default()
    }

    /// Overrides the program's own `strategy` line. With neither, it runs by value.
    pub fn strategy(mut self, strategy: Strategy) -> Options {
        self.settings.translation.strategy.strategy = Some(match strategy {
            Strategy::Value => pcf_syntax::Strategy::Value,
            Strategy::Name => pcf_syntax::Strategy::Name,
            Strategy::Need => pcf_syntax::Strategy::Need,
        });
        self
    }

    /// Chooses another engine than the fastest.
    pub fn engine(mut self, engine: Engine) -> Options {
        self.settings.engine = Some(engine);
        self
    }

    /// Whether to run the optimiser, as is the default.
    pub fn optimise(mut self, optimise: bool) -> Options {
        self.settings.translation.unoptimised = !optimise;
        self
    }

    /// Stops each run after about so many calls, loop turns and thunk entries.
    pub fn fuel(mut self, steps: u64) -> Options {
        self.settings.budget.fuel = Some(steps);
        self
    }

    /// Limits the stack of each run. The default is 1 GB.
    pub fn max_stack(mut self, bytes: usize) -> Options {
        self.settings.budget.max_stack = Some(bytes);
        self
    }

    /// Limits the heap of each run. The default is half of the machine's memory.
    pub fn max_heap(mut self, bytes: usize) -> Options {
        self.settings.budget.max_heap = Some(bytes);
        self
    }

    /// Evaluates only so many parts of the result that have a list, `data` or `mu` type; 0 is all
    /// of them. The default is all by value, and 1,000 otherwise, as a lazy result may be infinite.
    pub fn print_limit(mut self, parts: usize) -> Options {
        self.settings.budget.print_limit = Some(parts);
        self
    }
}
