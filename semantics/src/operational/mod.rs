//! The operational semantics: terms that rewrite to terms, by substitution, as in a textbook.
//!
//! The small-step and the big-step rules are written separately, over the same terms. Both count
//! what the language's rules cost, and both are held against the denotation.
//!
//! | file | |
//! |---|---|
//! | `term`, `translate` | terms and substitution; from the typed tree to them |
//! | `store`, `primitives` | the heap of shared terms, fuel and counts; the δ-rules |
//! | `small_step`, `matching` | `t → u` |
//! | `big_step` | `t ⇓ v` |
//! | `read_back` | from a value to what is printed |
//! | `print`, `snapshot` | from a term, and from a term with its heap, to text that parses back |
//! | `trace`, `evaluation`, `typing`, `costs` | what `step`, `derive` and `compare` show |
//! | `divergence` | proofs that a run never ends |
//! | `witness` | what `verify` and `fuzz` ask |

mod big_step;
pub mod costs;
pub mod divergence;
pub mod evaluation;
mod matching;
mod primitives;
mod print;
mod read_back;
mod small_step;
mod snapshot;
mod store;
mod term;
#[cfg(test)]
mod tests;
pub mod trace;
mod translate;
pub mod typing;
pub mod witness;

use pcf_syntax::outcome::Limits;
use pcf_syntax::{IBig, Program, Source, Strategy};

pub use print::{Text, one_line, up_to_renaming};
pub use read_back::Reading;
pub use store::{Costs, Stuck};

/// A program that has a final term, and how to run it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub source: &'a Source,
    pub program: &'a Program,
    pub strategy: Strategy,
    pub inputs: &'a [IBig],
    pub limits: &'a Limits,
}
