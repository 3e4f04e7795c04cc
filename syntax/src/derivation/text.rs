//! A derivation as text: stacked as in a book where that fits, and otherwise as an outline.

use unicode_width::UnicodeWidthStr;

use super::{Derivation, Inference};

const PAGE_WIDTH: usize = 100;
const GAP: usize = 3;

/// Lines of text from the bottom up, so that trees side by side stand on one line.
#[derive(Default)]
pub(super) struct Block {
    lines: Vec<String>,
    width: usize,
    /// The columns that the lowest line takes.
    start: usize,
    end: usize,
}

impl Derivation {
    /// Ends with a line end.
    pub fn text(&self) -> String {
        let mut text = String::new();
        match self.stack(self.root(), PAGE_WIDTH) {
            Some(block) => {
                for line in block.lines.iter().rev() {
                    text += line.trim_end();
                    text.push('\n');
                }
            }
            None => self.outline(self.root(), "", &mut text),
        }
        text.extend(self.notice().map(|notice| format!("\n{notice}\n")));
        text
    }

    /// The premises over a line over the conclusion, unless that is wider than `room`.
    pub(super) fn stack(&self, inference: &Inference, room: usize) -> Option<Block> {
        let mut above = Block::default();
        if inference.elided {
            above.append(Block {
                lines: vec!["⋮".into()],
                width: 1,
                start: 0,
                end: 1,
            });
        }
        for premise in self.premises(inference) {
            above.append(self.stack(premise, room.checked_sub(above.width)?)?);
        }
        let (conclusion, label) = (&inference.conclusion, inference.label());
        let line = conclusion.width().max(above.end - above.start);
        let overhang = (line - (above.end - above.start)) / 2;
        let shift = overhang.saturating_sub(above.start);
        let line_start = above.start + shift - overhang;
        let start = line_start + (line - conclusion.width()) / 2;
        let mut lines = vec![
            format!("{:start$}{conclusion}", ""),
            format!("{:line_start$}{} {label}", "", "─".repeat(line)),
        ];
        let width = (above.width + shift).max(line_start + line + 1 + label.width());
        lines.extend(
            above
                .lines
                .iter()
                .map(|line| format!("{:shift$}{line}", "")),
        );
        (width <= room).then(|| Block {
            lines,
            width,
            start,
            end: start + conclusion.width(),
        })
    }

    fn outline(&self, inference: &Inference, margin: &str, text: &mut String) {
        *text += &format!("{}   ({})\n", inference.conclusion, inference.label());
        for (index, premise) in self.premises(inference).enumerate() {
            let is_last = index + 1 == inference.premises.len() && !inference.elided;
            let (branch, below) = if is_last {
                ("└─", " ")
            } else {
                ("├─", "│")
            };
            *text += &format!("{margin}{branch} ");
            self.outline(premise, &format!("{margin}{below}  "), text);
        }
        if inference.elided {
            *text += &format!("{margin}└─ ⋮\n");
        }
    }
}

impl Block {
    fn append(&mut self, right: Block) {
        if self.lines.is_empty() {
            *self = right;
            return;
        }
        let offset = self.width + GAP;
        let height = self.lines.len().max(right.lines.len());
        self.lines.resize(height, String::new());
        for (line, more) in self.lines.iter_mut().zip(&right.lines) {
            *line += &" ".repeat(offset.saturating_sub(line.width()));
            *line += more;
        }
        self.width = offset + right.width;
        self.end = offset + right.end;
    }
}
