//! The domains, and environments.
//!
//! ```text
//!              eager              lazy
//! ⟦A * B⟧      ⟦A⟧ × ⟦B⟧          ⟦A⟧⊥ × ⟦B⟧⊥
//! ⟦A + B⟧      ⟦A⟧ + ⟦B⟧          ⟦A⟧⊥ + ⟦B⟧⊥
//! ⟦A -> B⟧     [⟦A⟧ → ⟦B⟧⊥]       [⟦A⟧⊥ → ⟦B⟧⊥]
//! ⟦mu X. T⟧    ⟦T[mu X. T / X]⟧   the same
//! ```
//!
//! Lists and `data` types are sums of products. No program can decide whether an element of `D⊥`
//! is ⊥, so one is kept as a way to find out, [`Lifted`], until something depends on the answer.

use std::cell::RefCell;

use dashu_int::ops::BitTest;
use pcf_syntax::outcome::{Fault, FaultKind, Limit};
use pcf_syntax::typed::{BinderId, Builtin, PatternId, Side, TermId};
use pcf_syntax::{IBig, Span};

use super::approximants::Stage;
use super::shared::Shared;

/// An element of `D⊥`, found out. `?` is the `let v ⇐ d in …` of the textbooks: ⊥ if `d` is.
pub type Meaning<T = Value> = Result<T, Undefined>;

#[derive(Clone, Copy)]
pub enum Undefined {
    /// It is ⊥.
    Bottom(Fault),
    /// It is ⊥ in every approximant that there were the means to try.
    Unknown(Limit),
}

pub fn bottom<T>(kind: FaultKind, span: Span) -> Meaning<T> {
    Err(Undefined::Bottom(Fault { kind, span }))
}

/// An element of a domain `D`. In the eager domains, each part is [`Lifted::Value`].
#[derive(Clone)]
pub enum Value {
    Int(Shared<IBig>),
    Bool(bool),
    Tuple(Parts),
    Inject(Side, Shared<Lifted>),
    Nil,
    Cons(Shared<(Lifted, Lifted)>),
    /// With the constructor's position in its declaration.
    Constructed(u32, Parts),
    Function(Shared<Function>),
}

pub type Parts = Shared<Vec<Lifted>>;

pub fn parts(parts: Vec<Lifted>) -> Parts {
    Shared::owning(parts.capacity() * size_of::<Lifted>(), parts)
}

/// A curried function, which does nothing until it has all its arguments.
pub struct Function {
    pub rule: Rule,
    pub env: Env,
    /// How many more arguments it waits for: at least one.
    pub missing: usize,
    /// The function and the argument that this one came from, if it has been given any.
    pub given: Option<(Shared<Function>, Lifted)>,
}

#[derive(Clone, Copy)]
pub enum Rule {
    Lambda(TermId),
    Equations(BinderId),
    Builtin(Builtin, TermId),
    Inject(Side),
    Construct(u32),
    /// `λd e. d`, from which tables make constant functions.
    First,
}

/// An element of `D⊥`, which may not have been found out.
#[derive(Clone)]
pub enum Lifted {
    Value(Value),
    Thunk(Thunk),
}

pub type Thunk = Shared<RefCell<State>>;

pub enum State {
    Waiting(Question),
    /// Being found out. If that needs its own answer, the least solution is ⊥.
    Asked(Span),
    Known(Meaning),
}

pub enum Question {
    /// `⟦t⟧ρ`
    Term(TermId, Env),
    /// What a variable of the pattern stands for, once the pattern has matched the element.
    Component(BinderId, PatternId, Lifted),
    /// `πᵢ d`, for a tuple pattern in the unlifted domains.
    Projection(usize, PatternId, Lifted),
    /// This member of `Fⁿ ⊥`.
    Approximant(BinderId, Shared<Stage>),
}

impl Lifted {
    pub fn asking(question: Question) -> Lifted {
        Lifted::Thunk(Shared::new(RefCell::new(State::Waiting(question))))
    }
}

impl From<Value> for Lifted {
    fn from(value: Value) -> Lifted {
        Lifted::Value(value)
    }
}

impl Value {
    pub fn int(n: IBig) -> Value {
        Value::Int(Shared::owning(n.bit_len() / 8, n))
    }

    pub fn cons(head: Lifted, tail: Lifted) -> Value {
        Value::Cons(Shared::new((head, tail)))
    }

    pub fn function(rule: Rule, arity: usize, env: &Env) -> Value {
        Value::Function(Shared::new(Function {
            rule,
            env: env.clone(),
            missing: arity,
            given: None,
        }))
    }

    pub fn as_int(&self) -> &IBig {
        match self {
            Value::Int(n) => n,
            _ => ill_typed(),
        }
    }

    pub fn as_bool(&self) -> bool {
        match self {
            Value::Bool(truth) => *truth,
            _ => ill_typed(),
        }
    }
}

pub fn ill_typed() -> ! {
    unreachable!("a well-typed term means an element of its type's domain")
}

/// What the local variables stand for, innermost first.
#[derive(Clone)]
pub struct Env(pub Option<Shared<(Binding, Env)>>);

pub enum Binding {
    One(BinderId, Lifted),
    /// The members of a recursive group, sorted. Each stands for its definition in the environment
    /// that starts here; the constants have a thunk in which to keep that.
    Recursive(Vec<(BinderId, Option<Thunk>)>),
}

impl Env {
    pub const EMPTY: Env = Env(None);

    /// `ρ[x ↦ d]`
    pub fn with(self, variable: BinderId, meaning: Lifted) -> Env {
        Env(Some(Shared::new((Binding::One(variable, meaning), self))))
    }
}
