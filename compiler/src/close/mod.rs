//! Makes the layout of objects explicit, for both back ends.
//!
//! ```text
//! t = delay f x   ⇒   t = allocate [thunk of entry e] x
//!                     e(t) = x = load t; mark t black hole; v = call f x; store t v; mark t done
//! ```
//!
//! An *entry* is a function that is reached through an object, which is its first argument.

mod entries;
mod frame;
mod globals;
mod layout;
mod ranges;

use pcf_runtime::word::{self, OBJECT_TAG, THUNK_TAG, WORD_BYTES, Word};
use pcf_runtime::{Cell, Data, header};
use pcf_syntax::outcome::Fault;
use pcf_syntax::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use crate::machine::*;
use crate::{Integers, Options};
use entries::{Entries, MOST_ARGUMENTS};
pub use frame::{Frame, Live};
use globals::Reach;
pub use layout::Layout;
#[cfg_attr(not(feature = "native"), allow(unused_imports))]
pub use ranges::{Ranges, largest_multiplicand};

/// A call passes any arguments beyond these in one object.
const MOST_PARAMETERS: usize = 64;
/// How many fields, or slots of a frame, there may be. The bytecode needs as many again.
const MOST_SLOTS: usize = 32_000;

pub struct Closed {
    pub program: Program,
    /// The functions that need code, each with its frame.
    pub functions: Vec<(FunctionId, Frame)>,
    /// Entry 0 is that of black holes, and entry `n`, up to 5, applies any closure to `n`
    /// arguments.
    pub entries: Vec<FunctionId>,
    pub data: Data,
    pub sites: Sites,
    /// Otherwise a result that is not a small integer stops the run.
    pub allows_large: bool,
    pub layouts: Vec<Layout>,
    /// The tagged address of each static object, from the context.
    addresses: Vec<usize>,
    /// The same for each constructor that has no fields and yet is an object.
    nullary_addresses: FxHashMap<ConstructorId, usize>,
    reach: Reach,
}

/// The faults of a program, numbered.
#[derive(Default)]
pub struct Sites {
    pub faults: Vec<Fault>,
    numbers: FxHashMap<Fault, u32>,
}

/// An atom that is not a variable.
#[derive(Clone, Copy)]
pub enum Constant {
    Word(Word),
    /// So many bytes from the context.
    Address(usize),
}

pub fn close(
    source: &Program,
    options: &Options,
    integers: Integers,
) -> Result<Closed, Diagnostic> {
    let references = References::of(source);
    let mut used = source
        .statics
        .objects
        .iter()
        .zip(&references.statics)
        .filter(|it| *it.1);
    let allows_large =
        integers == Integers::Large || used.any(|it| matches!(it.0, Static::Large(_)));
    let layouts = layout::choose(source, options.optimise, allows_large);
    let mut program = source.clone();
    let mut entries = Entries::new(source, options);
    for id in references.bottom_up() {
        program.change(id, |_, function| lay_out(function, &layouts, &mut entries));
    }
    let mut thunk = |id| header::entry(entries.header(Operation::Delay(id), 0)) as u32;
    let globals = source.globals.iter().map(|&id| {
        if source[id].blocks.is_empty() {
            0
        } else {
            thunk(id)
        }
    });
    let mut data = Data {
        inputs: source.inputs,
        globals: globals.collect(),
        main: thunk(source.main),
        ..Data::default()
    };
    let mut headers = Vec::new();
    for (object, &used) in source.statics.objects.iter().zip(&references.statics) {
        let header = |it| entries.header(it, object.fields().len());
        headers.push(used.then(|| object.operation().map_or(header::LARGE_INTEGER, header)));
    }
    let (entries, mut sites) = entries.build(&mut program);

    let ids = called_from(&program, &entries);
    let mut functions = Vec::new();
    for &id in &ids {
        let function = &mut program[id];
        pack_arguments(function);
        if options.metered {
            meter(function);
        }
        for block in &function.blocks {
            if let Transfer::Fault(fault) = block.exit.transfer {
                sites.add(fault);
            }
        }
        let frame = Frame::of(function);
        let widest = function.statements().map(|it| it.operands.len()).max();
        if widest.unwrap_or(0).max(frame.size) > MOST_SLOTS {
            return Err(too_wide(function.span));
        }
        functions.push((id, frame));
    }
    if source
        .statics
        .objects
        .iter()
        .any(|it| it.fields().len() > MOST_SLOTS)
    {
        return Err(too_wide(source[source.main].span));
    }
    let reach = Reach::of(&program, &ids, &entries, &headers);
    data.entries = entries.iter().map(|&id| reach.function(id)).collect();
    let mut closed = Closed {
        program,
        functions,
        entries,
        data,
        sites,
        layouts,
        allows_large,
        addresses: Vec::new(),
        nullary_addresses: FxHashMap::default(),
        reach,
    };
    closed.place_statics(&headers);
    Ok(closed)
}

