//! Lowers definitions: each becomes a function, and recursive constants are tied into thunks.

use std::sync::Arc;

use pcf_syntax::{Span, deep};

use super::{Binding, Lowering, Target};
use crate::core::{self, Form, TermId};
use crate::machine::*;

/// A local function passes on all that the functions it calls have captured. Past a chain of this
/// length it becomes a closure instead, which keeps the total linear.
const LONGEST_LIFTED_CHAIN: u32 = 8;

impl Lowering<'_> {
    /// If the term binds variables in a body, does that, and gives the body.
    pub(super) fn bind(&mut self, id: TermId) -> Option<TermId> {
        let (variable, atom, body) = match &self.core[id].form {
            Form::Rec(definitions, body) => {
                self.group(definitions);
                return Some(*body);
            }
            &Form::Let(variable, value, body)
                if matches!(self.core[value].form, Form::Lambda(..)) =>
            {
                self.group(&[(variable, value)]);
                return Some(body);
            }
            Form::Let(variable, value, body) => (variable, deep(|| self.argument(*value)), body),
            Form::Evaluate(variable, value, body) => (variable, self.value(*value), body),
            _ => return None,
        };
        self.bindings[variable.index()] = Binding::Atom(atom);
        Some(*body)
    }

    /// Local definitions that may use each other.
    fn group(&mut self, definitions: &[(core::Var, TermId)]) {
        let ids = self.declare_all(definitions);
        let mut knots = Vec::new();
        for (&(variable, term), &id) in definitions.iter().zip(&ids) {
            if self.program.shares
                && matches!(self.bindings[variable.index()], Binding::Recomputed(_))
            {
                let thunk = self.fresh(Type::new(self.core[term].kind, true));
                self.bindings[variable.index()] = Binding::Atom(Atom::Var(thunk));
                knots.push((variable, (thunk, id)));
            }
        }
        let outer_chain = std::mem::take(&mut self.chain);
        definitions
            .iter()
            .zip(ids)
            .for_each(|(&(_, term), id)| self.define(id, term));
        let length = std::mem::replace(&mut self.chain, outer_chain) + 1;
        let (constants, thunks): (Vec<_>, Vec<_>) = knots.into_iter().unzip();
        self.tie(&thunks);
        for (variable, _) in definitions {
            if let Binding::Function { chain, .. } = &mut self.bindings[variable.index()] {
                if length <= LONGEST_LIFTED_CHAIN {
                    *chain = length;
                } else {
                    self.bindings[variable.index()] = Binding::Atom(self.variable(*variable));
                }
            }
        }
        self.evaluate_if_eager(&constants);
    }

    /// Binds each variable to a thunk of its function, where all the functions may use them all.
    /// Several are tied as one tuple: `t = fix (\t. let x = #1 t; y = #2 t in (f x y, g x y))`.
    fn tie(&mut self, thunks: &[(Var, FunctionId)]) {
        match *thunks {
            [] => return,
            [(thunk, id)] => {
                self.program[id].blocks[0].parameters.push(thunk);
                return self.assign(thunk, Operation::Fix(id), &[]);
            }
            _ => {}
        }
        let fields: Vec<_> = thunks
            .iter()
            .map(|it| self.variables[it.0.index()])
            .collect();
        let tuple = ConstructorId::new(self.program.constructors.len());
        let (name, family) = ("Knot".into(), tuple.0..tuple.0 + 1);
        self.program.constructors.push(Constructor {
            name,
            family,
            fields,
            kind: Kind::Data,
            is_printed: false,
        });

        let knot = self.fresh(Type::new(Kind::Data, true));
        let builder = self.declare(
            self.inner_name("knot"),
            self.program[thunks[0].1].span,
            Kind::Data,
        );
        self.inside(builder, |this| {
            let mut parts = Atoms::new();
            for (index, &(thunk, id)) in thunks.iter().enumerate() {
                let kind = this.variables[thunk.index()].kind;
                let selector = this.declare(this.inner_name("select"), this.program[id].span, kind);
                this.inside(selector, |this| {
                    let whole = this.force(Atom::Var(knot));
                    let part = this.field(whole, tuple, index);
                    this.current().exit = Exit::returning(&[this.force(part)]);
                });
                this.assign(thunk, Operation::Delay(selector), &[]);
            }
            for &(thunk, id) in thunks {
                parts.push(this.emit(this.variables[thunk.index()], Operation::Delay(id), &[]));
            }
            let whole = this.emit(Type::value(Kind::Data), Operation::Construct(tuple), &parts);
            this.current().exit = Exit::returning(&[whole]);
        });
        self.tie(&[(knot, builder)]);
        let whole = self.force(Atom::Var(knot));
        for (index, &(thunk, _)) in thunks.iter().enumerate() {
            self.assign(thunk, Operation::Field(tuple, index as u32), &[whole]);
        }
    }

    /// Gives each definition a function, and binds its variable to that.
    pub(super) fn declare_all(&mut self, definitions: &[(core::Var, TermId)]) -> Vec<FunctionId> {
        let declare = |&(variable, term): &(core::Var, TermId)| {
            let name = self.core.variables[variable.index()].name.clone();
            let id = self.declare_for(name.unwrap_or_else(|| "lambda".into()), term);
            self.bindings[variable.index()] = match &self.core[term].form {
                Form::Lambda(parameters, _) => Binding::Function {
                    id,
                    arity: parameters.len(),
                    chain: 0,
                },
                _ => Binding::Recomputed(id),
            };
            id
        };
        definitions.iter().map(declare).collect()
    }

    pub(super) fn declare_for(&mut self, name: Arc<str>, term: TermId) -> FunctionId {
        let body = match self.core[term].form {
            Form::Lambda(_, body) => body,
            _ => term,
        };
        self.declare(name, self.core[term].span, self.core[body].kind)
    }

    pub(super) fn declare(&mut self, name: Arc<str>, span: Span, result: Kind) -> FunctionId {
        self.program
            .add(Function::new(name, span, &[], &[Type::value(result)]))
    }

    /// The name of the named function that we are in, with a word for what this part of it is.
    pub(super) fn inner_name(&self, role: &str) -> Arc<str> {
        let outer = &self.program[self.here.0].name;
        format!("{}/{role}", outer.split('/').next().unwrap_or(outer)).into()
    }

    pub(super) fn define(&mut self, id: FunctionId, term: TermId) {
        self.inside(id, |this| match &this.core[term].form {
            Form::Lambda(parameters, body) => {
                this.current().parameters = this.parameters(parameters);
                this.deliver(*body, Target::Return);
            }
            _ => this.deliver(term, Target::Return),
        });
    }
}
