//! What is left to run: a command, unfolded as far as the steps that it can take next.
//!
//! Commands that differ only by these laws give one process, and so one state:
//!
//! ```text
//! [[c]; d] = [c; d]
//! skip; c = c        (a; b); c = a; (b; c)       p = the body of p
//! skip ‖ c = c       (a ‖ b) ‖ c = a ‖ (b ‖ c)   ((c \ a); d) \ a = (c; d) \ a
//! ```

use pcf_syntax::deep;

use super::Limit;
use super::program::{Command, CommandId, Program};
use crate::expression::Name;
use crate::interner::Interner;

/// How many processes there may be beyond those that the program's text has.
const MAX_NEW_PROCESSES: usize = 10_000;

#[derive(Debug)]
pub enum Process {
    /// A command that takes a step, and what follows it.
    At(CommandId, Pending),
    Group(Group),
}

#[derive(Debug)]
pub struct Group {
    pub kind: Kind,
    /// At least two if they are parallel, and otherwise one.
    pub members: Vec<Process>,
    pub then: Pending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Parallel,
    Hide(Name),
    Atomic,
    /// An atomic block that has taken a step, so that nothing else may until it has finished.
    Entered,
}

/// A list of commands that wait their turn. Equal lists have one number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pending(pub u32);

/// A loop to come back to, or a sequence to go on with at `from`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cell {
    command: CommandId,
    from: u32,
    rest: Pending,
}

/// What each [`Pending`] stands for.
#[derive(Default)]
pub struct Lists(Interner<Cell>);

/// Makes processes. `None` is the one that has finished.
pub struct Processes<'a> {
    program: &'a Program,
    pub lists: Lists,
    /// How many have been made since the last step.
    made: usize,
    /// How many were made in the last step.
    pub last_size: usize,
}

pub type Made = Result<Option<Process>, Limit>;

impl Kind {
    /// Whether a group of this kind makes one of kind `inner`, directly inside it, needless.
    fn covers(self, inner: Kind) -> bool {
        match self {
            Kind::Parallel => false,
            Kind::Hide(_) => inner == self,
            Kind::Atomic | Kind::Entered => matches!(inner, Kind::Atomic | Kind::Entered),
        }
    }
}

impl Pending {
    pub const NOTHING: Pending = Pending(0);
}

impl<'a> Processes<'a> {
    pub fn new(program: &'a Program) -> Processes<'a> {
        Processes {
            program,
            lists: Lists::default(),
            made: 0,
            last_size: 0,
        }
    }

    pub fn main(&mut self) -> Made {
        let main = self.start(self.program.main, Pending::NOTHING);
        self.take_count();
        main
    }

    /// How many processes have been made since this was last asked.
    pub fn take_count(&mut self) -> usize {
        std::mem::take(&mut self.made)
    }

    /// The process `command; then`.
    pub fn start(&mut self, mut command: CommandId, mut then: Pending) -> Made {
        let program = self.program;
        loop {
            let node = program.node(command);
            let (kind, parts) = match &node.command {
                _ if node.is_idle => return self.resume(then),
                Command::Sequence(_) => {
                    (command, then) = self.split(command, 0, then);
                    continue;
                }
                Command::Call(procedure) | Command::Mu(procedure) if !node.is_unguarded => {
                    command = program[*procedure].body;
                    continue;
                }
                Command::Letrec(_, scope) => {
                    command = *scope;
                    continue;
                }
                Command::Parallel(parts) => (Kind::Parallel, &parts[..]),
                Command::Hide(body, name) => (Kind::Hide(*name), std::slice::from_ref(body)),
                Command::Atomic(body) => (Kind::Atomic, std::slice::from_ref(body)),
                _ => return self.at(command, then).map(Some),
            };
            let mut members = Vec::new();
            for &part in parts {
                join(
                    &mut members,
                    kind,
                    deep(|| self.start(part, Pending::NOTHING))?,
                );
            }
            return self.group(kind, members, then);
        }
    }

    pub fn resume(&mut self, pending: Pending) -> Made {
        let Some(Cell {
            command,
            from,
            rest,
        }) = self.lists.cells(pending).next()
        else {
            return Ok(None);
        };
        let (command, then) = self.split(command, from, rest);
        self.start(command, then)
    }

    /// The list of a loop, and then `rest`.
    pub fn again(&mut self, command: CommandId, rest: Pending) -> Pending {
        self.lists.push(Cell {
            command,
            from: 0,
            rest,
        })
    }

    /// A copy of `process` in which some commands, given by their places from the left, have taken
    /// a step and become other processes.
    pub fn replace(&mut self, process: &Process, steps: &mut [(u32, Option<Process>)]) -> Made {
        let copy = self.copy(process, steps, &mut 0);
        self.last_size = self.take_count();
        copy
    }

    fn copy(
        &mut self,
        process: &Process,
        steps: &mut [(u32, Option<Process>)],
        place: &mut u32,
    ) -> Made {
        match process {
            Process::At(command, then) => {
                *place += 1;
                match steps.iter_mut().find(|step| step.0 + 1 == *place) {
                    Some((_, next)) => Ok(next.take()),
                    None => self.at(*command, *then).map(Some),
                }
            }
            Process::Group(group) => deep(|| {
                let (first, mut members) = (*place, Vec::with_capacity(group.members.len()));
                for member in &group.members {
                    match *member {
                        // Most members are commands that stay as they are.
                        Process::At(command, then) if steps.iter().all(|step| step.0 != *place) => {
                            members.push(Process::At(command, then));
                            *place += 1;
                            self.made += 1;
                        }
                        _ => join(&mut members, group.kind, self.copy(member, steps, place)?),
                    }
                }
                let is_entered = group.kind == Kind::Atomic
                    && steps.iter().any(|step| (first..*place).contains(&step.0));
                self.group(
                    if is_entered {
                        Kind::Entered
                    } else {
                        group.kind
                    },
                    members,
                    group.then,
                )
            }),
        }
    }

    fn at(&mut self, command: CommandId, then: Pending) -> Result<Process, Limit> {
        self.count()?;
        Ok(Process::At(command, then))
    }

    #[inline]
    fn count(&mut self) -> Result<(), Limit> {
        self.made += 1;
        let most = MAX_NEW_PROCESSES + self.program.commands.len();
        if self.made > most {
            Err(Limit::Processes(most))
        } else {
            Ok(())
        }
    }

    fn group(&mut self, kind: Kind, mut members: Vec<Process>, then: Pending) -> Made {
        if let [Process::Group(inner)] = &mut members[..]
            && kind.covers(inner.kind)
            && let Some(only) = inner.members.pop()
        {
            members[0] = self.followed_by(only, inner.then);
        }
        match &members[..] {
            [] => return self.resume(then),
            [only] if kind == Kind::Parallel || only.is_within(kind) => {
                return Ok(members.pop().map(|only| self.followed_by(only, then)));
            }
            _ => self.count()?,
        }
        Ok(Some(Process::Group(Group {
            kind,
            members,
            then,
        })))
    }

    /// The first command of a cell that is not idle, and the list of what follows that.
    fn split(&mut self, command: CommandId, from: u32, rest: Pending) -> (CommandId, Pending) {
        let program = self.program;
        let Command::Sequence(parts) = &program[command] else {
            return (command, rest);
        };
        let mut busy = (from as usize..parts.len()).filter(|&at| !program.node(parts[at]).is_idle);
        let first = parts[busy.next().unwrap_or(from as usize)];
        let later = busy.next().map(|from| Cell {
            command,
            from: from as u32,
            rest,
        });
        (first, later.map_or(rest, |cell| self.lists.push(cell)))
    }

    fn followed_by(&mut self, mut process: Process, then: Pending) -> Process {
        if then != Pending::NOTHING {
            let (Process::At(_, own) | Process::Group(Group { then: own, .. })) = &mut process;
            let cells: Vec<_> = self.lists.cells(*own).collect();
            *own = cells
                .into_iter()
                .rfold(then, |rest, cell| self.lists.push(Cell { rest, ..cell }));
        }
        process
    }
}

impl Lists {
    /// The commands of a list, as they are needed.
    pub fn commands(&self, program: &Program, pending: Pending) -> impl Iterator<Item = CommandId> {
        self.cells(pending).flat_map(|cell| {
            let (parts, whole) = match &program[cell.command] {
                Command::Sequence(parts) => (&parts[cell.from as usize..], None),
                _ => (&[][..], Some(cell.command)),
            };
            parts.iter().copied().chain(whole)
        })
    }

