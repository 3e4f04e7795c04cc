//! One run by the small-step relation, a step at a time.

use pcf_syntax::outcome::Limits;

use super::fixpoint::Orbit;
use super::program::{Command, CommandId};
use super::small_step::{Configuration, Move, Moves, Relation};
use super::{Ending, Item, Limit, Program, Scheduler, Store};
use crate::expression::{Expression, Reduction};

const STEPS_BETWEEN_MEASURES: u64 = 1 << 10;
/// About what a cell of an array takes.
const BYTES_PER_VALUE: usize = 128;
/// How many steps of one expression are shown.
const MAX_REDUCTIONS: usize = 500;

pub struct Run<'a> {
    relation: Relation<'a>,
    now: Configuration,
    scheduler: Scheduler,
    limits: Limits,
    found: Moves,
    /// The place in `found` of the last move.
    chosen: usize,
    steps: u64,
    /// Watches a schedule that repeats, for the moment when the run does too.
    orbit: Orbit<(usize, Vec<u8>)>,
}

pub enum Event {
    Step {
        rule: &'static str,
        item: Option<Item>,
    },
    /// After this, the run is over.
    End(Ending),
}

/// An expression on its way to a value: each form after the first has the rule that gave it.
pub type Reductions = Vec<(String, &'static str)>;

impl<'a> Run<'a> {
    pub fn new(
        program: &'a Program,
        store: Store,
        scheduler: Scheduler,
        limits: &Limits,
    ) -> Result<Run<'a>, Limit> {
        let mut relation = Relation::new(program);
        Ok(Run {
            now: relation.start(store)?,
            relation,
            scheduler,
            limits: limits.clone(),
            found: Moves::default(),
            chosen: 0,
            steps: 0,
            orbit: Orbit::default(),
        })
    }

    /// Runs to the end.
    pub fn finish(mut self, mut show: impl FnMut(Item)) -> Result<Ending, Limit> {
        loop {
            match self.step()? {
                Event::Step { item, .. } => item.into_iter().for_each(&mut show),
                Event::End(ending) => return Ok(ending),
            }
        }
    }

    pub fn step(&mut self) -> Result<Event, Limit> {
        self.relation.moves(&self.now, &mut self.found)?;
        let Some(process) = &self.now.process else {
            return Ok(Event::End(Ending::Done(self.now.store.clone())));
        };
        if self.found.moves.is_empty() {
            let waiting = process.commands().into_iter();
            let waiting = waiting.map(|command| self.relation.program.span(command));
            return Ok(Event::End(Ending::Deadlock(waiting.collect())));
        }
        if let Some(place) = self.scheduler.place_in_cycle() {
            let mut bytes = Vec::new();
            self.now.encode(&mut bytes);
            if self.orbit.returns_to(&(place, bytes)) {
                return Ok(Event::End(Ending::Diverge));
            }
        }
        self.check_limits()?;
        self.steps += 1;
        self.chosen = self.scheduler.choose(self.found.moves.len())?;
        let store = std::mem::take(&mut self.now.store);
        Ok(
            match self
                .relation
                .take(process, store, &self.found.moves[self.chosen])
            {
                Ok(step) => {
                    self.now = step.next;
                    Event::Step {
                        rule: step.rule,
                        item: step.item,
                    }
                }
                Err(halt) => Event::End(Ending::Fail(halt.failure()?)),
            },
        )
    }

    fn check_limits(&self) -> Result<(), Limit> {
        if self.limits.fuel == Some(self.steps) {
            return Err(Limit::Fuel(self.steps));
        }
        if self.steps.is_multiple_of(STEPS_BETWEEN_MEASURES) {
            if self.relation.processes.lists.size() > self.limits.stack {
                return Err(Limit::Stack);
            } else if self.now.store.size().saturating_mul(BYTES_PER_VALUE) > self.limits.heap {
                return Err(Limit::Heap);
            }
        }
        Ok(())
    }

    /// What is left to run, as a command.
    pub fn command(&self) -> String {
        super::print::process(
            self.relation.program,
            &self.relation.processes.lists,
            self.now.process.as_ref(),
        )
    }

    pub fn store(&self) -> &Store {
        &self.now.store
    }

    /// Whether it is in the middle of an atomic block.
    pub fn is_locked(&self) -> bool {
        self.now.is_locked()
    }

    /// The small steps of the expressions that the last step evaluated, in the store `before` it.
    pub fn reductions(&self, before: &Store) -> Vec<Reductions> {
        let program = self.relation.program;
        let mut evaluated = Vec::new();
        for command in self.moved() {
            match &program[command] {
                Command::Select(arms) | Command::Repeat(arms) => {
                    evaluated.extend(arms.iter().filter_map(|arm| Some((arm.test?, false))));
                }
                Command::Communicate(_) => {}
                other => evaluated.extend(other.expressions().into_iter().rev()),
            }
        }
        if let Some(Move::Meet { sender, receiver }) = self.found.moves.get(self.chosen) {
            evaluated.push((sender.communication.expression, false));
            evaluated.push((receiver.communication.expression, true));
        }
        let roots =
            evaluated
                .into_iter()
                .flat_map(|(id, is_assigned)| match &program.expressions[id] {
                    Expression::Variable(_, indices) if is_assigned => indices.clone(),
                    _ => vec![id],
                });
        let reduce = |root| {
            let mut reduction =
                Reduction::new(&program.expressions, root, before, program.discipline);
            let mut forms = vec![(reduction.show(), "")];
            loop {
                match reduction.step() {
                    Ok(Some(_)) if forms.len() > MAX_REDUCTIONS => forms.push(("…".into(), "")),
                    Ok(Some(rule)) => {
                        forms.push((reduction.show(), rule));
                        continue;
                    }
                    Ok(None) => {}
                    Err(_) => forms.push(("fail".into(), "fail")),
                }
                return forms;
            }
        };
        roots.map(reduce).filter(|forms| forms.len() > 1).collect()
    }

    fn moved(&self) -> Vec<CommandId> {
        self.found
            .moves
            .get(self.chosen)
            .map_or(Vec::new(), |chosen| chosen.commands())
    }
}
