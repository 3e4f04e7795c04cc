//! Each program here is kept in a snapshot with the messages that it gets.

use crate::{Source, check};

fn messages(programs: &[&str]) -> String {
    let report = |text: &&str| {
        let source = Source::new("a.pcf", text);
        let found =
            check(&source, None, 0).map_or_else(|errors| errors, |program| program.warnings);
        assert!(!found.is_empty(), "{text}");
        let rendered: String = found
            .iter()
            .map(|each| each.render(&source, false))
            .collect();
        format!("{text}\n\n{rendered}")
    };
    programs
        .iter()
        .map(report)
        .collect::<Vec<_>>()
        .join("\n========\n")
}

#[test]
fn usual_slips() {
    let messages = messages(&[
        "f x = if x = 0 then 1 else 2",
        "isZero x = x = 0",
        "let go n = if n then 0 else go (n - 1) in go 3",
        "type Nat = mu X. unit + X\nf : Nat -> int\nf n = case n of inl _ -> 0 | inr _ -> 1",
        "type Nat = mu X. unit + X\nzero : Nat\nzero = inl ()",
        "type S = mu S. int * S\nhead : S -> int\nhead s = fst s",
        "\\x : mu D. D -> int. x x",
        "f : Int -> Bool\nf x = True",
        "fix (\\f n. if n then 1 else n * f (n - 1)) 5",
        "fix f. \\n. f n",
        "add x y = x + y\nf x = add 1\nx",
        "add x y = x + y\nf x = add 1\n(x + 1)\nf 2",
        "add x y = x + y\nadd 1\n2",
        "add x y = x + y\nn : int\nn = add 1\n2",
        "fold (\\a b. a + b) 0 [1, 2]",
        "a = 1\n  b = 2\na + b",
        "f x = x + 1\nf -1",
        "add x y = x + y\nadd (1, 2)",
        "abs (-3) + 1",
        "len [] = 0\nlen (x : xs) = 1 + len xs",
        "5 mod 2",
        "add (x, y) = x + y\nadd 1 2",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn syntax() {
    let messages = messages(&[
        "f x = (x + 1\ng y = y\nf 1",
        "let f x = x\nf 1",
        "f x = x +\ng y = y",
        "if true then 1",
        "fun x -> x",
        "f x = match x with 0 -> 1",
        "f x = y where y = 1",
        "f x = case x of\n  0 -> 1\n  _ -> 2",
        "f :: int -> int",
        "f : [int] -> int",
        "f x :: r = x",
        "map \\x. x",
        "[1; 2]",
        "1 /= 2",
        "1.5",
        "f x = y\n  where y = 1",
        "case s of inl x. x | inr y. y",
        "f (abs x) = x",
        "rec f x. x",
        "<1, 2>",
        "\"text\"",
        "let in = 1 in 2",
        "1 + \u{1b}[2J",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn names() {
    let messages = messages(&[
        "factorial n = n\nfactorail 5",
        "data Tree = Leaf | Node Tree Tree\nf : Tre -> int\nf Laef = 0\nf (Node _) = 1",
        "(let y = 1 in y) + y",
        "lenght : list a -> int\nlength _ = 0",
        "data Box = Box a",
        "data Tree a = Node Tree a",
        "f 0 = 1\ng = 2\nf n = 3",
        "map succ [1]",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn clashes() {
    let messages = messages(&[
        "if true then 1 else false",
        "f x =\n  let y = x + 1 in\n  not x",
        "double x = x * 2\n\ndouble true",
        "f : int -> bool\nf x = x + 1",
        "f 0 = true\nf n = n",
        "f 0 = 1\nf true = 2",
        "[1, 2, true, false]",
        "1 :: 2",
        "data Option a = None | Some a\nf : int -> Option bool\nf x = Some x",
        "sum [] = 0\nsum (x :: r) = x + sum r\nflags = [true]\nsum flags",
        "f : a -> a\nf x = x + 1",
        "f : integer -> integer\nf x = 1",
        "f : int -> int\nf x y = x",
        "succ 1 2",
        "succ succ 1",
        "fst (1, 2, 3)",
        "[1] == [1]",
        "\\x. x x",
        "f x = x :: x",
        "abs (inl ())",
        "(abs true : mu X. unit + X)",
        "\\n. (not (rep n), (n : mu X. unit + X))",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn several_at_once() {
    let messages = messages(&[
        "a = 1 +* 2\nb = 3\nc = (4]\nb",
        "a = 1 + true\nb = nothing\nc = (a 1, b 2, not 3)",
        "f [] = 0\nf [] = 1\ncase f [] of n -> n | 0 -> 1",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn a_hint_fits_the_words_around_the_slip() {
    for (text, wanted) in [
        ("\\x’. x’", "a prime is written"),
        ("f ‘a’", "no strings"),
        ("succ zero", "written `0`"),
        ("(fn x => x) 1", "a function is written"),
        ("case 1 of n => n", "the arrow is written"),
        ("let (x, y) = (1, 2);\nx", "goes on with `in`"),
        ("let x = 1; y = 2 in x", "defines one name"),
    ] {
        let errors = check(&Source::new("a.pcf", text), None, 0).unwrap_err();
        assert!(
            errors[0]
                .hint
                .as_ref()
                .is_some_and(|hint| hint.contains(wanted)),
            "{errors:?}"
        );
    }
}

#[test]
fn a_lone_type_is_checked_and_blamed_in_its_own_text() {
    let checked = |ty| {
        let mut source = Source::new("a.pcf", "type Count = int");
        let span = source.add("type", ty);
        let blamed =
            |errors: Vec<crate::Diagnostic>| source.slice(errors[0].span().unwrap()).to_string();
        let program = crate::check_type(&source, span).map_err(blamed)?;
        Ok::<_, String>(program.types.plain(program.main.unwrap().result))
    };
    assert_eq!(checked("Count"), Ok(crate::types::Type::INT));
    assert_eq!(checked("int -> Cuont"), Err("Cuont".into()));
    assert_eq!(checked("int) (1"), Err(")".into()));
}

#[test]
fn a_long_line_is_shown_only_around_its_labels() {
    let text = format!("[0, {}true]", "1, ".repeat(500));
    let source = Source::new("a.pcf", text);
    insta::assert_snapshot!(check(&source, None, 0).unwrap_err()[0].render(&source, false));
}
