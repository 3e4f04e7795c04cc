//! From tokens to the parse tree, by recursive descent.
//!
//! The layout rule asks whether an item *could* end at a line, which only the parser knows. So it
//! is no pass of its own: wherever the grammar may either stop or go on, the parser looks through
//! [`Parser::continuation`], which hides a token that starts a new item.

mod items;
mod patterns;
mod slips;
mod terms;
mod types;

use bumpalo::Bump;
use rustc_hash::FxHashSet;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::lexer::{Kind, Token, lex};
use crate::limits::{MAX_DEPTH, too_deep};
use crate::tree::{Item, Name, Node, Term};
use crate::{Diagnostic, Source, Span, deep};
pub(crate) use slips::foreign_keyword;

/// Parses the first file of `source`. After an error, it goes on at the next declaration.
pub fn parse<'a>(source: &'a Source, arena: &'a Bump) -> Result<Vec<Item<'a>>, Vec<Diagnostic>> {
    let Salvage { items, errors, .. } = salvage(source, arena);
    if errors.is_empty() {
        Ok(items)
    } else {
        Err(errors)
    }
}

/// As much of a file as could be parsed.
#[derive(Default)]
pub struct Salvage<'a> {
    pub items: Vec<Item<'a>>,
    pub errors: Vec<Diagnostic>,
    /// The names in the text that was skipped, any of which may be declared there.
    pub doubtful: FxHashSet<&'a str>,
}

/// As [`parse`], but keeps the items that are sound.
pub fn salvage<'a>(source: &'a Source, arena: &'a Bump) -> Salvage<'a> {
    match source.check_size() {
        Ok(()) => Parser::new(source, source.first_file(), arena).items(),
        Err(error) => Salvage {
            errors: vec![error],
            ..Salvage::default()
        },
    }
}

/// Parses the text at `span` as one term, without the layout rule.
pub fn parse_term<'a>(
    source: &'a Source,
    span: Span,
    arena: &'a Bump,
) -> Result<Term<'a>, Vec<Diagnostic>> {
    source.check_size().map_err(|error| vec![error])?;
    Parser::new(source, span, arena)
        .lone_term()
        .map_err(|error| vec![*error])
}

/// Parses the text at `span` as one type `T`, and gives the term `(bot : T)` in its place.
pub fn parse_bottom_of_type<'a>(
    source: &'a Source,
    span: Span,
    arena: &'a Bump,
) -> Result<Term<'a>, Vec<Diagnostic>> {
    source.check_size().map_err(|error| vec![error])?;
    Parser::new(source, span, arena)
        .bottom_of_lone_type()
        .map_err(|error| vec![*error])
}

type Parsed<T> = Result<T, Box<Diagnostic>>;

struct Parser<'a> {
    source: &'a Source,
    arena: &'a Bump,
    tokens: Vec<Token>,
    position: usize,
    /// The position of the current item's first token; `None` where there is no layout.
    item: Option<usize>,
    /// The brackets and keywords that still lack their partners. No item ends while there is one.
    unfinished: Vec<Token>,
    brackets: u32,
    recursion: u32,
}

