//! A program's reduction, a line at a time, and on through the parts of a lazy result.

use pcf_syntax::outcome::{Fault, Limit};
use pcf_syntax::typed::BinderId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::print::{Page, Text};
use super::small_step::{Frame, Machine};
use super::snapshot::{Naming, Snapshot, polymorphic_binders};
use super::store::{Address, Store, Stuck};
use super::term::{Form, Heading, Term};
use super::translate::{Loaded, load};
use super::{Subject, big_step};

#[derive(Clone, Debug)]
pub struct Step {
    pub term: Text,
    /// The definitions of the names in it that the file does not have. The redex may be in one.
    /// One that never changes, such as a local function's, is given only where it first appears.
    pub heap: Vec<Text>,
    /// The same as one term, which has the program's type and result beside the same file.
    pub closed: String,
    /// The rule that rewrites the redex; on the last line of a finished run, `value` or `fault`.
    pub rule: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// With a fault for each `bot` in the result.
    Finished(Vec<Fault>),
    TooLong,
    TooLarge,
    Stopped(Limit),
}

#[derive(Clone, Copy)]
pub struct Extent {
    pub steps: u64,
    /// Of a term with its heap.
    pub bytes: usize,
    /// Whether [`Step::closed`] is wanted. If not, it is empty.
    pub closes: bool,
}

/// An iterator over the steps. When it is done, [`Trace::ending`] says why.
pub struct Trace<'p> {
    machine: Machine,
    /// The value that the machine works on a field of, and the values around that, outermost first.
    result: Vec<(Term, usize)>,
    faults: Vec<Fault>,
    /// The program's own term, if the machine starts with another.
    preface: Option<Term>,
    /// Why a constant has no value, if one has none.
    failure: Option<Stuck>,
    taken: u64,
    extent: Extent,
    ending: Option<Ending>,
    page: Page<'p>,
    naming: Naming,
    polymorphic: FxHashSet<BinderId>,
    store: Store<'p>,
}

impl Loaded<'_> {
    /// Under `value` every constant is evaluated first, but it reads better to show one where it
    /// is reached. That changes nothing unless one has no value: then this is `let x = t in main`.
    pub fn failing_start(&self, subject: Subject) -> Option<(Term, Stuck)> {
        self.constants.first()?;
        let (index, stuck) = load(subject).evaluate_constants(big_step::evaluate).err()?;
        let Form::Name(cell) = &self.constants[index].form else {
            unreachable!("a constant is a name")
        };
        let form = Form::Let(cell.binder.get()?, Heading::Plain);
        Some((
            Term::new(
                form,
                [cell.contents()?, self.main.clone()],
                self.main.origin,
            ),
            stuck,
        ))
    }
}

