//! Stores, and the meaning of expressions, assignments and guards, which every semantics shares.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::ending::Halt;
use super::program::{Arm, Program, VariableType};
use crate::explore::{pack, unpack};
use crate::expression::{Environment, Expression, ExpressionId, NO_WORD, Name, Type, Value};

/// An exploration copies a store at each step, so most variables are kept as plain words.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Store {
    /// The value of each variable, by its name's number, or else [`NO_WORD`].
    words: Vec<u64>,
    /// The variables that have no word, sorted.
    others: Vec<(Name, Other)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Other {
    Large(Value),
    /// Only the cells that differ from the type's initial value, so that equal arrays look alike.
    Array(Type, Arc<BTreeMap<Arc<[Value]>, Value>>),
}

impl Store {
    /// Each variable, and each cell that is not as it started, as `x` or `a[1, 2]`, sorted.
    pub fn entries(&self, program: &Program) -> Vec<(String, Value)> {
        let mut entries = Vec::new();
        for name in program.sorted_variables() {
            let spelling = program.expressions.spelling(name);
            if program.variables[name.0 as usize].indices.is_empty() {
                entries.extend(self.read(name, &[]).map(|value| (spelling.into(), value)));
            }
            entries.extend(self.cells(name).into_iter().map(|(indices, value)| {
                let indices: Vec<_> = indices.iter().map(Value::to_string).collect();
                (format!("{spelling}[{}]", indices.join(", ")), value.clone())
            }));
        }
        entries
    }

    /// As `{x = 1, y = true}`.
    pub fn show(&self, program: &Program) -> String {
        let entries = self.entries(program).into_iter();
        let entries: Vec<_> = entries
            .map(|(name, value)| format!("{name} = {value}"))
            .collect();
        format!("{{{}}}", entries.join(", "))
    }

    pub(super) fn initial(program: &Program) -> Store {
        let mut store = Store {
            words: vec![0; program.variables.len()],
            others: Vec::new(),
        };
        for (name, ty) in (0..).map(Name).zip(&program.variables) {
            match ty.indices.is_empty() {
                true => store.set(name, &[], ty.holds.initial()),
                false => store.replace(name, NO_WORD, Some(Other::Array(ty.holds, Arc::default()))),
            }
        }
        store
    }

    pub(super) fn set(&mut self, name: Name, indices: &[Value], value: Value) {
        if indices.is_empty() {
            match value.to_word() {
                Some(word) => self.replace(name, word, None),
                None => self.replace(name, NO_WORD, Some(Other::Large(value))),
            }
        } else if let Ok(place) = self.place(name)
            && let Other::Array(ty, cells) = &mut self.others[place].1
        {
            match value == ty.initial() {
                true => Arc::make_mut(cells).remove(indices),
                false => Arc::make_mut(cells).insert(indices.into(), value),
            };
        }
    }

    /// Becomes a copy of another store, in the room that it has.
    pub(super) fn assign_all(&mut self, from: &Store) {
        self.words.clone_from(&from.words);
        self.others.clone_from(&from.others);
    }

    /// Takes a whole variable from another store.
    pub(super) fn copy(&mut self, name: Name, from: &Store) {
        self.replace(name, from.words[name.0 as usize], from.other(name).cloned());
    }

