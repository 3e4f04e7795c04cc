//! The traces of a program up to a length, by three definitions that have to agree.
//!
//! A trace is the items that a run shows, and then how it ends. One that has the greatest length
//! and could show a further item is `cut`.

mod continuation;
mod direct;
mod operational;
mod sets;

use super::{Item, Limit, Program, Store};
use crate::explore::Bounds;
use sets::{Set, Sets, Tip};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semantics {
    /// From the transition system.
    Operational,
    /// By operations on sets of traces.
    Direct,
    /// By continuations that hold the multiset of waiting processes.
    Continuation,
}

/// A set of traces, which share their beginnings and their ends.
pub struct Traces {
    sets: Sets,
    root: Set,
}

pub fn traces(
    program: &Program,
    store: &Store,
    semantics: Semantics,
    length: usize,
    bounds: Bounds<'_>,
) -> Result<Traces, Limit> {
    let mut sets = Sets::new(bounds.max_states);
    let root = match semantics {
        Semantics::Operational => operational::traces(program, store, length, bounds, &mut sets)?,
        Semantics::Direct => direct::traces(program, store, length, &mut sets)?,
        Semantics::Continuation => continuation::traces(program, store, length, &mut sets)?,
    };
    if sets.count(root) > bounds.max_states {
        return Err(Limit::Traces(bounds.max_states));
    }
    Ok(Traces { sets, root })
}

impl Traces {
    /// Each trace, in order: its items, and `done`, `fail`, `deadlock`, `diverge` or `cut`.
    pub fn iter(&self) -> impl Iterator<Item = (Vec<&Item>, &'static str)> {
        enum Task<'a> {
            Visit(Set, usize, Option<&'a Item>),
            Give(Tip),
        }
        let (mut tasks, mut items) = (vec![Task::Visit(self.root, 0, None)], Vec::new());
        std::iter::from_fn(move || {
            loop {
                let (set, shared, item) = match tasks.pop()? {
                    Task::Give(tip) => return Some((items.clone(), tip.name())),
                    Task::Visit(set, shared, item) => (set, shared, item),
                };
                items.truncate(shared);
                items.extend(item);
                let node = self.sets.node(set);
                let next = node.next.iter().rev();
                tasks.extend(next.map(|(item, rest)| Task::Visit(*rest, items.len(), Some(item))));
                tasks.extend(node.tips.iter().rev().map(|&tip| Task::Give(tip)));
            }
        })
    }
}

impl Semantics {
    pub const ALL: [Semantics; 3] = [
        Semantics::Operational,
        Semantics::Direct,
        Semantics::Continuation,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Semantics::Operational => "operational",
            Semantics::Direct => "direct",
            Semantics::Continuation => "continuation",
        }
    }
}
