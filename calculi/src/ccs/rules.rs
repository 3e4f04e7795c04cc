//! The structural rules of CCS.
//!
//! The moves of a term are worked out from those of its parts, and remembered, since states share
//! most of their parts. A move is the last step of its own derivation. Its target is built only
//! when it is asked for, so a move that a restriction forbids makes no term, and an input takes
//! whichever value it is sent.

use std::ops::{Range, RangeInclusive};

use pcf_syntax::deep;
use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::{Argument, ArgumentId, Node, Port, Term, Written};
use super::{Failure, Model};
use crate::explore::Bounds;
use crate::expression::{Fault, Value};

pub const NONE: u32 = u32::MAX;
/// The payload of an input that has not yet been given its value.
pub const ANY: u32 = u32::MAX - 1;

/// How many moves are remembered, at least and (unless one state needs more) at most.
const REMEMBERED: Range<usize> = 1 << 18..1 << 25;
/// Up to so many pairs of moves, partners are found by trying them all.
const FEW_PAIRS: usize = 1 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Action {
    pub port: Port,
    /// A value, or [`NONE`], or [`ANY`].
    pub payload: ArgumentId,
}

#[derive(Clone, Copy)]
pub struct Move {
    pub source: Term,
    pub action: Action,
    /// The moves that are its premises, or [`NONE`]: of the left and the right side of `|` and `+`,
    /// of the two branches of `if`, or else the first alone.
    pub premises: [u32; 2],
    /// Once it is known, and if it does not depend on a value received.
    target: Term,
}

/// Passes on the transitions of a term, and says so, if it is a state that has been explored and
/// has no inputs. A process that spawns others has its earlier states as parts.
pub type Past<'a> = &'a dyn Fn(Term, &mut dyn FnMut(Action, Term)) -> bool;

pub struct Rules<'a> {
    pub model: &'a mut Model,
    bounds: Bounds<'a>,
    /// Whether targets are [settled](Rules::settle), or left just as the rules give them.
    settles: bool,
    pub moves: Vec<Move>,
    moves_of: FxHashMap<Term, Range<u32>>,
    settled: FxHashMap<Term, Term>,
    received: FxHashMap<(u32, ArgumentId), Term>,
    forget_at: usize,
}

impl Action {
    pub const TAU: Action = Action {
        port: Port::TAU,
        payload: NONE,
    };

    fn meets(self, other: Action) -> bool {
        self.port == other.port.complement() && (self.payload == NONE) == (other.payload == NONE)
    }

    /// As it is observed, with this value if it is an input.
    pub fn given(self, value: ArgumentId) -> Action {
        match self {
            Action {
                port: Port::TAU, ..
            } => Action::TAU,
            Action { port, payload: ANY } => Action {
                port,
                payload: value,
            },
            _ => self,
        }
    }
}

