//! The typing of `abs` and `rep`, each of which waits until its `mu` type is known.

use rustc_hash::FxHashMap;

use super::Inference;
use super::graph::{Graph, Head, Sort, Ty};
use crate::typed::Builtin;
use crate::{Span, deep};

/// The variables of a use start below this rank, which no other reaches. Binding one lowers the
/// variables of its type further, so the rank tells which of them may occur in a use.
const RANK_OF_FOLDS: i64 = i64::MIN / 2;

/// One use of `abs` or `rep`.
#[derive(Clone, Copy)]
pub struct Fold {
    pub builtin: Builtin,
    pub span: Span,
    pub mu: Ty,
    pub unfolded: Ty,
}

/// Those of the current top-level group.
#[derive(Default)]
pub struct Folds {
    /// In order of appearance; `None` once solved.
    all: Vec<Option<Fold>>,
    /// The positions of those that are not known to be solved, in order.
    unsolved: Vec<usize>,
    /// The positions of those that wait for each variable.
    waiting: FxHashMap<Ty, Vec<usize>>,
}

impl Folds {
    /// Tells the uses so far from those to come.
    pub fn mark(&self) -> usize {
        self.unsolved.len()
    }
}

impl Graph {
    fn variable_of_fold(&mut self, level: u32) -> Ty {
        let variable = self.variable(Sort::Any, level);
        self[variable].rank += RANK_OF_FOLDS;
        variable
    }

    /// Whether `ty` has a variable above `level` that may occur in a use, and is new to this walk.
    fn has_variable_of_fold(&mut self, ty: Ty, level: u32) -> bool {
        let ty = self.follow(ty);
        if self[ty].level <= level || self.noted(ty).is_some() {
            return false;
        }
        self.note(ty, 0);
        match self[ty].head {
            Head::Variable(..) => self[ty].rank <= RANK_OF_FOLDS,
            _ => deep(|| {
                self.positions(ty)
                    .any(|at| self.has_variable_of_fold(self.at(at), level))
            }),
        }
    }
}

impl Inference<'_> {
    /// The types of the argument and the result of a new use.
    pub(super) fn fold(&mut self, builtin: Builtin, span: Span) -> (Ty, Ty) {
        let [mu, unfolded] = [(); 2].map(|()| self.graph.variable_of_fold(self.level));
        let position = self.folds.all.len();
        self.folds.all.push(Some(Fold {
            builtin,
            span,
            mu,
            unfolded,
        }));
        self.folds.unsolved.push(position);
        self.folds.waiting.insert(mu, vec![position]);
        if builtin == Builtin::Abs {
            (unfolded, mu)
        } else {
            (mu, unfolded)
        }
    }

    /// Solves each use whose type has become known.
    pub(super) fn solve_folds(&mut self) {
        while let Some(variable) = self.graph.bound.pop() {
            let Some(mut positions) = self.folds.waiting.remove(&variable) else {
                continue;
            };
            let ty = self.graph.resolve(variable);
            if let Head::Variable(_, Sort::Any) = self.graph[ty].head {
                let others = self.folds.waiting.entry(ty).or_default();
                if others.len() < positions.len() {
                    std::mem::swap(others, &mut positions);
                }
                others.extend(positions);
                continue;
            }
            for position in positions {
                if let Some(fold) = self.folds.all[position].take() {
                    self.solve(fold);
                }
            }
        }
    }

    fn solve(&mut self, fold: Fold) {
        if self.errors.is_halted() {
            return;
        }
        if self.graph.head(fold.mu) != Head::Mu {
            return self.not_recursive(fold);
        }
        let unfolded = self.graph.unfold(fold.mu);
        if let Err(clash) = self.graph.unify(fold.unfolded, unfolded, fold.span) {
            self.wrong_unfolding(fold, unfolded, clash);
        }
        self.mind_room(fold.span);
    }

    /// Keeps the variables of the uses since `mark` that still wait from being generalised in
    /// `types`. Where none could be, the uses are not gone through: each enclosing `let` would.
    pub(super) fn hold_back(&mut self, mark: usize, mut types: impl Iterator<Item = Ty>) {
        self.solve_folds();
        self.graph.start_walk();
        if self.folds.mark() == mark
            || !types.any(|ty| self.graph.has_variable_of_fold(ty, self.level))
        {
            return;
        }
        for position in self.folds.unsolved.split_off(mark) {
            if let Some(fold) = self.folds.all[position] {
                self.graph.lower(fold.mu, self.level, None);
                self.graph.lower(fold.unfolded, self.level, None);
                self.folds.unsolved.push(position);
            }
        }
    }

    /// At the end of a top-level group or of the final term, nothing more can be learnt.
    pub(super) fn close_folds(&mut self) {
        self.solve_folds();
        if let Some(&fold) = std::mem::take(&mut self.folds).all.iter().flatten().next() {
            self.unknown_recursive_type(fold);
        }
    }
}
