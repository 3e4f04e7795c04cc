//! Fuel, stack and heap: what makes the search for a meaning end, even where the meaning is ⊥.

use std::cell::RefCell;
use std::sync::atomic::Ordering;

use pcf_syntax::outcome::{Limit, Limits};

use super::Semantics;
use super::domain::{Meaning, State, Undefined};
use super::shared::{Knots, bytes_in_use};

pub struct Resources<'l> {
    limits: &'l Limits,
    integer_bits: usize,
    pub fuel_spent: u64,
    /// The bytes of stack taken beyond the caller's own.
    stack: usize,
    /// What this thread had in use before the run.
    heap_before: usize,
    /// Every cycle of pointers passes through one of these, so emptying them frees everything.
    pub knots: Knots<RefCell<State>>,
}

const STACK_SEGMENT: usize = 4 << 20;
/// Enough for any one clause, and the arithmetic in it.
const STACK_MARGIN: usize = 256 << 10;

impl<'l> Resources<'l> {
    pub fn new(limits: &'l Limits, integer_bits: usize) -> Resources<'l> {
        Resources {
            limits,
            integer_bits,
            fuel_spent: 0,
            stack: 0,
            heap_before: bytes_in_use(),
            knots: Knots::new(),
        }
    }

    /// Pays for a call, or for entering a thunk. Every endless computation comes by here.
    pub fn spend(&mut self) -> Meaning<()> {
        self.fuel_spent += 1;
        if let Some(fuel) = self.limits.fuel {
            if self.fuel_spent > fuel {
                return Err(Undefined::Unknown(Limit::Fuel));
            }
            let interrupt = self.limits.interrupt.as_deref();
            if interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
                return Err(Undefined::Unknown(Limit::Interrupted));
            }
        }
        self.room_for(0)
    }

    pub fn room_for(&self, bytes: usize) -> Meaning<()> {
        if bytes_in_use().saturating_sub(self.heap_before) + bytes > self.limits.heap {
            return Err(Undefined::Unknown(Limit::Heap));
        }
        Ok(())
    }

    pub fn room_for_integer(&self, bits: usize) -> Meaning<()> {
        if bits > self.integer_bits {
            return Err(Undefined::Unknown(Limit::Heap));
        }
        // Multiplying and dividing take a few times the result's size as scratch space.
        self.room_for(bits / 2)
    }
}

impl Drop for Resources<'_> {
    fn drop(&mut self) {
        for knot in self.knots.each() {
            knot.replace(State::Known(Err(Undefined::Unknown(Limit::Interrupted))));
        }
    }
}

impl Semantics<'_> {
    /// As [`pcf_syntax::deep`], but within the limit on the stack.
    #[inline(always)]
    pub(super) fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Meaning<T>) -> Meaning<T> {
        if stacker::remaining_stack().is_some_and(|bytes| bytes >= STACK_MARGIN) {
            work(self)
        } else {
            self.on_new_segment(work)
        }
    }

    #[cold]
    fn on_new_segment<T>(&mut self, work: impl FnOnce(&mut Self) -> Meaning<T>) -> Meaning<T> {
        let limit = self.resources.limits.stack.max(STACK_SEGMENT);
        if self.resources.stack + STACK_SEGMENT > limit {
            return Err(Undefined::Unknown(Limit::Stack));
        }
        self.resources.stack += STACK_SEGMENT;
        let result = stacker::grow(STACK_SEGMENT, || work(self));
        self.resources.stack -= STACK_SEGMENT;
        result
    }
}
