//! Patterns and parameters, in print.

use pcf_syntax::typed::{PatternId, PatternKind};
use pcf_syntax::{IBig, deep};

use super::Printer;
use super::scopes::Bound;
use crate::operational::term::{Clauses, Form, Notation, Term};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Chain,
    Application,
    Atom,
}

impl Printer<'_> {
    /// Prints and binds all the parameters that were written together, and returns the body.
    pub(super) fn parameters(
        &mut self,
        clauses: &Clauses,
        function: &Term,
        is_lambda: bool,
    ) -> Term {
        let program = self.page.subject.program;
        let (mut patterns, mut body) = (clauses.rows[0].to_vec(), function.parts[0].clone());
        let mut notation = clauses.notation;
        while let (Notation::Curried, Form::Function(inner)) = (notation, &body.form) {
            patterns.extend(&inner.rows[0]);
            notation = inner.notation;
            body = body.parts[0].clone();
        }
        if let [only] = patterns[..]
            && let PatternKind::Annotated(inner) = program[only].kind
            && let PatternKind::Variable(binder) = program[inner].kind
            && is_lambda
        {
            self.bind(binder);
            self.annotation(program[only].ty);
        } else {
            self.bind_patterns(&patterns);
        }
        body
    }

    pub(super) fn bind_patterns(&mut self, patterns: &[PatternId]) {
        for (index, &pattern) in patterns.iter().enumerate() {
            self.put(if index == 0 { "" } else { " " });
            let bound = self.pattern(pattern, true);
            self.scopes.enter_all(bound);
        }
    }

    /// Returns its variables, whose scope is for the caller to enter.
    pub(super) fn pattern(&mut self, pattern: PatternId, is_atom: bool) -> Vec<Bound> {
        let mut bound = Vec::new();
        let level = if is_atom { Level::Atom } else { Level::Chain };
        self.pattern_at(pattern, level, &mut bound);
        bound
    }

    fn pattern_at(&mut self, pattern: PatternId, level: Level, bound: &mut Vec<Bound>) {
        let is_bracketed = match &self.page.subject.program[pattern].kind {
            PatternKind::Cons(..) => level > Level::Chain,
            PatternKind::Inject(..) => level == Level::Atom,
            PatternKind::Constructor(_, fields) => level == Level::Atom && !fields.is_empty(),
            PatternKind::Int(n) => level == Level::Atom && *n < IBig::ZERO,
            _ => false,
        };
        self.put(if is_bracketed { "(" } else { "" });
        deep(|| self.bare_pattern(pattern, bound));
        self.put(if is_bracketed { ")" } else { "" });
    }

    fn bare_pattern(&mut self, pattern: PatternId, bound: &mut Vec<Bound>) {
        let program = self.page.subject.program;
        match &program[pattern].kind {
            PatternKind::Wildcard => self.put("_"),
            PatternKind::Variable(binder) => {
                let variable = self.scopes.introduce(*binder, program);
                self.put(&variable.name);
                bound.push(variable);
            }
            PatternKind::Int(n) => self.put(n),
            PatternKind::Bool(truth) => self.put(truth),
            kind @ (PatternKind::Tuple(parts) | PatternKind::List(parts)) => {
                let is_tuple = matches!(kind, PatternKind::Tuple(_));
                self.put(if is_tuple { "(" } else { "[" });
                for (index, &part) in parts.iter().enumerate() {
                    self.put(if index == 0 { "" } else { ", " });
                    self.pattern_at(part, Level::Chain, bound);
                }
                self.put(if is_tuple { ")" } else { "]" });
            }
            PatternKind::Cons(head, tail) => {
                self.pattern_at(*head, Level::Application, bound);
                self.put(" :: ");
                self.pattern_at(*tail, Level::Chain, bound);
            }
            PatternKind::Inject(side, inner) => {
                self.put(format_args!("{} ", side.name()));
                self.pattern_at(*inner, Level::Atom, bound);
            }
            PatternKind::Constructor(id, fields) => {
                self.put(&program.types.constructor(*id).name);
                for &field in fields {
                    self.put(" ");
                    self.pattern_at(field, Level::Atom, bound);
                }
            }
            PatternKind::Annotated(inner) => self.annotated(program[pattern].ty, |this| {
                this.pattern_at(*inner, Level::Chain, bound);
            }),
        }
    }
}
