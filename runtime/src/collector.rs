//! One collection: copies what is reachable, breadth first, as Cheney does.
//!
//! An object that survives the nursery goes to a survivor space, and only if it survives again to
//! the old generation. Without that wait the one live thunk of a stream would turn old, and its
//! update would make every later cell look live. What an old object points to is promoted at
//! once.
//!
//! On the way, an evaluated thunk is replaced by its value, and a selector thunk whose tuple is
//! evaluated by the field that it selects.

use crate::area::{Area, Data};
use crate::header::{self, INDIRECTION, KIND_MASK, ONE_WORD, SELECTOR};
use crate::word::{self, TAG_MASK, WORD_BYTES, Word};
use std::ops::Range;

/// In words.
#[cfg(target_arch = "x86_64")]
const PREFETCH_DISTANCE: usize = 40;

/// So many words are copied whatever an object's size, which spares most copies a loop.
const AT_ONCE: usize = 4;

/// An engine's stack, as the collector sees it.
///
/// # Safety
/// `visit` must give every slot that holds a live value, and no slot that holds anything else.
pub unsafe trait Frames {
    /// Gives each root to `root`, and returns the set of globals that the frames may still reach.
    fn visit(&self, root: impl FnMut(*mut Word)) -> u64;

    fn bytes(&self) -> usize;
}

/// The stack when no code runs.
pub(crate) struct NoFrames;

// SAFETY: there are no slots.
unsafe impl Frames for NoFrames {
    fn visit(&self, _: impl FnMut(*mut Word)) -> u64 {
        0
    }

    fn bytes(&self) -> usize {
        0
    }
}

/// A space being filled with copies, of which those before `scanned` point only to copies.
pub(crate) struct Target {
    scanned: usize,
    pub next: usize,
    end: usize,
}

impl Target {
    pub fn new(free: Range<usize>) -> Self {
        Target {
            scanned: free.start,
            next: free.start,
            end: free.end,
        }
    }
}

pub(crate) struct Collection<'a, const MAJOR: bool> {
    pub area: &'a Area<'a>,
    /// The nursery and the survivor space that are being emptied.
    pub from_young: Range<usize>,
    pub nursery: Range<usize>,
    /// The old generation that a major collection empties.
    pub from_old: [Range<usize>; 2],
    pub survivors: Target,
    /// Has room for everything that is being emptied.
    pub old: Target,
    /// Slots of old objects that point to young ones.
    pub remembered: &'a mut Vec<*mut Word>,
    pub reached_globals: u64,
}

#[inline(always)]
pub(crate) fn within(range: &Range<usize>, address: usize) -> bool {
    address.wrapping_sub(range.start) < range.end - range.start
}

