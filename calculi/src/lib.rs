//! Internal to `pcf`, with no stable interface: imperative programs, processes, and the transition
//! systems that both unfold into.

pub mod ccs;
pub mod equivalence;
pub mod explore;
pub mod expression;
pub mod imp;
mod interner;
pub mod logic;
pub mod lts;
