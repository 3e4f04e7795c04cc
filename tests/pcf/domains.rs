//! `pcf domain`, `pcf tokens`, `pcf derive --token`, and `pcf equiv` at finite types.

use std::path::Path;

use serde_json::{Value, json};

use crate::binary::{Folder, ROOT, finish, has_tool, pcf};

#[test]
fn a_hasse_diagram_has_each_element_above_those_that_it_covers() {
    let svg = pcf(&["domain", "T⊥ -> T⊥", "--format", "svg"])
        .exits(0)
        .stdout;
    assert_eq!(
        (
            svg.matches("class=\"node\"").count(),
            svg.matches("class=\"link\"").count()
        ),
        (11, 14)
    );
    let height = |name: &str| -> f64 {
        let node = svg
            .split_once(&format!("<title>{name}</title>"))
            .expect(name)
            .1;
        -node.split('"').nth(3).unwrap().parse::<f64>().unwrap()
    };
    let chain = [
        "{}",
        "true ↦ true",
        "{true ↦ true, false ↦ true}",
        "⊥ ↦ true",
    ];
    assert!(chain.map(height).is_sorted_by(|low, high| low < high));
    pcf(&[
        "domain",
        "O * O * O * O * O * O * O * O * O",
        "--format",
        "svg",
    ])
    .shows("500 of 512");
}

#[test]
fn the_manual_s_diagram_is_the_one_that_is_drawn() {
    let kept = std::fs::read_to_string(Path::new(ROOT).join("docs/functions.svg")).unwrap();
    pcf(&["domain", "T⊥ -> T⊥", "--format", "svg"]).prints(kept.trim_end());
}

#[test]
fn graphviz_reads_what_is_written_for_it() {
    if !has_tool("dot") {
        return;
    }
    let folder = Folder::with(&[(
        "odd.aut",
        r#"des (0, 1, 2)
(0, "say \"<b>\" \", 1)"#,
    )]);
    for (words, nodes, edges) in [("domain 'T⊥ -> T⊥'", 11, 14), ("lts odd.aut", 2, 1)] {
        let dot = folder.shell(&format!("pcf {words} --format dot")).exits(0);
        let laid_out = finish(folder.command("dot").arg("-Tplain"), dot.stdout.as_bytes()).exits(0);
        let count = |start| laid_out.stdout.matches(start).count();
        assert_eq!(
            (count("\nnode "), count("\nedge ")),
            (nodes, edges),
            "{laid_out}"
        );
    }
}

#[test]
fn bad_domains_are_rejected_at_their_place() {
    for (words, place, cause) in [
        (&["1 + (T⊥ * T⊥ * T⊥ -> T⊥ * T⊥)"][..], "1:6", "too large"),
        (
            &["mu X. T * X + X * X + 1", "--depth", "60000"],
            "1:",
            "--depth",
        ),
        (&["smash O T"], "1:9", "no least element"),
        (&["mu X. Y"], "1:7", "expected a domain"),
        (&["bool"], "1:1", "--type"),
        (&["--type", "a -> a"], "--type:1:1", "variable"),
        (&["--type", "bool ->"], "--type:1:8", "│ bool ->\n"),
        (&["--type", "unit + Bool"], "--type:1:8", "no type `Bool`"),
        (&["--type", "bool) : (int"], "--type:1:5", "`)`"),
        (
            &["--type", "int -> int", "--values", "0..99"],
            "--type:1",
            "too large",
        ),
    ] {
        pcf(&[&["domain"], words].concat())
            .exits(1)
            .says(place)
            .says(cause);
    }
}

#[test]
fn types_have_the_domains_of_the_manual() {
    let folder = Folder::with(&[("tree.pcf", "data Tree = Leaf | Node Tree Tree")]);
    for (words, elements) in [
        ("--type 'bool * bool' -s value", 5),
        ("--type 'bool * bool' -s need", 10),
        ("--type 'int + void' --values 1..3 -s name", 6),
        ("--type 'list unit' --depth 2 -s name", 10),
        ("--type 'mu X. unit + X' --depth 4", 5),
        ("--type Tree tree.pcf", 6),
    ] {
        for flag in ["", "--tokens"] {
            let printed = folder
                .shell(&format!("pcf domain {words} {flag} --json"))
                .exits(0)
                .stdout;
            assert_eq!(
                serde_json::from_str::<Value>(&printed).unwrap()["elements"],
                json!(elements),
                "{words}"
            );
        }
    }
}

#[test]
fn a_token_is_derived_refuted_or_left_open() {
    let derive = |term, token| pcf(&["derive", "-e", term, "--token", token, "--fuel", "500"]);
    derive("\\x. x + 1", "-1 |-> 0")
        .exits(0)
        .shows("x : -1 ⊢ x + 1 : 0");
    derive("\\x. x + 1", "1 ↦ 3").exits(5).says("does not hold");
    derive("rec f. \\x. not (f (not x))", "true -> true").exits(5);
    derive("rec f. \\x. 1 + f (x + 1)", "0 -> 0")
        .exits(4)
        .says("--fuel");
    derive("\\x. x + 1", "true -> 1")
        .exits(1)
        .says("--token:1:1")
        .says("`int`");
    derive("\\x. x + 1", "{1, 2} -> 2")
        .exits(1)
        .says("not consistent");
    derive("(1, 2)", "(1, _)").exits(1).says("-s name");
}

#[test]
fn a_context_is_built_where_the_search_for_one_gives_up() {
    let left = "\\f. f true false && not (f false true) && f false false && not (f true true)";
    let right = "\\f. f true false && not (f false true) && f false false && f true true && false";
    for strategy in ["value", "name"] {
        let program = pcf(&[
            "equiv",
            "-s",
            strategy,
            "-l",
            left,
            "-r",
            right,
            "--contexts",
            "1",
        ])
        .exits(5)
        .stdout;
        Folder::with(&[])
            .piped(&["run", "-"], &program)
            .prints("(true, false)");
    }
}
