//! The Aldebaran format: `des (initial, transitions, states)`, then `(from, label, to)` a line.
//!
//! A label is all that lies between the first comma of its line and the last, without the quotes
//! around it, so any label can be written as it is.

use std::io::{self, Write};
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Edge, Graph, Labels, Lts, State, TAU};

/// What a file holds. Only the states that it mentions are kept, whatever its header claims.
pub struct File {
    pub lts: Lts,
    /// What the file calls each state.
    pub numbers: Vec<u64>,
    pub declared_states: u64,
}

/// These files outgrow the size of a source, so an error has its place in the text itself.
#[derive(Debug, PartialEq, Eq)]
pub struct Malformed {
    pub place: Range<usize>,
    pub message: String,
}

pub fn read(text: &str) -> Result<File, Malformed> {
    let error = |part: &str, message: String| {
        let start = part.as_ptr().addr() - text.as_ptr().addr();
        Malformed {
            place: start..start + part.len(),
            message,
        }
    };
    let number = |part: &str, what: &str| {
        let message = || format!("expected {what}, as a natural number below 2^64");
        part.parse::<u64>().map_err(|_| error(part, message()))
    };
    let mut lines = text
        .split(['\n', '\r'])
        .map(str::trim)
        .filter(|line| !line.is_empty());
    let header = lines.next().unwrap_or(text);
    let Some([initial, transitions, states]) = header.strip_prefix("des").and_then(fields) else {
        return Err(error(
            header,
            "expected the header `des (initial, transitions, states)`".into(),
        ));
    };
    let declared_transitions = number(transitions, "the number of transitions")?;
    let declared_states = number(states, "the number of states")?;
    let mut numbers = IndexSet::with_hasher(FxBuildHasher);
    let mut state = |part: &str| match number(part, "a state")? {
        state if state < declared_states => Ok(numbers.insert_full(state).0 as State),
        state => Err(error(
            part,
            format!(
                "there is no state {state}: the header declares {declared_states}, numbered from 0"
            ),
        )),
    };
    let initial = state(initial)?;
    let (mut labels, mut edges) = (Labels::default(), Vec::new());
    for line in lines {
        let Some([source, written, target]) = fields(line) else {
            return Err(error(
                line,
                "expected a transition `(from, label, to)`".into(),
            ));
        };
        let name = match written.strip_prefix('"').map(|rest| rest.strip_suffix('"')) {
            Some(Some(quoted)) => quoted,
            Some(None) => return Err(error(written, "this label's quote is not closed".into())),
            None if written.is_empty() => {
                return Err(error(line, "this transition has no label".into()));
            }
            None => written,
        };
        let label = if name == "i" {
            TAU
        } else {
            labels.insert(name)
        };
        edges.push((
            state(source)?,
            Edge {
                label,
                target: state(target)?,
            },
        ));
    }
    if edges.len() as u64 != declared_transitions {
        let found = edges.len();
        let message = format!(
            "the header declares {declared_transitions} transitions, but the file has {found}"
        );
        return Err(error(transitions, message));
    }
    let graph = Graph::from_edges(numbers.len(), edges.into_iter());
    let numbers = numbers.into_iter().collect();
    Ok(File {
        lts: Lts {
            graph,
            labels,
            initial,
        },
        numbers,
        declared_states,
    })
}

fn fields(line: &str) -> Option<[&str; 3]> {
    let inside = line.trim_start().strip_prefix('(')?.strip_suffix(')')?;
    let (first, rest) = inside.split_once(',')?;
    let (middle, last) = rest.rsplit_once(',')?;
    Some([first, middle, last].map(str::trim))
}

/// What [`write`] calls a visible action `i`, which would be read back as silent.
pub fn stand_in_for_i(labels: &Labels) -> Option<String> {
    labels.find("i")?;
    (1..)
        .map(|length| format!("i{}", "_".repeat(length)))
        .find(|name| labels.find(name).is_none())
}

pub fn write(lts: &Lts, out: &mut dyn Write) -> io::Result<()> {
    let graph = &lts.graph;
    writeln!(
        out,
        "des ({}, {}, {})",
        lts.initial,
        graph.transitions(),
        graph.states()
    )?;
    let stand_in = stand_in_for_i(&lts.labels);
    for (source, edge) in graph.all_edges() {
        let name = lts.labels.name(edge.label);
        let name = stand_in.as_deref().filter(|_| name == "i").unwrap_or(name);
        writeln!(out, "({source}, \"{name}\", {})", edge.target)?;
    }
    Ok(())
}
