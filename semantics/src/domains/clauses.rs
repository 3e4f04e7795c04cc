//! The evaluator's clauses for terms, functions and patterns.

use dashu_int::ops::{BitTest, DivEuclid};
use pcf_syntax::typed::{BinderId, Builtin, Operator, PatternId, PatternKind, TermId, TermKind};
use pcf_syntax::{IBig, Program};

use super::element::Tag;
use super::evaluate::{
    Body, Code, Env, Evaluator, Head, Link, Meaning, Question, Stop, Thunk, Value,
};
use super::types::{constructor, injection};
use crate::denotational::Shared;

const MAX_INTEGER_BITS: usize = 1 << 14;

/// Parameters, and the body that goes with them.
pub type Clause<'p> = (&'p [PatternId], TermId);

pub fn data(tag: Tag, fields: Vec<Thunk>) -> Value {
    Shared::new(Head::Data(tag, fields))
}

fn parts(value: &Value) -> (&Tag, &[Thunk]) {
    match &**value {
        Head::Data(tag, fields) => (tag, fields),
        _ => unreachable!("the program is well typed"),
    }
}

fn integer(value: &Value) -> &IBig {
    match parts(value).0 {
        Tag::Int(n) => n,
        _ => unreachable!("the program is well typed"),
    }
}

pub fn takes_first_branch(condition: &Tag) -> bool {
    matches!(condition, Tag::Bool(true)) || *condition == Tag::Int(IBig::ZERO)
}

/// For `||` and `&&`, whether this left operand is the result.
pub fn decides(operator: Operator, left: &Tag) -> bool {
    *left == Tag::Bool(operator == Operator::Or)
}

pub fn variables_of(program: &Program, pattern: PatternId) -> Vec<BinderId> {
    let (mut variables, mut waiting) = (Vec::new(), vec![pattern]);
    while let Some(next) = waiting.pop() {
        match &program[next].kind {
            PatternKind::Variable(name) => variables.push(*name),
            PatternKind::Tuple(components) => waiting.extend(components.iter().rev()),
            PatternKind::Annotated(inner) => waiting.push(*inner),
            _ => {}
        }
    }
    variables
}

pub fn operate(operator: Operator, left: &Tag, right: &Tag) -> Meaning<Tag> {
    let (Tag::Int(m), Tag::Int(n)) = (left, right) else {
        return Ok(Tag::Bool((left == right) == (operator == Operator::Equal)));
    };
    if m.bit_len() + n.bit_len() > MAX_INTEGER_BITS {
        return Err(Stop::Exhausted);
    }
    let quotient = || match n.cmp(&IBig::ZERO) {
        std::cmp::Ordering::Less => Ok((-m).div_euclid(-n)),
        std::cmp::Ordering::Equal => Err(Stop::Bottom),
        std::cmp::Ordering::Greater => Ok(m.div_euclid(n)),
    };
    Ok(match operator {
        Operator::Add => Tag::Int(m + n),
        Operator::Subtract => Tag::Int(m - n),
        Operator::Multiply => Tag::Int(m * n),
        Operator::Divide => Tag::Int(quotient()?),
        Operator::Remainder => Tag::Int(m - n * quotient()?),
        Operator::Less => Tag::Bool(m < n),
        Operator::LessEqual => Tag::Bool(m <= n),
        Operator::Greater => Tag::Bool(m > n),
        Operator::GreaterEqual => Tag::Bool(m >= n),
        _ => Tag::Bool((m == n) == (operator == Operator::Equal)),
    })
}

impl<'p> Evaluator<'p> {
    /// `⟦t⟧ρ`
    pub fn meaning(&mut self, term: TermId, env: &Env) -> Meaning {
        self.nested(|this| this.clause(term, env))
    }

    /// What a variable or a component stands for: under `value`, never ⊥.
    pub fn pass(&mut self, term: TermId, env: &Env) -> Meaning<Thunk> {
        match self.lazy {
            true => Ok(Thunk::asking(Question::Term(term, env.clone()))),
            false => self.meaning(term, env).map(Thunk::of),
        }
    }

