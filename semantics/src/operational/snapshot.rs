//! A term with the part of the heap that it can reach, as text.
//!
//! A thunk that no variable was bound to, and that one place refers to, shares nothing, and is
//! printed in that place. Every other cell gets a name, and a definition beside the term.

use std::sync::Arc;

use pcf_syntax::Program;
use pcf_syntax::components::components;
use pcf_syntax::typed::{BinderId, Builtin, TermKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::print::{Page, Text};
use super::store::{Address, Cell, Role, State};
use super::term::{Form, Term};

/// Gives cells names that differ from each other, from the top-level names and from the built-ins.
pub struct Naming {
    reserved: FxHashSet<Arc<str>>,
    /// For each stem, the number to try next.
    next: FxHashMap<Arc<str>, usize>,
    taken: FxHashSet<Arc<str>>,
}

impl Naming {
    pub fn new(program: &Program) -> Naming {
        let definitions = program.groups.iter().flat_map(|group| &group.definitions);
        let top_level = definitions.map(|definition| program[definition.binder].name.clone());
        let builtins = Builtin::NAMES.iter().map(|(name, _)| Arc::from(*name));
        Naming {
            reserved: top_level.chain(builtins).collect(),
            next: FxHashMap::default(),
            taken: FxHashSet::default(),
        }
    }

    /// Gives a cell its variable's name if that is free, and else that with a number.
    pub fn name(&mut self, cell: &Cell, page: &mut Page) {
        if cell.is_top_level || page.names.contains_key(&cell.serial) {
            return;
        }
        let stem = page.name_of(cell);
        let mut name = stem.clone();
        while self.reserved.contains(&name) || !self.taken.insert(name.clone()) {
            let number = self.next.entry(stem.clone()).or_default();
            *number += 1;
            name = format!("{stem}{number}").into();
        }
        page.names.insert(cell.serial, name);
    }

    /// Names the cells in as much of a term as a page has room for.
    pub fn name_all_in(&mut self, term: &Term, page: &mut Page) {
        let mut left = vec![term.clone()];
        for _ in 0..page.room {
            let Some(term) = left.pop() else { return };
            match &term.form {
                Form::Name(cell) if cell.role == Role::Delayed => left.extend(cell.contents()),
                Form::Name(cell) => self.name(cell, page),
                _ => left.extend(term.parts.iter().take(page.room).rev().cloned()),
            }
        }
    }
}

/// The cells that a term can reach, oldest first.
pub struct Snapshot {
    root: Term,
    entries: Vec<Entry>,
}

struct Entry {
    cell: Address,
    term: Term,
    /// How many places refer to it; one under a binder counts for many.
    uses: usize,
    is_inline: bool,
    /// The serials of the cells that its term refers to.
    refers_to: Vec<u64>,
}

impl Snapshot {
    /// `running` has the terms of the cells that are being evaluated. A cell that has a name on
    /// the page keeps it. `None` if it cannot fit in `room` bytes.
    pub fn of(
        root: Term,
        mut running: FxHashMap<u64, Term>,
        page: &Page,
        room: usize,
    ) -> Option<Snapshot> {
        let mut entries: Vec<Entry> = Vec::new();
        let mut found = FxHashMap::default();
        // A term, the entry that it is a part of, and whether it is under a binder.
        let mut left = vec![(root.clone(), None::<usize>, false)];
        let mut steps = room.saturating_mul(4);
        while let Some((term, owner, is_bound)) = left.pop() {
            steps = steps.checked_sub(1)?;
            let cell = match &term.form {
                Form::Name(cell) if cell.role == Role::Delayed => {
                    left.extend(cell.contents().map(|term| (term, owner, is_bound)));
                    continue;
                }
                Form::Name(cell) if is_on_heap(cell) => cell,
                form => {
                    let shown = if let Form::Inspected = form {
                        1
                    } else {
                        term.parts.len()
                    };
                    for (index, part) in term.parts[..shown].iter().enumerate() {
                        left.push((part.clone(), owner, is_bound || form.binds_in(index)));
                    }
                    continue;
                }
            };
            let index = *found.entry(cell.serial).or_insert(entries.len());
            if index == entries.len() {
                let term = running.remove(&cell.serial).or_else(|| cell.contents())?;
                left.push((term.clone(), Some(index), false));
                let (cell, refers_to) = (cell.clone(), Vec::new());
                entries.push(Entry {
                    cell,
                    term,
                    uses: 0,
                    is_inline: false,
                    refers_to,
                });
            }
            entries[index].uses += if is_bound { 2 } else { 1 };
            if let Some(owner) = owner {
                entries[owner].refers_to.push(cell.serial);
            }
        }
        entries.sort_by_key(|entry| entry.cell.serial);
        for Entry {
            cell,
            uses,
            is_inline,
            ..
        } in &mut entries
        {
            let is_unfolding = cell.is_top_level && matches!(cell.state(), State::Running);
            let is_nameless = cell.binder.get().is_none() && !page.names.contains_key(&cell.serial);
            *is_inline = *uses == 1 && (is_nameless || is_unfolding);
        }
        Some(Snapshot { root, entries })
    }

    pub fn is_inline(&self, cell: &Cell) -> bool {
        self.position(cell.serial)
            .is_some_and(|index| self.entries[index].is_inline)
    }

    fn position(&self, serial: u64) -> Option<usize> {
        self.entries
            .binary_search_by_key(&serial, |entry| entry.cell.serial)
            .ok()
    }

    /// Makes `page` ready for this snapshot. A cell keeps its name from one line to the next, and
    /// no name goes to another cell on the line after it was last seen.
    pub fn lay_out(&self, page: &mut Page, naming: &mut Naming) {
        naming.taken = page.names.values().cloned().collect();
        naming.next.clear();
        page.names
            .retain(|&serial, _| self.position(serial).is_some());
        page.inline.clear();
        for entry in &self.entries {
            if entry.is_inline {
                page.inline.insert(entry.cell.serial, entry.term.clone());
            } else {
                naming.name(&entry.cell, page);
            }
        }
    }

    /// The term, and the definitions of the heap. One that never changes is left out if its serial
    /// is among those `shown` on the line before.
    pub fn print(&self, page: &Page, shown: &FxHashSet<u64>) -> Option<(Text, Vec<Text>)> {
        let term = page.term(&self.root);
        let mut room = page
            .room
            .checked_sub(term.text.len())
            .filter(|_| !term.is_cut)?;
        let mut heap = Vec::new();
        let is_news = |cell: &Cell| cell.role == Role::Shared || !shown.contains(&cell.serial);
        for entry in self
            .entries
            .iter()
            .filter(|entry| !entry.is_inline && is_news(&entry.cell))
        {
            let definition = page.definition(&page.name_of(&entry.cell), &entry.term);
            room = room
                .checked_sub(definition.text.len())
                .filter(|_| !definition.is_cut)?;
            heap.push(definition);
        }
        Some((term, heap))
    }

    /// One term, in which the heap is `let` and `let rec`.
    pub fn close(&self, page: &Page, polymorphic: &FxHashSet<BinderId>) -> Option<String> {
        let mut closer = Closer {
            snapshot: self,
            page,
            polymorphic,
            text: String::new(),
        };
        closer.bindings(&(0..self.entries.len()).collect::<Vec<_>>())?;
        closer.add(page.term(&self.root))?;
        Some(closer.text)
    }
}

/// Whether a name needs a definition beside the term, and not just the one in the file.
fn is_on_heap(cell: &Cell) -> bool {
    !cell.is_top_level || (cell.is_lazy && !matches!(*cell.state.borrow(), State::Waiting(_)))
}

/// The local definitions whose types are generalised.
pub fn polymorphic_binders(program: &Program) -> FxHashSet<BinderId> {
    let groups = program.terms.iter().filter_map(|term| match &term.kind {
        TermKind::Let(group, _) if !group.variables.is_empty() => Some(group),
        _ => None,
    });
    groups
        .flat_map(|group| &group.definitions)
        .map(|member| member.binder)
        .collect()
}

struct Closer<'a> {
    snapshot: &'a Snapshot,
    page: &'a Page<'a>,
    polymorphic: &'a FxHashSet<BinderId>,
    text: String,
}

