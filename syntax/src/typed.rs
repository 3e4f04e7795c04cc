//! The typed tree: a whole program with names resolved and types inferred, and its sugar intact.
//!
//! Nodes live in flat tables and refer to each other by index, as in `program[term].kind`, so a
//! [`Program`] is an ordinary owned value, and dropping it does not recurse. Walking it does: use
//! [`deep`](crate::deep). Only brackets and alternative spellings are gone.
//!
//! # Polymorphism
//!
//! A [`Group`] is generalised as a whole, over [`Group::variables`]. Its members share these
//! variables by identity, whether or not they have signatures: where `f : a -> a` and `g : b -> b`
//! call each other, `a` and `b` are one [`TypeVariable`]. Each member lists those that occur in
//! its own type, and a use from outside the group gives a type for exactly these. A use from
//! inside gives none, and means the instance that it stands in.
//!
//! So a use of one member may leave some of the group's variables open. Other variables are
//! quantified nowhere, such as the element type in `length []`, or those of the final term's type.
//! Nothing depends on a variable of either kind: take it to be `unit`, everywhere alike.

use std::ops::Index;
use std::sync::Arc;

use crate::types::{ConstructorId, Type, TypeVariable, Types};
use crate::{Diagnostic, IBig, Span, Strategy};

#[derive(Clone, Debug)]
pub struct Program {
    /// What the file's `strategy` line says.
    pub strategy: Option<Strategy>,
    /// The top-level definitions. A group uses only itself and those before it.
    pub groups: Vec<Group>,
    pub main: Option<Main>,
    pub types: Types,
    pub terms: Vec<Term>,
    pub patterns: Vec<Pattern>,
    pub binders: Vec<Binder>,
    /// Each use of a declared type's name, with the place of its declaration.
    pub type_uses: Vec<(Span, Span)>,
    pub warnings: Vec<Diagnostic>,
}

/// The final term. Its type is `int -> ... -> result`, with `inputs` arrows.
#[derive(Clone, Copy, Debug)]
pub struct Main {
    pub term: TermId,
    pub inputs: usize,
    pub result: Type,
}

/// Definitions that are generalised together.
#[derive(Clone, Debug)]
pub struct Group {
    /// At top level, whether a member uses a member; for a `let`, whether it is `let rec`.
    /// A group that is not recursive has one definition.
    pub recursive: bool,
    /// The union of the members' variables.
    pub variables: Vec<TypeVariable>,
    /// In the order of the source.
    pub definitions: Vec<Definition>,
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub binder: BinderId,
    /// The quantified variables of the binder's type.
    pub variables: Vec<TypeVariable>,
    /// Whether the program states the type, by a signature or as `let x : T = t`.
    pub annotated: bool,
    /// At least one, all with as many parameters. A constant has one equation, with none.
    pub equations: Vec<Equation>,
    /// From the first equation to the last.
    pub span: Span,
}

impl Definition {
    pub fn arity(&self) -> usize {
        self.equations[0].parameters.len()
    }
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub parameters: Box<[PatternId]>,
    pub body: TermId,
    /// Starts at the name.
    pub span: Span,
}

