//! Process terms. Equal terms are stored once, so a state is a number and shares its parts.

use pcf_syntax::{Span, deep};
use rustc_hash::FxHashMap;

use crate::expression::{Discipline, ExpressionId, Expressions, Fault, Name, Rounds, Trend, Value};
use crate::interner::Interner;

pub type Term = u32;
/// The index of a label's name. `tau` is 0.
pub type Channel = u32;
pub type ArgumentId = u32;

/// A channel, or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Port(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Nil,
    /// `a.P`, `'a.P` and `tau.P`.
    Prefix(Port, Term),
    Send(Port, ArgumentId, Term),
    Receive(Port, Name, Term),
    Sum(Term, Term),
    Parallel(Term, Term),
    /// With the index of a set.
    Restrict(Term, u32),
    /// With the index of a relabelling.
    Relabel(Term, u32),
    /// The index of a definition, and that of a list of arguments.
    Call(u32, u32),
    If(ArgumentId, Term, Term),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    Value(Value),
    /// An integer that changes steadily from round to round. Only the search for a pump makes one.
    Trend(Box<Trend>),
    /// With the values so far of its variables, sorted. If it has them all, evaluating it faults,
    /// which matters only if its value is ever needed.
    Pending(Written, Vec<(Name, ArgumentId)>),
}

/// An expression of the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Written {
    pub expression: ExpressionId,
    /// Whether it faults unless it is a Boolean.
    is_test: bool,
}

pub struct Terms {
    nodes: Interner<Node>,
    /// For each node, the index of its free variables in `variable_sets`. Set 0 is empty.
    free: Vec<u32>,
    variable_sets: Interner<Vec<Name>>,
    pub arguments: Interner<Argument>,
    pub argument_lists: Interner<Vec<ArgumentId>>,
    pub expressions: Expressions,
    /// Expressions that read the same are one. These are all the places of each, by its text.
    written: FxHashMap<String, (ExpressionId, Vec<Span>)>,
    value_bytes: usize,
    /// Up to which round a trend has to hold.
    pub last_round: usize,
}

/// Values for variables.
pub type Bindings<'a> = &'a [(Name, ArgumentId)];

impl Terms {
    pub fn new() -> Terms {
        let mut variable_sets = Interner::default();
        variable_sets.insert(Vec::new());
        Terms {
            nodes: Interner::default(),
            free: Vec::new(),
            variable_sets,
            arguments: Interner::default(),
            argument_lists: Interner::default(),
            expressions: Expressions::default(),
            written: FxHashMap::default(),
            value_bytes: 0,
            last_round: 0,
        }
    }

    pub fn node(&self, term: Term) -> Node {
        self.nodes[term]
    }

    pub fn add(&mut self, node: Node) -> Term {
        let term = self.nodes.insert(node);
        if term as usize == self.free.len() {
            let free = self.free_variables(node);
            self.free.push(free);
        }
        term
    }

