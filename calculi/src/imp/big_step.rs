//! The big-step semantics, `⟨c, σ⟩ ⇓ σ′` or `⟨c, σ⟩ ⇓ fail`, of programs without parallelism.
//!
//! A run that deadlocks or diverges has no derivation.

use pcf_syntax::derivation::{Derivation, Inference};

use super::ending::Halt;
use super::limit::{Allowance, Recursive};
use super::program::{Command, CommandId};
use super::{Ending, Failure, Item, Limit, Program, Schedule, Scheduler, Store, print};
use crate::expression::{Expression, ExpressionId, Order, Value};

pub struct Execution {
    pub ending: Ending,
    pub items: Vec<Item>,
    /// Each choice that was made, and among how many.
    pub choices: Vec<(u32, u32)>,
}

/// Follows the derivation that `scheduler` chooses, without keeping it.
pub fn execute(
    program: &Program,
    store: &Store,
    scheduler: Scheduler,
    fuel: u64,
) -> Result<Execution, Limit> {
    program.require_sequential("the big-step semantics")?;
    let mut semantics = Semantics::new(program, scheduler, fuel);
    let ending = semantics.ending(program.main, store.clone())?;
    Ok(Execution {
        ending,
        items: semantics.items,
        choices: semantics.choices,
    })
}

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

struct Semantics<'a> {
    program: &'a Program,
    scheduler: Scheduler,
    items: Vec<Item>,
    choices: Vec<(u32, u32)>,
    allowance: Allowance,
}

/// The rule that applies to a command in a store, and the commands of its premises.
struct Rule<'a> {
    name: &'static str,
    /// These run in turn, and then `last` does.
    first: &'a [CommandId],
    last: Option<CommandId>,
}

/// Why a command ends in no store.
enum Abrupt {
    Halt(Halt),
    Stuck(CommandId),
}

impl<'a> Semantics<'a> {
    fn new(program: &'a Program, scheduler: Scheduler, fuel: u64) -> Semantics<'a> {
        let allowance = Allowance::of_fuel(fuel);
        Semantics {
            program,
            scheduler,
            items: Vec::new(),
            choices: Vec::new(),
            allowance,
        }
    }

    fn ending(&mut self, command: CommandId, mut store: Store) -> Result<Ending, Limit> {
        Ok(match self.run(command, &mut store) {
            Ok(()) => Ending::Done(store),
            Err(Abrupt::Halt(halt)) => Ending::Fail(halt.failure()?),
            Err(Abrupt::Stuck(command)) => Ending::Deadlock(vec![self.program.span(command)]),
        })
    }

    fn run(&mut self, command: CommandId, store: &mut Store) -> Result<(), Abrupt> {
        // The last premise ends as its conclusion does, so a loop needs no recursion.
        let mut next = Some(command);
        while let Some(command) = next {
            self.allowance.spend(1 + store.size() / 256)?;
            let rule = self.rule(command, store)?;
            for &premise in rule.first {
                self.recurse(|semantics| semantics.run(premise, store))?;
            }
            next = rule.last;
        }
        Ok(())
    }

    /// Picks the rule. If that is an axiom, this also has its effect.
    fn rule(&mut self, command: CommandId, store: &mut Store) -> Result<Rule<'a>, Abrupt> {
        let program = self.program;
        let rule = |name, last| Rule {
            name,
            first: &[],
            last,
        };
        let turn = |name, body| Rule {
            name,
            first: std::slice::from_ref(body),
            last: Some(command),
        };
        let fail = |failure| Err(Abrupt::Halt(Halt::Fail(failure)));
        Ok(match &program[command] {
            // ⟨skip, σ⟩ ⇓ σ
            Command::Skip => rule("skip", None),
            // ⟨abort, σ⟩ ⇓ fail
            Command::Abort => return fail(Failure::Abort(program.span(command))),
            // ⟨e, σ⟩ ⇓ v  ⟹  ⟨x := e, σ⟩ ⇓ σ[x ↦ v]
            Command::Assign(target, value) => {
                program.assign(*target, *value, store)?;
                rule("assign", None)
            }
            Command::Write(value) => {
                self.items.push(Item::Value(program.value(*value, store)?));
                rule("write", None)
            }
            Command::Act(name) => {
                self.items.push(Item::Action(*name));
                rule("act", None)
            }
            // ⟨c₀, σ⟩ ⇓ σ″, ⟨c₁, σ″⟩ ⇓ σ′  ⟹  ⟨c₀; c₁, σ⟩ ⇓ σ′
            Command::Sequence(parts) => Rule {
                name: "seq",
                first: &parts[..parts.len() - 1],
                last: parts.last().copied(),
            },
            // ⟨cᵢ, σ⟩ ⇓ σ′  ⟹  ⟨c₀ or c₁, σ⟩ ⇓ σ′
            Command::Choice(branches) => rule("or", Some(branches[self.choose(branches.len())?])),
            // ⟨b, σ⟩ ⇓ true, ⟨c₀, σ⟩ ⇓ σ′  ⟹  ⟨if b then c₀ else c₁, σ⟩ ⇓ σ′
            Command::If(test, yes, no) => match program.holds(*test, store)? {
                true => rule("if-true", Some(*yes)),
                false => rule("if-false", *no),
            },
            // ⟨b, σ⟩ ⇓ true, ⟨c, σ⟩ ⇓ σ″, ⟨while b do c, σ″⟩ ⇓ σ′  ⟹  ⟨while b do c, σ⟩ ⇓ σ′
            Command::While(test, body) => match program.holds(*test, store)? {
                true => turn("while-true", body),
                false => rule("while-false", None),
            },
            whole @ (Command::Select(arms) | Command::Repeat(arms)) => {
                let mut open = program.open_arms(arms, store)?;
                let is_closed = open.is_empty();
                open.retain(|arm| arm.communication.is_none());
                match whole {
                    Command::Select(_) if is_closed => {
                        return fail(Failure::NoGuard(program.span(command)));
                    }
                    _ if is_closed => rule("do-exit", None),
                    _ if open.is_empty() => return Err(Abrupt::Stuck(command)),
                    Command::Select(_) => rule("guard", Some(open[self.choose(open.len())?].body)),
                    _ => turn("do-again", &open[self.choose(open.len())?].body),
                }
            }
            Command::Communicate(_) | Command::Parallel(_) => return Err(Abrupt::Stuck(command)),
            Command::Letrec(_, scope) => rule("letrec", Some(*scope)),
            Command::Mu(procedure) | Command::Call(procedure) => {
                rule("call", Some(program[*procedure].body))
            }
            Command::Atomic(body) => rule("atomic", Some(*body)),
            Command::Hide(body, _) => rule("hide", Some(*body)),
        })
    }

    fn choose(&mut self, among: usize) -> Result<usize, Limit> {
        let choice = self.scheduler.choose(among)?;
        self.choices
            .extend((among > 1).then_some((choice as u32, among as u32)));
        Ok(choice)
    }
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

impl Recursive for Semantics<'_> {
    fn allowance(&mut self) -> &mut Allowance {
        &mut self.allowance
    }
}

impl<T: Into<Halt>> From<T> for Abrupt {
    fn from(halt: T) -> Abrupt {
        Abrupt::Halt(halt.into())
    }
}
