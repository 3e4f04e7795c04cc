//! Does at compile time what follows from definitions and from the tests that lead to a block.
//!
//! ```text
//! p = (x, 2); a = field 1 of p; b = a + 3     ⇒   b is 5
//! f = partial g x; apply f y                  ⇒   call g x y
//! v = force t; ... force t ...                ⇒   v = force t; ... v ...
//! ```
//!
//! It only ever reuses a value that is already there, so nothing is evaluated that was not.

use pcf_runtime::integer::Operator;
use pcf_runtime::word;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::machine::*;

/// Tells whether anything changed.
pub fn run(program: &mut Program, id: FunctionId, function: &mut Function) -> bool {
    let count = function.variables.len();
    let mut simplifier = Simplifier {
        dominators: Dominators::of(function),
        loop_ends: function.loop_ends(),
        uses: function.use_counts(),
        ways_in: vec![SmallVec::new(); function.blocks.len()],
        origins: vec![Origin::Unknown; count],
        replacements: vec![None; count],
        facts: FxHashMap::default(),
        expiries: Vec::new(),
        here: Label(0),
        changed: false,
        is_reshaped: false,
        program,
        id,
        function,
    };
    for label in simplifier.function.labels() {
        if label == Label(0) || !simplifier.ways_in[label.index()].is_empty() {
            simplifier.block(label);
        }
    }
    if simplifier.is_reshaped {
        simplifier.function.tidy();
    }
    simplifier.changed || simplifier.is_reshaped
}

struct Simplifier<'a> {
    program: &'a mut Program,
    id: FunctionId,
    function: &'a mut Function,
    dominators: Dominators,
    loop_ends: Vec<Option<Label>>,
    uses: Vec<u32>,
    /// For each block, the earlier ones that can still lead to it.
    ways_in: Vec<SmallVec<[Label; 2]>>,
    origins: Vec<Origin>,
    replacements: Vec<Option<Atom>>,
    facts: FxHashMap<Fact, Atom>,
    /// What holds only in part of the function, each with the first block past that part.
    expiries: Vec<(usize, Fact)>,
    here: Label,
    changed: bool,
    is_reshaped: bool,
}

