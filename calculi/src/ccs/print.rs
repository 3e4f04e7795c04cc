//! Writes a process as the parser reads it.

use pcf_syntax::deep;

use super::rules::{Action, NONE};
use super::terms::{Argument, ArgumentId, Node, Port, Term};
use super::{Model, Set};

/// Shared parts can make a term exponentially long, so it is cut after so many nodes.
const MOST_NODES: usize = 400;

/// Loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Sum,
    Parallel,
    /// An `if` without an `else` would take the next one.
    Prefix,
    BeforeElse,
    Postfix,
}

impl Model {
    /// A state, with the names that the model has for its networks.
    pub fn show(&self, term: Term) -> String {
        Printer::print(self, term, true)
    }

    pub fn show_exactly(&self, term: Term) -> String {
        Printer::print(self, term, false)
    }

    pub(super) fn show_action(&self, action: Action) -> String {
        match action.payload {
            NONE => self.show_port(action.port),
            value => format!(
                "{}({})",
                self.show_port(action.port),
                self.show_argument(value)
            ),
        }
    }

    fn show_port(&self, port: Port) -> String {
        format!(
            "{}{}",
            if port.is_output() { "'" } else { "" },
            self.channels.name(port.channel())
        )
    }

    pub(super) fn show_argument(&self, argument: ArgumentId) -> String {
        match &self.terms.arguments[argument] {
            Argument::Value(value) => value.to_string(),
            Argument::Trend(_) => "…".into(),
            Argument::Pending(written, known) => {
                let read = |name| self.terms.read(known, name);
                self.terms.expressions.show_with(written.expression, &read)
            }
        }
    }

    pub(super) fn show_set(&self, set: u32) -> String {
        match &self.sets[set] {
            Set::Named(name) => name.clone(),
            Set::Listed(channels) => {
                let names: Vec<_> = channels
                    .iter()
                    .map(|&channel| self.channels.name(channel))
                    .collect();
                format!("{{{}}}", names.join(", "))
            }
        }
    }
}

struct Printer<'a> {
    model: &'a Model,
    folds: bool,
    nodes_left: usize,
    text: String,
}

impl Printer<'_> {
    fn print(model: &Model, term: Term, folds: bool) -> String {
        let mut printer = Printer {
            model,
            folds,
            nodes_left: MOST_NODES,
            text: String::new(),
        };
        printer.term(term, Level::Sum);
        printer.text
    }

    fn term(&mut self, term: Term, place: Level) {
        if self.nodes_left == 0 {
            return self.text.push('…');
        }
        self.nodes_left -= 1;
        let terms = &self.model.terms;
        let folded = self.model.folded.get(&term).filter(|_| self.folds);
        let node = terms.node(folded.copied().unwrap_or(term));
        let level = match node {
            Node::Sum(..) => Level::Sum,
            Node::Parallel(..) => Level::Parallel,
            Node::If(..) => Level::Prefix,
            Node::Prefix(..) | Node::Send(..) | Node::Receive(..) => Level::BeforeElse,
            Node::Nil | Node::Call(..) | Node::Restrict(..) | Node::Relabel(..) => Level::Postfix,
        };
        let is_bracketed = level < place;
        self.text.extend(is_bracketed.then_some('('));
        let tail = if place == Level::BeforeElse && !is_bracketed {
            place
        } else {
            Level::Prefix
        };
        deep(|| self.node(node, tail));
        self.text.extend(is_bracketed.then_some(')'));
    }

    /// `tail` is the place of what follows a prefix.
    fn node(&mut self, node: Node, tail: Level) {
        let model = self.model;
        let mut then = |text: &str, term, place| {
            self.text += text;
            self.term(term, place);
        };
        match node {
            Node::Nil => self.text.push('0'),
            Node::Prefix(port, next) => then(&format!("{}.", model.show_port(port)), next, tail),
            Node::Send(port, payload, next) => {
                then(
                    &format!("{}.", model.show_action(Action { port, payload })),
                    next,
                    tail,
                );
            }
            Node::Receive(port, variable, next) => {
                let variable = model.terms.expressions.spelling(variable);
                then(
                    &format!("{}({variable}).", model.show_port(port)),
                    next,
                    tail,
                );
            }
            Node::Sum(left, right) => {
                then("", left, Level::Sum);
                then(" + ", right, Level::Sum);
            }
            Node::Parallel(left, right) => {
                then("", left, Level::Parallel);
                then(" | ", right, Level::Parallel);
            }
            Node::If(test, yes, no) => {
                let head = format!("if {} then ", model.show_argument(test));
                if model.terms.node(no) == Node::Nil {
                    return then(&head, yes, Level::Prefix);
                }
                then(&head, yes, Level::BeforeElse);
                then(" else ", no, Level::Prefix);
            }
            Node::Restrict(inner, set) => {
                then("", inner, Level::Postfix);
                self.text += &format!(" \\ {}", model.show_set(set));
            }
            Node::Relabel(inner, relabelling) => {
                then("", inner, Level::Postfix);
                let name = |channel| model.channels.name(channel);
                let pairs = model.relabellings[relabelling].iter();
                let pairs: Vec<_> = pairs
                    .map(|&(old, new)| format!("{}/{}", name(new), name(old)))
                    .collect();
                self.text += &format!("[{}]", pairs.join(", "));
            }
            Node::Call(definition, arguments) => {
                self.text += &model.names[definition];
                let arguments = model.terms.argument_lists[arguments].iter();
                let arguments: Vec<_> = arguments
                    .map(|&argument| model.show_argument(argument))
                    .collect();
                if !arguments.is_empty() {
                    self.text += &format!("({})", arguments.join(", "));
                }
            }
        }
    }
}
