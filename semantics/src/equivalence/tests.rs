//! Pairs of terms, each with the context that tells them apart or the verdict that none does.

use pcf_syntax::Source;
use pcf_syntax::Strategy::{self, Name, Value};
use pcf_syntax::outcome::{Limits, Outcome};

use super::{Observation, Pair, Verdict};
use crate::denotational;

const FILE: &str = "
    data Tree = Leaf | Node Tree int Tree
    type Nat = mu X. unit + X
    left x = x
    twice f x = f (f x)
    loop n = loop (n + 1)
    down n = if n then 0 else down (n - 1)
    from n = n :: from (n + 1)
    0";

/// The context that was found, after a check that its program gives what is claimed; or a word.
fn verdict(left: &str, right: &str, strategy: Strategy) -> String {
    let mut source = Source::new("test", FILE);
    let terms = [source.add("-l", left), source.add("-r", right)];
    let pair = Pair::check(&source, terms).unwrap();
    let limits = Limits {
        fuel: Some(20_000),
        print: Some(20),
        ..Limits::default()
    };
    let experiment = match pair.compare(strategy, &limits, 400) {
        Verdict::Different(experiment) => experiment,
        Verdict::Equal(_) => return "equal".into(),
        Verdict::Unobservable(_) => return "unobservable".into(),
        Verdict::Undecided {
            suspect: Some(_), ..
        } => return "suspect".into(),
        Verdict::Undecided { .. } => return "undecided".into(),
    };
    let exhibit = pair.exhibit(&experiment, strategy);
    for (term, claimed) in exhibit.terms.iter().zip(experiment.results) {
        let mut source = Source::new("exhibit", &exhibit.program);
        assert!(
            pcf_syntax::check(&source, None, 0).is_ok(),
            "{}",
            exhibit.program
        );
        let term = source.add("-e", term);
        let program = pcf_syntax::check(&source, Some(term), 0).unwrap();
        let found = match denotational::run(&program, program.strategy.unwrap(), &[], &limits) {
            Outcome::Finished { value, .. } => Observation::Prints(value),
            Outcome::Stopped(_) => Observation::NeverEnds,
        };
        assert_eq!(found, claimed, "{}", exhibit.program);
    }
    experiment.context
}

#[test]
fn the_smallest_context_is_found() {
    for (left, right, strategy, expected) in [
        ("1", "2", Value, "hole"),
        ("\\x. down 3000 + x", "\\x. down 3000 - x", Value, "hole 1"),
        ("bot", "\\x. bot x", Value, "hole"),
        ("loop 0", "0", Name, "hole"),
        ("\\x. 0", "\\x. x - x", Name, "hole bot"),
        ("\\x y. x", "\\x y. y", Value, "hole 0 1"),
        ("\\x. x == 1234567", "\\x. false", Value, "hole 1234567"),
        ("\\x. x * x == 1369", "\\x. false", Value, "hole 37"),
        ("twice", "\\f x. f x", Value, "hole (\\x. x + x) 1"),
        ("\\p. p", "\\p. (fst p, snd p)", Name, "hole bot"),
        ("\\f. f 0 + f 1", "\\f. 2 * f 0", Value, "hole (\\x. x)"),
        (
            "\\f. let _ = f 0 + 0 in 1",
            "\\f. 1",
            Value,
            "hole (\\x. bot)",
        ),
        ("(loop 0 + 1, 1)", "(loop 0, 2)", Name, "snd hole"),
        (
            "inl succ",
            "inl pred",
            Value,
            "(case hole of inl x -> x | _ -> bot) 0",
        ),
        (
            "\\(Node l _ _). l",
            "\\(Node _ _ r). r",
            Name,
            "hole (Node Leaf 0 bot)",
        ),
        ("\\(n : Nat). n", "\\_. abs (inl ())", Name, "hole bot"),
        (
            "(abs succ : mu X. int -> int)",
            "abs pred",
            Value,
            "rep hole 0",
        ),
        ("\\x. down x", "\\x. 0", Value, "hole (-1)"),
    ] {
        assert_eq!(
            verdict(left, right, strategy),
            expected,
            "{left} and {right}"
        );
    }
}

#[test]
fn equality_is_claimed_only_with_a_proof() {
    for (left, right, strategy, expected) in [
        ("\\x : int. x", "\\y. y", Value, "equal"),
        ("(1 + 1, [bot])", "(2, [1 / 0])", Name, "equal"),
        ("loop 0", "1 / 0", Value, "equal"),
        ("\\x. 0", "\\x. x - x", Value, "undecided"),
        (
            "\\x. x * x == 152399025 && x < 0",
            "\\x. false",
            Value,
            "undecided",
        ),
        ("from 0", "0 :: from 1", Name, "undecided"),
        ("down 1000000000", "0", Value, "suspect"),
    ] {
        assert_eq!(
            verdict(left, right, strategy),
            expected,
            "{left} and {right}"
        );
    }
}
