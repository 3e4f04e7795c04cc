//! Stands in for the native back end on a host that has none.

use pcf_syntax::Diagnostic;
use pcf_vm::Bytecode;

use crate::close::Closed;

pub const IS_PRESENT: bool = false;

/// Holds no code.
pub struct Image;

pub fn generate(_: &Closed) -> Image {
    Image
}

pub fn listing(_: &Closed, _: bool) -> Result<String, Diagnostic> {
    Err(Diagnostic::error("this build has no native back end"))
}

impl Image {
    pub fn write(&self, _: &mut Vec<u8>) {}

    pub fn read(_: &mut &[u8]) -> Image {
        Image
    }

    pub fn load(self) -> Option<Bytecode> {
        None
    }
}
