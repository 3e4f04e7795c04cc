//! Recursion stopped at a stage of its Kleene chain: `Fⁿ ⊥` in the place of `⊔ₙ Fⁿ ⊥`.

use std::cell::OnceCell;
use std::rc::Rc;

use pcf_syntax::Span;
use pcf_syntax::outcome::FaultKind;
use pcf_syntax::typed::BinderId;

use super::Semantics;
use super::domain::{Env, Lifted, Meaning, Question, bottom};
use super::shared::Shared;

#[derive(Clone, Copy)]
pub struct Unfolding {
    /// The `n` of `Fⁿ ⊥`.
    pub stage: u64,
    /// Only the recursions that bind a name in this part of the source, or else all.
    pub within: Option<Span>,
}

/// `Fⁿ ⊥`, for the `F` of a group of definitions in an environment.
pub struct Stage {
    names: Rc<[BinderId]>,
    env: Env,
    number: u64,
    /// The environment of `Fⁿ⁻¹ ⊥`, once that has been needed.
    below: OnceCell<Env>,
}

/// `ρ[(x₁, …, xₖ) ↦ Fⁿ ⊥]`
fn with_stage(env: &Env, names: Rc<[BinderId]>, number: u64) -> Env {
    let stage = Shared::new(Stage {
        names,
        env: env.clone(),
        number,
        below: OnceCell::new(),
    });
    let member = |name| Lifted::asking(Question::Approximant(name, stage.clone()));
    stage
        .names
        .iter()
        .fold(env.clone(), |env, &name| env.with(name, member(name)))
}

impl Semantics<'_> {
    /// The environment to use for a fixed point's, if this recursion is one that stops short.
    pub(super) fn approximant(
        &self,
        names: impl Iterator<Item = BinderId> + Clone,
        env: &Env,
    ) -> Option<Env> {
        let Unfolding { stage, within } = self.unfolding?;
        let is_chosen =
            |name: BinderId| within.is_none_or(|span| span.contains(self.program[name].span));
        names
            .clone()
            .any(is_chosen)
            .then(|| with_stage(env, names.collect(), stage))
    }

    // F⁰ ⊥ = ⊥        Fⁿ⁺¹ ⊥ = ⟦t⟧ρ[x ↦ Fⁿ ⊥]
    #[inline(never)]
    pub(super) fn unfold(&mut self, name: BinderId, stage: &Stage) -> Meaning {
        let Some(number) = stage.number.checked_sub(1) else {
            return bottom(FaultKind::Bottom, self.program[name].span);
        };
        let below = stage
            .below
            .get_or_init(|| with_stage(&stage.env, stage.names.clone(), number));
        self.force(&self.body_in(name, below))
    }
}
