//! One program against its denotations.
//!
//! - **Soundness.** A run that ends prints what the denotation does, `⊥` for `⊥`. Which fault it
//!   reports is its own affair. `name` and `need` have one denotation, so they agree.
//! - **Adequacy.** Where the denotation has no ⊥, compiled code runs without fuel, as a user's
//!   does, and must end. Under `name` that may take exponential time, so it always has fuel.
//! - **Eager within lazy.** A value of the eager denotation is the lazy one's too.
//!
//! A run that reaches a limit is inconclusive. The exception is for a random program under `value`
//! or `need`, whose limits are a hundred times what the denotation took, and more.

use pcf_semantics::{denotational, random};
use pcf_syntax::outcome::{Limit, Limits, Outcome, Part, Value};
use pcf_syntax::{Source, Strategy};

use super::witnesses::{Subject, WITNESSES, Witness};
use super::worker::Event;
use super::{Denotation, Failure, Job, Profile, Run, Runner, Verdict, against};
use crate::cli::input::{Text, integer};
use crate::settings::Budget;

/// For a random program's denotation.
const FUEL: u64 = 5000;
const INTEGER_BITS: usize = 4096;
/// For every run of a random program.
pub const PRINT_LIMIT: usize = 200;
const MEMORY: usize = 64 << 20;

/// What the eager or the lazy runs are held against.
struct Reference {
    outcome: Outcome,
    fuel_spent: u64,
    /// Where the denotation is unknown: the first result of a run, and whose it was.
    second_opinion: Option<(Value, String)>,
}

/// Tells the profile, then a verdict for each run.
pub fn examine(job: &Job, mut tell: impl FnMut(Event)) {
    let text = Text::new(Source::new("program", &job.text), job.term.as_deref());
    let inputs: Vec<_> = job.inputs.iter().filter_map(|word| integer(word)).collect();
    let mut subject = match pcf_syntax::check(&text.source, text.term, inputs.len()) {
        Ok(program) => Subject::new(text.source, program, inputs),
        Err(errors) => return tell(Event::Rejected(errors[0].title.clone())),
    };
    let mut references = [Strategy::Value, Strategy::Need].map(|strategy| {
        let is_asked = |run: &Run| run.strategy.is_lazy() == strategy.is_lazy();
        let is_needed = job.limits.is_none() || job.runs.iter().any(is_asked);
        is_needed.then(|| denote(job, &subject, strategy))
    });
    let profile = profile(&subject, &references);
    tell(Event::Profile(profile.clone()));
    for run in &job.runs {
        let reference = references[usize::from(run.strategy.is_lazy())].as_mut();
        let reference = reference.expect("the run asked for it");
        tell(Event::Verdict(match &run.by {
            Runner::Witness(index) => judge(job, &mut subject, &WITNESSES[*index], run, reference),
            Runner::Command(command) => {
                against::judge(command, job, run.strategy, profile.under(run.strategy))
            }
        }));
    }
}

fn limits(job: &Job, strategy: Strategy) -> Limits {
    let given = job.limits.as_ref();
    let budget = Budget {
        fuel: Some(given.map_or(FUEL, |given| given.fuel)),
        max_stack: given.map_or(Some(MEMORY), |given| given.stack),
        max_heap: given.map_or(Some(MEMORY), |given| given.heap),
        print_limit: given.map_or(Some(PRINT_LIMIT), |given| given.print),
        interrupt: None,
    };
    budget.limits(strategy)
}

fn denote(job: &Job, subject: &Subject, strategy: Strategy) -> Reference {
    let bits = if job.limits.is_some() {
        usize::MAX
    } else {
        INTEGER_BITS
    };
    let limits = limits(job, strategy);
    let (outcome, fuel_spent) =
        denotational::measure(&subject.program, strategy, &subject.inputs, &limits, bits);
    Reference {
        outcome,
        fuel_spent,
        second_opinion: None,
    }
}

