//! Writes types with the fewest brackets.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Shape, Type, TypeKind, TypeVariable, Types};
use crate::deep;

impl Types {
    /// `ty` as a program would write it, with variables named in order of appearance.
    pub fn show(&self, ty: Type) -> String {
        TypePrinter::new(self).show(ty)
    }
}

/// Prints several types, giving a variable the same name in all.
pub struct TypePrinter<'a> {
    types: &'a Types,
    variables: FxHashMap<TypeVariable, String>,
    reserved: FxHashSet<String>,
    next_variable: usize,
    /// The names for `mu` binders by depth, as far as they have been needed.
    binders: Vec<String>,
    next_binder: usize,
    width: usize,
    text: String,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Function,
    Sum,
    Product,
    Application,
    Atom,
}

/// Where a type stands.
#[derive(Clone, Copy)]
struct Place {
    /// The loosest form that needs no brackets here.
    level: Level,
    /// Whether nothing follows that a `mu` would swallow.
    last: bool,
    /// The number of enclosing `mu`s.
    depth: usize,
}

impl<'a> TypePrinter<'a> {
    pub fn new(types: &'a Types) -> TypePrinter<'a> {
        TypePrinter {
            types,
            variables: FxHashMap::default(),
            reserved: FxHashSet::default(),
            next_variable: 0,
            binders: Vec::new(),
            next_binder: 0,
            width: usize::MAX,
            text: String::new(),
        }
    }

    /// Cuts each type short with `...` after about `width` bytes.
    pub fn at_most(self, width: usize) -> TypePrinter<'a> {
        TypePrinter { width, ..self }
    }

    /// Gives `variable` this name, and no later variable.
    pub fn name(&mut self, variable: TypeVariable, name: &str) {
        let mut name = name.to_string();
        while !self.reserved.insert(name.clone()) {
            name.push('\'');
        }
        self.variables.insert(variable, name);
    }

    /// What `variable` is called.
    pub fn variable(&mut self, variable: TypeVariable) -> String {
        self.write_variable(variable);
        std::mem::take(&mut self.text)
    }

    pub fn show(&mut self, ty: Type) -> String {
        self.write(
            ty,
            Place {
                level: Level::Function,
                last: true,
                depth: 0,
            },
        );
        let mut text = std::mem::take(&mut self.text);
        if text.len() > self.width {
            text.truncate(text.floor_char_boundary(self.width));
            text.push_str("...");
        }
        text
    }

    fn write(&mut self, ty: Type, place: Place) {
        if self.text.len() > self.width {
            return;
        }
        let shape = &self.types.entries[ty.index()].shape;
        let bracketed = match shape {
            Shape::Kind(TypeKind::Function(..)) => place.level > Level::Function,
            Shape::Kind(TypeKind::Sum(..)) => place.level > Level::Sum,
            Shape::Kind(TypeKind::Tuple(_)) => place.level > Level::Product,
            Shape::Kind(TypeKind::Mu(_)) => place.level == Level::Atom || !place.last,
            Shape::Kind(TypeKind::List(_)) => place.level == Level::Atom,
            Shape::Kind(TypeKind::Data(_, arguments)) | Shape::Abbreviation { arguments, .. } => {
                place.level == Level::Atom && !arguments.is_empty()
            }
            Shape::Kind(_) => false,
        };
        self.text.extend(bracketed.then_some('('));
        deep(|| self.write_bare(shape, place.last || bracketed, place.depth));
        self.text.extend(bracketed.then_some(')'));
    }

    fn write_bare(&mut self, shape: &Shape, last: bool, depth: usize) {
        let at = |level, last| Place { level, last, depth };
        let kind = match shape {
            Shape::Abbreviation {
                name, arguments, ..
            } => {
                return self.write_application(name, arguments, depth);
            }
            Shape::Kind(kind) => kind,
        };
        match kind {
            TypeKind::Int => self.text.push_str("int"),
            TypeKind::Bool => self.text.push_str("bool"),
            TypeKind::Unit => self.text.push_str("unit"),
            TypeKind::Void => self.text.push_str("void"),
            TypeKind::Variable(variable) => self.write_variable(*variable),
            TypeKind::Function(from, to) => {
                self.write(*from, at(Level::Sum, false));
                self.text.push_str(" -> ");
                self.write(*to, at(Level::Function, last));
            }
            TypeKind::Sum(left, right) => {
                self.write(*left, at(Level::Product, false));
                self.text.push_str(" + ");
                self.write(*right, at(Level::Sum, last));
            }
            TypeKind::Tuple(parts) => {
                for (index, &part) in parts.iter().enumerate() {
                    self.text.push_str(if index > 0 { " * " } else { "" });
                    self.write(
                        part,
                        at(Level::Application, last && index + 1 == parts.len()),
                    );
                }
            }
            TypeKind::List(element) => self.write_application("list", &[*element], depth),
            TypeKind::Data(id, arguments) => {
                self.write_application(&self.types.data(*id).name, arguments, depth);
            }
            TypeKind::Mu(body) => {
                self.text.push_str("mu ");
                self.write_binder(depth);
                self.text.push_str(". ");
                self.write(
                    *body,
                    Place {
                        level: Level::Function,
                        last,
                        depth: depth + 1,
                    },
                );
            }
            TypeKind::Bound(index) => self.write_binder(depth.saturating_sub(*index as usize + 1)),
        }
    }

    fn write_application(&mut self, name: &str, arguments: &[Type], depth: usize) {
        self.text.push_str(name);
        for &argument in arguments {
            self.text.push(' ');
            self.write(
                argument,
                Place {
                    level: Level::Atom,
                    last: false,
                    depth,
                },
            );
        }
    }

    fn write_variable(&mut self, variable: TypeVariable) {
        while !self.variables.contains_key(&variable) {
            let name = nth_name("abcdefghijklmnopqrstuvwxyz", self.next_variable);
            self.next_variable += 1;
            if !self.reserved.contains(&name) {
                self.variables.insert(variable, name);
            }
        }
        self.text.push_str(&self.variables[&variable]);
    }

    fn write_binder(&mut self, depth: usize) {
        while self.binders.len() <= depth {
            let name = nth_name("XYZ", self.next_binder);
            self.next_binder += 1;
            // A binder must not capture a declared type that is printed under it.
            if !self.types.names.contains(name.as_str()) {
                self.binders.push(name);
            }
        }
        self.text.push_str(&self.binders[depth]);
    }
}

/// Each letter, then each with a 1, and so on.
fn nth_name(letters: &str, n: usize) -> String {
    let letter = &letters[n % letters.len()..][..1];
    match n / letters.len() {
        0 => letter.to_string(),
        round => format!("{letter}{round}"),
    }
}
