//! Sorts the closures of the whole program into classes, so that each variable holds only one.
//!
//! This is type inference by unification. A class is like a function type: it has a class of
//! arguments and a class of results, where those are functions too.

use super::census::Census;
use crate::machine::*;

crate::index_types!(Class);

pub struct Classes {
    /// A forest, in which a root stands for its tree.
    parents: Vec<Class>,
    /// For a root, the classes of its argument and its result, once they have been asked for.
    arrows: Vec<Option<[Class; 2]>>,
    /// The first class of each function, whose variables are followed by its results.
    variables: Vec<u32>,
    results: Vec<u32>,
    fields: Vec<u32>,
    statics: u32,
}

impl Classes {
    pub fn of(program: &Program, census: &Census) -> Classes {
        let mut count = 0;
        let mut take = |more: usize| {
            count += more as u32;
            count - more as u32
        };
        let functions = || program.functions.iter();
        let mut classes = Classes {
            variables: functions().map(|it| take(it.variables.len())).collect(),
            results: functions().map(|it| take(it.results.len())).collect(),
            fields: (program.constructors.iter())
                .map(|it| take(it.fields.len()))
                .collect(),
            statics: take(program.statics.objects.len()),
            parents: (0..count).map(Class).collect(),
            arrows: vec![None; count as usize],
        };
        for id in census.references.used_statics() {
            if let Some(operation) = program[id].operation() {
                let held = |&it: &Atom| classes.constant(program, it);
                let operands: Vec<_> = program[id].fields().iter().map(held).collect();
                let result = classes.constant(program, Atom::Static(id));
                classes.operation(program, operation, &operands, &[result]);
            }
        }
        census
            .functions()
            .for_each(|id| classes.function(program, id));
        classes
    }

    /// Only what holds a function has a class.
    pub fn atom(&self, program: &Program, id: FunctionId, atom: Atom) -> Option<Class> {
        match atom {
            Atom::Var(variable) => {
                (program[id][variable].kind == Kind::Function).then(|| self.variable(id, variable))
            }
            constant => self.constant(program, constant),
        }
    }

    pub fn constant(&self, program: &Program, atom: Atom) -> Option<Class> {
        match atom {
            Atom::Static(id) if matches!(program[id], Static::Partial(..)) => {
                Some(self.root(Class(self.statics + id.0)))
            }
            _ => None,
        }
    }

    pub fn variable(&self, id: FunctionId, variable: Var) -> Class {
        self.root(Class(self.variables[id.index()] + variable.0))
    }

    pub fn result(&self, id: FunctionId, index: usize) -> Class {
        self.root(Class(self.results[id.index()] + index as u32))
    }

    pub fn field(&self, constructor: ConstructorId, index: usize) -> Class {
        self.root(Class(self.fields[constructor.index()] + index as u32))
    }

    /// The class of what is left when a closure has been applied to so many arguments.
    pub fn after(&self, class: Class, arguments: usize) -> Option<Class> {
        (0..arguments).try_fold(class, |class, _| {
            Some(self.root(self.arrows[class.index()]?[1]))
        })
    }

    /// The class of one of the arguments to which a closure is applied.
    pub fn argument(&self, class: Class, index: usize) -> Option<Class> {
        Some(self.root(self.arrows[self.after(class, index)?.index()]?[0]))
    }

    fn function(&mut self, program: &Program, id: FunctionId) {
        let function = &program[id];
        for block in &function.blocks {
            for statement in &block.statements {
                let class = |&it: &Atom| self.atom(program, id, it);
                let operands: smallvec::SmallVec<[_; 4]> =
                    statement.operands.iter().map(class).collect();
                let results: smallvec::SmallVec<[_; 2]> =
                    atoms(&statement.results).iter().map(class).collect();
                self.operation(program, statement.operation, &operands, &results);
            }
            for (index, &operand) in block.exit.operands.iter().enumerate() {
                let target = match block.exit.jump_target() {
                    Some(label) => self.variable(id, function[label].parameters[index]),
                    None if block.exit.transfer == Transfer::Return => self.result(id, index),
                    None => continue,
                };
                self.unify(self.atom(program, id, operand), target);
            }
        }
    }

    fn operation(
        &mut self,
        program: &Program,
        operation: Operation,
        operands: &[Option<Class>],
        results: &[Option<Class>],
    ) {
        if let Some(id) = operation.function() {
            for (&operand, &parameter) in operands.iter().zip(program[id].parameters()) {
                self.unify(operand, self.variable(id, parameter));
            }
        }
        match operation {
            Operation::Call(id) | Operation::Delay(id) => {
                for (index, &result) in results.iter().enumerate() {
                    self.unify(result, self.result(id, index));
                }
            }
            Operation::Fix(id) => {
                let itself = program[id].parameters()[operands.len()];
                self.unify(results[0], self.result(id, 0));
                self.unify(results[0], self.variable(id, itself));
            }
            Operation::Global(global) => {
                if let Some(id) = program.global(global) {
                    self.unify(results[0], self.result(id, 0));
                }
            }
            Operation::Partial(id) => {
                let missing = atoms(&program[id].parameters()[operands.len()..]);
                let missing: Vec<_> = (missing.iter())
                    .map(|&it| self.atom(program, id, it))
                    .collect();
                let result = self.applied(results[0], &missing);
                let is_function = program[id].results[0].kind == Kind::Function;
                self.unify(is_function.then(|| self.result(id, 0)), result);
            }
            Operation::Apply => {
                let result = self.applied(operands[0], &operands[1..]);
                self.unify(results[0], result);
            }
            Operation::Construct(id) => {
                for (index, &operand) in operands.iter().enumerate() {
                    self.unify(operand, self.field(id, index));
                }
            }
            Operation::Field(id, index) => self.unify(results[0], self.field(id, index as usize)),
            Operation::Force | Operation::Known => {
                operands[0]
                    .into_iter()
                    .for_each(|it| self.unify(results[0], it));
            }
            _ => {}
        }
    }

    /// Notes that a closure takes these arguments, and gives the class of the result.
    fn applied(&mut self, closure: Option<Class>, arguments: &[Option<Class>]) -> Class {
        let mut class = closure.expect("a closure is a function");
        for &argument in arguments {
            let root = self.root(class).index();
            let [parameter, result] =
                self.arrows[root].unwrap_or_else(|| [self.fresh(), self.fresh()]);
            self.arrows[root] = Some([parameter, result]);
            self.unify(argument, parameter);
            class = result;
        }
        class
    }

    fn fresh(&mut self) -> Class {
        let class = Class::new(self.parents.len());
        self.parents.push(class);
        self.arrows.push(None);
        class
    }

    fn unify(&mut self, left: Option<Class>, right: Class) {
        let mut pending = smallvec::SmallVec::<[_; 4]>::from_iter(left.map(|it| (it, right)));
        while let Some((left, right)) = pending.pop() {
            let (mut below, mut above) = (self.root(left), self.root(right));
            if below == above {
                continue;
            }
            // Linking in a scrambled order keeps the trees shallow.
            if below.0.reverse_bits() > above.0.reverse_bits() {
                (below, above) = (above, below);
            }
            self.parents[below.index()] = above;
            match (self.arrows[below.index()], self.arrows[above.index()]) {
                (Some(one), Some(other)) => pending.extend(one.into_iter().zip(other)),
                (one, other) => self.arrows[above.index()] = one.or(other),
            }
        }
    }

    fn root(&self, mut class: Class) -> Class {
        while self.parents[class.index()] != class {
            class = self.parents[class.index()];
        }
        class
    }
}
