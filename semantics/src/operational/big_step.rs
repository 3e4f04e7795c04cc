//! The big-step semantics: `t ⇓ v`, by a rule for each construct.
//!
//! Where a rule's last premise gives its value, the rule returns that premise's term rather than
//! evaluating it, so that a loop takes no stack. Under `need` the rules are Launchbury's, with the
//! heap left implicit.

use pcf_syntax::derivation::{MAX_DEPTH, MAX_SIZE};
use pcf_syntax::outcome::{Fault, FaultKind};
use pcf_syntax::typed::{Builtin, Operator, PatternId, PatternKind};
use pcf_syntax::{Strategy, deep};
use smallvec::{SmallVec, smallvec};

use super::matching::{fits, is_irrefutable};
use super::primitives::{branch, decides, equations, rule_of};
use super::store::{Address, Evaluated, Role, State, Store, Stuck};
use super::term::{Bindings, Clauses, Form, Notation, Term};

/// One use of a rule. A proof is a table of them, with the root first.
pub struct Judgement {
    pub rule: &'static str,
    pub term: Term,
    pub result: Option<Evaluated>,
    pub premises: Vec<usize>,
    /// Whether it has premises that were not recorded.
    pub is_cut: bool,
    /// What this rule puts on the heap.
    pub allocations: Vec<(Address, Term)>,
}

/// About what the host needs for one unfinished evaluation.
const FRAME_BYTES: usize = 512;

pub fn evaluate(store: &mut Store, term: &Term) -> Evaluated {
    Evaluator::new(store, false).evaluate(term)
}

/// As [`evaluate`], as far as a derivation can show it. It may end in a judgement that is stuck.
pub fn prove(store: &mut Store, term: &Term) -> Vec<Judgement> {
    store.allocations = Some(Vec::new());
    let mut evaluator = Evaluator::new(store, true);
    evaluator.levels = vec![0; MAX_DEPTH];
    let _ = evaluator.evaluate(term);
    evaluator.proof
}

struct Evaluator<'s, 'p> {
    store: &'s mut Store<'p>,
    depth: usize,
    is_recording: bool,
    proof: Vec<Judgement>,
    /// The judgements that still lack their results, outermost first.
    open: Vec<usize>,
    /// How many judgements there are at each depth that is still recorded, and at all of them.
    levels: Vec<usize>,
    size: usize,
}

/// How a rule ends.
enum Conclusion {
    Value(Term),
    /// With the value of this term.
    As(Term),
}

type Positions = SmallVec<[Position; 4]>;

/// A subject of a match, or a field of one. One match evaluates it at most once.
struct Position {
    term: Term,
    /// Its value, and where the positions of that value's fields start.
    found: Option<(Term, usize)>,
}

impl<'s, 'p> Evaluator<'s, 'p> {
    fn new(store: &'s mut Store<'p>, is_recording: bool) -> Self {
        Evaluator {
            store,
            depth: 0,
            is_recording,
            proof: Vec::new(),
            open: Vec::new(),
            levels: Vec::new(),
            size: 0,
        }
    }

    /// `t ⇓ v`
    fn evaluate(&mut self, term: &Term) -> Evaluated {
        if self.is_recording {
            return deep(|| self.record(term));
        }
        if term.is_value {
            return Ok(term.clone());
        }
        self.store.reach_depth(self.depth + 1, FRAME_BYTES)?;
        self.depth += 1;
        let result = deep(|| {
            let mut conclusion = self.rule(term)?;
            loop {
                match conclusion {
                    Conclusion::Value(value) => return Ok(value),
                    Conclusion::As(term) => conclusion = self.rule(&term)?,
                }
            }
        });
        self.depth -= 1;
        result
    }

