//! Copies the tokens of the source in order, and with them the comments between.
//!
//! A comment stays after the token on whose line it starts, or else on a line of its own. It is
//! copied as late as it can be, so that it breaks only the groups that are really around it.

use super::lines::{Breaks, Piece};
use crate::lexer::{Kind, Token, Tokens};
use crate::{Span, deep};

pub struct Cursor<'a> {
    text: &'a str,
    tokens: &'a [Token],
    comments: &'a [Span],
    /// Where the last token or comment that was copied ends.
    copied: u32,
    /// Whether that was a comment which no token may follow on its line.
    owes_line: bool,
    depth: usize,
    pub pieces: Vec<Piece<'a>>,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, Tokens { tokens, comments }: &'a Tokens) -> Cursor<'a> {
        let pieces = Vec::new();
        Cursor {
            text,
            tokens,
            comments,
            copied: 0,
            owes_line: false,
            depth: 0,
            pieces,
        }
    }

    pub fn next(&self) -> Token {
        self.tokens[0]
    }

    pub fn next_text(&self) -> &'a str {
        &self.text[self.next().span.range()]
    }

    /// The kind of the first token that starts at `offset` or later.
    pub fn kind_from(&self, offset: u32) -> Kind {
        self.tokens[self
            .tokens
            .partition_point(|token| token.span.start < offset)]
        .kind
    }

    /// Copies the next token.
    pub fn token(&mut self) {
        self.comments();
        self.pieces.push(Piece::Text(self.next_text()));
        self.copied = self.next().span.end;
        self.tokens = &self.tokens[1..];
    }

    /// Drops the next tokens, for as long as they are of this kind.
    pub fn skip(&mut self, kind: Kind) {
        while self.next().kind == kind {
            self.tokens = &self.tokens[1..];
        }
    }

    pub fn space(&mut self) {
        self.blank(Piece::Space);
    }

    pub fn line(&mut self) {
        self.blank(Piece::Break);
    }

    pub fn blank(&mut self, piece: Piece<'a>) {
        while let Some(comment) = self.comment_ahead()
            && self.copied > 0
            && self.line_ends_before(comment) == 0
        {
            self.copy(comment);
        }
        if std::mem::take(&mut self.owes_line) {
            self.pieces.push(Piece::NewLine);
        }
        self.pieces.push(piece);
    }

    pub fn group(&mut self, indentation: usize, breaks: Breaks, write: impl FnOnce(&mut Self)) {
        self.comments();
        self.pieces.push(Piece::Begin(indentation, breaks));
        self.depth += 1;
        deep(|| write(self));
        self.depth -= 1;
        self.pieces.push(Piece::End);
    }

    /// Copies all the comments before the next token.
    pub fn comments(&mut self) {
        while let Some(comment) = self.comment_ahead() {
            if self.copied == 0 || self.line_ends_before(comment) > 0 {
                self.start_line(comment);
                self.owes_line = true;
            }
            self.copy(comment);
        }
        if std::mem::take(&mut self.owes_line) || self.depth == 0 {
            self.start_line(self.next().span);
        }
    }

    /// Between items, one blank line is kept where there were any.
    fn start_line(&mut self, next: Span) {
        let is_apart = self.depth == 0 && self.line_ends_before(next) > 1;
        self.pieces.push(if is_apart {
            Piece::BlankLine
        } else {
            Piece::NewLine
        });
    }

    fn comment_ahead(&self) -> Option<Span> {
        let next = self.next();
        let comment = self.comments.first().copied();
        comment.filter(|comment| next.kind == Kind::End || comment.start < next.span.start)
    }

    fn line_ends_before(&self, next: Span) -> usize {
        let gap = self.text.get(self.copied as usize..next.start as usize);
        gap.map_or(0, |gap| gap.matches('\n').count())
    }

    fn copy(&mut self, comment: Span) {
        let text = &self.text[comment.range()];
        // After a comment of several lines, the layout rule would see the indentation of its last.
        let ends_line = !text.starts_with("(*") || text.contains('\n');
        self.owes_line |= ends_line;
        self.pieces.extend(match ends_line {
            true => [Piece::Space, Piece::Overhang(text.trim_end())],
            false => [Piece::Space, Piece::Text(text)],
        });
        let is_tight = matches!(
            self.next().kind,
            Kind::CloseRound | Kind::CloseSquare | Kind::Comma
        );
        self.pieces
            .extend((!ends_line && !is_tight).then_some(Piece::Space));
        self.copied = comment.end;
        self.comments = &self.comments[1..];
    }
}
