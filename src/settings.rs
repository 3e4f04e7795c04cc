//! How to run a program. These are the flags that commands share, and the library's options too.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, Args};
use pcf_compiler::{HAS_NATIVE, Options};
use pcf_syntax::outcome::Limits;
use pcf_syntax::{Program, Strategy};

use crate::engine::Engine;
use crate::memory;

#[derive(Args, Clone, Copy, Debug, Default, PartialEq)]
pub struct StrategyFlag {
    /// When arguments are evaluated [default: the file's own, or value]
    #[arg(short, long, value_parser = strategies())]
    pub strategy: Option<Strategy>,
}

impl StrategyFlag {
    pub fn of(self, program: &Program) -> Strategy {
        self.strategy.or(program.strategy).unwrap_or_default()
    }
}

/// What decides the code that a program is compiled to.
#[derive(Args, Clone, Copy, Debug, Default, PartialEq)]
pub struct Translation {
    #[command(flatten)]
    pub strategy: StrategyFlag,
    /// -O0 turns the optimiser off
    #[arg(short = 'O', value_name = "LEVEL", action = ArgAction::Set, default_value = "1")]
    #[arg(hide_default_value = true)]
    #[arg(value_parser = clap::value_parser!(u8).range(0..=3).map(|level| level == 0))]
    pub unoptimised: bool,
}

impl Translation {
    pub fn options(self, program: &Program, budget: &Budget) -> Options {
        Options {
            strategy: self.strategy.of(program),
            optimise: !self.unoptimised,
            metered: budget.fuel.is_some() || budget.interrupt.is_some(),
            check: cfg!(debug_assertions),
            count_thunks: false,
        }
    }
}

/// All that decides how a program is run.
#[derive(Args, Clone, Debug, Default)]
pub struct Settings {
    #[command(flatten)]
    pub translation: Translation,
    /// What runs the program [default: native, or vm on a host without it]
    #[arg(long, value_parser = engines())]
    pub engine: Option<Engine>,
    /// Collect garbage at every allocation, to test the collector
    #[arg(long)]
    pub gc_stress: bool,
    /// Show the time of each phase and the use of memory, on standard error
    #[arg(long)]
    pub stats: bool,
    #[command(flatten)]
    pub budget: Budget,
}

impl Settings {
    pub fn options(&self, program: &Program) -> Options {
        Options {
            count_thunks: self.stats,
            ..self.translation.options(program, &self.budget)
        }
    }

    pub fn limits(&self, program: &Program) -> Limits {
        self.budget.limits(self.translation.strategy.of(program))
    }
}

/// The limits as the user gave them; [`Budget::limits`] fills in the rest.
#[derive(Args, Clone, Debug, Default)]
pub struct Budget {
    /// Stop after about N calls, loop turns and thunk entries
    #[arg(long, value_name = "N", value_parser = count::<u64>, help_heading = "Limits")]
    pub fuel: Option<u64>,
    /// The most stack to use, as 512M or 2G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Limits")]
    pub max_stack: Option<usize>,
    /// The most heap to use [default: half of the machine's memory]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Limits")]
    pub max_heap: Option<usize>,
    /// Evaluate only N list cells and constructors of the result; 0 is all [default: all under
    /// value, else 1000]
    #[arg(long, value_name = "N", value_parser = count::<usize>, help_heading = "Limits")]
    pub print_limit: Option<usize>,
    #[arg(skip)]
    pub interrupt: Option<Arc<AtomicBool>>,
}

/// The limits on memory, for a command that studies a program and prints no result of it.
#[derive(Args, Clone, Copy, Debug)]
pub struct Room {
    /// The most stack to use, as 512M or 2G [default: 256M]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Limits")]
    max_stack: Option<usize>,
    /// The most heap to use [default: half of the machine's memory]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Limits")]
    max_heap: Option<usize>,
}

impl Room {
    pub fn budget(self, fuel: Option<u64>) -> Budget {
        let given = Budget {
            fuel,
            max_stack: self.max_stack,
            max_heap: self.max_heap,
            ..Budget::default()
        };
        given.or_fuel(STUDY_FUEL)
    }
}

/// Makes the `--help` of a [`Budget`] show the defaults that [`Budget::or_fuel`] gives it.
pub fn with_study_defaults(flag: Arg) -> Arg {
    let help = flag.get_help().map(ToString::to_string).unwrap_or_default();
    match flag.get_id().as_str() {
        "fuel" => flag.help(format!("{help} [default: {STUDY_FUEL}]")),
        "max_stack" => flag.help(help.replace("1G", &show_size(STUDY_STACK))),
        _ => flag,
    }
}

const LAZY_PRINT_LIMIT: usize = 1000;
pub const STUDY_FUEL: u64 = 1_000_000;
const STUDY_STACK: usize = 256 << 20;

impl Budget {
    /// As [`Budget::or_fuel`], for a command whose only limit that the user sets is the fuel.
    pub fn of_fuel(fuel: u64) -> Budget {
        Budget::default().or_fuel(fuel)
    }