    fn rule(&mut self, term: &Term) -> Evaluated<Conclusion> {
        let (parts, origin) = (&term.parts, term.origin);
        Ok(match &term.form {
            // v ⇓ v
            _ if term.is_value => Conclusion::Value(term.clone()),
            Form::Apply => self.application(term)?,
            Form::Name(cell) => self.name(cell, term)?,
            &Form::Binary(operator) => self.operation(operator, term)?,
            // t ⇓ true,  u ⇓ v  ⟹  if t then u else w ⇓ v
            Form::If { .. } => {
                self.by("if");
                let (holds, rule) = branch(&self.evaluate(&parts[0])?);
                self.by(rule);
                Conclusion::As(parts[if holds { 1 } else { 2 }].clone())
            }
            // C t₁ … tₙ ⇓ C (pass t₁) … (pass tₙ)
            Form::Data(_) => Conclusion::Value(self.construction(term)?),
            // t ⇓ n  ⟹  -t ⇓ −n
            Form::Negate => {
                self.by("negate");
                let operand = self.evaluate(&parts[0])?;
                Conclusion::Value(self.store.negate(&operand, origin)?)
            }
            _ => Conclusion::As(self.binding(term)?),
        })
    }

    /// The rules that bind variables, and others that go on to one term.
    #[inline(never)]
    fn binding(&mut self, term: &Term) -> Evaluated {
        let parts = &term.parts;
        Ok(match &term.form {
            // u[pass t / x] ⇓ v  ⟹  let x = t in u ⇓ v
            &Form::Let(binder, _) => {
                self.by("let");
                let bound = self.pass(&parts[0])?;
                self.store.bind(&parts[1], smallvec![(binder, bound)])?
            }
            // u[case t of p -> x / x, for each x in p] ⇓ v  ⟹  let p = t in u ⇓ v
            &Form::LetPattern(pattern) if self.store.strategy.is_lazy() => {
                self.by("let");
                self.store.select(term, pattern)?
            }
            // t ⇓ w,  u[w / p] ⇓ v  ⟹  let p = t in u ⇓ v
            &Form::LetPattern(pattern) => {
                self.by("let");
                let subject = self.pass(&parts[0])?;
                let (rows, span) = (vec![[pattern].into()], self.store.program[pattern].span);
                let clauses = Clauses {
                    rows,
                    span,
                    notation: Notation::Plain,
                };
                self.choose(&clauses, &[subject], &parts[1..])?
            }
            // u[pass t / p] ⇓ v  ⟹  case t of … | p -> u | … ⇓ v, for the first p that fits
            Form::Case(clauses) => {
                self.by("case");
                let subject = match self.store.strategy {
                    _ if is_irrefutable(self.store.program, clauses.rows[0][0]) => {
                        self.pass(&parts[0])?
                    }
                    Strategy::Value => self.evaluate(&parts[0])?,
                    Strategy::Name | Strategy::Need => parts[0].clone(),
                };
                self.choose(clauses, &[subject], &parts[1..])?
            }
            // u ⇓ v, with x = t on the heap  ⟹  let rec x = t in u ⇓ v
            Form::LetRec(binders) => {
                self.by("let-rec");
                self.store.allocate(binders, parts)?
            }
            // t[rec x. t / x] ⇓ v  ⟹  rec x. t ⇓ v
            Form::Rec { binder, .. } => {
                self.by("rec");
                self.store.unfold(term, *binder)?
            }
            // t ⇓ v  ⟹  (t : T) ⇓ v
            Form::Annotated => {
                self.by("ascribe");
                parts[0].clone()
            }
            // No rule gives `bot` a value.
            &Form::Bottom(fault) => {
                self.by("bot");
                return Err(Stuck::Fault(fault));
            }
            _ => unreachable!("a closed term has a rule"),
        })
    }

    /// What an argument, a binding or a field becomes: under `value` its value, or else a thunk.
    fn pass(&mut self, term: &Term) -> Evaluated {
        if self.store.strategy.is_lazy() {
            return Ok(self.store.delay(term));
        }
        let site = term.origin;
        self.store.usage[site.index()].evaluated += u64::from(!term.is_value);
        self.evaluate(term)
            .inspect_err(|_| self.store.unwound.push(site))
    }

    #[inline(never)]
    fn construction(&mut self, term: &Term) -> Evaluated {
        self.by("construct");
        self.store.toil(term.parts.len() as u64)?;
        let mut fields = Vec::with_capacity(term.parts.len());
        for field in &term.parts {
            fields.push(self.pass(field)?);
        }
        Ok(term.with_parts(fields))
    }

