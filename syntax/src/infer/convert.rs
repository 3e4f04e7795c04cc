//! Carries types between the table of [`crate::types`] and the graph.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Head, Sort, Ty};
use crate::deep;
use crate::types::{Shape, Type, TypeKind};

impl Graph {
    /// `done` has what is already brought in. Any other variable becomes a new one, at `level`.
    pub fn import(&mut self, ty: Type, level: u32, done: &mut FxHashMap<Type, Ty>) -> Ty {
        if let Some(&known) = self.imported.get(&ty).or_else(|| done.get(&ty)) {
            return known;
        }
        let (head, parts): (Head, Vec<Type>) = match self.types.shape(ty).clone() {
            Shape::Abbreviation {
                name,
                arguments,
                meaning,
            } => {
                self.abbreviations.push(name);
                let head = Head::Abbreviation(self.abbreviations.len() as u32 - 1);
                (head, arguments.iter().copied().chain([meaning]).collect())
            }
            Shape::Kind(kind) => {
                let head = match kind {
                    TypeKind::Int => return Ty::INT,
                    TypeKind::Bool => return Ty::BOOL,
                    TypeKind::Unit => return Ty::UNIT,
                    TypeKind::Void => return Ty::VOID,
                    TypeKind::Variable(_) => {
                        return *done.entry(ty).or_insert(self.variable(Sort::Any, level));
                    }
                    TypeKind::Function(..) => Head::Function,
                    TypeKind::Sum(..) => Head::Sum,
                    TypeKind::Tuple(_) => Head::Tuple,
                    TypeKind::List(_) => Head::List,
                    TypeKind::Data(id, _) => Head::Data(id),
                    TypeKind::Mu(_) => Head::Mu,
                    TypeKind::Bound(index) => Head::Bound(index),
                };
                (head, kind.parts().collect())
            }
        };
        let parts: Vec<Ty> = deep(|| {
            parts
                .into_iter()
                .map(|part| self.import(part, level, done))
                .collect()
        });
        let result = self.make(head, &parts);
        if self.types.has_variables(ty) {
            done
        } else {
            &mut self.imported
        }
        .insert(ty, result);
        result
    }

    /// What is known of `ty`; a type still open between `int` and `bool` is `int`.
    ///
    /// The calls since [`Graph::start_walk`] share their work.
    pub fn export(&mut self, ty: Ty) -> Type {
        let ty = self.follow(ty);
        if let Some(index) = self.noted(ty) {
            return Type::from_index(index);
        }
        let parts: Vec<Type> = deep(|| {
            self.positions(ty)
                .map(|at| self.export(self.at(at)))
                .collect()
        });
        let result = match self[ty].head {
            Head::Abbreviation(name) => {
                let (arguments, meaning) = parts.split_at(parts.len() - 1);
                let name = self.abbreviations[name as usize].clone();
                self.types.abbreviate(name, arguments.into(), meaning[0])
            }
            head => self.types.intern_as_written(match head {
                Head::Int | Head::Variable(_, Sort::Open) => TypeKind::Int,
                Head::Variable(name, _) => TypeKind::Variable(name),
                Head::Bool => TypeKind::Bool,
                Head::Unit => TypeKind::Unit,
                Head::Void => TypeKind::Void,
                Head::Function => TypeKind::Function(parts[0], parts[1]),
                Head::Sum => TypeKind::Sum(parts[0], parts[1]),
                Head::Tuple => TypeKind::Tuple(parts.into()),
                Head::List => TypeKind::List(parts[0]),
                Head::Data(id) => TypeKind::Data(id, parts.into()),
                Head::Mu => TypeKind::Mu(parts[0]),
                Head::Bound(index) => TypeKind::Bound(index),
                Head::Link(..) | Head::Abbreviation(_) => unreachable!("these are seen through"),
            }),
        };
        self.note(ty, result.index() as u32);
        result
    }
}
