//! Traces from the transition system: the items along its paths.
//!
//! A state is a configuration with the number of items shown so far, which keeps the system finite
//! for a program that counts aloud. The traces are then read off sets of states, as an automaton is
//! made deterministic, so that paths with the same items are followed once.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::sets::{Set, Sets, Tip};
use crate::explore::{Bounds, Exploration, Lookout, explore, pack, unpack};
use crate::imp::limit::{Allowance, Recursive};
use crate::imp::packing::Packer;
use crate::imp::pump::{Steps, has_pump};
use crate::imp::small_step::{Moves, Relation};
use crate::imp::{Item, Limit, Program, Store};
use crate::interner::Interner;
use crate::lts::{State, TAU};

/// A state of one byte is the end with that place here. Any other has at least two.
const ENDS: [Tip; 4] = [Tip::Done(0), Tip::Fail, Tip::Deadlock, Tip::Cut];
const DONE: &[u8] = &[0];
const FAIL: &[u8] = &[1];
const DEADLOCK: &[u8] = &[2];
const CUT: &[u8] = &[3];

pub fn traces(
    program: &Program,
    store: &Store,
    length: usize,
    bounds: Bounds<'_>,
    sets: &mut Sets,
) -> Result<Set, Limit> {
    let mut items = Interner::default();
    let system = unfold(program, store, length as u64, bounds, &mut items)?;
    // A step that shows an item adds to the count, so every cycle is silent.
    let component = system.graph.components(|_, _| true).of;
    Reader {
        system,
        component,
        items,
        sets,
        known: FxHashMap::default(),
    }
    .traces_from(vec![0])
}

/// A label is silent, or one more than the number of an item.
fn unfold(
    program: &Program,
    store: &Store,
    length: u64,
    bounds: Bounds<'_>,
    items: &mut Interner<Item>,
) -> Result<Exploration, Limit> {
    let (mut relation, mut packer) = (Relation::new(program), Packer::new(bounds.max_states));
    let initial = [&[0], packer.pack(&relation.start(store.clone())?)?].concat();
    let (mut found, mut next) = (Moves::default(), Vec::new());
    let mut lookout = Lookout::new(bounds);
    Ok(explore(&[&initial], bounds, |mut state, successors| {
        lookout.watch(successors, relation.strides, |trail| {
            has_pump(&mut relation, trail, Steps::Silent)
        });
        if state.len() == 1 {
            return Ok(());
        }
        let shown = unpack(&mut state);
        let now = packer.unpack(program, state);
        relation.moves(&now, &mut found)?;
        let Some(process) = now.process.as_ref().filter(|_| !found.moves.is_empty()) else {
            successors.push(
                TAU,
                if now.process.is_none() {
                    DONE
                } else {
                    DEADLOCK
                },
            );
            return Ok(());
        };
        for chosen in &found.moves {
            match packer.take(&mut relation, process, &now.store, chosen) {
                Err(halt) => successors.push(TAU, halt.failure().map(|_| FAIL)?),
                Ok(step) if step.item.is_some() && shown == length => successors.push(TAU, CUT),
                Ok(step) => {
                    next.clear();
                    pack(&mut next, shown + u64::from(step.item.is_some()));
                    let label = step.item.map_or(TAU, |item| items.insert(item) + 1);
                    next.extend_from_slice(packer.packed()?);
                    successors.push(label, &next);
                }
            }
        }
        Ok(())
    })?)
}

struct Reader<'a> {
    system: Exploration,
    component: Vec<u32>,
    items: Interner<Item>,
    sets: &'a mut Sets,
    known: FxHashMap<Vec<State>, Set>,
}

impl Reader<'_> {
    fn traces_from(&mut self, mut states: Vec<State>) -> Result<Set, Limit> {
        states.sort();
        states.dedup();
        if let Some(&known) = self.known.get(&states) {
            return Ok(known);
        }
        let (mut parts, mut after) = (Vec::new(), BTreeMap::<u32, Vec<State>>::new());
        let (mut waiting, mut seen) = (states.clone(), FxHashSet::from_iter(states.clone()));
        let mut diverges = false;
        while let Some(state) = waiting.pop() {
            if let &[end] = self.system.states.get(state) {
                parts.push(self.sets.tip(ENDS[end as usize]));
            }
            for edge in self.system.graph.edges(state) {
                diverges |= self.component[state as usize] == self.component[edge.target as usize];
                match edge.label {
                    TAU => waiting.extend(seen.insert(edge.target).then_some(edge.target)),
                    label => after.entry(label - 1).or_default().push(edge.target),
                }
            }
        }
        self.allowance().spend(seen.len() / 8)?;
        drop(seen);
        parts.extend(diverges.then(|| self.sets.tip(Tip::Diverge)));
        for (item, targets) in after {
            let rest = self.recurse(|reader| reader.traces_from(targets))?;
            parts.push(self.sets.prefix(self.items[item].clone(), rest));
        }
        let traces = self.sets.union(parts)?;
        self.known.insert(states, traces);
        Ok(traces)
    }
}

impl Recursive for Reader<'_> {
    fn allowance(&mut self) -> &mut Allowance {
        self.sets.allowance()
    }
}