    fn pass_each(&mut self, terms: &[TermId], env: &Env) -> Meaning<Vec<Thunk>> {
        terms.iter().map(|&term| self.pass(term, env)).collect()
    }

    fn clause(&mut self, term: TermId, env: &Env) -> Meaning {
        match &self.program[term].kind {
            // ⟦x⟧ρ = ρ(x)
            TermKind::Variable(name, types) => {
                let thunk = self.look_up(*name, types, env)?;
                self.force(&thunk)
            }
            // ⟦n⟧ρ = n
            TermKind::Int(n) => Ok(data(Tag::Int(n.clone()), Vec::new())),
            TermKind::Bool(truth) => Ok(data(Tag::Bool(*truth), Vec::new())),
            // ⟦bot⟧ρ = ⊥
            TermKind::Bottom => Err(Stop::Bottom),
            // ⟦\p. t⟧ρ = λd. ⟦t⟧ρ[p ↦ d]
            TermKind::Builtin(_)
            | TermKind::Constructor(_)
            | TermKind::Inject(_)
            | TermKind::Lambda(..) => self.saturate(Code::Term(term), env, Vec::new()),
            // ⟦(t₁, …, tₙ)⟧ρ = (pass t₁, …, pass tₙ)
            TermKind::Tuple(components) => Ok(data(Tag::Tuple, self.pass_each(components, env)?)),
            // ⟦[t₁, …, tₙ]⟧ρ = ⟦t₁ :: … :: tₙ :: []⟧ρ
            TermKind::List(items) => {
                let items = self.pass_each(items, env)?.into_iter();
                Ok(items.rfold(data(Tag::Nil, Vec::new()), |tail, head| {
                    data(Tag::Cons, vec![head, Thunk::of(tail)])
                }))
            }
            // ⟦t u⟧ρ = let f ⇐ ⟦t⟧ρ in f (pass u)
            TermKind::Apply(function, arguments) => {
                let mut result = self.meaning(*function, env)?;
                for &argument in arguments {
                    let argument = self.pass(argument, env)?;
                    result = self.apply(&result, argument)?;
                }
                Ok(result)
            }
            // ⟦rec x. t⟧ρ = ⊔ₙ Fⁿ ⊥, where F d = ⟦t⟧ρ[x ↦ d]
            TermKind::Rec { binder, .. } => {
                let members = self.members(self.group_of(*binder), env)?;
                self.force(&members[0])
            }
            // ⟦let d in t⟧ρ = let ρ' ⇐ ⟦d⟧ρ in ⟦t⟧ρ'
            TermKind::Let(group, body) => {
                let env = self.define(self.group_of(group.definitions[0].binder), env)?;
                self.meaning(*body, &env)
            }
            // ⟦let p = t in u⟧ρ = ⟦u⟧ρ[x ↦ ⟦case t of p -> x⟧ρ, for each x in p]
            TermKind::LetPattern {
                pattern,
                value,
                body,
            } => {
                let subject = self.pass(*value, env)?;
                let env = self.bind_lazily(*pattern, &subject, env);
                self.meaning(*body, &env)
            }
            // ⟦if t then u else w⟧ρ = let v ⇐ ⟦t⟧ρ in (⟦u⟧ρ if v is true or 0, and ⟦w⟧ρ if not)
            TermKind::If {
                condition,
                then,
                otherwise,
                ..
            } => {
                let condition = self.meaning(*condition, env)?;
                let holds = takes_first_branch(parts(&condition).0);
                self.meaning(if holds { *then } else { *otherwise }, env)
            }
            // ⟦case t of p₁ -> u₁ | …⟧ρ = ⟦uᵢ⟧ρ[pᵢ ↦ pass t], for the first pᵢ that matches; or ⊥
            TermKind::Case(subject, _) => {
                let subject = self.pass(*subject, env)?;
                let (body, env) = self.choose(Code::Term(term), &[subject], env)?;
                self.meaning(body, &env)
            }
            TermKind::Binary(operator, left, right) => self.binary(*operator, *left, *right, env),
            // ⟦-t⟧ρ = let n ⇐ ⟦t⟧ρ in −n
            TermKind::Negate(operand) => Ok(data(
                Tag::Int(-integer(&self.meaning(*operand, env)?)),
                Vec::new(),
            )),
            TermKind::Annotated(inner) => self.meaning(*inner, env),
        }
    }

