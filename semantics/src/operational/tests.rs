//! The two operational semantics, against each other and against the denotation.

use pcf_syntax::Strategy::{self, Name, Need, Value};
use pcf_syntax::outcome::{Limits, Outcome};
use pcf_syntax::{Program, Source};

use super::trace::{Extent, Step, Trace};
use super::{Subject, costs, divergence, one_line, up_to_renaming, witness};
use crate::denotational::{self, shared::bytes_in_use};
use crate::random::{Dialect, generate};

fn limits() -> Limits {
    Limits {
        fuel: Some(3000),
        print: Some(20),
        ..Limits::default()
    }
}

fn check(text: &str, term: Option<&str>) -> Result<(Source, Program), String> {
    let mut source = Source::new("test", text);
    let term = term.map(|term| source.add("-e", term));
    let program =
        pcf_syntax::check(&source, term, 0).map_err(|errors| errors[0].render(&source, false))?;
    Ok((source, program))
}

fn on<T>(text: &str, strategy: Strategy, work: impl FnOnce(Subject) -> T) -> T {
    let (source, program) = check(text, None).unwrap();
    let before = bytes_in_use();
    let result = work(Subject {
        source: &source,
        program: &program,
        strategy,
        inputs: &[],
        limits: &limits(),
    });
    assert_eq!(bytes_in_use(), before, "a cycle was not freed: {text}");
    result
}

fn steps(subject: Subject, steps: u64) -> Vec<Step> {
    Trace::new(
        subject,
        Extent {
            steps,
            bytes: 5000,
            closes: true,
        },
    )
    .collect()
}

fn printed(outcome: Outcome) -> Option<String> {
    match outcome {
        Outcome::Finished { value, .. } => Some(value.to_string()),
        Outcome::Stopped(_) => None,
    }
}

/// Each step, given to the checker and the denotational evaluator, means what the program does.
fn assert_steps_keep_the_result(text: &str, strategy: Strategy, every: usize) {
    let meaning = |program: &Program| printed(denotational::run(program, strategy, &[], &limits()));
    let (expected, steps) = on(text, strategy, |subject| {
        (meaning(subject.program), steps(subject, 60))
    });
    for step in steps.iter().step_by(every) {
        let context = format!("under {strategy}:\n{text}\nthe step {}", step.closed);
        let (_, program) =
            check(text, Some(&step.closed)).unwrap_or_else(|error| panic!("{context}\n{error}"));
        if let (Some(expected), Some(found)) = (&expected, meaning(&program)) {
            assert_eq!(*expected, found, "{context}");
        }
    }
}

#[test]
fn reductions_read_as_in_a_textbook() {
    let twice = "(\\x. x + x) (1 + 2)";
    for (text, strategy, expected) in [
        (twice, Value, "add (\\x. x + x) 3 beta 3 + 3 add 6"),
        (
            twice,
            Name,
            "beta 1 + 2 + (1 + 2) add 3 + (1 + 2) add 3 + 3 add 6",
        ),
        (
            twice,
            Need,
            "beta let x = 1 + 2 in x + x add let x = 3 in x + x \
             lookup let x = 3 in 3 + x lookup 3 + 3 add 6",
        ),
        (
            "(\\f x. f x) succ 1",
            Value,
            "beta (\\x. succ x) 1 beta succ 1 succ 2",
        ),
        (
            "f 0 = 1\nf n = n\nf (1 + 1)",
            Name,
            "add f 2 call 1 + 1 add 2",
        ),
        (
            "x = 1 + 2\nunused = 3 * 4\nx * x",
            Value,
            "unfold (1 + 2) * x add 3 * x unfold 3 * 3 multiply 9",
        ),
        (
            "x = 1 / 0\n5",
            Value,
            "constants let x = 1 / 0 in 5 div-by-zero let x = bot in 5 bot bot",
        ),
        (
            "(1 / 0, 2 + 3)",
            Need,
            "div-by-zero (bot, 2 + 3) add (bot, 5)",
        ),
        (
            "y = 1\n(\\f. \\y. f y) (\\x. y)",
            Value,
            "beta \\y'. (\\x. y) y'",
        ),
        ("(\\f. \\y. f y) (\\y. y)", Value, "beta \\y. (\\y. y) y"),
        (
            "(\\f fst. f (fst, 1)) fst",
            Name,
            "beta \\fst'. fst (fst', 1)",
        ),
        ("(\\x. -x) 7", Value, "beta -(7) negate -7"),
        ("(\\x. x :: [2]) 1", Value, "beta [1, 2]"),
    ] {
        let steps = on(text, strategy, |subject| steps(subject, 20));
        let pairs = steps
            .windows(2)
            .map(|pair| format!("{} {}", pair[0].rule, pair[1].closed));
        assert_eq!(
            pairs.collect::<Vec<_>>().join(" "),
            expected,
            "{text} under {strategy}"
        );
    }
}

