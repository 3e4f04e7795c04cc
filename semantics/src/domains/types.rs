//! The domains of `.pcf` types.
//!
//! ```text
//!            A * B       A + B       A -> B         computations
//! eager      A × B       A + B       [A → B⊥]       A⊥
//! lazy       A⊥ × B⊥     A⊥ + B⊥     [A⊥ → B⊥]      A⊥
//! ```

use std::ops::RangeInclusive;

use pcf_syntax::typed::Side;
use pcf_syntax::types::{ConstructorId, Type, TypeKind, Types};
use pcf_syntax::{Span, Strategy, deep};

use super::element::Tag;
use super::expression::{Built, Expression, Node, NodeId, Refusal};
use super::order::MAX_ELEMENTS;

/// What the values of a type look like.
pub enum Shape {
    Int,
    Function(Type, Type),
    /// Each tag, with the types of its fields.
    Data(Vec<(Tag, Vec<Type>)>),
}

/// A type variable counts as `unit`.
pub fn shape(types: &mut Types, ty: Type) -> Shape {
    Shape::Data(match types.kind(ty).clone() {
        TypeKind::Int => return Shape::Int,
        TypeKind::Function(from, to) => return Shape::Function(from, to),
        TypeKind::Bool => vec![
            (Tag::Bool(true), Vec::new()),
            (Tag::Bool(false), Vec::new()),
        ],
        TypeKind::Unit | TypeKind::Variable(_) | TypeKind::Bound(_) => {
            vec![(Tag::Tuple, Vec::new())]
        }
        TypeKind::Void => Vec::new(),
        TypeKind::Sum(left, right) => vec![
            (injection(Side::Left), vec![left]),
            (injection(Side::Right), vec![right]),
        ],
        TypeKind::Tuple(parts) => vec![(Tag::Tuple, parts.to_vec())],
        TypeKind::List(item) => vec![
            (Tag::Nil, Vec::new()),
            (Tag::Cons, vec![item, types.plain(ty)]),
        ],
        TypeKind::Mu(_) => vec![(Tag::Abs, vec![types.unfold(ty)])],
        TypeKind::Data(data, arguments) => {
            let constructors = (0..types.data(data).constructors.len() as u32)
                .map(|tag| ConstructorId { data, tag });
            constructors
                .map(|id| (constructor(types, id), types.fields(id, &arguments)))
                .collect()
        }
    })
}

/// The types of the fields that go with `tag`, if the type has it.
pub fn field_types(types: &mut Types, ty: Type, tag: &Tag) -> Option<Vec<Type>> {
    match shape(types, ty) {
        Shape::Int => matches!(tag, Tag::Int(_)).then(Vec::new),
        Shape::Function(..) => None,
        Shape::Data(kinds) => kinds
            .into_iter()
            .find(|kind| kind.0 == *tag)
            .map(|kind| kind.1),
    }
}

pub fn injection(side: Side) -> Tag {
    Tag::Named(side.name().into())
}

pub fn constructor(types: &Types, id: ConstructorId) -> Tag {
    Tag::Named(types.constructor(id).name.clone())
}

/// Whether a field of this tag may be ⊥.
pub fn has_lazy_fields(tag: &Tag, lazy: bool) -> bool {
    lazy && *tag != Tag::Abs
}

impl Expression {
    /// The domain of computations of a type, with `int` cut to `integers`.
    pub fn of_type(
        types: &mut Types,
        ty: Type,
        strategy: Strategy,
        integers: RangeInclusive<i64>,
        span: Span,
    ) -> Built<Expression> {
        translate(types, ty, strategy.is_lazy(), true, Some(integers), span)
    }
}

/// Without `integers`, a type with `int` in it is refused.
pub fn translate(
    types: &mut Types,
    ty: Type,
    lazy: bool,
    lifted: bool,
    integers: Option<RangeInclusive<i64>>,
    span: Span,
) -> Built<Expression> {
    let ty = types.plain(ty);
    let mut translator = Translator {
        types,
        lazy,
        integers,
        span,
        expression: Expression::default(),
        open: Vec::new(),
    };
    translator.domain(ty, lifted)?;
    Ok(translator.expression)
}

struct Translator<'a> {
    types: &'a mut Types,
    lazy: bool,
    integers: Option<RangeInclusive<i64>>,
    span: Span,
    expression: Expression,
    /// The recursive types that we are inside.
    open: Vec<Type>,
}

impl Translator<'_> {
    fn add(&mut self, node: Node) -> Built<NodeId> {
        if self.expression.len() > 2 * MAX_ELEMENTS {
            return Err(Refusal::TooLarge(MAX_ELEMENTS, "elements"));
        }
        Ok(self.expression.add(node, self.span))
    }

    fn domain(&mut self, ty: Type, lifted: bool) -> Built<NodeId> {
        let values = if let Some(level) = self.open.iter().position(|&open| open == ty) {
            self.add(Node::Variable(level))?
        } else if is_recursive(self.types, ty) {
            self.open.push(ty);
            let body = deep(|| self.values(ty))?;
            self.open.pop();
            self.add(Node::Mu(body))?
        } else {
            deep(|| self.values(ty))?
        };
        if lifted {
            self.add(Node::Lift(values))
        } else {
            Ok(values)
        }
    }

    fn values(&mut self, ty: Type) -> Built<NodeId> {
        let mut parts = Vec::new();
        match shape(self.types, ty) {
            Shape::Function(from, to) => {
                let (from, to) = (self.domain(from, self.lazy)?, self.domain(to, true)?);
                return self.add(Node::Functions {
                    from,
                    to,
                    strict: false,
                });
            }
            Shape::Int => {
                for n in self
                    .integers
                    .clone()
                    .ok_or(Refusal::TooLarge(MAX_ELEMENTS, "elements"))?
                {
                    parts.push(self.add(Node::Data(Tag::Int(n.into()), Vec::new()))?);
                }
            }
            Shape::Data(kinds) => {
                for (tag, fields) in kinds {
                    let lifted = has_lazy_fields(&tag, self.lazy);
                    let fields = fields
                        .into_iter()
                        .map(|field| self.domain(field, lifted))
                        .collect::<Built<_>>()?;
                    parts.push(self.add(Node::Data(tag, fields))?);
                }
            }
        }
        self.add(Node::Union(parts))
    }
}

/// Whether it is a list, `mu` or `data` type that occurs in its own unfolding.
pub fn is_recursive(types: &mut Types, ty: Type) -> bool {
    if !matches!(
        types.kind(ty),
        TypeKind::List(_) | TypeKind::Mu(_) | TypeKind::Data(..)
    ) {
        return false;
    }
    let (mut waiting, mut seen) = (vec![ty], rustc_hash::FxHashSet::default());
    while let Some(next) = waiting.pop() {
        let parts = match shape(types, next) {
            Shape::Int => Vec::new(),
            Shape::Function(from, to) => vec![from, to],
            Shape::Data(kinds) => kinds.into_iter().flat_map(|kind| kind.1).collect(),
        };
        waiting.extend(parts.into_iter().filter(|&part| seen.insert(part)));
    }
    seen.contains(&types.plain(ty))
}
