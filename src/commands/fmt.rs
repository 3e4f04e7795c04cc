//! `pcf fmt`

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use clap::ValueHint;
use pcf_syntax::Source;

use crate::cli::destination::Destination;
use crate::cli::input::{is_dash, name_of, read_bytes};
use crate::cli::language::Extension;
use crate::cli::{Exit, Status, output};

/// Rewrite programs in the house style, keeping their comments
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  pcf fmt program.pcf
  pcf fmt --check *.pcf
  pcf fmt - < program.pcf")]
pub struct Arguments {
    /// The programs; - formats standard input to standard output
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// Change nothing: name the files that would change, and exit with 5 if there are any
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: Arguments) -> Status {
    // One bad file does not stop the others, and an error outranks a file that would change.
    let failures = arguments
        .files
        .iter()
        .filter_map(|file| format(file, arguments.check).err());
    failures
        .min_by_key(|&exit| (exit == Exit::ClosedPipe, exit as u8))
        .map_or(Ok(()), Err)
}

fn format(file: &Path, only_check: bool) -> Status {
    let name = name_of(file);
    if Extension::of(file).is_some_and(|extension| extension != Extension::Pcf) {
        return Err(Exit::Usage.because(format!("cannot format {name}: it is not a .pcf program")));
    }
    let bytes = read_bytes(file)?;
    let source = Source::decode(&name, &bytes);
    let formatted =
        pcf_syntax::format(&source).map_err(|errors| output::reject(&source, &errors))?;
    let is_same = formatted.as_bytes() == bytes;
    if only_check && !is_same {
        // The verdict stands even if nobody reads the names.
        _ = output::line(format_args!(
            "{name}:{}: not formatted",
            first_change(&bytes, &formatted)
        ));
        return Err(Exit::Negative);
    }
    if only_check || is_same && !is_dash(file) {
        return Ok(());
    }
    if !is_dash(file) {
        may_replace(file).map_err(|cause| output::unwritten(&name, &cause))?;
    }
    Destination::new(file, [])?.write(formatted)
}

/// Replacing a file needs only its folder's permission, so the file's own is asked here.
fn may_replace(file: &Path) -> io::Result<()> {
    if !file.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    File::options().write(true).open(file).map(drop)
}

/// The number of the first line that differs.
fn first_change(old: &[u8], new: &str) -> usize {
    let shared = old
        .iter()
        .zip(new.bytes())
        .take_while(|(old, new)| *old == new);
    shared.filter(|(_, byte)| *byte == b'\n').count() + 1
}
