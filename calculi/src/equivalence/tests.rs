//! Each equivalence against its definition, and each reason against the system.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::Equivalence::{self, Congruence, Strong, Trace, Weak, WeakTrace};
use super::{Reason, Side, Verdict, compare, minimise};
use crate::ccs::tests::{are, random_definitions, random_process, unfold};
use crate::explore::Bounds;
use crate::logic::tests::{holds, random_formula, random_system, weak_steps};
use crate::lts::{Edge, Graph, Label, Lts, State, TAU};

const ALL: [Equivalence; 5] = [Strong, Weak, Congruence, Trace, WeakTrace];

fn steps(graph: &Graph, weak: bool) -> Vec<Vec<Edge>> {
    let of = |state| {
        if weak {
            weak_steps(graph, state)
        } else {
            graph.edges(state).to_vec()
        }
    };
    (0..graph.states() as State).map(of).collect()
}

/// For each pair of states, the first of ∼₁ ⊇ ∼₂ ⊇ ... that it is not in, by their definition.
fn naive_partings(steps: &[Vec<Edge>]) -> Vec<Vec<Option<u32>>> {
    let mut partings = vec![vec![None; steps.len()]; steps.len()];
    for round in 1.. {
        let before = partings.clone();
        for (s, row) in partings.iter_mut().enumerate() {
            for (t, parting) in row
                .iter_mut()
                .enumerate()
                .filter(|(_, parting)| parting.is_none())
            {
                if !is_matched(&steps[s], &steps[t], &before)
                    || !is_matched(&steps[t], &steps[s], &before)
                {
                    *parting = Some(round);
                }
            }
        }
        if partings == before {
            break;
        }
    }
    partings
}

fn is_matched(moves: &[Edge], answers: &[Edge], partings: &[Vec<Option<u32>>]) -> bool {
    let answers_it = |one: &Edge, other: &Edge| {
        one.label == other.label && partings[one.target as usize][other.target as usize].is_none()
    };
    moves
        .iter()
        .all(|one| answers.iter().any(|other| answers_it(one, other)))
}

fn traces(steps: &[Vec<Edge>], state: State, length: usize, weak: bool) -> BTreeSet<Vec<Label>> {
    let mut ends = BTreeSet::from([(Vec::new(), state)]);
    for _ in 0..length {
        for (trace, state) in ends.clone() {
            for edge in steps[state as usize]
                .iter()
                .filter(|edge| !weak || edge.label != TAU)
            {
                ends.insert(([&trace[..], &[edge.label]].concat(), edge.target));
            }
        }
    }
    ends.into_iter().map(|(trace, _)| trace).collect()
}

/// By turns, a random graph with two of its states, and two random processes.
fn random_pairs(seed: u64, count: usize) -> impl Iterator<Item = (Lts, [State; 2])> {
    let mut rng = Rng::with_seed(seed);
    let pairs = (0..).map(move |turn| {
        if turn % 2 == 0 {
            let lts = random_system(&mut rng);
            let roots = [0, rng.u32(..lts.graph.states() as u32)];
            return (lts, roots);
        }
        let definitions = random_definitions(&mut rng);
        let context = random_process(&mut rng, 2, "Hole");
        let [mut left, right] = [(); 2].map(|()| {
            let filling = format!("({})", random_process(&mut rng, 1, "tau.A"));
            unfold(&definitions, &context.replace("Hole", &filling))
        });
        let roots = [0, left.append(&right)];
        (left, roots)
    });
    pairs.filter(|(lts, _)| lts.graph.states() < 30).take(count)
}

fn from(lts: &Lts, initial: State) -> Lts {
    Lts {
        initial,
        ..lts.clone()
    }
}

#[test]
fn bisimilarities_agree_with_their_definitions_and_give_formulas_of_least_depth() {
    let mut tally = [0; 2];
    for (lts, [left, right]) in random_pairs(1, 600) {
        for equivalence in [Strong, Weak, Congruence] {
            let steps = steps(&lts.graph, equivalence != Strong);
            let partings = naive_partings(&steps);
            let parting = partings[left as usize][right as usize];
            let is_rooted = [(left, right), (right, left)].iter().all(|&(one, other)| {
                let firsts = lts.graph.edges_labelled(other, TAU).iter();
                let answers: Vec<_> = firsts
                    .flat_map(|first| steps[first.target as usize].clone())
                    .collect();
                equivalence != Congruence
                    || is_matched(lts.graph.edges_labelled(one, TAU), &answers, &partings)
            });
            let verdict = compare(&lts, [left, right], equivalence, Bounds::default()).unwrap();
            let is_equivalent = matches!(verdict, Verdict::Equivalent(_));
            assert_eq!(
                is_equivalent,
                parting.is_none() && is_rooted,
                "{equivalence:?} {lts:?}"
            );
            tally[usize::from(is_equivalent)] += 1;
            match verdict {
                Verdict::Equivalent(classes) => {
                    let classes = classes.unwrap();
                    for (s, row) in partings.iter().enumerate() {
                        let alike = classes.iter().map(|class| *class == classes[s]);
                        assert!(row.iter().map(Option::is_none).eq(alike));
                    }
                }
                Verdict::Different(Reason::Formula(formula)) => {
                    let text = formula.to_string();
                    assert!(
                        holds(&from(&lts, left), &text) && !holds(&from(&lts, right), &text),
                        "{text}"
                    );
                    assert!(
                        equivalence == Congruence || Some(formula.depth()) == parting,
                        "{text}"
                    );
                }
                Verdict::Different(Reason::Trace(..)) => panic!("a trace is no reason here"),
            }
        }
    }
    assert!(tally.iter().all(|&count| count > 300), "{tally:?}");
}

