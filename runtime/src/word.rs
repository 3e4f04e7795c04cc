//! Every value is one word, and its low bits say what the word is.
//!
//! | low bits | the word is |
//! |---|---|
//! | `0` | twice a small integer, or twice the index of a constructor without fields |
//! | `001` `011` `101` | the address of an evaluated object; the tag may tell its constructor |
//! | `111` | the address of a thunk |
//!
//! With a tag of zero, the machine adds, subtracts and compares integers as they are, and its
//! overflow flag is right. An evaluated value may stand wherever a thunk may, so a lazy integer
//! needs no box.

pub type Word = u64;

pub const WORD_BYTES: usize = 8;
pub const TAG_MASK: Word = 7;
/// The tag of closures, large integers, and constructors that are told apart by their headers.
pub const OBJECT_TAG: Word = 1;
pub const THUNK_TAG: Word = 7;
pub const CONSTRUCTOR_TAGS: [Word; 3] = [1, 3, 5];

pub const SMALL_INTEGERS: std::ops::Range<i64> = -(1 << 62)..1 << 62;

#[inline]
pub const fn from_small(integer: i64) -> Word {
    (integer << 1) as Word
}

#[inline]
pub const fn to_small(word: Word) -> i64 {
    word as i64 >> 1
}

#[inline]
pub const fn is_pointer(word: Word) -> bool {
    word & 1 == 1
}

#[inline]
pub const fn is_thunk(word: Word) -> bool {
    word & TAG_MASK == THUNK_TAG
}

/// Where an object's header is. Its fields follow.
#[inline]
pub const fn object(word: Word) -> *mut Word {
    (word & !TAG_MASK) as *mut Word
}

/// The value of a word, unless it is a thunk that has none yet.
///
/// # Safety
/// The word must be live.
#[inline(always)]
pub unsafe fn evaluated(word: Word) -> Option<Word> {
    if !is_thunk(word) {
        return Some(word);
    }
    // SAFETY: a thunk has a header and at least one more word.
    unsafe { (*object(word) == crate::header::INDIRECTION).then(|| *object(word).add(1)) }
}
