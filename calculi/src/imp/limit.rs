//! What stops a semantics before it has an answer.

use std::fmt;

use pcf_syntax::{Diagnostic, deep};

use crate::explore::{Exceeded, Stop};
use crate::expression::Fault;

/// How deep a semantics that is defined by recursion may go.
const MAX_RECURSION: usize = 400_000;

/// Displays as a message, which names the flag that raises the limit if there is one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Limit {
    States(Exceeded),
    /// The work that goes with so many states.
    Work(usize),
    Traces(usize),
    Fuel(u64),
    Stack,
    Heap,
    Recursion,
    Processes(usize),
    Integer(Fault),
    /// The schedule has a choice that the program does not offer.
    Schedule {
        position: usize,
        choice: u32,
        among: usize,
    },
    /// This semantics does not cover the program.
    Inexpressible(Box<Diagnostic>),
}

/// The work and the recursion that are still allowed.
pub struct Allowance {
    left: u64,
    limit: Limit,
    depth: usize,
}

impl Allowance {
    pub fn of_fuel(fuel: u64) -> Allowance {
        Allowance {
            left: fuel,
            limit: Limit::Fuel(fuel),
            depth: 0,
        }
    }

    /// For a search that is bounded as an exploration is, and does `work` for each state.
    pub fn of_states(max_states: usize, work: u64) -> Allowance {
        let left = (max_states as u64).saturating_mul(work);
        Allowance {
            left,
            limit: Limit::Work(max_states),
            depth: 0,
        }
    }

    pub fn spend(&mut self, work: usize) -> Result<(), Limit> {
        self.left = self
            .left
            .checked_sub(work as u64)
            .ok_or_else(|| self.limit.clone())?;
        Ok(())
    }
}

/// A semantics that calls itself.
pub trait Recursive: Sized {
    fn allowance(&mut self) -> &mut Allowance;

    /// Pays for one call, and makes it.
    fn recurse<T, E: From<Limit>>(
        &mut self,
        call: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.allowance().spend(1)?;
        if self.allowance().depth == MAX_RECURSION {
            return Err(Limit::Recursion.into());
        }
        self.allowance().depth += 1;
        let result = deep(|| call(self));
        self.allowance().depth -= 1;
        result
    }
}

impl From<Stop<Limit>> for Limit {
    fn from(stop: Stop<Limit>) -> Limit {
        match stop {
            Stop::Limit(exceeded) => Limit::States(exceeded),
            Stop::Failed(limit) => limit,
        }
    }
}

impl From<Diagnostic> for Limit {
    fn from(reason: Diagnostic) -> Limit {
        Limit::Inexpressible(Box::new(reason))
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const RAISE: &str = "raise the limit with";
        match self {
            Limit::States(exceeded) => write!(f, "{exceeded}"),
            Limit::Work(most) => write!(
                f,
                "this takes more work than goes with {most} states, and perhaps has no end; \
                 {RAISE} --max-states"
            ),
            Limit::Traces(most) => write!(
                f,
                "there are more than {most} traces; cut them with --length, or {RAISE} --max-states"
            ),
            Limit::Fuel(fuel) => write!(
                f,
                "the program ran out of fuel after {fuel} steps; {RAISE} --fuel"
            ),
            Limit::Stack => write!(f, "the program ran out of stack; {RAISE} --max-stack"),
            Limit::Heap => write!(f, "the program ran out of heap; {RAISE} --max-heap"),
            Limit::Recursion => write!(
                f,
                "this semantics recurs more than {MAX_RECURSION} deep here, which is its limit"
            ),
            Limit::Processes(most) => write!(
                f,
                "the program has more than {most} processes or possible steps at once, \
                 which is the limit"
            ),
            Limit::Integer(fault) => f.write_str(&fault.diagnostic().title),
            Limit::Schedule {
                position,
                choice,
                among,
            } => write!(
                f,
                "the schedule does not fit: its choice number {position} is {choice}, \
                 but the program offers 0 to {} there",
                among - 1
            ),
            Limit::Inexpressible(reason) => f.write_str(&reason.title),
        }
    }
}
