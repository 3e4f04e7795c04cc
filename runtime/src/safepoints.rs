//! What a frame keeps alive at each place where the collector may run.

use crate::word::Word;

/// Each safepoint is a set of globals, a length, and so many words with a bit for each slot.
#[derive(Clone, Debug, Default)]
pub struct Safepoints {
    pub words: Vec<u64>,
}

impl Safepoints {
    pub fn add(&mut self, globals: u64, roots: &[u64]) -> u32 {
        let length = roots
            .iter()
            .rposition(|&bits| bits != 0)
            .map_or(0, |last| last + 1);
        let safepoint = self.words.len() as u32;
        self.words.extend([globals, length as u64]);
        self.words.extend(&roots[..length]);
        safepoint
    }

    /// Gives `root` each slot that holds a root, and returns the set of globals.
    #[inline(always)]
    pub fn visit(&self, safepoint: u32, slots: *mut Word, root: &mut impl FnMut(*mut Word)) -> u64 {
        let record = &self.words[safepoint as usize..];
        for (index, &(mut bits)) in record[2..2 + record[1] as usize].iter().enumerate() {
            while bits != 0 {
                root(slots.wrapping_add(64 * index + bits.trailing_zeros() as usize));
                bits &= bits - 1;
            }
        }
        record[0]
    }
}
