//! The flags of the commands that explore states.

use std::ops::RangeInclusive;

use clap::Args;
use pcf_calculi::explore::{Bounds, DEFAULT_MAX_STATES};

use super::input::integer;
use super::progress::Progress;
use crate::imperative::Evaluation;
use crate::settings::count;

/// Each value is a transition of every open input.
const MAX_VALUES: i128 = 1 << 24;

/// All that decides the transition system of a process or an imperative program.
#[derive(Args, Clone, Debug)]
pub struct Exploration {
    #[command(flatten)]
    pub values: Values,
    #[command(flatten)]
    pub limit: StateLimit,
    #[command(flatten)]
    pub evaluation: Evaluation,
}

#[derive(Args, Clone, Copy, Debug)]
pub struct StateLimit {
    /// Give up, with exit code 4, past so many states
    #[arg(long, value_name = "N", value_parser = count::<usize>)]
    #[arg(default_value_t = DEFAULT_MAX_STATES)]
    pub max_states: usize,
}

#[derive(Args, Clone, Debug)]
pub struct Values {
    /// The integers that an open input of a process ranges over, both ends included
    #[arg(long, value_name = "LOW..HIGH", default_value = "0..1")]
    #[arg(value_parser = range, allow_hyphen_values = true)]
    values: RangeInclusive<i64>,
}

impl StateLimit {
    /// Shows a progress bar for as long as `work` runs.
    pub fn with_bounds<R>(self, work: impl FnOnce(Bounds<'_>) -> R) -> R {
        let bar = Progress::new("states", None);
        work(Bounds {
            max_states: self.max_states,
            progress: Some(&|progress| {
                bar.set(progress.found as u64);
                bar.remark(format!("{} to visit", progress.found - progress.expanded));
            }),
        })
    }
}

impl Values {
    pub fn range(&self) -> RangeInclusive<i64> {
        self.values.clone()
    }
}

fn range(text: &str) -> Result<RangeInclusive<i64>, String> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    let end = |word: &str| i64::try_from(integer(word)?).ok();
    let (Some(low), Some(high)) = (end(low), end(high.strip_prefix('=').unwrap_or(high))) else {
        return Err("write two 64-bit integers, as in 0..3".into());
    };
    match i128::from(high) - i128::from(low) {
        ..0 => Err("the range is empty: the lower end comes first".into()),
        MAX_VALUES.. => Err(format!("a range may hold at most {MAX_VALUES} values")),
        _ => Ok(low..=high),
    }
}
