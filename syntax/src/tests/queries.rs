//! What an editor is told of a place.

use crate::query::query;
use crate::{Source, analyse};

const PROGRAM: &str = "\
type Pair a = a * a
data Box a = Box (Pair a)
swap : Box a -> Box a
swap (Box (x, y)) = Box (y, x)
const u v = let w = v in u
count 0 = 0
count n = 1 + missing
swap (Box (succ 1, 2))";

#[test]
fn each_kind_of_name_has_a_description_and_a_definition() {
    let source = Source::new("", PROGRAM);
    let (program, errors) = analyse(&source);
    let program = program.unwrap();
    assert_eq!(errors.len(), 1);
    let offset = |text| PROGRAM.find(text).unwrap() as u32;
    for (place, description, definition) in [
        ("Pair a)", "type Pair a = a * a", Some("Pair a =")),
        ("Box a ->", "data Box a = Box (Pair a)", Some("Box a =")),
        ("Box (x", "Box : Pair a -> Box a", Some("Box (Pair")),
        ("Box (y", "Box : Pair a -> Box a", Some("Box (Pair")),
        ("swap :", "swap : Box a -> Box a", Some("swap (Box (x")),
        (
            "swap (Box (s",
            "swap : Box a -> Box a\n-- here: Box int -> Box int",
            Some("swap (Box (x"),
        ),
        ("y, x", "y : a", Some("y))")),
        (" in u", "v : b", Some("v = let")),
        ("count n", "count : int -> int", Some("count 0")),
        ("succ", "succ : int -> int", None),
        ("+", "int", None),
    ] {
        let answer = query(&source, &program, offset(place)).expect(place);
        assert_eq!(answer.description, description);
        assert_eq!(
            answer.definition.map(|span| span.start),
            definition.map(offset),
            "{place}"
        );
    }
    assert!(query(&source, &program, offset("data")).is_none());
}

#[test]
fn what_parses_is_checked_without_echoes_of_what_does_not() {
    let text = "\
data T = A | B [int]
abs : T -> int
abs n = (n +
twice x = x * 2
half x = x / 2
use = abs A + twice 1 + half true + absent";
    let source = Source::new("", text);
    let (program, errors) = analyse(&source);
    let places = errors
        .iter()
        .map(|error| source.slice(error.span().unwrap()));
    assert_eq!(places.collect::<Vec<_>>(), ["[", "(", "true", "absent"]);
    let answer = query(
        &source,
        &program.unwrap(),
        text.rfind("half").unwrap() as u32,
    );
    assert_eq!(answer.unwrap().description, "half : int -> int");
}
