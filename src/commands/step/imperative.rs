//! `pcf step` on an `.imp` file: the configurations of one run.

use pcf_calculi::imp::run::{Event, Reductions, Run};
use pcf_calculi::imp::{Ending, Item, Limit, Store};
use pcf_syntax::outcome::Limits;

use super::{Arguments, walk};
use crate::cli::{Status, output};
use crate::imperative::{HEADING, Loaded, Scheduling, json};

const FUEL: u64 = 1000;

#[derive(clap::Args, Default, PartialEq)]
#[group(id = "imperative")]
pub struct Flags {
    /// Also show the steps of expressions
    #[arg(long, help_heading = HEADING)]
    expressions: bool,
    #[command(flatten)]
    scheduling: Scheduling,
}

/// A step, and the configuration that it leads to.
struct Line {
    rule: &'static str,
    items: Vec<Item>,
    reductions: Vec<Reductions>,
    /// `None` after a failure.
    next: Option<(String, Store)>,
}

struct Steps<'a> {
    run: Run<'a>,
    with_expressions: bool,
    end: Option<Result<Ending, Limit>>,
}

pub fn run(arguments: Arguments) -> Status {
    let Flags {
        expressions,
        scheduling,
    } = &arguments.imperative;
    let loaded = Loaded::from_operands(&arguments.operands, scheduling.evaluation)?;
    let limits = Limits {
        fuel: Some(arguments.fuel.unwrap_or(FUEL)),
        ..Limits::default()
    };
    let run = Run::new(
        &loaded.program,
        loaded.store.clone(),
        scheduling.scheduler(),
        &limits,
    );
    let mut steps = Steps {
        run: run.map_err(|limit| loaded.stop(limit))?,
        with_expressions: *expressions,
        end: None,
    };
    let first = Line {
        rule: "start",
        items: Vec::new(),
        reductions: Vec::new(),
        next: Some(steps.configuration()),
    };
    let lines = [first].into_iter().chain(&mut steps);
    if arguments.json {
        let elements: Vec<_> = lines.map(|line| line.json(&loaded)).collect();
        let end = steps
            .end
            .iter()
            .flatten()
            .next()
            .map_or("limit", |it| it.outcome().name());
        json::print("steps", elements, &[("outcome", json::string(end))])?;
    } else if !arguments.all && walk::is_possible() {
        if !walk::walk(lines.flat_map(|line| line.text(&loaded)))? {
            return Ok(());
        }
    } else {
        let mut rows = lines.flat_map(|line| line.text(&loaded));
        output::stream(|out| rows.try_for_each(|row| writeln!(out, "{row}")))?;
    }
    match steps.end {
        Some(Err(limit)) => Err(loaded.stop(limit)),
        Some(Ok(ending)) => loaded.conclude(&ending),
        None => Ok(()),
    }
}

impl Steps<'_> {
    fn configuration(&self) -> (String, Store) {
        (self.run.command(), self.run.store().clone())
    }
}

impl Iterator for Steps<'_> {
    type Item = Line;

    /// An atomic block is one line, however many steps it has inside.
    fn next(&mut self) -> Option<Line> {
        let mut line: Option<Line> = None;
        while self.end.is_none() && (line.is_none() || self.run.is_locked()) {
            let before = self.run.store().clone();
            let (rule, item, next) = match self.run.step() {
                Ok(Event::Step { rule, item }) => (rule, item, Some(self.configuration())),
                Ok(Event::End(failure @ Ending::Fail(_))) => {
                    self.end = Some(Ok(failure));
                    ("fail", None, None)
                }
                Ok(Event::End(ending)) => {
                    self.end = Some(Ok(ending));
                    break;
                }
                Err(limit) => {
                    self.end = Some(Err(limit));
                    break;
                }
            };
            let rule = if line.is_some() { "atomic" } else { rule };
            let (mut items, mut reductions) =
                line.map(|it| (it.items, it.reductions)).unwrap_or_default();
            items.extend(item);
            if self.with_expressions {
                reductions.extend(self.run.reductions(&before));
            }
            line = Some(Line {
                rule,
                items,
                reductions,
                next,
            });
        }
        line
    }
}

impl Line {
    fn text(&self, loaded: &Loaded) -> Vec<String> {
        let reduction = |forms: &Reductions| {
            let forms: Vec<_> = forms.iter().map(|(form, _)| form.as_str()).collect();
            format!("      {}", forms.join(" → "))
        };
        let items = self
            .items
            .iter()
            .map(|item| format!(" {}", item.show(&loaded.program)));
        let configuration = self
            .next
            .as_ref()
            .map_or("fail".into(), |(command, store)| {
                format!("⟨{command}, {}⟩", store.show(&loaded.program))
            });
        let step = match (self.rule, &String::from_iter(items)[..]) {
            ("start", _) => format!("  {configuration}"),
            (rule, "") => format!("→ {configuration}   ({rule})"),
            (rule, items) => format!("→ {configuration}   ({rule}:{items})"),
        };
        self.reductions
            .iter()
            .map(reduction)
            .chain([step])
            .collect()
    }

    fn json(&self, loaded: &Loaded) -> String {
        let step = |(form, rule): &(String, &str)| {
            json::object([("term", json::string(form)), ("rule", json::string(*rule))])
        };
        let reductions = self
            .reductions
            .iter()
            .map(|forms| json::list(forms.iter().map(step)));
        let (term, state) = match &self.next {
            Some((command, store)) => (command.as_str(), json::store(&loaded.program, store)),
            None => ("abort", "null".into()),
        };
        json::object([
            ("term", json::string(term)),
            ("state", state),
            ("rule", json::string(self.rule)),
            ("items", json::items(&loaded.program, &self.items)),
            ("expressions", json::list(reductions)),
        ])
    }
}
