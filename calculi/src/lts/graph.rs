//! The transitions of a system in one array, with shortest paths and cycles.

pub type State = u32;
pub type Label = u32;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    pub label: Label,
    pub target: State,
}

/// States are numbered from 0. Each one's edges are sorted, by label first, without repeats.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph {
    /// Where each state's edges start, and then where the last one's end.
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

/// A breadth-first tree.
pub struct Paths {
    /// The states that were reached, nearest first.
    pub order: Vec<State>,
    /// For each state, the label that first led to it and the state that it left.
    back: Vec<Edge>,
}

/// Strongly connected components. No edge leads to a component with a higher number.
pub struct Components {
    /// The component of each state.
    pub of: Vec<u32>,
    pub count: usize,
}

impl Default for Graph {
    fn default() -> Graph {
        Graph {
            starts: vec![0],
            edges: Vec::new(),
        }
    }
}

impl Graph {
    /// From `(source, edge)` pairs in any order. They are gone through twice.
    pub fn from_edges(states: usize, all: impl Iterator<Item = (State, Edge)> + Clone) -> Graph {
        let mut starts = vec![0u32; states + 1];
        all.clone()
            .for_each(|(source, _)| starts[source as usize] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut edges = vec![Edge::default(); total as usize];
        all.for_each(|(source, edge)| {
            starts[source as usize] -= 1;
            edges[starts[source as usize] as usize] = edge;
        });
        let mut kept = 0;
        for state in 0..states {
            let range = starts[state] as usize..starts[state + 1] as usize;
            edges[range.clone()].sort_unstable();
            let first = kept;
            for index in range {
                if kept == first || edges[kept - 1] != edges[index] {
                    edges[kept] = edges[index];
                    kept += 1;
                }
            }
            starts[state] = first as u32;
        }
        starts[states] = kept as u32;
        edges.truncate(kept);
        edges.shrink_to_fit();
        Graph { starts, edges }
    }

    /// Adds the next state, and moves `edges` to it.
    pub fn push_state(&mut self, edges: &mut Vec<Edge>) {
        edges.sort_unstable();
        edges.dedup();
        self.edges.append(edges);
        self.starts.push(self.edges.len() as u32);
    }

    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn transitions(&self) -> usize {
        self.edges.len()
    }

    #[inline]
    pub fn edges(&self, state: State) -> &[Edge] {
        &self.edges[self.places(state)]
    }

    /// Where a state's edges come among [`Graph::all_edges`].
    #[inline]
    pub fn places(&self, state: State) -> std::ops::Range<usize> {
        self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize
    }

    pub fn edges_labelled(&self, state: State, label: Label) -> &[Edge] {
        let edges = self.edges(state);
        let edges = &edges[edges.partition_point(|edge| edge.label < label)..];
        &edges[..edges.partition_point(|edge| edge.label == label)]
    }

    /// Every edge, with its source.
    pub fn all_edges(&self) -> impl Iterator<Item = (State, Edge)> + Clone {
        (0..self.states() as State)
            .flat_map(|source| self.edges(source).iter().map(move |&edge| (source, edge)))
    }

    /// With every edge turned round.
    pub fn reversed(&self) -> Graph {
        let turn = |(target, edge): (State, Edge)| (edge.target, Edge { target, ..edge });
        Graph::from_edges(self.states(), self.all_edges().map(turn))
    }

    /// The part that `root` reaches, numbered breadth first, and the old number of each state.
    pub fn reachable(&self, root: State) -> (Graph, Vec<State>) {
        let order = self.shortest_paths(root).order;
        let mut number = vec![NONE; self.states()];
        for (new, &old) in order.iter().enumerate() {
            number[old as usize] = new as State;
        }
        let (mut graph, mut edges) = (Graph::default(), Vec::new());
        for &old in &order {
            edges.extend(self.edges(old).iter().map(|&edge| Edge {
                target: number[edge.target as usize],
                ..edge
            }));
            graph.push_state(&mut edges);
        }
        (graph, order)
    }

    pub fn shortest_paths(&self, root: State) -> Paths {
        self.shortest_paths_along(root, |_, _| true)
    }

    /// Uses only the edges that `follow` accepts, given their sources.
    pub fn shortest_paths_along(&self, root: State, follow: impl Fn(State, Edge) -> bool) -> Paths {
        let edge_to = |label, target| Edge { label, target };
        let mut back = vec![edge_to(0, NONE); self.states()];
        back[root as usize].target = root;
        let mut order = vec![root];
        let mut next = 0;
        while let Some(&source) = order.get(next) {
            next += 1;
            for &edge in self.edges(source) {
                if back[edge.target as usize].target == NONE && follow(source, edge) {
                    back[edge.target as usize] = edge_to(edge.label, source);
                    order.push(edge.target);
                }
            }
        }
        Paths { order, back }
    }

    /// Tarjan's algorithm, over the edges that `follow` accepts, given their sources.
    pub fn components(&self, follow: impl Fn(State, Edge) -> bool) -> Components {
        let mut of = vec![NONE; self.states()];
        let mut count = 0;
        // A state's place in `open` serves as its index.
        let mut lowest = vec![NONE; self.states()];
        let mut open: Vec<State> = Vec::new();
        // Each call has its state, that state's place in `open`, and its next edge.
        let mut calls: Vec<(State, u32, u32)> = Vec::new();
        for root in 0..self.states() as State {
            if lowest[root as usize] == NONE {
                lowest[root as usize] = 0;
                calls.push((root, 0, 0));
                open.push(root);
            }
            while let Some(&mut (state, place, ref mut next)) = calls.last_mut() {
                let Some(&edge) = self.edges(state).get(*next as usize) else {
                    calls.pop();
                    if lowest[state as usize] == place {
                        for member in open.drain(place as usize..) {
                            of[member as usize] = count;
                        }
                        count += 1;
                    }
                    continue;
                };
                let target = edge.target as usize;
                if of[target] != NONE || !follow(state, edge) {
                    *next += 1;
                } else if lowest[target] == NONE {
                    // The edge is looked at again on return.
                    lowest[target] = open.len() as u32;
                    calls.push((edge.target, open.len() as u32, 0));
                    open.push(edge.target);
                } else {
                    lowest[state as usize] = lowest[state as usize].min(lowest[target]);
                    *next += 1;
                }
            }
        }
        let count = count as usize;
        Components { of, count }
    }
}

impl Paths {
    /// The edges from the root to `state`, if it was reached.
    pub fn to(&self, mut state: State) -> Option<Vec<Edge>> {
        let mut path = Vec::new();
        while state != self.order[0] {
            let back = self.back[state as usize];
            if back.target == NONE {
                return None;
            }
            path.push(Edge {
                label: back.label,
                target: state,
            });
            state = back.target;
        }
        path.reverse();
        Some(path)
    }
}
