//! What is left of a type after specialisation, and the constructors that each instance gets.
//!
//! A polymorphic definition is copied once for each *shape* at which it is used, not for each
//! type. `list int` and `list bool` are both pointers to data, so they share a copy.

use std::sync::Arc;

use pcf_syntax::Strategy;
use pcf_syntax::types::{DataId, Type, TypeKind, TypeVariable, Types};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Constructor, ConstructorId};

/// The widest tuple that is stored inside a constructor.
const WIDEST_FLAT_TUPLE: usize = 4;

/// What a word may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Int,
    /// A type whose constructors have no fields.
    Enum,
    Data,
    Function,
    /// Anything; only in the stubs that apply unknown functions.
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Plain(Kind),
    /// A narrow tuple, or `unit`, by its constructor.
    Tuple(ConstructorId),
}

impl Shape {
    pub const UNIT: Shape = Shape::Tuple(ConstructorId::UNIT);

    pub fn kind(self) -> Kind {
        match self {
            Shape::Plain(kind) => kind,
            Shape::UNIT => Kind::Enum,
            Shape::Tuple(_) => Kind::Data,
        }
    }
}

/// Whether a type without bound variables has a [`Shape::Tuple`].
pub fn is_flat_tuple(types: &Types, ty: Type) -> bool {
    match under_mu(types, ty) {
        TypeKind::Unit | TypeKind::Variable(_) => true,
        TypeKind::Tuple(parts) => parts.len() <= WIDEST_FLAT_TUPLE,
        _ => false,
    }
}

fn under_mu(types: &Types, mut ty: Type) -> &TypeKind {
    while let TypeKind::Mu(body) = types.kind(ty) {
        ty = *body;
    }
    types.kind(ty)
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Former {
    Tuple,
    Sum,
    List,
    Data(DataId),
}

/// What a value of the type may be made of, outside its functions.
fn formers_in(types: &Types, ty: Type) -> FxHashSet<Former> {
    let mut formers = FxHashSet::from_iter([Former::Tuple, Former::List]);
    let (mut seen, mut pending) = (FxHashSet::default(), vec![ty]);
    while let Some(ty) = pending.pop() {
        match types.kind(ty) {
            TypeKind::Function(..) => continue,
            _ if !seen.insert(ty) => continue,
            TypeKind::Sum(..) => _ = formers.insert(Former::Sum),
            TypeKind::Data(id, _) if formers.insert(Former::Data(*id)) => {
                pending.extend(
                    types
                        .data(*id)
                        .constructors
                        .iter()
                        .flat_map(|it| &it.fields),
                );
            }
            _ => {}
        }
        pending.extend(types.kind(ty).parts());
    }
    formers
}

pub(super) struct Shapes<'a> {
    types: &'a Types,
    /// The instance being translated. A variable that is not here is `unit`.
    pub variables: FxHashMap<TypeVariable, Shape>,
    families: FxHashMap<(Former, Vec<Shape>), ConstructorId>,
    /// That of each data type.
    kinds: Vec<Kind>,
    printed: FxHashSet<Former>,
    pub constructors: Vec<Constructor>,
}

impl<'a> Shapes<'a> {
    pub fn new(types: &'a Types, result: Type, strategy: Strategy) -> Self {
        let printed = formers_in(types, result);
        let is_function = |ty| matches!(types.kind(ty), TypeKind::Function(..));
        let kind = |id: DataId| match &types.data(id).constructors[..] {
            all if all.iter().all(|it| it.fields.is_empty()) => Kind::Enum,
            // Where fields are strict, a type that only wraps a function is that function.
            [only]
                if !strategy.is_lazy()
                    && matches!(only.fields[..], [field] if is_function(field))
                    && !printed.contains(&Former::Data(id)) =>
            {
                Kind::Function
            }
            _ => Kind::Data,
        };
        let kinds = (0..types.data_types.len() as u32)
            .map(DataId)
            .map(kind)
            .collect();
        let mut shapes = Shapes {
            types,
            variables: FxHashMap::default(),
            families: FxHashMap::default(),
            kinds,
            printed,
            constructors: Vec::new(),
        };
        shapes.tuple(Vec::new());
        shapes.declare(
            vec![("false".into(), vec![]), ("true".into(), vec![])],
            true,
        );
        shapes
    }