    // t ⇓ \x. b,  b[pass u / x] ⇓ v  ⟹  t u ⇓ v
    #[inline(never)]
    fn application(&mut self, term: &Term) -> Evaluated<Conclusion> {
        self.by("apply");
        let (function, argument) = (&term.parts[0], &term.parts[1]);
        let function = match function.form {
            // That a function's name is a value goes without saying.
            Form::Name(_) | Form::Builtin(_) if function.is_value => function.clone(),
            _ => self.evaluate(function)?,
        };
        if let Form::Builtin(builtin) = function.form {
            self.by(builtin.name());
            let value = self.evaluate(argument)?;
            if builtin == Builtin::Abs {
                return Ok(Conclusion::Value(term.with_parts([function, value])));
            }
            let result = self.store.builtin(builtin, &value, term.origin)?;
            return Ok(if result.is_value {
                Conclusion::Value(result)
            } else {
                Conclusion::As(result)
            });
        }
        let argument = self.pass(argument)?;
        let call = self.store.give(&function, argument, term.origin)?;
        if call.is_value {
            self.by("partial");
            return Ok(Conclusion::Value(call));
        }
        self.store.spend()?;
        let (clauses, function) = equations(&call.parts[0]);
        if clauses.notation == Notation::Equations {
            self.by("call");
        }
        self.choose(&clauses, &call.parts[1..], &function.parts)
            .map(Conclusion::As)
    }

    // t ⇓ m,  u ⇓ n  ⟹  t op u ⇓ m op n
    #[inline(never)]
    fn operation(&mut self, operator: Operator, term: &Term) -> Evaluated<Conclusion> {
        self.by(rule_of(operator));
        let left = self.evaluate(&term.parts[0])?;
        Ok(match operator {
            Operator::And | Operator::Or if decides(operator, &left) => Conclusion::Value(left),
            Operator::And | Operator::Or => Conclusion::As(term.parts[1].clone()),
            _ => {
                let right = self.evaluate(&term.parts[1])?;
                Conclusion::Value(self.store.operate(operator, [&left, &right], term.origin)?)
            }
        })
    }

    // x = t,  t ⇓ v  ⟹  x ⇓ v; and from then on x = v, if x is shared
    #[inline(never)]
    fn name(&mut self, cell: &Address, name: &Term) -> Evaluated<Conclusion> {
        self.by("lookup");
        let body = match cell.state() {
            State::Waiting(body) => body,
            State::Kept(kept) if let Form::Bottom(fault) = kept.form => Err(Stuck::Fault(fault))?,
            State::Kept(value) => return Ok(Conclusion::Value(value)),
            State::Running => {
                self.by("black-hole");
                self.store.fault(FaultKind::SelfDependent, name.origin)?
            }
            State::Abandoned(limit) => Err(limit)?,
        };
        self.store.enter(cell, &body)?;
        if body.is_value {
            return Ok(Conclusion::Value(body));
        }
        self.by(if cell.role == Role::Shared && cell.is_lazy {
            "force"
        } else {
            "unfold"
        });
        if cell.role != Role::Shared {
            return Ok(Conclusion::As(body));
        }
        let result = self.evaluate(&body);
        self.store.keep(cell, &result, name.origin);
        result.map(Conclusion::Value)
    }

    /// The body of the first row that fits the subjects, with its variables replaced.
    #[inline(never)]
    fn choose(&mut self, clauses: &Clauses, subjects: &[Term], bodies: &[Term]) -> Evaluated {
        let mut positions: Positions = subjects.iter().map(Position::of).collect();
        for (patterns, body) in clauses.rows.iter().zip(bodies) {
            let mut bindings = Bindings::new();
            if self.match_each(patterns, 0, &mut positions, &mut bindings)? {
                return Ok(self.store.bind(body, bindings)?);
            }
        }
        Err(Stuck::Fault(Fault {
            kind: FaultKind::NoMatch,
            span: clauses.span,
        }))
    }

