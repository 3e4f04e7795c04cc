//! The limits and the memory of the evaluator. The case files test its clauses.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pcf_syntax::Source;
use pcf_syntax::Strategy::{self, Need, Value};
use pcf_syntax::outcome::{Limits, Outcome};

use super::shared::bytes_in_use;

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
