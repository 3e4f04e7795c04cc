//! Expressions that denote domains, and how one is built from any set of constructions.

use std::rc::Rc;

use pcf_syntax::{Diagnostic, Span, deep};

use super::element::Tag;

/// How many constructions one expression may ask for, counting each turn of each `mu`.
const MAX_CONSTRUCTIONS: usize = 1_000_000;

#[derive(Default)]
pub struct Expression {
    /// Parts come before wholes, and the whole expression last.
    nodes: Vec<(Node, Span)>,
}

pub type NodeId = usize;

pub enum Node {
    /// The product of the parts, with this tag on each tuple.
    Data(Tag, Vec<NodeId>),
    /// Side by side. The tags of the parts keep them apart.
    Union(Vec<NodeId>),
    Lift(NodeId),
    Smash(NodeId, NodeId),
    Functions {
        from: NodeId,
        to: NodeId,
        strict: bool,
    },
    Mu(NodeId),
    /// That of the `mu` with so many others around it.
    Variable(usize),
}

/// Why a domain is not built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// It has more than so many of these.
    TooLarge(usize, &'static str),
    /// `smash` and `strict` need a ⊥.
    NoLeastElement,
}

/// The constructors, as they act on orders or on information systems.
pub trait Constructions {
    type Domain;
    fn data(&mut self, tag: &Tag, parts: &[Rc<Self::Domain>]) -> Built<Self::Domain>;
    fn union(&mut self, parts: &[Rc<Self::Domain>]) -> Built<Self::Domain>;
    fn lift(&mut self, part: &Rc<Self::Domain>) -> Built<Self::Domain>;
    fn smash(&mut self, parts: [&Rc<Self::Domain>; 2]) -> Built<Self::Domain>;
    fn functions(&mut self, parts: [&Rc<Self::Domain>; 2], strict: bool) -> Built<Self::Domain>;
    /// Whether it is empty, or has a least element.
    fn is_pointed(domain: &Self::Domain) -> bool;
}

pub type Built<T> = Result<T, Refusal>;

impl Expression {
    pub(super) fn add(&mut self, node: Node, span: Span) -> NodeId {
        self.nodes.push((node, span));
        self.nodes.len() - 1
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn span(&self) -> Span {
        self.nodes[self.nodes.len() - 1].1
    }

    pub fn is_recursive(&self) -> bool {
        self.nodes
            .iter()
            .any(|(node, _)| matches!(node, Node::Mu(_)))
    }

    /// Each `mu` is unfolded `depth` times, from the empty domain. A refusal comes with its place.
    pub(super) fn build<C: Constructions>(
        &self,
        constructions: &mut C,
        depth: usize,
    ) -> Result<Rc<C::Domain>, (Refusal, Span)> {
        let mut builder = Builder {
            expression: self,
            constructions,
            depth,
            scope: Vec::new(),
            made: 0,
        };
        builder.build(self.nodes.len() - 1)
    }
}

impl Refusal {
    pub fn diagnostic(self, span: Span) -> Diagnostic {
        match self {
            Refusal::TooLarge(most, things) => {
                Diagnostic::error("this domain is too large to build")
                    .at(span, "")
                    .note(format!("the limit is {most} {things}"))
            }
            Refusal::NoLeastElement => Diagnostic::error("this order has no least element")
                .at(span, "")
                .note("`smash` and `strict` need a ⊥ on both sides")
                .hint("give it one with `lift`"),
        }
    }
}

struct Builder<'a, C: Constructions> {
    expression: &'a Expression,
    constructions: &'a mut C,
    depth: usize,
    scope: Vec<Rc<C::Domain>>,
    made: usize,
}

impl<C: Constructions> Builder<'_, C> {
    fn build(&mut self, node: NodeId) -> Result<Rc<C::Domain>, (Refusal, Span)> {
        let (node, span) = &self.expression.nodes[node];
        self.made += 1;
        if self.made > MAX_CONSTRUCTIONS {
            return Err((Refusal::TooLarge(MAX_CONSTRUCTIONS, "constructions"), *span));
        }
        let built = match *node {
            Node::Data(ref tag, ref parts) => {
                let parts = self.parts(parts, false)?;
                self.constructions.data(tag, &parts)
            }
            Node::Union(ref parts) => {
                let parts = self.parts(parts, false)?;
                self.constructions.union(&parts)
            }
            Node::Lift(part) => {
                let parts = self.parts(&[part], false)?;
                self.constructions.lift(&parts[0])
            }
            Node::Smash(left, right) => {
                let parts = self.parts(&[left, right], true)?;
                self.constructions.smash([&parts[0], &parts[1]])
            }
            Node::Functions { from, to, strict } => {
                let parts = self.parts(&[from, to], strict)?;
                self.constructions.functions([&parts[0], &parts[1]], strict)
            }
            Node::Variable(level) => return Ok(self.scope[level].clone()),
            // D₀ = 0, and Dₙ₊₁ = F Dₙ
            Node::Mu(body) => {
                let mut stage = Rc::new(
                    self.constructions
                        .union(&[])
                        .map_err(|refusal| (refusal, *span))?,
                );
                for _ in 0..self.depth {
                    self.scope.push(stage);
                    stage = deep(|| self.build(body))?;
                    self.scope.pop();
                }
                return Ok(stage);
            }
        };
        built.map(Rc::new).map_err(|refusal| (refusal, *span))
    }

    fn parts(
        &mut self,
        parts: &[NodeId],
        need_bottoms: bool,
    ) -> Result<Vec<Rc<C::Domain>>, (Refusal, Span)> {
        let build = |&part: &NodeId| match deep(|| self.build(part))? {
            domain if need_bottoms && !C::is_pointed(&domain) => {
                Err((Refusal::NoLeastElement, self.expression.nodes[part].1))
            }
            domain => Ok(domain),
        };
        parts.iter().map(build).collect()
    }
}
