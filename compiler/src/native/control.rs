//! Blocks and their exits. Where ways meet, they agree on which variables are in registers.

use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, BlockCall, InstBuilder, JumpTableData, Value};
use pcf_runtime::header;
use pcf_runtime::word::TAG_MASK;

use super::arithmetic::code_of;
use super::choice::Condition;
use super::emitter::{Emitter, Held, State};
use super::entry::Request;
use crate::machine::{Atom, ConstructorId, Exit, Label, Operation, Transfer, Var};

/// Up to this many cases are tested one by one.
const LONGEST_CHAIN: usize = 4;

/// A way into a block, which still lacks its last instruction if it is one of several.
pub struct Arrival {
    block: ir::Block,
    state: State,
    arguments: Vec<Value>,
}

impl Emitter<'_> {
    pub fn body(&mut self) {
        let function = self.function;
        let first = self.block_with(function.parameters().len());
        let arguments = self.begin(first);
        self.arrivals[0].push(Arrival {
            block: first,
            state: State::default(),
            arguments,
        });
        let (loop_ends, predecessors) = (function.loop_ends(), function.predecessors());
        for label in function.labels() {
            // A way of a choice has been emitted with its test.
            if self.arrivals[label.index()].is_empty() {
                continue;
            }
            let block = &function[label];
            let mut arguments = self.meet(label);
            if loop_ends[label.index()].is_some() {
                arguments = self.begin_loop(label, arguments, &predecessors);
            }
            self.bind(&block.parameters, &arguments);
            self.live.enter(label);
            let tail = block.tail_call();
            let statements = &block.statements[..block.statements.len() - tail.iter().len()];
            (0..statements.len()).for_each(|index| self.statement(&statements[index..]));
            match tail {
                Some(call) => self.tail_call(call),
                None => self.exit(label, &block.exit),
            }
        }
    }

    /// Joins the ways into a block from earlier ones, and gives its arguments.
    fn meet(&mut self, label: Label) -> Vec<Value> {
        let mut arrivals = std::mem::take(&mut self.arrivals[label.index()]);
        let live = &self.frame.live_in[label.index()];
        for arrival in &mut arrivals {
            arrival
                .state
                .held
                .retain(|it| live.binary_search(&it.variable).is_ok());
        }
        if let [_] = arrivals[..] {
            return self.resume(arrivals.remove(0));
        }
        // A variable stays in a register if it is in one on every way, or not yet stored on some.
        let mut kept: Vec<(Var, bool)> = Vec::new();
        for held in arrivals.iter().flat_map(|it| &it.state.held) {
            if kept.len() < self.most_held && !kept.iter().any(|it| it.0 == held.variable) {
                let ways = || {
                    arrivals
                        .iter()
                        .map(|it| it.state.held.iter().find(|it| it.variable == held.variable))
                };
                let is_stored = ways().flatten().all(|it| it.is_stored);
                if !is_stored || ways().all(|it| it.is_some()) {
                    kept.push((held.variable, is_stored));
                }
            }
        }
        let is_stack_checked = arrivals.iter().all(|it| it.state.is_stack_checked);
        let variables: Vec<_> = kept.iter().map(|it| it.0).collect();
        let meeting = self.block_with(kept.len() + self.function[label].parameters.len());
        for arrival in arrivals {
            let arguments = self.resume(arrival);
            self.leave_for(meeting, &variables, arguments);
        }
        self.arrive(meeting, &kept, is_stack_checked)
    }

    fn resume(&mut self, arrival: Arrival) -> Vec<Value> {
        if !self.cursor.func.layout.is_block_inserted(arrival.block) {
            self.begin(arrival.block);
        }
        self.cursor.goto_bottom(arrival.block);
        self.state = arrival.state;
        arrival.arguments
    }

    /// Jumps to a block that takes these variables in registers, and finds the rest in slots.
    fn leave_for(&mut self, block: ir::Block, kept: &[Var], arguments: Vec<Value>) {
        let (held, rest): (Vec<_>, Vec<_>) = self
            .state
            .held
            .iter()
            .partition(|it| kept.contains(&it.variable));
        rest.into_iter().for_each(|it| self.spill(it));
        self.state.held = held;
        let mut values: Vec<_> = kept.iter().map(|&it| self.value(Atom::Var(it))).collect();
        values.extend(arguments);
        self.jump(block, &values);
    }

    fn arrive(
        &mut self,
        block: ir::Block,
        kept: &[(Var, bool)],
        is_stack_checked: bool,
    ) -> Vec<Value> {
        let mut values = self.begin(block);
        let held = |(&(variable, is_stored), value)| Held {
            variable,
            value,
            is_stored,
        };
        let held = kept
            .iter()
            .zip(values.drain(..kept.len()))
            .map(held)
            .collect();
        self.state = State {
            held,
            is_stack_checked,
        };
        values
    }

    /// What a loop only reads stays in a register, unless the loop makes calls.
    fn begin_loop(
        &mut self,
        head: Label,
        arguments: Vec<Value>,
        predecessors: &[impl AsRef<[Label]>],
    ) -> Vec<Value> {
        let mut members = rustc_hash::FxHashSet::from_iter([head]);
        let mut pending = predecessors[head.index()].as_ref().to_vec();
        while let Some(label) = pending.pop() {
            if label > head && members.insert(label) {
                pending.extend(predecessors[label.index()].as_ref());
            }
        }
        members
            .iter()
            .for_each(|it| self.loop_depths[it.index()] += 1);
        let blocks = || members.iter().map(|&it| &self.function[it]);
        let mut operations = blocks()
            .flat_map(|it| &it.statements)
            .map(|it| it.operation);
        let mut kept = Vec::new();
        if operations.any(|it| matches!(it, Operation::Call(_) | Operation::Apply)) {
            self.check_stack();
        } else {
            let live = &self.frame.live_in[head.index()];
            kept.extend(
                blocks()
                    .flat_map(|it| it.operands())
                    .filter_map(Atom::variable)
                    .filter(|it| live.binary_search(it).is_ok()),
            );
            kept.sort();
            kept.dedup();
            kept.truncate(self.most_held / 2);
        }
        let is_stored = |variable| {
            self.state
                .held
                .iter()
                .all(|it| it.variable != variable || it.is_stored)
        };
        let expected: Vec<_> = kept.iter().map(|&it| (it, is_stored(it))).collect();
        let block = self.block_with(kept.len() + arguments.len());
        self.leave_for(block, &kept, arguments);
        self.loop_heads.insert(head.index(), (block, kept));
        self.arrive(block, &expected, self.state.is_stack_checked)
    }

    fn exit(&mut self, label: Label, exit: &Exit) {
        let values = self.values(&exit.operands);
        match (&exit.transfer, self.choice(label)) {
            (&Transfer::If(comparison), Some(arms)) => {
                let condition = Condition(code_of(comparison), [values[0], values[1]]);
                let chosen = self.choose(condition, arms);
                self.transfer(arms[1], &self.function[arms[1]].exit, chosen);
            }
            _ => self.transfer(label, exit, values),
        }
    }

    fn transfer(&mut self, label: Label, exit: &Exit, values: Vec<Value>) {
        let targets: Vec<_> = match exit.transfer {
            Transfer::Jump => Vec::new(),
            _ => exit.targets.iter().map(|_| self.block()).collect(),
        };
        match &exit.transfer {
            Transfer::Return => _ = self.ins().return_(&values),
            Transfer::Jump if exit.targets[0] <= label => {
                let (block, kept) = self.loop_heads[&exit.targets[0].index()].clone();
                // All else that the loop needs has been in its slot since the loop began.
                self.state.held.retain(|it| kept.contains(&it.variable));
                self.leave_for(block, &kept, values);
            }
            Transfer::Jump => {
                let arrival = Arrival {
                    block: self.current(),
                    state: self.state.clone(),
                    arguments: values,
                };
                self.arrivals[exit.targets[0].index()].push(arrival);
            }
            Transfer::If(comparison) => {
                let [first, second] = [0, 1].map(|it| self.loop_depths[exit.targets[it].index()]);
                self.compare(
                    *comparison,
                    &exit.operands,
                    &values,
                    &targets,
                    first > second,
                );
            }
            Transfer::Switch(cases) => self.switch(values[0], cases, &targets),
            Transfer::Peek => {
                let (is_thunk, thunk) = (self.is_thunk(values[0]), self.block());
                self.ins().brif(is_thunk, thunk, &[], targets[0], &[]);
                self.begin(thunk);
                let is_done = self.is_indirection(values[0]);
                self.ins().brif(is_done, targets[0], &[], targets[1], &[]);
            }
            Transfer::Fault(fault) => self.stop(
                Request::Fault.with(self.closed.sites.number(*fault) as usize),
                &[],
            ),
            Transfer::TooDeep => self.stop(Request::Stack.with(0), &[]),
            Transfer::BlackHole => self.stop(Request::BlackHole.with(0), &values),
        }
        for (target, block) in exit.targets.iter().zip(targets) {
            self.arrivals[target.index()].push(Arrival {
                block,
                state: self.state.clone(),
                arguments: Vec::new(),
            });
        }
    }

    fn switch(&mut self, value: Value, cases: &[ConstructorId], targets: &[ir::Block]) {
        let (program, layouts) = (&self.closed.program, &self.closed.layouts);
        let boxed = layouts[cases[0].index()].pointers;
        let counts = [program[cases[0]].family.len() - boxed, boxed];
        let has_tags = !cases.iter().any(|it| layouts[it.index()].shares_tag);
        // The constructors that are not pointers and those that are, each by the key that tells
        // them apart.
        let mut sides = [Vec::new(), Vec::new()];
        for (&id, &target) in cases.iter().zip(targets) {
            let tag = layouts[id.index()].tag;
            let key = if tag != 0 && has_tags {
                tag.into()
            } else {
                program.index_of(id)
            };
            sides[usize::from(tag != 0)].push((key, target));
        }
        let mut starts = Vec::new();
        for (is_boxed, mut side) in sides.into_iter().enumerate().filter(|it| counts[it.0] > 0) {
            let otherwise = if side.len() == counts[is_boxed] {
                side.pop().map(|it| it.1)
            } else {
                None
            };
            let otherwise = otherwise.unwrap_or(targets[targets.len() - 1]);
            let start = if side.is_empty() {
                otherwise
            } else {
                self.block()
            };
            starts.push((start, is_boxed == 1, side, otherwise));
        }
        match &starts[..] {
            // A tag tells a pointer from the rest too.
            [immediate, boxed] if has_tags && !boxed.2.is_empty() && immediate.0 == boxed.3 => {
                self.jump(boxed.0, &[])
            }
            [immediate, boxed] => {
                let is_pointer = self.ins().band_imm_u(value, 1);
                let is_immediate = self.ins().icmp_imm_u(IntCC::Equal, is_pointer, 0);
                self.ins()
                    .brif(is_immediate, immediate.0, &[], boxed.0, &[]);
            }
            _ => self.jump(starts[0].0, &[]),
        }
        for (start, is_boxed, side, otherwise) in starts.into_iter().filter(|it| !it.2.is_empty()) {
            self.begin(start);
            let low = self.ins().ireduce(I32, value);
            match (is_boxed, has_tags) {
                (false, _) => self.dispatch(low, 1, &side, otherwise),
                (true, true) => {
                    let tag = self.ins().band_imm_u(low, TAG_MASK as i64);
                    self.dispatch(tag, 0, &side, otherwise);
                }
                (true, false) => {
                    let object = self.ins().band_imm_s(value, !TAG_MASK as i64);
                    let index = self.load(I32, object, header::INDEX_SHIFT as i32 / 8);
                    self.dispatch(index, 0, &side, otherwise);
                }
            }
        }
    }

    /// Goes to the case whose key is `value >> shift`.
    fn dispatch(
        &mut self,
        value: Value,
        shift: u32,
        cases: &[(u32, ir::Block)],
        otherwise: ir::Block,
    ) {
        if cases.len() <= LONGEST_CHAIN {
            for &(key, target) in cases {
                let is_it = self
                    .ins()
                    .icmp_imm_u(IntCC::Equal, value, i64::from(key << shift));
                self.leave_if(is_it, target);
            }
            return self.jump(otherwise, &[]);
        }
        let mut blocks =
            vec![otherwise; cases.iter().map(|it| it.0 as usize + 1).max().unwrap_or(0)];
        cases
            .iter()
            .for_each(|&(key, target)| blocks[key as usize] = target);
        let mut call = |block| BlockCall::new(block, [], &mut self.cursor.func.dfg.value_lists);
        let table = JumpTableData::new(
            call(otherwise),
            &blocks.into_iter().map(call).collect::<Vec<_>>(),
        );
        let table = self.cursor.func.create_jump_table(table);
        let key = if shift == 0 {
            value
        } else {
            self.ins().ushr_imm_u(value, i64::from(shift))
        };
        self.ins().br_table(key, table);
    }
}
