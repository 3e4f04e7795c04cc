//! Tells whether a program has only one run.
//!
//! Several guards are deterministic where no two can hold at once. That is seen from their form:
//! `x < y` against `x >= y`, `n = 1` against `n > 1`, `b` against `not b`, and their conjunctions.

use std::cmp::Ordering;

use pcf_syntax::{Diagnostic, IBig, Span};

use crate::expression::{Expression, ExpressionId, Expressions, Operator, Precedence, Value};
use crate::imp::Program;
use crate::imp::program::Command;

/// Facts are compared in pairs.
const MAX_FACTS: usize = 1000;

pub fn require(program: &Program) -> Result<(), Diagnostic> {
    let refuse = |span: Span, label: &str| {
        Diagnostic::error("only a sequential, deterministic program can be translated")
            .at(span, label)
            .hint("`pcf run` follows one run of it, and `pcf outcomes` all of them")
    };
    let footprint = program.footprint(program.main);
    for command in footprint.commands {
        let span = program.span(command);
        match &program[command] {
            Command::Parallel(_) => return Err(refuse(span, "these commands run in parallel")),
            Command::Choice(_) => return Err(refuse(span, "this is a choice")),
            Command::Select(arms) | Command::Repeat(arms) if arms.len() > 1 => {
                let tests: Vec<_> = arms.iter().filter_map(|arm| arm.test).collect();
                if let Some(pair) = overlap(&program.expressions, &tests) {
                    let [first, second] = pair.map(|test| program.expressions.span(test));
                    return Err(
                        refuse(second, "this guard may hold").at(first, "while this one does")
                    );
                }
            }
            _ => {}
        }
    }
    footprint
        .communicates
        .map_or(Ok(()), |span| Err(refuse(span, "this communicates")))
}

/// Two guards that are not seen to exclude each other.
fn overlap(expressions: &Expressions, tests: &[ExpressionId]) -> Option<[ExpressionId; 2]> {
    let (mut earlier, mut count) = (Vec::<(ExpressionId, Vec<Fact>)>::new(), 0);
    for &test in tests {
        let mut own = facts(expressions, test);
        own.truncate(MAX_FACTS - count);
        count += own.len();
        let excludes =
            |others: &[Fact]| own.iter().any(|a| others.iter().any(|b| a.contradicts(b)));
        if let Some((other, _)) = earlier.iter().find(|(_, others)| !excludes(others)) {
            return Some([*other, test]);
        }
        earlier.push((test, own));
    }
    None
}

/// How some integer compares with a constant.
struct Fact {
    /// An expression, or the difference of two.
    subject: [String; 2],
    constant: IBig,
    /// Whether it may be less, equal and greater.
    allows: [bool; 3],
}

/// What follows from a test's being true.
fn facts(expressions: &Expressions, test: ExpressionId) -> Vec<Fact> {
    let (mut waiting, mut facts) = (vec![(test, true)], Vec::new());
    while let Some((id, is_true)) = waiting.pop() {
        let mut fact = match expressions[id] {
            Expression::Not(operand) => {
                waiting.push((operand, !is_true));
                continue;
            }
            Expression::Binary(operator, left, right)
                if operator.decided_by() == Some(!is_true) =>
            {
                waiting.extend([(left, is_true), (right, is_true)]);
                continue;
            }
            Expression::Binary(operator, left, right)
                if operator.precedence() == Precedence::Comparison =>
            {
                comparison(expressions, operator, [left, right])
            }
            _ => {
                let subject = [expressions.show(id), String::new()];
                Fact {
                    subject,
                    constant: IBig::ZERO,
                    allows: [true, false, true],
                }
            }
        };
        fact.allows = fact.allows.map(|allows| allows == is_true);
        facts.push(fact);
    }
    facts
}

fn comparison(expressions: &Expressions, operator: Operator, sides: [ExpressionId; 2]) -> Fact {
    use Operator::*;
    let mut allows = [
        [NotEqual, Less, LessEqual],
        [Equal, LessEqual, GreaterEqual],
        [NotEqual, Greater, GreaterEqual],
    ]
    .map(|operators| operators.contains(&operator));
    let mut sides = sides.map(|side| match &expressions[side] {
        Expression::Literal(Value::Int(n)) => (String::new(), n.clone()),
        Expression::Literal(Value::Char(c)) => (String::new(), u32::from(*c).into()),
        _ => (expressions.show(side), IBig::ZERO),
    });
    if sides[0].0 < sides[1].0 {
        sides.reverse();
        allows.reverse();
    }
    let [(left, on_left), (right, on_right)] = sides;
    Fact {
        subject: [left, right],
        constant: on_right - on_left,
        allows,
    }
}

impl Fact {
    fn contradicts(&self, other: &Fact) -> bool {
        let near = |fact: &Fact| [-1, 0, 1].map(|offset| &fact.constant + offset);
        self.subject == other.subject
            && !near(self)
                .iter()
                .chain(&near(other))
                .any(|n| self.holds_of(n) && other.holds_of(n))
    }

    fn holds_of(&self, n: &IBig) -> bool {
        match n.cmp(&self.constant) {
            Ordering::Less => self.allows[0],
            Ordering::Equal => self.allows[1],
            Ordering::Greater => self.allows[2],
        }
    }
}
