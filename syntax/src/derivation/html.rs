//! A derivation as HTML that folds at each inference, with no script.

use super::{Derivation, Inference};

/// The CSS for [`Derivation::html_fragment`]. It takes its colours from the text around it.
pub const STYLE: &str = include_str!("style.css");

/// The most characters across that a tree may have to be stacked, and not an outline.
const STACKED_WIDTH: usize = 130;

impl Derivation {
    /// A whole page, which uses no other file.
    pub fn html(&self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta name=\"color-scheme\" content=\"light dark\">\n<title>Derivation</title>\n\
             <style>\n{STYLE}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
            self.html_fragment()
        )
    }

    /// One element, for a page that has [`STYLE`].
    pub fn html_fragment(&self) -> String {
        let layout = match self.stack(self.root(), STACKED_WIDTH) {
            Some(_) => "stacked",
            None => "outline",
        };
        let mut html = format!("<div class=\"derivation {layout}\">\n");
        self.write_html(self.root(), &mut html);
        html.extend(self.notice().map(|notice| format!("<p>{notice}</p>\n")));
        html + "</div>\n"
    }

    fn write_html(&self, inference: &Inference, html: &mut String) {
        let judgement = format!(
            "<code>{}</code> <small>{}</small>",
            escape_html(&inference.conclusion),
            escape_html(&inference.label())
        );
        if inference.premises.is_empty() && !inference.elided {
            *html += &format!("<div class=\"axiom\">{judgement}</div>\n");
            return;
        }
        *html += &format!("<details open><summary>{judgement}</summary><div class=\"premises\">\n");
        for premise in self.premises(inference) {
            self.write_html(premise, html);
        }
        if inference.elided {
            *html += "<div class=\"elided\">⋮</div>\n";
        }
        *html += "</div></details>\n";
    }
}

/// Makes text safe between tags, and in a quoted attribute.
pub fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}
