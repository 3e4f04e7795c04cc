//! Tries contexts, smallest first. One is taken further only if it leaves something unseen.

use pcf_syntax::outcome::{Limits, Outcome, Part, Value};
use pcf_syntax::typed::{Main, PatternId, Term, TermId, TermKind};
use pcf_syntax::types::Type;
use pcf_syntax::{Program, Source, Strategy};

use super::enumerate::{Code, Enumerator};
use super::{Experiment, Observation, Pair, Proof, Verdict};
use crate::denotational;
use crate::domains::Separation;
use crate::operational::{Subject, divergence};

const LARGEST_CONTEXT: usize = 40;
/// How many contexts are type-checked at once.
const BATCH: usize = 64;
/// A first try gets this fraction of the fuel, and the whole search this many times it.
const FIRST_TRY: u64 = 100;
const WHOLE_SEARCH: u64 = 10;
/// What looking for a proof of divergence is charged.
const PROOF_COST: u64 = 30_000;

/// `separation` is where the denotations are known to differ. It serves if no small context does.
pub fn search(
    pair: &Pair,
    strategy: Strategy,
    limits: &Limits,
    most: usize,
    separation: Option<Separation>,
) -> Verdict {
    let fuel = limits.fuel.unwrap_or(u64::MAX);
    let mut search = Search {
        pair,
        strategy,
        limits,
        enumerator: Enumerator::new(&pair.program, strategy.is_lazy()),
        fuel_left: fuel.max(100_000).saturating_mul(WHOLE_SEARCH),
        first_try: (fuel / FIRST_TRY).max(2000),
        tried: 0,
        most,
        open: Vec::new(),
        is_exhaustive: true,
        suspect: None,
    };
    match (search.run(), separation) {
        (Err(Stop::Found(experiment)), _) => Verdict::Different(experiment),
        (_, Some(separation)) if separation.undefined.is_empty() => {
            Verdict::Different(search.stage(separation))
        }
        (_, Some(separation)) => Verdict::Unobservable(separation),
        (Ok(()), None) if search.is_exhaustive => Verdict::Equal(Proof::SameDenotation),
        _ => Verdict::Undecided {
            contexts: search.tried,
            suspect: search.suspect,
        },
    }
}

struct Search<'a> {
    pair: &'a Pair,
    strategy: Strategy,
    limits: &'a Limits,
    enumerator: Enumerator,
    fuel_left: u64,
    /// The fuel of a first try. It grows to twice the most that a finished run has taken.
    first_try: u64,
    tried: usize,
    most: usize,
    /// The contexts that left something unseen, with their types and sizes.
    open: Vec<(Code, Type, usize)>,
    /// Whether all that they left unseen is seen by the next size of contexts.
    is_exhaustive: bool,
    suspect: Option<Experiment>,
}

enum Stop {
    Found(Experiment),
    Spent,
}

/// A program that holds both terms and some contexts.
struct Batch {
    source: Source,
    program: Program,
    terms: [TermId; 2],
    hole: Box<[PatternId]>,
    contexts: Box<[TermId]>,
}

