//! Proofs that a run never ends. Running out of fuel is no such proof: the program may be slow.
//!
//! If evaluating any term of a set is sure to need the value of another term of that set, then none
//! of them has a value. The set is guessed from two calls, one inside the other:
//!
//! ```text
//! fact (-1)  needs  fact (-2)        so try  fact n, for any n ≤ -2
//! fact n  →  if n == 0 then 1 else n * fact (n - 1)  →*  n * fact m, where m ≤ -3
//! ```
//!
//! The small-step rules run on the guess, and it is given up wherever an unknown would decide.

use std::cmp::Ordering;
use std::rc::Rc;

use pcf_syntax::typed::{Builtin, Operator, PatternKind};
use pcf_syntax::{IBig, Strategy};

use super::Subject;
use super::matching::Choice;
use super::primitives::comparison_holds;
use super::small_step::Machine;
use super::store::{Role, Store};
use super::term::{Form, Term};
use super::translate::load;

#[derive(PartialEq)]
pub enum Unknown {
    /// Between these bounds, where there are any.
    Integer(Option<IBig>, Option<IBig>),
    /// A value that is no function.
    Data,
    Term,
}

const STEPS: usize = 3000;
const STEPS_OF_A_GUESS: usize = 300;
const GUESSES: usize = 24;
/// How many nodes of two terms are compared, and how many of the unfinished calls.
const NODES: usize = 300;
const CALLS: usize = 8;

/// True only if the final term has no value. False says nothing.
pub fn never_ends(subject: Subject) -> bool {
    // `name` means what `need` does, and has no heap that a guess could disturb.
    let strategy = if subject.strategy.is_lazy() {
        Strategy::Name
    } else {
        Strategy::Value
    };
    let mut loaded = load(Subject {
        strategy,
        ..subject
    });
    if loaded
        .evaluate_constants(super::big_step::evaluate)
        .is_err()
    {
        return false;
    }
    let store = &mut loaded.store;
    let mut machine = Machine::at(loaded.main);
    let mut unfinished: Vec<(usize, Term)> = Vec::new();
    let mut guesses = 0;
    for step in 0..STEPS {
        if machine.seek(store) != Ok(true) {
            return false;
        }
        let returned_to = std::mem::replace(&mut machine.returned_to, usize::MAX);
        unfinished.truncate(unfinished.partition_point(|(depth, _)| *depth < returned_to));
        if is_call(&machine.focus) {
            // Guesses grow rarer, so that some are left for a loop that starts late.
            for (_, earlier) in unfinished.iter().rev().take(CALLS) {
                if guesses < GUESSES
                    && step >= guesses * guesses * STEPS / (GUESSES * GUESSES)
                    && let Some(guess) = generalise(earlier, &machine.focus, &mut { NODES })
                {
                    guesses += 1;
                    if needs_itself(&guess, store, true) {
                        return true;
                    }
                }
            }
            unfinished.push((machine.context.len(), machine.focus.clone()));
        }
        if machine.contract(store).is_err() {
            return false;
        }
    }
    false
}

fn is_call(redex: &Term) -> bool {
    matches!(
        redex.form,
        Form::Given(_) | Form::Rec { .. } | Form::Name(_)
    )
}

/// If it needs a call that it does not cover, it may be widened to cover that too.
fn needs_itself(guess: &Term, store: &mut Store, mut may_widen: bool) -> bool {
    let mut machine = Machine::at(guess.clone());
    // Until the call itself is made, meeting it again shows no progress.
    let mut is_made = false;
    for _ in 0..STEPS_OF_A_GUESS {
        if machine.seek(store) != Ok(true) {
            return false;
        }
        let redex = machine.focus.clone();
        let is_unknown = |term: &Term| matches!(term.form, Form::Unknown(_));
        if is_made && is_call(&redex) {
            if covers(guess, &redex, &mut { NODES }) {
                return true;
            }
            if may_widen
                && let Some(wider) = generalise(guess, &redex, &mut { NODES })
                && covers(&wider, guess, &mut { NODES })
            {
                may_widen = false;
                if needs_itself(&wider, store, false) {
                    return true;
                }
            }
        }
        is_made |= machine.context.is_empty();
        let inspected = match redex.form {
            Form::Unknown(_) => return false,
            Form::Given(_) | Form::Case(_) | Form::LetPattern(_) => match machine.choice(store) {
                Ok(Choice::Undecided) => return false,
                _ => &[],
            },
            Form::If { .. } | Form::Binary(Operator::And | Operator::Or) => &redex.parts[..1],
            Form::Binary(_) | Form::Negate | Form::Apply => &redex.parts[..],
            _ => &[],
        };
        if inspected.iter().any(is_unknown) {
            let Some(result) = decide(&redex) else {
                return false;
            };
            machine.focus = result;
        } else if machine.contract(store).is_err() {
            return false;
        }
    }
    false
}

