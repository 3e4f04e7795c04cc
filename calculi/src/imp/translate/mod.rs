//! The denotation of a sequential, deterministic program, as a `.pcf` program.
//!
//! ```text
//! while 2 <= x do x := x - 2      ⇒      loop1 x = if 2 <= x then let x = x - 2 in loop1 x else x
//! ```
//!
//! The store is taken apart: an assignment is a `let`, and a loop or a procedure is a function from
//! the variables that it uses to those that it assigns to. So the compiler sees plain loops over
//! integers. Failure is a result and not a fault, since it is not the same as divergence.

mod commands;
mod determinism;
mod expressions;
mod preamble;
mod result;

use std::collections::BTreeSet;

use pcf_syntax::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::program::{Command, CommandId};
use super::{Failure, Program, Store};
use crate::expression::{Name, Type};

/// How many bytes may be written, and commands looked at, in all.
const MAX_WORK: usize = 1 << 26;

pub struct Translation {
    pub text: String,
    /// What `Failed n` stands for, from 1. `Failed 0` is that the trace has no more room.
    failures: Vec<Failure>,
    can_fail: bool,
    has_trace: bool,
}

/// With `is_bounded`, a program that shows items takes one integer: how many it has room for.
pub fn translate(
    program: &Program,
    store: &Store,
    is_bounded: bool,
) -> Result<Translation, Diagnostic> {
    determinism::require(program)?;
    let has_trace = program.shows_items();
    let mut writer = Writer {
        program,
        has_trace,
        is_bounded: is_bounded && has_trace,
        taken: RESERVED.split_whitespace().map(String::from).collect(),
        variables: Vec::new(),
        functions: FxHashMap::default(),
        unwritten: Vec::new(),
        loops: 0,
        failures: Vec::new(),
        text: String::new(),
        indentation: 0,
        work: 0,
    };
    writer.variables = program
        .expressions
        .names
        .all()
        .iter()
        .map(|it| writer.fresh(it))
        .collect();
    let too_large = |TooLarge| {
        Diagnostic::error("this program is too large to translate")
            .at(program.span(program.main), "")
            .note(format!(
                "the limit is {} MB of work; `pcf run` takes it step by step",
                MAX_WORK >> 20
            ))
    };
    let can_fail = writer.whole_program(store).map_err(too_large)?;
    let text = writer.preamble(can_fail) + &writer.text;
    Ok(Translation {
        text,
        failures: writer.failures,
        can_fail,
        has_trace,
    })
}

/// The keywords of `.pcf`, and the names that a translation has its own use for.
const RESERVED: &str = "_ be bot case data else false if ifz in inl inr let mu of rec strategy \
    then true type not program trace room fault reverse get set join cells collect id either \
    quotient remainder";

struct Writer<'a> {
    program: &'a Program,
    has_trace: bool,
    is_bounded: bool,
    taken: FxHashSet<String>,
    /// What each variable is called, by its name's number.
    variables: Vec<String>,
    functions: FxHashMap<Function, (String, Shape)>,
    unwritten: Vec<Function>,
    loops: usize,
    failures: Vec<Failure>,
    text: String,
    indentation: usize,
    work: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Function {
    Loop(CommandId),
    /// The body of a procedure.
    Body(CommandId),
}

/// What a command takes and gives.
#[derive(Clone)]
struct Shape {
    takes: Vec<Part>,
    gives: Vec<Part>,
    can_fail: bool,
}

/// A part of the state.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// The items so far, the last first.
    Trace,
    Room,
    Variable(Name),
}

struct TooLarge;

type Written<T = ()> = Result<T, TooLarge>;

impl Writer<'_> {
    /// A name like `wanted` that `.pcf` takes for a variable's, and that is not yet in use.
    fn fresh(&mut self, wanted: &str) -> String {
        let mut name = match wanted.starts_with(|c: char| c.is_ascii() || c.is_lowercase()) {
            true if wanted.starts_with(char::is_uppercase) => wanted.to_ascii_lowercase(),
            true => wanted.into(),
            false => format!("_{wanted}"),
        };
        if self.taken.contains(&name) {
            name.push('\'');
        }
        if self.taken.contains(&name) {
            name += &self.taken.len().to_string();
        }
        while !self.taken.insert(name.clone()) {
            name.push('\'');
        }
        name
    }

    fn spend(&mut self, work: usize) -> Written {
        self.work += work;
        if self.work > MAX_WORK {
            Err(TooLarge)
        } else {
            Ok(())
        }
    }

    fn shape(&mut self, command: CommandId) -> Written<Shape> {
        let footprint = self.program.footprint(command);
        self.spend(footprint.commands.len() * 8)?;
        let can_fail = footprint
            .commands
            .iter()
            .any(|&id| match &self.program[id] {
                Command::Abort | Command::Select(_) => true,
                Command::Write(_) | Command::Act(_) if self.is_bounded => true,
                other => other
                    .expressions()
                    .into_iter()
                    .any(|(id, _)| self.can_fail(id)),
            });
        let shows = footprint.shows.is_some();
        let parts = |has_trace: bool, names: BTreeSet<Name>| {
            let trace = has_trace.then_some(Part::Trace).into_iter();
            let room = (shows && self.is_bounded).then_some(Part::Room);
            trace
                .chain(room)
                .chain(names.into_iter().map(Part::Variable))
                .collect()
        };
        let takes = parts(shows || (can_fail && self.has_trace), footprint.uses);
        Ok(Shape {
            takes,
            gives: parts(shows, footprint.assigns),
            can_fail,
        })
    }

    fn name(&self, part: Part) -> &str {
        match part {
            Part::Trace => "trace",
            Part::Room => "room",
            Part::Variable(name) => &self.variables[name.0 as usize],
        }
    }

    fn type_of(&self, part: Part) -> String {
        match part {
            Part::Trace => "list Item".into(),
            Part::Room => "int".into(),
            Part::Variable(name) => {
                let ty = &self.program.variables[name.0 as usize];
                let holds = if ty.holds == Type::Bool {
                    "bool"
                } else {
                    "int"
                };
                match ty.indices.len().checked_sub(1) {
                    None => holds.into(),
                    Some(inner) => format!(
                        "Array {}{holds}{}",
                        "(Array ".repeat(inner),
                        ")".repeat(inner)
                    ),
                }
            }
        }
    }
}
