//! Reads a model.
//!
//! ```text
//! statement = [ "agent" ] Name [ "(" variables ")" ] "=" process ";" | "set" Name "=" labels ";"
//! process   = process "+" process | process "|" process
//!           | action "." process | "if" expression "then" process [ "else" process ]
//!           | process "\" ( labels | Name ) | process "[" label "/" label { "," ... } "]"
//!           | "0" | Name [ "(" expressions ")" ] | "(" process ")"
//! action    = "tau" | label [ "(" variable ")" ] | "'" label [ "(" expression ")" ]
//! ```

use pcf_syntax::{Diagnostic, Source, Span, deep};
use rustc_hash::FxHashMap;

use super::names::{Call, Uses};
use super::scanner::{Parsed, Scanner, complement_of_tau, defined_twice, undefined};
use super::terms::{ArgumentId, Channel, Node, Port, Term};
use super::{Definition, Model, Set};
use crate::expression::{self, Expression, Name};

pub fn file(model: &mut Model, source: &Source) -> Parsed<Uses> {
    let mut parser = Parser::new(model, source, source.first_file());
    while !parser.scanner.is_at_end() {
        parser.statement()?;
    }
    Ok(parser.uses)
}

pub fn process(model: &mut Model, source: &Source, text: Span) -> Parsed<(Term, Uses)> {
    let mut parser = Parser::new(model, source, text);
    let term = parser.sum()?;
    if !parser.scanner.is_at_end() {
        return Err(parser
            .scanner
            .expected("`+`, `|` or the end of the process"));
    }
    Ok((term, parser.uses))
}

struct Parser<'a> {
    model: &'a mut Model,
    scanner: Scanner<'a>,
    uses: Uses,
    /// The variables in scope, each with how many binders it has.
    scope: FxHashMap<Name, u32>,
    /// The definition that we are in, if no prefix guards this place.
    unguarded_in: Option<u32>,
}

enum Prefix {
    Pure(Port),
    Send(Port, ArgumentId),
    Receive(Port, Name),
}

