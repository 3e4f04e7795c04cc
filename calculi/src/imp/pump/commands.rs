//! Whether a process that has grown can take the same steps again.
//!
//! A *thread* is a command that is ready to step, with what follows it. A step turns a thread into
//! any number of others. If each thread that moved has turned into several, of which one can do all
//! that it did, then none has finished, so nothing around them was used, and they can do it again.

use pcf_syntax::deep;

use crate::imp::process::{Kind, Lists, Pending, Process};
use crate::imp::program::CommandId;
use crate::imp::small_step::{Move, Relation};

/// What has become of the threads of a process.
pub struct Lineage {
    families: Vec<Family>,
    has_communicated: bool,
}

struct Family {
    founder: Thread,
    /// How many threads it now is. They stand side by side.
    size: usize,
    /// The fewest commands that any of them had waiting when it moved; `None` if none has.
    least_waiting: Option<usize>,
}

#[derive(Clone, Copy, Default)]
struct Thread {
    command: CommandId,
    then: Pending,
    /// How many groups of these kinds are around it.
    hidings: usize,
    blocks: usize,
    /// Whether it is all that its group holds, so that it would go on with what follows the group.
    is_wrapped: bool,
}

impl Lineage {
    pub fn of(process: &Process) -> Option<Lineage> {
        let found = |founder| Family {
            founder,
            size: 1,
            least_waiting: None,
        };
        (!process.is_locked()).then(|| Lineage {
            families: threads(process).into_iter().map(found).collect(),
            has_communicated: false,
        })
    }

    /// After these moves, which end in `last`. `None` once a family has ended, or cannot be traced.
    pub fn follow(
        mut self,
        relation: &mut Relation<'_>,
        taken: &[(Move, usize)],
        last: &Process,
        effort: &mut usize,
    ) -> Option<Lineage> {
        let later = taken[1..].iter().map(|(_, threads)| *threads);
        for ((chosen, before), after) in taken.iter().zip(later.chain([last.commands().len()])) {
            let mut moved = Vec::new();
            for place in chosen.places() {
                let waiting = relation.processes.lists.entries(place.then).count();
                *effort = effort.checked_sub(waiting / 4)?;
                let index = self.family_at(place.number as usize)?;
                let least = &mut self.families[index].least_waiting;
                *least = Some(least.map_or(waiting, |least| least.min(waiting)));
                moved.push(index);
            }
            let mut gain = after as isize - *before as isize;
            if let Move::Meet { sender, receiver } = *chosen
                && moved[0] != moved[1]
            {
                let mut gain_of = |offer| Some(relation.threads_after(offer).ok()? as isize - 1);
                let of_receiver = gain_of(receiver)?;
                gain = gain_of(sender).filter(|of_sender| of_sender + of_receiver == gain)?;
                self.families[moved[1]].grow(of_receiver)?;
            }
            self.families[moved[0]].grow(gain)?;
            self.has_communicated |= matches!(chosen, Move::Meet { .. } | Move::Open(..));
        }
        Some(self)
    }

    /// Whether `process`, which the moves led to, can repeat them and will be larger each time.
    pub fn has_grown(&self, process: &Process, lists: &Lists) -> bool {
        let threads = threads(process);
        let (mut rest, mut is_larger) = (&threads[..], false);
        for family in &self.families {
            let members = rest.split_off(..family.size).unwrap_or_default();
            let (founder, Some(least_waiting)) = (family.founder, family.least_waiting) else {
                continue;
            };
            let waiting = |thread: &Thread| lists.entries(thread.then);
            // A step looks at no more than the first command that waits.
            let depth = waiting(&founder).count();
            let used = depth.min((depth + 1).saturating_sub(least_waiting));
            let is_heir = |heir: &&Thread| {
                (heir.command, heir.blocks) == (founder.command, founder.blocks)
                    && (heir.hidings == founder.hidings || !self.has_communicated)
                    && waiting(heir).count() >= depth
                    && waiting(heir).take(used).eq(waiting(&founder).take(used))
            };
            match members.iter().find(is_heir) {
                Some(heir) => is_larger |= members.len() > 1 || waiting(heir).count() > depth,
                None => return false,
            }
        }
        is_larger && !process.is_locked()
    }

    fn family_at(&self, mut place: usize) -> Option<usize> {
        self.families.iter().position(|family| {
            let is_here = place < family.size;
            place = place.saturating_sub(family.size);
            is_here
        })
    }
}

impl Family {
    fn grow(&mut self, gain: isize) -> Option<()> {
        self.size = self.size.checked_add_signed(gain)?;
        (self.size > 0 && !self.founder.is_wrapped).then_some(())
    }
}

/// From the left.
fn threads(process: &Process) -> Vec<Thread> {
    fn collect(process: &Process, around: Thread, threads: &mut Vec<Thread>) {
        match *process {
            Process::At(command, then) => threads.push(Thread {
                command,
                then,
                ..around
            }),
            Process::Group(ref group) => {
                let around = Thread {
                    hidings: around.hidings + usize::from(matches!(group.kind, Kind::Hide(_))),
                    blocks: around.blocks + usize::from(group.kind == Kind::Atomic),
                    is_wrapped: group.kind != Kind::Parallel,
                    ..around
                };
                deep(|| {
                    group
                        .members
                        .iter()
                        .for_each(|member| collect(member, around, threads))
                });
            }
        }
    }
    let mut threads = Vec::new();
    collect(process, Thread::default(), &mut threads);
    threads
}