    /// Matches the patterns against the positions from `first` on.
    fn match_each(
        &mut self,
        patterns: &[PatternId],
        first: usize,
        positions: &mut Positions,
        bindings: &mut Bindings,
    ) -> Evaluated<bool> {
        self.store.toil(patterns.len() as u64)?;
        for (&pattern, mut at) in patterns.iter().zip(first..) {
            let is_fit = match &self.store.program[pattern].kind {
                PatternKind::Wildcard => true,
                PatternKind::Variable(binder) => {
                    let term = match &positions[at].found {
                        Some((value, _)) if self.store.strategy != Strategy::Name => value,
                        _ => &positions[at].term,
                    };
                    bindings.push((*binder, term.clone()));
                    true
                }
                PatternKind::Annotated(inner) => {
                    deep(|| self.match_each(&[*inner], at, positions, bindings))?
                }
                // [p₁, …, pₙ] is p₁ :: … :: pₙ :: []
                PatternKind::List(elements) => {
                    for element in elements.chunks(1) {
                        let (list, head) = self.inspect(at, positions)?;
                        if list.parts.is_empty()
                            || !deep(|| self.match_each(element, head, positions, bindings))?
                        {
                            return Ok(false);
                        }
                        at = head + 1;
                    }
                    self.inspect(at, positions)?.0.parts.is_empty()
                }
                pattern => {
                    let (value, fields) = self.inspect(at, positions)?;
                    match fits(pattern, &value) {
                        Some(inner) => {
                            deep(|| self.match_each(&inner, fields, positions, bindings))?
                        }
                        None => false,
                    }
                }
            };
            if !is_fit {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn inspect(&mut self, at: usize, positions: &mut Positions) -> Evaluated<(Term, usize)> {
        if let Some(found) = &positions[at].found {
            return Ok(found.clone());
        }
        let term = positions[at].term.clone();
        let value = if term.is_value {
            term
        } else {
            self.evaluate(&term)?
        };
        let found = (value, positions.len());
        positions.extend(found.0.parts.iter().map(Position::of));
        Ok(positions[at].found.insert(found).clone())
    }

    /// As [`Evaluator::evaluate`], and adds the judgement to the proof.
    #[inline(never)]
    fn record(&mut self, term: &Term) -> Evaluated {
        // Under `name` a thunk is its term, and has no rule of its own.
        if let Form::Name(cell) = &term.form
            && cell.role == Role::Delayed
            && let Conclusion::As(body) = Evaluator::new(self.store, false).name(cell, term)?
        {
            return self.evaluate(&body);
        }
        self.claim_allocations();
        let index = self.proof.len();
        if let Some(&parent) = self.open.last() {
            if self.open.len() >= self.levels.len() {
                self.proof[parent].is_cut = true;
                let allocations = self.store.allocations.take();
                let result = evaluate(self.store, term);
                self.store.allocations = allocations;
                return result;
            }
            self.proof[parent].premises.push(index);
        }
        self.proof.push(Judgement {
            rule: "value",
            term: term.clone(),
            result: None,
            premises: Vec::new(),
            is_cut: false,
            allocations: Vec::new(),
        });
        self.levels[self.open.len()] += 1;
        self.size += 1;
        // A level that makes the tree too large to show is recorded no further.
        while self.size > MAX_SIZE {
            self.size -= self.levels.pop().expect("the size is that of the levels");
        }
        self.open.push(index);
        let result = self.rule(term).and_then(|conclusion| match conclusion {
            Conclusion::Value(value) => Ok(value),
            Conclusion::As(term) => self.evaluate(&term),
        });
        self.claim_allocations();
        self.open.pop();
        self.proof[index].result = Some(result.clone());
        result
    }

    /// Names the rule in use.
    fn by(&mut self, rule: &'static str) {
        if let Some(&index) = self.open.last() {
            self.proof[index].rule = rule;
        }
    }

    fn claim_allocations(&mut self) {
        if let (Some(&index), Some(made)) = (self.open.last(), &mut self.store.allocations) {
            self.proof[index].allocations.append(made);
        }
    }
}

impl Position {
    fn of(term: &Term) -> Position {
        Position {
            term: term.clone(),
            found: None,
        }
    }
}
