//! Types under inference: a graph whose variables are bound in place.
//!
//! Each node knows an upper bound on the *level* and on the *rank* of the variables in it, so that
//! a walk skips the parts that it cannot affect. A level is the number of enclosing definitions,
//! and decides what is generalised (Rémy's method). A rank serves the occurs check, and
//! tells the variables that an `abs` or a `rep` may hold back.

use std::ops::{Index, IndexMut, Range};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::Span;
use crate::types::{DataId, Type, TypeVariable, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(pub(super) u32);

impl Ty {
    pub const INT: Ty = Ty(0);
    pub const BOOL: Ty = Ty(1);
    pub const UNIT: Ty = Ty(2);
    pub const VOID: Ty = Ty(3);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Variable(TypeVariable, Sort),
    /// A variable that has been bound, and the place that decided it.
    Link(Ty, Span),
    /// An index into [`Graph::abbreviations`]. The parts are the arguments, then the meaning.
    Abbreviation(u32),
    Int,
    Bool,
    Unit,
    Void,
    Function,
    Sum,
    Tuple,
    List,
    Data(DataId),
    Mu,
    Bound(u32),
}

/// What a variable may become.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Any,
    /// `int` or `bool`.
    Open,
    /// Nothing: it is a variable of the signature with this number.
    Rigid(u32),
}

/// The level of a quantified variable.
pub const GENERAL: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Node {
    pub head: Head,
    /// The start and end of its parts in [`Graph::parts`].
    parts: (u32, u32),
    pub level: u32,
    pub rank: i64,
    /// How many enclosing `mu`s it needs. A variable needs none, and never will.
    pub loose: u32,
    /// At most its number of nodes when written out.
    pub size: u32,
    /// Leads to the same node from all that have been unified with it.
    pub class: Ty,
    /// The last walk that came by, and what that noted.
    visit: (u32, u32),
}

#[derive(Default)]
pub struct Graph {
    pub types: Types,
    nodes: Vec<Node>,
    parts: Vec<Ty>,
    walk: u32,
    pub(super) abbreviations: Vec<Arc<str>>,
    /// The written types without variables that have been brought in.
    pub(super) imported: FxHashMap<Type, Ty>,
    pub(super) unfoldings: FxHashMap<Ty, Ty>,
    /// How often a node has been looked at to lower it or to generalise it.
    pub(super) visits: usize,
    /// The variables bound since this was last emptied.
    pub bound: Vec<Ty>,
}

impl Graph {
    pub fn new(types: Types) -> Graph {
        let mut graph = Graph {
            types,
            ..Graph::default()
        };
        for head in [Head::Int, Head::Bool, Head::Unit, Head::Void] {
            graph.make(head, &[]);
        }
        graph
    }

    /// What the graph has cost so far, in nodes. Visiting one is a fraction of making it.
    pub fn weight(&self) -> usize {
        self.nodes.len().max(self.parts.len() / 2) + self.visits / 8
    }

    pub fn variable(&mut self, sort: Sort, level: u32) -> Ty {
        let name = self.types.new_variable();
        let ty = self.make(Head::Variable(name, sort), &[]);
        // The variables of a function's type are mostly bound to those of its later arguments.
        (self[ty].level, self[ty].rank) = (level, -i64::from(ty.0));
        ty
    }

    pub fn make(&mut self, head: Head, parts: &[Ty]) -> Ty {
        let ty = Ty(self.nodes.len() as u32);
        let start = self.parts.len() as u32;
        self.parts.extend(parts);
        let loose = parts
            .iter()
            .map(|&part| self[part].loose)
            .max()
            .unwrap_or(0);
        let loose = match head {
            Head::Bound(index) => index + 1,
            Head::Mu => loose.saturating_sub(1),
            _ => loose,
        };
        let parts = (start, self.parts.len() as u32);
        let visit = (0, 0);
        self.nodes.push(Node {
            head,
            parts,
            level: 0,
            rank: 0,
            loose,
            size: 0,
            class: ty,
            visit,
        });
        self.summarise(ty);
        ty
    }

