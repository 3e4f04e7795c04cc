//! Proves that a run of steps can be repeated, each time to a new state.
//!
//! ```text
//! Bag  —in→  Bag | 'out.0          Count(3)  —up→  Count(4)
//! ```
//!
//! The `|`, `\` and `[]` of a state stay for good, and its *components* are what they join. Each
//! component must have an *heir* in what it has become: one that is the same but for its integers,
//! and whose actions get out as its own did. The integers that differ are replaced by trends, and
//! the rules take the run once on those, which is to take it in every round.

use std::ops::RangeInclusive;

use pcf_syntax::deep;

use super::Model;
use super::rules::{NONE, Rules};
use super::terms::{Argument, ArgumentId, Node, Port, Term, term_of};
use crate::explore::{Bounds, Trail};
use crate::expression::Trend;

/// Whether some first part of `trail` is a pump. False says nothing.
pub fn has_pump(
    model: &mut Model,
    trail: Trail<'_>,
    values: &RangeInclusive<i64>,
    bounds: Bounds<'_>,
) -> bool {
    // What the search opens must not change the names by which states are shown.
    let folded = std::mem::take(&mut model.folded);
    model.terms.last_round = trail.rounds;
    let mut search = Search {
        rules: Rules::new(model, bounds, true),
        effort: trail.effort,
    };
    let is_found = search.along(trail, values).is_some();
    model.folded = folded;
    is_found
}

struct Search<'a> {
    rules: Rules<'a>,
    effort: usize,
}

/// The place of a move among those of its state, and the value that it receives.
type Step = (usize, ArgumentId);

/// What the components do in a round.
struct Activity {
    /// For each, the ports on which it acts.
    ports: Vec<Vec<Port>>,
    has_communicated: bool,
}

