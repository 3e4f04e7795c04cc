//! The names of elements and of tokens: `(true, ⊥)`, `1 :: ⊥`, `{0 ↦ 1, 1 ↦ 2}`.

use std::fmt::Write;

use pcf_syntax::{IBig, deep};

use super::element::{Element, Elements, Form, Tag};

/// Shared parts can make a name exponentially long, so it is cut after so many bytes.
const LONGEST_NAME: usize = 4000;

/// Loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Step,
    Chain,
    Application,
    Atom,
}

impl Elements {
    pub fn name(&self, element: Element) -> String {
        let mut text = String::new();
        self.write(element, Level::Step, &mut text);
        text
    }

    fn write(&self, element: Element, place: Level, text: &mut String) {
        if text.len() > LONGEST_NAME {
            return text.extend((!text.ends_with('…')).then_some('…'));
        }
        let items = self.whole_list(element);
        let level = match self.form(element) {
            _ if items.is_some() => Level::Atom,
            Form::Function(steps) if steps.len() == 1 => Level::Step,
            Form::Data(Tag::Cons, _) => Level::Chain,
            Form::Data(Tag::Int(n), _) if *n < IBig::ZERO => Level::Application,
            Form::Data(Tag::Named(_) | Tag::Abs, fields) if !fields.is_empty() => {
                Level::Application
            }
            _ => Level::Atom,
        };
        text.extend((level < place).then_some('('));
        deep(|| match (items, self.form(element)) {
            (Some(items), _) => self.write_all(["[", "]"], &items, text),
            (_, Form::Bottom) => text.push('⊥'),
            (_, Form::Data(tag, fields)) => self.write_data(tag, fields, text),
            (_, Form::Function(steps)) => {
                text.extend((steps.len() != 1).then_some('{'));
                for (index, &(from, to)) in steps.iter().enumerate() {
                    if text.len() > LONGEST_NAME {
                        text.push('…');
                        break;
                    }
                    text.push_str(if index > 0 { ", " } else { "" });
                    self.write(from, Level::Chain, text);
                    text.push_str(" ↦ ");
                    self.write(to, Level::Step, text);
                }
                text.extend((steps.len() != 1).then_some('}'));
            }
        });
        text.extend((level < place).then_some(')'));
    }

    fn write_data(&self, tag: &Tag, fields: &[Element], text: &mut String) {
        match tag {
            Tag::Int(n) => drop(write!(text, "{n}")),
            Tag::Bool(truth) => drop(write!(text, "{truth}")),
            Tag::Tuple => self.write_all(["(", ")"], fields, text),
            Tag::Nil => self.write_all(["[", "]"], fields, text),
            Tag::Lifted => self.write_all(["⌊", "⌋"], fields, text),
            Tag::Set => self.write_all(["{", "}"], fields, text),
            Tag::Cons => {
                self.write(fields[0], Level::Application, text);
                text.push_str(" :: ");
                self.write(fields[1], Level::Chain, text);
            }
            Tag::Named(_) | Tag::Abs => {
                text.push_str(if let Tag::Named(name) = tag {
                    name
                } else {
                    "abs"
                });
                for &field in fields {
                    text.push(' ');
                    self.write(field, Level::Atom, text);
                }
            }
        }
    }

    fn write_all(&self, [open, close]: [&str; 2], parts: &[Element], text: &mut String) {
        text.push_str(open);
        for (index, &part) in parts.iter().enumerate() {
            text.push_str(if index > 0 && !text.ends_with('…') {
                ", "
            } else {
                ""
            });
            self.write(part, Level::Step, text);
        }
        text.push_str(close);
    }

    /// The items of a list that ends in `[]`.
    fn whole_list(&self, mut element: Element) -> Option<Vec<Element>> {
        let mut items = Vec::new();
        while let Form::Data(Tag::Cons, cell) = self.form(element) {
            items.push(cell[0]);
            element = cell[1];
        }
        (self.tag(element) == Some(&Tag::Nil)).then_some(items)
    }
}
