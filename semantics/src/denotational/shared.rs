//! A shared pointer that counts the bytes in use, and frees a structure of any depth in little
//! stack. Pointers never leave their thread, so the count is the thread's.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::{Rc, Weak};

/// It is `None` only while being dropped.
pub struct Shared<T: 'static>(Option<Rc<Block<T>>>);

struct Block<T> {
    bytes: usize,
    contents: T,
}

/// The reference counts, and about what an allocator adds.
const OVERHEAD: usize = 32;
const DEEPEST_DROP: u32 = 32;

thread_local! {
    static BYTES: Cell<usize> = const { Cell::new(0) };
    static DROP_DEPTH: Cell<u32> = const { Cell::new(0) };
    static POSTPONED: RefCell<Vec<Rc<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

pub fn bytes_in_use() -> usize {
    BYTES.get()
}

impl<T> Shared<T> {
    pub fn new(contents: T) -> Shared<T> {
        Shared::owning(0, contents)
    }

    /// For contents that own so many further bytes.
    pub fn owning(further: usize, contents: T) -> Shared<T> {
        let bytes = OVERHEAD + size_of::<Block<T>>() + further;
        BYTES.set(BYTES.get() + bytes);
        Shared(Some(Rc::new(Block { bytes, contents })))
    }
}

/// Cells that may lie on a cycle of pointers, which only emptying them will free. Being listed
/// here keeps none of them alive.
pub struct Knots<T>(Vec<Weak<Block<T>>>);

impl<T: 'static> Knots<T> {
    pub fn new() -> Knots<T> {
        Knots(Vec::new())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn remember(&mut self, cell: &Shared<T>) {
        if self.0.len() == self.0.capacity() {
            self.0.retain(|knot| knot.strong_count() > 0);
            self.0.reserve(self.0.len());
        }
        self.0.extend(cell.0.as_ref().map(Rc::downgrade));
    }

    /// Those that are still in use.
    pub fn each(&self) -> impl Iterator<Item = Shared<T>> {
        self.0
            .iter()
            .filter_map(|knot| Some(Shared(Some(knot.upgrade()?))))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Shared<T> {
        Shared(self.0.clone())
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.as_ref().expect("it is not being dropped").contents
    }
}

impl<T> Drop for Shared<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(block) = self.0.take().filter(|block| Rc::strong_count(block) == 1) {
            Block::free(block);
        }
    }
}

impl<T: 'static> Block<T> {
    #[inline(never)]
    fn free(block: Rc<Block<T>>) {
        BYTES.set(BYTES.get() - block.bytes);
        let depth = DROP_DEPTH.get();
        if depth == DEEPEST_DROP {
            return POSTPONED.with_borrow_mut(|blocks| blocks.push(block));
        }
        DROP_DEPTH.set(depth + 1);
        drop(block);
        while depth == 0
            && let Some(block) = POSTPONED.with_borrow_mut(Vec::pop)
        {
            drop(block);
        }
        DROP_DEPTH.set(depth);
    }
}