    // ⟦t op u⟧ρ = let m ⇐ ⟦t⟧ρ in let n ⇐ ⟦u⟧ρ in m op n
    fn binary(&mut self, operator: Operator, left: TermId, right: TermId, env: &Env) -> Meaning {
        if operator == Operator::Cons {
            return Ok(data(Tag::Cons, self.pass_each(&[left, right], env)?));
        }
        let left = self.meaning(left, env)?;
        if matches!(operator, Operator::And | Operator::Or) {
            return if decides(operator, parts(&left).0) {
                Ok(left)
            } else {
                self.meaning(right, env)
            };
        }
        let right = self.meaning(right, env)?;
        Ok(data(
            operate(operator, parts(&left).0, parts(&right).0)?,
            Vec::new(),
        ))
    }

    /// `f d`
    pub fn apply(&mut self, function: &Value, argument: Thunk) -> Meaning {
        self.spend()?;
        match &**function {
            Head::Closure(code, env, given) => {
                self.saturate(*code, env, [&given[..], &[argument]].concat())
            }
            Head::Table(table) => self.apply_table(*table, &argument),
            Head::Watched(inner, record) => {
                self.nested(|this| this.apply_watched(inner, *record, argument))
            }
            Head::Data(..) => unreachable!("the program is well typed"),
        }
    }

    /// Runs the code if it has all of its arguments.
    fn saturate(&mut self, code: Code, env: &Env, arguments: Vec<Thunk>) -> Meaning {
        if arguments.len() < self.arity(code) {
            return Ok(Shared::new(Head::Closure(code, env.clone(), arguments)));
        }
        if let Code::Term(term) = code {
            match self.program[term].kind {
                TermKind::Builtin(builtin) => return self.builtin(builtin, &arguments[0]),
                TermKind::Inject(side) => return Ok(data(injection(side), arguments)),
                TermKind::Constructor(id) => {
                    return Ok(data(constructor(&self.types, id), arguments));
                }
                _ => {}
            }
        }
        let (body, env) = self.choose(code, &arguments, env)?;
        if self.endless.contains(&body) {
            return Err(Stop::Bottom);
        }
        self.meaning(body, &env)
    }

    pub fn arity(&self, code: Code) -> usize {
        match code {
            Code::Equations(name) => self.equations(name).arity(),
            Code::Term(term) => match &self.program[term].kind {
                TermKind::Lambda(parameters, _) => parameters.len(),
                TermKind::Constructor(id) => self.types.constructor(*id).fields.len(),
                _ => 1,
            },
        }
    }

