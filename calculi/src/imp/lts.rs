//! A program as a labelled transition system, open to partners outside it.
//!
//! Labels are written as those of processes: `c(1)` is an input and `'c(1)` an output. `act a` is
//! `a`, `write 1` is `write(1)`, a step that fails is `abort`, and every other step is silent.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::packing::Packer;
use super::process::Lists;
use super::pump::{Steps, has_pump};
use super::small_step::{Configuration, Move, Moves, Offer, Relation};
use super::{Item, Limit, Program, Store, print};
use crate::explore::{Bounds, Lookout, States, explore, pack, unpack};
use crate::expression::{Expression, Type, Value};
use crate::lts::{Labels, Lts, State, TAU};

const FAILED: &[u8] = &[];
/// Where an atomic block that never finishes leads.
const DIVERGED: &[u8] = &[2];

/// An input of an integer on a channel that is not hidden ranges over `values`.
pub fn lts(
    program: &Program,
    store: &Store,
    values: RangeInclusive<i64>,
    bounds: Bounds<'_>,
) -> Result<Unfolded, Limit> {
    let mut system = System {
        relation: Relation::new(program),
        packer: Packer::new(bounds.max_states),
        outside: Outside {
            program,
            values,
            max_states: bounds.max_states,
        },
    };
    let initial = system
        .packer
        .pack(&system.relation.start(store.clone())?)?
        .to_vec();
    let mut labels = Labels::default();
    let mut lookout = Lookout::new(bounds);
    let exploration = explore(&[&initial], bounds, |state, successors| {
        let System {
            relation, outside, ..
        } = &mut system;
        let open = |offer| outside.moves(offer).unwrap_or_default();
        lookout.watch(successors, relation.strides, |trail| {
            has_pump(relation, trail, Steps::Open(&open))
        });
        if state == DIVERGED {
            successors.push(TAU, DIVERGED);
            return Ok(());
        }
        let mut unfinished = Vec::new();
        let mut add = |label: &str, next: &[u8]| {
            successors.push(
                if label.is_empty() {
                    TAU
                } else {
                    labels.insert(label)
                },
                next,
            );
        };
        system.transitions(state, &mut |label, next, is_locked| match is_locked {
            true => unfinished.push(labelled(label, next)),
            false => add(label, next),
        })?;
        if unfinished.is_empty() {
            Ok(())
        } else {
            system.finish_blocks(&unfinished, &mut add)
        }
    })?;
    let lts = Lts {
        graph: exploration.graph,
        labels,
        initial: 0,
    };
    let names = StateNames {
        program: program.clone(),
        lists: system.relation.processes.lists,
        states: exploration.states,
    };
    Ok(Unfolded { lts, names })
}

pub struct Unfolded {
    pub lts: Lts,
    pub names: StateNames,
}

pub struct StateNames {
    program: Program,
    lists: Lists,
    states: States,
}

impl StateNames {
    /// The configuration that a state is.
    pub fn of(&self, state: State) -> String {
        let Configuration { process, store } = match self.states.get(state) {
            FAILED => return "fail".into(),
            DIVERGED => return "diverge".into(),
            bytes => Configuration::decode(&self.program, bytes),
        };
        let command = print::process(&self.program, &self.lists, process.as_ref());
        format!("⟨{command}, {}⟩", store.show(&self.program))
    }
}

struct System<'a> {
    relation: Relation<'a>,
    packer: Packer,
    outside: Outside<'a>,
}

/// The partner of each communication on a channel that is not hidden.
struct Outside<'a> {
    program: &'a Program,
    values: RangeInclusive<i64>,
    max_states: usize,
}

