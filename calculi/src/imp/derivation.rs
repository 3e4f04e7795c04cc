//! The big-step derivation of one run, made an inference at a time as it is shown.

use pcf_syntax::derivation::{Derivation, Inference};

use super::big_step::{Execution, Semantics};
use super::program::{Command, CommandId};
use super::{Ending, Program, Schedule, Scheduler, Store, print};
use crate::expression::{Expression, ExpressionId, Order, Value};

/// The derivation of an execution from `store`, unless it ended in deadlock.
pub fn derive(
    program: &Program,
    store: &Store,
    execution: &Execution,
    depth: Option<usize>,
) -> Option<Derivation> {
    if matches!(execution.ending, Ending::Deadlock(_)) {
        return None;
    }
    let first = execution
        .choices
        .iter()
        .map(|&(choice, _)| choice)
        .collect();
    let scheduler = Scheduler::leftmost(Schedule {
        first,
        repeated: None,
    });
    let commands = vec![program.main];
    let root = Judgement::Commands(commands, store.clone(), scheduler, execution.ending.clone());
    Some(Derivation::grow(root, depth, |judgement| match judgement {
        Judgement::Commands(commands, store, scheduler, ending) => explain(
            &mut Semantics::new(program, scheduler, u64::MAX),
            &commands,
            store,
            ending,
        ),
        Judgement::Expression(id, store) => explain_expression(program, id, store),
    }))
}

enum Judgement {
    /// A sequence, with the choices that it will make and how it ends.
    Commands(Vec<CommandId>, Store, Scheduler, Ending),
    Expression(ExpressionId, Store),
}

/// One inference. The stores between its premises are found by running those again.
fn explain(
    semantics: &mut Semantics<'_>,
    commands: &[CommandId],
    mut store: Store,
    ending: Ending,
) -> Inference<Judgement> {
    let program = semantics.program;
    let result = match &ending {
        Ending::Done(store) => store.show(program),
        _ => "fail".into(),
    };
    let conclusion = format!(
        "⟨{}, {}⟩ ⇓ {result}",
        print::commands(program, commands),
        store.show(program)
    );
    let mut premises = Vec::new();
    let commands = match &program[commands[0]] {
        Command::Sequence(parts) if commands.len() == 1 => parts,
        _ => commands,
    };
    let (name, first, last) = match *commands {
        [command] => {
            let evaluated = evaluated_by(program, command, &store).into_iter();
            premises.extend(evaluated.map(|id| Judgement::Expression(id, store.clone())));
            match semantics.rule(command, &mut store) {
                Ok(rule) => (
                    rule.name,
                    rule.first.first().copied(),
                    Vec::from_iter(rule.last),
                ),
                Err(_) => return Inference::new("fail", conclusion, premises),
            }
        }
        _ => ("seq", Some(commands[0]), commands[1..].to_vec()),
    };
    if let Some(first) = first {
        let scheduler = semantics.scheduler.clone();
        let middle = semantics
            .ending(first, store.clone())
            .unwrap_or(Ending::Diverge);
        premises.push(Judgement::Commands(
            vec![first],
            store,
            scheduler,
            middle.clone(),
        ));
        match middle {
            Ending::Done(next) => store = next,
            _ => return Inference::new(format!("{name}-fail"), conclusion, premises),
        }
    }
    if !last.is_empty() {
        premises.push(Judgement::Commands(
            last,
            store,
            semantics.scheduler.clone(),
            ending,
        ));
    }
    Inference::new(name, conclusion, premises)
}

/// The expressions that a command evaluates, up to the first that fails.
fn evaluated_by(program: &Program, command: CommandId, store: &Store) -> Vec<ExpressionId> {
    let all = match &program[command] {
        Command::Assign(target, value) => {
            [vec![*value], program.expressions[*target].parts()].concat()
        }
        Command::Write(e) | Command::If(e, ..) | Command::While(e, _) => vec![*e],
        Command::Select(arms) | Command::Repeat(arms) => {
            arms.iter().filter_map(|arm| arm.test).collect()
        }
        _ => Vec::new(),
    };
    until_failure(program, all, store)
}

fn until_failure(
    program: &Program,
    mut ids: Vec<ExpressionId>,
    store: &Store,
) -> Vec<ExpressionId> {
    let failing = ids.iter().position(|&id| program.value(id, store).is_err());
    ids.truncate(failing.map_or(ids.len(), |position| position + 1));
    ids
}

fn explain_expression(program: &Program, id: ExpressionId, store: Store) -> Inference<Judgement> {
    let (expressions, discipline) = (&program.expressions, program.discipline);
    let value = |id| program.value(id, &store).ok();
    let mut parts = expressions[id].parts();
    if discipline.order == Order::Right {
        parts.reverse();
    }
    let rule = match expressions[id] {
        Expression::Literal(_) => "constant",
        Expression::Variable(..) => "variable",
        Expression::Not(_) => "not",
        Expression::Negate(_) => "negate",
        Expression::If(test, yes, no) => {
            let holds = value(test) == Some(Value::Bool(true));
            parts = vec![test, if holds { yes } else { no }];
            if holds { "if-true" } else { "if-false" }
        }
        Expression::Binary(operator, ..) => {
            let decisive = operator
                .decided_by()
                .filter(|_| discipline.short_circuit)
                .map(Value::Bool);
            let may_decide = if discipline.order == Order::Any {
                &parts[..]
            } else {
                &parts[..1]
            };
            match may_decide
                .iter()
                .find(|&&part| decisive.is_some() && value(part) == decisive)
            {
                Some(&part) => {
                    parts = vec![part];
                    "short-circuit"
                }
                None => operator.symbol(),
            }
        }
    };
    let (rule, result) =
        value(id).map_or(("fail", "fail".into()), |value| (rule, value.to_string()));
    let conclusion = format!(
        "⟨{}, {}⟩ ⇓ {result}",
        expressions.show(id),
        store.show(program)
    );
    let premises = until_failure(program, parts, &store).into_iter();
    Inference::new(
        rule,
        conclusion,
        premises.map(|part| Judgement::Expression(part, store.clone())),
    )
}
