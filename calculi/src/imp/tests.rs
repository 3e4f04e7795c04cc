//! Programs with their outcomes and traces, and the semantics against one another.

use pcf_syntax::Source;

use super::traces::Semantics;
use super::verify::{Effort, Verdict};
use super::*;
use crate::explore::Bounds;

const MAX_STATES: usize = 20_000;

fn read(text: &str) -> (Program, Store) {
    check(&Source::new("test", text), &[], Discipline::default()).unwrap()
}

/// The outcomes, once every semantics that applies has agreed with them.
fn ends(text: &str) -> String {
    let (program, store) = read(text);
    let effort = Effort {
        bounds: Bounds::new(MAX_STATES),
        fuel: 5000,
        length: 4,
    };
    assert_no_disagreement(text, &program, &store, effort);
    let found = outcomes::outcomes(&program, &store, effort.bounds).unwrap();
    Vec::from_iter(found.reached.iter().map(|it| it.outcome.show(&program))).join(", ")
}

fn assert_no_disagreement(text: &str, program: &Program, store: &Store, effort: Effort<'_>) {
    let type_check = |text: &str| match pcf_syntax::check(&Source::new("", text), None, 0) {
        Ok(_) => Ok(Vec::new()),
        Err(errors) => Err(format!("{}\n{text}", errors[0].title)),
    };
    for row in verify::verify(program, store, effort, &type_check) {
        let (semantics, verdict) = (row.semantics, row.verdict);
        assert!(
            !matches!(verdict, Verdict::Differs(_)),
            "{text}\n{semantics}: {verdict:?}"
        );
    }
}

fn traces_by(semantics: Semantics, text: &str, length: usize) -> Result<String, Limit> {
    let (program, store) = read(text);
    let found = traces::traces(&program, &store, semantics, length, Bounds::new(MAX_STATES))?;
    let show = |(items, end): (Vec<&Item>, &str)| {
        String::from_iter(items.iter().map(|item| item.show(&program) + " ")) + end
    };
    Ok(Vec::from_iter(found.iter().map(show)).join(", "))
}

#[test]
fn programs_have_their_outcomes() {
    for (text, wanted) in [
        (
            "x := 1; y := 2 or y := 3 par x := 4;",
            "done {x = 1, y = 2}, done {x = 4, y = 2}, done {x = 4, y = 3}",
        ),
        ("if tt then if ff then x := 1 else x := 2", "done {x = 2}"),
        (
            "if tt then if ff then x := 1 fi else x := 2 fi",
            "done {x = 0}",
        ),
        (
            "while x < 2 do x := x + 1; y := y + 1",
            "done {x = 2, y = 1}",
        ),
        (
            "while x < 2 do x := x + 1; y := y + 1; od",
            "done {x = 2, y = 2}",
        ),
        (
            "b := (tt or b); c := 'é'; m[1, b] := 3; m[2, b] := 0",
            "done {b = true, c = 'é', m[1, true] = 3}",
        ),
        ("if 1 / x = 1 -> skip [] tt -> skip fi", "fail"),
        (
            "do x < 3 -> x := x + 1 [] x < 3 -> x := x + 2 od",
            "done {x = 3}, done {x = 4}",
        ),
        ("do x < 2 and c?x -> skip od || (c!1; c!2)", "done {x = 2}"),
        ("do c?x -> skip od || c!1", "deadlock"),
        ("if c!1 -> skip [] c?x -> skip fi", "deadlock"),
        ("(c!1) \\ c || c?x", "deadlock"),
        (
            "(c!1 || c?x) \\ c; (c!tt || c?b) \\ {c, d}",
            "done {b = true, x = 1}",
        ),
        ("letrec p be c!1 in (p || c?x) \\ c", "done {x = 1}"),
        ("c!1 / x || (x := 1; c?y)", "done {x = 1, y = 1}"),
        ("(skip or c!1) ; x := 1", "done {x = 1}, deadlock"),
        (
            "[x := 1; (x := 2 or x := 3); x := 0] || y := x",
            "done {x = 0, y = 0}",
        ),
        (
            "[while x < 200 do x := x + 1] || y := x",
            "done {x = 200, y = 0}, done {x = 200, y = 200}",
        ),
        ("[while x = 0 do skip] || x := 1", "done {x = 1}, diverge"),
        ("[c!1 || c?x] || [c?y]", "deadlock"),
        ("mu p. p", "diverge"),
        (
            "(mu p. [x := x + 1; if x < 90 then p; y := y + 1]) || z := y",
            "done {x = 90, y = 90, z = 0}, done {x = 90, y = 90, z = 90}",
        ),
        (
            "letrec p be skip; q, q be p or x := 1 in q",
            "done {x = 1}, diverge",
        ),
        ("mu p. x := 1 - x; (p; skip || skip) \\ c", "diverge"),
        (
            "letrec p be x := 1 in (letrec p be x := 2 in p); y := x; p",
            "done {x = 1, y = 2}",
        ),
        (
            "n := 5; f := 1; mu p. if n > 0 then (n := n - 1; p; n := n + 1; f := f * n)",
            "done {f = 120, n = 5}",
        ),
    ] {
        assert_eq!(ends(text), wanted, "{text}");
    }
}

