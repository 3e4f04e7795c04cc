//! The Hasse diagram of an order: a line for each cover, with the greater element higher up.

use std::io::{self, Write};

use pcf_syntax::diagram::{Diagram, Link, Node, dot_string};

use super::element::Elements;
use super::order::Order;

const MOST_ELEMENTS_DRAWN: usize = 500;

impl Order {
    /// Of a large order, the lowest part.
    pub fn diagram(&self, elements: &Elements) -> Diagram {
        let height = self.heights();
        let mut shown: Vec<usize> = (0..height.len()).collect();
        shown.sort_by_key(|&point| height[point]);
        shown.truncate(MOST_ELEMENTS_DRAWN);
        let top = shown.last().map_or(0, |&point| height[point]);
        shown.sort_unstable();

        let mut diagram = Diagram::default();
        for (from, &point) in shown.iter().enumerate() {
            let above: Vec<_> = self.above[point]
                .iter()
                .filter_map(|&high| shown.binary_search(&(high as usize)).ok())
                .collect();
            diagram.nodes.push(Node {
                text: elements.name(self.elements[point]),
                layer: top - height[point],
                is_initial: false,
                is_cut: above.len() < self.above[point].len(),
            });
            diagram.links.extend(above.into_iter().map(|to| Link {
                from,
                to,
                label: None,
            }));
        }
        diagram.notice = match (shown.len(), self.elements.len()) {
            (0, _) => Some("The order is empty.".into()),
            (some, all) if some < all => Some(format!(
                "Only part is shown: the lowest {some} of {all} elements."
            )),
            _ => None,
        };
        diagram
    }

    /// The whole order, for Graphviz.
    pub fn write_dot(&self, elements: &Elements, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "digraph order {{\n  rankdir=BT;\n  node [shape=plaintext];\n  edge [dir=none];"
        )?;
        for (point, &element) in self.elements.iter().enumerate() {
            writeln!(
                out,
                "  {point} [label={}];",
                dot_string(&elements.name(element))
            )?;
        }
        self.pairs()
            .try_for_each(|(low, high)| writeln!(out, "  {low} -> {high};"))?;
        writeln!(out, "}}")
    }
}
