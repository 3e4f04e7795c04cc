//! The continuation semantics: a command means a function of all that is still to be done.
//!
//! A continuation `κ` holds the multiset of waiting processes. `‖` does no more than add to it, and
//! all interleaving is in one equation, which gives each process the next step:
//!
//! ```text
//! K κ σ = ⋃ { ⟦c⟧ (κ − c) σ | c waits in κ }  ∪  ⋃ { K (κ − c!e − c?x) σ[x ↦ ⟦e⟧σ] }
//! ⟦act a⟧ κ σ = a · K κ σ          ⟦c₀ ‖ c₁⟧ κ = K (κ + c₀ + c₁)
//! ```
//!
//! Each process belongs to a *team*. The last to leave a team goes on with what follows the team's
//! command; hiding and atomic blocks are teams too. Nothing here uses the small-step relation.

use super::sets::{Set, Sets, Tip};
use crate::expression::Name;
use crate::imp::ending::Halt;
use crate::imp::fixpoint::{Approximant, Orbit};
use crate::imp::limit::{Allowance, Recursive};
use crate::imp::program::{Command, CommandId, Communication};
use crate::imp::{Item, Limit, Program, Store};
use crate::interner::Interner;

pub fn traces(
    program: &Program,
    store: &Store,
    length: usize,
    sets: &mut Sets,
) -> Result<Set, Limit> {
    let known = Approximant::new(sets.tip(Tip::Diverge));
    let (agendas, teams) = (Interner::default(), Interner::default());
    let mut semantics = Semantics {
        program,
        sets,
        agendas,
        teams,
        known,
    };
    let mut continuation = Continuation::default();
    let main = semantics.before(program.main, Process::default());
    semantics.admit(vec![main], &mut continuation)?;
    loop {
        let traces = semantics.traces((continuation.clone(), store.clone(), length))?;
        if semantics.known.is_stationary() {
            return Ok(traces);
        }
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Continuation {
    /// Sorted. Each has a command that takes a step first on its agenda.
    waiting: Vec<Process>,
    /// The atomic block that is under way: only its members may take a step.
    lock: Option<u32>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Process {
    /// The commands that it has to do before it leaves its team.
    agenda: Option<u32>,
    team: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Team {
    purpose: Purpose,
    /// Who goes on when the team has finished.
    heir: Process,
    /// Tells apart teams that are otherwise alike, and exist at one time.
    serial: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Purpose {
    Join,
    Hide(Name),
    Atomic,
}

/// With how many more items a trace has room for.
type Argument = (Continuation, Store, usize);

/// One term of the union that `K κ σ` is.
enum Term {
    End(Tip),
    Then(Option<Item>, Argument),
}

/// A communication that the process at `index` is ready for, and what that process then is.
struct Offer {
    index: usize,
    communication: Communication,
    after: Process,
}

struct Semantics<'a> {
    program: &'a Program,
    sets: &'a mut Sets,
    agendas: Interner<(CommandId, Option<u32>)>,
    teams: Interner<Team>,
    known: Approximant<Argument, Set>,
}

impl Semantics<'_> {
    /// `K κ σ`
    fn traces(&mut self, argument: Argument) -> Result<Set, Limit> {
        if let Some(known) = self.known.open(argument.clone()) {
            return Ok(known);
        }
        // Steps that are silent and forced are taken here, so that a long loop needs no recursion.
        let (mut terms, mut orbit) = (self.terms(&argument)?, Orbit::default());
        while let [Term::Then(None, next)] = &terms[..] {
            terms = if orbit.returns_to(next) {
                vec![Term::End(Tip::Diverge)]
            } else {
                self.terms(next)?
            };
        }
        let mut parts = Vec::new();
        for term in terms {
            parts.push(match term {
                Term::End(tip) => self.sets.tip(tip),
                Term::Then(item, next) => {
                    let rest = self.recurse(|semantics| semantics.traces(next))?;
                    item.map_or(rest, |item| self.sets.prefix(item, rest))
                }
            });
        }
        let traces = self.sets.union(parts)?;
        Ok(self.known.close(&argument, traces))
    }

    fn terms(&mut self, argument: &Argument) -> Result<Vec<Term>, Limit> {
        let (continuation, store, _) = argument;
        let (mut terms, mut offers) = (Vec::new(), Vec::new());
        for (index, process) in continuation.waiting.iter().enumerate() {
            if continuation
                .lock
                .is_none_or(|lock| self.teams_of(process.team).any(|it| it == lock))
                && let Err(halt) = self.clause(index, argument, &mut terms, &mut offers)
            {
                terms.push(halt.failure().map(|_| Term::End(Tip::Fail))?);
            }
        }
        for sender in offers.iter().filter(|offer| offer.communication.sends) {
            for receiver in offers.iter().filter(|offer| !offer.communication.sends) {
                if sender.index == receiver.index || self.channel(sender) != self.channel(receiver)
                {
                    continue;
                }
                let mut store = store.clone();
                let [value, target] = [sender, receiver].map(|it| it.communication.expression);
                terms.push(match self.program.assign(target, value, &mut store) {
                    Ok(()) => self.step(
                        &[sender, receiver].map(|it| (it.index, it.after)),
                        None,
                        store,
                        argument,
                    )?,
                    Err(halt) => halt.failure().map(|_| Term::End(Tip::Fail))?,
                });
            }
        }
        if terms.is_empty() {
            terms.push(Term::End(if continuation.waiting.is_empty() {
                Tip::Done(0)
            } else {
                Tip::Deadlock
            }));
        }
        Ok(terms)
    }

    /// `⟦c⟧ (κ − c) σ`, for the process at `index`.
    fn clause(
        &mut self,
        index: usize,
        argument: &Argument,
        terms: &mut Vec<Term>,
        offers: &mut Vec<Offer>,
    ) -> Result<(), Halt> {
        let program = self.program;
        let (process, mut store) = (argument.0.waiting[index], argument.1.clone());
        let Some((command, rest)) = self.first(process) else {
            return Ok(());
        };
        let (mut item, mut afters) = (None, Vec::new());
        match program[command] {
            // ⟦x := e⟧ κ σ = K κ σ[x ↦ ⟦e⟧σ]
            Command::Assign(target, value) => {
                program.assign(target, value, &mut store)?;
                afters.push(rest);
            }
            // ⟦write e⟧ κ σ = ⟦e⟧σ · K κ σ
            Command::Write(value) => {
                (item, afters) = (Some(Item::Value(program.value(value, &store)?)), vec![rest])
            }
            Command::Act(name) => (item, afters) = (Some(Item::Action(name)), vec![rest]),
            // ⟦c₀ or c₁⟧ κ σ = K (κ + c₀) σ ∪ K (κ + c₁) σ
            Command::Choice(ref branches) => {
                afters.extend(branches.iter().map(|&branch| self.before(branch, rest)))
            }
            // ⟦if b then c₀ else c₁⟧ κ σ = K (κ + (⟦b⟧σ ? c₀ : c₁)) σ
            Command::If(test, yes, no) => {
                let branch = program.holds(test, &store)?.then_some(yes).or(no);
                afters.push(branch.map_or(rest, |branch| self.before(branch, rest)));
            }
            // ⟦while b do c⟧ κ σ = ⟦b⟧σ ? K (κ + (c; while b do c)) σ : K κ σ
            Command::While(test, body) => {
                afters.push(if program.holds(test, &store)? {
                    self.before(body, process)
                } else {
                    rest
                });
            }
            // ⟦if b₀ → c₀ □ … fi⟧ κ σ = ⋃ {K (κ + cᵢ) σ | ⟦bᵢ⟧σ}, or {fail} if there is none
            Command::Select(ref arms) | Command::Repeat(ref arms) => {
                let repeats = matches!(program[command], Command::Repeat(_));
                let open = program.open_arms(arms, &store)?;
                match (open.is_empty(), repeats) {
                    (true, true) => afters.push(rest),
                    (true, false) => terms.push(Term::End(Tip::Fail)),
                    (false, _) => {}
                }
                for arm in open {
                    let after = self.before(arm.body, if repeats { process } else { rest });
                    match arm.communication {
                        Some(communication) => offers.push(Offer {
                            index,
                            communication,
                            after,
                        }),
                        None => afters.push(after),
                    }
                }
            }
            Command::Communicate(communication) => offers.push(Offer {
                index,
                communication,
                after: rest,
            }),
            Command::Call(procedure) | Command::Mu(procedure) => {
                afters.push(self.before(program[procedure].body, rest))
            }
            // ⟦abort⟧ κ σ = {fail}
            _ => terms.push(Term::End(Tip::Fail)),
        }
        for after in afters {
            terms.push(self.step(&[(index, after)], item.clone(), store.clone(), argument)?);
        }
        Ok(())
    }

    /// The term for a step in which the processes at some indices become others.
    fn step(
        &mut self,
        moved: &[(usize, Process)],
        item: Option<Item>,
        store: Store,
        argument: &Argument,
    ) -> Result<Term, Limit> {
        let (continuation, _, room) = argument;
        self.allowance()
            .spend(1 + (continuation.waiting.len() + store.size()) / 4)?;
        let Some(room) = room.checked_sub(item.is_some().into()) else {
            return Ok(Term::End(Tip::Cut));
        };
        let others = continuation.waiting.iter().enumerate();
        let others = others.filter(|(index, _)| moved.iter().all(|it| it.0 != *index));
        let waiting = others.map(|(_, process)| *process).collect();
        let mut next = Continuation {
            waiting,
            lock: self.block_of(moved[0].1.team),
        };
        self.admit(moved.iter().map(|it| it.1).collect(), &mut next)?;
        Ok(Term::Then(item, (next, store, room)))
    }

    /// Adds processes to a continuation, by the clauses that take no step.
    fn admit(
        &mut self,
        mut arriving: Vec<Process>,
        continuation: &mut Continuation,
    ) -> Result<(), Limit> {
        let program = self.program;
        while let Some(process) = arriving.pop() {
            let is_alive = |semantics: &Self, team| {
                let mut all = continuation.waiting.iter().chain(&arriving);
                all.any(|other| semantics.teams_of(other.team).any(|it| it == team))
            };
            let Some((command, rest)) = self.first(process) else {
                if let Some(team) = process.team.filter(|&team| !is_alive(self, team)) {
                    let heir = self.teams[team].heir;
                    if continuation.lock == Some(team) {
                        continuation.lock = self.block_of(heir.team);
                    }
                    arriving.push(heir);
                }
                continue;
            };
            let (purpose, members) = match &program[command] {
                // ⟦c₀; c₁⟧ κ = ⟦c₀⟧ (c₁ then κ)
                Command::Sequence(parts) => {
                    arriving.push(
                        parts
                            .iter()
                            .rfold(rest, |rest, &part| self.before(part, rest)),
                    );
                    continue;
                }
                Command::Letrec(_, scope) => {
                    arriving.push(self.before(*scope, rest));
                    continue;
                }
                Command::Call(procedure) | Command::Mu(procedure)
                    if !program.node(command).is_unguarded =>
                {
                    arriving.push(self.before(program[*procedure].body, rest));
                    continue;
                }
                Command::Parallel(branches) => (Purpose::Join, &branches[..]),
                Command::Hide(body, channel) => {
                    (Purpose::Hide(*channel), std::slice::from_ref(body))
                }
                Command::Atomic(body) => (Purpose::Atomic, std::slice::from_ref(body)),
                _ => {
                    continuation.waiting.push(process);
                    continue;
                }
            };
            // With nothing to follow them, branches can be members of the team that they are in.
            let mut team = rest.team;
            if purpose != Purpose::Join || rest.agenda.is_some() {
                for serial in 0.. {
                    let new = self.teams.insert(Team {
                        purpose,
                        heir: rest,
                        serial,
                    });
                    team = Some(new);
                    let search = self.teams_of(team).count() * (1 + continuation.waiting.len());
                    self.allowance().spend(search / 16)?;
                    if !is_alive(self, new) {
                        break;
                    }
                }
            }
            self.allowance().spend(members.len())?;
            arriving.extend(
                members
                    .iter()
                    .map(|&member| self.before(member, Process { agenda: None, team })),
            );
        }
        continuation.waiting.sort();
        Ok(())
    }

    /// `process`, with `command` to do first.
    fn before(&mut self, command: CommandId, process: Process) -> Process {
        match self.program.node(command).is_idle {
            true => process,
            false => Process {
                agenda: Some(self.agendas.insert((command, process.agenda))),
                ..process
            },
        }
    }

    fn first(&self, process: Process) -> Option<(CommandId, Process)> {
        let (command, agenda) = self.agendas[process.agenda?];
        Some((command, Process { agenda, ..process }))
    }

    /// A team, and those that it is part of.
    fn teams_of(&self, team: Option<u32>) -> impl Iterator<Item = u32> {
        std::iter::successors(team, |&team| self.teams[team].heir.team)
    }

    fn block_of(&self, team: Option<u32>) -> Option<u32> {
        self.teams_of(team)
            .find(|&team| self.teams[team].purpose == Purpose::Atomic)
    }

    /// A channel is its name, and the team that keeps it to itself.
    fn channel(&self, offer: &Offer) -> (Name, Option<u32>) {
        let name = offer.communication.channel;
        let keeps = |&team: &u32| {
            [Purpose::Hide(name), Purpose::Atomic].contains(&self.teams[team].purpose)
        };
        (name, self.teams_of(offer.after.team).find(keeps))
    }
}

impl Recursive for Semantics<'_> {
    fn allowance(&mut self) -> &mut Allowance {
        self.sets.allowance()
    }
}
