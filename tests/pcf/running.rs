//! `pcf run`, `check` and `dump`: their flags, their streams and their exit codes.

use crate::binary::{ENGINES, Folder, pcf};

const FACTORIAL: &str = "examples/factorial.pcf";

#[test]
fn integers_may_be_negative_or_large_and_flags_may_stand_among_them() {
    pcf(&["run", "-e", r"\x y. x * y", "-6", "-O0", "-7"])
        .exits(0)
        .prints("42");
    pcf(&["run", "10000000000000000000000", "-e", "succ"]).prints("10000000000000000000001");
    pcf(&["run", FACTORIAL, "-e", r"\n. factorial n + 1", "--", "5"]).prints("121");
    pcf(&["check", "-e", r"\x y. (x, y)", "-6"]).prints("a -> int * a");
    pcf(&["dump", "-e", r"\x. [x]", "-6"]).exits(0);
    pcf(&["run", "-e", "-1"]).prints("-1");
    pcf(&["run", FACTORIAL]).exits(0).prints("<fun>");
    pcf(&["run", FACTORIAL, "1", "2"])
        .exits(1)
        .prints("")
        .says("factorial.pcf:");
}

#[test]
fn a_term_on_the_command_line_has_no_layout_and_places_of_its_own() {
    pcf(&["run", FACTORIAL, "-e", "factorial\n3"]).prints("6");
    pcf(&["run", FACTORIAL, "-e", "factorial\n  true"])
        .exits(1)
        .says("-e:2:3");
}

#[test]
fn without_a_final_term_there_is_something_to_check_but_nothing_to_run() {
    let folder = Folder::with(&[("a.pcf", "id x = x\none = id 1\n"), ("empty.pcf", "")]);
    folder.pcf(&["check", "a.pcf"]).exits(0).prints("");
    folder
        .pcf(&["check", "--all", "a.pcf", "-e", "[one]"])
        .prints("id : a -> a\none : int\nlist int");
    folder.pcf(&["run", "a.pcf"]).exits(1).says("a.pcf:2:11");
    folder
        .pcf(&["run", "empty.pcf"])
        .exits(1)
        .says("empty.pcf:1:1");
}

#[test]
fn wrong_usage_exits_with_2_and_names_the_cause() {
    for (arguments, cause) in [
        (&["run"][..], "FILE"),
        (&["run", "missing.pcf"], "missing.pcf"),
        (&["run", "examples"], "examples"),
        (&["run", FACTORIAL, "five"], "five"),
        (&["run", FACTORIAL, "-s", "strict"], "need"),
        (&["run", FACTORIAL, "--engine", "jit"], "vm"),
        (&["run", FACTORIAL, "--max-heap", "lots"], "512M"),
        (&["run", FACTORIAL, "--fuel", "1.5"], "whole number"),
        (&["dump", FACTORIAL, "--ir", "llvm"], "clif"),
        (&["chek"], "check"),
        (&[], "Usage"),
    ] {
        pcf(arguments).exits(2).prints("").says(cause);
    }
}

#[test]
fn a_program_can_be_a_script() {
    let folder = Folder::with(&[("double", "#!/usr/bin/env pcf\n\\n. 2 * n")]);
    folder
        .shell("cp double script; chmod +x script; ./script -21")
        .exits(0)
        .prints("-42");
}

#[test]
fn the_strategy_flag_wins_over_the_file() {
    let folder = Folder::with(&[("lazy.pcf", "strategy need\nfst (1, bot)")]);
    folder.pcf(&["run", "lazy.pcf"]).exits(0).prints("1");
    for eager in ["value", "eager", "cbv"] {
        folder
            .pcf(&["run", "-s", eager, "lazy.pcf"])
            .exits(3)
            .prints("⊥");
    }
    for lazy in ["name", "cbn", "need", "lazy"] {
        pcf(&["run", "--strategy", lazy, "-e", "fst (1, bot)"])
            .exits(0)
            .prints("1");
    }
}

#[test]
fn a_fault_is_shown_at_its_place_counted_in_characters() {
    let folder = Folder::with(&[]);
    for engine in ENGINES {
        let arguments = ["run", "--engine", engine, "-s", "need", "-", "0"];
        let ended = folder
            .piped(&arguments, "-- é\nλn. (1, 2 / n)")
            .exits(3)
            .prints("(1, ⊥)");
        assert!(
            !ended
                .says("<stdin>:2:9")
                .says("division by zero")
                .stderr
                .contains('\x1b')
        );
    }
}

