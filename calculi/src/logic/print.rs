//! Formulas as text that the parser reads back.

use std::fmt;

use pcf_syntax::deep;

use super::{Actions, Formula, Node, NodeId, Quantifier};
use crate::ccs::scanner::continues_name;

/// In a formula with more nodes than this, a large part that is used twice is given a name.
const SIZE_WRITTEN_OUT: u64 = 60;
const SIZE_WORTH_A_NAME: u64 = 8;

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = self.shared_parts();
        let mut printer = Printer {
            formula: self,
            named: &named,
            text: String::new(),
        };
        for definition in &self.definitions {
            let sign = if definition.is_greatest { "max" } else { "min" };
            printer.define(&definition.name, sign, definition.body);
        }
        for (index, &node) in named.iter().enumerate() {
            printer.define(&format!("X{}", index + 1), "max", node);
        }
        printer.node(self.root, None);
        f.write_str(&printer.text)
    }
}

impl Formula {
    /// A subformula, without the definitions.
    pub fn show(&self, node: NodeId) -> String {
        let mut printer = Printer {
            formula: self,
            named: &[],
            text: String::new(),
        };
        printer.node(node, None);
        printer.text
    }

    /// In increasing order. Written out, they could make a formula exponentially long.
    fn shared_parts(&self) -> Vec<NodeId> {
        if self.size(self.root) <= SIZE_WRITTEN_OUT || !self.definitions.is_empty() {
            return Vec::new();
        }
        let mut uses = vec![0; self.nodes.len()];
        uses[self.root as usize] = 1;
        for node in (0..=self.root).rev() {
            if uses[node as usize] > 0 {
                self[node]
                    .parts()
                    .iter()
                    .for_each(|&part| uses[part as usize] += 1);
            }
        }
        let is_shared =
            |&node: &NodeId| uses[node as usize] > 1 && self.size(node) >= SIZE_WORTH_A_NAME;
        (0..self.root).filter(is_shared).collect()
    }
}

struct Printer<'a> {
    formula: &'a Formula,
    named: &'a [NodeId],
    text: String,
}

impl Printer<'_> {
    fn define(&mut self, name: &str, sign: &str, body: NodeId) {
        self.text += &format!("{name} {sign}= ");
        self.node(body, None);
        self.text += "; ";
    }

    fn part(&mut self, node: NodeId, within: Option<&Node>) {
        match self.named.binary_search(&node) {
            Ok(index) => self.text += &format!("X{}", index + 1),
            Err(_) => deep(|| self.node(node, within)),
        }
    }

    fn node(&mut self, node: NodeId, within: Option<&Node>) {
        let formula = self.formula;
        let node = &formula[node];
        match node {
            Node::Variable(index) => self.text += &formula.definitions[*index].name,
            Node::Junction(quantifier, parts) => {
                let (constant, word) = match quantifier {
                    Quantifier::Some => ("ff", " or "),
                    Quantifier::Every => ("tt", " and "),
                };
                if parts.is_empty() {
                    return self.text += constant;
                }
                self.text.extend(within.map(|_| '('));
                for (index, &part) in parts.iter().enumerate() {
                    self.text += if index > 0 { word } else { "" };
                    self.part(part, Some(node));
                }
                self.text.extend(within.map(|_| ')'));
            }
            Node::Modal {
                quantifier,
                weak,
                actions,
                body,
            } => {
                let (open, close) = brackets(*quantifier, *weak);
                let actions = match actions {
                    Actions::Any => "-".into(),
                    Actions::Among(labels) => {
                        let names = labels
                            .iter()
                            .map(|&label| action(formula.labels.name(label)));
                        names.collect::<Vec<_>>().join(", ")
                    }
                };
                self.text += &format!("{open}{actions}{close}");
                self.part(*body, Some(node));
            }
        }
    }
}

pub(super) fn brackets(quantifier: Quantifier, weak: bool) -> (&'static str, &'static str) {
    match (quantifier, weak) {
        (Quantifier::Some, false) => ("<", ">"),
        (Quantifier::Some, true) => ("<<", ">>"),
        (Quantifier::Every, false) => ("[", "]"),
        (Quantifier::Every, true) => ("[[", "]]"),
    }
}

/// A label as a formula writes it: in quotes, unless it is a name with perhaps a simple value.
pub fn action(label: &str) -> String {
    let (name, value) = label
        .strip_suffix(')')
        .and_then(|rest| rest.split_once('('))
        .unwrap_or((label, "0"));
    let is_name = |text: &str| !text.is_empty() && text.chars().all(continues_name);
    if is_name(name) && !name.starts_with('-') && is_name(value) && !value.contains('\'') {
        return label.into();
    }
    format!("\"{}\"", label.replace('\\', "\\\\").replace('"', "\\\""))
}
