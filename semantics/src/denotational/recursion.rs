//! Definitions, and recursion as the limit of a Kleene chain.
//!
//! ```text
//! ⟦rec x. t⟧ρ = ⊔ₙ Fⁿ ⊥        where F d = ⟦t⟧ρ[x ↦ d]
//! ```
//!
//! Whatever can be observed of the limit shows already at some finite stage, by continuity. So the
//! stage is never chosen beforehand: each use of `x` applies `F` once more, to an element that is
//! looked at only if `x` is used again. A run that ends has seen some `Fⁿ ⊥` without reaching its
//! ⊥, and every later stage would have shown it the same. A group of definitions is the same
//! construction on a tuple.

use std::cell::RefCell;

use pcf_syntax::Program;
use pcf_syntax::typed::{BinderId, Definition, Group, TermId, TermKind};

use super::Semantics;
use super::domain::{Binding, Env, Lifted, Meaning, Question, Rule, State, Value};
use super::shared::Shared;

/// What each defined name is defined as, by binder.
pub struct Definitions<'p>(Vec<Option<Body<'p>>>);

#[derive(Clone, Copy)]
enum Body<'p> {
    Equations(&'p Definition),
    /// A `\`, with its number of parameters.
    Lambda(TermId, usize),
    Constant(TermId),
}

impl<'p> Definitions<'p> {
    pub fn of(program: &'p Program) -> Definitions<'p> {
        let body_of = |term: TermId| match &program[term].kind {
            TermKind::Lambda(parameters, _) => Body::Lambda(term, parameters.len()),
            _ => Body::Constant(term),
        };
        let mut bodies = vec![None; program.binders.len()];
        let mut groups: Vec<&Group> = program.groups.iter().collect();
        for term in &program.terms {
            match &term.kind {
                TermKind::Rec { binder, body, .. } => bodies[binder.index()] = Some(body_of(*body)),
                TermKind::Let(group, _) => groups.push(group),
                _ => {}
            }
        }
        for definition in groups.into_iter().flat_map(|group| &group.definitions) {
            bodies[definition.binder.index()] = Some(match definition.arity() {
                0 => body_of(definition.equations[0].body),
                _ => Body::Equations(definition),
            });
        }
        Definitions(bodies)
    }

    fn body(&self, name: BinderId) -> Body<'p> {
        self.0[name.index()].expect("the name has a definition")
    }

    pub fn function(&self, name: BinderId) -> &'p Definition {
        match self.body(name) {
            Body::Equations(definition) => definition,
            _ => unreachable!("the name is defined by equations"),
        }
    }
}

impl Semantics<'_> {
    /// `ρ(x)`
    pub(super) fn look_up(&self, variable: BinderId, mut env: &Env) -> Lifted {
        while let Some(link) = &env.0 {
            match &link.0 {
                Binding::One(name, meaning) if *name == variable => return meaning.clone(),
                Binding::One(..) => {}
                Binding::Recursive(members) => {
                    if let Ok(at) = members.binary_search_by_key(&variable, |member| member.0) {
                        return match &members[at].1 {
                            Some(constant) => Lifted::Thunk(constant.clone()),
                            None => self.body_in(variable, env),
                        };
                    }
                }
            }
            env = &link.1;
        }
        let meaning = self.top_level[variable.index()].clone();
        meaning.expect("the variable is in scope")
    }

    /// The meaning of what `name` is defined as.
    pub(super) fn body_in(&self, name: BinderId, env: &Env) -> Lifted {
        match self.definitions.body(name) {
            Body::Equations(definition) => {
                Value::function(Rule::Equations(name), definition.arity(), env).into()
            }
            Body::Lambda(term, arity) => Value::function(Rule::Lambda(term), arity, env).into(),
            Body::Constant(term) => Lifted::asking(Question::Term(term, env.clone())),
        }
    }

    // ⟦x = t⟧ρ = ρ[x ↦ pass t]        ⟦rec x = t; …⟧ρ = ρ[x ↦ pass (rec x. t), …]
    pub(super) fn define(&mut self, group: &Group, env: &Env) -> Meaning<Env> {
        let names = group.definitions.iter().map(|definition| definition.binder);
        if !group.recursive {
            let name = group.definitions[0].binder;
            let meaning = match self.definitions.body(name) {
                Body::Constant(term) => self.pass(term, env)?,
                _ => self.body_in(name, env),
            };
            return Ok(env.clone().with(name, meaning));
        }
        let env = self.fixed_point(names.clone(), env);
        if !self.lazy {
            for name in names {
                if let Body::Constant(_) = self.definitions.body(name) {
                    self.force(&self.look_up(name, &env))?;
                }
            }
        }
        Ok(env)
    }

    // ⟦rec x. t⟧ρ = ρ'(x), for the least ρ' = ρ[x ↦ ⟦t⟧ρ']
    #[inline(never)]
    pub(super) fn rec(&mut self, name: BinderId, env: &Env) -> Meaning {
        let env = self.fixed_point([name].into_iter(), env);
        self.force(&self.look_up(name, &env))
    }

    /// The least `ρ' = ρ[x₁ ↦ ⟦t₁⟧ρ', …, xₙ ↦ ⟦tₙ⟧ρ']`, where `xᵢ` is defined as `tᵢ`.
    fn fixed_point(&mut self, names: impl Iterator<Item = BinderId> + Clone, env: &Env) -> Env {
        if let Some(approximant) = self.approximant(names.clone(), env) {
            return approximant;
        }
        let mut constants = Vec::new();
        let mut members = Vec::new();
        for name in names {
            let mut kept = None;
            if let Body::Constant(term) = self.definitions.body(name) {
                let thunk = Shared::new(RefCell::new(State::Asked(self.program[term].span)));
                constants.push((term, thunk.clone()));
                kept = Some(thunk);
            }
            members.push((name, kept));
        }
        members.sort_by_key(|member| member.0);
        let bytes = size_of_val(members.as_slice());
        let link = (Binding::Recursive(members), env.clone());
        let env = Env(Some(Shared::owning(bytes, link)));
        for (term, thunk) in constants {
            thunk.replace(State::Waiting(Question::Term(term, env.clone())));
            self.resources.knots.remember(&thunk);
        }
        env
    }
}
