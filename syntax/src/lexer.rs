//! From text to tokens, each with what the layout rule needs to know of its line.
//!
//! Lexing never fails: what is not a token of the language becomes one that no rule accepts.

use logos::{Lexer, Logos};
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

use crate::Span;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// Whether no token comes before it on its line.
    pub starts_line: bool,
    /// The number of spaces that its line starts with.
    pub indentation: u32,
}

#[derive(Default)]
pub struct Tokens {
    /// The last is [`Kind::End`], placed just after the one before.
    pub tokens: Vec<Token>,
    /// A `#!` line counts as one.
    pub comments: Vec<Span>,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Kind {
    #[token("(")] OpenRound,
    #[token(")")] CloseRound,
    #[token("[")] OpenSquare,
    #[token("]")] CloseSquare,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token(".")] Dot,
    #[token("|")] Bar,
    #[token("=")] Equals,
    #[token("⇐")] BindArrow,
    #[token("->")] #[token("→")] Arrow,
    #[token("\\")] #[token("λ")] Lambda,
    #[token("μ")] #[token("µ")] Mu,
    #[token("⊥")] #[token("•")] Bot,

    #[token("||")] #[token("∨")] Or,
    #[token("&&")] #[token("∧")] And,
    #[token("==")] EqualEqual,
    #[token("!=")] #[token("≠")] #[token("=\u{338}")] NotEqual,
    #[token("<")] Less,
    #[token("<=")] #[token("≤")] LessEqual,
    #[token(">")] Greater,
    #[token(">=")] #[token("≥")] GreaterEqual,
    #[token("::")] Cons,
    #[token("+")] Plus,
    #[token("-")] #[token("−")] Minus,
    #[token("*")] #[token("×")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,

    /// `word` sorts these into names, keywords, spaces and strangers.
    #[regex(r"[a-zA-Z_\x{80}-\x{10FFFF}]", word, priority = 1)]
    #[token("¬")]
    Lower,
    Upper,
    Wildcard,
    #[regex("[0-9]", number)] Integer,
    Be, Case, Data, Else, False, If, Ifz, In, Inl, Inr, Let, Of, Rec, Strategy, Then, True, Type,

    #[regex(r"[ \t\x0B\x0C\r\n]+")] Space,
    #[token("--", line_comment)] #[token("(*", block_comment)] Comment,

    UnclosedComment,
    MalformedInteger,
    /// A character that the language does not use.
    Stranger,
    End,
}

/// The tokens of `text`, which starts at offset `base` of its source.
pub fn lex(text: &str, base: u32) -> Tokens {
    let span = |start: usize, end: usize| Span::new(base as usize + start, base as usize + end);
    let mut result = Tokens::default();
    let mut lexer = Kind::lexer(text);
    if text.starts_with("#!") {
        line_comment(&mut lexer);
        result.comments.push(span(0, lexer.span().end));
    }
    let (mut starts_line, mut indentation) = (true, indentation_of(text));
    while let Some(kind) = lexer.next() {
        let kind = kind.unwrap_or(Kind::Stranger);
        let range = lexer.span();
        if !matches!(kind, Kind::Space | Kind::Comment) {
            let span = span(range.start, range.end);
            result.tokens.push(Token {
                kind,
                span,
                starts_line,
                indentation,
            });
            starts_line = false;
            continue;
        }
        if let Some(line_end) = lexer.slice().rfind(['\n', '\r']) {
            starts_line = true;
            indentation = indentation_of(&text[range.start + line_end + 1..]);
        }
        if kind == Kind::Comment {
            result.comments.push(span(range.start, range.end));
        }
    }
    let end = result.tokens.last().map_or(base, |token| token.span.end);
    let span = Span { start: end, end };
    result.tokens.push(Token {
        kind: Kind::End,
        span,
        starts_line: true,
        indentation: 0,
    });
    result
}

fn indentation_of(line: &str) -> u32 {
    let spaces = line
        .chars()
        .take_while(|&c| is_space(c) && c != '\n' && c != '\r');
    spaces.filter(|c| c.is_whitespace()).count() as u32
}

/// The spaces of no width separate tokens too, but indent nothing.
pub fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{180e}' | '\u{200b}' | '\u{2060}' | '\u{feff}')
}

pub fn starts_name(c: char) -> bool {
    match c {
        'λ' | 'μ' | 'µ' => false,
        _ if c.is_ascii() => c.is_ascii_alphabetic() || c == '_',
        _ => c.general_category_group() == GeneralCategoryGroup::Letter,
    }
}

/// Whether `c` can be part of a name.
pub fn continues_name(c: char) -> bool {
    match c {
        '0'..='9' | '₀'..='₉' | '\'' => true,
        _ if c.is_ascii() => starts_name(c),
        _ => {
            starts_name(c)
                || c.general_category_group() == GeneralCategoryGroup::Mark
                || c.general_category() == GeneralCategory::DecimalNumber
        }
    }
}

fn is_capital(c: char) -> bool {
    use GeneralCategory::{TitlecaseLetter, UppercaseLetter};
    c.is_ascii_uppercase()
        || !c.is_ascii() && matches!(c.general_category(), UppercaseLetter | TitlecaseLetter)
}

fn take_while(lexer: &mut Lexer<Kind>, wanted: impl Fn(char) -> bool) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(|c| !wanted(c)).unwrap_or(rest.len()));
}

fn word(lexer: &mut Lexer<Kind>) -> Kind {
    let first = lexer.slice().chars().next().unwrap_or_default();
    if !starts_name(first) {
        return if is_space(first) {
            Kind::Space
        } else {
            Kind::Stranger
        };
    }
    take_while(lexer, continues_name);
    match lexer.slice() {
        "_" => Kind::Wildcard,
        "be" => Kind::Be,
        "bot" => Kind::Bot,
        "case" => Kind::Case,
        "data" => Kind::Data,
        "else" => Kind::Else,
        "false" => Kind::False,
        "if" => Kind::If,
        "ifz" => Kind::Ifz,
        "in" => Kind::In,
        "inl" => Kind::Inl,
        "inr" => Kind::Inr,
        "let" => Kind::Let,
        "mu" => Kind::Mu,
        "of" => Kind::Of,
        "rec" => Kind::Rec,
        "strategy" => Kind::Strategy,
        "then" => Kind::Then,
        "true" => Kind::True,
        "type" => Kind::Type,
        _ if is_capital(first) => Kind::Upper,
        _ => Kind::Lower,
    }
}

fn number(lexer: &mut Lexer<Kind>) -> Kind {
    take_while(lexer, continues_name);
    let is_digits = |run: &str| !run.is_empty() && run.bytes().all(|byte| byte.is_ascii_digit());
    if lexer.slice().split('_').all(is_digits) {
        Kind::Integer
    } else {
        Kind::MalformedInteger
    }
}

fn line_comment(lexer: &mut Lexer<Kind>) -> Kind {
    take_while(lexer, |c| c != '\n' && c != '\r');
    Kind::Comment
}

fn block_comment(lexer: &mut Lexer<Kind>) -> Kind {
    let length = rest_of_comment(lexer.remainder());
    lexer.bump(length.unwrap_or(lexer.remainder().len()));
    length.map_or(Kind::UnclosedComment, |_| Kind::Comment)
}

/// How much of the `text` after a `(*` belongs to that comment; `None` if it is never closed.
pub fn rest_of_comment(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (0, 1);
    while depth > 0 {
        match &text.as_bytes()[at..] {
            [] => return None,
            [b'(', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b')', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    Some(at)
}
