//! The code of arithmetic and comparisons. A word is twice its integer.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use pcf_runtime::integer::Operator;
use pcf_runtime::{Context, word};

use super::choice::Condition;
use super::emitter::Emitter;
use super::entry::Request;
use crate::close::largest_multiplicand;
use crate::machine::{Atom, Comparison, Kind, Var};

/// What follows if a result is not a small integer.
#[derive(Clone, Copy)]
pub enum Overflow {
    Impossible,
    Leave(Block),
    Stop,
    /// The result is needed only if the condition holds.
    StopIf(Condition),
}

impl Emitter<'_> {
    pub fn arithmetic(
        &mut self,
        operator: Operator,
        result: Var,
        operands: &[Atom],
        values: &[Value],
    ) -> Value {
        if !self.closed.allows_large {
            return self.small(operator, result, operands, values, Overflow::Stop);
        }
        let (detour, slow) = (self.detour(true), self.block());
        self.leave_if_large(values, slow);
        let quick = self.on_words(operator, operands, values, Overflow::Leave(slow), false);
        let arguments = self.quickly(&detour, quick);
        self.ins().jump(detour.meeting, &arguments);
        self.begin_cold(slow);
        self.slowly(detour, |this| {
            let call = this.request(Request::Arithmetic.with(operator as usize), values);
            this.safepoint(call);
            this.get(offset_of!(Context, operands))
        })
    }

    /// Arithmetic in a run whose integers are all small.
    pub fn small(
        &mut self,
        operator: Operator,
        result: Var,
        operands: &[Atom],
        values: &[Value],
        overflow: Overflow,
    ) -> Value {
        let overflow = if self.ranges.fits(result) {
            Overflow::Impossible
        } else {
            overflow
        };
        self.on_words(
            operator,
            operands,
            values,
            overflow,
            self.ranges.is_left_natural(result),
        )
    }

    fn check(&mut self, overflows: Value, overflow: Overflow) {
        match overflow {
            Overflow::Impossible => {}
            Overflow::Leave(slow) => self.leave_if(overflows, slow),
            Overflow::Stop => {
                let stop = self.stopping(Request::Overflow);
                self.leave_if(overflows, stop);
            }
            Overflow::StopIf(condition) => self.rarely(overflows, |this| {
                let holds = this.holds(condition);
                this.check(holds, Overflow::Stop);
                let rest = this.current();
                this.cursor.func.layout.set_cold(rest);
            }),
        }
    }

    /// Cranelift lays out a branch's second target next, so the likely one is made the second.
    pub fn compare(
        &mut self,
        comparison: Comparison,
        operands: &[Atom],
        values: &[Value],
        targets: &[Block],
        is_likely: bool,
    ) {
        let condition = code_of(comparison);
        let branch = |this: &mut Self, left, right| {
            let (condition, taken, next) = match is_likely {
                true => (condition.complement(), targets[1], targets[0]),
                false => (condition, targets[0], targets[1]),
            };
            let holds = this.ins().icmp(condition, left, right);
            this.ins().brif(holds, taken, &[], next, &[]);
        };
        // A large integer never equals a small one.
        let is_plain = |atom: &Atom| {
            self.closed.program.type_of(self.function, *atom).kind == Kind::Enum
                || comparison == Comparison::Equal && matches!(atom, Atom::Int(_))
        };
        if !self.closed.allows_large || operands.iter().any(is_plain) {
            return branch(self, values[0], values[1]);
        }
        let slow = self.block();
        self.leave_if_large(values, slow);
        branch(self, values[0], values[1]);
        self.begin_cold(slow);
        self.request(Request::Compare.with(0), values);
        let (order, zero) = (self.get(offset_of!(Context, operands)), self.word(0));
        branch(self, order, zero);
    }

    fn leave_if_large(&mut self, values: &[Value], target: Block) {
        let either = self.ins().bor(values[0], values[1]);
        let is_large = self.ins().band_imm_u(either, 1);
        self.leave_if(is_large, target);
    }

    fn on_words(
        &mut self,
        operator: Operator,
        operands: &[Atom],
        values: &[Value],
        overflow: Overflow,
        is_left_natural: bool,
    ) -> Value {
        let (left, right) = (values[0], values[1]);
        let (left, right) = match (operator, operands[0], operands[1]) {
            (Operator::Multiply, _, Atom::Int(factor)) => {
                return self.times(left, factor, overflow);
            }
            (Operator::Multiply, Atom::Int(factor), _) => {
                return self.times(right, factor, overflow);
            }
            (Operator::Multiply, ..) => (left, self.ins().sshr_imm_u(right, 1)),
            (Operator::Divide | Operator::Remainder, _, Atom::Int(divisor @ 1..)) => {
                return self.by_constant(operator, left, 2 * divisor as u64, is_left_natural);
            }
            (Operator::Remainder, ..) => return self.by_variable(operator, left, right),
            (Operator::Divide, ..) => {
                let quotient = self.by_variable(operator, left, right);
                (quotient, quotient)
            }
            _ => (left, right),
        };
        if let Overflow::Impossible = overflow {
            return match operator {
                Operator::Subtract => self.ins().isub(left, right),
                Operator::Multiply => self.ins().imul(left, right),
                _ => self.ins().iadd(left, right),
            };
        }
        let step = match (operator, operands[0], operands[1]) {
            (Operator::Add, Atom::Int(step), _) => Some((right, 2 * step)),
            (Operator::Add, _, Atom::Int(step)) => Some((left, 2 * step)),
            (Operator::Subtract, _, Atom::Int(step)) => {
                (2 * step).checked_neg().map(|it| (left, it))
            }
            _ => None,
        };
        // Cranelift cannot branch on the overflow flag itself, so a comparison is shorter: a step
        // that overflows ends on the wrong side of where it began.
        if let Some((before, step)) = step {
            let after = self.ins().iadd_imm_s(before, step);
            let wrong_side = if step > 0 {
                IntCC::SignedLessThan
            } else {
                IntCC::SignedGreaterThan
            };
            let overflows = self.ins().icmp(wrong_side, after, before);
            self.check(overflows, overflow);
            return after;
        }
        let (result, overflows) = match operator {
            Operator::Subtract => self.ins().ssub_overflow(left, right),
            Operator::Multiply => self.ins().smul_overflow(left, right),
            _ => self.ins().sadd_overflow(left, right),
        };
        self.check(overflows, overflow);
        result
    }

    /// The multiplication that reports overflow is slow, and ties up two fixed registers.
    fn times(&mut self, word: Value, factor: i64, overflow: Overflow) -> Value {
        match (overflow, largest_multiplicand(Atom::Int(factor))) {
            (Overflow::Impossible, _) => {}
            (_, Some(largest)) => {
                let largest = word::from_small(largest) as i64;
                let raised = self.ins().iadd_imm_s(word, largest);
                let is_beyond =
                    self.ins()
                        .icmp_imm_s(IntCC::UnsignedGreaterThan, raised, 2 * largest);
                self.check(is_beyond, overflow);
            }
            _ => {
                let factor = self.word(factor);
                let (product, overflows) = self.ins().smul_overflow(word, factor);
                self.check(overflows, overflow);
                return product;
            }
        }
        match factor {
            2 | 3 | 5 | 9 => {
                let shifted = self.ins().ishl_imm_u(word, i64::from((factor - 1).ilog2()));
                self.ins().iadd(word, shifted)
            }
            1.. if factor.count_ones() == 1 => {
                self.ins().ishl_imm_u(word, i64::from(factor.ilog2()))
            }
            _ => self.ins().imul_imm_s(word, factor),
        }
    }

    /// Divides by a positive word with a multiplication. The complement of a negative word is not
    /// negative, and the complement of its quotient is the quotient rounded down.
    fn by_constant(
        &mut self,
        operator: Operator,
        word: Value,
        divisor: u64,
        is_natural: bool,
    ) -> Value {
        let bits = divisor.next_power_of_two().ilog2();
        let quotient = if !divisor.is_power_of_two() {
            let sign = (!is_natural).then(|| self.ins().sshr_imm_u(word, 63));
            let flip =
                |this: &mut Self, value| sign.map_or(value, |sign| this.ins().bxor(value, sign));
            let reciprocal = (1u128 << (63 + bits)) / u128::from(divisor) + 1;
            let (natural, reciprocal) = (flip(self, word), self.word(reciprocal as i64));
            let high = self.ins().umulhi(natural, reciprocal);
            let quotient = self.ins().ushr_imm_u(high, i64::from(bits) - 1);
            flip(self, quotient)
        } else if operator == Operator::Remainder {
            return self.ins().band_imm_u(word, divisor as i64 - 1);
        } else {
            let doubled = self.ins().sshr_imm_u(word, i64::from(bits) - 1);
            return self.ins().band_imm_s(doubled, !1);
        };
        if operator == Operator::Divide {
            return self.ins().iadd(quotient, quotient);
        }
        let multiple = self.ins().imul_imm_s(quotient, divisor as i64);
        self.ins().isub(word, multiple)
    }

    /// Gives the remainder as a word, or the quotient as an integer.
    fn by_variable(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        let (general, meeting) = (self.block(), self.block_with(1));
        let either = self.ins().bor(left, right);
        let is_wide = self.ins().ushr_imm_u(either, 32);
        self.leave_if(is_wide, general);
        let [narrow_left, narrow_right] = [left, right].map(|it| self.ins().ireduce(I32, it));
        let narrow = match operator {
            Operator::Divide => self.ins().udiv(narrow_left, narrow_right),
            _ => self.ins().urem(narrow_left, narrow_right),
        };
        let result = self.ins().uextend(I64, narrow);
        self.jump(meeting, &[result]);

        self.begin_cold(general);
        let quotient = self.ins().sdiv(left, right);
        let multiple = self.ins().imul(quotient, right);
        let remainder = self.ins().isub(left, multiple);
        // All ones if the processor rounded up: there is a remainder, whose sign is not the
        // divisor's.
        let signs = self.ins().bxor(remainder, right);
        let differ = self.ins().sshr_imm_u(signs, 63);
        let rounded_up = self.ins().select(remainder, differ, remainder);
        let result = match operator {
            Operator::Divide => self.ins().iadd(quotient, rounded_up),
            _ => {
                let correction = self.ins().band(right, rounded_up);
                self.ins().iadd(remainder, correction)
            }
        };
        self.jump(meeting, &[result]);
        self.begin(meeting)[0]
    }
}

pub fn code_of(comparison: Comparison) -> IntCC {
    match comparison {
        Comparison::Equal => IntCC::Equal,
        Comparison::Less => IntCC::SignedLessThan,
        Comparison::Greater => IntCC::SignedGreaterThan,
    }
}
