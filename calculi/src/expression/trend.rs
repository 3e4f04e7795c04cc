//! The value of an expression over many rounds of a loop, all at once.
//!
//! If `x` is 3 + 2k in round k, then `x + 1` is 4 + 2k, `x % 2` is always 1, `x > 0` is always
//! true, and `x * x` follows no such rule.

use pcf_syntax::{IBig, deep};

use super::{Discipline, Expression, ExpressionId, Expressions, Name, Operator, Value};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Trend {
    Steady(Value),
    /// `start + k * step` in round `k`, where `step` is not 0.
    Linear {
        start: IBig,
        step: IBig,
    },
    /// It has a value in each round, and no more is known.
    Erratic,
}

/// The rounds from 0 to `last`.
#[derive(Clone, Copy)]
pub struct Rounds {
    pub last: usize,
    pub discipline: Discipline,
}

impl Trend {
    /// The simplest that has these values in rounds 0 and 1.
    pub fn through(first: &Value, second: &Value) -> Trend {
        match (first, second) {
            (Value::Int(first), Value::Int(second)) => Trend::line(first.clone(), second - first),
            _ if first == second => Trend::Steady(first.clone()),
            _ => Trend::Erratic,
        }
    }

    /// The same, counted from one round later.
    pub fn later(&self) -> Trend {
        match self {
            Trend::Linear { start, step } => Trend::line(start + step, step.clone()),
            _ => self.clone(),
        }
    }

    pub fn steady(&self) -> Option<&Value> {
        match self {
            Trend::Steady(value) => Some(value),
            _ => None,
        }
    }

    fn line(start: IBig, step: IBig) -> Trend {
        match step.is_zero() {
            true => Trend::Steady(Value::Int(start)),
            false => Trend::Linear { start, step },
        }
    }

    fn start_and_step(&self) -> Option<(IBig, IBig)> {
        match self {
            Trend::Steady(Value::Int(n)) => Some((n.clone(), IBig::ZERO)),
            Trend::Linear { start, step } => Some((start.clone(), step.clone())),
            _ => None,
        }
    }
}

impl Expressions {
    /// `None` if evaluating it might fault in some round. `read` is given the indices of a cell.
    pub fn trend(
        &self,
        id: ExpressionId,
        read: &impl Fn(Name, &[Trend]) -> Option<Trend>,
        rounds: Rounds,
    ) -> Option<Trend> {
        let trend = |part| deep(|| self.trend(part, read, rounds));
        match self[id] {
            Expression::Literal(ref constant) => Some(Trend::Steady(constant.clone())),
            Expression::Variable(name, ref indices) => {
                let indices: Option<Vec<_>> = indices.iter().map(|&index| trend(index)).collect();
                read(name, &indices?)
            }
            Expression::Not(operand) => {
                let no = Trend::Steady(Value::Bool(false));
                rounds.apply(Operator::Equal, trend(operand)?, no)
            }
            Expression::Negate(operand) => {
                let zero = Trend::Steady(Value::Int(IBig::ZERO));
                rounds.apply(Operator::Subtract, zero, trend(operand)?)
            }
            Expression::If(test, yes, no) => match trend(test)? {
                Trend::Steady(Value::Bool(holds)) => trend(if holds { yes } else { no }),
                _ => trend(yes).and(trend(no)).map(|_| Trend::Erratic),
            },
            Expression::Binary(operator, left, right) => {
                let Rounds { discipline, .. } = rounds;
                let decisive = operator.decided_by().map(Value::Bool);
                let decides = |side: &Trend| {
                    side.steady()
                        .is_some_and(|it| Some(it) == decisive.as_ref())
                };
                let (first, second) = discipline.order.arrange(left, right);
                let first = trend(first)?;
                if discipline.short_circuit && decides(&first) {
                    return Some(first);
                }
                let (left, right) = discipline.order.arrange(first, trend(second)?);
                match decides(&left) || decides(&right) {
                    true => decisive.map(Trend::Steady),
                    false => rounds.apply(operator, left, right),
                }
            }
        }
    }
}

impl Rounds {
    fn apply(self, operator: Operator, left: Trend, right: Trend) -> Option<Trend> {
        use Operator::*;
        let exactly = |a, b| operator.apply(a, b, self.discipline).ok();
        if let (Trend::Steady(a), Trend::Steady(b)) = (&left, &right) {
            return exactly(a.clone(), b.clone()).map(Trend::Steady);
        }
        if let Divide | Remainder = operator
            && self.sign(right.start_and_step()?)?.is_eq()
        {
            return None;
        }
        let Some(((a, da), (b, db))) = left.start_and_step().zip(right.start_and_step()) else {
            return (operator != Subtract || !self.discipline.naturals).then_some(Trend::Erratic);
        };
        // This is also where an operand of the wrong type is found out.
        let first = exactly(Value::Int(a.clone()), Value::Int(b.clone()))?;
        let stays_linear = match operator {
            Add => true,
            Subtract if self.discipline.naturals => self
                .sign((&a - &b + 1, &da - &db))?
                .is_gt()
                .then_some(true)?,
            Subtract => true,
            Multiply => da.is_zero() || db.is_zero(),
            Divide | Remainder => db.is_zero() && (&da % &b).is_zero(),
            _ => self.sign((&a - &b, &da - &db)).is_some(),
        };
        Some(match stays_linear {
            true => Trend::through(&first, &exactly(Value::Int(a + da), Value::Int(b + db))?),
            false => Trend::Erratic,
        })
    }

    /// How `start + k * step` compares with 0, if that is the same in every round.
    fn sign(self, (start, step): (IBig, IBig)) -> Option<std::cmp::Ordering> {
        let last = &start + step * self.last.max(1);
        Some(start.cmp(&IBig::ZERO)).filter(|&sign| sign == last.cmp(&IBig::ZERO))
    }
}
