//! The limits, the memory and the variants of the evaluator. The case files test its clauses.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pcf_syntax::Strategy::{self, Need, Value};
use pcf_syntax::outcome::{Limits, Outcome};
use pcf_syntax::types::Type;
use pcf_syntax::{Program, Source};

use super::shared::bytes_in_use;
use super::tables::{View, first_tuple_pattern};
use crate::random::{Dialect, generate};

/// The result, or the limit that was reached. Whichever it is, nothing stays allocated.
fn meaning(text: &str, strategy: Strategy, limits: &Limits) -> String {
    let program = pcf_syntax::check(&Source::new("test", text), None, 0).unwrap();
    let outcome = super::run(&program, strategy, &[], limits);
    assert_eq!(bytes_in_use(), 0, "{text}");
    match outcome {
        Outcome::Finished { value, .. } => value.to_string(),
        Outcome::Stopped(limit) => format!("{limit:?}"),
    }
}

fn small() -> Limits {
    Limits {
        stack: 1 << 20,
        heap: 1 << 20,
        ..Limits::default()
    }
}

/// What `denote` shows of a random program, if it is found out in good time.
fn shown(program: &Program, unlifted: bool, unfold: Option<u64>) -> Option<String> {
    let limits = Limits {
        fuel: Some(2000),
        print: Some(20),
        ..Limits::default()
    };
    let (strategy, integers) = (Strategy::Name, 0..=1);
    let view = View {
        program,
        strategy,
        unlifted,
        inputs: &[],
        integers,
        limits: &limits,
    };
    let element = view.denote(unfold);
    element.limit.is_none().then_some(element.text)
}

#[test]
fn approximants_and_the_unlifted_semantics_agree_with_the_limit() {
    let (mut defined, mut undefined, mut unlifted) = (0, 0, 0);
    for seed in 0..400 {
        let sample = generate(
            seed,
            if seed < 100 {
                Dialect::Textbook
            } else {
                Dialect::Closed
            },
        );
        let program = sample.check().unwrap();
        let is_int = program.types.plain(program.main.unwrap().result) == Type::INT;
        let Some(limit) = is_int.then(|| shown(&program, false, None)).flatten() else {
            continue;
        };
        let stages = [0, 1, 3, 2000].map(|stage| shown(&program, false, Some(stage)));
        let above_bottom = stages.iter().flatten().skip_while(|stage| *stage == "⊥");
        for stage in above_bottom.chain(&stages[3]) {
            assert_eq!(*stage, limit, "{}", sample.text);
            defined += 1;
        }
        undefined += usize::from(limit != "⊥" && stages[0].as_deref() == Some("⊥"));
        if first_tuple_pattern(&program).is_none() {
            assert_eq!(shown(&program, true, None), Some(limit), "{}", sample.text);
            unlifted += 1;
        }
    }
    assert!(defined > 100 && undefined > 10 && unlifted > 50);
}

#[test]
fn fuel_stops_every_endless_program() {
    let limits = Limits {
        fuel: Some(1000),
        ..Limits::default()
    };
    for text in [
        "f x = f x\nf 0",
        "let w = \\x : mu D. D -> int. rep x x in w (abs w)",
        "from n = n :: from (n + 1)\nfrom 0",
    ] {
        for strategy in Strategy::ALL {
            assert_eq!(meaning(text, strategy, &limits), "Fuel", "{text}");
        }
    }
    assert_eq!(meaning("rec s. 1 :: s", Need, &limits), "Fuel");
}

#[test]
fn stack_and_heap_run_out() {
    for (text, strategy, limit) in [
        ("f x = 1 + f x\nf 0", Value, "Stack"),
        ("f xs = f (1 :: xs)\nf []", Value, "Heap"),
        ("f n = f (n + 1)\nf 0", Need, "Heap"),
        ("f n = f (n * n)\nf 2", Value, "Heap"),
        ("rec s. 1 :: s", Need, "Heap"),
    ] {
        assert_eq!(meaning(text, strategy, &small()), limit, "{text}");
    }
}

#[test]
fn an_interrupt_stops_a_run() {
    let limits = Limits {
        fuel: Some(u64::MAX),
        interrupt: Some(Arc::new(AtomicBool::new(true))),
        ..Limits::default()
    };
    assert_eq!(meaning("f x = f x\nf 0", Value, &limits), "Interrupted");
}

#[test]
fn a_loop_takes_no_stack_and_no_heap() {
    let text = "f n = if n then 7 else let rec g x = x; c = n - 1 in f (g (n - 1))\nf 1";
    assert_eq!(meaning(text, Value, &small()), "7");
    let text = "f n = if n then 7 else let rec g x = x in case n of _ -> f (g (n - 1))\nf 30000";
    for strategy in [Value, Need] {
        assert_eq!(meaning(text, strategy, &small()), "7");
    }
}

#[test]
fn cycles_and_long_chains_are_freed() {
    let cyclic = "let rec a = 1 :: b; b = 2 :: a in case a of _ :: _ :: x :: _ -> x";
    assert_eq!(meaning(cyclic, Need, &small()), "1");
    assert_eq!(meaning(cyclic, Value, &small()), "⊥");
    let chain = "f n k = if n then 0 else f (n - 1) (\\x. k x)\nf 100000 succ";
    for strategy in [Value, Need] {
        assert_eq!(meaning(chain, strategy, &Limits::default()), "0");
    }
}
