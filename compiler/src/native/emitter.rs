//! The state of translating one function to Cranelift's language: where each variable is.

use std::mem::offset_of;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, AbiParam, BlockArg, Inst, InstBuilder, MemFlagsData, SigRef, Signature, SourceLoc,
    StackSlot, StackSlotData, StackSlotKind, TrapCode, Value,
};
use cranelift_codegen::isa::CallConv;
use pcf_runtime::word::WORD_BYTES;
use pcf_runtime::{Context, Safepoints};
use rustc_hash::FxHashMap;

use super::control::Arrival;
use super::entry::Request;
use crate::close::{Closed, Constant, Frame, Live, Ranges};
use crate::machine::{Atom, Function, FunctionId, Var};

/// No more variables than this are kept out of their slots, which bounds the cost of a detour.
const MOST_HELD: usize = 14;
/// In a function above this size only a few are, since it would take long to allocate registers.
const HUGE: usize = 3000;

pub fn translate(
    target: &mut ir::Function,
    closed: &Closed,
    id: FunctionId,
    frame: &Frame,
    safepoints: &mut Safepoints,
) {
    let function = &closed.program[id];
    target.name = ir::UserFuncName::user(0, id.0);
    target.signature = signature(function.parameters().len(), function.results.len());
    // Locations are stored relative to the first.
    target.params.ensure_base_srcloc(SourceLoc::new(0));
    let slots =
        target.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3));
    let mut emitter = Emitter {
        cursor: FuncCursor::new(target),
        closed,
        function,
        frame,
        live: Live::new(closed, function, frame),
        ranges: Ranges::of(function),
        safepoints,
        slots,
        most_held: if function.size() > HUGE { 3 } else { MOST_HELD },
        state: State::default(),
        arrivals: function.blocks.iter().map(|_| Vec::new()).collect(),
        loop_heads: FxHashMap::default(),
        loop_depths: vec![0; function.blocks.len()],
        reserved: None,
        signatures: FxHashMap::default(),
        stops: FxHashMap::default(),
    };
    emitter.body();
}

fn signature(parameters: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature {
        params: words(parameters),
        returns: words(results),
        call_conv: CallConv::Tail,
    }
}

pub struct Emitter<'a> {
    pub cursor: FuncCursor<'a>,
    pub closed: &'a Closed,
    pub function: &'a Function,
    pub frame: &'a Frame,
    pub live: Live<'a>,
    pub ranges: Ranges,
    safepoints: &'a mut Safepoints,
    slots: StackSlot,
    pub most_held: usize,
    pub state: State,
    /// For each block, the ways in that have been emitted so far.
    pub arrivals: Vec<Vec<Arrival>>,
    /// For each loop, its block and the variables that it expects in registers.
    pub loop_heads: FxHashMap<usize, (ir::Block, Vec<Var>)>,
    /// For each block, how many of the loops that have begun it is in.
    pub loop_depths: Vec<u32>,
    /// The end of the memory that has been taken for objects, and how many bytes are left of it.
    pub reserved: Option<(Value, usize)>,
    signatures: FxHashMap<Option<(usize, usize)>, SigRef>,
    stops: FxHashMap<i64, ir::Block>,
}

#[derive(Clone, Default)]
pub struct State {
    /// Every other live variable is in its slot.
    pub held: Vec<Held>,
    pub is_stack_checked: bool,
}

#[derive(Clone, Copy)]
pub struct Held {
    pub variable: Var,
    pub value: Value,
    /// Whether it is in its slot as well.
    pub is_stored: bool,
}

