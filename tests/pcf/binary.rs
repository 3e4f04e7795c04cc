//! Runs the binary as a user would.
//!
//! ```text
//! pcf(&["run", "-e", "1 + 2"]).prints("3");
//! let folder = Folder::with(&[("a.pcf", "1 / 0")]);
//! folder.pcf(&["run", "a.pcf"]).exits(3).prints("⊥").says("a.pcf:1:1");
//! ```
#![allow(dead_code, reason = "which parts are used depends on the features")]

use std::fs;
use std::io::{Seek, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

pub const PCF: &str = env!("CARGO_BIN_EXE_pcf");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The fastest first.
pub const ENGINES: &[&str] = match pcf_compiler::HAS_NATIVE {
    true => &["native", "vm", "machine", "denotational"],
    false => &["vm", "machine", "denotational"],
};

/// How a process ended, and what it wrote.
#[derive(Debug)]
pub struct Ended {
    pub command: String,
    /// `None` after a signal.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A scratch folder, removed when it is dropped.
pub struct Folder(tempfile::TempDir);

/// Runs in the repository's root.
pub fn pcf(arguments: &[&str]) -> Ended {
    finish(Command::new(PCF).args(arguments).current_dir(ROOT), b"")
}

/// Runs a command to its end. One that spins is killed after two minutes of its own CPU time.
pub fn finish(command: &mut Command, input: &[u8]) -> Ended {
    let mut stdin = tempfile::tempfile().unwrap();
    stdin.write_all(input).unwrap();
    stdin.rewind().unwrap();
    let limit = libc::rlimit {
        rlim_cur: 120,
        rlim_max: 120,
    };
    // SAFETY: `setrlimit` is a bare system call, which may be made between `fork` and `exec`.
    unsafe {
        command.pre_exec(move || {
            libc::setrlimit(libc::RLIMIT_CPU, &limit);
            Ok(())
        });
    }
    let output = command.stdin(stdin).output().unwrap();
    let words: Vec<_> = command
        .get_args()
        .map(|word| word.to_string_lossy())
        .collect();
    Ended {
        command: words.join(" "),
        code: output.status.code(),
        stdout: String::from_utf8_lossy(&output.stdout).into(),
        stderr: String::from_utf8_lossy(&output.stderr).into(),
    }
}

/// Whether a test that needs this program can run. Under CI, it must.
pub fn has_tool(name: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&path).any(|folder| folder.join(name).is_file());
    assert!(
        found || std::env::var_os("CI").is_none(),
        "{name} is not installed"
    );
    found
}

/// The files in a folder and below it, sorted.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    let paths = entries.map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths
        .flat_map(|path| {
            if path.is_dir() {
                files_under(&path)
            } else {
                vec![path]
            }
        })
        .collect();
    files.sort();
    files
}

/// Checks those files whose path contains `$ONLY`, on all cores, and fails with every complaint.
pub fn check_each(files: &[PathBuf], complaints_of: impl Fn(&Path) -> Vec<String> + Sync) {
    assert!(!files.is_empty());
    let only = std::env::var("ONLY").unwrap_or_default();
    let queue = Mutex::new(
        files
            .iter()
            .filter(|file| file.to_string_lossy().contains(&only)),
    );
    let next = || queue.lock().unwrap().next();
    let work = || -> Vec<String> {
        std::iter::from_fn(next)
            .flat_map(|file| complaints_of(file))
            .collect()
    };
    let complaints: Vec<_> = std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .flat_map(|worker| worker.join().unwrap())
            .collect()
    });
    assert!(complaints.is_empty(), "\n{}\n", complaints.join("\n"));
}

impl Ended {
    #[track_caller]
    pub fn exits(self, code: i32) -> Ended {
        assert_eq!(self.code, Some(code), "{self}");
        self
    }

    /// Standard output is this, but for its last line end.
    #[track_caller]
    pub fn prints(self, text: &str) -> Ended {
        assert!(
            self.stdout.strip_suffix('\n').unwrap_or(&self.stdout) == text,
            "wanted {text}\n{self}"
        );
        self
    }

    /// Standard output contains this.
    #[track_caller]
    pub fn shows(self, text: &str) -> Ended {
        assert!(self.stdout.contains(text), "wanted {text}\n{self}");
        self
    }

    /// Standard error contains this.
    #[track_caller]
    pub fn says(self, text: &str) -> Ended {
        assert!(self.stderr.contains(text), "wanted {text}\n{self}");
        self
    }
}

impl std::fmt::Display for Ended {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Ended {
            command,
            code,
            stdout,
            stderr,
        } = self;
        let end = code.map_or("a signal".into(), |code| format!("exit {code}"));
        write!(
            f,
            "`{command:.300}` ended with {end}\n{stdout:.2000}{stderr:.2000}"
        )
    }
}

impl Folder {
    /// With these files in it, by name and text.
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Runs in this folder.
    pub fn pcf(&self, arguments: &[&str]) -> Ended {
        self.piped(arguments, "")
    }

    /// Runs in this folder, with `input` as standard input.
    pub fn piped(&self, arguments: &[&str], input: &str) -> Ended {
        finish(self.command(PCF).args(arguments), input.as_bytes())
    }

    /// Runs a script in this folder, with `pcf` on the path.
    pub fn shell(&self, script: &str) -> Ended {
        finish(self.command("sh").args(["-c", script]), b"")
    }

    /// A command whose working folder and home this is.
    pub fn command(&self, program: &str) -> Command {
        let ours = Path::new(PCF).parent().unwrap().display();
        let mut command = Command::new(program);
        command
            .current_dir(&self.0)
            .env("HOME", self.0.path())
            .env_remove("XDG_STATE_HOME");
        command.env("PATH", format!("{ours}:{}", std::env::var("PATH").unwrap()));
        command
    }
}
