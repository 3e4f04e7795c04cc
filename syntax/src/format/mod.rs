//! The house style. It decides spaces and lines, and copies each token as it was spelt.
//!
//! The tree says how the tokens group. Only two are ever dropped or added: a `;` between items,
//! and the `|` before a first arm or constructor.

mod cursor;
mod lines;
mod terms;
mod words;

use bumpalo::Bump;

use crate::lexer::{Kind, lex};
use crate::limits::MAX_SOURCE_BYTES;
use crate::parser::parse;
use crate::tree::{Item, ItemKind};
use crate::{Diagnostic, Source, Span};
use cursor::Cursor;
use lines::{Breaks, Piece, lay_out};
use terms::Setting;

/// The first file of `source` in the house style. It must parse, but need not be well typed.
pub fn format(source: &Source) -> Result<String, Vec<Diagnostic>> {
    let arena = Bump::new();
    let mut items = parse(source, &arena)?;
    let (mut text, with_line_feeds) = (source.text(), with_line_feeds(source));
    if let Some(source) = &with_line_feeds {
        (text, items) = (source.text(), parse(source, &arena)?);
    }
    let tokens = lex(text, 0);
    let mut cursor = Cursor::new(text, &tokens);
    for item in &items {
        cursor.skip(Kind::Semicolon);
        cursor.group(2, Breaks::AsNeeded, |cursor| cursor.item(item));
    }
    cursor.skip(Kind::Semicolon);
    cursor.comments();
    let formatted = lay_out(&cursor.pieces);

    let refuse = |title| vec![Diagnostic::error(title).at(Span::default(), "")];
    if formatted.len() > MAX_SOURCE_BYTES {
        return Err(refuse(
            "once formatted, this file would be past the limit of 16 MB",
        ));
    }
    // The result replaces somebody's program, so it is not taken on trust.
    let is_same = parse(&Source::new("", &formatted), &arena).is_ok_and(|new| new == items);
    debug_assert!(is_same, "formatting changed the program to:\n{formatted}");
    match is_same {
        true => Ok(formatted),
        false => Err(refuse(
            "formatting would change this program, which is a fault in pcf",
        )),
    }
}

fn with_line_feeds(source: &Source) -> Option<Source> {
    let text = Some(source.text()).filter(|text| text.contains('\r'))?;
    // A mark for `Source::new` to drop, in case the text starts with a second one.
    Some(Source::new(
        "",
        format!("\u{feff}{}", text.replace("\r\n", "\n").replace('\r', "\n")),
    ))
}

impl Cursor<'_> {
    fn item(&mut self, item: &Item) {
        match item.kind {
            ItemKind::Equation(equation) => self.definition(equation.body, Setting::Block),
            ItemKind::Term(term) => self.term(term, Setting::Block),
            ItemKind::Data { constructors, .. } => self.group(2, Breaks::AllOrNone, |cursor| {
                cursor.words_through(|kind| kind == Kind::Equals);
                for index in 0..constructors.len() {
                    cursor.bar(index);
                    cursor.words(|_, next| {
                        next.kind == Kind::Bar || next.span.start >= item.span.end
                    });
                }
            }),
            _ => self.words(|_, next| next.span.start >= item.span.end),
        }
    }

    /// The break and the `|` before the arm or constructor at `index`.
    fn bar(&mut self, index: usize) {
        if index == 0 {
            self.skip(Kind::Bar);
            self.line();
            self.comments();
            self.pieces.push(Piece::IfBroken("| "));
        } else {
            self.line();
            self.token();
            self.space();
        }
    }
}
