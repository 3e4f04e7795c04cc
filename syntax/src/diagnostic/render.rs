//! Draws a diagnostic for a terminal.
//!
//! ariadne draws the labels, one source line at a time. The frame is ours: that way the cost does
//! not grow with the file, a long line can be cut down, and lines are counted as the lexer does.

use std::ops::Range;

use ariadne::{Color, Config, Fmt, Report, ReportKind};

use crate::{Diagnostic, Label, Severity, Source, Span};

/// A line of more bytes than this is shown only around its labels.
const LONG_LINE: u32 = 160;
/// How many bytes of a long line are shown on each side of the start of a label.
const CONTEXT: u32 = 50;
/// A message is cut after this many characters: it may quote a name of any length.
const LONG_MESSAGE: usize = 600;

const LEGACY: &str =
    "this file is not valid UTF-8, so it was read as Windows-1252; save it as UTF-8";

/// A stretch of one line, with the labels that start in it and their positions in the diagnostic.
struct Excerpt<'a> {
    line: Span,
    shown: Span,
    labels: Vec<(usize, &'a Label)>,
}

impl Diagnostic {
    /// The text for a terminal, ending in a newline.
    pub fn render(&self, source: &Source, colour: bool) -> String {
        let accent = match self.severity {
            Severity::Error => Color::Red,
            Severity::Warning => Color::Yellow,
            Severity::Note => Color::Cyan,
        };
        let paint = |text: &str, with: Color| text.fg(colour.then_some(with)).to_string();
        let heading = paint(&format!("{}:", self.severity.name()), accent);
        let mut text = format!("{heading} {}\n", message(&self.title));

        let excerpts = excerpts(&self.labels, source);
        let places: Vec<_> = excerpts
            .iter()
            .map(|excerpt| source.locate(excerpt.labels[0].1.span.start))
            .collect();
        let width = places
            .iter()
            .map(|place| place.line.to_string().len())
            .max()
            .unwrap_or(0);
        let margin = " ".repeat(width + 2);
        for (index, (excerpt, place)) in excerpts.iter().zip(&places).enumerate() {
            let corner = if index == 0 { '╭' } else { '├' };
            text += &format!("{margin}{corner}─[ {} ]\n", message(&place.to_string()));
            for (row, drawn) in draw(excerpt, source, colour.then_some(accent))
                .iter()
                .enumerate()
            {
                let number = if row == 0 {
                    place.line.to_string()
                } else {
                    String::new()
                };
                text += &format!(" {number:>width$} │{drawn}\n");
            }
        }
        if !excerpts.is_empty() {
            text += &format!("{}╯\n", "─".repeat(width + 2));
        }
        let is_suspect = self.severity == Severity::Error
            && excerpts
                .iter()
                .any(|excerpt| source.may_be_misread(excerpt.shown));
        let notes = self
            .notes
            .iter()
            .map(String::as_str)
            .chain(is_suspect.then_some(LEGACY));
        let notes = notes.map(|note| ("note:", note));
        for (heading, advice) in notes.chain(self.hint.iter().map(|hint| ("hint:", hint.as_str())))
        {
            let lines: Vec<_> = advice.lines().map(message).collect();
            text += &format!(
                "  {} {}\n",
                paint(heading, Color::Cyan),
                lines.join("\n        ")
            );
        }
        text
    }
}

fn excerpts<'a>(labels: &'a [Label], source: &Source) -> Vec<Excerpt<'a>> {
    let mut excerpts: Vec<Excerpt> = Vec::new();
    for (index, label) in labels.iter().enumerate() {
        let line = source.line_at(label.span.start);
        let start = source.clamp(label.span.start).min(line.end);
        let holder = excerpts.iter_mut().find(|excerpt| {
            excerpt.line == line && (excerpt.shown.start..=excerpt.shown.end).contains(&start)
        });
        if let Some(excerpt) = holder {
            excerpt.labels.push((index, label));
            continue;
        }
        let mut shown = line;
        if line.end - line.start > LONG_LINE {
            shown.start = source.clamp(start.saturating_sub(CONTEXT).max(line.start));
            shown.end = source.clamp((start + CONTEXT).min(line.end));
        }
        excerpts.push(Excerpt {
            line,
            shown,
            labels: vec![(index, label)],
        });
    }
    excerpts
}

/// The source line and the rows of arrows under it, without a gutter.
fn draw(excerpt: &Excerpt, source: &Source, accent: Option<Color>) -> Vec<String> {
    let Excerpt { line, shown, .. } = *excerpt;
    let before = if shown.start > line.start { "…" } else { "" };
    let after = if shown.end < line.end { "…" } else { "" };
    let code: String = source.slice(shown).chars().map(harmless).collect();
    // The last column gives a label at the end of the line something to point at.
    let code = format!("{before}{code}{after}{END_OF_LINE}");
    let column = |offset: u32| {
        let end = source.clamp(offset.clamp(shown.start, shown.end));
        before.chars().count()
            + source
                .slice(Span {
                    start: shown.start,
                    end,
                })
                .chars()
                .count()
    };
    let columns = |span: Span| -> Range<usize> {
        column(span.start)..column(span.end).max(column(span.start) + 1)
    };
    let labels = excerpt.labels.iter().map(|&(index, label)| {
        let words = if label.message.is_empty() {
            "here"
        } else {
            &label.message
        };
        let columns = columns(label.span);
        // Arrows cross least when the rightmost is drawn first.
        let order = -((columns.start + columns.end) as i32);
        let drawn = ariadne::Label::new(columns)
            .with_message(message(words))
            .with_order(order);
        match accent {
            Some(accent) => drawn.with_color(if index == 0 { accent } else { Color::Blue }),
            None => drawn,
        }
    });
    let mut bytes = Vec::new();
    let report = Report::build(ReportKind::Error, 0..0)
        .with_config(Config::new().with_color(accent.is_some()))
        .with_labels(labels)
        .finish();
    report
        .write(ariadne::Source::from(code), &mut bytes)
        .expect("memory takes every write");
    // The rows with a gutter are an empty one, the source, and the arrows.
    String::from_utf8_lossy(&bytes)
        .lines()
        .filter_map(|row| row.split_once('│'))
        .skip(1)
        .map(|(_, row)| row.replace(END_OF_LINE, "").trim_end().to_string())
        .collect()
}

/// Stands for a space, which ariadne would trim. No [`harmless`] text holds it.
const END_OF_LINE: char = '\u{f8f0}';

fn message(text: &str) -> String {
    let mut characters = text.chars().map(harmless);
    let mut text: String = characters.by_ref().take(LONG_MESSAGE).collect();
    text.extend(characters.next().map(|_| '…'));
    text
}

/// Replaces a character that a terminal would obey rather than show.
fn harmless(character: char) -> char {
    match character {
        '\t' => '\t',
        _ if character.is_whitespace() => ' ',
        '\0'..='\x1f' => char::from_u32(0x2400 + character as u32).unwrap_or('\u{fffd}'),
        '\x7f'..='\u{9f}' | END_OF_LINE => '\u{fffd}',
        '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' => '\u{fffd}',
        '\u{2060}'..='\u{2069}' | '\u{feff}' => '\u{fffd}',
        _ => character,
    }
}
