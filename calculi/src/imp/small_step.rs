//! The small-step relation, `⟨c, σ⟩ → ⟨c′, σ′⟩`, for the whole language.
//!
//! [`Relation::moves`] lists the steps that a configuration can take, always in the same order, so
//! that a schedule is a list of places in such lists. [`Relation::take`] takes one of them.

use pcf_syntax::deep;

use super::ending::Halt;
use super::process::{Kind, Pending, Process, Processes};
use super::program::{Command, CommandId, Communication, Program};
use super::{Failure, Item, Limit, Store};
use crate::expression::Value;

/// How many forced steps inside an atomic block are taken as one. A block that is longer, or that
/// chooses, has states inside it; no other process moves in those.
pub const ATOMIC_STRIDE: usize = 64;
/// Each of those steps copies the whole process, so a large one takes fewer.
const MAX_STRIDE_WORK: usize = 2048;
const MAX_MOVES: usize = 1_000_000;

pub struct Configuration {
    /// `None` once the program has finished.
    pub process: Option<Process>,
    pub store: Store,
}

#[derive(Clone, Debug)]
pub enum Move {
    /// The one step of an assignment, a `write`, a test and the like.
    Plain(Place),
    /// Into a branch of `or`, or an arm whose guard is true.
    Choose(Place, CommandId),
    /// Out of a `do` whose guards are all false.
    Exit(Place),
    Halt(Place, Halt),
    Meet {
        sender: Offer,
        receiver: Offer,
    },
    /// With a partner outside the program; for an input, with the value that it gives.
    Open(Offer, Option<Value>),
}

/// A command that is about to take a step.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// Counted from the left.
    pub number: u32,
    pub command: CommandId,
    pub then: Pending,
}

/// A communication that waits for a partner.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub place: Place,
    pub communication: Communication,
    /// The body of the arm that it guards.
    arm: Option<CommandId>,
}

/// What a configuration can do.
#[derive(Default)]
pub struct Moves {
    pub moves: Vec<Move>,
    /// The communications on channels that are not hidden.
    pub offers: Vec<Offer>,
    places: u32,
}

pub struct Step {
    pub rule: &'static str,
    pub item: Option<Item>,
    pub next: Configuration,
}

/// What a move does to the commands that take part: what stands at each of their places after it.
pub struct Change {
    rule: &'static str,
    pub item: Option<Item>,
    pub first: (u32, Option<Process>),
    pub second: Option<(u32, Option<Process>)>,
}

pub struct Relation<'a> {
    pub program: &'a Program,
    pub processes: Processes<'a>,
    /// How many forced steps have been taken together with another.
    pub strides: usize,
}

