//! A random program with what came of it: its finding, if any, and its case file.

use std::mem::discriminant;
use std::time::{Duration, Instant};

use pcf_semantics::random::{self, Sample};
use pcf_syntax::Strategy;

use super::trial::PRINT_LIMIT;
use super::worker::Worker;
use super::{Denotation, Failure, Job, Report, Run, Verdict, abridged};
use crate::cli::Status;

pub struct Case {
    sample: Sample,
    pub runs: Vec<Run>,
    pub report: Report,
}

const MOST_SHRINKING: Duration = Duration::from_secs(60);
/// Smaller programs come by the hundred, and many of those from a hang also hang.
const SECONDS_WHILE_SHRINKING: u64 = 2;

impl Case {
    pub fn examine(
        sample: Sample,
        runs: Vec<Run>,
        seconds: u64,
        worker: &mut Worker,
    ) -> Status<Case> {
        let job = Job {
            text: sample.text.clone(),
            term: None,
            inputs: sample.inputs.iter().map(ToString::to_string).collect(),
            runs,
            limits: None,
            seconds,
        };
        let report = worker.examine(&job)?;
        let runs = job.runs;
        Ok(Case {
            sample,
            runs,
            report,
        })
    }

    /// The first thing that went wrong: in a run, or else in the front end or the reference.
    pub fn finding(&self) -> Option<(Option<&Run>, Failure)> {
        match &self.report.profile {
            Err(failure) => Some((None, failure.clone())),
            Ok(profile) if profile.is_inconsistent => {
                let lazy = profile.lazy.printed().unwrap_or_default();
                let result = format!("{lazy} lazily, but another value eagerly");
                Some((None, Failure::Gives(result)))
            }
            Ok(_) => self.verdicts().find_map(|pair| match pair {
                (run, Verdict::Fails(failure)) => Some((Some(run), failure.clone())),
                _ => None,
            }),
        }
    }

    fn verdicts(&self) -> impl Iterator<Item = (&Run, &Verdict)> {
        self.runs.iter().zip(&self.report.verdicts)
    }

    /// A smaller case in which the same run goes wrong in the same kind of way.
    pub fn shrunk(mut self, seconds: u64, worker: &mut Worker) -> Case {
        let kind_of = |case: &Case| {
            let (run, failure) = case.finding()?;
            Some((run.is_some(), discriminant(&failure)))
        };
        let kind = kind_of(&self);
        let runs = Vec::from_iter(self.finding().and_then(|finding| finding.0.cloned()));
        let deadline = Instant::now() + MOST_SHRINKING;
        let seconds = seconds.min(SECONDS_WHILE_SHRINKING);
        random::shrink(self.sample.clone(), |smaller| {
            let tried = (Instant::now() < deadline)
                .then(|| Case::examine(smaller.clone(), runs.clone(), seconds, worker));
            let alike = tried
                .and_then(Result::ok)
                .filter(|case| kind_of(case) == kind);
            alike.map(|case| self = case).is_some()
        });
        self
    }

    /// The finding, in one line.
    pub fn describe(&self) -> Option<String> {
        let (run, failure) = self.finding()?;
        let (Some(run), Ok(profile)) = (run, &self.report.profile) else {
            return Some(format!("the front end or the reference {failure}"));
        };
        let expected = abridged(profile.under(run.strategy).printed().unwrap_or("unknown"));
        let (name, flags, strategy) = (abridged(run.name()), run.flags(), run.strategy);
        let fuel = if run.metered { " --fuel N" } else { "" };
        Some(format!(
            "under {strategy} the denotation is {expected}, and `{name}{flags}{fuel}` {failure}"
        ))
    }

    /// The program under a header that says what it must give, as in `tests/cases`.
    pub fn file(&self) -> String {
        let inputs = self.sample.inputs.iter().map(|input| format!(" {input}"));
        let inputs: String = inputs.collect();
        let run = self.finding().and_then(|finding| finding.0);
        let mut flags = run.map(Run::flags).unwrap_or_default();
        let results = self.results();
        if results.contains("...") {
            flags += &format!(" --print-limit {PRINT_LIMIT}");
        }
        let mut header = String::new();
        for (key, words) in [("args", inputs), ("flags", flags)] {
            if !words.is_empty() {
                header += &format!("-- {key}:{words}\n");
            }
        }
        let remark = self
            .describe()
            .map(|finding| format!("-- Found that {finding}.\n"));
        header + &results + &remark.unwrap_or_default() + &self.sample.text
    }

    fn results(&self) -> String {
        let Ok(profile) = &self.report.profile else {
            return String::new();
        };
        // Only a run can tell whether `name` ends in reasonable time.
        let ends_by_name = self.verdicts().any(|(run, verdict)| {
            run.strategy == Strategy::Name && !matches!(verdict, Verdict::Inconclusive(_))
        });
        let lazy = if ends_by_name { "lazy" } else { "need" };
        let line = |(key, denotation): (&str, &Denotation)| match denotation.printed()? {
            // An engine is free to run for ever instead.
            "⊥" => Some(format!("-- {key}: diverges\n")),
            text => Some(format!("-- {key}: {text}\n")),
        };
        let both = [("value", &profile.eager), (lazy, &profile.lazy)];
        both.into_iter().filter_map(line).collect()
    }
}
