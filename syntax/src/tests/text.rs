//! Encodings, line ends, spaces, names and the layout rule.

use super::{has_type, is_rejected, verdict_on};
use crate::{Source, check};

const PROGRAM: &str = "-- größe\ngröße x =\n  x × 2\n(größe\n1, µf. f)\n";

#[test]
fn every_encoding_and_line_end_gives_the_same_program_and_places() {
    for line_end in ["\n", "\r\n", "\r"] {
        let encodings = |text: &str| {
            let text = text.replace('\n', line_end);
            let marked = format!("\u{feff}{text}");
            [
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
                marked.into_bytes(),
                text.into_bytes(),
            ]
        };
        for bytes in encodings(PROGRAM) {
            assert_eq!(verdict_on(&Source::decode("a", &bytes)).unwrap(), "int * a");
        }
        for bytes in encodings(&PROGRAM.replace("× 2", "× y")) {
            let source = Source::decode("a", &bytes);
            let place = check(&source, None, 0).unwrap_err()[0].span().unwrap();
            assert_eq!(source.locate(place.start).to_string(), "a:3:7");
        }
    }
}

#[test]
fn every_space_separates_and_indents() {
    for space in "\t\u{b}\u{c}\u{85}\u{a0}\u{1680}\u{2003}\u{2028}\u{202f}\u{3000}".chars() {
        has_type(&PROGRAM.replace(' ', &space.to_string()), "int * a");
        has_type(&format!("succ\n{space}1"), "int");
    }
    is_rejected("\tsucc\n 1", "only one final term");
    has_type("\tsucc\n  1", "int");
}

#[test]
fn names_are_of_any_script_and_compared_after_normalisation() {
    has_type("let cafe\u{301} = 1 in caf\u{e9}", "int");
    has_type(
        "data Дерево = Лист\n数 x₁' _y = Лист\n数",
        "a -> b -> Дерево",
    );
    has_type("let f = λx.x in f(λx.λy.1)", "a -> b -> int");
    is_rejected("let aλ = 1 in 2", "expected");
    has_type("1 =\u{338} 2", "bool");
    is_rejected("_", "expected a term");
    has_type(
        "let x ⇐ 1 in let y be x in let z <= y in ¬(z ≠ −1 ∧ ⊥ ∨ •)",
        "bool",
    );
}

#[test]
fn integers_and_comments() {
    has_type(
        "#!/usr/bin/env pcf\n1_000 + 007 + 123456789012345678901234567890 -- (*",
        "int",
    );
    has_type("(* -- (* *) *) 1", "int");
    for malformed in ["1_", "1__0", "12ab", "0x10", "1é"] {
        is_rejected(malformed, "is not an integer");
    }
    is_rejected("(* (* *) 1", "never closed");
    is_rejected("\n#!pcf\n1", "no meaning");
}

#[test]
fn a_line_continues_an_item_that_cannot_end() {
    has_type("f x =\nx +\n1\nf", "int -> int");
    has_type("f x\n= x\n+ 1\nf", "int -> int");
    has_type("f :\nint\n-> int\nf x = x\nf", "int -> int");
    has_type("a = let b = succ\n1 in\nb\na", "int");
    has_type("a = if iszero\n0 then succ\n1 else\n2\na", "int");
    has_type("a = case succ\n0 of\n0 ->\n1\n| _ -> 2\na", "int");
    has_type("a = [succ\n1]\na", "list int");
    has_type("a = let rec f = 1;\ng = 2 in f; a", "int");
    has_type("a = true\n-1", "int");
    has_type("  a = 1\nb = succ\n a\nb", "int");
    has_type("data T = A\nA", "T");
    has_type(";; strategy lazy;;", "");
    is_rejected("a = 1\nstrategy name", "first item");
    is_rejected("1\na = 2", "nothing may follow");
}

#[test]
fn an_error_in_another_code_page_names_the_encoding() {
    let message = |bytes: &[u8]| {
        let source = Source::decode("a", bytes);
        check(&source, None, 0).unwrap_err()[0].render(&source, false)
    };
    assert!(message(&encoding_rs::WINDOWS_1253.encode("λx. x").0).contains("Windows-1252"));
    assert!(!message(b"-- \xe9\n1 +").contains("Windows-1252"));
}
