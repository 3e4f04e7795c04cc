//! Shares the end of two branches that do the same to different values.
//!
//! ```text
//! if c then force l else force r   ⇒   if c then jump j l else jump j r;  j t: force t
//! ```
//!
//! Only where the branches are left with a mere choice of values, which native code makes without
//! a jump. Either way runs the same statements as before.

use super::census::Census;
use crate::machine::*;

pub fn run(program: &mut Program, census: &Census) -> bool {
    let mut changed = false;
    for id in census.functions() {
        let function = &mut program[id];
        let blocks = function.blocks.len();
        for label in function.labels() {
            merge(function, label);
        }
        if function.blocks.len() > blocks {
            function.touch();
            changed = true;
        }
    }
    changed
}

fn merge(function: &mut Function, label: Label) -> Option<()> {
    let arms = function.alike_arms(label)?;
    let [first, second] = arms.map(|it| &function[it]);
    // Each way keeps what can be done in advance, and must have the rest in common.
    let cheap = |block: &Block| {
        block
            .statements
            .iter()
            .take_while(|it| it.is_cheap())
            .count()
    };
    let kept = [cheap(first), cheap(second)];
    let ends = [&first.statements[kept[0]..], &second.statements[kept[1]..]];
    let is_alike = |(one, other): (&Statement, &Statement)| {
        one.operation == other.operation && one.operands.len() == other.operands.len()
    };
    if ends[0].is_empty()
        || ends[0].len() != ends[1].len()
        || kept[0] + kept[1] > MOST_CHEAP_STATEMENTS
        || !ends[0].iter().zip(ends[1]).all(is_alike)
    {
        return None;
    }
    let results = ends.map(results);
    let operands = [
        operands(ends[0], &first.exit),
        operands(ends[1], &second.exit),
    ];
    let mut choices = Vec::new();
    for (&one, &other) in operands[0].iter().zip(&operands[1]) {
        let positions = [(0, one), (1, other)]
            .map(|(side, atom)| results[side].iter().position(|&it| it == atom));
        match positions {
            [None, None] if one != other && !choices.contains(&[one, other]) => {
                choices.push([one, other])
            }
            _ if positions[0] != positions[1] => return None,
            _ => {}
        }
    }
    let types = |atoms: &[Atom; 2]| {
        Some(function[atoms[0].variable()?])
            .filter(|&ty| atoms[1].variable().is_some_and(|it| function[it] == ty))
    };
    let types: Vec<_> = choices.iter().map(types).collect::<Option<_>>()?;
    let are_typed_alike = results[0].iter().zip(&results[1]).all(|(one, other)| {
        one.variable().map(|it| function[it]) == other.variable().map(|it| function[it])
    });
    if choices.len() > MOST_CHOICES || !are_typed_alike {
        return None;
    }

    let mut shared = Block {
        parameters: types.into_iter().map(|ty| function.fresh(ty)).collect(),
        statements: function[arms[0]].statements.split_off(kept[0]),
        exit: function[arms[0]].exit.clone(),
    };
    let parameters = atoms(&shared.parameters);
    for (one, &other) in shared.operands_mut().zip(&operands[1]) {
        if let Some(index) = choices.iter().position(|&it| it == [*one, other]) {
            *one = parameters[index];
        }
    }
    let shared = function.add(shared);
    for (side, arm) in arms.into_iter().enumerate() {
        let chosen: Atoms = choices.iter().map(|it| it[side]).collect();
        function[arm].statements.truncate(kept[side]);
        function[arm].exit = Exit::jump(shared, &chosen);
    }
    Some(())
}

fn results(statements: &[Statement]) -> Vec<Atom> {
    statements
        .iter()
        .flat_map(|it| atoms(&it.results))
        .collect()
}

fn operands(statements: &[Statement], exit: &Exit) -> Vec<Atom> {
    let all = statements.iter().flat_map(|it| &it.operands);
    all.chain(&exit.operands).copied().collect()
}
