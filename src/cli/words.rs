//! Reads the command line, in the forms that clap alone would refuse.

use std::ffi::OsString;
use std::path::Path;

use clap::Parser;
use clap::error::ErrorKind;

use super::input::integer;
use super::language::Extension;

/// Exits if the words are wrong, or ask for help.
pub fn parse<Arguments: Parser>() -> Arguments {
    try_parse(&std::env::args_os().collect::<Vec<_>>()).unwrap_or_else(|error| error.exit())
}

/// As [`parse`], but takes `pcf FILE` for `pcf run FILE`, so that a program may start with
/// `#!/usr/bin/env pcf`. Flags may come first, as in `pcf -e TERM`.
pub fn parse_or_run<CommandLine: Parser>() -> CommandLine {
    let mut words: Vec<_> = std::env::args_os().collect();
    let parsed = try_parse(&words).or_else(|error| {
        let is_command = |word| CommandLine::command().find_subcommand(word).is_some();
        let is_program = |file: &Path| file.is_file() || Extension::of(file).is_some();
        let lacks_run = match error.kind() {
            ErrorKind::InvalidSubcommand => is_program(words[1].as_ref()),
            ErrorKind::UnknownArgument => !words[1..].iter().any(is_command),
            _ => false,
        };
        if !lacks_run {
            return Err(error);
        }
        words.insert(1, "run".into());
        try_parse(&words)
    });
    parsed.unwrap_or_else(|error| error.exit())
}

/// clap takes `-1000` for a number, but `-1_000` for flags.
fn try_parse<Arguments: Parser>(words: &[OsString]) -> Result<Arguments, clap::Error> {
    let plain = |word: &OsString| match word.to_str() {
        Some(text) if text.starts_with('-') && integer(text).is_some() => {
            text.replace('_', "").into()
        }
        _ => word.clone(),
    };
    Arguments::try_parse_from(words).or_else(|_| Arguments::try_parse_from(words.iter().map(plain)))
}
