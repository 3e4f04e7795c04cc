//! Reads types. Loosest first: `->`, `+`, `*`, and then a name with its arguments.

use super::{Parsed, Parser, tallest};
use crate::Diagnostic;
use crate::lexer::Kind;
use crate::tree::{Name, Type, TypeKind};

impl<'a> Parser<'a> {
    pub(super) fn ty(&mut self) -> Parsed<Type<'a>> {
        self.nested(|parser| {
            let first = parser.token();
            let from = parser.sum()?;
            if !parser.eat(Kind::Arrow) {
                return Ok(from);
            }
            let to = parser.ty()?;
            let kind = TypeKind::Function(parser.alloc(from), parser.alloc(to));
            parser.node(first, from.height.max(to.height), kind)
        })
    }

    fn sum(&mut self) -> Parsed<Type<'a>> {
        let first = self.token();
        let factors = self.separated(Kind::Star, Self::factor)?;
        let left = match factors[..] {
            [only] => only,
            _ => self.node(
                first,
                tallest(&factors),
                TypeKind::Tuple(self.slice(&factors)),
            )?,
        };
        if !self.eat(Kind::Plus) {
            return Ok(left);
        }
        let right = self.nested(Self::sum)?;
        let kind = TypeKind::Sum(self.alloc(left), self.alloc(right));
        self.node(first, left.height.max(right.height), kind)
    }

    fn factor(&mut self) -> Parsed<Type<'a>> {
        let first = self.token();
        match first.kind {
            Kind::Mu => {
                self.advance();
                let case = if self.peek() == Kind::Lower {
                    Kind::Lower
                } else {
                    Kind::Upper
                };
                let name = self.type_variable(case)?;
                self.expect(Kind::Dot, "`.`")?;
                let body = self.ty()?;
                self.node(
                    first,
                    body.height,
                    TypeKind::Mu(self.alloc(name), self.alloc(body)),
                )
            }
            Kind::Upper => {
                let name = self.name(Kind::Upper, "a type")?;
                let arguments = self.repeated(starts_atomic_type, Self::atomic_type)?;
                let kind = TypeKind::Named(self.alloc(name), arguments);
                match arguments {
                    [] => self.leaf(first, kind),
                    _ => self.node(first, tallest(arguments), kind),
                }
            }
            Kind::Lower if self.text(first) == "list" => {
                self.advance();
                if !starts_atomic_type(self.peek()) {
                    return Err(self.unexpected("the type of the list's elements"));
                }
                let element = self.atomic_type()?;
                self.node(first, element.height, TypeKind::List(self.alloc(element)))
            }
            _ => self.atomic_type(),
        }
    }

    pub(super) fn atomic_type(&mut self) -> Parsed<Type<'a>> {
        let first = self.token();
        if let Some(kind) = base_type(self.text(first)) {
            self.advance();
            return self.leaf(first, kind);
        }
        match first.kind {
            Kind::Lower if self.text(first) == "list" => {
                let error = Diagnostic::error("`list` and its argument need brackets here")
                    .at(first.span, "")
                    .hint("write `(list a)`");
                Err(Box::new(error))
            }
            Kind::Lower => {
                let name = self.name(Kind::Lower, "a type")?;
                self.leaf(first, TypeKind::Variable(name.text))
            }
            Kind::Upper => {
                let name = self.name(Kind::Upper, "a type")?;
                self.leaf(first, TypeKind::Named(self.alloc(name), &[]))
            }
            Kind::OpenRound => self.bracketed(|parser| {
                let ty = parser.ty()?;
                match parser.peek() {
                    Kind::Comma => Err(parser.unexpected("`*` or `)`")),
                    _ => Ok(ty),
                }
            }),
            _ => Err(self.unexpected("a type")),
        }
    }

    /// The name that a declaration or a `mu` binds.
    pub(super) fn type_variable(&mut self, case: Kind) -> Parsed<Name<'a>> {
        let name = self.name(case, "a name for the type variable")?;
        if base_type(name.text).is_some() || name.text == "list" {
            let error = Diagnostic::error(format!("`{}` is a built-in type", name.text))
                .at(name.span, "so it cannot name a type variable");
            return Err(Box::new(error));
        }
        Ok(name)
    }
}

pub(super) fn base_type<'a>(text: &str) -> Option<TypeKind<'a>> {
    match text {
        "int" | "nat" => Some(TypeKind::Int),
        "bool" => Some(TypeKind::Bool),
        "unit" | "1" => Some(TypeKind::Unit),
        "void" | "0" => Some(TypeKind::Void),
        _ => None,
    }
}

pub(super) fn starts_atomic_type(kind: Kind) -> bool {
    matches!(
        kind,
        Kind::Lower | Kind::Upper | Kind::Integer | Kind::OpenRound
    )
}
