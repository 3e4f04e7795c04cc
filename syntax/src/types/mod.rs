//! The types of a checked program, each stored once.
//!
//! A [`Type`] in the tree may remember the abbreviations that the program wrote, for printing.
//! [`Types::plain`] forgets them, and **two plain types are equal just when their ids are**: a `mu`
//! binds by de Bruijn index. Every type that a method here returns is plain, and so is every
//! type inside a [`TypeKind`] that one returns.

mod print;
mod written;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Span, deep};
pub use print::TypePrinter;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(u32);

impl Type {
    pub const INT: Type = Type(0);
    pub const BOOL: Type = Type(1);
    pub const UNIT: Type = Type(2);
    pub const VOID: Type = Type(3);

    /// Dense, and below [`Types::count`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Unique in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeVariable(pub u32);

/// An index into [`Types::data_types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DataId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ConstructorId {
    pub data: DataId,
    /// Its position in the declaration, from 0.
    pub tag: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    Int,
    Bool,
    Unit,
    Void,
    Variable(TypeVariable),
    Function(Type, Type),
    Sum(Type, Type),
    /// Two or more components.
    Tuple(Arc<[Type]>),
    List(Type),
    Data(DataId, Arc<[Type]>),
    /// Take it apart with [`Types::unfold`].
    Mu(Type),
    /// The variable of the `mu` that is so many `mu`s further out. Only under a [`TypeKind::Mu`].
    Bound(u32),
}

#[derive(Clone, Debug)]
pub struct DataType {
    pub name: Arc<str>,
    pub span: Span,
    pub parameters: Vec<TypeVariable>,
    pub constructors: Vec<Constructor>,
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Arc<str>,
    pub span: Span,
    /// In terms of [`DataType::parameters`]; see [`Types::fields`].
    pub fields: Vec<Type>,
}

#[derive(Clone, Debug)]
pub struct Types {
    entries: Vec<Entry>,
    ids: FxHashMap<Shape, Type>,
    unfoldings: FxHashMap<Type, Type>,
    /// How many variables there are so far.
    variables: u32,
    /// The names of the declared types.
    pub(crate) names: FxHashSet<Arc<str>>,
    pub data_types: Vec<DataType>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Kind(TypeKind),
    Abbreviation {
        name: Arc<str>,
        arguments: Arc<[Type]>,
        meaning: Type,
    },
}

#[derive(Clone, Debug)]
struct Entry {
    shape: Shape,
    plain: Type,
    size: u32,
    height: u32,
    /// How many enclosing `mu`s the type needs.
    loose: u32,
    has_variables: bool,
}

impl Default for Types {
    fn default() -> Types {
        let mut types = Types {
            entries: Vec::new(),
            ids: FxHashMap::default(),
            unfoldings: FxHashMap::default(),
            variables: 0,
            names: FxHashSet::default(),
            data_types: Vec::new(),
        };
        for kind in [
            TypeKind::Int,
            TypeKind::Bool,
            TypeKind::Unit,
            TypeKind::Void,
        ] {
            types.intern(kind);
        }
        types
    }
}

impl Types {
    /// The outermost form of `ty`, seen through abbreviations.
    pub fn kind(&self, ty: Type) -> &TypeKind {
        match &self.entries[self.plain(ty).index()].shape {
            Shape::Kind(kind) => kind,
            Shape::Abbreviation { .. } => unreachable!("a plain type has no abbreviation"),
        }
    }

    pub fn plain(&self, ty: Type) -> Type {
        self.entries[ty.index()].plain
    }

    /// The number of nodes of `ty` when written out, saturating.
    pub fn size(&self, ty: Type) -> u32 {
        self.entries[ty.index()].size
    }

    pub fn has_variables(&self, ty: Type) -> bool {
        self.entries[ty.index()].has_variables
    }

