//! `compare`, `step`, `derive`, `denote` and `equiv`, as commands. The manual shows more of them.

use serde_json::Value;

use crate::binary::{Ended, Folder, finish, has_tool, pcf};
use crate::terminal::Terminal;

const FACTORIAL: &str = "examples/factorial.pcf";

fn json(ended: Ended) -> Value {
    serde_json::from_str(&ended.stdout).unwrap_or_else(|_| panic!("{ended}"))
}

#[test]
fn every_command_stops_a_program_that_does_not() {
    let folder = Folder::with(&[(
        "a.pcf",
        "loop n = loop n\nsquare n = square (n * n + 1)\n\
         deep n = 1 + deep n\nwide x = wide (x + x)",
    )]);
    for term in [
        "loop 0",
        "square 2",
        "deep 0",
        "wide 1",
        "rec s. 1 :: (\\x. x) s",
    ] {
        let run = |command: &[&str]| {
            folder.pcf(&[command, &["a.pcf", "-e", term, "--fuel", "300"]].concat())
        };
        assert_eq!(
            json(run(&["compare", "--json"]).exits(0))["value"]["outcome"],
            "limit"
        );
        run(&["report", "-o", "a.html", "--steps", "30"]).exits(0);
        run(&["derive"]).exits(4).says("--fuel").shows("⇓ ?");
        assert!(matches!(run(&["denote"]).code, Some(3 | 4)));
        for strategy in ["value", "name", "need"] {
            let steps = run(&["step", "--json", "-s", strategy, "--max-term", "500"]);
            assert_eq!(
                json(steps.exits(4).says("raise the limit with --"))["outcome"],
                "limit"
            );
        }
    }
    pcf(&["step", "-e", "rec x. x"])
        .exits(4)
        .says("after 1000 steps");
}

#[test]
fn deep_and_long_terms_are_no_danger() {
    let deep = format!("{}1{}", "(succ ".repeat(9000), ")".repeat(9000));
    let long = format!("[{}0]", "1 + 1, ".repeat(20_000));
    for text in [deep, long] {
        let folder = Folder::with(&[("a.pcf", &text)]);
        folder.pcf(&["compare", "a.pcf"]).exits(0);
        folder.pcf(&["step", "a.pcf"]).exits(4).says("--max-term");
        folder
            .pcf(&["derive", "a.pcf", "--depth", "5"])
            .exits(0)
            .shows("elided");
        folder
            .pcf(&["derive", "a.pcf", "--depth", "5", "--typing"])
            .exits(0)
            .shows("elided");
        folder.pcf(&["denote", "a.pcf"]).exits(0);
    }
}

#[test]
fn each_step_runs_to_the_same_result() {
    let steps = json(pcf(&["step", "--json", "-s", "need", FACTORIAL, "2"]).exits(0));
    assert_eq!(steps["outcome"], "value");
    let steps = steps["steps"].as_array().unwrap();
    assert_eq!(
        (&steps[0]["term"], &steps[0]["rule"]),
        (&"factorial 2".into(), &"call".into())
    );
    for step in steps {
        pcf(&[
            "run",
            "-s",
            "need",
            FACTORIAL,
            "-e",
            step["term"].as_str().unwrap(),
        ])
        .prints("2");
    }
}

#[test]
fn a_fault_is_shown_at_its_place() {
    for command in ["step", "derive", "denote"] {
        pcf(&[command, "-e", "1 + 2 / 0"])
            .exits(3)
            .says("division by zero")
            .says("-e:1:5");
    }
}

#[test]
fn steps_go_forwards_and_backwards_on_a_terminal() {
    if !has_tool("tmux") {
        return;
    }
    let folder = Folder::with(&[]);
    let terminal = Terminal::open(
        &folder,
        "pcf step -e '1 + 2 + 3 + 4'; echo ended $?; read line",
    );
    terminal.wait_for("1 + 2 + 3 + 4\n→ next");
    terminal
        .press(&["Right", "Right"])
        .wait_for("6 + 4\n→ next");
    terminal.press(&["Left"]).wait_for("3 + 3 + 4\n→ next");
    terminal.press(&["End"]).wait_for("10\n→ next");
    terminal.press(&["Home"]).wait_for("1 + 2 + 3 + 4\n→ next");
    terminal.press(&["q"]).wait_for("ended 0");
}

#[test]
fn a_derivation_is_elided_to_a_depth_and_says_so() {
    pcf(&["derive", FACTORIAL, "100"])
        .exits(0)
        .shows("elided to depth")
        .says("--depth");
    let tree = json(pcf(&["derive", FACTORIAL, "3", "--depth", "2", "--json"]));
    assert_eq!(tree["derivation"]["conclusion"], "factorial 3 ⇓ 6");
    assert_eq!(tree["derivation"]["premises"][1]["elided"], true);
}

