//! The model checker against the definition of each formula.

use fastrand::Rng;
use pcf_syntax::Source;

use super::{Actions, Ending, Formula, Node, NodeId, Quantifier, action, check, parse};
use crate::ccs::tests::unfold;
use crate::explore::Bounds;
use crate::lts::{Edge, Graph, Labels, Lts, State, TAU};

pub fn read(text: &str) -> Formula {
    let source = Source::new("formula", text);
    parse(&source, source.first_file()).unwrap_or_else(|error| panic!("{text}: {error:?}"))
}

pub fn holds(lts: &Lts, formula: &str) -> bool {
    check(lts, &read(formula), Bounds::default()).unwrap().holds
}

pub fn random_system(rng: &mut Rng) -> Lts {
    let mut labels = Labels::default();
    let kinds = [TAU, labels.insert("a"), labels.insert("b")];
    let (states, kinds) = (rng.u32(1..9), &kinds[..rng.usize(2..4)]);
    let edges: Vec<_> = (0..rng.u32(..=2 * states))
        .map(|_| {
            (
                rng.u32(..states),
                Edge {
                    label: *rng.choice(kinds).unwrap(),
                    target: rng.u32(..states),
                },
            )
        })
        .collect();
    Lts {
        graph: Graph::from_edges(states as usize, edges.into_iter()),
        labels,
        initial: 0,
    }
}

pub fn random_formula(rng: &mut Rng, only_weak: bool) -> String {
    let variables = &["X", "Y", "Z"][..rng.usize(..4)];
    let mut text = String::new();
    for name in variables {
        let sign = rng.choice(["min", "max"]).unwrap();
        text += &format!(
            "{name} {sign}= {}; ",
            random_part(rng, 3, variables, only_weak)
        );
    }
    text + &random_part(
        rng,
        if variables.is_empty() { 4 } else { 1 },
        variables,
        only_weak,
    )
}

fn random_part(rng: &mut Rng, depth: u32, variables: &[&str], only_weak: bool) -> String {
    if depth == 0 {
        let variable = rng.choice(variables).filter(|_| rng.u8(..4) > 0);
        return variable
            .map_or(rng.choice(["tt", "ff"]).unwrap(), |name| name)
            .into();
    }
    let (kind, actions) = (
        rng.u8(..if only_weak { 7 } else { 11 }),
        rng.choice(["a", "b", "tau", "-", "a, tau"]).unwrap(),
    );
    let mut part = |variables| random_part(rng, depth - 1, variables, only_weak);
    match kind {
        0 | 1 => format!("({} and {})", part(variables), part(variables)),
        2 | 3 => format!("({} or {})", part(variables), part(variables)),
        4 => format!("not {}", part(&[])),
        5 => format!("<<{actions}>>{}", part(variables)),
        6 => format!("[[{actions}]]{}", part(variables)),
        7 | 8 => format!("<{actions}>{}", part(variables)),
        _ => format!("[{actions}]{}", part(variables)),
    }
}

/// `=a=>`, by its definition.
pub fn weak_steps(graph: &Graph, state: State) -> Vec<Edge> {
    let silently = |state| {
        graph
            .shortest_paths_along(state, |_, edge| edge.label == TAU)
            .order
    };
    let mut steps = Vec::new();
    for before in silently(state) {
        steps.push(Edge {
            label: TAU,
            target: before,
        });
        for &edge in graph.edges(before) {
            steps.extend(
                silently(edge.target)
                    .into_iter()
                    .map(|target| Edge { target, ..edge }),
            );
        }
    }
    steps
}

/// The set of states that satisfy a node, given those of the variables.
fn meaning(lts: &Lts, formula: &Formula, node: NodeId, variables: &[Vec<bool>]) -> Vec<bool> {
    let states = 0..lts.graph.states();
    let quantify = |quantifier, truths: Vec<bool>| match quantifier {
        Quantifier::Some => truths.contains(&true),
        Quantifier::Every => !truths.contains(&false),
    };
    match &formula[node] {
        Node::Variable(index) => variables[*index].clone(),
        Node::Junction(quantifier, parts) => {
            let parts: Vec<_> = parts
                .iter()
                .map(|&part| meaning(lts, formula, part, variables))
                .collect();
            states
                .map(|state| quantify(*quantifier, parts.iter().map(|part| part[state]).collect()))
                .collect()
        }
        Node::Modal {
            quantifier,
            weak,
            actions,
            body,
        } => {
            let body = meaning(lts, formula, *body, variables);
            let allows = |edge: &Edge| match actions {
                Actions::Any => true,
                Actions::Among(labels) => labels
                    .iter()
                    .any(|&label| formula.labels.name(label) == lts.labels.name(edge.label)),
            };
            let at = |state| {
                let steps = if *weak {
                    weak_steps(&lts.graph, state)
                } else {
                    lts.graph.edges(state).to_vec()
                };
                quantify(
                    *quantifier,
                    steps
                        .into_iter()
                        .filter(allows)
                        .map(|edge| body[edge.target as usize])
                        .collect(),
                )
            };
            states.map(|state| at(state as State)).collect()
        }
    }
}

