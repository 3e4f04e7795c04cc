//! Hindley-Milner inference, over a tree whose names are resolved.
//!
//! A term is checked against the type that its place expects, which may be an unknown. So a clash
//! is found at the smallest term that causes it, and the expectation says why it was wanted.
//! Inference goes on after a clash, as if the term had fitted.

mod clashes;
mod convert;
mod finish;
mod folds;
mod graph;
mod groups;
mod patterns;
mod schemes;
mod terms;
mod unify;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Errors;
use crate::limits::{MAX_COPIED_NODES, too_many_copies};
use crate::names::{Annotation, Annotations};
use crate::typed::{BinderId, Operator, Program, TermId};
use crate::types::{ConstructorId, TypeVariable};
use crate::{Source, Span};
use folds::Folds;
use graph::{Graph, Head, Sort, Ty};

/// Fills in the types of `program`, whose final term must take `inputs` integers.
pub fn infer(
    source: &Source,
    program: &mut Program,
    annotations: &Annotations,
    inputs: usize,
    errors: &mut Errors,
) {
    let graph = Graph::new(std::mem::take(&mut program.types));
    let solution = Solution {
        terms: vec![Ty::UNIT; program.terms.len()],
        patterns: vec![Ty::UNIT; program.patterns.len()],
        binders: vec![None; program.binders.len()],
        quantified: FxHashMap::default(),
        instances: FxHashMap::default(),
        result: Ty::UNIT,
    };
    let mut inference = Inference {
        source,
        program,
        annotations,
        errors,
        graph,
        solution,
        level: 0,
        folds: Folds::default(),
        constructors: FxHashMap::default(),
        signature_variables: FxHashMap::default(),
        ill_typed: FxHashSet::default(),
        reported: Vec::new(),
    };
    for group in &program.groups {
        inference.group(group);
    }
    if let Some(main) = program.main {
        inference.final_term(main.term, inputs);
    }
    let Inference {
        graph, solution, ..
    } = inference;
    if !errors.is_halted() {
        finish::finish(program, graph, &solution, inputs, errors);
    }
}

/// The types of the nodes of the tree, by index.
struct Solution {
    terms: Vec<Ty>,
    patterns: Vec<Ty>,
    /// None for a variable of a pattern that is in error.
    binders: Vec<Option<Ty>>,
    /// The variables of each polymorphic definition, once its group is done.
    quantified: FxHashMap<BinderId, Vec<Ty>>,
    /// What those variables are at each use.
    instances: FxHashMap<TermId, Vec<Ty>>,
    /// The type of the final term when applied to the inputs.
    result: Ty,
}

struct Inference<'a> {
    source: &'a Source,
    program: &'a Program,
    annotations: &'a Annotations<'a>,
    errors: &'a mut Errors,
    graph: Graph,
    solution: Solution,
    level: u32,
    folds: Folds,
    /// The type schemes of the constructors used so far.
    constructors: FxHashMap<ConstructorId, Ty>,
    /// For the current top-level group: what each is called, and the place of its signature.
    signature_variables: FxHashMap<TypeVariable, (&'a str, Span)>,
    /// Definitions whose types are not to be trusted. A use of one fits anywhere.
    ill_typed: FxHashSet<BinderId>,
    /// The place of each clash so far, and why its type was expected.
    reported: Vec<(Span, Reason)>,
}

#[derive(Clone, Copy)]
struct Expected {
    ty: Ty,
    reason: Reason,
}

/// Why a type is expected.
#[derive(Clone, Copy, PartialEq)]
enum Reason {
    None,
    /// By this function, of its argument at this position.
    Argument(TermId, usize),
    /// By the operator, whose left operand this is.
    Operand(Operator, TermId),
    Negation,
    Condition,
    Ifz,
    /// To agree with an earlier "branch", "arm", "element", "operand" or "equation".
    Like(&'static str, Span),
    /// By a "signature" or an "annotation".
    Stated(&'static str, Span),
    /// Of a pattern, by the term that it matches.
    Subject(TermId),
}

impl Ty {
    fn because(self, reason: Reason) -> Expected {
        Expected { ty: self, reason }
    }
}

impl Inference<'_> {
    fn unknown(&mut self) -> Ty {
        self.graph.variable(Sort::Any, self.level)
    }

    fn unknowns(&mut self, count: usize) -> Vec<Ty> {
        (0..count).map(|_| self.unknown()).collect()
    }

    fn is_unknown(&mut self, ty: Ty) -> bool {
        matches!(self.graph.head(ty), Head::Variable(_, Sort::Any))
    }

    /// Requires the "term" or "pattern" at `span`, whose type is `found`, to fit its place.
    fn expect(&mut self, what: &str, span: Span, found: Ty, expected: Expected) {
        if let Err(clash) = self.graph.unify(found, expected.ty, span) {
            self.mismatch(what, span, found, expected, clash);
        }
        self.solve_folds();
        self.mind_room(span);
    }

    /// A type with this head and so many parts: `ty` itself, if it is or can become one.
    fn shaped(&mut self, head: Head, count: usize, ty: Ty, span: Span) -> (Ty, Vec<Ty>) {
        let known = self.graph.resolve(ty);
        if self.graph[known].head == head && self.graph.parts(known).len() == count {
            return (ty, self.graph.parts(known).to_vec());
        }
        let parts = self.unknowns(count);
        let shaped = self.graph.make(head, &parts);
        match self.graph.unify(shaped, ty, span) {
            Ok(()) => (ty, parts),
            Err(_) => (shaped, parts),
        }
    }

    /// The parameter and result of `ty`, if it is or can become a function.
    fn arrow(&mut self, ty: Ty, span: Span) -> Option<(Ty, Ty)> {
        let (shaped, parts) = self.shaped(Head::Function, 2, ty, span);
        (shaped == ty).then(|| (parts[0], parts[1]))
    }

    /// The first parameters of `ty`, up to `count` of them, and what is left of it.
    fn arrows(&mut self, mut ty: Ty, count: usize, span: Span) -> (Vec<Ty>, Ty) {
        let mut parameters = Vec::with_capacity(count);
        while parameters.len() < count
            && let Some((from, to)) = self.arrow(ty, span)
        {
            parameters.push(from);
            ty = to;
        }
        (parameters, ty)
    }

    /// The type of an annotation, with an unknown for each of its variables.
    fn stated(&mut self, annotation: &Annotation) -> Expected {
        let ty = self
            .graph
            .import(annotation.ty, self.level, &mut FxHashMap::default());
        self.mind_room(annotation.span);
        ty.because(Reason::Stated("annotation", annotation.span))
    }

    /// Halts if types have been copied out of all proportion to the program.
    fn mind_room(&mut self, span: Span) {
        let allowance = self.source.text().len();
        if self.graph.weight() > MAX_COPIED_NODES + allowance {
            self.errors.halt(too_many_copies(span));
        }
    }
}