    pub fn kind(&self, ty: Type) -> Kind {
        match under_mu(self.types, ty) {
            TypeKind::Int => Kind::Int,
            TypeKind::Bool | TypeKind::Unit | TypeKind::Void => Kind::Enum,
            TypeKind::Function(..) => Kind::Function,
            TypeKind::Variable(variable) => self.variable(*variable).kind(),
            TypeKind::Data(id, _) => self.kinds[id.0 as usize],
            _ => Kind::Data,
        }
    }

    pub fn shape(&mut self, ty: Type) -> Shape {
        match under_mu(self.types, ty) {
            TypeKind::Variable(variable) => self.variable(*variable),
            _ if is_flat_tuple(self.types, ty) => Shape::Tuple(self.constructor(ty, 0)),
            _ => Shape::Plain(self.kind(ty)),
        }
    }

    fn variable(&self, variable: TypeVariable) -> Shape {
        self.variables.get(&variable).map_or(Shape::UNIT, |it| *it)
    }

    /// The constructor of `ty` with this index. `[]` and `inl` come first.
    pub fn constructor(&mut self, ty: Type, index: u32) -> ConstructorId {
        let first = match under_mu(self.types, ty) {
            TypeKind::Unit => ConstructorId::UNIT,
            TypeKind::Bool => ConstructorId::FALSE,
            TypeKind::Tuple(parts) => self.tuple(parts.iter().map(|&it| self.kind(it)).collect()),
            TypeKind::Sum(left, right) => self.instance(Former::Sum, &[*left, *right]),
            TypeKind::List(element) => self.instance(Former::List, &[*element]),
            TypeKind::Data(id, arguments) => self.instance(Former::Data(*id), arguments),
            other => unreachable!("{other:?} has no constructors"),
        };
        ConstructorId(first.0 + index)
    }

    pub fn tuple(&mut self, kinds: Vec<Kind>) -> ConstructorId {
        self.family(Former::Tuple, kinds.into_iter().map(Shape::Plain).collect())
    }

    fn instance(&mut self, former: Former, arguments: &[Type]) -> ConstructorId {
        let arguments = arguments.iter().map(|&it| self.shape(it)).collect();
        self.family(former, arguments)
    }

    fn family(&mut self, former: Former, arguments: Vec<Shape>) -> ConstructorId {
        let key = (former, arguments);
        if let Some(&first) = self.families.get(&key) {
            return first;
        }
        let arguments = &key.1;
        let members = match former {
            Former::Tuple => {
                let commas = ",".repeat(arguments.len().saturating_sub(1));
                vec![(format!("({commas})").into(), arguments.clone())]
            }
            Former::Sum => vec![
                ("inl".into(), vec![arguments[0]]),
                ("inr".into(), vec![arguments[1]]),
            ],
            Former::List => vec![
                ("[]".into(), vec![]),
                ("(::)".into(), vec![arguments[0], Shape::Plain(Kind::Data)]),
            ],
            Former::Data(id) => {
                let data = self.types.data(id);
                let given = data.parameters.iter().copied().zip(arguments.clone());
                let outer = std::mem::replace(&mut self.variables, given.collect());
                let members = (data.constructors.iter())
                    .map(|it| {
                        let fields = it.fields.iter().map(|&field| self.shape(field));
                        (it.name.clone(), fields.collect())
                    })
                    .collect();
                self.variables = outer;
                members
            }
        };
        let first = self.declare(members, self.printed.contains(&former));
        self.constructors[first.index()].is_erased =
            matches!(former, Former::Data(id) if self.kinds[id.0 as usize] == Kind::Function);
        self.families.insert(key, first);
        first
    }

    fn declare(&mut self, members: Vec<(Arc<str>, Vec<Shape>)>, is_printed: bool) -> ConstructorId {
        let first = self.constructors.len() as u32;
        let family = first..first + members.len() as u32;
        for (name, fields) in members {
            let family = family.clone();
            self.constructors.push(Constructor {
                name,
                family,
                fields,
                is_printed,
                is_erased: false,
            });
        }
        ConstructorId(first)
    }
}
