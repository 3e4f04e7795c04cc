//! The transitions of one process, each with its derivation. The rules have Milner's names.

use std::ops::RangeInclusive;

use pcf_syntax::derivation::{Derivation, Inference};
use rustc_hash::FxHashSet;

use super::rules::{NONE, Rules};
use super::terms::{ArgumentId, Node, Term};
use super::{Failure, Model};
use crate::explore::Bounds;

pub struct Transition {
    pub label: String,
    pub target: Term,
    pub derivation: Derivation,
}

impl Model {
    /// The first `most` transitions, with derivations of up to `depth` levels.
    pub fn transitions(
        &mut self,
        process: Term,
        values: RangeInclusive<i64>,
        most: usize,
        depth: Option<usize>,
    ) -> Result<Vec<Transition>, Failure> {
        let mut rules = Rules::new(self, Bounds::default(), false);
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let moves = rules.start(process, &|_, _| false)?;
        rules.transitions(moves, &values, |proof, action, target| {
            if seen.insert((action, target)) {
                found.push((proof, action, target));
            }
            found.len() < most
        })?;
        let describe = |(proof, action, target)| Transition {
            label: rules.model.show_action(action),
            target,
            derivation: Derivation::grow(proof, depth, |proof| infer(&mut rules, proof)),
        };
        Ok(found.into_iter().map(describe).collect())
    }
}

fn infer(rules: &mut Rules<'_>, (index, value): (u32, ArgumentId)) -> Inference<(u32, ArgumentId)> {
    let target = rules
        .target(index, value)
        .expect("it was built for the conclusion");
    let (the_move, model) = (rules.moves[index as usize], &*rules.model);
    let action = model.show_action(the_move.action.given(value));
    let side = |left, right| {
        if the_move.premises[0] != NONE {
            left
        } else {
            right
        }
    };
    let (rule, condition) = match model.terms.node(the_move.source) {
        Node::Prefix(..) | Node::Nil => ("Act", None),
        Node::Send(..) => ("Out", None),
        Node::Receive(..) => ("In", None),
        Node::Sum(..) => (side("Sum1", "Sum2"), None),
        Node::If(..) => (side("Then", "Else"), None),
        Node::Parallel(..) if !the_move.premises.contains(&NONE) => ("Com3", None),
        Node::Parallel(..) => (side("Com1", "Com2"), None),
        Node::Restrict(_, set) => {
            let channel = the_move.action.port.channel();
            let condition = format!("{} ∉ {}", model.channels.name(channel), model.show_set(set));
            ("Res", (channel != 0).then_some(condition))
        }
        Node::Relabel(..) => ("Rel", None),
        Node::Call(..) => ("Con", None),
    };
    let (source, target) = (
        model.show_exactly(the_move.source),
        model.show_exactly(target),
    );
    let value = rules.value_for_premises(the_move, value);
    let premises = the_move
        .premises
        .into_iter()
        .filter(|&premise| premise != NONE);
    let premises = premises.map(|premise| (premise, value));
    Inference {
        condition,
        ..Inference::new(rule, format!("{source} —{action}→ {target}"), premises)
    }
}
