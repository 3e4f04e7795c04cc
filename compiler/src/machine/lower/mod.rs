//! From the core to the machine: the pass that gives a program its strategy.
//!
//! | | `value` | `name`, `need` |
//! |---|---|---|
//! | an argument, a field, a `let` | is evaluated | is delayed, unless it is a value already |
//! | a variable | is its value | is forced |
//! | a narrow tuple in a constructor | is stored flat | keeps its own box |
//!
//! `need` differs from `name` in that thunks keep their values, and a recursive constant is one
//! thunk. Here a function may use the variables of those around it; [`lift`] then closes it.

mod definitions;

use pcf_syntax::outcome::{Fault, FaultKind};
use pcf_syntax::{Strategy, deep};
use rustc_hash::FxHashMap;

use super::lift::lift;
use super::*;
use crate::core::{self, Form, HandlerId, Shape, TermId};

pub fn lower(core: &core::Program, strategy: Strategy) -> Program {
    let mut lowering = Lowering {
        core,
        strategy,
        program: Program {
            functions: Vec::new(),
            constructors: constructors(core, strategy),
            statics: Statics::default(),
            inputs: core.inputs.len(),
            globals: Vec::new(),
            main: FunctionId(0),
            shares: strategy != Strategy::Name,
            is_lazy: strategy.is_lazy(),
        },
        variables: Vec::new(),
        bindings: vec![Binding::Atom(Atom::Int(0)); core.variables.len()],
        handlers: FxHashMap::default(),
        here: (FunctionId(0), Label(0)),
        chain: 0,
    };
    lowering.whole_program();
    lift(&mut lowering.program, &lowering.variables);
    lowering.program
}

fn constructors(core: &core::Program, strategy: Strategy) -> Vec<Constructor> {
    let all = &core.constructors;
    let fields = |shape: &Shape| match shape {
        Shape::Tuple(tuple) if !strategy.is_lazy() => all[tuple.index()].fields.clone(),
        _ => vec![*shape],
    };
    let mut kind = Kind::Enum;
    let lower = |(index, constructor): (usize, &core::Constructor)| {
        let core::Constructor {
            name,
            family,
            fields: shapes,
            is_printed,
            ..
        } = constructor.clone();
        if index == family.start as usize {
            let is_enum = family.clone().all(|it| all[it as usize].fields.is_empty());
            kind = if is_enum { Kind::Enum } else { Kind::Data };
        }
        let field = |shape: Shape| Type::new(shape.kind(), strategy.is_lazy());
        let fields = shapes.iter().flat_map(fields).map(field).collect();
        Constructor {
            name,
            family,
            fields,
            kind,
            is_printed,
        }
    };
    all.iter().enumerate().map(lower).collect()
}

struct Lowering<'a> {
    core: &'a core::Program,
    strategy: Strategy,
    program: Program,
    /// Until lifting, all functions draw on one set of variables.
    variables: Vec<Type>,
    bindings: Vec<Binding>,
    handlers: FxHashMap<HandlerId, Label>,
    here: (FunctionId, Label),
    /// The longest chain of local functions that has been called from here.
    chain: u32,
}

/// What a variable of the core stands for.
#[derive(Clone, Copy)]
enum Binding {
    Atom(Atom),
    Function {
        id: FunctionId,
        arity: usize,
        chain: u32,
    },
    Global(u32),
    /// A recursive or top-level constant under `name`: a function without parameters.
    Recomputed(FunctionId),
}

/// Where the value of a term goes.
#[derive(Clone, Copy)]
enum Target {
    Return,
    Jump(Label),
}

