//! Address space that costs memory only where it is touched.

use memmap2::{MmapMut, MmapOptions};
use std::ops::Range;

pub(crate) const HUGE_PAGE: usize = 2 << 20;

pub(crate) struct Space {
    #[cfg_attr(
        not(target_os = "linux"),
        allow(dead_code, reason = "it only owns the memory")
    )]
    map: MmapMut,
    pub start: usize,
    pub end: usize,
}

impl Space {
    /// Reserves `wanted` bytes or, where the system refuses that, fewer, down to `needed`. At least
    /// a page after the end is mapped too.
    pub fn reserve(needed: usize, wanted: usize) -> Option<Space> {
        let mut bytes = wanted
            .clamp(needed, needed.max(1 << 46))
            .next_multiple_of(64);
        loop {
            if let Ok(mut map) = MmapOptions::new()
                .len(bytes + HUGE_PAGE)
                .no_reserve_swap()
                .map_anon()
            {
                let start = (map.as_mut_ptr() as usize).next_multiple_of(HUGE_PAGE);
                return Some(Space {
                    map,
                    start,
                    end: start + bytes,
                });
            }
            if bytes <= needed.next_multiple_of(64) {
                return None;
            }
            bytes = (bytes / 2).max(needed).next_multiple_of(64);
        }
    }

    pub fn bytes(&self) -> usize {
        self.end - self.start
    }

    /// Huge pages make filling memory several times cheaper, but the first touch of one is dear.
    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    pub fn prefer_huge_pages(&self, range: Range<usize>) {
        #[cfg(target_os = "linux")]
        if !range.is_empty() {
            let offset = range.start - self.map.as_ptr() as usize;
            // It is only advice, so a refusal changes nothing.
            let _ = self
                .map
                .advise_range(memmap2::Advice::HugePage, offset, range.len());
        }
    }
}