    /// `a -> b -> result`
    pub fn function(&mut self, parameters: &[Ty], result: Ty) -> Ty {
        parameters
            .iter()
            .rfold(result, |to, &from| self.make(Head::Function, &[from, to]))
    }

    /// Works out the level, rank and size of `ty` from those of its parts.
    pub(super) fn summarise(&mut self, ty: Ty) {
        let (mut level, mut rank, mut size, mut last) = (0, i64::MIN, 1u32, 0);
        for at in self.positions(ty) {
            let part = self.follow(self.at(at));
            let part = &self[part];
            (level, rank, last) = (level.max(part.level), rank.max(part.rank), part.size);
            size = size.saturating_add(part.size);
        }
        let node = &mut self[ty];
        node.size = if matches!(node.head, Head::Abbreviation(_)) {
            last
        } else {
            size
        };
        (node.level, node.rank) = (level, rank);
    }

    pub fn parts(&self, ty: Ty) -> &[Ty] {
        &self.parts[self.positions(ty)]
    }

    /// Where [`Graph::at`] finds the parts of `ty`, for a walk that changes the graph.
    pub(super) fn positions(&self, ty: Ty) -> Range<usize> {
        self[ty].parts.0 as usize..self[ty].parts.1 as usize
    }

    pub(super) fn at(&self, position: usize) -> Ty {
        self.parts[position]
    }

    /// The end of the chain of links from `ty`.
    pub fn follow(&mut self, ty: Ty) -> Ty {
        self.trace(ty).0
    }

    /// The end of the chain of links from `ty`, and the place that decided the last link.
    pub fn trace(&mut self, ty: Ty) -> (Ty, Option<Span>) {
        let (mut end, mut last) = (ty, None);
        while let Head::Link(next, place) = self[end].head {
            last = Some((end, place));
            end = next;
        }
        let Some((last, place)) = last else {
            return (end, None);
        };
        let mut at = ty;
        while let Head::Link(next, _) = self[at].head
            && at != last
        {
            self[at].head = Head::Link(end, place);
            at = next;
        }
        (end, Some(place))
    }

    /// What `ty` is, behind links and abbreviations.
    pub fn resolve(&mut self, ty: Ty) -> Ty {
        let mut ty = self.follow(ty);
        while let Head::Abbreviation(_) = self[ty].head {
            let position = self.positions(ty).end - 1;
            ty = self.follow(self.at(position));
            if let Head::Abbreviation(_) = self[ty].head {
                // Only the outermost name is shown, so a chain of them may be halved.
                self.parts[position] = self.at(self.positions(ty).end - 1);
                ty = self.follow(self.at(position));
            }
        }
        ty
    }

    pub fn head(&mut self, ty: Ty) -> Head {
        let ty = self.resolve(ty);
        self[ty].head
    }

    pub fn may_have_variables(&mut self, ty: Ty) -> bool {
        let ty = self.follow(ty);
        self[ty].rank > i64::MIN
    }

    /// Forgets all notes.
    pub fn start_walk(&mut self) {
        self.walk += 1;
    }

    pub(super) fn note(&mut self, ty: Ty, note: u32) {
        self[ty].visit = (self.walk, note);
    }

    pub(super) fn noted(&self, ty: Ty) -> Option<u32> {
        let (walk, note) = self[ty].visit;
        (walk == self.walk).then_some(note)
    }
}

impl Index<Ty> for Graph {
    type Output = Node;

    fn index(&self, ty: Ty) -> &Node {
        &self.nodes[ty.0 as usize]
    }
}

impl IndexMut<Ty> for Graph {
    fn index_mut(&mut self, ty: Ty) -> &mut Node {
        &mut self.nodes[ty.0 as usize]
    }
}
