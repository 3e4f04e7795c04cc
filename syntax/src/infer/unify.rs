//! Makes two types equal by binding their variables, or says where they differ.

use super::graph::{Graph, Head, Sort, Ty};
use crate::{Span, deep};

/// A part of a type, with the place that decided it, if inference did.
#[derive(Clone, Copy)]
pub struct Side {
    pub ty: Ty,
    pub origin: Option<Span>,
}

/// The innermost parts that differ.
#[derive(Clone, Copy)]
pub struct Clash {
    pub found: Side,
    pub wanted: Side,
    /// Whether one is a variable that occurs in the other.
    pub circular: bool,
}

/// Binding a variable puts those of its type this far below it in rank. That is below every newer
/// variable too, so that binding one of those to the same type need not walk it again.
const RANK_STEP: i64 = 1 << 32;

impl Graph {
    /// `place` is recorded as what decided each variable that gets bound.
    pub fn unify(&mut self, found: Ty, wanted: Ty, place: Span) -> Result<(), Clash> {
        let (a, b) = (self.resolve(found), self.resolve(wanted));
        if self.class(a) == self.class(b) {
            return Ok(());
        }
        let mut circular = false;
        let (variable, ty) = match (self[a].head, self[b].head) {
            (_, Head::Variable(_, sort)) if self.admits(sort, a) => (Some(b), found),
            (Head::Variable(_, sort), _) if self.admits(sort, b) => (Some(a), wanted),
            _ => (None, found),
        };
        let mut clash = None;
        if let Some(variable) = variable {
            if self.lower(ty, self[variable].level, Some(variable)) {
                self[variable].head = Head::Link(ty, place);
                self.bound.push(variable);
                return Ok(());
            }
            circular = true;
        } else if self[a].head == self[b].head && self.parts(a).len() == self.parts(b).len() {
            let mut pairs = self.positions(a).zip(self.positions(b));
            clash =
                deep(|| pairs.find_map(|(x, y)| self.unify(self.at(x), self.at(y), place).err()));
            if clash.is_none() {
                let class = self.class(a);
                self[class].class = self.class(b);
                return Ok(());
            }
        }
        let (found, wanted) = (self.side(found), self.side(wanted));
        let mut clash = clash.unwrap_or(Clash {
            found,
            wanted,
            circular,
        });
        clash.found.origin = clash.found.origin.or(found.origin);
        clash.wanted.origin = clash.wanted.origin.or(wanted.origin);
        Err(clash)
    }

    pub fn side(&mut self, ty: Ty) -> Side {
        let (ty, origin) = self.trace(ty);
        Side { ty, origin }
    }

    /// Whether a variable of this sort may become `ty`, which is resolved.
    fn admits(&self, sort: Sort, ty: Ty) -> bool {
        match (sort, self[ty].head) {
            (Sort::Any, _) => self[ty].loose == 0,
            (Sort::Open, Head::Int | Head::Bool | Head::Variable(_, Sort::Open)) => true,
            // The members of a recursive group share their variables, whatever they call them.
            (Sort::Rigid(one), Head::Variable(_, Sort::Rigid(other))) => one != other,
            _ => false,
        }
    }

    fn class(&mut self, mut ty: Ty) -> Ty {
        while self[ty].class != ty {
            self[ty].class = self[self[ty].class].class;
            ty = self[ty].class;
        }
        ty
    }

    /// Brings the variables of `ty` down to `level`, and below the rank of the variable that it
    /// is to replace, if any. Fails if that variable is one of them.
    pub fn lower(&mut self, ty: Ty, level: u32, replaced: Option<Ty>) -> bool {
        let ty = self.follow(ty);
        self.visits += 1;
        let rank = replaced.map_or(i64::MAX, |variable| self[variable].rank);
        let node = &mut self[ty];
        if node.level <= level && node.rank < rank {
            return true;
        }
        if let Head::Variable(..) = node.head {
            if replaced == Some(ty) {
                return false;
            }
            node.level = node.level.min(level);
            node.rank = node.rank.min(rank - RANK_STEP);
            return true;
        }
        let lowered = deep(|| {
            self.positions(ty)
                .all(|at| self.lower(self.at(at), level, replaced))
        });
        self.summarise(ty);
        lowered
    }
}
