//! Type assignment: `Γ ⊢ t : a` says that `t` has the token `a` if its variables have those of Γ.
//!
//! ```text
//!      X ⊢ a                       Γ, x : X ⊢ t : b
//! ──────────────── var            ────────────────── abs
//! Γ, x : X ⊢ x : a                 Γ ⊢ λx. t : X ↦ b
//!
//! Γ ⊢ t : X ↦ b    Γ ⊢ u : X       Γ ⊢ t[rec x. t / x] : a
//! ────────────────────────── app   ─────────────────────── rec
//!        Γ ⊢ t u : b                  Γ ⊢ rec x. t : a
//! ```
//!
//! The eager and the lazy rules differ in one thing: whether `X` may be empty, and with it the
//! premise for `u`. The rules do not say which `X` to take. It is found by running `t u` and
//! watching how much of `u` is looked at.

use pcf_syntax::derivation::{Derivation, Inference};
use pcf_syntax::typed::{BinderId, Operator, PatternId, TermId, TermKind};
use pcf_syntax::{Diagnostic, Program, Source, Span, Strategy};
use rustc_hash::FxHashMap;

use super::clauses::{decides, operate, takes_first_branch, variables_of};
use super::element::{BOTTOM, Element, Tag};
use super::evaluate::{Body, Code, Env, Evaluator, Link, Meaning, Stop, Thunk, or_bottom};
use super::notation;

const LONGEST_TERM: usize = 60;
/// A whole derivation may take as much fuel as so many runs.
const FULL_TANKS: u64 = 300;

pub enum Derived {
    Yes(Derivation),
    /// The denotation does not hold the token.
    No,
    OutOfFuel,
}

/// Derives the token written at `text` for the final term.
pub fn derive(
    source: &Source,
    program: &Program,
    strategy: Strategy,
    text: Span,
    depth: Option<usize>,
    fuel: u64,
) -> Result<Derived, Diagnostic> {
    let (mut prover, goal) = Prover::new(source, program, strategy, false, text, fuel)?;
    match prover.holds(&goal) {
        Some(true) => {
            return Ok(Derived::Yes(Derivation::grow(goal, depth, |goal| {
                prover.inference(&goal)
            })));
        }
        Some(false) => return Ok(Derived::No),
        None => {}
    }
    // Tables may prove that a recursion never gets there.
    let (mut prover, goal) = Prover::new(source, program, strategy, true, text, fuel)?;
    Ok(if prover.holds(&goal) == Some(false) {
        Derived::No
    } else {
        Derived::OutOfFuel
    })
}

#[derive(Clone)]
pub(super) struct Goal {
    subject: Subject,
    /// It binds variables to finite elements only.
    env: Env,
    token: Element,
}

#[derive(Clone, Copy)]
enum Subject {
    /// The final term, after the definitions.
    Program(TermId),
    Term(TermId),
    /// A defined name, in the environment of its body.
    Definition(BinderId),
}

/// A rule's name, its side condition and its premises.
pub(super) struct Rule(&'static str, Option<String>, pub Vec<Goal>);

pub(super) struct Prover<'p> {
    source: &'p Source,
    evaluator: Evaluator<'p>,
    /// Where each variable is used.
    uses: FxHashMap<BinderId, Vec<Span>>,
    fuel: u64,
    spent: u64,
}

impl Goal {
    fn about(&self, term: TermId, token: Element) -> Goal {
        Goal {
            subject: Subject::Term(term),
            env: self.env.clone(),
            token,
        }
    }

    /// The same token, of another term.
    fn within(&self, term: TermId, env: Env) -> Goal {
        Goal {
            subject: Subject::Term(term),
            env,
            token: self.token,
        }
    }
}

fn require(condition: bool) -> Meaning<()> {
    if condition { Ok(()) } else { Err(Stop::Bottom) }
}

impl<'p> Prover<'p> {
    pub(super) fn new(
        source: &'p Source,
        program: &'p Program,
        strategy: Strategy,
        tabulates: bool,
        text: Span,
        fuel: u64,
    ) -> Result<(Prover<'p>, Goal), Diagnostic> {
        let term = program.main.expect("the program has a final term").term;
        let mut evaluator = Evaluator::new(program, strategy, tabulates);
        let token = notation::read(source, text, program[term].ty, &mut evaluator)?;
        let mut uses: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for term in &program.terms {
            if let TermKind::Variable(name, _) = term.kind {
                uses.entry(name).or_default().push(term.span);
            }
        }
        let goal = Goal {
            subject: Subject::Program(term),
            env: Env::default(),
            token,
        };
        Ok((
            Prover {
                source,
                evaluator,
                uses,
                fuel,
                spent: 0,
            },
            goal,
        ))
    }

