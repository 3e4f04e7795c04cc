//! The commands on `.imp` files.

use serde_json::Value;

use crate::binary::{ENGINES, Ended, Folder, pcf};

/// Runs `pcf COMMAND a.imp REST...` on a program.
fn on(program: &str, words: &str) -> Ended {
    let mut arguments: Vec<_> = words.split(' ').collect();
    arguments.insert(1, "a.imp");
    Folder::with(&[("a.imp", program)]).pcf(&arguments)
}

fn outcomes(arguments: &[&str]) -> Vec<Value> {
    let ended = pcf(&[&["outcomes", "--json"], arguments].concat()).exits(0);
    let whole: Value = serde_json::from_str(&ended.stdout).unwrap();
    whole["outcomes"].as_array().unwrap().clone()
}

#[test]
fn the_examples_end_as_they_say_and_every_schedule_replays() {
    for (arguments, wanted) in [
        (&["examples/peterson.imp"][..], "done diverge"),
        (&["examples/peterson-swapped.imp"], "done fail diverge"),
        (&["examples/philosophers.imp"], "done deadlock"),
        (&["examples/philosophers.imp", "polite=true"], "done"),
        (&["examples/buffer.imp"], "done"),
    ] {
        let found = outcomes(arguments);
        let mut ends = Vec::from_iter(found.iter().map(|it| it["end"].as_str().unwrap()));
        for (outcome, end) in found.iter().zip(&ends) {
            let schedule = outcome["schedule"].as_str().unwrap();
            let ended = pcf(&[&["run", "--schedule", schedule], arguments].concat());
            match *end {
                "done" => outcome["state"]
                    .as_object()
                    .unwrap()
                    .iter()
                    .fold(ended.exits(0), |ended, (name, value)| {
                        ended.shows(&format!("{name} = {value}\n"))
                    }),
                "diverge" => ended.exits(4).says("diverges"),
                "fail" => ended.exits(3).says("abort"),
                _ => ended.exits(3).says("deadlock"),
            };
        }
        ends.dedup();
        assert_eq!(ends.join(" "), wanted);
    }
}

#[test]
fn a_compiled_run_prints_what_small_steps_do() {
    let program =
        "act start; while N < 70 do N := N + 1; let[N % 2, N > 69] := let[N % 2, ff] * 5 + N od;
        write 'λ'; write N = 70; Λ := c; if d > 0 then write 1 / (d - 1) fi";
    let wanted = on(program, "run c='x' let[0,ff]=-3 --schedule -")
        .exits(0)
        .shows("start\n'λ'\ntrue\nN = 70\n");
    for engine in ENGINES {
        on(
            program,
            &format!("run c='x' let[0,ff]=-3 --engine {engine} --stats"),
        )
        .exits(0)
        .says("parse and check")
        .prints(wanted.stdout.trim_end());
        on(program, &format!("run d=1 --engine {engine}"))
            .exits(3)
            .prints("start\n'λ'\ntrue")
            .says("a.imp:2:62");
    }
}

#[test]
fn compiled_arrays_keep_cells_of_every_size_and_sign() {
    let program = "k := 1; while i < 150 do
          k := (k * -7 + i) % 1000 - 500; if i % 9 = 0 then k := k * 4611686018427387904 fi;
          a[k] := a[k] + a[k / 2] + i; a[3 - i] := i; i := i + 1
        od";
    let wanted = on(program, "run --schedule -").exits(0).shows("a[-146] = ");
    on(program, "run").exits(0).prints(wanted.stdout.trim_end());
}

#[test]
fn a_long_trace_is_printed_once_and_an_endless_one_flows() {
    let wanted = String::from_iter((1..=70_000).map(|n| format!("{n}\n"))) + "x = 70000";
    on("while x < 70000 do (x := x + 1; write x)", "run")
        .exits(0)
        .prints(&wanted);
    let folder = Folder::with(&[("a.imp", "while tt do act a")]);
    folder.shell("pcf run a.imp | head -n 2").prints("a\na");
    on("write 1; while tt do skip", "run --fuel 1000")
        .exits(4)
        .prints("1")
        .says("--fuel");
    on("mu p. (p; act a) or (p; act b)", "run --max-stack 1M")
        .exits(4)
        .says("--max-stack");
}

