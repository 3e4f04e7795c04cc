//! What the commands do with the words that a newcomer tries.

use crate::binary::{Folder, pcf};

#[test]
fn a_negative_integer_may_have_separators() {
    pcf(&["run", "-e", r"\x y. (x, y)", "-1_000", "-O0", "-2_0"]).prints("(-1000, -20)");
    pcf(&["run", "-e", "succ", "-1__0"]).exits(2);
    Folder::with(&[])
        .shell("pcf build -e succ -o next && ./next -1_000")
        .prints("-999");
}

#[test]
fn run_is_the_command_where_none_is_named() {
    pcf(&["-e", "6 * 7"]).exits(0).prints("42");
    pcf(&["-s", "need", "examples/factorial.pcf", "3"]).prints("6");
    pcf(&["missing.pcf"]).exits(2).says("cannot read");
    pcf(&["-s", "need", "step", "-e", "1"]).exits(2).says("-s");
    pcf(&["--verbose"]).exits(2).says("--verbose");
}

#[test]
fn a_forgotten_extension_is_suggested() {
    let folder = Folder::with(&[("a.pcf", "1"), ("b.pcf.txt", "2")]);
    folder.pcf(&["run", "a"]).exits(2).says("mean a.pcf?");
    folder.pcf(&["b.pcf"]).exits(2).says("mean b.pcf.txt?");
}

#[test]
fn a_file_or_a_flag_of_another_language_is_refused_by_name() {
    for (words, cause) in [
        ("repl examples/euclid.imp", "imperative program"),
        ("domain --type bool examples/protocol.ccs", "processes"),
        ("equiv examples/protocol.ccs", "with -l"),
        ("step examples/factorial.pcf --seed 1", ".imp"),
        ("lts examples/protocol.ccs Protocol --naturals", ".imp"),
        ("outcomes examples/factorial.pcf", ".imp"),
        ("fmt examples/euclid.imp", "not a .pcf"),
    ] {
        let words: Vec<_> = words.split(' ').collect();
        pcf(&words).exits(2).prints("").says(cause);
    }
}

#[test]
fn a_word_that_a_release_ignored_is_still_ignored_with_a_note() {
    for (words, idle) in [
        ("derive examples/protocol.ccs Protocol", "--typing"),
        ("equiv -l 1 -r 1", "--by weak"),
        ("equiv examples/primes.pcf -l 1 -r 1", "examples/queens.pcf"),
    ] {
        let mut words: Vec<_> = words.split(' ').collect();
        let without = pcf(&words);
        words.extend(idle.split(' '));
        pcf(&words)
            .exits(0)
            .prints(without.stdout.trim_end())
            .says("ignored");
    }
}

#[test]
fn a_bytecode_file_serves_wherever_its_source_does() {
    let folder = Folder::with(&[("a.pcf", "type Two = bool * bool\nzero x = 0\n1")]);
    folder
        .pcf(&["compile", "a.pcf", "-s", "name", "-e", "zero 1 + 2"])
        .exits(0);
    folder
        .pcf(&["equiv", "a.pcfb", "-l", "zero bot", "-r", "0"])
        .shows("Proved equal under name");
    folder
        .pcf(&["domain", "--type", "Two", "a.pcfb"])
        .shows("10 elements");
    folder
        .piped(&["repl", "a.pcfb"], "zero bot")
        .prints("0 : int");
    folder.pcf(&["verify", "a.pcfb"]).shows("name: 2\n");
}

#[test]
fn help_shows_the_limits_that_a_command_has() {
    let endless = r"(rec f. \n. 1 + f n) 0";
    for command in ["compare", "denote", "derive", "report", "equiv"] {
        let help = pcf(&[command, "--help"]).stdout;
        let help = help.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(help.contains("2G [default: 256M]"), "{help}");
        assert!(help.contains("entries [default: 1000000"), "{help}");
    }
    pcf(&["derive", "-e", endless, "--max-stack", "64K"])
        .exits(4)
        .says("stack at 64K");
    pcf(&["outcomes", "examples/peterson.imp", "--max-states", "1e1"])
        .exits(4)
        .says("--max-states");
}

#[test]
fn equiv_goes_as_deep_as_its_stack_allows() {
    let deep = r"\x : int. (rec f. \n. if n then 0 else 1 + f (n - 1)) 100000";
    let words = ["equiv", "-l", deep, "-r", r"\x. 0", "--contexts", "2"];
    pcf(&words).exits(5).shows("gives 100000");
    pcf(&[&words[..], &["--max-stack", "1M"]].concat())
        .exits(0)
        .shows("--max-stack");
}

#[test]
fn a_picture_that_pcf_cannot_make_is_not_promised() {
    Folder::with(&[])
        .pcf(&["domain", "O", "-o", "order.PNG"])
        .says(".svg");
}

#[test]
fn a_piped_list_of_transitions_is_known_past_its_byte_order_mark() {
    Folder::with(&[])
        .piped(&["lts", "-"], "\u{feff}des (0, 1, 2)\n(0, a, 1)\n")
        .prints("2 states, 1 transition");
}

#[test]
fn the_repl_points_to_its_commands() {
    Folder::with(&[])
        .piped(&["repl"], "exit\rhelp = 1\rhelp\r:quit\r2")
        .says("did you mean :quit?")
        .prints("help : int\n1 : int");
}
