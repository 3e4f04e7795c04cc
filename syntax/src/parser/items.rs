//! Programs, and the items that they are made of.

use super::{Parsed, Parser, Salvage, starts_atomic_pattern, types::starts_atomic_type};
use crate::lexer::Kind;
use crate::limits::MAX_ERRORS;
use crate::tree::{Constructor, Equation, Item, ItemKind, Name, Term, TermKind};
use crate::{Diagnostic, Strategy};

impl<'a> Parser<'a> {
    pub(super) fn items(mut self) -> Salvage<'a> {
        let Salvage {
            mut items,
            mut errors,
            mut doubtful,
        } = Salvage::default();
        // The item before this one, unless an error came between.
        let mut previous = None;
        while errors.len() < MAX_ERRORS {
            while self.eat(Kind::Semicolon) {}
            if self.peek() == Kind::End {
                break;
            }
            let first = self.position;
            self.item = Some(first);
            match self.item() {
                Ok(item) => {
                    errors.extend(previous.and_then(|previous| misplaced(&previous, &item)));
                    items.push(item);
                    previous = Some(item);
                }
                Err(error) => {
                    errors.push(*error);
                    previous = None;
                    self.recover(first);
                    let skipped = self.tokens[first..self.position].iter();
                    let names =
                        skipped.filter(|token| matches!(token.kind, Kind::Lower | Kind::Upper));
                    doubtful.extend(names.map(|&name| self.normalised(name)));
                }
            }
        }
        Salvage {
            items,
            errors,
            doubtful,
        }
    }

    pub(super) fn lone_term(mut self) -> Parsed<Term<'a>> {
        let term = self.term()?;
        while self.eat(Kind::Semicolon) {}
        self.expect(Kind::End, "the end of the term")?;
        Ok(term)
    }

    pub(super) fn bottom_of_lone_type(mut self) -> Parsed<Term<'a>> {
        let (first, ty) = (self.token(), self.ty()?);
        self.expect(Kind::End, "the end of the type")?;
        let bottom = self.alloc(self.leaf(first, TermKind::Bottom)?);
        self.node(
            first,
            ty.height,
            TermKind::Annotated(bottom, self.alloc(ty)),
        )
    }

    /// Skips to a line that plainly starts a declaration.
    fn recover(&mut self, first: usize) {
        self.unfinished.clear();
        (self.brackets, self.recursion) = (0, 0);
        self.position = self.position.max(first + 1);
        while self.peek() != Kind::End
            && !(self.could_start_item(self.position) && self.line_declares(self.position))
        {
            self.position += 1;
        }
    }

    /// Whether the line that starts at `position`, taken alone, begins like a declaration.
    pub(super) fn line_declares(&self, position: usize) -> bool {
        match self.kind_at(position) {
            Kind::Type | Kind::Data => true,
            Kind::Lower if self.kind_at(position + 1) == Kind::Colon => true,
            _ => self.equation_at(position, |at, _| self.tokens[at].starts_line),
        }
    }

    /// Whether a name, what may be patterns, and `=` follow, before `stops(position, brackets)`.
    fn equation_at(&self, position: usize, stops: impl Fn(usize, usize) -> bool) -> bool {
        if self.kind_at(position) != Kind::Lower {
            return false;
        }
        let mut brackets = 0;
        for at in position + 1..self.tokens.len() {
            match self.tokens[at].kind {
                _ if stops(at, brackets) => break,
                Kind::Equals => return brackets == 0,
                Kind::OpenRound | Kind::OpenSquare => brackets += 1,
                Kind::CloseRound | Kind::CloseSquare if brackets > 0 => brackets -= 1,
                kind if brackets > 0 || starts_atomic_pattern(kind) => {}
                _ => break,
            }
        }
        false
    }

    fn item(&mut self) -> Parsed<Item<'a>> {
        let first = self.token();
        let ends = |at, brackets| brackets == 0 && self.could_start_item(at);
        let kind = match first.kind {
            Kind::Strategy => self.strategy()?,
            Kind::Type => {
                let (name, parameters) = self.type_heading()?;
                let meaning = self.ty()?;
                ItemKind::Abbreviation {
                    name,
                    parameters,
                    meaning: self.alloc(meaning),
                }
            }
            Kind::Data => {
                let (name, parameters) = self.type_heading()?;
                self.eat(Kind::Bar);
                let constructors = self.separated(Kind::Bar, Self::constructor)?;
                ItemKind::Data {
                    name,
                    parameters,
                    constructors: self.slice(&constructors),
                }
            }
            Kind::Lower if self.kind_at(self.position + 1) == Kind::Colon => {
                let name = self.name(Kind::Lower, "a name")?;
                self.advance();
                let ty = self.ty()?;
                ItemKind::Signature(name, self.alloc(ty))
            }
            _ if self.equation_at(self.position, ends) => ItemKind::Equation(self.equation()?),
            _ => {
                let term = self.term()?;
                ItemKind::Term(self.alloc(term))
            }
        };
        if !matches!(self.continuation(), Kind::End | Kind::Semicolon) {
            return Err(self.unexpected("the end of the item"));
        }
        Ok(Item {
            kind,
            span: self.since(first),
        })
    }

    fn strategy(&mut self) -> Parsed<ItemKind<'a>> {
        self.advance();
        let name = self.name(Kind::Lower, "`value`, `name` or `need`")?;
        Ok(ItemKind::Strategy(match name.text {
            "value" | "eager" => Strategy::Value,
            "name" => Strategy::Name,
            "need" | "lazy" => Strategy::Need,
            other => {
                let error = Diagnostic::error(format!("there is no strategy `{other}`"))
                    .at(name.span, "")
                    .hint("write `value` (or `eager`), `name`, or `need` (or `lazy`)");
                return Err(Box::new(error));
            }
        }))
    }

    /// From `type` or `data` to `=`.
    fn type_heading(&mut self) -> Parsed<(Name<'a>, &'a [Name<'a>])> {
        self.advance();
        let name = self.name(Kind::Upper, "a type name that starts with a capital")?;
        let mut parameters = Vec::new();
        while self.peek() == Kind::Lower {
            parameters.push(self.type_variable(Kind::Lower)?);
        }
        self.expect(Kind::Equals, "a lower-case type parameter or `=`")?;
        Ok((name, self.slice(&parameters)))
    }

    fn constructor(&mut self) -> Parsed<Constructor<'a>> {
        let name = self.name(Kind::Upper, "a constructor that starts with a capital")?;
        Ok(Constructor {
            name,
            fields: self.repeated(starts_atomic_type, Self::atomic_type)?,
        })
    }

    pub(super) fn equation(&mut self) -> Parsed<Equation<'a>> {
        let first = self.token();
        let name = self.name(Kind::Lower, "a name to define")?;
        let parameters = self.repeated(starts_atomic_pattern, Self::atomic_pattern)?;
        self.expect(Kind::Equals, "a parameter or `=`")?;
        let body = self.term()?;
        let body = self.alloc(body);
        Ok(Equation {
            name,
            parameters,
            annotation: None,
            body,
            span: self.since(first),
        })
    }
}

/// The error, if `item` may not follow `previous`.
fn misplaced(previous: &Item, item: &Item) -> Option<Diagnostic> {
    let error = match (previous.kind, item.kind) {
        (_, ItemKind::Strategy(_)) => Diagnostic::error("`strategy` must be the first item")
            .at(item.span, "")
            .hint("a file has one such line at most, above all its declarations"),
        (ItemKind::Term(_), ItemKind::Term(_)) => {
            Diagnostic::error("a program has only one final term")
                .at(item.span, "this starts a second term")
                .at(previous.span, "the first is here")
                .hint(
                    "to continue a line, indent the next one deeper; \
                     to see both results, write a pair: `(a, b)`",
                )
        }
        (ItemKind::Term(_), _) => Diagnostic::error("nothing may follow the final term")
            .at(item.span, "this declaration comes after it")
            .at(previous.span, "this is read as the final term")
            .hint(
                "if that term continues the line above it, indent it deeper; \
                 otherwise move it to the end of the file",
            ),
        _ => return None,
    };
    Some(error)
}
