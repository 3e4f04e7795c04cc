use crate::{Diagnostic, Source};

impl Diagnostic {
    /// The text for a terminal, ending in a newline.
    pub fn render(&self, source: &Source, _colour: bool) -> String {
        let place = source.locate(self.span().unwrap_or_default().start);
        format!("{}: {}\n  at {place}\n", self.severity.name(), self.title)
    }
}
