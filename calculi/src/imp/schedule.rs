//! Which step a run takes wherever it has a choice.

use std::fmt;
use std::str::FromStr;

use super::Limit;

/// The choices of a run, each counted from 0 among the steps that were possible. A step that had
/// no rival is left out.
///
/// Written `0,2,1`, or `-` if there are none. What follows a `:` is repeated for ever.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    pub first: Vec<u32>,
    pub repeated: Option<Vec<u32>>,
}

/// Follows a schedule, and after its end chooses at random.
#[derive(Clone, Debug)]
pub struct Scheduler {
    schedule: Schedule,
    position: usize,
    random: Option<fastrand::Rng>,
}

impl Scheduler {
    pub fn new(schedule: Schedule, seed: u64) -> Scheduler {
        Scheduler {
            schedule,
            position: 0,
            random: Some(fastrand::Rng::with_seed(seed)),
        }
    }

    /// After the end of the schedule, this one takes the first step.
    pub(super) fn leftmost(schedule: Schedule) -> Scheduler {
        Scheduler {
            schedule,
            position: 0,
            random: None,
        }
    }

    pub(super) fn choose(&mut self, among: usize) -> Result<usize, Limit> {
        if among == 1 {
            return Ok(0);
        }
        let Schedule { first, repeated } = &self.schedule;
        let again = || repeated.as_ref()?.get(self.place_in_cycle()?);
        let planned = first.get(self.position).or_else(again).copied();
        self.position += 1;
        match planned {
            Some(choice) if choice as usize >= among => Err(Limit::Schedule {
                position: self.position,
                choice,
                among,
            }),
            Some(choice) => Ok(choice as usize),
            None => Ok(self
                .random
                .as_mut()
                .map_or(0, |random| random.u32(..among as u32) as usize)),
        }
    }

    /// Once only the repeated part is left, where in that the next choice is.
    pub(super) fn place_in_cycle(&self) -> Option<usize> {
        let beyond = self.position.checked_sub(self.schedule.first.len())?;
        Some(
            beyond
                .checked_rem(self.schedule.repeated.as_ref()?.len())
                .unwrap_or(beyond),
        )
    }
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |choices: &[u32]| {
            choices
                .iter()
                .map(u32::to_string)
                .collect::<Vec<_>>()
                .join(",")
        };
        match &self.repeated {
            Some(repeated) => write!(f, "{}:{}", list(&self.first), list(repeated)),
            None if self.first.is_empty() => f.write_str("-"),
            None => f.write_str(&list(&self.first)),
        }
    }
}

impl FromStr for Schedule {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Schedule, Self::Err> {
        let list = |text: &str| match text.trim() {
            "" | "-" => Ok(Vec::new()),
            text => (text
                .split(',')
                .map(|choice| choice.trim().parse())
                .collect::<Result<_, _>>())
            .or(Err(
                "expected choices as `pcf outcomes` prints them, such as 0,2,1 or 1:0,1",
            )),
        };
        Ok(match text.split_once(':') {
            Some((first, repeated)) => Schedule {
                first: list(first)?,
                repeated: Some(list(repeated)?),
            },
            None => Schedule {
                first: list(text)?,
                repeated: None,
            },
        })
    }
}
