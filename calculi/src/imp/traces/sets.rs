//! Sets of traces, as trees in which equal subtrees are one.
//!
//! A set is how its empty traces end, and for each first item, the set of what can follow that.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::imp::limit::{Allowance, Recursive};
use crate::imp::{Item, Limit};
use crate::interner::Interner;

/// How many calls a definition may make for each state that is allowed.
const WORK_PER_STATE: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Set(u32);

/// The end of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Tip {
    /// With the number of a store, where more is to follow; in a program's traces, with 0.
    Done(u32),
    Fail,
    Deadlock,
    Diverge,
    Cut,
}

/// Both lists are sorted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Node {
    pub tips: Vec<Tip>,
    pub next: Vec<(Item, Set)>,
}

pub struct Sets {
    nodes: Interner<Node>,
    /// How many traces each has.
    counts: Vec<usize>,
    unions: FxHashMap<Vec<Set>, Set>,
    allowance: Allowance,
}

impl Sets {
    pub fn new(max_states: usize) -> Sets {
        Sets {
            nodes: Interner::default(),
            counts: Vec::new(),
            unions: FxHashMap::default(),
            allowance: Allowance::of_states(max_states, WORK_PER_STATE),
        }
    }

    pub fn node(&self, set: Set) -> &Node {
        &self.nodes[set.0]
    }

    pub fn count(&self, set: Set) -> usize {
        self.counts[set.0 as usize]
    }

    /// The one trace without items.
    pub fn tip(&mut self, tip: Tip) -> Set {
        self.insert(Node {
            tips: vec![tip],
            next: Vec::new(),
        })
    }

    /// `item · rest`
    pub fn prefix(&mut self, item: Item, rest: Set) -> Set {
        self.insert(Node {
            tips: Vec::new(),
            next: vec![(item, rest)],
        })
    }

    pub fn union(&mut self, mut sets: Vec<Set>) -> Result<Set, Limit> {
        sets.sort();
        sets.dedup();
        if let [only] = sets[..] {
            return Ok(only);
        } else if let Some(&known) = self.unions.get(&sets) {
            return Ok(known);
        }
        let (mut node, mut after) = (Node::default(), BTreeMap::<Item, Vec<Set>>::new());
        for &set in &sets {
            node.tips.extend(&self.node(set).tips);
            for (item, rest) in &self.node(set).next {
                after.entry(item.clone()).or_default().push(*rest);
            }
        }
        self.allowance.spend(node.tips.len() / 8)?;
        node.tips.sort();
        node.tips.dedup();
        for (item, rests) in after {
            node.next.push((item, self.recurse(|it| it.union(rests))?));
        }
        let union = self.insert(node);
        self.unions.insert(sets, union);
        Ok(union)
    }

    fn insert(&mut self, node: Node) -> Set {
        let counts = node.next.iter().map(|&(_, rest)| self.count(rest));
        let count = counts.fold(node.tips.len(), usize::saturating_add);
        let number = self.nodes.insert(node);
        self.counts
            .extend((number as usize == self.counts.len()).then_some(count));
        Set(number)
    }
}

impl Recursive for Sets {
    fn allowance(&mut self) -> &mut Allowance {
        &mut self.allowance
    }
}

impl Tip {
    pub fn name(self) -> &'static str {
        match self {
            Tip::Done(_) => "done",
            Tip::Fail => "fail",
            Tip::Deadlock => "deadlock",
            Tip::Diverge => "diverge",
            Tip::Cut => "cut",
        }
    }
}
