//! Large programs, long runs in little memory, and the benchmarks.

use std::fmt::Write;

use crate::binary::{ENGINES, Folder, pcf};

#[path = "../../benches/suite.rs"]
mod suite;

/// Those that promise how much space a program takes.
fn compiled_engines() -> impl Iterator<Item = &'static str> {
    ENGINES
        .iter()
        .copied()
        .filter(|engine| matches!(*engine, "native" | "vm"))
}

/// The input keeps the optimiser from working the program out.
fn runs_everywhere(text: &str, input: &str, result: &str) {
    let folder = Folder::with(&[("large.pcf", text)]);
    let eager = ENGINES.iter().map(|engine| (*engine, "value"));
    for (engine, strategy) in eager.chain([("vm", "need")]) {
        folder
            .pcf(&[
                "run",
                "--engine",
                engine,
                "-s",
                strategy,
                "large.pcf",
                input,
            ])
            .exits(0)
            .prints(result);
    }
}

#[test]
fn five_thousand_nested_lets() {
    let mut text = String::from("\\x0.\n");
    for n in 1..=5_000 {
        writeln!(text, "  let x{n} = x{} + {n} in", n - 1).unwrap();
    }
    runs_everywhere(&(text + "  x5000"), "7", "12502507");
}

#[test]
fn ten_thousand_definitions() {
    let mut text = String::from("f0 x = x\n");
    for n in 1..10_000 {
        writeln!(text, "f{n} x = f{} (x + {n})", n - 1).unwrap();
    }
    runs_everywhere(&(text + "f9999"), "7", "49995007");
}

#[test]
fn a_list_of_a_hundred_thousand() {
    let elements: Vec<_> = (1..=100_000).map(|n| n.to_string()).collect();
    let sum = "sum [] = 0\nsum (x :: xs) = x + sum xs\n";
    runs_everywhere(
        &format!("{sum}\\n. n + sum [{}]", elements.join(", ")),
        "7",
        "5000050007",
    );
}

#[test]
fn too_deep_a_term_is_refused_by_naming_the_limit() {
    let folder = Folder::with(&[(
        "deep.pcf",
        &("(".repeat(30_000) + "1" + &")".repeat(30_000)),
    )]);
    folder
        .pcf(&["run", "deep.pcf"])
        .exits(1)
        .says("deep.pcf:1:")
        .says("20,000");
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_address_space_gives_a_result_or_a_message() {
    let folder = Folder::with(&[
        (
            "count.pcf",
            r"rec count. \n. if n then 0 else 1 + count (n - 1)",
        ),
        ("stack.pcf", r"rec f. \n. n / f (n + 1)"),
        (
            "heap.pcf",
            r"(rec f. \xs n. if n then xs else f (n :: xs) (n + 1)) []",
        ),
    ]);
    let run = |kilobytes, engine, rest| {
        folder.shell(&format!(
            "ulimit -v {kilobytes}; pcf run --engine {engine} {rest}"
        ))
    };
    for engine in ENGINES {
        run(4_000_000, *engine, "count.pcf 50000")
            .exits(0)
            .prints("50000");
        run(
            4_000_000,
            *engine,
            "--max-stack 64G --max-heap 64G count.pcf 5",
        )
        .exits(0)
        .prints("5");
        run(200_000, *engine, "stack.pcf 1").exits(4).says("ulimit");
        run(200_000, *engine, "heap.pcf 1").exits(4).says("ulimit");
    }
}

/// Each program would need tens of megabytes if it kept a word for each turn.
fn takes_constant_space(strategy: &str, levels: &[&str], text: &str, result: &str) {
    let folder = Folder::with(&[("long.pcf", text)]);
    for engine in compiled_engines() {
        for level in levels {
            let limits = "--max-stack 256K --max-heap 8M";
            let command = format!(
                "pcf run --engine {engine} -s {strategy} {level} {limits} long.pcf 3000000"
            );
            folder.shell(&command).exits(0).prints(result);
        }
    }
}

const FROM: &str = "from n = n :: from (n + 1)\n";

#[test]
fn a_loop_over_a_stream_takes_constant_space() {
    let text = "
map f [] = []
map f (x :: xs) = f x :: map f xs
find p [] = bot
find p (x :: xs) = if p x then x else find p xs
evens = map (\\x. 2 * x) (from 0)
\\n. find (\\x. x > 2 * n) evens";
    takes_constant_space("need", &["-O0", ""], &format!("{FROM}{text}"), "6000002");
}

#[test]
fn an_accumulator_that_is_needed_builds_no_thunks() {
    let text = "
foldl f acc [] = acc
foldl f acc (x :: xs) = foldl f (f acc x) xs
take n xs = if n then [] else case xs of [] -> [] | x :: rest -> x :: take (n - 1) rest
\\n. foldl (\\sum x. sum + x) 0 (take n (from 1))";
    takes_constant_space("need", &[""], &format!("{FROM}{text}"), "4500001500000");
}

#[test]
fn a_pair_that_is_split_lazily_does_not_keep_its_first_half() {
    let text = "
span p [] = ([], [])
span p (x :: xs) = if p x then (let (ys, zs) = span p xs in (x :: ys, zs)) else ([], x :: xs)
last d [] = d
last d (x :: xs) = last x xs
first d [] = d
first d (x :: _) = x
\\n. let (small, large) = span (\\x. x < n) (from 0) in last 0 small + first 0 large";
    takes_constant_space("need", &["-O0", ""], &format!("{FROM}{text}"), "5999999");
}

#[test]
fn a_tail_call_takes_no_stack() {
    let text = "
call f x = f x
ping n = if n then true else n > 0 && pong n 1 2 3 4 5 6 7
pong n a b c d e f g = case (a, g) of (1, 7) -> call ping (n - a) | _ -> b + c + d + e + f == 0
ping";
    for strategy in ["value", "need"] {
        takes_constant_space(strategy, &["-O0", ""], text, "true");
    }
}

#[test]
fn each_benchmark_gives_what_the_peers_give() {
    for benchmark in suite::all() {
        let file = benchmark.source("pcf");
        for engine in compiled_engines() {
            for level in ["-O0", "-O1"] {
                let arguments = [
                    "run",
                    "--engine",
                    engine,
                    level,
                    file.to_str().unwrap(),
                    &benchmark.small.input,
                ];
                pcf(&arguments).exits(0).prints(&benchmark.small.result);
            }
        }
    }
}
