//! The code of statements: objects, thunks and calls.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{
    ExtFuncData, ExternalName, FuncRef, Inst, InstBuilder, UserExternalName, Value,
};
use pcf_runtime::word::{OBJECT_TAG, TAG_MASK, THUNK_TAG, WORD_BYTES, Word};
use pcf_runtime::{Context, Data, header};

use super::emitter::Emitter;
use super::entry::Request;
use crate::close::displacement;
use crate::machine::{Atom, FunctionId, Operation, Statement};

/// One check of the heap serves the objects that follow it, up to about this many bytes.
const LARGEST_RESERVATION: usize = 2048;

impl Emitter<'_> {
    /// Emits the first of the statements that are left in a block.
    pub fn statement(&mut self, statements: &[Statement]) {
        let Statement {
            results,
            operation,
            operands,
        } = &statements[0];
        if matches!(operation, Operation::Allocate { .. }) && self.reserved.is_none() {
            self.reserve(statements);
        }
        let values = match *operation {
            Operation::Allocate { header, tag } => vec![self.allocate(header, tag, operands)],
            _ => self.values(operands),
        };
        self.consume();
        let values = match *operation {
            Operation::Allocate { .. } => values,
            Operation::Call(_) | Operation::Apply => self.call(*operation, &values),
            _ if results.is_empty() => return self.effect(*operation, operands, &values),
            Operation::Arithmetic(operator) => {
                vec![self.arithmetic(operator, results[0], operands, &values)]
            }
            Operation::Global(global) => {
                vec![self.get(self.closed.data.global_offset(global as usize))]
            }
            Operation::Load { tag, field } => {
                vec![self.load(I64, values[0], displacement(tag, field))]
            }
            Operation::Room => vec![self.get(offset_of!(Context, room))],
            Operation::Force => vec![self.force(values[0])],
            Operation::Known => vec![self.known(values[0])],
            Operation::Arity => {
                let header = self.load(I64, values[0], -(OBJECT_TAG as i32));
                let bits = self.ins().band_imm_u(header, 0xf << header::ARITY_SHIFT);
                vec![
                    self.ins()
                        .ushr_imm_u(bits, i64::from(header::ARITY_SHIFT) - 1),
                ]
            }
            other => unreachable!("{other:?} is not closed"),
        };
        self.bind(results, &values);
        self.live.bind(results);
    }

    fn effect(&mut self, operation: Operation, operands: &[Atom], values: &[Value]) {
        match operation {
            Operation::Mark(header) => {
                let header = self.word(header as i64);
                self.store(values[0], -(THUNK_TAG as i32), header);
            }
            Operation::Store { tag, field } => {
                self.store(values[0], displacement(tag, field), values[1]);
                if operands[1]
                    .variable()
                    .is_some_and(|it| self.live.is_root(it))
                {
                    self.write_barrier(values[0], displacement(tag, field));
                }
            }
            Operation::Tick => {
                let fuel = self.add_to(offset_of!(Context, fuel), -1);
                let is_spent = self.ins().icmp_imm_s(IntCC::SignedLessThan, fuel, 0);
                self.rarely(is_spent, |this| {
                    _ = this.request(Request::Refuel.with(0), &[])
                });
            }
            Operation::CountMade => _ = self.add_to(offset_of!(Context, thunks_made), 1),
            Operation::CountForced => _ = self.add_to(offset_of!(Context, thunks_forced), 1),
            other => unreachable!("{other:?} has a result"),
        }
    }

    fn add_to(&mut self, offset: usize, step: i64) -> Value {
        let before = self.get(offset);
        let after = self.ins().iadd_imm_s(before, step);
        self.set(offset, after);
        after
    }

    fn write_barrier(&mut self, object: Value, displacement: i32) {
        let [bytes, start] = self.get_both([
            offset_of!(Context, young_bytes),
            offset_of!(Context, young_start),
        ]);
        let distance = self.ins().isub(object, start);

        let is_old = self
            .ins()
            .icmp(IntCC::UnsignedGreaterThanOrEqual, distance, bytes);
        self.rarely(is_old, |this| {
            let slot = this.ins().iadd_imm_s(object, i64::from(displacement));
            this.request(Request::Remember.with(0), &[slot]);
        });
    }

    /// Takes memory for the objects that are made before anything else may collect.
    fn reserve(&mut self, statements: &[Statement]) {
        let mut bytes = 0;
        for Statement {
            operation,
            operands,
            ..
        } in statements
        {
            match operation {
                _ if bytes > LARGEST_RESERVATION || operation.runs_code() => break,
                Operation::Arithmetic(_) if self.closed.allows_large => break,
                Operation::Allocate { .. } => bytes += (1 + operands.len()) * WORD_BYTES,
                _ => {}
            }
        }
        let context = self.context();
        let take = |this: &mut Self| {
            let next = this.load(I64, context, offset_of!(Context, next) as i32);
            this.ins().iadd_imm_s(next, bytes as i64)
        };
        let (after, end) = (
            take(self),
            self.load(I64, context, offset_of!(Context, end) as i32),
        );
        let is_full = self.ins().icmp(IntCC::UnsignedGreaterThan, after, end);
        let (detour, slow) = (self.detour(true), self.block());
        let arguments = self.quickly(&detour, after);
        self.ins()
            .brif(is_full, slow, &[], detour.meeting, &arguments);
        self.begin_cold(slow);
        let after = self.slowly(detour, |this| {
            let call = this.request(Request::Collect.with(bytes), &[]);
            this.safepoint(call);
            take(this)
        });
        self.store(context, offset_of!(Context, next) as i32, after);
        self.reserved = Some((after, bytes));
    }

    fn allocate(&mut self, header: Word, tag: u8, fields: &[Atom]) -> Value {
        let (end, bytes) = self.reserved.expect("the memory has been taken");
        let start = -(bytes as i32);
        let header = self.word(header as i64);
        self.store(end, start, header);
        for (index, &field) in fields.iter().enumerate() {
            let value = self.value(field);
            self.store(end, start + displacement(0, index as u32), value);
        }
        let left = bytes - (1 + fields.len()) * WORD_BYTES;
        self.reserved = (left > 0).then_some((end, left));
        self.ins()
            .iadd_imm_s(end, i64::from(start) + i64::from(tag))
    }

    pub fn is_thunk(&mut self, value: Value) -> Value {
        let next = self
            .ins()
            .iadd_imm_s(value, (TAG_MASK + 1 - THUNK_TAG) as i64);
        let tag = self.ins().band_imm_u(next, TAG_MASK as i64);
        self.ins().icmp_imm_u(IntCC::Equal, tag, 0)
    }

    pub fn is_indirection(&mut self, thunk: Value) -> Value {
        let kind = self.load(I8, thunk, -(THUNK_TAG as i32));
        self.ins()
            .icmp_imm_u(IntCC::Equal, kind, header::INDIRECTION as i64)
    }

    /// Gives `found` the value, on each way on which there is one. Goes on where there is none.
    fn unless_pending(&mut self, value: Value, mut found: impl FnMut(&mut Self, Value)) {
        let [thunk, plain, done, pending] = [(); 4].map(|()| self.block());
        let is_thunk = self.is_thunk(value);
        self.ins().brif(is_thunk, thunk, &[], plain, &[]);
        self.begin(plain);
        found(self, value);
        self.begin(thunk);
        let is_done = self.is_indirection(value);
        self.ins().brif(is_done, done, &[], pending, &[]);
        self.begin(done);
        let kept = self.load(I64, value, displacement(THUNK_TAG as u8, 0));
        found(self, kept);
        self.begin(pending);
    }

    fn force(&mut self, value: Value) -> Value {
        let detour = self.detour(false);
        self.unless_pending(value, |this, value| {
            let arguments = this.quickly(&detour, value);
            this.ins().jump(detour.meeting, &arguments);
        });
        let was_checked = self.state.is_stack_checked;
        self.check_stack();
        self.state.is_stack_checked = was_checked;
        self.slowly(detour, |this| {
            let (signature, code) = (this.signature(Some((1, 1))), this.code_of(value, THUNK_TAG));
            let call = this.ins().call_indirect(signature, code, &[value]);
            this.results(call)[0]
        })
    }

    fn known(&mut self, value: Value) -> Value {
        let (thunk, meeting, is_thunk) = (self.block(), self.block_with(1), self.is_thunk(value));
        self.ins()
            .brif(is_thunk, thunk, &[], meeting, &[value.into()]);
        self.begin(thunk);
        let kept = self.load(I64, value, displacement(THUNK_TAG as u8, 0));
        self.jump(meeting, &[kept]);
        self.begin(meeting)[0]
    }

    fn call(&mut self, operation: Operation, arguments: &[Value]) -> Vec<Value> {
        self.check_stack();
        std::mem::take(&mut self.state.held)
            .into_iter()
            .for_each(|it| self.spill(it));
        let call = if let Operation::Call(id) = operation {
            let callee = self.callee(id, arguments.len());
            self.ins().call(callee, arguments)
        } else {
            let (signature, code) = (
                self.signature(Some((arguments.len(), 1))),
                self.code_to_apply(arguments),
            );
            self.ins().call_indirect(signature, code, arguments)
        };
        self.results(call)
    }

    fn results(&mut self, call: Inst) -> Vec<Value> {
        self.safepoint(call);
        self.cursor.func.dfg.inst_results(call).to_vec()
    }

    pub fn tail_call(&mut self, call: &Statement) {
        let arguments = self.values(&call.operands);
        let code = match call.operation {
            Operation::Call(id) => {
                let callee = self.callee(id, arguments.len());
                self.ins().return_call(callee, &arguments);
                return;
            }
            Operation::Force => {
                self.unless_pending(arguments[0], |this, value| _ = this.ins().return_(&[value]));
                self.code_of(arguments[0], THUNK_TAG)
            }
            _ => self.code_to_apply(&arguments),
        };
        let signature = self.signature(Some((arguments.len(), 1)));
        self.ins().return_call_indirect(signature, code, &arguments);
    }

    fn callee(&mut self, id: FunctionId, arguments: usize) -> FuncRef {
        let signature = self.signature(Some((arguments, self.closed.program[id].results.len())));
        let name = ExternalName::User(
            self.cursor
                .func
                .declare_imported_user_function(UserExternalName::new(0, id.0)),
        );
        self.cursor.func.import_function(ExtFuncData {
            name,
            signature,
            colocated: true,
            patchable: false,
        })
    }

    /// The closure's own code if it takes just these arguments, and else that of a stub.
    fn code_to_apply(&mut self, operands: &[Value]) -> Value {
        let (closure, count) = (operands[0], operands.len() - 1);
        if self.closed.entries[count] == self.closed.entries[0] {
            return self.code_of(closure, OBJECT_TAG);
        }
        let (exact, other, meeting) = (self.block(), self.block(), self.block_with(1));
        let byte = self.load(I8, closure, -(OBJECT_TAG as i32));
        let is_exact =
            self.ins()
                .icmp_imm_u(IntCC::Equal, byte, i64::from(header::closure_byte(count)));
        self.ins().brif(is_exact, exact, &[], other, &[]);
        self.begin(exact);
        let code = self.code_of(closure, OBJECT_TAG);
        self.jump(meeting, &[code]);
        self.begin_cold(other);
        let stub = self.get(Data::entry_offset(count));
        self.jump(meeting, &[stub]);
        self.begin(meeting)[0]
    }

    fn code_of(&mut self, object: Value, tag: Word) -> Value {
        let entry = self.load(I32, object, header::ENTRY_SHIFT as i32 / 8 - tag as i32);
        let entry = self.ins().uextend(I64, entry);
        let (offset, context) = (
            self.ins().ishl_imm_u(entry, i64::from(WORD_BYTES.ilog2())),
            self.context(),
        );
        let address = self.ins().iadd(context, offset);
        self.load(I64, address, Data::entry_offset(0) as i32)
    }
}
