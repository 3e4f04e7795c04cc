//! The explorer, and its lookout over both languages.

use std::cell::Cell;

use pcf_syntax::Source;

use super::*;
use crate::ccs::{Failure, Model};
use crate::expression::Discipline;
use crate::imp::{self, Limit};

/// Two counters modulo `side`, each stepped by its own label.
fn torus(side: u64, bounds: Bounds<'_>) -> Result<Exploration, Stop<()>> {
    explore(&[&[0, 0]], bounds, |mut state, successors| {
        let (x, y) = (unpack(&mut state), unpack(&mut state));
        for (label, (x, y)) in [(1, (x + 1, y)), (2, (x, y + 1))] {
            let mut next = Vec::new();
            pack(&mut next, x % side);
            pack(&mut next, y % side);
            successors.push(label, &next);
        }
        Ok(())
    })
}

#[test]
fn each_state_is_found_once_by_a_shortest_path() {
    let found = torus(200, Bounds::default()).unwrap();
    assert_eq!(found.graph.states(), 40_000);
    assert_eq!(found.graph.transitions(), 80_000);
    assert!(found.states.size() < 40_000 * 30);
    let paths = found.graph.shortest_paths(0);
    for state in (0..40_000).step_by(997) {
        let mut bytes = found.states.get(state);
        let distance = unpack(&mut bytes) + unpack(&mut bytes);
        assert_eq!(paths.to(state).unwrap().len() as u64, distance);
    }
    assert_eq!(found.graph.components(|_, _| true).count, 1);
    assert_eq!(found.graph.components(|_, edge| edge.label == 1).count, 200);
}

#[test]
fn the_limit_allows_exactly_so_many_states() {
    assert!(torus(10, Bounds::new(100)).is_ok());
    let stop = torus(10, Bounds::new(99)).err();
    assert_eq!(stop, Some(Stop::Limit(Exceeded::States(99))));
}

