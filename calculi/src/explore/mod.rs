//! The state explorer: a breadth-first search that turns a step function into a [`Graph`].
//!
//! A language packs each state into bytes, which are stored once, end to end. A state costs its
//! bytes and about 20 more, and a transition costs 8.

mod lookout;
#[cfg(test)]
mod tests;

use std::fmt;
use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::interner::add_next_number;
use crate::lts::{Edge, Graph, Label, State};
pub use lookout::{Lookout, Trail};

pub const DEFAULT_MAX_STATES: usize = 5_000_000;
/// What each state that is allowed may take on average, so that a system with few but huge or
/// bushy states also ends at a limit, rather than at the end of memory.
const BYTES_PER_ALLOWED_STATE: usize = 300;
const BATCH: usize = 32;
const STATES_BETWEEN_REPORTS: usize = 1 << 12;

#[derive(Clone, Copy)]
pub struct Bounds<'a> {
    pub max_states: usize,
    /// Called every few thousand states.
    pub progress: Option<&'a dyn Fn(Progress)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    pub found: usize,
    pub expanded: usize,
    pub transitions: usize,
}

/// Why an exploration gave no graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop<E> {
    Limit(Exceeded),
    /// The step function's own error.
    Failed(E),
}

/// Displays as a message that names the flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exceeded {
    States(usize),
    Bytes(usize),
}

/// The reachable states, numbered in the order in which they were found.
pub struct Exploration {
    /// The number of each initial state.
    pub roots: Vec<State>,
    pub states: States,
    pub graph: Graph,
}

/// Where a step function puts the transitions of one state.
pub struct Successors {
    states: States,
    graph: Graph,
    edges: Vec<Edge>,
    /// The transitions whose targets have yet to be looked up, and those targets end to end.
    batch: Vec<Unnumbered>,
    targets: Vec<u8>,
    max_states: usize,
    overflowed: bool,
}

struct Unnumbered {
    label: Label,
    hash: u64,
    target: Range<usize>,
}

/// A set of byte strings, each with its number.
#[derive(Default)]
pub struct States {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    numbers: HashTable<State>,
}

/// Finds all that is reachable from `initial`. `step` is called once for each state, in the order
/// of their numbers. A state's transitions are kept sorted, and without repeats.
pub fn explore<E>(
    initial: &[&[u8]],
    bounds: Bounds<'_>,
    mut step: impl FnMut(&[u8], &mut Successors) -> Result<(), E>,
) -> Result<Exploration, Stop<E>> {
    let max_states = bounds.max_states.min(State::MAX as usize - 1);
    let mut found = Successors {
        states: States::default(),
        graph: Graph::default(),
        edges: Vec::new(),
        batch: Vec::new(),
        targets: Vec::new(),
        max_states,
        overflowed: false,
    };
    let roots = initial
        .iter()
        .map(|state| found.states.insert(state))
        .collect();
    found.overflowed = found.states.len() > max_states;
    let mut current = Vec::new();
    while !found.overflowed && found.graph.states() < found.states.len() {
        current.clear();
        current.extend_from_slice(found.states.get(found.graph.states() as State));
        step(&current, &mut found).map_err(Stop::Failed)?;
        found.number_batch();
        found.graph.push_state(&mut found.edges);
        let bytes = found.states.bytes.len() + found.graph.transitions() * size_of::<Edge>();
        bounds.allow(bytes).map_err(Stop::Limit)?;
        if let Some(report) = bounds.progress
            && found.graph.states().is_multiple_of(STATES_BETWEEN_REPORTS)
        {
            report(Progress {
                found: found.states.len(),
                expanded: found.graph.states(),
                transitions: found.graph.transitions(),
            });
        }
    }
    if found.overflowed {
        return Err(Stop::Limit(Exceeded::States(max_states)));
    }
    Ok(Exploration {
        roots,
        states: found.states,
        graph: found.graph,
    })
}

