//! Times `pcf equiv --by weak` on the models in this folder, and prints a Markdown table.
//! An argument names another binary to time.

#[path = "../race/measure.rs"]
#[expect(dead_code, reason = "the race uses the rest")]
mod measure;

use std::process::Command;

const RUNS: usize = 3;
const VERDICT: &str = "`System` and `Specification` are weakly bisimilar";

fn main() -> Result<(), String> {
    let given = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    let binary = given.unwrap_or(env!("CARGO_BIN_EXE_pcf").into());
    println!("| model | size | CPU time | peak memory |\n|---|---|---|---|");
    for model in ["buffers.ccs", "scheduler.ccs"] {
        let pcf = |verb: &str, words: &[&str]| {
            let mut command = Command::new(&binary);
            let file = format!("{}/benches/processes/{model}", env!("CARGO_MANIFEST_DIR"));
            command.args([verb, &file]).args(words);
            command
        };
        let size = pcf("lts", &["System"])
            .output()
            .map_err(|cause| cause.to_string())?;
        let mut best = measure::Usage::WORST;
        for _ in 0..RUNS {
            let command = pcf(
                "equiv",
                &["-l", "System", "-r", "Specification", "--by", "weak"],
            );
            best =
                std::cmp::min_by_key(best, measure::process(command, VERDICT)?, |usage| usage.cpu);
        }
        println!(
            "| `{model}` | {} | {:.1} s | {} MB |",
            String::from_utf8_lossy(&size.stdout).trim(),
            best.cpu.as_secs_f64(),
            best.peak_bytes / 1_000_000
        );
    }
    Ok(())
}
