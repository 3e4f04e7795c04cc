//! The operands of a command: `FILE`, `-e TERM` and the integers, and the program that they make.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read};
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use pcf_semantics::operational::Subject;
use pcf_syntax::limits::MAX_SOURCE_BYTES;
use pcf_syntax::outcome::Limits;
use pcf_syntax::{Diagnostic, IBig, Program, Source, Span, Strategy};

use super::destination::Destination;
use super::language::{Extension, Language};
use super::{Exit, Status, output};
use crate::engine;
use crate::package::{self, Flaw, Package};

/// `[FILE] [-e TERM]`, for a command that takes no integers.
#[derive(Args, Clone, Debug)]
pub struct Input {
    /// The program; - is standard input
    #[arg(value_hint = ValueHint::FilePath, allow_negative_numbers = true)]
    pub file: Option<PathBuf>,
    /// Use this in place of the final term, with or without a FILE
    #[arg(short = 'e', long = "eval", allow_hyphen_values = true)]
    pub term: Option<String>,
}

/// `[FILE] [INT...] [-e TERM]`.
#[derive(Args, Clone, Debug)]
pub struct Operands {
    #[command(flatten)]
    pub input: Input,
    /// Integers to apply the final term to
    #[arg(value_name = "INT", allow_negative_numbers = true)]
    pub words: Vec<String>,
}

/// A program's text, not yet checked.
#[derive(Clone, Debug)]
pub struct Text {
    pub source: Source,
    /// Where the term of `-e` is in `source`.
    pub term: Option<Span>,
    pub stored: Option<Stored>,
}

/// What a bytecode file or a built executable has beside its source.
#[derive(Clone, Debug)]
pub struct Stored {
    pub strategy: Strategy,
    pub optimised: bool,
    pub inputs: usize,
    /// `None` once `-e` has replaced the term that it is the code of.
    pub code: Option<Vec<u8>>,
}

/// A well-typed program, with the source that its spans refer to.
pub struct Checked {
    pub source: Source,
    pub program: Program,
}

impl Input {
    pub fn read(&self) -> Status<Text> {
        let term = self.term.as_deref();
        let file = match &self.file {
            Some(file) => file,
            None if term.is_some() => return Ok(Text::new(Source::new("-e", ""), term)),
            None => return Err(Exit::Usage.because("no program: give a FILE, or a term with -e")),
        };
        Text::read(file, term)
    }

    /// Where `-o` says, or else beside the file, with another extension.
    pub fn destination(&self, given: Option<PathBuf>, extension: &str) -> Status<Destination> {
        let file = self.file.as_ref().filter(|file| !is_dash(file));
        match given.or(file.map(|file| file.with_extension(extension))) {
            Some(path) => Destination::new(&path, &self.file),
            None => Err(Exit::Usage.because("name the file to make with -o")),
        }
    }

    /// Reads and checks a program whose final term takes so many integers.
    pub fn check(&self, inputs: usize) -> Status<Checked> {
        self.read()?.check(inputs)
    }
}

impl Operands {
    /// See [`Language::of`] and [`Language::allowing`].
    pub fn language<Flags: Default + PartialEq>(&self, imperative: &Flags) -> Status<Language<'_>> {
        Language::of(self.input.file.as_deref()).allowing(imperative)
    }

    /// The program and its integers. With `-e`, a first operand that is an integer is no file.
    pub fn split(&self) -> Status<(Input, Vec<IBig>)> {
        let mut input = self.input.clone();
        let first = input.file.as_ref().and_then(|file| integer(file.to_str()?));
        let first = first.filter(|_| input.term.is_some());
        if first.is_some() {
            input.file = None;
        }
        Ok((
            input,
            first.into_iter().chain(integers(&self.words)?).collect(),
        ))
    }

    /// Reads and checks a program that has a final term, which takes the integers.
    pub fn load(&self) -> Status<(Checked, Vec<IBig>)> {
        let (input, integers) = self.split()?;
        Ok((input.check(integers.len())?.with_final_term()?, integers))
    }
}

impl Text {
    /// Reads a source file, or the source that a bytecode file carries.
    pub fn read(file: &Path, term: Option<&str>) -> Status<Text> {
        let name = name_of(file);
        let advice = match Language::of(Some(file)) {
            Language::Functional => None,
            Language::Imperative => Some(
                "is an imperative program; `pcf translate` makes a .pcf program of it for this \
                 command",
            ),
            Language::Processes(_) => Some(
                "holds processes, which `pcf lts`, `equiv`, `holds`, `step` and `derive` work on",
            ),
        };
        if let Some(advice) = advice {
            return Err(Exit::Usage.because(format!("{name} {advice}")));
        }
        let bytes = read_bytes(file)?;
        match Package::decode(&bytes) {
            Ok(package) => Ok(Text::unpack(&package, term)),
            Err(Flaw::Foreign) if Extension::of(file) != Some(Extension::Pcfb) => {
                Ok(Text::new(Source::decode(name, &bytes), term))
            }
            Err(flaw) => Err(Exit::Rejected.because(format!("{name} {flaw}"))),
        }
    }

    /// The definitions that a flag's text may use: those of a file, or none.
    pub fn definitions(file: Option<&Path>, flag: &str) -> Status<Text> {
        match file {
            Some(file) => Text::read(file, None),
            None => Ok(Text::new(Source::new(flag, ""), None)),
        }
    }

