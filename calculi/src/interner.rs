//! Gives equal things one number.

use std::hash::{BuildHasher, Hash};
use std::ops::Index;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Debug)]
pub struct Interner<T> {
    things: Vec<T>,
    numbers: HashTable<u32>,
}

impl<T: Hash + Eq> Interner<T> {
    /// The number of `thing`, which is the next one if it is new.
    pub fn insert(&mut self, thing: T) -> u32 {
        let Interner { things, numbers } = self;
        let hash = FxBuildHasher.hash_one(&thing);
        if let Some(&known) = numbers.find(hash, |&other| things[other as usize] == thing) {
            return known;
        }
        things.push(thing);
        add_next_number(numbers, hash, |other| {
            FxBuildHasher.hash_one(&things[other as usize])
        })
    }

    pub fn find(&self, thing: &T) -> Option<u32> {
        let is_it = |other: &u32| self.things[*other as usize] == *thing;
        self.numbers
            .find(FxBuildHasher.hash_one(thing), is_it)
            .copied()
    }

    pub fn len(&self) -> usize {
        self.things.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.things.iter()
    }

    /// In the order of their numbers.
    pub fn all(&self) -> &[T] {
        &self.things
    }
}

/// Adds to a table of the numbers from 0 the one that comes next, and returns it.
#[inline]
pub fn add_next_number(
    numbers: &mut HashTable<u32>,
    hash: u64,
    hash_of: impl Fn(u32) -> u64,
) -> u32 {
    let (next, rehash) = (numbers.len() as u32, |&number: &u32| hash_of(number));
    if numbers.len() == numbers.capacity() {
        // Left to grow by itself, the table would visit the things in no order, and miss the cache.
        *numbers = HashTable::with_capacity(2 * numbers.len());
        for old in 0..next {
            numbers.insert_unique(hash_of(old), old, rehash);
        }
    }
    numbers.insert_unique(hash, next, rehash);
    next
}

impl<T> Default for Interner<T> {
    fn default() -> Interner<T> {
        Interner {
            things: Vec::new(),
            numbers: HashTable::new(),
        }
    }
}

impl<T> Index<u32> for Interner<T> {
    type Output = T;

    fn index(&self, number: u32) -> &T {
        &self.things[number as usize]
    }
}
