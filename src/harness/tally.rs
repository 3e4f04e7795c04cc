//! What a campaign made, and what came of it.

use std::collections::BTreeMap;
use std::fmt;

use pcf_semantics::random::CONSTRUCTS;

use super::{Denotation, Report, Run, Verdict, abridged};

#[derive(Default)]
pub struct Tally {
    pub programs: u64,
    /// Programs with a finding.
    pub findings: u64,
    /// How many programs have each number of terms.
    sizes: BTreeMap<usize, u64>,
    constructs: [u64; CONSTRUCTS.len()],
    /// Programs with a result free of ⊥, under some strategy.
    values: u64,
    /// Programs of which a denotation or a run reached a limit.
    inconclusive: u64,
    /// Programs whose eager and lazy denotations are both known, and differ.
    differing: u64,
    /// By who made them.
    runs: BTreeMap<String, Runs>,
}

#[derive(Default)]
struct Runs {
    agree: u64,
    inconclusive: u64,
    fail: u64,
    stressed: u64,
}

impl Tally {
    /// Returns how many programs there have been.
    pub fn add(&mut self, runs: &[Run], report: &Report) -> u64 {
        self.programs += 1;
        let Ok(profile) = &report.profile else {
            self.findings += 1;
            return self.programs;
        };
        *self.sizes.entry(profile.terms).or_default() += 1;
        for (bit, count) in self.constructs.iter_mut().enumerate() {
            *count += profile.constructs >> bit & 1;
        }
        let both = [&profile.eager, &profile.lazy];
        let are_known = both.iter().all(|denotation| denotation.printed().is_some());
        let (mut is_inconclusive, mut fails) = (!are_known, profile.is_inconsistent);
        for (run, verdict) in runs.iter().zip(&report.verdicts) {
            let runs = self.runs.entry(run.name().into()).or_default();
            runs.stressed += u64::from(run.gc_stress);
            match verdict {
                Verdict::Agrees => runs.agree += 1,
                Verdict::Inconclusive(_) => runs.inconclusive += 1,
                Verdict::Fails(_) => runs.fail += 1,
            }
            is_inconclusive |= matches!(verdict, Verdict::Inconclusive(_));
            fails |= matches!(verdict, Verdict::Fails(_));
        }
        self.values += u64::from(both.iter().any(|one| matches!(one, Denotation::Value(_))));
        self.differing += u64::from(are_known && profile.eager != profile.lazy);
        self.inconclusive += u64::from(is_inconclusive);
        self.findings += u64::from(fails);
        self.programs
    }

    pub fn agreements(&self) -> u64 {
        self.runs.values().map(|runs| runs.agree).sum()
    }

    fn share(&self, count: u64) -> String {
        format!("{:.1}%", 100.0 * count as f64 / self.programs.max(1) as f64)
    }

    /// The least size that so many programs in a hundred do not exceed.
    fn size_at(&self, percentile: u64) -> usize {
        let (total, mut seen) = (self.sizes.values().sum::<u64>(), 0);
        let reached = self.sizes.iter().find(|(_, count)| {
            seen += **count;
            100 * seen >= percentile * total
        });
        reached.map_or(0, |(size, _)| *size)
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [least, median, most, largest] = [0, 50, 90, 100].map(|at| self.size_at(at));
        writeln!(
            f,
            "sizes in terms: {least} to {largest}, median {median}, 90% up to {most}"
        )?;
        writeln!(f, "\nprograms that hold")?;
        let constructs: Vec<_> = CONSTRUCTS.iter().zip(self.constructs).collect();
        for row in constructs.chunks(3) {
            let cell = |((name, _), count): &(&(&str, _), u64)| {
                format!("{:>8} {name:24}", self.share(*count))
            };
            writeln!(f, "{}", row.iter().map(cell).collect::<String>().trim_end())?;
        }
        writeln!(f, "\nprograms that")?;
        for (count, what) in [
            (self.values, "give a value under some strategy"),
            (self.differing, "differ between eager and lazy"),
            (self.inconclusive, "are inconclusive in some run"),
        ] {
            writeln!(f, "{:>8} {what}", self.share(count))?;
        }
        let row = |f: &mut fmt::Formatter<'_>, cells: [&dyn fmt::Display; 5]| {
            let [agree, inconclusive, fail, stressed, name] = cells;
            writeln!(
                f,
                "{agree:>10} {inconclusive:>13} {fail:>9} {stressed:>10}  {name}"
            )
        };
        writeln!(f)?;
        row(
            f,
            [
                &"agree",
                &"inconclusive",
                &"disagree",
                &"gc-stress",
                &"runs of",
            ],
        )?;
        for (name, runs) in &self.runs {
            let name = abridged(name);
            row(
                f,
                [
                    &runs.agree,
                    &runs.inconclusive,
                    &runs.fail,
                    &runs.stressed,
                    &name,
                ],
            )?;
        }
        Ok(())
    }
}