impl<'a> Parser<'a> {
    fn new(source: &'a Source, span: Span, arena: &'a Bump) -> Parser<'a> {
        Parser {
            source,
            arena,
            tokens: lex(source.slice(span), span.start).tokens,
            position: 0,
            item: None,
            unfinished: Vec::new(),
            brackets: 0,
            recursion: 0,
        }
    }

    fn token(&self) -> Token {
        self.tokens[self.position]
    }

    fn peek(&self) -> Kind {
        self.tokens[self.position].kind
    }

    fn kind_at(&self, position: usize) -> Kind {
        self.tokens
            .get(position)
            .map_or(Kind::End, |token| token.kind)
    }

    /// The next token, or [`Kind::End`] if the layout rule ends the item before it.
    fn continuation(&self) -> Kind {
        let ends = self.unfinished.is_empty() && self.could_start_item(self.position);
        if ends { Kind::End } else { self.peek() }
    }

    fn could_start_item(&self, position: usize) -> bool {
        let token = self.tokens[position];
        token.starts_line
            && self
                .item
                .is_some_and(|first| token.indentation <= self.tokens[first].indentation)
            && (starts_term(token.kind)
                || matches!(token.kind, Kind::Type | Kind::Data | Kind::Strategy))
    }

    fn advance(&mut self) -> Token {
        let token = self.token();
        if token.kind != Kind::End {
            self.position += 1;
        }
        token
    }

    fn eat(&mut self, kind: Kind) -> bool {
        // Keep the branch: Rust 1.95 miscompiles a comparison that is both added and branched on
        // (rust-lang/rust#158206).
        if self.peek() != kind {
            return false;
        }
        self.position += 1;
        true
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<Token> {
        if self.peek() == kind {
            Ok(self.advance())
        } else {
            Err(self.unexpected(wanted))
        }
    }

    fn text(&self, token: Token) -> &'a str {
        self.source.slice(token.span)
    }

    fn name(&mut self, kind: Kind, wanted: &str) -> Parsed<Name<'a>> {
        let token = self.expect(kind, wanted)?;
        Ok(Name {
            text: self.normalised(token),
            span: token.span,
        })
    }

    fn normalised(&self, name: Token) -> &'a str {
        match self.text(name) {
            "¬" => "not",
            text if text.is_ascii() || is_nfc(text) => text,
            text => self.arena.alloc_str(&text.nfc().collect::<String>()),
        }
    }

    /// From the start of `first` to the end of the last token taken.
    fn since(&self, first: Token) -> Span {
        Span {
            start: first.span.start,
            end: self.tokens[self.position - 1].span.end,
        }
    }

    fn leaf<K>(&self, first: Token, kind: K) -> Parsed<Node<K>> {
        Ok(Node {
            kind,
            span: self.since(first),
            height: 0,
        })
    }

    /// A node whose tallest child has height `below`.
    fn node<K>(&self, first: Token, below: u32, kind: K) -> Parsed<Node<K>> {
        if below >= MAX_DEPTH {
            return Err(Box::new(too_deep(self.since(first))));
        }
        Ok(Node {
            kind,
            span: self.since(first),
            height: below + 1,
        })
    }

    fn alloc<T>(&self, value: T) -> &'a T {
        self.arena.alloc(value)
    }

    fn slice<T: Copy>(&self, values: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(values)
    }

    /// Recurses. Heights are known only on the way back, so this bounds the way down: each level
    /// is a bracket or a node.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.recursion > 2 * MAX_DEPTH + 2 {
            return Err(Box::new(too_deep(self.token().span)));
        }
        self.recursion += 1;
        let result = deep(|| parse(self))?;
        self.recursion -= 1;
        Ok(result)
    }

    /// Parses a part of what `opener` began, after which the item cannot end.
    fn within<T>(
        &mut self,
        opener: Token,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        self.unfinished.push(opener);
        let result = parse(self)?;
        self.unfinished.pop();
        Ok(result)
    }

    /// Takes an opening bracket, what `parse` takes, and the closing bracket.
    fn bracketed<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let opener = self.advance();
        if self.brackets >= MAX_DEPTH {
            return Err(Box::new(too_deep(opener.span)));
        }
        self.brackets += 1;
        let result = self.within(opener, |parser| {
            let result = parse(parser)?;
            match opener.kind {
                Kind::OpenRound => parser.expect(Kind::CloseRound, "`)`")?,
                _ => parser.expect(Kind::CloseSquare, "`,` or `]`")?,
            };
            Ok(result)
        })?;
        self.brackets -= 1;
        Ok(result)
    }

    /// None or more elements with commas between, up to a closing bracket.
    fn elements<T>(&mut self, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if matches!(self.peek(), Kind::CloseRound | Kind::CloseSquare) {
            return Ok(Vec::new());
        }
        self.separated(Kind::Comma, element)
    }

    fn separated<T>(&mut self, by: Kind, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut elements = vec![element(self)?];
        while self.eat(by) {
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    /// Elements side by side, for as long as the item goes on with a token that `starts` one.
    fn repeated<T: Copy>(
        &mut self,
        starts: fn(Kind) -> bool,
        element: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<&'a [T]> {
        let mut elements = Vec::new();
        while starts(self.continuation()) {
            elements.push(element(self)?);
        }
        Ok(self.slice(&elements))
    }
}

fn tallest<K>(nodes: &[Node<K>]) -> u32 {
    nodes.iter().map(|node| node.height).max().unwrap_or(0)
}

fn starts_term(kind: Kind) -> bool {
    starts_atom(kind) || starts_open_form(kind) || kind == Kind::Minus
}

/// The forms that reach as far right as they can.
fn starts_open_form(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, Lambda | Rec | Mu | Let | If | Ifz | Case)
}

fn starts_atom(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, Inl | Inr | Bot) || kind != Wildcard && starts_atomic_pattern(kind)
}

fn starts_atomic_pattern(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Lower | Wildcard | Upper | Integer | True | False | OpenRound | OpenSquare
    )
}
