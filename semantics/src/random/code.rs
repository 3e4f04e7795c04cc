//! The text of a term or a pattern, which knows where it needs brackets.

use std::fmt;

use pcf_syntax::typed::{Associativity, Operator};

#[derive(Clone, Debug)]
pub struct Code {
    text: String,
    /// How tightly it holds together. Between `OPEN` and `NEGATIVE` are the operators' precedences.
    level: u8,
}

const OPEN: u8 = 0;
const NEGATIVE: u8 = 7;
const APPLIED: u8 = 8;
const ATOM: u8 = 9;

impl Code {
    pub fn atom(text: impl ToString) -> Code {
        let text = text.to_string();
        let level = if text.starts_with('-') {
            NEGATIVE
        } else {
            ATOM
        };
        Code { text, level }
    }

    /// A form that reaches as far right as it can.
    pub fn open(text: String) -> Code {
        Code { text, level: OPEN }
    }

    pub fn negate(self) -> Code {
        Code::atom(format!("-{}", self.at(APPLIED)))
    }

    pub fn apply(self, arguments: impl IntoIterator<Item = Code>) -> Code {
        arguments.into_iter().fold(self, |function, argument| Code {
            text: function.at(APPLIED) + " " + &argument.argument(),
            level: APPLIED,
        })
    }

    pub fn call(function: &str, argument: Code) -> Code {
        Code::atom(function).apply([argument])
    }

    pub fn binary(self, operator: Operator, right: Code) -> Code {
        let level = operator.precedence();
        let beside = |side| level + u8::from(operator.associativity() != side);
        let left = self.at(beside(Associativity::Left));
        let right = right.at(beside(Associativity::Right));
        let text = format!("{left} {} {right}", operator.symbol());
        Code { text, level }
    }

    pub fn conditional(condition: Code, then: Code, otherwise: Code) -> Code {
        Code::open(format!("if {condition} then {then} else {otherwise}"))
    }

    pub fn tuple(components: Vec<Code>) -> Code {
        Code::atom(format!("({})", commas(components)))
    }

    pub fn list(elements: Vec<Code>) -> Code {
        Code::atom(format!("[{}]", commas(elements)))
    }

    pub fn annotated(self, ty: impl fmt::Display) -> Code {
        Code::atom(format!("({self} : {ty})"))
    }

    /// Fit to stand anywhere.
    pub fn argument(self) -> String {
        self.at(ATOM)
    }

    /// Fit to be followed by another arm.
    pub fn closed(self) -> String {
        self.at(OPEN + 1)
    }

    fn at(self, level: u8) -> String {
        if self.level >= level {
            self.text
        } else {
            format!("({self})")
        }
    }
}

/// The parameters of a function.
pub fn spaced(patterns: Vec<Code>) -> String {
    let patterns: Vec<_> = patterns.into_iter().map(Code::argument).collect();
    patterns.join(" ")
}

fn commas(parts: Vec<Code>) -> String {
    let parts: Vec<_> = parts.into_iter().map(|part| part.text).collect();
    parts.join(", ")
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