fn too_wide(span: Span) -> Diagnostic {
    Diagnostic::error("this holds too many values at once")
        .at(span, "")
        .note(
            "the limit for one tuple, one constructor or the live variables of one function \
             is 32,000",
        )
        .hint("a list may be of any length")
}

fn lay_out(function: &mut Function, layouts: &[Layout], entries: &mut Entries<'_>) {
    let mut substitution = Substitution::new(function);
    for label in function.labels() {
        for mut statement in std::mem::take(&mut function[label].statements) {
            let (operation, operands) = (statement.operation, &mut statement.operands);
            if let Operation::Construct(id) | Operation::Field(id, _) = operation
                && layouts[id.index()].is_transparent
            {
                substitution.set(statement.results[0], operands[0]);
                continue;
            }
            let mut allocate = |tag| Operation::Allocate {
                header: entries.header(operation, operands.len()),
                tag,
            };
            statement.operation = match operation {
                Operation::Construct(id) | Operation::Open(id) => allocate(layouts[id.index()].tag),
                Operation::Partial(_) => allocate(OBJECT_TAG as u8),
                Operation::Delay(_) | Operation::Fix(_) => allocate(THUNK_TAG as u8),
                Operation::Field(id, field) => Operation::Load {
                    tag: layouts[id.index()].tag,
                    field,
                },
                Operation::Fill(id, field) => Operation::Store {
                    tag: layouts[id.index()].tag,
                    field,
                },
                other => other,
            };
            if matches!(operation, Operation::Delay(_) | Operation::Fix(_)) && entries.counts {
                function[label]
                    .statements
                    .push(Statement::new(&[], Operation::CountMade, &[]));
            }
            // Every object on the heap has room for a value or a forwarding address.
            if matches!(statement.operation, Operation::Allocate { .. }) && operands.is_empty() {
                operands.push(Atom::Int(0));
            }
            if operation == Operation::Apply {
                while operands.len() > 1 + MOST_ARGUMENTS {
                    let first: Atoms = operands.drain(..1 + MOST_ARGUMENTS).collect();
                    entries.note_application(MOST_ARGUMENTS);
                    operands.insert(
                        0,
                        function.emit(label, Type::value(Kind::Function), operation, &first),
                    );
                }
                entries.note_application(operands.len() - 1);
            }
            function[label].statements.push(statement);
        }
    }
    substitution.apply(&mut function.blocks);
}

fn called_from(program: &Program, entries: &[FunctionId]) -> Vec<FunctionId> {
    let mut seen = vec![false; program.functions.len()];
    let (mut pending, mut called) = (entries.to_vec(), Vec::new());
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut seen[id.index()], true) {
            called.push(id);
            pending.extend(
                program[id]
                    .statements()
                    .filter_map(|it| it.operation.function()),
            );
        }
    }
    called
}

