//! Holds the semantics of one program against one another.

use std::collections::BTreeSet;

use pcf_syntax::outcome::{self, Limits};

use super::outcomes::{Outcomes, outcomes};
use super::run::Run;
use super::traces::{Semantics, traces};
use super::translate::translate;
use super::{
    Ending, Item, Limit, Outcome, Program, Schedule, Scheduler, Store, big_step, denotation,
};
use crate::explore::Bounds;

/// How many of the schedules that `outcomes` gives are replayed, and how many random ones are run.
const REPLAYS: usize = 50;
const RANDOM_RUNS: u64 = 6;

#[derive(Clone, Copy)]
pub struct Effort<'a> {
    pub bounds: Bounds<'a>,
    pub fuel: u64,
    /// Of traces.
    pub length: usize,
}

pub struct Row {
    pub semantics: String,
    pub verdict: Verdict,
}

/// Each has a few words on what was found.
#[derive(Debug)]
pub enum Verdict {
    /// The others are compared with this one.
    Reference(String),
    Agrees,
    Differs(String),
    Inconclusive(String),
    NotApplicable(String),
}

/// Runs the text of a `.pcf` program on each engine. An error is why it did not compile.
pub type Engines<'a> = &'a dyn Fn(&str) -> Result<Vec<(String, outcome::Outcome)>, String>;

pub fn verify(
    program: &Program,
    store: &Store,
    effort: Effort<'_>,
    engines: Engines<'_>,
) -> Vec<Row> {
    let mut judge = Judge {
        program,
        store,
        effort,
        rows: Vec::new(),
    };
    let explored = outcomes(program, store, effort.bounds);
    let known = explored
        .as_ref()
        .ok()
        .map(|found| found.reached.iter().map(|it| it.outcome.clone()).collect());
    let summary = |found: &Outcomes| {
        Verdict::Reference(format!(
            "{} in {} states",
            judge.show(known.iter().flatten()),
            found.states
        ))
    };
    judge.add(
        "small-step",
        explored.as_ref().map(summary).map_err(Limit::clone),
    );
    if let Ok(found) = &explored {
        judge.add(
            "schedules",
            judge.replays(found, |scheduler| judge.small_step(scheduler)),
        );
    }
    judge.add(
        "big-step",
        judge.big_step(explored.as_ref().ok(), known.as_ref()),
    );
    judge.add("denotational", judge.denotational(known.as_ref()));
    judge.traces(known.as_ref());
    judge.translation(engines, known.as_ref());
    judge.rows
}

struct Judge<'a> {
    program: &'a Program,
    store: &'a Store,
    effort: Effort<'a>,
    rows: Vec<Row>,
}

/// The outcomes by the small-step relation, unless exploring that reached a limit.
type Known<'a> = Option<&'a BTreeSet<Outcome>>;
type Ran = Result<(Vec<Item>, Ending), Limit>;

