//! `pcf derive` on a process: the derivation of one of its transitions.

use std::path::Path;

use super::Arguments;
use crate::cli::output::counted;
use crate::cli::system::Description;
use crate::cli::{Exit, Status, output};

pub fn run(arguments: &Arguments, file: &Path) -> Status {
    if arguments.typing {
        output::note("--typing is ignored: a process has no type");
    }
    let words = &arguments.operands.words;
    let number = match words.get(1..).unwrap_or_default() {
        [] => Some(1),
        [number] => number.parse::<u16>().ok().filter(|&number| number > 0),
        _ => None,
    };
    let Some(number) = number.map(usize::from) else {
        return Err(Exit::Usage
            .because("give a process, and then the number that `pcf step` gives a transition"));
    };
    let Description::Processes(mut processes) = Description::read(file)? else {
        return Err(
            Exit::Usage.because("an .aut file lists its transitions, so they have no derivations")
        );
    };
    let process = processes.process(words.first().map(String::as_str), None)?;
    let depth = arguments.presentation.depth();
    let found = processes
        .model
        .transitions(process, arguments.values.range(), number + 1, depth);
    let found = found.map_err(|failure| processes.fail(failure))?;
    let Some(transition) = found.get(number - 1) else {
        return Err(Exit::Usage.because(format!(
            "the process has {}",
            counted(found.len(), "transition")
        )));
    };
    if words.len() == 1 && found.len() > 1 {
        output::note(
            "this is the first transition; for another, add the number that `pcf step` gives it",
        );
    }
    arguments.presentation.print(&transition.derivation)
}
