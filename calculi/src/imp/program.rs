//! The tree of an imperative program.

use std::ops::Index;

use pcf_syntax::{Diagnostic, Span};

use crate::expression::{Discipline, ExpressionId, Expressions, Name, Names, Type};

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub warnings: Vec<Diagnostic>,
    pub(super) discipline: Discipline,
    /// Its names are the variables.
    pub(super) expressions: Expressions,
    /// The type of each variable, by its name's number.
    pub(super) variables: Vec<VariableType>,
    /// The names of channels, actions and procedures.
    pub(super) labels: Names,
    pub(super) commands: Vec<Node>,
    pub(super) procedures: Vec<Procedure>,
    pub(super) main: CommandId,
    pub(super) files: Vec<CommandId>,
    /// Whether `if ... then` and `while` are closed by `fi` and `od`.
    pub(super) is_closed: bool,
}

#[derive(Clone, Debug)]
pub struct VariableType {
    /// Empty unless it is an array.
    pub indices: Vec<Type>,
    pub holds: Type,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub command: Command,
    pub span: Span,
    /// Whether it finishes without a step, as `skip` does.
    pub is_idle: bool,
    /// Whether it is a call that could come round to itself without a step.
    pub is_unguarded: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CommandId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ProcedureId(pub u32);

#[derive(Clone, Debug)]
pub enum Command {
    Skip,
    Abort,
    /// The first expression is a variable or a cell.
    Assign(ExpressionId, ExpressionId),
    Write(ExpressionId),
    Act(Name),
    Sequence(Vec<CommandId>),
    Choice(Vec<CommandId>),
    Parallel(Vec<CommandId>),
    If(ExpressionId, CommandId, Option<CommandId>),
    While(ExpressionId, CommandId),
    /// `if guarded fi`
    Select(Vec<Arm>),
    /// `do guarded od`
    Repeat(Vec<Arm>),
    Communicate(Communication),
    Letrec(Vec<ProcedureId>, CommandId),
    Mu(ProcedureId),
    Call(ProcedureId),
    Atomic(CommandId),
    Hide(CommandId, Name),
}

/// `test and communication -> body`, with at least one of the first two.
#[derive(Clone, Copy, Debug)]
pub struct Arm {
    pub test: Option<ExpressionId>,
    pub communication: Option<Communication>,
    pub body: CommandId,
}

#[derive(Clone, Copy, Debug)]
pub struct Communication {
    pub channel: Name,
    pub sends: bool,
    /// What is sent, or the variable that receives.
    pub expression: ExpressionId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: Name,
    pub body: CommandId,
    /// The first procedure of its `letrec`.
    pub group: ProcedureId,
}

impl Program {
    /// The program of another file of the same source.
    pub fn of_file(&self, file: usize) -> Program {
        Program {
            main: self.files[file],
            ..self.clone()
        }
    }

    /// Each variable with its type, as `a` and `array [int] of bool`, sorted.
    pub fn declarations(&self) -> Vec<(&str, String)> {
        let declaration = |name: Name| {
            let VariableType { indices, holds } = &self.variables[name.0 as usize];
            let indices: Vec<_> = indices.iter().map(Type::to_string).collect();
            let ty = match indices.is_empty() {
                true => holds.to_string(),
                false => format!("array [{}] of {holds}", indices.join(", ")),
            };
            (self.expressions.spelling(name), ty)
        };
        self.sorted_variables()
            .into_iter()
            .map(declaration)
            .collect()
    }

    /// Whether it has a `write` or an `act`.
    pub fn shows_items(&self) -> bool {
        self.footprint(self.main).shows.is_some()
    }

    pub(super) fn sorted_variables(&self) -> Vec<Name> {
        let mut names: Vec<_> = (0..self.variables.len() as u32).map(Name).collect();
        names.sort_by_key(|&name| self.expressions.spelling(name));
        names
    }

    pub(super) fn node(&self, id: CommandId) -> &Node {
        &self.commands[id.0 as usize]
    }

    pub(super) fn span(&self, id: CommandId) -> Span {
        self.node(id).span
    }

    /// The commands directly inside one. The bodies of procedures are inside their definitions.
    pub(super) fn parts(&self, id: CommandId) -> Vec<CommandId> {
        use Command::*;
        match &self[id] {
            Skip | Abort | Assign(..) | Write(_) | Act(_) | Communicate(_) | Call(_) => Vec::new(),
            Sequence(parts) | Choice(parts) | Parallel(parts) => parts.clone(),
            If(_, yes, no) => [*yes].into_iter().chain(*no).collect(),
            While(_, body) | Atomic(body) | Hide(body, _) => vec![*body],
            Select(arms) | Repeat(arms) => arms.iter().map(|arm| arm.body).collect(),
            Letrec(procedures, scope) => {
                let bodies = procedures.iter().map(|&procedure| self[procedure].body);
                bodies.chain([*scope]).collect()
            }
            Mu(procedure) => vec![self[*procedure].body],
        }
    }
}

impl Command {
    /// The expressions directly inside it, with whether each is assigned to.
    pub fn expressions(&self) -> Vec<(ExpressionId, bool)> {
        let of_communication = |it: &Communication| (it.expression, !it.sends);
        match self {
            Command::Assign(target, value) => vec![(*target, true), (*value, false)],
            Command::Write(e) | Command::If(e, ..) | Command::While(e, _) => vec![(*e, false)],
            Command::Communicate(communication) => vec![of_communication(communication)],
            Command::Select(arms) | Command::Repeat(arms) => {
                let of_arm = |arm: &Arm| {
                    let test = arm.test.map(|test| (test, false));
                    test.into_iter()
                        .chain(arm.communication.as_ref().map(of_communication))
                };
                arms.iter().flat_map(of_arm).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Index<CommandId> for Program {
    type Output = Command;

    #[inline]
    fn index(&self, id: CommandId) -> &Command {
        &self.node(id).command
    }
}

impl Index<ProcedureId> for Program {
    type Output = Procedure;

    fn index(&self, id: ProcedureId) -> &Procedure {
        &self.procedures[id.0 as usize]
    }
}
