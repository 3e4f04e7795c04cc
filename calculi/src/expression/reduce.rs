//! The small steps of an expression: `2 * x - 3 → 2 * 4 - 3 → 8 - 3 → 5`.
//!
//! Under `--order any` either operand may step. All orders give one result, so this takes the
//! leftmost that can.

use pcf_syntax::deep;
use rustc_hash::FxHashMap;

use super::{
    Discipline, Environment, Expression, ExpressionId, Expressions, Fault, FaultKind, Operator,
    Order, Type, Value,
};

/// An expression on its way to a value.
pub struct Reduction<'a, E> {
    expressions: &'a Expressions,
    environment: &'a E,
    discipline: Discipline,
    root: ExpressionId,
    /// What the parts that have stepped have become.
    rewritten: FxHashMap<ExpressionId, Expression>,
}

/// Why a part gives no value yet.
enum Unfinished {
    /// It took a step, by this rule.
    Stepped(&'static str),
    Stuck(Fault),
}

impl<'a, E: Environment> Reduction<'a, E> {
    pub fn new(
        expressions: &'a Expressions,
        root: ExpressionId,
        environment: &'a E,
        discipline: Discipline,
    ) -> Reduction<'a, E> {
        Reduction {
            expressions,
            environment,
            discipline,
            root,
            rewritten: FxHashMap::default(),
        }
    }

    /// Takes a step and names its rule; `None` at a value.
    pub fn step(&mut self) -> Result<Option<&'static str>, Fault> {
        match self.value_or_step(self.root) {
            Ok(_) => Ok(None),
            Err(Unfinished::Stepped(rule)) => Ok(Some(rule)),
            Err(Unfinished::Stuck(fault)) => Err(fault),
        }
    }

    pub fn show(&self) -> String {
        let replace = |id| self.rewritten.get(&id).cloned();
        self.expressions.show_replacing(self.root, &replace)
    }

    fn current(&self, id: ExpressionId) -> Expression {
        self.rewritten
            .get(&id)
            .unwrap_or(&self.expressions[id])
            .clone()
    }

    fn value_or_step(&mut self, id: ExpressionId) -> Result<Value, Unfinished> {
        let (rule, result) = match self.current(id) {
            Expression::Literal(value) => return Ok(value),
            Expression::If(test, yes, no) => {
                let (rule, branch) = match self.operand(test)? {
                    Value::Bool(true) => ("if-true", yes),
                    _ => ("if-false", no),
                };
                self.rewritten.insert(id, self.current(branch));
                return Err(Unfinished::Stepped(rule));
            }
            Expression::Variable(name, indices) => {
                let indices = self.operands(indices)?;
                let value = self.environment.read(name, &indices);
                ("variable", value.ok_or(FaultKind::Unbound))
            }
            Expression::Not(operand) => {
                let is_false = self.operand(operand)? == Value::Bool(false);
                ("not", Ok(Value::Bool(is_false)))
            }
            Expression::Negate(operand) => {
                let (zero, value) = (Type::Int.initial(), self.operand(operand)?);
                (
                    "negate",
                    Operator::Subtract.apply(zero, value, self.discipline),
                )
            }
            Expression::Binary(operator, left, right) => self.binary(operator, left, right)?,
        };
        let value = result.map_err(|kind| Unfinished::Stuck(self.expressions.fault(id, kind)))?;
        self.rewritten.insert(id, Expression::Literal(value));
        Err(Unfinished::Stepped(rule))
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: ExpressionId,
        right: ExpressionId,
    ) -> Result<(&'static str, Result<Value, FaultKind>), Unfinished> {
        let Discipline {
            order,
            short_circuit,
            ..
        } = self.discipline;
        let decisive = operator
            .decided_by()
            .filter(|_| short_circuit)
            .map(Value::Bool);
        let decides = |value: &Value| decisive.as_ref() == Some(value);
        let (first, second) = order.arrange(left, right);
        let first = match self.operand(first) {
            Ok(value) if decides(&value) => return Ok(("short-circuit", Ok(value))),
            Err(Unfinished::Stuck(fault)) if order == Order::Any && decisive.is_some() => {
                return match self.operand(second) {
                    Ok(value) if decides(&value) => Ok(("short-circuit", Ok(value))),
                    Err(step @ Unfinished::Stepped(_)) => Err(step),
                    _ => Err(Unfinished::Stuck(fault)),
                };
            }
            other => other?,
        };
        let (left, right) = order.arrange(first, self.operand(second)?);
        Ok((
            operator.symbol(),
            operator.apply(left, right, self.discipline),
        ))
    }

    fn operands(&mut self, ids: Vec<ExpressionId>) -> Result<Vec<Value>, Unfinished> {
        if self.discipline.order == Order::Right {
            for &id in ids.iter().rev() {
                self.operand(id)?;
            }
        }
        ids.into_iter().map(|id| self.operand(id)).collect()
    }

    fn operand(&mut self, id: ExpressionId) -> Result<Value, Unfinished> {
        deep(|| self.value_or_step(id))
    }
}
