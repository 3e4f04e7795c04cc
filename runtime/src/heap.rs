//! The heap's spaces, and the policy of when to collect them and how large to make them.
//!
//! The young generation is `survivors | nursery | survivors` in one range, so that one comparison
//! tells young from old, and one what a minor collection moves. The old generation is in two
//! spaces: what the last major collection kept, and what has been promoted since. A major
//! collection copies both to a spare space. All three are used again, since a fresh page costs
//! about as much as filling it.

use crate::area::Area;
use crate::collector::{Collection, Frames, Target, within};
use crate::header::LARGE_INTEGER;
use crate::integer;
use crate::space::{HUGE_PAGE, Space};
use crate::state::{Counts, Stop};
use crate::word::{self, WORD_BYTES, Word};
use dashu_int::IBig;
use std::ops::Range;

pub(crate) const SURVIVOR_BYTES: usize = 4 << 20;
/// Fits in a second-level cache.
const SMALLEST_NURSERY: usize = 512 << 10;
/// The nursery grows up to this while much of it survives...
const LARGE_NURSERY: usize = 16 << 20;
/// ...and up to this with the stack, which each collection scans: deep recursion stays linear.
const LARGEST_NURSERY: usize = 256 << 20;
/// Holds the largest allocation that code asks for at once.
const SMALLEST_RESERVATION: usize = 2 * HUGE_PAGE;
/// What may be promoted before the first major collection, and at least between two.
const SMALLEST_GROWTH: usize = 2 << 20;
/// An old space has addresses for so many times what it needs at first, so that it lasts.
const HEADROOM: usize = 8;

/// Not a valid address, so that following a stale pointer fails at once.
pub(crate) const POISON: Word = 0xdead_dead_dead_dea9;

pub(crate) struct Heap {
    young: Space,
    nursery_bytes: usize,
    /// Where allocation began after the last collection.
    nursery_start: usize,
    /// The occupied part of one of the survivor spaces.
    survivors: Range<usize>,
    kept: Old,
    promoted: Old,
    spare: Old,
    /// The size of the old generation at which the next collection is a major one.
    threshold: usize,
    limit: usize,
    stress: bool,
    pub remembered: Vec<*mut Word>,
    young_integers: LargeIntegers,
    old_integers: LargeIntegers,
    pub counts: Counts,
}

impl Heap {
    pub fn new(area: &Area<'_>, limit: usize, stress: bool) -> Result<Heap, Stop> {
        let nursery = (limit / 4).clamp(SMALLEST_RESERVATION, LARGEST_NURSERY);
        let bytes = |nursery: usize| nursery.next_multiple_of(HUGE_PAGE) + 2 * SURVIVOR_BYTES;
        let young =
            Space::reserve(bytes(SMALLEST_RESERVATION), bytes(nursery)).ok_or(Stop::Heap)?;
        let mut heap = Heap {
            nursery_bytes: SMALLEST_NURSERY,
            nursery_start: young.start + SURVIVOR_BYTES,
            survivors: young.start..young.start,
            young,
            kept: Old::default(),
            promoted: Old::default(),
            spare: Old::default(),
            threshold: SMALLEST_GROWTH.min(limit / 2),
            limit,
            stress,
            remembered: Vec::new(),
            young_integers: LargeIntegers::default(),
            old_integers: LargeIntegers::default(),
            counts: Counts::default(),
        };
        // SAFETY: the area begins with a context, and no code runs yet.
        let context = unsafe { &mut *area.context() };
        (context.young_start, context.young_bytes) = (heap.young.start, heap.young.bytes());
        // The first nursery lies apart, on small pages, which keeps short runs cheap.
        heap.nursery_start = heap.nursery().end - SMALLEST_NURSERY;
        context.next = heap.nursery_start;
        context.end = if stress {
            context.next
        } else {
            heap.nursery().end
        };
        Ok(heap)
    }

    fn nursery(&self) -> Range<usize> {
        self.young.start + SURVIVOR_BYTES..self.young.end - SURVIVOR_BYTES
    }

    fn old_bytes(&self) -> usize {
        self.kept.used.len() + self.promoted.used.len() + self.old_integers.bytes
    }

