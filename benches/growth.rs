//! How the time to compile to native code grows with the source: programs of several shapes, each
//! at one size and at ten times that.

#[allow(dead_code, reason = "the rest is for the race")]
#[path = "race/measure.rs"]
mod measure;
mod suite;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use clap::Parser;

#[derive(Parser)]
struct Arguments {
    /// The binary to time
    #[arg(long, default_value = env!("CARGO_BIN_EXE_pcf"))]
    pcf: PathBuf,
    /// Take the best of so many runs
    #[arg(long, default_value_t = 5)]
    runs: u32,
    /// Cargo passes this to a benchmark, and leaves it out when it only tests one.
    #[arg(long, hide = true)]
    bench: bool,
}

/// What a program is made of, how many of that the smaller one has, and its text.
type Shape = (&'static str, usize, fn(usize) -> String);

const SHAPES: [Shape; 7] = [
    ("copies of all the benchmarks", 1, benchmarks),
    ("definitions, each calling the last", 1000, chain),
    ("definitions in one recursive group", 200, ring),
    ("nested `let`s", 500, lets),
    ("arms of one `case`", 500, arms),
    ("constructors of one type", 200, constructors),
    ("computed elements of a list", 1000, elements),
];

fn main() -> Result<(), String> {
    let arguments = Arguments::parse();
    if !arguments.bench {
        return Ok(());
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    println!(
        "| program | size | `value`, ms | ten times the size | `need`, ms | ten times the size |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    for (index, (name, size, text)) in SHAPES.into_iter().enumerate() {
        let files = [size, 10 * size].map(|size| {
            let file = folder.join(format!("growth-{index}-{size}.pcf"));
            std::fs::write(&file, text(size)).expect("the folder can be written to");
            file
        });
        let mut row = format!("| {name} | {size} |");
        for strategy in ["value", "need"] {
            let [small, large] = best_times(&arguments, &files, strategy)?;
            let ratio = large.div_duration_f64(small);
            row += &format!(" {:.0} | ×{ratio:.1} |", 1000.0 * small.as_secs_f64());
        }
        println!("{row}");
    }
    Ok(())
}

/// The files take turns, so that a busy spell falls on both.
fn best_times(
    arguments: &Arguments,
    files: &[PathBuf; 2],
    strategy: &str,
) -> Result<[Duration; 2], String> {
    let mut best = [Duration::MAX; 2];
    for _ in 0..arguments.runs {
        for (best, file) in best.iter_mut().zip(files) {
            let mut command = Command::new(&arguments.pcf);
            command.args(["run", "-s", strategy]).arg(file).arg("0");
            *best = measure::compiling(command)?.min(*best);
        }
    }
    Ok(best)
}

fn joined(count: usize, separator: &str, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect::<Vec<_>>().join(separator)
}

/// An input of 0 runs none of them, which the compiler cannot know.
fn benchmarks(copies: usize) -> String {
    let read = |it: &suite::Benchmark| std::fs::read_to_string(it.source("pcf"));
    let texts: Vec<_> = suite::all().iter().flat_map(read).collect();
    let count = copies * texts.len();
    let definitions = joined(count, "\n", |n| renamed(&texts[n % texts.len()], n));
    let calls = joined(count, " | ", |n| format!("{n} -> final_{n} n"));
    format!("{definitions}\n\\n. case n % 1000 - 1 of {calls} | _ -> 0")
}

/// Numbers a program's top-level names and constructors, and names its final term `final`.
fn renamed(text: &str, number: usize) -> String {
    let is_letter = |it: char| it.is_alphanumeric() || matches!(it, '_' | '\'');
    let is_code = |line: &&str| !line.starts_with("--") && !line.starts_with("strategy");
    let mut lines: Vec<_> = text.lines().filter(is_code).map(String::from).collect();
    let opens = |line: &String| line.starts_with(|it: char| !it.is_whitespace());
    let last = lines.iter().rposition(opens).expect("a final term");
    lines[last].insert_str(0, "final = ");
    let defined: Vec<_> = (lines.iter())
        .filter_map(|line| line.split(|it| !is_letter(it)).next())
        .filter(|word| !matches!(*word, "" | "data" | "type"))
        .collect();
    let rename = |piece: &str| {
        let word = piece.trim_end_matches(|it| !is_letter(it));
        match defined.contains(&word) || word.starts_with(char::is_uppercase) {
            true => format!("{word}_{number}{}", &piece[word.len()..]),
            false => piece.into(),
        }
    };
    (lines.join("\n").split_inclusive(|it| !is_letter(it)))
        .map(rename)
        .collect()
}

fn chain(count: usize) -> String {
    let link = |n| format!("f{} x = if x < {n} then x else f{n} (x - {n}) * 2", n + 1);
    format!("f0 x = x\n{}\nf{count}", joined(count, "\n", link))
}

fn ring(count: usize) -> String {
    let link = |n| {
        let (next, far) = ((n + 1) % count, (7 * n + 3) % count);
        format!("f{n} x = if x <= 0 then {n} else f{next} (x - 1) + f{far} (x / 2)")
    };
    joined(count, "\n", link) + "\nf0"
}

fn lets(count: usize) -> String {
    let binding = |n| format!("  let x{} = x{n} * x{} % 1009 + {n} in", n + 1, n / 2);
    format!("\\x0.\n{}\n  x{count}", joined(count, "\n", binding))
}

fn arms(count: usize) -> String {
    let arm = |n| format!("  | {} -> [x + {n}, x]", 3 * n);
    format!("\\x. case x of\n{}\n  | _ -> []", joined(count, "\n", arm))
}

fn constructors(count: usize) -> String {
    let data = joined(count, " | ", |n| format!("C{n} int T"));
    let sum = joined(count, "\n", |n| format!("sum (C{n} x t) = x * {n} - sum t"));
    let make = joined(count, "\n", |n| {
        format!("make {} = C{n} {n} (make {n})", n + 1)
    });
    format!("data T = End | {data}\nsum End = 0\n{sum}\n{make}\nmake _ = End\n\\n. sum (make n)")
}

fn elements(count: usize) -> String {
    let elements = joined(count, ", ", |n| format!("x * {n}"));
    format!("sum [] = 0\nsum (x :: xs) = x + sum xs\n\\x. sum [{elements}]")
}
