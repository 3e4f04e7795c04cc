//! The expressions of imperative programs, which processes with values use too.
//!
//! ```
//! use pcf_calculi::expression::{Discipline, Expressions, Value};
//! let source = pcf_syntax::Source::new("example", "x * 2).rest");
//! let mut expressions = Expressions::default();
//! let (double, end) = expressions.parse(&source, source.first_file()).unwrap();
//! let environment = |_name| Some(Value::Int(21.into()));
//! let value = expressions.evaluate(double, &environment, Discipline::default());
//! assert_eq!((value.unwrap().to_string().as_str(), end), ("42", 5));
//! ```

mod evaluate;
pub mod lexer;
pub mod parser;
mod print;
mod reduce;
#[cfg(test)]
mod tests;
mod trend;
mod value;

use std::ops::Index;

use pcf_syntax::{Diagnostic, Source, Span};
use unicode_normalization::UnicodeNormalization;

use crate::interner::Interner;
pub use evaluate::{Discipline, Environment, Fault, FaultKind, Order};
pub use reduce::Reduction;
pub use trend::{Rounds, Trend};
pub(crate) use value::NO_WORD;
pub use value::{Type, Value};

/// The expressions of one source, and the names that they use.
#[derive(Clone, Debug, Default)]
pub struct Expressions {
    /// Parts come before wholes.
    nodes: Vec<Node>,
    pub names: Names,
}

/// Spellings, compared after normalisation.
#[derive(Clone, Debug, Default)]
pub struct Names(Interner<String>);

#[derive(Clone, Debug)]
struct Node {
    expression: Expression,
    span: Span,
    height: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExpressionId(u32);

/// Names are numbered from 0, in the order in which they are first met.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(pub u32);

#[derive(Clone, Debug)]
pub enum Expression {
    Literal(Value),
    /// A variable, or with indices a cell of an array.
    Variable(Name, Vec<ExpressionId>),
    Not(ExpressionId),
    Negate(ExpressionId),
    Binary(Operator, ExpressionId, ExpressionId),
    If(ExpressionId, ExpressionId, ExpressionId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Prefix,
}

/// The name that `text` starts with, after any spaces and comments.
pub fn name_at(source: &Source, text: Span) -> Option<Span> {
    let token = lexer::Tokens::new(source, text).next;
    (token.kind == lexer::Kind::Name).then_some(token.span)
}

impl Expressions {
    /// Reads the longest expression that `text` starts with, and tells where that ends.
    pub fn parse(
        &mut self,
        source: &Source,
        text: Span,
    ) -> Result<(ExpressionId, u32), Diagnostic> {
        let mut parser = parser::Parser::new(source, text, self);
        Ok((parser.expression()?, parser.tokens.last.end))
    }

    /// Reads an expression that is the whole of `text`.
    pub fn parse_all(&mut self, source: &Source, text: Span) -> Result<ExpressionId, Diagnostic> {
        let mut parser = parser::Parser::new(source, text, self);
        let expression = parser.expression()?;
        let wanted = "an operator or the end of the expression";
        parser.tokens.expect(lexer::Kind::End, wanted)?;
        Ok(expression)
    }

    pub fn name(&mut self, spelling: &str) -> Name {
        self.names.insert(spelling)
    }

    pub fn spelling(&self, name: Name) -> &str {
        &self.names[name]
    }

    pub fn span(&self, id: ExpressionId) -> Span {
        self.nodes[id.0 as usize].span
    }

    /// Each use of a variable or an array, from left to right.
    pub fn variables(&self, id: ExpressionId) -> Vec<(Name, Span)> {
        let variable = |part| match self[part] {
            Expression::Variable(name, _) => Some((name, self.span(part))),
            _ => None,
        };
        self.within(id).filter_map(variable).collect()
    }

    /// An expression and all that is inside it, in preorder.
    pub fn within(&self, id: ExpressionId) -> impl Iterator<Item = ExpressionId> {
        let mut waiting = vec![id];
        std::iter::from_fn(move || {
            let next = waiting.pop()?;
            waiting.extend(self[next].parts().into_iter().rev());
            Some(next)
        })
    }

    /// Whether it is a constant other than 0.
    pub fn is_safe_divisor(&self, id: ExpressionId) -> bool {
        matches!(&self[id], Expression::Literal(Value::Int(n)) if !n.is_zero())
    }

    /// Whether some `/` or `%` of the source has a divisor that might be 0.
    pub fn may_divide_by_zero(&self) -> bool {
        self.nodes.iter().any(|node| match node.expression {
            Expression::Binary(Operator::Divide | Operator::Remainder, _, divisor) => {
                !self.is_safe_divisor(divisor)
            }
            _ => false,
        })
    }

    /// Every constant of the source.
    pub fn literals(&self) -> impl Iterator<Item = &Value> {
        self.nodes.iter().filter_map(|node| match &node.expression {
            Expression::Literal(value) => Some(value),
            _ => None,
        })
    }
}

impl Names {
    pub fn insert(&mut self, spelling: &str) -> Name {
        Name(self.0.insert(spelling.nfc().collect()))
    }

    pub fn find(&self, spelling: &str) -> Option<Name> {
        self.0.find(&spelling.nfc().collect()).map(Name)
    }

    pub fn all(&self) -> &[String] {
        self.0.all()
    }
}

impl Index<Name> for Names {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        &self.0[name.0]
    }
}

impl Index<ExpressionId> for Expressions {
    type Output = Expression;

    #[inline]
    fn index(&self, id: ExpressionId) -> &Expression {
        &self.nodes[id.0 as usize].expression
    }
}

impl Expression {
    pub fn parts(&self) -> Vec<ExpressionId> {
        match *self {
            Expression::Literal(_) => Vec::new(),
            Expression::Variable(_, ref indices) => indices.clone(),
            Expression::Not(operand) | Expression::Negate(operand) => vec![operand],
            Expression::Binary(_, left, right) => vec![left, right],
            Expression::If(test, yes, no) => vec![test, yes, no],
        }
    }
}

impl Operator {
    pub fn symbol(self) -> &'static str {
        match self {
            Operator::Or => "or",
            Operator::And => "and",
            Operator::Equal => "=",
            Operator::NotEqual => "!=",
            Operator::Less => "<",
            Operator::LessEqual => "<=",
            Operator::Greater => ">",
            Operator::GreaterEqual => ">=",
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Remainder => "%",
        }
    }

    pub(crate) fn precedence(self) -> Precedence {
        match self {
            Operator::Or => Precedence::Or,
            Operator::And => Precedence::And,
            Operator::Add | Operator::Subtract => Precedence::Sum,
            Operator::Multiply | Operator::Divide | Operator::Remainder => Precedence::Product,
            _ => Precedence::Comparison,
        }
    }

    /// For `or` and `and`, the value of one side that decides the whole.
    pub(crate) fn decided_by(self) -> Option<bool> {
        match self {
            Operator::Or => Some(true),
            Operator::And => Some(false),
            _ => None,
        }
    }
}

impl Precedence {
    pub(crate) fn tighter(self) -> Precedence {
        match self {
            Precedence::Or => Precedence::And,
            Precedence::And => Precedence::Not,
            Precedence::Not => Precedence::Comparison,
            Precedence::Comparison => Precedence::Sum,
            Precedence::Sum => Precedence::Product,
            Precedence::Product | Precedence::Prefix => Precedence::Prefix,
        }
    }
}
