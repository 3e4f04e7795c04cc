//! The denotational semantics, as a program: the reference that every engine is judged against.
//!
//! A term means a function from environments to a lifted domain, `⟦t⟧ : Env → D⊥`, by one clause
//! for each construct. The eager and the lazy semantics differ in one place, [`Semantics::pass`]:
//! whether what a variable or a component stands for may be ⊥. `name` and `need` mean the same.
//!
//! | file | |
//! |---|---|
//! | `domain` | the elements of the domains, and environments |
//! | `terms` | the clauses for terms |
//! | `functions` | application, and the built-in functions |
//! | `patterns` | matching |
//! | `recursion` | definitions, and least fixed points |
//! | `read_back` | from an element to what is printed |
//! | `approximants`, `tables`, `samples` | what `denote` shows: `Fⁿ ⊥`, and functions as tables |
//! | `notation` | the domain of a type, written out |
//! | `resources`, `shared` | what a host needs and the mathematics does not: limits and memory |
//!
//! It reads the typed tree as it is, and shares nothing else with the compiler.

mod approximants;
mod domain;
mod functions;
mod notation;
mod patterns;
mod read_back;
mod recursion;
mod resources;
mod samples;
pub(crate) mod shared;
pub mod tables;
mod terms;
#[cfg(test)]
mod tests;

use pcf_syntax::outcome::{Limits, Outcome};
use pcf_syntax::typed::{Group, Main};
use pcf_syntax::{IBig, Program, Strategy};

use approximants::Unfolding;
use domain::{Env, Lifted, Meaning, Value};
use recursion::Definitions;
use resources::Resources;
pub(crate) use shared::Shared;

/// What the final term means, applied to `inputs`. Panics if the program has no final term.
pub fn run(program: &Program, strategy: Strategy, inputs: &[IBig], limits: &Limits) -> Outcome {
    measure(program, strategy, inputs, limits, usize::MAX).0
}

/// As [`run`], and how much fuel that took. An integer wider than `integer_bits` counts as
/// running out of heap, which keeps the cost of a unit of fuel small.
pub fn measure(
    program: &Program,
    strategy: Strategy,
    inputs: &[IBig],
    limits: &Limits,
    integer_bits: usize,
) -> (Outcome, u64) {
    let main = program.main.expect("the program has a final term");
    let mut semantics = Semantics::new(program, strategy, Resources::new(limits, integer_bits));
    let result = semantics.program(main, inputs);
    let outcome = semantics.read_back(result, main.result, limits.print);
    (outcome, semantics.resources.fuel_spent)
}

struct Semantics<'p> {
    program: &'p Program,
    lazy: bool,
    /// Whether the lazy domains of tuples and functions have no ⊥ but their own least element.
    unlifted: bool,
    /// Which recursions stop short of their limits.
    unfolding: Option<Unfolding>,
    definitions: Definitions<'p>,
    /// The part of every environment that gives the top-level names, by binder.
    top_level: Vec<Option<Lifted>>,
    resources: Resources<'p>,
}

impl<'p> Semantics<'p> {
    fn new(program: &'p Program, strategy: Strategy, resources: Resources<'p>) -> Semantics<'p> {
        Semantics {
            program,
            lazy: strategy.is_lazy(),
            unlifted: false,
            unfolding: None,
            definitions: Definitions::of(program),
            top_level: vec![None; program.binders.len()],
            resources,
        }
    }

    // ⟦d₁ … dₖ t⟧ n₁ … nⱼ = ⟦let d₁ in … let dₖ in t⟧∅ n₁ … nⱼ
    fn program(&mut self, main: Main, inputs: &[IBig]) -> Meaning {
        self.define_top_level(&self.program.groups)?;
        let mut result = self.meaning(main.term, &Env::EMPTY)?;
        for input in inputs {
            result = self.apply(result, Value::int(input.clone()).into())?;
        }
        Ok(result)
    }

    fn define_top_level(&mut self, groups: &[Group]) -> Meaning<()> {
        for group in groups {
            let env = self.define(group, &Env::EMPTY)?;
            for definition in &group.definitions {
                let meaning = self.look_up(definition.binder, &env);
                self.top_level[definition.binder.index()] = Some(meaning);
            }
        }
        Ok(())
    }
}
