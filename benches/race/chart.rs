//! The ratios as a bar chart: a panel for each table, and a line where the fastest peer stands.

use crate::report::{Line, Table};

const ROW: f64 = 18.0;
const PANEL_WIDTH: f64 = 340.0;
const PANELS_ACROSS: usize = 3;
const LABEL_WIDTH: f64 = 84.0;
const BAR_WIDTH: f64 = 210.0;

const STYLE: &str = "\
    text { font: 12px sans-serif; fill: #24292f } .title { font-weight: bold } \
    .name { text-anchor: end } .ahead { fill: #2b7bba } .behind { fill: #d9822b } \
    line { stroke: #57606a; stroke-dasharray: 3 3 }";

pub fn svg(tables: &[Table]) -> String {
    let ratios = tables
        .iter()
        .flat_map(|table| &table.lines)
        .map(Line::ratio);
    let unit = BAR_WIDTH / ratios.fold(1.0, f64::max);
    let mut body = String::from(
        "<text x=\"12\" y=\"20\">The time of pcf, compiling included, as a share of the fastest \
         peer's (the dashed line). Shorter is better.</text>\n",
    );
    let mut top = 2.0 * ROW;
    for band in tables.chunks(PANELS_ACROSS) {
        for (column, table) in band.iter().enumerate() {
            let left = column as f64 * PANEL_WIDTH;
            let panel = panel(table, unit);
            body += &format!("<g transform=\"translate({left} {top})\">\n{panel}</g>\n");
        }
        let rows = band
            .iter()
            .map(|table| table.lines.len())
            .max()
            .unwrap_or(0);
        top += (rows + 4) as f64 * ROW;
    }
    let width = PANELS_ACROSS as f64 * PANEL_WIDTH;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {top}\" role=\"img\">\n\
         <title>pcf against its peers</title>\n<style>{STYLE}</style>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}

/// `unit` is the length of a bar of ratio 1.
fn panel(table: &Table, unit: f64) -> String {
    let (title, mean, peers) = (&table.title, table.mean(), table.peer_names());
    let (top, level) = (2.5 * ROW, LABEL_WIDTH + unit);
    let bottom = top + table.lines.len() as f64 * ROW;
    let mut text = format!(
        "<text class=\"title\" x=\"12\" y=\"{ROW}\">{title}</text>\n\
         <text x=\"12\" y=\"{}\">geometric mean {mean:.2}, against {peers}</text>\n\
         <line x1=\"{level:.1}\" x2=\"{level:.1}\" y1=\"{top}\" y2=\"{bottom}\"/>\n",
        2.0 * ROW
    );
    for (index, line) in table.lines.iter().enumerate() {
        let (name, ratio) = (&line.name, line.ratio());
        let class = if ratio <= 1.0 { "ahead" } else { "behind" };
        let (y, length) = (top + index as f64 * ROW + 2.0, ratio * unit);
        let (baseline, name_end, bar_end) =
            (y + 11.0, LABEL_WIDTH - 6.0, LABEL_WIDTH + length + 4.0);
        text += &format!(
            "<text class=\"name\" x=\"{name_end}\" y=\"{baseline}\">{name}</text>\
             <rect class=\"{class}\" x=\"{LABEL_WIDTH}\" y=\"{y}\" \
             width=\"{length:.1}\" height=\"14\"/>\
             <text x=\"{bar_end:.1}\" y=\"{baseline}\">{ratio:.2}</text>\n"
        );
    }
    text
}