    /// How many types there are so far.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn data(&self, id: DataId) -> &DataType {
        &self.data_types[id.0 as usize]
    }

    pub fn constructor(&self, id: ConstructorId) -> &Constructor {
        &self.data(id.data).constructors[id.tag as usize]
    }

    pub fn intern(&mut self, kind: TypeKind) -> Type {
        let plain = kind.map(|part| self.plain(part));
        self.intern_as_written(plain)
    }

    /// The types of the fields of `constructor`, where its data type has these arguments.
    pub fn fields(&mut self, constructor: ConstructorId, arguments: &[Type]) -> Vec<Type> {
        let parameters = self.data(constructor.data).parameters.iter().copied();
        let given: FxHashMap<_, _> = parameters.zip(arguments.iter().copied()).collect();
        let fields = self.constructor(constructor).fields.clone();
        let mut done = FxHashMap::default();
        let lookup = |variable| given.get(&variable).copied();
        fields
            .into_iter()
            .map(|field| self.substitute_cached(field, &lookup, &mut done))
            .collect()
    }

    /// Replaces each variable for which `lookup` gives a type.
    pub fn substitute(&mut self, ty: Type, lookup: impl Fn(TypeVariable) -> Option<Type>) -> Type {
        self.substitute_cached(ty, &lookup, &mut FxHashMap::default())
    }

    /// As [`Types::substitute`]. Calls with the same `lookup` may share their work through `done`.
    pub fn substitute_cached(
        &mut self,
        ty: Type,
        lookup: &impl Fn(TypeVariable) -> Option<Type>,
        done: &mut FxHashMap<Type, Type>,
    ) -> Type {
        let ty = self.plain(ty);
        if !self.has_variables(ty) {
            return ty;
        }
        if let Some(&result) = done.get(&ty) {
            return result;
        }
        let result = match self.kind(ty).clone() {
            TypeKind::Variable(variable) => lookup(variable).map_or(ty, |ty| self.plain(ty)),
            kind => {
                let kind = deep(|| kind.map(|part| self.substitute_cached(part, lookup, done)));
                self.intern_as_written(kind)
            }
        };
        done.insert(ty, result);
        result
    }

    /// From `mu X. T` to `T[mu X. T / X]`. Panics on any other type.
    pub fn unfold(&mut self, mu: Type) -> Type {
        let mu = self.plain(mu);
        if let Some(&result) = self.unfoldings.get(&mu) {
            return result;
        }
        let &TypeKind::Mu(body) = self.kind(mu) else {
            panic!("only a mu type unfolds")
        };
        let result = self.replace_bound(body, 0, mu, &mut FxHashMap::default());
        self.unfoldings.insert(mu, result);
        result
    }

    fn replace_bound(
        &mut self,
        ty: Type,
        depth: u32,
        by: Type,
        done: &mut FxHashMap<(Type, u32), Type>,
    ) -> Type {
        if self.entries[ty.index()].loose <= depth {
            return ty;
        }
        if let Some(&result) = done.get(&(ty, depth)) {
            return result;
        }
        let kind = self.kind(ty).clone();
        let inner = match kind {
            TypeKind::Bound(_) => return by,
            TypeKind::Mu(_) => depth + 1,
            _ => depth,
        };
        let kind = deep(|| kind.map(|part| self.replace_bound(part, inner, by, done)));
        let result = self.intern_as_written(kind);
        done.insert((ty, depth), result);
        result
    }

    /// As [`Types::intern`], but the parts keep their abbreviations.
    pub(crate) fn intern_as_written(&mut self, kind: TypeKind) -> Type {
        let shape = Shape::Kind(kind.clone());
        if let Some(&ty) = self.ids.get(&shape) {
            return ty;
        }
        let (mut size, mut loose, mut has_variables, mut is_plain) = (1u32, 0, false, true);
        let mut height = 0;
        for part in kind.parts() {
            let entry = &self.entries[part.index()];
            size = size.saturating_add(entry.size);
            height = height.max(entry.height + 1);
            loose = loose.max(entry.loose);
            has_variables |= entry.has_variables;
            is_plain &= entry.plain == part;
        }
        match kind {
            TypeKind::Variable(_) => has_variables = true,
            TypeKind::Bound(index) => loose = index + 1,
            TypeKind::Mu(_) => loose = loose.saturating_sub(1),
            _ => {}
        }
        let plain = if is_plain {
            Type(self.entries.len() as u32)
        } else {
            self.intern(kind)
        };
        self.push(Entry {
            shape,
            plain,
            size,
            height,
            loose,
            has_variables,
        })
    }

    /// The type `meaning`, to be printed as `name arguments`.
    pub fn abbreviate(&mut self, name: Arc<str>, arguments: Arc<[Type]>, meaning: Type) -> Type {
        let shape = Shape::Abbreviation {
            name,
            arguments,
            meaning,
        };
        match self.ids.get(&shape) {
            Some(&ty) => ty,
            None => self.push(Entry {
                shape,
                ..self.entries[meaning.index()].clone()
            }),
        }
    }

    fn push(&mut self, entry: Entry) -> Type {
        let ty = Type(self.entries.len() as u32);
        self.ids.insert(entry.shape.clone(), ty);
        self.entries.push(entry);
        ty
    }
}

impl TypeKind {
    /// The types directly inside, left to right.
    pub fn parts(&self) -> impl Iterator<Item = Type> + '_ {
        let (first, second, many): (_, _, &[Type]) = match self {
            TypeKind::Function(a, b) | TypeKind::Sum(a, b) => (Some(*a), Some(*b), &[]),
            TypeKind::List(a) | TypeKind::Mu(a) => (Some(*a), None, &[]),
            TypeKind::Tuple(parts) | TypeKind::Data(_, parts) => (None, None, parts),
            _ => (None, None, &[]),
        };
        first.into_iter().chain(second).chain(many.iter().copied())
    }

    /// The same form, with each type directly inside replaced, left to right.
    pub fn map(&self, mut f: impl FnMut(Type) -> Type) -> TypeKind {
        match self {
            TypeKind::Function(a, b) => TypeKind::Function(f(*a), f(*b)),
            TypeKind::Sum(a, b) => TypeKind::Sum(f(*a), f(*b)),
            TypeKind::List(a) => TypeKind::List(f(*a)),
            TypeKind::Mu(a) => TypeKind::Mu(f(*a)),
            TypeKind::Tuple(parts) => TypeKind::Tuple(parts.iter().map(|&a| f(a)).collect()),
            TypeKind::Data(id, parts) => TypeKind::Data(*id, parts.iter().map(|&a| f(a)).collect()),
            leaf => leaf.clone(),
        }
    }
}
