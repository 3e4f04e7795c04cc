//! Internal to `pcf`, with no stable interface: what programs mean.

pub mod denotational;
pub mod random;
