//! What both operational semantics keep beside the term: the heap, the fuel and the counts.
//!
//! `name` and `need` put off the same terms. They differ in one thing: under `need` a thunk keeps
//! its value, and so has to be shown apart from the term, where all its uses can share it.

use std::cell::{Cell as Mutable, RefCell};
use std::rc::Rc;
use std::sync::atomic::Ordering;

use pcf_syntax::outcome::{Fault, Limit, Limits};
use pcf_syntax::typed::{BinderId, PatternId, PatternKind, TermId};
use pcf_syntax::{Program, Strategy};

use super::Subject;
use super::term::{Bindings, Clauses, Form, Notation, Term};
use crate::denotational::shared::{Knots, Shared, bytes_in_use};

/// Why a term has no value, so far as was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stuck {
    Fault(Fault),
    Limit(Limit),
}

impl From<Limit> for Stuck {
    fn from(limit: Limit) -> Stuck {
        Stuck::Limit(limit)
    }
}

pub type Evaluated<T = Term> = Result<T, Stuck>;

pub type Address = Shared<Cell>;

pub struct Cell {
    /// Cells are numbered as they are made.
    pub serial: u64,
    pub role: Role,
    pub is_top_level: bool,
    /// Whether it can be passed unevaluated.
    pub is_lazy: bool,
    /// The first variable that was bound to it.
    pub binder: Mutable<Option<BinderId>>,
    pub state: RefCell<State>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A function defined by equations. Its name is a value.
    Function,
    /// A constant whose name stands for its definition at each use.
    Unfolded,
    /// A thunk under `name`. It is printed as its term, and is here only to be counted.
    Delayed,
    /// What is evaluated once, and then kept.
    Shared,
}

#[derive(Clone)]
pub enum State {
    Waiting(Term),
    Running,
    /// A value, or `bot`.
    Kept(Term),
    Abandoned(Limit),
}

impl Cell {
    pub fn state(&self) -> State {
        self.state.borrow().clone()
    }

    pub fn contents(&self) -> Option<Term> {
        match self.state() {
            State::Waiting(term) | State::Kept(term) => Some(term),
            State::Running | State::Abandoned(_) => None,
        }
    }
}

/// What a run cost, by the language's rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Costs {
    pub calls: u64,
    pub arithmetic: u64,
    pub thunks_made: u64,
    pub thunks_forced: u64,
    /// The most evaluations that were ever unfinished at once. A tail call adds none.
    pub deepest: u64,
}

/// What became of a term of the source as an argument, a binding or a field.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub passed: u64,
    pub evaluated: u64,
}

pub struct Store<'p> {
    pub program: &'p Program,
    pub strategy: Strategy,
    pub limits: &'p Limits,
    pub costs: Costs,
    /// By term of the source.
    pub usage: Vec<Usage>,
    /// Under `value`, what was being passed when the run got stuck, innermost first.
    pub unwound: Vec<TermId>,
    /// If someone wants them, the cells that were filled since they last looked.
    pub allocations: Option<Vec<(Address, Term)>>,
    fuel: u64,
    /// One unit of fuel can copy a large term or multiply large numbers, so that is rationed too.
    work: u64,
    heap_before: usize,
    serial: u64,
    /// Every cycle of pointers passes through one of these, so emptying them frees everything.
    knots: Knots<Cell>,
}

const WORK_FOR_FUEL: u64 = 100;