impl<const MAJOR: bool> Collection<'_, MAJOR> {
    /// # Safety
    /// Every root must hold a valid value, and the fields must describe the heap.
    pub unsafe fn run(&mut self, frames: &impl Frames, handles: &mut [Word]) {
        // SAFETY: each slot below is a root, which the caller vouches for.
        unsafe {
            let remembered = std::mem::take(self.remembered);
            if !MAJOR {
                for slot in remembered {
                    self.evacuate_from_old(slot);
                }
            }
            self.reached_globals |= frames.visit(|slot| self.evacuate(slot, true));
            for handle in handles {
                self.evacuate(handle, true);
            }
            if MAJOR {
                self.keep_reached_globals();
            } else {
                self.area
                    .globals()
                    .for_each(|slot| self.evacuate(slot, true));
                self.scan();
            }
        }
    }

    /// A global's value may reach further globals, so this goes on until it finds no more.
    unsafe fn keep_reached_globals(&mut self) {
        let mut kept = 0;
        // SAFETY: the slots of globals are roots.
        unsafe {
            loop {
                self.scan();
                let new = self.reached_globals & !kept;
                if new == 0 {
                    break;
                }
                kept |= new;
                for (global, slot) in self.area.globals().enumerate() {
                    if new & Data::set_of(global) != 0 {
                        self.evacuate(slot, true);
                    }
                }
            }
            for (global, slot) in self.area.globals().enumerate() {
                if kept & Data::set_of(global) == 0 {
                    *slot = crate::heap::POISON;
                }
            }
        }
    }

    unsafe fn scan(&mut self) {
        // SAFETY: between `scanned` and `next` lie whole objects, which `copy` put there.
        unsafe {
            while self.old.scanned < self.old.next || self.survivors.scanned < self.survivors.next {
                let mut at = self.old.scanned;
                while at < self.old.next {
                    at = self.scan_object::<true>(at as *mut Word);
                }
                self.old.scanned = at;
                let mut at = self.survivors.scanned;
                while at < self.survivors.next {
                    at = self.scan_object::<false>(at as *mut Word);
                }
                self.survivors.scanned = at;
            }
        }
    }

    /// Returns the address after the object.
    #[inline(always)]
    unsafe fn scan_object<const OLD: bool>(&mut self, object: *mut Word) -> usize {
        // SAFETY: the header says how many of the words that follow it are values.
        unsafe {
            let header = *object;
            let (values, words) = match header & ONE_WORD {
                0 => (header::size(header), header::size(header)),
                _ => (usize::from(header & KIND_MASK == SELECTOR), 1),
            };
            if MAJOR && matches!(header & KIND_MASK, header::CLOSURE | header::THUNK) {
                self.reached_globals |= self.area.data.reach(header);
            }
            for field in 1..values + 1 {
                prefetch_ahead(
                    object.add(field),
                    if OLD {
                        self.old.next
                    } else {
                        self.survivors.next
                    },
                );
                if OLD {
                    self.evacuate_from_old(object.add(field));
                } else {
                    self.evacuate(object.add(field), true);
                }
            }
            object.add(1 + words) as usize
        }
    }

    #[inline(always)]
    unsafe fn evacuate_from_old(&mut self, slot: *mut Word) {
        // SAFETY: the caller gives a slot that holds a value.
        let value = unsafe {
            self.evacuate(slot, false);
            *slot
        };
        // Its target may have been copied to the survivors by way of another slot.
        if self.is_survivor(value as usize) && word::is_pointer(value) {
            self.remembered.push(slot);
        }
    }

    #[inline(always)]
    fn is_survivor(&self, address: usize) -> bool {
        self.survivors.end.wrapping_sub(address).wrapping_sub(1) < crate::heap::SURVIVOR_BYTES
    }

    #[inline(always)]
    fn moves(&self, address: usize) -> bool {
        within(&self.from_young, address)
            || MAJOR && self.from_old.iter().any(|it| within(it, address))
    }

    /// Makes `slot` point to the copy of its target.
    #[inline(always)]
    unsafe fn evacuate(&mut self, slot: *mut Word, may_stay_young: bool) {
        // SAFETY: a value that is a pointer points to an object, or to where one was copied from.
        unsafe {
            let mut value = *slot;
            while word::is_pointer(value) {
                let object = word::object(value);
                if !self.moves(object as usize) {
                    if MAJOR && within(&self.area.addresses(), object as usize) {
                        self.reached_globals |= *object.sub(1);
                    }
                    return;
                }
                let header = *object;
                if word::is_pointer(header) {
                    *slot = header;
                    return;
                }
                let words = if header & ONE_WORD == 0 {
                    header::size(header)
                } else if header == INDIRECTION || header & KIND_MASK == SELECTOR && select(value) {
                    value = *object.add(1);
                    *slot = value;
                    continue;
                } else {
                    1
                };
                let copy = self.copy(object, 1 + words, may_stay_young) | value & TAG_MASK;
                *object = copy;
                *slot = copy;
                return;
            }
        }
    }

    #[inline(always)]
    unsafe fn copy(&mut self, object: *const Word, words: usize, may_stay_young: bool) -> Word {
        let bytes = words * WORD_BYTES;
        let stays_young = may_stay_young
            && within(&self.nursery, object as usize)
            && self.survivors.next + bytes + AT_ONCE * WORD_BYTES <= self.survivors.end;
        let target = if stays_young {
            &mut self.survivors
        } else {
            &mut self.old
        };
        let copy = target.next as *mut Word;
        target.next += bytes;
        // SAFETY: the target has room, as checked or as promised for `old`. Every space is followed
        // by memory that is mapped, and the words after the copy are free. The volatile write keeps
        // a short loop from becoming a call.
        unsafe {
            copy.copy_from(object, AT_ONCE);
            for index in AT_ONCE..words {
                copy.add(index).write_volatile(*object.add(index));
            }
        }
        copy as Word
    }
}

/// Asks for the object that a slot further on points to, so that it is at hand when reached.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
unsafe fn prefetch_ahead(slot: *const Word, end: usize) {
    #[cfg(target_arch = "x86_64")]
    if (slot.wrapping_add(PREFETCH_DISTANCE) as usize) < end {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: the caller gives the end of the copies, and any address may be prefetched.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(*slot.add(PREFETCH_DISTANCE) as *const i8) };
    }
}

/// Turns a selector thunk into an indirection to its field, if its tuple is evaluated.
///
/// The field may be a thunk. Running code never sees such an indirection, as none is copied.
#[cold]
unsafe fn select(selector: Word) -> bool {
    // SAFETY: a selector holds a tuple, or a thunk of one, that has the field. Copying an object
    // overwrites only its header, so its fields can still be read.
    unsafe {
        let object = word::object(selector);
        let tuple = past_indirections(*object.add(1));
        if word::is_thunk(tuple) {
            return false;
        }
        let field = past_indirections(*word::object(tuple).add(1 + header::size(*object)));
        if field == selector {
            return false;
        }
        *object = INDIRECTION;
        *object.add(1) = field;
        true
    }
}

unsafe fn past_indirections(mut value: Word) -> Word {
    // SAFETY: the caller gives a value, and an indirection holds one.
    unsafe {
        while word::is_thunk(value) && *word::object(value) == INDIRECTION {
            value = *word::object(value).add(1);
        }
    }
    value
}
