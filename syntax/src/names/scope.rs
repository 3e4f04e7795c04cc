//! Names in nested scopes, with constant time to bind, find and unbind each.

use rustc_hash::FxHashMap;

pub struct Scope<'a, T> {
    visible: FxHashMap<&'a str, T>,
    /// Each binding in force, with the one that it hides.
    hidden: Vec<(&'a str, Option<T>)>,
}

impl<T> Default for Scope<'_, T> {
    fn default() -> Self {
        Scope {
            visible: FxHashMap::default(),
            hidden: Vec::new(),
        }
    }
}

impl<'a, T: Copy> Scope<'a, T> {
    pub fn get(&self, name: &str) -> Option<T> {
        self.visible.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.visible.keys().copied()
    }

    pub fn bind(&mut self, name: &'a str, meaning: T) {
        self.hidden.push((name, self.visible.insert(name, meaning)));
    }

    /// The number of bindings in force.
    pub fn depth(&self) -> usize {
        self.hidden.len()
    }

    /// Undoes the bindings made since [`Scope::depth`] was `depth`.
    pub fn leave(&mut self, depth: usize) {
        for (name, hidden) in self.hidden.drain(depth..).rev() {
            match hidden {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(name),
            };
        }
    }
}
