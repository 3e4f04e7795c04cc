//! Large and deep programs: accepted up to each limit, and refused by name past it.

use super::{has_type, is_rejected, verdict_on};
use crate::limits::{MAX_DEPTH, MAX_SOURCE_BYTES};
use crate::{Source, format};

fn nest(before: &str, middle: &str, after: &str, depth: usize) -> String {
    format!("{}{middle}{}", before.repeat(depth), after.repeat(depth))
}

fn numbered(count: usize, line: impl Fn(usize, usize) -> String) -> String {
    (0..count).map(|index| line(index + 1, index)).collect()
}

#[test]
fn terms_nest_to_the_limit_and_no_further() {
    let depth = MAX_DEPTH as usize;
    for (before, after) in [
        ("(", ")"),
        ("[", "]"),
        ("inl (", ")"),
        ("1 + ", ""),
        ("\\x. ", ""),
        ("let x = ", " in x"),
        ("if 0 then 1 else ", ""),
    ] {
        let source = Source::new("", nest(before, "1", after, depth));
        assert!(verdict_on(&source).is_ok(), "{before}");
        is_rejected(&nest(before, "1", after, depth + 1), "20,000");
    }
}

#[test]
fn patterns_and_types_nest_as_deep() {
    let depth = MAX_DEPTH as usize - 2;
    has_type(
        &format!("f {} = 1\n1", nest("(inl ", "_", ")", depth)),
        "int",
    );
    has_type(
        &format!("type T = {}\n1", nest("mu X. ", "X", "", depth)),
        "int",
    );
    is_rejected(
        &format!("f {} = 1", nest("[", "_", "]", depth + 3)),
        "20,000",
    );
    is_rejected(
        &format!("type T = {}", nest("int -> ", "int", "", depth + 3)),
        "20,000",
    );
    is_rejected(&"(".repeat(100_000), "20,000");
}

#[test]
fn long_programs_are_flat() {
    let lets = numbered(5_000, |new, old| format!("let x{new} = (x{old}, 1) in\n"));
    has_type(&format!("let x0 = () in {lets} snd x5000"), "int");
    let definitions = numbered(10_000, |new, old| format!("f{old} x = f{new} x\n"));
    has_type(&format!("{definitions}f10000 x = x\nf0"), "a -> a");
    let equations = numbered(10_000, |new, old| format!("f {old} = {new}\n"));
    has_type(&format!("{equations}f"), "int -> int");
    has_type(&format!("[{}0]", "1, ".repeat(100_000)), "list int");
}

#[test]
fn uses_of_abs_that_wait_cost_nothing_at_the_lets_around_them() {
    let uses = format!("let w = [{}y] in 1", "abs 1, ".repeat(10_000));
    let alone = format!("let w = ({}1) in 1", "abs 1, ".repeat(10_000));
    for (before, after) in [("let x = ", " in 1"), ("let f z = (z, ", ") in 1")] {
        let lets = |inside| nest(before, inside, after, 4000);
        let known = format!("\\y. ({}, (y : mu X. int))", lets(&uses));
        has_type(&known, "(mu X. int) -> int * mu X. int");
        is_rejected(&lets(&alone), "is not known");
    }
}

#[test]
fn a_type_that_explodes_is_refused() {
    let doubling = |times| format!("d x = (x, x)\na = {}\n1", nest("d (", "1", ")", times));
    has_type(&doubling(18), "int");
    is_rejected(&doubling(19), "million");
    is_rejected(&doubling(500), "million");
    let squaring = numbered(40, |new, old| format!("f{new} x = f{old} (f{old} x)\n"));
    is_rejected(&format!("f0 x = (x, x)\n{squaring}"), "million");
    let abbreviations = numbered(99, |new, old| {
        format!("type T{new} a = T{old} a * T{old} a\n")
    });
    is_rejected(&format!("type T0 a = a\n{abbreviations}"), "million");
}

#[test]
fn a_file_past_the_limit_is_refused() {
    is_rejected(&" ".repeat(MAX_SOURCE_BYTES + 1), "16 MB");
}

#[test]
fn a_deep_term_is_formatted_in_linear_room() {
    let text = nest("f (", "x", ")", MAX_DEPTH as usize);
    assert!(format(&Source::new("", &text)).unwrap().len() < 40 * text.len());
}
