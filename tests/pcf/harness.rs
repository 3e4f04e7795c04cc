//! `pcf verify` and `pcf fuzz`: a seeded campaign, and that the harness can fail.

use std::fs;
use std::path::Path;

use crate::binary::{Ended, Folder, ROOT, files_under, pcf};

/// The percentage that a campaign's summary puts before these words.
fn share(ended: &Ended, words: &str) -> f64 {
    let (before, _) = ended.stdout.split_once(&format!("% {words}")).unwrap();
    before.rsplit(' ').next().unwrap().parse().unwrap()
}

fn texts(folder: &Folder, name: &str) -> Vec<String> {
    let files = files_under(&folder.path(name));
    files
        .iter()
        .map(|file| fs::read_to_string(file).unwrap())
        .collect()
}

#[test]
fn two_thousand_random_programs_agree() {
    let ended = Folder::with(&[]).shell("pcf fuzz --seed 1 --count 2000 --sample");
    let ended = ended
        .exits(0)
        .shows("2000 programs from seed 1: no disagreement");
    assert!(share(&ended, "give a value") >= 70.0, "{ended}");
    assert!(
        share(&ended, "differ between eager and lazy") >= 15.0,
        "{ended}"
    );
    assert!(share(&ended, "are inconclusive") < 10.0, "{ended}");
}

#[test]
fn some_random_programs_agree_in_every_configuration() {
    let ended = Folder::with(&[]).shell("pcf fuzz --seed 2 --count 20");
    ended
        .exits(0)
        .shows("20 programs from seed 2: no disagreement");
}

#[test]
fn a_program_depends_only_on_the_seed_and_its_number() {
    let folder = Folder::with(&[]);
    for flags in [
        "--seed 3 --count 6 --jobs 1 --emit whole",
        "--seed 3 --count 3 --jobs 3 --emit halves",
        "--seed 3 --count 3 --start 4 --emit halves",
        "--seed 4 --count 6 --emit other",
    ] {
        folder.shell(&format!("pcf fuzz --sample {flags}")).exits(0);
    }
    let whole = texts(&folder, "whole");
    assert_eq!(whole.len(), 6);
    assert_eq!(whole, texts(&folder, "halves"));
    assert!(
        texts(&folder, "other")
            .iter()
            .all(|text| !whole.contains(text))
    );
}

#[test]
fn our_own_command_passes_as_somebody_elses() {
    for flags in ["--core", ""] {
        let against = "-s need --against 'pcf run --engine machine -s need {}'";
        let ended =
            Folder::with(&[]).shell(&format!("pcf fuzz --seed 5 --count 15 {flags} {against}"));
        ended.exits(0).shows("no disagreement");
    }
}

#[test]
fn a_wrong_implementation_is_found_out_and_the_finding_shrunk() {
    let script = "tr '*' + < \"$1\" | pcf run --engine denotational -s need -";
    let folder = Folder::with(&[("adds", script)]);
    let command = "pcf fuzz --seed 1 --core -s need -j 1 --fail-fast --against 'sh adds {}'";
    folder
        .shell(command)
        .exits(5)
        .shows("1 with a disagreement");
    let [case] = &texts(&folder, "findings")[..] else {
        panic!("there is not one finding")
    };
    let program = case.lines().last().unwrap();
    assert!(program.contains('*') && program.len() <= 6, "{case}");
    let result = pcf(&["run", "-e", program]).exits(0).stdout;
    assert!(case.contains(&format!("-- need: {result}")), "{case}");
}

#[test]
fn a_crash_or_a_hang_is_a_finding_and_the_campaign_goes_on() {
    for (command, words) in [
        ("kill -SEGV $$ # {}", "crashes"),
        ("grep -q ... {} && sleep 60", "gives no answer in 1 s"),
        ("echo nonsense # {}", "gives nonsense"),
    ] {
        let folder = Folder::with(&[]);
        let flags = "fuzz --seed 1 --count 2 --core -s need --shrink 0 --timeout 1 --against";
        let arguments: Vec<_> = flags.split(' ').chain([command]).collect();
        folder
            .pcf(&arguments)
            .exits(5)
            .shows(words)
            .shows("2 with a disagreement");
        assert_eq!(texts(&folder, "findings").len(), 2);
    }
}

