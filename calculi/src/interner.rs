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
        let number = things.len() as u32;
        things.push(thing);
        numbers.insert_unique(hash, number, |&other| {
            FxBuildHasher.hash_one(&things[other as usize])
        });
        number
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
