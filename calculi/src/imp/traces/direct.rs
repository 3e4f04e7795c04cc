//! The direct semantics: a command means a function from stores to sets of traces.
//!
//! `;` is concatenation, `or` is union, `‖` is the shuffle, and recursion is a least fixed point.
//! A trace does not record what a command reads, assigns or offers on its way. So the shuffle is
//! right only for commands that leave one another alone, and other programs are refused.

use pcf_syntax::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::sets::{Node, Set, Sets, Tip};
use crate::expression::Name;
use crate::imp::ending::Halt;
use crate::imp::fixpoint::Approximant;
use crate::imp::limit::{Allowance, Recursive};
use crate::imp::program::{Arm, Command, CommandId};
use crate::imp::{Item, Limit, Program, Store};
use crate::interner::Interner;

pub fn traces(
    program: &Program,
    store: &Store,
    length: usize,
    sets: &mut Sets,
) -> Result<Set, Limit> {
    let assigned = independent_branches(program, sets.allowance())?;
    let recursions = Approximant::new(sets.tip(Tip::Diverge));
    let mut direct = Direct {
        program,
        sets,
        stores: Interner::default(),
        recursions,
        assigned,
    };
    let start = Start {
        store: direct.stores.insert(store.clone()),
        room: length,
    };
    loop {
        let traces = direct.meaning(program.main, start)?;
        if direct.recursions.is_stationary() {
            return direct.then(traces, length, &|direct, _| {
                Ok(direct.sets.tip(Tip::Done(0)))
            });
        }
    }
}

struct Direct<'a> {
    program: &'a Program,
    sets: &'a mut Sets,
    stores: Interner<Store>,
    /// The meanings of loops, and of the bodies of procedures.
    recursions: Approximant<(Recursion, Start), Set>,
    /// What each parallel branch assigns to.
    assigned: FxHashMap<CommandId, Vec<Name>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Recursion {
    Loop(CommandId),
    Body(CommandId),
}

/// The number of a store, and how many more items a trace has room for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Start {
    store: u32,
    room: usize,
}

type Meaning<'a, D> = &'a dyn Fn(&mut D, Start) -> Result<Set, Limit>;

