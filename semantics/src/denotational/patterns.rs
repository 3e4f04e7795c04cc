//! Matching. `ρ[p ↦ d]` is an environment, or a failure to match (`None`), or ⊥.

use pcf_syntax::typed::{BinderId, PatternId, PatternKind};

use super::Semantics;
use super::domain::{Env, Lifted, Meaning, Question, Value, ill_typed};

impl Semantics<'_> {
    /// `ρ[p ↦ d]`
    pub(super) fn matches(
        &mut self,
        pattern: PatternId,
        subject: &Lifted,
        env: Env,
    ) -> Meaning<Option<Env>> {
        match &self.program[pattern].kind {
            // These match even ⊥.
            PatternKind::Wildcard => Ok(Some(env)),
            PatternKind::Variable(variable) => Ok(Some(env.with(*variable, subject.clone()))),
            PatternKind::Annotated(inner) => self.nested(|this| this.matches(*inner, subject, env)),
            // Where ⊥ is (⊥, …, ⊥):  ρ[(p₁, …, pₙ) ↦ d] = ρ[p₁ ↦ π₁ d, …, pₙ ↦ πₙ d]
            PatternKind::Tuple(patterns) if self.unlifted => {
                let question = |index| Question::Projection(index, pattern, subject.clone());
                let parts: Vec<_> = (0..patterns.len())
                    .map(question)
                    .map(Lifted::asking)
                    .collect();
                self.nested(|this| this.match_each(patterns, &parts, env))
            }
            // ρ[p ↦ d] = let v ⇐ d in ρ[p ↦ v]
            pattern => {
                let value = self.force(subject)?;
                self.nested(|this| this.matches_value(pattern, value, env))
            }
        }
    }

    #[inline(never)]
    fn matches_value(
        &mut self,
        pattern: &PatternKind,
        value: Value,
        env: Env,
    ) -> Meaning<Option<Env>> {
        match (pattern, value) {
            (PatternKind::Int(m), Value::Int(n)) if *m == *n => Ok(Some(env)),
            (PatternKind::Bool(a), Value::Bool(b)) if *a == b => Ok(Some(env)),
            (PatternKind::Tuple(patterns), Value::Tuple(components)) => {
                self.match_each(patterns, &components, env)
            }
            (PatternKind::Inject(wanted, inner), Value::Inject(side, part)) if *wanted == side => {
                self.matches(*inner, &part, env)
            }
            (PatternKind::Constructor(wanted, patterns), Value::Constructed(tag, fields))
                if wanted.tag == tag =>
            {
                self.match_each(patterns, &fields, env)
            }
            (PatternKind::Cons(head, tail), Value::Cons(cell)) => {
                match self.matches(*head, &cell.0, env)? {
                    Some(env) => self.matches(*tail, &cell.1, env),
                    None => Ok(None),
                }
            }
            (PatternKind::List(patterns), list) => self.matches_list(patterns, list, env),
            _ => Ok(None),
        }
    }

    // [p₁, …, pₙ] is p₁ :: … :: pₙ :: []
    fn matches_list(
        &mut self,
        patterns: &[PatternId],
        mut list: Value,
        mut env: Env,
    ) -> Meaning<Option<Env>> {
        for &pattern in patterns {
            let Value::Cons(cell) = list else {
                return Ok(None);
            };
            let Some(extended) = self.matches(pattern, &cell.0, env)? else {
                return Ok(None);
            };
            env = extended;
            list = self.force(&cell.1)?;
        }
        Ok(matches!(list, Value::Nil).then_some(env))
    }

    /// `ρ[p₁ ↦ d₁, …, pₙ ↦ dₙ]`, from left to right and only as far as the first failure.
    pub(super) fn match_each(
        &mut self,
        patterns: &[PatternId],
        subjects: &[Lifted],
        mut env: Env,
    ) -> Meaning<Option<Env>> {
        for (&pattern, subject) in patterns.iter().zip(subjects) {
            match self.matches(pattern, subject, env)? {
                Some(extended) => env = extended,
                None => return Ok(None),
            }
        }
        Ok(Some(env))
    }

    /// For the pattern of a `let`, which may give ⊥ but cannot fail.
    pub(super) fn match_surely(
        &mut self,
        pattern: PatternId,
        subject: &Lifted,
        env: Env,
    ) -> Meaning<Env> {
        let env = self.matches(pattern, subject, env)?;
        Ok(env.expect("the pattern of a `let` fits every value"))
    }

    // ⟦case d of p -> x⟧
    #[inline(never)]
    pub(super) fn component(
        &mut self,
        variable: BinderId,
        pattern: PatternId,
        subject: &Lifted,
    ) -> Meaning {
        self.nested(|this| {
            let env = this.match_surely(pattern, subject, Env::EMPTY)?;
            this.force(&this.look_up(variable, &env))
        })
    }

    /// `πᵢ d`
    #[inline(never)]
    pub(super) fn projection(&mut self, index: usize, tuple: &Lifted) -> Meaning {
        self.nested(|this| match this.force(tuple)? {
            Value::Tuple(components) => this.force(&components[index]),
            _ => ill_typed(),
        })
    }

    /// The variables of the pattern of a `let`.
    pub(super) fn variables_of(&self, pattern: PatternId) -> Vec<BinderId> {
        let (mut variables, mut left) = (Vec::new(), vec![pattern]);
        while let Some(pattern) = left.pop() {
            match &self.program[pattern].kind {
                PatternKind::Variable(variable) => variables.push(*variable),
                PatternKind::Tuple(components) => left.extend(components),
                PatternKind::Annotated(inner) => left.push(*inner),
                _ => {}
            }
        }
        variables
    }
}
