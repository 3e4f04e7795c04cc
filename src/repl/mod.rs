//! The read-eval-print loop: acts on each entry and each command.

mod gather;
mod lines;
mod session;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use pcf_syntax::outcome::Outcome;
use pcf_syntax::{Source, Strategy};

use crate::cli::input::{self, Checked, Text};
use crate::cli::{Exit, Status, outcome, output};
use crate::commands::{compare, run, step};
use crate::settings::Settings;
use gather::{Gatherer, Request};
use lines::{Line, Lines};
use session::{Entry, Extended, Kind, Refusal, Session};

pub struct Repl {
    session: Session,
    settings: Settings,
    interrupt: Arc<AtomicBool>,
    /// What the last `strategy` line said. `settings` wins over it.
    declared_strategy: Option<Strategy>,
    files: Vec<PathBuf>,
    /// The last entry that declared anything.
    last_definition: String,
    entries: usize,
    has_quit: bool,
}

struct Command {
    name: &'static str,
    argument: &'static str,
    about: &'static str,
    run: fn(&mut Repl, &str) -> Status,
}

/// An abbreviation means the first command that it fits.
#[rustfmt::skip]
const COMMANDS: &[Command] = &[
    Command { name: "type", argument: "TERM", run: Repl::show_type,
        about: "show a term's type, without evaluating it" },
    Command { name: "load", argument: "FILE", run: |repl, file| repl.load(path(file)),
        about: "add a file's definitions" },
    Command { name: "reload", argument: "", run: |repl, _| repl.reload(),
        about: "read the loaded files again" },
    Command { name: "strategy", argument: "[value|name|need]", run: Repl::strategy,
        about: "show or choose the strategy" },
    Command { name: "step", argument: "TERM", run: Repl::step,
        about: "reduce a term, a step a line" },
    Command { name: "compare", argument: "TERM", run: Repl::compare,
        about: "evaluate a term under each strategy, with the costs" },
    Command { name: "help", argument: "", run: |_, _| help(),
        about: "show this" },
    Command { name: "quit", argument: "", run: Repl::quit,
        about: "leave, as does Ctrl-D" },
];

const GUIDE: &str = "\
Type a term to evaluate it, or a declaration to keep it. A new definition replaces an old one.
An unfinished entry goes on to the next line, until it is whole or a line is empty; to write any
lines as one entry, put them between :{ and :}. Tab completes, and Ctrl-C stops a program.
";

impl Repl {
    pub fn new(mut settings: Settings) -> Status<Repl> {
        let interrupt = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register(signal_hook::consts::SIGINT, interrupt.clone())
            .map_err(|cause| Exit::Usage.because(format!("cannot catch Ctrl-C: {cause}")))?;
        settings.budget.interrupt = Some(interrupt.clone());
        Ok(Repl {
            session: Session::default(),
            settings,
            interrupt,
            declared_strategy: None,
            files: Vec::new(),
            last_definition: String::new(),
            entries: 0,
            has_quit: false,
        })
    }

    pub fn converse(mut self) -> Status {
        let mut lines = Lines::open()?;
        if input::is_interactive() {
            let (version, strategy) = (env!("CARGO_PKG_VERSION"), self.current_strategy());
            output::line(format!(
                "pcf {version}, evaluating by {strategy}. Type :help for help."
            ))?;
        }
        let mut gatherer = Gatherer::default();
        while !self.has_quit {
            let prompt = if gatherer.is_waiting() {
                "...> "
            } else {
                "pcf> "
            };
            match lines.next(prompt, self.session.names())? {
                Line::Text(text) => self.serve(gatherer.take(&text))?,
                Line::Cancel => gatherer = Gatherer::default(),
                Line::End => break,
            }
        }
        self.serve(gatherer.finish())
    }

    fn serve(&mut self, requests: Vec<Request>) -> Status {
        requests.into_iter().try_for_each(|request| match request {
            _ if self.has_quit => Ok(()),
            Request::Entry(text) => carry_on(self.enter(text)),
            Request::Command(line) => carry_on(self.command(&line)),
        })
    }

