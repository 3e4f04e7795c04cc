//! Words a syntax error, and guesses from the tokens around it what the writer meant.
//!
//! Most guesses are habits from Haskell and OCaml. A guess only ever chooses a hint.

use super::terms::operator;
use super::types::base_type;
use super::{Parser, starts_atom, starts_open_form};
use crate::lexer::{Kind, Token};
use crate::{Diagnostic, Span};

/// How many tokens back a guess looks.
const HINDSIGHT: usize = 200;

/// Foreign symbols, each before any that it starts with.
const SYMBOLS: &[(&[&str], &str)] = &[
    (&["/=", "<>", "~=", "=/="], "\"not equal\" is written `!=`"),
    (&["==="], "equality is written `==`"),
    (&["=>"], FAT_ARROW),
    (&["=<"], "\"at most\" is written `<=`"),
    (
        &[":=", "+=", "<-"],
        "nothing is assigned to; name a value with `let x = ... in ...`",
    ),
    (
        &["++", "@"],
        "there is no operator that joins lists; define a function `append`",
    ),
    (
        &["**", "^"],
        "there is no operator for powers; define a function `power`",
    ),
    (
        &["//", "/*", "{-", "#"],
        "a comment starts with `--`, or is enclosed in `(*` and `*)`",
    ),
    (&["*)"], "no comment is open here"),
    (
        &[".."],
        "there are no ranges; define a function that builds the list",
    ),
    (
        &["|>", "$"],
        "apply a function by writing its argument after it: `f (g x)`",
    ),
    (
        &["`"],
        "a function goes before its arguments; `/` divides and `%` is the remainder",
    ),
    (&["!", "~"], "negation is the function `not`"),
    (&["&"], "\"and\" is written `&&`"),
    (
        &["{", "}"],
        "there are no braces or records; group with `( )`, and use tuples or `data`",
    ),
    (
        &["\"", "“", "”", "‘", "’"],
        "there are no strings or characters",
    ),
    (
        &["'"],
        "there are no characters, and a type variable has no quote: `list a`",
    ),
    (
        &["–", "—", "‐", "‑"],
        "this is a dash: minus is `-`, and a comment starts with `--`",
    ),
    (&["′"], PRIME),
    (&["?"], "a name has no `?`; the test for 0 is `iszero`"),
    (&["⟨", "〈"], PAIR),
    (&["÷"], "division is written `/`"),
    (&["·", "⋅", "∗"], "multiplication is written `*`"),
    (&["⇒", "↦", "⟶"], "the arrow is written `->` or `→`"),
];

/// Words that are keywords elsewhere, but names here.
pub(crate) fn foreign_keyword(word: &str) -> Option<&'static str> {
    Some(match word {
        "fun" | "fn" | "lambda" => "a function is written `\\x. body`",
        "match" | "function" | "switch" => "match with `case t of p -> a | q -> b`",
        "where" => "there is no `where`; put `let ... in` before the term",
        "letrec" => "`let rec` is two words",
        "fix" => "recursion is written `rec f. \\x. ...`; or define `fix f x = f (fix f) x`",
        "and" => "\"and\" is written `&&`, and `;` separates the equations of a `let rec`",
        "elif" | "elsif" | "elseif" => "write `else if`",
        "def" | "val" | "var" => "a definition needs no keyword: `f x = ...`",
        "import" | "module" | "open" => "there are no modules: a program is one file",
        "deriving" => "there is no `deriving`; every value can be printed",
        "datatype" | "newtype" => "declare a type with `data T = A | B int`",
        "forall" => "leave `forall` out: the variables of a signature are always general",
        _ => return None,
    })
}

