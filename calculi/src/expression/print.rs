//! Writes an expression with the fewest brackets.

use pcf_syntax::{IBig, deep};

use super::{Expression, ExpressionId, Expressions, Name, Operator, Precedence, Value};

/// What to show in place of a part, if anything.
pub(super) type Replace<'a> = &'a dyn Fn(ExpressionId) -> Option<Expression>;

impl Expressions {
    pub fn show(&self, id: ExpressionId) -> String {
        self.show_replacing(id, &|_| None)
    }

    /// With the values of some variables in their places.
    pub fn show_with(&self, id: ExpressionId, value: &dyn Fn(Name) -> Option<Value>) -> String {
        self.show_replacing(id, &|part| match &self[part] {
            Expression::Variable(name, indices) if indices.is_empty() => {
                value(*name).map(Expression::Literal)
            }
            _ => None,
        })
    }

    /// For a place where a bare `or` would join commands, or an `and` follows.
    pub fn show_without_or(&self, id: ExpressionId) -> String {
        match self[id] {
            Expression::Binary(Operator::Or, ..) => format!("({})", self.show(id)),
            _ => self.show(id),
        }
    }

    pub(super) fn show_replacing(&self, id: ExpressionId, replace: Replace<'_>) -> String {
        let mut text = String::new();
        self.write(id, Precedence::Or, replace, &mut text);
        text
    }

    fn write(
        &self,
        id: ExpressionId,
        loosest: Precedence,
        replace: Replace<'_>,
        text: &mut String,
    ) {
        let replacement = replace(id);
        let expression = replacement.as_ref().unwrap_or(&self[id]);
        // A minus sign straight after another would start a comment.
        let after_minus = text.ends_with('-');
        let bracketed = match expression {
            Expression::Binary(operator, ..) => operator.precedence() < loosest,
            Expression::Not(_) => Precedence::Not < loosest,
            Expression::Negate(_) => after_minus,
            Expression::Literal(Value::Int(n)) => after_minus && *n < IBig::ZERO,
            _ => false,
        };
        let part = |before: &str, id, loosest, text: &mut String| {
            text.push_str(before);
            deep(|| self.write(id, loosest, replace, text));
        };
        text.extend(bracketed.then_some('('));
        match *expression {
            Expression::Literal(ref value) => text.push_str(&value.to_string()),
            Expression::Variable(name, ref indices) => {
                text.push_str(self.spelling(name));
                for (position, &index) in indices.iter().enumerate() {
                    part(
                        if position == 0 { "[" } else { ", " },
                        index,
                        Precedence::Or,
                        text,
                    );
                }
                text.extend(indices.first().map(|_| ']'));
            }
            Expression::Not(operand) => part("not ", operand, Precedence::Sum, text),
            Expression::Negate(operand) => part("-", operand, Precedence::Prefix, text),
            Expression::Binary(operator, left, right) => {
                let own = operator.precedence();
                let chains = own != Precedence::Comparison;
                part("", left, if chains { own } else { own.tighter() }, text);
                part(
                    &format!(" {} ", operator.symbol()),
                    right,
                    own.tighter(),
                    text,
                );
            }
            Expression::If(test, yes, no) => {
                part("if ", test, Precedence::Or, text);
                part(" then ", yes, Precedence::Or, text);
                part(" else ", no, Precedence::Or, text);
                text.push_str(" fi");
            }
        }
        text.extend(bracketed.then_some(')'));
    }
}