/// The one place where a variable is bound.
#[derive(Clone, Debug)]
pub struct Binder {
    /// In NFC.
    pub name: Arc<str>,
    pub span: Span,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub struct Term {
    pub kind: TermKind,
    /// For a variable, constructor or built-in, the type at which it is used here.
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TermKind {
    /// With a type for each of [`Definition::variables`]; with none inside the definition's own
    /// group, or if a pattern or `rec` binds it.
    Variable(BinderId, Box<[Type]>),
    Builtin(Builtin),
    /// A curried function of its fields.
    Constructor(ConstructorId),
    /// The function `inl` or `inr`.
    Inject(Side),
    /// `-7` is a literal.
    Int(IBig),
    Bool(bool),
    Bottom,
    /// `()`, or two or more components.
    Tuple(Box<[TermId]>),
    /// `[a, b, c]`, or `[]`.
    List(Box<[TermId]>),
    /// `\p q. t`, with one or more parameters.
    Lambda(Box<[PatternId]>, TermId),
    /// `f a b`, with one or more arguments. In `(f a) b`, the function is an application.
    Apply(TermId, Box<[TermId]>),
    /// `rec x. t`, or `rec x : T. t`.
    Rec {
        binder: BinderId,
        annotated: bool,
        body: TermId,
    },
    /// `let f p q = t in u`, `let x = t in u`, or `let rec ... in u`.
    Let(Box<Group>, TermId),
    /// `let (x, y) = t in u`. The pattern has only variables, `_`, tuples and annotations.
    LetPattern {
        pattern: PatternId,
        value: TermId,
        body: TermId,
    },
    If {
        test: Test,
        condition: TermId,
        then: TermId,
        otherwise: TermId,
    },
    /// With one or more arms.
    Case(TermId, Box<[Arm]>),
    Binary(Operator, TermId, TermId),
    Negate(TermId),
    /// `(t : T)`, where `T` is the type of this node.
    Annotated(TermId),
}

#[derive(Clone, Copy, Debug)]
pub struct Arm {
    pub pattern: PatternId,
    pub body: TermId,
}

/// When an `if` takes its first branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// `if` on a `bool`: at `true`.
    Bool,
    /// `if` on an `int`: at 0.
    Int,
    /// `ifz`: at 0.
    Ifz,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub fn name(self) -> &'static str {
        match self {
            Side::Left => "inl",
            Side::Right => "inr",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    Variable(BinderId),
    Int(IBig),
    Bool(bool),
    /// `()`, or two or more components.
    Tuple(Box<[PatternId]>),
    /// `[p, q]`, or `[]`.
    List(Box<[PatternId]>),
    Cons(PatternId, PatternId),
    Inject(Side, PatternId),
    /// With a pattern for each field.
    Constructor(ConstructorId, Box<[PatternId]>),
    /// `(p : T)`, where `T` is the type of this node.
    Annotated(PatternId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    Fst,
    Snd,
    Not,
    Succ,
    Pred,
    IsZero,
    /// Also spelt `fold`.
    Abs,
    /// Also spelt `unfold`.
    Rep,
    Absurd,
}

impl Builtin {
    /// Every spelling, the usual one first.
    pub const NAMES: [(&'static str, Builtin); 11] = [
        ("fst", Builtin::Fst),
        ("snd", Builtin::Snd),
        ("not", Builtin::Not),
        ("succ", Builtin::Succ),
        ("pred", Builtin::Pred),
        ("iszero", Builtin::IsZero),
        ("abs", Builtin::Abs),
        ("rep", Builtin::Rep),
        ("absurd", Builtin::Absurd),
        ("fold", Builtin::Abs),
        ("unfold", Builtin::Rep),
    ];

    pub fn name(self) -> &'static str {
        Builtin::NAMES[self as usize].0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Or,
    And,
    /// On two `int`s or two `bool`s: see the type of an operand.
    Equal,
    /// As [`Operator::Equal`].
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Cons,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    None,
}

impl Operator {
    pub fn symbol(self) -> &'static str {
        match self {
            Operator::Or => "||",
            Operator::And => "&&",
            Operator::Equal => "==",
            Operator::NotEqual => "!=",
            Operator::Less => "<",
            Operator::LessEqual => "<=",
            Operator::Greater => ">",
            Operator::GreaterEqual => ">=",
            Operator::Cons => "::",
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Remainder => "%",
        }
    }

    /// From 1, the loosest, to 6. Prefix `-` and then application bind tighter still.
    pub fn precedence(self) -> u8 {
        match self {
            Operator::Or => 1,
            Operator::And => 2,
            Operator::Cons => 4,
            Operator::Add | Operator::Subtract => 5,
            Operator::Multiply | Operator::Divide | Operator::Remainder => 6,
            _ => 3,
        }
    }

    pub fn associativity(self) -> Associativity {
        match self.precedence() {
            3 => Associativity::None,
            5 | 6 => Associativity::Left,
            _ => Associativity::Right,
        }
    }
}

macro_rules! indices {
    ($($id:ident => $table:ident: $node:ty),*) => {$(
        #[doc = concat!("An index into [`Program::", stringify!($table), "`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Program {
            type Output = $node;

            fn index(&self, id: $id) -> &$node {
                &self.$table[id.index()]
            }
        }
    )*};
}

indices!(TermId => terms: Term, PatternId => patterns: Pattern, BinderId => binders: Binder);

impl Program {
    /// The top-level definitions, in the order of the source.
    pub fn definitions(&self) -> Vec<&Definition> {
        let mut all: Vec<_> = self
            .groups
            .iter()
            .flat_map(|group| &group.definitions)
            .collect();
        all.sort_by_key(|definition| definition.span);
        all
    }
}
