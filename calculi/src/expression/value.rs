//! What an expression evaluates to.

use std::fmt;

use pcf_syntax::IBig;

use crate::explore::{pack, unpack};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Int(IBig),
    Bool(bool),
    Char(char),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Type {
    Int,
    Bool,
    Char,
}

/// A packed value is a number. An even one holds a small integer. An odd one ends in one of these
/// tags, and holds a Boolean, a character, or the length of the large integer that follows.
const BOOL: u64 = 0b001;
const CHAR: u64 = 0b011;
const LARGE: u64 = 0b101;
pub(crate) const NO_WORD: u64 = 0b111;

impl Value {
    pub fn ty(&self) -> Type {
        match self {
            Value::Int(_) => Type::Int,
            Value::Bool(_) => Type::Bool,
            Value::Char(_) => Type::Char,
        }
    }

    /// The value as one number, unless it is a large integer. That number is never [`NO_WORD`].
    #[inline]
    pub(crate) fn to_word(&self) -> Option<u64> {
        Some(match self {
            Value::Int(n) => {
                let small = i64::try_from(n)
                    .ok()
                    .filter(|small| small.unsigned_abs() < 1 << 61)?;
                ((small << 1) ^ (small >> 63)) as u64 * 2
            }
            Value::Bool(b) => u64::from(*b) << 3 | BOOL,
            Value::Char(c) => u64::from(*c) << 3 | CHAR,
        })
    }

    #[inline]
    pub(crate) fn from_word(word: u64) -> Value {
        match word & 0b111 {
            BOOL => Value::Bool(word >> 3 == 1),
            CHAR => Value::Char(char::from_u32((word >> 3) as u32).unwrap_or_default()),
            _ => Value::Int(((word >> 2) as i64 ^ -((word >> 1 & 1) as i64)).into()),
        }
    }

    /// Appends the value to a packed state. Equal values give equal bytes.
    #[inline]
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        if let Some(word) = self.to_word() {
            pack(bytes, word);
        } else if let Value::Int(large) = self {
            let digits = large.to_le_bytes();
            pack(bytes, (digits.len() as u64) << 3 | LARGE);
            bytes.extend_from_slice(&digits);
        }
    }

    /// Takes what [`Value::encode`] wrote off the front of `bytes`.
    #[inline]
    pub fn decode(bytes: &mut &[u8]) -> Value {
        let word = unpack(bytes);
        if word & 0b111 != LARGE {
            return Value::from_word(word);
        }
        let digits = bytes.split_off(..(word >> 3) as usize);
        Value::Int(IBig::from_le_bytes(digits.unwrap_or_default()))
    }
}

impl Type {
    /// What a variable of this type starts at.
    pub fn initial(self) -> Value {
        match self {
            Type::Int => Value::Int(IBig::ZERO),
            Type::Bool => Value::Bool(false),
            Type::Char => Value::Char('\0'),
        }
    }

    pub fn with_article(self) -> &'static str {
        match self {
            Type::Int => "an `int`",
            Type::Bool => "a `bool`",
            Type::Char => "a `char`",
        }
    }
}

/// As a program writes it.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Int(n) => write!(f, "{n}"),
            Value::Bool(b) => write!(f, "{b}"),
            Value::Char(c) => write!(f, "{c:?}"),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Type::Int => "int",
            Type::Bool => "bool",
            Type::Char => "char",
        })
    }
}
