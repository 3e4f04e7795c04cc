//! The operands that stand for a transition system: `F.ccs P`, `F.aut` or `F.imp`.

use std::path::Path;

use pcf_calculi::ccs::{Failure, Model, Term};
use pcf_calculi::explore::Exceeded;
use pcf_calculi::expression::FaultKind;
use pcf_calculi::lts::{Lts, State, aut};
use pcf_syntax::limits::MAX_SOURCE_BYTES;
use pcf_syntax::{Diagnostic, Source, Span};

use super::exploring::Exploration;
use super::input::{name_of, read_past};
use super::language::{Extension, Language};
use super::output::counted;
use super::{Exit, Status, output};
use crate::imperative;

const MAX_AUT_BYTES: usize = 2000 << 20;

/// A file that has been read and checked, and may serve for several processes.
pub enum Description {
    Processes(Box<Processes>),
    Listed(aut::File),
}

pub struct Processes {
    pub source: Source,
    pub model: Model,
}

pub struct System {
    pub lts: Lts,
    /// What to call a state.
    pub name: Box<dyn Fn(State) -> String>,
}

impl Description {
    /// A file with neither extension, such as standard input, is told by how it starts.
    pub fn read(file: &Path) -> Status<Description> {
        let (name, extension) = (name_of(file), Extension::of(file));
        let most = match extension {
            Some(Extension::Pcf | Extension::Pcfb) => {
                return Err(Exit::Usage.because(format!(
                    "{name} has no transition system: give a .ccs, .aut or .imp file"
                )));
            }
            Some(Extension::Ccs) => MAX_SOURCE_BYTES,
            _ => MAX_AUT_BYTES,
        };
        let bytes = read_past(file, most)?;
        let is_listed = match extension {
            Some(Extension::Ccs) => false,
            Some(Extension::Aut) => true,
            _ => starts_like_a_list(&bytes),
        };
        if is_listed && bytes.len() > MAX_SOURCE_BYTES {
            return read_large_list(&name, &bytes).map(Description::Listed);
        }
        let source = Source::decode(name, &bytes);
        if is_listed {
            return aut::read(source.text())
                .map(Description::Listed)
                .map_err(|error| {
                    let span = Span::new(error.place.start, error.place.end);
                    output::reject(&source, &[Diagnostic::error(error.message).at(span, "")])
                });
        }
        let model = Model::parse(&source).map_err(|errors| output::reject(&source, &errors))?;
        Ok(Description::Processes(Box::new(Processes {
            source,
            model,
        })))
    }

    /// Explores from `start`: a process, or for a listed system perhaps a state's number.
    /// `flag` is how the user gives it, if not as an operand.
    pub fn unfold(
        &mut self,
        start: Option<&str>,
        flag: Option<&str>,
        Exploration { values, limit, .. }: &Exploration,
    ) -> Status<Unfolded> {
        match self {
            Description::Processes(processes) => {
                let process = processes.process(start, flag)?;
                let unfolded = limit
                    .with_bounds(|bounds| processes.model.unfold(process, values.range(), bounds));
                let (lts, origins) = unfolded.map_err(|failure| processes.fail(failure))?;
                Ok(Unfolded { lts, origins })
            }
            Description::Listed(file) => {
                let (graph, origins) = file.lts.graph.reachable(listed_state(file, start)?);
                if graph.states() > limit.max_states {
                    return Err(exceeded(Exceeded::States(limit.max_states)));
                }
                let unreached = file.declared_states - graph.states() as u64;
                if unreached > 0 && start.is_none() {
                    let declared = file.declared_states;
                    output::note(format!(
                        "{unreached} of the {declared} states cannot be reached, and do not count"
                    ));
                }
                Ok(Unfolded {
                    lts: Lts {
                        graph,
                        labels: file.lts.labels.clone(),
                        initial: 0,
                    },
                    origins,
                })
            }
        }
    }

    /// A line for each process that is defined, or one with the size of the list.
    pub fn summary(&self) -> String {
        match self {
            Description::Processes(processes) => processes
                .model
                .defined()
                .iter()
                .map(|head| format!("{head}\n"))
                .collect(),
            Description::Listed(file) => {
                let states = counted(file.declared_states as usize, "state");
                format!(
                    "{states}, {}\n",
                    counted(file.lts.graph.transitions(), "transition")
                )
            }
        }
    }

