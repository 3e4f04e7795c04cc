//! Makes a data type of each small class of closures, and a `switch` of its applications.
//!
//! ```text
//! k = partial f x  or  partial g;  ... apply k y ...
//!     ⇒   k = F x  or  G;  ... switch k (F: call f (field 0 of k) y) (G: call g y) ...
//! ```
//!
//! The calls are then known, so the other passes can inline them, or make loops of them. No other
//! closure can reach the application, since the class holds all that flows there.

use std::collections::{BTreeMap, BTreeSet};

use pcf_runtime::word::CONSTRUCTOR_TAGS;
use pcf_syntax::outcome::{Fault, FaultKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::census::Census;
use super::classes::{Class, Classes};
use crate::machine::*;

/// Beyond this, finding the case costs more than a call through a closure.
const MOST_MEMBERS: usize = 8;

/// A function, and how many of its arguments a closure holds.
type Member = (FunctionId, usize);

/// What the program does with one class.
#[derive(Default)]
struct Usage {
    members: BTreeSet<Member>,
    /// The numbers of arguments to which it is applied.
    applications: BTreeSet<usize>,
}

pub fn run(program: &mut Program, census: &Census) -> bool {
    let is_applied =
        |id: FunctionId| (program[id].statements()).any(|it| it.operation == Operation::Apply);
    if !census.functions().any(is_applied) {
        return false;
    }
    let classes = Classes::of(program, census);
    let mut usages = usages(program, census, &classes);
    let kept = kept(program, &classes, &usages);
    usages.retain(|class, _| !kept.contains(class));
    if usages.values().all(|it| it.applications.is_empty()) {
        return false;
    }
    let mut conversion = Conversion {
        classes,
        families: FxHashMap::default(),
        dispatchers: FxHashMap::default(),
    };
    conversion.program(program, census, usages);
    true
}

fn usages(program: &Program, census: &Census, classes: &Classes) -> BTreeMap<Class, Usage> {
    let (mut members, mut applications) = (Vec::new(), Vec::new());
    for id in census.references.used_statics() {
        if let Static::Partial(function, held) = &program[id] {
            members.push((
                classes.constant(program, Atom::Static(id)),
                (*function, held.len()),
            ));
        }
    }
    for id in census.functions() {
        for Statement {
            results,
            operation,
            operands,
        } in program[id].statements()
        {
            match *operation {
                Operation::Partial(function) => members.push((
                    Some(classes.variable(id, results[0])),
                    (function, operands.len()),
                )),
                Operation::Apply => {
                    applications.push((classes.atom(program, id, operands[0]), operands.len() - 1))
                }
                _ => {}
            }
        }
    }
    // Too few arguments make a further closure, and too many a further application.
    let mut usages: BTreeMap<Class, Usage> = BTreeMap::new();
    let mut meetings = Vec::new();
    loop {
        if let Some((class, (id, held), count)) = meetings.pop() {
            let missing = missing(program, (id, held));
            if count < missing {
                members.push((classes.after(class, count), (id, held + count)));
            } else if count > missing {
                applications.push((classes.after(class, missing), count - missing));
            }
        } else if let Some((class, member)) = members.pop() {
            let class = class.expect("a closure has a class");
            let usage = usages.entry(class).or_default();
            if usage.members.insert(member) {
                meetings.extend(usage.applications.iter().map(|&it| (class, member, it)));
            }
        } else if let Some((class, count)) = applications.pop() {
            let class = class.expect("a closure has a class");
            let usage = usages.entry(class).or_default();
            if usage.applications.insert(count) {
                meetings.extend(usage.members.iter().map(|&it| (class, it, count)));
            }
        } else {
            return usages;
        }
    }
}

fn missing(program: &Program, (id, held): Member) -> usize {
    program[id].parameters().len() - held
}

/// The classes that stay closures.
fn kept(program: &Program, classes: &Classes, usages: &BTreeMap<Class, Usage>) -> FxHashSet<Class> {
    let unfit = usages
        .iter()
        .filter(|it| !(1..=MOST_MEMBERS).contains(&it.1.members.len()));
    let mut pending: Vec<_> = unfit.map(|it| *it.0).collect();
    // A function in the result is known by its header, and a lone one in a field needs no box.
    pending.push(classes.result(program.main, 0));
    let prints_data = program[program.main].results[0].kind == Kind::Data;
    for (id, constructor) in (0..).map(ConstructorId).zip(&program.constructors) {
        let is_bare =
            constructor.fields.len() == 1 && constructor.family.len() <= CONSTRUCTOR_TAGS.len();
        if is_bare || prints_data && constructor.is_printed {
            pending.extend((0..constructor.fields.len()).map(|index| classes.field(id, index)));
        }
    }
    // The runtime's own application makes and applies what is left of a closure.
    let mut kept = FxHashSet::default();
    while let Some(class) = pending.pop() {
        if kept.insert(class) {
            pending.extend(classes.after(class, 1));
        }
    }
    kept
}

struct Conversion {
    classes: Classes,
    families: FxHashMap<Class, Family>,
    /// By the kinds of the arguments and of the result, as those were at first.
    dispatchers: FxHashMap<(Class, Vec<Kind>), FunctionId>,
}

/// The data type that stands for a class.
#[derive(Clone)]
struct Family {
    kind: Kind,
    members: Vec<(Member, ConstructorId)>,
}

impl Conversion {
    fn program(&mut self, program: &mut Program, census: &Census, usages: BTreeMap<Class, Usage>) {
        let constructors = program.constructors.len();
        self.declare(program, usages);
        for id in census.functions() {
            for label in program[id].labels() {
                for index in 0..program[id][label].statements.len() {
                    let operation = self.operation(program, id, label, index);
                    program[id][label].statements[index].operation = operation;
                }
            }
        }
        let mut statics = FxHashMap::default();
        for id in census.references.used_statics() {
            let fields = program[id].fields().iter();
            let fields: Atoms = fields.map(|it| *statics.get(it).unwrap_or(it)).collect();
            let operation = match (
                program[id].operation(),
                self.classes.constant(program, Atom::Static(id)),
            ) {
                (Some(Operation::Partial(function)), Some(class)) => {
                    self.closure(class, (function, fields.len()))
                }
                (Some(operation), _) => operation,
                _ => continue,
            };
            statics.extend(
                program
                    .statics
                    .build(operation, &fields)
                    .map(|it| (Atom::Static(id), it)),
            );
        }
        for id in census.functions() {
            let function = &mut program[id];
            for atom in function.blocks.iter_mut().flat_map(Block::operands_mut) {
                *atom = *statics.get(atom).unwrap_or(atom);
            }
            for (variable, ty) in (0..).map(Var).zip(&mut function.variables) {
                *ty = self.retyped(*ty, Some(self.classes.variable(id, variable)));
            }
            for (index, ty) in function.results.iter_mut().enumerate() {
                *ty = self.retyped(*ty, Some(self.classes.result(id, index)));
            }
            function.is_simplified = false;
        }
        for id in (0..constructors).map(ConstructorId::new) {
            for (index, ty) in program[id].fields.iter_mut().enumerate() {
                *ty = self.retyped(*ty, Some(self.classes.field(id, index)));
            }
        }
    }

    fn declare(&mut self, program: &mut Program, usages: BTreeMap<Class, Usage>) {
        let mut next = program.constructors.len() as u32;
        for (&class, Usage { members, .. }) in &usages {
            let holds = members.iter().any(|it| it.1 > 0);
            let family = Family {
                kind: if holds { Kind::Data } else { Kind::Enum },
                members: members
                    .iter()
                    .copied()
                    .zip((next..).map(ConstructorId))
                    .collect(),
            };
            next += members.len() as u32;
            self.families.insert(class, family);
        }
        for Family { kind, members } in usages.keys().map(|it| &self.families[it]) {
            let first = program.constructors.len() as u32;
            for &((id, held), _) in members {
                let field =
                    |&it| self.retyped(program[id][it], Some(self.classes.variable(id, it)));
                let constructor = Constructor {
                    name: format!("<{}>", program.name(id)).into(),
                    family: first..first + members.len() as u32,
                    fields: program[id].parameters()[..held].iter().map(field).collect(),
                    kind: *kind,
                    is_printed: false,
                };
                program.constructors.push(constructor);
            }
        }
    }

    fn retyped(&self, ty: Type, class: Option<Class>) -> Type {
        match class.and_then(|it| self.families.get(&it)) {
            Some(family) if ty.kind == Kind::Function => Type {
                kind: family.kind,
                ..ty
            },
            _ => ty,
        }
    }

    /// What a statement now does with the same operands.
    fn operation(
        &mut self,
        program: &mut Program,
        id: FunctionId,
        label: Label,
        index: usize,
    ) -> Operation {
        let Statement {
            results,
            operation,
            operands,
        } = &program[id][label].statements[index];
        match *operation {
            Operation::Partial(function) => self.closure(
                self.classes.variable(id, results[0]),
                (function, operands.len()),
            ),
            Operation::Apply => {
                let class = self
                    .classes
                    .atom(program, id, operands[0])
                    .expect("a closure has a class");
                let rest = operands[1..].iter().copied().chain(atoms(results));
                let kinds = rest
                    .map(|it| program.type_of(&program[id], it).kind)
                    .collect();
                self.application(program, class, kinds)
            }
            other => other,
        }
    }

    fn closure(&self, class: Class, member: Member) -> Operation {
        let family = self.families.get(&class);
        let found = family.and_then(|it| it.members.iter().find(|it| it.0 == member));
        found.map_or(Operation::Partial(member.0), |it| {
            Operation::Construct(it.1)
        })
    }

    /// `kinds` are those of the arguments, and last that of the result.
    fn application(&mut self, program: &mut Program, class: Class, kinds: Vec<Kind>) -> Operation {
        if !self.families.contains_key(&class) {
            return Operation::Apply;
        }
        let key = (class, kinds);
        if !self.dispatchers.contains_key(&key) {
            let function = pcf_syntax::deep(|| self.dispatcher(program, class, &key.1));
            self.dispatchers.insert(key.clone(), program.add(function));
        }
        Operation::Call(self.dispatchers[&key])
    }

    fn dispatcher(&mut self, program: &mut Program, class: Class, kinds: &[Kind]) -> Function {
        let (Family { kind, members }, count) = (self.families[&class].clone(), kinds.len() - 1);
        let argument = |index: usize| {
            let ty = Type::new(kinds[index], program.is_lazy);
            self.retyped(ty, self.classes.argument(class, index))
        };
        let parameters: Vec<_> = [Type::value(kind)]
            .into_iter()
            .chain((0..count).map(argument))
            .collect();
        let left = |this: &Self, taken, kind| {
            this.retyped(Type::value(kind), this.classes.after(class, taken))
        };
        let result = left(self, count, kinds[count]);
        let span = program[members[0].0.0].span;
        let mut function = Function::new("apply".into(), span, &parameters, &[result]);
        let (closure, arguments) = (Atom::Var(Var(0)), atoms(&function.parameters()[1..]));
        let mut targets = Vec::new();
        for &((id, held), constructor) in &members {
            let label = function.add(Block::default());
            targets.push(label);
            if !accepts(program, (id, held), kinds) {
                // Polymorphic code has put closures of several types in one class.
                let never = Fault {
                    kind: FaultKind::Bottom,
                    span,
                };
                function[label].exit = Exit::new(Transfer::Fault(never), &[], &[]);
                continue;
            }
            let field = |(index, &ty)| {
                function.emit(label, ty, Operation::Field(constructor, index), &[closure])
            };
            let mut operands: Atoms = (0..).zip(&program[constructor].fields).map(field).collect();
            let missing = missing(program, (id, held));
            let (taken, rest) = arguments.split_at(count.min(missing));
            operands.extend_from_slice(taken);
            let next = self
                .classes
                .after(class, taken.len())
                .expect("the class is applied");
            let operation = if count < missing {
                self.closure(next, (id, operands.len()))
            } else if rest.is_empty() {
                Operation::Call(id)
            } else {
                let closure = function.emit(
                    label,
                    left(self, missing, Kind::Function),
                    Operation::Call(id),
                    &operands,
                );
                operands = [&[closure], rest].concat().into();
                self.application(program, next, kinds[missing..].to_vec())
            };
            function.tail_call(label, operation, &operands);
        }
        function[Label(0)].exit = match members[..] {
            [_] => Exit::jump(targets[0], &[]),
            _ => Exit::new(
                Transfer::Switch(members.iter().map(|it| it.1).collect()),
                &[closure],
                &targets,
            ),
        };
        function.tidy();
        function
    }
}

/// Whether a closure can be applied to arguments of these kinds, for a result of the last.
fn accepts(program: &Program, (id, held): Member, kinds: &[Kind]) -> bool {
    let (function, count) = (&program[id], kinds.len() - 1);
    let wanted = &function.parameters()[held..];
    let result = function.results[0].kind;
    let fits = match count.cmp(&wanted.len()) {
        std::cmp::Ordering::Less => kinds[count] == Kind::Function,
        std::cmp::Ordering::Equal => kinds[count] == result,
        std::cmp::Ordering::Greater => result == Kind::Function,
    };
    fits && wanted
        .iter()
        .zip(&kinds[..count])
        .all(|(&it, &kind)| function[it].kind == kind)
}
