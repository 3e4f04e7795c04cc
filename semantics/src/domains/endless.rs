//! Functions that can never return, whatever their types, such as `loop n = loop (n + 1)`.
//!
//! If every branch of every body in a recursive group ends in `bot` or in a full call of the group,
//! then `F ⊥` gives ⊥ on all arguments. So does the least fixed point, with no table to build.

use pcf_syntax::Program;
use pcf_syntax::typed::{TermId, TermKind};
use rustc_hash::FxHashMap;

use super::evaluate::{Body, Definitions};

/// The bodies of the group's functions, if none of them returns.
pub fn bodies(program: &Program, group: &Definitions<'_>) -> Option<Vec<TermId>> {
    let (mut arities, mut bodies) = (FxHashMap::default(), Vec::new());
    for member in &group.members {
        let arity = match member.body {
            Body::Equations(definition) => {
                bodies.extend(definition.equations.iter().map(|equation| equation.body));
                definition.arity()
            }
            Body::Term(term) => {
                let TermKind::Lambda(parameters, body) = &program[term].kind else {
                    return None;
                };
                bodies.push(*body);
                parameters.len()
            }
        };
        arities.insert(member.name, arity);
    }
    let mut ends = bodies.clone();
    while let Some(end) = ends.pop() {
        match &program[end].kind {
            TermKind::Bottom => {}
            TermKind::Annotated(last)
            | TermKind::Let(_, last)
            | TermKind::LetPattern { body: last, .. } => ends.push(*last),
            TermKind::If {
                then, otherwise, ..
            } => ends.extend([then, otherwise]),
            TermKind::Case(_, arms) => ends.extend(arms.iter().map(|arm| arm.body)),
            TermKind::Apply(function, arguments) => match program[*function].kind {
                TermKind::Variable(name, _) if *arities.get(&name)? <= arguments.len() => {}
                _ => return None,
            },
            _ => return None,
        }
    }
    Some(bodies)
}
