//! Results go to standard output, and everything else to standard error.
//!
//! Commands use these rather than `println!`, which panics on a closed pipe.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};

use pcf_syntax::{Diagnostic, Source};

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
        .map_err(|cause| unwritten("the output", &cause))
}

/// Says that a write failed, unless that is only because its reader has gone.
pub fn unwritten(what: impl Display, cause: &io::Error) -> Exit {
    match cause.kind() {
        ErrorKind::BrokenPipe => Exit::ClosedPipe,
        _ => Exit::Usage.because(format!("cannot write {what}: {}", reason(cause))),
    }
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

/// `1 state`, `2 states`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The system's words for a failure, without its number.
pub fn reason(cause: &io::Error) -> String {
    let words = cause.to_string();
    words.split(" (os error").next().unwrap_or(&words).into()
}
