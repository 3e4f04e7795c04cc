//! Matching for the small-step semantics, which can evaluate nothing while it matches: it says
//! instead which position it needs next, and tries again when that is a value.

use pcf_syntax::typed::{PatternId, PatternKind};
use pcf_syntax::{Program, deep};

use super::term::{Bindings, Clauses, Form, Tag, Term};

pub enum Choice {
    /// The first row that fits.
    Row(usize, Bindings),
    /// The way to a position that must be evaluated: a subject, then a field of that, and so on.
    Needs(Vec<usize>),
    Nothing,
    /// It depends on what an unknown is.
    Undecided,
}

/// Adds the number of patterns tried to `work`.
pub fn choose(program: &Program, clauses: &Clauses, subjects: &[Term], work: &mut u64) -> Choice {
    for (row, patterns) in clauses.rows.iter().enumerate() {
        let mut attempt = Attempt {
            program,
            bindings: Bindings::new(),
            work,
        };
        match attempt.each(patterns, subjects) {
            Ok(()) => return Choice::Row(row, attempt.bindings),
            Err(Obstacle::Mismatch) => {}
            Err(Obstacle::Unknown) => return Choice::Undecided,
            Err(Obstacle::Unevaluated(mut path)) => {
                path.reverse();
                return Choice::Needs(path);
            }
        }
    }
    Choice::Nothing
}

/// Whether a pattern matches without evaluating anything.
pub fn is_irrefutable(program: &Program, mut pattern: PatternId) -> bool {
    while let PatternKind::Annotated(inner) = program[pattern].kind {
        pattern = inner;
    }
    matches!(
        program[pattern].kind,
        PatternKind::Wildcard | PatternKind::Variable(_)
    )
}

/// A pattern other than a list's, that needs a value, against that value: the patterns for its
/// fields, or `None` if it does not fit.
pub fn fits(pattern: &PatternKind, value: &Term) -> Option<Vec<PatternId>> {
    match (pattern, &value.form) {
        (PatternKind::Int(m), Form::Int(n)) if m == n => Some(Vec::new()),
        (PatternKind::Bool(a), Form::Bool(b)) if a == b => Some(Vec::new()),
        (PatternKind::Tuple(components), _) => Some(components.to_vec()),
        (PatternKind::Cons(head, tail), Form::Data(Tag::Cons)) => Some(vec![*head, *tail]),
        (PatternKind::Inject(side, inner), Form::Data(tag)) if *tag == Tag::Inject(*side) => {
            Some(vec![*inner])
        }
        (PatternKind::Constructor(id, fields), Form::Data(tag)) if *tag == Tag::Declared(*id) => {
            Some(fields.to_vec())
        }
        _ => None,
    }
}

enum Obstacle {
    Mismatch,
    Unknown,
    /// With the way to the position, backwards.
    Unevaluated(Vec<usize>),
}

struct Attempt<'a> {
    program: &'a Program,
    bindings: Bindings,
    work: &'a mut u64,
}

impl Attempt<'_> {
    fn each(&mut self, patterns: &[PatternId], subjects: &[Term]) -> Result<(), Obstacle> {
        for (index, (&pattern, subject)) in patterns.iter().zip(subjects).enumerate() {
            within(index, || self.one(pattern, subject))?;
        }
        Ok(())
    }

    fn one(&mut self, pattern: PatternId, subject: &Term) -> Result<(), Obstacle> {
        *self.work += 1;
        match &self.program[pattern].kind {
            PatternKind::Wildcard => Ok(()),
            PatternKind::Variable(binder) => {
                let as_it_was = match subject.form {
                    Form::Inspected => &subject.parts[1],
                    _ => subject,
                };
                self.bindings.push((*binder, as_it_was.clone()));
                Ok(())
            }
            PatternKind::Annotated(inner) => deep(|| self.one(*inner, subject)),
            PatternKind::List(elements) => self.list(elements, subject),
            pattern => {
                let value = value_of(subject)?;
                if matches!(&value.form, Form::Unknown(unknown) if unknown.may_fit(pattern)) {
                    return Err(Obstacle::Unknown);
                }
                self.each(
                    &fits(pattern, value).ok_or(Obstacle::Mismatch)?,
                    &value.parts,
                )
            }
        }
    }

    // [p₁, …, pₙ] is p₁ :: … :: pₙ :: []
    fn list(&mut self, elements: &[PatternId], subject: &Term) -> Result<(), Obstacle> {
        let list = value_of(subject)?;
        match (elements, &list.parts[..]) {
            _ if matches!(list.form, Form::Unknown(_)) => Err(Obstacle::Unknown),
            ([], []) => Ok(()),
            ([first, rest @ ..], [head, tail]) => {
                within(0, || self.one(*first, head))?;
                within(1, || self.list(rest, tail))
            }
            _ => Err(Obstacle::Mismatch),
        }
    }
}

fn value_of(subject: &Term) -> Result<&Term, Obstacle> {
    match subject.form {
        Form::Inspected => Ok(&subject.parts[0]),
        _ if subject.is_value => Ok(subject),
        _ => Err(Obstacle::Unevaluated(Vec::new())),
    }
}

fn within(index: usize, attempt: impl FnOnce() -> Result<(), Obstacle>) -> Result<(), Obstacle> {
    let mut result = deep(attempt);
    if let Err(Obstacle::Unevaluated(path)) = &mut result {
        path.push(index);
    }
    result
}
