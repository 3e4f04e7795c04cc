//! The rules of declarations and of types, each at its edge.

use super::{has_type, is_rejected};
use crate::typed::{TermKind, Test};
use crate::{Source, check};

#[test]
fn definitions_are_generalised_and_parameters_and_patterns_are_not() {
    has_type("id = (\\x. x) (\\y. y)\n(id 1, id true)", "int * bool");
    has_type("let rec f x = x; g y = f y in (g 1, f true)", "int * bool");
    has_type(
        "\\x. let f y = (x, y) in (f 1, f ())",
        "a -> (a * int) * (a * unit)",
    );
    has_type("\\x. let f y = x y in f", "(a -> b) -> a -> b");
    has_type("let (f) = \\x. x in f 1", "int");
    is_rejected(
        "let (f, _) = (\\x. x, 1) in (f 1, f true)",
        "expected `int`",
    );
    is_rejected("\\x. let y = x in (y 1, y true)", "expected `int`");
    is_rejected(
        "let rec f x = x; g y = (f 1, f true) in g",
        "expected `int`",
    );
}

#[test]
fn a_name_has_one_type_within_its_group() {
    has_type("g = (f 1, f true)\nf x = x\ng", "int * bool");
    is_rejected("f : a -> int\nf x = f (x, x)", "expected `a`");
    is_rejected("f : a -> a\nf x = let _ = g in x\ng = f 1", "expected `a`");
    has_type(
        "f : a -> a\nf x = g x\ng : b -> b\ng y = f y\n(f 1, g true)",
        "int * bool",
    );
    has_type(
        "f : a -> b -> a\nf x y = g y x\ng : a -> b -> b\ng x y = f y x\nf",
        "a -> b -> a",
    );
    is_rejected(
        "f : a -> b -> int\nf x y = g x y\ng : c -> c -> int\ng x y = f x y",
        "`b`",
    );
    is_rejected(
        "f : a -> b -> int\nf x y = g x y\ng : c -> d -> int\ng x y = f x x",
        "expected",
    );
}

#[test]
fn a_signature_is_exact_and_other_annotations_are_loose() {
    has_type("f x = x\nf : int -> int\nf", "int -> int");
    is_rejected("f : a -> b\nf x = x", "expected `b`");
    is_rejected("f : a -> a -> bool\nf x y = x == y", "`int` or `bool`");
    has_type("(\\x. x + 1 : a -> b)", "int -> int");
    has_type(
        "\\(x : a) (y : a). (x + 1, not y)",
        "int -> bool -> int * bool",
    );
    has_type("let f : a -> a = \\x. x + 1 in f", "int -> int");
    has_type("let f : a -> a = \\x. x in (f 1, f ())", "int * unit");
    has_type("f : a -> a\nf x = let _ = (1 : a) in x\nf", "a -> a");
    is_rejected("((1, true) : a * a)", "expected `int`");
}

#[test]
fn a_type_open_between_int_and_bool_is_settled_once() {
    has_type(
        "same x y = x == y\nuse = same true\nsame",
        "bool -> bool -> bool",
    );
    is_rejected(
        "same x y = x == y\n(same 1 1, same true true)",
        "expected `int`",
    );
    is_rejected(
        "let f c = if c then 1 else 2 in (f true, f 0)",
        "expected `bool`",
    );
    has_type(
        "f c x = if c then x else x\n(f true 1, f false ())",
        "int * unit",
    );
    is_rejected("ifz true then 1 else 2", "expected `int`");
    is_rejected("true < false", "expected `int`");
    is_rejected("() == ()", "`int` or `bool`");
}

#[test]
fn each_test_is_told_by_its_final_type() {
    let text = "f c = if c then 1 else 2\ng c = if c then 1 else 2\nifz f true then 1 else 2";
    let program = check(&Source::new("", text), None, 0).unwrap();
    let tests = program.terms.iter().filter_map(|term| match term.kind {
        TermKind::If { test, .. } => Some(test),
        _ => None,
    });
    assert_eq!(
        tests.collect::<Vec<_>>(),
        [Test::Bool, Test::Int, Test::Ifz]
    );
}

#[test]
fn a_recursive_type_may_come_from_anywhere_in_the_group() {
    let nat = "type N = mu X. unit + X\n";
    has_type(&format!("{nat}let z = abs (inl ()) in (z : N)"), "N");
    has_type(
        &format!("{nat}\\n. (rep n, (n : N))"),
        "N -> (unit + N) * N",
    );
    has_type(
        &format!("{nat}f n = g (rep n)\ng (inl _) = 0\ng (inr (m : N)) = f (m : N)\ng"),
        "unit + N -> int",
    );
    has_type(
        &format!("{nat}\\n. let m = rep (rep n) in (n : mu X. N)"),
        "(mu X. N) -> mu X. N",
    );
    is_rejected(&format!("{nat}z = abs (inl ())\n(z : N)"), "is not known");
    is_rejected("\\x. abs (rep x)", "is not known");
    is_rejected("rep 1", "takes a value of a `mu` type");
    is_rejected("f : a -> int\nf x = rep x", "takes a value of a `mu` type");
}

#[test]
fn a_fold_that_waits_holds_back_its_variables() {
    let list = "type L a = mu X. unit + a * X\n";
    let uses = "((nil : L int), (nil : L bool))";
    has_type(
        &format!("{list}let nil = (abs (inl ()) : L a) in {uses}"),
        "L int * L bool",
    );
    is_rejected(
        &format!("{list}let nil = abs (inl ()) in {uses}"),
        "expected `L bool`",
    );
    let pair = "let f x y = (abs (inl ()), y) in";
    has_type(
        &format!("{list}{pair} ((f 1 1 : L int * a), snd (f () true))"),
        "(L int * int) * bool",
    );
}

