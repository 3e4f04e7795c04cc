//! Which globals each piece of code may still reach, so that the collector can drop the others.
//!
//! Without this, `nats = from 0` would keep every cell that a loop over it has passed.

use pcf_runtime::word::Word;
use pcf_runtime::{Data, header};

use crate::machine::{Atom, Block, FunctionId, Operation, Program, Statement};

/// The sets of globals of the functions, and then of the static objects.
pub struct Reach {
    sets: Vec<u64>,
    functions: usize,
    entries: Vec<FunctionId>,
}

impl Reach {
    pub fn of(
        program: &Program,
        ids: &[FunctionId],
        entries: &[FunctionId],
        headers: &[Option<Word>],
    ) -> Reach {
        let functions = program.functions.len();
        let mut reach = Reach {
            sets: vec![0; functions + headers.len()],
            functions,
            entries: entries.to_vec(),
        };
        let mut referrers = vec![Vec::new(); reach.sets.len()];
        let mut news = Vec::new();
        for &id in ids {
            let objects = program[id].operands().filter_map(|it| reach.object(it));
            let code = program[id]
                .statements()
                .filter_map(|it| reach.code(it.operation));
            objects
                .chain(code)
                .for_each(|node| referrers[node].push(id.index()));
            news.push((
                id.index(),
                program[id]
                    .statements()
                    .fold(0, |set, it| set | reach.statement(it)),
            ));
        }
        for (index, object) in program.statics.objects.iter().enumerate() {
            let Some(header) = headers[index] else {
                continue;
            };
            let objects = object.fields().iter().filter_map(|&it| reach.object(it));
            objects
                .chain(reach.entry(header))
                .for_each(|node| referrers[node].push(functions + index));
        }
        while let Some((node, set)) = news.pop() {
            if set & !reach.sets[node] != 0 {
                reach.sets[node] |= set;
                news.extend(referrers[node].iter().map(|&referrer| (referrer, set)));
            }
        }
        reach
    }

    pub fn function(&self, id: FunctionId) -> u64 {
        self.sets[id.index()]
    }

    pub fn atom(&self, atom: Atom) -> u64 {
        self.object(atom).map_or(0, |node| self.sets[node])
    }

    pub fn atoms(&self, atoms: &[Atom]) -> u64 {
        atoms.iter().fold(0, |set, &it| set | self.atom(it))
    }

    pub fn statement(&self, statement: &Statement) -> u64 {
        self.atoms(&statement.operands)
            | match statement.operation {
                Operation::Global(global) => Data::set_of(global as usize),
                other => self.code(other).map_or(0, |node| self.sets[node]),
            }
    }

    /// For each block, what may be reached once its statements are done.
    pub fn exits(&self, blocks: &[Block]) -> Vec<u64> {
        let (mut entering, mut leaving) = (vec![0; blocks.len()], vec![0; blocks.len()]);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, block) in blocks.iter().enumerate().rev() {
                let later = block
                    .exit
                    .targets
                    .iter()
                    .fold(0, |set, it| set | entering[it.index()]);
                leaving[index] = later | self.atoms(&block.exit.operands);
                let set = block
                    .statements
                    .iter()
                    .fold(leaving[index], |set, it| set | self.statement(it));
                changed |= std::mem::replace(&mut entering[index], set) != set;
            }
        }
        leaving
    }

    fn object(&self, atom: Atom) -> Option<usize> {
        match atom {
            Atom::Static(id) => Some(self.functions + id.index()),
            _ => None,
        }
    }

    fn code(&self, operation: Operation) -> Option<usize> {
        match operation {
            Operation::Allocate { header, .. } => self.entry(header),
            other => other.function().map(FunctionId::index),
        }
    }

    fn entry(&self, header: Word) -> Option<usize> {
        let has_code = matches!(header & header::KIND_MASK, header::CLOSURE | header::THUNK);
        has_code.then(|| self.entries[header::entry(header)].index())
    }
}
