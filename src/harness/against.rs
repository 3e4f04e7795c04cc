//! Somebody else's implementation against the denotation.
//!
//! Where the denotation is a value, the command must print it and succeed; white space does not
//! count. Where it is ⊥, the command must not print a value. Exit code 4 means a limit, as ours.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use pcf_syntax::Strategy;

use super::{Denotation, Failure, Job, Verdict, abridged};
use crate::cli::{Exit, Status, output};

/// More output than any expected result has.
const MOST_OUTPUT: u64 = 1 << 20;
/// How long to wait for a program that is allowed to run for ever.
const PATIENCE_WITH_BOTTOM: Duration = Duration::from_millis(500);

struct Answer {
    /// `None` if the time ran out.
    status: Option<ExitStatus>,
    output: String,
    complaint: String,
}

/// Refuses a command that cannot be run at all, which would otherwise fail on every program.
pub fn try_out(command: &str, seconds: u64) -> Status {
    let refuse = |why: &str| Err(Exit::Usage.because(format!("cannot run `{command}`: {why}")));
    if !command.contains("{}") {
        return refuse("it needs a {} to stand for the program's file");
    }
    match ask(command, "1\n", Duration::from_secs(seconds)) {
        Err(cause) => refuse(&output::reason(&cause)),
        // The shell's codes for a command that it cannot start.
        Ok(answer) if matches!(answer.status.and_then(|it| it.code()), Some(126 | 127)) => {
            refuse(&abridged(&answer.complaint))
        }
        Ok(_) => Ok(()),
    }
}

pub fn judge(command: &str, job: &Job, strategy: Strategy, denotation: &Denotation) -> Verdict {
    let inconclusive = |reason: &str| Verdict::Inconclusive(reason.into());
    let Some(expected) = denotation.printed().filter(|text| !text.contains("...")) else {
        return inconclusive("the denotation is not known in full");
    };
    let is_total = matches!(denotation, Denotation::Value(_));
    let patience = if is_total {
        Duration::from_secs(job.seconds)
    } else {
        PATIENCE_WITH_BOTTOM
    };
    let Answer {
        status,
        output,
        complaint,
    } = match ask(command, &job.text, patience) {
        Ok(answer) => answer,
        Err(cause) => return Verdict::Fails(Failure::Error(format!("cannot run it: {cause}"))),
    };
    let letters = |text: &str| text.split_whitespace().collect::<String>();
    let is_same = letters(&output) == letters(expected);
    let Some(status) = status else {
        return match is_total && strategy != Strategy::Name {
            true => Verdict::Fails(Failure::Hang(job.seconds)),
            false => inconclusive("out of time"),
        };
    };
    match status.code() {
        Some(4) => inconclusive("it reached a limit"),
        Some(0) if is_same || expected == "⊥" && output.trim().is_empty() => Verdict::Agrees,
        Some(0) if output.trim().is_empty() => Verdict::Fails(Failure::Gives("nothing".into())),
        Some(0) => Verdict::Fails(Failure::Gives(output.trim().into())),
        _ if is_total => Verdict::Fails(Failure::Crash(format!("{status}: {complaint}"))),
        _ if is_same || expected == "⊥" => Verdict::Agrees,
        _ => inconclusive("it stopped at a fault"),
    }
}

fn ask(command: &str, text: &str, patience: Duration) -> io::Result<Answer> {
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("program.pcf");
    fs::write(&file, text)?;
    // The limit on CPU time ends a command that outlives us.
    let seconds = 10 * (patience.as_secs() + 1);
    let script = format!(
        "ulimit -t {seconds} 2>/dev/null; {}",
        with_file(command, &file)
    );
    let mut shell = Command::new("sh");
    shell.args(["-c", &script]).env("PCF_FILE", &file);
    shell
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut shell, 0);
    let mut child = shell.spawn()?;
    let (output, complaint) = (child.stdout.take(), child.stderr.take());
    thread::scope(|scope| {
        let (output, complaint) = (
            scope.spawn(|| drain(output)),
            scope.spawn(|| drain(complaint)),
        );
        let status = wait(&mut child, patience);
        end_with_descendants(&mut child);
        Ok(Answer {
            status: status?,
            output: output.join().unwrap_or_default(),
            complaint: complaint.join().unwrap_or_default().trim().into(),
        })
    })
}

/// A name that the shell could read as code comes by the environment instead.
fn with_file(command: &str, file: &Path) -> String {
    let is_plain = |name: &&str| {
        name.chars()
            .all(|c| c.is_alphanumeric() || "/._-".contains(c))
    };
    if let Some(name) = file.to_str().filter(is_plain) {
        return command.replace("{}", name);
    }
    let bare = command.replace("'{}'", "{}").replace("\"{}\"", "{}");
    bare.replace("{}", "\"$PCF_FILE\"")
}

fn drain(pipe: Option<impl Read>) -> String {
    let mut bytes = Vec::new();
    if let Some(mut pipe) = pipe {
        let _ = pipe.by_ref().take(MOST_OUTPUT).read_to_end(&mut bytes);
        let _ = io::copy(&mut pipe, &mut io::sink());
    }
    String::from_utf8_lossy(&bytes).into()
}

fn wait(child: &mut Child, patience: Duration) -> io::Result<Option<ExitStatus>> {
    let start = Instant::now();
    loop {
        let status = child.try_wait()?;
        if status.is_some() || start.elapsed() > patience {
            return Ok(status);
        }
        thread::sleep(Duration::from_micros(500) + start.elapsed() / 16);
    }
}

fn end_with_descendants(child: &mut Child) {
    // SAFETY: `kill` touches no memory. The child leads a group of its own, made for it above.
    #[cfg(unix)]
    unsafe {
        libc::kill(-(child.id() as libc::pid_t), libc::SIGKILL)
    };
    let _ = child.kill();
    let _ = child.wait();
}
