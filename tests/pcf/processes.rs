//! The commands on `.ccs` and `.aut` files.

use serde_json::{Value, json};

use crate::binary::{Folder, has_tool, pcf};
use crate::terminal::Terminal;

const AWKWARD: &str = "des (0, 4, 3)\r\n(0, \"say(\"a, b\") [<&>] \\N\", 1)\r\n(1,i,2)\r\n\
                       ( 2 , put(1, 2) , 0 )\r\n(2, \"tau\", 2)\r\n";

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn awkward_labels_survive_every_format() {
    let folder = Folder::with(&[("a.aut", AWKWARD), ("none.aut", "des (0, 0, 1)")]);
    folder.pcf(&["lts", "a.aut", "-o", "b.aut"]).exits(0);
    let written = String::from_utf8(folder.read("b.aut")).unwrap();
    assert!(
        written.contains("(0, \"say(\"a, b\") [<&>] \\N\", 1)\n(1, \"tau\", 2)"),
        "{written}"
    );
    folder.pcf(&["equiv", "a.aut", "b.aut"]).exits(0);
    let drawn = |format| folder.pcf(&["lts", "a.aut", "--format", format]).exits(0);
    drawn("dot").shows(r#"0 -> 1 [label="say(\"a, b\") [<&amp;>] \\N"];"#);
    drawn("svg").shows(">say(&quot;a, b&quot;) [&lt;&amp;&gt;] \\N</text>");

    let verdict = parsed(
        &folder
            .pcf(&["equiv", "a.aut", "none.aut", "--json"])
            .exits(5)
            .stdout,
    );
    let formula = verdict["formula"].as_str().unwrap();
    folder.pcf(&["holds", "a.aut", formula]).exits(0);
    folder.piped(&["holds", "none.aut", "-"], formula).exits(5);
    folder
        .pcf(&["holds", "a.aut", "<-><<put(1, 2)>>tt"])
        .exits(0);
    folder.pcf(&["lts", "a.aut", "-o", "a.aut"]).exits(2);
}

#[test]
fn a_visible_i_does_not_turn_silent() {
    let folder = Folder::with(&[("m.ccs", "A = i.a.0;")]);
    folder
        .pcf(&["lts", "m.ccs", "A", "-o", "m.aut"])
        .exits(0)
        .says("`i_`");
    folder
        .pcf(&["equiv", "m.aut", "m.ccs", "-r", "i_.a.0"])
        .exits(0);
}

#[test]
fn a_malformed_list_is_rejected_at_its_place() {
    for (text, place, cause) in [
        ("", "1:1", "header"),
        ("des (0, 1, 2)\n(0, a, 2)", "2:8", "no state 2"),
        ("des (0, 2, 2)\n(0, a, 1)", "1:9", "the file has 1"),
        ("des (0, 1, 2)\n(0, \"a, 1)", "2:5", "not closed"),
        ("des (0, 1, 2)\n(-1, a, 1)", "2:2", "natural number"),
    ] {
        let folder = Folder::with(&[("a.aut", text)]);
        folder
            .pcf(&["lts", "a.aut"])
            .exits(1)
            .says(&format!("a.aut:{place}"))
            .says(cause);
    }
    let boast = "des (7, 1, 99999999999999)\n(7, a, 9999999999)";
    let ended = Folder::with(&[]).piped(&["lts", "-"], boast);
    ended
        .prints("2 states, 1 transition")
        .says("cannot be reached");
}

#[test]
fn a_picture_of_a_part_says_so() {
    let draw = |most| {
        pcf(&[
            "lts",
            "examples/protocol.ccs",
            "Service",
            "--format",
            "svg",
            "--show",
            most,
        ])
    };
    draw("1")
        .exits(0)
        .shows("Only part is shown: 1 of 2 states")
        .says("only part");
    assert!(!draw("2").exits(0).stdout.contains("Only part"));
}

#[test]
fn limits_and_faults_give_no_verdict() {
    let model = "Up(n) = a.Up(n + 1);\nBad = a(x).'b(6 / x).0;\nOdd = a(x).if x then 0;";
    let folder = Folder::with(&[("m.ccs", model)]);
    for command in [
        "lts m.ccs 'Up(0)'",
        "holds m.ccs 'Up(0)' tt",
        "equiv m.ccs -l 0 -r 'Up(0)'",
    ] {
        folder
            .shell(&format!("pcf {command} --max-states 50"))
            .exits(4)
            .prints("")
            .says("--max-states");
    }
    folder
        .pcf(&["lts", "m.ccs", "Bad"])
        .exits(3)
        .says("m.ccs:2:")
        .says("6 / 0");
    folder
        .pcf(&["lts", "m.ccs", "Bad", "--values", "-3..-1"])
        .prints("5 states, 6 transitions");
    folder
        .pcf(&["lts", "m.ccs", "Odd"])
        .exits(1)
        .says("m.ccs:3:15");
    folder
        .pcf(&["lts", "m.ccs"])
        .exits(2)
        .says("Up(n), Bad, Odd");
    folder
        .pcf(&["lts", "m.ccs", "Bad", "--values", "3..1"])
        .exits(2);
}

#[test]
fn reasons_and_relations_come_as_json() {
    let folder = Folder::with(&[("m.ccs", "A = a.A; B = a.a.B;")]);
    let run = |words: &str| parsed(&folder.shell(&format!("pcf {words} --json")).stdout);
    assert_eq!(
        run("equiv m.ccs -l A -r B --relation"),
        json!({"equivalent": true, "relation": [{"left": ["A"], "right": ["B", "a.B"]}]})
    );
    assert_eq!(
        run("equiv m.ccs -l a.0 -r A --by trace"),
        json!({"equivalent": false, "side": "right", "trace": ["a", "a"]})
    );
    assert_eq!(
        run("holds m.ccs A 'X min= [-]X; X'"),
        json!({"holds": false, "path": [{"label": "a", "state": "A"}], "repeats_from": 0})
    );
    let step = &run("step m.ccs B")["transitions"][0];
    assert_eq!(
        (&step["target"], &step["derivation"]["rule"]),
        (&json!("a.B"), &json!("Con"))
    );
}

#[test]
fn on_a_terminal_a_process_is_walked() {
    if !has_tool("tmux") {
        return;
    }
    let folder = Folder::with(&[("m.ccs", "A = a.B + b.0; B = c.d.0;")]);
    let terminal = Terminal::open(&folder, "pcf step m.ccs A; echo ended $?; read line");
    terminal.wait_for("to quit");
    terminal
        .press(&["2", "Enter"])
        .wait_for("0 has 0 transitions");
    terminal
        .press(&["<", "Enter", "a", "Enter", "Enter"])
        .wait_for("d.0 has 1 transition");
    terminal.press(&[".", "Enter"]).wait_for("ended 0");
}
