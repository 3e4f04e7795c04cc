//! Reads an expression that denotes a domain.
//!
//! ```text
//! D = "mu" X "." D | D "->" D | D "+" D | D "*" D { "*" D }       loosest first
//!   | "lift" D | "smash" D D | "strict" D D | D "⊥" | "0" | "1" | "T" | "O" | X
//!   | "(" D ")" | "[" D "]"
//! ```

use pcf_syntax::{Diagnostic, Source, Span, deep};

use super::element::Tag;
use super::expression::{Expression, Node, NodeId};
use super::words::{Parsed, Words};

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
