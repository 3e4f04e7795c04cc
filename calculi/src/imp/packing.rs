//! Configurations as the bytes that the explorer keeps: the store, then the process in preorder.
//!
//! Most steps turn one command into another and leave the rest of the process alone. The bytes of
//! such a successor are those of its source with a few replaced, so no process is built for it.

use std::ops::Range;

use pcf_syntax::deep;

use super::ending::Halt;
use super::limit::Allowance;
use super::process::{Group, Kind, Pending, Process};
use super::program::{CommandId, Program};
use super::small_step::{Change, Configuration, Move, Relation};
use super::{Item, Limit, Store};
use crate::explore::{DEFAULT_MAX_STATES, pack, unpack};
use crate::expression::Name;

/// A state of more bytes than this is paid for by its length.
const ORDINARY_STATE: usize = 512;

/// Unpacks the states of an exploration, and packs their successors. Where states grow without
/// end, each costs more than the last, and counting them is not enough to stop in time.
pub struct Packer {
    /// The process of the state that was unpacked last, and each of its commands from the left.
    source: Vec<u8>,
    sites: Vec<Site>,
    /// The configuration that was packed last.
    bytes: Vec<u8>,
    store: Store,
    allowance: Allowance,
}

/// What a transition shows, and whether it ends inside an atomic block.
pub struct Taken {
    pub item: Option<Item>,
    pub is_locked: bool,
}

/// Where a command is in the bytes of its process.
#[derive(Clone, Default)]
struct Site {
    bytes: Range<usize>,
    is_in_block: bool,
    /// Where its group starts, and how many members that has.
    group: (usize, usize),
}

impl Packer {
    pub fn new(max_states: usize) -> Packer {
        // A low limit on states still allows a few large ones.
        let bytes_each = (DEFAULT_MAX_STATES / max_states.max(1)).max(20);
        Packer {
            source: Vec::new(),
            sites: Vec::new(),
            bytes: Vec::new(),
            store: Store::default(),
            allowance: Allowance::of_states(max_states, bytes_each as u64),
        }
    }

    pub fn pack(&mut self, configuration: &Configuration) -> Result<&[u8], Limit> {
        self.bytes.clear();
        configuration.encode(&mut self.bytes);
        self.packed()
    }

    pub fn unpack(&mut self, program: &Program, state: &[u8]) -> Configuration {
        let configuration = Configuration::decode(program, state);
        self.source.clear();
        self.sites.clear();
        if let Some(process) = &configuration.process {
            self.survey(process, Site::default());
        }
        configuration
    }

    /// Takes a move of what was unpacked last. [`Packer::packed`] then gives where it leads.
    pub fn take(
        &mut self,
        relation: &mut Relation<'_>,
        process: &Process,
        store: &Store,
        chosen: &Move,
    ) -> Result<Taken, Halt> {
        let is_in_block = |number: u32| self.sites[number as usize].is_in_block;
        if !chosen.places().any(|place| is_in_block(place.number)) {
            self.store.assign_all(store);
            let change = relation.change(chosen, &mut self.store);
            relation.processes.take_count();
            let change = change?;
            if self.splice(&change).is_some() {
                debug_assert!(
                    relation
                        .take(process, store.clone(), chosen)
                        .is_ok_and(|step| {
                            let mut bytes = Vec::new();
                            step.next.encode(&mut bytes);
                            bytes == self.bytes
                        })
                );
                return Ok(Taken {
                    item: change.item,
                    is_locked: false,
                });
            }
        }
        let step = relation.take(process, store.clone(), chosen)?;
        self.bytes.clear();
        step.next.encode(&mut self.bytes);
        Ok(Taken {
            item: step.item,
            is_locked: step.next.is_locked(),
        })
    }

    /// The configuration that was packed last, once it is paid for.
    pub fn packed(&mut self) -> Result<&[u8], Limit> {
        self.allowance
            .spend(self.bytes.len().saturating_sub(ORDINARY_STATE))?;
        Ok(&self.bytes)
    }

    fn survey(&mut self, process: &Process, around: Site) {
        let start = self.source.len();
        process.encode_head(&mut self.source);
        match process {
            Process::At(..) => self.sites.push(Site {
                bytes: start..self.source.len(),
                ..around
            }),
            Process::Group(group) => deep(|| {
                let site = Site {
                    is_in_block: around.is_in_block
                        || matches!(group.kind, Kind::Atomic | Kind::Entered),
                    group: (start, group.members.len()),
                    ..around
                };
                group
                    .members
                    .iter()
                    .for_each(|member| self.survey(member, site.clone()));
            }),
        }
    }

    /// Packs the result of a change, unless it makes or ends a group.
    fn splice(&mut self, change: &Change) -> Option<()> {
        let Packer {
            source,
            sites,
            bytes,
            ..
        } = self;
        bytes.clear();
        bytes.push(true.into());
        self.store.encode(bytes);
        let mut steps = [Some(&change.first), change.second.as_ref()];
        steps.sort_by_key(|step| step.map(|step| step.0));
        let mut copied = 0;
        for (number, after) in steps.into_iter().flatten() {
            let site = &sites[*number as usize];
            match (after, site.group) {
                (Some(command @ Process::At(..)), _) => {
                    bytes.extend_from_slice(&source[copied..site.bytes.start]);
                    command.encode_head(bytes);
                }
                (None, (start, members @ 3..)) if change.second.is_none() => {
                    bytes.extend_from_slice(&source[..start]);
                    pack(bytes, head_of_parallel(members - 1));
                    let mut between = &source[start..site.bytes.start];
                    unpack(&mut between);
                    bytes.extend_from_slice(between);
                }
                _ => return None,
            }
            copied = site.bytes.end;
        }
        bytes.extend_from_slice(&source[copied..]);
        Some(())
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
}

impl Process {
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        self.encode_head(bytes);
        if let Process::Group(group) = self {
            for member in &group.members {
                match member {
                    Process::At(..) => member.encode_head(bytes),
                    Process::Group(_) => deep(|| member.encode(bytes)),
                }
            }
        }
    }

    /// The first number is odd for a command, and otherwise tells the kind of group.
    #[inline(always)]
    fn encode_head(&self, bytes: &mut Vec<u8>) {
        let (head, then) = match self {
            Process::At(command, then) => (u64::from(command.0) << 1 | 1, then),
            Process::Group(group) => match group.kind {
                Kind::Parallel => (head_of_parallel(group.members.len()), &group.then),
                Kind::Hide(name) => (u64::from(name.0) << 3 | 2, &group.then),
                Kind::Atomic => (4, &group.then),
                Kind::Entered => (6, &group.then),
            },
        };
        pack(bytes, head);
        pack(bytes, then.0.into());
    }

    pub fn decode(bytes: &mut &[u8]) -> Process {
        let (head, then) = (unpack(bytes), Pending(unpack(bytes) as u32));
        let (kind, count) = match head & 7 {
            0 => (Kind::Parallel, head >> 3),
            2 => (Kind::Hide(Name((head >> 3) as u32)), 1),
            4 => (Kind::Atomic, 1),
            6 => (Kind::Entered, 1),
            _ => return Process::At(CommandId((head >> 1) as u32), then),
        };
        let members = deep(|| (0..count).map(|_| Process::decode(bytes)).collect());
        Process::Group(Group {
            kind,
            members,
            then,
        })
    }
}

fn head_of_parallel(members: usize) -> u64 {
    (members as u64) << 3
}
