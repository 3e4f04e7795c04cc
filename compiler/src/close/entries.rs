//! The code of closures and thunks, and the stubs that apply a closure of another arity.

use pcf_runtime::header;
use pcf_runtime::word::{OBJECT_TAG, THUNK_TAG, Word};
use pcf_syntax::Span;
use pcf_syntax::outcome::{Fault, FaultKind};
use rustc_hash::FxHashMap;

use super::Sites;
use crate::Options;
use crate::machine::*;

/// How many arguments a closure takes at once. With the closure they fill the argument registers.
pub const MOST_ARGUMENTS: usize = 5;
/// A function up to this size is copied into its entries, even if it is used elsewhere too.
const LARGEST_COPY: usize = 40;

const ANY: Type = Type::value(Kind::Any);
const START: Label = Label(0);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Entry {
    BlackHole,
    /// Applies any closure to so many arguments.
    Applier(usize),
    /// Of the object that this operation makes of so many operands.
    Made(Operation, usize),
    /// Of a closure of a closure, which has `given` arguments and lacks `missing`.
    Waiting {
        given: usize,
        missing: usize,
    },
}

pub struct Entries<'a> {
    source: &'a Program,
    entries: Vec<Entry>,
    numbers: FxHashMap<Entry, u32>,
    /// Which arities closures have, and with which numbers of arguments they are applied.
    arities: [bool; MOST_ARGUMENTS + 1],
    applications: [bool; MOST_ARGUMENTS + 1],
    sites: Sites,
    pub counts: bool,
    inlines: bool,
}

impl<'a> Entries<'a> {
    pub fn new(source: &'a Program, options: &Options) -> Self {
        let appliers = (1..=MOST_ARGUMENTS).map(Entry::Applier);
        Entries {
            source,
            entries: [Entry::BlackHole].into_iter().chain(appliers).collect(),
            numbers: FxHashMap::default(),
            arities: Default::default(),
            applications: Default::default(),
            sites: Sites::default(),
            counts: options.count_thunks,
            inlines: options.optimise,
        }
    }

    pub fn note_application(&mut self, arguments: usize) {
        self.applications[arguments] = true;
    }

    /// The header of the object that the operation makes of so many operands.
    pub fn header(&mut self, operation: Operation, operands: usize) -> Word {
        let source = self.source;
        let id = match operation {
            Operation::Construct(id) | Operation::Open(id) => {
                return header::constructor(source.index_of(id), operands);
            }
            other => other.function().expect("it makes an object"),
        };
        let entry = self.number(Entry::Made(operation, operands));
        match (operation, source.selected_field(id)) {
            (Operation::Partial(_), _) => {
                let missing = source[id].parameters().len() - operands;
                self.arities[missing.min(MOST_ARGUMENTS)] = true;
                if missing > MOST_ARGUMENTS {
                    pcf_syntax::deep(|| self.header(operation, operands + MOST_ARGUMENTS));
                }
                header::closure(entry, missing.min(MOST_ARGUMENTS), operands)
            }
            (Operation::Delay(_), Some(field)) if source.shares => {
                header::selector(entry, field as usize)
            }
            _ => header::thunk(entry, operands.max(1)),
        }
    }

    fn number(&mut self, entry: Entry) -> u32 {
        *self.numbers.entry(entry).or_insert_with(|| {
            self.entries.push(entry);
            self.entries.len() as u32 - 1
        })
    }

    /// Adds a function for each entry to the program, whose own functions have been laid out.
    pub fn build(mut self, program: &mut Program) -> (Vec<FunctionId>, Sites) {
        // A mismatch makes smaller closures or smaller applications, and so further mismatches.
        for _ in 0..MOST_ARGUMENTS {
            for (count, arity) in self.mismatches() {
                self.applications[arity] = true;
                let left = if arity < count {
                    &mut self.applications
                } else {
                    &mut self.arities
                };
                left[arity.abs_diff(count)] = true;
            }
        }
        let mut uses = vec![0; program.functions.len()];
        let made = self.entries.iter().filter_map(|entry| match entry {
            Entry::Made(operation, _) => Some(*operation),
            _ => None,
        });
        let statements = program.functions.iter().flat_map(Function::statements);
        let operations = statements.map(|it| it.operation).chain(made);
        operations
            .filter_map(Operation::function)
            .for_each(|id| uses[id.index()] += 1);

        let mut ids: Vec<FunctionId> = Vec::new();
        while let Some(&entry) = self.entries.get(ids.len()) {
            let mut function = match entry {
                Entry::BlackHole => {
                    let mut function = stub("black-hole".into(), 0);
                    function[START].exit =
                        Exit::new(Transfer::BlackHole, &[Atom::Var(Var(0))], &[]);
                    function
                }
                Entry::Applier(count) if !self.mismatches().iter().any(|it| it.0 == count) => {
                    ids.push(ids[0]);
                    continue;
                }
                Entry::Applier(count) => self.applier(count),
                Entry::Waiting { given, missing } => waiting(given, missing),
                Entry::Made(Operation::Partial(id), captures) => self.closure(id, captures),
                Entry::Made(operation, captures) => self.thunk(operation, captures),
            };
            while let Some((label, index, id)) = self.call_to_inline(program, &function, &mut uses)
            {
                function.inline(label, index, &program[id]);
                function.tidy();
                if !program[id].is_wrapper {
                    break;
                }
            }
            ids.push(program.add(function));
        }
        (ids, self.sites)
    }

