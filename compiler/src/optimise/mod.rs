//! The optimiser: small passes over the machine's language, repeated until nothing changes.
//!
//! Every pass keeps a program's meaning. All faults and endless runs mean the same, ⊥, so a pass
//! may reorder evaluations that are certain to happen, but never adds or drops one that may fail.

mod accumulate;
mod arity;
mod base_case;
mod census;
mod classes;
mod counters;
mod dead;
mod defunctionalise;
mod distribute;
mod eagerness;
mod flatten;
mod flow;
mod inline;
mod loops;
mod merge;
mod parameters;
mod peel;
mod results;
mod simplify;
mod sink;
mod specialise;
mod speculate;
mod strictness;
#[cfg(test)]
mod tests;
mod thread;
mod wrapper;

use crate::Integers;
use crate::machine::{self, Function, FunctionId, Program};
use census::Census;
pub use counters::STARTS;
use inline::Inliner;

const MOST_ROUNDS: usize = 12;
const MOST_SWEEPS: usize = 3;
/// How often one function is simplified in a row.
const MOST_TURNS: usize = 12;

/// Tells whether the result relies on integers being small.
pub fn optimise(program: &mut Program, integers: Integers, checks: bool) -> bool {
    let mut optimiser = Optimiser::new(program, checks);
    let mut speculation = speculate::Policy {
        integers,
        relied: false,
    };
    let mut copies = specialise::Budget::for_program(optimiser.program);
    optimiser.simplify();
    optimiser.rounds(&mut copies, &mut speculation);
    if optimiser.run("defunctionalising", defunctionalise::run) {
        optimiser.rounds(&mut copies, &mut speculation);
    }
    if optimiser.program.is_lazy {
        optimiser.run("speculation", |program, census| {
            speculate::run(program, census, &mut speculation)
        });
    }
    optimiser.run("accumulating", accumulate::run);
    optimiser.run("base cases", base_case::run);
    optimiser.run("loops", loops::run);
    optimiser.run("unrolling", loops::unroll);
    optimiser.run("peeling", peel::run);
    optimiser.run("sinking", sink::run);
    optimiser.run("merging", merge::run);
    counters::mark(optimiser.program, &optimiser.census);
    speculation.relied
}

struct Optimiser<'a> {
    program: &'a mut Program,
    census: Census,
    inliner: Inliner,
    checks: bool,
}

impl<'a> Optimiser<'a> {
    fn new(program: &'a mut Program, checks: bool) -> Self {
        Optimiser {
            census: Census::of(program),
            program,
            inliner: Inliner::default(),
            checks,
        }
    }

    /// Repeats the passes that open the way for one another.
    fn rounds(&mut self, copies: &mut specialise::Budget, speculation: &mut speculate::Policy) {
        for _ in 0..MOST_ROUNDS {
            let mut changed = self.run("parameters", parameters::run);
            changed |= self.run("distributing", distribute::run);
            changed |= self.run("arity raising", |program, census| {
                arity::run(program, census, copies)
            });
            changed |= self.run("specialising", |program, census| {
                specialise::run(program, census, copies)
            });
            if self.program.is_lazy {
                self.run("sinking", sink::run);
                changed |= self.run("strictness", strictness::run);
                changed |= self.run("eagerness", |program, census| {
                    eagerness::run(program, census, speculation)
                });
            }
            changed |= self.run("flattening", flatten::run);
            changed |= self.run("results", results::run);
            if !changed {
                break;
            }
        }
    }

    /// Runs a pass, which tells whether it changed anything, and cleans up after it.
    fn run(&mut self, name: &str, pass: impl FnOnce(&mut Program, &Census) -> bool) -> bool {
        let changed = pass(self.program, &self.census);
        if changed {
            self.check(name);
            self.census = Census::of(self.program);
            self.simplify();
        }
        changed
    }

    /// Inlines into each function and simplifies it, callees first.
    fn simplify(&mut self) {
        for _ in 0..MOST_SWEEPS {
            if !self.sweep() {
                break;
            }
        }
    }

    fn sweep(&mut self) -> bool {
        let mut changed = false;
        for id in self.census.references.bottom_up().collect::<Vec<_>>() {
            changed |= self.inliner.settle(self.program, &mut self.census, id);
        }
        if changed {
            self.check("simplifying");
            self.census = Census::of(self.program);
        }
        changed
    }

    fn check(&self, after: &str) {
        if self.checks {
            machine::check(self.program, after);
        }
    }
}

/// Simplifies one function, without looking into the others.
fn clean(program: &mut Program, id: FunctionId) {
    if program[id].is_simplified {
        return;
    }
    program.change(id, |program, function| {
        for _ in 0..MOST_TURNS {
            let mut changed = simplify::run(program, id, function);
            changed |= dead::run(function);
            if !(changed | thread::run(program, function)) {
                break;
            }
        }
        function.compact();
        function.is_simplified = true;
    });
}

impl Function {
    /// To be called by a pass on each function whose blocks it has changed.
    fn touch(&mut self) {
        self.tidy();
        self.is_simplified = false;
    }
}