type Interval = (Option<IBig>, Option<IBig>);

impl Unknown {
    pub fn may_fit(&self, pattern: &PatternKind) -> bool {
        match (self, pattern) {
            (Unknown::Integer(low, high), PatternKind::Int(n)) => {
                includes(&(low.clone(), high.clone()), &exactly(n.clone()))
            }
            _ => true,
        }
    }
}

fn unknown(unknown: Unknown, like: &Term) -> Term {
    Term::leaf(Form::Unknown(Rc::new(unknown)), like.origin)
}

fn exactly(n: IBig) -> Interval {
    (Some(n.clone()), Some(n))
}

fn includes(outer: &Interval, inner: &Interval) -> bool {
    let holds = |bound: &Option<IBig>, of: &Option<IBig>, never| {
        bound
            .as_ref()
            .is_none_or(|bound| of.as_ref().is_some_and(|of| of.cmp(bound) != never))
    };
    holds(&outer.0, &inner.0, Ordering::Less) && holds(&outer.1, &inner.1, Ordering::Greater)
}

/// Looks through a thunk. What a match has found out about a term can be found out again.
fn plain(term: &Term) -> Term {
    match &term.form {
        Form::Name(cell) if cell.role == Role::Delayed => cell.contents(),
        Form::Inspected => Some(plain(&term.parts[1])),
        _ => None,
    }
    .unwrap_or_else(|| term.clone())
}

/// Where the value lies of a term that is only arithmetic, and so is sure to have one.
fn interval(term: &Term, nodes: &mut usize) -> Option<Interval> {
    *nodes = nodes.checked_sub(1)?;
    let term = plain(term);
    let mut of = |index: usize| interval(&term.parts[index], nodes);
    let negated = |(low, high): Interval| (high.map(|n| -n), low.map(|n| -n));
    let sum = |left: Interval, right: Interval| {
        (
            left.0.zip(right.0).map(|(m, n)| m + n),
            left.1.zip(right.1).map(|(m, n)| m + n),
        )
    };
    Some(match &term.form {
        Form::Int(n) => exactly(n.clone()),
        Form::Unknown(unknown) if let Unknown::Integer(low, high) = &**unknown => {
            (low.clone(), high.clone())
        }
        Form::Negate => negated(of(0)?),
        Form::Binary(Operator::Add) => sum(of(0)?, of(1)?),
        Form::Binary(Operator::Subtract) => sum(of(0)?, negated(of(1)?)),
        Form::Binary(Operator::Multiply) => of(0).and(of(1)).map(|_| (None, None))?,
        Form::Apply if term.parts[0].is_builtin(Builtin::Succ) => sum(of(1)?, exactly(IBig::ONE)),
        _ => return None,
    })
}

/// What a redex with an unknown in it becomes, if that is the same whatever the unknown is.
fn decide(redex: &Term) -> Option<Term> {
    let nodes = &mut { NODES };
    if let Some((low, high)) = interval(redex, nodes) {
        return Some(unknown(Unknown::Integer(low, high), redex));
    }
    let mut of = |index: usize| interval(&redex.parts[index], nodes);
    let order = |left: Interval, right: Interval| match (left, right) {
        ((_, Some(high)), (Some(low), _)) if high < low => Some(Ordering::Less),
        ((Some(low), _), (_, Some(high))) if high < low => Some(Ordering::Greater),
        _ => None,
    };
    let truth = match redex.form {
        Form::If { .. } => {
            return order(of(0)?, exactly(IBig::ZERO)).map(|_| redex.parts[2].clone());
        }
        Form::Binary(operator) if operator.precedence() == Operator::Equal.precedence() => {
            comparison_holds(operator, order(of(0)?, of(1)?)?)
        }
        Form::Apply if redex.parts[0].is_builtin(Builtin::IsZero) => {
            order(of(1)?, exactly(IBig::ZERO))?.is_eq()
        }
        _ => return None,
    };
    Some(Term::leaf(Form::Bool(truth), redex.origin))
}

