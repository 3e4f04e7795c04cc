//! Patterns and matches. Making a pattern brings its variables into scope.

use super::Generator;
use super::code::Code;
use super::types::{Form, Former, Type};

/// The plan of one arm or equation.
#[derive(Clone)]
pub enum Row {
    /// Any pattern, which may overlap with those of other rows.
    Random,
    /// Every value of this form.
    Form(Form),
    /// Every value.
    Rest,
}

impl Generator {
    /// Rows that leave no value of the type out, unless a fault is wanted.
    pub(super) fn rows(&mut self, ty: &Type) -> Vec<Row> {
        let mut forms = self.forms(ty);
        let overlapping = match forms.len() {
            0 => self.dice.between(1, 4),
            _ => self.dice.pick(&[0, 0, 0, 1, 1, 2, 3]),
        };
        let mut rows = vec![Row::Random; overlapping];
        let most = if overlapping > 1 {
            1
        } else {
            self.dice.pick(&[2, 3, 9])
        };
        let has_rest = forms.is_empty() || forms.len() > most;
        while !forms.is_empty() && rows.len() < overlapping + most {
            rows.push(Row::Form(forms.swap_remove(self.dice.below(forms.len()))));
        }
        rows.extend(has_rest.then_some(Row::Rest));
        if self.faults > 0 && rows.len() > 1 && self.dice.percent(8) {
            self.faults -= 1;
            rows.pop();
        }
        rows
    }

    pub(super) fn row_pattern(&mut self, row: &Row, ty: &Type) -> Code {
        match row {
            Row::Random => self.refutable_pattern(ty, 2),
            Row::Form(form) => {
                form.write(form.fields.iter().map(|ty| self.sure_pattern(ty)).collect())
            }
            Row::Rest => self.sure_pattern(ty),
        }
    }

    /// A `case` whose arms' bodies come from `body`.
    pub(super) fn case(
        &mut self,
        subject: Code,
        ty: &Type,
        size: usize,
        mut body: impl FnMut(&mut Generator, usize) -> Code,
    ) -> Code {
        let rows = self.rows(ty);
        let arm = |row| {
            self.scoped(|this| {
                let pattern = this.row_pattern(row, ty);
                let size = this.dice.share(size + 1, rows.len());
                format!("{pattern} -> {}", body(this, size).closed())
            })
        };
        let arms: Vec<_> = rows.iter().map(arm).collect();
        Code::open(format!("case {} of {}", subject.closed(), arms.join(" | ")))
    }

    /// A pattern that fits every value, such as a `let` takes.
    pub(super) fn sure_pattern(&mut self, ty: &Type) -> Code {
        match ty {
            // It may be the only value of its type in scope.
            Type::Variable(_) => self.bind(ty),
            Type::Built(Former::Tuple, parts) if self.dice.percent(65) => {
                Code::tuple(parts.iter().map(|part| self.sure_pattern(part)).collect())
            }
            Type::Unit if self.dice.percent(50) => Code::atom("()"),
            _ if self.dice.percent(5) => Code::atom("_"),
            _ if self.dice.percent(3) => self.bind(ty).annotated(ty),
            _ => self.bind(ty),
        }
    }

    pub(super) fn any_pattern(&mut self, ty: &Type, depth: usize) -> Code {
        if self.dice.percent(45) {
            self.sure_pattern(ty)
        } else {
            self.refutable_pattern(ty, depth)
        }
    }

    fn refutable_pattern(&mut self, ty: &Type, depth: usize) -> Code {
        let forms = self.forms(ty);
        match ty {
            Type::Int if self.dice.percent(40) => Code::atom(self.number()),
            Type::Int | Type::Count => Code::atom(self.dice.below(4)),
            Type::Bool => Code::atom(self.dice.percent(50)),
            _ if depth == 0 || forms.is_empty() => self.sure_pattern(ty),
            Type::Built(Former::List, element) if self.dice.percent(30) => {
                let length = self.dice.between(1, 3);
                Code::list(
                    (0..length)
                        .map(|_| self.any_pattern(&element[0], depth - 1))
                        .collect(),
                )
            }
            _ => {
                let form = self.dice.pick(&forms);
                form.write(
                    form.fields
                        .iter()
                        .map(|ty| self.any_pattern(ty, depth - 1))
                        .collect(),
                )
            }
        }
    }
}