    fn enter(&mut self, text: String) -> Status {
        if let Some(command) = self.command_without_colon(text.trim()) {
            return Err(Exit::Rejected.because(format!(
                "`{}` is not defined; did you mean :{command}?",
                text.trim()
            )));
        }
        let start = Instant::now();
        let entry = self.parse(&text)?;
        let (extended, text) = match self.with_further_equation(&entry) {
            Some(extended) => (extended, self.last_definition.clone() + &text),
            None => (self.session.with(entry.clone()).map_err(refuse)?, text),
        };
        if !entry.declarations.is_empty() {
            self.last_definition = text;
        }
        let checked = self.adopt(extended, &entry);
        announce(&checked, &entry)?;
        if entry.term.is_some() {
            self.evaluate(checked, start)
        } else {
            Ok(())
        }
    }

    /// What a newcomer means by a bare `help` or `exit`.
    fn command_without_colon(&self, word: &str) -> Option<&'static str> {
        match word {
            _ if self.session.defines(word) => None,
            "help" => Some("help"),
            "quit" | "exit" => Some("quit"),
            _ => None,
        }
    }

    /// Takes `f n = ...` after `f 0 = ...` for a further equation, if it can be reached.
    fn with_further_equation(&self, entry: &Entry) -> Option<Extended> {
        let before = &self.last_definition;
        let first = entry
            .declarations
            .first()
            .filter(|first| first.kind == Kind::Equation)?;
        let earlier = Entry::parse(Source::new("", before)).ok()?;
        earlier
            .declarations
            .last()
            .filter(|last| last.name == first.name && self.session.defines(&last.name))?;
        let both = Source::new(
            entry.source.name(),
            format!("{before}{}", entry.source.text()),
        );
        let extended = self.session.with(Entry::parse(both).ok()?).ok()?;
        let end_of_first = extended.start + before.len() as u32 + first.span.end;
        let is_unreachable = |warning: &pcf_syntax::Diagnostic| {
            warning.title.ends_with("equation cannot be reached")
                && warning.span().is_some_and(|span| span.start < end_of_first)
        };
        (!extended.checked.program.warnings.iter().any(is_unreachable)).then_some(extended)
    }

    fn parse(&mut self, text: &str) -> Status<Entry> {
        self.entries += 1;
        Entry::parse(Source::new(format!("<input {}>", self.entries), text)).map_err(refuse)
    }

    fn adopt(
        &mut self,
        Extended {
            session,
            checked,
            forgotten,
            ..
        }: Extended,
        entry: &Entry,
    ) -> Checked {
        self.session = session;
        self.declared_strategy = entry.strategy.or(self.declared_strategy);
        output::diagnostics(&checked.source, &checked.program.warnings);
        if !forgotten.is_empty() {
            output::note(format!(
                "these no longer fit, and are forgotten: {}",
                forgotten.join(", ")
            ));
        }
        checked
    }

    fn evaluate(&self, checked: Checked, start: Instant) -> Status {
        let checked = self.ready(checked);
        let checking = start.elapsed();
        let (run, limits) = run::evaluate(&checked, &[], &self.settings)?;
        if let Outcome::Finished { value, .. } = &run.outcome {
            output::line(format_args!("{value} : {}", type_of_term(&checked)))?;
        }
        let status = outcome::explain(&checked.source, &run.outcome, &limits);
        run::show_statistics(checking, &run.statistics, &self.settings);
        status
    }

    fn ready(&self, mut checked: Checked) -> Checked {
        session::keep_only_what_is_used(&mut checked.program);
        checked.program.strategy = Some(self.current_strategy());
        self.interrupt.store(false, Ordering::Relaxed);
        checked
    }

    fn current_strategy(&self) -> Strategy {
        self.settings
            .translation
            .strategy
            .strategy
            .or(self.declared_strategy)
            .unwrap_or_default()
    }

    fn command(&mut self, line: &str) -> Status {
        let (word, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let Some(command) = command_named(word) else {
            return Err(Exit::Usage.because(format!("there is no command :{word}; try :help")));
        };
        let argument = argument.trim();
        if argument.is_empty() && command.argument.starts_with(char::is_uppercase) {
            return Err(
                Exit::Usage.because(format!(":{} needs a {}", command.name, command.argument))
            );
        }
        (command.run)(self, argument)
    }

    /// Checks the argument of a command.
    fn term(&mut self, text: &str) -> Status<Checked> {
        let entry = self.parse(text)?;
        if !entry.is_only_a_term() {
            return Err(Exit::Rejected.because("this command takes a term, and no declarations"));
        }
        let checked = self.session.with(entry).map_err(refuse)?.checked;
        output::diagnostics(&checked.source, &checked.program.warnings);
        Ok(self.ready(checked))
    }

    fn show_type(&mut self, text: &str) -> Status {
        output::line(format_args!("{text} : {}", type_of_term(&self.term(text)?)))
    }

    fn step(&mut self, text: &str) -> Status {
        step::functional::print(&self.term(text)?, self.current_strategy())
    }

    fn compare(&mut self, text: &str) -> Status {
        compare::print(&self.term(text)?, &[], &self.settings.budget)
    }

    fn strategy(&mut self, name: &str) -> Status {
        if !name.is_empty() {
            let strategy = name
                .parse()
                .map_err(|message| Exit::Usage.because(message))?;
            self.settings.translation.strategy.strategy = Some(strategy);
        }
        output::line(format_args!("evaluating by {}", self.current_strategy()))
    }

    /// Adds a file's declarations, in place of any that it made before. Its final term is not run.
    pub fn load(&mut self, file: PathBuf) -> Status {
        if input::is_dash(&file) {
            return Err(Exit::Usage.because("standard input is for the entries: name a file"));
        }
        let text = Text::read(&file, None)?;
        let (stored, source) = (text.stored_strategy(), text.source);
        let session = self.session.without_file(source.name());
        self.files.retain(|known| *known != file);
        self.files.push(file);
        self.last_definition.clear();
        let mut entry = Entry::parse(source).map_err(refuse)?;
        (entry.term, entry.strategy) = (None, stored.or(entry.strategy));
        self.adopt(session.with(entry.clone()).map_err(refuse)?, &entry);
        let strategy = entry
            .strategy
            .map(|_| format!("; evaluating by {}", self.current_strategy()));
        output::note(format_args!(
            "loaded {}{}",
            entry.source.name(),
            strategy.unwrap_or_default()
        ));
        Ok(())
    }

    fn quit(&mut self, _: &str) -> Status {
        self.has_quit = true;
        Ok(())
    }

    fn reload(&mut self) -> Status {
        if self.files.is_empty() {
            return Err(Exit::Usage.because("no file is loaded: use :load FILE"));
        }
        self.files
            .clone()
            .into_iter()
            .try_for_each(|file| carry_on(self.load(file)))
    }
}