impl Parser<'_> {
    /// The error for finding the next token where `wanted` should be.
    pub(super) fn unexpected(&self, wanted: &str) -> Box<Diagnostic> {
        let token = self.token();
        let error = self
            .malformed(token)
            .or_else(|| self.swallowed_declaration(wanted));
        Box::new(error.unwrap_or_else(|| {
            let found = match token.kind {
                Kind::End => "the end of the input".to_string(),
                _ => format!("`{}`", self.text(token)),
            };
            let mut error = match wanted.strip_prefix("the end of ") {
                Some(_) => Diagnostic::error(format!("unexpected {found}")).at(token.span, ""),
                None => Diagnostic::error(format!("expected {wanted}, but found {found}"))
                    .at(token.span, format!("expected {wanted}")),
            };
            if let Some(opener) = self.unfinished.last().filter(|_| wanted.starts_with('`')) {
                error = error.at(
                    opener.span,
                    format!("to go with this `{}`", self.text(*opener)),
                );
            }
            error.hint = self.guess(wanted);
            error
        }))
    }

    fn malformed(&self, token: Token) -> Option<Diagnostic> {
        let text = self.text(token);
        Some(match token.kind {
            Kind::UnclosedComment => Diagnostic::error("this comment is never closed")
                .at(
                    Span {
                        end: token.span.start + 2,
                        ..token.span
                    },
                    "it starts here",
                )
                .hint(match text.starts_with("(*)") {
                    true => "`(*` starts a comment; the function is `\\x y. x * y`",
                    false => "end it with `*)`; comments nest, so each `(*` needs its own",
                }),
            Kind::MalformedInteger => Diagnostic::error(format!("`{text}` is not an integer"))
                .at(token.span, "")
                .hint(match text.contains(char::is_alphabetic) {
                    true => "integers are decimal, and a space or an operator must follow one",
                    false => "an integer is the digits 0 to 9, with `_` only between two of them",
                }),
            Kind::Stranger => {
                let code = text.chars().next().unwrap_or_default() as u32;
                let title = format!("the character `{text}` (U+{code:04X}) has no meaning here");
                let mut error = Diagnostic::error(title).at(token.span, "");
                error.hint = self.foreign_symbol().map(String::from);
                if code == 0 {
                    error = error.hint("if this file is UTF-16, it needs a byte-order mark");
                }
                error
            }
            _ => return None,
        })
    }

    /// The error, if the current line looks like a declaration but continues the item before it.
    fn swallowed_declaration(&self, wanted: &str) -> Option<Diagnostic> {
        let item = self.item?;
        let line = self.recent().find(|&at| self.tokens[at].starts_line)?;
        let at_its_sign =
            matches!(self.peek(), Kind::Equals | Kind::Colon) || line == self.position;
        if line == item
            || self.text(self.tokens[line]) == "where"
            || !at_its_sign
            || !self.line_declares(line)
        {
            return None;
        }
        let start = self.tokens[line];
        let (indented, last) = (!self.could_start_item(line), self.tokens[line - 1]);
        let error = match self.unfinished.last() {
            Some(opener) if opener.span.start > start.span.start => return None,
            Some(opener) if indented && opener.kind == Kind::Let => {
                Diagnostic::error("this definition is read as part of the one before")
                    .at(start.span, "")
                    .at(opener.span, "inside this `let`")
                    .hint(ONE_BINDING)
            }
            Some(opener) if !indented && wanted.starts_with('`') => {
                let error =
                    Diagnostic::error(format!("this `{}` is unfinished", self.text(*opener)))
                        .at(opener.span, format!("it lacks {wanted}"))
                        .at(start.span, "so this line is read as part of it");
                if opener.kind == Kind::Let {
                    error.hint(TOP_LEVEL_LET)
                } else {
                    error
                }
            }
            Some(_) => return None,
            None if indented => Diagnostic::error("this declaration is indented too deep")
                .at(start.span, "so it continues the item above")
                .at(self.tokens[item].span, "which starts here")
                .hint("start each item in the same column"),
            None => Diagnostic::error(format!("something is missing after `{}`", self.text(last)))
                .at(last.span, "the item cannot end here")
                .at(start.span, "so this line is read as part of it"),
        };
        Some(error)
    }

    /// The positions from the next token back towards the start of the item.
    fn recent(&self) -> impl Iterator<Item = usize> {
        (self.item.unwrap_or(0)..=self.position)
            .rev()
            .take(HINDSIGHT)
    }

    /// The hint for a foreign symbol that starts at the next token or the one before.
    fn foreign_symbol(&self) -> Option<&'static str> {
        let here = self.token().span.start;
        let end = self.tokens[self.tokens.len() - 1].span.end;
        let before = self.tokens[self.position.saturating_sub(1)].span;
        let ends_name = matches!(self.previous(), Kind::Lower | Kind::Upper) && before.end == here;
        if ends_name && self.text(self.token()) == "’" {
            return Some(PRIME);
        }
        [before.start, here].into_iter().find_map(|start| {
            let text = self.source.slice(Span { start, end });
            let fits =
                |symbol: &&str| text.starts_with(symbol) && start + symbol.len() as u32 > here;
            SYMBOLS
                .iter()
                .find(|(symbols, _)| symbols.iter().any(fits))
                .map(|(_, hint)| *hint)
        })
    }

    fn guess(&self, wanted: &str) -> Option<String> {
        let token = self.token();
        let text = self.text(token);
        let is_keyword =
            text.starts_with(|c: char| c.is_ascii_lowercase()) && token.kind != Kind::Lower;
        let wants_name = wanted.starts_with("a name") || wanted.starts_with("a parameter");
        let names_item =
            self.item == Some(self.position.wrapping_sub(1)) && token.kind == Kind::Equals;
        if is_keyword && (wants_name || wanted == "a pattern") {
            return Some(match token.kind {
                Kind::Inl | Kind::Inr if self.previous() == Kind::Let => {
                    "a `let` cannot match a sum; use `case`".to_string()
                }
                Kind::Inl | Kind::Inr => format!("put brackets around the pattern: `({text} x)`"),
                _ => format!("`{text}` is a keyword, so it cannot be a name"),
            });
        }
        if names_item && self.kind_at(self.position - 1) != Kind::Upper {
            let first = self.text(self.tokens[self.position - 1]);
            return Some(format!("`{first}` cannot be the name of a definition"));
        }
        let may_be_argument = !wanted.starts_with("`->`") && !self.could_start_item(self.position);
        if starts_open_form(token.kind) && ends_atom(self.previous()) && may_be_argument {
            return Some(format!(
                "as an argument, this needs brackets: `f ({text} ...)`"
            ));
        }
        let word = || {
            let words = self.recent().map(|at| self.text(self.tokens[at]));
            words.filter_map(foreign_keyword).last()
        };
        let is_function = |at| matches!(self.text(self.tokens[at]), "fun" | "fn" | "lambda");
        if self.foreign_symbol() == Some(FAT_ARROW) && self.recent().any(is_function) {
            return foreign_keyword("fn").map(String::from);
        }
        let hint = self.foreign_symbol().or_else(|| self.guess_in_type(wanted));
        let foreign = matches!(
            token.kind,
            Kind::Arrow | Kind::Bar | Kind::Equals | Kind::Dot
        );
        let hint = hint.or_else(|| {
            if foreign || wanted == "`else`" {
                word()
            } else {
                None
            }
        });
        hint.or_else(|| self.guess_in_term(wanted))
            .map(String::from)
    }

    fn previous(&self) -> Kind {
        self.kind_at(self.position.wrapping_sub(1))
    }

    fn guess_in_type(&self, wanted: &str) -> Option<&'static str> {
        let item = self.item.map(|first| self.kind_at(first));
        let second = self.item.map(|first| self.kind_at(first + 1));
        let previous = self.text(self.tokens[self.position.saturating_sub(1)]);
        Some(match (self.peek(), wanted) {
            (Kind::OpenSquare, "a type") => "the type of lists is written `list a`",
            (Kind::CloseRound, "a type") if previous == "(" => "the type of `()` is `unit`",
            (Kind::Wildcard, "a type") => "for \"some type\", write a type variable such as `a`",
            (Kind::Comma, "`*` or `)`") => "the type of pairs is written `a * b`",
            (Kind::Lower, _) if self.text(self.token()) == "list" => {
                "`list` goes before the type of its elements: `list int`"
            }
            (Kind::Bar | Kind::Of, _) if item == Some(Kind::Type) => {
                "a type with constructors is declared by `data T = A | B int`"
            }
            (Kind::Of, _) if item == Some(Kind::Data) => {
                "a constructor's fields follow it directly: `Node Tree int Tree`"
            }
            (Kind::Arrow | Kind::Star | Kind::Plus | Kind::Mu, _) if item == Some(Kind::Data) => {
                "a field that is more than one word needs brackets: `Box (int -> int)`"
            }
            (Kind::OpenSquare, _) if item == Some(Kind::Data) => {
                "the type of lists is written `(list a)`"
            }
            (Kind::Arrow, _) if second == Some(Kind::Cons) => {
                "a signature has one colon: `f : int -> int`"
            }
            (Kind::Equals, _) if second == Some(Kind::Colon) && self.unfinished.is_empty() => {
                "a signature is an item of its own: `x : int`, and on the next line `x = 1`"
            }
            (_, "`.` after the parameter's type") => {
                "write `\\x : int. body`, or `\\(x : int) (y : int) -> body`"
            }
            (Kind::Arrow, "`)`") if base_type(previous).is_some() => {
                "an annotation has one colon: `(f : int -> int)`"
            }
            _ => return None,
        })
    }

    fn guess_in_term(&self, wanted: &str) -> Option<&'static str> {
        let opener = self.unfinished.last().map(|token| token.kind);
        let item = self.item.map(|first| self.kind_at(first));
        let after = |kind| self.recent().skip(1).any(|at| self.kind_at(at) == kind);
        let heading = self.item.is_some() && opener.is_none() && !after(Kind::Equals);
        let previous = self.text(self.tokens[self.position.saturating_sub(1)]);
        let is_operator = |kind| operator(kind).is_some();
        Some(match (self.peek(), wanted) {
            (Kind::Bar, "`, inr`") | (Kind::Dot, "`->` after the pattern") => {
                "write `case t of inl x -> a | inr y -> b`, or `case t of inl x. a, inr y. b`"
            }
            (Kind::Less, "a term") if !is_operator(self.previous()) => PAIR,
            (Kind::Lower | Kind::OpenRound, "`)`") if matches!(previous, "abs" | "fold") => {
                "`abs` is no pattern; unfold the value instead: `case rep t of ...`"
            }
            (Kind::Plus, "`)`") => "a pattern has no arithmetic: match `n`, and use `n - 1`",
            (Kind::Equals | Kind::Lower, "`.`") => {
                "write `rec f. \\x. ...`, or `let rec f x = ... in ...`"
            }
            (Kind::Equals, "`->` after the pattern") => "an arm is written `pattern -> term`",
            (Kind::Equals, _) if heading && item == Some(Kind::Upper) => {
                "the name of a definition starts in lower case; a type needs `data` or `type`"
            }
            (Kind::Equals, _) if heading && item == Some(Kind::OpenRound) => {
                "a top-level definition binds one name; take a tuple apart with `let`"
            }
            (Kind::Equals, _) if heading && (after(Kind::Inl) || after(Kind::Minus)) => BRACKETS,
            (Kind::Equals, _) if heading && (after(Kind::Inr) || after(Kind::Cons)) => BRACKETS,
            (Kind::Equals, "`in`") => {
                "to compare, write `==`; to define more, use another `let`, or `;` in a `let rec`"
            }
            (Kind::Equals, _) if !wanted.starts_with("a ") => "to compare two values, write `==`",
            (Kind::EqualEqual, "a parameter or `=`" | "`=`") => "a definition has a single `=`",
            (Kind::Cons | Kind::Minus, "a parameter or `=`" | "`.` after the parameters") => {
                BRACKETS
            }
            (Kind::Comma, "a parameter or `=`") => "a tuple needs brackets: `let (x, y) = ...`",
            (Kind::Colon, "a parameter or `=`" | "`.` after the parameters") => {
                "annotate a parameter as `(x : int)`, and a result as `(term : int)`"
            }
            (Kind::Colon, _) => {
                "an element joins a list with `::`, and a type is given as `(t : T)`"
            }
            (Kind::Semicolon, "`,` or `]`") => "the elements of a list are separated by `,`",
            (Kind::Bar, "`,` or `]`") => "there are no list comprehensions",
            (Kind::Semicolon, "`in`") if self.line_declares(self.position + 1) => ONE_BINDING,
            (Kind::Semicolon, "`in`") => TOP_LEVEL_LET,
            (Kind::In, "a name to define") => "`;` goes only between equations, not before `in`",
            (Kind::End | Kind::Let, "`in`") => TOP_LEVEL_LET,
            (_, "`then`") => "write `if condition then a else b`",
            (_, "`else`") => "every `if` has an `else`, since it must give a value either way",
            (Kind::Arrow, "`of`") => "write `case t of p -> a | q -> b`",
            (Kind::Bar, "`->` after the pattern") => "an arm has one pattern, and no guard",
            (Kind::If, "`->` after the pattern") => "an arm has no guard; use `if` after the `->`",
            (Kind::Arrow | Kind::Wildcard, _) if after(Kind::Of) && wanted != "a term" => {
                "each arm of a `case` after the first starts with `|`"
            }
            (Kind::Bar, _) if heading => "there are no guards; use `if ... then ... else ...`",
            (Kind::Bar, _) if !wanted.starts_with("a ") => {
                "`|` separates the arms of a `case`; \"or\" is written `||`"
            }
            (Kind::Wildcard, _) => "`_` is a pattern, and stands for no value",
            (Kind::Dot, _) if self.previous() == Kind::Integer => "the only numbers are integers",
            (Kind::Dot, _) if !wanted.starts_with("a ") => {
                "`.` does not compose or select: write `\\x. f (g x)`, or `fst p`"
            }
            (Kind::Comma, _) if opener.is_none() => "a tuple needs brackets: `(a, b)`",
            (Kind::CloseRound | Kind::CloseSquare, _) if self.previous() == Kind::Comma => {
                "leave out the last `,`"
            }
            (Kind::CloseRound | Kind::CloseSquare, _) if self.brackets == 0 => {
                "no bracket is open here"
            }
            (Kind::CloseRound, "a term") if is_operator(self.previous()) => SECTION,
            (kind, "a term") if is_operator(kind) && self.previous() == Kind::OpenRound => SECTION,
            (Kind::In, _) if opener.is_none() => "no `let` is open here",
            (Kind::Then | Kind::Else, _) if opener.is_none() => "no `if` is open here",
            _ => return None,
        })
    }
}

fn ends_atom(kind: Kind) -> bool {
    match kind {
        Kind::OpenRound | Kind::OpenSquare => false,
        _ => starts_atom(kind) || matches!(kind, Kind::CloseRound | Kind::CloseSquare),
    }
}

const BRACKETS: &str = "a parameter of several words needs brackets: `(x :: r)`, `(inl x)`, `(-1)`";
const FAT_ARROW: &str = "the arrow is written `->`, and \"at least\" is `>=`";
const ONE_BINDING: &str = "a `let` defines one name: write `let a = ... in let b = ... in`, \
                           or `let rec` with `;` between";
const PAIR: &str = "a pair is written `(a, b)`";
const PRIME: &str = "a prime is written `'`";
const SECTION: &str = "an operator needs both operands; as a function, write `\\x y. x + y`";
const TOP_LEVEL_LET: &str =
    "a `let` goes on with `in` and a term; a top-level definition has no `let`: `f x = ...`";
