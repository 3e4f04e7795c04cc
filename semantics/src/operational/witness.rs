//! The two operational semantics as witnesses, for `verify` and `fuzz` to hold against the
//! denotation. An error is a theorem that failed.

use pcf_syntax::outcome::Outcome;
use pcf_syntax::types::TypeKind;

use super::trace::{Extent, Step, Trace};
use super::translate::load;
use super::{Subject, big_step, small_step};

/// How much text the terms whose types are checked may come to: for a unit of fuel, and at most.
const BYTES_FOR_FUEL: u64 = 2;
const MOST_BYTES: u64 = 1 << 20;

pub fn big_step(subject: Subject) -> Result<Outcome, String> {
    Ok(load(subject).run(big_step::evaluate).outcome())
}

/// Also checks subject reduction, and that the big-step rules count the same costs.
pub fn small_step(subject: Subject) -> Result<Outcome, String> {
    check_subject_reduction(subject)?;
    let [small, big] = [small_step::evaluate, big_step::evaluate].map(|evaluate| {
        let mut loaded = load(subject);
        let reading = loaded.run(evaluate);
        (
            reading,
            (loaded.store.costs.calls, loaded.store.costs.arithmetic),
        )
    });
    if small.0.limit.is_none() && big.0.limit.is_none() && small.1 != big.1 {
        let (small, big) = (small.1, big.1);
        return Err(format!(
            "calls and arithmetic are {small:?} by small steps, {big:?} by big"
        ));
    }
    Ok(small.0.outcome())
}

/// Prints the term at each step, and has the type checker confirm that it has the program's type.
fn check_subject_reduction(subject: Subject) -> Result<(), String> {
    let fuel = subject.limits.fuel.unwrap_or(u64::MAX);
    let bytes = fuel.saturating_mul(BYTES_FOR_FUEL).min(MOST_BYTES) as usize;
    let mut total = 0;
    let fits = |step: &Step| {
        total += step.closed.len() + 1;
        total <= bytes
    };
    // Half of the checker's limit on nesting, which a term of fewer bytes cannot pass.
    let extent = Extent {
        steps: u64::MAX,
        bytes: bytes.min(10_000),
        closes: true,
    };
    let steps: Vec<_> = Trace::new(subject, extent).take_while(fits).collect();
    // The elements of a list have one type, so one check serves for all the steps.
    if steps.is_empty() || keep_the_type(subject, &steps).is_ok() {
        return Ok(());
    }
    for (number, step) in steps.iter().enumerate() {
        let alone = keep_the_type(subject, &[steps[0].clone(), step.clone()]);
        alone.map_err(|why| {
            format!(
                "subject reduction: at step {number}, {why}: {}",
                step.closed
            )
        })?;
    }
    Err("subject reduction: the steps have no one type".into())
}

/// The first step is the program's own term.
fn keep_the_type(subject: Subject, steps: &[Step]) -> Result<(), String> {
    let terms: Vec<_> = steps.iter().map(|step| step.closed.as_str()).collect();
    let mut source = subject.source.clone();
    let list = source.add("steps", format!("[{}]", terms.join(", ")));
    let program =
        pcf_syntax::check(&source, Some(list), 0).map_err(|errors| errors[0].title.clone())?;
    let (Some(before), Some(after)) = (subject.program.main, program.main) else {
        unreachable!("both have a final term")
    };
    let TypeKind::List(element) = *program.types.kind(after.result) else {
        unreachable!("a list has a list's type")
    };
    let types = &subject.program.types;
    let (wanted, found) = (
        types.show(types.plain(before.result)),
        program.types.show(element),
    );
    if wanted == found {
        Ok(())
    } else {
        Err(format!("the type is {found}, not {wanted}"))
    }
}
