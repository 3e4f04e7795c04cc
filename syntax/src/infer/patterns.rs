//! The typing rules of patterns.

use super::graph::{Head, Ty};
use super::{Expected, Inference};
use crate::deep;
use crate::typed::{PatternId, PatternKind, Side};

impl Inference<'_> {
    pub(super) fn pattern(&mut self, pattern: PatternId, expected: Expected) {
        if self.errors.is_halted() {
            return;
        }
        let found = deep(|| self.pattern_rule(pattern, expected));
        self.solution.patterns[pattern.index()] = found;
        self.expect("pattern", self.program[pattern].span, found, expected);
    }

    fn pattern_rule(&mut self, pattern: PatternId, expected: Expected) -> Ty {
        let program = self.program;
        let span = program[pattern].span;
        let reason = expected.reason;
        match &program[pattern].kind {
            PatternKind::Wildcard => expected.ty,
            PatternKind::Variable(binder) => {
                self.solution.binders[binder.index()] = Some(expected.ty);
                expected.ty
            }
            PatternKind::Int(_) => Ty::INT,
            PatternKind::Bool(_) => Ty::BOOL,
            PatternKind::Tuple(parts) if parts.is_empty() => Ty::UNIT,
            PatternKind::Tuple(parts) => {
                let (ty, types) = self.shaped(Head::Tuple, parts.len(), expected.ty, span);
                parts
                    .iter()
                    .zip(types)
                    .for_each(|(&part, ty)| self.pattern(part, ty.because(reason)));
                ty
            }
            PatternKind::List(elements) => {
                let (ty, parts) = self.shaped(Head::List, 1, expected.ty, span);
                elements
                    .iter()
                    .for_each(|&element| self.pattern(element, parts[0].because(reason)));
                ty
            }
            PatternKind::Cons(head, tail) => {
                let (ty, parts) = self.shaped(Head::List, 1, expected.ty, span);
                self.pattern(*head, parts[0].because(reason));
                self.pattern(*tail, ty.because(reason));
                ty
            }
            PatternKind::Inject(side, inner) => {
                let (ty, parts) = self.shaped(Head::Sum, 2, expected.ty, span);
                self.pattern(
                    *inner,
                    parts[usize::from(*side == Side::Right)].because(reason),
                );
                ty
            }
            PatternKind::Constructor(id, fields) => {
                let function = self.constructor(*id, span);
                let (types, ty) = self.arrows(function, fields.len(), span);
                // A clash is reported once the fields have had their say.
                _ = self.graph.unify(ty, expected.ty, span);
                fields
                    .iter()
                    .zip(types)
                    .for_each(|(&part, ty)| self.pattern(part, ty.because(reason)));
                ty
            }
            PatternKind::Annotated(inner) => {
                let stated = self.stated(&self.annotations.patterns[&pattern]);
                self.pattern(*inner, stated);
                stated.ty
            }
        }
    }
}
