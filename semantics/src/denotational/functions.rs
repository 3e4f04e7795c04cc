//! Applying functions: those that a program writes, constructors, and the built-in ones.

use pcf_syntax::outcome::FaultKind;
use pcf_syntax::typed::{Builtin, TermId, TermKind};
use pcf_syntax::{IBig, Span};

use super::Semantics;
use super::domain::{Env, Function, Lifted, Meaning, Rule, Value, bottom, ill_typed, parts};
use super::shared::Shared;
use super::terms::Next;

impl Semantics<'_> {
    /// `f d`
    pub(super) fn apply(&mut self, function: Value, argument: Lifted) -> Meaning {
        let next = self.call(function, argument)?;
        self.finish(next)
    }

    /// As [`Semantics::apply`], up to the function's body.
    #[inline(never)]
    pub(super) fn call(&mut self, function: Value, argument: Lifted) -> Meaning<Next> {
        let Value::Function(function) = function else {
            ill_typed()
        };
        if function.missing > 1 {
            return Ok(Next::Value(Value::Function(Shared::new(Function {
                rule: function.rule,
                env: function.env.clone(),
                missing: function.missing - 1,
                given: Some((function, argument)),
            }))));
        }
        let value = match function.rule {
            Rule::Builtin(builtin, term) => {
                self.builtin(builtin, &argument, self.program[term].span)?
            }
            Rule::Inject(side) => Value::Inject(side, Shared::new(argument)),
            Rule::Construct(tag) => Value::Constructed(tag, parts(arguments(&function, argument))),
            Rule::First => self.force(&arguments(&function, argument)[0])?,
            Rule::Lambda(_) | Rule::Equations(_) => {
                return self.choose_body(&function, &arguments(&function, argument));
            }
        };
        Ok(Next::Value(value))
    }

    // ⟦f p₁ … pₙ = t; …⟧ρ d₁ … dₙ = ⟦t⟧ρ[p₁ ↦ d₁, …, pₙ ↦ dₙ], by the first that matches; or ⊥
    fn choose_body(&mut self, function: &Function, arguments: &[Lifted]) -> Meaning<Next> {
        self.resources.spend()?;
        let span = match function.rule {
            Rule::Lambda(term) => {
                let TermKind::Lambda(parameters, body) = &self.program[term].kind else {
                    unreachable!("the rule was made from a lambda")
                };
                if let Some(env) = self.match_each(parameters, arguments, function.env.clone())? {
                    return Ok(Next::Meaning(*body, env));
                }
                self.program[term].span
            }
            Rule::Equations(name) => {
                let definition = self.definitions.function(name);
                for equation in &definition.equations {
                    let env = function.env.clone();
                    if let Some(env) = self.match_each(&equation.parameters, arguments, env)? {
                        return Ok(Next::Meaning(equation.body, env));
                    }
                }
                definition.span
            }
            _ => unreachable!("only a function that the program wrote has a body"),
        };
        bottom(FaultKind::NoMatch, span)
    }

    /// The meaning of a built-in function, `inl`, `inr` or a constructor.
    #[inline(never)]
    pub(super) fn constant(&self, term: TermId) -> Value {
        let (rule, arity) = match self.program[term].kind {
            TermKind::Builtin(builtin) => (Rule::Builtin(builtin, term), 1),
            // ⟦inl⟧ρ = ⌊λd. ⌊in₁ d⌋⌋
            TermKind::Inject(side) => (Rule::Inject(side), 1),
            // ⟦C⟧ρ = ⌊λd₁. … ⌊λdₙ. ⌊C (d₁, …, dₙ)⌋⌋ … ⌋
            TermKind::Constructor(id) => match self.program.types.constructor(id).fields.len() {
                0 => return Value::Constructed(id.tag, parts(Vec::new())),
                fields => (Rule::Construct(id.tag), fields),
            },
            _ => unreachable!("the term is a constant"),
        };
        Value::function(rule, arity, &Env::EMPTY)
    }

    // ⟦b⟧ρ = ⌊λd. let v ⇐ d in b v⌋
    fn builtin(&mut self, builtin: Builtin, argument: &Lifted, span: Span) -> Meaning {
        Ok(match (builtin, self.force(argument)?) {
            (Builtin::Fst, Value::Tuple(pair)) => self.force(&pair[0])?,
            (Builtin::Snd, Value::Tuple(pair)) => self.force(&pair[1])?,
            (Builtin::Not, Value::Bool(truth)) => Value::Bool(!truth),
            (Builtin::Succ, Value::Int(n)) => Value::int(&*n + IBig::ONE),
            (Builtin::Pred, Value::Int(n)) => Value::int((&*n - IBig::ONE).max(IBig::ZERO)),
            (Builtin::IsZero, Value::Int(n)) => Value::Bool(n.is_zero()),
            // A recursive type's domain is that of its unfolding.
            (Builtin::Abs | Builtin::Rep, value) => value,
            (Builtin::Absurd, _) => return bottom(FaultKind::NoMatch, span),
            _ => ill_typed(),
        })
    }
}

/// Those that the function has been given, and then `last`.
fn arguments(mut function: &Function, last: Lifted) -> Vec<Lifted> {
    let mut all = vec![last];
    while let Some((earlier, argument)) = &function.given {
        all.push(argument.clone());
        function = earlier;
    }
    all.reverse();
    all
}
