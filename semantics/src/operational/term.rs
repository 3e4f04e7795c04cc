//! Terms, and substitution.
//!
//! A term is a [`Form`] and its parts, so that substituting and filling a hole are written once.
//! Only closed terms are ever substituted, so no variable can be captured here; names that would
//! clash on the page are the printer's affair.

use std::ops::Deref;
use std::rc::Rc;

use dashu_int::ops::BitTest;
use pcf_syntax::outcome::Fault;
use pcf_syntax::typed::{BinderId, Builtin, Operator, PatternId, Side, TermId};
use pcf_syntax::types::ConstructorId;
use pcf_syntax::{IBig, Span, deep};
use smallvec::SmallVec;

use super::divergence::Unknown;
use super::store::{Address, Role};
use crate::denotational::shared::Shared;

#[derive(Clone)]
pub struct Term(Shared<Node>);

/// Substituting is mostly allocating, and nearly every term has few parts.
pub type Parts = SmallVec<[Term; 3]>;

pub struct Node {
    pub form: Form,
    pub parts: Parts,
    /// The term of the source that this one descends from.
    pub origin: TermId,
    pub is_value: bool,
    /// How many enclosing scopes its variables reach out through: 0 if it is closed.
    reach: u32,
}

/// The comments list the parts.
#[derive(Clone)]
pub enum Form {
    /// With the number of scopes between it and its binder's.
    Variable(BinderId, u32),
    /// A top-level or `let rec` definition, or a thunk.
    Name(Address),
    Int(IBig),
    Bool(bool),
    /// `bot`, or what a fault left.
    Bottom(Fault),
    Builtin(Builtin),
    /// A constructor that lacks all of its so many fields.
    Constructor(Tag, usize),
    /// The fields.
    Data(Tag),
    /// A body for each row.
    Function(Rc<Clauses>),
    /// The function and the argument.
    Apply,
    /// A function, and the arguments that it has taken. It waits for so many more.
    Given(usize),
    /// The body.
    Rec {
        binder: BinderId,
        annotated: bool,
    },
    /// What is bound, and the body.
    Let(BinderId, Heading),
    /// What is bound, and the body.
    LetPattern(PatternId),
    /// The definitions, and the body.
    LetRec(Rc<[BinderId]>),
    /// The condition and the branches.
    If {
        ifz: bool,
    },
    /// The subject, and a body for each row.
    Case(Rc<Clauses>),
    Binary(Operator),
    Negate,
    Annotated,
    /// Under `name`, a position that a match has evaluated: its value, and the term as it was,
    /// which is what a variable gets.
    Inspected,
    /// The term to be marked in print.
    Redex,
    /// Any one of many closed terms, in a proof of divergence.
    Unknown(Rc<Unknown>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tag {
    Tuple,
    Nil,
    Cons,
    Inject(Side),
    Declared(ConstructorId),
}

/// The patterns of a function or a `case`.
pub struct Clauses {
    pub rows: Vec<Box<[PatternId]>>,
    /// Where a failure to match is reported.
    pub span: Span,
    pub notation: Notation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// `\x. t`, or the arms of a `case`.
    Plain,
    /// `\x. \y. t`, where the program wrote `\x y. t`.
    Curried,
    /// `f x = t`
    Equations,
}

/// How a `let` was written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    Plain,
    Annotated,
    WithParameters,
    /// It was not: under `value` it gives the body of a `let rec` each constant evaluated once.
    Implied,
}

/// What a match has bound.
pub type Bindings = SmallVec<[(BinderId, Term); 3]>;

impl Form {
    /// Whether the part at `index` is inside a scope that this form opens.
    pub fn binds_in(&self, index: usize) -> bool {
        match self {
            Form::Function(_) | Form::Rec { .. } | Form::LetRec(_) => true,
            Form::Let(..) | Form::LetPattern(_) | Form::Case(_) => index > 0,
            _ => false,
        }
    }
}

impl Term {
    pub fn new(form: Form, parts: impl IntoIterator<Item = Term>, origin: TermId) -> Term {
        Term::of_parts(form, parts.into_iter().collect(), origin)
    }