impl<'a> Emitter<'a> {
    pub fn ins(&mut self) -> impl InstBuilder<'_> {
        self.cursor.ins()
    }

    pub fn value(&mut self, atom: Atom) -> Value {
        let variable = match atom.variable().ok_or_else(|| self.closed.constant(atom)) {
            Ok(variable) => variable,
            Err(Constant::Word(word)) => return self.word(word as i64),
            Err(Constant::Address(offset)) => {
                let context = self.context();
                return self.ins().iadd_imm_s(context, offset as i64);
            }
        };
        if let Some(held) = self.state.held.iter().find(|it| it.variable == variable) {
            return held.value;
        }
        let value = self.reload(variable);
        self.hold(Held {
            variable,
            value,
            is_stored: true,
        });
        value
    }

    pub fn values(&mut self, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|&it| self.value(it)).collect()
    }

    pub fn bind(&mut self, variables: &[Var], values: &[Value]) {
        for (&variable, &value) in variables.iter().zip(values) {
            if self.frame.is_used(variable) {
                self.hold(Held {
                    variable,
                    value,
                    is_stored: false,
                });
            }
        }
    }

    fn hold(&mut self, held: Held) {
        if self.state.held.len() >= self.most_held {
            let oldest = self.state.held.remove(0);
            self.spill(oldest);
        }
        self.state.held.push(held);
    }

    /// Forgets the operands that the next statement is the last to use.
    pub fn consume(&mut self) {
        let dead = self.live.consume();
        self.state.held.retain(|it| !dead.contains(&it.variable));
    }

    pub fn spill(&mut self, held: Held) {
        if !held.is_stored {
            let (slots, offset) = (self.slots, self.frame.slot(held.variable) * WORD_BYTES);
            let size = &mut self.cursor.func.sized_stack_slots[slots].size;
            *size = (*size).max((offset + WORD_BYTES) as u32);
            self.ins()
                .stack_store(I64, held.value, slots, offset as i32);
        }
    }

    fn reload(&mut self, variable: Var) -> Value {
        let (slots, offset) = (self.slots, self.frame.slot(variable) * WORD_BYTES);
        self.ins().stack_load(I64, I64, slots, offset as i32)
    }

    /// Marks a call as one during which the collector may run.
    pub fn safepoint(&mut self, call: Inst) {
        let safepoint = self.live.safepoint(self.safepoints);
        self.cursor.func.set_srcloc(call, SourceLoc::new(safepoint));
    }

    /// Begins an operation that has a quick way and a slow one, which may collect. All ways meet
    /// in a block that takes the result, and the variables that the slow way does not preserve.
    pub fn detour(&mut self, preserves_registers: bool) -> Detour {
        let held = self.state.held.iter().enumerate();
        let moved: Vec<_> = held
            .filter(|it| !preserves_registers || self.live.is_root(it.1.variable))
            .map(|it| it.0)
            .collect();
        Detour {
            meeting: self.block_with(1 + moved.len()),
            moved,
        }
    }

    /// The arguments of the meeting block, on a quick way.
    pub fn quickly(&self, detour: &Detour, result: Value) -> Vec<BlockArg> {
        let moved = detour
            .moved
            .iter()
            .map(|&index| self.state.held[index].value);
        [result]
            .into_iter()
            .chain(moved)
            .map(BlockArg::Value)
            .collect()
    }

    /// Emits the slow way, and goes on in the meeting block, with the result.
    pub fn slowly(&mut self, detour: Detour, work: impl FnOnce(&mut Self) -> Value) -> Value {
        detour
            .moved
            .iter()
            .for_each(|&index| self.spill(self.state.held[index]));
        let mut values = vec![work(self)];
        values.extend(
            detour
                .moved
                .iter()
                .map(|&index| self.reload(self.state.held[index].variable)),
        );
        self.jump(detour.meeting, &values);
        let parameters = self.begin(detour.meeting);
        for (&index, &value) in detour.moved.iter().zip(&parameters[1..]) {
            self.state.held[index].value = value;
        }
        parameters[0]
    }

    /// Calls the runtime. All registers are preserved.
    pub fn request(&mut self, request: i64, operands: &[Value]) -> Inst {
        for (index, &operand) in operands.iter().enumerate() {
            self.set(offset_of!(Context, operands) + index * WORD_BYTES, operand);
        }
        let request = self.word(request);
        self.set(offset_of!(Context, request), request);
        let (signature, service) = (self.signature(None), self.get(offset_of!(Context, service)));
        self.ins().call_indirect(signature, service, &[])
    }

    /// Ends the current block with a request that does not return.
    pub fn stop(&mut self, request: i64, operands: &[Value]) {
        let block = self.current();
        self.cursor.func.layout.set_cold(block);
        self.request(request, operands);
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    /// The function's one block that stops the run in this way.
    pub fn stopping(&mut self, request: Request) -> ir::Block {
        if let Some(&block) = self.stops.get(&request.with(0)) {
            return block;
        }
        let (here, block) = (self.current(), self.block());
        self.begin(block);
        self.stop(request.with(0), &[]);
        self.cursor.goto_bottom(here);
        self.stops.insert(request.with(0), block);
        block
    }

    /// Leaves for `target` if the condition holds, and else goes on.
    pub fn leave_if(&mut self, condition: Value, target: ir::Block) {
        let next = self.block();
        self.ins().brif(condition, target, &[], next, &[]);
        self.begin(next);
    }

    /// Does `work` on the rare occasions when the condition holds. It must not collect.
    pub fn rarely(&mut self, condition: Value, work: impl FnOnce(&mut Self)) {
        let (rare, next) = (self.block(), self.block());
        self.ins().brif(condition, rare, &[], next, &[]);
        self.begin_cold(rare);
        work(self);
        self.jump(next, &[]);
        self.begin(next);
    }

    pub fn check_stack(&mut self) {
        if !std::mem::replace(&mut self.state.is_stack_checked, true) {
            let (pointer, limit) = (
                self.ins().get_frame_pointer(I64),
                self.get(offset_of!(Context, stack_limit)),
            );
            let (is_full, stop) = (
                self.ins().icmp(IntCC::UnsignedLessThan, pointer, limit),
                self.stopping(Request::Stack),
            );
            self.leave_if(is_full, stop);
        }
    }

    /// Of a function with so many parameters and results, or else of the trampoline.
    pub fn signature(&mut self, shape: Option<(usize, usize)>) -> SigRef {
        *self.signatures.entry(shape).or_insert_with(|| {
            self.cursor.func.import_signature(match shape {
                Some((parameters, results)) => signature(parameters, results),
                None => Signature::new(CallConv::PreserveAll),
            })
        })
    }

    pub fn word(&mut self, word: i64) -> Value {
        self.ins().iconst(I64, word)
    }

    pub fn context(&mut self) -> Value {
        self.ins().get_pinned_reg(I64)
    }

    /// Two words of the context, for one copy of its register.
    pub fn get_both(&mut self, offsets: [usize; 2]) -> [Value; 2] {
        let context = self.context();
        offsets.map(|offset| self.load(I64, context, offset as i32))
    }

    /// A word of the context, or of what follows it.
    pub fn get(&mut self, offset: usize) -> Value {
        let context = self.context();
        self.load(I64, context, offset as i32)
    }

    pub fn set(&mut self, offset: usize, value: Value) {
        let context = self.context();
        self.store(context, offset as i32, value);
    }

    pub fn load(&mut self, ty: ir::Type, address: Value, offset: i32) -> Value {
        self.ins()
            .load(ty, MemFlagsData::new().with_notrap(), address, offset)
    }

    pub fn store(&mut self, address: Value, offset: i32, value: Value) {
        self.ins()
            .store(MemFlagsData::new().with_notrap(), value, address, offset);
    }

    pub fn block(&mut self) -> ir::Block {
        self.cursor.func.dfg.make_block()
    }

    pub fn block_with(&mut self, parameters: usize) -> ir::Block {
        let block = self.block();
        (0..parameters).for_each(|_| _ = self.cursor.func.dfg.append_block_param(block, I64));
        block
    }

    /// Goes on in a new block, and gives its parameters.
    pub fn begin(&mut self, block: ir::Block) -> Vec<Value> {
        self.cursor.func.layout.append_block(block);
        self.cursor.goto_bottom(block);
        self.cursor.func.dfg.block_params(block).to_vec()
    }

    pub fn begin_cold(&mut self, block: ir::Block) {
        self.begin(block);
        self.cursor.func.layout.set_cold(block);
    }

    pub fn current(&self) -> ir::Block {
        self.cursor.current_block().expect("a block has begun")
    }

    pub fn jump(&mut self, block: ir::Block, values: &[Value]) {
        let arguments: Vec<_> = values.iter().map(|&it| BlockArg::Value(it)).collect();
        self.ins().jump(block, &arguments);
    }
}

pub struct Detour {
    pub meeting: ir::Block,
    /// Indices of held variables.
    moved: Vec<usize>,
}