#[test]
fn a_difference_of_traces_is_a_shortest_one() {
    for (lts, roots) in random_pairs(2, 200) {
        for (equivalence, weak) in [(Trace, false), (WeakTrace, true)] {
            let steps = steps(&lts.graph, weak);
            let up_to = |length| roots.map(|root| traces(&steps, root, length, weak));
            let agreed = match compare(&lts, roots, equivalence, Bounds::default()).unwrap() {
                Verdict::Different(Reason::Trace(side, trace)) => {
                    let has = up_to(trace.len()).map(|traces| traces.contains(&trace));
                    assert_eq!(has, [side == Side::Left, side == Side::Right]);
                    trace.len() - 1
                }
                _ => 4,
            };
            let [left, right] = up_to(agreed);
            assert_eq!(left, right);
        }
    }
}

#[test]
fn verdicts_are_symmetric_and_the_finer_imply_the_coarser() {
    for (lts, [left, right]) in random_pairs(3, 200) {
        let verdicts = |one, other| ALL.map(|by| are(by, from(&lts, one), &from(&lts, other)));
        let all @ [strong, weak, congruent, traces, weak_traces] = verdicts(left, right);
        assert_eq!(all, verdicts(right, left));
        assert!(strong <= congruent && congruent <= weak && weak <= weak_traces);
        assert!(strong <= traces && traces <= weak_traces);
    }
}

#[test]
fn a_quotient_is_least_and_equivalent_and_satisfies_the_same_formulas() {
    let mut rng = Rng::with_seed(4);
    for (lts, _) in random_pairs(4, 200) {
        for (equivalence, weak) in [(Strong, false), (Weak, true)] {
            let (quotient, members) = minimise(&lts, weak, Bounds::default()).unwrap();
            assert!(quotient.graph.transitions() <= lts.graph.transitions());
            let partings = naive_partings(&steps(&quotient.graph, weak));
            assert_eq!(
                partings
                    .concat()
                    .iter()
                    .filter(|parting| parting.is_none())
                    .count(),
                members.len()
            );
            assert!(are(equivalence, lts.clone(), &quotient));
            let class = rng.usize(..members.len());
            assert!(are(
                equivalence,
                from(&lts, members[class]),
                &from(&quotient, class as State)
            ));
            for formula in [(); 3].map(|()| random_formula(&mut rng, weak)) {
                assert_eq!(
                    holds(&lts, &formula),
                    holds(&quotient, &formula),
                    "{formula}"
                );
            }
        }
    }
}

#[test]
fn strong_bisimilarity_and_observation_congruence_survive_every_context() {
    let mut rng = Rng::with_seed(5);
    let mut pairs = 0;
    while pairs < 150 {
        let definitions = random_definitions(&mut rng);
        let sides = [(); 2].map(|()| format!("({})", random_process(&mut rng, 1, "a.tau.0")));
        let context = random_process(&mut rng, 2, "Hole");
        for equivalence in [Strong, Congruence] {
            let agree_in = |context: &str| {
                let [left, right] =
                    [0, 1].map(|side| unfold(&definitions, &context.replace("Hole", &sides[side])));
                are(equivalence, left, &right)
            };
            if sides[0] != sides[1] && agree_in("Hole") {
                assert!(agree_in(&context), "{definitions}{sides:?} in {context}");
                pairs += 1;
            }
        }
    }
}

fn reason(definitions: &str, left: &str, right: &str, equivalence: Equivalence) -> String {
    let mut lts = unfold(definitions, left);
    let roots = [0, lts.append(&unfold(definitions, right))];
    let Ok(Verdict::Different(Reason::Formula(formula))) =
        compare(&lts, roots, equivalence, Bounds::default())
    else {
        panic!("{left} and {right} should differ");
    };
    let text = formula.to_string();
    assert!(holds(&lts, &text) && !holds(&from(&lts, roots[1]), &text));
    text
}

#[test]
fn formulas_are_small() {
    assert_eq!(
        reason("", "a.(b.0 + c.0)", "a.b.0 + a.c.0", Strong).len(),
        "[a]<b>tt".len()
    );
    assert_eq!(
        reason("", "tau.a.0 + b.0", "a.0 + b.0", Weak),
        "<<tau>>[[b]]ff"
    );
    assert_eq!(reason("", "tau.a.0", "a.0", Congruence), "<tau>tt");
    let count = "C(n) = if n > 0 then a.tau.C(n - 1);";
    assert_eq!(
        reason(count, "C(20001)", "C(20000)", Weak),
        "<<a>>".repeat(20_001) + "tt"
    );
}