impl Direct<'_> {
    fn meaning(&mut self, command: CommandId, start: Start) -> Result<Set, Limit> {
        let traces = self.recurse(|direct| direct.clause(command, start));
        traces.or_else(|halt| halt.failure().map(|_| self.sets.tip(Tip::Fail)))
    }

    fn clause(&mut self, command: CommandId, start: Start) -> Result<Set, Halt> {
        let (program, store) = (self.program, &self.stores[start.store]);
        Ok(match program[command] {
            // ⟦skip⟧σ = {σ}
            Command::Skip => self.sets.tip(Tip::Done(start.store)),
            Command::Abort => self.sets.tip(Tip::Fail),
            // ⟦x := e⟧σ = {σ[x ↦ ⟦e⟧σ]}
            Command::Assign(target, value) => {
                let mut store = store.clone();
                program.assign(target, value, &mut store)?;
                self.done(store)?
            }
            // ⟦write e⟧σ = {⟦e⟧σ · σ}
            Command::Write(value) => self.show(Item::Value(program.value(value, store)?), start),
            Command::Act(name) => self.show(Item::Action(name), start),
            // ⟦c₀; c₁⟧σ = {u · w | u · σ′ ∈ ⟦c₀⟧σ, w ∈ ⟦c₁⟧σ′}, and what in ⟦c₀⟧σ ends otherwise
            Command::Sequence(ref parts) => {
                let mut traces = self.sets.tip(Tip::Done(start.store));
                for &part in parts {
                    traces = self.then(traces, start.room, &|it, next| it.meaning(part, next))?;
                }
                traces
            }
            // ⟦c₀ or c₁⟧σ = ⟦c₀⟧σ ∪ ⟦c₁⟧σ
            Command::Choice(ref branches) => self.union(branches.iter().copied(), start)?,
            // ⟦c₀ ‖ c₁⟧σ = ⟦c₀⟧σ ⧢ ⟦c₁⟧σ
            Command::Parallel(ref branches) => {
                let mut traces = self.sets.tip(Tip::Done(start.store));
                for &branch in branches {
                    let both = (traces, self.meaning(branch, start)?, start.room);
                    traces = self.shuffle(both, branch, &mut FxHashMap::default())?;
                }
                traces
            }
            // ⟦if b then c₀ else c₁⟧σ = ⟦b⟧σ ? ⟦c₀⟧σ : ⟦c₁⟧σ
            Command::If(test, yes, no) => match program.holds(test, store)?.then_some(yes).or(no) {
                Some(branch) => self.meaning(branch, start)?,
                None => self.sets.tip(Tip::Done(start.store)),
            },
            // ⟦if b₀ → c₀ □ … fi⟧σ = ⋃ {⟦cᵢ⟧σ | ⟦bᵢ⟧σ}, or {fail} if there is none
            Command::Select(ref arms) => self
                .guarded(arms, start)?
                .unwrap_or(self.sets.tip(Tip::Fail)),
            Command::While(..) | Command::Repeat(_) => {
                self.fixed_point(Recursion::Loop(command), start)?
            }
            // ⟦mu p. c⟧ = fix (λp. ⟦c⟧)
            Command::Mu(procedure) | Command::Call(procedure) => {
                self.fixed_point(Recursion::Body(program[procedure].body), start)?
            }
            Command::Communicate(_) => self.sets.tip(Tip::Deadlock),
            Command::Letrec(_, body) | Command::Atomic(body) | Command::Hide(body, _) => {
                self.meaning(body, start)?
            }
        })
    }

    fn fixed_point(&mut self, recursion: Recursion, start: Start) -> Result<Set, Limit> {
        if let Some(known) = self.recursions.open((recursion, start)) {
            return Ok(known);
        }
        let traces = match recursion {
            Recursion::Loop(command) => self.turns(command, start)?,
            Recursion::Body(body) => self.meaning(body, start)?,
        };
        Ok(self.recursions.close(&(recursion, start), traces))
    }

    /// `⟦while b do c⟧σ = ⟦b⟧σ ? ⟦c; while b do c⟧σ : {σ}`
    fn turns(&mut self, command: CommandId, mut start: Start) -> Result<Set, Limit> {
        let single;
        let arms = match self.program[command] {
            Command::While(test, body) => {
                single = [Arm {
                    test: Some(test),
                    communication: None,
                    body,
                }];
                &single[..]
            }
            Command::Repeat(ref arms) => arms,
            _ => &[],
        };
        // Turns that are silent and forced are taken here, so that a long loop needs no recursion.
        let mut passed = FxHashSet::default();
        while passed.insert(start.store) {
            let turn = match self.guarded(arms, start) {
                Ok(Some(turn)) => turn,
                Ok(None) => return Ok(self.sets.tip(Tip::Done(start.store))),
                Err(halt) => return halt.failure().map(|_| self.sets.tip(Tip::Fail)),
            };
            match self.sets.node(turn).tips[..] {
                [Tip::Done(store)] if self.sets.count(turn) == 1 => start.store = store,
                _ => {
                    return self.then(turn, start.room, &|it, next| {
                        it.fixed_point(Recursion::Loop(command), next)
                    });
                }
            }
        }
        Ok(self.sets.tip(Tip::Diverge))
    }

    /// The union of the arms whose guards hold, if there are any.
    fn guarded(&mut self, arms: &[Arm], start: Start) -> Result<Option<Set>, Halt> {
        let open = self.program.open_arms(arms, &self.stores[start.store])?;
        let ready = open
            .iter()
            .filter(|arm| arm.communication.is_none())
            .map(|arm| arm.body);
        Ok(match ready.clone().next() {
            Some(_) => Some(self.union(ready, start)?),
            None => open.first().map(|_| self.sets.tip(Tip::Deadlock)),
        })
    }

    fn union(
        &mut self,
        commands: impl Iterator<Item = CommandId>,
        start: Start,
    ) -> Result<Set, Limit> {
        let parts = commands
            .map(|command| self.meaning(command, start))
            .collect::<Result<_, _>>()?;
        self.sets.union(parts)
    }

    /// Goes on with `next` from each trace that is done.
    fn then(&mut self, traces: Set, room: usize, next: Meaning<'_, Self>) -> Result<Set, Limit> {
        self.graft(traces, room, next, &mut FxHashMap::default())
    }

    fn graft(
        &mut self,
        traces: Set,
        room: usize,
        next: Meaning<'_, Self>,
        known: &mut FxHashMap<(Set, usize), Set>,
    ) -> Result<Set, Limit> {
        if let Some(&known) = known.get(&(traces, room)) {
            return Ok(known);
        }
        let (node, mut parts) = (self.sets.node(traces).clone(), Vec::new());
        for tip in node.tips {
            parts.push(match tip {
                Tip::Done(store) => self.recurse(|direct| next(direct, Start { store, room }))?,
                end => self.sets.tip(end),
            });
        }
        for (item, rest) in node.next {
            let rest = self.recurse(|direct| direct.graft(rest, room - 1, next, known))?;
            parts.push(self.sets.prefix(item, rest));
        }
        let grafted = self.sets.union(parts)?;
        known.insert((traces, room), grafted);
        Ok(grafted)
    }

    /// `X ⧢ Y = ⋃ a · (X/a ⧢ Y) ∪ ⋃ b · (X ⧢ Y/b)`, with the ends. Either side may fail or diverge
    /// while the other waits, and both have to be done for the whole to be. `Y` is of `branch`.
    fn shuffle(
        &mut self,
        both @ (left, right, room): (Set, Set, usize),
        branch: CommandId,
        known: &mut FxHashMap<(Set, Set, usize), Set>,
    ) -> Result<Set, Limit> {
        if let Some(&known) = known.get(&both) {
            return Ok(known);
        }
        let [x, y]: [Node; 2] = [left, right].map(|set| self.sets.node(set).clone());
        let ends = x
            .tips
            .iter()
            .chain(&y.tips)
            .filter(|tip| !matches!(tip, Tip::Done(_)));
        let mut parts: Vec<_> = ends.map(|&end| self.sets.tip(end)).collect();
        for pair in x
            .tips
            .iter()
            .flat_map(|&a| y.tips.iter().map(move |&b| (a, b)))
        {
            if let (Tip::Done(a), Tip::Done(b)) = pair {
                let mut merged = self.stores[a].clone();
                self.assigned[&branch]
                    .iter()
                    .for_each(|&name| merged.copy(name, &self.stores[b]));
                parts.push(self.done(merged)?);
            }
        }
        let from_left = x.next.into_iter().map(|(item, rest)| (item, rest, right));
        for (item, left, right) in
            from_left.chain(y.next.into_iter().map(|(item, rest)| (item, left, rest)))
        {
            parts.push(match room.checked_sub(1) {
                None => self.sets.tip(Tip::Cut),
                Some(room) => {
                    let rest = self.recurse(|it| it.shuffle((left, right, room), branch, known))?;
                    self.sets.prefix(item, rest)
                }
            });
        }
        let shuffled = self.sets.union(parts)?;
        known.insert(both, shuffled);
        Ok(shuffled)
    }

    fn show(&mut self, item: Item, start: Start) -> Set {
        if start.room == 0 {
            return self.sets.tip(Tip::Cut);
        }
        let done = self.sets.tip(Tip::Done(start.store));
        self.sets.prefix(item, done)
    }

    fn done(&mut self, store: Store) -> Result<Set, Limit> {
        self.allowance().spend(1 + store.size() / 2)?;
        Ok(self.sets.tip(Tip::Done(self.stores.insert(store))))
    }
}