    /// Joins terms by an associative operator, as a balanced tree: a step of one of n components
    /// then rebuilds log n nodes, and the halves of a system are shared between its states.
    pub fn join(&mut self, operator: fn(Term, Term) -> Node, terms: &[Term]) -> Term {
        if let [only] = terms {
            return *only;
        }
        let (left, right) = terms.split_at(terms.len().div_ceil(2));
        let node = operator(self.join(operator, left), self.join(operator, right));
        self.add(node)
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// Roughly, in bytes.
    pub fn size(&self) -> usize {
        let tables = self.arguments.len() + self.argument_lists.len();
        self.nodes.len() * 44 + tables * 80 + self.value_bytes
    }

    fn free_variables(&mut self, node: Node) -> u32 {
        let (parts, arguments, bound) = match &node {
            Node::Nil => return 0,
            Node::Prefix(_, part) | Node::Restrict(part, _) | Node::Relabel(part, _) => {
                return self.free[*part as usize];
            }
            Node::Sum(left, right) | Node::Parallel(left, right) => {
                if self.free[*left as usize] == self.free[*right as usize] {
                    return self.free[*left as usize];
                }
                (&[*left, *right][..], &[][..], None)
            }
            Node::Send(_, argument, next) => (&[*next][..], &[*argument][..], None),
            Node::Receive(_, variable, next) => (&[*next][..], &[][..], Some(*variable)),
            Node::Call(_, list) => (&[][..], &self.argument_lists[*list][..], None),
            Node::If(test, yes, no) => (&[*yes, *no][..], &[*test][..], None),
        };
        let mut names: Vec<Name> = Vec::new();
        for &part in parts {
            names.extend(&self.variable_sets[self.free[part as usize]]);
        }
        for &argument in arguments {
            if let Argument::Pending(written, known) = &self.arguments[argument] {
                names.extend(self.unknown(*written, known));
            }
        }
        names.retain(|&name| Some(name) != bound);
        names.sort_unstable();
        names.dedup();
        self.variable_sets.insert(names)
    }

    fn unknown(&self, written: Written, known: Bindings<'_>) -> impl Iterator<Item = Name> {
        let names = self.expressions.variables(written.expression).into_iter();
        names
            .map(|(name, _)| name)
            .filter(move |&name| find(known, name).is_none())
    }

    /// An expression that was just parsed, as an argument.
    pub fn written(&mut self, expression: ExpressionId, is_test: bool) -> ArgumentId {
        let entry = self.written.entry(self.expressions.show(expression));
        let (first, places) = entry.or_insert((expression, Vec::new()));
        places.push(self.expressions.span(expression));
        let expression = *first;
        self.pending(
            Written {
                expression,
                is_test,
            },
            Vec::new(),
        )
    }

    /// Where the source has this expression, or one that reads the same.
    pub fn places(&self, written: Written) -> &[Span] {
        &self.written[&self.expressions.show(written.expression)].1
    }

    pub fn value(&mut self, value: Value) -> ArgumentId {
        let bytes = match &value {
            Value::Int(n) => size_of_val(n.as_sign_words().1),
            _ => 0,
        };
        let before = self.arguments.len();
        let argument = self.arguments.insert(Argument::Value(value));
        self.value_bytes += bytes * (self.arguments.len() - before);
        argument
    }

    fn pending(&mut self, written: Written, known: Vec<(Name, ArgumentId)>) -> ArgumentId {
        let is_closed = self.unknown(written, &known).next().is_none();
        match is_closed.then(|| self.evaluate(written, &known)) {
            Some(Ok(value)) => self.value(value),
            Some(Err(_)) if let Some(trend) = self.trend(written, &known) => match trend {
                Trend::Steady(value) => self.value(value),
                _ => self.arguments.insert(Argument::Trend(Box::new(trend))),
            },
            _ => self.arguments.insert(Argument::Pending(written, known)),
        }
    }

    /// For an expression with trends in it, if its value follows one.
    fn trend(&self, written: Written, known: Bindings<'_>) -> Option<Trend> {
        let is_trend =
            |&(_, argument): &(_, _)| matches!(self.arguments[argument], Argument::Trend(_));
        known.iter().any(is_trend).then_some(())?;
        let read = |name, indices: &[Trend]| match &self.arguments[find(known, name)?] {
            _ if !indices.is_empty() => None,
            Argument::Trend(trend) => Some(Trend::clone(trend)),
            _ => self.read(known, name).map(Trend::Steady),
        };
        let rounds = Rounds {
            last: self.last_round,
            discipline: Discipline::default(),
        };
        match self.expressions.trend(written.expression, &read, rounds)? {
            trend @ Trend::Steady(Value::Bool(_)) => Some(trend),
            Trend::Erratic => None,
            trend => (!written.is_test).then_some(trend),
        }
    }

    pub fn evaluate(&self, written: Written, known: Bindings<'_>) -> Result<Value, Fault> {
        let read = |name| self.read(known, name);
        let (expression, discipline) = (written.expression, Discipline::default());
        match written.is_test {
            true => self
                .expressions
                .test(expression, &read, discipline)
                .map(Value::Bool),
            false => self.expressions.evaluate(expression, &read, discipline),
        }
    }

    pub fn read(&self, known: Bindings<'_>, name: Name) -> Option<Value> {
        match &self.arguments[find(known, name)?] {
            Argument::Value(value) => Some(value.clone()),
            Argument::Trend(_) | Argument::Pending(..) => None,
        }
    }

    /// Puts values in place of free variables, and evaluates what then can be.
    pub fn substitute(&mut self, term: Term, bindings: Bindings<'_>) -> Term {
        let free = &self.variable_sets[self.free[term as usize]];
        if !bindings
            .iter()
            .any(|(name, _)| free.binary_search(name).is_ok())
        {
            return term;
        }
        let part = |terms: &mut Terms, part| deep(|| terms.substitute(part, bindings));
        let node = match self.node(term) {
            Node::Nil => Node::Nil,
            Node::Prefix(port, next) => Node::Prefix(port, part(self, next)),
            Node::Send(port, argument, next) => {
                Node::Send(port, self.fill(argument, bindings), part(self, next))
            }
            Node::Receive(port, variable, next) => {
                let mut outer = bindings.to_vec();
                outer.retain(|&(name, _)| name != variable);
                Node::Receive(port, variable, deep(|| self.substitute(next, &outer)))
            }
            Node::Sum(left, right) => Node::Sum(part(self, left), part(self, right)),
            Node::Parallel(left, right) => Node::Parallel(part(self, left), part(self, right)),
            Node::Restrict(inner, set) => Node::Restrict(part(self, inner), set),
            Node::Relabel(inner, relabelling) => Node::Relabel(part(self, inner), relabelling),
            Node::Call(definition, list) => {
                let mut arguments = self.argument_lists[list].clone();
                arguments
                    .iter_mut()
                    .for_each(|argument| *argument = self.fill(*argument, bindings));
                Node::Call(definition, self.argument_lists.insert(arguments))
            }
            Node::If(test, yes, no) => {
                Node::If(self.fill(test, bindings), part(self, yes), part(self, no))
            }
        };
        self.add(node)
    }

    fn fill(&mut self, argument: ArgumentId, bindings: Bindings<'_>) -> ArgumentId {
        let Argument::Pending(written, known) = &self.arguments[argument] else {
            return argument;
        };
        let learnt = self
            .unknown(*written, known)
            .filter_map(|name| Some((name, find(bindings, name)?)));
        let mut known: Vec<_> = learnt.chain(known.iter().copied()).collect();
        known.sort_unstable();
        known.dedup();
        self.pending(*written, known)
    }
}

/// The term that a state of the explorer is.
pub fn term_of(state: &[u8]) -> Term {
    Term::from_le_bytes(state.try_into().expect("a state is a term"))
}

fn find(bindings: Bindings<'_>, name: Name) -> Option<ArgumentId> {
    bindings
        .iter()
        .find(|binding| binding.0 == name)
        .map(|binding| binding.1)
}

impl Node {
    /// Whether its operator stays for good, whatever the process does.
    pub fn is_network(self) -> bool {
        matches!(
            self,
            Node::Parallel(..) | Node::Restrict(..) | Node::Relabel(..)
        )
    }
}

impl Port {
    pub const TAU: Port = Port(0);

    pub fn new(channel: Channel, is_output: bool) -> Port {
        Port(channel << 1 | u32::from(is_output && channel != 0))
    }

    pub fn channel(self) -> Channel {
        self.0 >> 1
    }

    pub fn is_output(self) -> bool {
        self.0 & 1 == 1
    }

    /// No action has the complement of `tau`.
    pub fn complement(self) -> Port {
        Port(self.0 ^ 1)
    }
}
