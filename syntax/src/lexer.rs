//! From text to tokens, each with what the layout rule needs to know of its line.
//!
//! Lexing never fails: what is not a token of the language becomes one that no rule accepts.

use logos::{Lexer, Logos};
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

use crate::Span;
use crate::lexemes::{Word, finish_comment, finish_integer, finish_line, finish_word, is_space};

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

fn is_capital(c: char) -> bool {
    use GeneralCategory::{TitlecaseLetter, UppercaseLetter};
    c.is_ascii_uppercase()
        || !c.is_ascii() && matches!(c.general_category(), UppercaseLetter | TitlecaseLetter)
}

fn word(lexer: &mut Lexer<Kind>) -> Kind {
    let name = match finish_word(lexer) {
        Word::Name(name) => name,
        Word::Space => return Kind::Space,
        Word::Stranger => return Kind::Stranger,
    };
    match name {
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
        _ if name.starts_with(is_capital) => Kind::Upper,
        _ => Kind::Lower,
    }
}

fn number(lexer: &mut Lexer<Kind>) -> Kind {
    match finish_integer(lexer) {
        true => Kind::Integer,
        false => Kind::MalformedInteger,
    }
}

fn line_comment(lexer: &mut Lexer<Kind>) -> Kind {
    finish_line(lexer);
    Kind::Comment
}

fn block_comment(lexer: &mut Lexer<Kind>) -> Kind {
    match finish_comment(lexer) {
        true => Kind::Comment,
        false => Kind::UnclosedComment,
    }
}
