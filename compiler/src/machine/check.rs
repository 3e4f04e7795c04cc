//! Checks that a program is well formed: scopes, types, arities and the shape of its graphs.

use super::*;

/// Panics, naming the pass, if the program is not well formed. That is a fault of the compiler.
pub fn check(program: &Program, after: &str) {
    for id in References::of(program).bottom_up() {
        if let Err(problem) = check_function(program, &program[id]) {
            panic!("after {after}: {problem}, in\n{}", program.listing(id));
        }
    }
}

type Checked = Result<(), String>;

fn require(holds: bool, problem: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(problem()) }
}

fn fits(given: &[Type], wanted: &[Type]) -> Checked {
    let fits = |(given, wanted): (&Type, &Type)| {
        let is_untyped = given.kind == Kind::Any || wanted.kind == Kind::Any;
        is_untyped || given.kind == wanted.kind && (wanted.lazy || !given.lazy)
    };
    require(
        given.len() == wanted.len() && given.iter().zip(wanted).all(fits),
        || format!("{given:?} stands for {wanted:?}"),
    )
}

fn check_function(program: &Program, function: &Function) -> Checked {
    require(!function.blocks.is_empty(), || {
        "it is used, but gone".into()
    })?;

    let dominators = Dominators::of(function);
    let predecessors = function.predecessors();
    let mut homes = vec![None; function.variables.len()];
    for label in function.labels() {
        let block = &function[label];
        require(
            dominators.dominates(dominators.parent(label), label),
            || "blocks out of order".into(),
        )?;
        let types = |homes: &[Option<Label>], atoms: &[Atom]| {
            for variable in atoms.iter().filter_map(|it| it.variable()) {
                let home = homes.get(variable.index()).copied().flatten();
                let in_scope = home.is_some_and(|home| dominators.dominates(home, label));
                require(in_scope, || format!("{variable:?} is out of scope"))?;
            }
            Ok::<Vec<_>, String>(
                atoms
                    .iter()
                    .map(|&it| program.type_of(function, it))
                    .collect(),
            )
        };
        let bind = |homes: &mut [Option<Label>], variables: &[Var]| {
            variables.iter().try_for_each(|it| {
                require(homes[it.index()].replace(label).is_none(), || {
                    format!("{it:?} is bound twice")
                })
            })
        };
        bind(&mut homes, &block.parameters)?;
        for statement in &block.statements {
            let operands = types(&homes, &statement.operands)?;
            let results: Vec<_> = statement.results.iter().map(|&it| function[it]).collect();
            check_operation(program, statement.operation, &operands, &results)
                .map_err(|problem| format!("{problem} in {statement:?}"))?;
            bind(&mut homes, &statement.results)?;
        }

        let operands = types(&homes, &block.exit.operands)?;
        check_exit(program, function, &block.exit, &operands)
            .map_err(|problem| format!("{problem} at the end of {label:?}"))?;
        for &target in &block.exit.targets {
            let is_sound = if block.exit.transfer == Transfer::Jump {
                target > label || target != Label(0) && dominators.dominates(target, label)
            } else {
                predecessors[target.index()].len() == 1 && function[target].parameters.is_empty()
            };
            require(is_sound, || format!("{label:?} may not lead to {target:?}"))?;
        }
    }
    Ok(())
}

fn check_operation(
    program: &Program,
    operation: Operation,
    operands: &[Type],
    results: &[Type],
) -> Checked {
    let data = Type::value(Kind::Data);
    let lazy = |ty: Type| Type { lazy: true, ..ty };
    let is = |wanted: &[Type], given: &[Type]| fits(operands, wanted).and(fits(given, results));
    match operation {
        Operation::Arithmetic(_) => is(&[Type::INT; 2], &[Type::INT]),
        Operation::Construct(id) => is(&program[id].fields, &[Type::value(program[id].kind)]),
        Operation::Field(id, index) => is(&[data], &[program[id].fields[index as usize]]),
        Operation::Fill(id, index) => is(&[data, program[id].fields[index as usize]], &[]),
        Operation::Call(id) => is(&program[id].parameter_types(), &program[id].results),
        Operation::Partial(id) => {
            let parameters = program[id].parameter_types();
            require(operands.len() < parameters.len(), || {
                "no argument is left".into()
            })?;
            require(program[id].results.len() == 1, || {
                "a closure has one result".into()
            })?;
            is(
                &parameters[..operands.len()],
                &[Type::value(Kind::Function)],
            )
        }
        Operation::Delay(id) | Operation::Fix(id) => {
            require(!program[id].results[0].lazy, || {
                "a thunk gives a thunk".into()
            })?;
            let thunk: Vec<_> = program[id].results.iter().map(|&it| lazy(it)).collect();
            let mut parameters = program[id].parameter_types();
            if operation == Operation::Fix(id) {
                fits(&thunk, parameters.pop().as_slice())?;
            }
            is(&parameters, &thunk)
        }
        Operation::Global(global) => match program.global(global) {
            Some(id) => fits(&[], &program[id].parameter_types())
                .and(is(&[], &[lazy(program[id].results[0])])),
            None => is(&[], &[Type::INT]),
        },
        Operation::Force | Operation::Known => is(&[lazy(results[0])], &[results[0].evaluated()]),
        Operation::Apply => {
            require(operands.len() > 1 && results.len() == 1, || {
                "a wrong count".into()
            })?;
            fits(&operands[..1], &[Type::value(Kind::Function)])
        }
        _ => Ok(()),
    }
}

fn check_exit(program: &Program, function: &Function, exit: &Exit, operands: &[Type]) -> Checked {
    let (wanted, targets): (Vec<Type>, usize) = match &exit.transfer {
        Transfer::Return => (function.results.to_vec(), 0),
        Transfer::Jump => (
            function[exit.targets[0]]
                .parameters
                .iter()
                .map(|&it| function[it])
                .collect(),
            1,
        ),
        Transfer::If(_) if operands[0].kind == Kind::Enum => (vec![Type::value(Kind::Enum); 2], 2),
        Transfer::If(_) => (vec![Type::INT; 2], 2),
        Transfer::Switch(cases) => {
            let Constructor { family, kind, .. } = &program[cases[0]];
            require(cases.iter().all(|it| family.contains(&it.0)), || {
                "mixed types".into()
            })?;
            (
                vec![Type::value(*kind)],
                cases.len() + usize::from(cases.len() < family.len()),
            )
        }
        Transfer::Peek => (operands[..1].to_vec(), 2),
        Transfer::Fault(_) | Transfer::TooDeep => (Vec::new(), 0),
        Transfer::BlackHole => (operands[..1].to_vec(), 0),
    };
    require(exit.targets.len() == targets, || {
        "a wrong number of targets".into()
    })?;
    fits(operands, &wanted)
}
