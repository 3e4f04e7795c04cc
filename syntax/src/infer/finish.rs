//! Writes the inferred types into the tree, and holds them to the limits.

use rustc_hash::FxHashSet;

use super::Solution;
use super::graph::{Graph, Head};
use crate::diagnostic::Errors;
use crate::limits::{MAX_TYPE_NODES, refuse_type, type_too_large};
use crate::typed::{Group, Program, TermId, TermKind, Test};

pub fn finish(
    program: &mut Program,
    mut graph: Graph,
    solution: &Solution,
    inputs: usize,
    errors: &mut Errors,
) {
    graph.start_walk();
    for (index, term) in program.terms.iter_mut().enumerate() {
        term.ty = graph.export(solution.terms[index]);
        match &mut term.kind {
            TermKind::Variable(_, types) => {
                let instance = solution.instances.get(&TermId(index as u32));
                *types = instance
                    .into_iter()
                    .flatten()
                    .map(|&ty| graph.export(ty))
                    .collect();
            }
            TermKind::Let(group, _) => quantify(group, &graph, solution),
            TermKind::If {
                test, condition, ..
            } if graph.head(solution.terms[condition.index()]) == Head::Bool => {
                *test = Test::Bool;
            }
            _ => {}
        }
    }
    for (pattern, &ty) in program.patterns.iter_mut().zip(&solution.patterns) {
        pattern.ty = graph.export(ty);
    }
    for (binder, ty) in program.binders.iter_mut().zip(&solution.binders) {
        binder.ty = ty.map_or(binder.ty, |ty| graph.export(ty));
    }
    program
        .groups
        .iter_mut()
        .for_each(|group| quantify(group, &graph, solution));
    if let Some(main) = &mut program.main {
        (main.inputs, main.result) = (inputs, graph.export(solution.result));
    }
    program.types = graph.types;
    refuse_large_types(program, errors);
}

fn quantify(group: &mut Group, graph: &Graph, solution: &Solution) {
    let mut seen = FxHashSet::default();
    for definition in &mut group.definitions {
        for &variable in solution
            .quantified
            .get(&definition.binder)
            .into_iter()
            .flatten()
        {
            if let Head::Variable(name, _) = graph[variable].head {
                definition.variables.push(name);
                group.variables.extend(seen.insert(name).then_some(name));
            }
        }
    }
}

fn refuse_large_types(program: &Program, errors: &mut Errors) {
    let types = &program.types;
    let terms = program.terms.iter().map(|term| (term.ty, term.span));
    let mut nodes = terms.chain(
        program
            .patterns
            .iter()
            .map(|pattern| (pattern.ty, pattern.span)),
    );
    let large = nodes.find(|&(ty, _)| types.size(ty) > MAX_TYPE_NODES);
    // Depth is not asked of every term: the `inl` of a value at the limit is one level past it.
    let main = program
        .main
        .map(|main| (program[main.term].ty, program[main.term].span));
    let mut named = program
        .binders
        .iter()
        .map(|binder| (binder.ty, binder.span))
        .chain(main);
    let error = large.map(|(_, span)| type_too_large(span));
    if let Some(error) = error.or_else(|| named.find_map(|(ty, span)| refuse_type(types, ty, span)))
    {
        errors.halt(error);
    }
}
