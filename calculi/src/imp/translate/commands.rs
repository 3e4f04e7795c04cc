//! Writes each command as a term that binds what it assigns to, and goes on.

use pcf_syntax::deep;

use super::expressions::Check;
use super::{Function, Part, Shape, Writer, Written};
use crate::expression::{Environment, Expression, ExpressionId, Name, Type};
use crate::imp::program::{Command, CommandId};
use crate::imp::{Failure, Store, print};

/// Deeper terms are indented no further, which keeps the text's size linear.
const MAX_INDENTATION: usize = 20;

/// What comes after the last command of a block.
enum Tail<'a> {
    Give(&'a Shape),
    /// The next turn of a loop.
    Call(&'a str),
}

impl Writer<'_> {
    /// Writes the functions and the final term. Tells whether the program can fail.
    pub(super) fn whole_program(&mut self, store: &Store) -> Written<bool> {
        let program = self.program;
        let variables = program.sorted_variables().into_iter().map(Part::Variable);
        let gives: Vec<_> = self
            .has_trace
            .then_some(Part::Trace)
            .into_iter()
            .chain(variables)
            .collect();
        let takes = self
            .is_bounded
            .then_some(Part::Room)
            .into_iter()
            .chain(gives.clone())
            .collect();
        let shape = Shape {
            takes,
            gives,
            can_fail: self.shape(program.main)?.can_fail,
        };
        self.define("The whole program.", "program", &shape, |writer| {
            writer.block(program.main, &Tail::Give(&shape))
        })?;
        let mut written = 0;
        while let Some(&function) = self.unwritten.get(written) {
            self.function(function)?;
            written += 1;
        }
        self.final_term(&shape, store)?;
        Ok(shape.can_fail)
    }

    fn function(&mut self, function: Function) -> Written {
        let (name, shape) = self.functions[&function].clone();
        let (Function::Loop(command) | Function::Body(command)) = function;
        let mut comment = print::commands(self.program, &[command]);
        if comment.len() > 90 {
            comment = format!("{}…", &comment[..comment.floor_char_boundary(90)]);
        }
        let (again, give) = (self.application(&name, &shape), Tail::Give(&shape));
        self.define(&comment, &name, &shape, |writer| match function {
            Function::Loop(_) => writer.branches(command, &Tail::Call(&again), &give),
            Function::Body(_) => writer.block(command, &give),
        })
    }

    fn define(
        &mut self,
        comment: &str,
        name: &str,
        shape: &Shape,
        body: impl FnOnce(&mut Self) -> Written,
    ) -> Written {
        let types = |parts: &[Part], joint| match parts {
            [] => "unit".into(),
            _ => parts
                .iter()
                .map(|&part| self.type_of(part))
                .collect::<Vec<_>>()
                .join(joint),
        };
        let (takes, gives) = (types(&shape.takes, " -> "), types(&shape.gives, " * "));
        let gives = match shape.can_fail {
            true if gives.contains(' ') => format!("Result ({gives})"),
            true => format!("Result {gives}"),
            false => gives,
        };
        let head = self.application(name, shape);
        self.line(&format!(
            "\n-- {comment}\n{name} : {takes} -> {gives}\n{head} ="
        ))?;
        self.indented(body)
    }

    fn final_term(&mut self, shape: &Shape, store: &Store) -> Written {
        let (mut call, mut shown) = (String::from("program"), Vec::new());
        for &part in &shape.takes {
            call += &match part {
                Part::Trace => " []".into(),
                Part::Room => " room".into(),
                Part::Variable(name) => format!(" {}", self.initial(name, store)),
            };
        }
        call += if shape.takes.is_empty() { " ()" } else { "" };
        for &part in &shape.gives {
            let name = self.name(part);
            shown.push(match part {
                Part::Variable(it) => match self.program.variables[it.0 as usize]
                    .indices
                    .len()
                    .checked_sub(1)
                {
                    None => name.into(),
                    Some(inner) => format!(
                        "cells {}id{} {name}",
                        "(cells ".repeat(inner),
                        ")".repeat(inner)
                    ),
                },
                _ => "reverse trace []".into(),
            });
        }
        let (given, shown) = (self.tuple(&shape.gives), format!("({})", shown.join(", ")));
        let names = given.trim_matches(['(', ')']);
        let room = if self.is_bounded { "\\room. " } else { "" };
        let failed = if self.has_trace {
            "fault trace -> Failed fault (reverse trace [])"
        } else {
            "fault -> Failed fault"
        };
        let term = match shape.can_fail {
            _ if shown == format!("({names})") => call,
            true => format!(
                "{room}case {call} of\n  | Failed {failed}\n  | Done {given} -> Done {shown}"
            ),
            false => format!("let {given} = {call} in {shown}"),
        };
        self.line(&format!("\n-- The result is {given}.\n{term}"))
    }

    /// The starting value of a variable, as an argument.
    fn initial(&self, name: Name, store: &Store) -> String {
        if self.program.variables[name.0 as usize].indices.is_empty() {
            return store
                .read(name, &[])
                .map_or(String::new(), |value| Self::constant(&value));
        }
        let (mut text, array) = (String::new(), self.name(Part::Variable(name)));
        for (indices, value) in store.cells(name) {
            let indices: Vec<_> = indices
                .iter()
                .map(|it| Self::as_index(Self::constant(it), it.ty()))
                .collect();
            text += &format!(
                "let {array} = {} in ",
                Self::updated(array, &indices, Self::constant(value))
            );
        }
        if text.is_empty() {
            "Empty".into()
        } else {
            format!("(let {array} = Empty in {text}{array})")
        }
    }

    fn block(&mut self, command: CommandId, tail: &Tail<'_>) -> Written {
        let program = self.program;
        let mut agenda = Vec::new();
        let plan = |agenda: &mut Vec<_>, commands: &[CommandId]| {
            agenda.extend(
                commands
                    .iter()
                    .rev()
                    .filter(|&&it| !program.node(it).is_idle),
            );
        };
        plan(&mut agenda, &[command]);
        while let Some(command) = agenda.pop() {
            let function = match program[command] {
                Command::While(..) | Command::Repeat(_) => Function::Loop(command),
                Command::Call(procedure) | Command::Mu(procedure) => {
                    Function::Body(program[procedure].body)
                }
                Command::Abort => return self.fail(Failure::Abort(program.span(command))),
                Command::If(..) | Command::Select(_) if agenda.is_empty() => {
                    return self.branches(command, tail, tail);
                }
                ref other => {
                    match *other {
                        Command::Sequence(ref parts) => plan(&mut agenda, parts),
                        Command::Letrec(_, body)
                        | Command::Atomic(body)
                        | Command::Hide(body, _) => plan(&mut agenda, &[body]),
                        _ => self.binding(command)?,
                    }
                    continue;
                }
            };
            let (call, shape) = self.call(function, command)?;
            match tail {
                Tail::Give(own)
                    if agenda.is_empty()
                        && (&own.gives, own.can_fail) == (&shape.gives, shape.can_fail) =>
                {
                    return self.line(&call);
                }
                _ if shape.can_fail => self.unless_failed(&format!("case {call} of"), &shape)?,
                _ => self.line(&format!("let {} = {call} in", self.tuple(&shape.gives)))?,
            }
        }
        self.tail(tail)
    }

    /// A command that is neither a call nor the last of its block.
    fn binding(&mut self, command: CommandId) -> Written {
        match self.program[command] {
            Command::Assign(target, value) => {
                self.check(value)?;
                self.check(target)?;
                let Expression::Variable(name, ref indices) = self.program.expressions[target]
                else {
                    return Ok(());
                };
                let value = if indices.is_empty() {
                    self.term(value)?
                } else {
                    self.argument(value)?
                };
                let (indices, name) = (
                    self.indices(name, indices)?,
                    self.name(Part::Variable(name)),
                );
                self.line(&format!(
                    "let {name} = {} in",
                    Self::updated(name, &indices, value)
                ))
            }
            Command::Write(value) => {
                self.check(value)?;
                let constructor = match self.type_of_expression(value) {
                    Type::Int => "Number",
                    Type::Bool => "Truth",
                    Type::Char => "Letter",
                };
                let item = format!("{constructor} {}", self.argument(value)?);
                self.show(&item)
            }
            Command::Act(name) => self.show(&format!("Act_{}", &self.program.labels[name])),
            _ => {
                let shape = self.shape(command)?;
                let (given, tail) = (self.tuple(&shape.gives), Tail::Give(&shape));
                self.line(&if shape.can_fail {
                    "case (".into()
                } else {
                    format!("let {given} =")
                })?;
                self.indented(|writer| writer.branches(command, &tail, &tail))?;
                if shape.can_fail {
                    self.unless_failed(") of", &shape)
                } else {
                    self.line("in")
                }
            }
        }
    }

    /// A test or some guards. `tail` follows each body, and `otherwise` follows where none runs.
    fn branches(&mut self, command: CommandId, tail: &Tail<'_>, otherwise: &Tail<'_>) -> Written {
        let program = self.program;
        let arms: Vec<(ExpressionId, CommandId)> = match program[command] {
            Command::If(test, body, _) | Command::While(test, body) => vec![(test, body)],
            Command::Select(ref arms) | Command::Repeat(ref arms) => arms
                .iter()
                .filter_map(|arm| Some((arm.test?, arm.body)))
                .collect(),
            _ => Vec::new(),
        };
        arms.iter().try_for_each(|&(test, _)| self.check(test))?;
        for (position, &(test, body)) in arms.iter().enumerate() {
            let (joint, test) = (if position == 0 { "" } else { "else " }, self.term(test)?);
            self.line(&format!("{joint}if {test} then"))?;
            self.indented(|writer| writer.block(body, tail))?;
        }
        self.line("else")?;
        self.indented(|writer| match program[command] {
            Command::If(_, _, Some(no)) => writer.block(no, tail),
            Command::Select(_) => writer.fail(Failure::NoGuard(program.span(command))),
            _ => writer.tail(otherwise),
        })
    }

    /// The call of a function, which is written later if this is its first.
    fn call(&mut self, function: Function, command: CommandId) -> Written<(String, Shape)> {
        if !self.functions.contains_key(&function) {
            let name = match self.program[command] {
                Command::Call(it) | Command::Mu(it) => {
                    self.program.labels[self.program[it].name].into()
                }
                _ => {
                    self.loops += 1;
                    format!("loop{}", self.loops)
                }
            };
            let entry = (self.fresh(&name), self.shape(command)?);
            self.functions.insert(function, entry);
            self.unwritten.push(function);
        }
        let (name, shape) = &self.functions[&function];
        Ok((self.application(name, shape), shape.clone()))
    }

    fn show(&mut self, item: &str) -> Written {
        if self.is_bounded {
            self.line("if room == 0 then Failed 0 trace else")?;
            self.line("let room = room - 1 in")?;
        }
        self.line(&format!("let trace = {item} :: trace in"))
    }

    /// Leaves with a failure if evaluating the expression would fail.
    fn check(&mut self, id: ExpressionId) -> Written {
        for check in self.checks(id)? {
            let line = match check {
                Check::When(condition, number) => {
                    format!("if {condition} then {} else", self.failed(number))
                }
                Check::Number(term) => format!(
                    "let fault = {term} in if fault != 0 then {} else",
                    self.failed("fault")
                ),
            };
            self.line(&line)?;
        }
        Ok(())
    }

    fn fail(&mut self, failure: Failure) -> Written {
        self.failures.push(failure);
        self.line(&self.failed(self.failures.len()))
    }

    fn failed(&self, number: impl std::fmt::Display) -> String {
        format!(
            "Failed {number}{}",
            if self.has_trace { " trace" } else { "" }
        )
    }

    fn unless_failed(&mut self, head: &str, shape: &Shape) -> Written {
        let (failed, given) = (self.failed("fault"), self.tuple(&shape.gives));
        self.line(&format!("{head} {failed} -> {failed} | Done {given} ->"))
    }

    fn tail(&mut self, tail: &Tail<'_>) -> Written {
        match tail {
            Tail::Call(call) => self.line(call),
            Tail::Give(shape) if shape.can_fail => {
                self.line(&format!("Done {}", self.tuple(&shape.gives)))
            }
            Tail::Give(shape) => self.line(&self.tuple(&shape.gives)),
        }
    }

    fn application(&self, function: &str, shape: &Shape) -> String {
        let arguments: Vec<_> = shape.takes.iter().map(|&part| self.name(part)).collect();
        format!(
            "{function} {}",
            if arguments.is_empty() {
                "()".into()
            } else {
                arguments.join(" ")
            }
        )
    }

    fn tuple(&self, parts: &[Part]) -> String {
        match &parts
            .iter()
            .map(|&part| self.name(part))
            .collect::<Vec<_>>()[..]
        {
            [only] => only.to_string(),
            names => format!("({})", names.join(", ")),
        }
    }

    fn indented(&mut self, write: impl FnOnce(&mut Self) -> Written) -> Written {
        self.indentation += 1;
        deep(|| write(self))?;
        self.indentation -= 1;
        Ok(())
    }

    fn line(&mut self, line: &str) -> Written {
        self.text.extend(std::iter::repeat_n(
            "  ",
            self.indentation.min(MAX_INDENTATION),
        ));
        self.text.extend([line, "\n"]);
        self.spend(line.len())
    }
}
