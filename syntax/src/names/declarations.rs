//! The declarations of types: `type` and `data`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::written::TypeScope;
use super::{Resolver, declared_twice};
use crate::components::components;
use crate::tree::{self, Item, ItemKind, Name};
use crate::types::{Constructor, ConstructorId, DataId, DataType, Type, TypeKind, TypeVariable};
use crate::{Diagnostic, Span};

#[derive(Clone)]
pub struct Declaration<'a> {
    pub name: Name<'a>,
    pub parameters: &'a [Name<'a>],
    pub meaning: Meaning<'a>,
}

/// An abbreviation is worked out at its first use, which is how a circle is found.
#[derive(Clone)]
pub enum Meaning<'a> {
    Data(DataId),
    Waiting(&'a tree::Type<'a>),
    Started,
    /// With each parameter, and whether it occurs in the type.
    Abbreviation(Type, Arc<[(TypeVariable, bool)]>),
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn declare_types(&mut self, items: &[Item<'a>]) {
        let mut data_types = Vec::new();
        let mut abbreviations = Vec::new();
        for item in items {
            let (name, parameters, meaning) = match item.kind {
                ItemKind::Abbreviation {
                    name,
                    parameters,
                    meaning,
                } => {
                    abbreviations.push(name.text);
                    (name, parameters, Meaning::Waiting(meaning))
                }
                ItemKind::Data {
                    name,
                    parameters,
                    constructors,
                } => {
                    data_types.push((name, parameters, constructors));
                    (
                        name,
                        parameters,
                        Meaning::Data(DataId(data_types.len() as u32 - 1)),
                    )
                }
                _ => continue,
            };
            if let Some(first) = self.declarations.get(name.text) {
                self.errors
                    .push(declared_twice("type", name, first.name.span));
            } else {
                self.program.types.names.insert(name.text.into());
                self.declarations.insert(
                    name.text,
                    Declaration {
                        name,
                        parameters,
                        meaning,
                    },
                );
            }
        }
        for name in abbreviations {
            self.work_out(name);
        }
        for &(name, parameters, constructors) in &data_types {
            self.declare_data(name, parameters, constructors);
        }
        if !data_types.is_empty() {
            self.refuse_growth(|id, field| {
                data_types[id.data.0 as usize].2[id.tag as usize].fields[field].span
            });
        }
    }

    /// Resolves the abbreviation `name`, if that is what it is and it still waits.
    pub(super) fn work_out(&mut self, name: &'a str) {
        let Some(declaration) = self.declarations.get_mut(name) else {
            return;
        };
        let Meaning::Waiting(written) = declaration.meaning else {
            return;
        };
        declaration.meaning = Meaning::Started;
        let (owner, parameters) = (declaration.name, declaration.parameters);
        let (mut scope, parameters) = self.parameter_scope(owner, parameters);
        let ty = self.whole_type(written, &mut scope);
        let used = match parameters.is_empty() {
            true => Default::default(),
            false => self.program.types.variables_of(ty),
        };
        let parameters = parameters
            .iter()
            .map(|variable| (*variable, used.contains(variable)));
        if let Some(declaration) = self.declarations.get_mut(name) {
            declaration.meaning = Meaning::Abbreviation(ty, parameters.collect());
        }
    }

    fn parameter_scope(
        &mut self,
        owner: Name<'a>,
        parameters: &[Name<'a>],
    ) -> (TypeScope<'a>, Vec<TypeVariable>) {
        let mut scope = TypeScope {
            owner: Some(owner),
            ..TypeScope::default()
        };
        let mut places = FxHashMap::default();
        let mut variables = Vec::new();
        for &parameter in parameters {
            if let Some(first) = places.insert(parameter.text, parameter.span) {
                self.errors
                    .push(declared_twice("type parameter", parameter, first));
            }
            let variable = self.program.types.new_variable();
            scope.variables.insert(parameter.text, variable);
            variables.push(variable);
        }
        (scope, variables)
    }

    fn declare_data(
        &mut self,
        name: Name<'a>,
        parameters: &[Name<'a>],
        constructors: &[tree::Constructor<'a>],
    ) {
        let (mut scope, parameters) = self.parameter_scope(name, parameters);
        let data = DataId(self.program.types.data_types.len() as u32);
        let resolved = constructors.iter().map(|constructor| Constructor {
            name: constructor.name.text.into(),
            span: constructor.name.span,
            fields: constructor
                .fields
                .iter()
                .map(|ty| self.whole_type(ty, &mut scope))
                .collect(),
        });
        let (span, resolved) = (name.span, resolved.collect());
        let declared = DataType {
            name: name.text.into(),
            span,
            parameters,
            constructors: resolved,
        };
        self.program.types.data_types.push(declared);
        for (tag, &tree::Constructor { name, .. }) in (0..).zip(constructors) {
            if let Some(&first) = self.constructors.get(name.text) {
                let first = self.program.types.constructor(first).span;
                self.errors.push(declared_twice("constructor", name, first));
            } else {
                self.constructors
                    .insert(name.text, ConstructorId { data, tag });
            }
        }
    }

    /// Refuses a type like `data Nest a = Go (Nest (a * a))`, which has no end of instances.
    ///
    /// Take the graph where a type leads to its parts, a `data` type also to its declaration, and
    /// a declaration to its fields. The recursive uses are those in their declaration's component.
    fn refuse_growth(&mut self, place_of_field: impl Fn(ConstructorId, usize) -> Span) {
        let types = &self.program.types;
        let vertex_of = |id: DataId| types.count() + id.0 as usize;
        let mut edges = vec![Vec::new(); types.count() + types.data_types.len()];
        let mut fields = Vec::new();
        for (data, declared) in (0..).map(DataId).zip(&types.data_types) {
            for (tag, constructor) in (0..).zip(&declared.constructors) {
                for (index, &field) in constructor.fields.iter().enumerate() {
                    edges[vertex_of(data)].push(types.plain(field).index());
                    fields.push((ConstructorId { data, tag }, index, types.plain(field)));
                }
            }
        }
        let mut seen = vec![false; types.count()];
        let mut pending: Vec<Type> = fields.iter().map(|&(_, _, field)| field).collect();
        while let Some(ty) = pending.pop() {
            if !std::mem::replace(&mut seen[ty.index()], true) {
                pending.extend(types.kind(ty).parts());
                edges[ty.index()].extend(types.kind(ty).parts().map(Type::index));
                if let TypeKind::Data(id, _) = types.kind(ty) {
                    edges[ty.index()].push(vertex_of(*id));
                }
            }
        }
        let mut component_of = vec![0; edges.len()];
        for (index, component) in components(&edges).iter().enumerate() {
            component
                .iter()
                .for_each(|&vertex| component_of[vertex] = index);
        }

        let is_variable = |ty: &Type| matches!(types.kind(*ty), TypeKind::Variable(_));
        seen.fill(false);
        for (constructor, index, field) in fields {
            let group = component_of[vertex_of(constructor.data)];
            pending.push(field);
            while let Some(ty) = pending.pop() {
                if component_of[ty.index()] != group
                    || std::mem::replace(&mut seen[ty.index()], true)
                {
                    continue;
                }
                pending.extend(types.kind(ty).parts());
                if let TypeKind::Data(id, arguments) = types.kind(ty)
                    && component_of[vertex_of(*id)] == group
                    && !arguments.iter().all(is_variable)
                {
                    self.errors
                        .push(growing(types.data(*id), place_of_field(constructor, index)));
                }
            }
        }
    }
}

fn growing(used: &DataType, field: Span) -> Diagnostic {
    let name = &used.name;
    Diagnostic::error(format!(
        "a recursive use of `{name}` must have type variables for arguments"
    ))
    .at(
        field,
        format!("here `{name}` has an argument that is not a type variable"),
    )
    .at(
        used.span,
        "this field is part of the recursion of this type",
    )
    .note("otherwise one type could hold endlessly many others")
}
