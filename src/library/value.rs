//! The integers that go into a program, and the value that comes out.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use pcf_syntax::IBig;
use pcf_syntax::outcome::{self, Part};

/// A result, or a part of one. It displays as `pcf run` prints it, and is cheap to clone.
#[derive(Clone)]
pub struct Value {
    tree: Arc<Tree>,
    root: usize,
}

/// A whole result in preorder, with the place where each part's own parts end.
struct Tree {
    parts: Vec<Part>,
    ends: Vec<usize>,
}

/// The outermost form of a [`Value`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Shape {
    /// An `int`.
    Integer(Integer),
    /// A `bool`.
    Bool(bool),
    /// A tuple; `()` has no components.
    Tuple(Vec<Value>),
    /// A constructor and its arguments. `inl`, `inr` and `abs` count as constructors.
    Constructor(String, Vec<Value>),
    /// The empty list.
    Nil,
    /// The head and the tail of a list.
    Cons(Value, Value),
    /// A function.
    Function,
    /// `⊥`: a part that faulted.
    Bottom,
    /// `...`: a part past [`Options::print_limit`](crate::Options::print_limit).
    Unevaluated,
}

/// An integer of any size.
///
/// ```
/// use pcf::Integer;
///
/// assert_eq!(Integer::from(-5).to_i64(), Some(-5));
/// let large: Integer = "100000000000000000000".parse().unwrap();
/// assert_eq!(large.to_i64(), None);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Integer(pub(super) IBig);

impl Value {
    /// Takes the value apart.
    ///
    /// ```
    /// use pcf::{Options, Program, Shape};
    ///
    /// let program = Program::check("pair.pcf", "([1, 2], 3 < 4)")?;
    /// let value = program.compile(&Options::new())?.run(&[])?;
    /// let Shape::Tuple(pair) = value.shape() else { panic!("that is a pair") };
    /// let Shape::Cons(head, tail) = pair[0].shape() else { panic!("that is not empty") };
    /// assert!(matches!(head.shape(), Shape::Integer(n) if n == 1.into()));
    /// assert_eq!(tail.to_string(), "[2]");
    /// assert!(matches!(pair[1].shape(), Shape::Bool(true)));
    /// # Ok::<(), pcf::Error>(())
    /// ```
    pub fn shape(&self) -> Shape {
        let at = |root| Value {
            tree: self.tree.clone(),
            root,
        };
        let first = self.root + 1;
        let next = |&root: &usize| self.tree.ends.get(root).copied();
        let children = |arity| {
            std::iter::successors(Some(first), next)
                .take(arity)
                .map(at)
                .collect()
        };
        match &self.tree.parts[self.root] {
            Part::Int(n) => Shape::Integer(Integer(n.clone())),
            Part::Bool(b) => Shape::Bool(*b),
            Part::Tuple(arity) => Shape::Tuple(children(*arity)),
            Part::Constructor(name, arity) => {
                Shape::Constructor(name.to_string(), children(*arity))
            }
            Part::Nil => Shape::Nil,
            Part::Cons => Shape::Cons(at(first), at(self.tree.ends[first])),
            Part::Function => Shape::Function,
            Part::Bottom => Shape::Bottom,
            Part::Elided | Part::Unknown => Shape::Unevaluated,
        }
    }

    pub(super) fn new(outcome::Value { parts }: outcome::Value) -> Value {
        let mut ends = vec![0; parts.len()];
        for (index, part) in parts.iter().enumerate().rev() {
            ends[index] = (0..part.arity()).fold(index + 1, |child, _| ends[child]);
        }
        Value {
            tree: Arc::new(Tree { parts, ends }),
            root: 0,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = self.tree.parts[self.root..self.tree.ends[self.root]].to_vec();
        outcome::Value { parts }.fmt(f)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Integer {
    /// `None` if it does not fit.
    pub fn to_i64(&self) -> Option<i64> {
        i64::try_from(&self.0).ok()
    }
}

impl From<i64> for Integer {
    fn from(n: i64) -> Integer {
        Integer(n.into())
    }
}

impl FromStr for Integer {
    /// A message for the user.
    type Err = String;

    fn from_str(word: &str) -> Result<Integer, String> {
        let integer = crate::cli::input::integer(word).map(Integer);
        integer.ok_or_else(|| format!("`{word}` is not an integer"))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