    fn call_to_inline(
        &self,
        program: &Program,
        entry: &Function,
        uses: &mut [u32],
    ) -> Option<(Label, usize, FunctionId)> {
        let (label, index, id) = entry.labels().find_map(|label| {
            let mut statements = entry[label].statements.iter().enumerate();
            statements.find_map(|(index, it)| Some((label, index, it.operation.function()?)))
        })?;
        let is_worth = uses[id.index()] == 1 || program[id].size() <= LARGEST_COPY;
        (self.inlines && is_worth).then_some((label, index, id))
    }

    /// The pairs of a number of arguments and another arity that may meet.
    fn mismatches(&self) -> Vec<(usize, usize)> {
        let present =
            |set: [bool; MOST_ARGUMENTS + 1]| (1..=MOST_ARGUMENTS).filter(move |&it| set[it]);
        let pairs = present(self.applications)
            .flat_map(|count| present(self.arities).map(move |it| (count, it)));
        pairs.filter(|(count, arity)| count != arity).collect()
    }

    fn closure(&mut self, id: FunctionId, captures: usize) -> Function {
        let target = &self.source[id];
        let types = target.parameter_types();
        let taken = types.len().min(captures + MOST_ARGUMENTS);
        let parameters = [&[Type::value(Kind::Function)], &types[captures..taken]].concat();
        let mut function = Function::new(
            format!("{}/closure", target.name).into(),
            target.span,
            &parameters,
            &[ANY],
        );
        let mut arguments = load_captures(&mut function, OBJECT_TAG, &types[..captures]);
        arguments.extend(atoms(&function.parameters()[1..]));
        let operation = match taken < types.len() {
            true => Operation::Allocate {
                header: self.header(Operation::Partial(id), taken),
                tag: OBJECT_TAG as u8,
            },
            false => Operation::Call(id),
        };
        function.tail_call(START, operation, &arguments);
        function
    }

    fn thunk(&mut self, operation: Operation, captures: usize) -> Function {
        let id = operation.function().expect("a thunk has a function");
        let (target, thunk) = (&self.source[id], Atom::Var(Var(0)));
        let lazy = Type {
            lazy: true,
            ..target.results[0]
        };
        let mut function = Function::new(
            format!("{}/entry", target.name).into(),
            target.span,
            &[lazy],
            &target.results,
        );
        let mut arguments = load_captures(
            &mut function,
            THUNK_TAG,
            &target.parameter_types()[..captures],
        );
        if operation == Operation::Fix(id) {
            arguments.push(thunk);
        }
        let effect = |function: &mut Function, operation, operands: &[Atom]| {
            function[START]
                .statements
                .push(Statement::new(&[], operation, operands));
        };
        if self.counts && id != self.source.main {
            effect(&mut function, Operation::CountForced, &[]);
        }
        if !self.source.shares || id == self.source.main {
            function.tail_call(START, Operation::Call(id), &arguments);
            return function;
        }
        let site = self.sites.add(Fault {
            kind: FaultKind::SelfDependent,
            span: target.span,
        });
        effect(
            &mut function,
            Operation::Mark(header::black_hole(site)),
            &[thunk],
        );
        let value = function.emit(START, target.results[0], Operation::Call(id), &arguments);
        effect(
            &mut function,
            Operation::Mark(header::INDIRECTION),
            &[thunk],
        );
        effect(
            &mut function,
            Operation::Store {
                tag: THUNK_TAG as u8,
                field: 0,
            },
            &[thunk, value],
        );
        function[START].exit = Exit::returning(&[value]);
        function
    }

    fn applier(&mut self, count: usize) -> Function {
        let mut function = stub(format!("apply-{count}"), count);
        let operands = atoms(function.parameters());
        let mut actual = None;
        let mut arities = self
            .mismatches()
            .into_iter()
            .filter(|it| it.0 == count)
            .map(|it| it.1)
            .peekable();
        let mut rest = START;
        while let Some(arity) = arities.next() {
            let mut here = rest;
            if arities.peek().is_some() {
                let actual = *actual.get_or_insert_with(|| {
                    function.emit(START, Type::INT, Operation::Arity, &operands[..1])
                });
                let targets = [(); 2].map(|()| function.add(Block::default()));
                let test = Transfer::If(Comparison::Equal);
                function[rest].exit = Exit::new(test, &[actual, Atom::Int(arity as i64)], &targets);
                [here, rest] = targets;
            }
            if arity < count {
                let closure = function.emit(here, ANY, Operation::Apply, &operands[..=arity]);
                function.tail_call(
                    here,
                    Operation::Apply,
                    &[&[closure], &operands[arity + 1..]].concat(),
                );
            } else {
                let entry = self.number(Entry::Waiting {
                    given: count,
                    missing: arity - count,
                });
                let header = header::closure(entry, arity - count, operands.len());
                function.tail_call(
                    here,
                    Operation::Allocate {
                        header,
                        tag: OBJECT_TAG as u8,
                    },
                    &operands,
                );
            }
        }
        function.tidy();
        function
    }
}

fn waiting(given: usize, missing: usize) -> Function {
    let mut function = stub(format!("wait-{given}-{missing}"), missing);
    let mut operands = load_captures(&mut function, OBJECT_TAG, &vec![ANY; 1 + given]);
    operands.extend(atoms(&function.parameters()[1..]));
    function.tail_call(START, Operation::Apply, &operands);
    function
}

fn stub(name: String, arguments: usize) -> Function {
    Function::new(
        name.into(),
        Span::default(),
        &vec![ANY; 1 + arguments],
        &[ANY],
    )
}

fn load_captures(function: &mut Function, tag: Word, types: &[Type]) -> Atoms {
    let object = [Atom::Var(Var(0))];
    let load = |(field, &ty)| {
        function.emit(
            START,
            ty,
            Operation::Load {
                tag: tag as u8,
                field,
            },
            &object,
        )
    };
    (0..).zip(types).map(load).collect()
}
