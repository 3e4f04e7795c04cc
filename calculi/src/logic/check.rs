//! Model checking, as a game on pairs of a subformula and a state.
//!
//! The prover chooses at `or` and `<a>`, and the refuter at `and` and `[a]`. A play that unfolds a
//! `max` for ever is the prover's, and a `min` the refuter's. The formula holds if the prover can
//! win, and the winner's play is the path that shows why. Only pairs that can arise are built.

use rustc_hash::FxHashMap;

use super::game::{self, Player, Position, Priority, Solution};
use super::{Actions, Formula, Node, NodeId};
use crate::explore::{Bounds, Exceeded};
use crate::lts::{Edge, Graph, Label, Lts, State, TAU};

pub struct Answer {
    pub holds: bool,
    /// Absent where it would take several paths to show why.
    pub witness: Option<Witness>,
}

pub struct Witness {
    /// From the initial state.
    pub path: Vec<Edge>,
    pub ending: Ending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// That the path can be taken is all there is to show.
    Taken,
    /// This subformula holds in the last state, or fails there if the whole formula does.
    Because(NodeId),
    /// The steps from this index on repeat for ever.
    Repeats(usize),
}

/// The label of a move in the game that takes no transition.
const STAY: Label = Label::MAX;
/// What the solver takes, with its reversed graph and its tables.
const BYTES_PER_POSITION: usize = 48;
const BYTES_PER_MOVE: usize = 16;
/// The most pairs of a subformula and a state that are numbered through a table, without hashing.
const TABLE_SIZE: usize = 1 << 27;

pub fn check(lts: &Lts, formula: &Formula, bounds: Bounds<'_>) -> Result<Answer, Exceeded> {
    let game = Game::build(lts, formula, bounds)?;
    let solution = game::solve(&game.moves, &|at| game.owner(at), &|at| game.priority(at));
    Ok(Answer {
        holds: solution.winner[0] == Player::Some,
        witness: game.witness(&solution),
    })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Claim {
    node: NodeId,
    state: State,
    /// Whether a weak modality has had its visible step, so that only silent ones are left.
    is_past_action: bool,
}

struct Game<'a> {
    formula: &'a Formula,
    claims: Vec<Claim>,
    moves: Graph,
}

