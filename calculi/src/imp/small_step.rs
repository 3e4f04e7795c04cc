//! The small-step relation, `⟨c, σ⟩ → ⟨c′, σ′⟩`, for the whole language.
//!
//! [`Relation::moves`] lists the steps that a configuration can take, always in the same order, so
//! that a schedule is a list of places in such lists. [`Relation::take`] takes one of them.

use pcf_syntax::deep;

use super::ending::Halt;
use super::limit::Allowance;
use super::process::{Kind, Pending, Process, Processes};
use super::program::{Command, CommandId, Communication, Program};
use super::{Failure, Item, Limit, Store};
use crate::explore::DEFAULT_MAX_STATES;
use crate::expression::Value;

/// How many forced steps inside an atomic block are taken as one. A block that is longer, or that
/// chooses, has states inside it; no other process moves in those.
const ATOMIC_STRIDE: usize = 64;
/// Each of those steps copies the whole process, so a large one takes fewer.
const MAX_STRIDE_WORK: usize = 2048;
const MAX_MOVES: usize = 1_000_000;
/// A state of more bytes than this is paid for by its length.
const ORDINARY_STATE: usize = 512;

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
    number: u32,
    pub command: CommandId,
    then: Pending,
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

pub struct Relation<'a> {
    pub program: &'a Program,
    pub processes: Processes<'a>,
}

impl<'a> Relation<'a> {
    pub fn new(program: &'a Program) -> Relation<'a> {
        Relation {
            program,
            processes: Processes::new(program),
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
        let program = self.program;
        let (mut item, mut partner) = (None, None);
        let (rule, place, next) = match *chosen {
            Move::Plain(place) => {
                let (rule, next) = self.plain(place.command, &mut store, &mut item)?;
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
                program.assign(target, sender.communication.expression, &mut store)?;
                partner = Some(receiver);
                ("communicate", sender.place, sender.arm)
            }
            Move::Open(offer, ref given) => {
                let expression = offer.communication.expression;
                match given {
                    Some(value) => program.put(expression, value.clone(), &mut store)?,
                    None => item = Some(Item::Value(program.value(expression, &store)?)),
                }
                ("open", offer.place, offer.arm)
            }
        };
        let first = self.after(place, next)?;
        let process = match partner {
            None => self.processes.replace(process, &mut [first])?,
            Some(Offer { place, arm, .. }) => {
                let second = self.after(place, arm)?;
                self.processes.replace(process, &mut [first, second])?
            }
        };
        Ok(Step {
            rule,
            item,
            next: Configuration { process, store },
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
    /// The commands that take part.
    pub fn commands(&self) -> Vec<CommandId> {
        match self {
            Move::Plain(place)
            | Move::Choose(place, _)
            | Move::Exit(place)
            | Move::Halt(place, _) => {
                vec![place.command]
            }
            Move::Meet { sender, receiver } => vec![sender.place.command, receiver.place.command],
            Move::Open(offer, _) => vec![offer.place.command],
        }
    }
}

impl Configuration {
    /// Appends it to a packed state. That is never empty, which leaves room for other states.
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        bytes.push(self.process.is_some().into());
        self.store.encode(bytes);
        self.process
            .iter()
            .for_each(|process| process.encode(bytes));
    }

    pub fn decode(program: &Program, bytes: &[u8]) -> Configuration {
        let mut rest = &bytes[1..];
        let store = Store::decode(program, &mut rest);
        let process = (bytes[0] == 1).then(|| Process::decode(&mut rest));
        Configuration { process, store }
    }

    pub fn is_locked(&self) -> bool {
        self.process.as_ref().is_some_and(Process::is_locked)
    }
}

/// Packs the successors in an exploration. Where states grow without end, each costs more than the
/// last, and counting them is not enough to stop in time.
pub struct Packer {
    bytes: Vec<u8>,
    allowance: Allowance,
}

impl Packer {
    pub fn new(max_states: usize) -> Packer {
        // A low limit on states still allows a few large ones.
        let bytes_each = (DEFAULT_MAX_STATES / max_states.max(1)).max(20);
        Packer {
            bytes: Vec::new(),
            allowance: Allowance::of_states(max_states, bytes_each as u64),
        }
    }

    pub fn pack(&mut self, prefix: &[u8], configuration: &Configuration) -> Result<&[u8], Limit> {
        self.bytes.clear();
        self.bytes.extend_from_slice(prefix);
        configuration.encode(&mut self.bytes);
        self.allowance
            .spend(self.bytes.len().saturating_sub(ORDINARY_STATE))?;
        Ok(&self.bytes)
    }
}
