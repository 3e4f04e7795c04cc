//! Whether the stores let a round of steps be repeated: it is run once, on trends.

use crate::expression::{Environment, Expression, ExpressionId, Name, Rounds, Trend, Value};
use crate::imp::Store;
use crate::imp::program::{Command, Program};
use crate::imp::small_step::Move;

/// The store at one point of every round.
struct Trends<'a> {
    program: &'a Program,
    rounds: Rounds,
    /// By name. `None` is an array that is the same in every round, and is in `arrays`.
    variables: Vec<Option<Trend>>,
    arrays: Store,
}

/// `round` leads from the first store to the second. If each test in it is sure to go the same way
/// in every round, and nothing can fail, this tells whether some variable counts the rounds.
pub fn repeat(
    program: &Program,
    [first, second]: [&Store; 2],
    round: &[Move],
    rounds: Rounds,
    effort: &mut usize,
) -> Option<bool> {
    let names = || (0..program.variables.len() as u32).map(Name);
    let guess = |name: Name| match program.variables[name.0 as usize].indices[..] {
        [] => Some(Trend::through(
            &first.read(name, &[])?,
            &second.read(name, &[])?,
        )),
        _ => (first.cells(name) != second.cells(name)).then_some(Trend::Erratic),
    };
    let mut guesses: Vec<_> = names().map(guess).collect();
    // A guess is right if a round that starts with it ends with it, one round on. Of a variable
    // whose guess is wrong nothing is assumed, which may spoil the guesses for others.
    loop {
        *effort = effort.checked_sub(first.size() / 4)?;
        let mut trends = Trends {
            program,
            rounds,
            variables: guesses.clone(),
            arrays: first.clone(),
        };
        for chosen in round {
            *effort = effort.checked_sub(1)?;
            trends.take(chosen)?;
        }
        let mut are_right = true;
        for (guess, found) in guesses.iter_mut().zip(trends.variables) {
            if *guess != Some(Trend::Erratic) && guess.as_ref().map(Trend::later) != found {
                (*guess, are_right) = (Some(Trend::Erratic), false);
            }
        }
        if are_right {
            return Some(
                guesses
                    .iter()
                    .any(|it| matches!(it, Some(Trend::Linear { .. }))),
            );
        }
    }
}

impl Trends<'_> {
    fn take(&mut self, chosen: &Move) -> Option<()> {
        let program = self.program;
        for place in chosen.places() {
            match program[place.command] {
                Command::If(test, ..) | Command::While(test, _) => self.decide(test)?,
                Command::Select(ref arms) | Command::Repeat(ref arms) => {
                    let mut tests = arms.iter().filter_map(|arm| arm.test);
                    tests.try_for_each(|test| self.decide(test))?;
                }
                Command::Assign(target, value) => self.put(target, self.trend(value)?)?,
                Command::Write(value) => _ = self.trend(value)?,
                _ => {}
            }
        }
        match chosen {
            Move::Meet { sender, receiver } => {
                let sent = self.trend(sender.communication.expression)?;
                self.put(receiver.communication.expression, sent)
            }
            Move::Open(offer, Some(given)) => {
                self.put(offer.communication.expression, Trend::Steady(given.clone()))
            }
            Move::Open(offer, None) => self.trend(offer.communication.expression).map(drop),
            _ => Some(()),
        }
    }

    fn decide(&self, test: ExpressionId) -> Option<()> {
        self.trend(test)?.steady().map(drop)
    }

    fn trend(&self, expression: ExpressionId) -> Option<Trend> {
        let read = |name: Name, indices: &[Trend]| match (
            &self.variables[name.0 as usize],
            all_steady(indices),
        ) {
            (Some(trend), _) => Some(trend.clone()),
            (None, Some(indices)) => self.arrays.read(name, &indices).map(Trend::Steady),
            (None, None) => Some(Trend::Erratic),
        };
        self.program
            .expressions
            .trend(expression, &read, self.rounds)
    }

    fn put(&mut self, target: ExpressionId, trend: Trend) -> Option<()> {
        let Expression::Variable(name, indices) = &self.program.expressions[target] else {
            return None;
        };
        let indices: Option<Vec<_>> = indices.iter().map(|&index| self.trend(index)).collect();
        let variable = &mut self.variables[name.0 as usize];
        match (all_steady(&indices?), trend) {
            (Some(indices), trend) if indices.is_empty() => *variable = Some(trend),
            (Some(indices), Trend::Steady(value)) => self.arrays.set(*name, &indices, value),
            _ => *variable = Some(Trend::Erratic),
        }
        Some(())
    }
}

fn all_steady(trends: &[Trend]) -> Option<Vec<Value>> {
    trends.iter().map(|trend| trend.steady().cloned()).collect()
}
