//! Finds the commands that take no step, and the calls that have to take one.
//!
//! `skip` has already finished, and a call stands for its procedure's body, so neither is a step.
//! But in `mu p. p` unfolding would never come to one. There the call is a silent step of its own,
//! and the program diverges.

use pcf_syntax::deep;

use super::program::{Command, CommandId, Program};

pub fn analyse(program: &mut Program) {
    let mut search = Search {
        marks: vec![Mark::New; program.commands.len()],
        program,
    };
    // Wholes come after their parts. Starting from them, only a call can lead to an open command.
    for id in (0..search.marks.len()).rev() {
        search.is_idle(CommandId(id as u32));
    }
}

/// A depth-first search of what commands unfold into before their first step.
struct Search<'a> {
    program: &'a mut Program,
    marks: Vec<Mark>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    Open,
    Closed,
}

impl Search<'_> {
    fn is_idle(&mut self, id: CommandId) -> bool {
        let index = id.0 as usize;
        if self.marks[index] == Mark::New {
            self.marks[index] = Mark::Open;
            self.program.commands[index].is_idle = deep(|| self.unfold(id));
            self.marks[index] = Mark::Closed;
        }
        self.program.commands[index].is_idle
    }

    fn unfold(&mut self, id: CommandId) -> bool {
        match self.program[id].clone() {
            Command::Skip => true,
            Command::Sequence(parts) => parts.into_iter().all(|part| self.is_idle(part)),
            Command::Parallel(parts) => {
                parts
                    .into_iter()
                    .filter(|&part| !self.is_idle(part))
                    .count()
                    == 0
            }
            Command::Atomic(body) | Command::Hide(body, _) | Command::Letrec(_, body) => {
                self.is_idle(body)
            }
            Command::Call(procedure) | Command::Mu(procedure) => {
                let body = self.program[procedure].body;
                let is_unguarded = self.marks[body.0 as usize] == Mark::Open;
                self.program.commands[id.0 as usize].is_unguarded = is_unguarded;
                !is_unguarded && self.is_idle(body)
            }
            _ => false,
        }
    }
}
