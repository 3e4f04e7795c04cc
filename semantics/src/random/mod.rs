//! Random well-typed programs, and how to make one smaller.
//!
//! A term is grown from the type that it must have, out of the variables in scope. Recursion is
//! always on a smaller count or a smaller structure, so nearly every program ends; faults and
//! endless data are put in on purpose, mostly where laziness may pass them by. Each program has
//! its own taste in constructs and integers, so that rare combinations are common in some.
//!
//! | file | |
//! |---|---|
//! | `types`, `code`, `scope` | what the generator works with |
//! | `programs` | declarations and the final term |
//! | `digests` | functions that turn a result into an integer |
//! | `terms`, `integers`, `patterns`, `functions` | the constructs |
//! | `idioms` | templates with holes, for shapes that an optimiser looks for |
//! | `extremes` | the same, for sizes at which a compiler changes its method |
//! | `textbook` | a second, small generator for the textbook's PCF |
//! | `census` | what a program holds |
//! | `shrink` | smaller programs that still show a finding |

mod census;
mod code;
mod digests;
mod extremes;
mod functions;
mod idioms;
mod integers;
mod patterns;
mod programs;
mod scope;
mod shrink;
mod terms;
#[cfg(test)]
mod tests;
mod textbook;
mod types;

use fastrand::Rng;
use pcf_syntax::{Diagnostic, IBig, Program, Source};

pub use census::{CONSTRUCTS, constructs};
pub use shrink::shrink;

/// A program's text, and the integers to apply it to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sample {
    pub text: String,
    pub inputs: Vec<IBig>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// The whole language, with inputs at run time.
    Whole,
    /// The whole language, without inputs.
    Closed,
    /// One closed term of type `int`, from numerals, `+ - *`, `if`, `\`, application and `rec`.
    Textbook,
}

/// The same seed always gives the same program.
pub fn generate(seed: u64, dialect: Dialect) -> Sample {
    let dice = Dice(Rng::with_seed(seed));
    match dialect {
        Dialect::Whole => Generator::new(dice).program(true),
        Dialect::Closed => Generator::new(dice).program(false),
        Dialect::Textbook => textbook::program(dice),
    }
}

impl Sample {
    pub fn check(&self) -> Result<Program, Vec<Diagnostic>> {
        let source = Source::new("random.pcf", self.text.as_str());
        pcf_syntax::check(&source, None, self.inputs.len())
    }
}

struct Generator {
    dice: Dice,
    /// How much this program likes each of [`terms::PRODUCTIONS`].
    taste: Vec<usize>,
    magnitude: integers::Magnitude,
    /// How many more faults may be put in.
    faults: usize,
    /// Whether something may be put in that never ends under some strategy.
    may_diverge: bool,
    declared: types::Declared,
    scope: Vec<scope::Variable>,
    /// The type variables of the enclosing polymorphic functions. Each has a value in scope.
    type_variables: Vec<usize>,
    /// How many functions enclose the term being made. Inside any, it may run many times.
    functions_around: usize,
    /// How many more terms may be more than leaves. Sizes are rough, so this is what bounds them.
    terms_left: usize,
    names_made: usize,
    /// The lines of the library that the program uses.
    borrowed: Vec<&'static str>,
    /// Whether the final term gives digests of its sums and recursive data.
    hides_data: bool,
    digests: Vec<digests::Digest>,
}

impl Generator {
    fn new(mut dice: Dice) -> Generator {
        let weights = terms::PRODUCTIONS.iter().map(|production| production.0);
        Generator {
            taste: weights
                .map(|weight| weight * dice.pick(&[0, 1, 1, 1, 3]))
                .collect(),
            magnitude: integers::Magnitude::random(&mut dice),
            faults: dice.pick(&[0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 2]),
            may_diverge: dice.percent(25),
            hides_data: dice.percent(35),
            dice,
            declared: types::Declared::default(),
            scope: Vec::new(),
            type_variables: Vec::new(),
            functions_around: 0,
            terms_left: 300,
            names_made: 0,
            borrowed: Vec::new(),
            digests: Vec::new(),
        }
    }
}

/// Random choices that come out the same on every host.
struct Dice(Rng);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0.u32(..bound as u32) as usize
    }

    fn between(&mut self, least: usize, most: usize) -> usize {
        least + self.below(most - least + 1)
    }

    fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// An index, each as likely as its weight; none if all weigh nothing.
    fn weighted(&mut self, weights: &[usize]) -> Option<usize> {
        let total: usize = weights.iter().sum();
        let mut left = (total > 0).then(|| self.below(total))?;
        weights.iter().position(|&weight| {
            let is_hit = left < weight;
            left = left.saturating_sub(weight);
            is_hit
        })
    }

    /// About an equal share of `size`, for one of so many parts of a term.
    fn share(&mut self, size: usize, parts: usize) -> usize {
        let even = size.saturating_sub(1) / parts.max(1);
        self.between(even - even / 2, even + even / 2)
    }
}