    /// For a command that must end soon whatever the program does: this fuel and a modest stack,
    /// unless the user gave others. Filling a large stack takes seconds.
    pub fn or_fuel(&self, fuel: u64) -> Budget {
        Budget {
            fuel: self.fuel.or(Some(fuel)),
            max_stack: self.max_stack.or(Some(STUDY_STACK)),
            ..self.clone()
        }
    }

    /// These limits, and those of `defaults` where none is given.
    pub fn or(self, defaults: &Budget) -> Budget {
        Budget {
            fuel: self.fuel.or(defaults.fuel),
            max_stack: self.max_stack.or(defaults.max_stack),
            max_heap: self.max_heap.or(defaults.max_heap),
            print_limit: self.print_limit.or(defaults.print_limit),
            interrupt: self.interrupt,
        }
    }

    pub fn limits(&self, strategy: Strategy) -> Limits {
        let default_print = strategy.is_lazy().then_some(LAZY_PRINT_LIMIT);
        Limits {
            // Engines look for an interrupt as they spend fuel.
            fuel: self.fuel.or(self.interrupt.as_ref().map(|_| u64::MAX)),
            stack: memory::stack(self.max_stack),
            heap: memory::heap(self.max_heap),
            print: self
                .print_limit
                .or(default_print)
                .filter(|&parts| parts > 0),
            interrupt: self.interrupt.clone(),
        }
    }
}

fn strategies() -> impl TypedValueParser<Value = Strategy> {
    PossibleValuesParser::new([
        PossibleValue::new("value").aliases(["eager", "cbv"]),
        PossibleValue::new("name").alias("cbn"),
        PossibleValue::new("need").alias("lazy"),
    ])
    .try_map(|word| word.parse::<Strategy>())
}

fn engines() -> impl TypedValueParser<Value = Engine> {
    let names = PossibleValuesParser::new(["native", "vm", "machine", "denotational"]);
    names.try_map(|name| match name.as_str() {
        "native" if !HAS_NATIVE => Err(NO_NATIVE),
        "native" => Ok(Engine::Native),
        "vm" => Ok(Engine::Vm),
        "machine" => Ok(Engine::Machine),
        _ => Ok(Engine::Denotational),
    })
}

pub const NO_NATIVE: &str = "this build of pcf has no native back end; it runs bytecode instead";

/// Reads a whole number, as `1000`, `1_000` or `1e3`.
pub fn count<N: TryFrom<u64>>(word: &str) -> Result<N, String> {
    let read = || {
        let (digits, zeros) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
        let scale = 10u64.checked_pow(zeros.parse().ok()?)?;
        N::try_from(scale.checked_mul(digits.replace('_', "").parse().ok()?)?).ok()
    };
    read().ok_or("expected a whole number that is not too large, such as 1000, 1_000 or 1e3".into())
}

const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];

/// Reads a number of bytes: `65536`, `512M`, `1.5g`, `2GiB`.
pub fn size(word: &str) -> Result<usize, String> {
    let unit = word.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = word[..word.len() - unit.len()].parse::<f64>().ok();
    let unit = unit.trim_start().to_ascii_uppercase();
    let unit = unit
        .strip_suffix("IB")
        .or(unit.strip_suffix('B'))
        .unwrap_or(&unit);
    match (number, UNITS.iter().position(|known| *known == unit)) {
        (Some(number), Some(power)) => match (number * 1024f64.powi(power as i32)) as usize {
            0 => Err("a size must be more than 0".into()),
            bytes => Ok(bytes),
        },
        _ => Err("expected a size, such as 64K, 512M or 2G".into()),
    }
}

/// Writes a number of bytes as the flags take it, to one decimal place.
pub fn show_size(bytes: usize) -> String {
    let power = (bytes.max(1).ilog2() as usize / 10).min(UNITS.len() - 1);
    let number = format!("{:.1}", bytes as f64 / 1024f64.powi(power as i32));
    format!("{}{}", number.trim_end_matches(".0"), UNITS[power])
}

#[cfg(test)]
mod tests {
    use super::{count, show_size, size};

    #[test]
    fn counts_are_read() {
        for word in ["25000", "25_000", "25e3"] {
            assert_eq!(count(word), Ok(25_000u32));
        }
        for word in ["", "-1", "e3", "1e", "1e-1", "1e10", "1e99"] {
            assert!(count::<u32>(word).is_err(), "{word}");
        }
    }

    #[test]
    fn sizes_are_read_and_shown() {
        for (word, bytes, shown) in [
            ("100", 100, "100"),
            ("64k", 64 << 10, "64K"),
            ("512M", 512 << 20, "512M"),
            ("10 MB", 10 << 20, "10M"),
            ("1.5GiB", 3 << 29, "1.5G"),
        ] {
            assert_eq!(size(word), Ok(bytes));
            assert_eq!(show_size(bytes), shown);
        }
        for word in ["", "M", "0", "-1M", "1X", "1.2.3G", "inf", "１G"] {
            assert!(size(word).is_err(), "{word}");
        }
    }
}