impl<'p> Trace<'p> {
    pub fn new(subject: Subject<'p>, extent: Extent) -> Trace<'p> {
        let loaded = load(subject);
        let (start, failure) = loaded.failing_start(subject).unzip();
        Trace {
            preface: start.as_ref().map(|_| loaded.main.clone()),
            machine: Machine::at(start.unwrap_or(loaded.main)),
            failure,
            result: Vec::new(),
            faults: Vec::new(),
            taken: 0,
            extent,
            ending: None,
            page: Page::new(subject, extent.bytes),
            naming: Naming::new(subject.program),
            polymorphic: polymorphic_binders(subject.program),
            store: loaded.store,
        }
    }

    pub fn ending(&self) -> Option<&Ending> {
        self.ending.as_ref()
    }

    fn step(&mut self) -> Result<Step, Ending> {
        if let Some(term) = self.preface.take() {
            return self.print(&self.snapshot(term, FxHashMap::default())?, "constants");
        }
        loop {
            if !self.seek().map_err(Ending::Stopped)? {
                let rule = if self.faults.is_empty() {
                    "value"
                } else {
                    "fault"
                };
                let snapshot = self.snapshot(self.machine.focus.clone(), FxHashMap::default())?;
                let last = self.print(&snapshot, rule)?;
                self.ending = Some(match self.failure {
                    Some(Stuck::Limit(limit)) => Ending::Stopped(limit),
                    _ => Ending::Finished(std::mem::take(&mut self.faults)),
                });
                return Ok(last);
            }
            let (term, running) = self.plug();
            let snapshot = self.snapshot(term, running)?;
            // Looking up a thunk that is printed in its place would change nothing on the page.
            let is_seen = !self
                .looked_up()
                .is_some_and(|cell| snapshot.is_inline(cell));
            let step = is_seen.then(|| self.print(&snapshot, "")).transpose()?;
            let rule = self
                .machine
                .contract(&mut self.store)
                .map_err(Ending::Stopped)?;
            if let Some(step) = step {
                return Ok(Step { rule, ..step });
            }
        }
    }

    /// Finds the next redex, depth first through the result. If there is none, the focus is all
    /// of the result.
    fn seek(&mut self) -> Result<bool, Limit> {
        while !self.machine.seek(&mut self.store)? {
            let mut term = self.machine.focus.clone();
            if let Form::Bottom(fault) = term.form {
                self.faults.push(fault);
            }
            let mut next = term.fields().start;
            while next >= term.fields().end {
                let Some((outer, index)) = self.result.pop() else {
                    self.machine.focus = term;
                    return Ok(false);
                };
                self.store.toil(outer.parts.len() as u64)?;
                (term, next) = (outer.with_part(index, term), index + 1);
            }
            self.machine.focus = term.parts[next].clone();
            self.result.push((term, next));
        }
        Ok(true)
    }

    /// The cell whose value is the next step's result.
    fn looked_up(&self) -> Option<&Address> {
        match (&self.machine.focus.form, self.machine.context.last()) {
            (_, Some(Frame::Update(cell, _))) if self.machine.focus.is_value => Some(cell),
            (Form::Name(cell), _) if !cell.is_top_level => Some(cell),
            _ => None,
        }
    }

    /// Puts the redex, marked, into its context. Also gives the terms of the running cells.
    fn plug(&self) -> (Term, FxHashMap<u64, Term>) {
        let mut running = FxHashMap::default();
        let mut term = self.machine.focus.clone();
        let mark = |term: Term| Term::new(Form::Redex, [term.clone()], term.origin);
        // A value in focus is about to replace the name that it was evaluated for.
        let mut is_marked = !term.is_value;
        if is_marked {
            term = mark(term);
        }
        for frame in self.machine.context.iter().rev() {
            match frame {
                Frame::Part(outer, index) => term = outer.with_part(*index, term),
                Frame::Update(cell, origin) if cell.is_lazy => {
                    running.insert(cell.serial, term);
                    term = Term::leaf(Form::Name(cell.clone()), *origin);
                }
                Frame::Update(..) => {}
            }
            if !std::mem::replace(&mut is_marked, true) {
                term = mark(term);
            }
        }
        let outwards = self.result.iter().rev();
        (
            outwards.fold(term, |term, (outer, index)| outer.with_part(*index, term)),
            running,
        )
    }

    fn snapshot(&self, term: Term, running: FxHashMap<u64, Term>) -> Result<Snapshot, Ending> {
        Snapshot::of(term, running, &self.page, self.extent.bytes).ok_or(Ending::TooLarge)
    }

    fn print(&mut self, snapshot: &Snapshot, rule: &'static str) -> Result<Step, Ending> {
        let page = &mut self.page;
        let shown = page.names.keys().copied().collect();
        snapshot.lay_out(page, &mut self.naming);
        (page.is_as_written, page.annotates, page.room) =
            (self.taken == 0, false, self.extent.bytes);
        let (term, heap) = snapshot.print(page, &shown).ok_or(Ending::TooLarge)?;
        (page.annotates, page.room) = (self.taken > 0, page.room.saturating_mul(8));
        let closed = match self.extent.closes {
            true => snapshot
                .close(page, &self.polymorphic)
                .ok_or(Ending::TooLarge)?,
            false => String::new(),
        };
        Ok(Step {
            term,
            heap,
            closed,
            rule,
        })
    }
}

impl Iterator for Trace<'_> {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        if self.ending.is_none() && self.taken > self.extent.steps {
            self.ending = Some(Ending::TooLong);
        }
        if self.ending.is_some() {
            return None;
        }
        let step = self.step().map_err(|ending| self.ending = Some(ending));
        self.taken += 1;
        step.ok()
    }
}
