//! Integers, and arithmetic on them.

use pcf_syntax::IBig;
use pcf_syntax::typed::Operator::{self, Add, Divide, Equal, Multiply, Remainder, Subtract};

use super::code::Code;
use super::types::Type;
use super::{Dice, Generator};

/// How large a program's literals and inputs are. One large integer changes how a compiled program
/// holds them all, and hides any later overflow, so most programs have none.
#[derive(Clone, Copy, PartialEq)]
pub enum Magnitude {
    Small,
    /// At the edges of what an instruction holds.
    Immediate,
    /// Just inside a tagged word, or a factor of something just outside.
    Word,
    Unbounded,
}

impl Magnitude {
    pub fn random(dice: &mut Dice) -> Magnitude {
        match dice.below(20) {
            0..=10 => Magnitude::Small,
            11..=13 => Magnitude::Immediate,
            14..=17 => Magnitude::Word,
            _ => Magnitude::Unbounded,
        }
    }
}

impl Generator {
    /// An integer that a tagged word only just holds, or whose square it does not.
    pub(super) fn edge(&mut self) -> i64 {
        const WORD: i64 = 1 << 62;
        self.dice.pick(&[
            WORD - 1,
            WORD - 2,
            -WORD,
            -WORD,
            1 - WORD,
            WORD / 2,
            -WORD / 2,
            1 << 31,
        ])
    }

    pub(super) fn number(&mut self) -> IBig {
        let exponents: &[usize] = match self.magnitude {
            Magnitude::Immediate if self.dice.percent(35) => &[6, 7, 8, 14, 15, 16, 30, 31, 32],
            Magnitude::Word if self.dice.percent(45) => &[31, 32, 60, 61, 62, 62, 62],
            Magnitude::Unbounded if self.dice.percent(35) => &[62, 62, 63, 63, 64, 65, 127, 128],
            _ => {
                let bound = self.dice.pick(&[3, 4, 10, 10, 100]);
                let number = IBig::from(self.dice.below(bound));
                return if self.dice.percent(20) {
                    -number
                } else {
                    number
                };
            }
        };
        let power = IBig::ONE << self.dice.pick(exponents);
        let edge = if self.dice.percent(40) { -power } else { power };
        let number: IBig = edge + self.dice.pick(&[-2, -1, -1, 0, 0, 1]);
        if self.magnitude == Magnitude::Word {
            return number.clamp(IBig::from(-1i64 << 62), IBig::from((1i64 << 62) - 1));
        }
        number
    }

    /// A literal, or an arithmetic operation.
    pub(super) fn integer(&mut self, size: usize) -> Code {
        if size <= 1 {
            return Code::atom(self.number());
        }
        let left = self.term(&Type::Int, size / 2);
        let size = (size - 1) / 2;
        match self.dice.below(20) {
            0..=5 => left.binary(Add, self.term(&Type::Int, size)),
            6..=9 => left.binary(Subtract, self.term(&Type::Int, size)),
            10..=11 => left.binary(Multiply, self.factor()),
            12 => self.factor().binary(Multiply, left),
            13 => {
                let product = left.binary(Multiply, self.term(&Type::Int, size));
                // Squaring over and over would fill any memory.
                match self.functions_around {
                    0 => product,
                    _ => product.binary(Remainder, self.divisor()),
                }
            }
            14..=16 => left.binary(self.division(), self.divisor()),
            17 => {
                let divisor = self.term(&Type::Int, 0);
                let quotient = left.binary(self.division(), divisor.clone());
                let is_zero = divisor.binary(Equal, Code::atom(0));
                Code::conditional(is_zero, Code::atom(self.number()), quotient)
            }
            18 => left.negate(),
            _ => Code::call(self.dice.pick(&["succ", "pred"]), left),
        }
    }

    /// Something to multiply by, that does not grow as a loop goes round.
    pub(super) fn factor(&mut self) -> Code {
        match self.dice.below(3) {
            0 => self.term(&Type::Count, 1).binary(Add, Code::atom(1)),
            1 => Code::atom(self.dice.pick(&[-1, 0, 2, 2, 3, 4, 5, 8, -2, 31])),
            _ => Code::atom(self.number()),
        }
    }

    fn division(&mut self) -> Operator {
        self.dice.pick(&[Divide, Remainder])
    }

    /// A literal other than 0.
    fn divisor(&mut self) -> Code {
        let divisor = match self.dice.below(4) {
            0 => IBig::ONE << self.dice.pick(&[1, 1, 2, 3, 4, 10, 31, 32, 61]),
            1 => IBig::from(self.dice.pick(&[1, -1, -1, -2, -4, -3, -7, 1_000_000_007])),
            2 => IBig::from(self.dice.between(2, 13)),
            _ => self.number(),
        };
        Code::atom(if divisor.is_zero() { 3.into() } else { divisor })
    }

    /// A division by something that is 0, or well may be.
    pub(super) fn risky_division(&mut self) -> Code {
        let operand = self.term(&Type::Int, 0);
        let divisor = match self.dice.below(4) {
            0 => Code::atom(0),
            1 => operand.binary(Remainder, Code::atom(2)),
            _ => operand.clone().binary(Subtract, operand),
        };
        self.term(&Type::Int, 1).binary(self.division(), divisor)
    }

    pub(super) fn count(&mut self, size: usize) -> Code {
        let most = if self.functions_around == 0 { 7 } else { 4 };
        if self.dice.percent(50) {
            return Code::atom(self.dice.between(0, most).max(self.dice.between(0, most)));
        }
        let modulus = Code::atom(self.dice.between(3, most + 1));
        self.term(&Type::Int, size.saturating_sub(2))
            .binary(Remainder, modulus)
    }
}