/// An error has been shown by now. Only a reader that has gone ends the session.
fn carry_on(status: Status) -> Status {
    status.or_else(|exit| {
        if exit == Exit::ClosedPipe {
            Err(exit)
        } else {
            Ok(())
        }
    })
}

fn refuse(refusal: Refusal) -> Exit {
    output::reject(&refusal.source, &refusal.errors)
}

fn command_named(word: &str) -> Option<&'static Command> {
    let word = if matches!(word, "" | "?") {
        "help"
    } else {
        word
    };
    COMMANDS
        .iter()
        .find(|command| command.name.starts_with(word))
}

fn help() -> Status {
    output::line(GUIDE)?;
    COMMANDS.iter().try_for_each(
        |Command {
             name,
             argument,
             about,
             ..
         }| {
            output::line(format_args!(
                "  :{:<28}{about}",
                format!("{name} {argument}")
            ))
        },
    )
}

/// Prints what an entry has declared.
fn announce(Checked { program, .. }: &Checked, entry: &Entry) -> Status {
    let binders = program
        .definitions()
        .into_iter()
        .map(|definition| &program[definition.binder]);
    let types: std::collections::HashMap<_, _> =
        binders.map(|binder| (&*binder.name, binder.ty)).collect();
    let mut names: Vec<_> = entry
        .declarations
        .iter()
        .map(|declaration| &*declaration.name)
        .collect();
    names.dedup();
    names
        .into_iter()
        .try_for_each(|name| match types.get(name) {
            Some(&ty) => output::line(format_args!("{name} : {}", program.types.show(ty))),
            None => output::line(format_args!("type {name}")),
        })
}

fn type_of_term(Checked { program, .. }: &Checked) -> String {
    program
        .main
        .map(|main| program.types.show(main.result))
        .unwrap_or_default()
}

/// Reads a path as a shell would, as completion writes it so; but bare spaces belong to it.
fn path(text: &str) -> PathBuf {
    let text = text.trim_matches(['"', '\'']).replace("\\ ", " ");
    match (text.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => text.into(),
    }
}
