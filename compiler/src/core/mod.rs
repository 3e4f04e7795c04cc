//! The core language: monomorphic FPC with flat matches, the same for every strategy.
//!
//! Of a type only its [`Shape`] is left, which is all that decides how a value is stored. `abs`
//! and `rep` are gone.

mod matching;
mod print;
mod shape;
mod specialise;
mod translate;

use std::ops::{Index, Range};
use std::sync::Arc;

use pcf_runtime::integer::Operator;
use pcf_syntax::outcome::Fault;
use pcf_syntax::{IBig, Span};

pub use shape::{Kind, Shape, is_flat_tuple};
pub use specialise::translate;

pub struct Program {
    pub terms: Vec<Term>,
    pub variables: Vec<Variable>,
    pub constructors: Vec<Constructor>,
    pub inputs: Vec<Var>,
    /// They may all use each other. A constant comes after the groups that it uses.
    pub definitions: Vec<(Var, TermId)>,
    pub main: TermId,
}

pub struct Variable {
    pub name: Option<Arc<str>>,
    pub kind: Kind,
}

#[derive(Clone)]
pub struct Constructor {
    pub name: Arc<str>,
    /// All the constructors of its type.
    pub family: Range<u32>,
    pub fields: Vec<Shape>,
    /// Whether the program's result may hold one, which then has to be read back.
    pub is_printed: bool,
    /// Whether it builds nothing, and its one field stands for it.
    pub is_erased: bool,
}

impl ConstructorId {
    pub const UNIT: ConstructorId = ConstructorId(0);
    pub const FALSE: ConstructorId = ConstructorId(1);
    pub const TRUE: ConstructorId = ConstructorId(2);
}

pub struct Term {
    pub form: Form,
    pub kind: Kind,
    pub span: Span,
}

pub enum Form {
    Variable(Var),
    Int(IBig),
    Lambda(Vec<Var>, TermId),
    Apply(TermId, Vec<TermId>),
    Construct(ConstructorId, Vec<TermId>),
    /// One component of a tuple.
    Select(TermId, ConstructorId, usize),
    /// `a :: b :: c :: tail`, with this as `::`.
    Prepend(ConstructorId, Vec<TermId>, TermId),
    /// The term, in a function of its own, so that a long list is not one long function.
    Apart(TermId),
    /// Binds as the strategy does.
    Let(Var, TermId, TermId),
    /// Evaluates, and then binds, under every strategy.
    Evaluate(Var, TermId, TermId),
    Rec(Vec<(Var, TermId)>, TermId),
    Case {
        scrutinee: TermId,
        arms: Vec<Arm>,
        otherwise: Option<TermId>,
    },
    If {
        comparison: Comparison,
        operands: [TermId; 2],
        branches: [TermId; 2],
    },
    Arithmetic(Operator, TermId, TermId),
    /// The body, in which the handlers can be reached by [`Form::Exit`].
    Catch(TermId, Vec<Handler>),
    /// Stands only in tail position of the body of its [`Form::Catch`].
    Exit(HandlerId, Vec<Var>),
    Fault(Fault),
}

pub struct Arm {
    pub constructor: ConstructorId,
    pub fields: Vec<Var>,
    pub body: TermId,
}

pub struct Handler {
    pub id: HandlerId,
    pub parameters: Vec<Var>,
    pub body: TermId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    Less,
    /// Only in the core, where it keeps the order of evaluation.
    Greater,
}

crate::index_types!(TermId, Var, ConstructorId, HandlerId);

impl Index<TermId> for Program {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.terms[id.index()]
    }
}
