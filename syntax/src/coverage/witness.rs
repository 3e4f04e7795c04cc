//! Writes the values that a match misses, as patterns.

use super::search::Head;
use crate::deep;
use crate::types::Types;

/// The text is cut short after about so many bytes.
const WIDTH: usize = 200;

/// So many patterns side by side, from their constructors in prefix order, last to first.
pub fn show(types: &Types, heads: Vec<Head>, count: usize, are_parameters: bool) -> String {
    let mut writer = Writer {
        types,
        heads,
        text: String::new(),
    };
    writer.several(
        count,
        " ",
        if are_parameters {
            Place::Argument
        } else {
            Place::Alone
        },
    );
    if writer.text.len() > WIDTH {
        writer.text.truncate(writer.text.floor_char_boundary(WIDTH));
        writer.text.push_str("...");
    }
    writer.text
}

pub fn arity(types: &Types, head: &Head) -> usize {
    match head {
        Head::Any | Head::Int(_) | Head::Bool(_) | Head::Nil => 0,
        Head::Left | Head::Right => 1,
        Head::Cons => 2,
        Head::Tuple(count) => *count,
        Head::Constructor(id) => types.constructor(*id).fields.len(),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Alone,
    BeforeCons,
    Argument,
}

struct Writer<'a> {
    types: &'a Types,
    heads: Vec<Head>,
    text: String,
}

impl Writer<'_> {
    fn several(&mut self, count: usize, separator: &str, place: Place) {
        for index in 0..count {
            self.text.push_str(if index > 0 { separator } else { "" });
            deep(|| self.one(place));
        }
    }

    fn one(&mut self, place: Place) {
        let head = self.heads.pop().unwrap_or(Head::Any);
        let arity = arity(self.types, &head);
        let bracketed = match &head {
            Head::Tuple(_) => true,
            Head::Cons => place != Place::Alone,
            Head::Int(value) => place == Place::Argument && *value < 0.into(),
            _ => place == Place::Argument && arity > 0,
        };
        self.text.extend(bracketed.then_some('('));
        match head {
            Head::Any => self.text.push('_'),
            Head::Int(value) => self.text += &value.to_string(),
            Head::Bool(value) => self.text += &value.to_string(),
            Head::Nil => self.text += "[]",
            Head::Tuple(_) => self.several(arity, ", ", Place::Alone),
            Head::Cons => {
                self.several(1, "", Place::BeforeCons);
                self.text += " :: ";
                self.several(1, "", Place::Alone);
            }
            Head::Left => self.applied("inl", arity),
            Head::Right => self.applied("inr", arity),
            Head::Constructor(id) => self.applied(&self.types.constructor(id).name, arity),
        }
        self.text.extend(bracketed.then_some(')'));
    }

    fn applied(&mut self, name: &str, arity: usize) {
        self.text += name;
        self.text.extend((arity > 0).then_some(' '));
        self.several(arity, " ", Place::Argument);
    }
}
