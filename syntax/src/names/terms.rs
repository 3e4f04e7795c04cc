//! Resolves the names in a term.

use super::{Resolver, UNKNOWN};
use crate::deep;
use crate::tree::{self, Name, TermKind as Written};
use crate::typed::{Arm, Binder, BinderId, Builtin, PatternId, Term, TermId, TermKind, Test};

impl<'a> Resolver<'a, '_> {
    pub(super) fn term(&mut self, term: &tree::Term<'a>) -> TermId {
        let depth = self.variables.depth();
        let kind = deep(|| self.term_kind(term));
        self.variables.leave(depth);
        let id = TermId(self.program.terms.len() as u32);
        self.program.terms.push(Term {
            kind,
            ty: UNKNOWN,
            span: term.span,
        });
        if let Written::Annotated(_, written) = term.kind {
            let annotation = self.annotation(written);
            self.annotations.terms.insert(id, annotation);
        }
        id
    }

    fn term_kind(&mut self, term: &tree::Term<'a>) -> TermKind {
        match term.kind {
            Written::Variable(text) => self.variable(Name {
                text,
                span: term.span,
            }),
            Written::Constructor(text) => self
                .constructor(Name {
                    text,
                    span: term.span,
                })
                .map_or(TermKind::Bottom, TermKind::Constructor),
            Written::Inject(side) => TermKind::Inject(side),
            Written::Int(integer) => TermKind::Int(integer.value()),
            Written::Bool(value) => TermKind::Bool(value),
            Written::Bottom => TermKind::Bottom,
            Written::Tuple(parts) => TermKind::Tuple(self.terms(parts)),
            Written::List(elements) => TermKind::List(self.terms(elements)),
            Written::Lambda(parameters, body) => {
                let (parameters, body) = self.abstraction(parameters, body);
                TermKind::Lambda(parameters, body)
            }
            Written::Apply(function, arguments) => {
                TermKind::Apply(self.term(function), self.terms(arguments))
            }
            Written::Rec(name, written, body) => {
                let binder = self.bind(*name);
                if let Some(written) = written {
                    let annotation = self.annotation(written);
                    self.annotations.binders.insert(binder, annotation);
                }
                TermKind::Rec {
                    binder,
                    annotated: written.is_some(),
                    body: self.term(body),
                }
            }
            Written::Let(equation, body) => {
                TermKind::Let(Box::new(self.single_group(equation)), self.term(body))
            }
            Written::LetRec(equations, body) => {
                TermKind::Let(Box::new(self.recursive_group(equations)), self.term(body))
            }
            Written::LetPattern(pattern, value, body) => {
                self.refuse_refutable(pattern);
                let value = self.term(value);
                let (patterns, body) = self.abstraction(std::slice::from_ref(pattern), body);
                TermKind::LetPattern {
                    pattern: patterns[0],
                    value,
                    body,
                }
            }
            Written::If { ifz, parts } => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.term(part));
                let test = if ifz { Test::Ifz } else { Test::Int };
                TermKind::If {
                    test,
                    condition,
                    then,
                    otherwise,
                }
            }
            Written::Case(subject, arms) => {
                let subject = self.term(subject);
                let arms = arms.iter().map(|(pattern, body)| {
                    let (patterns, body) = self.abstraction(std::slice::from_ref(pattern), body);
                    Arm {
                        pattern: patterns[0],
                        body,
                    }
                });
                TermKind::Case(subject, arms.collect())
            }
            Written::Binary(operator, left, right) => {
                TermKind::Binary(operator, self.term(left), self.term(right))
            }
            Written::Negate(operand) => TermKind::Negate(self.term(operand)),
            Written::Annotated(inner, _) => TermKind::Annotated(self.term(inner)),
        }
    }

    fn terms(&mut self, terms: &[tree::Term<'a>]) -> Box<[TermId]> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// Patterns that bind their variables together, and the term that sees them.
    pub(super) fn abstraction(
        &mut self,
        patterns: &[tree::Pattern<'a>],
        body: &tree::Term<'a>,
    ) -> (Box<[PatternId]>, TermId) {
        let depth = self.variables.depth();
        let first = BinderId(self.program.binders.len() as u32);
        let resolved = (self.patterns(patterns, first), self.term(body));
        self.variables.leave(depth);
        resolved
    }

    fn variable(&mut self, name: Name<'a>) -> TermKind {
        if let Some(binder) = self.variables.get(name.text) {
            if binder.index() < self.top_level {
                self.uses.push(binder.index());
            }
            return TermKind::Variable(binder, Box::default());
        }
        if let Some(&(_, builtin)) = Builtin::NAMES.iter().find(|(text, _)| *text == name.text)
            && !self.doubtful.contains(name.text)
        {
            return TermKind::Builtin(builtin);
        }
        self.unknown_variable(name);
        TermKind::Bottom
    }

    /// A new binder, which is not yet in scope.
    pub(super) fn binder(&mut self, name: Name) -> BinderId {
        self.program.binders.push(Binder {
            name: name.text.into(),
            span: name.span,
            ty: UNKNOWN,
        });
        BinderId(self.program.binders.len() as u32 - 1)
    }

    pub(super) fn bind(&mut self, name: Name<'a>) -> BinderId {
        let binder = self.binder(name);
        self.variables.bind(name.text, binder);
        binder
    }
}
