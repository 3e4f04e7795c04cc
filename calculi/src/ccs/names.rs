//! Checks the names of a model: each is defined, has its arguments, and recurs only under a prefix.

use pcf_syntax::{Diagnostic, Span};

use super::scanner::undefined;
use super::terms::Node;
use super::{Model, Set};
use crate::lts::{Edge, Graph};

/// Each error looks through all names for a likely one.
const MOST_ERRORS: usize = 20;
const MOST_LABELS: usize = 5;

#[derive(Default)]
pub struct Uses {
    pub calls: Vec<Call>,
    pub sets: Vec<(u32, Span)>,
}

pub struct Call {
    pub name: u32,
    pub span: Span,
    pub arguments: usize,
    /// The definition that makes this call before any action.
    pub unguarded_in: Option<u32>,
}

pub fn check_uses(model: &Model, uses: &Uses) -> Result<(), Vec<Diagnostic>> {
    let calls = uses.calls.iter().filter_map(|call| check_call(model, call));
    let sets = uses
        .sets
        .iter()
        .filter_map(|&(set, span)| match &model.sets[set] {
            Set::Named(name) if model.members[set as usize].is_none() => {
                let known = model
                    .sets
                    .iter()
                    .zip(&model.members)
                    .filter_map(|set| match set {
                        (Set::Named(name), Some(_)) => Some(name.as_str()),
                        _ => None,
                    });
                Some(undefined("set", name, span, known))
            }
            _ => None,
        });
    let mut errors: Vec<_> = calls.chain(sets).take(MOST_ERRORS).collect();
    errors.sort_by_key(Diagnostic::span);
    if errors.is_empty() {
        Ok(())
    } else {
        Err(errors)
    }
}

fn check_call(model: &Model, call: &Call) -> Option<Diagnostic> {
    let name = &model.names[call.name];
    let Some(definition) = &model.definitions[call.name as usize] else {
        let known = model.names.iter().zip(&model.definitions);
        let known =
            known.filter_map(|(name, definition)| definition.as_ref().map(|_| name.as_str()));
        return Some(undefined("process", name, call.span, known));
    };
    let (wanted, given) = (definition.parameters.len(), call.arguments);
    (wanted != given).then(|| {
        let noun = if wanted == 1 { "argument" } else { "arguments" };
        Diagnostic::error(format!(
            "`{name}` takes {wanted} {noun}, but is given {given}"
        ))
        .at(call.span, "")
        .at(definition.span, "defined here")
    })
}

/// Rejects unguarded recursion, and marks the definitions that are networks.
pub fn check_guards(model: &mut Model, uses: &Uses) -> Result<(), Diagnostic> {
    let edges = uses.calls.iter().enumerate().filter_map(|(index, call)| {
        Some((
            call.unguarded_in?,
            Edge {
                label: index as u32,
                target: call.name,
            },
        ))
    });
    let graph = Graph::from_edges(model.definitions.len(), edges.clone());
    let component = graph.components(|_, _| true).of;
    let mut cyclic = edges
        .filter(|(source, edge)| component[*source as usize] == component[edge.target as usize]);
    if let Some((name, first)) = cyclic.next() {
        let rest = graph
            .shortest_paths(first.target)
            .to(name)
            .unwrap_or_default();
        let mut error =
            Diagnostic::error(format!("unguarded recursion in `{}`", model.names[name]));
        let mut caller = name;
        for edge in std::iter::once(first).chain(rest).take(MOST_LABELS) {
            let (from, to) = (&model.names[caller], &model.names[edge.target]);
            let message = format!("`{from}` becomes `{to}` here without any action");
            error = error.at(uses.calls[edge.label as usize].span, message);
            caller = edge.target;
        }
        return Err(error.hint("put a prefix, such as `a.` or `tau.`, before the recursive use"));
    }
    let mut callees_first: Vec<usize> = (0..component.len()).collect();
    callees_first.sort_by_key(|&index| component[index]);
    for index in callees_first {
        let is_network = is_network(model, index as u32);
        if let Some(definition) = &mut model.definitions[index] {
            definition.is_network = is_network;
        }
    }
    Ok(())
}

fn is_network(model: &Model, definition: u32) -> bool {
    let mut starts = vec![model.definition(definition).body];
    while let Some(term) = starts.pop() {
        match model.terms.node(term) {
            node if node.is_network() => return true,
            Node::Call(other, _) if model.definition(other).is_network => return true,
            Node::If(_, yes, no) => starts.extend([yes, no]),
            _ => {}
        }
    }
    false
}
