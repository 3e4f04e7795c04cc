//! The differential harness behind `pcf verify` and `pcf fuzz`.
//!
//! A [`Job`] is a program and some runs to make of it. A worker process finds the program's eager
//! and lazy denotations, makes each run, and holds its result against the denotation. The worker
//! may crash or hang: that is a finding about the run that it was making, and another takes over.
//!
//! | file | |
//! |---|---|
//! | `witnesses` | the list of what is held against the denotation |
//! | `trial` | one job, inside a worker: what counts as agreement |
//! | `against` | the same for somebody else's implementation |
//! | `worker` | both ends of a worker process |
//! | `campaign` | many random programs on many workers |
//! | `case` | one of them: its finding, shrunk and written as a case file |
//! | `tally` | the summary of a campaign |

pub mod against;
pub mod campaign;
mod case;
mod tally;
mod trial;
pub mod witnesses;
pub mod worker;

use std::fmt;

use pcf_syntax::Strategy;
use serde::{Deserialize, Serialize};

use witnesses::WITNESSES;

#[derive(Clone, Deserialize, Serialize)]
pub struct Job {
    pub text: String,
    /// What stands in for the final term.
    pub term: Option<String>,
    pub inputs: Vec<String>,
    pub runs: Vec<Run>,
    /// The limits of every run. Without them, the program is a random one, and is given limits
    /// that suit what its denotation cost.
    pub limits: Option<GivenLimits>,
    /// How long one run may take.
    pub seconds: u64,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct GivenLimits {
    pub fuel: u64,
    pub stack: Option<usize>,
    pub heap: Option<usize>,
    pub print: Option<usize>,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Run {
    pub by: Runner,
    #[serde(with = "StrategyByName")]
    pub strategy: Strategy,
    pub optimise: bool,
    pub gc_stress: bool,
    /// Whether to count fuel even where the run is bound to end. That takes other code.
    pub metered: bool,
}

#[derive(Clone, Deserialize, Serialize)]
pub enum Runner {
    /// An index into [`WITNESSES`].
    Witness(usize),
    /// A shell command, with `{}` for the program's file.
    Command(String),
}

#[derive(Deserialize, Serialize)]
#[serde(remote = "Strategy")]
enum StrategyByName {
    Value,
    Name,
    Need,
}

/// What came of a job.
pub struct Report {
    /// The error is why the program has none: it was rejected, or the reference itself failed.
    pub profile: Result<Profile, Failure>,
    /// One for each run, if there is a profile.
    pub verdicts: Vec<Verdict>,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Profile {
    pub terms: usize,
    /// As [`pcf_semantics::random::constructs`] gives them.
    pub constructs: u64,
    pub eager: Denotation,
    pub lazy: Denotation,
    /// Whether the eager denotation is a value and the lazy one is something else, which is
    /// against a theorem.
    pub is_inconsistent: bool,
}

#[derive(Clone, PartialEq, Deserialize, Serialize)]
pub enum Denotation {
    /// As printed.
    Value(String),
    /// It is ⊥, or has ⊥ in it.
    Partial(String),
    /// With the limit that was reached.
    Unknown(String),
    NotAsked,
}

#[derive(Clone, Deserialize, Serialize)]
pub enum Verdict {
    Agrees,
    /// With the reason.
    Inconclusive(String),
    Fails(Failure),
}

#[derive(Clone, Deserialize, Serialize)]
pub enum Failure {
    /// Another result than the denotation.
    Gives(String),
    /// A limit was reached, far beyond what the denotation took.
    Runaway(String),
    /// An error where there should be none, such as from the checker between two passes.
    Error(String),
    Crash(String),
    /// No answer in so many seconds.
    Hang(u64),
}

impl Profile {
    pub fn under(&self, strategy: Strategy) -> &Denotation {
        if strategy.is_lazy() {
            &self.lazy
        } else {
            &self.eager
        }
    }
}

impl Denotation {
    pub fn printed(&self) -> Option<&str> {
        match self {
            Denotation::Value(text) | Denotation::Partial(text) => Some(text),
            Denotation::Unknown(_) | Denotation::NotAsked => None,
        }
    }
}

impl Run {
    pub fn name(&self) -> &str {
        match &self.by {
            Runner::Witness(index) => WITNESSES[*index].name,
            Runner::Command(command) => command,
        }
    }

    /// The flags with which `pcf run` would make this run, each after a space.
    pub fn flags(&self) -> String {
        let flags = [(!self.optimise, " -O0"), (self.gc_stress, " --gc-stress")];
        flags
            .iter()
            .filter(|flag| flag.0)
            .map(|flag| flag.1)
            .collect()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Gives(text) => write!(f, "gives {}", abridged(text)),
            Failure::Runaway(limit) => write!(f, "does not end: it runs {limit}"),
            Failure::Error(text) => write!(f, "fails: {}", abridged(text)),
            Failure::Crash(text) => write!(f, "crashes: {}", abridged(text)),
            Failure::Hang(seconds) => write!(f, "gives no answer in {seconds} s"),
        }
    }
}

/// The start of a text, as one line without control characters.
pub fn abridged(text: &str) -> String {
    const MOST: usize = 400;
    let visible = |c: char| if c.is_control() { ' ' } else { c };
    let start: String = text.chars().take(MOST).map(visible).collect();
    start
        + if text.chars().nth(MOST).is_some() {
            " […]"
        } else {
            ""
        }
}
