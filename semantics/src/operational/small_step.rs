//! The small-step semantics: `E[r] → E[r']`, where `E` is an evaluation context and `r` a redex.
//!
//! The context is kept as a stack of terms with holes, so the search for the next redex starts
//! where the last one was. [`Machine::seek`] is the grammar of contexts, and [`Machine::contract`]
//! the rules.

use pcf_syntax::Strategy;
use pcf_syntax::outcome::{Fault, FaultKind, Limit};
use pcf_syntax::typed::{Operator, TermId};
use smallvec::smallvec;

use super::matching::{Choice, choose};
use super::primitives::{branch, decides, equations, rule_of};
use super::store::{Address, Evaluated, Role, State, Store, Stuck};
use super::term::{Clauses, Form, Notation, Term};

pub struct Machine {
    pub focus: Term,
    /// Outermost first.
    pub context: Vec<Frame>,
    /// The least depth of the context at which the focus was a value, since this was last reset.
    pub returned_to: usize,
}

pub enum Frame {
    /// A term whose part at this index is the hole.
    Part(Term, usize),
    /// The hole is the term of a shared cell, whose name was reached at this origin.
    Update(Address, TermId),
}

/// About what a frame and the term in it take.
const FRAME_BYTES: usize = 128;

/// `t →* v`
pub fn evaluate(store: &mut Store, term: &Term) -> Evaluated {
    let mut machine = Machine::at(term.clone());
    let result = machine.run(store);
    if let Err(stuck) = result {
        machine.unwind(store, stuck);
    }
    result
}

impl Machine {
    pub fn at(focus: Term) -> Machine {
        Machine {
            focus,
            context: Vec::new(),
            returned_to: usize::MAX,
        }
    }

    fn run(&mut self, store: &mut Store) -> Evaluated {
        while self.seek(store)? {
            self.contract(store)?;
        }
        match self.focus.form {
            Form::Bottom(fault) => Err(Stuck::Fault(fault)),
            _ => Ok(self.focus.clone()),
        }
    }

    /// Moves the focus to the next redex, if there is one. That changes nothing in print.
    pub fn seek(&mut self, store: &mut Store) -> Result<bool, Limit> {
        loop {
            store.reach_depth(self.context.len(), FRAME_BYTES)?;
            if !self.focus.is_value {
                if let Form::Bottom(fault) = self.focus.form
                    && self
                        .context
                        .iter()
                        .all(|frame| matches!(frame, Frame::Update(..)))
                {
                    self.unwind(store, Stuck::Fault(fault));
                    return Ok(false);
                }
                if self.descend(store)? {
                    continue;
                }
                return Ok(true);
            }
            self.returned_to = self.returned_to.min(self.context.len());
            match self.context.last() {
                None => return Ok(false),
                Some(Frame::Update(cell, _)) if cell.is_lazy => return Ok(true),
                Some(_) => self.ascend(store)?,
            }
        }
    }

    /// Puts the value in focus into its hole.
    fn ascend(&mut self, store: &mut Store) -> Result<(), Limit> {
        match self.context.pop().expect("there is a context") {
            Frame::Part(term, index) => {
                store.toil(term.parts.len() as u64 / 4)?;
                self.focus = term.with_part(index, self.focus.clone());
            }
            Frame::Update(cell, origin) => store.keep(&cell, &Ok(self.focus.clone()), origin),
        }
        Ok(())
    }

