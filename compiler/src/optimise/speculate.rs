//! Runs the short code of a thunk at once, if what it needs turns out to be evaluated.
//!
//! ```text
//! t = delay (force n + 1)   ⇒   t = if evaluated n then n + 1 else delay (force n + 1)
//! ```
//!
//! Where the code would fault, call or force anything, the thunk is made after all. So this never
//! faults or loops, and takes a bounded time.

use pcf_runtime::integer::Operator;

use super::Integers;
use super::census::Census;
use crate::machine::*;

const LARGEST_SPECULATED: usize = 14;
const LARGEST_CALLER: usize = 1000;

/// Which arithmetic may be done before it is known to be needed.
pub struct Policy {
    pub integers: Integers,
    /// Whether any has been that is cheap only on small integers.
    pub relied: bool,
}

impl Policy {
    pub fn allows(&self, statement: &Statement) -> bool {
        match statement.operation {
            Operation::Call(_) | Operation::Apply | Operation::Fix(_) => false,
            _ => self.integers == Integers::Small || !may_grow(statement),
        }
    }
}

/// Whether doing this again and again could make a number too large to compute with.
fn may_grow(statement: &Statement) -> bool {
    match statement.operation {
        Operation::Arithmetic(Operator::Multiply) => true,
        Operation::Arithmetic(Operator::Add | Operator::Subtract) => {
            statement.operands.iter().all(|it| it.variable().is_some())
        }
        _ => false,
    }
}

pub fn run(program: &mut Program, census: &Census, policy: &mut Policy) -> bool {
    let is_short = |function: &Function| {
        let is_plain =
            |it: &Statement| policy.allows(it) && !matches!(it.operation, Operation::Delay(_));
        function.size_up_to(LARGEST_SPECULATED) < LARGEST_SPECULATED
            && function.statements().all(is_plain)
            && function
                .blocks
                .iter()
                .any(|it| it.exit.transfer == Transfer::Return)
    };
    let short: Vec<_> = program.functions.iter().map(is_short).collect();
    let mut changed = false;
    for id in census.functions() {
        let function = &program[id];
        // The operands that were delayed just now are not evaluated.
        let mut is_fresh = vec![false; function.variables.len()];
        let mut sites = Vec::new();
        for label in function
            .labels()
            .take_while(|_| function.size_up_to(LARGEST_CALLER) < LARGEST_CALLER)
        {
            for (index, statement) in function[label].statements.iter().enumerate() {
                let (Operation::Delay(callee) | Operation::Fix(callee)) = statement.operation
                else {
                    continue;
                };
                let has_fresh = statement
                    .operands
                    .iter()
                    .filter_map(|it| it.variable())
                    .any(|it| is_fresh[it.index()]);
                if short[callee.index()]
                    && !has_fresh
                    && statement.operation == Operation::Delay(callee)
                {
                    sites.push((label, index));
                } else {
                    is_fresh[statement.results[0].index()] = true;
                }
            }
        }
        for &(label, index) in sites.iter().rev() {
            at(program, id, label, index, true, policy);
        }
        if !sites.is_empty() {
            program[id].touch();
            changed = true;
        }
    }
    changed
}

/// Puts the code of a thunk in place of the statement that makes it, and leaves the function to be
/// tidied. Without `peeks`, all that the code forces, but for its result, must be evaluated.
pub fn at(
    program: &mut Program,
    id: FunctionId,
    label: Label,
    index: usize,
    peeks: bool,
    policy: &mut Policy,
) {
    let delay = program[id][label].statements[index].operation;
    let mut code = program[delay.function().expect("a thunk has a function")].clone();
    policy.relied |= code.statements().any(may_grow);
    code.results[0].lazy = true;
    for (position, &operand) in program[id][label].statements[index]
        .operands
        .iter()
        .enumerate()
    {
        let parameter = code.parameters()[position];
        code[parameter] = program.type_of(&program[id], operand);
    }
    let labels = code.labels();
    let give_up = code.add(Block::default());
    code.tail_call(give_up, delay, &atoms(code.parameters()));
    for label in labels {
        let block = &mut code[label];
        if block.tail_call().is_some() {
            block.exit.operands = block.statements.pop().expect("it ends in a force").operands;
        } else if matches!(block.exit.transfer, Transfer::Fault(_)) {
            block.exit = Exit::jump(give_up, &[]);
        }
        while let Some(index) = code[label]
            .statements
            .iter()
            .rposition(|it| peeks && it.operation == Operation::Force)
        {
            let mut statements = code[label].statements.split_off(index);
            statements[0].operation = Operation::Known;
            let (operands, exit) = (
                statements[0].operands.clone(),
                std::mem::take(&mut code[label].exit),
            );
            let targets = [
                Block {
                    statements,
                    exit,
                    ..Block::default()
                },
                Block::ending(Exit::jump(give_up, &[])),
            ];
            let targets = targets.map(|block| code.add(block));
            code[label].exit = Exit::new(Transfer::Peek, &operands, &targets);
        }
    }
    program[id].inline(label, index, &code);
}