    /// The cells of an array that are not as they started.
    pub(super) fn cells(&self, name: Name) -> Vec<(&[Value], &Value)> {
        match self.other(name) {
            Some(Other::Array(_, cells)) => {
                cells.iter().map(|(at, value)| (&at[..], value)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// How many values it holds, where a large integer counts by its length.
    pub(super) fn size(&self) -> usize {
        let size = |(_, other): &(Name, Other)| match other {
            Other::Large(Value::Int(n)) => n.as_sign_words().1.len(),
            Other::Large(_) => 0,
            Other::Array(_, cells) => cells.len(),
        };
        self.words.len() + self.others.iter().map(size).sum::<usize>()
    }

    pub(super) fn encode(&self, bytes: &mut Vec<u8>) {
        match self.words.iter().fold(0, |all, word| all | word) {
            // The same bytes, without a test for each.
            ..0x80 => bytes.extend(self.words.iter().map(|&word| word as u8)),
            _ => self.words.iter().for_each(|&word| pack(bytes, word)),
        }
        for (_, other) in &self.others {
            match other {
                Other::Large(value) => value.encode(bytes),
                Other::Array(_, cells) => {
                    pack(bytes, cells.len() as u64);
                    for (indices, value) in cells.iter() {
                        indices.iter().for_each(|index| index.encode(bytes));
                        value.encode(bytes);
                    }
                }
            }
        }
    }

    pub(super) fn decode(program: &Program, bytes: &mut &[u8]) -> Store {
        let words: Vec<_> = program.variables.iter().map(|_| unpack(bytes)).collect();
        let mut other = |ty: &VariableType| {
            if ty.indices.is_empty() {
                return Other::Large(Value::decode(bytes));
            }
            let cells = (0..unpack(bytes)).map(|_| {
                let indices = ty.indices.iter().map(|_| Value::decode(bytes)).collect();
                (indices, Value::decode(bytes))
            });
            Other::Array(ty.holds, Arc::new(cells.collect()))
        };
        let wordless = (0..words.len()).filter(|&at| words[at] == NO_WORD);
        let others = wordless
            .map(|at| (Name(at as u32), other(&program.variables[at])))
            .collect();
        Store { words, others }
    }

    fn replace(&mut self, name: Name, word: u64, other: Option<Other>) {
        let old = std::mem::replace(&mut self.words[name.0 as usize], word);
        if old == NO_WORD || word == NO_WORD {
            let range = self
                .place(name)
                .map_or_else(|gap| gap..gap, |at| at..at + 1);
            self.others.splice(range, other.map(|other| (name, other)));
        }
    }

    fn place(&self, name: Name) -> Result<usize, usize> {
        self.others.binary_search_by_key(&name, |entry| entry.0)
    }

    fn other(&self, name: Name) -> Option<&Other> {
        Some(&self.others[self.place(name).ok()?].1)
    }
}

impl Environment for Store {
    #[inline]
    fn read(&self, name: Name, indices: &[Value]) -> Option<Value> {
        Some(match self.words[name.0 as usize] {
            NO_WORD => match self.other(name)? {
                Other::Large(value) => value.clone(),
                Other::Array(ty, cells) => {
                    cells.get(indices).cloned().unwrap_or_else(|| ty.initial())
                }
            },
            word => Value::from_word(word),
        })
    }
}

impl Program {
    pub(super) fn value(&self, id: ExpressionId, store: &Store) -> Result<Value, Halt> {
        Ok(self.expressions.evaluate(id, store, self.discipline)?)
    }

    pub(super) fn holds(&self, test: ExpressionId, store: &Store) -> Result<bool, Halt> {
        Ok(self.expressions.test(test, store, self.discipline)?)
    }

    /// `target := value`, which is also what a communication does.
    pub(super) fn assign(
        &self,
        target: ExpressionId,
        value: ExpressionId,
        store: &mut Store,
    ) -> Result<(), Halt> {
        let value = self.value(value, store)?;
        self.put(target, value, store)
    }

    pub(super) fn put(
        &self,
        target: ExpressionId,
        value: Value,
        store: &mut Store,
    ) -> Result<(), Halt> {
        if let Expression::Variable(name, indices) = &self.expressions[target] {
            let indices = match indices[..] {
                [] => Vec::new(),
                _ => self
                    .expressions
                    .evaluate_all(indices, store, self.discipline)?,
            };
            store.set(*name, &indices, value);
        }
        Ok(())
    }

    /// The arms whose Boolean guards are true. All are evaluated, and none may fail.
    pub(super) fn open_arms<'a>(
        &self,
        arms: &'a [Arm],
        store: &Store,
    ) -> Result<Vec<&'a Arm>, Halt> {
        let mut open = Vec::new();
        for arm in arms {
            if arm.test.map_or(Ok(true), |test| self.holds(test, store))? {
                open.push(arm);
            }
        }
        Ok(open)
    }
}
