//! What a whole process costs, as the kernel counts it.

use std::io::Read;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::Duration;

#[derive(Clone, Copy)]
pub struct Usage {
    /// User and system time together.
    pub cpu: Duration,
    pub peak_bytes: u64,
}

impl Usage {
    pub const WORST: Usage = Usage {
        cpu: Duration::MAX,
        peak_bytes: u64::MAX,
    };
}

/// Runs the command, which must succeed and print `expected`.
pub fn process(mut command: Command, expected: &str) -> Result<Usage, String> {
    let started = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn();
    let problem = |cause| format!("cannot run {command:?}: {cause}");
    let mut child = started.map_err(problem)?;
    let mut printed = String::new();
    let mut stdout = child.stdout.take().expect("a pipe");
    stdout.read_to_string(&mut printed).map_err(problem)?;

    let mut status = 0;
    // SAFETY: `rusage` is plain integers, and `wait4` writes only through the two pointers.
    let (waited, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (
            libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage),
            usage,
        )
    };
    if waited < 0 {
        return Err(problem(std::io::Error::last_os_error()));
    }
    if status != 0 || printed.trim() != expected {
        return Err(format!(
            "{command:?} should print {expected}, but printed {printed:?} (wait status {status})"
        ));
    }
    let time = |t: libc::timeval| Duration::new(t.tv_sec as u64, t.tv_usec as u32 * 1000);
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    Ok(Usage {
        cpu: time(usage.ru_utime) + time(usage.ru_stime),
        peak_bytes: usage.ru_maxrss as u64 * unit,
    })
}

/// The time of every phase of a `pcf run` but the run itself, as `--stats` gives it.
pub fn compiling(mut command: Command) -> Result<Duration, String> {
    let output = command.arg("--stats").output();
    let output = output.map_err(|cause| format!("cannot run {command:?}: {cause}"))?;
    let statistics = String::from_utf8_lossy(&output.stderr);
    let phases: Vec<f64> = (statistics.lines())
        .filter(|line| !line.starts_with("run "))
        .filter_map(|line| line.strip_suffix(" ms")?.rsplit(' ').next()?.parse().ok())
        .collect();
    if phases.is_empty() {
        return Err(format!("{command:?} gave no times:\n{statistics}"));
    }
    Ok(Duration::from_secs_f64(phases.iter().sum::<f64>() / 1000.0))
}

/// Gives the process all the stack that the system allows.
pub fn lift_stack_limit(command: &mut Command) {
    // SAFETY: between fork and exec, this makes two system calls and allocates nothing.
    unsafe {
        command.pre_exec(|| {
            let mut limit = libc::rlimit {
                rlim_cur: 0,
                rlim_max: 0,
            };
            libc::getrlimit(libc::RLIMIT_STACK, &mut limit);
            limit.rlim_cur = limit.rlim_max;
            libc::setrlimit(libc::RLIMIT_STACK, &limit);
            Ok(())
        });
    }
}
