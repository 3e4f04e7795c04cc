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

impl Value {
    pub fn ty(&self) -> Type {
        match self {
            Value::Int(_) => Type::Int,
            Value::Bool(_) => Type::Bool,
            Value::Char(_) => Type::Char,
        }
    }

    /// Appends the value to a packed state. Equal values give equal bytes.
    #[inline]
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        match self {
            Value::Int(n) => match i32::try_from(n) {
                Ok(small) => pack(bytes, u64::from(((small << 1) ^ (small >> 31)) as u32) << 1),
                Err(_) => {
                    let digits = n.to_le_bytes();
                    pack(bytes, (digits.len() as u64) << 3 | LARGE);
                    bytes.extend_from_slice(&digits);
                }
            },
            Value::Bool(b) => pack(bytes, u64::from(*b) << 3 | BOOL),
            Value::Char(c) => pack(bytes, u64::from(*c) << 3 | CHAR),
        }
    }

    /// Takes what [`Value::encode`] wrote off the front of `bytes`.
    #[inline]
    pub fn decode(bytes: &mut &[u8]) -> Value {
        let number = unpack(bytes);
        match number & 0b111 {
            BOOL => Value::Bool(number >> 3 == 1),
            CHAR => Value::Char(char::from_u32((number >> 3) as u32).unwrap_or_default()),
            LARGE => {
                let digits = bytes.split_off(..(number >> 3) as usize);
                Value::Int(IBig::from_le_bytes(digits.unwrap_or_default()))
            }
            _ => Value::Int(((number >> 2) as i64 ^ -((number >> 1 & 1) as i64)).into()),
        }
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
