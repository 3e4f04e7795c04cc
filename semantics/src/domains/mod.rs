//! Domains made visible: finite orders, information systems, and denotations as sets of tokens.
//!
//! | file | |
//! |---|---|
//! | `element`, `naming` | finite elements and their order; their names |
//! | `expression`, `parse`, `types` | what to build: from text, or from a `.pcf` type |
//! | `order`, `monotone`, `hasse` | the direct constructions, and their picture |
//! | `system` | the same constructions on information systems |
//! | `evaluate`, `clauses`, `observe`, `endless` | terms, run on any finite elements |
//! | `tokens`, `notation`, `rules` | the tokens of a term: listed, read and derived |
//! | `compare`, `define` | equality at finite types, and terms that define elements |
//! | `words` | the words of an expression or a token |

mod clauses;
mod compare;
mod define;
mod element;
mod endless;
mod evaluate;
mod expression;
mod hasse;
mod monotone;
mod naming;
mod notation;
mod observe;
mod order;
mod parse;
mod rules;
mod system;
#[cfg(test)]
mod tests;
mod tokens;
mod types;
mod words;

pub use compare::{Comparison, Separation, Undefined, compare};
pub use element::{Element, Elements};
pub use expression::{Expression, Refusal};
pub use order::Order;
pub use rules::{Derived, derive};
pub use system::{Presentation, System};
pub use tokens::{Listing, list_tokens};
