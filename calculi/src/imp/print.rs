//! Writes commands and running processes on one line, in the style of their file.

use pcf_syntax::deep;

use super::process::{Group, Kind, Lists, Pending, Process};
use super::program::{Arm, Command, CommandId, Communication, Program};

/// Text is cut after about so many bytes.
const MAX_LENGTH: usize = 4000;

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    /// `letrec` and `mu`, which reach as far right as they can.
    Binder,
    Parallel,
    Choice,
    Sequence,
    /// An unclosed `if` or `while`, which could take an `else` that is not its own.
    Unclosed,
    Single,
}

/// The sequence of some commands.
pub fn commands(program: &Program, ids: &[CommandId]) -> String {
    let mut printer = Printer {
        program,
        text: String::new(),
    };
    let level = if ids.len() == 1 {
        Level::Binder
    } else {
        Level::Sequence
    };
    printer.list(ids.iter().copied(), "; ", |printer, id| {
        printer.command(id, level)
    });
    printer.finish()
}

pub fn process(program: &Program, lists: &Lists, process: Option<&Process>) -> String {
    let mut printer = Printer {
        program,
        text: String::new(),
    };
    match process {
        Some(process) => printer.process(lists, process, Level::Binder),
        None => printer.put("skip"),
    }
    printer.finish()
}

struct Printer<'a> {
    program: &'a Program,
    text: String,
}

