//! Draws a diagram as SVG.
//!
//! A link gets a box of its own in each layer that it passes, so it runs through no node. Arrows
//! have a layer for their labels between each two layers of nodes, so no labels overlap.

use super::layout::Layout;
use super::{Diagram, LONGEST_IN_KEY, LONGEST_IN_NODE, Link, visible};
use crate::derivation::escape_html;

const CHARACTER_WIDTH: f64 = 7.9;
const LINE_HEIGHT: f64 = 18.0;
const NODE_HEIGHT: f64 = 26.0;
const LOOP_WIDTH: f64 = 26.0;
const MARGIN: f64 = 16.0;
const INK: &str = "#1f2933";
const LINE: &str = "#66788a";

type Point = (f64, f64);

impl Diagram {
    pub fn svg(&self) -> String {
        let is_numbered = self
            .nodes
            .iter()
            .any(|node| node.text.chars().count() > LONGEST_IN_NODE);
        let (mut texts, mut key) = (Vec::new(), Vec::new());
        for (number, node) in self.nodes.iter().enumerate() {
            texts.push(if is_numbered {
                number.to_string()
            } else {
                visible(&node.text)
            });
            key.extend(is_numbered.then(|| format!("{number}: {}", shortened(&node.text))));
        }
        let has_arrows = self.links.iter().any(|link| link.label.is_some());
        let mut layout = Layout::default();
        let (own, links): (Vec<&Link>, Vec<_>) =
            self.links.iter().partition(|link| link.from == link.to);
        let mut loops = vec![Vec::new(); self.nodes.len()];
        own.iter()
            .for_each(|link| loops[link.from].extend(link.label.as_deref().map(visible)));
        let loops: Vec<String> = loops.iter().map(|labels| labels.join(", ")).collect();
        for ((node, text), labels) in self.nodes.iter().zip(&texts).zip(&loops) {
            let beside = if labels.is_empty() {
                10.0
            } else {
                LOOP_WIDTH + text_width(labels) + 6.0
            };
            layout.add(
                node.layer * (1 + usize::from(has_arrows)),
                node_width(text) + 2.0 * beside,
            );
        }
        let routes: Vec<_> = links.iter().map(|link| route(link, &mut layout)).collect();
        let drawn_width = layout.arrange();

        // A wide picture gets taller too, or its lines would lie flat.
        let pitch = (if has_arrows { 44.0 } else { 72.0_f64 }).max(drawn_width.min(4000.0) / 16.0);
        let lines = self.notice.iter().chain(&key);
        let width = lines
            .map(|line| text_width(line))
            .fold(drawn_width, f64::max)
            + 2.0 * MARGIN;
        let top =
            MARGIN + NODE_HEIGHT / 2.0 + self.notice.as_ref().map_or(0.0, |_| 2.0 * LINE_HEIGHT);
        let bottom =
            top + layout.layers().saturating_sub(1) as f64 * pitch + NODE_HEIGHT / 2.0 + MARGIN;
        let height = bottom + key.len() as f64 * LINE_HEIGHT + key.first().map_or(0.0, |_| MARGIN);
        let centre = |one: usize| {
            let one = &layout.boxes[one];
            (
                one.x + (width - drawn_width) / 2.0,
                top + one.layer as f64 * pitch,
            )
        };

        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {width:.0} {height:.0}\" font-size=\"13\" fill=\"{INK}\" \
             font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
        );
        let mut labels = String::new();
        for (link, route) in links.iter().zip(&routes) {
            let mut points: Vec<Point> = route.iter().map(|&one| centre(one)).collect();
            let last = points.len() - 1;
            let ends = [
                anchor(points[0], &texts[link.from], points[1]),
                anchor(points[last], &texts[link.to], points[last - 1]),
            ];
            [points[0], points[last]] = ends;
            match &link.label {
                None => svg += &line(&points),
                Some(label) => {
                    svg += &arrow(&points);
                    labels += &arrow_label(points[1], &visible(label));
                }
            }
        }
        svg += &labels;
        for (number, (node, text)) in self.nodes.iter().zip(&texts).enumerate() {
            let (x, y) = centre(number);
            if !loops[number].is_empty() {
                svg += &own_loop((x + node_width(text) / 2.0, y), &loops[number]);
            }
            let (fill, stroke) = if node.is_initial {
                ("#ffe9b3", 2)
            } else {
                ("#eef4fb", 1)
            };
            let dashes = if node.is_cut {
                " stroke-dasharray=\"4 3\""
            } else {
                ""
            };
            svg += &format!(
                "<g class=\"node\"><title>{}</title><rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" \
                 height=\"{NODE_HEIGHT}\" rx=\"9\" fill=\"{fill}\" stroke=\"{INK}\" \
                 stroke-width=\"{stroke}\"{dashes}/>{}</g>\n",
                escape_html(&visible(&node.text)),
                x - node_width(text) / 2.0,
                y - NODE_HEIGHT / 2.0,
                node_width(text),
                text_at((x, y), "middle", text),
            );
        }
        let notice = self
            .notice
            .iter()
            .map(|notice| (MARGIN + LINE_HEIGHT / 2.0, notice));
        let key = key
            .iter()
            .enumerate()
            .map(|(row, line)| (bottom + (row as f64 + 0.5) * LINE_HEIGHT, line));
        for (y, line) in notice.chain(key) {
            svg += &(text_at((MARGIN, y), "start", line) + "\n");
        }
        svg + "</svg>\n"
    }
}