    /// Goes to what the term in focus evaluates first. False if there is nothing: it is a redex.
    fn descend(&mut self, store: &mut Store) -> Result<bool, Limit> {
        let term = self.focus.clone();
        let is_eager = store.strategy == Strategy::Value;
        // So many of its first parts have to be values.
        let strict = match &term.form {
            Form::If { .. } | Form::Negate | Form::Binary(Operator::And | Operator::Or) => 1,
            Form::Binary(_) => 2,
            Form::Apply if is_eager || matches!(term.parts[0].form, Form::Builtin(_)) => 2,
            Form::Apply => 1,
            Form::Data(_) if is_eager => term.parts.len(),
            Form::Let(..) | Form::LetPattern(_) | Form::Case(_) if is_eager => 1,
            _ => 0,
        };
        if let Some(index) = term.parts[..strict].iter().position(|part| !part.is_value) {
            self.enter_part(index);
            return Ok(true);
        }
        match &term.form {
            Form::Apply if !matches!(term.parts[0].form, Form::Builtin(_)) => {
                let argument = store.delay(&term.parts[1]);
                self.focus = store.give(&term.parts[0], argument, term.origin)?;
            }
            Form::Data(_) => {
                let fields = term.parts.iter().map(|field| store.delay(field));
                self.focus = term.with_parts(fields);
            }
            Form::Case(_) | Form::Given(_) => match self.choice(store)? {
                Choice::Needs(path) => self.enter_position(&path, store.strategy),
                _ => return Ok(false),
            },
            // A top-level name is unfolded by a step; a thunk is on the page already.
            Form::Name(cell) if !cell.is_top_level && cell.role != Role::Unfolded => {
                match cell.state() {
                    State::Waiting(body) if !body.is_value => self.enter_cell(cell, body, store)?,
                    _ => return Ok(false),
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn enter_part(&mut self, index: usize) {
        let part = self.focus.parts[index].clone();
        self.context
            .push(Frame::Part(std::mem::replace(&mut self.focus, part), index));
    }

    fn enter_cell(&mut self, cell: &Address, body: Term, store: &mut Store) -> Result<(), Limit> {
        store.enter(cell, &body)?;
        if cell.role == Role::Shared && !body.is_value {
            self.context
                .push(Frame::Update(cell.clone(), self.focus.origin));
        }
        self.focus = body;
        Ok(())
    }

    /// Goes to a position that a match needs. Under `name`, each on the way remembers what it was.
    fn enter_position(&mut self, path: &[usize], strategy: Strategy) {
        let first_subject = usize::from(matches!(self.focus.form, Form::Given(_)));
        for (depth, &index) in path.iter().enumerate() {
            self.enter_part(if depth == 0 {
                first_subject + index
            } else {
                index
            });
            if strategy == Strategy::Name {
                if !matches!(self.focus.form, Form::Inspected) {
                    let both = [self.focus.clone(), self.focus.clone()];
                    self.focus = Term::new(Form::Inspected, both, self.focus.origin);
                }
                self.enter_part(0);
            }
        }
    }

    /// Matches the `case` or the call in focus.
    pub fn choice(&self, store: &mut Store) -> Result<Choice, Limit> {
        let (parts, mut work) = (&self.focus.parts, 0);
        let mut among =
            |clauses: &Clauses, subjects| choose(store.program, clauses, subjects, &mut work);
        let choice = match &self.focus.form {
            Form::Case(clauses) => among(clauses, &parts[..1]),
            &Form::LetPattern(pattern) => {
                let (rows, span) = (vec![[pattern].into()], Default::default());
                among(
                    &Clauses {
                        rows,
                        span,
                        notation: Notation::Plain,
                    },
                    &parts[..1],
                )
            }
            _ => among(&equations(&parts[0]).0, &parts[1..]),
        };
        store.toil(work).map(|()| choice)
    }

    /// Rewrites the redex that [`Machine::seek`] found, and returns the name of the rule.
    pub fn contract(&mut self, store: &mut Store) -> Result<&'static str, Limit> {
        let origin = self.focus.origin;
        let (rule, result) = match self.rewrite(store) {
            Ok(step) => step,
            Err(Stuck::Limit(limit)) => return Err(limit),
            Err(Stuck::Fault(fault)) => (
                rule_of_fault(fault),
                Term::leaf(Form::Bottom(fault), origin),
            ),
        };
        self.focus = result;
        Ok(rule)
    }

    fn rewrite(&mut self, store: &mut Store) -> Evaluated<(&'static str, Term)> {
        let redex = self.focus.clone();
        let (parts, origin) = (&redex.parts, redex.origin);
        Ok(match &redex.form {
            // E[x] → E[v], now that the term of x has become v
            _ if redex.is_value => {
                self.ascend(store)?;
                ("lookup", redex)
            }
            Form::Name(cell) => {
                let is_definition = cell.role == Role::Unfolded || !cell.is_lazy;
                match cell.state() {
                    // x → t, where x = t
                    State::Waiting(body) => {
                        self.enter_cell(cell, body.clone(), store)?;
                        (
                            if is_definition || cell.is_top_level {
                                "unfold"
                            } else {
                                "lookup"
                            },
                            body,
                        )
                    }
                    // x → v, where x was evaluated to v
                    State::Kept(value) => (if is_definition { "unfold" } else { "lookup" }, value),
                    State::Running => store.fault(FaultKind::SelfDependent, origin)?,
                    State::Abandoned(limit) => Err(limit)?,
                }
            }
            // E[bot] → bot
            &Form::Bottom(fault) => {
                self.unwind(store, Stuck::Fault(fault));
                ("bot", redex)
            }
            // (\p. t) u → t[u/p]        f u₁ … uₙ → t[u₁/p₁, …, uₙ/pₙ], where f p₁ … pₙ = t
            Form::Given(_) => {
                store.spend()?;
                let (clauses, function) = equations(&parts[0]);
                let rule = if clauses.notation == Notation::Equations {
                    "call"
                } else {
                    "beta"
                };
                (rule, self.chosen(&clauses, &function.parts, store)?)
            }
            // case u of … | p -> t | … → t[u/p]
            Form::Case(clauses) => ("case", self.chosen(clauses, &parts[1..], store)?),
            // let x = u in t → t[u/x]
            Form::Let(binder, _) => (
                "let",
                store.bind(&parts[1], smallvec![(*binder, parts[0].clone())])?,
            ),
            // let p = u in t → t[case u of p -> x / x, for each x in p]
            Form::LetPattern(pattern) if store.strategy.is_lazy() => {
                ("let", store.select(&redex, *pattern)?)
            }
            // let p = v in t → t[v/p]
            Form::LetPattern(_) => match self.choice(store)? {
                Choice::Row(_, bindings) => ("let", store.bind(&parts[1], bindings)?),
                _ => unreachable!("the pattern of a `let` fits every value"),
            },
            // let rec x = u in t → t, with x = u on the heap
            Form::LetRec(binders) => ("let-rec", store.allocate(binders, parts)?),
            // rec x. t → t[rec x. t / x]
            Form::Rec { binder, .. } => ("rec", store.unfold(&redex, *binder)?),
            // if true then t else u → t        if false then t else u → u
            Form::If { .. } => {
                let (holds, rule) = branch(&parts[0]);
                (rule, parts[if holds { 1 } else { 2 }].clone())
            }
            // false && t → false        true && t → t
            &Form::Binary(operator @ (Operator::And | Operator::Or)) => {
                let result = if decides(operator, &parts[0]) { 0 } else { 1 };
                (rule_of(operator), parts[result].clone())
            }
            // m op n → the number or the Boolean that it is
            &Form::Binary(operator) => (
                rule_of(operator),
                store.operate(operator, [&parts[0], &parts[1]], origin)?,
            ),
            Form::Negate => ("negate", store.negate(&parts[0], origin)?),
            Form::Apply if let Form::Builtin(builtin) = parts[0].form => {
                (builtin.name(), store.builtin(builtin, &parts[1], origin)?)
            }
            // (t : T) → t
            Form::Annotated => ("ascribe", parts[0].clone()),
            _ => unreachable!("a closed, well-typed term is a value or has a redex"),
        })
    }

    fn chosen(&self, clauses: &Clauses, bodies: &[Term], store: &mut Store) -> Evaluated {
        match self.choice(store)? {
            Choice::Row(row, bindings) => Ok(store.bind(&bodies[row], bindings)?),
            _ => Err(Stuck::Fault(Fault {
                kind: FaultKind::NoMatch,
                span: clauses.span,
            })),
        }
    }

    /// Drops the context. Each shared term that was being evaluated is stuck in the same way.
    fn unwind(&mut self, store: &mut Store, stuck: Stuck) {
        for frame in self.context.drain(..) {
            if let Frame::Update(cell, origin) = frame {
                store.keep(&cell, &Err(stuck), origin);
            }
        }
    }
}

fn rule_of_fault(fault: Fault) -> &'static str {
    match fault.kind {
        FaultKind::DivisionByZero => "div-by-zero",
        FaultKind::NoMatch => "no-match",
        FaultKind::SelfDependent => "black-hole",
        FaultKind::Bottom => "bot",
    }
}
