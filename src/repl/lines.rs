//! Where the REPL's lines come from: an editor with history and completion, or a pipe.

use std::io::{self, BufRead, Read};
use std::path::PathBuf;

use pcf_syntax::limits::MAX_SOURCE_BYTES;
use pcf_syntax::typed::Builtin;
use pcf_syntax::{Source, Strategy};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::COMMANDS;
use crate::cli::{Exit, Status, input, output};

pub enum Lines {
    Terminal(Box<Editor<Completion, FileHistory>>),
    Pipe,
}

pub enum Line {
    /// A paste may bring several lines at once.
    Text(String),
    /// Ctrl-C.
    Cancel,
    End,
}

#[derive(Default)]
pub struct Completion {
    names: Vec<String>,
}

impl Lines {
    pub fn open() -> Status<Lines> {
        if !input::is_interactive() {
            return Ok(Lines::Pipe);
        }
        let config = Config::builder().completion_type(CompletionType::List);
        let config = config.max_history_size(1000).map_err(unreadable)?.build();
        let mut editor = Editor::with_config(config).map_err(unreadable)?;
        editor.set_helper(Some(Completion::default()));
        if let Some(file) = history_file() {
            // There may be no history yet, or no place for it; the REPL works without.
            let _ = file.parent().map(std::fs::create_dir_all);
            let _ = editor.load_history(&file);
        }
        Ok(Lines::Terminal(Box::new(editor)))
    }

    /// Reads a line, in which `names` can be completed.
    pub fn next<'a>(&mut self, prompt: &str, names: impl Iterator<Item = &'a str>) -> Status<Line> {
        let Lines::Terminal(editor) = self else {
            return piped_line();
        };
        editor.set_helper(Some(Completion {
            names: names.map(String::from).collect(),
        }));
        match editor.readline(prompt) {
            Ok(line) => {
                if editor.add_history_entry(&line).is_ok_and(|added| added) {
                    let _ = history_file().map(|file| editor.append_history(&file));
                }
                Ok(Line::Text(line))
            }
            Err(ReadlineError::Interrupted) => Ok(Line::Cancel),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(cause)) if cause.kind() == io::ErrorKind::InvalidData => {
                output::error("the terminal sent something that is not UTF-8");
                Ok(Line::Cancel)
            }
            Err(cause) => Err(unreadable(cause)),
        }
    }
}

fn piped_line() -> Status<Line> {
    let mut bytes = Vec::new();
    let mut stdin = io::stdin().lock().take(MAX_SOURCE_BYTES as u64 + 1);
    if stdin.read_until(b'\n', &mut bytes).map_err(unreadable)? == 0 {
        return Ok(Line::End);
    }
    let line = Source::decode("<stdin>", &bytes);
    line.check_size()
        .map_err(|error| output::reject(&line, &[error]))?;
    Ok(Line::Text(
        line.text()
            .trim_end_matches(['\r', '\n'])
            .replace('\r', "\n"),
    ))
}

fn unreadable(cause: impl std::fmt::Display) -> Exit {
    Exit::Usage.because(format!("cannot read the input: {cause}"))
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|folder| !folder.is_empty());
    let state = state
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    Some(state?.join("pcf/history"))
}

const KEYWORDS: [&str; 14] = [
    "bot", "case", "data", "else", "false", "ifz", "inl", "inr", "let", "rec", "then", "true",
    "type", "strategy",
];

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..cursor];
        let start = before.trim_end_matches(pcf_syntax::continues_name).len();
        let command = before
            .trim_start()
            .strip_prefix(':')
            .map(|rest| rest.split_once(' '));
        let mut words: Vec<&str> = match command.map(|split| {
            split.map(|(word, _)| super::command_named(word).map(|command| command.name))
        }) {
            Some(None) => COMMANDS.iter().map(|command| command.name).collect(),
            Some(Some(Some("load"))) => {
                return FilenameCompleter::new().complete_path(line, cursor);
            }
            Some(Some(Some("strategy"))) => Strategy::ALL.map(Strategy::name).into(),
            _ => {
                let given = Builtin::NAMES.iter().map(|(name, _)| *name).chain(KEYWORDS);
                self.names
                    .iter()
                    .map(String::as_str)
                    .chain(given.map(|word| -> &str { word }))
                    .collect()
            }
        };
        words.retain(|word| word.starts_with(&before[start..]));
        words.sort_unstable();
        words.dedup();
        let pair = |word: &str| Pair {
            display: word.into(),
            replacement: word.into(),
        };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

impl rustyline::hint::Hinter for Completion {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Completion {}
impl rustyline::validate::Validator for Completion {}
impl rustyline::Helper for Completion {}
