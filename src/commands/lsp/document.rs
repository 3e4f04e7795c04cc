//! An open file, and what the front end says of it, in the protocol's terms.
//!
//! The protocol counts lines from 0, and columns in UTF-16 code units.

use std::cell::OnceCell;

use pcf_syntax::query::{Answer, query};
use pcf_syntax::{Diagnostic, Program, Severity, Source, Span};
use serde_json::{Value, json};

pub struct Document {
    uri: String,
    text: String,
    line_starts: Vec<usize>,
    source: Source,
    /// The length of the byte-order mark, which `text` has and `source` has not.
    mark: usize,
    analysis: OnceCell<(Option<Program>, Vec<Diagnostic>)>,
}

impl Document {
    pub fn new(uri: &str, text: String) -> Document {
        let ends = text
            .match_indices(['\n', '\r'])
            .filter(|&(at, _)| !text[at..].starts_with("\r\n"));
        Document {
            uri: uri.into(),
            line_starts: std::iter::once(0)
                .chain(ends.map(|(at, _)| at + 1))
                .collect(),
            source: Source::new(uri, &text),
            mark: if text.starts_with('\u{feff}') {
                '\u{feff}'.len_utf8()
            } else {
                0
            },
            analysis: OnceCell::new(),
            text,
        }
    }

    /// After a change to a range, or without one to the whole text.
    pub fn changed(mut self, change: &Value) -> Document {
        let Some(text) = change["text"].as_str() else {
            return self;
        };
        let start = self.offset(&change["range"]["start"]).unwrap_or(0);
        let end = self
            .offset(&change["range"]["end"])
            .unwrap_or(self.text.len());
        self.text.replace_range(start..end.max(start), text);
        Document::new(&self.uri, self.text)
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let (line, mut units) = (position["line"].as_u64()?, position["character"].as_u64()?);
        let Some(&start) = self.line_starts.get(line as usize) else {
            return Some(self.text.len());
        };
        let before = self.text[start..].chars().take_while(|&character| {
            let rest = units.checked_sub(character.len_utf16() as u64);
            units = rest.unwrap_or(0);
            rest.is_some() && character != '\n' && character != '\r'
        });
        Some(start + before.map(char::len_utf8).sum::<usize>())
    }

    fn position(&self, offset: usize) -> Value {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let character = self.text[self.line_starts[line]..offset]
            .encode_utf16()
            .count();
        json!({ "line": line, "character": character })
    }

    fn range(&self, span: Span) -> Value {
        let [start, end] = [span.start, span.end].map(|at| self.position(at as usize + self.mark));
        json!({ "start": start, "end": end })
    }

    fn location(&self, span: Span) -> Value {
        json!({ "uri": self.uri, "range": self.range(span) })
    }

    fn analysis(&self) -> &(Option<Program>, Vec<Diagnostic>) {
        self.analysis
            .get_or_init(|| pcf_syntax::analyse(&self.source))
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        let (program, errors) = self.analysis();
        let warnings = program.iter().flat_map(|program| &program.warnings);
        errors
            .iter()
            .chain(warnings)
            .map(|diagnostic| self.diagnostic(diagnostic))
            .collect()
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) -> Value {
        let Diagnostic {
            severity,
            title,
            labels,
            hint,
            notes,
        } = diagnostic;
        let mut lines = vec![title.clone()];
        let own = labels.first().map(|label| &label.message);
        let is_news = |words: &&String| !title.contains(words.trim_start_matches("this "));
        lines.extend(own.filter(is_news).cloned());
        lines.extend(notes.iter().map(|note| format!("note: {note}")));
        lines.extend(hint.iter().map(|hint| format!("hint: {hint}")));
        let related = labels.iter().skip(1).map(
            |label| json!({ "location": self.location(label.span), "message": label.message }),
        );
        json!({
            "range": self.range(diagnostic.span().unwrap_or_default()),
            "severity": match severity {
                Severity::Error => 1,
                Severity::Warning => 2,
                Severity::Note => 3,
            },
            "source": "pcf",
            "message": lines.join("\n"),
            "relatedInformation": related.collect::<Vec<_>>(),
        })
    }

    fn query(&self, offset: usize) -> Option<Answer> {
        query(
            &self.source,
            self.analysis().0.as_ref()?,
            offset.saturating_sub(self.mark) as u32,
        )
    }

    pub fn hover(&self, offset: usize) -> Option<Value> {
        let Answer {
            span, description, ..
        } = self.query(offset)?;
        // No line of a description starts with a fence, so none can leave the block.
        let contents =
            json!({ "kind": "markdown", "value": format!("```pcf\n{description}\n```") });
        Some(json!({ "contents": contents, "range": self.range(span) }))
    }

    pub fn definition(&self, offset: usize) -> Option<Value> {
        Some(self.location(self.query(offset)?.definition?))
    }

    /// One edit, which leaves alone the lines at the start that stay as they are.
    pub fn formatting(&self) -> Option<Value> {
        let formatted = pcf_syntax::format(&self.source).ok()?;
        // The editor, not the text, decides how its lines end.
        let line_end = if self.text.contains("\r\n") {
            "\r\n"
        } else {
            "\n"
        };
        let formatted = formatted.replace('\n', line_end);
        if formatted == self.text {
            return Some(json!([]));
        }
        let pairs = self
            .text
            .split_inclusive('\n')
            .zip(formatted.split_inclusive('\n'));
        let kept: usize = pairs
            .take_while(|(old, new)| old == new)
            .map(|(old, _)| old.len())
            .sum();
        let range = json!({ "start": self.position(kept), "end": self.position(self.text.len()) });
        Some(json!([{ "range": range, "newText": formatted[kept..] }]))
    }
}
