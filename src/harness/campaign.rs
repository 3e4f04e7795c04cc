//! Many random programs, on a worker for each core. A finding is shrunk, saved and reported, and
//! the campaign goes on.
//!
//! A program, and the runs made of it, depend only on the seed and on the program's number.

use std::fs;
use std::mem::discriminant;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use fastrand::Rng;
use pcf_semantics::random::{self, Dialect, Sample};
use pcf_syntax::Strategy;

use super::tally::Tally;
use super::trial::PRINT_LIMIT;
use super::witnesses::{WITNESSES, every_run};
use super::worker::Worker;
use super::{Denotation, Failure, Job, Report, Run, Runner, Verdict, abridged};
use crate::cli::destination::Destination;
use crate::cli::progress::Progress;
use crate::cli::{Exit, Status, output};

pub struct Campaign {
    pub seed: u64,
    pub numbers: Range<u64>,
    pub dialect: Dialect,
    pub strategies: Vec<Strategy>,
    /// Whether each program gets only a few of the runs.
    pub sample: bool,
    /// Whether every run with a collector is under stress, rather than half of them.
    pub gc_stress: bool,
    pub against: Option<String>,
    pub workers: usize,
    pub seconds: u64,
    /// How many findings are shrunk.
    pub shrink: usize,
    pub fail_fast: bool,
    pub emit: Option<PathBuf>,
    pub save: PathBuf,
}

/// The first thing that went wrong with a program.
struct Finding {
    /// None if it is the front end or the reference that failed.
    run: Option<Run>,
    failure: Failure,
}

const MOST_SHRINKING: Duration = Duration::from_secs(60);

impl Campaign {
    pub fn run(&self) -> Status<Tally> {
        let numbers = Mutex::new(self.numbers.clone());
        let tally = Mutex::new(Tally::default());
        let (stop, findings) = (AtomicBool::new(false), AtomicUsize::new(0));
        let progress = Progress::new("programs", Some(self.numbers.end - self.numbers.start));
        let next = || {
            numbers
                .lock()
                .unwrap()
                .next()
                .filter(|_| !stop.load(Ordering::SeqCst))
        };
        let work = || -> Status {
            let mut worker = Worker::default();
            while let Some(number) = next() {
                let (sample, job) = self.draw(number);
                let report = worker.examine(&job)?;
                progress.set(tally.lock().unwrap().add(&job, &report));
                if let Some(folder) = &self.emit {
                    self.write(folder, number, case_file(&sample, &report, None))?;
                }
                if let Some(finding) = first_finding(&job, &report) {
                    stop.fetch_or(self.fail_fast, Ordering::SeqCst);
                    let earlier = findings.fetch_add(1, Ordering::SeqCst);
                    progress.remark(format!("{} with findings", earlier + 1));
                    let found = (sample, report, finding);
                    let line = self.record(number, found, earlier < self.shrink, &mut worker)?;
                    progress.around(|| output::line(line))?;
                }
            }
            Ok(())
        };
        let work = || work().inspect_err(|_| stop.store(true, Ordering::SeqCst));
        thread::scope(|scope| {
            // If the system has fewer threads to give, those that it gave do all the work.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
            let others: Vec<_> = (1..self.workers).map_while(spawn).collect();
            let ours = work();
            others
                .into_iter()
                .map(|other| other.join().unwrap())
                .fold(ours, Result::and)
        })?;
        Ok(tally.into_inner().unwrap())
    }

    fn draw(&self, number: u64) -> (Sample, Job) {
        let start = Rng::with_seed(self.seed).u64(..);
        let mut dice = Rng::with_seed(Rng::with_seed(start.wrapping_add(number)).u64(..));
        let sample = random::generate(dice.u64(..), self.dialect);
        let job = self.job(&sample, self.runs(&mut dice));
        (sample, job)
    }

    fn job(&self, sample: &Sample, runs: Vec<Run>) -> Job {
        Job {
            text: sample.text.clone(),
            term: None,
            inputs: sample.inputs.iter().map(ToString::to_string).collect(),
            runs,
            limits: None,
            seconds: self.seconds,
        }
    }

    fn runs(&self, dice: &mut Rng) -> Vec<Run> {
        let mut percent = |chance| dice.u32(..100) < chance;
        if let Some(command) = &self.against {
            return vec![Run {
                by: Runner::Command(command.clone()),
                strategy: self.strategies[0],
                optimise: true,
                gc_stress: false,
                metered: false,
            }];
        }
        let mut runs = every_run(&self.strategies, true);
        if self.sample {
            // One compilation serves them all. `name` has little code of its own.
            let strategy = match self.strategies[..] {
                [only] => only,
                _ if percent(40) => Strategy::Value,
                _ if percent(75) => Strategy::Need,
                _ => Strategy::Name,
            };
            let optimise = percent(80);
            runs.retain(|run| {
                let Runner::Witness(index) = run.by else {
                    return true;
                };
                let witness = &WITNESSES[index];
                run.strategy == strategy
                    && (run.optimise == optimise || !witness.is_compiled())
                    && percent(witness.share)
            });
        }
        let metered = percent(25);
        for run in &mut runs {
            run.gc_stress &= percent(50) || self.gc_stress;
            run.metered = metered;
        }
        runs
    }

