//! What the listings of the stages have in common.

use std::fmt::{self, Display};

use pcf_runtime::integer::Operator;

/// Past this depth a listing indents no further, so that its size stays linear.
const DEEPEST_INDENTATION: usize = 30;

pub fn indentation(depth: usize) -> impl Display {
    fmt::from_fn(move |f| write!(f, "{:1$}", "", 2 * depth.min(DEEPEST_INDENTATION)))
}

pub fn separated<T: Display>(
    items: impl Iterator<Item = T> + Clone,
    between: &str,
) -> impl Display {
    fmt::from_fn(move |f| {
        for (index, item) in items.clone().enumerate() {
            write!(f, "{}{item}", if index == 0 { "" } else { between })?;
        }
        Ok(())
    })
}

pub fn symbol(operator: Operator) -> char {
    match operator {
        Operator::Add => '+',
        Operator::Subtract => '-',
        Operator::Multiply => '*',
        Operator::Divide => '/',
        Operator::Remainder => '%',
    }
}