    pub(super) fn holds(&mut self, goal: &Goal) -> Option<bool> {
        let Subject::Program(term) = goal.subject else {
            unreachable!("it is the first goal")
        };
        let holds = self.evaluator.attempt(self.fuel, |evaluator| {
            let meaning = evaluator
                .top_level()
                .and_then(|env| evaluator.meaning(term, &env));
            evaluator.meaning_reaches(meaning, goal.token)
        });
        holds
            .ok()
            .filter(|&holds| holds || !self.evaluator.may_be_too_low)
    }

    fn inference(&mut self, goal: &Goal) -> Inference<Goal> {
        let conclusion = self.judgement(goal);
        match self.rule(goal) {
            Ok(Rule(name, condition, premises)) => Inference {
                condition,
                ..Inference::new(name, conclusion, premises)
            },
            Err(_) => Inference {
                elided: true,
                ..Inference::new("out of fuel", conclusion, [])
            },
        }
    }

    fn judgement(&self, goal: &Goal) -> String {
        let (program, elements) = (self.evaluator.program, &self.evaluator.elements);
        let (text, span) = match goal.subject {
            Subject::Program(term) | Subject::Term(term) => {
                (program[term].span, program[term].span)
            }
            Subject::Definition(name) => (program[name].span, Span::default()),
        };
        let is_used = |name: &BinderId| {
            self.uses
                .get(name)
                .is_some_and(|uses| uses.iter().any(|&place| span.contains(place)))
        };
        let mut assumptions: Vec<String> = Vec::new();
        for (link, ..) in goal.env.links() {
            if let Link::Bound(name, Thunk::Finite(known)) = link
                && *known != BOTTOM
                && is_used(name)
            {
                assumptions.push(format!(
                    "{} : {}",
                    program[*name].name,
                    elements.name(*known)
                ));
            }
        }
        assumptions.reverse();
        let lines = self
            .source
            .slice(text)
            .lines()
            .map(|line| line.split("--").next().unwrap_or(line));
        let mut term = lines
            .flat_map(str::split_whitespace)
            .take(LONGEST_TERM)
            .collect::<Vec<_>>()
            .join(" ");
        if let Some((end, _)) = term.char_indices().nth(LONGEST_TERM) {
            term.replace_range(end.., "…");
        }
        format!(
            "{} ⊢ {term} : {}",
            assumptions.join(", "),
            elements.name(goal.token)
        )
        .trim_start()
        .into()
    }

