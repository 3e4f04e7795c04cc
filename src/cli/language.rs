//! A file's extension picks its language.

use std::path::Path;

use super::{Exit, Status};
use crate::imperative::HEADING;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    Pcf,
    Pcfb,
    Imp,
    Ccs,
    Aut,
}

/// What a command that serves several languages is to do with its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language<'a> {
    /// Also where the extension is none of ours, or there is no file.
    Functional,
    Imperative,
    Processes(&'a Path),
}

impl Extension {
    /// In either case, since some systems keep none.
    pub fn of(file: &Path) -> Option<Extension> {
        match file.extension()?.to_str()?.to_lowercase().as_str() {
            "pcf" => Some(Extension::Pcf),
            "pcfb" => Some(Extension::Pcfb),
            "imp" => Some(Extension::Imp),
            "ccs" => Some(Extension::Ccs),
            "aut" => Some(Extension::Aut),
            _ => None,
        }
    }
}

impl<'a> Language<'a> {
    pub fn of(file: Option<&'a Path>) -> Language<'a> {
        match file.zip(file.and_then(Extension::of)) {
            Some((_, Extension::Imp)) => Language::Imperative,
            Some((file, Extension::Ccs | Extension::Aut)) => Language::Processes(file),
            Some((_, Extension::Pcf | Extension::Pcfb)) | None => Language::Functional,
        }
    }

    /// Refuses the flags for imperative programs, unless this is one or they are at their defaults.
    pub fn allowing<Flags: Default + PartialEq>(self, imperative: &Flags) -> Status<Language<'a>> {
        if self != Language::Imperative && *imperative != Flags::default() {
            return Err(Exit::Usage.because(format!(
                "the flags that --help lists under \"{HEADING}\" are for .imp files"
            )));
        }
        Ok(self)
    }
}
