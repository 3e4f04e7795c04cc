//! `pcf repl`, through a pipe and in a real terminal.

use crate::binary::{ENGINES, Ended, Folder, has_tool};
use crate::terminal::Terminal;

/// Lines that start with `> ` are typed, and the rest are the standard output.
#[track_caller]
fn dialogue(folder: &Folder, script: &str) -> Ended {
    let (typed, answers): (Vec<_>, Vec<_>) = script
        .trim()
        .lines()
        .partition(|line| line.starts_with('>'));
    let typed: Vec<_> = typed
        .iter()
        .map(|line| line.get(2..).unwrap_or(""))
        .collect();
    folder
        .piped(&["repl"], &typed.join("\n"))
        .exits(0)
        .prints(&answers.join("\n"))
}

#[track_caller]
fn session(script: &str) -> Ended {
    dialogue(&Folder::with(&[]), script)
}

#[test]
fn results_come_with_their_types_and_errors_change_nothing() {
    session(
        r"
> twice f x = f (f x)
twice : (a -> a) -> a -> a
> twice f = f + true
> :nonsense
> :type
> one = 1; twice succ one
one : int
3 : int
> :t twice not
twice not : bool -> bool
> 1 / 0
⊥ : int
> :quit
> 2",
    )
    .says("<input 2>:1:15")
    .says("no command :nonsense")
    .says(":type needs a TERM")
    .says("division by zero");
}

#[test]
fn a_new_definition_replaces_the_old_one_everywhere() {
    session(
        "
> x : int; x = 1; y = x + 1; z = [y]
x : int
y : int
z : list int
> x = 10
x : int
> z
[11] : list int
> x = true
x : bool
> y
> x
true : bool
> data T = A | B
type T
> data T = A | B | C
type T
> data U = A int
type U
> A 1
A 1 : U",
    )
    .says("forgotten: y, z")
    .says("forgotten: T");
}

#[test]
fn an_unfinished_entry_goes_on() {
    session(
        "
> let x = 1 in
> (x, (* a comment
> *) 2)
(1, 2) : int * int
> size : list a -> int
> size xs = case xs of
>   | [] -> 0
>   | _ :: rest ->
>       1 + size rest
size : list a -> int
> size [1, 2]
2 : int
> data Colour = Red
type Colour
>   | Green
>
type Colour
> :{
> even n = n == 0 || odd (n - 1)
> odd n = n != 0
>   && even (n - 1)
> :}
even : int -> bool
odd : int -> bool
> 1 +
>
>   (Green, odd 3)
(Green, true) : Colour * bool
> if true then",
    )
    .says("the end of the input");
}

#[test]
fn an_equation_that_can_be_reached_adds_to_the_one_before() {
    session(
        "
> f 0 = 1
f : int -> int
> -- otherwise:
> f n = misspelt
> f 0
1 : int
> f n = n * f (n - 1)
f : int -> int
> f 3
6 : int
> f n = n
f : a -> a
> f 5
5 : int
> g 0 = 1
g : int -> int
> g n = n * g (n - 1)
g : int -> int
> g 5
120 : int",
    );
}

#[test]
fn a_let_whose_in_never_comes_is_a_definition() {
    session(
        "
> let x = 5
> in x + 1
6 : int
> let rec f n = if n then 0 else 2 + f (n - 1)
> f 4
f : int -> int
8 : int
> x",
    )
    .says("`x` is not defined");
}

#[test]
#[cfg(target_os = "linux")]
fn each_run_gives_back_its_memory() {
    let ended = Folder::with(&[]).shell("ulimit -v 400000; yes '[1]' | head -50 | pcf repl");
    ended.exits(0).prints(&["[1] : list int"; 50].join("\n"));
}

#[test]
fn a_constant_is_evaluated_only_for_a_term_that_uses_it() {
    session(
        "
> bad = 1 / 0
bad : int
> 5
5 : int
> fst (5, bad)
⊥ : int
> :strategy lazy
evaluating by need
> fst (5, bad)
5 : int",
    )
    .says("<input 1>:1:7");
}

#[test]
fn a_file_brings_its_definitions_its_strategy_and_its_own_places() {
    let folder = Folder::with(&[(
        "a b.pcf",
        "#!/bin/pcf\nstrategy need\nx = 1; f n =\n  x / n\nbot",
    )]);
    dialogue(
        &folder,
        "
> y = 2
y : int
> :load missing.pcf
> :load a b.pcf
> x = 6
x : int
> (f y, f 0)
(3, ⊥) : int * int
> :reload
> (x, y)
(1, 2) : int * int",
    )
    .says("cannot read missing.pcf")
    .says("a b.pcf:4:3");
    folder
        .piped(&["repl", "a b.pcf", "-s", "value"], "(x, f 0)")
        .prints("⊥ : int * int");
    folder
        .piped(&["repl", "missing.pcf"], "1")
        .exits(2)
        .prints("");
}

#[test]
fn a_term_can_be_stepped_and_compared() {
    let folder = Folder::with(&[("a.pcf", "double x = x + x")]);
    for command in ["step", "compare"] {
        let wanted = folder
            .pcf(&[command, "a.pcf", "-e", "double 21"])
            .exits(0)
            .shows("42");
        folder
            .piped(&["repl", "a.pcf"], &format!(":{command} double 21"))
            .prints(wanted.stdout.trim_end());
    }
}

#[test]
fn on_a_terminal_there_is_editing_completion_history_and_reloading() {
    if !has_tool("tmux") {
        return;
    }
    let folder = Folder::with(&[("library.pcf", "answer = 1\ngone = 0")]);
    let terminal = Terminal::open(&folder, "pcf; echo again; pcf");
    terminal.wait_for("pcf>");
    terminal
        .press(&[":lo", "Tab", " libr", "Tab", "Enter"])
        .wait_for("loaded library.pcf\npcf>");
    terminal
        .press(&["+ 100", "C-a", "ans", "Tab", "Enter"])
        .wait_for("101 : int\npcf>");
    folder.write("library.pcf", "answer = 2");
    terminal
        .press(&[":r", "Enter"])
        .wait_for(":r\nnote: loaded library.pcf\npcf>");
    terminal.press(&["(1,", "Enter"]).wait_for("...>");
    terminal.press(&["C-c"]).wait_for("...>\npcf>");
    terminal
        .press(&["Up", "Up", "Up", "Enter"])
        .wait_for("102 : int\npcf>");
    terminal.press(&["gone", "Enter"]).wait_for("`gone`");
    terminal.press(&["C-l"]).wait_for("pcf>");
    terminal.press(&["C-d"]).wait_for("for help.\npcf>");
    terminal.press(&["Up"]).wait_for("for help.\npcf> gone");
}

#[test]
fn control_c_stops_a_program_on_every_engine_and_keeps_the_definitions() {
    if !has_tool("tmux") {
        return;
    }
    let folder = Folder::with(&[(
        "spin.pcf",
        "kept = 42\nspin n = if n == 1 then 0 else spin (n + 2)",
    )]);
    for engine in ENGINES {
        let terminal = Terminal::open(&folder, &format!("pcf repl --engine {engine} spin.pcf"));
        terminal.wait_for("pcf>");
        terminal
            .press(&["start = 0; spin start", "Enter"])
            .wait_for("start : int");
        terminal.press(&["C-c"]).wait_for("interrupted\npcf>");
        terminal
            .press(&["kept + start", "Enter"])
            .wait_for("42 : int");
    }
}