impl Search<'_> {
    fn along(&mut self, trail: Trail<'_>, values: &RangeInclusive<i64>) -> Option<()> {
        let mut states = trail.states().map(term_of);
        let first = states.next()?;
        let components = self.parts_at(first, first)?;
        let (mut state, mut round) = (first, Vec::new());
        for next in states {
            round.push(self.step_between(state, next, values)?);
            let successors = self.parts_at(first, next)?;
            let pairs = components.iter().zip(successors);
            let guesses = pairs.map(|(&component, successor)| self.guess(component, successor));
            if let Some(guesses) = guesses.collect::<Option<Vec<_>>>()
                && self.prove(first, &guesses, &round).is_some()
            {
                return Some(());
            }
            state = next;
        }
        None
    }

    fn step_between(
        &mut self,
        source: Term,
        target: Term,
        values: &RangeInclusive<i64>,
    ) -> Option<Step> {
        let moves = self.moves(source)?;
        let (start, effort, mut step) = (moves.start, &mut self.effort, None);
        let visit = |(index, value), _, reached| {
            *effort = effort.saturating_sub(1);
            step = (reached == target).then_some(((index - start) as usize, value));
            step.is_none() && *effort > 0
        };
        self.rules.transitions(moves, values, visit).ok()?;
        step
    }

    /// The component in any round and in the one after, if `successor` has what may be its heir.
    fn guess(&mut self, component: Term, successor: Term) -> Option<[Term; 2]> {
        let heirs = self.parts_at(successor, successor)?;
        if heirs.contains(&component) {
            return Some([component; 2]);
        }
        heirs.into_iter().find_map(|heir| {
            let now = self.generalise(component, heir, Trend::clone)?;
            Some([now, self.generalise(component, heir, Trend::later)?])
        })
    }

    /// Takes the round from `first`, with the guesses for its components, and finds their heirs.
    fn prove(&mut self, first: Term, guesses: &[[Term; 2]], round: &[Step]) -> Option<()> {
        let mut state = self.with_parts(first, &mut guesses.iter().map(|[now, _]| *now))?;
        let mut activity = Activity {
            ports: vec![Vec::new(); guesses.len()],
            has_communicated: false,
        };
        for &(place, value) in round {
            let index = self.moves(state)?.nth(place)?;
            self.note(first, index, &mut 0, &mut activity)?;
            state = self.rules.target(index, value).ok()?;
        }
        // Without partners or restrictions, an action can be taken under any name.
        let may_rename = !activity.has_communicated && self.rules.model.members.is_empty();
        let (successors, mut has_grown) = (self.parts_at(first, state)?, false);
        for ((&[now, later], successor), ports) in
            guesses.iter().zip(successors).zip(activity.ports)
        {
            self.lets_out(successor, later, &ports, may_rename)
                .then_some(())?;
            has_grown |= successor != now;
        }
        has_grown.then_some(())
    }

    /// Adds what a move does to the components of `shape`, of which `passed` came before.
    fn note(
        &mut self,
        shape: Term,
        index: u32,
        passed: &mut usize,
        all: &mut Activity,
    ) -> Option<()> {
        self.spend(1)?;
        let the_move = self.rules.moves.get(index as usize).copied();
        let premises = the_move.map_or([NONE; 2], |it| it.premises);
        match self.node(shape) {
            Node::Parallel(left, right) => deep(|| {
                all.has_communicated |= !premises.contains(&NONE);
                self.note(left, premises[0], passed, all)?;
                self.note(right, premises[1], passed, all)
            }),
            Node::Restrict(inner, _) | Node::Relabel(inner, _) => {
                deep(|| self.note(inner, premises[0], passed, all))
            }
            _ => {
                let ports = &mut all.ports[*passed];
                let port = the_move.map(|it| it.action.port);
                ports.extend(port.filter(|port| !ports.contains(port)));
                *passed += 1;
                Some(())
            }
        }
    }

    /// Whether `heir` is a component of `term` whose actions on `ports` are those of `term`.
    fn lets_out(&mut self, term: Term, heir: Term, ports: &[Port], may_rename: bool) -> bool {
        if term == heir || self.spend(1).is_none() {
            return term == heir;
        }
        let model = &*self.rules.model;
        let is_used = |channel| ports.iter().any(|port| port.channel() == channel);
        let parts = match self.node(term) {
            Node::Parallel(left, right) => vec![left, right],
            Node::Restrict(_, set) if model.members(set).iter().copied().any(is_used) => Vec::new(),
            Node::Relabel(_, pairs)
                if !may_rename && model.relabellings[pairs].iter().any(|pair| is_used(pair.0)) =>
            {
                Vec::new()
            }
            Node::Restrict(inner, _) | Node::Relabel(inner, _) => vec![inner],
            _ => Vec::new(),
        };
        deep(|| {
            parts
                .into_iter()
                .any(|part| self.lets_out(part, heir, ports, may_rename))
        })
    }

    /// What stands in `term`, which `shape` has become, where the components of `shape` stood.
    fn parts_at(&mut self, shape: Term, term: Term) -> Option<Vec<Term>> {
        let (mut waiting, mut parts) = (vec![(shape, term)], Vec::new());
        while let Some((shape, term)) = waiting.pop() {
            self.spend(1)?;
            match (self.node(shape), self.node(term)) {
                (Node::Parallel(a, b), Node::Parallel(c, d)) => waiting.extend([(b, d), (a, c)]),
                (Node::Restrict(a, _), Node::Restrict(b, _))
                | (Node::Relabel(a, _), Node::Relabel(b, _)) => waiting.push((a, b)),
                _ => parts.push(term),
            }
        }
        Some(parts)
    }

    /// `shape` with `parts` for its components.
    fn with_parts(&mut self, shape: Term, parts: &mut dyn Iterator<Item = Term>) -> Option<Term> {
        let node = self.node(shape);
        let mut filled = |part| deep(|| self.with_parts(part, parts));
        let node = match node {
            Node::Parallel(left, right) => Node::Parallel(filled(left)?, filled(right)?),
            Node::Restrict(inner, set) => Node::Restrict(filled(inner)?, set),
            Node::Relabel(inner, pairs) => Node::Relabel(filled(inner)?, pairs),
            _ => return parts.next(),
        };
        Some(self.rules.model.terms.add(node))
    }

    /// For terms that differ only in integers, the one with `shift` of the trend through each pair.
    fn generalise(&mut self, one: Term, other: Term, shift: fn(&Trend) -> Trend) -> Option<Term> {
        if one == other {
            return Some(one);
        }
        self.spend(1)?;
        let part = |search: &mut Self, a, b| deep(|| search.generalise(a, b, shift));
        let argument = |search: &mut Self, a, b| search.generalise_argument(a, b, shift);
        use Node::*;
        let node = match (self.node(one), self.node(other)) {
            (Prefix(p, a), Prefix(q, b)) if p == q => Prefix(p, part(self, a, b)?),
            (Send(p, u, a), Send(q, v, b)) if p == q => {
                Send(p, argument(self, u, v)?, part(self, a, b)?)
            }
            (Receive(p, x, a), Receive(q, y, b)) if (p, x) == (q, y) => {
                Receive(p, x, part(self, a, b)?)
            }
            (Sum(a, c), Sum(b, d)) => Sum(part(self, a, b)?, part(self, c, d)?),
            (Parallel(a, c), Parallel(b, d)) => Parallel(part(self, a, b)?, part(self, c, d)?),
            (Restrict(a, k), Restrict(b, l)) if k == l => Restrict(part(self, a, b)?, k),
            (Relabel(a, f), Relabel(b, g)) if f == g => Relabel(part(self, a, b)?, f),
            (If(u, a, c), If(v, b, d)) => {
                If(argument(self, u, v)?, part(self, a, b)?, part(self, c, d)?)
            }
            (Call(name, us), Call(same, vs)) if name == same => {
                let [us, vs] = [us, vs].map(|it| self.rules.model.terms.argument_lists[it].clone());
                let pairs = us.into_iter().zip(vs);
                let list = pairs
                    .map(|(u, v)| argument(self, u, v))
                    .collect::<Option<_>>()?;
                Call(name, self.rules.model.terms.argument_lists.insert(list))
            }
            _ => return None,
        };
        Some(self.rules.model.terms.add(node))
    }

    fn generalise_argument(
        &mut self,
        one: ArgumentId,
        other: ArgumentId,
        shift: fn(&Trend) -> Trend,
    ) -> Option<ArgumentId> {
        let arguments = &self.rules.model.terms.arguments;
        let argument = match (arguments[one].clone(), arguments[other].clone()) {
            _ if one == other => return Some(one),
            (Argument::Value(a), Argument::Value(b)) => match Trend::through(&a, &b) {
                Trend::Erratic => return None,
                trend => Argument::Trend(Box::new(shift(&trend))),
            },
            (Argument::Pending(written, us), Argument::Pending(same, vs))
                if written == same && us.iter().map(|it| it.0).eq(vs.iter().map(|it| it.0)) =>
            {
                let known = us.into_iter().zip(vs).map(|((name, u), (_, v))| {
                    Some((name, self.generalise_argument(u, v, shift)?))
                });
                Argument::Pending(written, known.collect::<Option<_>>()?)
            }
            _ => return None,
        };
        Some(self.rules.model.terms.arguments.insert(argument))
    }

    fn moves(&mut self, state: Term) -> Option<std::ops::Range<u32>> {
        let before = self.rules.moves.len();
        let moves = self.rules.start(state, &|_, _| false);
        self.spend(1 + self.rules.moves.len().saturating_sub(before) / 4)?;
        moves.ok()
    }

    fn node(&self, term: Term) -> Node {
        self.rules.model.terms.node(term)
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.effort = self.effort.saturating_sub(work);
        (self.effort > 0).then_some(())
    }
}