#[test]
fn a_worker_that_dies_is_replaced() {
    // The command's parent is the worker that started it.
    let command = "grep -q ... {} && kill -KILL $PPID";
    let flags = "fuzz --seed 1 --count 3 -j 1 --core -s need --shrink 0 --against";
    let arguments: Vec<_> = flags.split(' ').chain([command]).collect();
    let ended = Folder::with(&[]).pcf(&arguments).exits(5);
    ended
        .shows("SIGKILL")
        .shows("3 programs from seed 1: 3 with a disagreement");
}

#[test]
fn a_command_that_cannot_run_is_wrong_usage() {
    let folder = Folder::with(&[("file", "")]);
    folder
        .pcf(&["fuzz", "--against", "./missing {}"])
        .exits(2)
        .says("missing");
    folder
        .pcf(&["fuzz", "--against", "cat"])
        .exits(2)
        .says("needs a {}");
    folder
        .pcf(&["fuzz", "--count", "1", "--emit", "file"])
        .exits(2)
        .says("cannot make the folder");
}

#[test]
fn verify_shows_each_strategy() {
    let ended = pcf(&["verify", "-e", "\\n. fst (n * n, bot)", "-12345678901"]).exits(0);
    let ended = ended
        .shows("value: ⊥\n  agree: ")
        .shows("need: 152415787526596567801\n  agree: ");
    assert!(!ended.stdout.contains("inconclusive"), "{ended}");
    pcf(&["verify", "--gc-stress", "-s", "need", "-e", "rec s. 1 :: s"])
        .exits(0)
        .shows("1 :: 1");
    pcf(&["verify", "-e", "1 + true"]).exits(1);
}

#[test]
fn verify_never_takes_a_limit_for_agreement() {
    let verify = |term| pcf(&["verify", "--fuel", "1000", "-e", term]);
    let ended = verify("(\\x. 0) ((rec f. \\y. f y) 1)").exits(0);
    ended
        .shows("value: unknown, the reference ran out of fuel\n  inconclusive")
        .shows("need: 0");
    verify("(rec f. \\y. f y) 1")
        .exits(4)
        .shows("\n0 of ")
        .says("--fuel");
}

#[test]
fn verify_gives_up_on_a_run_that_takes_too_long() {
    let flags = "verify --fuel 1000000000000000 --timeout 1 -e";
    let arguments: Vec<_> = flags.split(' ').chain(["(rec f. \\y. f y) 1"]).collect();
    pcf(&arguments)
        .exits(4)
        .says("no answer in 1 s")
        .says("--timeout");
}

/// The patches have no context, so the lines that each hunk removes must be in one place only.
#[test]
fn every_planted_fault_still_applies() {
    let mut patches = files_under(&Path::new(ROOT).join("tests/planted"));
    patches.retain(|file| {
        file.extension()
            .is_some_and(|extension| extension == "patch")
    });
    assert!(patches.len() >= 25);
    let mut stale = Vec::new();
    for patch in patches {
        let text = fs::read_to_string(&patch).unwrap();
        for part in text.split("\n+++ b/").skip(1) {
            let file = Path::new(ROOT).join(part.lines().next().unwrap());
            let source = fs::read_to_string(file).unwrap_or_default();
            for hunk in part.split("\n--- a/").next().unwrap().split("\n@@").skip(1) {
                let removed = hunk.lines().filter_map(|line| line.strip_prefix('-'));
                let removed: String = removed.map(|line| format!("\n{line}")).collect();
                if source.matches(&format!("{removed}\n")).count() != 1 {
                    stale.push(format!("{}:{removed}", patch.display()));
                }
            }
        }
    }
    assert!(
        stale.is_empty(),
        "not found just once:\n{}",
        stale.join("\n")
    );
}
