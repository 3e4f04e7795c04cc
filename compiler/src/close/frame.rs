//! Gives each variable a slot in its function's frame, and knows which are live where.
//!
//! A slot is a register of the bytecode, or the place where native code keeps a variable during
//! a call. Blocks come after their dominators, so taking free slots in order never conflicts.

use pcf_runtime::Safepoints;

use super::Closed;
use crate::machine::{Atom, Function, Kind, Label, Var, Vars};

pub struct Frame {
    slots: Vec<u32>,
    pub size: usize,
    /// For each block, the variables from outside it that it or a later block uses, in order.
    pub live_in: Vec<Vec<Var>>,
    /// For each statement of each block, the operands that are used for the last time.
    deaths: Vec<Vec<Vars>>,
    used: Vec<bool>,
}

impl Frame {
    pub fn of(function: &Function) -> Frame {
        let used = function
            .use_counts()
            .into_iter()
            .map(|count| count > 0)
            .collect();
        let (live_in, deaths) = liveness(function);
        let mut frame = Frame {
            slots: vec![u32::MAX; function.variables.len()],
            size: 0,
            live_in,
            deaths,
            used,
        };
        frame.assign(function);
        frame
    }

    pub fn slot(&self, variable: Var) -> usize {
        self.slots[variable.index()] as usize
    }

    pub fn is_used(&self, variable: Var) -> bool {
        self.used[variable.index()]
    }

    fn assign(&mut self, function: &Function) {
        // A jump needs no move where an argument has the slot of its parameter.
        let mut partners: Vec<Vars> = vec![Vars::new(); function.variables.len()];
        for block in &function.blocks {
            let Some(target) = block.exit.jump_target() else {
                continue;
            };
            for (argument, &parameter) in
                block.exit.operands.iter().zip(&function[target].parameters)
            {
                if let Atom::Var(argument) = *argument {
                    partners[argument.index()].push(parameter);
                    partners[parameter.index()].push(argument);
                }
            }
        }
        for label in function.labels() {
            let mut taken = Bits::default();
            self.live_in[label.index()]
                .iter()
                .for_each(|&it| taken.set(self.slot(it), true));
            self.place(&function[label].parameters, &mut taken, &partners);
            for (index, statement) in function[label].statements.iter().enumerate() {
                self.deaths[label.index()][index]
                    .iter()
                    .for_each(|&it| taken.set(self.slot(it), false));
                self.place(&statement.results, &mut taken, &partners);
            }
        }
    }

    fn place(&mut self, variables: &[Var], taken: &mut Bits, partners: &[Vars]) {
        for variable in variables {
            let mut wanted = partners[variable.index()].iter().map(|&it| self.slot(it));
            let slot = wanted
                .find(|&it| it < self.size && !taken.get(it))
                .unwrap_or_else(|| taken.first_clear());
            taken.set(slot, true);
            self.slots[variable.index()] = slot as u32;
            self.size = self.size.max(slot + 1);
        }
        for &unused in variables.iter().filter(|&&it| !self.is_used(it)) {
            taken.set(self.slot(unused), false);
        }
    }
}

fn liveness(function: &Function) -> (Vec<Vec<Var>>, Vec<Vec<Vars>>) {
    let mut live_in: Vec<Vec<Var>> = vec![Vec::new(); function.blocks.len()];
    let mut deaths = vec![Vec::new(); function.blocks.len()];
    let mut is_live = vec![false; function.variables.len()];
    let has_loop = function.has_loop();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, block) in function.blocks.iter().enumerate().rev() {
            let mut live = Vec::new();
            let later = block
                .exit
                .targets
                .iter()
                .flat_map(|it| &live_in[it.index()])
                .copied();
            let all = later.chain(block.exit.operands.iter().filter_map(|it| it.variable()));
            live.extend(all.filter(|it| !std::mem::replace(&mut is_live[it.index()], true)));
            deaths[index] = vec![Vars::new(); block.statements.len()];
            for (statement, dying) in block.statements.iter().zip(&mut deaths[index]).rev() {
                let operands = statement.operands.iter().filter_map(|it| it.variable());
                dying.extend(
                    operands.filter(|it| !std::mem::replace(&mut is_live[it.index()], true)),
                );
                live.extend(dying.iter());
            }
            block.bound().for_each(|it| is_live[it.index()] = false);
            live.retain(|it| std::mem::take(&mut is_live[it.index()]));
            live.sort();
            changed |= has_loop && live != live_in[index];
            live_in[index] = live;
        }
    }
    (live_in, deaths)
}

/// Follows a back end through a function, and keeps track of the slots that hold roots.
pub struct Live<'a> {
    closed: &'a Closed,
    function: &'a Function,
    frame: &'a Frame,
    exit_globals: Vec<u64>,
    label: Label,
    /// The globals that may be reached from each statement of the block on, and from its exit.
    globals: Vec<u64>,
    /// How many statements have been passed.
    passed: usize,
    roots: Bits,
}

impl<'a> Live<'a> {
    pub fn new(closed: &'a Closed, function: &'a Function, frame: &'a Frame) -> Self {
        let exit_globals = closed.reach.exits(&function.blocks);
        let (label, globals, roots) = (Label(0), Vec::new(), Bits::default());
        Live {
            closed,
            function,
            frame,
            exit_globals,
            label,
            globals,
            passed: 0,
            roots,
        }
    }

    /// Whether the variable may hold a pointer.
    pub fn is_root(&self, variable: Var) -> bool {
        let ty = self.function[variable];
        ty.lazy || ty.kind != Kind::Enum && (ty.kind != Kind::Int || self.closed.allows_large)
    }

    pub fn enter(&mut self, label: Label) {
        (self.label, self.passed, self.roots) = (label, 0, Bits::default());
        self.bind(&self.frame.live_in[label.index()]);
        self.bind(&self.function[label].parameters);
        self.globals = vec![self.exit_globals[label.index()]];
        for statement in self.function[label].statements.iter().rev() {
            self.globals.push(
                self.globals[self.globals.len() - 1] | self.closed.reach.statement(statement),
            );
        }
        self.globals.reverse();
    }

    /// Passes the reading of the next statement's operands, and gives those that are now dead.
    pub fn consume(&mut self) -> &'a [Var] {
        let dead = &self.frame.deaths[self.label.index()][self.passed];
        dead.iter()
            .for_each(|&it| self.roots.set(self.frame.slot(it), false));
        self.passed += 1;
        dead
    }

    pub fn bind(&mut self, variables: &[Var]) {
        for &variable in variables {
            let is_root = self.is_root(variable) && self.frame.is_used(variable);
            self.roots.set(self.frame.slot(variable), is_root);
        }
    }

    pub fn safepoint(&self, safepoints: &mut Safepoints) -> u32 {
        safepoints.add(self.globals[self.passed], &self.roots.0)
    }
}

#[derive(Default)]
struct Bits(smallvec::SmallVec<[u64; 1]>);

impl Bits {
    fn get(&self, index: usize) -> bool {
        self.0
            .get(index / 64)
            .is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    fn set(&mut self, index: usize, value: bool) {
        if self.0.len() <= index / 64 {
            self.0.resize(index / 64 + 1, 0);
        }
        let word = &mut self.0[index / 64];
        *word = *word & !(1 << (index % 64)) | u64::from(value) << (index % 64);
    }

    fn first_clear(&self) -> usize {
        let full = self.0.iter().take_while(|&&word| word == u64::MAX).count();
        64 * full
            + self
                .0
                .get(full)
                .map_or(0, |word| word.trailing_ones() as usize)
    }
}
