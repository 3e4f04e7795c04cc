//! The rules of CCS, by example and by their laws; and reading and printing a model.

use fastrand::Rng;
use pcf_syntax::Source;

use super::{Failure, Model};
use crate::equivalence::{Equivalence, Verdict, compare};
use crate::explore::{Bounds, Exceeded};
use crate::lts::Lts;

fn load(definitions: &str, process: &str) -> (Model, super::Term) {
    let mut source = Source::new("model", definitions);
    let text = source.add("process", process);
    let mut model =
        Model::parse(&source).unwrap_or_else(|errors| panic!("{definitions}{errors:?}"));
    let term = model
        .process(&source, text)
        .unwrap_or_else(|errors| panic!("{process}{errors:?}"));
    (model, term)
}

pub fn unfold(definitions: &str, process: &str) -> Lts {
    let (mut model, term) = load(definitions, process);
    model.unfold(term, 0..=1, Bounds::default()).unwrap().0
}

pub fn are(equivalence: Equivalence, mut left: Lts, right: &Lts) -> bool {
    let roots = [left.initial, left.append(right)];
    matches!(
        compare(&left, roots, equivalence, Bounds::default()).unwrap(),
        Verdict::Equivalent(_)
    )
}

/// Defines `A`, `B` and `C`, each with finitely many states.
pub fn random_definitions(rng: &mut Rng) -> String {
    let action = |rng: &mut Rng| rng.choice(["a", "b", "'a", "tau", "tau"]).unwrap();
    let summand = |rng: &mut Rng| {
        let prefixes: Vec<_> = (0..rng.usize(1..3)).map(|_| action(rng)).collect();
        format!(
            "{}.{}",
            prefixes.join("."),
            rng.choice(["A", "B", "C", "0"]).unwrap()
        )
    };
    let define = |name| {
        let summands: Vec<_> = (0..rng.usize(1..4)).map(|_| summand(rng)).collect();
        format!("{name} = {};\n", summands.join(" + "))
    };
    ["A", "B", "C"].map(define).concat()
}

/// With `hole` among its leaves.
pub fn random_process(rng: &mut Rng, depth: u32, hole: &str) -> String {
    if depth == 0 {
        return rng
            .choice(["A", "B", "0", "a.0", hole, hole])
            .unwrap()
            .into();
    }
    let kind = rng.u8(..11);
    let mut part = || random_process(rng, depth - 1, hole);
    match kind {
        0 => format!("a.{}", part()),
        1 => format!("tau.{}", part()),
        2 | 3 => format!("({} + {})", part(), part()),
        4 => format!("({} | {})", part(), part()),
        5 => format!("({}) \\ {{a}}", part()),
        6 => format!("({})[b/a, tau/b]", part()),
        7 => format!(
            "c(x).(if x = 0 then ({}) else 'c(x * 2).{})",
            part(),
            part()
        ),
        8 => format!("('c(1).0 | {})", part()),
        _ => part(),
    }
}

fn size(definitions: &str, process: &str) -> (usize, usize) {
    let graph = unfold(definitions, process).graph;
    (graph.states(), graph.transitions())
}

fn assert_bisimilar(definitions: &str, left: &str, right: &str) {
    let same = are(
        Equivalence::Strong,
        unfold(definitions, left),
        &unfold(definitions, right),
    );
    assert!(same, "{definitions}{left} against {right}");
}

