//! The variables in scope, and the terms that start from one.
//!
//! A variable that has not been used yet is far likelier to be chosen, so that what a program
//! computes tends to reach its result.

use super::Generator;
use super::code::Code;
use super::types::{Instance, Type};

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// The type variables that each use may choose anew.
    pub generic: Vec<usize>,
    pub uses: usize,
    /// Whether another variable of the same type may take its name. One that a recursion counts on
    /// to be smaller may not.
    pub may_be_shadowed: bool,
}

impl Variable {
    pub fn new(name: String, ty: Type) -> Variable {
        Variable {
            name,
            ty,
            generic: Vec::new(),
            uses: 0,
            may_be_shadowed: false,
        }
    }

    fn open_instance(&self) -> Instance {
        self.generic
            .iter()
            .map(|&variable| (variable, None))
            .collect()
    }

    fn weight(&self) -> usize {
        if self.uses == 0 { 8 } else { 1 }
    }
}

impl Generator {
    pub(super) fn fresh(&mut self, stem: &str) -> String {
        self.names_made += 1;
        format!("{stem}{}", self.names_made)
    }

    /// Forgets, afterwards, the variables that `make` brings into scope.
    pub(super) fn scoped<T>(&mut self, make: impl FnOnce(&mut Generator) -> T) -> T {
        let outside = (self.scope.len(), self.functions_around);
        let result = make(self);
        self.scope.truncate(outside.0);
        self.functions_around = outside.1;
        result
    }

    /// Brings a variable with a new name into scope.
    pub(super) fn bind(&mut self, ty: &Type) -> Code {
        let name = self.fresh(if ty.as_function().is_some() { "k" } else { "x" });
        self.scope.push(Variable::new(name.clone(), ty.clone()));
        Code::atom(name)
    }

    /// As [`Generator::bind`], for a variable that is bound alone and so may hide another.
    pub(super) fn bind_or_shadow(&mut self, ty: &Type) -> Code {
        let hidden = self
            .scope
            .iter()
            .rfind(|old| old.may_be_shadowed && old.ty == *ty);
        let name = match hidden {
            Some(old) if self.dice.percent(40) => old.name.clone(),
            _ => self.fresh("y"),
        };
        self.scope.push(Variable {
            may_be_shadowed: true,
            ..Variable::new(name.clone(), ty.clone())
        });
        Code::atom(name)
    }

    /// A variable, applied to as many arguments as give it the type `goal`, up to `most`.
    pub(super) fn variable_for(&mut self, goal: &Type, most: usize, size: usize) -> Option<Code> {
        let (mut choices, mut weights) = (Vec::new(), Vec::new());
        for (index, variable) in self.scope.iter().enumerate() {
            let mut result = Some(&variable.ty);
            for arguments in 0..=most {
                let Some(ty) = result else { break };
                let mut instance = variable.open_instance();
                if ty.fits(goal, &mut instance) {
                    choices.push((index, arguments, instance));
                    weights.push(variable.weight() * (1 + 3 * arguments.min(1)));
                }
                result = ty.as_function().map(|(_, result)| result);
            }
        }
        let (index, arguments, instance) = choices.swap_remove(self.dice.weighted(&weights)?);
        Some(self.applied(index, instance, arguments, size).0)
    }

    /// Something to look into: a variable that is no integer, with all or some of its arguments.
    pub(super) fn subject(&mut self, size: usize) -> Option<(Code, Type)> {
        let weight = |variable: &Variable| match variable.ty {
            Type::Int | Type::Count | Type::Variable(_) => 0,
            _ => variable.weight(),
        };
        let weights: Vec<_> = self.scope.iter().map(weight).collect();
        let index = self.dice.weighted(&weights)?;
        let arguments = self
            .dice
            .pick(&[1, 2, 4, usize::MAX, usize::MAX, usize::MAX]);
        Some(self.applied(index, self.scope[index].open_instance(), arguments, size))
    }

    /// The variable at `index`, applied until it is no function.
    pub(super) fn saturated(&mut self, index: usize, size: usize) -> (Code, Type) {
        self.applied(index, self.scope[index].open_instance(), usize::MAX, size)
    }

    fn applied(
        &mut self,
        index: usize,
        mut instance: Instance,
        most: usize,
        size: usize,
    ) -> (Code, Type) {
        self.complete(&mut instance);
        let variable = &mut self.scope[index];
        variable.uses += 1;
        let (function, ty) = (Code::atom(&variable.name), variable.ty.at(&instance));
        self.give_arguments(function, &ty, most, size)
    }

    /// Applies a term to as many random arguments as its type takes, up to `most`.
    pub(super) fn give_arguments(
        &mut self,
        mut function: Code,
        mut ty: &Type,
        most: usize,
        size: usize,
    ) -> (Code, Type) {
        let mut parameters = Vec::new();
        while let Some((parameter, result)) = ty.as_function().filter(|_| parameters.len() < most) {
            parameters.push(parameter.clone());
            ty = result;
        }
        for parameter in &parameters {
            // A recursion over a structure needs one that is worth walking.
            let is_walked = parameter.is_recursive() && self.functions_around == 0 && size > 2;
            let size = self.dice.share(size, parameters.len());
            function = function.apply([match is_walked && self.dice.percent(60) {
                true => self.structure(parameter, 4),
                false => self.argument(parameter, size),
            }]);
            if self.dice.percent(3) {
                function = Code::atom(function.argument());
            }
        }
        (function, ty.clone())
    }
}