impl<'a> Game<'a> {
    fn build(lts: &Lts, formula: &'a Formula, bounds: Bounds<'_>) -> Result<Game<'a>, Exceeded> {
        let names = lts.labels.names().iter();
        let in_formula: Vec<_> = names.map(|name| formula.labels.find(name)).collect();
        let allows = |actions: &Actions, label: Label| {
            *actions == Actions::Any
                || in_formula[label as usize].is_some_and(|ours| actions.contains(ours))
        };
        let mut positions = Positions::new(formula, lts.graph.states());
        positions.number(formula.root, lts.initial, false);
        let (mut moves, mut edges) = (Graph::default(), Vec::new());
        while let Some(&Claim {
            node,
            state,
            is_past_action,
        }) = positions.claims.get(moves.states())
        {
            let mut go = |label, node, state, is_past_action| {
                edges.push(Edge {
                    label,
                    target: positions.number(node, state, is_past_action),
                });
            };
            match &formula[node] {
                Node::Variable(index) => go(STAY, formula.definitions[*index].body, state, false),
                Node::Junction(_, parts) => {
                    parts.iter().for_each(|&part| go(STAY, part, state, false))
                }
                Node::Modal {
                    weak: false,
                    actions,
                    body,
                    ..
                } => {
                    for edge in lts
                        .graph
                        .edges(state)
                        .iter()
                        .filter(|edge| allows(actions, edge.label))
                    {
                        go(edge.label, *body, edge.target, false);
                    }
                }
                Node::Modal {
                    weak: true,
                    actions,
                    body,
                    ..
                } => {
                    if is_past_action || allows(actions, TAU) {
                        go(STAY, *body, state, false);
                    }
                    for edge in lts.graph.edges(state) {
                        if edge.label == TAU {
                            go(TAU, node, edge.target, is_past_action);
                        } else if !is_past_action && allows(actions, edge.label) {
                            go(edge.label, node, edge.target, true);
                        }
                    }
                }
            }
            moves.push_state(&mut edges);
            let bytes =
                positions.claims.len() * BYTES_PER_POSITION + moves.transitions() * BYTES_PER_MOVE;
            // A game is a few times the size of its system.
            bounds.allow(bytes / 2)?;
        }
        Ok(Game {
            formula,
            claims: positions.claims,
            moves,
        })
    }

    fn node(&self, position: Position) -> &Node {
        &self.formula[self.claims[position as usize].node]
    }

    fn owner(&self, position: Position) -> Player {
        match self.node(position) {
            Node::Junction(quantifier, _) | Node::Modal { quantifier, .. } => *quantifier,
            Node::Variable(_) => Player::Some,
        }
    }

    fn priority(&self, position: Position) -> Option<Priority> {
        let definitions = &self.formula.definitions;
        match *self.node(position) {
            Node::Variable(rank) if definitions[rank].is_greatest => Some(Priority {
                rank,
                favours: Player::Some,
            }),
            Node::Variable(rank) => Some(Priority {
                rank,
                favours: Player::Every,
            }),
            // A weak modality is an innermost fixed point: who takes silent steps for ever loses.
            Node::Modal {
                weak: true,
                quantifier,
                ..
            } => Some(Priority {
                rank: definitions.len() + quantifier as usize,
                favours: quantifier.dual(),
            }),
            _ => None,
        }
    }

    /// Plays the winner's strategy, for as long as the loser has only one line worth trying.
    fn witness(&self, solution: &Solution) -> Option<Witness> {
        let winner = solution.winner[0];
        let (mut position, mut path) = (0, Vec::new());
        let mut visited = FxHashMap::default();
        // Where the winner's last choice led: the length of the path, and the claim there.
        let mut chosen = None;
        loop {
            if let Some(start) = visited.insert(position, path.len()) {
                let ending = Ending::Repeats(start);
                return (start < path.len()).then_some(Witness { path, ending });
            }
            let (node, moves) = (self.node(position), self.moves.edges(position));
            let is_winners = self.owner(position) == winner && !matches!(node, Node::Variable(_));
            if moves.is_empty() {
                let because = Ending::Because(self.claims[position as usize].node);
                let ending = if node.is_constant() {
                    Ending::Taken
                } else {
                    because
                };
                let says_more = !path.is_empty() || (position != 0 && ending == because);
                return says_more.then_some(Witness { path, ending });
            }
            let choice = solution.choice[position as usize];
            let next = match is_winners {
                true => moves.iter().find(|edge| edge.target == choice),
                false => self.only_line(moves),
            };
            let Some(next) = next else {
                let (length, node) = chosen?;
                path.truncate(length);
                let says_more = length > 0 || !self.formula.has_variables(node);
                return says_more.then_some(Witness {
                    path,
                    ending: Ending::Because(node),
                });
            };
            position = next.target;
            let Claim { node, state, .. } = self.claims[position as usize];
            path.extend((next.label != STAY).then_some(Edge {
                label: next.label,
                target: state,
            }));
            if is_winners {
                chosen = Some((path.len(), node));
            }
        }
    }

    /// The loser's one move, not counting side conditions that are over in a few steps.
    fn only_line<'m>(&self, moves: &'m [Edge]) -> Option<&'m Edge> {
        if let [only] = moves {
            return Some(only);
        }
        let goes_on = |edge: &&Edge| {
            self.formula
                .has_variables(self.claims[edge.target as usize].node)
        };
        let mut lines = moves.iter().filter(goes_on);
        lines.next().filter(|_| lines.next().is_none())
    }
}

/// Numbers the claims as they arise.
struct Positions {
    states: usize,
    claims: Vec<Claim>,
    /// Each position plus one, or empty if there would be too many.
    table: Vec<Position>,
    hashed: FxHashMap<Claim, Position>,
}

impl Positions {
    fn new(formula: &Formula, states: usize) -> Positions {
        let size = (2 * formula.nodes.len())
            .checked_mul(states)
            .filter(|&size| size <= TABLE_SIZE);
        let table = vec![0; size.unwrap_or(0)];
        Positions {
            states,
            claims: Vec::new(),
            table,
            hashed: FxHashMap::default(),
        }
    }

    fn number(&mut self, node: NodeId, state: State, is_past_action: bool) -> Position {
        let claim = Claim {
            node,
            state,
            is_past_action,
        };
        let slot = if self.table.is_empty() {
            self.hashed.entry(claim).or_default()
        } else {
            let row = 2 * node as usize + usize::from(is_past_action);
            &mut self.table[row * self.states + state as usize]
        };
        if *slot == 0 {
            self.claims.push(claim);
            *slot = self.claims.len() as Position;
        }
        *slot - 1
    }
}
