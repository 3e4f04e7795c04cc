//! The state of one run, and the services that running code asks of it.

use crate::area::{Area, Context, Data};
use crate::collector::{Frames, NoFrames};
use crate::header;
use crate::heap::Heap;
use crate::integer::{self, Operator};
use crate::space::{HUGE_PAGE, Space};
use crate::word::{self, THUNK_TAG, WORD_BYTES, Word};
use dashu_int::IBig;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Code spends fuel in rations of this size, and an interrupt is noticed between two.
const RATION: u64 = 1 << 16;
/// Room beyond the stack's limit, for the frame that passes it and for the runtime's own calls.
const STACK_MARGIN: usize = 4 << 20;

#[derive(Clone, Debug)]
pub struct Settings {
    /// Counts only for code that was compiled to spend it.
    pub fuel: Option<u64>,
    pub stack_bytes: usize,
    pub heap_bytes: usize,
    /// Collects at every allocation, and poisons what is freed.
    pub stress: bool,
    pub interrupt: Option<Arc<AtomicBool>>,
}

/// Why an evaluation ended without a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The program faulted, at a site that the compiler numbered.
    Fault(u32),
    /// A result does not fit in a word. The run must start again with large integers.
    Overflow,
    Fuel,
    Stack,
    Heap,
    Interrupted,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    pub bytes_allocated: u64,
    pub minor_collections: u64,
    pub major_collections: u64,
    pub thunks_made: u64,
    pub thunks_forced: u64,
}

pub struct Runtime<'data> {
    area: Area<'data>,
    heap: Heap,
    stack: Space,
    /// Values that the host holds. They are roots.
    pub(crate) handles: Vec<Word>,
    /// The fuel that has not been handed out yet.
    fuel: Option<u64>,
    interrupt: Option<Arc<AtomicBool>>,
}

impl<'data> Runtime<'data> {
    /// Loads a program, whose thunk becomes the only handle.
    pub fn new(data: &'data Data, inputs: &[IBig], settings: &Settings) -> Result<Self, Stop> {
        assert_eq!(
            inputs.len(),
            data.inputs,
            "the program was compiled for other inputs"
        );
        let area = Area::load(data);
        let heap = Heap::new(&area, settings.heap_bytes, settings.stress)?;
        let with_margin = |bytes: usize| bytes.saturating_add(STACK_MARGIN);
        let least = with_margin(settings.stack_bytes.min(1 << 20));
        let stack = Space::reserve(least, with_margin(settings.stack_bytes)).ok_or(Stop::Stack)?;
        // One engine starts at each end.
        stack
            .prefer_huge_pages(stack.start + HUGE_PAGE..(stack.end - HUGE_PAGE) & !(HUGE_PAGE - 1));
        let mut runtime = Runtime {
            area,
            heap,
            stack,
            handles: Vec::new(),
            fuel: settings.fuel,
            interrupt: settings.interrupt.clone(),
        };
        // SAFETY: no code runs yet.
        unsafe { (*runtime.context()).room = word::from_small(crate::room(settings.stack_bytes)) };
        // Handles keep these alive until there is code that does.
        for input in inputs {
            // SAFETY: no code runs, so there are no frames.
            let word = unsafe { runtime.integer(input.clone(), &NoFrames)? };
            runtime.handles.push(word);
        }
        for &entry in data.globals.iter().chain([&data.main]) {
            // SAFETY: as above; the two words are the thunk's own.
            let thunk = unsafe {
                let object = runtime.allocate(2, &NoFrames)?;
                object
                    .cast::<[Word; 2]>()
                    .write([header::thunk(entry, 1), 0]);
                object as Word | THUNK_TAG
            };
            runtime.handles.push(thunk);
        }
        let count = runtime.handles.len() - 1;
        for (slot, value) in runtime.area.globals().zip(runtime.handles.drain(..count)) {
            // SAFETY: the slot lies in the area.
            unsafe { *slot = value };
        }
        Ok(runtime)
    }

    pub fn context(&self) -> *mut Context {
        self.area.context()
    }

    /// # Safety
    /// There must be no more addresses than entries.
    pub unsafe fn set_entries(&mut self, addresses: impl Iterator<Item = usize>) {
        for (entry, address) in addresses.enumerate() {
            // SAFETY: the table of entries follows the context.
            unsafe { *self.context().byte_add(Data::entry_offset(entry)).cast() = address };
        }
    }

    /// All of the stack's memory.
    pub fn stack(&self) -> Range<usize> {
        self.stack.start..self.stack.end
    }

