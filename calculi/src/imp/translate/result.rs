//! Reads the result of a translated program back as a trace and an ending.

use pcf_syntax::deep;
use pcf_syntax::outcome::{self, Part};

use super::Translation;
use crate::expression::{Name, Type, Value};
use crate::imp::{Ending, Item, Program, Store};

impl Translation {
    /// The items, and the ending unless the trace ran out of room first.
    ///
    /// `None` if the value is not one that this translation can give.
    pub fn read(
        &self,
        program: &Program,
        value: &outcome::Value,
    ) -> Option<(Vec<Item>, Option<Ending>)> {
        let mut reader = Reader {
            program,
            parts: value.parts.iter(),
            store: Store::initial(program),
        };
        let mut failure = None;
        if self.can_fail
            && matches!(reader.parts.next()?, Part::Constructor(name, _) if &**name == "Failed")
        {
            let Part::Int(number) = reader.parts.next()? else {
                return None;
            };
            failure = Some(usize::try_from(number).ok()?);
        } else if program.variables.len() + usize::from(self.has_trace) != 1 {
            reader.parts.next()?;
        }
        let mut items = Vec::new();
        while self.has_trace && *reader.parts.next()? == Part::Cons {
            items.push(reader.item()?);
        }
        let ending = match failure {
            Some(0) => None,
            Some(number) => Some(Ending::Fail(*self.failures.get(number - 1)?)),
            None => {
                for name in program.sorted_variables() {
                    reader.variable(name, &mut Vec::new())?;
                }
                Some(Ending::Done(reader.store))
            }
        };
        Some((items, ending))
    }
}

struct Reader<'a> {
    program: &'a Program,
    parts: std::slice::Iter<'a, Part>,
    store: Store,
}

impl Reader<'_> {
    fn item(&mut self) -> Option<Item> {
        let Part::Constructor(constructor, _) = self.parts.next()? else {
            return None;
        };
        let ty = match &**constructor {
            "Number" => Type::Int,
            "Truth" => Type::Bool,
            "Letter" => Type::Char,
            action => {
                return self
                    .program
                    .labels
                    .find(action.strip_prefix("Act_")?)
                    .map(Item::Action);
            }
        };
        self.value(ty).map(Item::Value)
    }

    /// Reads a variable, or the part of an array that `indices` lead to.
    fn variable(&mut self, name: Name, indices: &mut Vec<Value>) -> Option<()> {
        let ty = &self.program.variables[name.0 as usize];
        let Some(&index) = ty.indices.get(indices.len()) else {
            let value = self.value(ty.holds)?;
            self.store.set(name, indices, value);
            return Some(());
        };
        while *self.parts.next()? == Part::Cons {
            let _pair = self.parts.next()?;
            indices.push(self.value(index)?);
            deep(|| self.variable(name, indices))?;
            indices.pop();
        }
        Some(())
    }

    fn value(&mut self, ty: Type) -> Option<Value> {
        Some(match (self.parts.next()?, ty) {
            (Part::Int(n), Type::Int) => Value::Int(n.clone()),
            (Part::Int(n), Type::Char) => Value::Char(char::from_u32(n.try_into().ok()?)?),
            (Part::Int(n), Type::Bool) => Value::Bool(!n.is_zero()),
            (Part::Bool(b), Type::Bool) => Value::Bool(*b),
            _ => return None,
        })
    }
}