    fn of_parts(form: Form, parts: Parts, origin: TermId) -> Term {
        let is_value = match &form {
            Form::Int(_) | Form::Bool(_) | Form::Inspected => true,
            Form::Builtin(_) | Form::Constructor(..) | Form::Function(_) => true,
            Form::Name(cell) => cell.role == Role::Function,
            Form::Unknown(unknown) => **unknown != Unknown::Term,
            Form::Given(missing) => *missing > 0,
            Form::Data(_) => parts.iter().all(Term::is_passed),
            Form::Apply => parts[0].is_builtin(Builtin::Abs) && parts[1].is_value,
            _ => false,
        };
        let reaches = parts.iter().enumerate();
        let reaches = reaches.map(|(at, part)| part.reach.saturating_sub(form.binds_in(at).into()));
        let (reach, bytes) = match &form {
            Form::Variable(_, distance) => (distance + 1, 0),
            Form::Int(n) => (0, n.bit_len() / 8),
            _ if parts.spilled() => (reaches.max().unwrap_or(0), size_of_val(&*parts)),
            _ => (reaches.max().unwrap_or(0), 0),
        };
        let node = Node {
            form,
            parts,
            origin,
            is_value,
            reach,
        };
        Term(Shared::owning(bytes, node))
    }

    pub fn leaf(form: Form, origin: TermId) -> Term {
        Term::of_parts(form, Parts::new(), origin)
    }

    /// Whether it can be an argument or a field as it is: a value, or in a lazy strategy, a name.
    pub fn is_passed(&self) -> bool {
        self.is_value || matches!(&self.form, Form::Name(cell) if cell.is_lazy)
    }

    pub fn is_closed(&self) -> bool {
        self.reach == 0
    }

    pub fn is_builtin(&self, wanted: Builtin) -> bool {
        matches!(self.form, Form::Builtin(builtin) if builtin == wanted)
    }

    /// The same form, with other parts.
    pub fn with_parts(&self, parts: impl IntoIterator<Item = Term>) -> Term {
        Term::new(self.form.clone(), parts, self.origin)
    }

    pub fn with_part(&self, index: usize, part: Term) -> Term {
        let mut parts = self.parts.clone();
        parts[index] = part;
        Term::of_parts(self.form.clone(), parts, self.origin)
    }

    /// The parts of a value that printing it goes on to.
    pub fn fields(&self) -> std::ops::Range<usize> {
        match self.form {
            Form::Data(_) => 0..self.parts.len(),
            // `abs v`
            Form::Apply => 1..2,
            _ => 0..0,
        }
    }

    /// `t[u₁/x₁, …, uₙ/xₙ]`, where `t` is a scope of a closed term, and `bindings` are sorted.
    /// Adds the number of parts that it copies to `work`.
    pub fn substitute(&self, bindings: &[(BinderId, Term)], work: &mut u64) -> Term {
        self.substitute_under(0, bindings, work)
    }

    #[inline]
    fn substitute_under(&self, scopes: u32, bindings: &[(BinderId, Term)], work: &mut u64) -> Term {
        if self.reach <= scopes {
            return self.clone();
        }
        if let Form::Variable(binder, _) = self.form {
            let at = bindings.binary_search_by_key(&binder, |binding| binding.0);
            return bindings[at.expect("the scope binds the variable")]
                .1
                .clone();
        }
        deep(|| self.substitute_in_parts(scopes, bindings, work))
    }

    fn substitute_in_parts(
        &self,
        scopes: u32,
        bindings: &[(BinderId, Term)],
        work: &mut u64,
    ) -> Term {
        *work += self.parts.len() as u64;
        let mut parts = Parts::with_capacity(self.parts.len());
        for (index, part) in self.parts.iter().enumerate() {
            let scopes = scopes + u32::from(self.form.binds_in(index));
            parts.push(part.substitute_under(scopes, bindings, work));
        }
        Term::of_parts(self.form.clone(), parts, self.origin)
    }
}

impl Deref for Term {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}