impl Bounds<'_> {
    pub fn new(max_states: usize) -> Bounds<'static> {
        Bounds {
            max_states,
            progress: None,
        }
    }

    /// Refuses work that takes more memory than [`Bounds::max_bytes`].
    pub fn allow(&self, bytes: usize) -> Result<(), Exceeded> {
        match self.max_bytes() {
            most if bytes > most => Err(Exceeded::Bytes(most)),
            _ => Ok(()),
        }
    }

    /// The memory that goes with the limit on states. Lowering that limit does not lower this.
    pub fn max_bytes(&self) -> usize {
        let states = self.max_states.max(DEFAULT_MAX_STATES);
        // Transitions are counted in 32 bits.
        let countable = (u32::MAX as usize / 2).saturating_mul(size_of::<Edge>());
        states
            .saturating_mul(BYTES_PER_ALLOWED_STATE)
            .min(countable)
    }
}

impl Default for Bounds<'_> {
    fn default() -> Self {
        Bounds::new(DEFAULT_MAX_STATES)
    }
}

impl Successors {
    /// Adds a transition. To the explorer, a label is any number.
    pub fn push(&mut self, label: Label, target: &[u8]) {
        if !self.overflowed {
            let start = self.targets.len();
            self.targets.extend_from_slice(target);
            self.batch.push(Unnumbered {
                label,
                hash: FxBuildHasher.hash_one(target),
                target: start..self.targets.len(),
            });
            if self.batch.len() == BATCH {
                self.number_batch();
            }
        }
    }

    /// The transitions of the states before this one.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn states(&self) -> &States {
        &self.states
    }

    /// Whether the limit is passed, so that a step function with very many successors can stop.
    pub fn is_full(&self) -> bool {
        self.overflowed
    }

    /// A look-up waits for memory three times over. Each stage is first touched for the whole
    /// batch, so that the waits overlap.
    fn number_batch(&mut self) {
        let States {
            bytes,
            ends,
            numbers,
        } = &self.states;
        let mut likely = [0; BATCH];
        for (likely, one) in likely.iter_mut().zip(&self.batch) {
            *likely = numbers
                .find(one.hash, |_| true)
                .map_or(0, |&state| state as usize);
        }
        let last_byte = |&state: &usize| bytes.get(ends[state].wrapping_sub(1)).map_or(0, |&it| it);
        std::hint::black_box(likely[..self.batch.len()].iter().map(last_byte).max());
        for Unnumbered {
            label,
            hash,
            target,
        } in self.batch.drain(..)
        {
            let target = self.states.insert_hashed(&self.targets[target], hash);
            self.edges.push(Edge { label, target });
        }
        self.targets.clear();
        self.overflowed |= self.states.len() > self.max_states;
    }
}

impl States {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn get(&self, state: State) -> &[u8] {
        stored(&self.bytes, &self.ends, state)
    }

    /// The number of `state`, which is the next one if it is new.
    pub fn insert(&mut self, state: &[u8]) -> State {
        self.insert_hashed(state, FxBuildHasher.hash_one(state))
    }

    fn insert_hashed(&mut self, state: &[u8], hash: u64) -> State {
        let States {
            bytes,
            ends,
            numbers,
        } = self;
        if let Some(&known) = numbers.find(hash, |&other| stored(bytes, ends, other) == state) {
            return known;
        }
        bytes.extend_from_slice(state);
        ends.push(bytes.len());
        add_next_number(numbers, hash, |other| {
            FxBuildHasher.hash_one(stored(bytes, ends, other))
        })
    }

    /// The memory in use, in bytes.
    pub fn size(&self) -> usize {
        self.bytes.len() + size_of_val(&self.ends[..]) + self.numbers.allocation_size()
    }
}

fn stored<'a>(bytes: &'a [u8], ends: &[usize], state: State) -> &'a [u8] {
    let start = state.checked_sub(1).map_or(0, |last| ends[last as usize]);
    &bytes[start..ends[state as usize]]
}

/// Appends a number to a packed state, seven bits to a byte.
#[inline]
pub fn pack(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Takes what [`pack`] wrote off the front of `bytes`.
pub fn unpack(bytes: &mut &[u8]) -> u64 {
    let (mut number, mut shift) = (0, 0);
    while let Some(&byte) = bytes.split_off_first() {
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
        shift += 7;
    }
    number
}

impl fmt::Display for Exceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Exceeded::States(most) => write!(f, "there are more than {most} states")?,
            Exceeded::Bytes(most) => write!(
                f,
                "the states and transitions take more than the {} MB that go with the state limit",
                most / 1_000_000
            )?,
        }
        f.write_str(", and perhaps no end of them; raise the limit with --max-states")
    }
}
