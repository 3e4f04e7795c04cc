//! Many random programs, on a worker for each core. A finding is shrunk, saved and reported, and
//! the campaign goes on.
//!
//! A program, and the runs made of it, depend only on the seed and on the program's number.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;

use fastrand::Rng;
use pcf_semantics::random::{self, Dialect, Sample};
use pcf_syntax::Strategy;

use super::case::Case;
use super::tally::Tally;
use super::witnesses::{WITNESSES, every_run};
use super::worker::Worker;
use super::{Run, Runner};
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

impl Campaign {
    pub fn run(&self) -> Status<Tally> {
        let numbers = Mutex::new(self.numbers.clone());
        let tally = Mutex::new(Tally::default());
        let (stop, findings) = (AtomicBool::new(false), AtomicUsize::new(0));
        let progress = Progress::new("programs", Some(self.numbers.end - self.numbers.start));
        let next = || match stop.load(Ordering::SeqCst) {
            true => None,
            false => numbers.lock().unwrap().next(),
        };
        let work = || -> Status {
            let mut worker = Worker::default();
            while let Some(number) = next() {
                let (sample, runs) = self.draw(number);
                let mut case = Case::examine(sample, runs, self.seconds, &mut worker)?;
                progress.set(tally.lock().unwrap().add(&case.runs, &case.report));
                if let Some(folder) = &self.emit {
                    self.write(folder, number, case.file())?;
                }
                if case.finding().is_none() {
                    continue;
                }
                stop.fetch_or(self.fail_fast, Ordering::SeqCst);
                let earlier = findings.fetch_add(1, Ordering::SeqCst);
                progress.remark(format!("{} with findings", earlier + 1));
                if earlier < self.shrink {
                    case = case.shrunk(self.seconds, &mut worker);
                }
                let path = self.write(&self.save, number, case.file())?;
                let finding = case.describe().unwrap_or_default();
                progress.around(|| output::line(format!("{}: {finding}", path.display())))?;
            }
            Ok(())
        };
        let work = || work().inspect_err(|_| stop.store(true, Ordering::SeqCst));
        thread::scope(|scope| {
            // If the system has fewer threads to give, those that it gave do all the work.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
            let others: Vec<_> = (1..self.workers).map_while(spawn).collect();
            let ours = work();
            let theirs = others.into_iter().map(|other| other.join().unwrap());
            theirs.fold(ours, Result::and)
        })?;
        Ok(tally.into_inner().unwrap())
    }

    /// How the last line of a summary starts.
    pub fn title(&self, programs: u64) -> String {
        let ending = if programs == 1 { "" } else { "s" };
        format!("{programs} program{ending} from seed {}", self.seed)
    }

    fn draw(&self, number: u64) -> (Sample, Vec<Run>) {
        let start = Rng::with_seed(self.seed).u64(..);
        let mut dice = Rng::with_seed(Rng::with_seed(start.wrapping_add(number)).u64(..));
        let sample = random::generate(dice.u64(..), self.dialect);
        (sample, self.runs(&mut dice))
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
