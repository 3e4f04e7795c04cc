//! Types as the program wrote them, with their abbreviations. Only the front end looks inside.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Shape, Type, TypeKind, TypeVariable, Types};
use crate::deep;

impl Types {
    pub(crate) fn new_variable(&mut self) -> TypeVariable {
        self.variables += 1;
        TypeVariable(self.variables - 1)
    }

    pub(crate) fn shape(&self, ty: Type) -> &Shape {
        &self.entries[ty.index()].shape
    }

    /// How deep `ty` nests when written out: 0 for a leaf.
    pub(crate) fn height(&self, ty: Type) -> u32 {
        self.entries[ty.index()].height
    }

    /// Whether `ty` has neither variables nor names that an enclosing `mu` binds.
    pub(crate) fn is_ground(&self, ty: Type) -> bool {
        let entry = &self.entries[ty.index()];
        !entry.has_variables && entry.loose == 0
    }

    pub(crate) fn variables_of(&self, ty: Type) -> FxHashSet<TypeVariable> {
        let (mut variables, mut seen) = (FxHashSet::default(), FxHashSet::default());
        let mut pending = vec![self.plain(ty)];
        while let Some(ty) = pending.pop() {
            match self.kind(ty) {
                _ if !self.has_variables(ty) || !seen.insert(ty) => {}
                TypeKind::Variable(variable) => variables.extend([*variable]),
                kind => pending.extend(kind.parts()),
            }
        }
        variables
    }

    /// The meaning of an abbreviation at these arguments, and the number of nodes that it took.
    pub(crate) fn expand(
        &mut self,
        meaning: Type,
        arguments: FxHashMap<TypeVariable, Type>,
    ) -> (Type, usize) {
        let mut expansion = Expansion {
            types: self,
            arguments,
            done: FxHashMap::default(),
        };
        (
            expansion.rewrite(meaning, Change::Substitute, 0),
            expansion.done.len(),
        )
    }
}

struct Expansion<'a> {
    types: &'a mut Types,
    arguments: FxHashMap<TypeVariable, Type>,
    done: FxHashMap<(Type, Change, u32), Type>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Change {
    Substitute,
    /// Moves an argument under so many more `mu`s, which must not capture its names.
    Shift(u32),
}

impl Expansion<'_> {
    /// `depth` is the number of `mu`s passed since the change began.
    fn rewrite(&mut self, ty: Type, change: Change, depth: u32) -> Type {
        let entry = &self.types.entries[ty.index()];
        let is_affected = match change {
            Change::Substitute => entry.has_variables,
            Change::Shift(by) => by > 0 && entry.loose > depth,
        };
        if !is_affected {
            return ty;
        }
        if let Some(&result) = self.done.get(&(ty, change, depth)) {
            return result;
        }
        let shape = entry.shape.clone();
        let result = deep(|| match (shape, change) {
            (Shape::Kind(TypeKind::Variable(variable)), _) => match self.arguments.get(&variable) {
                Some(&argument) => self.rewrite(argument, Change::Shift(depth), 0),
                None => ty,
            },
            (Shape::Kind(TypeKind::Bound(index)), Change::Shift(by)) => {
                self.types.intern_as_written(TypeKind::Bound(index + by))
            }
            (Shape::Kind(kind), _) => {
                let depth = depth + u32::from(matches!(kind, TypeKind::Mu(_)));
                let kind = kind.map(|part| self.rewrite(part, change, depth));
                self.types.intern_as_written(kind)
            }
            (
                Shape::Abbreviation {
                    name,
                    arguments,
                    meaning,
                },
                _,
            ) => {
                let arguments: Arc<[Type]> = arguments
                    .iter()
                    .map(|&part| self.rewrite(part, change, depth))
                    .collect();
                let meaning = self.rewrite(meaning, change, depth);
                self.types.abbreviate(name, arguments, meaning)
            }
        });
        self.done.insert((ty, change, depth), result);
        result
    }
}

impl Type {
    /// The inverse of [`Type::index`].
    pub(crate) fn from_index(index: u32) -> Type {
        Type(index)
    }
}
