//! Runs every file under `tests/cases`, whose README gives the headers.
//!
//! `ONLY=imp/ cargo test --test pcf cases` runs those with `imp/` in their path.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::binary::{ENGINES, Ended, PCF, ROOT, check_each, files_under, finish};

const STRATEGIES: [&str; 3] = ["value", "name", "need"];

#[test]
fn every_case_gives_what_its_header_says() {
    let mut files = files_under(&Path::new(ROOT).join("tests/cases"));
    let is_program =
        |extension: &std::ffi::OsStr| ["pcf", "imp", "ccs"].iter().any(|e| *e == extension);
    files.retain(|file| file.extension().is_some_and(is_program));
    check_each(&files, complaints);
}

/// How a file falls short of its header.
pub fn complaints(path: &Path) -> Vec<String> {
    let text = String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned();
    let header = text.lines().map_while(|line| {
        let comment = line.strip_prefix("-- ").or(line.strip_prefix("* "))?;
        let (key, value) = comment.split_once(": ")?;
        key.bytes()
            .all(|b| b.is_ascii_lowercase())
            .then_some((key, value.trim()))
    });
    let case = Case {
        path,
        header: header.collect(),
    };
    let verdicts: Vec<_> = case
        .header
        .iter()
        .map(|&(key, value)| case.check(key, value))
        .collect();
    if verdicts.iter().all(|verdict| *verdict == Ok(0)) {
        return vec![format!("{}: the header demands nothing", path.display())];
    }
    let misses = verdicts.into_iter().filter_map(Result::err);
    misses
        .map(|miss| format!("{}: {miss}", path.display()))
        .collect()
}

struct Case<'a> {
    path: &'a Path,
    header: Vec<(&'a str, &'a str)>,
}

/// How many runs met a line of the header, or the first that did not.
type Verdict = Result<usize, String>;

impl Case<'_> {
    fn check(&self, key: &str, wanted: &str) -> Verdict {
        match key {
            "args" | "flags" | "engines" => Ok(0),
            "value" | "name" | "need" => self.runs(&[key], wanted),
            "lazy" => self.runs(&STRATEGIES[1..], wanted),
            "all" => self.runs(&STRATEGIES, wanted),
            "default" => self.runs(&[""], wanted),
            "type" => self.demand("check @", wanted, |ended| gives(ended, 0, wanted)),
            "warning" => self.demand("check @", "a warning", |ended| {
                ended.code == Some(0) && ended.stderr.to_lowercase().contains("warning")
            }),
            "rejected" => self.demand(
                "check @",
                &format!("a rejection at line {wanted}"),
                |ended| {
                    let (line, word) = wanted.split_once(' ').unwrap_or((wanted, ""));
                    let message = ended.stderr.replace(self.name(), "@");
                    ended.code == Some(1)
                        && message.contains(&format!("@:{line}:"))
                        && message.contains(word)
                },
            ),
            "calls" | "arithmetic" => {
                let row = |count: &str| json!({ key: count.parse::<u64>().unwrap() });
                let rows: Value = STRATEGIES
                    .into_iter()
                    .zip(wanted.split_whitespace().map(row))
                    .collect();
                self.command("compare --json @", &rows.to_string())
            }
            "command" => {
                let (words, wanted) = wanted.rsplit_once(" => ").ok_or("a command needs a `=>`")?;
                self.command(words, wanted)
            }
            _ => Err(format!("there is no header `{key}`")),
        }
    }

    fn runs(&self, strategies: &[&str], wanted: &str) -> Verdict {
        let fuel = if wanted == "diverges" {
            "--fuel 100000"
        } else {
            ""
        };
        let (flags, inputs, only) = (
            self.field("flags"),
            self.field("args"),
            self.field("engines"),
        );
        let holds = |ended: &Ended| match wanted {
            "diverges" => gives(ended, 3, "⊥") || gives(ended, 4, ""),
            "limit" => gives(ended, 4, ""),
            _ => gives(ended, if wanted.contains('⊥') { 3 } else { 0 }, wanted),
        };
        let mut runs = 0;
        for strategy in strategies {
            let strategy = if strategy.is_empty() {
                String::new()
            } else {
                format!("-s {strategy}")
            };
            for engine in ENGINES
                .iter()
                .filter(|engine| only.is_empty() || only.contains(**engine))
            {
                let levels: &[_] = if *engine == "denotational" {
                    &[""]
                } else {
                    &["", "-O0"]
                };
                for level in levels {
                    let words = format!(
                        "run --engine {engine} {level} {strategy} {flags} {fuel} @ {inputs}"
                    );
                    runs += self.demand(&words, wanted, holds)?;
                }
            }
        }
        Ok(runs)
    }

    fn command(&self, words: &str, wanted: &str) -> Verdict {
        self.demand(words, wanted, |ended| match wanted.strip_prefix("exit ") {
            Some(code) => ended.code == Some(code.parse().unwrap()),
            None => serde_json::from_str(&ended.stdout)
                .is_ok_and(|seen| contains(&seen, &serde_json::from_str(wanted).unwrap())),
        })
    }

    fn demand(&self, words: &str, wanted: &str, holds: impl Fn(&Ended) -> bool) -> Verdict {
        let words = shlex::split(words).ok_or("a quote is not closed")?;
        let words = words
            .iter()
            .map(|word| if word == "@" { self.name() } else { word });
        let ended = finish(
            Command::new(PCF)
                .args(words)
                .current_dir(self.path.parent().unwrap()),
            b"",
        );
        if holds(&ended) {
            Ok(1)
        } else {
            Err(format!("wanted {wanted}, but {ended}"))
        }
    }

    fn field(&self, key: &str) -> &str {
        self.header
            .iter()
            .find(|field| field.0 == key)
            .map_or("", |field| field.1)
    }

    fn name(&self) -> &str {
        self.path.file_name().unwrap().to_str().unwrap()
    }
}

fn gives(ended: &Ended, code: i32, output: &str) -> bool {
    ended.code == Some(code) && ended.stdout.trim() == output
}

/// An object may have further keys, and a list of objects is a set.
fn contains(seen: &Value, wanted: &Value) -> bool {
    match (seen, wanted) {
        (Value::Object(_), Value::Object(wanted)) => wanted
            .iter()
            .all(|(key, wanted)| contains(&seen[key], wanted)),
        (Value::Array(seen), Value::Array(wanted))
            if wanted.first().is_some_and(Value::is_object) =>
        {
            let is_seen = |wanted| seen.iter().any(|seen| contains(seen, wanted));
            seen.len() == wanted.len() && wanted.iter().all(is_seen)
        }
        _ => seen == wanted,
    }
}

#[test]
fn a_header_that_does_not_hold_is_a_complaint() {
    for header in [
        "-- all: 2",
        "-- value: limit",
        "-- lazy: diverges",
        "-- type: bool",
        "-- warning: yes",
        "-- rejected: 2",
        "-- calls: 1 1 1",
        "-- command: check @ => exit 1",
        "-- command: compare --json @ => {\"value\": {\"result\": \"2\"}}",
        "-- vaule: 1",
        "-- args: 1",
    ] {
        let folder = crate::binary::Folder::with(&[("case.pcf", &format!("{header}\n1\n"))]);
        assert_eq!(complaints(&folder.path("case.pcf")).len(), 1, "{header}");
    }
}
