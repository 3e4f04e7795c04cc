//! What a command may touch when it runs, with the procedures that it calls.

use std::collections::BTreeSet;

use pcf_syntax::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use super::program::{Command, CommandId, Program};
use crate::expression::{Expression, Name};

#[derive(Clone, Debug, Default)]
pub struct Footprint {
    /// Every command that it may run.
    pub commands: Vec<CommandId>,
    /// The variables that it reads or assigns to.
    pub uses: BTreeSet<Name>,
    pub assigns: BTreeSet<Name>,
    /// The first `write` or `act`.
    pub shows: Option<Span>,
    /// The first communication.
    pub communicates: Option<Span>,
}

impl Program {
    pub(super) fn footprint(&self, id: CommandId) -> Footprint {
        let mut footprint = Footprint::default();
        let (mut waiting, mut called) = (vec![id], FxHashSet::default());
        while let Some(id) = waiting.pop() {
            footprint.commands.push(id);
            for (expression, is_assigned) in self[id].expressions() {
                let variables = self.expressions.variables(expression);
                footprint
                    .uses
                    .extend(variables.into_iter().map(|(name, _)| name));
                if is_assigned && let Expression::Variable(name, _) = self.expressions[expression] {
                    footprint.assigns.insert(name);
                }
            }
            let communication = match &self[id] {
                Command::Communicate(communication) => Some(*communication),
                Command::Select(arms) | Command::Repeat(arms) => {
                    arms.iter().find_map(|arm| arm.communication)
                }
                _ => None,
            };
            footprint.communicates = footprint.communicates.or(communication.map(|it| it.span));
            match self[id] {
                Command::Write(_) | Command::Act(_) => {
                    _ = footprint.shows.get_or_insert(self.span(id))
                }
                Command::Letrec(_, scope) => waiting.push(scope),
                Command::Call(procedure) | Command::Mu(procedure) => {
                    waiting.extend(called.insert(procedure).then_some(self[procedure].body));
                }
                _ => waiting.extend(self.parts(id).into_iter().rev()),
            }
        }
        footprint
    }

    /// Refuses a program with parallelism, for which `semantics` has no rule.
    pub(super) fn require_sequential(&self, semantics: &str) -> Result<(), Diagnostic> {
        let mut commands = self.footprint(self.main).commands.into_iter();
        match commands.find(|&id| matches!(self[id], Command::Parallel(_))) {
            None => Ok(()),
            Some(id) => Err(
                Diagnostic::error(format!("{semantics} cannot express parallelism"))
                    .at(self.span(id), "the steps of these commands interleave")
                    .hint("`pcf step`, `pcf outcomes` and `pcf traces` take every program"),
            ),
        }
    }
}
