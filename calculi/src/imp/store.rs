//! Stores, and the meaning of expressions, assignments and guards, which every semantics shares.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::ending::Halt;
use super::program::{Arm, Program, VariableType};
use crate::explore::{pack, unpack};
use crate::expression::{Environment, Expression, ExpressionId, Name, Type, Value};

/// The value of each variable, by its name's number.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Store(Vec<Slot>);

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Slot {
    Plain(Value),
    /// Only the cells that differ from the type's initial value, so that equal arrays look alike.
    Array(Type, Arc<BTreeMap<Arc<[Value]>, Value>>),
}

impl Store {
    /// Each variable, and each cell that is not as it started, as `x` or `a[1, 2]`, sorted.
    pub fn entries(&self, program: &Program) -> Vec<(String, &Value)> {
        let mut entries = Vec::new();
        for name in program.sorted_variables() {
            let spelling = program.expressions.spelling(name);
            match &self.0[name.0 as usize] {
                Slot::Plain(value) => entries.push((spelling.into(), value)),
                Slot::Array(_, cells) => entries.extend(cells.iter().map(|(indices, value)| {
                    let indices: Vec<_> = indices.iter().map(Value::to_string).collect();
                    (format!("{spelling}[{}]", indices.join(", ")), value)
                })),
            }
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
        let slot = |ty: &VariableType| match ty.indices.is_empty() {
            true => Slot::Plain(ty.holds.initial()),
            false => Slot::Array(ty.holds, Arc::default()),
        };
        Store(program.variables.iter().map(slot).collect())
    }

    pub(super) fn set(&mut self, name: Name, indices: &[Value], value: Value) {
        match &mut self.0[name.0 as usize] {
            Slot::Plain(old) => *old = value,
            Slot::Array(ty, cells) if value == ty.initial() => {
                _ = Arc::make_mut(cells).remove(indices)
            }
            Slot::Array(_, cells) => _ = Arc::make_mut(cells).insert(indices.into(), value),
        }
    }

    /// Takes a whole variable from another store.
    pub(super) fn copy(&mut self, name: Name, other: &Store) {
        self.0[name.0 as usize] = other.0[name.0 as usize].clone();
    }

    /// The cells of an array that are not as they started.
    pub(super) fn cells(&self, name: Name) -> Vec<(&[Value], &Value)> {
        match &self.0[name.0 as usize] {
            Slot::Plain(_) => Vec::new(),
            Slot::Array(_, cells) => cells.iter().map(|(at, value)| (&at[..], value)).collect(),
        }
    }

    /// How many values it holds, where a large integer counts by its length.
    pub(super) fn size(&self) -> usize {
        let size = |slot: &Slot| match slot {
            Slot::Plain(Value::Int(n)) => n.as_sign_words().1.len().max(1),
            Slot::Plain(_) => 1,
            Slot::Array(_, cells) => cells.len(),
        };
        self.0.iter().map(size).sum()
    }

    pub(super) fn encode(&self, bytes: &mut Vec<u8>) {
        for slot in &self.0 {
            match slot {
                Slot::Plain(value) => value.encode(bytes),
                Slot::Array(_, cells) => {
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
        let slot = |ty: &VariableType| {
            if ty.indices.is_empty() {
                return Slot::Plain(Value::decode(bytes));
            }
            let mut cells = BTreeMap::new();
            for _ in 0..unpack(bytes) {
                let indices = ty.indices.iter().map(|_| Value::decode(bytes)).collect();
                cells.insert(indices, Value::decode(bytes));
            }
            Slot::Array(ty.holds, Arc::new(cells))
        };
        Store(program.variables.iter().map(slot).collect())
    }
}

impl Environment for Store {
    #[inline]
    fn read(&self, name: Name, indices: &[Value]) -> Option<Value> {
        Some(match &self.0[name.0 as usize] {
            Slot::Plain(value) => value.clone(),
            Slot::Array(ty, cells) => cells.get(indices).cloned().unwrap_or_else(|| ty.initial()),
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
            let indices = self
                .expressions
                .evaluate_all(indices, store, self.discipline)?;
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
