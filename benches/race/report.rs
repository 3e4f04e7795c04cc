//! From the best runs to tables of ratios.

use std::time::Duration;

use crate::Row;
use crate::measure::Usage;
use crate::runner::Runner;
use crate::suite::SUITES;

pub struct Table {
    pub title: String,
    peers: &'static [Runner],
    pub lines: Vec<Line>,
}

pub struct Line {
    pub name: String,
    pcf: Usage,
    compiling: Duration,
    /// In the order of the table's peers: the better of the default and the tuned run.
    peer_times: Vec<Duration>,
    /// The peak of the fastest peer, when tuned.
    peer_bytes: u64,
}

/// This program measures a library of large integers rather than a compiler.
const APART: &str = "bigint";

pub fn tables(rows: &[Row]) -> Vec<Table> {
    use Runner::{Chez, Ghc, Native, OcamlBytecode, OcamlNative, Vm};
    let contests: [(&str, bool, Runner, &[Runner]); 3] = [
        (
            "Native code, eager",
            false,
            Native,
            &[OcamlNative, Ghc, Chez],
        ),
        ("Native code, lazy", true, Native, &[Ghc]),
        ("Bytecode, eager", false, Vm, &[OcamlBytecode]),
    ];
    let mut tables = Vec::new();
    for suite in SUITES {
        for (title, lazy, engine, peers) in contests {
            let lines = (rows.iter())
                .filter(|row| row.benchmark.suite == suite && row.benchmark.lazy == lazy)
                .filter(|row| row.benchmark.name != APART)
                .filter_map(|row| line(row, engine, peers))
                .collect();
            let title = format!("{title}: the {suite} suite");
            tables.push(Table {
                title,
                peers,
                lines,
            });
        }
    }
    let peers = &[Ghc, Chez];
    let apart = rows.iter().filter(|row| row.benchmark.name == APART);
    tables.push(Table {
        title: "Native code, large integers".into(),
        peers,
        lines: apart.filter_map(|row| line(row, Native, peers)).collect(),
    });
    tables.retain(|table| !table.lines.is_empty());
    tables
}

pub fn markdown(tables: &[Table], runs: u32) -> String {
    let mut text = format!(
        "Times are whole-process CPU seconds, the best of {runs}; those of `pcf` include \
         compiling. The ratio is to the fastest peer, and the peer's memory is that peer's peak \
         when tuned.\n"
    );
    let row = |cells: &[String]| format!("| {} |\n", cells.join(" | "));
    let seconds = |time: &Duration| format!("{:.3}", time.as_secs_f64());
    let megabytes = |bytes: u64| bytes.div_ceil(1 << 20).to_string();
    for table in tables {
        let mut heads = vec!["program", "ratio", "pcf"];
        heads.extend(table.peers.iter().map(|peer| peer.name()));
        heads.extend(["compiling, ms", "pcf, MB", "peer, MB"]);
        text += &format!("\n### {}\n\n| {} |\n", table.title, heads.join(" | "));
        text += &format!("|---|{}\n", "--:|".repeat(heads.len() - 1));
        for line in &table.lines {
            let mut cells = vec![line.name.clone(), format!("{:.2}", line.ratio())];
            cells.extend(
                [&line.pcf.cpu]
                    .into_iter()
                    .chain(&line.peer_times)
                    .map(seconds),
            );
            cells.push(format!("{:.1}", line.compiling.as_secs_f64() * 1000.0));
            cells.extend([line.pcf.peak_bytes, line.peer_bytes].map(megabytes));
            text += &row(&cells);
        }
        if table.lines.len() > 1 {
            let mut cells = vec![
                "**geometric mean**".into(),
                format!("**{:.2}**", table.mean()),
            ];
            cells.resize(heads.len(), String::new());
            text += &row(&cells);
        }
    }
    text
}

impl Table {
    /// The geometric mean of the ratios.
    pub fn mean(&self) -> f64 {
        let logarithms: f64 = self.lines.iter().map(|line| line.ratio().ln()).sum();
        (logarithms / self.lines.len() as f64).exp()
    }

    pub fn peer_names(&self) -> String {
        let names: Vec<&str> = self.peers.iter().map(|peer| peer.name()).collect();
        names.join(", ")
    }
}

impl Line {
    pub fn ratio(&self) -> f64 {
        let fastest = self.peer_times.iter().min().expect("a peer");
        self.pcf.cpu.div_duration_f64(*fastest)
    }
}

/// `None` if one of these runners was left out of the race.
fn line(row: &Row, engine: Runner, peers: &[Runner]) -> Option<Line> {
    let runs = |runner| {
        row.best
            .iter()
            .filter(move |(setup, _)| setup.runner == runner)
    };
    let time = |runner| runs(runner).map(|(_, usage)| usage.cpu).min();
    let fastest = *peers.iter().min_by_key(|peer| time(**peer))?;
    Some(Line {
        name: row.benchmark.name.clone(),
        pcf: runs(engine).next()?.1,
        compiling: row
            .compiling
            .iter()
            .find(|(runner, _)| *runner == engine)?
            .1,
        peer_times: peers
            .iter()
            .map(|peer| time(*peer))
            .collect::<Option<_>>()?,
        peer_bytes: runs(fastest)
            .max_by_key(|(setup, _)| setup.tuned)?
            .1
            .peak_bytes,
    })
}