impl<'p> Store<'p> {
    pub fn new(subject: Subject<'p>) -> Store<'p> {
        let mut store = Store {
            program: subject.program,
            strategy: subject.strategy,
            limits: subject.limits,
            costs: Costs::default(),
            usage: vec![Usage::default(); subject.program.terms.len()],
            unwound: Vec::new(),
            allocations: None,
            fuel: 0,
            work: 0,
            heap_before: bytes_in_use(),
            serial: 0,
            knots: Knots::new(),
        };
        store.refuel(subject.limits.fuel.unwrap_or(u64::MAX));
        let once_through = WORK_FOR_FUEL * subject.program.terms.len() as u64;
        store.work = store.work.saturating_add(once_through);
        store
    }

    pub fn refuel(&mut self, fuel: u64) {
        (self.fuel, self.work) = (fuel, fuel.saturating_mul(WORK_FOR_FUEL));
    }

    /// Pays for a call, an unfolding or a thunk's entry. Every endless computation comes by here.
    pub fn spend(&mut self) -> Result<(), Limit> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Limit::Fuel)?;
        let interrupt = self.limits.interrupt.as_deref();
        if interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Limit::Interrupted);
        }
        self.room_for(0)
    }

    pub fn room_for(&self, bytes: usize) -> Result<(), Limit> {
        let used = bytes_in_use().saturating_sub(self.heap_before);
        (used + bytes <= self.limits.heap)
            .then_some(())
            .ok_or(Limit::Heap)
    }

    pub fn toil(&mut self, work: u64) -> Result<(), Limit> {
        self.work = self.work.checked_sub(work).ok_or(Limit::Fuel)?;
        Ok(())
    }

    /// Notes how many evaluations are unfinished, each of which takes about so many bytes.
    pub fn reach_depth(&mut self, depth: usize, bytes: usize) -> Result<(), Limit> {
        if depth * bytes > self.limits.stack {
            return Err(Limit::Stack);
        }
        self.costs.deepest = self.costs.deepest.max(depth as u64);
        Ok(())
    }

    fn cell(&mut self, binder: Option<BinderId>, role: Role, is_top_level: bool) -> Address {
        self.serial += 1;
        Shared::new(Cell {
            serial: self.serial,
            role,
            is_top_level,
            is_lazy: self.strategy.is_lazy(),
            binder: Mutable::new(binder),
            state: RefCell::new(State::Running),
        })
    }

    pub fn role_of_definition(&self, has_parameters: bool) -> Role {
        match self.strategy {
            _ if has_parameters => Role::Function,
            Strategy::Need => Role::Shared,
            Strategy::Value | Strategy::Name => Role::Unfolded,
        }
    }

    /// A cell for a definition that may refer to itself, and so is filled later.
    pub fn define(&mut self, binder: BinderId, role: Role, is_top_level: bool) -> Address {
        let cell = self.cell(Some(binder), role, is_top_level);
        self.knots.remember(&cell);
        cell
    }

    pub fn fill(&mut self, cell: &Address, term: Term) {
        if cell.is_lazy && !term.is_value {
            self.costs.thunks_made += 1;
            self.usage[term.origin.index()].passed += 1;
        }
        if let Some(allocations) = self
            .allocations
            .as_mut()
            .filter(|_| cell.role != Role::Delayed)
        {
            allocations.push((cell.clone(), term.clone()));
        }
        cell.state.replace(State::Waiting(term));
    }

    /// Passes a term unevaluated, unless it is passed already.
    pub fn delay(&mut self, term: &Term) -> Term {
        if term.is_passed() {
            return term.clone();
        }
        let role = if self.strategy == Strategy::Need {
            Role::Shared
        } else {
            Role::Delayed
        };
        let cell = self.cell(None, role, false);
        self.fill(&cell, term.clone());
        Term::leaf(Form::Name(cell), term.origin)
    }

    /// Starts on the term that waits in a cell.
    pub fn enter(&mut self, cell: &Cell, term: &Term) -> Result<(), Limit> {
        self.spend()?;
        if term.is_value {
            return Ok(());
        }
        if cell.is_lazy {
            self.costs.thunks_forced += 1;
            self.usage[term.origin.index()].evaluated += 1;
        }
        if cell.role == Role::Shared {
            cell.state.replace(State::Running);
        }
        Ok(())
    }

    /// Records how the term of a shared cell ended.
    pub fn keep(&mut self, cell: &Address, result: &Evaluated, origin: TermId) {
        if result.as_ref().is_ok_and(|value| !value.parts.is_empty()) {
            self.knots.remember(cell);
        }
        cell.state.replace(match result {
            Ok(value) => State::Kept(value.clone()),
            Err(Stuck::Fault(fault)) => State::Kept(Term::leaf(Form::Bottom(*fault), origin)),
            Err(Stuck::Limit(limit)) => State::Abandoned(*limit),
        });
    }

    /// `body[pass u₁/x₁, …, pass uₙ/xₙ]`. Under `value` the terms are values.
    pub fn bind(&mut self, body: &Term, mut bindings: Bindings) -> Result<Term, Limit> {
        for (binder, term) in &mut bindings {
            *term = self.delay(term);
            if let Form::Name(cell) = &term.form {
                cell.binder.set(cell.binder.get().or(Some(*binder)));
            }
        }
        bindings.sort_unstable_by_key(|binding| binding.0);
        self.substitute(body, &bindings)
    }

    fn substitute(&mut self, body: &Term, bindings: &[(BinderId, Term)]) -> Result<Term, Limit> {
        let mut work = 1;
        let result = body.substitute(bindings, &mut work);
        self.toil(work).map(|()| result)
    }

    /// `rec x. t` to `t[rec x. t / x]`; or under `need`, if there is work to share, to a new `x`.
    pub fn unfold(&mut self, rec: &Term, binder: BinderId) -> Result<Term, Limit> {
        self.spend()?;
        let body = &rec.parts[0];
        if self.strategy != Strategy::Need || matches!(body.form, Form::Function(_)) {
            return self.substitute(body, &[(binder, rec.clone())]);
        }
        let cell = self.define(binder, Role::Shared, false);
        let name = Term::leaf(Form::Name(cell.clone()), rec.origin);
        let body = self.substitute(body, &[(binder, name.clone())])?;
        self.fill(&cell, body);
        Ok(name)
    }

    /// Moves the definitions of a `let rec` to the heap, and returns its body.
    pub fn allocate(&mut self, binders: &[BinderId], parts: &[Term]) -> Result<Term, Limit> {
        let (mut cells, mut names) = (Vec::new(), Vec::new());
        for (&binder, term) in binders.iter().zip(parts) {
            let is_function = matches!(&term.form, Form::Function(clauses)
                if clauses.notation == Notation::Equations);
            let cell = self.define(binder, self.role_of_definition(is_function), false);
            names.push((binder, Term::leaf(Form::Name(cell.clone()), term.origin)));
            cells.push(cell);
        }
        names.sort_unstable_by_key(|name| name.0);
        for (cell, term) in cells.iter().zip(parts) {
            let term = self.substitute(term, &names)?;
            self.fill(cell, term);
        }
        self.substitute(&parts[binders.len()], &names)
    }

    /// A lazy `let p = t in u` to `u[case t of p -> x / x, for each x in p]`.
    pub fn select(&mut self, binding: &Term, pattern: PatternId) -> Result<Term, Limit> {
        let subject = self.delay(&binding.parts[0]);
        let clauses = Rc::new(Clauses {
            rows: vec![[pattern].into()],
            span: self.program[pattern].span,
            notation: Notation::Plain,
        });
        let is_whole = super::matching::is_irrefutable(self.program, pattern);
        let selector = |binder| {
            let parts = [
                subject.clone(),
                Term::leaf(Form::Variable(binder, 0), binding.origin),
            ];
            let selector = Term::new(Form::Case(clauses.clone()), parts, binding.origin);
            (binder, if is_whole { subject.clone() } else { selector })
        };
        let selectors = self
            .variables(&[pattern])
            .into_iter()
            .map(selector)
            .collect();
        self.bind(&binding.parts[1], selectors)
    }

    /// From left to right.
    pub fn variables(&self, patterns: &[PatternId]) -> Vec<BinderId> {
        let mut left: Vec<_> = patterns.iter().rev().copied().collect();
        let mut variables = Vec::new();
        while let Some(pattern) = left.pop() {
            match &self.program[pattern].kind {
                PatternKind::Variable(binder) => variables.push(*binder),
                PatternKind::Tuple(parts)
                | PatternKind::List(parts)
                | PatternKind::Constructor(_, parts) => left.extend(parts.iter().rev()),
                PatternKind::Cons(head, tail) => left.extend([tail, head]),
                PatternKind::Inject(_, inner) | PatternKind::Annotated(inner) => left.push(*inner),
                PatternKind::Wildcard | PatternKind::Int(_) | PatternKind::Bool(_) => {}
            }
        }
        variables
    }
}

impl Drop for Store<'_> {
    fn drop(&mut self) {
        for knot in self.knots.each() {
            knot.state.replace(State::Running);
        }
    }
}
