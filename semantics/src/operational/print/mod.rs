//! From a term to text that parses back to it, with the fewest brackets.

mod patterns;
mod scopes;

use std::fmt::{Display, Write};
use std::ops::Range;
use std::sync::Arc;

use dashu_int::ops::BitTest;
use pcf_syntax::limits::MAX_DEPTH;
use pcf_syntax::typed::{Associativity, BinderId, Builtin, Operator, TermKind};
use pcf_syntax::types::{Type, TypeKind, TypePrinter};
use pcf_syntax::{IBig, deep};
use rustc_hash::FxHashMap;

use super::Subject;
use super::store::{Cell, Role};
use super::term::{Clauses, Form, Heading, Notation, Tag, Term};
use super::translate::load;
use scopes::Scopes;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    pub text: String,
    /// In bytes.
    pub redex: Option<Range<usize>>,
    /// Whether it stops short, for want of room.
    pub is_cut: bool,
}

impl Text {
    /// What comes before the redex, the redex, and what comes after. Without one, all comes before.
    pub fn around_redex(&self) -> [&str; 3] {
        let Range { start, end } = self
            .redex
            .clone()
            .unwrap_or(self.text.len()..self.text.len());
        [
            &self.text[..start],
            &self.text[start..end],
            &self.text[end..],
        ]
    }

    /// With `…` for what there was no room for.
    pub fn abridged(self) -> String {
        self.text + if self.is_cut { "…" } else { "" }
    }
}

/// The final term, on one line.
pub fn one_line(subject: Subject) -> String {
    let loaded = load(subject);
    let page = Page {
        is_as_written: true,
        ..Page::new(subject, usize::MAX)
    };
    page.term(&loaded.main).text
}

/// A text that two final terms share if they differ only in annotations and the names they bind.
pub fn up_to_renaming(subject: Subject) -> Option<String> {
    let loaded = load(subject);
    let page = Page {
        is_canonical: true,
        ..Page::new(subject, usize::MAX)
    };
    Some(page.term(&loaded.main))
        .filter(|text| !text.is_cut)
        .map(|text| text.text)
}

/// How to print.
pub struct Page<'a> {
    pub subject: Subject<'a>,
    /// In bytes.
    pub room: usize,
    /// Whether `1 :: []` stays so, and is not `[1]`.
    pub is_as_written: bool,
    /// Whether each `abs` and `rep` gets its type, which what is left of a program may not tell.
    pub annotates: bool,
    pub is_canonical: bool,
    /// By serial: what cells are called, and the terms of those that are printed in their place.
    pub names: FxHashMap<u64, Arc<str>>,
    pub inline: FxHashMap<u64, Term>,
}

impl<'a> Page<'a> {
    pub fn new(subject: Subject<'a>, room: usize) -> Page<'a> {
        Page {
            subject,
            room,
            is_as_written: false,
            annotates: false,
            is_canonical: false,
            names: FxHashMap::default(),
            inline: FxHashMap::default(),
        }
    }

    pub fn term(&self, term: &Term) -> Text {
        self.print(|printer| printer.term(term, Place::FREE))
    }

    /// `x = t`, or `f p = t; f q = u`.
    pub fn definition(&self, name: &str, term: &Term) -> Text {
        self.print(|printer| printer.definition(name, term))
    }

    pub fn name_of(&self, cell: &Cell) -> Arc<str> {
        match (self.names.get(&cell.serial), cell.binder.get()) {
            (Some(name), _) => name.clone(),
            (None, Some(binder)) => self.subject.program[binder].name.clone(),
            (None, None) => "t".into(),
        }
    }

    /// Prints once more if it turns out that a binder would capture a name.
    fn print(&self, write: impl Fn(&mut Printer)) -> Text {
        let mut scopes = Scopes::new(self.is_canonical);
        loop {
            let mut printer = Printer {
                page: self,
                out: Text::default(),
                scopes,
                depth: 0,
            };
            write(&mut printer);
            match printer.scopes.with_renamings() {
                Some(next) => scopes = next,
                None => return printer.out,
            }
        }
    }
}

struct Printer<'a> {
    page: &'a Page<'a>,
    out: Text,
    scopes: Scopes,
    depth: u32,
}

/// Where a term stands.
#[derive(Clone, Copy)]
struct Place {
    /// The loosest form that needs no brackets here: an operator's precedence, or one of these.
    level: u8,
    follows: Follows,
}

const PREFIX: u8 = 7;
const APPLICATION: u8 = 8;
const ATOM: u8 = 9;

/// What comes next that a form which reaches to the right would swallow.
#[derive(Clone, Copy, PartialEq)]
enum Follows {
    Nothing,
    Arm,
    Operator,
}