    /// The strategy that a bytecode file was compiled for, which wins over its `strategy` line.
    pub fn stored_strategy(&self) -> Option<Strategy> {
        self.stored.as_ref().map(|stored| stored.strategy)
    }

    pub fn new(mut source: Source, term: Option<&str>) -> Text {
        let term = term.map(|term| source.add("-e", term));
        Text {
            source,
            term,
            stored: None,
        }
    }

    pub fn unpack(package: &Package, term: Option<&str>) -> Text {
        let &Package {
            strategy,
            optimised,
            inputs,
            ..
        } = package;
        let code = term.is_none().then(|| package.code.into());
        let text = Text::new(
            Source::new(package.name, package.text),
            term.or(package.term),
        );
        Text {
            stored: Some(Stored {
                strategy,
                optimised,
                inputs,
                code,
            }),
            ..text
        }
    }

    /// Checks that the final term, if any, takes so many integers. Shows errors and warnings.
    pub fn check(self, inputs: usize) -> Status<Checked> {
        let result = pcf_syntax::check(&self.source, self.term, inputs);
        self.report(result)
    }

    /// Checks a program that is compiled before its integers are known, for as many as it takes.
    pub fn check_for_its_inputs(self) -> Status<Checked> {
        let result = engine::check_for_its_inputs(&self.source, self.term);
        self.report(result)?.with_final_term()
    }

    pub fn report(self, result: Result<Program, Vec<Diagnostic>>) -> Status<Checked> {
        let source = self.source;
        let mut program = result.map_err(|errors| output::reject(&source, &errors))?;
        match self.stored {
            // Its warnings were shown when it was compiled.
            Some(stored) => program.strategy = Some(stored.strategy),
            None => output::diagnostics(&source, &program.warnings),
        }
        Ok(Checked { source, program })
    }
}

impl Checked {
    /// For the operational semantics.
    pub fn subject<'a>(
        &'a self,
        strategy: Strategy,
        inputs: &'a [IBig],
        limits: &'a Limits,
    ) -> Subject<'a> {
        let Checked { source, program } = self;
        Subject {
            source,
            program,
            strategy,
            inputs,
            limits,
        }
    }

    /// Rejects a program that has nothing to evaluate.
    pub fn with_final_term(self) -> Status<Checked> {
        if self.program.main.is_some() {
            return Ok(self);
        }
        let error = engine::no_final_term(&self.source);
        Err(self.reject(error.hint("end the file with a term, or give one with -e")))
    }

    pub fn reject(&self, error: Diagnostic) -> Exit {
        output::reject(&self.source, &[error])
    }
}

/// Reads and decodes a file of any of our languages.
pub fn read_source(path: &Path) -> Status<Source> {
    Ok(Source::decode(name_of(path), &read_bytes(path)?))
}

/// Reads a file, or standard input for `-`, but only enough of an endless one to refuse it.
pub fn read_bytes(path: &Path) -> Status<Vec<u8>> {
    read_past(path, MAX_SOURCE_BYTES)
}

/// Reads on until there are more than `most` bytes.
pub fn read_past(path: &Path, most: usize) -> Status<Vec<u8>> {
    let read = |reader: &mut dyn Read| {
        let mut bytes = Vec::new();
        reader.take(most as u64 + 1).read_to_end(&mut bytes)?;
        if bytes.starts_with(package::MAGIC) && bytes.len() > MAX_SOURCE_BYTES {
            reader
                .take(package::MAX_BYTES as u64)
                .read_to_end(&mut bytes)?;
        }
        io::Result::Ok(bytes)
    };
    let bytes = match is_dash(path) {
        true => read(&mut io::stdin()),
        false => File::open(path).and_then(|mut file| read(&mut file)),
    };
    bytes.map_err(|cause| {
        let (name, reason) = (name_of(path), output::reason(&cause));
        let hint = with_forgotten_extension(path).filter(|_| cause.kind() == ErrorKind::NotFound);
        let hint = hint.map_or(String::new(), |meant| format!("; did you mean {meant}?"));
        Exit::Usage.because(format!("cannot read {name}: {reason}{hint}"))
    })
}

/// Editors and file managers hide extensions, and some add their own.
fn with_forgotten_extension(path: &Path) -> Option<String> {
    let longer = ["pcf", "imp", "ccs", "aut", "txt"].map(|it| path.with_added_extension(it));
    longer.iter().find(|it| it.is_file()).map(|it| name_of(it))
}

/// Whether a person is there to be asked.
pub fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stdout().is_terminal()
}

/// What messages call the file.
pub fn name_of(path: &Path) -> String {
    if is_dash(path) {
        "<stdin>".into()
    } else {
        path.display().to_string()
    }
}

pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn integers(words: &[String]) -> Status<Vec<IBig>> {
    let refuse = |word| Exit::Usage.because(format!("the input `{word}` is not an integer"));
    words
        .iter()
        .map(|word| integer(word).ok_or_else(|| refuse(word)))
        .collect()
}

/// An integer as a program writes it, with or without a sign.
pub fn integer(word: &str) -> Option<IBig> {
    let word = word.trim();
    let digits = word.strip_prefix(['-', '−', '+']).unwrap_or(word);
    let is_digits = |group: &str| !group.is_empty() && group.bytes().all(|b| b.is_ascii_digit());
    if !digits.split('_').all(is_digits) {
        return None;
    }
    let magnitude: IBig = digits.replace('_', "").parse().ok()?;
    Some(if word.starts_with(['-', '−']) {
        -magnitude
    } else {
        magnitude
    })
}
