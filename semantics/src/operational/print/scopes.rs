//! What the variables of a printed term are called: what the program called them, unless a binder
//! would then capture a top-level name, a built-in or a name on the heap that was put under it.

use std::sync::Arc;

use pcf_syntax::Program;
use pcf_syntax::typed::BinderId;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Scopes {
    /// Whether to call each variable by its number.
    is_canonical: bool,
    /// Whether `capturing` is known from an earlier pass over the same term.
    is_renaming: bool,
    /// Binders are numbered as they are printed.
    count: usize,
    capturing: FxHashSet<usize>,
    used: FxHashSet<Arc<str>>,
    fresh: FxHashMap<Arc<str>, Arc<str>>,
    /// The binders in scope, innermost last: all, by name, and by binder.
    entered: Vec<Bound>,
    by_name: FxHashMap<Arc<str>, Vec<(usize, BinderId)>>,
    by_binder: FxHashMap<BinderId, Vec<Arc<str>>>,
}

/// A binder in print.
pub struct Bound {
    pub name: Arc<str>,
    binder: BinderId,
    number: usize,
}

impl Scopes {
    pub fn new(is_canonical: bool) -> Scopes {
        Scopes {
            is_canonical,
            ..Scopes::default()
        }
    }

    /// The start of a second pass, if the first found a capture.
    pub fn with_renamings(self) -> Option<Scopes> {
        (!self.is_renaming && !self.capturing.is_empty()).then(|| Scopes {
            is_renaming: true,
            capturing: self.capturing,
            used: self.used,
            ..Scopes::default()
        })
    }

    /// Names a binder, whose scope need not start yet.
    pub fn introduce(&mut self, binder: BinderId, program: &Program) -> Bound {
        self.count += 1;
        let (number, mut name) = (self.count, program[binder].name.clone());
        if self.is_canonical {
            name = format!("#{number}").into();
        } else if self.is_renaming && self.capturing.contains(&number) {
            let primed = (1..).map(|primes| Arc::from(format!("{name}{}", "'".repeat(primes))));
            let unused = || {
                primed
                    .into_iter()
                    .find(|name| !self.used.contains(name))
                    .expect("names do not run out")
            };
            name = self
                .fresh
                .entry(name.clone())
                .or_insert_with(unused)
                .clone();
        }
        self.used.insert(name.clone());
        Bound {
            name,
            binder,
            number,
        }
    }

    pub fn enter(&mut self, bound: Bound) {
        let Bound {
            name,
            binder,
            number,
        } = &bound;
        self.by_name
            .entry(name.clone())
            .or_default()
            .push((*number, *binder));
        self.by_binder
            .entry(*binder)
            .or_default()
            .push(name.clone());
        self.entered.push(bound);
    }

    pub fn enter_all(&mut self, all: Vec<Bound>) {
        all.into_iter().for_each(|bound| self.enter(bound));
    }

    pub fn height(&self) -> usize {
        self.entered.len()
    }

    /// Ends the scopes that were entered since this was the height.
    pub fn leave(&mut self, height: usize) {
        for bound in self.entered.drain(height..).rev() {
            self.by_binder.get_mut(&bound.binder).and_then(Vec::pop);
            if let Some(same_name) = self.by_name.get_mut(&bound.name) {
                same_name.pop_if(|(number, _)| *number == bound.number);
            }
        }
    }

    pub fn name_of(&self, binder: BinderId, program: &Program) -> Arc<str> {
        let printed = self.by_binder.get(&binder).and_then(|names| names.last());
        printed.unwrap_or(&program[binder].name).clone()
    }

    /// Notes a name that no binder in the term may take, but for its own top-level definition.
    pub fn mention(&mut self, name: &str, defined_as: Option<BinderId>) {
        if !self.used.contains(name) {
            self.used.insert(name.into());
        }
        if let Some(same_name) = self.by_name.get_mut(name) {
            let captors = same_name
                .drain(..)
                .filter(|(_, binder)| Some(*binder) != defined_as);
            self.capturing.extend(captors.map(|(number, _)| number));
        }
    }
}