impl Judge<'_> {
    fn add(&mut self, semantics: &str, verdict: Result<Verdict, Limit>) {
        let verdict = verdict.unwrap_or_else(|limit| match limit {
            Limit::Inexpressible(_) => Verdict::NotApplicable(limit.to_string()),
            Limit::Schedule { .. } => Verdict::Differs(limit.to_string()),
            _ => Verdict::Inconclusive(limit.to_string()),
        });
        self.rows.push(Row {
            semantics: semantics.into(),
            verdict,
        });
    }

    fn small_step(&self, scheduler: Scheduler) -> Ran {
        let (limits, mut items) = (
            Limits {
                fuel: Some(self.effort.fuel),
                ..Limits::default()
            },
            Vec::new(),
        );
        let run = Run::new(self.program, self.store.clone(), scheduler, &limits)?;
        let ending = run.finish(|item| items.push(item))?;
        Ok((items, ending))
    }

    /// Each schedule has to lead to its outcome.
    fn replays(&self, found: &Outcomes, run: impl Fn(Scheduler) -> Ran) -> Result<Verdict, Limit> {
        let stride = found.reached.len().div_ceil(REPLAYS);
        for reached in found.reached.iter().rev().step_by(stride.max(1)) {
            let outcome = match run(Scheduler::new(reached.schedule.clone(), 0)) {
                Err(Limit::Fuel(_) | Limit::Recursion) if reached.outcome == Outcome::Diverge => {
                    continue;
                }
                other => other?.1.outcome(),
            };
            if outcome != reached.outcome {
                let (found, wanted) = (
                    outcome.show(self.program),
                    reached.outcome.show(self.program),
                );
                return Ok(Verdict::Differs(format!(
                    "schedule {} gives {found}, not {wanted}",
                    reached.schedule
                )));
            }
        }
        Ok(Verdict::Agrees)
    }

    /// Every outcome has a derivation, and a derivation is the run that makes the same choices.
    fn big_step(&self, found: Option<&Outcomes>, known: Known<'_>) -> Result<Verdict, Limit> {
        let execute = |scheduler| {
            let execution =
                big_step::execute(self.program, self.store, scheduler, self.effort.fuel)?;
            Ok((execution.items, execution.ending))
        };
        let mut verdict = found
            .map(|found| self.replays(found, execute))
            .transpose()?;
        let mut limit = Limit::Fuel(self.effort.fuel);
        for seed in 0..RANDOM_RUNS {
            let scheduler = Scheduler::new(Schedule::default(), seed);
            match execute(scheduler.clone()).and_then(|big| Ok((big, self.small_step(scheduler)?)))
            {
                Ok((big, small)) if big != small => return Ok(self.different_runs(&big, &small)),
                Ok((big, _)) if known.is_some_and(|known| !known.contains(&big.1.outcome())) => {
                    return Ok(Verdict::Differs(format!(
                        "it also gives {}",
                        self.show([&big.1.outcome()])
                    )));
                }
                Ok(_) => _ = verdict.get_or_insert(Verdict::Agrees),
                Err(reached) => {
                    limit = reached;
                    break;
                }
            }
        }
        verdict.ok_or(limit)
    }

    /// The limit is the set of outcomes, and each approximant lies below it.
    fn denotational(&self, known: Known<'_>) -> Result<Verdict, Limit> {
        let denote =
            |unfold| denotation::denote(self.program, self.store, unfold, self.effort.fuel);
        let meaning = denote(None)?;
        let Some(known) = known else {
            return Ok(Verdict::Inconclusive(format!(
                "it gives {}, with nothing to compare",
                self.show(&meaning)
            )));
        };
        if meaning != *known {
            return Ok(Verdict::Differs(format!(
                "it gives {}",
                self.show(&meaning)
            )));
        }
        for (unfold, mut approximant) in (0..4).map_while(|n| Some((n, denote(Some(n)).ok()?))) {
            let is_partial = approximant.remove(&Outcome::Diverge);
            if !if is_partial {
                approximant.is_subset(known)
            } else {
                approximant == *known
            } {
                return Ok(Verdict::Differs(format!(
                    "approximant {unfold} is not below the limit"
                )));
            }
        }
        Ok(Verdict::Agrees)
    }

    fn traces(&mut self, known: Known<'_>) {
        let mut reference = None;
        for semantics in Semantics::ALL {
            let found = traces(
                self.program,
                self.store,
                semantics,
                self.effort.length,
                self.effort.bounds,
            );
            let verdict = found.map(|found| match &reference {
                None => {
                    let mut ends: BTreeSet<_> = found.iter().map(|(_, end)| end).collect();
                    let summary = format!(
                        "{} up to length {}",
                        found.iter().count(),
                        self.effort.length
                    );
                    let is_cut = ends.remove("cut");
                    let wanted: Option<BTreeSet<_>> =
                        known.map(|it| it.iter().map(Outcome::name).collect());
                    reference = Some(found);
                    match wanted.is_none_or(|it| {
                        if is_cut {
                            ends.is_subset(&it)
                        } else {
                            ends == it
                        }
                    }) {
                        true => Verdict::Reference(summary),
                        false => Verdict::Differs(format!("its traces end in {ends:?}")),
                    }
                }
                Some(reference) => {
                    let (mut own, mut wanted) = (found.iter(), reference.iter());
                    let pairs = std::iter::from_fn(|| Some((own.next(), wanted.next())));
                    let mut pairs = pairs.take_while(|pair| *pair != (None, None));
                    let show = |trace: Option<(Vec<&Item>, &str)>| {
                        trace.map_or("no more".into(), |(items, end)| self.show_trace(items, end))
                    };
                    pairs.find(|(own, wanted)| own != wanted).map_or(
                        Verdict::Agrees,
                        |(own, wanted)| {
                            Verdict::Differs(format!(
                                "it has {} where the reference has {}",
                                show(own),
                                show(wanted)
                            ))
                        },
                    )
                }
            });
            self.add(&format!("traces, {}", semantics.name()), verdict);
        }
    }

    fn translation(&mut self, engines: Engines<'_>, known: Known<'_>) {
        let translation = match translate(self.program, self.store, false) {
            Ok(translation) => translation,
            Err(reason) => return self.add("translation", Err(reason.into())),
        };
        let runs = match engines(&translation.text) {
            Ok(runs) => runs,
            Err(reason) => return self.add("translation", Ok(Verdict::Differs(reason))),
        };
        let wanted = match known.is_some_and(|known| known.contains(&Outcome::Diverge)) {
            true => Ok((Vec::new(), Ending::Diverge)),
            false => self.small_step(Scheduler::new(Schedule::default(), 0)),
        };
        for (engine, outcome) in runs {
            let verdict = wanted
                .as_ref()
                .map_err(Limit::clone)
                .map(|wanted| match outcome {
                    outcome::Outcome::Finished { value, .. } => {
                        match translation.read(self.program, &value) {
                            Some((items, Some(ending)))
                                if (&items, &ending) == (&wanted.0, &wanted.1) =>
                            {
                                Verdict::Agrees
                            }
                            Some((items, Some(ending))) => {
                                self.different_runs(&(items, ending), wanted)
                            }
                            // A fault is ⊥ too.
                            _ if wanted.1 == Ending::Diverge
                                && value.parts == [outcome::Part::Bottom] =>
                            {
                                Verdict::Agrees
                            }
                            _ => Verdict::Differs(format!("it gives {value}")),
                        }
                    }
                    outcome::Outcome::Stopped(_) if wanted.1 == Ending::Diverge => Verdict::Agrees,
                    outcome::Outcome::Stopped(_) => {
                        Verdict::Inconclusive("it reached a limit".into())
                    }
                });
            self.add(&format!("translation, {engine}"), verdict);
        }
    }

    fn different_runs(&self, found: &(Vec<Item>, Ending), wanted: &(Vec<Item>, Ending)) -> Verdict {
        let [found, wanted] = [found, wanted].map(|(items, ending)| {
            let place = ending.diagnostic().and_then(|it| it.span());
            let place = place.map_or(String::new(), |span| format!(" at byte {}", span.start));
            self.show_trace(items, &(ending.outcome().show(self.program) + &place))
        });
        Verdict::Differs(format!("it gives {found}, and small steps give {wanted}"))
    }

    fn show_trace<'a>(&self, items: impl IntoIterator<Item = &'a Item>, end: &str) -> String {
        let items = items.into_iter().map(|item| item.show(self.program) + " ");
        format!("`{}{end}`", String::from_iter(items))
    }

    fn show<'a>(&self, outcomes: impl IntoIterator<Item = &'a Outcome>) -> String {
        match &outcomes.into_iter().collect::<Vec<_>>()[..] {
            few @ ([_] | [_, _] | [_, _, _]) => few
                .iter()
                .map(|it| it.show(self.program))
                .collect::<Vec<_>>()
                .join(", "),
            many => format!("{} outcomes", many.len()),
        }
    }
}
