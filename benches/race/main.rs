//! Races `pcf` against OCaml, GHC and Chez Scheme. `benches/README.md` gives the method.

mod chart;
mod measure;
mod report;
mod runner;
#[path = "../suite.rs"]
mod suite;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

use measure::Usage;
use runner::{Runner, Setup};
use suite::Benchmark;

#[derive(Parser)]
#[command(bin_name = "cargo bench --bench race --")]
struct Arguments {
    /// What to race: a program (fib), a kind (lazy), a suite (further), or several of those
    /// together (lazy/tak) [default: everything]
    names: Vec<String>,
    /// Run each program this many times, and keep the best
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// The binary to race
    #[arg(long, default_value = env!("CARGO_BIN_EXE_pcf"), hide_default_value = true)]
    pcf: PathBuf,
    /// Race only this engine, against its own peers
    #[arg(long, value_parser = ["native", "vm"])]
    engine: Option<String>,
    /// Use the small inputs: a quick check that everything builds and agrees
    #[arg(long)]
    small: bool,
    /// Where to write race.md and race.svg
    #[arg(long, default_value = CACHE, hide_default_value = true)]
    out: PathBuf,
    /// Cargo passes this to a benchmark, and leaves it out when it only tests one.
    #[arg(long, hide = true)]
    bench: bool,
}

const CACHE: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/race");

/// One program's figures.
pub struct Row {
    pub benchmark: Benchmark,
    /// The best run of each setup.
    pub best: Vec<(Setup, Usage)>,
    /// What `pcf` spends before the program starts, on each of its engines.
    pub compiling: Vec<(Runner, Duration)>,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if !arguments.bench {
        return ExitCode::SUCCESS;
    }
    match race(&arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(problem) => {
            eprintln!("error: {problem}");
            ExitCode::FAILURE
        }
    }
}

fn race(arguments: &Arguments) -> Result<(), String> {
    // Everything is built before anything is timed.
    let mut heats = Vec::new();
    for benchmark in chosen(&arguments.names)? {
        let mut setups = Vec::new();
        for runner in Runner::for_program(&benchmark, arguments.engine.as_deref()) {
            setups.extend(runner.prepare(&benchmark, &arguments.pcf, Path::new(CACHE))?);
        }
        heats.push((benchmark, setups));
    }
    let mut rows = Vec::new();
    for (benchmark, setups) in heats {
        eprintln!("racing {}", benchmark.id());
        rows.push(heat(benchmark, setups, arguments)?);
    }

    let tables = report::tables(&rows);
    let markdown = report::markdown(&tables, arguments.runs);
    print!("{markdown}");
    for (name, text) in [("race.md", markdown), ("race.svg", chart::svg(&tables))] {
        let path = arguments.out.join(name);
        std::fs::create_dir_all(&arguments.out)
            .and_then(|()| std::fs::write(&path, text))
            .map_err(|cause| format!("cannot write {}: {cause}", path.display()))?;
        eprintln!("wrote {}", path.display());
    }
    Ok(())
}

fn chosen(names: &[String]) -> Result<Vec<Benchmark>, String> {
    let answers_to = |benchmark: &Benchmark, name: &str| {
        let id = benchmark.id();
        name.split('/')
            .all(|word| id.split('/').any(|part| part == word))
    };
    let mut benchmarks = suite::all();
    for name in names {
        if !benchmarks.iter().any(|b| answers_to(b, name)) {
            return Err(format!("no benchmark is called `{name}`"));
        }
    }
    benchmarks.retain(|b| names.is_empty() || names.iter().any(|name| answers_to(b, name)));
    Ok(benchmarks)
}

/// The runs are taken in turn, so that a slow spell of the machine falls on every runner.
fn heat(benchmark: Benchmark, setups: Vec<Setup>, arguments: &Arguments) -> Result<Row, String> {
    let sample = if arguments.small {
        &benchmark.small
    } else {
        &benchmark.large
    };
    let mut best = vec![Usage::WORST; setups.len()];
    for _ in 0..arguments.runs {
        for (setup, best) in setups.iter().zip(&mut best) {
            let usage = measure::process(setup.command(&sample.input), &sample.result)?;
            if usage.cpu < best.cpu {
                *best = usage;
            }
        }
    }
    let mut compiling = Vec::new();
    for setup in setups.iter().filter(|setup| setup.runner.is_pcf()) {
        let mut least = Duration::MAX;
        for _ in 0..arguments.runs {
            least = least.min(measure::compiling(setup.command(&benchmark.small.input))?);
        }
        compiling.push((setup.runner, least));
    }
    let best = setups.into_iter().zip(best).collect();
    Ok(Row {
        benchmark,
        best,
        compiling,
    })
}