#[test]
fn latex_compiles_and_fits_the_page() {
    if !has_tool("pdflatex") {
        return;
    }
    let names = "größe_1' = \\x₁ α 名. x₁ % α < 名 && true\n(größe_1' 7 2 3, [[1]], \\_. ())";
    let wide = format!("({}0)", "1 + 1, ".repeat(100));
    let factorial = include_str!("../../examples/factorial.pcf");
    let folder = Folder::with(&[
        ("names.pcf", names),
        ("wide.pcf", &wide),
        ("factorial.pcf", factorial),
    ]);
    for arguments in [
        &["names.pcf"][..],
        &["names.pcf", "--typing"],
        &["wide.pcf"],
        &["factorial.pcf", "150", "--depth", "0"],
        &["factorial.pcf", "3", "-s", "need"],
    ] {
        let latex = folder
            .pcf(&[&["derive", "--format", "latex"], arguments].concat())
            .exits(0);
        folder.write("tree.tex", latex.stdout);
        let mut pdflatex = folder.command("pdflatex");
        let log = finish(
            pdflatex.args(["-halt-on-error", "-draftmode", "tree.tex"]),
            b"",
        )
        .exits(0);
        assert!(!log.stdout.contains("Overfull"), "{arguments:?}: {log}");
    }
}

#[test]
fn the_nth_approximant_of_the_factorial_is_defined_below_n() {
    for strategy in ["value", "name"] {
        let chain = json(pcf(&[
            "denote",
            FACTORIAL,
            "--chain",
            "factorial",
            "--json",
            "-s",
            strategy,
        ]));
        for (n, row) in chain["chain"].as_array().unwrap().iter().enumerate() {
            let entries = row["table"].as_array().into_iter().flatten();
            let defined = entries
                .filter(|entry| entry["result"] != "⊥")
                .map(|entry| entry["argument"].clone());
            assert!(
                defined.eq((0..n).map(|n| Value::from(n.to_string()))),
                "{row}"
            );
        }
        pcf(&["denote", FACTORIAL, "3", "--unfold", "3", "-s", strategy])
            .exits(0)
            .prints("⊥");
        pcf(&["denote", FACTORIAL, "3", "--unfold", "4", "-s", strategy])
            .exits(0)
            .prints("6");
    }
    pcf(&[
        "denote",
        "-s",
        "need",
        "--unfold",
        "2",
        "-e",
        "rec s. 1 :: s",
    ])
    .prints("1 :: 1 :: ⊥");
    pcf(&["denote", FACTORIAL, "--chain", "fact"])
        .exits(2)
        .says("`fact`");
}

#[test]
fn the_unlifted_domains_have_fewer_elements() {
    for (term, lifted, unlifted) in [
        ("(bot, bot)", "(⊥, ⊥)", "⊥"),
        ("inl (\\(x : void). bot)", "inl {⊥ ↦ ⊥}", "inl ⊥"),
        ("(\\(x, y). 1) bot", "⊥", "1"),
        ("(\\(). 1) bot", "⊥", "1"),
        ("((\\x y. (bot, bot)) 1 2, 3)", "((⊥, ⊥), 3)", "(⊥, 3)"),
    ] {
        pcf(&["denote", "-s", "name", "-e", term]).prints(lifted);
        pcf(&["denote", "--unlifted", "-e", term])
            .prints(unlifted)
            .says("may differ");
    }
    pcf(&["denote", "--unlifted", "-e", "\\x. bot"]).prints("⊥");
    pcf(&["denote", "--unlifted", "-e", "\\x. x + 1"]).shows("0 ↦ 1");
    let inside = pcf(&["denote", "--unlifted", "-e", "fst (1, bot)"])
        .exits(0)
        .prints("1");
    assert!(!inside.stderr.contains("may differ"));
}

#[test]
fn run_confirms_the_context_that_equiv_prints() {
    let folder = Folder::with(&[(
        "a.pcf",
        "strategy need\ntwice f x = f (f x)\n(twice succ 0)",
    )]);
    let found = folder
        .pcf(&[
            "equiv", "a.pcf", "-s", "value", "-l", "twice", "-r", "\\f. f",
        ])
        .exits(5);
    folder.write("context.pcf", found.stdout);
    folder
        .pcf(&["run", "context.pcf"])
        .exits(0)
        .prints("(4, 2)");
}

#[test]
fn equiv_names_the_term_that_is_wrong() {
    pcf(&["equiv", "-l", "1", "-r", "true"])
        .exits(1)
        .says("different types");
    pcf(&["equiv", "-l", "1", "-r", "1 + nope"])
        .exits(1)
        .says("-r:1:5");
    pcf(&["equiv", "-l", "1), (1", "-r", "1"])
        .exits(1)
        .says("-l:1:");
    pcf(&["equiv", "-l", "1"]).exits(2).says("-r");
    pcf(&["equiv", "-l", "1 -- one", "-r", "1"])
        .exits(0)
        .shows("Proved");
}
