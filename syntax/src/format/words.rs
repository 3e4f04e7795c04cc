//! Patterns, types and headings, whose spacing can be told from their tokens alone.

use super::cursor::Cursor;
use super::lines::Breaks;
use crate::lexer::{Kind, Token};

impl Cursor<'_> {
    /// Copies tokens up to the first, outside brackets, that `is_last`.
    pub(super) fn words_through(&mut self, is_last: impl Fn(Kind) -> bool) {
        self.words(|last, _| is_last(last));
    }

    /// Copies one or more tokens, until it `ends` between the last and the next outside brackets.
    pub(super) fn words(&mut self, ends: impl Fn(Kind, Token) -> bool) {
        self.run(4, &ends);
    }

    /// Phrases, between which a line breaks sooner than inside one.
    fn run(&mut self, indentation: usize, ends: &dyn Fn(Kind, Token) -> bool) {
        self.group(indentation, Breaks::AsNeeded, |cursor| {
            loop {
                let mut last = Kind::End;
                cursor.group(indentation, Breaks::AsNeeded, |cursor| {
                    last = cursor.phrase(ends)
                });
                if ends(last, cursor.next()) {
                    break;
                }
                cursor.line();
            }
        });
    }

    /// Returns the kind of its last token.
    fn phrase(&mut self, ends: &dyn Fn(Kind, Token) -> bool) -> Kind {
        use Kind::*;
        loop {
            let (last, is_keyword) = (self.next().kind, self.next_text() == "mu");
            self.token();
            if matches!(last, OpenRound | OpenSquare) {
                let closes = |token: Token| matches!(token.kind, CloseRound | CloseSquare);
                if !closes(self.next()) {
                    self.run(0, &|_, next| closes(next));
                }
                self.token();
            }
            if ends(last, self.next()) || matches!(last, Comma | Arrow) {
                return last;
            }
            match (last, self.next().kind) {
                (Lambda | Minus, _) | (_, Comma | Dot) => {}
                (Mu, _) if !is_keyword => {}
                (Mu | Let | Rec | Plus | Star | Cons, _) | (_, Arrow | Equals | Colon) => {
                    self.space()
                }
                _ => self.line(),
            }
        }
    }
}
