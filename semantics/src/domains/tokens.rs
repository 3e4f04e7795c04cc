//! The tokens of a denotation: the finite things that are true of it.
//!
//! A token of a data type is a value, which under `name` and `need` may have ⊥ for any part. A
//! token of a function is `{}`, which says that it is one, or `X ↦ b`: given all the tokens of the
//! consistent set `X`, its result has `b`. A set is kept as the finite element that is its join.

use std::ops::RangeInclusive;
use std::rc::Rc;

use pcf_syntax::types::Type;
use pcf_syntax::{Program, Strategy, deep};
use rustc_hash::FxHashMap;

use super::element::{BOTTOM, Element, Step, Tag};
use super::evaluate::{Evaluator, Head, Meaning, Stop, Thunk};
use super::types::{Shape, field_types, has_lazy_fields, shape};

/// For the tokens and the arguments that are tried, together.
const MAX_MADE: usize = 1_000_000;
/// The whole listing may take as much fuel as so many questions.
const FULL_TANKS: u64 = 3000;

pub struct Listing {
    /// Smallest first.
    pub tokens: Vec<String>,
    /// False if fuel ran out on some question, so that there may be more.
    pub is_complete: bool,
    /// Whether the denotation is known not to be ⊥.
    pub has_value: bool,
}

/// The tokens of the final term with up to `size` nodes, with `integers` for the `int`s that it is
/// given. Each question about it may take `fuel`. `None` if there are too many to list.
pub fn list_tokens(
    program: &Program,
    strategy: Strategy,
    size: usize,
    integers: RangeInclusive<i64>,
    fuel: u64,
) -> Option<Listing> {
    let list = |tabulates| {
        let mut lister = Lister {
            evaluator: Evaluator::new(program, strategy, tabulates),
            integers: integers.clone(),
            fuel,
            spent: 0,
            made: 0,
            is_complete: true,
            inputs: FxHashMap::default(),
        };
        let main = program.main.expect("the program has a final term");
        let value = lister.ask(|evaluator| {
            evaluator
                .top_level()
                .and_then(|env| evaluator.meaning(main.term, &env))
        })?;
        let has_value = value.is_some();
        let ty = program.types.plain(program[main.term].ty);
        let mut tokens = value.map_or(Some(Vec::new()), |value| lister.tokens(&value, ty, size))?;
        tokens.sort_by_key(|token| token.1);
        let tokens = tokens
            .iter()
            .map(|token| lister.evaluator.elements.name(token.0))
            .collect();
        Some(Listing {
            tokens,
            is_complete: lister.is_complete && !lister.evaluator.may_be_too_low,
            has_value,
        })
    };
    match list(false) {
        Some(listing) if listing.is_complete => Some(listing),
        unfolded => list(true)
            .filter(|tabulated| tabulated.is_complete)
            .or(unfolded),
    }
}

/// With its number of nodes.
type Sized = (Element, usize);

struct Lister<'p> {
    evaluator: Evaluator<'p>,
    integers: RangeInclusive<i64>,
    fuel: u64,
    spent: u64,
    made: usize,
    is_complete: bool,
    inputs: FxHashMap<(Type, usize, bool), Rc<Vec<Sized>>>,
}

impl<'p> Lister<'p> {
    fn count(&mut self, made: usize) -> Option<()> {
        self.made = self.made.saturating_add(made);
        (self.made <= MAX_MADE && self.spent / FULL_TANKS <= self.fuel).then_some(())
    }