    /// Saves a finding, and says what and where it is.
    fn record(
        &self,
        number: u64,
        (mut sample, mut report, mut finding): (Sample, Report, Finding),
        shrink: bool,
        worker: &mut Worker,
    ) -> Status<String> {
        if shrink {
            let (deadline, mut status) = (Instant::now() + MOST_SHRINKING, Ok(()));
            let kind = discriminant(&finding.failure);
            let runs: Vec<_> = finding.run.iter().cloned().collect();
            sample = random::shrink(sample, |smaller| {
                if Instant::now() > deadline || status.is_err() {
                    return false;
                }
                let mut job = self.job(smaller, runs.clone());
                // Smaller programs come by the hundred, and many of a hang's hang too.
                job.seconds = job.seconds.min(2);
                let Ok(again) = worker.examine(&job).map_err(|exit| status = Err(exit)) else {
                    return false;
                };
                let same = first_finding(&job, &again).filter(|same| {
                    discriminant(&same.failure) == kind && same.run.is_some() == !runs.is_empty()
                });
                same.map(|same| (report, finding) = (again, same)).is_some()
            });
            status?;
        }
        let path = self.write(
            &self.save,
            number,
            case_file(&sample, &report, Some(&finding)),
        )?;
        Ok(format!("{}: {}", path.display(), finding.describe(&report)))
    }

    fn write(&self, folder: &Path, number: u64, text: String) -> Status<PathBuf> {
        fs::create_dir_all(folder).map_err(|cause| {
            let (folder, reason) = (folder.display(), output::reason(&cause));
            Exit::Usage.because(format!("cannot make the folder {folder}: {reason}"))
        })?;
        let path = folder.join(format!("{}-{number}.pcf", self.seed));
        Destination::new(&path, None)?.write(text)?;
        Ok(path)
    }
}

fn first_finding(job: &Job, report: &Report) -> Option<Finding> {
    let (run, failure) = match &report.profile {
        Err(failure) => (None, failure.clone()),
        Ok(profile) if profile.is_inconsistent => {
            let lazy = profile.lazy.printed().unwrap_or_default();
            (
                None,
                Failure::Gives(format!("{lazy} lazily, but another value eagerly")),
            )
        }
        Ok(_) => job
            .runs
            .iter()
            .zip(&report.verdicts)
            .find_map(|pair| match pair {
                (run, Verdict::Fails(failure)) => Some((Some(run.clone()), failure.clone())),
                _ => None,
            })?,
    };
    Some(Finding { run, failure })
}

impl Finding {
    fn describe(&self, report: &Report) -> String {
        let (Some(run), Ok(profile)) = (&self.run, &report.profile) else {
            return format!("the front end or the reference {}", self.failure);
        };
        let expected = abridged(profile.under(run.strategy).printed().unwrap_or("unknown"));
        let (name, flags) = (abridged(run.name()), run.flags());
        let fuel = if run.metered { " --fuel" } else { "" };
        let (strategy, failure) = (run.strategy, &self.failure);
        format!(
            "under {strategy} the denotation is {expected}, and `{name}{flags}{fuel}` {failure}"
        )
    }
}

/// The program under a header that says what it must give, as in `tests/cases`.
fn case_file(sample: &Sample, report: &Report, finding: Option<&Finding>) -> String {
    let mut header = Vec::new();
    let inputs: Vec<_> = sample.inputs.iter().map(ToString::to_string).collect();
    header.extend((!inputs.is_empty()).then(|| format!("args: {}", inputs.join(" "))));
    let run = finding.and_then(|finding| finding.run.as_ref());
    let mut flags = run.map(Run::flags).unwrap_or_default();
    let mut results = Vec::new();
    if let Ok(profile) = &report.profile {
        for (key, denotation) in [("value", &profile.eager), ("lazy", &profile.lazy)] {
            results.extend(match denotation {
                // An engine is free to run for ever instead.
                Denotation::Partial(text) if text == "⊥" => Some(format!("{key}: diverges")),
                _ => denotation.printed().map(|text| format!("{key}: {text}")),
            });
        }
    }
    if results.iter().any(|result| result.contains("...")) {
        flags += &format!(" --print-limit {PRINT_LIMIT}");
    }
    header.extend((!flags.is_empty()).then(|| format!("flags:{flags}")));
    header.extend(results);
    header.extend(finding.map(|finding| format!("Found that {}.", finding.describe(report))));
    let header: String = header.iter().map(|line| format!("-- {line}\n")).collect();
    header + &sample.text
}
