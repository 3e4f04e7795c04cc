//! Resolves a written type: declared names, `mu` binders and type variables.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::declarations::{Declaration, Meaning};
use super::scope::Scope;
use super::{Annotation, Resolver};
use crate::diagnostic::counted;
use crate::limits::{MAX_EXPANDED_NODES, refuse_type, too_many_expansions};
use crate::tree::{self, Name, TypeKind as Written};
use crate::types::{Type, TypeKind, TypeVariable};
use crate::{Diagnostic, Span, deep};

#[derive(Default)]
pub struct TypeScope<'a> {
    /// The type being declared, whose parameters are all the variables; `None` in an annotation.
    pub owner: Option<Name<'a>>,
    pub variables: FxHashMap<&'a str, TypeVariable>,
    /// The enclosing `mu`s, each with the number of those outside it.
    pub binders: Scope<'a, usize>,
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn annotation(&mut self, written: &tree::Type<'a>) -> Annotation<'a> {
        Annotation {
            general: Vec::new(),
            ..self.signature(written)
        }
    }

    pub(super) fn signature(&mut self, written: &tree::Type<'a>) -> Annotation<'a> {
        let mut scope = TypeScope::default();
        let ty = self.whole_type(written, &mut scope);
        let mut general: Vec<_> = scope
            .variables
            .into_iter()
            .map(|(name, variable)| (variable, name))
            .collect();
        general.sort_unstable();
        Annotation {
            ty,
            span: written.span,
            general,
        }
    }

    pub(super) fn whole_type(&mut self, ty: &tree::Type<'a>, scope: &mut TypeScope<'a>) -> Type {
        let resolved = self.ty(ty, scope);
        match refuse_type(&self.program.types, resolved, ty.span) {
            Some(error) => {
                self.errors.halt(error);
                self.some_type()
            }
            None => resolved,
        }
    }

    fn ty(&mut self, written: &tree::Type<'a>, scope: &mut TypeScope<'a>) -> Type {
        deep(|| {
            let kind = match written.kind {
                Written::Int => TypeKind::Int,
                Written::Bool => TypeKind::Bool,
                Written::Unit => TypeKind::Unit,
                Written::Void => TypeKind::Void,
                Written::Variable(text) => {
                    return self.type_variable(
                        Name {
                            text,
                            span: written.span,
                        },
                        scope,
                    );
                }
                Written::Named(name, arguments) => {
                    let arguments = arguments.iter().map(|ty| self.ty(ty, scope)).collect();
                    return self.named_type(*name, arguments, written.span, scope);
                }
                Written::List(element) => TypeKind::List(self.ty(element, scope)),
                Written::Function(a, b) => TypeKind::Function(self.ty(a, scope), self.ty(b, scope)),
                Written::Sum(a, b) => TypeKind::Sum(self.ty(a, scope), self.ty(b, scope)),
                Written::Tuple(parts) => {
                    TypeKind::Tuple(parts.iter().map(|part| self.ty(part, scope)).collect())
                }
                Written::Mu(name, body) => {
                    let depth = scope.binders.depth();
                    scope.binders.bind(name.text, depth);
                    let body = self.ty(body, scope);
                    scope.binders.leave(depth);
                    TypeKind::Mu(body)
                }
            };
            self.program.types.intern_as_written(kind)
        })
    }

    fn bound(&mut self, name: Name, scope: &TypeScope) -> Option<Type> {
        let index = scope.binders.depth() - scope.binders.get(name.text)? - 1;
        Some(self.program.types.intern(TypeKind::Bound(index as u32)))
    }

    fn type_variable(&mut self, name: Name<'a>, scope: &mut TypeScope<'a>) -> Type {
        if let Some(bound) = self.bound(name, scope) {
            return bound;
        }
        if let Some(owner) = scope.owner
            && !scope.variables.contains_key(name.text)
        {
            self.unknown_type_variable(name, owner);
            return self.some_type();
        }
        let types = &mut self.program.types;
        let variable = *scope
            .variables
            .entry(name.text)
            .or_insert_with(|| types.new_variable());
        types.intern(TypeKind::Variable(variable))
    }

    fn named_type(
        &mut self,
        name: Name<'a>,
        arguments: Arc<[Type]>,
        span: Span,
        scope: &TypeScope<'a>,
    ) -> Type {
        if let Some(bound) = self.bound(name, scope) {
            if !arguments.is_empty() {
                let title = format!("`{}` is bound by `mu`, so it takes no arguments", name.text);
                self.errors.push(Diagnostic::error(title).at(span, ""));
            }
            return bound;
        }
        self.work_out(name.text);
        let Some(declaration) = self.declarations.get(name.text).cloned() else {
            self.unknown_type(name, scope);
            return self.some_type();
        };
        self.program
            .type_uses
            .push((name.span, declaration.name.span));
        if arguments.len() != declaration.parameters.len() {
            self.errors
                .push(wrong_arguments(&declaration, arguments.len(), span));
            return self.some_type();
        }
        let types = &mut self.program.types;
        match declaration.meaning {
            Meaning::Data(id) => types.intern_as_written(TypeKind::Data(id, arguments)),
            _ if self.errors.is_halted() => self.some_type(),
            Meaning::Abbreviation(meaning, parameters) => {
                let pairs = || parameters.iter().zip(arguments.iter().copied());
                let given = pairs().map(|(&(variable, _), argument)| (variable, argument));
                let (meaning, copied) = types.expand(meaning, given.collect());
                self.expanded += copied;
                if self.expanded > MAX_EXPANDED_NODES {
                    self.errors.halt(too_many_expansions(span));
                }
                // The name goes if it would mention a variable that the type itself lacks.
                match pairs().all(|(&(_, is_used), argument)| is_used || types.is_ground(argument))
                {
                    true => types.abbreviate(name.text.into(), arguments, meaning),
                    false => meaning,
                }
            }
            Meaning::Waiting(_) | Meaning::Started => {
                let title = format!("the abbreviation `{}` refers to itself", name.text);
                let error = Diagnostic::error(title)
                    .at(name.span, "it is used here")
                    .at(declaration.name.span, "to say what it means here")
                    .hint("a recursive type is written `mu X. ... X ...`, or declared by `data`");
                self.errors.push(error);
                self.some_type()
            }
        }
    }

    /// Stands for a type that is in error, and agrees with any other.
    fn some_type(&mut self) -> Type {
        let variable = self.program.types.new_variable();
        self.program.types.intern(TypeKind::Variable(variable))
    }
}

fn wrong_arguments(declaration: &Declaration, given: usize, span: Span) -> Diagnostic {
    let Declaration {
        name, parameters, ..
    } = declaration;
    let wanted = counted(parameters.len(), "argument");
    let error = Diagnostic::error(format!("the type `{}` takes {wanted}", name.text))
        .at(span, format!("here it has {}", counted(given, "argument")))
        .at(name.span, "it is declared here");
    if given > 0 {
        return error;
    }
    let parameters: Vec<_> = parameters.iter().map(|parameter| parameter.text).collect();
    let example = format!("{} {}", name.text, parameters.join(" "));
    error.hint(format!(
        "write `{example}`, in brackets if it is a field or an argument"
    ))
}
