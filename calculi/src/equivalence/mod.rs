//! Whether two states behave alike and, if not, why; and the least system that behaves like one.

mod distinguish;
mod partition;
mod silent;
mod strong;
#[cfg(test)]
mod tests;
mod traces;

use crate::explore::{Bounds, Exceeded};
use crate::logic::Formula;
use crate::lts::{Edge, Graph, Label, Lts, State, TAU};
use partition::Partition;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equivalence {
    Strong,
    Weak,
    /// Weak, but a first silent step must be matched by at least one.
    Congruence,
    Trace,
    WeakTrace,
}

pub enum Verdict {
    /// For the bisimilarities, the class of each state: sharing a class is a bisimulation.
    Equivalent(Option<Vec<u32>>),
    Different(Reason),
}

pub enum Reason {
    /// It holds of the left state and not of the right, and no formula of less depth does.
    Formula(Formula),
    /// A shortest trace that only this side has.
    Trace(Side, Vec<Label>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

/// The label of `=tau=>` with at least one step, which observation congruence tests at the roots.
const SOME_SILENT_STEPS: Label = Label::MAX;

/// Compares two states of one system; [`Lts::append`] makes one of two.
pub fn compare(
    lts: &Lts,
    roots: [State; 2],
    equivalence: Equivalence,
    bounds: Bounds<'_>,
) -> Result<Verdict, Exceeded> {
    let graph = &lts.graph;
    let by_traces = |reduced: Quotient, weak| {
        let reason = traces::difference(&reduced.graph, reduced.classes(roots), weak, bounds)?;
        Ok(reason.map_or(Verdict::Equivalent(None), Verdict::Different))
    };
    let by_refinement =
        |refined: &Graph, roots: [State; 2], weak, place: &dyn Fn(State) -> State| {
            let partition = strong::refine(refined);
            if partition.block(roots[0]) != partition.block(roots[1]) {
                let formula = distinguish::formula(refined, &partition, &lts.labels, weak, roots);
                return Verdict::Different(Reason::Formula(formula));
            }
            let classes = (0..graph.states() as State).map(|state| partition.block(place(state)));
            Verdict::Equivalent(Some(classes.collect()))
        };
    match equivalence {
        Equivalence::Strong => Ok(by_refinement(graph, roots, false, &|state| state)),
        Equivalence::Trace => by_traces(
            Quotient::by_blocks(graph, &strong::refine(graph), false),
            false,
        ),
        Equivalence::WeakTrace => by_traces(silent::reduce(graph, bounds)?, true),
        Equivalence::Weak | Equivalence::Congruence => {
            let reduced = silent::reduce(graph, bounds)?;
            let mut saturated = silent::saturate(&reduced.graph, bounds)?;
            let roots = match equivalence {
                Equivalence::Weak => reduced.classes(roots),
                _ => roots.map(|root| add_root(&mut saturated, graph, &reduced, root)),
            };
            Ok(by_refinement(&saturated, roots, true, &|state| {
                reduced.class(state)
            }))
        }
    }
}

/// Adds a copy of `root` that also shows where one or more silent steps lead.
fn add_root(saturated: &mut Graph, graph: &Graph, reduced: &Quotient, root: State) -> State {
    let mut edges = saturated.edges(reduced.class(root)).to_vec();
    for first in graph.edges_labelled(root, TAU) {
        let further = saturated.edges_labelled(reduced.class(first.target), TAU);
        edges.extend(further.iter().map(|&edge| Edge {
            label: SOME_SILENT_STEPS,
            ..edge
        }));
    }
    saturated.push_state(&mut edges);
    saturated.states() as State - 1
}

/// The quotient by strong or weak bisimilarity, and for each of its states the first old one in it.
pub fn minimise(lts: &Lts, weak: bool, bounds: Bounds<'_>) -> Result<(Lts, Vec<State>), Exceeded> {
    let quotient = if weak {
        let reduced = silent::reduce(&lts.graph, bounds)?;
        let partition = strong::refine(&silent::saturate(&reduced.graph, bounds)?);
        reduced.then(|graph| Quotient::by_blocks(graph, &partition, true))
    } else {
        Quotient::by_blocks(&lts.graph, &strong::refine(&lts.graph), false)
    };
    let mut first = vec![0; quotient.graph.states()];
    for state in (0..lts.graph.states() as State).rev() {
        first[quotient.class(state) as usize] = state;
    }
    let (graph, classes) = quotient.graph.reachable(quotient.class(lts.initial));
    let members = classes.iter().map(|&class| first[class as usize]).collect();
    Ok((
        Lts {
            graph,
            labels: lts.labels.clone(),
            initial: 0,
        },
        members,
    ))
}

/// A graph whose states are classes of another's.
struct Quotient {
    graph: Graph,
    class_of: Vec<State>,
}

impl Quotient {
    /// With `weak`, the silent steps inside a class are dropped.
    fn new(graph: &Graph, class_of: Vec<State>, classes: usize, weak: bool) -> Quotient {
        let edges = graph.all_edges().filter_map(|(source, edge)| {
            let (source, target) = (class_of[source as usize], class_of[edge.target as usize]);
            let is_inert = weak && edge.label == TAU && source == target;
            (!is_inert).then_some((source, Edge { target, ..edge }))
        });
        Quotient {
            graph: Graph::from_edges(classes, edges),
            class_of,
        }
    }

    fn by_blocks(graph: &Graph, partition: &Partition, weak: bool) -> Quotient {
        let class_of = (0..graph.states() as State).map(|state| partition.block(state));
        Quotient::new(graph, class_of.collect(), partition.blocks(), weak)
    }

    fn then(self, divide: impl FnOnce(&Graph) -> Quotient) -> Quotient {
        let further = divide(&self.graph);
        let class_of = self
            .class_of
            .into_iter()
            .map(|class| further.class(class))
            .collect();
        Quotient {
            graph: further.graph,
            class_of,
        }
    }

    fn class(&self, state: State) -> State {
        self.class_of[state as usize]
    }

    fn classes(&self, states: [State; 2]) -> [State; 2] {
        states.map(|state| self.class(state))
    }
}
