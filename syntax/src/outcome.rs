//! What goes into a run and what comes out of it: plain data that every engine shares.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::{Diagnostic, IBig, Span};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Strategy {
    #[default]
    Value,
    Name,
    Need,
}

impl Strategy {
    pub const ALL: [Strategy; 3] = [Strategy::Value, Strategy::Name, Strategy::Need];

    pub fn name(self) -> &'static str {
        match self {
            Strategy::Value => "value",
            Strategy::Name => "name",
            Strategy::Need => "need",
        }
    }

    pub fn is_lazy(self) -> bool {
        self != Strategy::Value
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Strategy {
    type Err = String;

    fn from_str(word: &str) -> Result<Strategy, String> {
        match word {
            "value" | "eager" | "cbv" => Ok(Strategy::Value),
            "name" | "cbn" => Ok(Strategy::Name),
            "need" | "lazy" => Ok(Strategy::Need),
            _ => Err("the strategies are `value`, `name` and `need`".into()),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// `faults` has one entry for each [`Part::Bottom`], in order.
    Finished {
        value: Value,
        faults: Vec<Fault>,
    },
    Stopped(Limit),
}

/// A result, read back: the nodes of its tree in preorder, so that no depth is a danger.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Value {
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Int(IBig),
    Bool(bool),
    /// So many components follow; `()` has none.
    Tuple(usize),
    /// So many arguments follow. `inl`, `inr` and `abs` count as constructors.
    Constructor(Arc<str>, usize),
    Nil,
    /// The head follows, then the tail.
    Cons,
    Function,
    /// `⊥`: evaluating this part faulted.
    Bottom,
    /// `...`: past the print limit, and not evaluated.
    Elided,
    /// `?`: evaluating this part reached a limit.
    Unknown,
}

impl Part {
    /// How many values follow as the parts of this one.
    pub fn arity(&self) -> usize {
        match self {
            Part::Tuple(arity) | Part::Constructor(_, arity) => *arity,
            Part::Cons => 2,
            _ => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fault {
    pub kind: FaultKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FaultKind {
    DivisionByZero,
    NoMatch,
    Bottom,
    SelfDependent,
}

impl Fault {
    pub fn diagnostic(&self) -> Diagnostic {
        let (title, label) = match self.kind {
            FaultKind::DivisionByZero => ("division by zero", "the divisor is 0 here"),
            FaultKind::NoMatch => ("no pattern matches", "no pattern here fits the value"),
            FaultKind::Bottom => ("`bot` was evaluated", "this has no value"),
            FaultKind::SelfDependent => (
                "a value depends on itself",
                "evaluating this needs its own result",
            ),
        };
        Diagnostic::error(title).at(self.span, label)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Limit {
    Fuel,
    Stack,
    Heap,
    Interrupted,
}

#[derive(Clone, Debug)]
pub struct Limits {
    pub fuel: Option<u64>,
    /// In bytes.
    pub stack: usize,
    /// In bytes.
    pub heap: usize,
    /// How many parts of a list, `data` or `mu` type are evaluated; `None` is all of them.
    pub print: Option<usize>,
    /// Stops the run when set. It is polled only where there is `fuel`.
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl Default for Limits {
    /// 1 GB of stack, 2 GB of heap, and no other limit.
    fn default() -> Limits {
        Limits {
            fuel: None,
            stack: 1 << 30,
            heap: 2 << 30,
            print: None,
            interrupt: None,
        }
    }
}

/// What is left to print, last first.
enum Task {
    Value(Position),
    Text(&'static str),
    /// The tail of a list that is written in square brackets.
    Elements,
}

#[derive(Clone, Copy, PartialEq)]
enum Position {
    Free,
    Argument,
    HeadOfChain,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = self.parts.iter().zip(self.ends_in_nil());
        let mut tasks = vec![Task::Value(Position::Free)];
        while let Some(task) = tasks.pop() {
            let position = match task {
                Task::Value(position) => position,
                Task::Text(text) => {
                    f.write_str(text)?;
                    continue;
                }
                Task::Elements => {
                    match parts.next() {
                        Some((Part::Cons, _)) => tasks.extend([
                            Task::Elements,
                            Task::Value(Position::Free),
                            Task::Text(", "),
                        ]),
                        _ => f.write_str("]")?,
                    }
                    continue;
                }
            };
            let (part, ends_in_nil) = parts.next().unwrap_or((&Part::Unknown, false));
            let bracketed = match part {
                Part::Int(n) => position == Position::Argument && *n < IBig::ZERO,
                Part::Constructor(_, arity) => position == Position::Argument && *arity > 0,
                Part::Cons => position != Position::Free && !ends_in_nil,
                _ => false,
            };
            if bracketed {
                f.write_str("(")?;
                tasks.push(Task::Text(")"));
            }
            match part {
                Part::Int(n) => write!(f, "{n}")?,
                Part::Bool(b) => write!(f, "{b}")?,
                Part::Tuple(arity) => {
                    f.write_str("(")?;
                    tasks.push(Task::Text(")"));
                    for index in (0..*arity).rev() {
                        tasks.push(Task::Value(Position::Free));
                        tasks.extend((index > 0).then_some(Task::Text(", ")));
                    }
                }
                Part::Constructor(name, arity) => {
                    f.write_str(name)?;
                    for _ in 0..*arity {
                        tasks.extend([Task::Value(Position::Argument), Task::Text(" ")]);
                    }
                }
                Part::Cons if ends_in_nil => {
                    f.write_str("[")?;
                    tasks.extend([Task::Elements, Task::Value(Position::Free)]);
                }
                Part::Cons => tasks.extend([
                    Task::Value(Position::Free),
                    Task::Text(" :: "),
                    Task::Value(Position::HeadOfChain),
                ]),
                Part::Nil => f.write_str("[]")?,
                Part::Function => f.write_str("<fun>")?,
                Part::Bottom => f.write_str("⊥")?,
                Part::Elided => f.write_str("...")?,
                Part::Unknown => f.write_str("?")?,
            }
        }
        Ok(())
    }
}

impl Value {
    /// For each part, whether it is a list that ends in `[]`.
    fn ends_in_nil(&self) -> Vec<bool> {
        let mut answers = vec![false; self.parts.len()];
        // Read backwards, preorder is a program for a stack machine.
        let mut stack = Vec::new();
        for (part, answer) in self.parts.iter().zip(&mut answers).rev() {
            let rest = stack.len().checked_sub(part.arity());
            *answer = match part {
                Part::Nil => true,
                Part::Cons => rest.is_some_and(|tail| stack[tail]),
                _ => false,
            };
            stack.truncate(rest.unwrap_or(0));
            stack.push(*answer);
        }
        answers
    }
}