#[test]
fn each_step_is_a_term_with_the_same_result() {
    for text in [
        "type N = mu X. unit + X\nz : N\nz = abs (inl ())\ns : N -> N\n\
         s n = fold (inr n)\n(s z, rep (s z))",
        "abs x = x\nz = (fold (inl ()) : mu X. unit + X)\nabs z",
        "rec p. let f = (\\g. g) (\\y. (y, snd p)) in ((fst (f 1), fst (f true)), 0)",
        "rec p. let rec f 0 y = (y, snd p); f n y = f 0 y in ((fst (f 1 1), fst (f 1 true)), 0)",
        "let rec xs = 1 :: ys; ys = 2 :: xs; n = 1 + 2 in n + n",
        "let rec k = 2 * 3; f n = if n then k else f (n - 1) in (f 2, k)",
        "let (x, (y, _)) = (1 + 1, (2 + 2, bot)) in x + y",
        "xs = 1 :: map xs\nmap (x :: r) = x + 1 :: map r\nxs",
        "x = x + 1\n(x, 2)",
        "case (1 + 1, [2 + 2]) of (0, _) -> (0, []) | (_, []) -> (1, []) | p -> p",
    ] {
        Strategy::ALL
            .iter()
            .for_each(|&strategy| assert_steps_keep_the_result(text, strategy, 1));
    }
}

#[test]
fn random_programs_mean_the_same_by_every_semantics() {
    let seeds = 40;
    let mut conclusive = 0;
    for seed in 0..seeds {
        let text = generate(seed, Dialect::Closed).text;
        for strategy in Strategy::ALL {
            on(&text, strategy, |subject| {
                let context = format!("seed {seed} under {strategy}:\n{text}");
                let meaning =
                    denotational::measure(subject.program, strategy, &[], subject.limits, 4096);
                let expected = printed(meaning.0);
                for witness in [witness::small_step, witness::big_step] {
                    let outcome =
                        witness(subject).unwrap_or_else(|error| panic!("{context}\n{error}"));
                    if let (Some(expected), Some(found)) = (&expected, printed(outcome)) {
                        assert_eq!(*expected, found, "{context}");
                        conclusive += 1;
                    }
                }
                let has_value = expected.is_some_and(|result| result != "⊥");
                assert!(!(has_value && divergence::never_ends(subject)), "{context}");
                super::evaluation::derive(subject, Some(3));
                super::typing::derive(subject, Some(4));
            });
            assert_steps_keep_the_result(&text, strategy, 19);
        }
    }
    assert!(conclusive > seeds * 5, "{conclusive}");
}

#[test]
fn a_term_prints_as_it_was_written() {
    for term in [
        "\\f x. f (f x) - -1 * (2 - (3 - x))",
        "\\x : int. (if x then 1 else 2) + if x then 3 else 4",
        "\\(a, b) c. case a of inl x -> (case x of [] -> 0 | (-1 :: _) :: _ -> 1) | inr y -> b + c",
        "\\a. case a of 0 -> \\x. (case x of true -> 1 | _ -> 2) | _ -> \\x. case x of _ -> 3",
        "let f x (y, _) = x :: y :: [] in let g : int = 1 in let (p, q) = (g, -g) in (f p, [q])",
        "let rec even 0 = true; even n = odd (n - 1); odd n = n != 0 && even (n - 1) in even",
        "rec f : int -> bool. \\n. (n < 1) == (true || false && ifz n then true else f (-n))",
    ] {
        assert_eq!(on(term, Value, one_line), term);
    }
}

#[test]
fn no_bracket_can_be_left_out() {
    let mut tried = 0;
    for seed in 0..40 {
        let text = generate(seed, Dialect::Textbook).text;
        let (line, tree) = on(&text, Value, |subject| {
            (one_line(subject), up_to_renaming(subject))
        });
        assert_eq!(on(&line, Value, up_to_renaming), tree);
        let mut open = Vec::new();
        for (at, bracket) in line.match_indices(['(', ')']) {
            if bracket == "(" {
                open.push(at);
                continue;
            }
            let start = open.pop().unwrap();
            let fewer = [&line[..start], &line[start + 1..at], &line[at + 1..]].concat();
            tried += 1;
            assert!(
                check(&fewer, None).is_err() || on(&fewer, Value, up_to_renaming) != tree,
                "{fewer}"
            );
        }
    }
    assert!(tried > 100);
}

