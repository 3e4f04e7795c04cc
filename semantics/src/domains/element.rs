//! The finite elements of domains. Each is stored once, so equal ones have equal numbers.

use std::sync::Arc;

use indexmap::IndexSet;
use pcf_syntax::{IBig, deep};
use rustc_hash::{FxBuildHasher, FxHashMap};

const MOST_REMEMBERED: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Element(u32);

pub const BOTTOM: Element = Element(0);

/// `x ↦ y`: the least function that gives `y` from `x` upwards.
pub type Step = (Element, Element);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Bottom,
    Data(Tag, Box<[Element]>),
    /// The join of some steps. With none it is `λx. ⊥`, which is above ⊥.
    Function(Box<[Step]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    Int(IBig),
    Bool(bool),
    Tuple,
    /// A constructor, `inl`, `inr` or `⊤`.
    Named(Arc<str>),
    /// The one constructor that is strict under every strategy.
    Abs,
    Nil,
    Cons,
    /// `⌊x⌋`, where plain `x` could be taken for the new ⊥.
    Lifted,
    /// `{a, b}`, in the name of a token.
    Set,
}

pub struct Elements {
    forms: IndexSet<Form, FxBuildHasher>,
    below: FxHashMap<(Element, Element), bool>,
}

impl Default for Elements {
    fn default() -> Elements {
        Elements {
            forms: IndexSet::from_iter([Form::Bottom]),
            below: FxHashMap::default(),
        }
    }
}

impl Elements {
    pub fn form(&self, element: Element) -> &Form {
        &self.forms[element.0 as usize]
    }

    pub fn data(&mut self, tag: Tag, fields: impl Into<Box<[Element]>>) -> Element {
        Element(self.forms.insert_full(Form::Data(tag, fields.into())).0 as u32)
    }

    pub fn function(&mut self, steps: impl Into<Box<[Step]>>) -> Element {
        Element(self.forms.insert_full(Form::Function(steps.into())).0 as u32)
    }

    pub fn tag(&self, element: Element) -> Option<&Tag> {
        match self.form(element) {
            Form::Data(tag, _) => Some(tag),
            _ => None,
        }
    }

    pub fn fields(&self, element: Element) -> &[Element] {
        match self.form(element) {
            Form::Data(_, fields) => fields,
            _ => &[],
        }
    }

    pub fn steps(&self, element: Element) -> &[Step] {
        match self.form(element) {
            Form::Function(steps) => steps,
            _ => &[],
        }
    }

    /// `low ⊑ high`, for elements of a type's domain: the tokens of `high` entail those of `low`.
    pub fn is_below(&mut self, low: Element, high: Element) -> bool {
        if low == high || low == BOTTOM {
            return true;
        }
        if let Some(&known) = self.below.get(&(low, high)) {
            return known;
        }
        let answer = match (self.form(low), self.form(high)) {
            (Form::Data(tag, lows), Form::Data(other, highs)) if tag == other => {
                let pairs = zipped(lows, highs);
                deep(|| {
                    pairs
                        .into_iter()
                        .all(|(low, high)| self.is_below(low, high))
                })
            }
            (Form::Function(steps), Form::Function(_)) => {
                steps.clone().iter().all(|&(from, to)| {
                    deep(|| {
                        let result = self.apply(high, from);
                        self.is_below(to, result)
                    })
                })
            }
            _ => return false,
        };
        if self.below.len() == MOST_REMEMBERED {
            self.below.clear();
        }
        self.below.insert((low, high), answer);
        answer
    }

    /// Whether they have an upper bound.
    pub fn are_consistent(&self, one: Element, other: Element) -> bool {
        let agree = |one, other| deep(|| self.are_consistent(one, other));
        match (self.form(one), self.form(other)) {
            _ if one == other => true,
            (Form::Bottom, _) | (_, Form::Bottom) => true,
            (Form::Data(tag, ones), Form::Data(its, others)) => {
                tag == its
                    && ones
                        .iter()
                        .zip(others)
                        .all(|(&one, &other)| agree(one, other))
            }
            (Form::Function(ones), Form::Function(others)) => ones
                .iter()
                .all(|a| others.iter().all(|b| !agree(a.0, b.0) || agree(a.1, b.1))),
            _ => false,
        }
    }

    /// The least upper bound of consistent elements.
    pub fn join(&mut self, one: Element, other: Element) -> Element {
        if self.is_below(one, other) {
            return other;
        }
        if self.is_below(other, one) {
            return one;
        }
        let Some(tag) = self.tag(one).cloned() else {
            return self.function([self.steps(one), self.steps(other)].concat());
        };
        let pairs = zipped(self.fields(one), self.fields(other)).into_iter();
        let fields: Vec<_> = pairs
            .map(|(one, other)| deep(|| self.join(one, other)))
            .collect();
        self.data(tag, fields)
    }

    pub fn apply(&mut self, function: Element, argument: Element) -> Element {
        let mut result = BOTTOM;
        for index in 0..self.steps(function).len() {
            let (from, to) = self.steps(function)[index];
            if self.is_below(from, argument) {
                result = self.join(result, to);
            }
        }
        result
    }

    /// The function with these steps, less each that the others imply.
    pub fn least_steps(&mut self, mut steps: Vec<Step>) -> Element {
        const MOST_COMPARED: usize = 64;
        let mut seen = rustc_hash::FxHashSet::default();
        steps.retain(|&step| step.1 != BOTTOM && seen.insert(step));
        for index in (0..steps.len()).rev() {
            if steps.len() > MOST_COMPARED {
                break;
            }
            let (from, to) = steps.remove(index);
            if !steps
                .iter()
                .any(|other| self.is_below(other.0, from) && self.is_below(to, other.1))
            {
                steps.insert(index, (from, to));
            }
        }
        self.function(steps)
    }
}

fn zipped(ones: &[Element], others: &[Element]) -> Vec<(Element, Element)> {
    ones.iter().copied().zip(others.iter().copied()).collect()
}