#[test]
fn three_definitions_give_the_same_traces() {
    for (text, length, wanted) in [
        ("write 1; write 2", 2, "1 2 done"),
        ("write 1; write 2", 1, "1 cut"),
        ("write 1; write 1 / 0", 1, "1 fail"),
        ("write 1; abort || act a", 5, "1 fail, 1 a fail, a 1 fail"),
        (
            "do tt -> skip [] x = 0 -> act a; x := 1; abort od",
            5,
            "diverge, a fail",
        ),
        ("(while tt do skip) || act a", 5, "diverge, a diverge"),
        ("while tt do (x := x + 1; write x)", 3, "1 2 3 cut"),
        (
            "mu p. (act a; p; act b) or skip",
            3,
            "done, a a a cut, a a b cut, a b done",
        ),
        ("mu p. act a; (p || p)", 6, "a a a a a a cut"),
    ] {
        for semantics in Semantics::ALL {
            assert_eq!(
                traces_by(semantics, text, length).unwrap(),
                wanted,
                "{text} {semantics:?}"
            );
        }
    }
}

#[test]
fn the_direct_semantics_says_what_it_cannot_express() {
    for (text, wanted) in [
        ("x := 1 || write x", "0 done, 1 done"),
        ("c!1 || (c?x; write x)", "1 done"),
        ("[act a; act b] || act c", "a b c done, c a b done"),
    ] {
        let direct = traces_by(Semantics::Direct, text, 5);
        assert!(matches!(direct, Err(Limit::Inexpressible(_))), "{text}");
        assert_eq!(traces_by(Semantics::Continuation, text, 5).unwrap(), wanted);
    }
}

#[test]
fn approximants_grow_by_one_turn() {
    for text in [
        "x := 2; while x > 0 do x := x - 1",
        "x := 2; mu p. if x > 0 then (x := x - 1; p)",
    ] {
        let (program, store) = read(text);
        let at = |n| denotation::denote(&program, &store, Some(n), 100).unwrap();
        let chain = [0, 2, 3, 4].map(|n| at(n).first().unwrap().show(&program));
        assert_eq!(
            chain,
            ["diverge", "diverge", "done {x = 0}", "done {x = 0}"]
        );
    }
}

#[test]
fn schedules_are_shortest() {
    let (program, store) =
        read("(x := 1; x := 2; abort) or (abort or mu p. (x := 0 or x := 0); p)");
    let found = outcomes::outcomes(&program, &store, Bounds::default()).unwrap();
    let schedules = found
        .reached
        .iter()
        .map(|it| (it.schedule.to_string(), it.steps));
    assert_eq!(
        Vec::from_iter(schedules),
        [("1,0".into(), 3), ("1,1:0".into(), 4)]
    );
}