    fn equations(&self, name: BinderId) -> &'p pcf_syntax::typed::Definition {
        match self.member(name).body {
            Body::Equations(definition) => definition,
            Body::Term(_) => unreachable!("the name has parameters"),
        }
    }

    /// The body of the first clause that matches, of a function or of a `case`.
    pub fn choose(&mut self, code: Code, arguments: &[Thunk], env: &Env) -> Meaning<(TermId, Env)> {
        let clauses: Vec<Clause<'p>> = match code {
            Code::Equations(name) => self
                .equations(name)
                .equations
                .iter()
                .map(|one| (&*one.parameters, one.body))
                .collect(),
            Code::Term(term) => match &self.program[term].kind {
                TermKind::Lambda(parameters, body) => vec![(parameters, *body)],
                TermKind::Case(_, arms) => arms
                    .iter()
                    .map(|arm| (std::slice::from_ref(&arm.pattern), arm.body))
                    .collect(),
                _ => unreachable!("it has clauses"),
            },
        };
        for (patterns, body) in clauses {
            if let Some(env) = self.match_each(patterns, arguments, env.clone())? {
                return Ok((body, env));
            }
        }
        Err(Stop::Bottom)
    }

    fn builtin(&mut self, builtin: Builtin, argument: &Thunk) -> Meaning {
        let value = self.force(argument)?;
        let tag = match builtin {
            Builtin::Fst | Builtin::Rep => return self.force(&parts(&value).1[0]),
            Builtin::Snd => return self.force(&parts(&value).1[1]),
            Builtin::Abs => return Ok(data(Tag::Abs, vec![Thunk::of(value)])),
            Builtin::Absurd => return Err(Stop::Bottom),
            Builtin::Not => Tag::Bool(*parts(&value).0 == Tag::Bool(false)),
            Builtin::Succ => Tag::Int(integer(&value) + IBig::ONE),
            Builtin::Pred => Tag::Int((integer(&value) - IBig::ONE).max(IBig::ZERO)),
            Builtin::IsZero => Tag::Bool(integer(&value).is_zero()),
        };
        Ok(data(tag, Vec::new()))
    }

    /// The pattern of a `let` is matched when one of its variables is first used.
    pub fn bind_lazily(&self, pattern: PatternId, subject: &Thunk, env: &Env) -> Env {
        variables_of(self.program, pattern)
            .into_iter()
            .fold(env.clone(), |env, name| {
                env.with(Link::Bound(
                    name,
                    Thunk::asking(Question::Component(name, pattern, subject.clone())),
                ))
            })
    }

    /// `ρ[p ↦ d]`, or `None` if it does not match.
    pub fn matches(
        &mut self,
        pattern: PatternId,
        subject: &Thunk,
        env: Env,
    ) -> Meaning<Option<Env>> {
        let cell;
        let (tag, patterns): (Tag, &[PatternId]) = match &self.program[pattern].kind {
            PatternKind::Wildcard => return Ok(Some(env)),
            PatternKind::Variable(name) => {
                return Ok(Some(env.with(Link::Bound(*name, subject.clone()))));
            }
            PatternKind::Annotated(inner) => {
                return self.nested(|this| this.matches(*inner, subject, env));
            }
            PatternKind::List(items) => return self.matches_list(items, subject.clone(), env),
            PatternKind::Int(n) => (Tag::Int(n.clone()), &[]),
            PatternKind::Bool(truth) => (Tag::Bool(*truth), &[]),
            PatternKind::Tuple(components) => (Tag::Tuple, components),
            PatternKind::Inject(side, inner) => (injection(*side), std::slice::from_ref(inner)),
            PatternKind::Constructor(id, fields) => (constructor(&self.types, *id), fields),
            PatternKind::Cons(head, tail) => {
                cell = [*head, *tail];
                (Tag::Cons, &cell)
            }
        };
        let value = self.force(subject)?;
        match parts(&value) {
            (its, fields) if *its == tag => {
                self.nested(|this| this.match_each(patterns, fields, env))
            }
            _ => Ok(None),
        }
    }

    fn matches_list(
        &mut self,
        items: &[PatternId],
        mut list: Thunk,
        mut env: Env,
    ) -> Meaning<Option<Env>> {
        for &item in items {
            let value = self.force(&list)?;
            let [head, tail] = parts(&value).1 else {
                return Ok(None);
            };
            let Some(longer) = self.nested(|this| this.matches(item, head, env))? else {
                return Ok(None);
            };
            (env, list) = (longer, tail.clone());
        }
        Ok((*parts(&self.force(&list)?).0 == Tag::Nil).then_some(env))
    }

    fn match_each(
        &mut self,
        patterns: &[PatternId],
        subjects: &[Thunk],
        mut env: Env,
    ) -> Meaning<Option<Env>> {
        for (&pattern, subject) in patterns.iter().zip(subjects) {
            let Some(longer) = self.matches(pattern, subject, env)? else {
                return Ok(None);
            };
            env = longer;
        }
        Ok(Some(env))
    }
}