impl Printer<'_> {
    fn process(&mut self, lists: &Lists, process: &Process, loosest: Level) {
        let (Process::At(_, then) | Process::Group(Group { then, .. })) = process;
        let loosest = if *then == Pending::NOTHING {
            loosest
        } else {
            Level::Sequence
        };
        let members = |printer: &mut Self, members: &[Process], level| {
            printer.list(members, " || ", |it, member| {
                deep(|| it.process(lists, member, level))
            });
        };
        match process {
            Process::At(command, _) => self.command(*command, loosest),
            Process::Group(group) => match group.kind {
                Kind::Parallel => self.bracket(Level::Parallel < loosest, |printer| {
                    members(printer, &group.members, Level::Choice);
                }),
                Kind::Hide(channel) => {
                    self.bracket(true, |printer| {
                        members(printer, &group.members, Level::Binder)
                    });
                    self.put(&format!(" \\ {}", &self.program.labels[channel]));
                }
                Kind::Atomic | Kind::Entered => {
                    self.put("[");
                    members(self, &group.members, Level::Binder);
                    self.put("]");
                }
            },
        }
        for command in lists.commands(self.program, *then) {
            if self.is_full() {
                break;
            }
            self.put("; ");
            self.command(command, Level::Sequence);
        }
    }

    fn command(&mut self, id: CommandId, loosest: Level) {
        let level = match self.program[id] {
            Command::Letrec(..) | Command::Mu(_) => Level::Binder,
            Command::Parallel(_) => Level::Parallel,
            Command::Choice(_) => Level::Choice,
            Command::Sequence(_) => Level::Sequence,
            Command::If(..) | Command::While(..) if !self.program.is_closed => Level::Unclosed,
            _ => Level::Single,
        };
        if !self.is_full() {
            deep(|| self.bracket(level < loosest, |printer| printer.bare(id)));
        }
    }

    fn bare(&mut self, id: CommandId) {
        let program = self.program;
        let Program {
            expressions,
            labels,
            is_closed,
            ..
        } = program;
        let body = |level| if *is_closed { Level::Binder } else { level };
        let mut parts = |parts: &[CommandId], joint, level| {
            self.list(parts, joint, |printer, &part| printer.command(part, level));
        };
        match program[id] {
            Command::Sequence(ref all) => parts(all, "; ", Level::Unclosed),
            Command::Choice(ref all) => parts(all, " or ", Level::Sequence),
            Command::Parallel(ref all) => parts(all, " || ", Level::Choice),
            Command::Skip => self.put("skip"),
            Command::Abort => self.put("abort"),
            Command::Assign(target, value) => {
                let (target, value) =
                    (expressions.show(target), expressions.show_without_or(value));
                self.put(&format!("{target} := {value}"));
            }
            Command::Write(value) => {
                self.put(&format!("write {}", expressions.show_without_or(value)))
            }
            Command::Act(name) => self.put(&format!("act {}", &labels[name])),
            Command::If(test, yes, no) => {
                self.put(&format!("if {} then ", expressions.show(test)));
                self.command(yes, body(no.map_or(Level::Unclosed, |_| Level::Single)));
                if let Some(no) = no {
                    self.put(" else ");
                    self.command(no, body(Level::Unclosed));
                }
                self.put(if *is_closed { " fi" } else { "" });
            }
            Command::While(test, inside) => {
                self.put(&format!("while {} do ", expressions.show(test)));
                self.command(inside, body(Level::Unclosed));
                self.put(if *is_closed { " od" } else { "" });
            }
            Command::Select(ref arms) => self.arms("if ", arms, " fi"),
            Command::Repeat(ref arms) => self.arms("do ", arms, " od"),
            Command::Communicate(communication) => self.communication(communication),
            Command::Letrec(ref procedures, scope) => {
                self.put("letrec ");
                self.list(procedures, ", ", |printer, &procedure| {
                    printer.put(&format!("{} be ", &labels[program[procedure].name]));
                    printer.command(program[procedure].body, Level::Parallel);
                });
                self.put(" in ");
                self.command(scope, Level::Binder);
            }
            Command::Mu(procedure) => {
                self.put(&format!("mu {}. ", &labels[program[procedure].name]));
                self.command(program[procedure].body, Level::Binder);
            }
            Command::Call(procedure) => self.put(&labels[program[procedure].name]),
            Command::Atomic(inside) => {
                self.put("[");
                self.command(inside, Level::Binder);
                self.put("]");
            }
            Command::Hide(inside, channel) => {
                self.bracket(true, |printer| printer.command(inside, Level::Binder));
                self.put(&format!(" \\ {}", &labels[channel]));
            }
        }
    }

    fn arms(&mut self, opener: &str, arms: &[Arm], closer: &str) {
        let expressions = &self.program.expressions;
        self.put(opener);
        self.list(arms, " [] ", |printer, arm| {
            match (arm.test, arm.communication) {
                (Some(test), None) => printer.put(&expressions.show(test)),
                (Some(test), _) => printer.put(&(expressions.show_without_or(test) + " and ")),
                (None, _) => {}
            }
            arm.communication
                .into_iter()
                .for_each(|it| printer.communication(it));
            printer.put(" -> ");
            printer.command(arm.body, Level::Binder);
        });
        self.put(closer);
    }

    fn communication(&mut self, communication: Communication) {
        self.put(&self.program.labels[communication.channel]);
        self.put(if communication.sends { "!" } else { "?" });
        self.put(
            &self
                .program
                .expressions
                .show_without_or(communication.expression),
        );
    }

    fn list<T>(
        &mut self,
        all: impl IntoIterator<Item = T>,
        joint: &str,
        one: impl Fn(&mut Self, T),
    ) {
        for (position, element) in all.into_iter().enumerate() {
            if self.is_full() {
                break;
            }
            self.put(if position == 0 { "" } else { joint });
            one(self, element);
        }
    }

    fn bracket(&mut self, is_needed: bool, inside: impl FnOnce(&mut Self)) {
        self.put(if is_needed { "(" } else { "" });
        inside(self);
        self.put(if is_needed { ")" } else { "" });
    }

    fn put(&mut self, text: &str) {
        self.text.push_str(text);
    }

    fn is_full(&self) -> bool {
        self.text.len() > MAX_LENGTH
    }

    fn finish(mut self) -> String {
        if self.is_full() {
            self.text
                .truncate(self.text.floor_char_boundary(MAX_LENGTH));
            self.text.push('…');
        }
        self.text
    }
}