impl<'a> Rules<'a> {
    pub fn new(model: &'a mut Model, bounds: Bounds<'a>, settles: bool) -> Rules<'a> {
        Rules {
            model,
            bounds,
            settles,
            moves: Vec::new(),
            moves_of: FxHashMap::default(),
            settled: FxHashMap::default(),
            received: FxHashMap::default(),
            forget_at: REMEMBERED.start,
        }
    }

    /// The moves of a whole process. Those that were given before may be forgotten.
    pub fn start(&mut self, term: Term, past: Past<'_>) -> Result<Range<u32>, Failure> {
        if self.moves.len() + self.received.len() <= self.forget_at {
            return self.moves(term, past);
        }
        self.moves.clear();
        self.moves_of.clear();
        self.settled.clear();
        self.received.clear();
        let moves = self.moves(term, past)?;
        // Forgetting must be rare enough to pay for working out a state from nothing.
        let cost = self.moves.len();
        self.forget_at = (256 * cost)
            .clamp(REMEMBERED.start, REMEMBERED.end)
            .max(4 * cost);
        Ok(moves)
    }

    /// Gives `visit` each transition, with its move and the value received, while it says to go on.
    pub fn transitions(
        &mut self,
        moves: Range<u32>,
        values: &RangeInclusive<i64>,
        mut visit: impl FnMut((u32, ArgumentId), Action, Term) -> bool,
    ) -> Result<(), Failure> {
        for index in moves {
            let action = self.action(index);
            let is_input = action.payload == ANY;
            for value in if is_input { values.clone() } else { 0..=0 } {
                let value = if is_input {
                    self.model.terms.value(Value::Int(value.into()))
                } else {
                    NONE
                };
                if !visit(
                    (index, value),
                    action.given(value),
                    self.target(index, value)?,
                ) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn moves(&mut self, term: Term, past: Past<'_>) -> Result<Range<u32>, Failure> {
        if let Some(known) = self.moves_of.get(&term) {
            return Ok(known.clone());
        }
        self.check_size()?;
        let node = self.model.terms.node(term);
        let start = self.moves.len() as u32;
        let mut recall = |action, target| {
            self.moves.push(Move {
                source: term,
                action,
                premises: [NONE; 2],
                target,
            })
        };
        if node.is_network() && past(term, &mut recall) {
            self.moves_of.insert(term, start..self.moves.len() as u32);
            return Ok(start..self.moves.len() as u32);
        }
        let [left, right] = deep(|| self.moves_of_parts(node, past))?;
        let start = self.moves.len() as u32;
        match node {
            Node::Nil => {}
            // α.P -α-> P
            Node::Prefix(port, _) => self.conclude(
                term,
                Action {
                    port,
                    payload: NONE,
                },
                [NONE; 2],
            ),
            // 'a(v).P -'a(v)-> P
            Node::Send(port, payload, _) => {
                self.need(payload)?;
                self.conclude(term, Action { port, payload }, [NONE; 2]);
            }
            // a(x).P -a(v)-> P[v/x]
            Node::Receive(port, ..) => {
                self.conclude(term, Action { port, payload: ANY }, [NONE; 2])
            }
            // If P -α-> P' then P + Q, Q + P, and an `if` or a name that stands for P, do the same.
            Node::Sum(..) | Node::If(..) | Node::Call(..) => {
                self.inherit(term, left, right);
                if self.moves.len() > start as usize + FEW_PAIRS {
                    self.drop_repeats(start);
                }
            }
            // If P -α-> P' then P | Q -α-> P' | Q, and likewise for Q.
            // If P -a-> P' and Q -'a-> Q' then P | Q -tau-> P' | Q'.
            Node::Parallel(..) => {
                self.inherit(term, left.clone(), right.clone());
                self.communicate(term, left, right)?;
            }
            // If P -α-> P' and neither α nor 'α is in L then P \ L -α-> P' \ L.
            Node::Restrict(_, set) => {
                for premise in left {
                    let action = self.action(premise);
                    if self
                        .model
                        .members(set)
                        .binary_search(&action.port.channel())
                        .is_err()
                    {
                        self.conclude(term, action, [premise, NONE]);
                    }
                }
            }
            // If P -α-> P' then P[f] -f(α)-> P'[f].
            Node::Relabel(_, relabelling) => {
                for premise in left {
                    let mut action = self.action(premise);
                    let pairs = &self.model.relabellings[relabelling];
                    if let Ok(at) =
                        pairs.binary_search_by_key(&action.port.channel(), |pair| pair.0)
                    {
                        action.port = Port::new(pairs[at].1, action.port.is_output());
                    }
                    self.conclude(term, action, [premise, NONE]);
                }
            }
        }
        let moves = start..self.moves.len() as u32;
        self.moves_of.insert(term, moves.clone());
        Ok(moves)
    }

    fn moves_of_parts(&mut self, node: Node, past: Past<'_>) -> Result<[Range<u32>; 2], Failure> {
        Ok(match node {
            Node::Nil | Node::Prefix(..) | Node::Send(..) | Node::Receive(..) => [0..0, 0..0],
            Node::Sum(left, right) | Node::Parallel(left, right) => {
                [self.moves(left, past)?, self.moves(right, past)?]
            }
            Node::Restrict(inner, _) | Node::Relabel(inner, _) => [self.moves(inner, past)?, 0..0],
            Node::If(test, yes, _) if self.test(test)? => [self.moves(yes, past)?, 0..0],
            Node::If(_, _, no) => [0..0, self.moves(no, past)?],
            Node::Call(definition, arguments) => {
                let body = self.body(definition, arguments)?;
                [self.moves(body, past)?, 0..0]
            }
        })
    }

    pub fn action(&self, index: u32) -> Action {
        self.moves[index as usize].action
    }

    fn conclude(&mut self, source: Term, action: Action, premises: [u32; 2]) {
        self.moves.push(Move {
            source,
            action,
            premises,
            target: NONE,
        });
    }

    fn inherit(&mut self, term: Term, left: Range<u32>, right: Range<u32>) {
        left.for_each(|premise| self.conclude(term, self.action(premise), [premise, NONE]));
        right.for_each(|premise| self.conclude(term, self.action(premise), [NONE, premise]));
    }

    fn communicate(
        &mut self,
        term: Term,
        left: Range<u32>,
        right: Range<u32>,
    ) -> Result<(), Failure> {
        let try_pair = |rules: &mut Self, one, other| {
            if rules.action(one).meets(rules.action(other)) {
                rules.conclude(term, Action::TAU, [one, other]);
            }
        };
        if left.len() * right.len() <= FEW_PAIRS {
            left.for_each(|one| right.clone().for_each(|other| try_pair(self, one, other)));
            return Ok(());
        }
        let mut by_port: Vec<_> = right
            .map(|other| (self.action(other).port, other))
            .collect();
        by_port.sort_unstable();
        for one in left {
            let wanted = self.action(one).port.complement();
            let partners = by_port[by_port.partition_point(|&(port, _)| port < wanted)..].iter();
            for &(_, other) in partners.take_while(|&&(port, _)| port == wanted) {
                try_pair(self, one, other);
            }
            self.check_size()?;
        }
        Ok(())
    }

    /// Choices among names that share their summands could double a list at every level.
    fn drop_repeats(&mut self, start: u32) {
        let mut seen = FxHashSet::default();
        let mut moves = self.moves.split_off(start as usize);
        moves.retain(|one| {
            let mut index = one.premises[0].min(one.premises[1]);
            let node = |index: u32| self.model.terms.node(self.moves[index as usize].source);
            // Looking no deeper keeps this linear.
            for _ in 0..32 {
                if matches!(node(index), Node::Sum(..) | Node::If(..) | Node::Call(..)) {
                    let [left, right] = self.moves[index as usize].premises;
                    index = left.min(right);
                }
            }
            seen.insert(index)
        });
        self.moves.append(&mut moves);
    }

    /// Where a move leads. `value` is what it receives, if it is an input.
    pub fn target(&mut self, index: u32, value: ArgumentId) -> Result<Term, Failure> {
        let the_move = self.moves[index as usize];
        if the_move.target != NONE {
            return Ok(the_move.target);
        }
        let is_input = the_move.action.payload == ANY;
        if is_input && let Some(&known) = self.received.get(&(index, value)) {
            return Ok(known);
        }
        let target = deep(|| self.build_target(the_move, value))?;
        if is_input {
            self.received.insert((index, value), target);
            self.check_size()?;
        } else {
            self.moves[index as usize].target = target;
        }
        Ok(target)
    }

    fn build_target(&mut self, the_move: Move, value: ArgumentId) -> Result<Term, Failure> {
        let [first, second] = the_move.premises;
        let value = self.value_for_premises(the_move, value);
        let source = self.model.terms.node(the_move.source);
        let mut after = |premise, before| {
            if premise == NONE {
                Ok(before)
            } else {
                self.target(premise, value)
            }
        };
        let node = match source {
            Node::Parallel(left, right) => {
                Node::Parallel(after(first, left)?, after(second, right)?)
            }
            Node::Restrict(inner, set) => Node::Restrict(after(first, inner)?, set),
            Node::Relabel(inner, relabelling) => Node::Relabel(after(first, inner)?, relabelling),
            Node::Prefix(_, next) | Node::Send(_, _, next) => return self.settle(next),
            Node::Receive(_, variable, next) => {
                let next = self.model.terms.substitute(next, &[(variable, value)]);
                return self.settle(next);
            }
            Node::Sum(..) | Node::If(..) | Node::Call(..) | Node::Nil => {
                return self.target(first.min(second), value);
            }
        };
        Ok(self.model.terms.add(node))
    }

    /// In a communication, the value that one side sends; otherwise `value` is passed on.
    pub fn value_for_premises(&self, the_move: Move, value: ArgumentId) -> ArgumentId {
        match the_move.premises {
            [NONE, _] | [_, NONE] => value,
            [one, other] => self.action(one).payload.min(self.action(other).payload),
        }
    }

    /// Decides the tests that a process starts with, and opens the names of networks. This changes
    /// no behaviour, and spares the states that would differ from others only in such a spelling.
    pub fn settle(&mut self, term: Term) -> Result<Term, Failure> {
        if !self.settles {
            return Ok(term);
        }
        if let Some(&known) = self.settled.get(&term) {
            return Ok(known);
        }
        let part = |rules: &mut Self, part| deep(|| rules.settle(part));
        let node = match self.model.terms.node(term) {
            Node::Parallel(left, right) => Node::Parallel(part(self, left)?, part(self, right)?),
            Node::Restrict(inner, set) => Node::Restrict(part(self, inner)?, set),
            Node::Relabel(inner, relabelling) => Node::Relabel(part(self, inner)?, relabelling),
            Node::If(test, yes, no) => {
                let branch = if self.test(test)? { yes } else { no };
                return part(self, branch);
            }
            Node::Call(definition, arguments) if self.model.definition(definition).is_network => {
                let body = self.body(definition, arguments)?;
                let network = part(self, body)?;
                let node = self.model.terms.node(network);
                if node.is_network() {
                    self.model.folded.insert(network, term);
                }
                node
            }
            _ => return Ok(term),
        };
        let settled = self.model.terms.add(node);
        self.settled.insert(term, settled);
        self.check_size().map(|()| settled)
    }

    fn body(&mut self, definition: u32, arguments: u32) -> Result<Term, Failure> {
        let definition = self.model.definition(definition);
        let arguments = &self.model.terms.argument_lists[arguments];
        arguments
            .iter()
            .try_for_each(|&argument| self.need(argument))?;
        let bindings: Vec<_> = definition
            .parameters
            .iter()
            .copied()
            .zip(arguments.iter().copied())
            .collect();
        let body = definition.body;
        Ok(self.model.terms.substitute(body, &bindings))
    }

    fn need(&self, argument: ArgumentId) -> Result<(), Failure> {
        let terms = &self.model.terms;
        match &terms.arguments[argument] {
            Argument::Value(_) | Argument::Trend(_) => Ok(()),
            Argument::Pending(written, known) => {
                let fault = terms
                    .evaluate(*written, known)
                    .expect_err("it would be a value");
                Err(self.failure(*written, argument, fault))
            }
        }
    }

    fn test(&self, argument: ArgumentId) -> Result<bool, Failure> {
        self.need(argument)?;
        Ok(self.model.terms.arguments[argument] == Argument::Value(Value::Bool(true)))
    }

    fn failure(&self, written: Written, argument: ArgumentId, fault: Fault) -> Failure {
        let shown = self.model.show_argument(argument);
        let mut error = fault
            .diagnostic()
            .note(format!("the expression came to `{shown:.200}`"));
        for &place in self.model.terms.places(written).iter().skip(1).take(3) {
            error = error.at(place, "or it was here, which reads the same");
        }
        Failure::Fault(fault.kind, Box::new(error))
    }

    fn check_size(&self) -> Result<(), Failure> {
        let tables = self.moves_of.len() + self.settled.len() + self.received.len();
        let bytes = self.model.terms.size() + size_of_val(&self.moves[..]) + 16 * tables;
        Ok(self.bounds.allow(bytes)?)
    }
}