    /// What to call a term of the model, or a state of the list.
    pub fn name(&self, origin: u32) -> String {
        match self {
            Description::Processes(processes) => processes.model.show(origin),
            Description::Listed(file) => file.numbers[origin as usize].to_string(),
        }
    }
}

pub struct Unfolded {
    pub lts: Lts,
    /// For each state, what [`Description::name`] takes.
    pub origins: Vec<u32>,
}

/// Reads and explores the operands `FILE [P]` or `F.imp [x=4 ...]`.
pub fn load(file: &Path, words: &[String], exploration: &Exploration) -> Status<System> {
    if Language::of(Some(file)).allowing(&exploration.evaluation)? == Language::Imperative {
        return imperative::system(file, words, exploration);
    } else if words.len() > 1 {
        return Err(Exit::Usage.because("give one process, in quotes if it has spaces"));
    }
    let start = words.first().map(String::as_str);
    let mut description = Description::read(file)?;
    let Unfolded { lts, origins } = description.unfold(start, None, exploration)?;
    let name = Box::new(move |state| description.name(origins[state as usize]));
    Ok(System { lts, name })
}

impl Processes {
    pub fn process(&mut self, text: Option<&str>, flag: Option<&str>) -> Status<Term> {
        let Some(text) = text else {
            let mut defined = self.model.defined();
            if defined.len() > 12 {
                defined.splice(12.., ["...".into()]);
            }
            let how = flag.map_or("after the file".into(), |flag| format!("with {flag}"));
            let defined = if defined.is_empty() {
                "none".into()
            } else {
                defined.join(", ")
            };
            return Err(Exit::Usage.because(format!(
                "give a process {how}; {} defines {defined}",
                self.source.name()
            )));
        };
        let span = self.source.add(flag.unwrap_or("<process>"), text);
        self.model
            .process(&self.source, span)
            .map_err(|errors| output::reject(&self.source, &errors))
    }

    pub fn fail(&self, failure: Failure) -> Exit {
        match failure {
            Failure::Limit(limit) => exceeded(limit),
            Failure::Fault(kind, error) => {
                output::diagnostics(&self.source, &[*error]);
                match kind {
                    FaultKind::Mismatch { .. } | FaultKind::Unbound => Exit::Rejected,
                    FaultKind::DivisionByZero | FaultKind::BelowZero => Exit::Fault,
                    FaultKind::TooLarge => Exit::Limit,
                }
            }
        }
    }
}

pub fn exceeded(limit: Exceeded) -> Exit {
    Exit::Limit.because(limit)
}

/// The state with this number, or else the initial one.
pub fn listed_state(file: &aut::File, number: Option<&str>) -> Status<State> {
    let Some(text) = number else {
        return Ok(file.lts.initial);
    };
    let state = text
        .parse()
        .ok()
        .and_then(|number: u64| file.numbers.iter().position(|&known| known == number));
    state.map(|state| state as State).ok_or_else(|| {
        Exit::Usage.because(format!(
            "the file mentions no state `{text}`; leave it out to start from the initial state"
        ))
    })
}

fn starts_like_a_list(bytes: &[u8]) -> bool {
    let start = Source::decode("", &bytes[..bytes.len().min(4096)]);
    start.text().trim_start().starts_with("des")
}

/// A `Source` cannot hold this much, so an error shows its place in a plainer way.
fn read_large_list(name: &str, bytes: &[u8]) -> Status<aut::File> {
    if bytes.len() > MAX_AUT_BYTES {
        let most = MAX_AUT_BYTES >> 20;
        return Err(Exit::Rejected.because(format!("{name} is too large: the limit is {most} MB")));
    }
    let text = String::from_utf8_lossy(bytes);
    let text = text.trim_start_matches('\u{feff}');
    aut::read(text).map_err(|error| {
        let before = &text[..error.place.start];
        let start = before.rfind('\n').map_or(0, |end| end + 1);
        let (line, column) = (
            before.matches('\n').count() + 1,
            before[start..].chars().count() + 1,
        );
        let shown = text[start..].lines().next().unwrap_or_default();
        let shown: String = shown
            .chars()
            .take(160)
            .filter(|character| !character.is_control())
            .collect();
        Exit::Rejected.because(format!(
            "{name}:{line}:{column}: {}\n  {shown}",
            error.message
        ))
    })
}
