//! The δ-rules: what operators and built-in functions do to values, and what is counted.

use std::rc::Rc;

use dashu_int::ops::{BitTest, DivEuclid};
use pcf_syntax::IBig;
use pcf_syntax::outcome::{Fault, FaultKind, Limit};
use pcf_syntax::typed::{Builtin, Operator, TermId};

use super::store::{Evaluated, Store, Stuck};
use super::term::{Clauses, Form, Term};

impl Store<'_> {
    pub fn fault<T>(&self, kind: FaultKind, origin: TermId) -> Evaluated<T> {
        let span = self.program[origin].span;
        Err(Stuck::Fault(Fault { kind, span }))
    }

    /// A function takes one more argument, which has been passed.
    pub fn give(&mut self, function: &Term, argument: Term, origin: TermId) -> Result<Term, Limit> {
        let (given, missing) = match function.form {
            Form::Given(missing) => (&function.parts[..], missing),
            Form::Constructor(_, fields) => (std::slice::from_ref(function), fields),
            _ => (
                std::slice::from_ref(function),
                equations(function).0.rows[0].len(),
            ),
        };
        self.toil(given.len() as u64)?;
        let parts = given.iter().cloned().chain([argument]);
        match given[0].form {
            Form::Constructor(tag, _) if missing == 1 => {
                return Ok(Term::new(Form::Data(tag), parts.skip(1), origin));
            }
            Form::Constructor(..) => {}
            _ => self.costs.calls += 1,
        }
        Ok(Term::new(Form::Given(missing - 1), parts, origin))
    }

    /// The term that `builtin value` goes on to.
    pub fn builtin(&mut self, builtin: Builtin, value: &Term, origin: TermId) -> Evaluated {
        let form = match (builtin, &value.form) {
            (Builtin::Fst, _) => return Ok(value.parts[0].clone()),
            // The second is the `v` of `abs v`.
            (Builtin::Snd | Builtin::Rep, _) => return Ok(value.parts[1].clone()),
            (Builtin::Not, Form::Bool(truth)) => return Ok(Term::leaf(Form::Bool(!truth), origin)),
            (Builtin::Succ, Form::Int(n)) => Form::Int(n + 1),
            (Builtin::Pred, Form::Int(n)) if *n > IBig::ZERO => Form::Int(n - 1),
            (Builtin::Pred, _) => Form::Int(IBig::ZERO),
            (Builtin::IsZero, Form::Int(n)) => Form::Bool(n.is_zero()),
            _ => unreachable!("`abs v` is a value, `void` has none, and the rest is ill typed"),
        };
        self.counted(form, origin)
    }

    pub fn negate(&mut self, value: &Term, origin: TermId) -> Evaluated {
        self.counted(Form::Int(-integer(value)), origin)
    }

    /// For any operator but `&&`, `||` and `::`.
    pub fn operate(
        &mut self,
        operator: Operator,
        operands: [&Term; 2],
        origin: TermId,
    ) -> Evaluated {
        if let [Form::Bool(left), Form::Bool(right)] = operands.map(|operand| &operand.form) {
            let form = Form::Bool((left == right) == (operator == Operator::Equal));
            return self.counted(form, origin);
        }
        let [m, n] = operands.map(integer);
        if let Operator::Multiply | Operator::Divide | Operator::Remainder = operator {
            self.toil(words(m).saturating_mul(words(n)) / 32)?;
            self.room_for((m.bit_len() + n.bit_len()) / 2)?;
        }
        let form = match operator {
            Operator::Add => Form::Int(m + n),
            Operator::Subtract => Form::Int(m - n),
            Operator::Multiply => Form::Int(m * n),
            Operator::Divide | Operator::Remainder if n.is_zero() => {
                return self.fault(FaultKind::DivisionByZero, origin);
            }
            Operator::Divide => Form::Int(rounded_down(m, n)),
            Operator::Remainder => Form::Int(m - n * rounded_down(m, n)),
            _ => Form::Bool(comparison_holds(operator, m.cmp(n))),
        };
        self.counted(form, origin)
    }

    fn counted(&mut self, result: Form, origin: TermId) -> Evaluated {
        if let Form::Int(n) = &result {
            self.toil(words(n) / 4)?;
        }
        self.costs.arithmetic += 1;
        Ok(Term::leaf(result, origin))
    }
}

pub fn comparison_holds(comparison: Operator, order: std::cmp::Ordering) -> bool {
    match comparison {
        Operator::Equal => order.is_eq(),
        Operator::NotEqual => order.is_ne(),
        Operator::Less => order.is_lt(),
        Operator::LessEqual => order.is_le(),
        Operator::Greater => order.is_gt(),
        Operator::GreaterEqual => order.is_ge(),
        _ => unreachable!("the operator is a comparison"),
    }
}

/// The patterns of a `\` or of a function's name, and the term whose parts are the bodies.
pub fn equations(function: &Term) -> (Rc<Clauses>, Term) {
    match &function.form {
        Form::Function(clauses) => (clauses.clone(), function.clone()),
        Form::Name(cell) => equations(&cell.contents().expect("a function is never running")),
        _ => unreachable!("only a function is applied"),
    }
}

/// Whether `if` takes its first branch at this value, and the name of the rule that says so.
pub fn branch(condition: &Term) -> (bool, &'static str) {
    match condition.form {
        Form::Bool(true) => (true, "if-true"),
        Form::Bool(false) => (false, "if-false"),
        _ if integer(condition).is_zero() => (true, "if-zero"),
        _ => (false, "if-nonzero"),
    }
}

/// Whether the left operand of `&&` or `||` is the result.
pub fn decides(connective: Operator, left: &Term) -> bool {
    branch(left).0 == (connective == Operator::Or)
}

pub fn rule_of(operator: Operator) -> &'static str {
    match operator {
        Operator::Or => "or",
        Operator::And => "and",
        Operator::Add => "add",
        Operator::Subtract => "subtract",
        Operator::Multiply => "multiply",
        Operator::Divide => "divide",
        Operator::Remainder => "remainder",
        _ => "compare",
    }
}

fn integer(value: &Term) -> &IBig {
    match &value.form {
        Form::Int(n) => n,
        _ => unreachable!("a value of type `int` is an integer"),
    }
}

fn words(n: &IBig) -> u64 {
    n.bit_len() as u64 / 64 + 1
}

/// Euclid's division rounds down when the divisor is positive.
fn rounded_down(m: &IBig, n: &IBig) -> IBig {
    if *n > IBig::ZERO {
        m.div_euclid(n)
    } else {
        (-m).div_euclid(-n)
    }
}
