//! The parse tree, which lives in an arena and so is dropped without recursion.
//!
//! It holds what was written, less brackets and alternative spellings. A node's span leaves out
//! the brackets around it. Two trees are equal when they differ only in their spans.

use crate::typed::{Operator, Side};
use crate::{IBig, Span, Strategy, deep};

#[derive(Clone, Copy, Debug)]
pub struct Node<Kind> {
    pub kind: Kind,
    pub span: Span,
    /// How deep it nests: 0 for a leaf.
    pub height: u32,
}

pub type Term<'a> = Node<TermKind<'a>>;
pub type Pattern<'a> = Node<PatternKind<'a>>;
pub type Type<'a> = Node<TypeKind<'a>>;

#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    /// In NFC.
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Item<'a> {
    pub kind: ItemKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ItemKind<'a> {
    /// Only as the first item.
    Strategy(Strategy),
    Abbreviation {
        name: Name<'a>,
        parameters: &'a [Name<'a>],
        meaning: &'a Type<'a>,
    },
    Data {
        name: Name<'a>,
        parameters: &'a [Name<'a>],
        constructors: &'a [Constructor<'a>],
    },
    Signature(Name<'a>, &'a Type<'a>),
    Equation(Equation<'a>),
    /// Only as the last item.
    Term(&'a Term<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constructor<'a> {
    pub name: Name<'a>,
    pub fields: &'a [Type<'a>],
}

#[derive(Clone, Copy, Debug)]
pub struct Equation<'a> {
    pub name: Name<'a>,
    pub parameters: &'a [Pattern<'a>],
    /// Only in `let x : T = t`.
    pub annotation: Option<&'a Type<'a>>,
    pub body: &'a Term<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Integer<'a> {
    pub negative: bool,
    /// As written, with any `_`.
    pub digits: &'a str,
}

impl Integer<'_> {
    pub fn value(self) -> IBig {
        let size: IBig = self
            .digits
            .parse()
            .expect("the lexer has seen only digits and `_`");
        if self.negative { -size } else { size }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TermKind<'a> {
    Variable(&'a str),
    Constructor(&'a str),
    Inject(Side),
    Int(Integer<'a>),
    Bool(bool),
    Bottom,
    Tuple(&'a [Term<'a>]),
    List(&'a [Term<'a>]),
    /// `\x : T. t` is `\(x : T). t`.
    Lambda(&'a [Pattern<'a>], &'a Term<'a>),
    Apply(&'a Term<'a>, &'a [Term<'a>]),
    Rec(&'a Name<'a>, Option<&'a Type<'a>>, &'a Term<'a>),
    Let(&'a Equation<'a>, &'a Term<'a>),
    LetRec(&'a [Equation<'a>], &'a Term<'a>),
    LetPattern(&'a Pattern<'a>, &'a Term<'a>, &'a Term<'a>),
    /// The condition, then the branches.
    If {
        ifz: bool,
        parts: &'a [Term<'a>; 3],
    },
    Case(&'a Term<'a>, &'a [(Pattern<'a>, Term<'a>)]),
    Binary(Operator, &'a Term<'a>, &'a Term<'a>),
    Negate(&'a Term<'a>),
    Annotated(&'a Term<'a>, &'a Type<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PatternKind<'a> {
    Wildcard,
    Variable(&'a str),
    Int(Integer<'a>),
    Bool(bool),
    Tuple(&'a [Pattern<'a>]),
    List(&'a [Pattern<'a>]),
    Cons(&'a Pattern<'a>, &'a Pattern<'a>),
    Inject(Side, &'a Pattern<'a>),
    Constructor(&'a Name<'a>, &'a [Pattern<'a>]),
    Annotated(&'a Pattern<'a>, &'a Type<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TypeKind<'a> {
    Int,
    Bool,
    Unit,
    Void,
    /// A `lower` name.
    Variable(&'a str),
    /// An `Upper` name, with its arguments.
    Named(&'a Name<'a>, &'a [Type<'a>]),
    List(&'a Type<'a>),
    Function(&'a Type<'a>, &'a Type<'a>),
    Sum(&'a Type<'a>, &'a Type<'a>),
    Tuple(&'a [Type<'a>]),
    Mu(&'a Name<'a>, &'a Type<'a>),
}

impl<Kind: PartialEq> PartialEq for Node<Kind> {
    fn eq(&self, other: &Self) -> bool {
        deep(|| self.kind == other.kind)
    }
}

impl PartialEq for Name<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl PartialEq for Item<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl PartialEq for Equation<'_> {
    fn eq(&self, other: &Self) -> bool {
        let parts = |it: &Self| (it.name, it.parameters, it.annotation, it.body);
        parts(self) == parts(other)
    }
}