impl Lowering<'_> {
    fn whole_program(&mut self) {
        let core = self.core;
        let main = &core[core.main];
        self.declare("main".into(), main.span, main.kind);
        for (index, input) in core.inputs.iter().enumerate() {
            self.bindings[input.index()] = Binding::Global(index as u32);
        }
        let ids = self.declare_all(&core.definitions);
        let mut constants = Vec::new();
        for (&(variable, _), &id) in core.definitions.iter().zip(&ids) {
            if self.program.shares
                && matches!(self.bindings[variable.index()], Binding::Recomputed(_))
            {
                let global = self.program.inputs + self.program.globals.len();
                self.bindings[variable.index()] = Binding::Global(global as u32);
                self.program.globals.push(id);
                constants.push(variable);
            }
        }
        core.definitions
            .iter()
            .zip(ids)
            .for_each(|(&(_, term), id)| self.define(id, term));
        self.evaluate_if_eager(&constants);
        self.deliver(core.main, Target::Return);
    }

    /// Evaluates the term, and sends its value to the target.
    fn deliver(&mut self, mut id: TermId, target: Target) {
        let core = self.core;
        while let Some(body) = self.bind(id) {
            id = body;
        }
        let exit = match &core[id].form {
            Form::Case {
                scrutinee,
                arms,
                otherwise,
            } => {
                let value = self.value(*scrutinee);
                let cases = arms.iter().map(|arm| arm.constructor).collect();
                let count = arms.len() + otherwise.iter().len();
                let labels = self.branch(Transfer::Switch(cases), &[value], count);
                for (arm, &label) in arms.iter().zip(&labels) {
                    self.here.1 = label;
                    self.bind_fields(arm, value);
                    self.deliver_at(label, arm.body, target);
                }
                return otherwise
                    .map_or((), |body| self.deliver_at(labels[arms.len()], body, target));
            }
            Form::If {
                comparison,
                operands,
                branches,
            } => {
                let [left, right] = operands.map(|it| self.value(it));
                let labels = match comparison {
                    Comparison::Greater => {
                        self.branch(Transfer::If(Comparison::Less), &[right, left], 2)
                    }
                    _ => self.branch(Transfer::If(*comparison), &[left, right], 2),
                };
                return (0..2)
                    .for_each(|side| self.deliver_at(labels[side], branches[side], target));
            }
            Form::Catch(body, handlers) => {
                for handler in handlers {
                    let parameters = self.parameters(&handler.parameters);
                    let label = self.block(parameters);
                    self.handlers.insert(handler.id, label);
                }
                self.deliver_at(self.here.1, *body, target);
                return handlers
                    .iter()
                    .for_each(|it| self.deliver_at(self.handlers[&it.id], it.body, target));
            }
            Form::Exit(handler, variables) => {
                let arguments: Atoms = variables.iter().map(|&it| self.variable(it)).collect();
                Exit::jump(self.handlers[handler], &arguments)
            }
            Form::Fault(fault) => Exit::new(Transfer::Fault(*fault), &[], &[]),
            _ => match (self.value(id), target) {
                (value, Target::Return) => Exit::returning(&[value]),
                (value, Target::Jump(label)) => Exit::jump(label, &[value]),
            },
        };
        self.current().exit = exit;
    }

    fn deliver_at(&mut self, label: Label, term: TermId, target: Target) {
        self.here.1 = label;
        deep(|| self.deliver(term, target));
    }

    /// Evaluates the term.
    fn value(&mut self, id: TermId) -> Atom {
        deep(|| self.value_here(id))
    }

    fn value_here(&mut self, mut id: TermId) -> Atom {
        while let Some(body) = self.bind(id) {
            id = body;
        }
        let core::Term { form, kind, span } = &self.core[id];
        let ty = Type::value(*kind);
        match form {
            Form::Variable(variable) => self.evaluate(*variable),
            Form::Int(integer) => self.program.statics.integer(integer),
            Form::Lambda(..) => {
                let function = self.declare_for(self.inner_name("lambda"), id);
                self.define(function, id);
                self.emit(ty, Operation::Partial(function), &[])
            }
            Form::Apply(function, arguments) => self.apply(*function, arguments, ty),
            Form::Construct(constructor, fields) => {
                let fields = self.arguments(fields);
                self.construct(*constructor, &fields)
            }
            Form::Select(tuple, constructor, index) => {
                let tuple = self.value(*tuple);
                let field = self.field(tuple, *constructor, *index);
                self.force(field)
            }
            Form::Prepend(cons, elements, tail) => {
                let (elements, tail) = (self.arguments(elements), self.argument(*tail));
                elements
                    .iter()
                    .rfold(tail, |tail, &head| self.construct(*cons, &[head, tail]))
            }
            Form::Apart(term) => self.apart(*term, Operation::Call, ty),
            Form::Arithmetic(operator, left, right) => {
                let operands = [self.value(*left), self.value(*right)];
                if operator.divides() && matches!(operands[1], Atom::Var(_) | Atom::Int(0)) {
                    let test = Transfer::If(Comparison::Equal);
                    let labels = self.branch(test, &[operands[1], Atom::Int(0)], 2);
                    let fault = Fault {
                        kind: FaultKind::DivisionByZero,
                        span: *span,
                    };
                    self.program[self.here.0][labels[0]].exit.transfer = Transfer::Fault(fault);
                    self.here.1 = labels[1];
                }
                self.emit(ty, Operation::Arithmetic(*operator), &operands)
            }
            _ => {
                let result = self.fresh(ty);
                let join = self.block(vec![result]);
                self.deliver(id, Target::Jump(join));
                self.here.1 = join;
                Atom::Var(result)
            }
        }
    }

    /// The term, as the strategy passes it.
    fn argument(&mut self, id: TermId) -> Atom {
        if !self.strategy.is_lazy() {
            return self.value(id);
        }
        let term = &self.core[id];
        let lazy = Type::new(term.kind, true);
        match &term.form {
            Form::Variable(variable) => self.variable(*variable),
            Form::Int(_) | Form::Lambda(..) | Form::Construct(..) | Form::Prepend(..) => {
                self.value(id)
            }
            Form::Apply(function, given)
                if self.known(*function).is_some_and(|it| given.len() < it.1) =>
            {
                self.value(id)
            }
            Form::Apart(inner) => self.apart(*inner, Operation::Delay, lazy),
            _ => self.apart(id, Operation::Delay, lazy),
        }
    }

    fn arguments(&mut self, terms: &[TermId]) -> Atoms {
        terms.iter().map(|&it| self.argument(it)).collect()
    }

    /// Makes the term a function without parameters, to be called or delayed.
    fn apart(&mut self, term: TermId, operation: fn(FunctionId) -> Operation, ty: Type) -> Atom {
        let id = self.declare(self.inner_name("thunk"), self.core[term].span, ty.kind);
        self.inside(id, |this| this.deliver(term, Target::Return));
        match &self.program[id].blocks[..] {
            [
                Block {
                    statements, exit, ..
                },
            ] if statements.is_empty() && exit.transfer == Transfer::Return => exit.operands[0],
            _ => self.emit(ty, operation(id), &[]),
        }
    }

    fn variable(&mut self, variable: core::Var) -> Atom {
        let kind = self.core.variables[variable.index()].kind;
        let (lazy, operation) = match self.bindings[variable.index()] {
            Binding::Atom(atom) => return atom,
            Binding::Function { id, chain, .. } => {
                self.chain = self.chain.max(chain);
                (false, Operation::Partial(id))
            }
            Binding::Global(global) => (
                global as usize >= self.program.inputs,
                Operation::Global(global),
            ),
            Binding::Recomputed(id) => (true, Operation::Delay(id)),
        };
        self.emit(Type::new(kind, lazy), operation, &[])
    }

    fn evaluate(&mut self, variable: core::Var) -> Atom {
        if let Binding::Recomputed(id) = self.bindings[variable.index()] {
            return self.emit(self.program[id].results[0], Operation::Call(id), &[]);
        }
        let atom = self.variable(variable);
        self.force(atom)
    }

    fn evaluate_if_eager(&mut self, constants: &[core::Var]) {
        for &constant in constants
            .iter()
            .filter(|_| !self.strategy.is_lazy())
            .collect::<Vec<_>>()
        {
            let value = self.evaluate(constant);
            if let Binding::Atom(thunk) = &mut self.bindings[constant.index()] {
                *thunk = value;
            }
        }
    }

    fn force(&mut self, atom: Atom) -> Atom {
        match atom.variable().map(|it| self.variables[it.index()]) {
            Some(ty) if ty.lazy => self.emit(ty.evaluated(), Operation::Force, &[atom]),
            _ => atom,
        }
    }

    /// The function that the term names, with its arity.
    fn known(&mut self, term: TermId) -> Option<(FunctionId, usize)> {
        let Form::Variable(variable) = self.core[term].form else {
            return None;
        };
        let Binding::Function { id, arity, chain } = self.bindings[variable.index()] else {
            return None;
        };
        self.chain = self.chain.max(chain);
        Some((id, arity))
    }

    fn apply(&mut self, function: TermId, arguments: &[TermId], ty: Type) -> Atom {
        let (closure, rest) = match self.known(function) {
            Some((id, arity)) => {
                let (first, rest) = arguments.split_at(arity.min(arguments.len()));
                let first = self.arguments(first);
                if first.len() < arity {
                    return self.emit(ty, Operation::Partial(id), &first);
                }
                (
                    self.emit(self.program[id].results[0], Operation::Call(id), &first),
                    rest,
                )
            }
            None => (self.value(function), arguments),
        };
        if rest.is_empty() {
            return closure;
        }
        let mut operands = self.arguments(rest);
        operands.insert(0, closure);
        self.emit(ty, Operation::Apply, &operands)
    }

    /// For each field of the core's constructor, the tuple whose parts are stored in its place.
    fn flat_tuples(&self, constructor: ConstructorId) -> Vec<Option<ConstructorId>> {
        let flat = |shape: &Shape| match shape {
            Shape::Tuple(tuple) if !self.strategy.is_lazy() => Some(*tuple),
            _ => None,
        };
        self.core.constructors[constructor.index()]
            .fields
            .iter()
            .map(flat)
            .collect()
    }

    /// The constructor of a knot is not among those of the core.
    fn is_erased(&self, constructor: ConstructorId) -> bool {
        (self.core.constructors.get(constructor.index())).is_some_and(|it| it.is_erased)
    }

    fn construct(&mut self, constructor: ConstructorId, fields: &[Atom]) -> Atom {
        if self.is_erased(constructor) {
            return fields[0];
        }
        let mut stored = Atoms::new();
        for (&field, flat) in fields.iter().zip(self.flat_tuples(constructor)) {
            match flat {
                Some(tuple) => {
                    let parts = 0..self.program[tuple].fields.len();
                    stored.extend(parts.map(|index| self.field(field, tuple, index)));
                }
                None => stored.push(field),
            }
        }
        let operation = Operation::Construct(constructor);
        let built = self.program.statics.build(operation, &stored);
        built.unwrap_or_else(|| self.emit(Type::value(Kind::Data), operation, &stored))
    }

    fn field(&mut self, object: Atom, constructor: ConstructorId, index: usize) -> Atom {
        if self.is_erased(constructor) {
            return object;
        }
        if let Atom::Static(id) = object
            && self.program[id].operation() == Some(Operation::Construct(constructor))
        {
            return self.program[id].fields()[index];
        }
        let ty = self.program[constructor].fields[index];
        self.emit(ty, Operation::Field(constructor, index as u32), &[object])
    }

    fn bind_fields(&mut self, arm: &core::Arm, object: Atom) {
        let mut stored = 0..;
        for (variable, flat) in arm.fields.iter().zip(self.flat_tuples(arm.constructor)) {
            let width = flat.map_or(1, |tuple| self.program[tuple].fields.len());
            let parts: Atoms = (stored.by_ref().take(width))
                .map(|index| self.field(object, arm.constructor, index))
                .collect();
            let field = flat.map_or_else(|| parts[0], |tuple| self.construct(tuple, &parts));
            self.bindings[variable.index()] = Binding::Atom(field);
        }
    }

    fn inside(&mut self, id: FunctionId, build: impl FnOnce(&mut Self)) {
        let outside = std::mem::replace(&mut self.here, (id, Label(0)));
        deep(|| build(self));
        self.here = outside;
    }

    fn parameters(&mut self, variables: &[core::Var]) -> Vec<Var> {
        let bind = |variable: &core::Var| {
            let kind = self.core.variables[variable.index()].kind;
            let parameter = self.fresh(Type::new(kind, self.strategy.is_lazy()));
            self.bindings[variable.index()] = Binding::Atom(Atom::Var(parameter));
            parameter
        };
        variables.iter().map(bind).collect()
    }

    fn branch(&mut self, transfer: Transfer, operands: &[Atom], count: usize) -> Vec<Label> {
        let targets: Vec<_> = (0..count).map(|_| self.block(Vec::new())).collect();
        self.current().exit = match count {
            1 => Exit::jump(targets[0], &[]),
            _ => Exit::new(transfer, operands, &targets),
        };
        targets
    }

    fn block(&mut self, parameters: Vec<Var>) -> Label {
        self.program[self.here.0].add(Block {
            parameters,
            ..Block::default()
        })
    }

    fn current(&mut self) -> &mut Block {
        &mut self.program[self.here.0][self.here.1]
    }

    fn fresh(&mut self, ty: Type) -> Var {
        self.variables.push(ty);
        Var::new(self.variables.len() - 1)
    }

    fn emit(&mut self, ty: Type, operation: Operation, operands: &[Atom]) -> Atom {
        let result = self.fresh(ty);
        self.assign(result, operation, operands);
        Atom::Var(result)
    }

    fn assign(&mut self, result: Var, operation: Operation, operands: &[Atom]) {
        self.current()
            .statements
            .push(Statement::new(&[result], operation, operands));
    }
}
