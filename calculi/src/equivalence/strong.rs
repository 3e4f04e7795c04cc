//! Strong bisimilarity, by partition refinement.
//!
//! After round k, two states share a block exactly when no formula of depth k tells them apart.
//! A round compares states only by what has *changed* in the blocks that they reach, since the
//! states of one block agreed until then. As in Paige and Tarjan's algorithm, a count of the edges
//! with each source, label and target block shows when a block is no longer reached. An edge is
//! looked at when its target changes block, which is at most log n times.

use super::partition::{Block, Partition};
use crate::lts::{Graph, Label, State};

pub fn refine(graph: &Graph) -> Partition {
    let mut partition = Partition::new(graph.states());
    let all: Vec<State> = (0..graph.states() as State).collect();
    let labels = |state| {
        let runs = graph.edges(state).chunk_by(|a, b| a.label == b.label);
        runs.map(|run| run[0].label)
    };
    let mut new_blocks = partition.split(&all, labels);

    let mut counts = Counts::new(graph);
    let mut changes = Changes {
        places: vec![(0, 0); graph.states()],
        ..Changes::default()
    };
    while !new_blocks.is_empty() {
        for block in new_blocks {
            counts.move_into(block, &partition, &mut changes.unsorted);
        }
        changes.sort();
        new_blocks = partition.split(&changes.sources, |state| changes.of(state).iter());
    }
    partition
}

/// The changes of one round.
#[derive(Default)]
struct Changes {
    unsorted: Vec<Change>,
    sources: Vec<State>,
    /// For each source, where its changes are in `sorted`; for any other state, nowhere.
    places: Vec<(u32, u32)>,
    sorted: Vec<(Label, Block)>,
}

impl Changes {
    /// By counting, in a time that does not depend on the number of states.
    fn sort(&mut self) {
        self.sources
            .drain(..)
            .for_each(|source| self.places[source as usize] = (0, 0));
        for change in &self.unsorted {
            let count = &mut self.places[change.source as usize].1;
            self.sources.extend((*count == 0).then_some(change.source));
            *count += 1;
        }
        let mut end = 0;
        for &source in &self.sources {
            end += self.places[source as usize].1;
            self.places[source as usize] = (end, end);
        }
        self.sorted.resize(end as usize, (0, 0));
        for Change {
            source,
            label,
            block,
        } in self.unsorted.drain(..)
        {
            let start = &mut self.places[source as usize].0;
            *start -= 1;
            self.sorted[*start as usize] = (label, block);
        }
        for &source in &self.sources {
            let (start, end) = self.places[source as usize];
            self.sorted[start as usize..end as usize].sort_unstable();
        }
    }

    fn of(&self, source: State) -> &[(Label, Block)] {
        let (start, end) = self.places[source as usize];
        &self.sorted[start as usize..end as usize]
    }
}

/// `source` now reaches the new `block` by `label`, or no longer reaches the old one.
struct Change {
    source: State,
    label: Label,
    block: Block,
}

struct Counts {
    incoming: Graph,
    /// For each edge of `incoming`, the counter that it shares with the edges like it.
    counter_of: Vec<u32>,
    counters: Vec<Counter>,
    free: Vec<u32>,
    redirected: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Counter {
    edges: u32,
    /// While edges move into one new block, the counter that they move to.
    successor: Option<std::num::NonZeroU32>,
}

impl Counts {
    fn new(graph: &Graph) -> Counts {
        let incoming = graph.reversed();
        // Counter 0 is not used.
        let mut counters = vec![Counter::default(); graph.transitions() + 1];
        let counter_of = incoming.all_edges().map(|(_, back)| {
            let before = graph
                .edges(back.target)
                .partition_point(|edge| edge.label < back.label);
            let counter = 1 + graph.places(back.target).start + before;
            counters[counter].edges += 1;
            counter as u32
        });
        let counter_of = counter_of.collect();
        let unused = (1..counters.len() as u32).filter(|&at| counters[at as usize].edges == 0);
        let free = unused.collect();
        Counts {
            incoming,
            counter_of,
            counters,
            free,
            redirected: Vec::new(),
        }
    }

    fn move_into(&mut self, block: Block, partition: &Partition, changes: &mut Vec<Change>) {
        let parent = partition.parent(block);
        for &target in partition.members(block) {
            for (index, place) in self.incoming.places(target).enumerate() {
                let back = self.incoming.edges(target)[index];
                let (source, label) = (back.target, back.label);
                if partition.is_alone(source) {
                    continue;
                }
                let old = self.counter_of[place] as usize;
                let new = match self.counters[old].successor {
                    Some(new) => new.get(),
                    None => {
                        changes.push(Change {
                            source,
                            label,
                            block,
                        });
                        self.redirect(old)
                    }
                };
                self.counter_of[place] = new;
                self.counters[new as usize].edges += 1;
                self.counters[old].edges -= 1;
                if self.counters[old].edges == 0 {
                    changes.push(Change {
                        source,
                        label,
                        block: parent,
                    });
                }
            }
        }
        for old in self.redirected.drain(..) {
            let counter = &mut self.counters[old as usize];
            counter.successor = None;
            self.free.extend((counter.edges == 0).then_some(old));
        }
    }

    fn redirect(&mut self, old: usize) -> u32 {
        let new = self.free.pop().unwrap_or_else(|| {
            self.counters.push(Counter::default());
            self.counters.len() as u32 - 1
        });
        self.counters[old].successor = std::num::NonZeroU32::new(new);
        self.redirected.push(old as u32);
        new
    }
}
