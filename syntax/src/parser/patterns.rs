//! Reads patterns, which nest as terms do but have no operator other than `::`.

use super::{Parsed, Parser, starts_atomic_pattern, tallest};
use crate::lexer::Kind;
use crate::tree::{Integer, Pattern, PatternKind};
use crate::typed::Side;

impl<'a> Parser<'a> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern<'a>> {
        self.nested(|parser| {
            let first = parser.token();
            let head = parser.applied_pattern()?;
            if !parser.eat(Kind::Cons) {
                return Ok(head);
            }
            let tail = parser.pattern()?;
            let kind = PatternKind::Cons(parser.alloc(head), parser.alloc(tail));
            parser.node(first, head.height.max(tail.height), kind)
        })
    }

    fn applied_pattern(&mut self) -> Parsed<Pattern<'a>> {
        let first = self.token();
        match first.kind {
            Kind::Upper if starts_atomic_pattern(self.kind_at(self.position + 1)) => {
                let name = self.name(Kind::Upper, "a constructor")?;
                let fields = self.repeated(starts_atomic_pattern, Self::atomic_pattern)?;
                self.node(
                    first,
                    tallest(fields),
                    PatternKind::Constructor(self.alloc(name), fields),
                )
            }
            Kind::Inl | Kind::Inr => self.injection_pattern(),
            Kind::Minus => {
                self.advance();
                let digits = self.expect(Kind::Integer, "digits after `-` in a pattern")?;
                let integer = Integer {
                    negative: true,
                    digits: self.text(digits),
                };
                self.leaf(first, PatternKind::Int(integer))
            }
            _ => self.atomic_pattern(),
        }
    }

    pub(super) fn injection_pattern(&mut self) -> Parsed<Pattern<'a>> {
        let first = self.advance();
        let side = if first.kind == Kind::Inl {
            Side::Left
        } else {
            Side::Right
        };
        let inner = self.atomic_pattern()?;
        self.node(
            first,
            inner.height,
            PatternKind::Inject(side, self.alloc(inner)),
        )
    }

    pub(super) fn atomic_pattern(&mut self) -> Parsed<Pattern<'a>> {
        let first = self.token();
        let kind = match first.kind {
            Kind::Lower => {
                let name = self.name(Kind::Lower, "a name")?;
                return self.leaf(first, PatternKind::Variable(name.text));
            }
            Kind::Upper => {
                let name = self.name(Kind::Upper, "a constructor")?;
                return self.leaf(first, PatternKind::Constructor(self.alloc(name), &[]));
            }
            Kind::OpenRound => return self.round_pattern(),
            Kind::OpenSquare => {
                let elements = self.bracketed(|parser| parser.elements(Self::pattern))?;
                let kind = PatternKind::List(self.slice(&elements));
                return self.node(first, tallest(&elements), kind);
            }
            Kind::Wildcard => PatternKind::Wildcard,
            Kind::Integer => PatternKind::Int(Integer {
                negative: false,
                digits: self.text(first),
            }),
            Kind::True => PatternKind::Bool(true),
            Kind::False => PatternKind::Bool(false),
            _ => return Err(self.unexpected("a pattern")),
        };
        self.advance();
        self.leaf(first, kind)
    }

    fn round_pattern(&mut self) -> Parsed<Pattern<'a>> {
        let first = self.token();
        let (parts, annotation) = self.round(Self::pattern)?;
        match (&parts[..], annotation) {
            (&[pattern], None) => Ok(pattern),
            (&[pattern], Some(ty)) => {
                let kind = PatternKind::Annotated(self.alloc(pattern), ty);
                self.node(first, pattern.height.max(ty.height), kind)
            }
            _ => self.node(
                first,
                tallest(&parts),
                PatternKind::Tuple(self.slice(&parts)),
            ),
        }
    }
}