/// The number of states, or `None` at the limit.
type Count = fn(&str, Bounds<'_>) -> Option<usize>;

/// Of the process `A`.
fn states_of_model(text: &str, bounds: Bounds<'_>) -> Option<usize> {
    let mut source = Source::new("model", text);
    let name = source.add("process", "A");
    let mut model = Model::parse(&source).expect(text);
    let process = model.process(&source, name).unwrap();
    match model.unfold(process, 0..=1, bounds) {
        Ok((lts, _)) => Some(lts.graph.states()),
        Err(Failure::Limit(Exceeded::States(_))) => None,
        Err(other) => panic!("{text}: {other:?}"),
    }
}

fn with_program<T>(
    text: &str,
    work: impl Fn(&imp::Program, &imp::Store) -> Result<T, Limit>,
) -> Option<T> {
    let discipline = Discipline {
        naturals: true,
        ..Discipline::default()
    };
    let (program, store) = imp::check(&Source::new("program", text), &[], discipline).expect(text);
    match work(&program, &store) {
        Ok(found) => Some(found),
        Err(Limit::States(Exceeded::States(_))) => None,
        Err(other) => panic!("{text}: {other}"),
    }
}

fn closed_states(text: &str, bounds: Bounds<'_>) -> Option<usize> {
    with_program(text, |program, store| {
        imp::outcomes::outcomes(program, store, bounds)
    })
    .map(|found| found.states)
}

fn open_states(text: &str, bounds: Bounds<'_>) -> Option<usize> {
    with_program(text, |program, store| {
        imp::lts::lts(program, store, 0..=1, bounds)
    })
    .map(|found| found.lts.graph.states())
}

fn traces(text: &str, bounds: Bounds<'_>) -> Option<usize> {
    let semantics = imp::traces::Semantics::Operational;
    with_program(text, |program, store| {
        imp::traces::traces(program, store, semantics, 5, bounds)
    })
    .map(|found| found.iter().count())
}

fn assert_foreseen(count: Count, texts: &[&str]) {
    for text in texts {
        let found = Cell::new(0);
        let bounds = Bounds {
            max_states: 100_000,
            progress: Some(&|progress| found.set(progress.found)),
        };
        assert_eq!(count(text, bounds), None, "{text}");
        assert!(found.get() < 20_000, "{text}");
    }
}

/// At a limit that a system just meets, the lookout starts early, and must find no pump.
fn assert_explored(count: Count, texts: &[&str]) {
    for text in texts {
        let states = count(text, Bounds::default()).expect(text);
        assert_eq!(count(text, Bounds::new(states)), Some(states), "{text}");
        assert_eq!(count(text, Bounds::new(states - 1)), None, "{text}");
    }
}

#[test]
fn a_process_that_grows_is_refused_long_before_the_limit() {
    assert_foreseen(
        states_of_model,
        &[
            "A = up.(A | down.0);",
            "A = a.(A[b/a]);",
            r"A = up.((C | a.A) \ {a}); C = down.'a.0 + up.((D | b.C) \ {b});
          D = down.'b.0 + up.((C | a.D) \ {a});",
            r"A = (S | U) \ {ask, tell}; S = ask.(S | work.'tell.0); U = 'ask.tell.U;",
            "A = C(0) | C(0); C(n) = up.C(n + 1) + if n > 0 then down.C(n - 1);",
            "A = C(0); C(n) = up.(C(n + 2) | 'out(n).0);",
            r"A = (P(0) | Q) \ {c}; P(n) = 'c(n).c(m).P(m); Q = c(x).'c(x + 1).Q;",
            "A = C(0); C(n) = if n < 1000000 and n % 3 != 7 then up.C(n + 1);",
        ],
    );
}

#[test]
fn a_process_that_only_seems_to_grow_is_explored() {
    assert_explored(
        states_of_model,
        &[
            r"A = a.b.(A \ {b});",
            r"A = (B | U) \ {a}; B = a.(B \ {a}); U = 'a.U;",
            r"A = (B | U) \ {a, b}; B = a.(B[b/a]); U = 'a.U;",
            r"A = B \ {c}; B = a.(B[b/a, c/b]);",
            r"A = (B | 'a.'a.'a.'a.'a.0) \ {a}; B = a.(B | b.0);",
            "A = C(0); C(n) = if n < 300 then up.(C(n + 1) | 0);",
            "A = C(0) | C(1); C(n) = if n != 41 and n != 60 then up.C(n + 2);",
            "A = C(0); C(n) = up.C((n + 1) % 500);",
            "A = C(1); C(n) = if n * n < 90000 then up.C(n + 1);",
            "A = C(0, 1); C(m, n) = if m < 9000 then up.C(m + n, n + 1);",
            "A = C(0, 200); C(m, n) = if m < n then up.C(m + 2, n + 1);",
        ],
    );
}

#[test]
fn a_fault_that_comes_before_the_limit_is_still_reported() {
    let mut source = Source::new(
        "model",
        "B = a.(B | 0); C(n) = b.C(n + 1) + 'c(1 / (60 - n)).0;",
    );
    let name = source.add("process", "B | C(0)");
    let mut model = Model::parse(&source).unwrap();
    let process = model.process(&source, name).unwrap();
    let failure = model.unfold(process, 0..=1, Bounds::new(5000)).unwrap_err();
    assert!(matches!(failure, Failure::Fault(..)));
}

#[test]
fn a_program_that_grows_is_refused_long_before_the_limit() {
    assert_foreseen(
        closed_states,
        &[
            "while x < 1000000 do x := x + 1",
            "(while tt do x := x + 1) || (while tt do y := y + x)",
            "while tt do (a[i] := 1; i := i + 1)",
            "while tt do (i := 0; while i < 20 do i := i + 1;
                          if n % 2 = 0 then b := not b; n := n + 1)",
            r"(do tt -> c!n; n := n + 1 od || do c?x -> s := s + x od) \ c",
            "[while tt do x := x + 1] || y := 1",
            "(mu p. (act a; p; act b) or skip); y := 1",
            "mu p. x := 1; (c!1 || c?y || p)",
            "mu p. (act a || act b); (p || x := 1 - x)",
            r"((mu p. c?x; (p || act a)) || do c!1 -> skip od) \ c",
        ],
    );
    assert_foreseen(open_states, &["while tt do (c?x; s := s + x; d!s)"]);
    assert_foreseen(traces, &["act a; while tt do x := x + 1"]);
}

#[test]
fn a_program_that_only_seems_to_grow_is_explored() {
    let texts = [
        "while x < 300 do x := x + 1",
        "while x != 300 do x := x + 3",
        "while tt do x := (x + 1) % 300",
        "x := 300; while tt do x := x - 1",
        "while tt do (x := x + 1; y := 1 / (x - 200))",
        "while x * x < 40000 do x := x + 1",
        "while x < 9000 do (x := x + y; y := y + 1)",
        "a[200] := 1; while a[i] = 0 do i := i + 1",
        "while a[0] < 200 do a[0] := a[0] + 1",
        "while tt do (x := x + 1; b := x > 200; if b then x := 0)",
        "[while x < 9000 do x := x + 1] || y := 1",
        "mu p. if n < 100 then (n := n + 1; p; act b)",
        "while tt do (act a; (act a || act b || act c); act d)",
        r"mu p. act a; (p; skip) \ c",
        r"((mu p. c?x; (p; act a) \ c) || do c!1 -> skip od) \ c",
        r"((mu p. c?x; (p || act a)) || (c!1; c!1; c!1; c!1)) \ c",
        "letrec p be (act a; act b) in while tt do (p; p; (p; p; p))",
    ];
    assert_explored(closed_states, &texts);
    assert_explored(open_states, &texts[..10]);
    assert_eq!(
        traces("while tt do (x := x + 1; write x)", Bounds::new(30)),
        Some(1)
    );
}
