//! Reads the words of a domain expression or of a token, as the lexer of `.pcf` cuts them.

use pcf_syntax::{Diagnostic, Source, Span};

/// These texts are typed on a command line.
pub const MAX_NESTING: usize = 1000;

pub type Parsed<T> = Result<T, Diagnostic>;

pub struct Words<'a> {
    source: &'a Source,
    /// The next word is last. The first is empty, and stands at the end of the text.
    left: Vec<Span>,
    /// The word that was last taken.
    pub last: Span,
    depth: usize,
}

impl<'a> Words<'a> {
    pub fn new(source: &'a Source, text: Span) -> Words<'a> {
        let tokens = pcf_syntax::lex(source.slice(text), text.start).tokens;
        Words {
            source,
            left: tokens.iter().rev().map(|token| token.span).collect(),
            last: text,
            depth: 0,
        }
    }

    pub fn span(&self) -> Span {
        self.left[self.left.len() - 1]
    }

    /// Empty at the end.
    pub fn next(&self) -> &'a str {
        self.source.slice(self.span())
    }

    pub fn take(&mut self) -> &'a str {
        let word = self.next();
        self.last = self.span();
        self.left.truncate((self.left.len() - 1).max(1));
        word
    }

    /// Takes the next word if it is one of these spellings.
    pub fn eat(&mut self, spellings: &[&str]) -> bool {
        let is_next = spellings.contains(&self.next());
        if is_next {
            self.take();
        }
        is_next
    }

    pub fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.eat(&[word]) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{word}`")))
        }
    }

    pub fn finish(&self) -> Parsed<()> {
        if self.left.len() == 1 {
            Ok(())
        } else {
            Err(self.expected("an operator or the end"))
        }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = if self.next().is_empty() {
            "the text ends".into()
        } else {
            format!("found `{:.40}`", self.next())
        };
        Diagnostic::error(format!("expected {what}, but {found}")).at(self.span(), "")
    }

    /// Counts a level of nesting, until [`Words::ascend`].
    pub fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth <= MAX_NESTING {
            return Ok(());
        }
        Err(
            Diagnostic::error(format!("this is nested more than {MAX_NESTING} deep"))
                .at(self.span(), ""),
        )
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }
}
