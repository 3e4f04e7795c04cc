//! Arithmetic on the mathematical integers.
//!
//! An integer is large only if it does not fit in a word, so a small and a large one always differ.

use crate::word::{self, SMALL_INTEGERS, Word};
use dashu_int::ops::{BitTest, DivRem};
use dashu_int::{IBig, Sign};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Rounds down.
    Divide,
    /// Has the sign of the divisor.
    Remainder,
}

impl Operator {
    pub const ALL: [Operator; 5] = [
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Remainder,
    ];

    pub fn divides(self) -> bool {
        matches!(self, Self::Divide | Self::Remainder)
    }

    /// The result on small integers, if it is small. A divisor must not be zero.
    #[inline(always)]
    pub fn on_words(self, left: Word, right: Word) -> Option<Word> {
        let (left, right) = (left as i64, right as i64);
        let rounded_up = |remainder: i64| remainder != 0 && (remainder ^ right) < 0;
        let result = match self {
            Self::Add => left.checked_add(right)?,
            Self::Subtract => left.checked_sub(right)?,
            Self::Multiply => left.checked_mul(right >> 1)?,
            Self::Divide => (left / right - i64::from(rounded_up(left % right))).checked_mul(2)?,
            Self::Remainder => left % right + if rounded_up(left % right) { right } else { 0 },
        };
        Some(result as Word)
    }

    /// A divisor must not be zero.
    pub fn on_integers(self, left: &IBig, right: &IBig) -> IBig {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => short_quotient(left, right).unwrap_or_else(|| divide(left, right).0),
            Self::Remainder => divide(left, right).1,
        }
    }

    /// The fuel that this costs beyond a call's, so that fuel bounds time even as numbers grow.
    pub fn fuel(left: &IBig, right: &IBig) -> u64 {
        ((bytes(left) + bytes(right)) / 256) as u64
    }
}

fn divide(left: &IBig, right: &IBig) -> (IBig, IBig) {
    let (quotient, remainder) = left.div_rem(right);
    if !remainder.is_zero() && remainder.sign() != right.sign() {
        (quotient - 1, remainder + right)
    } else {
        (quotient, remainder)
    }
}

/// The quotient of two long positive numbers of like length, where their leading bits settle it.
fn short_quotient(left: &IBig, right: &IBig) -> Option<IBig> {
    if left.sign() == Sign::Negative || right.sign() == Sign::Negative {
        return None;
    }
    let dropped = left.bit_len().max(right.bit_len()).checked_sub(127)?;
    if right.bit_len() < dropped + 64 {
        return None;
    }
    let leading = |number: &IBig| u128::try_from(number >> dropped).ok();
    let (left, right) = (leading(left)?, leading(right)?);
    let (at_least, at_most) = (left / (right + 1), (left + 1) / right);
    (at_least == at_most).then(|| at_least.into())
}

/// The integer as a small one, if it is.
pub fn small(integer: &IBig) -> Option<i64> {
    i64::try_from(integer)
        .ok()
        .filter(|small| SMALL_INTEGERS.contains(small))
}

/// About how much memory the integer takes.
pub fn bytes(integer: &IBig) -> usize {
    size_of::<IBig>() + size_of_val(integer.as_sign_words().1)
}

/// Runs `action` on the integer that a word stands for.
///
/// # Safety
/// The word must be a live integer.
pub unsafe fn with<R>(word: Word, action: impl FnOnce(&IBig) -> R) -> R {
    if word::is_pointer(word) {
        // SAFETY: the second word of a large integer's object is its address.
        action(unsafe { &*(*word::object(word).add(1) as *const IBig) })
    } else {
        action(&word::to_small(word).into())
    }
}

/// # Safety
/// Both words must be live integers.
pub unsafe fn compare(left: Word, right: Word) -> std::cmp::Ordering {
    // SAFETY: by the caller's promise.
    unsafe { with(left, |left| with(right, |right| left.cmp(right))) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_agree_with_integers_at_the_boundaries() {
        let (least, most) = (SMALL_INTEGERS.start, SMALL_INTEGERS.end - 1);
        let samples = [
            least,
            least + 1,
            -(1 << 31),
            -7,
            -2,
            -1,
            0,
            1,
            2,
            7,
            1 << 31,
            most,
        ];
        for operator in Operator::ALL {
            for (left, right) in samples.iter().flat_map(|&l| samples.map(|r| (l, r))) {
                if operator.divides() && right == 0 {
                    continue;
                }
                let exact = operator.on_integers(&left.into(), &right.into());
                let quick = operator.on_words(word::from_small(left), word::from_small(right));
                assert_eq!(
                    quick.map(word::to_small),
                    small(&exact),
                    "{left} {operator:?} {right}"
                );
            }
        }
    }

    #[test]
    fn quotients_of_long_numbers_are_exact_beside_a_multiple() {
        let divisor = IBig::from(3).pow(300);
        for quotient in [0u64, 1, 9, 1 << 40, u64::MAX] {
            for rest in [IBig::ZERO, IBig::ONE, &divisor / 2, &divisor - 1] {
                let dividend = &divisor * quotient + rest;
                assert_eq!(
                    Operator::Divide.on_integers(&dividend, &divisor),
                    quotient.into()
                );
            }
        }
    }
}
