//! Generalising a type, and the two ways of copying one: instantiating and unfolding.

use rustc_hash::FxHashMap;

use super::graph::{GENERAL, Graph, Head, Sort, Ty};
use crate::deep;

impl Graph {
    /// Quantifies the variables of `ty` above `level`, and returns all that are quantified in it.
    pub fn generalise(&mut self, ty: Ty, level: u32) -> Vec<Ty> {
        let mut variables = Vec::new();
        self.start_walk();
        self.quantify(ty, level, &mut variables);
        variables
    }

    fn quantify(&mut self, ty: Ty, level: u32, variables: &mut Vec<Ty>) {
        let ty = self.follow(ty);
        self.visits += 1;
        if self[ty].level <= level || self.noted(ty).is_some() {
            return;
        }
        self.note(ty, 0);
        if let Head::Variable(..) = self[ty].head {
            self[ty].level = GENERAL;
            return variables.push(ty);
        }
        deep(|| {
            self.positions(ty)
                .for_each(|at| self.quantify(self.at(at), level, variables))
        });
        self.summarise(ty);
    }

    /// `scheme` with a new variable for each quantified one, and the new ones for `variables`.
    pub fn instantiate(&mut self, scheme: Ty, variables: &[Ty], level: u32) -> (Ty, Vec<Ty>) {
        self.start_walk();
        let ty = self.copy(scheme, level);
        (
            ty,
            variables
                .iter()
                .map(|&variable| self.copy(variable, level))
                .collect(),
        )
    }

    fn copy(&mut self, original: Ty, level: u32) -> Ty {
        let ty = self.follow(original);
        if self[ty].level != GENERAL {
            return original;
        }
        if let Some(copy) = self.noted(ty) {
            return Ty(copy);
        }
        let copy = match self[ty].head {
            Head::Variable(..) => self.variable(Sort::Any, level),
            head => {
                let parts: Vec<Ty> = deep(|| {
                    self.positions(ty)
                        .map(|at| self.copy(self.at(at), level))
                        .collect()
                });
                self.make(head, &parts)
            }
        };
        self.note(ty, copy.0);
        copy
    }

    /// From `mu X. T` to `T[mu X. T / X]`.
    pub fn unfold(&mut self, mu: Ty) -> Ty {
        let written = self.follow(mu);
        if let Some(&unfolded) = self.unfoldings.get(&written) {
            return unfolded;
        }
        let mu = self.resolve(written);
        let unfolded = self.replace_bound(self.parts(mu)[0], 0, written, &mut FxHashMap::default());
        self.unfoldings.insert(written, unfolded);
        unfolded
    }

    fn replace_bound(
        &mut self,
        ty: Ty,
        depth: u32,
        by: Ty,
        done: &mut FxHashMap<(Ty, u32), Ty>,
    ) -> Ty {
        if self[ty].loose <= depth {
            return ty;
        }
        if let Some(&result) = done.get(&(ty, depth)) {
            return result;
        }
        let head = self[ty].head;
        let inner = match head {
            Head::Bound(_) => return by,
            Head::Mu => depth + 1,
            _ => depth,
        };
        let parts: Vec<Ty> = deep(|| {
            self.positions(ty)
                .map(|at| self.replace_bound(self.at(at), inner, by, done))
                .collect()
        });
        let result = self.make(head, &parts);
        done.insert((ty, depth), result);
        result
    }
}
