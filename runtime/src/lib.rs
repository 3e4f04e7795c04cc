//! Internal to `pcf`, with no stable interface: what bytecode and native code run on.
//!
//! A [`Runtime`] holds one run's heap, stack, static data and limits. An [`Engine`] evaluates
//! thunks on it, and a [`Reader`] walks the result. [`word`] and [`header`] say how values lie in
//! memory.

mod area;
mod collector;
pub mod header;
mod heap;
pub mod integer;
mod reader;
mod safepoints;
mod space;
mod state;
pub mod word;

pub use area::{Cell, Context, Data, room};
pub use collector::Frames;
pub use reader::{Engine, Reader, Seen};
pub use safepoints::Safepoints;
pub use state::{Counts, Runtime, Settings, Stop};