impl System<'_> {
    /// Gives each label, its target, and whether that is inside an atomic block.
    fn transitions(
        &mut self,
        state: &[u8],
        add: &mut dyn FnMut(&str, &[u8], bool),
    ) -> Result<(), Limit> {
        if state == FAILED {
            return Ok(());
        }
        let program = self.relation.program;
        let (now, mut found) = (self.packer.unpack(program, state), Moves::default());
        self.relation.moves(&now, &mut found)?;
        let Some(process) = &now.process else {
            return Ok(());
        };
        for offer in found.offers {
            found.moves.extend(self.outside.moves(offer)?);
        }
        for chosen in &found.moves {
            let step = match self
                .packer
                .take(&mut self.relation, process, &now.store, chosen)
            {
                Ok(step) => step,
                Err(halt) => {
                    add("abort", halt.failure().map(|_| FAILED)?, false);
                    continue;
                }
            };
            let channel = |offer: &Offer| &program.labels[offer.communication.channel];
            let label = match (chosen, &step.item) {
                (Move::Open(offer, Some(value)), _) => format!("{}({value})", channel(offer)),
                (Move::Open(offer, _), Some(Item::Value(value))) => {
                    format!("'{}({value})", channel(offer))
                }
                (_, Some(Item::Value(value))) => format!("write({value})"),
                (_, item) => item
                    .as_ref()
                    .map_or(String::new(), |item| item.show(program)),
            };
            add(&label, self.packer.packed()?, step.is_locked);
        }
        Ok(())
    }

    /// Runs atomic blocks to their ends. Each way through is one transition, with all its labels.
    fn finish_blocks(
        &mut self,
        started: &[Vec<u8>],
        add: &mut dyn FnMut(&str, &[u8]),
    ) -> Result<(), Limit> {
        let started: Vec<_> = started.iter().map(Vec::as_slice).collect();
        let inside = explore(
            &started,
            Bounds::new(self.outside.max_states),
            |state, successors| {
                let (before, state) = unlabelled(state);
                self.transitions(state, &mut |label, next, is_locked| {
                    let joint = if before.is_empty() || label.is_empty() {
                        ""
                    } else {
                        ";"
                    };
                    let label = format!("{before}{joint}{label}");
                    match is_locked {
                        true => successors.push(TAU, &labelled(&label, next)),
                        false => add(&label, next),
                    }
                })
            },
        )?;
        let component = inside.graph.components(|_, _| true).of;
        let mut found = Moves::default();
        for number in 0..inside.graph.states() {
            let (label, state) = unlabelled(inside.states.get(number as State));
            let edges = inside.graph.edges(number as State);
            self.relation.moves(
                &Configuration::decode(self.relation.program, state),
                &mut found,
            )?;
            if found.moves.is_empty() {
                add(label, state);
            } else if edges
                .iter()
                .any(|edge| component[edge.target as usize] == component[number])
            {
                add(label, DIVERGED);
            }
        }
        Ok(())
    }
}

impl Outside<'_> {
    /// It takes an output, and gives an input each value of its type.
    fn moves(&self, offer: Offer) -> Result<Vec<Move>, Limit> {
        let program = self.program;
        let ty = match program.expressions[offer.communication.expression] {
            Expression::Variable(name, _) if !offer.communication.sends => {
                program.variables[name.0 as usize].holds
            }
            _ => return Ok(vec![Move::Open(offer, None)]),
        };
        let values: BTreeSet<_> = match ty {
            Type::Bool => [false, true].map(Value::Bool).into(),
            Type::Char => {
                let written = program
                    .expressions
                    .literals()
                    .filter(|value| value.ty() == ty);
                written.cloned().chain([ty.initial()]).collect()
            }
            Type::Int => {
                let least = if program.discipline.naturals {
                    0
                } else {
                    i64::MIN
                };
                let values = least.max(*self.values.start())..=*self.values.end();
                if values.clone().nth(self.max_states).is_some() {
                    return Err(Limit::Work(self.max_states));
                }
                values.map(|n| Value::Int(n.into())).collect()
            }
        };
        Ok(values
            .into_iter()
            .map(|value| Move::Open(offer, Some(value)))
            .collect())
    }
}

fn labelled(label: &str, state: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    pack(&mut bytes, label.len() as u64);
    [&bytes, label.as_bytes(), state].concat()
}

fn unlabelled(mut bytes: &[u8]) -> (&str, &[u8]) {
    let length = unpack(&mut bytes) as usize;
    (
        str::from_utf8(&bytes[..length]).unwrap_or_default(),
        &bytes[length..],
    )
}