#[test]
fn transition_systems_are_open_and_blocks_are_single_steps() {
    for (text, states, labels) in [
        ("mu p. act a; p", 1, "a"),
        ("c?x; d!x + 1", 5, "'d(1) 'd(2) c(0) c(1)"),
        ("(c!1 || c?x) \\ c; abort", 3, "abort tau"),
        ("[write 1; (act a or x := 1)]", 3, "write(1) write(1);a"),
        ("[while tt do skip]", 2, "tau tau"),
    ] {
        let (program, store) = read(text);
        let system = lts::lts(&program, &store, 0..=1, Bounds::default())
            .unwrap()
            .lts;
        let mut found = Vec::from_iter(
            system
                .graph
                .all_edges()
                .map(|it| system.labels.name(it.1.label)),
        );
        found.sort();
        assert_eq!(
            (system.graph.states(), found.join(" ").as_str()),
            (states, labels),
            "{text}"
        );
    }
}

#[test]
fn only_guards_that_exclude_each_other_are_translated() {
    for (guards, is_deterministic) in [
        (["x > y", "y > x"], true),
        (["x >= y", "y >= x"], false),
        (["x < 1", "0 < x"], true),
        (["x < 2", "0 < x"], false),
        (["b and x = 1", "not (b or c)"], true),
        (["b or c", "not b"], false),
        (["x != 1", "x != 2"], false),
    ] {
        let (program, store) = read(&format!(
            "if {} -> skip [] {} -> skip fi",
            guards[0], guards[1]
        ));
        assert_eq!(
            translate::translate(&program, &store, false).is_ok(),
            is_deterministic,
            "{guards:?}"
        );
    }
}

#[test]
fn mistakes_are_explained_at_their_place() {
    for (text, place, wanted) in [
        ("x = 1", "=", "`:=` assigns"),
        ("x := 1\ny := 2", "y", "is a `;` missing"),
        ("x := a or b; b := tt", "b", "use brackets"),
        ("x := a or true", "true", "use brackets"),
        ("whle x > 0 do skip", "x", "did you mean `while`"),
        ("letrec loop be skip in lop", "lop", "did you mean `loop`"),
        ("(mu p. skip); p", "p", "no procedure `p`"),
        ("letrec p be skip, p be skip in p", "p", "defined twice"),
        ("while b do skip od; if b then skip", "", "closes all"),
        ("(while b do skip); if b then skip fi", "fi", "closes all"),
        ("if b then x := 1; y := 2 else skip", "else", "in brackets"),
        ("x := 1; if x then skip", "x", "compare it"),
        ("a[1] := 1; a := 2", "a", "used in two ways"),
        ("c!1 || c!tt", "tt", "one type"),
        ("b := tt < ff", "tt < ff", "no order"),
        ("x := if b then 1 else 2", "", "`fi`"),
        ("x := y mod 2", "mod", "a % b"),
        ("for i := 1 to 3 do skip", "i", "the loops are"),
        ("-- nothing", "", "`skip`"),
    ] {
        let source = Source::new("test", text);
        let Err(Refusal::Program(error)) = check(&source, &[], Discipline::default()) else {
            panic!("{text} is accepted");
        };
        assert_eq!(source.slice(error.span().unwrap()), place, "{text}");
        assert!(format!("{error:?}").contains(wanted), "{text}: {error:?}");
    }
}

#[test]
fn misleading_indentation_gets_a_warning() {
    for (text, warnings) in [
        ("while b do\n  x := 1;\n  y := 2", 1),
        ("while b do x := 1;\n           y := 2", 1),
        ("z := 0; if b then\n  x := 1; y := 2", 1),
        ("if b then\n  skip\nelse\n  x := 1;\n  y := 2", 1),
        ("while b do\n  x := 1;\ny := 2", 0),
        (
            "while b do (\n  if c then\n    x := 1;\n  y := 2\n);\nz := 1",
            0,
        ),
        ("(while b do x := 1;\n y := 2)", 0),
        ("while b do\n  x := 1;\n  y := 2\nod", 0),
    ] {
        assert_eq!(read(text).0.warnings.len(), warnings, "{text}");
    }
}

