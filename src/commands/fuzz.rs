//! `pcf fuzz`

use std::num::NonZero;
use std::path::PathBuf;
use std::thread;

use clap::ValueHint;
use pcf_semantics::random::Dialect;
use pcf_syntax::Strategy;

use crate::cli::{Exit, Status, output};
use crate::harness::against;
use crate::harness::campaign::Campaign;
use crate::settings::{StrategyFlag, count};

/// Check every engine against the denotation on random programs
#[derive(clap::Args)]
#[command(after_help = "\
A program depends only on the seed and its number, so machines that are given different seeds share
out a campaign. Each finding is shrunk and saved as a case file, and the exit code is then 5.

Examples:
  pcf fuzz --seed 1 --count 1000
  pcf fuzz --seed 2 --count 1_000_000 --sample
  pcf fuzz --seed 1 --count 20 --emit programs
  pcf fuzz --core -s name --against './my-interpreter {}'
  pcf fuzz --language imp --seed 1")]
#[command(mut_arg("strategy", |flag| {
    flag.help("Check only this strategy [default: all three, or value with --against]")
}))]
pub struct Arguments {
    /// Which programs to make [default: a random seed]
    #[arg(long, value_name = "S", value_parser = count::<u64>)]
    seed: Option<u64>,
    /// How many programs to make
    #[arg(long, value_name = "N", default_value = "1000", value_parser = count::<u64>)]
    count: u64,
    /// The number of the first program
    #[arg(long, value_name = "N", default_value = "1", value_parser = count::<u64>)]
    start: u64,
    /// Which programs to make; for imp, all of its semantics are compared
    #[arg(long, default_value = "pcf", value_parser = ["pcf", "imp"])]
    language: String,
    /// Keep to the textbook's PCF: numerals, + - *, if, \, application and rec
    #[arg(long)]
    core: bool,
    #[command(flatten)]
    strategy: StrategyFlag,
    /// Check this shell command instead of the engines; {} is the program's file
    #[arg(long, value_name = "COMMAND", conflicts_with_all = ["sample", "gc_stress"])]
    against: Option<String>,
    /// Give each program only a few of the runs, chosen at random
    #[arg(long)]
    sample: bool,
    /// Stress the collector in every run, not only in half of them
    #[arg(long)]
    gc_stress: bool,
    /// Write every program into this folder, as a case file
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    emit: Option<PathBuf>,
    /// Where to save findings
    #[arg(long, value_name = "DIR", default_value = "findings", value_hint = ValueHint::DirPath)]
    save: PathBuf,
    /// Shrink only the first N findings
    #[arg(long, value_name = "N", default_value = "10", value_parser = count::<usize>)]
    shrink: usize,
    /// Stop at the first finding
    #[arg(long)]
    fail_fast: bool,
    /// How many programs to run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    /// How long one run may take before it counts as a hang
    #[arg(long, value_name = "SECONDS", default_value = "10")]
    timeout: NonZero<u32>,
}

pub fn run(arguments: Arguments) -> Status {
    let end = (arguments.start.checked_add(arguments.count))
        .ok_or_else(|| Exit::Usage.because("--start and --count are too large together"))?;
    if let Some(command) = &arguments.against {
        against::try_out(command, arguments.timeout.get().into())?;
    }
    if arguments.language == "imp"
        && (arguments.core || arguments.sample || arguments.against.is_some())
    {
        return Err(Exit::Usage.because("--core, --sample and --against are for .pcf programs"));
    }
    let cores = arguments.jobs.or(thread::available_parallelism().ok());
    let campaign = Campaign {
        seed: arguments.seed.unwrap_or_else(|| fastrand::u32(..).into()),
        numbers: arguments.start..end,
        dialect: match (arguments.core, &arguments.against) {
            (true, _) => Dialect::Textbook,
            (false, Some(_)) => Dialect::Closed,
            (false, None) => Dialect::Whole,
        },
        strategies: arguments
            .strategy
            .strategy
            .map_or(Strategy::ALL.into(), |only| vec![only]),
        sample: arguments.sample,
        gc_stress: arguments.gc_stress,
        against: arguments.against,
        workers: cores
            .map_or(1, usize::from)
            .min(arguments.count.try_into().unwrap_or(usize::MAX)),
        seconds: arguments.timeout.get().into(),
        shrink: arguments.shrink,
        fail_fast: arguments.fail_fast,
        emit: arguments.emit,
        save: arguments.save,
    };
    if arguments.seed.is_none() {
        output::note(format!("the seed is {}", campaign.seed));
    }
    if arguments.language == "imp" {
        return crate::imperative::fuzz::run(&campaign);
    }
    let tally = campaign.run()?;
    output::line(&tally)?;
    let programs = campaign.title(tally.programs);
    if tally.findings > 0 {
        output::line(format!(
            "{programs}: {} with a disagreement",
            tally.findings
        ))?;
        return Err(Exit::Negative);
    }
    output::line(format!("{programs}: no disagreement"))?;
    if tally.programs > 0 && tally.agreements() == 0 {
        return Err(Exit::Limit.because("no run was conclusive; try a larger --count or --timeout"));
    }
    Ok(())
}