    /// The inner `None` is ⊥, or as good as.
    fn ask<T>(&mut self, question: impl Fn(&mut Evaluator<'p>) -> Meaning<T>) -> Option<Option<T>> {
        let answer = self.evaluator.attempt(self.fuel, question);
        self.spent += self.fuel - self.evaluator.fuel;
        self.is_complete &= !matches!(answer, Err(Stop::Exhausted));
        self.count(1).map(|()| answer.ok())
    }

    fn tokens(
        &mut self,
        value: &super::evaluate::Value,
        ty: Type,
        size: usize,
    ) -> Option<Vec<Sized>> {
        let Some(room) = size.checked_sub(1) else {
            return Some(Vec::new());
        };
        if let Head::Data(tag, fields) = &**value {
            let types =
                field_types(&mut self.evaluator.types, ty, tag).expect("the value has the type");
            return self.tuples(tag, &types, room, |this, at, room| {
                let field = this.ask(|evaluator| evaluator.force(&fields[at]))?;
                field.map_or(Some(Vec::new()), |field| {
                    deep(|| this.tokens(&field, types[at], room))
                })
            });
        }
        let Shape::Function(from, to) = shape(&mut self.evaluator.types, ty) else {
            unreachable!("the value has the type")
        };
        let mut tokens = vec![(self.evaluator.elements.function([]), 1)];
        for (argument, its_size) in self.arguments(from, room.saturating_sub(1))? {
            let Some(result) =
                self.ask(|evaluator| evaluator.apply(value, Thunk::Finite(argument)))?
            else {
                continue;
            };
            for (result, size) in deep(|| self.tokens(&result, to, room - its_size))? {
                tokens.push((
                    self.evaluator.elements.function([(argument, result)]),
                    1 + its_size + size,
                ));
            }
        }
        self.count(tokens.len()).map(|()| tokens)
    }

    /// Each way to fill the fields of `tag` within `room`, from what `field` offers, or with ⊥.
    fn tuples(
        &mut self,
        tag: &Tag,
        types: &[Type],
        room: usize,
        field: impl Fn(&mut Self, usize, usize) -> Option<Vec<Sized>>,
    ) -> Option<Vec<Sized>> {
        // Each field takes at least one node.
        let Some(spare) = room.checked_sub(types.len()) else {
            return Some(Vec::new());
        };
        let mut starts = vec![(Vec::new(), 0)];
        for at in 0..types.len() {
            let Some(least_used) = starts.iter().map(|start| start.1).min() else {
                break;
            };
            let mut options =
                Vec::from_iter(has_lazy_fields(tag, self.evaluator.lazy).then_some((BOTTOM, 1)));
            options.extend(field(self, at, 1 + spare - least_used)?);
            options.sort_by_key(|option| option.1);
            let mut longer = Vec::new();
            for (start, used) in &starts {
                let fitting =
                    &options[..options.partition_point(|option| used + option.1 - 1 <= spare)];
                self.count(fitting.len())?;
                longer.extend(
                    fitting
                        .iter()
                        .map(|&(next, size)| ([&start[..], &[next]].concat(), used + size - 1)),
                );
            }
            starts = longer;
        }
        let finish = |(fields, used)| {
            (
                self.evaluator.elements.data(tag.clone(), fields),
                1 + types.len() + used,
            )
        };
        Some(starts.into_iter().map(finish).collect())
    }

    /// The consistent sets that a function may be given.
    fn arguments(&mut self, ty: Type, size: usize) -> Option<Vec<Sized>> {
        let empty = (self.evaluator.lazy && size > 0).then_some((BOTTOM, 1));
        Some(
            empty
                .into_iter()
                .chain(self.inputs(ty, size, true)?.iter().copied())
                .collect(),
        )
    }

    /// All tokens of a type, or with `joined` all joins of them, up to a size.
    fn inputs(&mut self, ty: Type, size: usize, joined: bool) -> Option<Rc<Vec<Sized>>> {
        if let Some(known) = self.inputs.get(&(ty, size, joined)) {
            return Some(known.clone());
        }
        let mut found = Vec::new();
        match shape(&mut self.evaluator.types, ty) {
            _ if size == 0 => {}
            Shape::Int => {
                for n in self.integers.clone() {
                    self.count(1)?;
                    found.push((self.evaluator.elements.data(Tag::Int(n.into()), []), 1));
                }
            }
            Shape::Data(kinds) => {
                for (tag, types) in kinds {
                    found.extend(self.tuples(&tag, &types, size - 1, |this, at, room| {
                        deep(|| this.inputs(types[at], room, joined)).map(|inputs| inputs.to_vec())
                    })?);
                }
            }
            Shape::Function(from, to) => {
                let mut steps = Vec::new();
                for (argument, its_size) in deep(|| self.arguments(from, size.saturating_sub(2)))? {
                    let results = deep(|| self.inputs(to, size - 1 - its_size, false))?;
                    self.count(results.len())?;
                    steps.extend(
                        results
                            .iter()
                            .map(|&(result, size)| ((argument, result), its_size + size)),
                    );
                }
                steps.sort_by_key(|step| step.1);
                self.sets(
                    &steps,
                    &mut Vec::new(),
                    (1, size),
                    if joined { usize::MAX } else { 1 },
                    &mut found,
                )?;
            }
        }
        let found = Rc::new(found);
        self.inputs.insert((ty, size, joined), found.clone());
        Some(found)
    }

    /// `chosen`, and its extensions by up to `most` of `steps` that agree with it and add to it.
    fn sets(
        &mut self,
        steps: &[(Step, usize)],
        chosen: &mut Vec<Step>,
        (used, size): (usize, usize),
        most: usize,
        found: &mut Vec<Sized>,
    ) -> Option<()> {
        let whole = self.evaluator.elements.function(chosen.clone());
        found.push((whole, used));
        for (at, &(step, its_size)) in steps
            .iter()
            .enumerate()
            .take_while(|(_, step)| most > 0 && used + step.1 <= size)
        {
            self.count(1)?;
            let elements = &mut self.evaluator.elements;
            let alone = elements.function([step]);
            let is_idle = elements.is_below(alone, whole)
                || chosen.iter().any(|&old| {
                    let old = elements.function([old]);
                    elements.is_below(old, alone)
                });
            if !is_idle && elements.are_consistent(whole, alone) {
                chosen.push(step);
                deep(|| {
                    self.sets(
                        &steps[at + 1..],
                        chosen,
                        (used + its_size, size),
                        most - 1,
                        found,
                    )
                })?;
                chosen.pop();
            }
        }
        Some(())
    }
}