impl Recursive for Direct<'_> {
    fn allowance(&mut self) -> &mut Allowance {
        self.sets.allowance()
    }
}

/// Checks that parallel branches leave one another alone, and gives what each assigns to.
fn independent_branches(
    program: &Program,
    allowance: &mut Allowance,
) -> Result<FxHashMap<CommandId, Vec<Name>>, Limit> {
    let refuse = |span, label: String| {
        let error = Diagnostic::error("the direct semantics cannot express this program")
            .at(span, label)
            .note("a set of traces does not tell what a command does between its items")
            .hint("use --semantics operational or --semantics continuation");
        Err(Limit::from(error))
    };
    let mut footprint = |command| {
        let footprint = program.footprint(command);
        allowance
            .spend(footprint.commands.len() / 8)
            .map(|()| footprint)
    };
    let (mut assigned, mut blocks) = (FxHashMap::default(), FxHashSet::default());
    for command in program.footprint(program.main).commands {
        let Command::Parallel(branches) = &program[command] else {
            continue;
        };
        let (mut used, mut changed) = (FxHashSet::default(), FxHashSet::default());
        for &branch in branches {
            let own = footprint(branch)?;
            if let Some(span) = own.communicates {
                return refuse(span, "a parallel branch communicates here".into());
            }
            let mut shared = own.uses.iter().filter(|name| {
                changed.contains(*name) || (used.contains(*name) && own.assigns.contains(name))
            });
            if let Some(&name) = shared.next() {
                let name = program.expressions.spelling(name);
                return refuse(
                    program.span(branch),
                    format!("this shares `{name}` with a parallel branch"),
                );
            }
            for &part in &own.commands {
                if matches!(program[part], Command::Atomic(_))
                    && blocks.insert(part)
                    && footprint(part)?.shows.is_some()
                {
                    return refuse(
                        program.span(part),
                        "a shuffle would part the items of this block".into(),
                    );
                }
            }
            used.extend(own.uses);
            changed.extend(own.assigns.iter().copied());
            assigned.insert(branch, own.assigns.into_iter().collect());
        }
    }
    Ok(assigned)
}
