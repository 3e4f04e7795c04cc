//! Lets a jump skip a test whose answer it knows. This is case-of-case.
//!
//! ```text
//! if x < y then jump j true else jump j false;  j b: if b then A else B
//!     ⇒   if x < y then A else B
//! ```
//!
//! The branches become join points, so no code is copied.

use crate::machine::*;

/// A join point whose parameters are used below its test is left alone past so many blocks.
const LARGEST_REGION: usize = 256;

pub fn run(program: &Program, function: &mut Function) -> bool {
    let is_test = |block: &Block| {
        !block.parameters.is_empty() && block.statements.is_empty() && block.exit.targets.len() > 1
    };
    if !function.blocks[1..].iter().any(is_test) {
        return false;
    }
    let (dominators, predecessors, uses) = (
        Dominators::of(function),
        function.predecessors(),
        function.use_counts(),
    );
    let mut built = vec![None; function.variables.len()];
    for statement in function.statements() {
        if let Operation::Construct(constructor) = statement.operation {
            built[statement.results[0].index()] = Some(constructor);
        }
    }
    let known = |atom: Atom| match atom {
        Atom::Var(variable) => built
            .get(variable.index())
            .copied()
            .flatten()
            .map_or(atom, Atom::Nullary),
        Atom::Static(id) => match program[id] {
            Static::Construct(constructor, _) => Atom::Nullary(constructor),
            _ => atom,
        },
        _ => atom,
    };
    let tests: Vec<_> = function
        .labels()
        .skip(1)
        .filter(|&it| is_test(&function[it]))
        .collect();
    let mut changed = false;
    for label in tests {
        let (
            Block {
                parameters, exit, ..
            },
            ways_in,
        ) = (&function[label], &predecessors[label.index()]);
        let decide = |&from: &Label| {
            let argument =
                |&atom: &Atom| match parameters.iter().position(|&it| Atom::Var(it) == atom) {
                    Some(index) => known(function[from].exit.operands[index]),
                    None => atom,
                };
            Some((
                from,
                exit.decide(&exit.operands.iter().map(argument).collect::<Atoms>())?,
            ))
        };
        let decided: Vec<_> = ways_in.iter().filter_map(decide).collect();
        if decided.is_empty() || ways_in.iter().any(|&from| from >= label) {
            continue;
        }
        let tested = exit
            .operands
            .iter()
            .filter(|it| it.variable().is_some_and(|it| parameters.contains(&it)))
            .count();
        let further = parameters
            .iter()
            .map(|it| uses[it.index()] as usize)
            .sum::<usize>()
            - tested;
        if further == 0 || uses_in_branches(function, &dominators, label) == Some(further) {
            skip(function, &dominators, label, &decided, further > 0);
            changed = true;
        }
    }
    if changed {
        function.tidy();
    }
    changed
}

/// How often the parameters of a block are used where only one of its branches leads.
fn uses_in_branches(function: &Function, dominators: &Dominators, label: Label) -> Option<usize> {
    let Block {
        parameters, exit, ..
    } = &function[label];
    let blocks = exit
        .targets
        .iter()
        .flat_map(|&it| &function.blocks[dominators.region(it)]);
    let uses = blocks
        .flat_map(Block::operands)
        .filter(|it| it.variable().is_some_and(|it| parameters.contains(&it)));
    (dominators.region(label).len() <= LARGEST_REGION).then(|| uses.count())
}

/// Sends each of these blocks straight to a branch of the test.
fn skip(
    function: &mut Function,
    dominators: &Dominators,
    test: Label,
    decided: &[(Label, usize)],
    passes_on: bool,
) {
    let parameters = if passes_on {
        function[test].parameters.clone()
    } else {
        Vec::new()
    };
    let branches = function[test].exit.targets.clone();
    for &(from, side) in decided {
        let branch = branches[side];
        if function[test].exit.targets[side] == branch {
            let own: Vec<_> = parameters
                .iter()
                .map(|&it| function.fresh(function[it]))
                .collect();
            for block in function.blocks[dominators.region(branch)]
                .iter_mut()
                .take_while(|_| passes_on)
            {
                block.rename(|old| {
                    parameters
                        .iter()
                        .position(|&it| it == old)
                        .map_or(old, |index| own[index])
                });
            }
            function[branch].parameters = own;
            function[test].exit.targets[side] =
                function.add(Block::ending(Exit::jump(branch, &atoms(&parameters))));
        }
        function[from].exit.targets[0] = branch;
        function[from].exit.operands.truncate(parameters.len());
    }
}