    /// Each loop or sequence of a list, and where in it to go on.
    pub fn entries(&self, pending: Pending) -> impl Iterator<Item = (CommandId, u32)> {
        self.cells(pending).map(|cell| (cell.command, cell.from))
    }

    /// About how many bytes they take.
    pub fn size(&self) -> usize {
        self.0.all().len() * 2 * size_of::<Cell>()
    }

    fn push(&mut self, cell: Cell) -> Pending {
        Pending(self.0.insert(cell) + 1)
    }

    fn cells(&self, pending: Pending) -> impl Iterator<Item = Cell> {
        let first = |pending: Pending| Some(self.0[pending.0.checked_sub(1)?]);
        std::iter::successors(first(pending), move |cell| first(cell.rest))
    }
}

#[inline]
fn join(members: &mut Vec<Process>, kind: Kind, member: Option<Process>) {
    match member {
        Some(Process::Group(mut group))
            if (kind, group.kind, group.then) == (Kind::Parallel, kind, Pending::NOTHING) =>
        {
            members.append(&mut group.members);
        }
        other => members.extend(other),
    }
}

impl Process {
    /// Whether putting it in a group of this kind would change nothing.
    fn is_within(&self, kind: Kind) -> bool {
        let mut process = self;
        while let Process::Group(group) = process
            && group.then == Pending::NOTHING
            && group.kind != Kind::Parallel
        {
            if group.kind == kind {
                return true;
            }
            process = &group.members[0];
        }
        false
    }

    /// The commands that are about to take a step, from the left.
    pub fn commands(&self) -> Vec<CommandId> {
        let (mut waiting, mut commands) = (vec![self], Vec::new());
        while let Some(process) = waiting.pop() {
            match process {
                Process::At(command, _) => commands.push(*command),
                Process::Group(group) => waiting.extend(group.members.iter().rev()),
            }
        }
        commands
    }

    /// Whether it is in the middle of an atomic block.
    pub fn is_locked(&self) -> bool {
        match self {
            Process::At(..) => false,
            Process::Group(group) => {
                group.kind == Kind::Entered || deep(|| group.members.iter().any(Process::is_locked))
            }
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        if self
            .members
            .iter()
            .any(|member| matches!(member, Process::Group(_)))
        {
            deep(|| self.members.clear());
        }
    }
}
