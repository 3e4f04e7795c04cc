//! The tokens of imperative programs, read on demand so that an expression can sit in other text.
//!
//! Lexing never fails: what is no token becomes one that no rule accepts.

use logos::{Lexer, Logos};
use pcf_syntax::lexemes::{Word, finish_comment, finish_integer, finish_line, finish_word};
use pcf_syntax::{Diagnostic, Source, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Kind {
    #[token("(")] OpenRound,
    #[token(")")] CloseRound,
    #[token("[", square)] OpenSquare,
    #[token("]")] CloseSquare,
    #[token("{")] OpenCurly,
    #[token("}")] CloseCurly,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(".")] Dot,
    #[token(":=")] #[token("≔")] Becomes,
    #[token("->")] #[token("→")] Arrow,
    #[token("□")] Box,
    #[token("\\")] Backslash,
    #[token("!")] Bang,
    #[token("?")] Query,
    #[token("μ")] #[token("µ")] Mu,
    #[token("‖")] #[token("∥")] Par,
    /// Joins commands or Booleans, by where it stands; so does [`Kind::Or`].
    #[token("||")] Bars,
    #[token("∨")] Vee,
    #[token("&&")] #[token("∧")] And,
    #[token("¬")] Not,
    #[token("=")] #[token("==")] Equal,
    #[token("!=")] #[token("≠")] NotEqual,
    #[token("<")] Less,
    #[token("<=")] #[token("≤")] LessEqual,
    #[token(">")] Greater,
    #[token(">=")] #[token("≥")] GreaterEqual,
    #[token("+")] Plus,
    #[token("-")] #[token("−")] Minus,
    #[token("*")] #[token("×")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,

    /// `word` sorts these into names, keywords, spaces and strangers.
    #[regex(r"[a-zA-Z_\x{80}-\x{10FFFF}]", word, priority = 1)] Name,
    #[regex("[0-9]", number)] Integer,
    #[token("'", character)] Character,
    Abort, Act, Be, Do, Else, False, Fi, If, In, Letrec, Od, Or, Skip, Then, True, While, Write,

    #[regex(r"[ \t\x0B\x0C\r\n]+")]
    #[token("--", line_comment)] #[token("//", line_comment)] #[token("(*", block_comment)]
    Space,

    UnclosedComment,
    MalformedInteger,
    MalformedCharacter,
    Stranger,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// A place in a text, with one token of lookahead.
#[derive(Clone)]
pub struct Tokens<'a> {
    pub source: &'a Source,
    pub next: Token,
    /// The token that was taken last.
    pub last: Span,
    lexer: Lexer<'a, Kind>,
    base: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(source: &'a Source, text: Span) -> Tokens<'a> {
        let mut lexer = Kind::lexer(source.slice(text));
        if lexer.remainder().starts_with("#!") {
            line_comment(&mut lexer);
        }
        let base = text.start as usize;
        let (kind, span) = (Kind::End, Span::new(base, base));
        let mut tokens = Tokens {
            source,
            next: Token { kind, span },
            last: span,
            lexer,
            base,
        };
        tokens.advance();
        tokens
    }

    /// Takes the next token. The end of the text stands just after the last one.
    pub fn advance(&mut self) -> Token {
        let taken = self.next;
        self.last = taken.span;
        self.next = match self.lexer.find(|kind| *kind != Ok(Kind::Space)) {
            Some(kind) => {
                let range = self.lexer.span();
                let span = Span::new(self.base + range.start, self.base + range.end);
                Token {
                    kind: kind.unwrap_or(Kind::Stranger),
                    span,
                }
            }
            None => Token {
                kind: Kind::End,
                span: Span {
                    start: taken.span.end,
                    ..taken.span
                },
            },
        };
        taken
    }

    pub fn at(&self, kind: Kind) -> bool {
        self.next.kind == kind
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.at(kind);
        if found {
            self.advance();
        }
        found
    }

    /// The kind of the token that comes so many after the next.
    pub fn ahead(&self, distance: usize) -> Kind {
        let mut later = self.clone();
        for _ in 0..distance {
            later.advance();
        }
        later.next.kind
    }

    /// Whether `name !` or `name ?` starts so many tokens after the next.
    pub fn communication_ahead(&self, distance: usize) -> bool {
        self.ahead(distance) == Kind::Name
            && matches!(self.ahead(distance + 1), Kind::Bang | Kind::Query)
    }

    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Result<Span, Diagnostic> {
        match self.at(kind) {
            true => Ok(self.advance().span),
            false => Err(self.unexpected(wanted)),
        }
    }

    /// Takes the token that closes what was opened at `opener`.
    pub fn close(&mut self, kind: Kind, wanted: &str, opener: Span) -> Result<Span, Diagnostic> {
        let explain = |error: Diagnostic| error.at(opener, "this is still open");
        self.expect(kind, wanted).map_err(explain)
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let Token { kind, span } = self.next;
        let text = self.source.slice(span);
        let error = |title: String, label: &str| Diagnostic::error(title).at(span, label);
        match kind {
            Kind::UnclosedComment => Diagnostic::error("this comment is never closed").at(
                Span {
                    end: span.start + 2,
                    ..span
                },
                "it needs a `*)`",
            ),
            Kind::MalformedInteger => error("this is not an integer".into(), "")
                .hint("an integer is decimal digits; a product needs its `*`, as in `2 * x`"),
            Kind::MalformedCharacter => error("this is not a character".into(), "")
                .hint("write one character in single quotes, as in `'a'`, `'\\n'` or `'\\u{3bb}'`"),
            Kind::Stranger => {
                let shown = text.escape_debug().to_string().replace("\\\"", "\"");
                let error = error(format!("`{shown}` has no meaning here"), "");
                match text {
                    ":" => error.hint("an assignment is written `x := 1`, with no space in `:=`"),
                    "&" => error.hint("write `and` or `&&`"),
                    "|" => error.hint(
                        "write `or` for a choice, `||` for parallel commands, \
                         or `[]` between guards",
                    ),
                    "\"" => error.hint("there are no strings; a character is written `'a'`"),
                    "#" => error.hint("a comment starts with `--` or `//`"),
                    _ => error,
                }
            }
            Kind::End => error(format!("expected {wanted}, but nothing follows"), ""),
            _ => {
                let shown = &text[..text.floor_char_boundary(40)];
                error(format!("expected {wanted}, but found `{shown}`"), "")
            }
        }
    }
}

/// The character that a quoted literal stands for.
pub fn unquote(literal: &str) -> Option<char> {
    let inside = literal.strip_prefix('\'')?.strip_suffix('\'')?;
    match inside.strip_prefix('\\') {
        None => inside.parse().ok(),
        Some("n") => Some('\n'),
        Some("r") => Some('\r'),
        Some("t") => Some('\t'),
        Some("0") => Some('\0'),
        Some(itself @ ("\\" | "'" | "\"")) => itself.parse().ok(),
        Some(other) => {
            let digits = other.strip_prefix("u{")?.strip_suffix('}')?;
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)
        }
    }
}

fn word(lexer: &mut Lexer<Kind>) -> Kind {
    let name = match finish_word(lexer) {
        Word::Name(name) => name,
        Word::Space => return Kind::Space,
        Word::Stranger => return Kind::Stranger,
    };
    match name {
        "abort" => Kind::Abort,
        "act" => Kind::Act,
        "and" => Kind::And,
        "be" => Kind::Be,
        "do" => Kind::Do,
        "else" => Kind::Else,
        "false" | "ff" => Kind::False,
        "fi" => Kind::Fi,
        "if" => Kind::If,
        "in" => Kind::In,
        "letrec" => Kind::Letrec,
        "mu" => Kind::Mu,
        "not" => Kind::Not,
        "od" => Kind::Od,
        "or" => Kind::Or,
        "par" => Kind::Par,
        "skip" => Kind::Skip,
        "then" => Kind::Then,
        "true" | "tt" => Kind::True,
        "while" => Kind::While,
        "write" => Kind::Write,
        _ => Kind::Name,
    }
}

fn character(lexer: &mut Lexer<Kind>) -> Kind {
    let rest = lexer.remainder();
    let escape = if rest.starts_with("\\'") { 2 } else { 0 };
    match rest[escape..].find(['\'', '\n', '\r']) {
        Some(end) if rest[escape + end..].starts_with('\'') => lexer.bump(escape + end + 1),
        _ => {}
    }
    unquote(lexer.slice()).map_or(Kind::MalformedCharacter, |_| Kind::Character)
}

/// `[]`, with or without spaces inside, parts guarded commands.
fn square(lexer: &mut Lexer<Kind>) -> Kind {
    let rest = lexer.remainder();
    let Some(after) = rest.trim_start_matches(' ').strip_prefix(']') else {
        return Kind::OpenSquare;
    };
    lexer.bump(rest.len() - after.len());
    Kind::Box
}

fn number(lexer: &mut Lexer<Kind>) -> Kind {
    match finish_integer(lexer) {
        true => Kind::Integer,
        false => Kind::MalformedInteger,
    }
}

fn line_comment(lexer: &mut Lexer<Kind>) -> Kind {
    finish_line(lexer);
    Kind::Space
}

fn block_comment(lexer: &mut Lexer<Kind>) -> Kind {
    match finish_comment(lexer) {
        true => Kind::Space,
        false => Kind::UnclosedComment,
    }
}
