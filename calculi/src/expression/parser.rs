//! Reads an expression by precedence climbing.

use pcf_syntax::limits::MAX_DEPTH;
use pcf_syntax::{Diagnostic, Source, Span, deep};

use super::lexer::{Kind, Tokens, unquote};
use super::{Expression, ExpressionId, Expressions, Name, Node, Operator, Precedence, Value};

pub type Parsed<T> = Result<T, Diagnostic>;

pub struct Parser<'a> {
    pub tokens: Tokens<'a>,
    pub expressions: &'a mut Expressions,
    /// How many expressions and commands are open.
    pub depth: u32,
}

/// What `or` and `||` mean outside brackets.
#[derive(Clone, Copy, PartialEq)]
enum Joins {
    Booleans,
    Commands,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, text: Span, expressions: &'a mut Expressions) -> Parser<'a> {
        Parser {
            tokens: Tokens::new(source, text),
            expressions,
            depth: 0,
        }
    }

    pub fn expression(&mut self) -> Parsed<ExpressionId> {
        self.climb(Precedence::Or, Joins::Booleans)
    }

    /// An expression that ends a command, and so stops at `or` and `||`.
    pub fn last_expression(&mut self) -> Parsed<ExpressionId> {
        self.climb(Precedence::Or, Joins::Commands)
    }

    pub fn name(&mut self, wanted: &str) -> Parsed<(Name, Span)> {
        let span = self.tokens.expect(Kind::Name, wanted)?;
        Ok((self.expressions.name(self.tokens.source.slice(span)), span))
    }

    /// A variable, or a cell of an array.
    pub fn variable(&mut self) -> Parsed<ExpressionId> {
        let (name, start) = self.name("a variable")?;
        let mut indices = Vec::new();
        if self.tokens.at(Kind::OpenSquare) {
            let opener = self.tokens.advance().span;
            indices.push(self.expression()?);
            while self.tokens.eat(Kind::Comma) {
                indices.push(self.expression()?);
            }
            self.tokens.close(Kind::CloseSquare, "`]`", opener)?;
        }
        self.add(Expression::Variable(name, indices), start)
    }

    pub fn too_deep(span: Span) -> Diagnostic {
        Diagnostic::error("this is nested too deeply")
            .at(span, "")
            .note(format!("the limit on nesting is {MAX_DEPTH} levels"))
    }

    fn climb(&mut self, loosest: Precedence, joins: Joins) -> Parsed<ExpressionId> {
        if self.depth > MAX_DEPTH {
            return Err(Parser::too_deep(self.tokens.next.span));
        }
        self.depth += 1;
        let start = self.tokens.next.span;
        let mut left = deep(|| self.operand(loosest, joins))?;
        let mut compared = false;
        while let Some(operator) = self.operator(joins)
            && operator.precedence() >= loosest
        {
            let symbol = self.tokens.advance().span;
            let compares = operator.precedence() == Precedence::Comparison;
            if compares && compared {
                return Err(Diagnostic::error("comparisons do not chain")
                    .at(symbol, "this is the second one")
                    .hint("write `a < b and b < c`"));
            }
            compared = compares;
            let right = deep(|| self.climb(operator.precedence().tighter(), joins))?;
            left = self.add(Expression::Binary(operator, left, right), start)?;
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operator(&self, joins: Joins) -> Option<Operator> {
        Some(match self.tokens.next.kind {
            Kind::Or | Kind::Bars if joins == Joins::Booleans => Operator::Or,
            Kind::Vee => Operator::Or,
            // In the guard `b and c?x`, the expression is `b`.
            Kind::And if !self.tokens.communication_ahead(1) => Operator::And,
            Kind::Equal => Operator::Equal,
            Kind::NotEqual => Operator::NotEqual,
            Kind::Less => Operator::Less,
            Kind::LessEqual => Operator::LessEqual,
            Kind::Greater => Operator::Greater,
            Kind::GreaterEqual => Operator::GreaterEqual,
            Kind::Plus => Operator::Add,
            Kind::Minus => Operator::Subtract,
            Kind::Star => Operator::Multiply,
            Kind::Slash => Operator::Divide,
            Kind::Percent => Operator::Remainder,
            _ => return None,
        })
    }

    fn operand(&mut self, loosest: Precedence, joins: Joins) -> Parsed<ExpressionId> {
        let start = self.tokens.next.span;
        let text = self.tokens.source.slice(start);
        let literal = match self.tokens.next.kind {
            Kind::Name => return self.variable(),
            Kind::If => return self.conditional(),
            Kind::OpenRound => {
                self.tokens.advance();
                let inside = self.expression()?;
                self.tokens.close(Kind::CloseRound, "`)`", start)?;
                return Ok(inside);
            }
            Kind::Not | Kind::Bang => {
                self.tokens.advance();
                let operand = self.climb(loosest.max(Precedence::Not), joins)?;
                return self.add(Expression::Not(operand), start);
            }
            Kind::Minus => {
                self.tokens.advance();
                let operand = self.climb(Precedence::Prefix, joins)?;
                return self.add(Expression::Negate(operand), start);
            }
            Kind::True => Some(Value::Bool(true)),
            Kind::False => Some(Value::Bool(false)),
            Kind::Integer => text.replace('_', "").parse().ok().map(Value::Int),
            Kind::Character => unquote(text).map(Value::Char),
            _ => None,
        };
        let value = literal.ok_or_else(|| self.tokens.unexpected("an expression"))?;
        self.tokens.advance();
        self.add(Expression::Literal(value), start)
    }

    fn conditional(&mut self) -> Parsed<ExpressionId> {
        let start = self.tokens.advance().span;
        let explain =
            |error: Diagnostic| error.hint("as an expression, write `if b then e else e fi`");
        let test = self.expression()?;
        self.tokens
            .close(Kind::Then, "`then`", start)
            .map_err(explain)?;
        let yes = self.expression()?;
        self.tokens
            .close(Kind::Else, "`else`", start)
            .map_err(explain)?;
        let no = self.expression()?;
        self.tokens
            .close(Kind::Fi, "`fi`", start)
            .map_err(explain)?;
        self.add(Expression::If(test, yes, no), start)
    }

    /// Adds an expression that reaches from `start` to the last token taken.
    fn add(&mut self, expression: Expression, start: Span) -> Parsed<ExpressionId> {
        let nodes = &mut self.expressions.nodes;
        let above = |part: ExpressionId| nodes[part.0 as usize].height + 1;
        let height = expression.parts().into_iter().map(above).max().unwrap_or(0);
        if height > MAX_DEPTH {
            return Err(Parser::too_deep(self.tokens.last));
        }
        nodes.push(Node {
            expression,
            span: start.to(self.tokens.last),
            height,
        });
        Ok(ExpressionId(nodes.len() as u32 - 1))
    }
}
