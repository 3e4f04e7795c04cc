//! CCS, pure and with values: from the text of a model to the transition system of a process.
//!
//! ```
//! use pcf_calculi::{ccs::Model, explore::Bounds};
//! let mut source = pcf_syntax::Source::new("example.ccs", "Clock = tick.tock.Clock;");
//! let text = source.add("process", "Clock | Clock");
//! let mut model = Model::parse(&source).unwrap();
//! let process = model.process(&source, text).unwrap();
//! let (lts, terms) = model.unfold(process, 0..=1, Bounds::default()).unwrap();
//! assert_eq!((lts.graph.states(), lts.graph.transitions()), (4, 8));
//! assert_eq!(model.show(terms[1]), "tock.Clock | Clock");
//! ```

mod derive;
mod names;
mod parse;
mod print;
mod pump;
mod rules;
pub(crate) mod scanner;
mod terms;
#[cfg(test)]
pub(crate) mod tests;

use std::ops::RangeInclusive;

use pcf_syntax::{Diagnostic, Source, Span};
use rustc_hash::FxHashMap;

use crate::explore::{self, Bounds, Exceeded, Lookout, Stop};
use crate::expression::{FaultKind, Name};
use crate::interner::Interner;
use crate::lts::{Labels, Lts, State};
pub use derive::Transition;
use rules::{ANY, Action, NONE, Rules};
pub use terms::Term;
use terms::{Channel, Terms, term_of};

/// The definitions of a file, and every term that has been made from them.
pub struct Model {
    terms: Terms,
    channels: Labels,
    names: Interner<String>,
    /// By the index of the name. Once a model is accepted, none is missing.
    definitions: Vec<Option<Definition>>,
    sets: Interner<Set>,
    /// By the index of the set: its channels, sorted, and where it is defined.
    members: Vec<Option<(Vec<Channel>, Span)>>,
    /// Pairs of an old and a new channel, sorted.
    relabellings: Interner<Vec<(Channel, Channel)>>,
    /// The name to show for a network that was written as one.
    folded: FxHashMap<Term, Term>,
}

struct Definition {
    span: Span,
    parameters: Vec<Name>,
    body: Term,
    /// Whether it starts by setting up `|`, `\` or `[]`. These stay for good, so the name would
    /// only ever be one more state, beside its body.
    is_network: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Set {
    Named(String),
    Listed(Vec<Channel>),
}

/// Why a process has no transition system.
#[derive(Debug)]
pub enum Failure {
    /// An expression whose value was needed has none.
    Fault(FaultKind, Box<Diagnostic>),
    Limit(Exceeded),
}

impl Model {
    /// Reads the first file of `source`.
    pub fn parse(source: &Source) -> Result<Model, Vec<Diagnostic>> {
        source.check_size().map_err(|error| vec![error])?;
        let mut model = Model {
            terms: Terms::new(),
            channels: Labels::default(),
            names: Interner::default(),
            definitions: Vec::new(),
            sets: Interner::default(),
            members: Vec::new(),
            relabellings: Interner::default(),
            folded: FxHashMap::default(),
        };
        let uses = parse::file(&mut model, source).map_err(|error| vec![error])?;
        names::check_uses(&model, &uses)?;
        names::check_guards(&mut model, &uses).map_err(|error| vec![error])?;
        Ok(model)
    }

    /// Reads the process expression that is all of `text`.
    pub fn process(&mut self, source: &Source, text: Span) -> Result<Term, Vec<Diagnostic>> {
        let (term, uses) = parse::process(self, source, text).map_err(|error| vec![error])?;
        names::check_uses(self, &uses).map(|()| term)
    }

    /// The processes that the file defines, in its order, each with its parameters.
    pub fn defined(&self) -> Vec<String> {
        let definitions = self.names.iter().zip(&self.definitions);
        let mut defined: Vec<_> = definitions
            .filter_map(|(name, it)| Some((name, it.as_ref()?)))
            .collect();
        defined.sort_by_key(|(_, definition)| definition.span);
        let head = |(name, definition): (&String, &Definition)| {
            let spell = |&parameter| self.terms.expressions.spelling(parameter);
            match definition
                .parameters
                .iter()
                .map(spell)
                .collect::<Vec<_>>()
                .join(", ")
            {
                none if none.is_empty() => name.clone(),
                parameters => format!("{name}({parameters})"),
            }
        };
        defined.into_iter().map(head).collect()
    }

    /// The transition system of a process, and the term of each state.
    pub fn unfold(
        &mut self,
        process: Term,
        values: RangeInclusive<i64>,
        bounds: Bounds<'_>,
    ) -> Result<(Lts, Vec<Term>), Failure> {
        let mut rules = Rules::new(self, bounds, true);
        let initial = rules.settle(process)?;
        let mut actions = Interner::default();
        actions.insert(Action::TAU);
        // A fault that comes before the limit is reported, so where there may be one, go on to it.
        let may_fault = rules.model.terms.expressions.may_divide_by_zero();
        let (mut lookout, written) = (Lookout::new(bounds), rules.model.terms.count());
        // For each term, the state that it is, once that is explored and if it has no inputs.
        let mut state_of: Vec<State> = Vec::new();
        let explored = explore::explore(&[&initial.to_le_bytes()], bounds, |state, successors| {
            lookout.watch(successors, rules.model.terms.count() - written, |trail| {
                !may_fault && pump::has_pump(rules.model, trail, &values, bounds)
            });
            let term = term_of(state);
            let moves = rules.start(term, &|part, recall| {
                let state = state_of.get(part as usize).filter(|&&state| state != NONE);
                for edge in state
                    .iter()
                    .flat_map(|&&state| successors.graph().edges(state))
                {
                    recall(
                        actions[edge.label],
                        term_of(successors.states().get(edge.target)),
                    );
                }
                state.is_some()
            })?;
            if moves
                .clone()
                .all(|index| rules.action(index).payload != ANY)
            {
                state_of.resize(state_of.len().max(term as usize + 1), NONE);
                state_of[term as usize] = successors.graph().states() as State;
            }
            rules.transitions(moves, &values, |_, action, target| {
                successors.push(actions.insert(action), &target.to_le_bytes());
                !successors.is_full()
            })
        });
        let explored = explored.map_err(|stop| match stop {
            Stop::Limit(exceeded) => Failure::Limit(exceeded),
            Stop::Failed(failure) => failure,
        })?;
        let mut labels = Labels::default();
        for &action in actions.iter() {
            labels.insert(&self.show_action(action));
        }
        let states = 0..explored.states.len() as u32;
        let terms = states
            .map(|state| term_of(explored.states.get(state)))
            .collect();
        Ok((
            Lts {
                graph: explored.graph,
                labels,
                initial: 0,
            },
            terms,
        ))
    }

    fn definition(&self, index: u32) -> &Definition {
        self.definitions[index as usize]
            .as_ref()
            .expect("names are checked")
    }

    fn members(&self, set: u32) -> &[Channel] {
        &self.members[set as usize]
            .as_ref()
            .expect("names are checked")
            .0
    }
}

impl From<Exceeded> for Failure {
    fn from(exceeded: Exceeded) -> Failure {
        Failure::Limit(exceeded)
    }
}
