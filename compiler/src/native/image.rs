//! Machine code that may lie at any address, with the tables that the runtime needs.

use memmap2::MmapMut;
use pcf_runtime::Safepoints;

use super::entry::Loaded;

#[derive(Default)]
pub struct Image {
    pub(super) code: Vec<u8>,
    /// Where the code of each entry begins.
    pub(super) entries: Vec<u32>,
    pub(super) safepoints: Safepoints,
    /// For each call: where it returns to, its safepoint, and how far below the frame pointer the
    /// caller's slots begin.
    pub(super) returns: Vec<[u32; 3]>,
}

impl Image {
    /// Gives `None` if there is no executable memory to be had.
    pub fn load(self) -> Option<Loaded> {
        let mut memory = MmapMut::map_anon(self.code.len()).ok()?;
        memory.copy_from_slice(&self.code);
        Some(Loaded::new(
            memory.make_exec().ok()?,
            self.entries,
            self.safepoints,
            &self.returns,
        ))
    }

    pub fn write(&self, bytes: &mut Vec<u8>) {
        let sections: [Vec<u8>; 4] = [
            self.code.clone(),
            self.entries
                .iter()
                .flat_map(|it| it.to_le_bytes())
                .collect(),
            self.safepoints
                .words
                .iter()
                .flat_map(|it| it.to_le_bytes())
                .collect(),
            self.returns
                .as_flattened()
                .iter()
                .flat_map(|it| it.to_le_bytes())
                .collect(),
        ];
        for section in sections {
            bytes.extend(section.len().to_le_bytes());
            bytes.extend(section);
        }
    }

    /// Takes what [`Image::write`] wrote from the front of `bytes`.
    pub fn read(bytes: &mut &[u8]) -> Image {
        let [code, entries, words, returns] = [(); 4].map(|()| {
            let (length, rest) = bytes.split_first_chunk().expect("the image is whole");
            let section;
            (section, *bytes) = rest.split_at(usize::from_le_bytes(*length));
            section
        });
        let numbers = |bytes: &[u8]| {
            bytes
                .as_chunks()
                .0
                .iter()
                .map(|it| u32::from_le_bytes(*it))
                .collect::<Vec<_>>()
        };
        Image {
            code: code.to_vec(),
            entries: numbers(entries),
            safepoints: Safepoints {
                words: words
                    .as_chunks()
                    .0
                    .iter()
                    .map(|it| u64::from_le_bytes(*it))
                    .collect(),
            },
            returns: numbers(returns).as_chunks().0.to_vec(),
        }
    }
}
