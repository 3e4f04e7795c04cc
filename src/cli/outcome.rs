//! Tells the user how a run ended.

use std::collections::HashSet;

use pcf_syntax::Source;
use pcf_syntax::outcome::{Fault, Limit, Limits, Outcome, Part};

use super::{Exit, Status, output};
use crate::memory;
use crate::settings::show_size;

/// Prints the result, if there is one, and explains any `⊥` or `...` in it.
pub fn report(source: &Source, outcome: &Outcome, limits: &Limits) -> Status {
    if let Outcome::Finished { value, .. } = outcome {
        output::line(value)?;
    }
    explain(source, outcome, limits)
}

/// The part of [`report`] that goes to standard error, and the exit code.
pub fn explain(source: &Source, outcome: &Outcome, limits: &Limits) -> Status {
    let (value, faults) = match outcome {
        Outcome::Finished { value, faults } => (value, faults),
        Outcome::Stopped(limit) => return Err(Exit::Limit.because(reached(*limit, limits))),
    };
    let mut seen = HashSet::new();
    let distinct = faults.iter().filter(|fault| seen.insert(**fault));
    output::diagnostics(source, &distinct.map(Fault::diagnostic).collect::<Vec<_>>());
    if let Some(parts) = limits.print
        && value.parts.contains(&Part::Elided)
    {
        let parts = output::counted(parts, "part");
        output::note(format!(
            "`...` is what was left unevaluated after {parts}; \
             raise --print-limit to see more, or set it to 0 for all"
        ));
    }
    if faults.is_empty() {
        Ok(())
    } else {
        Err(Exit::Fault)
    }
}

/// Says which limit was reached, and how to raise it.
pub fn reached(limit: Limit, limits: &Limits) -> String {
    let out_of = |what: &str, bytes: usize| {
        let also = match memory::ceiling() {
            Some(ceiling) if bytes >= ceiling => ", once `ulimit` leaves room for more",
            _ => "",
        };
        let size = show_size(bytes);
        format!("the program ran out of {what} at {size}; raise the limit with --max-{what}{also}")
    };
    match limit {
        Limit::Fuel => format!(
            "the program ran out of fuel after {} steps; raise the limit with --fuel",
            limits.fuel.unwrap_or(u64::MAX)
        ),
        Limit::Stack => out_of("stack", limits.stack),
        Limit::Heap => out_of("heap", limits.heap),
        Limit::Interrupted => "interrupted".into(),
    }
}
