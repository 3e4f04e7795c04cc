//! Resolves the constructors of a pattern, and brings its variables into scope.

use super::{Resolver, UNKNOWN};
use crate::diagnostic::counted;
use crate::tree::{self, Name, PatternKind as Written};
use crate::typed::{BinderId, Pattern, PatternId, PatternKind};
use crate::types::ConstructorId;
use crate::{Diagnostic, Span, deep};

impl<'a> Resolver<'a, '_> {
    /// The binders from `first` on belong to the same match, so none of their names may recur.
    pub(super) fn patterns(
        &mut self,
        patterns: &[tree::Pattern<'a>],
        first: BinderId,
    ) -> Box<[PatternId]> {
        patterns
            .iter()
            .map(|pattern| self.pattern(pattern, first))
            .collect()
    }

    fn pattern(&mut self, pattern: &tree::Pattern<'a>, first: BinderId) -> PatternId {
        let span = pattern.span;
        let kind = deep(|| match pattern.kind {
            Written::Wildcard => PatternKind::Wildcard,
            Written::Variable(text) => self.pattern_variable(Name { text, span }, first),
            Written::Int(integer) => PatternKind::Int(integer.value()),
            Written::Bool(value) => PatternKind::Bool(value),
            Written::Tuple(parts) => PatternKind::Tuple(self.patterns(parts, first)),
            Written::List(elements) => PatternKind::List(self.patterns(elements, first)),
            Written::Cons(head, tail) => {
                PatternKind::Cons(self.pattern(head, first), self.pattern(tail, first))
            }
            Written::Inject(side, inner) => PatternKind::Inject(side, self.pattern(inner, first)),
            Written::Constructor(name, fields) => {
                let id = self
                    .constructor(*name)
                    .filter(|&id| self.has_fields(id, fields.len(), span));
                let fields = self.patterns(fields, first);
                id.map_or(PatternKind::Wildcard, |id| {
                    PatternKind::Constructor(id, fields)
                })
            }
            Written::Annotated(inner, _) => PatternKind::Annotated(self.pattern(inner, first)),
        });
        let id = PatternId(self.program.patterns.len() as u32);
        self.program.patterns.push(Pattern {
            kind,
            ty: UNKNOWN,
            span,
        });
        if let Written::Annotated(_, written) = pattern.kind {
            let annotation = self.annotation(written);
            self.annotations.patterns.insert(id, annotation);
            if let tree::TypeKind::Variable(text) = written.kind {
                self.bare_annotations.push(Name {
                    text,
                    span: written.span,
                });
            }
        }
        id
    }

    fn pattern_variable(&mut self, name: Name<'a>, first: BinderId) -> PatternKind {
        if let Some(earlier) = self
            .variables
            .get(name.text)
            .filter(|&binder| binder >= first)
        {
            let error = Diagnostic::error(format!("the variable `{}` is bound twice", name.text))
                .at(name.span, "again here")
                .at(self.program[earlier].span, "first here")
                .hint("use two names; to ask whether the values are equal, compare them with `==`");
            self.errors.push(error);
        }
        PatternKind::Variable(self.bind(name))
    }

    pub(super) fn constructor(&mut self, name: Name<'a>) -> Option<ConstructorId> {
        let id = self.constructors.get(name.text).copied();
        if id.is_none() {
            self.unknown_constructor(name);
        }
        id
    }

    fn has_fields(&mut self, id: ConstructorId, given: usize, span: Span) -> bool {
        let constructor = self.program.types.constructor(id);
        let (name, wanted) = (&constructor.name, constructor.fields.len());
        if given != wanted {
            let title = format!("the constructor `{name}` has {}", counted(wanted, "field"));
            let example = format!("{name}{}", " _".repeat(wanted));
            let error = Diagnostic::error(title)
                .at(
                    span,
                    format!("this pattern gives it {}", counted(given, "field")),
                )
                .at(constructor.span, "it is declared here")
                .hint(match wanted {
                    0 => format!("write `{name}` alone"),
                    _ => format!("give a pattern for each field, as in `({example})`"),
                });
            self.errors.push(error);
        }
        given == wanted
    }

    /// Refuses what the pattern of a `let` may not hold.
    pub(super) fn refuse_refutable(&mut self, pattern: &tree::Pattern) {
        match pattern.kind {
            Written::Wildcard | Written::Variable(_) => {}
            Written::Annotated(inner, _) => deep(|| self.refuse_refutable(inner)),
            Written::Tuple(parts) => {
                parts
                    .iter()
                    .for_each(|part| deep(|| self.refuse_refutable(part)));
            }
            _ => self.errors.push(
                Diagnostic::error("a `let` cannot take this pattern")
                    .at(pattern.span, "")
                    .note("it takes variables, which start in lower case, `_`, `()`, and tuples")
                    .hint("match with `case t of pattern -> ...`"),
            ),
        }
    }
}