fn pack_arguments(function: &mut Function) {
    let (tag, data) = (OBJECT_TAG as u8, Type::value(Kind::Data));
    if function.parameters().len() > MOST_PARAMETERS {
        let (rest, pack) = (
            function.blocks[0].parameters.split_off(MOST_PARAMETERS),
            function.fresh(data),
        );
        let load = |(field, variable)| {
            Statement::new(
                &[variable],
                Operation::Load { tag, field },
                &[Atom::Var(pack)],
            )
        };
        function.blocks[0]
            .statements
            .splice(0..0, (0..).zip(rest).map(load));
        function.blocks[0].parameters.push(pack);
    }
    let is_wide = |it: &Statement| it.operation.runs_code() && it.operands.len() > MOST_PARAMETERS;
    for label in function
        .labels()
        .filter(|&it| function[it].statements.iter().any(is_wide))
        .collect::<Vec<_>>()
    {
        for mut statement in std::mem::take(&mut function[label].statements) {
            if is_wide(&statement) {
                let rest: Atoms = statement.operands.drain(MOST_PARAMETERS..).collect();
                let allocate = Operation::Allocate {
                    header: header::constructor(0, rest.len()),
                    tag,
                };
                statement
                    .operands
                    .push(function.emit(label, data, allocate, &rest));
            }
            function[label].statements.push(statement);
        }
    }
}

/// Spends fuel at each turn of a loop, and in each function that may run others.
fn meter(function: &mut Function) {
    let is_leaf = !function.statements().any(|it| it.operation.runs_code());
    for (label, end) in function.labels().zip(function.loop_ends()) {
        if end.is_some() || label == Label(0) && !is_leaf {
            function[label]
                .statements
                .insert(0, Statement::new(&[], Operation::Tick, &[]));
        }
    }
}

impl Closed {
    pub fn constant(&self, atom: Atom) -> Constant {
        match atom {
            Atom::Int(integer) => Constant::Word(word::from_small(integer)),
            Atom::Nullary(id) if self.layouts[id.index()].tag != 0 => {
                Constant::Address(self.nullary_addresses[&id])
            }
            Atom::Nullary(id) => Constant::Word(word::from_small(self.program.index_of(id).into())),
            Atom::Static(id) => match &self.program[id] {
                Static::Construct(it, fields) if self.layouts[it.index()].is_transparent => {
                    self.constant(fields[0])
                }
                _ => Constant::Address(self.addresses[id.index()]),
            },
            Atom::Var(_) => unreachable!("a variable is no constant"),
        }
    }

    /// `headers` has one for each static object that is used.
    fn place_statics(&mut self, headers: &[Option<Word>]) {
        let next_address = |data: &Data, tag: u8| {
            data.static_offset(data.statics.len()) + WORD_BYTES + usize::from(tag)
        };
        for (index, constructor) in self.program.constructors.iter().enumerate() {
            let (id, tag) = (ConstructorId::new(index), self.layouts[index].tag);
            if constructor.fields.is_empty() && tag != 0 {
                self.nullary_addresses
                    .insert(id, next_address(&self.data, tag));
                self.data.statics.extend(
                    [0, header::constructor(self.program.index_of(id), 0)].map(Cell::Plain),
                );
            }
        }
        self.addresses = vec![0; headers.len()];
        for (index, object) in self.program.statics.objects.iter().enumerate() {
            let Some(header) = headers[index] else {
                continue;
            };
            let tag = match object {
                Static::Construct(id, _) => self.layouts[id.index()].tag,
                _ => OBJECT_TAG as u8,
            };
            let reach = self.reach.atom(Atom::Static(StaticId::new(index)));
            self.addresses[index] = next_address(&self.data, tag);
            self.data.statics.extend([reach, header].map(Cell::Plain));
            if let Static::Large(integer) = object {
                self.data.statics.push(Cell::LargeInteger(integer.clone()));
            }
            for &field in object.fields() {
                self.data.statics.push(match self.constant(field) {
                    Constant::Word(word) => Cell::Plain(word),
                    Constant::Address(offset) => Cell::Address(offset),
                });
            }
        }
    }
}

impl Sites {
    fn add(&mut self, fault: Fault) -> u32 {
        *self.numbers.entry(fault).or_insert_with(|| {
            self.faults.push(fault);
            self.faults.len() as u32 - 1
        })
    }

    pub fn number(&self, fault: Fault) -> u32 {
        self.numbers[&fault]
    }
}

/// The distance in bytes from a tagged pointer to a field.
pub fn displacement(tag: u8, field: u32) -> i32 {
    (1 + field as i32) * WORD_BYTES as i32 - i32::from(tag)
}
