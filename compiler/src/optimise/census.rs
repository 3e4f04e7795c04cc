//! How each function is used.

use crate::machine::{Atom, FunctionId, Operation, Program, References, Static};

#[derive(Clone)]
pub struct Census {
    pub references: References,
    pub uses: Vec<Uses>,
}

#[derive(Clone, Copy)]
pub struct Uses {
    /// Of any kind.
    pub all: u32,
    pub calls: u32,
    /// Every use gives so many of the first arguments. The others may come from anywhere.
    pub given: usize,
    /// Whether a static closure holds it.
    pub is_static: bool,
}

impl Census {
    /// Also drops the functions that are not used.
    pub fn of(program: &mut Program) -> Census {
        let references = program.prune();
        let none = Uses {
            all: 0,
            calls: 0,
            given: usize::MAX,
            is_static: false,
        };
        let mut uses = vec![none; program.functions.len()];
        let mut note = |id: FunctionId, operands: &[Atom], is_call: bool, is_static: bool| {
            let uses = &mut uses[id.index()];
            uses.all += 1;
            uses.calls += u32::from(is_call);
            uses.given = uses.given.min(operands.len());
            uses.is_static |= is_static;
        };
        note(program.main, &[], false, false);
        for statement in references
            .bottom_up()
            .flat_map(|id| program[id].statements())
        {
            match statement.operation {
                Operation::Global(global) => program
                    .global(global)
                    .into_iter()
                    .for_each(|id| note(id, &[], false, false)),
                Operation::Call(id) => note(id, &statement.operands, true, false),
                other => other
                    .function()
                    .into_iter()
                    .for_each(|id| note(id, &statement.operands, false, false)),
            }
        }
        for (object, _) in program
            .statics
            .objects
            .iter()
            .zip(&references.statics)
            .filter(|it| *it.1)
        {
            if let Static::Partial(id, captures) = object {
                note(*id, captures, false, true);
            }
        }
        Census { references, uses }
    }

    pub fn functions(&self) -> impl DoubleEndedIterator<Item = FunctionId> {
        self.references.bottom_up()
    }

    /// Whether a function is worth splitting into a wrapper and a worker.
    pub fn may_split(&self, program: &Program, id: FunctionId) -> bool {
        self.uses[id.index()].calls > 0 && !program[id].is_wrapper
    }
}