#[test]
fn a_limit_prints_no_result_and_names_its_flag() {
    for (flags, term) in [
        (["--fuel", "1000"], r"(1, (rec f. \n. f (n + 1)) 0)"),
        (["--max-stack", "1M"], r"(1, (rec f. \n. n / f (n + 1)) 0)"),
        (
            ["--max-heap", "8M"],
            r"(1, (rec f. \xs n. if n then xs else f (n :: xs) (n - 1)) [] 10000000)",
        ),
    ] {
        // The reference engines have no collected heap of their own to fill.
        let applies = |engine: &str| flags[0] != "--max-heap" || matches!(engine, "native" | "vm");
        for engine in ENGINES.iter().filter(|engine| applies(engine)) {
            pcf(&["run", "--engine", engine, flags[0], flags[1], "-e", term])
                .exits(4)
                .prints("")
                .says(flags[0]);
        }
    }
}

#[test]
fn fuel_stops_every_kind_of_endless_program() {
    for (strategy, term) in [
        ("value", r"(rec f. \x. f x) ()"),
        ("value", "rec s. 1 :: s"),
        ("name", "(rec x. x + 1)"),
        ("need", "rec s. 1 :: s"),
        (
            "need",
            r"let w = \(x : mu X. X -> int). rep x x in w (abs w)",
        ),
    ] {
        for engine in ENGINES {
            let ended = pcf(&[
                "run",
                "--engine",
                engine,
                "-s",
                strategy,
                "--fuel=9999",
                "--print-limit=0",
                "-e",
                term,
            ]);
            assert!(
                matches!(
                    (ended.code, &*ended.stdout),
                    (Some(4), "") | (Some(3), "⊥\n")
                ),
                "{ended}"
            );
        }
    }
}

#[test]
fn a_lazy_result_is_cut_with_a_note() {
    let ones = ["run", "-s", "need", "-e", "rec s. 1 :: s"];
    pcf(&ones)
        .exits(0)
        .prints(&("1 :: ".repeat(1000) + "..."))
        .says("--print-limit");
    pcf(&[&ones[..], &["--print-limit", "2"]].concat()).prints("1 :: 1 :: ...");
}

#[test]
fn statistics_count_what_was_done() {
    let count = |flags: &[&str], name: &str| -> u64 {
        let ended = pcf(&[&["run", "--stats", "examples/primes.pcf", "10"], flags].concat());
        let ended = ended.prints("[2, 3, 5, 7]").says(" ms\n");
        let line = ended
            .stderr
            .lines()
            .find_map(|line| line.strip_prefix(name));
        line.unwrap().trim().parse().unwrap()
    };
    assert!(count(&[], "bytes allocated") > 0);
    assert!((1..=count(&[], "thunks made")).contains(&count(&[], "thunks forced")));
    assert_eq!(count(&[], "minor collections"), 0);
    assert!(
        count(&["--gc-stress"], "minor collections") + count(&["--gc-stress"], "major collections")
            > 10
    );
}

#[test]
fn each_stage_is_dumped_with_the_program_s_own_names() {
    for stage in ["core", "machine", "bytecode", "clif", "asm"] {
        let ended = pcf(&["dump", FACTORIAL, "-O0", "--ir", stage]);
        match ENGINES.contains(&"native") || !matches!(stage, "clif" | "asm") {
            true => ended.exits(0).shows("factorial"),
            false => ended.exits(2).says("no native back end"),
        };
    }
    pcf(&["dump", "--ir", "machine", "-e", "6 * 7"]).shows("42");
    assert!(
        !pcf(&["dump", "--ir", "machine", "-O0", "-e", "6 * 7"])
            .exits(0)
            .stdout
            .contains("42")
    );
}

#[test]
fn a_closed_pipe_is_quiet_but_a_full_disk_is_not() {
    let folder = Folder::with(&[]);
    let long = "pcf run -s need --print-limit 100000 -e 'rec s. 1 :: s'";
    let ended = folder
        .shell(&format!("({long}; echo $? >&2) | head -c 1"))
        .prints("1");
    assert_eq!(ended.stderr, "0\n");
    if cfg!(target_os = "linux") {
        folder
            .shell("pcf run -e 1 >/dev/full")
            .exits(2)
            .says("No space left");
    }
}

#[test]
fn an_endless_file_is_refused() {
    pcf(&["check", "/dev/zero"]).exits(1).says("16 MB");
}

#[test]
fn every_command_has_examples_completion_and_a_section_of_the_man_page() {
    let help = pcf(&["--help"]).exits(0).shows("Examples:").stdout;
    let table = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let rows = table
        .take_while(|line| !line.is_empty())
        .filter(|line| !line.starts_with("   "));
    let commands: Vec<_> = rows
        .filter_map(|row| row.split_whitespace().next())
        .collect();
    assert!(commands.contains(&"run"));
    let mut page = pcf(&["man"]).exits(0).shows(r"\-\-max\-heap");
    let mut script = pcf(&["completions", "bash"]).exits(0).shows("--max-heap");
    for command in commands.into_iter().filter(|command| *command != "help") {
        pcf(&[command, "--help"])
            .exits(0)
            .shows("Example")
            .shows(&format!("  pcf {command}"));
        page = page.shows(&format!("PCF {}", command.to_uppercase()));
        script = script.shows(&format!("pcf,{command})"));
    }
}