impl Search<'_> {
    fn run(&mut self) -> Result<(), Stop> {
        self.try_each(&[(Code::atom("hole"), self.pair.ty)], 0)?;
        for size in 1..=LARGEST_CONTEXT {
            let mut waiting = Vec::new();
            for index in 0..self.open.len() {
                let (subject, ty, its_size) = self.open[index].clone();
                waiting.extend(
                    self.enumerator
                        .eliminations(&subject, ty, &[], size - its_size),
                );
                if waiting.len() >= BATCH {
                    self.try_each(&std::mem::take(&mut waiting), size)?;
                }
            }
            self.try_each(&waiting, size)?;
        }
        self.is_exhaustive &= self.open.iter().all(|(_, _, size)| *size < LARGEST_CONTEXT);
        Ok(())
    }

    /// The results are known already, but for whether a ⊥ is a fault or an endless run.
    fn stage(
        &mut self,
        Separation {
            context, results, ..
        }: Separation,
    ) -> Experiment {
        let mut batch = self.batch(&[(Code::atom(&context), self.pair.ty)]);
        let fuel = self.limits.fuel.unwrap_or(u64::MAX);
        let results = [0, 1].map(|side| {
            let is_endless = results[side] == Part::Bottom
                && batch.as_mut().is_some_and(|batch| {
                    self.observe(batch, 0, side, fuel) == Observation::ReachesLimit
                });
            let parts = vec![results[side].clone()];
            if is_endless {
                Observation::NeverEnds
            } else {
                Observation::Prints(Value { parts })
            }
        });
        Experiment { context, results }
    }

    fn try_each(&mut self, contexts: &[(Code, Type)], size: usize) -> Result<(), Stop> {
        for contexts in contexts.chunks(BATCH) {
            // The checker refuses a batch only past one of its limits of size.
            let mut batch = self.batch(contexts).ok_or(Stop::Spent)?;
            for (index, (context, ty)) in contexts.iter().enumerate() {
                if self.tried == self.most || self.fuel_left == 0 {
                    return Err(Stop::Spent);
                }
                self.tried += 1;
                let results = self.observe_both(&mut batch, index);
                self.judge(
                    Experiment {
                        context: context.text.to_string(),
                        results,
                    },
                    context,
                    *ty,
                    size,
                )?;
            }
        }
        Ok(())
    }

    fn judge(
        &mut self,
        experiment: Experiment,
        context: &Code,
        ty: Type,
        size: usize,
    ) -> Result<(), Stop> {
        match &experiment.results {
            [left, right] if left.is_bottom() && right.is_bottom() => return Ok(()),
            [Observation::ReachesLimit, other] | [other, Observation::ReachesLimit] => {
                self.is_exhaustive = false;
                if *other != Observation::ReachesLimit && !other.is_bottom() {
                    self.suspect.get_or_insert(experiment);
                }
            }
            [Observation::Prints(left), Observation::Prints(right)] if left == right => {
                if !left
                    .parts
                    .iter()
                    .any(|part| matches!(part, Part::Function | Part::Elided))
                {
                    return Ok(());
                }
                self.is_exhaustive &= self.enumerator.can_take_apart(ty);
            }
            _ => return Err(Stop::Found(experiment)),
        }
        self.open.push((context.clone(), ty, size));
        Ok(())
    }

    fn observe_both(&mut self, batch: &mut Batch, context: usize) -> [Observation; 2] {
        let fuel = self.limits.fuel.unwrap_or(u64::MAX);
        let first_try = if self.tried == 1 {
            fuel
        } else {
            self.first_try.min(fuel)
        };
        let mut results = [0, 1].map(|side| self.observe(batch, context, side, first_try));
        for side in 0..2 {
            if results[side] != Observation::ReachesLimit {
                continue;
            }
            if self.never_ends(batch, context, side) {
                results[side] = Observation::NeverEnds;
                continue;
            }
            // Two runs that both take long are less likely to differ than one that does alone.
            let runs_kept_back = if results[1 - side] == Observation::ReachesLimit {
                6
            } else {
                2
            };
            if first_try < fuel && self.fuel_left / runs_kept_back > fuel {
                results[side] = self.observe(batch, context, side, fuel);
            }
        }
        results
    }

    fn observe(
        &mut self,
        batch: &mut Batch,
        context: usize,
        side: usize,
        fuel: u64,
    ) -> Observation {
        batch.fill(context, side);
        let limits = Limits {
            fuel: Some(fuel),
            ..self.limits.clone()
        };
        let integer_bits = (fuel as usize / 4).max(1 << 12);
        let (outcome, spent) =
            denotational::measure(&batch.program, self.strategy, &[], &limits, integer_bits);
        self.spend(spent + batch.program.terms.len() as u64 / 16);
        match outcome {
            Outcome::Finished { value, .. } => {
                self.first_try = self.first_try.max(2 * spent);
                Observation::Prints(value)
            }
            Outcome::Stopped(_) => Observation::ReachesLimit,
        }
    }

    fn never_ends(&mut self, batch: &mut Batch, context: usize, side: usize) -> bool {
        batch.fill(context, side);
        self.spend(PROOF_COST + batch.program.terms.len() as u64);
        divergence::never_ends(Subject {
            source: &batch.source,
            program: &batch.program,
            strategy: self.strategy,
            inputs: &[],
            limits: &Limits {
                fuel: Some(PROOF_COST.max(self.first_try)),
                ..self.limits.clone()
            },
        })
    }

    fn spend(&mut self, fuel: u64) {
        self.fuel_left = self.fuel_left.saturating_sub(fuel);
    }

    /// `(([left, right] : list T), \(hole : T). ((), c₁, …, cₙ))`, after the file's definitions.
    fn batch(&mut self, contexts: &[(Code, Type)]) -> Option<Batch> {
        let mut source = self.pair.source.clone();
        let terms = source.slice(source.files().last()?.1);
        let ty = self.pair.program.types.show(self.pair.ty);
        let contexts: Vec<_> = contexts.iter().map(|(context, _)| &*context.text).collect();
        let text = format!(
            "(({terms} : list ({ty})), \\(hole : {ty}). ((), {}))",
            contexts.join(", ")
        );
        let term = source.add("contexts", text);
        let mut program = pcf_syntax::check(&source, Some(term), 0).ok()?;
        self.spend(10 * program.terms.len() as u64);
        if let TermKind::Tuple(whole) = &program[program.main?.term].kind
            && let TermKind::Annotated(list) = program[whole[0]].kind
            && let TermKind::List(terms) = &program[list].kind
            && let TermKind::Lambda(hole, body) = &program[whole[1]].kind
            && let TermKind::Tuple(contexts) = &program[*body].kind
        {
            let (terms, hole, contexts) =
                ([terms[0], terms[1]], hole.clone(), contexts[1..].into());
            let spare = program[whole[1]].clone();
            program.terms.extend([spare.clone(), spare]);
            return Some(Batch {
                source,
                program,
                terms,
                hole,
                contexts,
            });
        }
        unreachable!("the text has this shape")
    }
}

impl Batch {
    /// Makes `(\hole. context) term` the final term, out of the two spare nodes.
    fn fill(&mut self, context: usize, side: usize) {
        let body = self.contexts[context];
        let Term { ty, span, .. } = self.program[body];
        let count = self.program.terms.len() as u32;
        let (function, whole) = (TermId(count - 2), TermId(count - 1));
        self.program.terms[function.index()].kind = TermKind::Lambda(self.hole.clone(), body);
        let kind = TermKind::Apply(function, [self.terms[side]].into());
        self.program.terms[whole.index()] = Term { kind, ty, span };
        self.program.main = Some(Main {
            term: whole,
            inputs: 0,
            result: ty,
        });
    }
}
