//! `pcf derive` on an `.imp` file.

use pcf_calculi::imp::big_step::execute;
use pcf_calculi::imp::derivation::derive;

use super::Arguments;
use crate::cli::{Exit, Status};
use crate::imperative::Loaded;

const FUEL: u64 = 100_000;

pub fn run(arguments: Arguments) -> Status {
    if arguments.typing {
        return Err(Exit::Usage
            .because("--typing is for .pcf files; `pcf check` shows the types of an .imp file"));
    }
    let loaded = Loaded::from_operands(&arguments.operands, arguments.imperative.evaluation)?;
    let Loaded { program, store, .. } = &loaded;
    let execution = execute(
        program,
        store,
        arguments.imperative.scheduler(),
        arguments.fuel.unwrap_or(FUEL),
    );
    let execution = execution.map_err(|limit| loaded.stop(limit))?;
    if let Some(derivation) = derive(program, store, &execution, arguments.presentation.depth()) {
        arguments.presentation.print(&derivation)?;
    }
    loaded.conclude(&execution.ending)
}
