//! The code of a [choice](crate::machine::Function::alike_arms): both ways, and then a conditional
//! move for each value that differs.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::arithmetic::Overflow;
use super::emitter::Emitter;
use crate::close::displacement;
use crate::machine::{Atom, Label, MOST_CHEAP_STATEMENTS, MOST_CHOICES, Operation, Statement};

/// A comparison that has not been made yet.
#[derive(Clone, Copy)]
pub struct Condition(pub IntCC, pub [Value; 2]);

impl Emitter<'_> {
    /// The ways of the block's exit, if that is a choice.
    pub fn choice(&self, label: Label) -> Option<[Label; 2]> {
        let arms = self.function.alike_arms(label)?;
        let [first, second] = arms.map(|it| &self.function[it]);
        let statements = || first.statements.iter().chain(&second.statements);
        let pairs = first.exit.operands.iter().zip(&second.exit.operands);
        let is_choice = !self.closed.allows_large
            && statements().count() <= MOST_CHEAP_STATEMENTS
            && statements().all(Statement::is_cheap)
            && pairs.filter(|(one, other)| one != other).count() <= MOST_CHOICES;
        is_choice.then_some(arms)
    }

    /// Gives the operands of the exit that the ways have in common.
    pub fn choose(&mut self, condition: Condition, arms: [Label; 2]) -> Vec<Value> {
        let Condition(code, compared) = condition;
        let first = self.in_advance(arms[0], condition);
        let second = self.in_advance(arms[1], Condition(code.complement(), compared));
        let select = |(first, second)| match first == second {
            true => first,
            false => {
                let holds = self.holds(condition);
                self.ins().select(holds, first, second)
            }
        };
        first.into_iter().zip(second).map(select).collect()
    }

    pub fn holds(&mut self, Condition(code, [left, right]): Condition) -> Value {
        self.ins().icmp(code, left, right)
    }

    /// Does a way that is taken only if the condition holds, and gives its exit's operands. Its
    /// variables are never held, since they share their slots with those of the other way.
    fn in_advance(&mut self, arm: Label, taken: Condition) -> Vec<Value> {
        let block = &self.function[arm];
        let mut own: Vec<(Atom, Value)> = Vec::new();
        let values = |this: &mut Self, own: &[(Atom, Value)], atoms: &[Atom]| -> Vec<Value> {
            let value = |&atom: &Atom| match own.iter().find(|it| it.0 == atom) {
                Some(found) => found.1,
                None => this.value(atom),
            };
            atoms.iter().map(value).collect()
        };
        for Statement {
            results,
            operation,
            operands,
        } in &block.statements
        {
            let values = values(self, &own, operands);
            let value = match *operation {
                Operation::Load { tag, field } => {
                    self.load(I64, values[0], displacement(tag, field))
                }
                Operation::Arithmetic(operator) => self.small(
                    operator,
                    results[0],
                    operands,
                    &values,
                    Overflow::StopIf(taken),
                ),
                other => unreachable!("{other:?} is not cheap"),
            };
            own.push((Atom::Var(results[0]), value));
        }
        values(self, &own, &block.exit.operands)
    }
}
