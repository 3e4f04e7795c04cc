//! Does a recursive function's quick cases at its call sites, whichever of its tests lead there.
//!
//! ```text
//! eval t = case t of Num n -> n | Add a b -> ...;  ... eval u ...
//!     ⇒   ... case u of Num n -> n | _ -> eval u ...
//! ```
//!
//! A quick case has no effect, so the call that gives up on them may start from the beginning.

use super::census::Census;
use crate::machine::*;

const LARGEST_PEELED: usize = 16;
/// What the copies may add to a function, beyond its own size.
const ALLOWANCE: usize = 60;

pub fn run(program: &mut Program, census: &Census) -> bool {
    let mut peeled = vec![None; program.functions.len()];
    for id in census
        .functions()
        .filter(|&id| census.references.is_recursive(id))
    {
        peeled[id.index()] = quick_cases(&program[id], id);
    }
    let mut changed = false;
    for id in census.functions() {
        let function = &mut program[id];
        let (mut allowance, blocks) = (ALLOWANCE + function.size(), function.blocks.len());
        for label in function.labels() {
            let waiting =
                function[label].statements.len() - function[label].tail_call().iter().len();
            for index in (0..waiting).rev() {
                if let Operation::Call(callee) = function[label].statements[index].operation
                    && let Some(cases) = &peeled[callee.index()]
                    && census.references.are_mutual(id, callee)
                    && let Some(left) = allowance.checked_sub(cases.size())
                {
                    function.inline(label, index, cases);
                    allowance = left;
                }
            }
        }
        if function.blocks.len() > blocks {
            function.touch();
            changed = true;
        }
    }
    changed
}

/// A function that does the same, and calls this one wherever it cannot return at once.
fn quick_cases(function: &Function, id: FunctionId) -> Option<Function> {
    let dominators = Dominators::of(function);
    let mut cases = cases(function, &dominators);
    cases.sort();
    let (mut is_kept, mut room) = (vec![false; function.blocks.len()], LARGEST_PEELED);
    for (_, case) in cases {
        let above = |&it: &Label| (it != Label(0)).then(|| dominators.parent(it));
        let tests: Vec<_> = std::iter::successors(above(&case), above)
            .filter(|it| !is_kept[it.index()])
            .collect();
        let size = tests
            .iter()
            .map(|&it| test_size(&function[it]))
            .sum::<usize>()
            + case_size(function, &dominators, case);
        if let Some(left) = room.checked_sub(size) {
            room = left;
            tests.iter().for_each(|it| is_kept[it.index()] = true);
            is_kept[dominators.region(case)].fill(true);
        }
    }
    is_kept[0].then(|| keeping(function, id, &is_kept))
}

/// The blocks below which a function only returns, each with the size of all that it takes.
fn cases(function: &Function, dominators: &Dominators) -> Vec<(usize, Label)> {
    let (mut cases, mut pending) = (Vec::new(), vec![(0, Label(0))]);
    while let Some((distance, label)) = pending.pop() {
        let (block, region) = (&function[label], dominators.region(label));
        let stays = |block: &Block| {
            block.is_pure()
                && block
                    .exit
                    .targets
                    .iter()
                    .all(|it| region.contains(&it.index()))
        };
        let blocks = &function.blocks[region.clone()];
        if blocks.len() <= LARGEST_PEELED && blocks.iter().all(stays) {
            if label != Label(0) && blocks.iter().any(|it| it.exit.transfer == Transfer::Return) {
                cases.push((distance + case_size(function, dominators, label), label));
            }
        } else if block.is_pure() && distance < LARGEST_PEELED {
            let below = block
                .exit
                .targets
                .iter()
                .filter(|&&it| it > label && dominators.parent(it) == label);
            pending.extend(below.map(|&it| (distance + test_size(block), it)));
        }
    }
    cases
}

fn test_size(block: &Block) -> usize {
    block.statements.len() + usize::from(block.exit.targets.len() > 1)
}

fn case_size(function: &Function, dominators: &Dominators, case: Label) -> usize {
    1 + function.blocks[dominators.region(case)]
        .iter()
        .map(Block::size)
        .sum::<usize>()
}

fn keeping(function: &Function, id: FunctionId, is_kept: &[bool]) -> Function {
    let mut copy = function.clone();
    let slow = copy.add(Block::default());
    copy.tail_call(slow, Operation::Call(id), &atoms(function.parameters()));
    for label in function.labels() {
        let Exit {
            transfer, targets, ..
        } = &mut copy[label].exit;
        if !is_kept[label.index()] {
            copy[label].statements.clear();
            copy[label].exit = Exit::jump(slow, &[]);
        } else if let Transfer::Switch(cases) = transfer
            && let Some(&last) = targets.last()
            && (targets.len() == cases.len() || !is_kept[last.index()])
            && let Some(&otherwise) = targets.iter().find(|it| !is_kept[it.index()])
        {
            let arms = cases
                .iter()
                .zip(&*targets)
                .filter(|it| is_kept[it.1.index()]);
            (*cases, *targets) = arms.map(|(&case, &target)| (case, target)).unzip();
            targets.push(otherwise);
        }
    }
    copy.tidy();
    copy.compact();
    copy
}