    /// How much of the stack frames may fill, from either end.
    pub fn stack_bytes(&self) -> usize {
        self.stack.bytes() - STACK_MARGIN
    }

    pub fn counts(&self) -> Counts {
        // SAFETY: the context lives as long as `self`, and no code runs while `self` is shared.
        let context = unsafe { &*self.context() };
        let recent = self.heap.allocated_since_collection(context.next);
        Counts {
            bytes_allocated: self.heap.counts.bytes_allocated + recent,
            thunks_made: context.thunks_made,
            thunks_forced: context.thunks_forced,
            ..self.heap.counts
        }
    }

    /// Collects garbage, and leaves at least `bytes` free in the nursery.
    ///
    /// # Safety
    /// `frames` must be the stack of the code that runs here, and the context up to date.
    pub unsafe fn collect(&mut self, bytes: usize, frames: &impl Frames) -> Result<(), Stop> {
        // SAFETY: by the caller's promise.
        unsafe {
            self.heap
                .collect(&self.area, frames, &mut self.handles, bytes)
        }
    }

    /// The write barrier: notes that a slot of an old object has been written.
    ///
    /// # Safety
    /// The slot must be a field of an old object, and hold a value from now on.
    pub unsafe fn remember(&mut self, slot: *mut Word) {
        // SAFETY: by the caller's promise.
        if word::is_pointer(unsafe { *slot }) {
            self.heap.remembered.push(slot);
        }
    }

    /// Hands out the next ration of fuel, once the context's has gone below zero.
    pub fn refuel(&mut self) -> Result<(), Stop> {
        if self
            .interrupt
            .as_ref()
            .is_some_and(|flag| flag.load(Ordering::Relaxed))
        {
            return Err(Stop::Interrupted);
        }
        // SAFETY: the context lives as long as `self`, and running code is waiting for us.
        let context = unsafe { &mut *self.context() };
        let mut ration = RATION;
        if let Some(fuel) = &mut self.fuel {
            let left = fuel.checked_add_signed(context.fuel).ok_or(Stop::Fuel)?;
            ration = ration.min(left);
            *fuel = left - ration;
        }
        context.fuel = ration as i64;
        Ok(())
    }

    #[inline]
    pub fn spend(&mut self, fuel: u64) -> Result<(), Stop> {
        // SAFETY: as in `refuel`.
        let left = unsafe { &mut (*self.context()).fuel };
        *left -= fuel as i64;
        if *left < 0 { self.refuel() } else { Ok(()) }
    }

    /// Arithmetic where an operand or the result may be large. It may collect.
    ///
    /// # Safety
    /// As for [`Self::collect`]. The operands must be live integers, and a divisor not zero.
    pub unsafe fn arithmetic(
        &mut self,
        operator: Operator,
        left: Word,
        right: Word,
        frames: &impl Frames,
    ) -> Result<Word, Stop> {
        let mut compute = |left: &IBig, right: &IBig| {
            self.spend(Operator::fuel(left, right))?;
            // Multiplying takes several times its result in scratch space.
            if integer::bytes(left) + integer::bytes(right) > self.heap.limit() / 8 {
                return Err(Stop::Heap);
            }
            Ok(operator.on_integers(left, right))
        };
        // SAFETY: by the caller's promise; the operands are not used after the collection.
        unsafe {
            let result = integer::with(left, |l| integer::with(right, |r| compute(l, r)))?;
            self.integer(result, frames)
        }
    }

    unsafe fn integer(&mut self, integer: IBig, frames: &impl Frames) -> Result<Word, Stop> {
        if let Some(small) = integer::small(&integer) {
            return Ok(word::from_small(small));
        }
        // SAFETY: by the caller's promise about `frames`.
        unsafe {
            if self.heap.is_under_pressure() {
                self.collect(2 * WORD_BYTES, frames)?;
            }
            let object = self.allocate(2, frames)?;
            Ok(self.heap.adopt(object, integer))
        }
    }

    unsafe fn allocate(&mut self, words: usize, frames: &impl Frames) -> Result<*mut Word, Stop> {
        let (context, bytes) = (self.context(), words * WORD_BYTES);
        // SAFETY: the context lives as long as `self`; the caller vouches for `frames`.
        unsafe {
            if (*context).next + bytes > (*context).end {
                self.collect(bytes, frames)?;
            }
            let object = (*context).next;
            (*context).next += bytes;
            Ok(object as *mut Word)
        }
    }
}