    pub fn allocated_since_collection(&self, next: usize) -> u64 {
        (next - self.nursery_start) as u64
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Whether large integers, which lie outside the heap, have used up the nursery's allowance.
    pub fn is_under_pressure(&self) -> bool {
        self.young_integers.bytes > self.nursery_bytes
    }

    /// Makes the two words at `object` own `integer`.
    ///
    /// # Safety
    /// They must have just been allocated in the nursery.
    pub unsafe fn adopt(&mut self, object: *mut Word, integer: IBig) -> Word {
        let bytes = integer::bytes(&integer);
        self.counts.bytes_allocated += bytes as u64;
        // SAFETY: by the caller's promise.
        unsafe {
            *object = LARGE_INTEGER;
            *object.add(1) = Box::into_raw(Box::new(integer)) as Word;
        }
        self.young_integers.push(object, bytes);
        object as Word | word::OBJECT_TAG
    }

    /// Collects, and leaves at least `needed` bytes free in the nursery.
    ///
    /// # Safety
    /// No code may be running, and the frames and handles must hold every live value.
    pub unsafe fn collect(
        &mut self,
        area: &Area<'_>,
        frames: &impl Frames,
        handles: &mut [Word],
        needed: usize,
    ) -> Result<(), Stop> {
        // SAFETY: the area begins with a context, and no code is running.
        let used = self.nursery_start..unsafe { (*area.context()).next };
        if self.counts.minor_collections + self.counts.major_collections == 0 && !self.stress {
            self.young
                .prefer_huge_pages(self.nursery().start..self.young.end - 3 * HUGE_PAGE);
        }
        let young_bytes = used.len() + self.survivors.len();
        let before = self.promoted.used.len();
        let emptied = [used.clone(), self.survivors.clone()];
        // SAFETY: by the caller's promise; each branch has made sure of room for the copies.
        let copied = unsafe {
            if self.wants_major(young_bytes) {
                self.major(area, frames, handles, young_bytes)?;
                self.survivors.len()
            } else {
                self.counts.minor_collections += 1;
                self.copy::<false>(area, frames, handles);
                self.survivors.len() + self.promoted.used.len() - before
            }
        };
        self.counts.bytes_allocated += used.len() as u64;
        self.resize_nursery(copied, frames.bytes());

        let nursery = self.nursery();
        let mut free = nursery.start..nursery.start + self.nursery_bytes.max(needed);
        if self.stress {
            // SAFETY: everything live has been copied out of these.
            emptied
                .into_iter()
                .for_each(|range| unsafe { poison(range) });
            // Moving on through the nursery leaves the poison in place for a while.
            let start = if used.end + needed <= free.end {
                used.end
            } else {
                free.start
            };
            free = start..start + needed;
        }
        // SAFETY: as above.
        let context = unsafe { &mut *area.context() };
        (self.nursery_start, context.next, context.end) = (free.start, free.start, free.end);
        if free.end <= nursery.end {
            Ok(())
        } else {
            Err(Stop::Heap)
        }
    }

    fn wants_major(&self, young_bytes: usize) -> bool {
        let old_bytes = self.old_bytes();
        let count = self.counts.minor_collections + self.counts.major_collections;
        self.promoted.room() <= young_bytes
            || old_bytes >= self.threshold
            || self.stress && count.is_multiple_of(7 + old_bytes as u64 / 256)
    }

    unsafe fn major(
        &mut self,
        area: &Area<'_>,
        frames: &impl Frames,
        handles: &mut [Word],
        young_bytes: usize,
    ) -> Result<(), Stop> {
        let needed = self.kept.used.len() + self.promoted.used.len() + young_bytes;
        self.spare.empty(needed, self.limit)?;
        self.counts.major_collections += 1;
        // SAFETY: the spare space has room for all of the old and the young generation.
        unsafe { self.copy::<true>(area, frames, handles) };
        std::mem::swap(&mut self.kept, &mut self.spare);
        for emptied in [&mut self.spare, &mut self.promoted] {
            if self.stress {
                // SAFETY: the range is still mapped, and nothing live is left in it.
                unsafe { poison(emptied.used.clone()) };
            }
            emptied.used.end = emptied.used.start;
            // Near the limit, pages that are not in use go back to the system.
            if needed > self.limit / 4 {
                *emptied = Old::default();
            }
        }

        // Half of the limit is kept free to copy into. A heap that is nearly full would spend all
        // its time being collected, so that counts as full.
        let live = self.old_bytes();
        let growth = (live + live / 2).max(SMALLEST_GROWTH).max(frames.bytes());
        self.threshold = (live + growth).min(self.limit / 2);
        let is_full = live + self.survivors.len() > self.limit / 16 * 7;
        if is_full {
            return Err(Stop::Heap);
        }
        self.promoted
            .empty(self.threshold - live + young_bytes, self.limit)
    }

    unsafe fn copy<const MAJOR: bool>(
        &mut self,
        area: &Area<'_>,
        frames: &impl Frames,
        handles: &mut [Word],
    ) {
        let nursery = self.nursery();
        let (from_young, to_start) = if self.survivors.start == self.young.start {
            (self.young.start..nursery.end, nursery.end)
        } else {
            (nursery.start..self.young.end, self.young.start)
        };
        let old = if MAJOR {
            self.spare.used.end
        } else {
            self.promoted.used.end
        };
        let mut collection = Collection::<MAJOR> {
            area,
            from_young,
            nursery,
            from_old: [self.kept.used.clone(), self.promoted.used.clone()],
            survivors: Target::new(to_start..to_start + SURVIVOR_BYTES),
            old: Target::new(old..usize::MAX),
            remembered: &mut self.remembered,
            reached_globals: 0,
        };
        // SAFETY: by the caller's promise.
        unsafe { collection.run(frames, handles) };
        self.survivors = to_start..collection.survivors.next;
        let filled = if MAJOR {
            &mut self.spare
        } else {
            &mut self.promoted
        };
        filled.used.end = collection.old.next;

        let mut integers = std::mem::take(&mut self.young_integers.objects);
        self.young_integers.bytes = 0;
        if MAJOR {
            integers.append(&mut self.old_integers.objects);
            self.old_integers.bytes = 0;
        }
        for object in integers {
            // SAFETY: each was in a space that has just been emptied, and is still mapped.
            unsafe { self.sweep(object) };
        }
    }

    /// Frees a large integer that was not copied, and notes where one that was has gone.
    unsafe fn sweep(&mut self, object: *mut Word) {
        // SAFETY: the object is listed once, and owns the box that its second word points to.
        unsafe {
            let integer = *object.add(1) as *mut IBig;
            if !word::is_pointer(*object) {
                return drop(Box::from_raw(integer));
            }
            let copy = word::object(*object);
            if within(&self.survivors, copy as usize) {
                self.young_integers.push(copy, 0);
            } else {
                self.old_integers.push(copy, integer::bytes(&*integer));
            }
        }
    }

    /// Keeps the work of a minor collection a small share of what is allocated between two.
    fn resize_nursery(&mut self, copied: usize, stack: usize) {
        let work = copied + stack;
        if work * 32 > self.nursery_bytes {
            self.nursery_bytes *= 2;
        } else if work * 512 < self.nursery_bytes {
            self.nursery_bytes -= self.nursery_bytes / 8;
        }
        let largest = LARGE_NURSERY
            .max(stack)
            .min(self.nursery().len())
            .min(self.limit / 4);
        self.nursery_bytes = self.nursery_bytes.min(largest).max(SMALLEST_NURSERY) & !63;
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        for &object in self
            .young_integers
            .objects
            .iter()
            .chain(&self.old_integers.objects)
        {
            // SAFETY: as in `sweep`; the spaces are unmapped only after this.
            drop(unsafe { Box::from_raw(*object.add(1) as *mut IBig) });
        }
    }
}

/// A space of the old generation.
#[derive(Default)]
struct Old {
    space: Option<Space>,
    used: Range<usize>,
}

impl Old {
    fn room(&self) -> usize {
        self.space.as_ref().map_or(0, |it| it.end - self.used.end)
    }

    /// Makes it an empty space of at least so many bytes.
    fn empty(&mut self, needed: usize, limit: usize) -> Result<(), Stop> {
        let space = match self.space.take().filter(|it| it.bytes() >= needed) {
            Some(space) => space,
            None => {
                let wanted = (HEADROOM * needed).min(limit / 2).max(needed);
                let space = Space::reserve(needed, wanted + 2 * LARGE_NURSERY).ok_or(Stop::Heap)?;
                space.prefer_huge_pages(space.start + HUGE_PAGE..space.end);
                space
            }
        };
        self.used = space.start..space.start;
        self.space = Some(space);
        Ok(())
    }
}

/// The objects of one generation that own a large integer.
#[derive(Default)]
struct LargeIntegers {
    objects: Vec<*mut Word>,
    bytes: usize,
}

impl LargeIntegers {
    fn push(&mut self, object: *mut Word, bytes: usize) {
        self.objects.push(object);
        self.bytes += bytes;
    }
}

unsafe fn poison(range: Range<usize>) {
    for address in range.step_by(WORD_BYTES) {
        // SAFETY: the caller gives a mapped range that holds nothing live.
        unsafe { *(address as *mut Word) = POISON };
    }
}
