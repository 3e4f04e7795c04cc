//! The value of an expression, under each of the six disciplines.

use dashu_int::ops::{BitTest, DivRem};
use pcf_syntax::{Diagnostic, IBig, Span, deep};

use super::{Expression, ExpressionId, Expressions, Name, Operator, Type, Value};

/// Squaring in a loop would otherwise fill the memory within some forty steps.
const MAX_PRODUCT_BITS: usize = 1 << 26;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Discipline {
    pub order: Order,
    /// Whether one side of `or` or `and` can decide it.
    pub short_circuit: bool,
    /// Whether a subtraction below 0 fails.
    pub naturals: bool,
}

/// Which operand is evaluated first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Left,
    Right,
    Any,
}

/// The values of variables. Any `Fn(Name) -> Option<Value>` is one, without arrays.
pub trait Environment {
    /// `indices` is empty unless `name` is used as an array.
    fn read(&self, name: Name, indices: &[Value]) -> Option<Value>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fault {
    pub kind: FaultKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FaultKind {
    DivisionByZero,
    BelowZero,
    /// Only where types were not checked beforehand.
    Mismatch {
        wanted: Type,
        found: Type,
    },
    /// The environment has no such variable.
    Unbound,
    /// A limit of ours, and no failure of the program.
    TooLarge,
}

impl Expressions {
    pub fn evaluate(
        &self,
        id: ExpressionId,
        environment: &impl Environment,
        discipline: Discipline,
    ) -> Result<Value, Fault> {
        // Looking at the stack costs as much as evaluating, and a low tree needs little.
        match self.nodes[id.0 as usize].height < 8 {
            true => self.clause(id, environment, discipline),
            false => deep(|| self.clause(id, environment, discipline)),
        }
    }

    /// Evaluates an expression that has to be a Boolean.
    pub fn test(
        &self,
        id: ExpressionId,
        environment: &impl Environment,
        discipline: Discipline,
    ) -> Result<bool, Fault> {
        match self.evaluate(id, environment, discipline)? {
            Value::Bool(b) => Ok(b),
            other => Err(self.fault(id, mismatch(Type::Bool, &other))),
        }
    }

    /// Evaluates the indices of a cell.
    pub fn evaluate_all(
        &self,
        ids: &[ExpressionId],
        environment: &impl Environment,
        discipline: Discipline,
    ) -> Result<Vec<Value>, Fault> {
        let value = |&id| self.evaluate(id, environment, discipline);
        if discipline.order != Order::Right {
            return ids.iter().map(value).collect();
        }
        let mut values = ids.iter().rev().map(value).collect::<Result<Vec<_>, _>>()?;
        values.reverse();
        Ok(values)
    }

    fn clause(
        &self,
        id: ExpressionId,
        environment: &impl Environment,
        discipline: Discipline,
    ) -> Result<Value, Fault> {
        let value = |part| self.evaluate(part, environment, discipline);
        let truth = |part| self.test(part, environment, discipline);
        let result = match self[id] {
            Expression::Literal(ref constant) => Ok(constant.clone()),
            Expression::Variable(name, ref indices) => match indices[..] {
                [] => environment.read(name, &[]),
                [index] => environment.read(name, &[value(index)?]),
                _ => environment.read(name, &self.evaluate_all(indices, environment, discipline)?),
            }
            .ok_or(FaultKind::Unbound),
            Expression::Not(operand) => Ok(Value::Bool(!truth(operand)?)),
            Expression::Negate(operand) => {
                Operator::Subtract.apply(Type::Int.initial(), value(operand)?, discipline)
            }
            Expression::If(test, yes, no) => return value(if truth(test)? { yes } else { no }),
            Expression::Binary(operator, left, right) => match operator.decided_by() {
                Some(decisive) if discipline.short_circuit => {
                    let (first, second) = discipline.order.arrange(left, right);
                    Ok(Value::Bool(match truth(first) {
                        Ok(b) if b == decisive => decisive,
                        Ok(_) => truth(second)?,
                        // Parallel or: the other side may still decide.
                        Err(fault) if discipline.order == Order::Any => match truth(second) {
                            Ok(b) if b == decisive => decisive,
                            Err(limit) if limit.kind == FaultKind::TooLarge => return Err(limit),
                            _ => return Err(fault),
                        },
                        Err(fault) => return Err(fault),
                    }))
                }
                _ => {
                    let (first, second) = discipline.order.arrange(left, right);
                    let (left, right) = discipline.order.arrange(value(first)?, value(second)?);
                    operator.apply(left, right, discipline)
                }
            },
        };
        result.map_err(|kind| self.fault(id, kind))
    }

    pub(super) fn fault(&self, id: ExpressionId, kind: FaultKind) -> Fault {
        Fault {
            kind,
            span: self.span(id),
        }
    }
}

impl Operator {
    #[inline]
    pub(super) fn apply(
        self,
        left: Value,
        right: Value,
        discipline: Discipline,
    ) -> Result<Value, FaultKind> {
        use Operator::*;
        use Value::{Bool, Int};
        Ok(match (self, left, right) {
            (Or, Bool(a), Bool(b)) => Bool(a || b),
            (And, Bool(a), Bool(b)) => Bool(a && b),
            (Or | And, Bool(_), other) | (Or | And, other, _) => {
                return Err(mismatch(Type::Bool, &other));
            }
            (Add, Int(a), Int(b)) => Int(a + b),
            (Subtract, Int(a), Int(b)) if discipline.naturals && a < b => {
                return Err(FaultKind::BelowZero);
            }
            (Subtract, Int(a), Int(b)) => Int(a - b),
            (Multiply, Int(a), Int(b)) if a.bit_len() + b.bit_len() > MAX_PRODUCT_BITS => {
                return Err(FaultKind::TooLarge);
            }
            (Multiply, Int(a), Int(b)) => Int(a * b),
            (Divide | Remainder, Int(_), Int(b)) if b.is_zero() => {
                return Err(FaultKind::DivisionByZero);
            }
            (Divide, Int(a), Int(b)) => Int(divide_rounding_down(a, b).0),
            (Remainder, Int(a), Int(b)) => Int(divide_rounding_down(a, b).1),
            (Add | Subtract | Multiply | Divide | Remainder, Int(_), other)
            | (Add | Subtract | Multiply | Divide | Remainder, other, _)
            | (Less | LessEqual | Greater | GreaterEqual, other @ Bool(_), _) => {
                return Err(mismatch(Type::Int, &other));
            }
            (_, a, b) if a.ty() != b.ty() => return Err(mismatch(a.ty(), &b)),
            (Equal, a, b) => Bool(a == b),
            (NotEqual, a, b) => Bool(a != b),
            (Less, a, b) => Bool(a < b),
            (LessEqual, a, b) => Bool(a <= b),
            (Greater, a, b) => Bool(a > b),
            (GreaterEqual, a, b) => Bool(a >= b),
        })
    }
}

fn divide_rounding_down(dividend: IBig, divisor: IBig) -> (IBig, IBig) {
    let (quotient, remainder) = dividend.div_rem(&divisor);
    if remainder.is_zero() || remainder.sign() == divisor.sign() {
        (quotient, remainder)
    } else {
        (quotient - 1, remainder + divisor)
    }
}

fn mismatch(wanted: Type, found: &Value) -> FaultKind {
    FaultKind::Mismatch {
        wanted,
        found: found.ty(),
    }
}

impl Order {
    pub const ALL: [Order; 3] = [Order::Left, Order::Right, Order::Any];

    pub fn name(self) -> &'static str {
        match self {
            Order::Left => "left",
            Order::Right => "right",
            Order::Any => "any",
        }
    }

    /// From the order of writing to that of evaluation, or back.
    pub(crate) fn arrange<T>(self, left: T, right: T) -> (T, T) {
        match self {
            Order::Right => (right, left),
            Order::Left | Order::Any => (left, right),
        }
    }
}

impl Default for Discipline {
    fn default() -> Discipline {
        Discipline {
            order: Order::Left,
            short_circuit: true,
            naturals: false,
        }
    }
}

impl<F: Fn(Name) -> Option<Value>> Environment for F {
    fn read(&self, name: Name, indices: &[Value]) -> Option<Value> {
        self(name).filter(|_| indices.is_empty())
    }
}

impl Fault {
    pub fn diagnostic(&self) -> Diagnostic {
        let error = |title: &str, label: &str| Diagnostic::error(title).at(self.span, label);
        match self.kind {
            FaultKind::DivisionByZero => error("division by zero", "the divisor is 0 here"),
            FaultKind::BelowZero => error("a subtraction went below 0", "this has no value")
                .note("--naturals allows no negative numbers"),
            FaultKind::Mismatch { wanted, found } => {
                let (wanted, found) = (wanted.with_article(), found.with_article());
                error(&format!("expected {wanted}, but found {found}"), "")
            }
            FaultKind::Unbound => error("this variable has no value", ""),
            FaultKind::TooLarge => error("an integer grew too large", "in this product").note(
                format!("evaluating step by step stops at products of {MAX_PRODUCT_BITS} bits"),
            ),
        }
    }
}
