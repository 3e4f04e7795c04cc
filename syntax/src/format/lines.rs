//! Chooses where lines break, by Oppen's method, in two passes over a flat list of pieces.
//!
//! A group that fits on the rest of its line stays there. Otherwise its own breaks become new
//! lines, indented from the column where the group began.

use unicode_width::UnicodeWidthStr;

const WIDTH: usize = 100;
/// No line is indented further, so that the text of a deep term stays linear in size.
const DEEPEST: usize = 60;
/// The width of what must not share a line.
const ENDLESS: usize = WIDTH + 1;

#[derive(Clone, Copy)]
pub enum Piece<'a> {
    Text(&'a str),
    /// Text that may run past the margin.
    Overhang(&'a str),
    /// Text that appears only if its group is broken.
    IfBroken(&'a str),
    /// Nothing at the start of a line.
    Space,
    /// A space or a new line.
    Break,
    NewLine,
    BlankLine,
    /// With the indentation of its further lines.
    Begin(usize, Breaks),
    End,
}

/// Which breaks of a group become new lines.
#[derive(Clone, Copy, PartialEq)]
pub enum Breaks {
    Always,
    AllOrNone,
    AsNeeded,
}

pub fn lay_out(pieces: &[Piece]) -> String {
    let mut page = Page::default();
    // The indentation of each open group, and how it is broken, if it is.
    let mut groups = Vec::new();
    for (&piece, width) in pieces.iter().zip(widths(pieces)) {
        let (indentation, breaks) = groups.last().copied().unwrap_or((0, None));
        let fits = page.column() + width <= WIDTH;
        match piece {
            Piece::IfBroken(_) if breaks.is_none() => {}
            Piece::Text(text) | Piece::Overhang(text) | Piece::IfBroken(text) => page.write(text),
            Piece::Space => page.space(),
            Piece::Break => match breaks {
                None => page.space(),
                Some(Breaks::AsNeeded) if fits && page.line_ends == 0 => page.space(),
                Some(_) => page.end_line(1, indentation),
            },
            Piece::NewLine => page.end_line(1, indentation),
            Piece::BlankLine => page.end_line(2, indentation),
            Piece::Begin(offset, breaks) => {
                groups.push((
                    (page.column() + offset).min(DEEPEST),
                    (!fits).then_some(breaks),
                ));
            }
            Piece::End => _ = groups.pop(),
        }
    }
    page.text.extend((!page.text.is_empty()).then_some('\n'));
    page.text
}

/// For a group, its width on one line with what clings to its end; for a break, the width from
/// there to the next break that is not in a deeper group.
fn widths(pieces: &[Piece]) -> Vec<usize> {
    let mut widths = vec![0; pieces.len()];
    let mut column = 0;
    // Each piece that is being measured, with the column where it starts.
    let mut open: Vec<(usize, usize)> = Vec::new();
    // For each open group, how many of those come up to and including its beginning.
    let mut groups = Vec::new();
    // Those of groups that have ended, which reach to the very next break.
    let mut ended = Vec::new();
    for (index, piece) in pieces.iter().chain([&Piece::NewLine]).enumerate() {
        match *piece {
            Piece::Text(text) => column += text.width(),
            Piece::Space => column += 1,
            Piece::Overhang(_) | Piece::IfBroken(_) => {}
            Piece::Begin(_, breaks) => {
                open.push((index, column));
                groups.push(open.len());
                column += if breaks == Breaks::Always { ENDLESS } else { 0 };
            }
            Piece::End => ended.extend(open.drain(groups.pop().unwrap_or(1) - 1..)),
            Piece::Break | Piece::NewLine | Piece::BlankLine => {
                let own = open.drain(groups.last().copied().unwrap_or(0)..);
                own.chain(ended.drain(..))
                    .for_each(|(at, start)| widths[at] = column - start);
                open.push((index, column));
                column += if matches!(piece, Piece::Break) {
                    1
                } else {
                    ENDLESS
                };
            }
        }
    }
    widths
}

/// Blanks are held back until text follows, so that none ends a line and none is doubled.
#[derive(Default)]
struct Page {
    text: String,
    column: usize,
    line_ends: usize,
    spaces: usize,
}

impl Page {
    fn column(&self) -> usize {
        self.column + self.spaces
    }

    fn space(&mut self) {
        if self.column > 0 {
            self.spaces = 1;
        }
    }

    fn end_line(&mut self, count: usize, indentation: usize) {
        if !self.text.is_empty() {
            (self.column, self.spaces) = (0, indentation);
            self.line_ends = self.line_ends.max(count);
        }
    }

    fn write(&mut self, text: &str) {
        self.column += self.spaces + text.width();
        self.text.extend(std::iter::repeat_n(
            '\n',
            std::mem::take(&mut self.line_ends),
        ));
        self.text
            .extend(std::iter::repeat_n(' ', std::mem::take(&mut self.spaces)));
        self.text.push_str(text);
    }
}
