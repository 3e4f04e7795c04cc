//! Source text, and places in it. Nothing here knows a language.

use std::ops::Range;
use std::sync::OnceLock;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::Diagnostic;
use crate::limits::MAX_SOURCE_BYTES;

/// A range of bytes of a [`Source`]. The offsets also tell which of its files is meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span {
            start: start as u32,
            end: end as u32,
        }
    }

    /// The least span that holds both.
    pub fn to(self, other: Span) -> Span {
        Span {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
        }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, other: Span) -> bool {
        self.start <= other.start && other.end <= self.end
    }
}

/// One or more named texts in one space of offsets: a file, then any terms given beside it.
#[derive(Clone, Debug)]
pub struct Source {
    text: String,
    files: Vec<File>,
    line_starts: OnceLock<Vec<u32>>,
    /// Whether the first file was read as Windows-1252.
    is_legacy: bool,
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    span: Span,
    too_large: bool,
}

/// A place as people count it: from 1, in characters. Displays as `FILE:LINE:COLUMN`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

impl std::fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Source {
    /// A source of one file. A byte-order mark is dropped.
    pub fn new(name: impl Into<String>, text: impl AsRef<str>) -> Source {
        let mut source = Source::empty();
        source.add(name, text);
        source
    }

    /// Reads UTF-8, UTF-16 with a byte-order mark, or else Windows-1252.
    ///
    /// One byte more than [`MAX_SOURCE_BYTES`] is enough for [`Source::check_size`] to refuse it.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Source {
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
        let is_legacy = encoding == UTF_8 && std::str::from_utf8(bytes).is_err();
        let encoding = if is_legacy { WINDOWS_1252 } else { encoding };
        let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let mut source = Source {
            is_legacy,
            ..Source::empty()
        };
        source.push(name.into(), &text, bytes.len());
        source
    }

    fn empty() -> Source {
        Source {
            text: String::new(),
            files: Vec::new(),
            line_starts: OnceLock::new(),
            is_legacy: false,
        }
    }

    /// Whether the text at `span` was read as Windows-1252, and may have been meant otherwise.
    pub(crate) fn may_be_misread(&self, span: Span) -> bool {
        self.is_legacy && self.first_file().contains(span) && !self.slice(span).is_ascii()
    }

    /// Adds a file, and returns the span of all of it.
    pub fn add(&mut self, name: impl Into<String>, text: impl AsRef<str>) -> Span {
        let text = text.as_ref();
        self.push(
            name.into(),
            text.strip_prefix('\u{feff}').unwrap_or(text),
            text.len(),
        )
    }

    fn push(&mut self, name: String, text: &str, size: usize) -> Span {
        if !self.files.is_empty() {
            // Each file starts a line, and its end is not the start of the next. The space keeps
            // a final CR from joining the LF.
            self.text.push_str(" \n");
        }
        let too_large = size > MAX_SOURCE_BYTES;
        let text = if too_large {
            &text[..text.floor_char_boundary(1024)]
        } else {
            text
        };
        let span = Span::new(self.text.len(), self.text.len() + text.len());
        self.text.push_str(text);
        self.files.push(File {
            name,
            span,
            too_large,
        });
        self.line_starts = OnceLock::new();
        span
    }

    /// Refuses a source with a file past [`MAX_SOURCE_BYTES`], of which only the start was kept.
    pub fn check_size(&self) -> Result<(), Diagnostic> {
        match self.files.iter().find(|file| file.too_large) {
            None => Ok(()),
            Some(file) => Err(Diagnostic::error("this file is too large")
                .at(
                    Span {
                        start: file.span.start,
                        end: file.span.start,
                    },
                    "",
                )
                .note(format!(
                    "the limit for a source file is {} MB",
                    MAX_SOURCE_BYTES >> 20
                ))),
        }
    }

    /// The name of the first file.
    pub fn name(&self) -> &str {
        &self.files[0].name
    }

    /// The text of the first file, which starts at offset 0.
    pub fn text(&self) -> &str {
        self.slice(self.first_file())
    }

    pub fn first_file(&self) -> Span {
        self.files[0].span
    }

    /// The name and span of each file, in the order of adding.
    pub fn files(&self) -> impl Iterator<Item = (&str, Span)> {
        self.files
            .iter()
            .map(|file| (file.name.as_str(), file.span))
    }

    /// The text at `span`; empty if the span is not of this source.
    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.range()).unwrap_or("")
    }

    pub fn locate(&self, offset: u32) -> Location<'_> {
        let offset = self.clamp(offset);
        let file = self.file_at(offset);
        let line = self.line_index(offset);
        let before = Span {
            start: self.line_starts()[line],
            end: offset,
        };
        Location {
            file: &file.name,
            line: line - self.line_index(file.span.start) + 1,
            column: self.slice(before).chars().count() + 1,
        }
    }

    /// The line that holds `offset`, without its line end.
    pub fn line_at(&self, offset: u32) -> Span {
        let offset = self.clamp(offset);
        self.line_from(self.line_index(offset), self.file_at(offset))
    }

    /// The line of the first file that has `index` lines before it, without its line end.
    pub fn line(&self, index: usize) -> Option<Span> {
        let file = &self.files[0];
        (*self.line_starts().get(index)? <= file.span.end).then(|| self.line_from(index, file))
    }

    fn line_from(&self, index: usize, file: &File) -> Span {
        let starts = self.line_starts();
        let start = starts[index];
        let end = starts
            .get(index + 1)
            .map_or(file.span.end, |&next| next.min(file.span.end));
        let text = self
            .slice(Span { start, end })
            .trim_end_matches(['\r', '\n']);
        Span {
            start,
            end: start + text.len() as u32,
        }
    }

    /// The nearest offset that is at a character of a file, or at its end.
    pub(crate) fn clamp(&self, offset: u32) -> u32 {
        self.text
            .floor_char_boundary(offset.min(self.file_at(offset).span.end) as usize) as u32
    }

    fn file_at(&self, offset: u32) -> &File {
        &self.files[self.files.partition_point(|file| file.span.start <= offset) - 1]
    }

    fn line_index(&self, offset: u32) -> usize {
        self.line_starts().partition_point(|&start| start <= offset) - 1
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends = (0..bytes.len()).filter(|&at| {
                bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
            });
            std::iter::once(0)
                .chain(ends.map(|at| at as u32 + 1))
                .collect()
        })
    }
}