impl Reference {
    fn value(&self) -> Option<&Value> {
        match &self.outcome {
            Outcome::Finished { value, .. } => Some(value),
            Outcome::Stopped(_) => None,
        }
    }

    fn is_total(&self) -> bool {
        self.value()
            .is_some_and(|value| !value.parts.contains(&Part::Bottom))
    }

    fn denotation(&self) -> Denotation {
        match &self.outcome {
            Outcome::Finished { value, .. } if self.is_total() => {
                Denotation::Value(value.to_string())
            }
            Outcome::Finished { value, .. } => Denotation::Partial(value.to_string()),
            Outcome::Stopped(limit) => Denotation::Unknown(reached(*limit)),
        }
    }
}

fn profile(subject: &Subject, references: &[Option<Reference>; 2]) -> Profile {
    let [eager, lazy] = references.each_ref().map(Option::as_ref);
    let eager_value = eager
        .filter(|eager| eager.is_total())
        .and_then(Reference::value);
    let values = eager_value.zip(lazy.and_then(Reference::value));
    Profile {
        terms: subject.program.terms.len(),
        constructs: random::constructs(&subject.program),
        eager: eager.map_or(Denotation::NotAsked, Reference::denotation),
        lazy: lazy.map_or(Denotation::NotAsked, Reference::denotation),
        is_inconsistent: values.is_some_and(|(eager, lazy)| !agree_until_elided(eager, lazy)),
    }
}

/// By default the strategies have different print limits.
fn agree_until_elided(one: &Value, other: &Value) -> bool {
    let pairs = one.parts.iter().zip(&other.parts);
    let mut shown = pairs.take_while(|pair| *pair.0 != Part::Elided && *pair.1 != Part::Elided);
    shown.all(|(one, other)| one == other)
}

fn judge(
    job: &Job,
    subject: &mut Subject,
    witness: &Witness,
    run: &Run,
    reference: &mut Reference,
) -> Verdict {
    let is_random = job.limits.is_none();
    let must_end = reference.is_total() && run.strategy != Strategy::Name && witness.is_compiled();
    let mut limits = limits(job, run.strategy);
    if is_random {
        limits.fuel = Some(match reference.outcome {
            // Its integers grow too fast for fuel to stop them.
            Outcome::Stopped(Limit::Heap) => return Verdict::Inconclusive(reached(Limit::Heap)),
            Outcome::Stopped(_) => FUEL / 5,
            _ if must_end => 100 * (reference.fuel_spent + 1000),
            _ => 20 * (reference.fuel_spent + 500),
        });
    }
    if must_end && !run.metered {
        limits.fuel = None;
    }
    let value = match subject.ask(witness, run, &limits) {
        Err(error) => return Verdict::Fails(Failure::Error(error)),
        Ok(Outcome::Stopped(limit)) if must_end && is_random => {
            return Verdict::Fails(Failure::Runaway(reached(limit)));
        }
        Ok(Outcome::Stopped(limit)) => return Verdict::Inconclusive(reached(limit)),
        Ok(Outcome::Finished { value, .. }) => value,
    };
    match (reference.value(), &reference.second_opinion) {
        (Some(expected), _) if *expected == value => Verdict::Agrees,
        (Some(_), _) => Verdict::Fails(Failure::Gives(value.to_string())),
        (None, Some((other, whose))) if *other != value => Verdict::Fails(Failure::Gives(format!(
            "{value}, where {whose} gives {other}"
        ))),
        (None, _) => {
            let reason = format!("gives {}", super::abridged(&value.to_string()));
            let whose = format!("{}{} under {}", run.name(), run.flags(), run.strategy);
            reference.second_opinion.get_or_insert((value, whose));
            Verdict::Inconclusive(reason)
        }
    }
}

fn reached(limit: Limit) -> String {
    match limit {
        Limit::Fuel => "out of fuel",
        Limit::Stack => "out of stack",
        Limit::Heap => "out of heap",
        Limit::Interrupted => "interrupted",
    }
    .into()
}
