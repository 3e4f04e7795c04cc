//! Expressions that denote domains.
//!
//! ```text
//! D = "mu" X "." D | D "->" D | D "+" D | D "*" D { "*" D }       loosest first
//!   | "lift" D | "smash" D D | "strict" D D | D "⊥" | "0" | "1" | "T" | "O" | X
//!   | "(" D ")" | "[" D "]"
//! ```

use std::rc::Rc;

use pcf_syntax::{Diagnostic, Source, Span, deep};

use super::element::Tag;
use super::words::{Parsed, Words};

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
    pub fn parse(source: &Source, text: Span) -> Result<Expression, Diagnostic> {
        let mut parser = Parser {
            words: Words::new(source, text),
            expression: Expression::default(),
            scope: Vec::new(),
        };
        parser.functions()?;
        parser.words.finish().map(|()| parser.expression)
    }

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

struct Parser<'a> {
    words: Words<'a>,
    expression: Expression,
    scope: Vec<&'a str>,
}

impl Parser<'_> {
    fn add(&mut self, node: Node, start: Span) -> NodeId {
        self.expression.add(node, start.to(self.words.last))
    }

    fn nested(&mut self, part: fn(&mut Self) -> Parsed<NodeId>) -> Parsed<NodeId> {
        self.words.descend()?;
        let node = deep(|| part(self));
        self.words.ascend();
        node
    }

    fn functions(&mut self) -> Parsed<NodeId> {
        let (start, from) = (self.words.span(), self.sum()?);
        if !self.words.eat(&["->", "→"]) {
            return Ok(from);
        }
        let to = self.nested(Self::functions)?;
        Ok(self.add(
            Node::Functions {
                from,
                to,
                strict: false,
            },
            start,
        ))
    }

    fn sum(&mut self) -> Parsed<NodeId> {
        let (start, left) = (self.words.span(), self.product()?);
        if !self.words.eat(&["+"]) {
            return Ok(left);
        }
        let sides = [("inl", left), ("inr", self.nested(Self::sum)?)];
        let sides = sides
            .map(|(name, side)| self.add(Node::Data(Tag::Named(name.into()), vec![side]), start));
        Ok(self.add(Node::Union(sides.into()), start))
    }

    fn product(&mut self) -> Parsed<NodeId> {
        let (start, mut parts) = (self.words.span(), vec![self.applied()?]);
        while self.words.eat(&["*", "×"]) {
            parts.push(self.applied()?);
        }
        Ok(if let [only] = parts[..] {
            only
        } else {
            self.add(Node::Data(Tag::Tuple, parts), start)
        })
    }

    fn applied(&mut self) -> Parsed<NodeId> {
        let start = self.words.span();
        let node = if self.words.eat(&["lift"]) {
            Node::Lift(self.nested(Self::applied)?)
        } else if self.words.eat(&["smash"]) {
            Node::Smash(self.nested(Self::applied)?, self.nested(Self::applied)?)
        } else if self.words.eat(&["strict"]) {
            Node::Functions {
                from: self.nested(Self::applied)?,
                to: self.nested(Self::applied)?,
                strict: true,
            }
        } else if self.words.eat(&["mu", "μ", "µ"]) {
            let name = self.words.next();
            if !name.starts_with(char::is_alphabetic)
                || matches!(name, "lift" | "smash" | "strict" | "mu" | "μ" | "µ")
            {
                return Err(self.words.expected("a name for the solution"));
            }
            self.scope.push(self.words.take());
            self.words.expect(".")?;
            let body = self.nested(Self::functions)?;
            self.scope.pop();
            Node::Mu(body)
        } else {
            let mut node = self.atom()?;
            while self.words.eat(&["⊥"]) {
                node = self.add(Node::Lift(node), start);
            }
            return Ok(node);
        };
        Ok(self.add(node, start))
    }

    fn atom(&mut self) -> Parsed<NodeId> {
        let (start, word) = (self.words.span(), self.words.next());
        if self.words.eat(&["(", "["]) {
            let inner = self.nested(Self::functions)?;
            let closing = if word == "(" { ")" } else { "]" };
            return self.words.expect(closing).map(|()| inner);
        }
        let mut point = |tag| self.expression.add(Node::Data(tag, Vec::new()), start);
        let node = match (self.scope.iter().rposition(|&name| name == word), word) {
            (Some(level), _) => Node::Variable(level),
            (_, "0") => Node::Union(Vec::new()),
            (_, "1") => Node::Data(Tag::Tuple, Vec::new()),
            (_, "T") => Node::Union(vec![point(Tag::Bool(true)), point(Tag::Bool(false))]),
            (_, "O") => Node::Lift(point(Tag::Named("⊤".into()))),
            _ => {
                let error = self.words.expected("a domain");
                let error = error
                    .note("the basic ones are `0`, `1`, `T`, `O`, and a name that a `mu` binds");
                let is_type = matches!(word, "int" | "nat" | "bool" | "unit" | "void" | "list");
                return Err(if is_type {
                    error.hint("for the domain of a type, use --type")
                } else {
                    error
                });
            }
        };
        self.words.take();
        Ok(self.add(node, start))
    }
}