/// Kleene iteration, starting the later definitions afresh at each step of an earlier one.
fn solve(lts: &Lts, formula: &Formula, outer: Vec<Vec<bool>>) -> Vec<Vec<bool>> {
    let Some(definition) = formula.definitions.get(outer.len()) else {
        return outer;
    };
    let mut guess = vec![definition.is_greatest; lts.graph.states()];
    loop {
        let all = solve(lts, formula, [outer.clone(), vec![guess.clone()]].concat());
        let next = meaning(lts, formula, definition.body, &all);
        if next == guess {
            return all;
        }
        guess = next;
    }
}

#[test]
fn the_game_agrees_with_kleene_iteration_and_its_paths_are_sound() {
    let mut rng = Rng::with_seed(1);
    let mut witnesses = 0;
    for _ in 0..1500 {
        let (lts, text) = (random_system(&mut rng), random_formula(&mut rng, false));
        let formula = read(&text);
        let variables = solve(&lts, &formula, Vec::new());
        let answer = check(&lts, &formula, Bounds::default()).unwrap();
        assert_eq!(
            answer.holds,
            meaning(&lts, &formula, formula.root, &variables)[0],
            "{text} {lts:?}"
        );
        assert_eq!(holds(&lts, &formula.to_string()), answer.holds);
        let Some(witness) = answer.witness else {
            continue;
        };
        let mut states = vec![0];
        for edge in &witness.path {
            assert!(lts.graph.edges(*states.last().unwrap()).contains(edge));
            states.push(edge.target);
        }
        let last = *states.last().unwrap();
        match witness.ending {
            Ending::Because(part) => assert_eq!(
                meaning(&lts, &formula, part, &variables)[last as usize],
                answer.holds
            ),
            Ending::Repeats(start) => assert_eq!(states[start], last),
            Ending::Taken => {}
        }
        witnesses += 1;
    }
    assert!(witnesses > 200, "{witnesses}");
}

#[test]
fn not_negates() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..200 {
        let (lts, text) = (
            random_system(&mut rng),
            random_part(&mut rng, 4, &[], false),
        );
        assert_ne!(holds(&lts, &text), holds(&lts, &format!("not {text}")));
    }
}

#[test]
fn the_earlier_definition_is_the_outer() {
    let lts = unfold("A = b.A + a.B; B = b.B;", "A");
    let (often, until) = ("X max= Y;", "Y min= <a>X or <b>Y;");
    assert!(!holds(&lts, &format!("{often} {until} X")));
    let lts = unfold("A = b.a.A;", "A");
    assert!(holds(&lts, &format!("{often} {until} X")));
    assert!(!holds(&lts, &format!("{until} {often} X")));
    assert!(holds(&lts, "T or F and F") && !holds(&lts, "not <b>T and F;"));
}

#[test]
fn any_label_can_be_written() {
    for label in [
        "'a(-1)",
        "a(')')",
        "say \"x\", <y>]",
        "\\",
        "-",
        "",
        "f(1, 2)",
        "a( 1 )",
        "X;",
        "*",
    ] {
        let formula = read(&format!("X max= <{}>X; Y min= X; Y", action(label)));
        assert_eq!(formula.labels.names(), ["tau", label]);
    }
}

#[test]
fn errors_name_their_cause() {
    for (text, title) in [
        ("X max= not not X; X", "the variable `X` is under `not`"),
        (
            "X max= tt; not (tt and <a>X)",
            "the variable `X` is under `not`",
        ),
        ("<a>Y", "the variable `Y` is undefined"),
        ("X max= tt; X min= tt; X", "`X` is defined twice"),
        (
            "X max= tt;",
            "expected a formula after the definitions, but the text ends",
        ),
        ("<<a>tt", "expected `>>`, but found `>`"),
        ("<'tau>tt", "`'tau` is not an action"),
        ("<>tt", "expected an action, or `-` for any, but found `>`"),
    ] {
        let source = Source::new("formula", text);
        assert_eq!(
            parse(&source, source.first_file()).err().expect(text).title,
            title
        );
    }
}
