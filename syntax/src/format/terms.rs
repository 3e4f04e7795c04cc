//! The layout of terms.
//!
//! The layout rule could end an item only between a function and its argument, or before an
//! operator. Both are always indented, so other lines are free to start at the margin.

use super::cursor::Cursor;
use super::lines::Breaks::{self, AllOrNone, Always, AsNeeded};
use crate::deep;
use crate::lexer::Kind;
use crate::tree::{Equation, Pattern, Term, TermKind};

#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    /// The body of a definition, or a branch of one: each `let` and each arm gets a line.
    Block,
    /// Inside brackets, or an operand: what fits on a line stays there.
    Inline,
}

impl Setting {
    fn breaks(self, is_long: bool) -> Breaks {
        if self == Setting::Block && is_long {
            Always
        } else {
            AllOrNone
        }
    }
}

impl Cursor<'_> {
    /// Whether the next token is a bracket around `term`.
    fn is_bracketed(&self, term: &Term) -> bool {
        self.next().span.start < term.span.start
    }

    pub(super) fn term(&mut self, term: &Term, setting: Setting) {
        if self.is_bracketed(term) {
            return self.bracketed(AsNeeded, |cursor| cursor.term(term, Setting::Inline));
        }
        match term.kind {
            TermKind::Tuple(parts) | TermKind::List(parts) => self.elements(parts),
            TermKind::Annotated(inner, _) => self.bracketed(AsNeeded, |cursor| {
                cursor.term(inner, Setting::Inline);
                cursor.line();
                cursor.token();
                cursor.space();
                cursor.words(|_, next| next.kind == Kind::CloseRound);
            }),
            TermKind::Apply(function, arguments) => self.group(2, AsNeeded, |cursor| {
                cursor.term(function, Setting::Inline);
                for argument in arguments {
                    cursor.line();
                    cursor.term(argument, Setting::Inline);
                }
            }),
            TermKind::Binary(operator, ..) => {
                self.group(2, AsNeeded, |cursor| {
                    cursor.operands(term, operator.precedence())
                });
            }
            TermKind::Negate(operand) => self.group(2, AsNeeded, |cursor| {
                cursor.token();
                if cursor.next().kind == Kind::Minus {
                    cursor.space();
                }
                cursor.term(operand, Setting::Inline);
            }),
            TermKind::Lambda(_, body) | TermKind::Rec(_, _, body) => {
                self.headed(body, setting, |cursor| cursor.binders(term));
            }
            TermKind::Let(..) | TermKind::LetRec(..) | TermKind::LetPattern(..) => {
                self.group(0, setting.breaks(true), |cursor| cursor.lets(term, setting));
            }
            TermKind::If { parts, .. } => {
                let is_chain = matches!(parts[2].kind, TermKind::If { .. });
                self.group(0, setting.breaks(is_chain), |cursor| {
                    cursor.branches(parts, setting)
                });
            }
            TermKind::Case(subject, arms) => self.case(subject, arms, setting),
            _ => {
                while self.next().span.start < term.span.end {
                    self.token();
                }
            }
        }
    }

    fn bracketed(&mut self, breaks: Breaks, inside: impl FnOnce(&mut Self)) {
        self.group(1, breaks, |cursor| {
            cursor.token();
            inside(cursor);
            cursor.token();
        });
    }

    fn elements(&mut self, parts: &[Term]) {
        let are_small = parts.iter().all(|part| part.height <= 1);
        self.bracketed(if are_small { AsNeeded } else { AllOrNone }, |cursor| {
            for (index, part) in parts.iter().enumerate() {
                if index > 0 {
                    cursor.token();
                    cursor.line();
                }
                cursor.term(part, Setting::Inline);
            }
        });
    }

    /// A chain of operators of one precedence shares a group.
    fn operands(&mut self, term: &Term, precedence: u8) {
        match term.kind {
            TermKind::Binary(operator, left, right)
                if operator.precedence() == precedence && !self.is_bracketed(term) =>
            {
                deep(|| self.operands(left, precedence));
                self.line();
                self.token();
                self.space();
                deep(|| self.operands(right, precedence));
            }
            _ => self.term(term, Setting::Inline),
        }
    }

    /// From `\` or `rec` to the `.` or `->`.
    fn binders(&mut self, term: &Term) {
        let end = match term.kind {
            TermKind::Lambda([.., last], _) => last.span.end,
            TermKind::Rec(name, ty, _) => ty.map_or(name.span, |ty| ty.span).end,
            _ => return,
        };
        self.words(|last, next| next.span.start > end && matches!(last, Kind::Dot | Kind::Arrow));
    }

    /// A heading, and the `body` that follows it on its line or else indented below.
    /// The binders of a function count as part of the heading.
    fn headed(&mut self, mut body: &Term, setting: Setting, heading: impl FnOnce(&mut Self)) {
        self.group(2, AllOrNone, |cursor| {
            cursor.group(2, AsNeeded, |cursor| {
                heading(cursor);
                while let TermKind::Lambda(_, inner) | TermKind::Rec(_, _, inner) = body.kind
                    && !cursor.is_bracketed(body)
                {
                    cursor.line();
                    cursor.binders(body);
                    body = inner;
                }
            });
            cursor.line();
            cursor.term(body, setting);
        });
    }

    /// From the name or the `let` to the end of `body`.
    pub(super) fn definition(&mut self, body: &Term, setting: Setting) {
        use Kind::{Be, BindArrow, Equals, LessEqual};
        self.headed(body, setting, |cursor| {
            cursor.words_through(|kind| matches!(kind, Equals | LessEqual | BindArrow | Be));
        });
    }

    fn lets<'t>(&mut self, mut term: &'t Term<'t>, setting: Setting) {
        while !self.is_bracketed(term) {
            let (TermKind::Let(_, body)
            | TermKind::LetRec(_, body)
            | TermKind::LetPattern(.., body)) = term.kind
            else {
                break;
            };
            self.group(0, AllOrNone, |cursor| {
                match term.kind {
                    TermKind::Let(only, _) | TermKind::LetRec([only], _) => {
                        cursor.definition(only.body, setting);
                    }
                    TermKind::LetPattern(_, value, _) => cursor.definition(value, setting),
                    TermKind::LetRec(equations, _) => cursor.equations(equations, setting),
                    _ => {}
                }
                cursor.line();
                cursor.token();
            });
            self.line();
            term = body;
        }
        self.term(term, setting);
    }

    fn equations(&mut self, equations: &[Equation], setting: Setting) {
        self.group(2, setting.breaks(true), |cursor| {
            cursor.words_through(|kind| kind == Kind::Rec);
            for (index, equation) in equations.iter().enumerate() {
                if index > 0 {
                    cursor.token();
                }
                cursor.line();
                cursor.definition(equation.body, setting);
            }
        });
    }

    fn branches<'t>(&mut self, mut parts: &'t [Term<'t>; 3], setting: Setting) {
        loop {
            let [condition, then, otherwise] = parts;
            self.headed(then, setting, |cursor| {
                cursor.words_through(|kind| kind != Kind::Else);
                cursor.space();
                cursor.term(condition, Setting::Inline);
                cursor.space();
                cursor.token();
            });
            self.line();
            match otherwise.kind {
                TermKind::If { parts: next, .. }
                    if self.kind_from(self.next().span.end) != Kind::OpenRound =>
                {
                    parts = next;
                }
                _ => return self.headed(otherwise, setting, Self::token),
            }
        }
    }

    fn case(&mut self, subject: &Term, arms: &[(Pattern, Term)], setting: Setting) {
        let has_dots = self.kind_from(arms[0].0.span.end) == Kind::Dot;
        let (indentation, breaks) = if has_dots {
            (2, AllOrNone)
        } else {
            (0, setting.breaks(arms.len() > 1))
        };
        self.group(indentation, breaks, |cursor| {
            cursor.token();
            cursor.space();
            cursor.term(subject, Setting::Inline);
            cursor.space();
            cursor.token();
            for (index, (_, body)) in arms.iter().enumerate() {
                if !has_dots {
                    cursor.bar(index);
                } else {
                    if index > 0 {
                        cursor.token();
                    }
                    cursor.line();
                }
                cursor.headed(body, setting, |cursor| {
                    cursor.words_through(|kind| matches!(kind, Kind::Arrow | Kind::Dot));
                });
            }
        });
    }
}
