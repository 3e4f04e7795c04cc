//! The benchmark programs, as the `suite.tsv` files list them. The race, the benchmarks of each
//! phase and the tests all read them through this file.
#![allow(dead_code, reason = "each of those readers needs only a part")]

use std::path::{Path, PathBuf};

/// The folders under `benches/` that hold a suite. Each is reported by itself.
pub const SUITES: [&str; 2] = ["main", "further"];

pub struct Benchmark {
    pub suite: &'static str,
    pub lazy: bool,
    pub name: String,
    /// For tests.
    pub small: Sample,
    /// For timing.
    pub large: Sample,
}

/// An input, and what the peers print for it.
pub struct Sample {
    pub input: String,
    pub result: String,
}

pub fn all() -> Vec<Benchmark> {
    let mut benchmarks = Vec::new();
    for suite in SUITES {
        let table = std::fs::read_to_string(folder(suite).join("suite.tsv")).expect("a suite.tsv");
        for line in table.lines().skip(1) {
            let cells: Vec<&str> = line.split('\t').collect();
            let sample = |at: usize| Sample {
                input: cells[at].into(),
                result: cells[at + 1].into(),
            };
            benchmarks.push(Benchmark {
                suite,
                lazy: cells[0] == "lazy",
                name: cells[1].into(),
                small: sample(2),
                large: sample(4),
            });
        }
    }
    benchmarks
}

impl Benchmark {
    /// As `main/eager/fib`.
    pub fn id(&self) -> String {
        format!("{}/{}/{}", self.suite, self.kind(), self.name)
    }

    pub fn kind(&self) -> &'static str {
        if self.lazy { "lazy" } else { "eager" }
    }

    /// The program in the language of that extension, which may not exist.
    pub fn source(&self, extension: &str) -> PathBuf {
        let file = format!("{}.{extension}", self.name);
        folder(self.suite).join(self.kind()).join(file)
    }
}

fn folder(suite: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("benches")
        .join(suite)
}