    /// Runs the evaluator for one inference.
    fn run<T>(&mut self, work: impl Fn(&mut Evaluator<'p>) -> Meaning<T>) -> Meaning<T> {
        if self.spent / FULL_TANKS > self.fuel {
            return Err(Stop::Exhausted);
        }
        self.evaluator.records.clear();
        // Watching a value takes fuel of its own.
        let fuel = self.fuel.saturating_mul(4);
        let result = self.evaluator.attempt(fuel, work);
        self.spent += fuel - self.evaluator.fuel;
        result
    }

    /// How much of each of `terms` it takes for `body`, given them, to have the token of `goal`.
    fn needed(
        &mut self,
        goal: &Goal,
        terms: &[TermId],
        body: impl Fn(&mut Evaluator<'p>, Vec<Thunk>) -> Meaning,
    ) -> Meaning<Vec<Element>> {
        self.run(|evaluator| {
            let (mut thunks, mut records) = (Vec::new(), Vec::new());
            for &term in terms {
                let passed = evaluator.pass(term, &goal.env)?;
                let (thunk, record) = evaluator.watched(passed, evaluator.lazy)?;
                thunks.push(thunk);
                records.push(record);
            }
            let meaning = body(evaluator, thunks);
            require(evaluator.meaning_reaches(meaning, goal.token)?)?;
            Ok(records
                .into_iter()
                .map(|record| evaluator.seen(record))
                .collect())
        })
    }

    /// The least token of what `meaning` gives. At `int` or `bool`, that is its value.
    fn least_token(&mut self, meaning: impl Fn(&mut Evaluator<'p>) -> Meaning) -> Meaning<Element> {
        self.run(|evaluator| {
            let value = meaning(evaluator)?;
            let (_, record) = evaluator.watched(Thunk::of(value), false)?;
            Ok(evaluator.seen(record))
        })
    }

    /// The premise that gives the value of an operand, and that value.
    fn operand(&mut self, goal: &Goal, term: TermId) -> Meaning<(Goal, Tag)> {
        let token = self.least_token(|evaluator| evaluator.meaning(term, &goal.env))?;
        Ok((
            goal.about(term, token),
            self.evaluator
                .elements
                .tag(token)
                .ok_or(Stop::Bottom)?
                .clone(),
        ))
    }

    /// The last step of a derivation. It fails if the rule's side conditions do not hold.
    pub(super) fn rule(&mut self, goal: &Goal) -> Meaning<Rule> {
        let Rule(name, condition, mut premises) = match goal.subject {
            Subject::Term(term) => self.term(goal, term)?,
            Subject::Definition(name) => match self.evaluator.member(name).body {
                Body::Equations(_) => self.function(goal, Code::Equations(name))?,
                Body::Term(body) => {
                    let is_recursive =
                        self.evaluator.groups[self.evaluator.group_of(name)].is_recursive;
                    Rule(
                        if is_recursive { "rec" } else { "def" },
                        None,
                        vec![goal.about(body, goal.token)],
                    )
                }
            },
            Subject::Program(term) => {
                match self.definitions(goal, 0..self.evaluator.program.groups.len(), term)? {
                    Rule(_, _, premises) if premises.len() == 1 => return self.rule(&premises[0]),
                    rule => rule,
                }
            }
        };
        // The empty set of tokens needs no premise.
        premises.retain(|premise| premise.token != BOTTOM);
        Ok(Rule(name, condition, premises))
    }

    fn term(&mut self, goal: &Goal, term: TermId) -> Meaning<Rule> {
        let (env, token) = (&goal.env, goal.token);
        let tag = self.evaluator.elements.tag(token).cloned();
        let fields = self.evaluator.elements.fields(token).to_vec();
        let components = |name, wanted: Tag, terms: &[TermId]| {
            require(tag == Some(wanted))?;
            Ok(Rule(
                name,
                None,
                terms
                    .iter()
                    .zip(&fields)
                    .map(|(&term, &field)| goal.about(term, field))
                    .collect(),
            ))
        };
        match &self.evaluator.program[term].kind {
            TermKind::Variable(name, _) => self.variable(goal, *name),
            TermKind::Int(n) => components("int", Tag::Int(n.clone()), &[]),
            TermKind::Bool(truth) => components("bool", Tag::Bool(*truth), &[]),
            TermKind::Bottom => Err(Stop::Bottom),
            // Γ ⊢ tᵢ : aᵢ, for each i  ⟹  Γ ⊢ (t₁, …, tₙ) : (a₁, …, aₙ)
            TermKind::Tuple(terms) => components("tuple", Tag::Tuple, terms),
            TermKind::Binary(Operator::Cons, head, tail) => {
                components("cons", Tag::Cons, &[*head, *tail])
            }
            TermKind::List(items) => self.list(goal, items),
            TermKind::Builtin(_) | TermKind::Constructor(_) | TermKind::Inject(_) => {
                require(self.run(|evaluator| {
                    let constant = evaluator.meaning(term, env);
                    evaluator.meaning_reaches(constant, token)
                })?)?;
                Ok(Rule("const", None, Vec::new()))
            }
            TermKind::Lambda(..) => self.function(goal, Code::Term(term)),
            TermKind::Apply(function, arguments) => self.application(goal, *function, arguments),
            TermKind::Rec { binder, body, .. } => {
                let inside = env.with(Link::Unfolding(self.evaluator.group_of(*binder)));
                Ok(Rule("rec", None, vec![goal.within(*body, inside)]))
            }
            TermKind::Let(group, body) => {
                let group = self.evaluator.group_of(group.definitions[0].binder);
                self.definitions(goal, group..group + 1, *body)
            }
            TermKind::LetPattern {
                pattern,
                value,
                body,
            } => self.pattern_binding(goal, *pattern, *value, *body),
            // Γ ⊢ t : true,  Γ ⊢ u : a  ⟹  Γ ⊢ if t then u else w : a
            TermKind::If {
                condition,
                then,
                otherwise,
                ..
            } => {
                let (premise, value) = self.operand(goal, *condition)?;
                let (name, branch) = if takes_first_branch(&value) {
                    ("then", then)
                } else {
                    ("else", otherwise)
                };
                Ok(Rule(name, None, vec![premise, goal.about(*branch, token)]))
            }
            // Γ ⊢ t : X,  Γ, p : X ⊢ u : a  ⟹  Γ ⊢ case t of … | p -> u | … : a
            TermKind::Case(subject, _) => {
                let needed = self.needed(goal, &[*subject], |evaluator, subject| {
                    let (body, env) = evaluator.choose(Code::Term(term), &subject, env)?;
                    evaluator.meaning(body, &env)
                })?[0];
                let (body, env) = self.run(|evaluator| {
                    evaluator.choose(Code::Term(term), &[Thunk::Finite(needed)], env)
                })?;
                Ok(Rule(
                    "case",
                    None,
                    vec![goal.about(*subject, needed), goal.within(body, env)],
                ))
            }
            TermKind::Binary(operator, left, right) => self.binary(goal, *operator, *left, *right),
            TermKind::Negate(operand) => {
                let (premise, value) = self.operand(goal, *operand)?;
                require(tag == Some(operate(Operator::Subtract, &Tag::Int(0.into()), &value)?))?;
                Ok(Rule("op", None, vec![premise]))
            }
            TermKind::Annotated(inner) => pcf_syntax::deep(|| self.term(goal, *inner)),
        }
    }

    fn variable(&mut self, goal: &Goal, name: BinderId) -> Meaning<Rule> {
        let known = goal.env.links().find_map(|(link, ..)| match link {
            Link::Bound(bound, Thunk::Finite(known)) if *bound == name => Some(*known),
            _ => None,
        });
        let Some(known) = known else {
            return self.rule(&self.definition(name, &goal.env, goal.token));
        };
        require(self.evaluator.elements.is_below(goal.token, known))?;
        Ok(Rule("var", None, Vec::new()))
    }

    fn definition(&self, name: BinderId, env: &Env, token: Element) -> Goal {
        let ours = self.evaluator.group_of(name);
        let found = env.links().find(|link| match link.0 {
            Link::Defined(group, _) | Link::Unfolding(group) => *group == ours,
            _ => false,
        });
        let (_, _, before) = found.expect("the name is in scope");
        Goal {
            subject: Subject::Definition(name),
            env: before.with(Link::Unfolding(ours)),
            token,
        }
    }

    /// A defined name stands for its definition. Under `value`, each constant must have some token.
    fn definitions(
        &mut self,
        goal: &Goal,
        groups: std::ops::Range<usize>,
        body: TermId,
    ) -> Meaning<Rule> {
        let (mut env, mut premises) = (goal.env.clone(), Vec::new());
        for group in groups {
            env = env.with(Link::Defined(group, Default::default()));
            for name in self.evaluator.constants(group) {
                let token = self.least_token(|evaluator| {
                    evaluator
                        .look_up(name, &[], &env)
                        .and_then(|constant| evaluator.force(&constant))
                })?;
                premises.push(self.definition(name, &env, token));
            }
        }
        premises.push(goal.within(body, env));
        Ok(Rule("let", None, premises))
    }

    fn function(&mut self, goal: &Goal, code: Code) -> Meaning<Rule> {
        let (mut arguments, mut result) = (Vec::new(), goal.token);
        while arguments.len() < self.evaluator.arity(code) {
            match self.evaluator.elements.steps(result).to_vec()[..] {
                [] => return Ok(Rule("fun", None, Vec::new())),
                [(from, to)] => (arguments, result) = ([arguments, vec![from]].concat(), to),
                ref steps => {
                    let alone = |&step| {
                        let last = self.evaluator.elements.function([step]);
                        Goal {
                            token: self.steps_to(&arguments, last),
                            ..goal.clone()
                        }
                    };
                    return Ok(Rule("set", None, steps.iter().map(alone).collect()));
                }
            }
        }
        let arguments: Vec<_> = arguments.into_iter().map(Thunk::Finite).collect();
        let (body, env) = self.run(|evaluator| evaluator.choose(code, &arguments, &goal.env))?;
        let name = if matches!(code, Code::Term(_)) {
            "abs"
        } else {
            "equation"
        };
        Ok(Rule(
            name,
            None,
            vec![Goal {
                token: result,
                ..goal.within(body, env)
            }],
        ))
    }

    /// `X₁ ↦ ... ↦ Xₙ ↦ result`
    fn steps_to(&mut self, arguments: &[Element], result: Element) -> Element {
        arguments.iter().rfold(result, |to, &from| {
            self.evaluator.elements.function([(from, to)])
        })
    }

    fn application(
        &mut self,
        goal: &Goal,
        function: TermId,
        arguments: &[TermId],
    ) -> Meaning<Rule> {
        let needed = self.needed(goal, arguments, |evaluator, arguments| {
            let function = evaluator.meaning(function, &goal.env)?;
            arguments
                .into_iter()
                .try_fold(function, |function, argument| {
                    evaluator.apply(&function, argument)
                })
        })?;
        let mut premises = vec![goal.about(function, self.steps_to(&needed, goal.token))];
        premises.extend(
            arguments
                .iter()
                .zip(needed)
                .map(|(&argument, needed)| goal.about(argument, needed)),
        );
        Ok(Rule("app", None, premises))
    }

    // Γ ⊢ t : X,  Γ, p : X ⊢ u : a  ⟹  Γ ⊢ let p = t in u : a
    fn pattern_binding(
        &mut self,
        goal: &Goal,
        pattern: PatternId,
        value: TermId,
        body: TermId,
    ) -> Meaning<Rule> {
        let needed = self.needed(goal, &[value], |evaluator, subject| {
            let env = evaluator.bind_lazily(pattern, &subject[0], &goal.env);
            evaluator.meaning(body, &env)
        })?[0];
        let matched = or_bottom(self.run(|evaluator| {
            evaluator.matches(pattern, &Thunk::Finite(needed), goal.env.clone())
        }))?;
        let unused = variables_of(self.evaluator.program, pattern).into_iter();
        let env = matched.flatten().unwrap_or_else(|| {
            unused.fold(goal.env.clone(), |env, name| {
                env.with(Link::Bound(name, Thunk::Finite(BOTTOM)))
            })
        });
        Ok(Rule(
            "let",
            None,
            vec![goal.about(value, needed), goal.within(body, env)],
        ))
    }

    fn list(&mut self, goal: &Goal, items: &[TermId]) -> Meaning<Rule> {
        let (elements, mut rest, mut premises) = (&self.evaluator.elements, goal.token, Vec::new());
        for &item in items {
            let &[head, tail] = elements.fields(rest) else {
                break;
            };
            premises.push(goal.about(item, head));
            rest = tail;
        }
        require(
            rest == BOTTOM
                || (premises.len() == items.len() && elements.tag(rest) == Some(&Tag::Nil)),
        )?;
        Ok(Rule("list", None, premises))
    }

    // Γ ⊢ t : m,  Γ ⊢ u : n  ⟹  Γ ⊢ t op u : m op n
    fn binary(
        &mut self,
        goal: &Goal,
        operator: Operator,
        left: TermId,
        right: TermId,
    ) -> Meaning<Rule> {
        let (first, m) = self.operand(goal, left)?;
        if matches!(operator, Operator::And | Operator::Or) {
            let name = if operator == Operator::And {
                "and"
            } else {
                "or"
            };
            if decides(operator, &m) {
                return require(first.token == goal.token).map(|()| Rule(name, None, vec![first]));
            }
            return Ok(Rule(name, None, vec![first, goal.about(right, goal.token)]));
        }
        let (second, n) = self.operand(goal, right)?;
        let elements = &self.evaluator.elements;
        require(elements.tag(goal.token) == Some(&operate(operator, &m, &n)?))?;
        let [m, n, result] =
            [first.token, second.token, goal.token].map(|token| elements.name(token));
        Ok(Rule(
            "op",
            Some(format!("{m} {} {n} = {result}", operator.symbol())),
            vec![first, second],
        ))
    }
}
