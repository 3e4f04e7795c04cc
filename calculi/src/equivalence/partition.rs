//! A partition of states that only ever gets finer, and remembers in which round it did.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use crate::lts::State;

pub type Block = u32;

pub struct Partition {
    block_of: Vec<Block>,
    /// The states, with each block's together.
    members: Vec<State>,
    place: Vec<u32>,
    blocks: Vec<Extent>,
    round: u32,
}

#[derive(Clone, Copy)]
struct Extent {
    start: u32,
    end: u32,
    /// The block that this one split from, and when.
    parent: Block,
    round: u32,
}

impl Partition {
    /// With all states in one block.
    pub fn new(states: usize) -> Partition {
        let whole = Extent {
            start: 0,
            end: states as u32,
            parent: 0,
            round: 0,
        };
        Partition {
            block_of: vec![0; states],
            members: (0..states as State).collect(),
            place: (0..states as u32).collect(),
            blocks: vec![whole],
            round: 0,
        }
    }

    pub fn blocks(&self) -> usize {
        self.blocks.len()
    }

    pub fn block(&self, state: State) -> Block {
        self.block_of[state as usize]
    }

    pub fn members(&self, block: Block) -> &[State] {
        let Extent { start, end, .. } = self.blocks[block as usize];
        &self.members[start as usize..end as usize]
    }

    /// The block that this one split from.
    pub fn parent(&self, block: Block) -> Block {
        self.blocks[block as usize].parent
    }

    pub fn is_alone(&self, state: State) -> bool {
        self.members(self.block(state)).len() == 1
    }

    /// The block that `state` was in after so many rounds.
    pub fn block_after(&self, state: State, round: u32) -> Block {
        let mut block = self.block(state);
        while self.blocks[block as usize].round > round {
            block = self.blocks[block as usize].parent;
        }
        block
    }

    /// The round that parted two states.
    pub fn parting(&self, one: State, other: State) -> Option<u32> {
        let (mut one, mut other) = (self.block(one), self.block(other));
        let mut round = None;
        while one != other {
            let younger = self.blocks[one.max(other) as usize];
            (one, other) = (one.min(other), younger.parent);
            round = Some(younger.round);
        }
        round
    }

    /// One round: parts the `touched` states from the rest of their blocks, and from each other
    /// where their signatures differ. Returns the new blocks.
    ///
    /// The largest part of a block keeps its number, so a state changes number at most log n times.
    pub fn split<Signature: Iterator<Item: Hash + Ord>>(
        &mut self,
        touched: &[State],
        signature: impl Fn(State) -> Signature,
    ) -> std::ops::Range<Block> {
        self.round += 1;
        let first_new = self.blocks.len() as Block;
        // Sorting by a hash first spares most comparisons of whole signatures.
        let keyed = |&state: &State| {
            let mut hasher = FxHasher::default();
            signature(state).for_each(|item| item.hash(&mut hasher));
            (self.block(state), hasher.finish() as u32, state)
        };
        let mut keys: Vec<_> = touched.iter().map(keyed).collect();
        keys.sort_unstable_by_key(|&(block, hash, _)| u64::from(block) << 32 | u64::from(hash));
        let mut parts = Vec::new();
        for members in keys.chunk_by_mut(|a, b| a.0 == b.0) {
            let block = members[0].0;
            let Extent { mut start, end, .. } = self.blocks[block as usize];
            for alike in members.chunk_by_mut(|a, b| a.1 == b.1) {
                alike.sort_by(|a, b| signature(a.2).cmp(signature(b.2)));
                for group in alike.chunk_by(|a, b| signature(a.2).eq(signature(b.2))) {
                    parts.push((start, start + group.len() as u32));
                    for &(.., state) in group {
                        self.move_to(state, start);
                        start += 1;
                    }
                }
            }
            parts.extend((start < end).then_some((start, end)));
            self.divide(block, &parts);
            parts.clear();
        }
        first_new..self.blocks.len() as Block
    }

    fn move_to(&mut self, state: State, place: u32) {
        let (old_place, displaced) = (self.place[state as usize], self.members[place as usize]);
        self.members.swap(place as usize, old_place as usize);
        self.place[displaced as usize] = old_place;
        self.place[state as usize] = place;
    }

    fn divide(&mut self, parent: Block, parts: &[(u32, u32)]) {
        let largest = parts.iter().max_by_key(|(start, end)| end - start);
        for part @ &(start, end) in parts {
            if Some(part) == largest {
                let kept = &mut self.blocks[parent as usize];
                (kept.start, kept.end) = (start, end);
                continue;
            }
            for &state in &self.members[start as usize..end as usize] {
                self.block_of[state as usize] = self.blocks.len() as Block;
            }
            let round = self.round;
            self.blocks.push(Extent {
                start,
                end,
                parent,
                round,
            });
        }
    }
}
