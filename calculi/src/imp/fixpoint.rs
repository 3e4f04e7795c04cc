//! Two ways to tell that a chain of approximations has reached its limit.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// Notices when a sequence, in which each element decides the next, has come round.
///
/// This is Brent's method: it keeps one element, and a later one at each power of two.
pub struct Orbit<T> {
    kept: Option<T>,
    seen: u64,
}

impl<T: Clone + PartialEq> Orbit<T> {
    pub fn returns_to(&mut self, element: &T) -> bool {
        if self.kept.as_ref() == Some(element) {
            return true;
        }
        self.seen += 1;
        if self.seen.is_power_of_two() {
            self.kept = Some(element.clone());
        }
        false
    }
}

impl<T> Default for Orbit<T> {
    fn default() -> Orbit<T> {
        Orbit {
            kept: None,
            seen: 0,
        }
    }
}

/// The least fixed point of a recursive function, at the arguments that are asked for.
///
/// A round computes each result once. A call that meets itself gets the result of the round before,
/// and at first ⊥. Rounds are repeated until one changes nothing.
pub struct Approximant<Argument, Meaning> {
    results: FxHashMap<Argument, Entry<Meaning>>,
    bottom: Meaning,
    round: u32,
    has_met_itself: bool,
    has_changed: bool,
}

struct Entry<Meaning> {
    meaning: Meaning,
    round: u32,
    is_open: bool,
}

impl<Argument: Hash + Eq, Meaning: Clone + PartialEq> Approximant<Argument, Meaning> {
    pub fn new(bottom: Meaning) -> Self {
        let results = FxHashMap::default();
        Approximant {
            results,
            bottom,
            round: 1,
            has_met_itself: false,
            has_changed: false,
        }
    }

    /// The result to use. If there is none, the caller computes it, and gives it to `close`.
    pub fn open(&mut self, argument: Argument) -> Option<Meaning> {
        let new = || Entry {
            meaning: self.bottom.clone(),
            round: 0,
            is_open: false,
        };
        let entry = self.results.entry(argument).or_insert_with(new);
        if entry.round == self.round {
            self.has_met_itself |= entry.is_open;
            return Some(entry.meaning.clone());
        }
        (entry.round, entry.is_open) = (self.round, true);
        None
    }

    pub fn close(&mut self, argument: &Argument, meaning: Meaning) -> Meaning {
        if let Some(entry) = self.results.get_mut(argument) {
            self.has_changed |= entry.meaning != meaning;
            (entry.meaning, entry.is_open) = (meaning.clone(), false);
        }
        meaning
    }

    /// Ends a round, and tells whether it has reached the limit.
    pub fn is_stationary(&mut self) -> bool {
        self.round += 1;
        !(std::mem::take(&mut self.has_met_itself) & std::mem::take(&mut self.has_changed))
    }
}