#[derive(Clone, Copy)]
enum Origin {
    Unknown,
    Statement(Label, u32),
    /// A parameter of a join point that is not a loop.
    Parameter(Label, u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fact {
    /// What an operation gave on its first and last operands.
    Result(Operation, Option<Atom>, Option<Atom>),
    /// As a nullary atom.
    Constructor(Var),
    /// As a boolean.
    Holds(Comparison, Atom, Atom),
    /// Kept in `replacements`.
    Replaced(Var),
}

const TRUTHS: [Atom; 2] = [
    Atom::Nullary(ConstructorId::TRUE),
    Atom::Nullary(ConstructorId::FALSE),
];

impl Simplifier<'_> {
    fn block(&mut self, label: Label) {
        self.here = label;
        while let Some((_, fact)) = self.expiries.pop_if(|it| it.0 <= label.index()) {
            match fact {
                Fact::Replaced(variable) => self.replacements[variable.index()] = None,
                _ => _ = self.facts.remove(&fact),
            }
        }
        if label != Label(0) && self.loop_ends[label.index()].is_none() {
            self.learn_from_branch();
            self.learn_from_jumps();
        }
        let statements = std::mem::take(&mut self.function[label].statements);
        self.function[label].statements.reserve(statements.len());
        statements
            .into_iter()
            .for_each(|statement| self.statement(statement));

        let mut exit = std::mem::take(&mut self.function[label].exit);
        self.substitute(&mut exit.operands);
        if let Some(taken) = self.decide(&mut exit) {
            exit = Exit::jump(exit.targets[taken], &[]);
            self.is_reshaped = true;
        }
        exit.targets
            .iter()
            .for_each(|target| self.ways_in[target.index()].push(label));
        self.function[label].exit = exit;
    }

    fn learn_from_branch(&mut self) {
        let Exit {
            transfer,
            operands,
            targets,
        } = &self.function[self.ways_in[self.here.index()][0]].exit;
        let side = targets
            .iter()
            .position(|&it| it == self.here)
            .expect("it leads here");
        match (transfer, &operands[..]) {
            (Transfer::Switch(cases), &[Atom::Var(variable)]) if side < cases.len() => {
                self.learn(Fact::Constructor(variable), Atom::Nullary(cases[side]));
            }
            (Transfer::If(Comparison::Equal), &[Atom::Var(variable), Atom::Int(integer)])
                if side == 0 =>
            {
                self.learn(Fact::Replaced(variable), Atom::Int(integer));
            }
            (&Transfer::If(comparison), &[left, right]) => {
                self.learn(Fact::Holds(comparison, left, right), TRUTHS[side])
            }
            _ => {}
        }
    }

    fn learn_from_jumps(&mut self) {
        for index in 0..self.function[self.here].parameters.len() {
            let parameter = self.function[self.here].parameters[index];
            let arguments = self.arguments(self.here, index);
            self.origins[parameter.index()] = Origin::Parameter(self.here, index as u32);
            if arguments.iter().all(|&it| it == arguments[0]) {
                self.replace(parameter, arguments[0]);
            } else if self.function[parameter].lazy && !arguments.iter().any(|&it| self.is_lazy(it))
            {
                self.function[parameter].lazy = false;
                self.changed = true;
            }
        }
    }

    fn arguments(&self, label: Label, index: usize) -> Atoms {
        self.ways_in[label.index()]
            .iter()
            .map(|&from| self.function[from].exit.operands[index])
            .collect()
    }

    fn statement(&mut self, mut statement: Statement) {
        let written = statement.operands.first().copied();
        self.substitute(&mut statement.operands);
        if statement.operation == Operation::Apply {
            self.apply(&mut statement, written);
        }
        let Statement {
            results,
            operation,
            operands,
        } = &statement;
        let is_reusable = matches!(
            operation,
            Operation::Arithmetic(_) | Operation::Field(..) | Operation::Global(_)
        );
        let fact = is_reusable.then(|| {
            Fact::Result(
                *operation,
                operands.first().copied(),
                operands.last().copied(),
            )
        });
        let known = self
            .evaluate(*operation, operands)
            .or_else(|| self.facts.get(&fact?).copied());
        if let Some(atom) = known {
            self.changed = true;
            return self.replace(results[0], atom);
        }
        match (fact, operation, &operands[..]) {
            (Some(fact), ..) => self.learn(fact, Atom::Var(results[0])),
            (_, Operation::Force | Operation::Known, &[Atom::Var(thunk)]) => {
                self.learn(Fact::Replaced(thunk), Atom::Var(results[0]))
            }
            _ => {}
        }
        self.push(statement);
    }

    fn push(&mut self, statement: Statement) {
        let statements = &mut self.function[self.here].statements;
        if let [result] = statement.results[..] {
            self.origins[result.index()] = Origin::Statement(self.here, statements.len() as u32);
        }
        statements.push(statement);
    }

    /// The result of an operation, if it is already there.
    fn evaluate(&mut self, operation: Operation, operands: &[Atom]) -> Option<Atom> {
        match operation {
            Operation::Arithmetic(operator) => arithmetic(operator, operands[0], operands[1]),
            Operation::Force | Operation::Known => {
                (!self.is_lazy(operands[0])).then_some(operands[0])
            }
            Operation::Field(constructor, index) => self
                .field(operands[0], constructor, index)
                .or_else(|| self.field_of_parameter(operands[0].variable()?, constructor, index)),
            Operation::Construct(constructor) => self
                .program
                .statics
                .build(operation, operands)
                .or_else(|| self.taken_apart(constructor, operands)),
            _ => self.program.statics.build(operation, operands),
        }
    }

    /// The operation that gave an atom, with its operands.
    fn definition(&self, atom: Atom) -> Option<(Operation, &[Atom])> {
        match atom {
            Atom::Static(id) => Some((self.program[id].operation()?, self.program[id].fields())),
            Atom::Nullary(constructor) => Some((Operation::Construct(constructor), &[])),
            Atom::Var(variable) => {
                let Origin::Statement(label, index) = *self.origins.get(variable.index())? else {
                    return None;
                };
                let statement = &self.function[label].statements[index as usize];
                Some((statement.operation, &statement.operands))
            }
            Atom::Int(_) => None,
        }
    }

    fn field(&self, object: Atom, constructor: ConstructorId, index: u32) -> Option<Atom> {
        let (operation, fields) = self.definition(object)?;
        (operation == Operation::Construct(constructor)).then(|| fields[index as usize])
    }

    /// Where every jump passes an object that it has just built, it can pass the field as well.
    fn field_of_parameter(
        &mut self,
        variable: Var,
        constructor: ConstructorId,
        index: u32,
    ) -> Option<Atom> {
        let Origin::Parameter(label, position) = *self.origins.get(variable.index())? else {
            return None;
        };
        let objects = self.arguments(label, position as usize);
        let fields: Atoms = objects
            .iter()
            .map(|&it| self.field(it, constructor, index))
            .collect::<Option<_>>()?;
        for (&from, field) in self.ways_in[label.index()].iter().zip(fields) {
            self.function[from].exit.operands.push(field);
        }
        let parameter = self
            .function
            .fresh(self.program[constructor].fields[index as usize]);
        self.function[label].parameters.push(parameter);
        self.is_reshaped = true;
        Some(Atom::Var(parameter))
    }

    /// The object whose fields these are.
    fn taken_apart(&self, constructor: ConstructorId, fields: &[Atom]) -> Option<Atom> {
        let whole = self.definition(fields[0])?.1.first().copied()?;
        let is_part = |(index, &field)| {
            self.definition(field) == Some((Operation::Field(constructor, index), &[whole]))
        };
        (0..).zip(fields).all(is_part).then_some(whole)
    }

    /// `written` is the closure as the statement named it, before any replacement.
    fn apply(&mut self, statement: &mut Statement, written: Option<Atom>) {
        let closure = statement.operands[0];
        match self.definition(closure) {
            Some((Operation::Partial(id), captures)) => {
                let mut given: Atoms = captures
                    .iter()
                    .chain(&statement.operands[1..])
                    .copied()
                    .collect();
                self.substitute(&mut given);
                let arity = if id == self.id {
                    &*self.function
                } else {
                    &self.program[id]
                }
                .parameters()
                .len();
                statement.operation = if given.len() < arity {
                    Operation::Partial(id)
                } else {
                    Operation::Call(id)
                };
                if given.len() > arity {
                    let next = self.function.fresh(Type::value(Kind::Function));
                    let call = Statement::new(&[next], Operation::Call(id), &given[..arity]);
                    self.function[self.here].statements.push(call);
                    given.drain(..arity - 1);
                    (statement.operation, given[0]) = (Operation::Apply, Atom::Var(next));
                }
                statement.operands = given;
            }
            // Two applications in a row are one.
            Some((Operation::Apply, _)) if written == Some(closure) => {
                let is_only_use = closure
                    .variable()
                    .is_some_and(|it| self.uses[it.index()] == 1);
                let statements = &mut self.function[self.here].statements;
                let Some(first) =
                    statements.pop_if(|it| is_only_use && atoms(&it.results)[..] == [closure])
                else {
                    return;
                };
                statement.operands.remove(0);
                statement.operands.insert_many(0, first.operands);
            }
            _ => return,
        }
        self.changed = true;
    }

    /// Which target a branch is certain to take.
    fn decide(&self, exit: &mut Exit) -> Option<usize> {
        if let Transfer::Switch(cases) = &mut exit.transfer {
            // Naming the one constructor that is left lets its branch know of it.
            let family = self.program[cases[0]].family.clone();
            if family.len() == cases.len() + 1 {
                let mut named = vec![false; family.len()];
                cases
                    .iter()
                    .for_each(|&it| named[self.program.index_of(it) as usize] = true);
                cases.extend(
                    family
                        .zip(named)
                        .find(|it| !it.1)
                        .map(|it| ConstructorId(it.0)),
                );
            }
        }
        let known = |atom: Atom| match self.definition(atom) {
            Some((Operation::Construct(constructor), _)) => Atom::Nullary(constructor),
            _ => atom
                .variable()
                .and_then(|it| self.facts.get(&Fact::Constructor(it)))
                .map_or(atom, |it| *it),
        };
        match (&exit.transfer, &exit.operands[..]) {
            (Transfer::Peek, &[value]) => (!self.is_lazy(value)).then_some(0),
            (Transfer::Switch(_), &[value]) => exit.decide(&[known(value)]),
            (&Transfer::If(comparison), &[left, right]) => {
                exit.decide(&[left, right]).or_else(|| {
                    let truth = self.facts.get(&Fact::Holds(comparison, left, right))?;
                    TRUTHS.iter().position(|it| it == truth)
                })
            }
            _ => None,
        }
    }

    fn is_lazy(&self, atom: Atom) -> bool {
        atom.variable().is_some_and(|it| self.function[it].lazy)
    }

    fn substitute(&self, atoms: &mut [Atom]) {
        for atom in atoms {
            while let Some(&Some(next)) = atom
                .variable()
                .and_then(|it| self.replacements.get(it.index()))
            {
                *atom = next;
            }
        }
    }

    /// Everywhere.
    fn replace(&mut self, variable: Var, atom: Atom) {
        self.replacements[variable.index()] = Some(atom);
    }

    /// In the blocks that this one dominates.
    fn learn(&mut self, fact: Fact, atom: Atom) {
        match fact {
            Fact::Replaced(variable) if variable.index() >= self.replacements.len() => return,
            Fact::Replaced(variable) => self.replace(variable, atom),
            _ => _ = self.facts.insert(fact, atom),
        }
        self.expiries
            .push((self.dominators.region(self.here).end, fact));
    }
}

fn arithmetic(operator: Operator, left: Atom, right: Atom) -> Option<Atom> {
    use Operator::*;
    match (operator, left, right) {
        (Divide | Remainder, _, Atom::Int(0)) => None,
        (_, Atom::Int(left), Atom::Int(right)) => {
            let result = operator.on_words(word::from_small(left), word::from_small(right))?;
            Some(Atom::Int(word::to_small(result)))
        }
        (Add | Subtract, same, Atom::Int(0)) | (Multiply | Divide, same, Atom::Int(1)) => {
            Some(same)
        }
        (Add, Atom::Int(0), same) | (Multiply, Atom::Int(1), same) => Some(same),
        (Multiply, Atom::Int(0), _)
        | (Multiply, _, Atom::Int(0))
        | (Remainder, _, Atom::Int(1)) => Some(Atom::Int(0)),
        _ => None,
    }
}

impl Exit {
    /// Which target a branch takes, if its operands settle that. A nullary atom may stand for
    /// anything that its constructor built.
    pub(super) fn decide(&self, operands: &[Atom]) -> Option<usize> {
        let holds = match (&self.transfer, operands) {
            (Transfer::Switch(cases), [Atom::Nullary(constructor)]) => {
                // Past the use of a polymorphic ⊥ at two types, it may be of another type.
                let side = cases
                    .iter()
                    .position(|it| it == constructor)
                    .unwrap_or(cases.len());
                return (side < self.targets.len()).then_some(side);
            }
            (Transfer::If(comparison), [left, right]) if left == right => {
                *comparison == Comparison::Equal
            }
            (Transfer::If(Comparison::Less), [Atom::Int(left), Atom::Int(right)]) => left < right,
            (Transfer::If(Comparison::Equal), _)
                if operands.iter().all(|it| it.variable().is_none()) =>
            {
                false
            }
            _ => return None,
        };
        Some(usize::from(!holds))
    }
}
