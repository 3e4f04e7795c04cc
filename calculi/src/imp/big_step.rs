//! The big-step semantics, `⟨c, σ⟩ ⇓ σ′` or `⟨c, σ⟩ ⇓ fail`, of programs without parallelism.
//!
//! A run that deadlocks or diverges has no derivation.

use super::ending::Halt;
use super::limit::{Allowance, Recursive};
use super::program::{Command, CommandId};
use super::{Ending, Failure, Item, Limit, Program, Scheduler, Store};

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

pub(super) struct Semantics<'a> {
    pub program: &'a Program,
    pub scheduler: Scheduler,
    items: Vec<Item>,
    choices: Vec<(u32, u32)>,
    allowance: Allowance,
}

/// The rule that applies to a command in a store, and the commands of its premises.
pub(super) struct Rule<'a> {
    pub name: &'static str,
    /// These run in turn, and then `last` does.
    pub first: &'a [CommandId],
    pub last: Option<CommandId>,
}

/// Why a command ends in no store.
pub(super) enum Abrupt {
    Halt(Halt),
    Stuck(CommandId),
}

impl<'a> Semantics<'a> {
    pub fn new(program: &'a Program, scheduler: Scheduler, fuel: u64) -> Semantics<'a> {
        let allowance = Allowance::of_fuel(fuel);
        Semantics {
            program,
            scheduler,
            items: Vec::new(),
            choices: Vec::new(),
            allowance,
        }
    }

    pub fn ending(&mut self, command: CommandId, mut store: Store) -> Result<Ending, Limit> {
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
    pub fn rule(&mut self, command: CommandId, store: &mut Store) -> Result<Rule<'a>, Abrupt> {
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
            // ⟨e, σ⟩ ⇓ v  ⟹  ⟨write e, σ⟩ ⇓ σ, showing v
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
            // ⟨bᵢ, σ⟩ ⇓ true, ⟨cᵢ, σ⟩ ⇓ σ′  ⟹  ⟨if … bᵢ → cᵢ … fi, σ⟩ ⇓ σ′; `do` is like `while`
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
            // ⟨the body of p, σ⟩ ⇓ σ′  ⟹  ⟨p, σ⟩ ⇓ σ′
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
