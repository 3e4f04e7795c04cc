//! `pcf derive` on a `.pcf` file.

use pcf_semantics::operational::{Stuck, evaluation, typing};

use super::Arguments;
use crate::cli::outcome::reached;
use crate::cli::{Exit, Status, output};

pub fn run(arguments: Arguments) -> Status {
    let (checked, inputs) = arguments.operands.load()?;
    let strategy = arguments.strategy.of(&checked.program);
    let limits = arguments.room.budget(arguments.fuel).limits(strategy);
    let (subject, presentation) = (
        checked.subject(strategy, &inputs, &limits),
        arguments.presentation,
    );
    if arguments.typing {
        return presentation.print(&typing::derive(subject, presentation.depth()));
    }
    let (derivation, stuck) = evaluation::derive(subject, presentation.depth());
    presentation.print(&derivation)?;
    match stuck {
        None => Ok(()),
        Some(Stuck::Limit(limit)) => Err(Exit::Limit.because(reached(limit, &limits))),
        Some(Stuck::Fault(fault)) => {
            let note =
                "the term has no value, and so no derivation: the tree is the attempt at one";
            output::diagnostics(&checked.source, &[fault.diagnostic().note(note)]);
            Err(Exit::Fault)
        }
    }
}