#[test]
fn what_grows_without_end_reaches_a_limit() {
    for text in [
        "mu p. p; act a",
        "mu p. (act a || p)",
        "x := 2; while tt do x := x * x",
        "while tt do (a[i] := 1; i := i + 1)",
        "mu p. x := 1; ((p || c!1); skip; x := 2)",
    ] {
        let (program, store) = read(text);
        assert!(
            outcomes::outcomes(&program, &store, Bounds::new(22)).is_err(),
            "{text}"
        );
    }
}

#[test]
fn deep_programs_need_no_deep_stack() {
    let nest = |open: &str, close: &str, depth| {
        format!("{}x := 1{}", open.repeat(depth), close.repeat(depth))
    };
    for text in [
        nest("if tt then ", "", 10_000),
        nest("([", "; x := 1]) \\ c", 100),
        nest("(c!1 || ", "; skip; abort)", 3000),
    ] {
        let (program, store) = read(&text);
        let limits = pcf_syntax::outcome::Limits::default();
        let run = run::Run::new(
            &program,
            store,
            Scheduler::new(Schedule::default(), 0),
            &limits,
        )
        .unwrap();
        assert!(run.command().len() < 5000);
        assert!(matches!(
            run.finish(drop),
            Ok(Ending::Done(_) | Ending::Fail(_))
        ));
    }
    let source = Source::new("test", nest("(", ")", 21_000));
    assert!(check(&source, &[], Discipline::default()).is_err());
}

#[test]
fn the_semantics_agree_on_random_programs_and_printing_keeps_them() {
    for seed in 0..100 {
        let (text, discipline) = generate::generate(seed);
        let read = |text: &str| check(&Source::new("", text), &[], discipline).expect(text);
        let (program, store) = read(&text);
        let effort = Effort {
            bounds: Bounds::new(300),
            fuel: 300,
            length: 3,
        };
        assert_no_disagreement(&text, &program, &store, effort);
        let printed = print::commands(&program, &[program.main]);
        let (again, _) = read(&printed);
        assert_eq!(
            again.commands.len(),
            program.commands.len(),
            "{text}\n{printed}"
        );
        assert_eq!(print::commands(&again, &[again.main]), printed);
    }
}

#[test]
fn a_damaged_program_is_read_or_refused_at_a_place() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for seed in 0..1500 {
        let (text, discipline) = generate::generate(seed);
        let mut characters: Vec<_> = text.chars().collect();
        let [from, to] = [(); 2].map(|()| random.usize(..characters.len()));
        match seed % 3 {
            0 => characters.swap(from, to),
            1 => characters.insert(to, characters[from]),
            _ => _ = characters.drain(from.min(to)..from.max(to)),
        }
        let source = Source::new("test", String::from_iter(characters));
        if let Err(Refusal::Program(error)) = check(&source, &[], discipline) {
            assert!(
                source.first_file().contains(error.span().unwrap()),
                "{}",
                source.text()
            );
            refused += 1;
        }
    }
    assert!(refused > 750);
}

#[test]
fn verifying_catches_an_engine_that_is_wrong() {
    use pcf_syntax::outcome::{Outcome, Part, Value};
    let (program, store) = read("x := 6 * 7");
    let gives = |n: i32| Outcome::Finished {
        value: Value {
            parts: vec![Part::Int(n.into())],
        },
        faults: Vec::new(),
    };
    let engines = |_: &str| {
        Ok(vec![
            ("right".into(), gives(42)),
            ("wrong".into(), gives(41)),
        ])
    };
    let effort = Effort {
        bounds: Bounds::default(),
        fuel: 10,
        length: 1,
    };
    let rows = verify::verify(&program, &store, effort, &engines).into_iter();
    let differing = rows.filter(|row| matches!(row.verdict, Verdict::Differs(_)));
    assert_eq!(
        Vec::from_iter(differing.map(|row| row.semantics)),
        ["translation, wrong"]
    );
}

#[test]
fn shrinking_keeps_only_what_matters() {
    let text = "x := 1 + 2; (write x or while x < 9 do (y := 7 / (x - 3); act a))".into();
    let fails =
        |text: &str| traces_by(Semantics::Operational, text, 3).is_ok_and(|it| it.contains("fail"));
    assert_eq!(shrink(text, Discipline::default(), fails), "y := 7 / 0");
}
