//! Writes an expression twice over: the checks of where it fails, and its value if they pass.

use pcf_syntax::{IBig, deep};

use super::{Part, Writer, Written};
use crate::expression::{
    Expression, ExpressionId, Fault, FaultKind, Name, Operator, Order, Precedence, Type, Value,
};
use crate::imp::Failure;

/// Each check may assume that those before it have passed.
pub enum Check {
    /// The failure with this number happens if the condition holds.
    When(String, usize),
    /// A term for the number of the failure, or 0.
    Number(String),
}

/// How tightly a `.pcf` term binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Conditional,
    Operator(Precedence),
    Application,
    Atom,
}

impl Writer<'_> {
    pub(super) fn term(&mut self, id: ExpressionId) -> Written<String> {
        self.value(id, Level::Conditional)
    }

    pub(super) fn argument(&mut self, id: ExpressionId) -> Written<String> {
        self.value(id, Level::Atom)
    }

    pub(super) fn indices(&mut self, array: Name, ids: &[ExpressionId]) -> Written<Vec<String>> {
        let types = &self.program.variables[array.0 as usize].indices;
        ids.iter()
            .zip(types)
            .map(|(&id, &ty)| Ok(Self::as_index(self.argument(id)?, ty)))
            .collect()
    }

    pub(super) fn as_index(argument: String, ty: Type) -> String {
        if ty == Type::Bool {
            format!("(if {argument} then 1 else 0)")
        } else {
            argument
        }
    }

    /// `array` with a value at the indices; without any, just the value.
    pub(super) fn updated(array: &str, indices: &[String], value: String) -> String {
        let (mut text, mut row) = (String::new(), String::from(array));
        for (position, index) in indices.iter().enumerate() {
            text += &format!("{}set {row} {index} ", if position == 0 { "" } else { "(" });
            row = format!("(get Empty {row} {index})");
        }
        text + &value + &")".repeat(indices.len().saturating_sub(1))
    }

    pub(super) fn constant(value: &Value) -> String {
        match value {
            Value::Int(n) if *n < IBig::ZERO => format!("({n})"),
            Value::Char(c) => u32::from(*c).to_string(),
            _ => value.to_string(),
        }
    }

    pub(super) fn type_of_expression(&self, mut id: ExpressionId) -> Type {
        loop {
            match self.program.expressions[id] {
                Expression::If(_, yes, _) => id = yes,
                Expression::Literal(ref value) => return value.ty(),
                Expression::Variable(name, _) => {
                    return self.program.variables[name.0 as usize].holds;
                }
                Expression::Negate(_) => return Type::Int,
                Expression::Binary(operator, ..) if operator.precedence() >= Precedence::Sum => {
                    return Type::Int;
                }
                Expression::Not(_) | Expression::Binary(..) => return Type::Bool,
            }
        }
    }

    pub(super) fn can_fail(&self, id: ExpressionId) -> bool {
        self.program
            .expressions
            .within(id)
            .any(|part| self.own_fault(part).is_some())
    }

    pub(super) fn has_parallel_or(&self) -> bool {
        self.program.discipline.order == Order::Any && self.program.discipline.short_circuit
    }

    /// How the outermost operation can fail.
    fn own_fault(&self, id: ExpressionId) -> Option<FaultKind> {
        let expressions = &self.program.expressions;
        match expressions[id] {
            Expression::Binary(Operator::Divide | Operator::Remainder, _, divisor) => {
                (!expressions.is_safe_divisor(divisor)).then_some(FaultKind::DivisionByZero)
            }
            Expression::Binary(Operator::Subtract, ..) | Expression::Negate(_) => self
                .program
                .discipline
                .naturals
                .then_some(FaultKind::BelowZero),
            _ => None,
        }
    }

    fn value(&mut self, id: ExpressionId, loosest: Level) -> Written<String> {
        let (level, text) = deep(|| self.bare_value(id))?;
        self.spend(1 + text.len() / 64)?;
        Ok(if level < loosest {
            format!("({text})")
        } else {
            text
        })
    }

    fn bare_value(&mut self, id: ExpressionId) -> Written<(Level, String)> {
        let program = self.program;
        Ok(match program.expressions[id] {
            Expression::Literal(ref value) => (Level::Atom, Self::constant(value)),
            Expression::Variable(name, ref indices) => {
                let mut text = self.name(Part::Variable(name)).to_owned();
                let indices = self.indices(name, indices)?;
                let Some((last, rows)) = indices.split_last() else {
                    return Ok((Level::Atom, text));
                };
                text = "(get Empty ".repeat(rows.len()) + &text;
                text.extend(rows.iter().map(|index| format!(" {index})")));
                let initial = Self::constant(&program.variables[name.0 as usize].holds.initial());
                (Level::Application, format!("get {initial} {text} {last}"))
            }
            Expression::Not(operand) => (
                Level::Application,
                format!("not {}", self.argument(operand)?),
            ),
            Expression::Negate(operand) => (
                Level::Operator(Precedence::Prefix),
                format!("-{}", self.argument(operand)?),
            ),
            Expression::If(test, yes, no) => {
                let (test, yes, no) = (self.term(test)?, self.term(yes)?, self.term(no)?);
                (
                    Level::Conditional,
                    format!("if {test} then {yes} else {no}"),
                )
            }
            Expression::Binary(operator, left, right)
                if self.has_parallel_or()
                    && self.own_fault(id) == Some(FaultKind::DivisionByZero) =>
            {
                let function = if operator == Operator::Divide {
                    "quotient"
                } else {
                    "remainder"
                };
                let (left, right) = (self.argument(left)?, self.argument(right)?);
                (Level::Application, format!("{function} {left} {right}"))
            }
            Expression::Binary(operator, left, right) => {
                let (own, tighter) = (operator.precedence(), operator.precedence().tighter());
                let (symbol, (left, right)) = match operator {
                    Operator::Or => ("||", program.discipline.order.arrange(left, right)),
                    Operator::And => ("&&", program.discipline.order.arrange(left, right)),
                    Operator::Equal => ("==", (left, right)),
                    _ => (operator.symbol(), (left, right)),
                };
                let on_left = if own == Precedence::Comparison {
                    tighter
                } else {
                    own
                };
                let left = self.value(left, Level::Operator(on_left))?;
                let right = self.value(right, Level::Operator(tighter))?;
                (Level::Operator(own), format!("{left} {symbol} {right}"))
            }
        })
    }

    pub(super) fn checks(&mut self, id: ExpressionId) -> Written<Vec<Check>> {
        let mut checks = Vec::new();
        self.add_checks(id, &mut checks).map(|()| checks)
    }

    fn add_checks(&mut self, id: ExpressionId, checks: &mut Vec<Check>) -> Written {
        let (expressions, discipline) = (&self.program.expressions, self.program.discipline);
        match expressions[id] {
            Expression::If(test, yes, no) => {
                deep(|| self.add_checks(test, checks))?;
                let branches = [self.number(yes)?, self.number(no)?];
                return self.branch(test, branches, checks);
            }
            Expression::Binary(operator, left, right) if discipline.short_circuit => {
                if let Some(decisive) = operator.decided_by() {
                    return self.short_circuit(
                        decisive,
                        discipline.order.arrange(left, right),
                        checks,
                    );
                }
            }
            _ => {}
        }
        let mut parts = expressions[id].parts();
        if discipline.order == Order::Right {
            parts.reverse();
        }
        parts
            .into_iter()
            .try_for_each(|part| deep(|| self.add_checks(part, checks)))?;
        let Some(kind) = self.own_fault(id) else {
            return Ok(());
        };
        let mut operand = |id| self.value(id, Level::Operator(Precedence::Sum));
        let condition = match expressions[id] {
            Expression::Binary(Operator::Subtract, left, right) => {
                format!("{} < {}", operand(left)?, operand(right)?)
            }
            Expression::Binary(_, _, divisor) => format!("{} == 0", operand(divisor)?),
            ref negation => format!("{} > 0", operand(negation.parts()[0])?),
        };
        self.spend(condition.len())?;
        self.failures.push(Failure::Expression(Fault {
            kind,
            span: expressions.span(id),
        }));
        checks.push(Check::When(condition, self.failures.len()));
        Ok(())
    }

    fn short_circuit(
        &mut self,
        decisive: bool,
        (first, second): (ExpressionId, ExpressionId),
        checks: &mut Vec<Check>,
    ) -> Written {
        if !self.has_parallel_or() {
            deep(|| self.add_checks(first, checks))?;
            let later = self.number(second)?;
            return self.branch(
                first,
                if decisive {
                    [None, later]
                } else {
                    [later, None]
                },
                checks,
            );
        }
        let numbers = [self.number(first)?, self.number(second)?];
        if numbers != [None, None] {
            let mut term = String::from("either");
            for (number, side) in numbers.into_iter().zip([first, second]) {
                let number = number.map_or("0".into(), |number| format!("({number})"));
                let value = self.argument(side)?;
                term += &if decisive {
                    format!(" {number} {value}")
                } else {
                    format!(" {number} (not {value})")
                };
            }
            checks.push(Check::Number(term));
        }
        Ok(())
    }

    /// Checks one thing where `test` holds, and another where it does not.
    fn branch(
        &mut self,
        test: ExpressionId,
        numbers: [Option<String>; 2],
        checks: &mut Vec<Check>,
    ) -> Written {
        if numbers != [None, None] {
            let [yes, no] = numbers.map(|number| number.unwrap_or("0".into()));
            checks.push(Check::Number(format!(
                "if {} then {yes} else {no}",
                self.term(test)?
            )));
        }
        Ok(())
    }

    /// The checks of an expression as one term, if it has any.
    fn number(&mut self, id: ExpressionId) -> Written<Option<String>> {
        let mut text = String::new();
        for check in deep(|| self.checks(id))? {
            text += &match check {
                Check::When(condition, number) => format!("if {condition} then {number} else "),
                Check::Number(term) => {
                    format!("let fault = {term} in if fault != 0 then fault else ")
                }
            };
        }
        self.spend(text.len())?;
        Ok((!text.is_empty()).then(|| text + "0"))
    }
}
