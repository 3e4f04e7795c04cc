//! Gathers lines into entries, by asking the parser whether what has come so far is whole.

use pcf_syntax::{Diagnostic, Source};

use super::session::{Entry, Kind, Refusal};

pub enum Request {
    Entry(String),
    /// What follows a `:`.
    Command(String),
}

#[derive(Default)]
pub struct Gatherer {
    /// The lines of an entry that is not finished.
    pending: String,
    /// The last entry, which a line that starts with `|` takes up again.
    previous: String,
    /// Between `:{` and `:}`.
    is_in_block: bool,
    ready: Vec<Request>,
}

impl Gatherer {
    pub fn is_waiting(&self) -> bool {
        self.is_in_block || !self.pending.is_empty()
    }

    /// Takes a line, or several that were pasted, and returns what they complete.
    pub fn take(&mut self, text: &str) -> Vec<Request> {
        // A paste may be one program, or a run of terms and commands.
        if text.contains('\n') && parse(text).is_err() {
            text.lines().for_each(|line| self.line(line));
        } else {
            self.line(text);
        }
        std::mem::take(&mut self.ready)
    }

    /// At the end of the input, what is pending is an entry as it is.
    pub fn finish(mut self) -> Vec<Request> {
        self.submit();
        self.ready
    }

    fn line(&mut self, line: &str) {
        let bare = line.trim();
        if matches!(bare, ":{" | ":}") {
            self.is_in_block = bare == ":{";
            return self.submit();
        }
        if self.is_in_block {
            return self.pending.extend([line, "\n"]);
        }
        if let Some(command) = bare.strip_prefix(':').filter(|_| !bare.starts_with("::")) {
            self.submit();
            return self.ready.push(Request::Command(command.into()));
        }
        let is_arm = bare.starts_with('|');
        if is_arm && self.pending.is_empty() {
            self.pending = std::mem::take(&mut self.previous);
        } else if !is_arm && self.ends_before(line) {
            self.submit();
        }
        self.pending.extend([line, "\n"]);
        if !is_arm && !is_unfinished(&self.pending) {
            self.submit();
        }
    }

    /// Whether this line shows that the arms, or the `in`, that we waited for are not coming.
    fn ends_before(&self, line: &str) -> bool {
        let first_word = line.split(|c| !pcf_syntax::continues_name(c)).next();
        let continues = line.starts_with(char::is_whitespace) || first_word == Some("in");
        line.trim().is_empty()
            || !continues && (!is_unfinished(&self.pending) || without_let(&self.pending).is_some())
    }

    fn submit(&mut self) {
        let text = dedent(&std::mem::take(&mut self.pending));
        // Only the end of the input is a token of a comment or a blank line.
        if pcf_syntax::lex(&text, 0).tokens.len() > 1 {
            self.previous = without_let(&text).unwrap_or(text);
            self.ready.push(Request::Entry(self.previous.clone()));
        }
    }
}

fn parse(text: &str) -> Result<Entry, Option<Diagnostic>> {
    Entry::parse(Source::new("", text)).map_err(|Refusal { errors, .. }| errors.into_iter().next())
}

/// Whether the text lacks only what further lines could bring.
fn is_unfinished(text: &str) -> bool {
    match parse(text) {
        Ok(entry) => {
            let last = entry.declarations.last();
            entry.term.is_none() && last.is_some_and(|last| last.kind == Kind::Signature)
        }
        // Only an error at the very end depends on what follows. This would close a comment.
        Err(error) => Some(error) != parse(&format!("{text} *)")).err(),
    }
}

/// Reads `let x = 1` with no `in` as the definition that it would be in ML.
fn without_let(text: &str) -> Option<String> {
    let rest = text.trim_start().strip_prefix("let ")?.trim_start();
    let rest = rest.strip_prefix("rec ").unwrap_or(rest).trim_start();
    let entry = parse(rest).ok()?;
    (entry.term.is_none() && !entry.declarations.is_empty()).then(|| rest.into())
}

/// Takes the first line's indentation off every line, so that an entry never continues another.
fn dedent(text: &str) -> String {
    let first = text
        .lines()
        .find(|line| !line.trim().is_empty())
        .unwrap_or("");
    let margin = &first[..first.len() - first.trim_start().len()];
    text.split_inclusive('\n')
        .map(|line| line.strip_prefix(margin).unwrap_or(line))
        .collect()
}
