//! Match warnings, by example and against trying every value.

use fastrand::Rng;

use crate::{Diagnostic, Source, check};

fn warnings(text: &str) -> Vec<Diagnostic> {
    check(&Source::new("", text), None, 0).unwrap().warnings
}

fn missed(warnings: &[Diagnostic]) -> Option<&str> {
    let mut messages = warnings.iter().map(|warning| &warning.labels[0].message);
    messages.find_map(|message| message.strip_prefix("nothing matches `")?.strip_suffix('`'))
}

#[test]
fn a_missed_value_is_shown() {
    for (text, value) in [
        ("f 0 = 1; f 1 = 1; f (-1) = 1", Some("f 2")),
        ("f [] = 0; f [_] = 1", Some("f (_ :: _ :: _)")),
        ("f [] = 0; f ([] :: _) = 1", Some("f ((_ :: _) :: _)")),
        (
            "\\x. case x of (inl true, _) -> 1 | (inr _, ()) -> 2",
            Some("(inl false, _)"),
        ),
        ("data T = A | B T int; \\(A : T). 1", Some("(B _ _)")),
        ("\\x : int + void. case x of inl n -> n", Some("inr _")),
        ("let f true = 1 in f", Some("f false")),
        ("data T = T int; f (T _) () (_, _) = 1", None),
        ("f [] = 0; f [_] = 1; f (_ :: _ :: _) = 2", None),
    ] {
        assert_eq!(missed(&warnings(text)), value, "{text}");
    }
}

/// For each of three columns of type `bool + bool`, and which of its four values they match.
const PATTERNS: [(&str, u8); 9] = [
    ("_", 0b1111),
    ("_", 0b1111),
    ("_", 0b1111),
    ("(inl _)", 0b0011),
    ("(inr _)", 0b1100),
    ("(inl true)", 0b0001),
    ("(inl false)", 0b0010),
    ("(inr true)", 0b0100),
    ("(inr false)", 0b1000),
];

#[test]
fn the_warnings_agree_with_trying_every_value() {
    let mut random = Rng::with_seed(1);
    for _ in 0..500 {
        let count = random.usize(1..12);
        let rows: Vec<_> = (0..count)
            .map(|_| [(); 3].map(|()| PATTERNS[random.usize(..9)]))
            .collect();
        let lines = rows
            .iter()
            .map(|[a, b, c]| format!("f {} {} {} = 0\n", a.0, b.0, c.0));
        let text: String = lines.collect();
        let first_match = |value: usize| {
            let fits =
                |row: &[(_, u8); 3]| (0..3).all(|at| row[at].1 >> (value >> (2 * at) & 3) & 1 == 1);
            rows.iter().position(fits)
        };
        let taken: Vec<_> = (0..64).map(first_match).collect();
        let warnings = warnings(&text);
        let source = Source::new("", &text);
        let unreached = warnings
            .iter()
            .filter(|warning| warning.title.contains("reached"));
        let unreached =
            unreached.map(|warning| source.locate(warning.labels[0].span.start).line - 1);
        assert!(
            unreached.eq((0..count).filter(|&row| !taken.contains(&Some(row)))),
            "{text}"
        );
        assert_eq!(missed(&warnings).is_some(), taken.contains(&None), "{text}");
        if let Some(value) = missed(&warnings) {
            // Put first, the missed value takes nothing from any other equation.
            let before = self::warnings(&format!("{value} = 0\n{text}"));
            let dead =
                |all: &[Diagnostic]| all.iter().filter(|it| it.title.contains("reached")).count();
            assert_eq!(dead(&before), dead(&warnings), "{value}\n{text}");
        }
    }
}

#[test]
fn a_match_that_encodes_a_hard_problem_ends() {
    let mut random = Rng::with_seed(2);
    let mut row = || {
        let mut columns = ["_"; 90];
        (0..3).for_each(|_| {
            columns[random.usize(..90)] = if random.bool() { "true" } else { "false" }
        });
        format!("f {} = 0\n", columns.join(" "))
    };
    let text: String = (0..380).map(|_| row()).collect();
    assert_eq!(
        warnings(&text)[0].title,
        "this match is too intricate to check"
    );
}