#[test]
fn mu_types_are_equal_only_up_to_their_names() {
    has_type(
        "\\x : mu a. int * a. (x : mu B. int * B)",
        "(mu X. int * X) -> mu X. int * X",
    );
    is_rejected(
        "\\x : mu X. int * X. (x : mu X. int * (int * X))",
        "expected",
    );
    is_rejected("\\x : mu X. mu Y. X. (x : mu X. mu Y. Y)", "expected");
    is_rejected("\\x : mu X. unit + X. (x : mu X. unit + a)", "expected");
    is_rejected("\\x : mu X. unit + X. (x : mu X. a)", "expected");
    has_type("\\x : mu X. mu X. X. 1", "(mu X. mu Y. Y) -> int");
}

#[test]
fn abbreviations_expand_without_capture_and_keep_their_names() {
    let rose = "type L a = mu Y. unit + a * Y\ntype R = mu X. L X\n";
    has_type(
        &format!("{rose}\\r : R. (r : mu X. mu Y. unit + X * Y)"),
        "R -> mu X. mu Y. unit + X * Y",
    );
    has_type(
        &format!("{rose}\\r : R. rep (rep r)"),
        "R -> unit + R * L R",
    );
    has_type(
        "type P a = a * a\ntype Q = P Z\ntype Z = int\n\\q : Q. fst q",
        "Q -> Z",
    );
    has_type("type K a = int\n\\x : K b. (x : K bool)", "int -> K bool");
    has_type("type I a = a\n\\x. if true then x else (x : I a)", "a -> a");
    is_rejected("type A = list A", "refers to itself");
    is_rejected("type A = K A\ntype K a = int", "refers to itself");
    has_type("type A = list D\ndata D = D A\nD []", "D");
    is_rejected("type P a = a * a\n(1 : P)", "takes 1 argument");
    is_rejected("type A = a", "not a parameter");
    is_rejected("type A a a = a", "twice");
}

#[test]
fn data_types_recur_at_variables_only() {
    has_type("data T a b = N | C a (T b a)\nC 1 (C true N)", "T int bool");
    has_type("type I a = a\ndata T a = N | C (T (I a))\nN", "T a");
    has_type("data B a = B a\ndata T = N | C (B T) (B (list T))\nN", "T");
    has_type("type K a = int\ndata T a = C (K (T int))\nC 1", "T a");
    is_rejected("data T a = C (T int)", "type variables for arguments");
    is_rejected(
        "data A = A (B int)\ndata B a = B A",
        "type variables for arguments",
    );
    is_rejected(
        "type U a = T (list a)\ndata T a = C (U a)",
        "type variables for arguments",
    );
    is_rejected(
        "data T a = C (mu X. a * T X)",
        "type variables for arguments",
    );
}

#[test]
fn declarations_are_made_once_and_equations_stand_together() {
    has_type("f 0 = 1\ng : int\nf _ = 2\ng = 1\nf", "int -> int");
    is_rejected("f 0 = 1\ntype T = int\nf _ = 2", "defined twice");
    is_rejected("f 0 = 1\nf _ _ = 2", "number of parameters");
    is_rejected("let rec a = 1; a = 2 in a", "defined twice");
    is_rejected("let rec f 0 = 1; g = 2; f _ = 2 in g", "defined twice");
    is_rejected("f : int\nf : int\nf = 1", "two signatures");
    is_rejected("succ : int -> int\n1", "no definition");
    is_rejected(
        "data A = C\ndata B = C",
        "constructor `C` is declared twice",
    );
    is_rejected("data A = C\ntype A = int", "type `A` is declared twice");
    is_rejected("\\x (y, x). 1", "bound twice");
    is_rejected("let [x] = [1] in x", "cannot take this pattern");
    has_type("let ((x : int), (), _) = (1, (), true) in x", "int");
}

#[test]
fn the_final_term_takes_the_inputs_and_another_may_stand_in() {
    let result = |text: &str, term: Option<&str>, inputs| {
        let mut source = Source::new("", text);
        let term = term.map(|term| source.add("-e", term));
        let program = check(&source, term, inputs).ok()?;
        Some(program.types.show(program.main?.result))
    };
    assert_eq!(result("\\x y. (x, y)", None, 1).unwrap(), "a -> int * a");
    assert_eq!(result("bot", None, 2).unwrap(), "a");
    assert_eq!(result("\\x. x", None, 2), None);
    assert_eq!(result("not", None, 1), None);
    assert_eq!(
        result("f x = x == x\nf true + nothing", Some("f\n1"), 0).unwrap(),
        "bool"
    );
}

#[test]
fn groups_come_in_order_of_dependency_and_share_their_variables() {
    let text = "top = even 1 []\neven : int -> a -> a\neven n x = odd n x\nodd n y = even n y";
    let program = check(&Source::new("", text), None, 0).unwrap();
    let [pair, top] = &program.groups[..] else {
        panic!("there are two groups")
    };
    assert!(pair.recursive && !top.recursive);
    assert_eq!(pair.variables.len(), 1);
    assert!(
        pair.definitions
            .iter()
            .all(|definition| definition.variables == pair.variables)
    );
    let instances = program.terms.iter().filter_map(|term| match &term.kind {
        TermKind::Variable(_, types) => types.first().map(|&ty| program.types.show(ty)),
        _ => None,
    });
    assert_eq!(instances.collect::<Vec<_>>(), ["list a"]);
}
