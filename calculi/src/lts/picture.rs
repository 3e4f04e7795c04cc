//! A transition system as a picture.

use std::io::{self, Write};

use pcf_syntax::diagram::{Diagram, Link, Node, dot_string};

use super::{Lts, State};

const ARROWS_PER_STATE: usize = 5;
const ARROWS_ALWAYS_ALLOWED: usize = 200;

/// The `most` states that are nearest to the initial one, each in the layer of its distance.
pub fn diagram(lts: &Lts, name: &dyn Fn(State) -> String, most: usize) -> Diagram {
    let most_arrows = most
        .saturating_mul(ARROWS_PER_STATE)
        .max(ARROWS_ALWAYS_ALLOWED);
    let node = |state, layer| Node {
        text: name(state),
        layer,
        is_initial: layer == 0,
        is_cut: false,
    };
    let mut diagram = Diagram {
        nodes: vec![node(lts.initial, 0)],
        ..Diagram::default()
    };
    let mut shown = indexmap::IndexSet::with_hasher(rustc_hash::FxBuildHasher);
    shown.insert(lts.initial);
    let mut from = 0;
    while let Some(&state) = shown.get_index(from) {
        for edge in lts.graph.edges(state) {
            let is_new = !shown.contains(&edge.target);
            if diagram.links.len() == most_arrows || (is_new && shown.len() >= most) {
                diagram.nodes[from].is_cut = true;
                continue;
            }
            if is_new {
                diagram
                    .nodes
                    .push(node(edge.target, diagram.nodes[from].layer + 1));
            }
            let label = Some(lts.labels.name(edge.label).into());
            diagram.links.push(Link {
                from,
                to: shown.insert_full(edge.target).0,
                label,
            });
        }
        from += 1;
    }
    diagram.notice = diagram.nodes.iter().any(|node| node.is_cut).then(|| {
        format!(
            "Only part is shown: {} of {} states, {} of {} transitions. Dashed states have more.",
            diagram.nodes.len(),
            lts.graph.states(),
            diagram.links.len(),
            lts.graph.transitions()
        )
    });
    diagram
}

/// The whole system, for Graphviz.
pub fn write_dot(lts: &Lts, name: &dyn Fn(State) -> String, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "digraph lts {{\n  node [shape=box, style=rounded];")?;
    for state in 0..lts.graph.states() as State {
        let mark = if state == lts.initial {
            ", penwidth=2"
        } else {
            ""
        };
        writeln!(out, "  {state} [label={}{mark}];", dot_string(&name(state)))?;
    }
    let labels: Vec<_> = lts
        .labels
        .names()
        .iter()
        .map(|name| dot_string(name))
        .collect();
    for (source, edge) in lts.graph.all_edges() {
        writeln!(
            out,
            "  {source} -> {} [label={}];",
            edge.target, labels[edge.label as usize]
        )?;
    }
    writeln!(out, "}}")
}
