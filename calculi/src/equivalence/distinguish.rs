//! Builds a formula that holds of one state and not of another.
//!
//! If round k of the refinement parted s from t, then one of them, say s, has a move `s -a-> s'`
//! where s' was parted earlier from every t' with `t -a-> t'`. So `<a>(φ₁ and ... and φₙ)` serves,
//! with a formula of depth below k for each t'; no formula of a depth below k does. To keep it
//! small, a conjunct is added only for a t' that the others let through, and several moves are
//! tried.

use pcf_syntax::deep;
use rustc_hash::FxHashMap;

use super::SOME_SILENT_STEPS;
use super::partition::{Block, Partition};
use crate::logic::{Actions, Formula, Node, NodeId, Quantifier};
use crate::lts::{Edge, Graph, Label, Labels, State, TAU};

/// Once so many pairs of states have a formula, only the most promising move is tried.
const PAIRS_WORTH_A_SEARCH: usize = 2000;
const MOVES_TRIED: usize = 6;

/// With `weak`, `graph` holds weak transitions, and the modalities are the weak ones.
pub fn formula(
    graph: &Graph,
    partition: &Partition,
    labels: &Labels,
    weak: bool,
    [yes, no]: [State; 2],
) -> Formula {
    let mut builder = Builder {
        graph,
        partition,
        weak,
        formula: Formula::new(labels.clone()),
        built: FxHashMap::default(),
        truths: FxHashMap::default(),
    };
    builder.formula.root = builder.separate(yes, no);
    builder.formula
}

struct Builder<'a> {
    graph: &'a Graph,
    partition: &'a Partition,
    weak: bool,
    formula: Formula,
    built: FxHashMap<(Block, Block), NodeId>,
    truths: FxHashMap<(NodeId, Block), bool>,
}

/// A move of one side that the other cannot match.
struct Attack {
    /// `Some` if the side that satisfies the formula moves.
    quantifier: Quantifier,
    edge: Edge,
    defender: State,
    /// How many different answers the defender has.
    answers: usize,
}

impl Builder<'_> {
    fn separate(&mut self, yes: State, no: State) -> NodeId {
        let key = (self.partition.block(yes), self.partition.block(no));
        if let Some(&known) = self.built.get(&key) {
            return known;
        }
        let round = self.partition.parting(yes, no).expect("the states differ");
        let mut attacks = self.attacks(Quantifier::Some, yes, no, round - 1);
        attacks.extend(self.attacks(Quantifier::Every, no, yes, round - 1));
        attacks.sort_by_key(|attack| (attack.answers, attack.edge.label == SOME_SILENT_STEPS));
        attacks.truncate(MOVES_TRIED);
        let mut best = deep(|| self.describe(&attacks[0]));
        for attack in &attacks[1..] {
            // A formula has at least a node for each level, and one at the end.
            let is_least = self.formula.size(best) <= u64::from(round) + 1;
            if is_least || self.built.len() > PAIRS_WORTH_A_SEARCH {
                break;
            }
            let other = deep(|| self.describe(attack));
            best = std::cmp::min_by_key(best, other, |&node| self.formula.size(node));
        }
        self.built.insert(key, best);
        best
    }

    /// The moves of `attacker` that `defender` cannot match for so many rounds.
    fn attacks(
        &self,
        quantifier: Quantifier,
        attacker: State,
        defender: State,
        rounds: u32,
    ) -> Vec<Attack> {
        let block = |edge: &Edge| self.partition.block_after(edge.target, rounds);
        let mut attacks = Vec::new();
        for run in self
            .graph
            .edges(attacker)
            .chunk_by(|a, b| a.label == b.label)
        {
            let answers = self.graph.edges_labelled(defender, run[0].label);
            let mut answers: Vec<Block> = answers.iter().map(block).collect();
            answers.sort_unstable();
            answers.dedup();
            let unmatched = run
                .iter()
                .filter(|edge| answers.binary_search(&block(edge)).is_err());
            let answers = answers.len();
            attacks.extend(unmatched.map(|&edge| Attack {
                quantifier,
                edge,
                defender,
                answers,
            }));
        }
        attacks
    }

    fn describe(&mut self, attack: &Attack) -> NodeId {
        let Attack {
            quantifier,
            edge,
            defender,
            ..
        } = *attack;
        // What the body of the modality is at the attacker's target, and at none of the answers.
        let wanted = quantifier == Quantifier::Some;
        let answers = self.graph.edges_labelled(defender, edge.label);
        let mut answers: Vec<State> = answers.iter().map(|answer| answer.target).collect();
        // A deep formula tends to deal with the easier answers too.
        answers
            .sort_by_key(|&answer| std::cmp::Reverse(self.partition.parting(edge.target, answer)));
        let mut parts: Vec<NodeId> = Vec::new();
        for &answer in &answers {
            if parts.iter().all(|&part| self.holds(part, answer) == wanted) {
                parts.push(match wanted {
                    true => self.separate(edge.target, answer),
                    false => self.separate(answer, edge.target),
                });
            }
        }
        // The last part was needed, but it may have made earlier ones idle.
        for index in (0..parts.len().saturating_sub(1)).rev() {
            let part = parts.remove(index);
            let mut gets_through = |answer| {
                parts
                    .iter()
                    .all(|&other| self.holds(other, answer) == wanted)
            };
            if answers.iter().any(|&answer| gets_through(answer)) {
                parts.insert(index, part);
            }
        }
        let is_constant = parts.is_empty();
        let body = self.formula.junction(quantifier.dual(), parts);
        if edge.label != SOME_SILENT_STEPS {
            return self.modal(quantifier, self.weak, edge.label, body);
        }
        let rest = if is_constant {
            body
        } else {
            self.modal(quantifier, true, TAU, body)
        };
        self.modal(quantifier, false, TAU, rest)
    }

    fn modal(&mut self, quantifier: Quantifier, weak: bool, label: Label, body: NodeId) -> NodeId {
        let actions = Actions::Among(vec![label]);
        self.formula.add(Node::Modal {
            quantifier,
            weak,
            actions,
            body,
        })
    }

    fn holds(&mut self, node: NodeId, state: State) -> bool {
        let key = (node, self.partition.block(state));
        if let Some(&known) = self.truths.get(&key) {
            return known;
        }
        let (quantifier, cases): (_, Vec<_>) = match &self.formula[node] {
            Node::Junction(quantifier, parts) => (
                *quantifier,
                parts.iter().map(|&part| (part, state)).collect(),
            ),
            Node::Modal {
                quantifier,
                actions,
                body,
                ..
            } => {
                let edges = self
                    .graph
                    .edges(state)
                    .iter()
                    .filter(|edge| actions.contains(edge.label));
                (
                    *quantifier,
                    edges.map(|edge| (*body, edge.target)).collect(),
                )
            }
            Node::Variable(_) => unreachable!("no fixed points are built"),
        };
        let decisive = quantifier == Quantifier::Some;
        let mut cases = cases.into_iter();
        let truth =
            deep(|| cases.any(|(node, state)| self.holds(node, state) == decisive)) == decisive;
        self.truths.insert(key, truth);
        truth
    }
}