impl Place {
    const FREE: Place = Place {
        level: 0,
        follows: Follows::Nothing,
    };

    fn at(level: u8) -> Place {
        Place {
            level,
            follows: Follows::Operator,
        }
    }

    /// For the last part of a form that stands here.
    fn end(self, level: u8) -> Place {
        Place { level, ..self }
    }
}

impl Printer<'_> {
    fn put(&mut self, text: impl Display) {
        if !self.out.is_cut {
            let _ = write!(self.out.text, "{text}");
            self.out.is_cut = self.out.text.len() > self.page.room;
        }
    }

    /// Looks through what has no text of its own. Also says whether it passed the redex's mark.
    fn unwrap(&self, term: &Term) -> (Term, bool) {
        let (mut term, mut is_redex) = (term.clone(), false);
        loop {
            is_redex |= matches!(term.form, Form::Redex);
            let inner = match &term.form {
                Form::Redex | Form::Inspected => Some(term.parts[0].clone()),
                Form::Annotated if self.page.is_canonical => Some(term.parts[0].clone()),
                Form::Name(cell) if cell.role == Role::Delayed => cell.contents(),
                Form::Name(cell) => self.page.inline.get(&cell.serial).cloned(),
                Form::Let(_, Heading::Implied)
                    if matches!(term.parts[0].form, Form::Variable(..)) =>
                {
                    Some(term.parts[1].clone())
                }
                _ => None,
            };
            match inner {
                Some(inner) => term = inner,
                None => return (term, is_redex),
            }
        }
    }

    fn term(&mut self, term: &Term, place: Place) {
        self.out.is_cut |= self.depth >= MAX_DEPTH;
        if self.out.is_cut {
            return;
        }
        let (term, is_redex) = self.unwrap(term);
        let list = matches!(term.form, Form::Data(Tag::Cons)).then(|| self.list(&term));
        let reaches_right = place.level >= APPLICATION || place.follows == Follows::Operator;
        let is_bracketed = match &term.form {
            Form::Case(_) => reaches_right || place.follows == Follows::Arm,
            Form::Function(_) | Form::Rec { .. } | Form::If { .. } => reaches_right,
            Form::Let(..) | Form::LetPattern(_) | Form::LetRec(_) => reaches_right,
            Form::Binary(operator) => operator.precedence() < place.level,
            Form::Data(Tag::Cons) => {
                let is_chain = list.as_ref().is_some_and(|list| !list.chained.is_empty());
                is_chain && Operator::Cons.precedence() < place.level
            }
            Form::Negate => PREFIX < place.level,
            Form::Int(n) => *n < IBig::ZERO && PREFIX < place.level,
            Form::Apply if self.page.annotates && term.parts[0].is_builtin(Builtin::Abs) => false,
            Form::Apply | Form::Given(_) => place.level == ATOM,
            Form::Data(Tag::Inject(_) | Tag::Declared(_)) => {
                place.level == ATOM && !term.parts.is_empty()
            }
            _ => false,
        };
        let place = if is_bracketed { Place::FREE } else { place };
        self.put(if is_bracketed { "(" } else { "" });
        let (start, scope) = (self.out.text.len(), self.scopes.height());
        self.depth += 1;
        deep(|| match list {
            Some(list) => self.write_list(&list, place),
            None => self.bare(&term, place),
        });
        self.depth -= 1;
        self.scopes.leave(scope);
        if is_redex {
            self.out.redex = Some(start..self.out.text.len());
        }
        self.put(if is_bracketed { ")" } else { "" });
    }

    fn bare(&mut self, term: &Term, place: Place) {
        let (program, parts) = (self.page.subject.program, &term.parts);
        match &term.form {
            Form::Variable(binder, _) => self.put(self.scopes.name_of(*binder, program)),
            Form::Name(cell) => {
                let name = self.page.name_of(cell);
                let defined_as = cell.binder.get().filter(|_| cell.is_top_level);
                self.scopes.mention(&name, defined_as);
                self.put(name);
            }
            // Finding the digits of a vast number takes long, and they would not be shown.
            Form::Int(n) if n.bit_len() / 4 > self.page.room => self.out.is_cut = true,
            Form::Int(n) => self.put(n),
            Form::Bool(truth) => self.put(truth),
            Form::Bottom(_) => self.put("bot"),
            Form::Builtin(Builtin::Abs | Builtin::Rep) if self.page.annotates => {
                self.annotated(program[term.origin].ty, |this| this.builtin(term));
            }
            Form::Builtin(_) => self.builtin(term),
            Form::Data(Tag::Tuple) => self.sequence("(", parts, ")"),
            Form::Data(tag) | Form::Constructor(tag, _) => {
                self.put(match *tag {
                    Tag::Inject(side) => side.name(),
                    Tag::Declared(id) => &program.types.constructor(id).name,
                    _ => "[]",
                });
                self.arguments(parts);
            }
            Form::Apply if self.page.annotates && self.recursive_type(&parts[0]).is_some() => {
                self.coercion(&parts[0], &parts[1]);
            }
            Form::Apply | Form::Given(_) => {
                self.term(&parts[0], Place::at(APPLICATION));
                self.arguments(&parts[1..]);
            }
            Form::Function(clauses) => {
                self.put("\\");
                let body = self.parameters(clauses, term, true);
                self.put(". ");
                self.term(&body, place.end(0));
            }
            Form::If { ifz } => {
                self.put(if *ifz { "ifz " } else { "if " });
                self.term(&parts[0], Place::FREE);
                self.put(" then ");
                self.term(&parts[1], Place::FREE);
                self.put(" else ");
                self.term(&parts[2], place.end(0));
            }
            Form::Case(clauses) => self.case(clauses, parts, place),
            Form::Binary(operator) => {
                let beside =
                    |side| operator.precedence() + u8::from(operator.associativity() != side);
                self.term(&parts[0], Place::at(beside(Associativity::Left)));
                self.put(format_args!(" {} ", operator.symbol()));
                self.term(&parts[1], place.end(beside(Associativity::Right)));
            }
            // `-7` would be a literal, and `--` a comment.
            Form::Negate
                if matches!(self.unwrap(&parts[0]).0.form, Form::Int(_) | Form::Negate) =>
            {
                self.sequence("-(", parts, ")");
            }
            Form::Negate => {
                self.put("-");
                self.term(&parts[0], place.end(PREFIX));
            }
            Form::Annotated => {
                self.annotated(program[term.origin].ty, |this| {
                    this.term(&parts[0], Place::FREE)
                });
            }
            _ => {
                self.heading(term);
                self.term(&parts[parts.len() - 1], place.end(0));
            }
        }
    }

    /// All of a `rec` or a `let` but its body.
    fn heading(&mut self, term: &Term) {
        let (program, parts) = (self.page.subject.program, &term.parts);
        match &term.form {
            &Form::Rec { binder, annotated } => {
                self.put("rec ");
                self.bind(binder);
                if annotated {
                    self.annotation(program[binder].ty);
                }
                return self.put(". ");
            }
            &Form::Let(binder, heading) => {
                let bound = self.scopes.introduce(binder, program);
                self.put(format_args!("let {}", bound.name));
                let (scope, mut value) = (self.scopes.height(), parts[0].clone());
                match (heading, &parts[0].form) {
                    (Heading::Annotated, _) => self.annotation(program[binder].ty),
                    (Heading::WithParameters, Form::Function(clauses)) => {
                        self.put(" ");
                        value = self.parameters(clauses, &parts[0], false);
                    }
                    _ => {}
                }
                self.put(" = ");
                self.term(&value, Place::FREE);
                self.scopes.leave(scope);
                self.scopes.enter(bound);
            }
            &Form::LetPattern(pattern) => {
                self.put("let ");
                let bound = self.pattern(pattern, true);
                self.put(" = ");
                self.term(&parts[0], Place::FREE);
                self.scopes.enter_all(bound);
            }
            Form::LetRec(binders) => {
                let bound = binders
                    .iter()
                    .map(|&binder| self.scopes.introduce(binder, program));
                let bound = bound.collect();
                self.scopes.enter_all(bound);
                for (index, (&binder, term)) in binders.iter().zip(parts).enumerate() {
                    self.put(if index == 0 { "let rec " } else { "; " });
                    self.definition(&self.scopes.name_of(binder, program), term);
                }
            }
            _ => unreachable!("every other form has been printed"),
        }
        self.put(" in ");
    }

    fn definition(&mut self, name: &str, term: &Term) {
        let clauses = match &term.form {
            Form::Function(clauses) if clauses.notation == Notation::Equations => clauses,
            _ => {
                self.put(format_args!("{name} = "));
                return self.term(term, Place::FREE);
            }
        };
        for (index, (patterns, body)) in clauses.rows.iter().zip(&term.parts).enumerate() {
            self.put(format_args!(
                "{}{name} ",
                if index == 0 { "" } else { "; " }
            ));
            let scope = self.scopes.height();
            self.bind_patterns(patterns);
            self.put(" = ");
            self.term(body, Place::FREE);
            self.scopes.leave(scope);
        }
    }

    fn case(&mut self, clauses: &Clauses, parts: &[Term], place: Place) {
        self.put("case ");
        self.term(&parts[0], Place::FREE);
        for (index, (row, body)) in clauses.rows.iter().zip(&parts[1..]).enumerate() {
            self.put(if index == 0 { " of " } else { " | " });
            let scope = self.scopes.height();
            let bound = self.pattern(row[0], false);
            self.scopes.enter_all(bound);
            self.put(" -> ");
            let is_last = index + 1 == clauses.rows.len();
            let follows = if is_last { place.follows } else { Follows::Arm };
            self.term(body, Place { level: 0, follows });
            self.scopes.leave(scope);
        }
    }

    fn bind(&mut self, binder: BinderId) {
        let bound = self.scopes.introduce(binder, self.page.subject.program);
        self.put(&bound.name);
        self.scopes.enter(bound);
    }

    fn arguments(&mut self, arguments: &[Term]) {
        for argument in arguments {
            self.put(" ");
            self.term(argument, Place::at(ATOM));
        }
    }

    fn sequence(&mut self, open: &str, terms: &[Term], close: &str) {
        self.put(open);
        for (index, term) in terms.iter().enumerate() {
            self.put(if index == 0 { "" } else { ", " });
            self.term(term, Place::FREE);
        }
        self.put(close);
    }

    /// As the program spelt it.
    fn builtin(&mut self, term: &Term) {
        let Subject {
            source, program, ..
        } = self.page.subject;
        let spelling = source.slice(program[term.origin].span);
        self.scopes.mention(spelling, None);
        self.put(spelling);
    }

    /// The `mu` type that an `abs` gives or a `rep` takes.
    fn recursive_type(&self, function: &Term) -> Option<Type> {
        let program = self.page.subject.program;
        match (
            &function.form,
            program.types.kind(program[function.origin].ty),
        ) {
            (Form::Builtin(Builtin::Abs), &TypeKind::Function(_, ty))
            | (Form::Builtin(Builtin::Rep), &TypeKind::Function(ty, _)) => Some(ty),
            _ => None,
        }
    }

    /// `(abs t : T)` or `rep (t : T)`.
    fn coercion(&mut self, function: &Term, argument: &Term) {
        let ty = self.recursive_type(function).expect("it is `abs` or `rep`");
        if function.is_builtin(Builtin::Abs) {
            return self.annotated(ty, |this| {
                this.builtin(function);
                this.arguments(std::slice::from_ref(argument));
            });
        }
        self.builtin(function);
        self.put(" ");
        self.annotated(ty, |this| this.term(argument, Place::FREE));
    }

    fn annotated(&mut self, ty: Type, write: impl FnOnce(&mut Self)) {
        self.put("(");
        write(self);
        self.annotation(ty);
        self.put(")");
    }

    fn annotation(&mut self, ty: Type) {
        if !self.page.is_canonical && !self.out.is_cut {
            let types = &self.page.subject.program.types;
            let ty = TypePrinter::new(types).at_most(self.page.room).show(ty);
            self.put(format_args!(" : {ty}"));
        }
    }

    /// Finds how much of a chain of `::` can go in square brackets.
    fn list(&self, first: &Term) -> List {
        let program = self.page.subject.program;
        let (mut chained, mut rest) = (Vec::new(), first.clone());
        // The first of the cells that have all been written as a list, or have all been computed.
        let mut literal_from = 0;
        while chained.len() <= self.page.room.saturating_sub(self.out.text.len()) {
            let (cell, is_redex) = self.unwrap(&rest);
            match cell.form {
                _ if is_redex => break,
                Form::Data(Tag::Cons) => {}
                Form::Data(Tag::Nil) if literal_from < chained.len() => {
                    return List {
                        end: End::Elements(chained.split_off(literal_from)),
                        chained,
                    };
                }
                _ => break,
            }
            let is_literal = matches!(program[cell.origin].kind, TermKind::List(_));
            let is_computed = !self.page.is_as_written && self.scopes.height() == 0;
            chained.push(cell.parts[0].clone());
            rest = cell.parts[1].clone();
            if !is_literal && !is_computed {
                literal_from = chained.len();
            }
        }
        List {
            chained,
            end: End::Tail(rest),
        }
    }

    fn write_list(&mut self, list: &List, place: Place) {
        let level = Operator::Cons.precedence();
        for head in &list.chained {
            self.term(head, Place::at(level + 1));
            self.put(" :: ");
        }
        match &list.end {
            End::Elements(elements) => self.sequence("[", elements, "]"),
            End::Tail(tail) => self.term(tail, place.end(level)),
        }
    }
}

/// `a :: b :: [c, d]`, or `a :: b :: t`.
struct List {
    chained: Vec<Term>,
    end: End,
}

enum End {
    Elements(Vec<Term>),
    Tail(Term),
}
