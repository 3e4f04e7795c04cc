//! `pcf step` on a process: its transitions and, on a terminal, a walk along them.

use std::io;
use std::path::Path;

use pcf_syntax::derivation::Derivation;
use serde_json::{Value, json};

use super::Arguments;
use crate::cli::input::is_interactive;
use crate::cli::output::counted;
use crate::cli::system::{Description, listed_state};
use crate::cli::{Exit, Status, derivation, output};

const USUALLY_SHOWN: u64 = 1000;

struct Step {
    label: String,
    /// A term of the model, or a state of the list.
    target: u32,
    /// A listed transition has none.
    derivation: Option<Derivation>,
}

pub fn run(arguments: &Arguments, file: &Path) -> Status {
    let start = match &arguments.operands.words[..] {
        [] => arguments.operands.input.term.as_deref(),
        [process] if arguments.operands.input.term.is_none() => Some(process.as_str()),
        _ => return Err(Exit::Usage.because("give one process, in quotes if it has spaces")),
    };
    let mut description = Description::read(file)?;
    let mut trail = vec![match &mut description {
        Description::Processes(processes) => processes.process(start, None)?,
        Description::Listed(file) => listed_state(file, start)?,
    }];
    let is_walk = !arguments.all && !arguments.json && is_interactive();
    while let Some(&state) = trail.last() {
        let steps = steps(&mut description, state, arguments)?;
        if arguments.json {
            return output::line(to_json(&description, state, &steps));
        }
        print(&description, state, &steps)?;
        if !is_walk || (steps.is_empty() && trail.len() == 1) || !pick(&steps, &mut trail)? {
            break;
        }
    }
    Ok(())
}

fn steps(description: &mut Description, state: u32, arguments: &Arguments) -> Status<Vec<Step>> {
    let most = usize::try_from(arguments.fuel.unwrap_or(USUALLY_SHOWN)).unwrap_or(usize::MAX);
    let mut steps: Vec<Step> = match description {
        Description::Processes(processes) => {
            let found = processes.model.transitions(
                state,
                arguments.values.range(),
                most.saturating_add(1),
                None,
            );
            let found = found
                .map_err(|failure| processes.fail(failure))?
                .into_iter();
            found
                .map(|one| Step {
                    label: one.label,
                    target: one.target,
                    derivation: Some(one.derivation),
                })
                .collect()
        }
        Description::Listed(file) => {
            let edges = file.lts.graph.edges(state).iter();
            let name = |label| file.lts.labels.name(label).into();
            edges
                .map(|edge| Step {
                    label: name(edge.label),
                    target: edge.target,
                    derivation: None,
                })
                .collect()
        }
    };
    if steps.len() > most {
        steps.truncate(most);
        output::note(format!(
            "only the first {most} transitions are shown; see more with --fuel"
        ));
    }
    Ok(steps)
}

fn print(description: &Description, state: u32, steps: &[Step]) -> Status {
    output::stream(|out| {
        writeln!(
            out,
            "{} has {}",
            description.name(state),
            counted(steps.len(), "transition")
        )?;
        for (number, step) in steps.iter().enumerate() {
            let tree = step.derivation.as_ref().map(Derivation::text);
            let gap = if tree.is_some() { "\n" } else { "" };
            writeln!(
                out,
                "{gap}{}. —{}→ {}{gap}",
                number + 1,
                step.label,
                description.name(step.target)
            )?;
            tree.unwrap_or_default()
                .lines()
                .try_for_each(|line| writeln!(out, "   {line}"))?;
        }
        Ok(())
    })
}

/// Asks where to go, until the answer makes sense. False means stop.
fn pick(steps: &[Step], trail: &mut Vec<u32>) -> Status<bool> {
    loop {
        let forward = if steps.is_empty() {
            ""
        } else {
            "A number or an action to go on, "
        };
        output::text(format!("\n{forward}< to go back, . to quit: "))?;
        let mut answer = String::new();
        if io::stdin().read_line(&mut answer).unwrap_or(0) == 0 {
            return output::line("").map(|()| false);
        }
        let answer = answer.trim();
        let numbered = answer
            .parse()
            .ok()
            .and_then(|number: usize| steps.get(number.checked_sub(1)?));
        let only = steps
            .first()
            .filter(|_| answer.is_empty() && steps.len() == 1);
        match numbered
            .or(only)
            .or_else(|| steps.iter().find(|step| step.label == answer))
        {
            Some(step) => trail.push(step.target),
            None if answer == "<" => trail.truncate((trail.len() - 1).max(1)),
            None if matches!(answer, "." | "q" | "quit") => return Ok(false),
            None => continue,
        }
        return output::line("").map(|()| true);
    }
}

fn to_json(description: &Description, state: u32, steps: &[Step]) -> Value {
    let steps = steps.iter().map(|step| {
        let mut whole = step.derivation.as_ref().map_or(json!({}), derivation::json);
        whole["label"] = step.label.as_str().into();
        whole["target"] = description.name(step.target).into();
        whole
    });
    json!({"process": description.name(state), "transitions": steps.collect::<Value>()})
}
