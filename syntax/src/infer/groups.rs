//! The typing rules of definitions, signatures and the final term.

use rustc_hash::FxHashMap;

use super::graph::{Head, Sort, Ty};
use super::{Expected, Inference, Reason};
use crate::limits::{MAX_TYPE_NODES, type_too_large};
use crate::typed::{Definition, Group, TermId};
use crate::types::TypeKind;

/// What a definition starts from.
struct Heading {
    expected: Expected,
    /// The variables of its signature.
    rigid: Vec<Ty>,
}

impl Inference<'_> {
    pub(super) fn group(&mut self, group: &Group) {
        if self.errors.is_halted() {
            return;
        }
        let (errors, folds) = (self.errors.count(), self.folds.mark());
        self.level += 1;
        let headings: Vec<_> = group
            .definitions
            .iter()
            .map(|each| self.heading(each))
            .collect();
        for (definition, heading) in group.definitions.iter().zip(&headings) {
            self.equations(definition, heading.expected);
        }
        self.level -= 1;
        if self.level == 0 {
            self.close_folds();
            headings
                .iter()
                .for_each(|heading| self.keep_apart(&heading.rigid));
            self.signature_variables = FxHashMap::default();
        } else {
            self.hold_back(folds, headings.iter().map(|heading| heading.expected.ty));
        }
        for (definition, Heading { expected, .. }) in group.definitions.iter().zip(headings) {
            let variables = self.graph.generalise(expected.ty, self.level);
            if !variables.is_empty() {
                self.solution
                    .quantified
                    .insert(definition.binder, variables);
            }
            let (ty, name) = (
                self.graph.follow(expected.ty),
                self.program[definition.binder].span,
            );
            if self.graph[ty].size > MAX_TYPE_NODES {
                self.errors.halt(type_too_large(name));
            }
            self.mind_room(name);
            if self.errors.is_halted() {
                return;
            }
            if self.errors.count() > errors && !definition.annotated {
                self.ill_typed.insert(definition.binder);
            }
        }
    }

    fn heading(&mut self, definition: &Definition) -> Heading {
        let (binder, annotations) = (definition.binder, self.annotations);
        let mut rigid = Vec::new();
        let expected = match annotations.binders.get(&binder) {
            _ if self.errors.is_halted() => Ty::UNIT.because(Reason::None),
            None => {
                let (parameters, result) = (self.unknowns(definition.arity()), self.unknown());
                self.graph
                    .function(&parameters, result)
                    .because(Reason::None)
            }
            Some(annotation) if self.level > 1 => self.stated(annotation),
            Some(signature) => {
                let mut variables = FxHashMap::default();
                for &(written, name) in &signature.general {
                    let variable = self.graph.variable(Sort::Rigid(binder.0), self.level);
                    if let Head::Variable(id, _) = self.graph[variable].head {
                        self.signature_variables.insert(id, (name, signature.span));
                    }
                    variables.insert(
                        self.graph.types.intern(TypeKind::Variable(written)),
                        variable,
                    );
                    rigid.push(variable);
                }
                let ty = self.graph.import(signature.ty, self.level, &mut variables);
                self.mind_room(signature.span);
                ty.because(Reason::Stated("signature", signature.span))
            }
        };
        self.solution.binders[binder.index()] = Some(expected.ty);
        Heading { expected, rigid }
    }

    fn equations(&mut self, definition: &Definition, expected: Expected) {
        let (arity, name) = (definition.arity(), self.program[definition.binder].span);
        let (mut parameters, mut result) = self.arrows(expected.ty, arity, name);
        if parameters.len() < arity {
            self.too_many_parameters(definition, parameters.len(), result, expected.reason);
            parameters.extend(self.unknowns(arity - parameters.len()));
            result = self.unknown();
        }
        for equation in &definition.equations {
            for (&pattern, parameter) in equation.parameters.iter().zip(&parameters) {
                self.pattern(pattern, parameter.because(expected.reason));
            }
        }
        let mut result = result.because(expected.reason);
        for equation in &definition.equations {
            self.alternative("equation", equation.body, &mut result);
        }
    }

    /// Two variables of one signature may have been made equal through another signature's.
    fn keep_apart(&mut self, rigid: &[Ty]) {
        let mut seen = FxHashMap::default();
        for &variable in rigid {
            let (end, place) = self.graph.trace(variable);
            if let Some(earlier) = seen.insert(end, place)
                && let Head::Variable(..) = self.graph[end].head
                && let Some(place) = place.or(earlier)
            {
                return self.merged_variables(end, place);
            }
        }
    }

    pub(super) fn final_term(&mut self, term: TermId, inputs: usize) {
        // It is no top-level group, but the `let`s in it are as deep as those in one.
        self.level = 1;
        let whole = self.infer(term);
        let span = self.program[term].span;
        let (parameters, result) = self.arrows(whole, inputs, span);
        let integers = parameters
            .iter()
            .take_while(|&&ty| self.graph.unify(ty, Ty::INT, span).is_ok())
            .count();
        if integers < inputs {
            self.wrong_inputs(term, whole, integers, inputs);
        }
        self.solution.result = result;
        self.close_folds();
    }
}
