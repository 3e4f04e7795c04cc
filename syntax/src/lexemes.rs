//! Names, integers, spaces and comments, which `.pcf` and `.imp` spell alike.
//!
//! Each `finish_` function is for a lexer that has matched the start of such a thing.

use logos::{Lexer, Logos};
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

/// What a letter, or any character outside ASCII, starts.
pub enum Word<'a> {
    /// Or a keyword.
    Name(&'a str),
    Space,
    Stranger,
}

pub fn finish_word<'a, K: Logos<'a, Source = str>>(lexer: &mut Lexer<'a, K>) -> Word<'a> {
    match lexer.slice().chars().next().unwrap_or_default() {
        first if starts_name(first) => Word::Name(take_while(lexer, continues_name)),
        first if is_space(first) => Word::Space,
        _ => Word::Stranger,
    }
}

/// Takes any letters that follow too, and tells whether all of it is an integer.
pub fn finish_integer<'a, K: Logos<'a, Source = str>>(lexer: &mut Lexer<'a, K>) -> bool {
    let is_digits = |run: &str| !run.is_empty() && run.bytes().all(|byte| byte.is_ascii_digit());
    take_while(lexer, continues_name).split('_').all(is_digits)
}

pub fn finish_line<'a, K: Logos<'a, Source = str>>(lexer: &mut Lexer<'a, K>) {
    take_while(lexer, |c| c != '\n' && c != '\r');
}

/// After a `(*`. Tells whether the comment is ever closed.
pub fn finish_comment<'a, K: Logos<'a, Source = str>>(lexer: &mut Lexer<'a, K>) -> bool {
    let (text, mut at, mut depth) = (lexer.remainder().as_bytes(), 0, 1);
    while depth > 0 && at < text.len() {
        match &text[at..] {
            [b'(', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b')', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    lexer.bump(at);
    depth == 0
}

/// The spaces of no width separate tokens too, but indent nothing.
pub(crate) fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{180e}' | '\u{200b}' | '\u{2060}' | '\u{feff}')
}

fn starts_name(c: char) -> bool {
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

/// Gives the whole token.
fn take_while<'a, K: Logos<'a, Source = str>>(
    lexer: &mut Lexer<'a, K>,
    wanted: impl Fn(char) -> bool,
) -> &'a str {
    let rest = lexer.remainder();
    lexer.bump(rest.find(|c| !wanted(c)).unwrap_or(rest.len()));
    lexer.slice()
}
