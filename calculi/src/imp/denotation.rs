//! The denotational semantics of programs without parallelism.
//!
//! A command means a function from stores to sets of outcomes, in the Plotkin powerdomain: ⊥ is a
//! member wherever some run does not end. Items are not part of it; `traces` has those.

use std::collections::BTreeSet;

use super::ending::Halt;
use super::fixpoint::{Approximant, Orbit};
use super::limit::{Allowance, Recursive};
use super::program::{Arm, Command, CommandId, ProcedureId};
use super::{Limit, Outcome, Program, Store};

pub type Meaning = BTreeSet<Outcome>;

const BOTTOM: Outcome = Outcome::Diverge;

/// `⟦program⟧ store`. With `unfold`, each loop and each `letrec` means that approximant of itself.
pub fn denote(
    program: &Program,
    store: &Store,
    unfold: Option<u64>,
    fuel: u64,
) -> Result<Meaning, Limit> {
    program.require_sequential("a function on stores")?;
    let mut semantics = Semantics {
        program,
        unfold,
        levels: vec![0; program.procedures.len()],
        procedures: Approximant::new([BOTTOM].into()),
        allowance: Allowance::of_fuel(fuel),
    };
    loop {
        let meaning = semantics.meaning(program.main, store.clone())?;
        if semantics.procedures.is_stationary() {
            return Ok(meaning);
        }
    }
}

struct Semantics<'a> {
    program: &'a Program,
    unfold: Option<u64>,
    /// Under `unfold`, which approximant each `letrec` stands for here.
    levels: Vec<u64>,
    procedures: Approximant<(ProcedureId, Store), Meaning>,
    allowance: Allowance,
}

