//! The text of processes and of formulas, a piece at a time.
//!
//! There are no tokens made ahead: what a character means depends on where it stands. A `*` starts
//! a comment, but multiplies in an expression, and `set` or `if` may well be a label.

use pcf_syntax::limits::MAX_DEPTH;
use pcf_syntax::{Diagnostic, Source, Span, nearest};

pub type Parsed<T> = Result<T, Diagnostic>;

#[derive(Clone)]
pub struct Scanner<'a> {
    pub source: &'a Source,
    /// What is left. It starts with no space or comment.
    rest: Span,
    /// Where the last piece ended.
    last_end: u32,
    depth: u32,
}

pub fn continues_name(character: char) -> bool {
    character.is_alphanumeric() || "?!_'-#^".contains(character)
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Source, text: Span) -> Scanner<'a> {
        let mut scanner = Scanner {
            source,
            rest: text,
            last_end: text.start,
            depth: 0,
        };
        scanner.resume_at(text.start);
        scanner
    }

    pub fn slice(&self, span: Span) -> &'a str {
        self.source.slice(span)
    }

    fn text(&self) -> &'a str {
        self.slice(self.rest)
    }

    /// All that follows the last piece, with nothing skipped: for another parser to read from.
    pub fn after_last(&self) -> Span {
        Span {
            start: self.last_end,
            end: self.rest.end,
        }
    }

    pub fn resume_at(&mut self, offset: u32) {
        self.last_end = offset;
        let mut text = self.slice(self.after_last()).trim_start();
        while text.starts_with('*') {
            text = text[text.find(['\n', '\r']).unwrap_or(text.len())..].trim_start();
        }
        self.rest.start = self.rest.end - text.len() as u32;
    }

    fn take(&mut self, bytes: usize) -> Span {
        let span = Span {
            start: self.rest.start,
            end: self.rest.start + bytes as u32,
        };
        self.resume_at(span.end);
        span
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.start == self.rest.end
    }

    pub fn is_at(&self, symbol: &str) -> bool {
        self.text().starts_with(symbol)
    }

    pub fn skip_character(&mut self) {
        self.take(self.text().chars().next().map_or(0, char::len_utf8));
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        let is_next = self.is_at(symbol);
        if is_next {
            self.take(symbol.len());
        }
        is_next
    }

    /// Takes a whole word, and not the start of a longer one.
    pub fn eat_word(&mut self, word: &str) -> bool {
        let rest = self.text().strip_prefix(word);
        rest.is_some_and(|rest| !rest.starts_with(continues_name)) && self.eat(word)
    }

    /// Takes a name whose first character `starts` accepts.
    pub fn name(&mut self, starts: impl Fn(char) -> bool) -> Option<Span> {
        self.text()
            .starts_with(starts)
            .then(|| self.take(self.name_length()))
    }

    fn name_length(&self) -> usize {
        let text = self.text();
        text.len() - text.trim_start_matches(continues_name).len()
    }

    /// Takes text in double quotes, where a backslash makes the next character plain.
    pub fn quoted(&mut self) -> Parsed<Option<String>> {
        if !self.is_at("\"") {
            return Ok(None);
        }
        let mut characters = self.text().char_indices().skip(1);
        let mut text = String::new();
        while let Some((at, character)) = characters.next() {
            match character {
                '"' => {
                    self.take(at + 1);
                    return Ok(Some(text));
                }
                '\\' => text.extend(characters.next().map(|(_, plain)| plain)),
                _ => text.push(character),
            }
        }
        Err(Diagnostic::error("this quote is not closed").at(self.next_span(), ""))
    }

    /// Takes round brackets, and gives what is in them as it is written.
    pub fn bracketed_text(&mut self) -> Parsed<Option<&'a str>> {
        let text = self.text();
        if !text.starts_with('(') {
            return Ok(None);
        }
        let mut depth = 0;
        let end = text.find(|character| {
            depth += i32::from(character == '(') - i32::from(character == ')');
            depth == 0
        });
        let end = end.ok_or_else(|| {
            Diagnostic::error("this bracket is not closed").at(self.next_span(), "")
        })?;
        self.take(end + 1);
        Ok(Some(&text[1..end]))
    }

    /// The next word or character; at the end, the place just after the last piece.
    pub fn next_span(&self) -> Span {
        let Some(first) = self.text().chars().next() else {
            return Span {
                start: self.last_end,
                end: self.last_end,
            };
        };
        let length = self.name_length().max(first.len_utf8());
        Span {
            start: self.rest.start,
            end: self.rest.start + length as u32,
        }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let span = self.next_span();
        let found = match self.slice(span) {
            "" => "the text ends".into(),
            word if word.starts_with(char::is_control) => {
                format!("found `{}`", word.escape_default())
            }
            word => format!("found `{word:.40}`"),
        };
        Diagnostic::error(format!("expected {what}, but {found}")).at(span, "")
    }

    pub fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    /// Expects the bracket that closes `open`.
    pub fn close(&mut self, symbol: &str, open: Span) -> Parsed<()> {
        self.expect(symbol)
            .map_err(|error| error.at(open, "to close this"))
    }

    /// Counts a level of nesting, until [`Scanner::ascend`].
    pub fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth <= MAX_DEPTH {
            return Ok(());
        }
        let error = Diagnostic::error("this is nested too deeply").at(self.next_span(), "");
        Err(error.note(format!("the limit is {MAX_DEPTH} levels")))
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }
}

pub fn undefined<'a>(
    kind: &str,
    name: &str,
    span: Span,
    known: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let error = Diagnostic::error(format!("the {kind} `{name}` is undefined")).at(span, "");
    match nearest(name, known) {
        Some(other) => error.hint(format!("did you mean `{other}`?")),
        None => error,
    }
}

pub fn defined_twice(name: &str, again: Span, first: Span) -> Diagnostic {
    let error = Diagnostic::error(format!("`{name}` is defined twice"));
    error
        .at(again, "defined again here")
        .at(first, "first defined here")
}

pub fn complement_of_tau(span: Span) -> Diagnostic {
    let error = Diagnostic::error("`'tau` is not an action").at(span, "");
    error.note("`tau` is the silent action, and has no complement")
}
