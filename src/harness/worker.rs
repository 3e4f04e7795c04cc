//! A worker is this same executable, run as `pcf worker`. It reads a [`Job`] a line and writes an
//! [`Event`] a line, both as JSON. It times itself, so it also ends if its parent is gone.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{self, Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;
use std::{env, panic, thread};

use serde::{Deserialize, Serialize};

use super::{Failure, Job, Profile, Report, Runner, Verdict, trial};
use crate::cli::{Exit, Status, output};

#[derive(Deserialize, Serialize)]
pub enum Event {
    Rejected(String),
    Profile(Profile),
    Verdict(Verdict),
    /// The worker's last words.
    Died(Failure),
}

/// Starts a process when it needs one, and another when that one dies.
#[derive(Default)]
pub struct Worker(Option<Process>);

struct Process {
    child: Child,
    jobs: ChildStdin,
    events: BufReader<ChildStdout>,
}

impl Worker {
    pub fn examine(&mut self, job: &Job) -> Status<Report> {
        let mut verdicts = Vec::new();
        let mut left = job.clone();
        let mut first_profile = None;
        loop {
            self.send(&left)?;
            let profile = match self.receive() {
                Event::Profile(profile) => Ok(first_profile.get_or_insert(profile).clone()),
                Event::Rejected(why) => Err(Failure::Error(why)),
                Event::Died(failure) | Event::Verdict(Verdict::Fails(failure)) => Err(failure),
                Event::Verdict(_) => unreachable!("the profile comes first"),
            };
            while profile.is_ok() && self.0.is_some() && !left.runs.is_empty() {
                left.runs.remove(0);
                verdicts.push(match self.receive() {
                    Event::Verdict(verdict) => verdict,
                    Event::Died(failure) => Verdict::Fails(failure),
                    Event::Profile(_) | Event::Rejected(_) => unreachable!("it comes only once"),
                });
            }
            if profile.is_err() || left.runs.is_empty() {
                return Ok(Report { profile, verdicts });
            }
        }
    }

    fn send(&mut self, job: &Job) -> Status {
        let process = match &mut self.0 {
            Some(process) => process,
            None => self.0.insert(Process::start().map_err(|cause| {
                Exit::Usage.because(format!("cannot start a worker: {}", output::reason(&cause)))
            })?),
        };
        // If it has died, reading from it will say how.
        let _ = process.jobs.write_all(&line_of(job));
        Ok(())
    }

    fn receive(&mut self) -> Event {
        let mut process = self.0.take().expect("a job was sent");
        let mut line = String::new();
        let _ = process.events.read_line(&mut line);
        match serde_json::from_str(&line) {
            Ok(Event::Died(failure)) => Event::Died(failure),
            Ok(event) => {
                self.0 = Some(process);
                event
            }
            Err(_) if !line.is_empty() => Event::Died(Failure::Crash(format!("it wrote {line}"))),
            Err(_) => Event::Died(Failure::Crash(match process.child.wait() {
                Ok(status) => status.to_string(),
                Err(cause) => output::reason(&cause),
            })),
        }
    }
}

impl Process {
    fn start() -> io::Result<Process> {
        let mut command = Command::new(env::current_exe()?);
        command
            .arg("worker")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = command.spawn()?;
        Ok(Process {
            jobs: child.stdin.take().expect("it is piped"),
            events: BufReader::new(child.stdout.take().expect("it is piped")),
            child,
        })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn line_of(message: &impl Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(message).expect("it is plain data");
    line.push(b'\n');
    line
}

/// How many seconds a run may take, or 0 while there is no job.
static ALLOWED_SECONDS: AtomicU64 = AtomicU64::new(0);
/// Tenths of a second since the last event. Counting them leaves out any time spent suspended.
static TICKS: AtomicU64 = AtomicU64::new(0);

/// The whole life of a worker.
pub fn serve() -> Status {
    panic::set_hook(Box::new(|panic| die(Failure::Crash(panic.to_string()))));
    thread::spawn(watch);
    for line in io::stdin().lock().lines().map_while(Result::ok) {
        let job: Job = serde_json::from_str(&line)
            .map_err(|_| Exit::Usage.because("this command is for `verify` and `fuzz` to run"))?;
        // A command is timed where it is run, so that it can be ended too.
        let is_command = job
            .runs
            .iter()
            .any(|run| matches!(run.by, Runner::Command(_)));
        let allowed = job.seconds.saturating_add(if is_command { 10 } else { 0 });
        TICKS.store(0, Ordering::SeqCst);
        ALLOWED_SECONDS.store(allowed, Ordering::SeqCst);
        trial::examine(&job, tell);
        ALLOWED_SECONDS.store(0, Ordering::SeqCst);
    }
    Ok(())
}

fn tell(event: Event) {
    TICKS.store(0, Ordering::SeqCst);
    if io::stdout().write_all(&line_of(&event)).is_err() {
        process::exit(0);
    }
}

fn die(failure: Failure) -> ! {
    tell(Event::Died(failure));
    process::exit(0)
}

fn watch() {
    loop {
        thread::sleep(Duration::from_millis(100));
        let seconds = ALLOWED_SECONDS.load(Ordering::SeqCst);
        if TICKS.fetch_add(1, Ordering::SeqCst) / 10 >= seconds && seconds > 0 {
            die(Failure::Hang(seconds));
        }
    }
}