impl Closer<'_> {
    fn add(&mut self, more: Text) -> Option<()> {
        self.text += &more.text;
        (!more.is_cut && self.text.len() <= self.page.room).then_some(())
    }

    /// Writes `let … in ` for the entries at these indices, which are sorted, each before its uses.
    fn bindings(&mut self, members: &[usize]) -> Option<()> {
        let entries = &self.snapshot.entries;
        let among_members =
            |&serial: &u64| members.binary_search(&self.snapshot.position(serial)?).ok();
        let edges_of = |&member: &usize| {
            entries[member]
                .refers_to
                .iter()
                .filter_map(among_members)
                .collect()
        };
        let edges: Vec<Vec<usize>> = members.iter().map(edges_of).collect();
        for component in components(&edges) {
            let is_cyclic = component.len() > 1 || edges[component[0]].contains(&component[0]);
            let component: Vec<_> = component.iter().map(|&at| members[at]).collect();
            pcf_syntax::deep(|| self.group(&component, is_cyclic))?;
        }
        Some(())
    }

    /// In a `let rec` a name has one type. So a polymorphic definition that is in a cycle with an
    /// older one is kept out of it, and repeated inside, as in Bekić's theorem.
    fn group(&mut self, members: &[usize], is_cyclic: bool) -> Option<()> {
        let entries = &self.snapshot.entries;
        let is_polymorphic = |member: &usize| {
            entries[*member]
                .cell
                .binder
                .get()
                .is_some_and(|name| self.polymorphic.contains(&name))
        };
        let mut named = members.iter().filter(|&&member| !entries[member].is_inline);
        let Some(&oldest) = named.next() else {
            return Some(());
        };
        let first_inner = named.find(|member| is_polymorphic(member));
        let is_inner = |&member: &usize| {
            entries[member].is_inline || Some(&member) >= first_inner && first_inner.is_some()
        };
        let (inner, outer): (Vec<usize>, Vec<usize>) =
            members.iter().partition(|member| is_inner(member));
        for &member in &outer {
            self.text += match member == oldest {
                true if is_cyclic || entries[member].cell.role == Role::Function => "let rec ",
                true => "let ",
                false => "; ",
            };
            self.definition(&entries[member], first_inner.map_or(&[], |_| &inner))?;
        }
        self.text += " in ";
        first_inner.map_or(Some(()), |_| self.bindings(&inner))
    }

    /// `x = let inner in t`
    fn definition(&mut self, entry: &Entry, inner: &[usize]) -> Option<()> {
        let name = self.page.name_of(&entry.cell);
        if inner.is_empty() {
            return self.add(self.page.definition(&name, &entry.term));
        }
        self.text += &format!("{name} = ");
        self.bindings(inner)?;
        if entry.cell.role != Role::Function {
            return self.add(self.page.term(&entry.term));
        }
        self.text += "let rec ";
        self.add(self.page.definition(&name, &entry.term))?;
        self.text += &format!(" in {name}");
        Some(())
    }
}
