//! `pcf step` on a `.pcf` file.

use super::Arguments;
use crate::cli::{Exit, Status};

pub fn run(_: Arguments) -> Status {
    Err(Exit::Usage.because("this build cannot do that for a .pcf file"))
}
