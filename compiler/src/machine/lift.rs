//! Closes functions by making their free variables their first parameters.
//!
//! ```text
//! f y = x + y;  ... f 1 ... partial f ...   ⇒   f x y = x + y;  ... f x 1 ... partial f x ...
//! ```
//!
//! Whoever refers to a function passes these on, so they may be free there too.

use rustc_hash::FxHashMap;

use super::{Atom, Block, FunctionId, Program, Type, Var};

/// `variables` has the types of the variables, which are numbered across all functions.
pub fn lift(program: &mut Program, variables: &[Type]) {
    let count = program.functions.len();
    // For each function, its own number for each variable that it binds or is given.
    let mut numbers: Vec<FxHashMap<Var, Var>> = vec![FxHashMap::default(); count];
    let mut referrers: Vec<Vec<usize>> = vec![Vec::new(); count];
    let mut wanted = Vec::new();
    for (index, function) in program.functions.iter().enumerate() {
        let bound = function.blocks.iter().flat_map(Block::bound);
        numbers[index].extend(bound.zip((0..).map(Var)));
        wanted.extend(
            function
                .operands()
                .filter_map(Atom::variable)
                .map(|it| (index, it)),
        );
        for callee in function
            .statements()
            .filter_map(|it| it.operation.function())
        {
            if referrers[callee.index()].last() != Some(&index) {
                referrers[callee.index()].push(index);
            }
        }
    }

    let mut free: Vec<Vec<Var>> = vec![Vec::new(); count];
    while let Some((index, variable)) = wanted.pop() {
        let next = Var::new(numbers[index].len());
        if *numbers[index].entry(variable).or_insert(next) == next {
            free[index].push(variable);
            wanted.extend(
                referrers[index]
                    .iter()
                    .map(|&referrer| (referrer, variable)),
            );
        }
    }
    free.iter_mut().for_each(|variables| variables.sort());

    for (index, numbers) in numbers.into_iter().enumerate() {
        let function = &mut program[FunctionId::new(index)];
        function.blocks[0]
            .parameters
            .splice(0..0, free[index].iter().copied());
        for statement in function.statements_mut() {
            if let Some(callee) = statement.operation.function() {
                let captures = free[callee.index()].iter().map(|&it| Atom::Var(it));
                statement.operands.insert_many(0, captures);
            }
        }
        function
            .blocks
            .iter_mut()
            .for_each(|block| block.rename(|it| numbers[&it]));
        function.variables = vec![Type::INT; numbers.len()];
        numbers
            .iter()
            .for_each(|(old, &new)| function[new] = variables[old.index()]);
        function.tidy();
    }
    program.prune();
}