#[test]
fn a_translation_is_a_program() {
    let folder = Folder::with(&[(
        "a.imp",
        "f := 1; while n > 0 do f := f * n; n := n - 1; act a od",
    )]);
    folder
        .shell("pcf translate a.imp n=3 | pcf run -")
        .prints("([Act_a, Act_a, Act_a], 6, 0)");
    folder.pcf(&["translate", "a.imp", "-o", "a.imp"]).exits(2);
    on("x := 1 or x := 2", "translate")
        .exits(1)
        .says("deterministic");
}

#[test]
fn wrong_usage_is_named() {
    let program = "total := total + 1; a[1] := tt";
    for (words, cause) in [
        ("run totl=1", "did you mean `total`"),
        ("run total=true", "expected an `int`"),
        ("run 4", "as in x=4"),
        ("outcomes a=1", "an array with one index"),
        ("traces total=-1 --naturals", "negative"),
        ("run -e 1", "-e"),
        ("dump --ir core", "pcf translate"),
        ("equiv", "two .imp files"),
    ] {
        on(program, words).exits(2).says(cause);
    }
    on("skip or skip", "run --schedule 2")
        .exits(2)
        .says("0 to 1");
    pcf(&["run", "-e", "1", "--naturals"]).exits(2).says(".imp");
    pcf(&["outcomes", "examples/factorial.pcf"])
        .exits(2)
        .says(".imp");
    for command in ["derive", "denote", "translate", "traces --semantics direct"] {
        on("x := 1 || x := 2", command).exits(1).says("a.imp:1:");
    }
}

#[test]
fn equiv_gives_a_store_or_no_verdict() {
    let equiv = |left, right| {
        let folder = Folder::with(&[("a.imp", left), ("b.imp", right)]);
        folder.pcf(&["equiv", "a.imp", "b.imp", "--max-states", "300"])
    };
    equiv("if x = 4711 then y := 1", "skip")
        .exits(5)
        .shows("x = 4711");
    equiv("x := a[i]; a[j] := 1", "a[j] := 1; x := a[i]").exits(5);
    equiv("b := not (b and c)", "b := (not b or not c)")
        .exits(0)
        .shows("every starting store");
    equiv("x := x + x", "x := 2 * x")
        .exits(0)
        .shows("not told apart");
    equiv("if x = -1 then while tt do x := x + 2", "skip")
        .exits(4)
        .prints("")
        .says("{x = -1}");
    equiv("x := 1", "x := (").exits(1).says("b.imp:1:");
}

#[test]
fn derivations_steps_and_systems_are_shown() {
    on("x := 1 / 0; skip", "derive").exits(3).shows("seq-fail");
    on("skip or x := 2", "derive --schedule 1 --json")
        .exits(0)
        .shows("⟨x := 2, {x = 0}⟩ ⇓ {x = 2}");
    on("[act a; (act b or act b)]", "step")
        .exits(0)
        .shows("→ ⟨skip, {}⟩   (atomic: a b)");
    on("while tt do skip", "step --json --fuel 3")
        .exits(4)
        .shows("\"outcome\": \"limit\"");
    on("c?x; d!x", "lts --values 1..3 --format json").shows("\"states\": 7");
    on("c!x", "holds x=2 <'c(2)>tt").exits(0);
}

#[test]
fn all_semantics_agree_on_examples_and_random_programs() {
    pcf(&["verify", "examples/euclid.imp", "x=21", "y=6"])
        .exits(0)
        .shows("translation, vm");
    pcf(&["verify", "examples/buffer.imp"])
        .exits(0)
        .shows("does not apply");
    let folder = Folder::with(&[]);
    folder
        .pcf(&[
            "fuzz",
            "--language",
            "imp",
            "--seed",
            "1",
            "--count",
            "40",
            "--emit",
            "all",
        ])
        .exits(0)
        .shows("40 programs from seed 1: no disagreement");
    folder.pcf(&["check", "all/1-40.imp"]).exits(0);
}
