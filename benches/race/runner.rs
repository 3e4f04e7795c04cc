//! Who runs in the race, and how each is built and started.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::measure;
use crate::suite::Benchmark;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Runner {
    Native,
    Vm,
    OcamlNative,
    OcamlBytecode,
    Ghc,
    Chez,
}

/// A runner that is ready to start on one program, with its default or its tuned settings.
#[derive(Clone)]
pub struct Setup {
    pub runner: Runner,
    pub tuned: bool,
    words: Vec<OsString>,
    ocaml_settings: Option<&'static str>,
}

impl Runner {
    pub fn for_program(benchmark: &Benchmark, engine: Option<&str>) -> Vec<Runner> {
        let mut runners = Vec::new();
        if engine != Some("vm") {
            runners.extend([
                Runner::Native,
                Runner::OcamlNative,
                Runner::Ghc,
                Runner::Chez,
            ]);
        }
        if engine != Some("native") && Runner::OcamlBytecode.has(benchmark) {
            runners.extend([Runner::Vm, Runner::OcamlBytecode]);
        }
        runners.retain(|runner| runner.has(benchmark));
        runners
    }

    pub fn is_pcf(self) -> bool {
        matches!(self, Runner::Native | Runner::Vm)
    }

    pub fn name(self) -> &'static str {
        match self {
            Runner::Native | Runner::Vm => "pcf",
            Runner::OcamlNative => "ocamlopt",
            Runner::OcamlBytecode => "ocamlc",
            Runner::Ghc => "GHC",
            Runner::Chez => "Chez",
        }
    }

    /// Builds the program, unless the cache has it, and returns the ways to run it.
    pub fn prepare(
        self,
        benchmark: &Benchmark,
        pcf: &Path,
        cache: &Path,
    ) -> Result<Vec<Setup>, String> {
        let source = benchmark.source(self.extension());
        let folder = cache.join(benchmark.id()).join(self.name());
        let setup = |program: &Path, words: &[&str], ocaml_settings| Setup {
            runner: self,
            tuned: false,
            words: [program.into()]
                .into_iter()
                .chain(words.iter().map(Into::into))
                .collect(),
            ocaml_settings,
        };
        let both = |default, tuned| {
            vec![
                default,
                Setup {
                    tuned: true,
                    ..tuned
                },
            ]
        };
        let built = folder.join("program");
        let file = source.to_string_lossy();
        Ok(match self {
            Runner::Native => vec![setup(pcf, &["run", "--engine", "native", &file], None)],
            Runner::Vm => vec![setup(pcf, &["run", "--engine", "vm", &file], None)],
            Runner::OcamlNative => {
                build(
                    "ocamlopt -unsafe -inline 200",
                    "ocaml-nox",
                    &source,
                    &folder,
                )?;
                both(setup(&built, &[], None), setup(&built, &[], Some("s=4M")))
            }
            Runner::OcamlBytecode => {
                build("ocamlc -unsafe", "ocaml-nox", &source, &folder)?;
                let tuned = setup(&built, &[], Some("l=1000M,s=4M"));
                both(setup(&built, &[], Some("l=1000M")), tuned)
            }
            Runner::Ghc => {
                build("ghc -O2 -rtsopts", "ghc", &source, &folder)?;
                let tuned = setup(&built, &["+RTS", "-A32m", "-RTS"], None);
                both(setup(&built, &[], None), tuned)
            }
            Runner::Chez => {
                version("chezscheme", "chezscheme")?;
                let words = ["--optimize-level", "3", "--program", &file];
                vec![setup(Path::new("chezscheme"), &words, None)]
            }
        })
    }

    fn has(self, benchmark: &Benchmark) -> bool {
        benchmark.source(self.extension()).exists()
    }

    fn extension(self) -> &'static str {
        match self {
            Runner::Native | Runner::Vm => "pcf",
            Runner::OcamlNative | Runner::OcamlBytecode => "ml",
            Runner::Ghc => "hs",
            Runner::Chez => "ss",
        }
    }
}

impl Setup {
    pub fn command(&self, input: &str) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).arg(input);
        command.env_remove("GHCRTS").env_remove("OCAMLRUNPARAM");
        if let Some(settings) = self.ocaml_settings {
            command.env("OCAMLRUNPARAM", settings);
        }
        if !self.runner.is_pcf() {
            measure::lift_stack_limit(&mut command);
        }
        command
    }
}

/// Compiles a copy of `source` in `folder`, as these compilers leave files beside their input.
fn build(compiler: &str, package: &str, source: &Path, folder: &Path) -> Result<(), String> {
    let problem = |cause| format!("cannot build {} with {compiler}: {cause}", source.display());
    let (program, flags) = compiler.split_once(' ').expect("a compiler and its flags");
    let text = fs::read_to_string(source).map_err(problem)?;
    let recipe = format!("{compiler}\n{}\n{text}", version(program, package)?);
    let stamp = folder.join("built-from");
    if fs::read_to_string(&stamp).is_ok_and(|last| last == recipe) {
        return Ok(());
    }
    eprintln!("building {} with {program}", source.display());
    let copy = source.file_name().expect("a file");
    let _ = fs::remove_dir_all(folder);
    fs::create_dir_all(folder).map_err(problem)?;
    fs::write(folder.join(copy), text).map_err(problem)?;
    let mut command = Command::new(program);
    command
        .current_dir(folder)
        .args(flags.split(' '))
        .arg(copy)
        .args(["-o", "program"]);
    let output = command.output().map_err(problem)?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        return Err(problem(std::io::Error::other(complaint)));
    }
    fs::write(stamp, recipe).map_err(problem)
}

fn version(program: &str, package: &str) -> Result<String, String> {
    let output = Command::new(program)
        .arg("--version")
        .output()
        .map_err(|cause| {
            format!(
                "cannot start the peer `{program}`: {cause}\n\
             On Debian or Ubuntu, install it with `sudo apt-get install {package}`."
            )
        })?;
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
