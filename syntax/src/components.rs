//! The strongly connected components of a graph, by Tarjan's algorithm.

use crate::deep;

/// The components of the graph where `edges[v]` lists the successors of `v`.
///
/// Each component is sorted, and comes after all those that it reaches.
pub fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut search = Search {
        edges,
        marks: vec![Mark::New; edges.len()],
        stack: Vec::new(),
        found: Vec::new(),
    };
    for vertex in 0..edges.len() {
        search.visit(vertex);
    }
    search.found
}

#[derive(Clone, Copy)]
enum Mark {
    New,
    /// At this height of the stack.
    Open(usize),
    Placed,
}

struct Search<'a> {
    edges: &'a [Vec<usize>],
    marks: Vec<Mark>,
    stack: Vec<usize>,
    found: Vec<Vec<usize>>,
}

impl Search<'_> {
    /// The lowest height of the stack that `vertex` is known to reach.
    fn visit(&mut self, vertex: usize) -> usize {
        let height = match self.marks[vertex] {
            Mark::New => self.stack.len(),
            Mark::Open(height) => return height,
            Mark::Placed => return usize::MAX,
        };
        self.marks[vertex] = Mark::Open(height);
        self.stack.push(vertex);
        let successors = self.edges[vertex].iter();
        let lowest = successors
            .map(|&next| deep(|| self.visit(next)))
            .fold(height, usize::min);
        if lowest == height {
            let mut component = self.stack.split_off(height);
            component
                .iter()
                .for_each(|&member| self.marks[member] = Mark::Placed);
            component.sort_unstable();
            self.found.push(component);
        }
        lowest
    }
}
