//! One program under the three strategies: what each gives, what it costs, and why they differ.

use std::cmp::Reverse;

use pcf_syntax::outcome::Part;
use pcf_syntax::typed::TermId;
use pcf_syntax::{Diagnostic, Program, Severity, Strategy};

use super::store::Usage;
use super::translate::load;
use super::{Costs, Reading, Subject, big_step};

pub struct Row {
    pub strategy: Strategy,
    pub reading: Reading,
    pub costs: Costs,
    usage: Vec<Usage>,
    unwound: Vec<TermId>,
}

pub fn measure(subject: Subject) -> Row {
    let mut loaded = load(subject);
    let reading = loaded.run(big_step::evaluate);
    Row {
        strategy: subject.strategy,
        reading,
        costs: loaded.store.costs,
        usage: std::mem::take(&mut loaded.store.usage),
        unwound: std::mem::take(&mut loaded.store.unwound),
    }
}

impl Row {
    /// `value`, `fault` or `limit`.
    pub fn outcome(&self) -> &'static str {
        match self.reading.limit {
            Some(_) => "limit",
            None if self.reading.faults.is_empty() => "value",
            None => "fault",
        }
    }

    fn work(&self) -> u64 {
        self.costs.calls + self.costs.arithmetic
    }

    fn has_no_result(&self) -> bool {
        matches!(self.reading.value.parts[..], [Part::Bottom | Part::Unknown])
    }

    fn usage(&self, site: TermId) -> Usage {
        self.usage[site.index()]
    }

    fn sites(&self) -> impl Iterator<Item = TermId> {
        (0..self.usage.len() as u32).map(TermId)
    }
}

/// For each strategy, the place in the source that accounts for how it differs from `need`.
pub fn explain(program: &Program, [value, name, need]: &[Row; 3]) -> [Option<Diagnostic>; 3] {
    let eager = match (value.has_no_result(), need.has_no_result()) {
        (true, false) => failure_of_value(program, value, need),
        (false, false) if value.work() > need.work() => waste_of_value(program, value, need),
        _ => None,
    };
    let repeats = name.work() > need.work() && need.reading.limit.is_none();
    let lazy = repeats.then(|| repetition_of_name(program, name, need));
    [eager, lazy.flatten(), None]
}

/// Of all that `value` was passing when it got stuck, the one that `need` did without.
fn failure_of_value(program: &Program, value: &Row, need: &Row) -> Option<Diagnostic> {
    let fault = value.reading.faults.first();
    let outermost_first = || value.unwound.iter().rev().copied();
    let is_left_over = |&site: &TermId| need.usage(site).evaluated < need.usage(site).passed;
    let is_never_used = |site: &TermId| is_left_over(site) && need.usage(*site).evaluated == 0;
    // Where the fuel ran out is chance, so then the innermost say little.
    let surest = outermost_first()
        .filter(|_| fault.is_some())
        .find(is_never_used);
    let unused = surest.or_else(|| outermost_first().find(is_left_over));
    let innermost = value.unwound.first().copied().filter(|_| fault.is_some());
    let Some(site) = unused.or(innermost).or_else(|| outermost_first().next()) else {
        return waste_of_value(program, value, need);
    };
    let Usage { passed, evaluated } = need.usage(site);
    let label = match unused {
        Some(_) if evaluated == 0 => "`value` evaluates this, and it is never used".into(),
        Some(_) => format!(
            "`value` evaluates this each time it is passed; `need` passes it {} and uses it {}",
            times(passed),
            times(evaluated)
        ),
        None => "`value` evaluates this first; `need` leaves it until it is used".into(),
    };
    let title = match fault {
        Some(_) => "`value` faults in a term that `need` puts off",
        None => "`value` reaches a limit in a term that `need` puts off",
    };
    let mut note = Diagnostic::new(Severity::Note, title).at(program[site].span, label);
    if let Some(fault) = fault.filter(|fault| fault.span != program[site].span) {
        note = note.at(fault.span, fault.diagnostic().title);
    }
    Some(note)
}

/// The term that `value` evaluated for nothing most often.
fn waste_of_value(program: &Program, value: &Row, need: &Row) -> Option<Diagnostic> {
    let unused = |site| {
        need.usage(site)
            .passed
            .saturating_sub(need.usage(site).evaluated)
    };
    let wasted = |site| {
        value
            .usage(site)
            .evaluated
            .saturating_sub(need.usage(site).evaluated)
    };
    let sites = need
        .sites()
        .filter(|&site| unused(site) > 0 && wasted(site) > 0);
    let site = sites.max_by_key(|&site| (wasted(site), program[site].span.range().len()))?;
    let title = "`value` does work that is never used";
    Some(contrast(program, title, site, value, need))
}

/// The term that `name` evaluated most often, of those that `need` evaluated less.
fn repetition_of_name(program: &Program, name: &Row, need: &Row) -> Option<Diagnostic> {
    let evaluated = |row: &Row, site| row.usage(site).evaluated;
    let sites = name
        .sites()
        .filter(|&site| evaluated(name, site) > evaluated(need, site));
    let site = sites.max_by_key(|&site| (evaluated(name, site), Reverse(site)))?;
    let title = "`name` repeats work that `need` shares";
    Some(contrast(program, title, site, name, need))
}

fn contrast(program: &Program, title: &str, site: TermId, one: &Row, other: &Row) -> Diagnostic {
    let [more, less] = [one, other].map(|row| times(row.usage(site).evaluated));
    let label = format!(
        "evaluated {more} under `{}`, and {less} under `{}`",
        one.strategy, other.strategy
    );
    Diagnostic::new(Severity::Note, title).at(program[site].span, label)
}

fn times(count: u64) -> String {
    match count {
        0 => "never".into(),
        1 => "once".into(),
        2 => "twice".into(),
        _ => format!("{count} times"),
    }
}
