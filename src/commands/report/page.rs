//! The report as HTML. All of it can be read without its script, which adds the walk by keyboard.

use pcf_semantics::operational::Text;
use pcf_semantics::operational::trace::{Ending, Step, Trace};
use pcf_syntax::derivation::{STYLE, escape_html as escape};
use pcf_syntax::{Diagnostic, Source, Span, Strategy};

use super::Report;
use crate::cli::columns::abridge;
use crate::commands::compare::{COUNTS, counts};

const RESULT_WIDTH: usize = 400;
const EXCERPT_WIDTH: usize = 200;

impl Report<'_> {
    pub fn html(mut self) -> String {
        let source = &self.checked.source;
        let inputs = self.inputs.iter().map(|n| format!(" {n}"));
        // The page is for passing on, so it does not tell where the file was.
        let name = source
            .name()
            .rsplit(std::path::is_separator)
            .next()
            .unwrap_or_default();
        let title = escape(&(name.to_string() + &inputs.collect::<String>()));
        let steps: String = Strategy::ALL
            .iter()
            .zip(&mut self.traces)
            .map(column)
            .collect();
        let evaluations = Strategy::ALL.iter().zip(&self.evaluations);
        let evaluations =
            evaluations.map(|(strategy, tree)| (format!("Evaluation by {strategy}"), tree));
        let derivations: String = (evaluations.chain([("Typing".into(), &self.typing)]))
            .map(|(name, tree)| {
                let tree = tree.html_fragment();
                format!(
                    "<details class=\"proof\" open><summary>{name}</summary>\n{tree}</details>\n"
                )
            })
            .collect();
        format!(
            include_str!("page.html"),
            title = title,
            style = [include_str!("page.css"), STYLE].concat(),
            source = self.listing(),
            costs = self.costs(),
            explanations = self.explanations(),
            steps = steps,
            derivations = derivations,
            script = include_str!("page.js"),
        )
    }

    /// The source, with the places that the explanations are about marked.
    fn listing(&self) -> String {
        let source = &self.checked.source;
        let mut marks: Vec<_> = self
            .comparison
            .explanations
            .iter()
            .flatten()
            .filter_map(Diagnostic::span)
            .collect();
        marks.sort();
        let mut html = String::new();
        for (_, file) in source.files().filter(|(_, file)| file.start < file.end) {
            let text = |start, end| escape(source.slice(Span { start, end }));
            html += "<pre tabindex=\"0\">\n";
            let mut done = file.start;
            for mark in marks.iter().filter(|mark| file.contains(**mark)) {
                if mark.start >= done {
                    html += &format!(
                        "{}<mark>{}</mark>",
                        text(done, mark.start),
                        text(mark.start, mark.end)
                    );
                    done = mark.end;
                }
            }
            html += &format!("{}</pre>\n", text(done, file.end).trim_end());
        }
        html
    }

    fn costs(&self) -> String {
        let rows = &self.comparison.rows;
        let mut html = String::from("<tr><th scope=\"row\">result</th>");
        for row in rows {
            let result = escape(&abridge(&row.reading.value.to_string(), RESULT_WIDTH));
            html += &format!(
                "<td class=\"{}\"><code>{result}</code></td>",
                row.outcome().replace("value", "result")
            );
        }
        for (index, name) in COUNTS.iter().enumerate() {
            html += &format!("</tr>\n<tr><th scope=\"row\">{name}</th>");
            let all = rows.each_ref().map(|row| counts(row.costs)[index]);
            // A run that was stopped would dwarf the others, so its bars are full, and faded.
            let finished = rows
                .iter()
                .zip(all)
                .filter(|(row, _)| row.reading.limit.is_none());
            let most = finished.map(|(_, count)| count).max().unwrap_or(0).max(1);
            for (row, count) in rows.iter().zip(all) {
                let percent = (100.0 * count as f64 / most as f64).min(100.0);
                let (more, class) = if row.reading.limit.is_some() {
                    ("≥ ", " stopped")
                } else {
                    ("", "")
                };
                html += &format!(
                    "<td class=\"{}{class}\">{more}{count}\
                     <div class=\"bar\" style=\"width:{percent:.1}%\"></div></td>",
                    row.strategy
                );
            }
        }
        html + "</tr>"
    }

    fn explanations(&self) -> String {
        let notes = self
            .comparison
            .explanations
            .iter()
            .flatten()
            .map(|note| explanation(note, &self.checked.source));
        let limits = self
            .comparison
            .limits
            .iter()
            .map(|limit| format!("<p class=\"aside\">{}</p>\n", escape(limit)));
        notes.chain(limits).collect()
    }
}

fn explanation(note: &Diagnostic, source: &Source) -> String {
    // The odd pieces are those between backquotes, which are all our own words.
    let prose = |text: &str| -> String {
        let piece = |(index, piece)| match index % 2 {
            0 => escape(piece),
            _ => format!("<b class=\"{0}\">{0}</b>", escape(piece)),
        };
        text.split('`').enumerate().map(piece).collect()
    };
    let label = &note.labels[0];
    format!(
        "<p class=\"why\">{}. <mark><code>{}</code></mark> at line {}: {}.</p>\n",
        prose(&note.title),
        escape(&abridge(source.slice(label.span), EXCERPT_WIDTH)),
        source.locate(label.span.start).line,
        prose(&label.message),
    )
}

fn column((strategy, trace): (&Strategy, &mut Trace)) -> String {
    let steps: String = trace.by_ref().map(|step| item(&step)).collect();
    let ending = match trace.ending() {
        Some(Ending::Finished(_)) => "",
        Some(Ending::TooLarge) => "<p class=\"aside\">The next term is too large to show.</p>",
        _ => "<p class=\"aside\">It goes on; raise --steps to see more.</p>",
    };
    format!(
        "<div class=\"trace {strategy}\"><h3>{strategy} <output></output></h3>\n\
         <ol start=\"0\" tabindex=\"0\" aria-label=\"steps by {strategy}\">\n\
         {steps}</ol>{ending}</div>\n"
    )
}

fn item(step: &Step) -> String {
    let marked = |text: &Text| match text.around_redex().map(escape) {
        [all, redex, _] if redex.is_empty() => all,
        [before, redex, after] => format!("{before}<mark>{redex}</mark>{after}"),
    };
    let heap = step
        .heap
        .iter()
        .map(|text| format!("<code class=\"heap\">{}</code>", marked(text)));
    let (term, heap) = (marked(&step.term), heap.collect::<String>());
    format!(
        "<li><small>{}</small><code>{term}</code>{heap}</li>\n",
        step.rule
    )
}
