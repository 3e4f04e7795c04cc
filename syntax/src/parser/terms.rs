//! Terms. Operators are parsed by precedence climbing.

use super::{Parsed, Parser, starts_atom, starts_atomic_pattern, tallest};
use crate::Diagnostic;
use crate::lexer::{Kind, Token};
use crate::tree::{Equation, Integer, Pattern, PatternKind, Term, TermKind, Type};
use crate::typed::{Associativity, Operator, Side};

impl<'a> Parser<'a> {
    pub(super) fn term(&mut self) -> Parsed<Term<'a>> {
        self.nested(|parser| parser.operation(1))
    }

    /// A term whose operators have at least this precedence.
    fn operation(&mut self, loosest: u8) -> Parsed<Term<'a>> {
        let first = self.token();
        let mut left = self.operand()?;
        while let Some(operator) = operator(self.continuation())
            && operator.precedence() >= loosest
        {
            let symbol = self.advance();
            let step = u8::from(operator.associativity() != Associativity::Right);
            let right = self.nested(|parser| parser.operation(operator.precedence() + step))?;
            if operator.associativity() == Associativity::None {
                self.refuse_chain(symbol)?;
            }
            let kind = TermKind::Binary(operator, self.alloc(left), self.alloc(right));
            left = self.node(first, left.height.max(right.height), kind)?;
        }
        Ok(left)
    }

    fn refuse_chain(&self, comparison: Token) -> Parsed<()> {
        if operator(self.peek()).is_none_or(|next| next.associativity() != Associativity::None) {
            return Ok(());
        }
        let error = Diagnostic::error("comparisons do not chain")
            .at(self.token().span, "a second comparison")
            .at(comparison.span, "the first")
            .hint("for `a < b < c`, write `a < b && b < c`");
        Err(Box::new(error))
    }

    fn operand(&mut self) -> Parsed<Term<'a>> {
        match self.peek() {
            Kind::Lambda => self.lambda(),
            Kind::Rec | Kind::Mu => self.rec(),
            Kind::Let => self.binding(),
            Kind::If | Kind::Ifz => self.conditional(),
            Kind::Case => self.case(),
            Kind::Minus => self.negation(),
            _ => self.application(),
        }
    }

    fn negation(&mut self) -> Parsed<Term<'a>> {
        let first = self.advance();
        let digits_follow = self.peek() == Kind::Integer;
        let operand = self.nested(Self::operand)?;
        match operand.kind {
            TermKind::Int(integer) if digits_follow => self.leaf(
                first,
                TermKind::Int(Integer {
                    negative: true,
                    ..integer
                }),
            ),
            _ => self.node(first, operand.height, TermKind::Negate(self.alloc(operand))),
        }
    }

    fn application(&mut self) -> Parsed<Term<'a>> {
        let first = self.token();
        let function = self.atom()?;
        let arguments = self.repeated(starts_atom, Self::atom)?;
        let Some((head, rest)) = arguments.split_first() else {
            return Ok(function);
        };
        // `f a b` nests as `(f a) b` does.
        let below = rest
            .iter()
            .fold(function.height.max(head.height), |below, argument| {
                argument.height.max(below + 1)
            });
        self.node(
            first,
            below,
            TermKind::Apply(self.alloc(function), arguments),
        )
    }

    fn atom(&mut self) -> Parsed<Term<'a>> {
        let first = self.token();
        let kind = match first.kind {
            Kind::Lower => {
                let name = self.name(Kind::Lower, "a name")?;
                return self.leaf(first, TermKind::Variable(name.text));
            }
            Kind::Upper => {
                let name = self.name(Kind::Upper, "a name")?;
                return self.leaf(first, TermKind::Constructor(name.text));
            }
            Kind::OpenRound => return self.round_term(),
            Kind::OpenSquare => {
                let elements = self.bracketed(|parser| parser.elements(Self::term))?;
                return self.node(
                    first,
                    tallest(&elements),
                    TermKind::List(self.slice(&elements)),
                );
            }
            Kind::Integer => TermKind::Int(Integer {
                negative: false,
                digits: self.text(first),
            }),
            Kind::True => TermKind::Bool(true),
            Kind::False => TermKind::Bool(false),
            Kind::Inl => TermKind::Inject(Side::Left),
            Kind::Inr => TermKind::Inject(Side::Right),
            Kind::Bot => TermKind::Bottom,
            _ => return Err(self.unexpected("a term")),
        };
        self.advance();
        self.leaf(first, kind)
    }

    fn round_term(&mut self) -> Parsed<Term<'a>> {
        let first = self.token();
        let (parts, annotation) = self.round(Self::term)?;
        match (&parts[..], annotation) {
            (&[term], None) => Ok(term),
            (&[term], Some(ty)) => {
                let kind = TermKind::Annotated(self.alloc(term), ty);
                self.node(first, term.height.max(ty.height), kind)
            }
            _ => self.node(first, tallest(&parts), TermKind::Tuple(self.slice(&parts))),
        }
    }

    /// `(a, b, ...)`, or `(a : T)`.
    pub(super) fn round<T>(
        &mut self,
        element: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<(Vec<T>, Option<&'a Type<'a>>)> {
        self.bracketed(|parser| {
            let parts = parser.elements(element)?;
            let annotation = if parts.len() == 1 {
                parser.annotation()?
            } else {
                None
            };
            Ok((parts, annotation))
        })
    }

    /// `: T`, if it is there.
    pub(super) fn annotation(&mut self) -> Parsed<Option<&'a Type<'a>>> {
        if !self.eat(Kind::Colon) {
            return Ok(None);
        }
        let ty = self.ty()?;
        Ok(Some(self.alloc(ty)))
    }

    fn lambda(&mut self) -> Parsed<Term<'a>> {
        let first = self.advance();
        let parameters = self.within(first, |parser| {
            let start = parser.token();
            let parameter = parser.atomic_pattern()?;
            if start.kind == Kind::Lower
                && let Some(ty) = parser.annotation()?
            {
                let kind = PatternKind::Annotated(parser.alloc(parameter), ty);
                let parameter = parser.node(start, ty.height, kind)?;
                parser.expect(Kind::Dot, "`.` after the parameter's type")?;
                return Ok(parser.slice(&[parameter]));
            }
            let rest = parser.repeated(starts_atomic_pattern, Self::atomic_pattern)?;
            if !parser.eat(Kind::Arrow) {
                parser.expect(Kind::Dot, "`.` after the parameters")?;
            }
            Ok(parser.slice(&[&[parameter], rest].concat()))
        })?;
        let body = self.term()?;
        let below = tallest(parameters).max(body.height);
        self.node(first, below, TermKind::Lambda(parameters, self.alloc(body)))
    }

    fn rec(&mut self) -> Parsed<Term<'a>> {
        let first = self.advance();
        let (name, annotation) = self.within(first, |parser| {
            let heading = (parser.name(Kind::Lower, "a name")?, parser.annotation()?);
            parser.expect(Kind::Dot, "`.`")?;
            Ok(heading)
        })?;
        let body = self.term()?;
        self.node(
            first,
            body.height,
            TermKind::Rec(self.alloc(name), annotation, self.alloc(body)),
        )
    }

    fn binding(&mut self) -> Parsed<Term<'a>> {
        let first = self.advance();
        let height = |equation: &Equation| tallest(equation.parameters).max(equation.body.height);
        if self.eat(Kind::Rec) {
            let (equations, body) = self.scope(first, |parser| {
                parser.separated(Kind::Semicolon, Self::equation)
            })?;
            let below = equations.iter().map(height).fold(body.height, u32::max);
            self.node(first, below, TermKind::LetRec(self.slice(&equations), body))
        } else if self.peek() == Kind::Lower {
            let (equation, body) = self.scope(first, Self::local_definition)?;
            let below = height(&equation).max(body.height);
            self.node(first, below, TermKind::Let(self.alloc(equation), body))
        } else {
            let ((pattern, value), body) = self.scope(first, |parser| {
                if !starts_atomic_pattern(parser.peek()) {
                    return Err(parser.unexpected("a name to define"));
                }
                Ok((parser.atomic_pattern()?, parser.bound_term("`=`")?))
            })?;
            let below = pattern.height.max(value.height).max(body.height);
            self.node(
                first,
                below,
                TermKind::LetPattern(self.alloc(pattern), value, body),
            )
        }
    }

    /// What a `let` binds, then `in` and the body.
    fn scope<T>(
        &mut self,
        opener: Token,
        binding: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<(T, &'a Term<'a>)> {
        let binding = self.before(opener, binding, Kind::In, "`in`")?;
        let body = self.term()?;
        Ok((binding, self.alloc(body)))
    }

    /// Takes what `parse` takes, and then the keyword that `opener` calls for.
    fn before<T>(
        &mut self,
        opener: Token,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
        keyword: Kind,
        wanted: &str,
    ) -> Parsed<T> {
        self.within(opener, |parser| {
            let result = parse(parser)?;
            parser.expect(keyword, wanted)?;
            Ok(result)
        })
    }

    fn local_definition(&mut self) -> Parsed<Equation<'a>> {
        let first = self.token();
        let name = self.name(Kind::Lower, "a name to define")?;
        let (annotation, parameters) = match self.annotation()? {
            None => (
                None,
                self.repeated(starts_atomic_pattern, Self::atomic_pattern)?,
            ),
            annotation => (annotation, &[][..]),
        };
        let body = self.bound_term(if annotation.is_some() {
            "`=`"
        } else {
            "a parameter or `=`"
        })?;
        Ok(Equation {
            name,
            parameters,
            annotation,
            body,
            span: self.since(first),
        })
    }

    fn bound_term(&mut self, wanted: &str) -> Parsed<&'a Term<'a>> {
        if !matches!(
            self.peek(),
            Kind::Equals | Kind::LessEqual | Kind::BindArrow | Kind::Be
        ) {
            return Err(self.unexpected(wanted));
        }
        self.advance();
        let term = self.term()?;
        Ok(self.alloc(term))
    }

    fn conditional(&mut self) -> Parsed<Term<'a>> {
        let first = self.advance();
        let condition = self.before(first, Self::term, Kind::Then, "`then`")?;
        let then = self.before(first, Self::term, Kind::Else, "`else`")?;
        let parts = [condition, then, self.term()?];
        let kind = TermKind::If {
            ifz: first.kind == Kind::Ifz,
            parts: self.alloc(parts),
        };
        self.node(first, tallest(&parts), kind)
    }

    fn case(&mut self) -> Parsed<Term<'a>> {
        let first = self.advance();
        let subject = self.before(first, Self::term, Kind::Of, "`of`")?;
        let may_have_dots = self.peek() == Kind::Inl;
        self.eat(Kind::Bar);
        let mut arms = Vec::new();
        while arms.is_empty() || self.eat(Kind::Bar) {
            let pattern = self.within(first, Self::pattern)?;
            let is_injection = matches!(pattern.kind, PatternKind::Inject(..));
            if arms.is_empty() && may_have_dots && is_injection && self.eat(Kind::Dot) {
                arms.push((
                    pattern,
                    self.before(first, Self::term, Kind::Comma, "`, inr`")?,
                ));
                arms.push(self.dotted_right_arm(first)?);
                break;
            }
            self.expect(Kind::Arrow, "`->` after the pattern")?;
            arms.push((pattern, self.term()?));
        }
        let heights = arms
            .iter()
            .map(|(pattern, body)| pattern.height.max(body.height));
        let below = heights.fold(subject.height, u32::max);
        self.node(
            first,
            below,
            TermKind::Case(self.alloc(subject), self.slice(&arms)),
        )
    }

    /// `inr p. t`
    fn dotted_right_arm(&mut self, opener: Token) -> Parsed<(Pattern<'a>, Term<'a>)> {
        if self.peek() != Kind::Inr {
            return Err(self.unexpected("`inr`"));
        }
        Ok((
            self.before(opener, Self::injection_pattern, Kind::Dot, "`.`")?,
            self.term()?,
        ))
    }
}

pub(super) fn operator(kind: Kind) -> Option<Operator> {
    Some(match kind {
        Kind::Or => Operator::Or,
        Kind::And => Operator::And,
        Kind::EqualEqual => Operator::Equal,
        Kind::NotEqual => Operator::NotEqual,
        Kind::Less => Operator::Less,
        Kind::LessEqual => Operator::LessEqual,
        Kind::Greater => Operator::Greater,
        Kind::GreaterEqual => Operator::GreaterEqual,
        Kind::Cons => Operator::Cons,
        Kind::Plus => Operator::Add,
        Kind::Minus => Operator::Subtract,
        Kind::Star => Operator::Multiply,
        Kind::Slash => Operator::Divide,
        Kind::Percent => Operator::Remainder,
        _ => return None,
    })
}