#[test]
fn the_rules_give_the_textbook_systems() {
    assert_eq!(size("", "a.b.0 + c.b.0 + a.b.0"), (3, 3));
    assert_eq!(size("", "a.0 | a.0"), (4, 4));
    assert_eq!(
        size("C = in.'out.C; Two = (C[m/out] | C[m/in]) \\ {m};", "Two"),
        (4, 5)
    );
    for (left, right) in [
        ("a.0 | b.0 + c.0", "a.b.0 + b.a.0 + c.0"),
        ("a.b.0 \\ {a, b}", "a.b.0"),
        ("(a.0 + 'a.0 + b.0) \\ {a}", "b.0"),
        ("(a.'a.b.0)[b/a, a/b]", "b.'b.a.0"),
        ("(a.0 | 'b.0)[a/b]", "a.'a.0 + 'a.a.0"),
        (
            "('a(1).b(x).'c(x).0)[tau/a, tau/b]",
            "tau.(tau.'c(0).0 + tau.'c(1).0)",
        ),
        ("(a.0 | 'a(1).0 | 'b.0 | b(x).0) \\ {a, b}", "0"),
        ("('a(7).0 | (b(x).'c(x * x).0)[a/b]) \\ {a}", "tau.'c(49).0"),
        (
            "('a(2).'a(3).0 | a(x).a(x).'b(x).0) \\ {a}",
            "tau.tau.'b(3).0",
        ),
        (
            "('a('*').0 | a(x).if x = '*' then y.0 else n.0) \\ {a}",
            "tau.y.0",
        ),
        (
            "a(x).if x != 0 then 'b(1 / x).0",
            "a(y).if y = 1 then 'b(1).0",
        ),
        ("if false then a.0 + b.0", "b.0"),
        ("if true then if false then a.0 else b.0", "b.0"),
        (
            "if.then.else.set.agent.if(x).0",
            "if.then.else.set.agent.if(y).0 \\ {}",
        ),
        ("a-1?!_'#^.0 * a comment", "a-1?!_'#^.0"),
    ] {
        assert_bisimilar("", left, right);
    }
}

#[test]
fn the_static_laws_hold() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..60 {
        let definitions = random_definitions(&mut rng);
        let [p, q, r] = [(); 3].map(|()| random_process(&mut rng, 1, "'a.0"));
        for (left, right) in [
            (format!("{p} | {q}"), format!("{q} | {p} | 0")),
            (format!("({p} | {q}) | {r}"), format!("{p} | ({q} | {r})")),
            (
                format!("({p} + {q}) \\ {{a}}"),
                format!("({q}) \\ {{a}} + ({p}) \\ {{a}}"),
            ),
            (
                format!("({p} | {q})[d/a]"),
                format!("({p})[d/a] | ({q})[d/a]"),
            ),
        ] {
            assert_bisimilar(&definitions, &left, &right);
        }
    }
}

#[test]
fn a_state_is_printed_as_a_process_that_behaves_like_it() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..100 {
        let definitions = random_definitions(&mut rng) + "N = a.0 | 'a.0;";
        let (mut model, term) = load(&definitions, &random_process(&mut rng, 3, "N"));
        let (mut lts, terms) = model.unfold(term, 0..=1, Bounds::default()).unwrap();
        lts.initial = rng.u32(..terms.len() as u32);
        let text = model.show(terms[lts.initial as usize]);
        assert!(
            are(Equivalence::Strong, lts, &unfold(&definitions, &text)),
            "{text}"
        );
    }
    let nested = "a(x).if x = 0 then b.(if x = 1 then c.0) else d.0";
    let (model, term) = load("", nested);
    assert_eq!(model.show(term), nested);
}

#[test]
fn derived_transitions_are_those_of_the_system() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..100 {
        let definitions = random_definitions(&mut rng) + "N = a.0 | 'a.0;";
        let process = random_process(&mut rng, 3, "N");
        let (mut model, term) = load(&definitions, &process);
        let mut expansion = String::from("0");
        for transition in model.transitions(term, 0..=1, usize::MAX, None).unwrap() {
            let target = model.show_exactly(transition.target);
            assert!(transition.derivation.root().conclusion.ends_with(&target));
            // An input of one value cannot be written, so it is spelt as an output and mapped back.
            let label = transition
                .label
                .replace("'c(", "'OUT(")
                .replace("c(", "'in(")
                .replace("OUT", "c");
            expansion += &format!(" + {label}.({target})");
        }
        let mut expanded = unfold(&definitions, &expansion);
        let mut written = Vec::new();
        crate::lts::aut::write(&expanded, &mut written).unwrap();
        let written = String::from_utf8(written).unwrap().replace("'in(", "c(");
        expanded = crate::lts::aut::read(&written).unwrap().lts;
        assert!(
            are(
                Equivalence::Strong,
                expanded,
                &unfold(&definitions, &process)
            ),
            "{process}"
        );
    }
}

