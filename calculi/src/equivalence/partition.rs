//! A partition of states that only ever gets finer, and remembers in which round it did.

use std::cmp::Ordering;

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
    /// where they compare unequal. Returns the new blocks.
    ///
    /// The largest part of a block keeps its number, so a state changes number at most log n times.
    pub fn split(
        &mut self,
        touched: &mut [State],
        compare: impl Fn(State, State) -> Ordering,
    ) -> std::ops::Range<Block> {
        self.round += 1;
        let first_new = self.blocks.len() as Block;
        touched.sort_unstable_by(|&a, &b| {
            (self.block(a).cmp(&self.block(b))).then_with(|| compare(a, b))
        });
        let mut rest = &*touched;
        let mut parts = Vec::new();
        while let Some(&first) = rest.first() {
            let block = self.block(first);
            let length = rest
                .iter()
                .take_while(|&&state| self.block(state) == block)
                .count();
            let Extent { mut start, end, .. } = self.blocks[block as usize];
            for group in rest[..length].chunk_by(|&a, &b| compare(a, b).is_eq()) {
                parts.push((start, start + group.len() as u32));
                for &state in group {
                    self.move_to(state, start);
                    start += 1;
                }
            }
            parts.extend((start < end).then_some((start, end)));
            self.divide(block, &parts);
            parts.clear();
            rest = &rest[length..];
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