/// Whether two terms are the same but for their parts.
fn start_alike(one: &Term, other: &Term) -> bool {
    one.parts.len() == other.parts.len()
        && match (&one.form, &other.form) {
            (Form::Variable(a, _), Form::Variable(b, _)) => a == b,
            (Form::Name(a), Form::Name(b)) => a.serial == b.serial,
            (Form::Bool(a), Form::Bool(b)) => a == b,
            (Form::Builtin(a), Form::Builtin(b)) => a == b,
            (Form::Data(a), Form::Data(b)) => a == b,
            (Form::Constructor(a, _), Form::Constructor(b, _)) => a == b,
            (Form::Function(a), Form::Function(b)) => Rc::ptr_eq(a, b),
            (Form::Case(a), Form::Case(b)) => a.rows == b.rows,
            (Form::Binary(a), Form::Binary(b)) => a == b,
            (Form::Rec { binder: a, .. }, Form::Rec { binder: b, .. }) => a == b,
            (Form::Let(a, _), Form::Let(b, _)) => a == b,
            (Form::LetPattern(a), Form::LetPattern(b)) => a == b,
            (Form::LetRec(a), Form::LetRec(b)) => a == b,
            (Form::Given(a), Form::Given(b)) => a == b,
            (Form::If { .. }, Form::If { .. }) | (Form::Bottom(_), Form::Bottom(_)) => true,
            (Form::Apply, Form::Apply) | (Form::Negate, Form::Negate) => true,
            (Form::Annotated, Form::Annotated) => true,
            _ => false,
        }
}

/// A term that covers `later`, and whatever comes of going on the way from `earlier` to it.
fn generalise(earlier: &Term, later: &Term, nodes: &mut usize) -> Option<Term> {
    *nodes = nodes.checked_sub(1)?;
    let (before, after) = (plain(earlier), plain(later));
    if let (Some(from), Some(to)) = (
        interval(&before, &mut { NODES }),
        interval(&after, &mut { NODES }),
    ) {
        if includes(&from, &to) {
            let (low, high) = from;
            return Some(match low.clone().filter(|_| low == high) {
                Some(n) => Term::leaf(Form::Int(n), later.origin),
                None => unknown(Unknown::Integer(low, high), later),
            });
        }
        let bounds = match (from.0, to.0) {
            (Some(from), Some(to)) if from < to => Unknown::Integer(Some(to), None),
            (Some(_), Some(to)) => Unknown::Integer(None, Some(to)),
            _ => Unknown::Integer(None, None),
        };
        return Some(unknown(bounds, later));
    }
    if matches!(before.form, Form::Unknown(_)) && covers(&before, &after, nodes) {
        return Some(before);
    }
    if start_alike(&before, &after) {
        let parts = before.parts.iter().zip(&after.parts);
        let parts = parts.map(|(earlier, later)| generalise(earlier, later, nodes));
        // A list that has grown starts as it did, and differs only at its end.
        let has_grown = after
            .parts
            .iter()
            .any(|part| covers(&before, part, &mut { NODES }));
        if let Some(parts) = parts.collect::<Option<Vec<_>>>().filter(|_| !has_grown) {
            return Some(after.with_parts(parts));
        }
    }
    match (&later.form, &after.form) {
        (Form::Name(cell), _) if cell.role == Role::Delayed => Some(unknown(Unknown::Term, later)),
        (_, Form::Data(_) | Form::Bool(_)) if after.is_value && after.is_closed() => {
            Some(unknown(Unknown::Data, later))
        }
        _ => None,
    }
}

/// Whether every term that `particular` stands for means the same as one that `general` does.
fn covers(general: &Term, particular: &Term, nodes: &mut usize) -> bool {
    let Some(fewer) = nodes.checked_sub(1) else {
        return false;
    };
    *nodes = fewer;
    let (general, particular) = (plain(general), plain(particular));
    match &general.form {
        Form::Unknown(any) if **any == Unknown::Term => particular.is_closed(),
        Form::Unknown(any) if **any == Unknown::Data => {
            particular.is_value && particular.is_closed()
        }
        Form::Unknown(_) | Form::Int(_) => {
            let intervals = interval(&general, nodes).zip(interval(&particular, nodes));
            intervals.is_some_and(|(outer, inner)| includes(&outer, &inner))
        }
        _ => {
            let mut parts = general.parts.iter().zip(&particular.parts);
            start_alike(&general, &particular)
                && parts.all(|(one, other)| covers(one, other, nodes))
        }
    }
}