impl<'a> Relation<'a> {
    pub fn new(program: &'a Program) -> Relation<'a> {
        Relation {
            program,
            processes: Processes::new(program),
            strides: 0,
        }
    }

    pub fn start(&mut self, store: Store) -> Result<Configuration, Limit> {
        let process = self.processes.main()?;
        Ok(Configuration { process, store })
    }

    pub fn moves(&self, configuration: &Configuration, found: &mut Moves) -> Result<(), Limit> {
        found.moves.clear();
        found.offers.clear();
        found.places = 0;
        if let Some(process) = &configuration.process {
            self.collect(process, &configuration.store, found)?;
            pair(&found.offers, &mut found.moves)?;
        }
        Ok(())
    }

    /// Adds the moves and offers of `process`. Tells whether it is inside an atomic block, in which
    /// case they are the only ones.
    fn collect(&self, process: &Process, store: &Store, found: &mut Moves) -> Result<bool, Limit> {
        let group = match *process {
            Process::Group(ref group) => group,
            Process::At(command, then) => {
                self.moves_at(
                    Place {
                        number: found.places,
                        command,
                        then,
                    },
                    store,
                    found,
                );
                found.places += 1;
                return Ok(false);
            }
        };
        if group.kind == Kind::Entered {
            found.moves.clear();
            found.offers.clear();
        }
        let first_offer = found.offers.len();
        let mut is_locked = false;
        deep(|| {
            for member in &group.members {
                is_locked = is_locked || self.collect(member, store, found)?;
            }
            Ok::<_, Limit>(())
        })?;
        if group.kind != Kind::Parallel {
            let is_private = |offer: &mut Offer| match group.kind {
                Kind::Hide(channel) => offer.communication.channel == channel,
                _ => true,
            };
            let own = if is_locked { 0 } else { first_offer };
            let private: Vec<_> = found.offers.extract_if(own.., is_private).collect();
            pair(&private, &mut found.moves)?;
        }
        Ok(is_locked || group.kind == Kind::Entered)
    }

    fn moves_at(&self, place: Place, store: &Store, found: &mut Moves) {
        let command = &self.program[place.command];
        let Moves { moves, offers, .. } = found;
        match command {
            Command::Choice(branches) => {
                moves.extend(branches.iter().map(|&branch| Move::Choose(place, branch)));
            }
            &Command::Communicate(communication) => offers.push(Offer {
                place,
                communication,
                arm: None,
            }),
            Command::Select(arms) | Command::Repeat(arms) => {
                match self.program.open_arms(arms, store) {
                    Err(halt) => moves.push(Move::Halt(place, halt)),
                    Ok(open) if open.is_empty() => moves.push(match command {
                        Command::Repeat(_) => Move::Exit(place),
                        _ => Move::Halt(
                            place,
                            Halt::Fail(Failure::NoGuard(self.program.span(place.command))),
                        ),
                    }),
                    Ok(open) => open.into_iter().for_each(|arm| match arm.communication {
                        Some(communication) => offers.push(Offer {
                            place,
                            communication,
                            arm: Some(arm.body),
                        }),
                        None => moves.push(Move::Choose(place, arm.body)),
                    }),
                }
            }
            _ => moves.push(Move::Plain(place)),
        }
    }

    /// Takes one of the moves of `process` in `store`.
    pub fn take(&mut self, process: &Process, store: Store, chosen: &Move) -> Result<Step, Halt> {
        self.take_watched(process, store, chosen, |_, _| {})
    }

    /// Also shows `watch` that move, and each forced one that is taken with it.
    #[inline]
    pub fn take_watched(
        &mut self,
        process: &Process,
        store: Store,
        chosen: &Move,
        mut watch: impl FnMut(&Process, &Move),
    ) -> Result<Step, Halt> {
        watch(process, chosen);
        let mut step = self.take_one(process, store, chosen)?;
        let mut found = Moves::default();
        let mut work = 0;
        for _ in 0..ATOMIC_STRIDE {
            let Some(process) = step.next.process.as_ref().filter(|it| it.is_locked()) else {
                break;
            };
            work += self.processes.last_size;
            self.moves(&step.next, &mut found)?;
            // An item is shown even if the block then fails, so it ends the stride.
            let ([forced], None, ..=MAX_STRIDE_WORK) = (&found.moves[..], &step.item, work) else {
                break;
            };
            watch(process, forced);
            self.strides += 1;
            step = Step {
                rule: "atomic",
                ..self.take_one(process, step.next.store, forced)?
            };
        }
        Ok(step)
    }

    fn take_one(
        &mut self,
        process: &Process,
        mut store: Store,
        chosen: &Move,
    ) -> Result<Step, Halt> {
        let Change {
            rule,
            item,
            first,
            second,
        } = self.change(chosen, &mut store)?;
        let process = match second {
            None => self.processes.replace(process, &mut [first])?,
            Some(second) => self.processes.replace(process, &mut [first, second])?,
        };
        Ok(Step {
            rule,
            item,
            next: Configuration { process, store },
        })
    }

    /// The rules. What they do to the store is done in place.
    #[inline]
    pub fn change(&mut self, chosen: &Move, store: &mut Store) -> Result<Change, Halt> {
        let program = self.program;
        let (mut item, mut partner) = (None, None);
        let (rule, place, next) = match *chosen {
            Move::Plain(place) => {
                let (rule, next) = self.plain(place.command, store, &mut item)?;
                (rule, place, next)
            }
            // ⟨c₀ or c₁, σ⟩ → ⟨cᵢ, σ⟩, and ⟨if … bᵢ → cᵢ … fi, σ⟩ → ⟨cᵢ, σ⟩ where bᵢ holds
            Move::Choose(place, branch) => match program[place.command] {
                Command::Choice(_) => ("or", place, Some(branch)),
                _ => ("guard", place, Some(branch)),
            },
            // ⟨do … od, σ⟩ → σ where no guard holds
            Move::Exit(place) => ("do-exit", place, None),
            Move::Halt(_, ref halt) => return Err(halt.clone()),
            // ⟨c!e ‖ c?x, σ⟩ → σ[x ↦ ⟦e⟧σ]
            Move::Meet { sender, receiver } => {
                let target = receiver.communication.expression;
                program.assign(target, sender.communication.expression, store)?;
                partner = Some(receiver);
                ("communicate", sender.place, sender.arm)
            }
            Move::Open(offer, ref given) => {
                let expression = offer.communication.expression;
                match given {
                    Some(value) => program.put(expression, value.clone(), store)?,
                    None => item = Some(Item::Value(program.value(expression, store)?)),
                }
                ("open", offer.place, offer.arm)
            }
        };
        let first = self.after(place, next)?;
        let second = partner
            .map(|offer| self.after(offer.place, offer.arm))
            .transpose()?;
        Ok(Change {
            rule,
            item,
            first,
            second,
        })
    }

    /// The rule of a command that has one step, and the part of it that runs next.
    fn plain(
        &self,
        command: CommandId,
        store: &mut Store,
        item: &mut Option<Item>,
    ) -> Result<(&'static str, Option<CommandId>), Halt> {
        let program = self.program;
        Ok(match program[command] {
            // ⟨x := e, σ⟩ → σ[x ↦ ⟦e⟧σ]
            Command::Assign(target, value) => {
                program.assign(target, value, store)?;
                ("assign", None)
            }
            // ⟨write e, σ⟩ ─⟦e⟧σ→ σ
            Command::Write(value) => {
                *item = Some(Item::Value(program.value(value, store)?));
                ("write", None)
            }
            // ⟨act a, σ⟩ ─a→ σ
            Command::Act(name) => {
                *item = Some(Item::Action(name));
                ("act", None)
            }
            // ⟨if b then c₀ else c₁, σ⟩ → ⟨c₀, σ⟩ where b holds, and else ⟨c₁, σ⟩
            Command::If(test, yes, no) => match program.holds(test, store)? {
                true => ("if-true", Some(yes)),
                false => ("if-false", no),
            },
            // ⟨while b do c, σ⟩ → ⟨c; while b do c, σ⟩ where b holds, and else σ
            Command::While(test, body) => match program.holds(test, store)? {
                true => ("while-true", Some(body)),
                false => ("while-false", None),
            },
            // ⟨p, σ⟩ → ⟨the body of p, σ⟩, where nothing guards the call
            Command::Call(procedure) | Command::Mu(procedure) => {
                ("call", Some(program[procedure].body))
            }
            // ⟨abort, σ⟩ → fail
            _ => return Err(Halt::Fail(Failure::Abort(program.span(command)))),
        })
    }

    /// How many commands are ready in place of an offer, once it has been taken up.
    pub fn threads_after(&mut self, offer: Offer) -> Result<usize, Limit> {
        let after = self.after(offer.place, offer.arm);
        self.processes.take_count();
        Ok(after?.1.map_or(0, |process| process.commands().len()))
    }

    /// What stands at `place` once its command has gone into `part`, or has finished.
    fn after(
        &mut self,
        place: Place,
        part: Option<CommandId>,
    ) -> Result<(u32, Option<Process>), Limit> {
        let process = match (part, &self.program[place.command]) {
            (None, _) => self.processes.resume(place.then)?,
            (Some(body), Command::While(..) | Command::Repeat(_)) => {
                let again = self.processes.again(place.command, place.then);
                self.processes.start(body, again)?
            }
            (Some(part), _) => self.processes.start(part, place.then)?,
        };
        Ok((place.number, process))
    }
}

/// Adds a move for each output that an input of another process matches.
fn pair(offers: &[Offer], moves: &mut Vec<Move>) -> Result<(), Limit> {
    for &sender in offers.iter().filter(|offer| offer.communication.sends) {
        let matches = |other: &&Offer| {
            !other.communication.sends
                && other.communication.channel == sender.communication.channel
                && other.place.number != sender.place.number
        };
        moves.extend(
            offers
                .iter()
                .filter(matches)
                .map(|&receiver| Move::Meet { sender, receiver }),
        );
        if moves.len() > MAX_MOVES {
            return Err(Limit::Processes(MAX_MOVES));
        }
    }
    Ok(())
}

impl Move {
    /// The commands that take part. A sender comes before its receiver.
    pub fn places(&self) -> impl Iterator<Item = Place> + use<> {
        let (first, second) = match *self {
            Move::Plain(place)
            | Move::Choose(place, _)
            | Move::Exit(place)
            | Move::Halt(place, _) => (place, None),
            Move::Meet { sender, receiver } => (sender.place, Some(receiver.place)),
            Move::Open(offer, _) => (offer.place, None),
        };
        std::iter::once(first).chain(second)
    }

    pub fn commands(&self) -> Vec<CommandId> {
        self.places().map(|place| place.command).collect()
    }
}

impl Configuration {
    pub fn is_locked(&self) -> bool {
        self.process.as_ref().is_some_and(Process::is_locked)
    }
}