/// The boxes that a link passes, with its ends. An arrow's label is in the second.
fn route(link: &Link, layout: &mut Layout) -> Vec<usize> {
    let (from, to) = (layout.boxes[link.from].layer, layout.boxes[link.to].layer);
    let passed: Vec<usize> = match from.cmp(&to) {
        std::cmp::Ordering::Less => (from + 1..to).collect(),
        std::cmp::Ordering::Equal => vec![from + 1],
        std::cmp::Ordering::Greater => (to + 1..from).rev().collect(),
    };
    let mut label = link.label.as_deref();
    let mut route = vec![link.from];
    for layer in passed {
        let width = label
            .take()
            .map_or(14.0, |label| text_width(&visible(label)).max(20.0) + 18.0);
        route.push(layout.add(layer, width));
    }
    route.push(link.to);
    route
        .windows(2)
        .for_each(|pair| layout.join(pair[0], pair[1]));
    route
}

/// Where a link that heads for `next` leaves a node: on its top or bottom edge.
fn anchor((x, y): Point, text: &str, next: Point) -> Point {
    let reach = node_width(text) / 2.0 - 4.0;
    let along = reach * ((next.0 - x) / (2.0 * reach + 10.0)).tanh();
    (x + along, y + (NODE_HEIGHT / 2.0).copysign(next.1 - y))
}

fn line(points: &[Point]) -> String {
    let last = points.len() - 1;
    let mut path = Vec::new();
    for (index, &(x, y)) in points.iter().enumerate() {
        // Between nodes it runs upright, for as long as they are tall.
        let half = (NODE_HEIGHT / 2.0).copysign(points[last].1 - points[0].1);
        let offsets: &[f64] = if index == 0 || index == last {
            &[0.0]
        } else {
            &[-half, half]
        };
        path.extend(offsets.iter().map(|offset| show((x, y + offset))));
    }
    format!(
        "<polyline class=\"link\" points=\"{}\" fill=\"none\" stroke=\"{LINE}\"/>\n",
        path.join(" ")
    )
}

/// A smooth curve through the points, with a head.
fn arrow(points: &[Point]) -> String {
    let last = points.len() - 1;
    let handle = |index: usize, toward: usize| -> Point {
        let ((x, y), other) = (points[index], points[toward]);
        let direction = if toward > index { 1.0 } else { -1.0 };
        if index == 0 || index == last {
            (x + (other.0 - x) * 0.3, y + (other.1 - y) * 0.45)
        } else if last == 2 && points[0].1 == points[2].1 {
            // It turns back here, so it runs level.
            (x + direction * (points[2].0 - points[0].0) / 4.0, y)
        } else {
            // It keeps its slant only where it goes on the same way, so it never swings wide.
            let (before, after) = (x - points[index - 1].0, points[index + 1].0 - x);
            let slant = if before * after > 0.0 {
                before.abs().min(after.abs()).copysign(after)
            } else {
                0.0
            };
            (x + direction * slant * 0.4, y + (other.1 - y) * 0.4)
        }
    };
    let mut path = format!("M{}", show(points[0]));
    for (index, &point) in points.iter().enumerate().skip(1) {
        path += &format!(
            " C{} {} {}",
            show(handle(index - 1, index)),
            show(handle(index, index - 1)),
            show(point)
        );
    }
    with_head(&path, handle(last, last - 1), points[last])
}

/// All arrows from a node to itself, as one at its right edge.
fn own_loop((x, y): Point, labels: &str) -> String {
    let (out, back, tip) = ((x + 30.0, y - 20.0), (x + 30.0, y + 20.0), (x, y + 5.0));
    let path = format!(
        "M{} C{} {} {}",
        show((x, y - 5.0)),
        show(out),
        show(back),
        show(tip)
    );
    with_head(&path, back, tip) + &text_at((x + LOOP_WIDTH, y), "start", labels)
}

fn show((x, y): Point) -> String {
    format!("{x:.1},{y:.1}")
}

fn with_head(path: &str, behind: Point, tip: Point) -> String {
    let angle = (behind.1 - tip.1).atan2(behind.0 - tip.0);
    let barb = |turn: f64| {
        show((
            tip.0 + 9.0 * (angle + turn).cos(),
            tip.1 + 9.0 * (angle + turn).sin(),
        ))
    };
    format!(
        "<path class=\"link\" d=\"{path}\" fill=\"none\" stroke=\"{LINE}\"/>\
         <polygon points=\"{} {} {}\" fill=\"{LINE}\"/>\n",
        show(tip),
        barb(0.38),
        barb(-0.38)
    )
}

fn arrow_label((x, y): Point, label: &str) -> String {
    let width = text_width(label) + 4.0;
    format!(
        "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{width:.1}\" height=\"15\" fill=\"white\"/>{}\n",
        x - width / 2.0,
        y - 7.5,
        text_at((x, y), "middle", label)
    )
}

fn text_at((x, y): Point, anchor: &str, text: &str) -> String {
    let (y, text) = (y + 4.5, escape_html(text));
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\" \
         xml:space=\"preserve\">{text}</text>"
    )
}

fn shortened(text: &str) -> String {
    let text = visible(text);
    match text.char_indices().nth(LONGEST_IN_KEY) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

fn text_width(text: &str) -> f64 {
    // From the CJK radicals on, characters take two columns.
    let columns = text
        .chars()
        .map(|character| if character < '\u{2e80}' { 1.0 } else { 2.0 });
    columns.sum::<f64>() * CHARACTER_WIDTH
}

fn node_width(text: &str) -> f64 {
    text_width(text).max(14.0) + 16.0
}