impl Semantics<'_> {
    fn meaning(&mut self, command: CommandId, store: Store) -> Result<Meaning, Limit> {
        self.recurse(|semantics| or_fail(semantics.clause(command, store)))
    }

    fn clause(&mut self, command: CommandId, mut store: Store) -> Result<Meaning, Halt> {
        let program = self.program;
        let done = |store| Meaning::from([Outcome::Done(store)]);
        Ok(match program[command] {
            // ⟦skip⟧σ = {σ}
            Command::Skip | Command::Act(_) => done(store),
            // ⟦abort⟧σ = {fail}
            Command::Abort => [Outcome::Fail].into(),
            // ⟦x := e⟧σ = {σ[x ↦ ⟦e⟧σ]}
            Command::Assign(target, value) => {
                program.assign(target, value, &mut store)?;
                done(store)
            }
            // ⟦write e⟧σ = {σ}, or {fail} if e fails
            Command::Write(value) => program.value(value, &store).map(|_| done(store))?,
            // ⟦c₀; c₁⟧ = ⟦c₁⟧† ∘ ⟦c₀⟧
            Command::Sequence(ref parts) => parts
                .iter()
                .try_fold(done(store), |before, &part| self.extend(part, before))?,
            // ⟦c₀ or c₁⟧σ = ⟦c₀⟧σ ∪ ⟦c₁⟧σ
            Command::Choice(ref branches) => self.union(branches, store)?,
            // ⟦if b then c₀ else c₁⟧σ = ⟦b⟧σ ? ⟦c₀⟧σ : ⟦c₁⟧σ
            Command::If(test, yes, no) => {
                match program.holds(test, &store)?.then_some(yes).or(no) {
                    Some(branch) => self.meaning(branch, store)?,
                    None => done(store),
                }
            }
            // ⟦if b₀ → c₀ □ … fi⟧σ = ⋃ {⟦cᵢ⟧σ | ⟦bᵢ⟧σ}, or {fail} if there is none
            Command::Select(ref arms) => match program.open_arms(arms, &store)?[..] {
                [] => [Outcome::Fail].into(),
                ref open => self.guarded(open, store)?,
            },
            Command::While(test, body) => self.limit_of_loop(
                &[Arm {
                    test: Some(test),
                    communication: None,
                    body,
                }],
                store,
            )?,
            Command::Repeat(ref arms) => self.limit_of_loop(arms, store)?,
            // With no parallelism there is no partner.
            Command::Communicate(_) | Command::Parallel(_) => [Outcome::Deadlock].into(),
            Command::Atomic(body) | Command::Hide(body, _) => self.meaning(body, store)?,
            // ⟦letrec p be c in d⟧ρ = ⟦d⟧ρ[p ↦ fix (λf. ⟦c⟧ρ[p ↦ f])]
            Command::Letrec(ref procedures, scope) => {
                self.at_level(procedures[0], self.unfold, |it| it.meaning(scope, store))?
            }
            // ⟦mu p. c⟧ρ = fix (λf. ⟦c⟧ρ[p ↦ f])
            Command::Mu(procedure) => {
                self.at_level(procedure, self.unfold, |it| it.call(procedure, store))?
            }
            Command::Call(procedure) => self.call(procedure, store)?,
        })
    }

    /// `⟦while b do c⟧ = ⊔ₙ Wₙ`, where `W₀ σ = {⊥}` and `Wₙ₊₁ σ = ⟦b⟧σ ? Wₙ†(⟦c⟧σ) : {σ}`.
    ///
    /// So `Wₙ σ` holds the ends that come in fewer than n turns, and ⊥ if any store is left after
    /// n. The chain is constant once none is left, or once those that are left have been before.
    fn limit_of_loop(&mut self, arms: &[Arm], store: Store) -> Result<Meaning, Limit> {
        let (mut ends, mut left) = (Meaning::new(), BTreeSet::from([store]));
        let (mut n, mut orbit) = (0, Orbit::default());
        while !left.is_empty() {
            if self.unfold == Some(n) || orbit.returns_to(&left) {
                ends.insert(BOTTOM);
                break;
            }
            for store in std::mem::take(&mut left) {
                self.allowance.spend(1 + store.size() / 64)?;
                let turn = match self.program.open_arms(arms, &store) {
                    Ok(open) if open.is_empty() => {
                        ends.insert(Outcome::Done(store));
                        continue;
                    }
                    Ok(open) => self.guarded(&open, store)?,
                    Err(halt) => or_fail(Err(halt))?,
                };
                for outcome in turn {
                    match outcome {
                        Outcome::Done(store) => left.insert(store),
                        end => ends.insert(end),
                    };
                }
            }
            n += 1;
        }
        Ok(ends)
    }

    fn call(&mut self, procedure: ProcedureId, store: Store) -> Result<Meaning, Limit> {
        let body = self.program[procedure].body;
        if self.unfold.is_some() {
            return match self.levels[self.program[procedure].group.0 as usize].checked_sub(1) {
                None => Ok([BOTTOM].into()),
                lower => self.at_level(procedure, lower, |it| it.meaning(body, store)),
            };
        }
        self.allowance.spend(store.size() / 4)?;
        let argument = (procedure, store);
        if let Some(known) = self.procedures.open(argument.clone()) {
            return Ok(known);
        }
        let meaning = self.meaning(body, argument.1.clone())?;
        Ok(self.procedures.close(&argument, meaning))
    }

    /// Evaluates with the procedures of one `letrec` standing for their approximants at `level`.
    fn at_level(
        &mut self,
        procedure: ProcedureId,
        level: Option<u64>,
        evaluate: impl FnOnce(&mut Self) -> Result<Meaning, Limit>,
    ) -> Result<Meaning, Limit> {
        let group = self.program[procedure].group.0 as usize;
        let outer = std::mem::replace(&mut self.levels[group], level.unwrap_or(0));
        let meaning = evaluate(self);
        self.levels[group] = outer;
        meaning
    }

    fn guarded(&mut self, open: &[&Arm], store: Store) -> Result<Meaning, Limit> {
        let ready = open.iter().filter(|arm| arm.communication.is_none());
        match &ready.map(|arm| arm.body).collect::<Vec<_>>()[..] {
            [] => Ok([Outcome::Deadlock].into()),
            bodies => self.union(bodies, store),
        }
    }

    fn union(&mut self, commands: &[CommandId], store: Store) -> Result<Meaning, Limit> {
        let mut union = Meaning::new();
        for (&command, store) in commands
            .iter()
            .zip(std::iter::repeat_n(store, commands.len()))
        {
            union.extend(self.meaning(command, store)?);
        }
        Ok(union)
    }

    /// `⟦command⟧†`, which applies it to each store and keeps the other outcomes.
    fn extend(&mut self, command: CommandId, before: Meaning) -> Result<Meaning, Limit> {
        let mut after = Meaning::new();
        for outcome in before {
            match outcome {
                Outcome::Done(store) => after.extend(self.meaning(command, store)?),
                end => _ = after.insert(end),
            }
        }
        Ok(after)
    }
}

impl Recursive for Semantics<'_> {
    fn allowance(&mut self) -> &mut Allowance {
        &mut self.allowance
    }
}

fn or_fail(meaning: Result<Meaning, Halt>) -> Result<Meaning, Limit> {
    meaning.or_else(|halt| halt.failure().map(|_| [Outcome::Fail].into()))
}
