//! Contextual equivalence: whether any program can tell two closed terms apart.
//!
//! By the context lemma it is enough to try the contexts that take their hole apart: that apply it,
//! select from it and unfold it, and then print what is left. These are tried smallest first, by
//! the denotational evaluator. A difference is claimed only when both results are known, and
//! equality only when nothing is left to try.
//!
//! | file | |
//! |---|---|
//! | `enumerate` | well-typed arguments and eliminations, by size |
//! | `search` | the contexts in order, and what the terms do in them |
//! | `program` | a context as a program that can be run |

mod enumerate;
mod program;
mod search;
#[cfg(test)]
mod tests;

use pcf_syntax::outcome::{Limits, Part, Value};
use pcf_syntax::typed::{Main, TermId, TermKind};
use pcf_syntax::types::Type;
use pcf_syntax::{Diagnostic, Program, Source, Span, Strategy};

use crate::domains::{self, Comparison, Separation};
use crate::operational::{self, Subject};
pub use program::Exhibit;

/// Two terms of one type, over the definitions of a file.
pub struct Pair {
    pub source: Source,
    /// Its final term is neither of them; see [`Pair::with_final_term`].
    pub program: Program,
    pub terms: [TermId; 2],
    /// With `int` for each variable: what differs at any instance is apt to differ at that one.
    pub ty: Type,
}

pub enum Verdict {
    Equal(Proof),
    Different(Experiment),
    /// The denotations differ, but only at elements for which no term was found.
    Unobservable(Separation),
    /// After so many contexts. In the suspect, one term gave a result and the other ran too long.
    Undecided {
        contexts: usize,
        suspect: Option<Experiment>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    /// They differ at most in annotations and the names that they bind.
    SameTerm,
    /// Their type is finite, or else every part of each was found out and none is a function.
    SameDenotation,
}

#[derive(Clone, Debug)]
pub struct Experiment {
    /// A term in which `hole` is free.
    pub context: String,
    pub results: [Observation; 2],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Observation {
    Prints(Value),
    /// That is proved.
    NeverEnds,
    ReachesLimit,
}

impl Observation {
    fn is_bottom(&self) -> bool {
        match self {
            Observation::Prints(value) => value.parts == [Part::Bottom],
            other => *other == Observation::NeverEnds,
        }
    }
}

impl Pair {
    /// `terms` are files of `source`, after the one with the definitions.
    pub fn check(source: &Source, terms: [Span; 2]) -> Result<Pair, Vec<Diagnostic>> {
        // Alone, each is a whole term, so that its brackets cannot pair with the ones put round it.
        for term in terms {
            pcf_syntax::parse_term(source, term, &Default::default())?;
        }
        // Together, one may supply the `mu` type that the other lacks.
        let mut both = source.clone();
        let [left, right] = terms.map(|term| source.slice(term));
        let list = both.add("terms", format!("[({left}\n), ({right}\n)]"));
        let Ok(mut program) = pcf_syntax::check(&both, Some(list), 0) else {
            return Err(why_not(source, terms));
        };
        let main = program.main.expect("the list is the final term");
        let TermKind::List(terms) = &program[main.term].kind else {
            unreachable!("the final term is the list")
        };
        let terms = [terms[0], terms[1]];
        let ty = program
            .types
            .substitute(program[terms[0]].ty, |_| Some(Type::INT));
        Ok(Pair {
            source: both,
            program,
            terms,
            ty,
        })
    }

    /// Tries up to so many contexts. No one run takes more than the fuel of `limits`.
    pub fn compare(&self, strategy: Strategy, limits: &Limits, contexts: usize) -> Verdict {
        let [left, right] = self.each(operational::up_to_renaming);
        if left.is_some() && left == right {
            return Verdict::Equal(Proof::SameTerm);
        }
        let fuel = limits.fuel.unwrap_or(u64::MAX);
        match domains::compare(&self.program, self.terms, strategy, fuel) {
            Comparison::Equal => Verdict::Equal(Proof::SameDenotation),
            Comparison::Different(separation) => {
                search::search(self, strategy, limits, contexts, Some(separation))
            }
            Comparison::Unknown => search::search(self, strategy, limits, contexts, None),
        }
    }

    pub fn with_final_term(&self, term: TermId) -> Program {
        let main = Main {
            term,
            inputs: 0,
            result: self.ty,
        };
        Program {
            main: Some(main),
            ..self.program.clone()
        }
    }

    /// Prints both terms.
    fn each<T>(&self, print: fn(Subject) -> T) -> [T; 2] {
        self.terms.map(|term| {
            print(Subject {
                source: &self.source,
                program: &self.with_final_term(term),
                strategy: Strategy::Name,
                inputs: &[],
                limits: &Limits::default(),
            })
        })
    }
}

/// The errors of the file or of one term, or else that the two have different types.
fn why_not(source: &Source, terms: [Span; 2]) -> Vec<Diagnostic> {
    let mut error = Diagnostic::error("the two terms have different types");
    for term in terms {
        let program = match pcf_syntax::check(source, Some(term), 0) {
            Ok(program) => program,
            Err(errors) => return errors,
        };
        let ty = program.main.expect("the term is the final one").result;
        error = error.at(term, format!("this has type `{}`", program.types.show(ty)));
    }
    vec![error.note("only terms of one type can stand in the same context")]
}
