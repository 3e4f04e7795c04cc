//! Results go to standard output or a file, and everything else to standard error.
//!
//! Commands use these rather than `println!`, which panics on a closed pipe.

use std::fmt::Display;
use std::fs;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::Path;

use pcf_syntax::{Diagnostic, Source};

use super::input::is_dash;
use super::{Exit, Status};

/// Prints to standard output, with a line end.
pub fn line(text: impl Display) -> Status {
    stream(|out| writeln!(out, "{text}"))
}

/// Prints to standard output, as it is.
pub fn text(text: impl Display) -> Status {
    stream(|out| write!(out, "{text}"))
}

/// Lends `write` a buffered standard output.
pub fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Status {
    let mut out = BufWriter::new(io::stdout().lock());
    write(&mut out)
        .and_then(|()| out.flush())
        .map_err(|cause| match cause.kind() {
            ErrorKind::BrokenPipe => Exit::ClosedPipe,
            _ => Exit::Usage.because(format!("cannot write the output: {}", reason(&cause))),
        })
}

/// Prints to standard error, as it is. If that fails, there is nobody left to tell.
pub fn aside(text: impl Display) {
    let _ = io::stderr().write_all(text.to_string().as_bytes());
}

pub fn error(message: impl Display) {
    labelled("error", "1;31", message);
}

pub fn note(message: impl Display) {
    labelled("note", "1;36", message);
}

fn labelled(label: &str, style: &str, message: impl Display) {
    if has_colour(&io::stderr()) {
        aside(format_args!("\x1b[{style}m{label}:\x1b[0m {message}\n"));
    } else {
        aside(format_args!("{label}: {message}\n"));
    }
}

/// Shows each diagnostic with its source, unless there are more than anyone would read.
pub fn diagnostics(source: &Source, diagnostics: &[Diagnostic]) {
    const MOST: usize = 20;
    let colour = has_colour(&io::stderr());
    for diagnostic in diagnostics.iter().take(MOST) {
        aside(diagnostic.render(source, colour));
    }
    if diagnostics.len() > MOST {
        note(format!("{} more are not shown", diagnostics.len() - MOST));
    }
}

/// Shows why the input is rejected.
pub fn reject(source: &Source, errors: &[Diagnostic]) -> Exit {
    diagnostics(source, errors);
    Exit::Rejected
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// The system's words for a failure, without its number.
pub fn reason(cause: &io::Error) -> String {
    let words = cause.to_string();
    words.split(" (os error").next().unwrap_or(&words).into()
}

/// Refuses to make a file at `output` if that is the file `input`, by whatever name.
pub fn spare_input(input: Option<&Path>, output: &Path) -> Status {
    use same_file::Handle;
    // Merely opening a named pipe would disturb it, and only a regular file can be lost.
    let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok())?;
    let source = input.and_then(|path| {
        if is_dash(path) {
            Handle::stdin().ok()
        } else {
            open(path)
        }
    });
    if source.is_some() && source == open(output) {
        let message = format!(
            "{} is the input: choose another name with -o",
            output.display()
        );
        return Err(Exit::Usage.because(message));
    }
    Ok(())
}

/// Writes a file whole or not at all; `-` is standard output.
pub fn file(path: &Path, bytes: &[u8]) -> Status {
    save(path, bytes, false)
}

/// As [`file`], with permission to execute.
pub fn executable(path: &Path, bytes: &[u8]) -> Status {
    save(path, bytes, true)
}

fn save(path: &Path, bytes: &[u8], executable: bool) -> Status {
    if is_dash(path) {
        return stream(|out| out.write_all(bytes));
    }
    replace(path, bytes, executable).map_err(|cause| match cause.kind() {
        ErrorKind::BrokenPipe => Exit::ClosedPipe,
        _ => Exit::Usage.because(format!(
            "cannot write {}: {}",
            path.display(),
            reason(&cause)
        )),
    })
}

fn replace(path: &Path, bytes: &[u8], executable: bool) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe is written to, never replaced.
        return fs::write(path, bytes);
    }
    // A symbolic link stays one.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let mut options = fs::OpenOptions::new();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if executable { 0o777 } else { 0o666 });
    let folder = path.parent().unwrap_or(&path);
    let mut draft = tempfile::Builder::new().make_in(folder, |draft| options.open(draft))?;
    draft.as_file_mut().write_all(bytes)?;
    if let Some(old) = old.filter(|_| !executable) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.persist(&path)?;
    Ok(())
}