#[test]
fn errors_name_their_cause_and_place() {
    for (text, title, place) in [
        ("A = 'tau.0;", "`'tau` is not an action", "'tau"),
        ("set L = {a, tau};", "`tau` cannot be in a set", "tau"),
        ("A = 0[a/tau];", "`tau` cannot be relabelled", "tau"),
        ("A = 0[a/c, b/c];", "`c` is relabelled twice", "c"),
        ("A = a.B;", "the process `B` is undefined", "B"),
        ("A = 0 \\ L;", "the set `L` is undefined", "L"),
        ("A = 0; agent A = 0;", "`A` is defined twice", "A"),
        ("set L = {}; set L = {};", "`L` is defined twice", "L"),
        (
            "A = a.0 | B; B = (A + 0) \\ {a};",
            "unguarded recursion in `A`",
            "B",
        ),
        (
            "A(n) = if n > 0 then A(n - 1);",
            "unguarded recursion in `A`",
            "A",
        ),
        ("A(n) = a.A;", "`A` takes 1 argument, but is given 0", "A"),
        ("A(n, n) = 0;", "`n` is a parameter twice", "n"),
        (
            "A = a(x).0 + 'b(x).0;",
            "the variable `x` is undefined",
            "x",
        ),
        ("A = a;", "expected `.`, but found `;`", ";"),
        (
            "A = a.0\nB = 0;",
            "expected `+`, `|` or `;`, but found `B`",
            "B",
        ),
        ("A = (a.0;", "expected `)`, but found `;`", ";"),
        ("a = 0;", "expected a name to define, but found `a`", "a"),
    ] {
        let source = Source::new("model", text);
        let error = Model::parse(&source).err().expect(text).remove(0);
        assert_eq!(
            (&*error.title, source.slice(error.span().unwrap())),
            (title, place)
        );
    }
}

#[test]
fn damaged_text_is_accepted_or_rejected_without_a_panic() {
    let whole =
        "set L={a};agent A(x)=if x>0 then 'a(x*2).A(x-1) else (b(y).0|é.0)\\L[c/b]+0; *λ\nB=A(1);";
    let mut rng = Rng::with_seed(4);
    let mut accepted = 0;
    for _ in 0..2000 {
        let mut text: Vec<char> = whole.chars().collect();
        let (at, from) = (rng.usize(..text.len()), rng.usize(..text.len()));
        match rng.u8(..3) {
            0 => text[at] = text[from],
            1 => drop(text.remove(at)),
            _ => text.truncate(at),
        }
        let mut source = Source::new("model", String::from_iter(text));
        let start = source.add("process", "B");
        if let Ok(mut model) = Model::parse(&source)
            && let Ok(term) = model.process(&source, start)
        {
            accepted += usize::from(model.unfold(term, 0..=1, Bounds::new(100)).is_ok());
        }
    }
    assert!(accepted > 20, "{accepted}");
}

#[test]
fn long_and_deep_processes_stay_off_the_end_of_the_stack() {
    let chain = format!("A(x) = {}'b(x).0;", "a.".repeat(30_000));
    assert_eq!(size(&chain, "A(1)"), (30_002, 30_001));
    let names: String = (0..10_000)
        .map(|n| format!("A{n} = A{} \\ {{b}};", n + 1))
        .collect();
    assert_eq!(size(&(names + "A10000 = a.0;"), "A0"), (2, 1));
    let doubling: String = (0..60)
        .map(|n| format!("A{n} = A{0} + A{0};", n + 1))
        .collect();
    assert_eq!(size(&(doubling + "A60 = a.0;"), "A0"), (2, 1));
    let deep = Source::new("model", format!("A = {}", "(".repeat(30_000)));
    assert_eq!(
        Model::parse(&deep).err().unwrap()[0].title,
        "this is nested too deeply"
    );
}

#[test]
fn states_that_are_parts_of_later_ones_keep_their_moves() {
    // Enough states for what was worked out to be forgotten, and recalled from the graph.
    let nested = "C = a.0 | b.0 | c.0 | d.0 | e.0 | f.0 | g.0; D = C | C;
        E = x.D + y.z.z.z.z.z.z.z.z.z.z.z.z.z.z.z.(D | 'a.0);";
    let (inner, steps) = (1 << 14, 14 << 13);
    assert_eq!(
        size(nested, "E"),
        (16 + 3 * inner, 17 + 3 * steps + inner + inner)
    );
}

#[test]
fn infinite_systems_end_at_the_limit() {
    for text in [
        "A = a.(A | b.0);",
        "A = a.(A \\ {b});",
        "A = N(0); N(n) = a.N(n + 1);",
    ] {
        let (mut model, term) = load(text, "A");
        let failure = model.unfold(term, 0..=1, Bounds::new(20_000)).unwrap_err();
        assert!(matches!(failure, Failure::Limit(Exceeded::States(20_000))));
    }
}