impl<'a> Parser<'a> {
    fn new(model: &'a mut Model, source: &'a Source, text: Span) -> Parser<'a> {
        let scanner = Scanner::new(source, text);
        Parser {
            model,
            scanner,
            uses: Uses::default(),
            scope: FxHashMap::default(),
            unguarded_in: None,
        }
    }

    fn statement(&mut self) -> Parsed<()> {
        let is_set = self.scanner.eat_word("set");
        if !is_set {
            self.scanner.eat_word("agent");
        }
        let Some(name) = self.scanner.name(char::is_uppercase) else {
            let error = self.scanner.expected("a name to define");
            return Err(error.note(
                "a name starts with a capital, as in `Clock = tick.Clock;`, and a comment with `*`",
            ));
        };
        if is_set {
            self.set_definition(name)?
        } else {
            self.definition(name)?
        }
        let end = self.scanner.after_last().start;
        if self.scanner.eat(";") {
            return Ok(());
        }
        let error = self
            .scanner
            .expected(if is_set { "`;`" } else { "`+`, `|` or `;`" });
        Err(error.at(
            Span { start: end, end },
            "a definition that ends here needs a `;`",
        ))
    }

    fn set_definition(&mut self, span: Span) -> Parsed<()> {
        let name = self.scanner.slice(span);
        self.scanner.expect("=")?;
        let channels = self.channel_set()?;
        let set = self.set(Set::Named(name.into()));
        match self.model.members[set as usize].replace((channels, span)) {
            Some((_, first)) => Err(defined_twice(name, span, first)),
            None => Ok(()),
        }
    }

    fn definition(&mut self, span: Span) -> Parsed<()> {
        let index = self.process_name(span);
        if let Some(first) = &self.model.definitions[index as usize] {
            return Err(defined_twice(self.scanner.slice(span), span, first.span));
        }
        self.scope.clear();
        let parameters = self.list("(", ")", |parser| {
            let (name, span) = parser.variable()?;
            match parser.scope.insert(name, 1) {
                None => Ok(name),
                Some(_) => {
                    let name = parser.scanner.slice(span);
                    Err(Diagnostic::error(format!("`{name}` is a parameter twice")).at(span, ""))
                }
            }
        })?;
        self.scanner.expect("=")?;
        self.unguarded_in = Some(index);
        let (parameters, body) = (parameters.unwrap_or_default(), self.sum()?);
        self.model.definitions[index as usize] = Some(Definition {
            span,
            parameters,
            body,
            is_network: false,
        });
        Ok(())
    }

    fn sum(&mut self) -> Parsed<Term> {
        self.joined("+", Node::Sum, |parser| {
            parser.joined("|", Node::Parallel, Self::prefixed)
        })
    }

    fn joined(
        &mut self,
        symbol: &str,
        operator: fn(Term, Term) -> Node,
        part: impl Fn(&mut Self) -> Parsed<Term>,
    ) -> Parsed<Term> {
        let mut parts = vec![part(self)?];
        while self.scanner.eat(symbol) {
            parts.push(part(self)?);
        }
        Ok(self.model.terms.join(operator, &parts))
    }

    /// A run of prefixes is read in a loop, so it may be of any length.
    fn prefixed(&mut self) -> Parsed<Term> {
        let unguarded_in = self.unguarded_in;
        let mut prefixes = Vec::new();
        let mut term = loop {
            if self.eat_if() {
                break self.nested(Self::conditional)?;
            }
            let Some(prefix) = self.prefix()? else {
                break self.postfixed()?;
            };
            prefixes.push(prefix);
            self.unguarded_in = None;
        };
        self.unguarded_in = unguarded_in;
        for prefix in prefixes.into_iter().rev() {
            term = self.model.terms.add(match prefix {
                Prefix::Pure(port) => Node::Prefix(port, term),
                Prefix::Send(port, argument) => Node::Send(port, argument, term),
                Prefix::Receive(port, variable) => {
                    *self.scope.entry(variable).or_default() -= 1;
                    Node::Receive(port, variable, term)
                }
            });
        }
        Ok(term)
    }

    fn nested(&mut self, part: impl FnOnce(&mut Self) -> Parsed<Term>) -> Parsed<Term> {
        self.scanner.descend()?;
        let term = deep(|| part(self));
        self.scanner.ascend();
        term
    }

    /// Takes the keyword `if`, but not the label of `if.P` or `if(x).P`.
    fn eat_if(&mut self) -> bool {
        let mut ahead = self.scanner.clone();
        if !ahead.eat_word("if") {
            return false;
        }
        if ahead.eat("(") && (ahead.name(char::is_alphabetic).is_none() || !ahead.eat(")")) {
            return self.scanner.eat("if");
        }
        !ahead.is_at(".") && self.scanner.eat("if")
    }

    fn conditional(&mut self) -> Parsed<Term> {
        let test = self.expression(true)?;
        self.scanner.expect("then")?;
        let yes = self.prefixed()?;
        let no = if self.scanner.eat_word("else") {
            self.prefixed()?
        } else {
            self.model.terms.add(Node::Nil)
        };
        Ok(self.model.terms.add(Node::If(test, yes, no)))
    }

    fn prefix(&mut self) -> Parsed<Option<Prefix>> {
        let start = self.scanner.next_span();
        let is_output = self.scanner.eat("'");
        let Some(label) = self.scanner.name(char::is_lowercase) else {
            return if is_output {
                Err(self.expected_label())
            } else {
                Ok(None)
            };
        };
        let channel = self.model.channels.insert(self.scanner.slice(label));
        if channel == 0 && is_output {
            return Err(complement_of_tau(start.to(label)));
        }
        let port = Port::new(channel, is_output);
        let open = self.scanner.next_span();
        let prefix = if !self.scanner.eat("(") {
            Prefix::Pure(port)
        } else if channel == 0 {
            return Err(Diagnostic::error("`tau` carries no value").at(open, ""));
        } else {
            self.valued_prefix(port, open)?
        };
        self.scanner.expect(".").map_err(|error| {
            let written = self.scanner.slice(Span {
                end: self.scanner.after_last().start,
                ..start
            });
            let hint = format!("an action is followed by a process, as in `{written:.40}.0`");
            error
                .hint(hint)
                .note("the name of a process starts with a capital")
        })?;
        Ok(Some(prefix))
    }

    fn valued_prefix(&mut self, port: Port, open: Span) -> Parsed<Prefix> {
        let explain = |error: Diagnostic| {
            error.note("`a(x).P` receives one value into `x`, and `'a(e).P` sends one")
        };
        let prefix = if port.is_output() {
            Prefix::Send(port, self.argument()?)
        } else {
            let (variable, _) = self.variable().map_err(explain)?;
            *self.scope.entry(variable).or_default() += 1;
            Prefix::Receive(port, variable)
        };
        self.scanner.close(")", open).map_err(explain)?;
        Ok(prefix)
    }

    fn postfixed(&mut self) -> Parsed<Term> {
        let mut term = self.atom()?;
        loop {
            let node = if self.scanner.eat("\\") {
                Node::Restrict(term, self.restriction()?)
            } else if let Some(pairs) = self.list("[", "]", Self::renaming)? {
                Node::Relabel(term, self.relabelling(pairs)?)
            } else {
                return Ok(term);
            };
            term = self.model.terms.add(node);
        }
    }

    fn atom(&mut self) -> Parsed<Term> {
        let open = self.scanner.next_span();
        if self.scanner.eat("(") {
            let inner = self.nested(Self::sum)?;
            return self.scanner.close(")", open).map(|()| inner);
        }
        if self.scanner.eat_word("0") {
            return Ok(self.model.terms.add(Node::Nil));
        }
        let Some(span) = self.scanner.name(char::is_uppercase) else {
            let error = self.scanner.expected("a process");
            return Err(error.hint("the process that does nothing is `0`"));
        };
        let name = self.process_name(span);
        let arguments = self.list("(", ")", Self::argument)?.unwrap_or_default();
        if self.scanner.is_at(".") {
            let title = format!(
                "`{}` names a process, and only an action can come before `.`",
                self.scanner.slice(span)
            );
            return Err(Diagnostic::error(title)
                .at(span, "")
                .note("a label starts with a small letter"));
        }
        let unguarded_in = self.unguarded_in;
        self.uses.calls.push(Call {
            name,
            span,
            arguments: arguments.len(),
            unguarded_in,
        });
        let arguments = self.model.terms.argument_lists.insert(arguments);
        Ok(self.model.terms.add(Node::Call(name, arguments)))
    }

    fn restriction(&mut self) -> Parsed<u32> {
        let start = self.scanner.next_span();
        if let Some(span) = self.scanner.name(char::is_uppercase) {
            let set = self.set(Set::Named(self.scanner.slice(span).into()));
            self.uses.sets.push((set, span));
            return Ok(set);
        }
        let channels = self.channel_set()?;
        let set = self.set(Set::Listed(channels.clone()));
        self.model.members[set as usize] = Some((channels, start));
        Ok(set)
    }

    fn channel_set(&mut self) -> Parsed<Vec<Channel>> {
        let mut ahead = self.scanner.clone();
        if ahead.eat("{") && ahead.eat("}") {
            self.scanner = ahead;
            return Ok(Vec::new());
        }
        let channels = self.list("{", "}", |parser| {
            Ok(parser.visible_channel("be in a set")?.0)
        })?;
        let mut channels =
            channels.ok_or_else(|| self.scanner.expected("a set of labels, such as `{a, b}`"))?;
        channels.sort_unstable();
        channels.dedup();
        Ok(channels)
    }

    /// `new/old`, as the old channel, its place, and the new one.
    fn renaming(&mut self) -> Parsed<(Channel, Span, Channel)> {
        let (new, _) = self.channel()?;
        self.scanner
            .expect("/")
            .map_err(|error| error.note("a relabelling is written `[new/old]`"))?;
        let (old, span) = self.visible_channel("be relabelled")?;
        Ok((old, span, new))
    }

    fn relabelling(&mut self, mut pairs: Vec<(Channel, Span, Channel)>) -> Parsed<u32> {
        pairs.sort_unstable();
        if let Some([first, again]) = pairs
            .array_windows()
            .find(|[a, b]| a.0 == b.0 && a.2 != b.2)
        {
            let title = format!("`{}` is relabelled twice", self.scanner.slice(first.1));
            return Err(Diagnostic::error(title)
                .at(again.1, "here")
                .at(first.1, "and here"));
        }
        Ok(self
            .model
            .relabellings
            .insert(pairs.iter().map(|&(old, _, new)| (old, new)).collect()))
    }

    fn channel(&mut self) -> Parsed<(Channel, Span)> {
        let Some(span) = self.scanner.name(char::is_lowercase) else {
            let error = self.expected_label();
            return Err(match self.scanner.is_at("'") {
                true => error.hint("leave out the `'`: this acts on both `a` and `'a`"),
                false => error,
            });
        };
        Ok((self.model.channels.insert(self.scanner.slice(span)), span))
    }

    fn visible_channel(&mut self, purpose: &str) -> Parsed<(Channel, Span)> {
        match self.channel()? {
            (0, span) => Err(Diagnostic::error(format!("`tau` cannot {purpose}"))
                .at(span, "")
                .note(
                    "a silent step is a process's own affair, and nothing outside can act on it",
                )),
            visible => Ok(visible),
        }
    }

    fn expected_label(&self) -> Diagnostic {
        self.scanner
            .expected("a label")
            .note("a label starts with a small letter")
    }

    /// One or more items between brackets, if `open` is next.
    fn list<T>(
        &mut self,
        open: &str,
        close: &str,
        item: impl Fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<Vec<T>>> {
        let opening = self.scanner.next_span();
        if !self.scanner.eat(open) {
            return Ok(None);
        }
        let mut items = vec![item(self)?];
        while self.scanner.eat(",") {
            items.push(item(self)?);
        }
        self.scanner.close(close, opening).map(|()| Some(items))
    }

    fn variable(&mut self) -> Parsed<(Name, Span)> {
        let here = Span {
            start: self.scanner.next_span().start,
            ..self.scanner.after_last()
        };
        let span = expression::name_at(self.scanner.source, here)
            .ok_or_else(|| self.scanner.expected("a variable"))?;
        self.scanner.resume_at(span.end);
        Ok((
            self.model.terms.expressions.name(self.scanner.slice(span)),
            span,
        ))
    }

    fn argument(&mut self) -> Parsed<ArgumentId> {
        self.expression(false)
    }

    fn expression(&mut self, is_test: bool) -> Parsed<ArgumentId> {
        let expressions = &mut self.model.terms.expressions;
        // No expression starts with `*`, so one there still starts a comment.
        let here = Span {
            start: self.scanner.next_span().start,
            ..self.scanner.after_last()
        };
        let (whole, end) = expressions.parse(self.scanner.source, here)?;
        self.scanner.resume_at(end);
        for part in expressions.within(whole) {
            let Expression::Variable(name, indices) = &expressions[part] else {
                continue;
            };
            let span = expressions.span(part);
            if !indices.is_empty() {
                return Err(Diagnostic::error("a process has no arrays").at(span, ""));
            }
            if self.scope.get(name).is_none_or(|&binders| binders == 0) {
                let bound = self.scope.iter().filter(|(_, binders)| **binders > 0);
                let bound = bound.map(|(&name, _)| expressions.spelling(name));
                let error = undefined("variable", expressions.spelling(*name), span, bound);
                return Err(
                    error.note("a variable is a parameter, or is bound by an input such as `a(x)`")
                );
            }
        }
        Ok(self.model.terms.written(whole, is_test))
    }

    fn process_name(&mut self, span: Span) -> u32 {
        let index = self.model.names.insert(self.scanner.slice(span).into());
        self.model
            .definitions
            .resize_with(self.model.names.len(), || None);
        index
    }

    fn set(&mut self, set: Set) -> u32 {
        let index = self.model.sets.insert(set);
        self.model.members.resize(self.model.sets.len(), None);
        index
    }
}
