//! Internal to `pcf`, with no stable interface: what programs mean.

pub mod denotational;
pub mod domains;
pub mod equivalence;
pub mod operational;
pub mod random;
