//! The meaning of terms: a clause for each construct.
//!
//! A clause whose right-hand side ends in `⟦u⟧ρ'` returns [`Next::Meaning`] rather than asking for
//! it, so that a loop of tail calls takes no stack.

use dashu_int::ops::{BitTest, DivRem};
use pcf_syntax::outcome::FaultKind;
use pcf_syntax::typed::{Arm, Group, Operator, PatternId, TermId, TermKind};
use pcf_syntax::{IBig, Span};

use super::Semantics;
use super::domain::{
    Env, Lifted, Meaning, Question, Rule, State, Thunk, Value, bottom, ill_typed, parts,
};

/// The right-hand side of a clause.
pub enum Next {
    /// `⌊v⌋`
    Value(Value),
    /// `⟦t⟧ρ`
    Meaning(TermId, Env),
}

impl Semantics<'_> {
    /// `⟦t⟧ρ`
    pub(super) fn meaning(&mut self, term: TermId, env: &Env) -> Meaning {
        self.finish(Next::Meaning(term, env.clone()))
    }

    pub(super) fn finish(&mut self, mut next: Next) -> Meaning {
        self.nested(|this| {
            loop {
                match next {
                    Next::Value(value) => return Ok(value),
                    Next::Meaning(term, env) => next = this.clause(term, &env)?,
                }
            }
        })
    }

    /// What a variable or a component stands for, when it is given this term.
    ///
    /// ```text
    /// eager:  let v ⇐ ⟦t⟧ρ in … ⌊v⌋ …        lazy:  … ⟦t⟧ρ …
    /// ```
    pub(super) fn pass(&mut self, term: TermId, env: &Env) -> Meaning<Lifted> {
        if !self.lazy {
            return self.meaning(term, env).map(Lifted::Value);
        }
        Ok(match self.program[term].kind {
            TermKind::Variable(variable, _) => self.look_up(variable, env),
            _ => Lifted::asking(Question::Term(term, env.clone())),
        })
    }

    fn clause(&mut self, term: TermId, env: &Env) -> Meaning<Next> {
        let span = self.program[term].span;
        let value = match &self.program[term].kind {
            // ⟦x⟧ρ = ρ(x)
            TermKind::Variable(variable, _) => self.force(&self.look_up(*variable, env)),
            // ⟦n⟧ρ = ⌊n⌋
            TermKind::Int(n) => Ok(Value::int(n.clone())),
            TermKind::Bool(truth) => Ok(Value::Bool(*truth)),
            // ⟦bot⟧ρ = ⊥
            TermKind::Bottom => bottom(FaultKind::Bottom, span),
            // ⟦\p₁ … pₙ. t⟧ρ = ⌊λd₁. … ⌊λdₙ. ⟦t⟧ρ[p₁ ↦ d₁, …, pₙ ↦ dₙ]⌋ … ⌋
            TermKind::Lambda(parameters, _) => {
                Ok(Value::function(Rule::Lambda(term), parameters.len(), env))
            }
            TermKind::Builtin(_) | TermKind::Constructor(_) | TermKind::Inject(_) => {
                Ok(self.constant(term))
            }
            TermKind::Tuple(components) => self.tuple(components, env),
            TermKind::List(elements) => self.list(elements, env),
            TermKind::Negate(operand) => self.negation(*operand, env),
            TermKind::Rec { binder, .. } => self.rec(*binder, env),
            TermKind::Binary(operator, left, right) => match operator {
                Operator::And => return self.connective(false, *left, *right, env),
                Operator::Or => return self.connective(true, *left, *right, env),
                Operator::Cons => self.cons(*left, *right, env),
                _ => self.operation(*operator, *left, *right, span, env),
            },
            TermKind::Apply(function, arguments) => {
                return self.application(*function, arguments, env);
            }
            TermKind::Let(group, body) => return self.binding(group, *body, env),
            TermKind::LetPattern {
                pattern,
                value,
                body,
            } => return self.pattern_binding(*pattern, *value, *body, env),
            TermKind::If {
                condition,
                then,
                otherwise,
                ..
            } => return self.conditional(*condition, *then, *otherwise, env),
            TermKind::Case(subject, arms) => return self.case(*subject, arms, span, env),
            // ⟦(t : T)⟧ρ = ⟦t⟧ρ
            TermKind::Annotated(inner) => return Ok(Next::Meaning(*inner, env.clone())),
        };
        value.map(Next::Value)
    }

    // ⟦(t₁, …, tₙ)⟧ρ = ⌊(pass t₁, …, pass tₙ)⌋
    #[inline(never)]
    fn tuple(&mut self, components: &[TermId], env: &Env) -> Meaning {
        Ok(Value::Tuple(parts(self.pass_each(components, env)?)))
    }

    // ⟦t :: u⟧ρ = ⌊cons (pass t, pass u)⌋
    #[inline(never)]
    fn cons(&mut self, head: TermId, tail: TermId, env: &Env) -> Meaning {
        Ok(Value::cons(self.pass(head, env)?, self.pass(tail, env)?))
    }

    // ⟦[t₁, …, tₙ]⟧ρ = ⟦t₁ :: … :: tₙ :: []⟧ρ
    #[inline(never)]
    fn list(&mut self, elements: &[TermId], env: &Env) -> Meaning {
        let elements = self.pass_each(elements, env)?.into_iter();
        Ok(elements.rfold(Value::Nil, |tail, head| Value::cons(head, tail.into())))
    }

    fn pass_each(&mut self, terms: &[TermId], env: &Env) -> Meaning<Vec<Lifted>> {
        let mut passed = Vec::with_capacity(terms.len());
        for &term in terms {
            passed.push(self.pass(term, env)?);
        }
        Ok(passed)
    }

    // ⟦t u⟧ρ = let f ⇐ ⟦t⟧ρ in f (pass u)
    #[inline(never)]
    fn application(&mut self, function: TermId, arguments: &[TermId], env: &Env) -> Meaning<Next> {
        let mut result = Next::Meaning(function, env.clone());
        for &argument in arguments {
            let function = self.finish(result)?;
            let argument = self.pass(argument, env)?;
            result = self.call(function, argument)?;
        }
        Ok(result)
    }

    // ⟦let d in t⟧ρ = let ρ' ⇐ ⟦d⟧ρ in ⟦t⟧ρ'
    #[inline(never)]
    fn binding(&mut self, group: &Group, body: TermId, env: &Env) -> Meaning<Next> {
        Ok(Next::Meaning(body, self.define(group, env)?))
    }

    // ⟦let p = t in u⟧ρ = ⟦u⟧ρ[x ↦ ⟦case t of p -> x⟧ρ, for each x in p]
    #[inline(never)]
    fn pattern_binding(
        &mut self,
        pattern: PatternId,
        subject: TermId,
        body: TermId,
        env: &Env,
    ) -> Meaning<Next> {
        let subject = self.pass(subject, env)?;
        let mut env = env.clone();
        if self.lazy {
            for variable in self.variables_of(pattern) {
                let component = Question::Component(variable, pattern, subject.clone());
                env = env.with(variable, Lifted::asking(component));
            }
        } else {
            env = self.match_surely(pattern, &subject, env)?;
        }
        Ok(Next::Meaning(body, env))
    }

    // ⟦if t then u else w⟧ρ = let v ⇐ ⟦t⟧ρ in (⟦u⟧ρ if v is true or 0, and ⟦w⟧ρ if not)
    #[inline(never)]
    fn conditional(
        &mut self,
        condition: TermId,
        then: TermId,
        otherwise: TermId,
        env: &Env,
    ) -> Meaning<Next> {
        let holds = match self.meaning(condition, env)? {
            Value::Bool(truth) => truth,
            number => number.as_int().is_zero(),
        };
        let branch = if holds { then } else { otherwise };
        Ok(Next::Meaning(branch, env.clone()))
    }

    // ⟦case t of p₁ -> u₁ | …⟧ρ = ⟦uᵢ⟧ρ[pᵢ ↦ pass t], for the first pᵢ that matches; or ⊥
    #[inline(never)]
    fn case(&mut self, subject: TermId, arms: &[Arm], span: Span, env: &Env) -> Meaning<Next> {
        let subject = self.pass(subject, env)?;
        for arm in arms {
            if let Some(env) = self.matches(arm.pattern, &subject, env.clone())? {
                return Ok(Next::Meaning(arm.body, env));
            }
        }
        bottom(FaultKind::NoMatch, span)
    }

    // ⟦t || u⟧ρ = ⟦if t then true else u⟧ρ        ⟦t && u⟧ρ = ⟦if t then u else false⟧ρ
    #[inline(never)]
    fn connective(
        &mut self,
        decisive: bool,
        left: TermId,
        right: TermId,
        env: &Env,
    ) -> Meaning<Next> {
        Ok(if self.meaning(left, env)?.as_bool() == decisive {
            Next::Value(Value::Bool(decisive))
        } else {
            Next::Meaning(right, env.clone())
        })
    }

    // ⟦-t⟧ρ = let n ⇐ ⟦t⟧ρ in ⌊−n⌋
    #[inline(never)]
    fn negation(&mut self, operand: TermId, env: &Env) -> Meaning {
        Ok(Value::int(-self.meaning(operand, env)?.as_int()))
    }

    // ⟦t op u⟧ρ = let m ⇐ ⟦t⟧ρ in let n ⇐ ⟦u⟧ρ in m op n
    #[inline(never)]
    fn operation(
        &mut self,
        operator: Operator,
        left: TermId,
        right: TermId,
        span: Span,
        env: &Env,
    ) -> Meaning {
        let left = self.meaning(left, env)?;
        let right = self.meaning(right, env)?;
        self.operate(operator, &left, &right, span)
    }

    #[inline(never)]
    fn operate(&self, operator: Operator, left: &Value, right: &Value, span: Span) -> Meaning {
        if let (Value::Bool(left), Value::Bool(right)) = (left, right) {
            return Ok(Value::Bool(
                (left == right) == (operator == Operator::Equal),
            ));
        }
        let (m, n) = (left.as_int(), right.as_int());
        self.resources.room_for_integer(m.bit_len() + n.bit_len())?;
        Ok(match operator {
            Operator::Equal => Value::Bool(m == n),
            Operator::NotEqual => Value::Bool(m != n),
            Operator::Less => Value::Bool(m < n),
            Operator::LessEqual => Value::Bool(m <= n),
            Operator::Greater => Value::Bool(m > n),
            Operator::GreaterEqual => Value::Bool(m >= n),
            Operator::Add => Value::int(m + n),
            Operator::Subtract => Value::int(m - n),
            Operator::Multiply => Value::int(m * n),
            Operator::Divide | Operator::Remainder if n.is_zero() => {
                return bottom(FaultKind::DivisionByZero, span);
            }
            Operator::Divide => Value::int(floor_of_quotient(m, n)),
            Operator::Remainder => Value::int(m - n * floor_of_quotient(m, n)),
            Operator::And | Operator::Or | Operator::Cons => ill_typed(),
        })
    }

    /// Finds out whether an element of `D⊥` is ⊥, and if not, which value it is.
    pub(super) fn force(&mut self, element: &Lifted) -> Meaning {
        match element {
            Lifted::Value(value) => Ok(value.clone()),
            Lifted::Thunk(thunk) => self.enter(thunk),
        }
    }

    /// A question has one answer, so remembering it changes no meaning.
    #[inline(never)]
    fn enter(&mut self, thunk: &Thunk) -> Meaning {
        let span = match &*thunk.borrow() {
            State::Known(answer) => return answer.clone(),
            State::Asked(span) => return bottom(FaultKind::SelfDependent, *span),
            State::Waiting(Question::Term(term, _)) => self.program[*term].span,
            State::Waiting(
                Question::Component(variable, ..) | Question::Approximant(variable, _),
            ) => self.program[*variable].span,
            State::Waiting(Question::Projection(_, pattern, _)) => self.program[*pattern].span,
        };
        self.resources.spend()?;
        let answer = match thunk.replace(State::Asked(span)) {
            State::Waiting(Question::Term(term, env)) => self.finish(Next::Meaning(term, env)),
            State::Waiting(Question::Component(variable, pattern, subject)) => {
                self.component(variable, pattern, &subject)
            }
            State::Waiting(Question::Projection(index, _, tuple)) => self.projection(index, &tuple),
            State::Waiting(Question::Approximant(name, stage)) => self.unfold(name, &stage),
            State::Known(_) | State::Asked(_) => unreachable!("it was waiting"),
        };
        // A thunk on a cycle may get an answer that leads back to it by a shorter way.
        if !self.resources.knots.is_empty() && !matches!(answer, Ok(Value::Int(_) | Value::Bool(_)))
        {
            self.resources.knots.remember(thunk);
        }
        thunk.replace(State::Known(answer.clone()));
        answer
    }
}

fn floor_of_quotient(m: &IBig, n: &IBig) -> IBig {
    let (towards_zero, remainder) = m.div_rem(n);
    let was_rounded_up = !remainder.is_zero() && m.sign() != n.sign();
    towards_zero - IBig::from(was_rounded_up)
}