#[test]
fn costs_follow_the_rules() {
    // Calls and arithmetic, under value, name and need.
    for (text, expected) in [
        (
            "add x y = x + y\nlet g = add 1 in g 2 + g 3",
            [(3, 3), (4, 3), (3, 3)],
        ),
        (
            "f 0 = 0\nf 1 = 0\nf n = n\nf (1 + 1)",
            [(1, 1), (1, 2), (1, 1)],
        ),
        ("k = 1 + 1\nunused = 2 * 2\nk + k", [(0, 3), (0, 3), (0, 2)]),
        (
            "let (a, b) = (1 + 1, 2 + 2) in a + a",
            [(0, 3), (0, 3), (0, 2)],
        ),
        (
            "let rec k = 1 + 1; f n = k in f 0 + f 0",
            [(2, 4), (2, 3), (2, 2)],
        ),
        (
            "(not (iszero (pred (succ (-7)))), -(1), true == false)",
            [(0, 5), (0, 5), (0, 5)],
        ),
        ("1 + 1 / 0", [(0, 0), (0, 0), (0, 0)]),
    ] {
        let costs = Strategy::ALL.map(|strategy| on(text, strategy, costs::measure).costs);
        assert_eq!(
            costs.map(|costs| (costs.calls, costs.arithmetic)),
            expected,
            "{text}"
        );
    }
}

#[test]
fn the_place_that_made_the_difference_is_named() {
    for (text, expected) in [
        ("f x = x\n(\\a b. a) 1 (f (1 / 0))", &["f (1 / 0)"][..]),
        ("f x y = x\nf (f 1 (2 / 0)) 3", &["2 / 0"]),
        ("loop n = loop (n + 1)\nlet u = loop 0 in 1", &["loop 0"]),
        ("oops = 1 / 0\n2", &["1 / 0"]),
        (
            "from n = n :: from (n + 1)\nhead (x :: _) = x\nhead (from 0)",
            &["from (n + 1)"],
        ),
        ("(1, 2 % 0)", &["2 % 0"]),
        (
            "double x = x + x\ndouble (double (double 1))",
            &["double 1"],
        ),
        ("(\\x y. x * x) (1 + 2) (3 + 4)", &["3 + 4", "1 + 2"]),
        ("1 + 2", &[]),
    ] {
        let rows = Strategy::ALL.map(|strategy| on(text, strategy, costs::measure));
        let notes = on(text, Value, |subject| {
            costs::explain(subject.program, &rows)
        });
        let places: Vec<_> = notes
            .iter()
            .flatten()
            .map(|note| &text[note.span().unwrap().range()])
            .collect();
        assert_eq!(places, expected, "{text}");
    }
}

#[test]
fn a_part_that_reaches_a_limit_does_not_hide_the_rest() {
    let row = on(
        "loop n = loop n\n(loop 0 + 1, 1 / 0, 2 + 3)",
        Need,
        costs::measure,
    );
    assert_eq!(
        (row.reading.value.to_string().as_str(), row.outcome()),
        ("(?, ⊥, 5)", "limit")
    );
}

#[test]
fn divergence_is_proved_and_slowness_is_not() {
    for (text, expected) in [
        ("rec x. x + 1", true),
        ("loop x = loop x\nloop true", true),
        ("up n = 1 + up (n + 1)\nup 0", true),
        ("fact 0 = 1\nfact n = n * fact (n - 1)\nfact (-1)", true),
        (
            "(rec f. \\n a. if n == 0 then a else f (n - 2) (a * n)) 7 1",
            true,
        ),
        ("grow xs = grow (1 :: xs)\ngrow []", true),
        (
            "from n = n :: from (n + 1)\nlength [] = 0\n\
             length (_ :: r) = 1 + length r\nlength (from 0)",
            true,
        ),
        (
            "type D = mu X. X -> int\nw = \\(x : D). rep x x\nw (abs w)",
            true,
        ),
        ("down 0 = 0\ndown n = down (n - 1)\ndown 1000000000", false),
        (
            "up n = if n > 1000000000 then n else up (n + 1)\nup 0",
            false,
        ),
        (
            "id x = x\nf 0 = 1\nf _ = 2\ng n = if n then 0 else f (id 1) + g (n - 1)\ng 100000",
            false,
        ),
    ] {
        for strategy in [Value, Need] {
            assert_eq!(
                on(text, strategy, divergence::never_ends),
                expected,
                "{text} under {strategy}"
            );
        }
    }
}
