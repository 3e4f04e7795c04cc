//! Information systems: tokens, the sets of them that are consistent, and what those entail.
//!
//! An element is a consistent set that is not empty and holds all that it entails. So a system may
//! lack a least element, as the orders do. It stays small enough to read by having a token only
//! for each separate piece of information:
//!
//! | | tokens |
//! |---|---|
//! | `A⊥` | `⊥`, which says nothing, and those of `A` |
//! | `A + B` | `inl a` and `inr b` |
//! | `A * B` | `(a, b)`, where at most one of the two says more than which summand it is in |
//! | `smash A B` | `⊥`, and `(a, b)` where both say something |
//! | `A -> B` | `{}`, and `X ↦ b` for a consistent set `X`, up to mutual entailment |
//!
//! Where `B` is a sum, a token of `A -> B` also says which summand each summand of `A` goes to.

use std::collections::BTreeSet;
use std::rc::Rc;

use pcf_syntax::{Span, deep};

use super::element::{BOTTOM, Element, Elements, Tag};
use super::expression::{Built, Constructions, Expression, Refusal};

const MAX_TOKENS: usize = 128;
const MAX_ELEMENTS: usize = 1000;
const MAX_HEIGHT: usize = 500;

/// The place of a token in its system.
pub type Token = usize;
pub type Set = BTreeSet<Token>;

pub struct System {
    pub names: Vec<Element>,
    /// For each token, the weakest one that it entails: that of its summand.
    roots: Vec<Token>,
    structure: Structure,
    height: usize,
}

enum Structure {
    /// The parts, and for each token, one of each part.
    Product(Vec<Rc<System>>, Vec<Vec<Token>>),
    Union(Vec<Rc<System>>),
    Lift(Rc<System>),
    /// The elements of the source, the target, and the steps of each token.
    Functions(Vec<Set>, Rc<System>, Vec<Vec<(usize, Token)>>),
}

/// A system in full, briefly.
pub struct Presentation {
    pub elements: usize,
    /// The consistent sets are the subsets of these, but for the empty one.
    pub largest: Vec<Set>,
    /// With reflexivity and transitivity, these give all of entailment.
    pub entailments: Vec<(Set, Set)>,
}

impl System {
    pub fn build(
        expression: &Expression,
        depth: usize,
        elements: &mut Elements,
    ) -> Result<Rc<System>, (Refusal, Span)> {
        expression.build(&mut Systems(elements), depth)
    }

    /// All that a set entails, or `None` if it is not consistent.
    pub fn closure(&self, set: &Set) -> Option<Set> {
        let (&first, all) = (set.first()?, 0..self.names.len());
        let close = |part: &System, tokens: Set| deep(|| part.closure(&tokens));
        match &self.structure {
            // X is consistent if each projection is, and X ⊢ (a, b) if they entail a and b.
            Structure::Product(parts, tuples) => {
                let project = |(at, part): (usize, &Rc<System>)| {
                    close(part, set.iter().map(|&token| tuples[token][at]).collect())
                };
                let closed = parts
                    .iter()
                    .enumerate()
                    .map(project)
                    .collect::<Option<Vec<_>>>()?;
                Some(
                    all.filter(|&token| {
                        closed
                            .iter()
                            .zip(&tuples[token])
                            .all(|(set, its)| set.contains(its))
                    })
                    .collect(),
                )
            }
            // X is consistent if it is all from one side, and consistent there.
            Structure::Union(parts) => {
                let mut start = 0;
                let part = parts.iter().find(|part| {
                    start += part.names.len();
                    first < start
                })?;
                let (end, start) = (start, start - part.names.len());
                let own = set
                    .iter()
                    .map(|&token| (token < end).then(|| token - start))
                    .collect::<Option<_>>()?;
                Some(
                    close(part, own)?
                        .into_iter()
                        .map(|token| token + start)
                        .collect(),
                )
            }
            // ⊥ is consistent with anything, and anything entails it.
            Structure::Lift(part) => {
                let own: Set = set
                    .iter()
                    .filter_map(|token| token.checked_sub(1))
                    .collect();
                let closed = if own.is_empty() {
                    own
                } else {
                    close(part, own)?
                };
                Some(
                    closed
                        .into_iter()
                        .map(|token| token + 1)
                        .chain([0])
                        .collect(),
                )
            }
            // The steps are consistent if, for each Y, the b of those with Y ⊢ X are.
            // They entail Y ↦ c if those b entail c.
            Structure::Functions(arguments, target, steps) => {
                let given: BTreeSet<_> = set.iter().flat_map(|&token| &steps[token]).collect();
                let result = |argument: &Set| {
                    let apply = given
                        .iter()
                        .filter(|step| arguments[step.0].is_subset(argument));
                    close(target, apply.map(|step| step.1).collect())
                };
                let results = arguments.iter().map(result).collect::<Option<Vec<_>>>()?;
                Some(
                    all.filter(|&token| {
                        steps[token]
                            .iter()
                            .all(|step| results[step.0].contains(&step.1))
                    })
                    .collect(),
                )
            }
        }
    }

    /// Smaller ones first.
    pub fn elements(&self) -> Built<Vec<Set>> {
        let mut found = indexmap::IndexSet::with_hasher(rustc_hash::FxBuildHasher);
        found.insert(Set::new());
        let mut next = 0;
        while let Some(element) = found.get_index(next).cloned() {
            for token in (0..self.names.len()).filter(|token| !element.contains(token)) {
                found.extend(self.closure(&(&element | &Set::from([token]))));
            }
            if found.len() > MAX_ELEMENTS + 1 {
                return Err(Refusal::TooLarge(
                    MAX_ELEMENTS,
                    "elements, for an information system",
                ));
            }
            next += 1;
        }
        let mut elements: Vec<Set> = found.into_iter().skip(1).collect();
        elements.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        Ok(elements)
    }

    /// Tokens of `set` that entail all of it, none of them idle.
    fn generators(&self, set: &Set) -> Set {
        let (mut kept, whole) = (set.clone(), self.closure(set));
        for token in set {
            kept.remove(token);
            if self.closure(&kept) != whole {
                kept.insert(*token);
            }
        }
        kept
    }

    pub fn presentation(&self) -> Built<Presentation> {
        let elements = self.elements()?;
        let is_largest =
            |set: &&Set| elements.iter().filter(|other| set.is_subset(other)).count() == 1;
        let mut entailments: Vec<(Set, Set)> = Vec::new();
        let singles = (0..self.names.len()).map(|token| Set::from([token]));
        let mut singles: Vec<Set> = singles.collect();
        singles.sort_by_cached_key(|single| self.closure(single).map(|closed| closed.len()));
        // Any consistent set is reached by adding tokens to elements, one at a time.
        let larger = elements
            .iter()
            .flat_map(|element| singles.iter().map(move |single| element | single));
        for set in singles.iter().cloned().chain(larger) {
            let Some(closed) = self.closure(&set) else {
                continue;
            };
            let mut known = set.clone();
            while let Some((_, more)) = entailments
                .iter()
                .find(|(from, to)| from.is_subset(&known) && !to.is_subset(&known))
            {
                known.extend(more);
            }
            if known != closed {
                let new = &closed - &known;
                // Of the new tokens, those that follow from another by an earlier line can go.
                let follows = |token: &Token| {
                    entailments
                        .iter()
                        .any(|(from, to)| from.is_subset(&new) && to.contains(token))
                };
                let strongest: Set = new
                    .iter()
                    .copied()
                    .filter(|token| !follows(token))
                    .collect();
                entailments.push((
                    self.generators(&set),
                    if set.len() == 1 { strongest } else { new },
                ));
            }
        }
        entailments.sort_by(|a, b| (a.0.len(), a).cmp(&(b.0.len(), b)));
        Ok(Presentation {
            elements: elements.len(),
            largest: elements.iter().filter(is_largest).cloned().collect(),
            entailments,
        })
    }

    fn weakest(&self) -> Vec<Token> {
        (0..self.names.len())
            .filter(|&token| self.roots[token] == token)
            .collect()
    }

    fn informative(&self) -> Vec<Token> {
        (0..self.names.len())
            .filter(|&token| self.roots[token] != token)
            .collect()
    }

    fn new(names: Vec<Element>, roots: Vec<Token>, structure: Structure) -> Built<System> {
        let parts = match &structure {
            Structure::Product(parts, _) | Structure::Union(parts) => &parts[..],
            Structure::Lift(part) | Structure::Functions(_, part, _) => std::slice::from_ref(part),
        };
        let height = 1 + parts.iter().map(|part| part.height).max().unwrap_or(0);
        allow(names.len())?;
        if height > MAX_HEIGHT {
            return Err(Refusal::TooLarge(
                MAX_HEIGHT,
                "nested constructions, for an information system",
            ));
        }
        Ok(System {
            names,
            roots,
            structure,
            height,
        })
    }
}

fn allow(tokens: usize) -> Built<()> {
    if tokens > MAX_TOKENS {
        Err(Refusal::TooLarge(MAX_TOKENS, "tokens"))
    } else {
        Ok(())
    }
}

/// Every way to take one from each list.
fn choices(lists: &[Vec<Token>]) -> Built<Vec<Vec<Token>>> {
    allow(
        lists
            .iter()
            .fold(1usize, |count, list| count.saturating_mul(list.len())),
    )?;
    if lists.iter().any(Vec::is_empty) {
        return Ok(Vec::new());
    }
    Ok(lists
        .iter()
        .fold(vec![Vec::new()], |starts: Vec<Vec<Token>>, list| {
            starts
                .iter()
                .flat_map(|start| {
                    list.iter()
                        .map(move |&token| [&start[..], &[token]].concat())
                })
                .collect()
        }))
}

struct Systems<'a>(&'a mut Elements);

impl Systems<'_> {
    fn product(
        &mut self,
        tag: &Tag,
        parts: &[Rc<System>],
        tuples: Vec<Vec<Token>>,
        roots: Vec<Token>,
    ) -> Built<System> {
        let name = |tuple: &Vec<Token>| {
            let fields: Vec<_> = parts
                .iter()
                .zip(tuple)
                .map(|(part, &token)| part.names[token])
                .collect();
            self.0.data(tag.clone(), fields)
        };
        System::new(
            tuples.iter().map(name).collect(),
            roots,
            Structure::Product(parts.into(), tuples),
        )
    }
}

impl Constructions for Systems<'_> {
    type Domain = System;

    fn data(&mut self, tag: &Tag, parts: &[Rc<System>]) -> Built<System> {
        let (mut tuples, mut roots) = (Vec::new(), Vec::new());
        for weakest in choices(&parts.iter().map(|part| part.weakest()).collect::<Vec<_>>())? {
            let root = tuples.len();
            tuples.push(weakest.clone());
            for (at, part) in parts.iter().enumerate() {
                for token in part
                    .informative()
                    .into_iter()
                    .filter(|&token| part.roots[token] == weakest[at])
                {
                    tuples.push([&weakest[..at], &[token], &weakest[at + 1..]].concat());
                    allow(tuples.len())?;
                }
            }
            roots.resize(tuples.len(), root);
        }
        self.product(tag, parts, tuples, roots)
    }

    fn union(&mut self, parts: &[Rc<System>]) -> Built<System> {
        let (mut names, mut roots) = (Vec::new(), Vec::new());
        for part in parts {
            roots.extend(part.roots.iter().map(|root| root + names.len()));
            names.extend(&part.names);
        }
        System::new(names, roots, Structure::Union(parts.into()))
    }

    fn lift(&mut self, part: &Rc<System>) -> Built<System> {
        let is_taken = part.names.contains(&BOTTOM);
        let own = part.names.iter().map(|&name| {
            if is_taken {
                self.0.data(Tag::Lifted, [name])
            } else {
                name
            }
        });
        let names: Vec<_> = [BOTTOM].into_iter().chain(own).collect();
        System::new(
            names,
            vec![0; part.names.len() + 1],
            Structure::Lift(part.clone()),
        )
    }

    fn smash(&mut self, parts: [&Rc<System>; 2]) -> Built<System> {
        if parts.iter().any(|part| part.names.is_empty()) {
            return self.union(&[]);
        }
        let pairs = choices(&parts.map(|part| part.informative()))?;
        // These pairs have no roots of their own, and lifting asks for none.
        let pairs = self.product(&Tag::Tuple, &parts.map(Rc::clone), pairs, Vec::new())?;
        self.lift(&Rc::new(pairs))
    }

    fn functions(&mut self, [from, to]: [&Rc<System>; 2], strict: bool) -> Built<System> {
        let arguments = from.elements()?;
        let mut argument_names = Vec::new();
        for argument in &arguments {
            let names: Vec<_> = from
                .generators(argument)
                .iter()
                .map(|&token| from.names[token])
                .collect();
            argument_names.push(if let [only] = names[..] {
                only
            } else {
                self.0.data(Tag::Set, names)
            });
        }
        // The least element of a summand is its root alone, so these come first.
        let summands = from.weakest();
        let (mut tokens, mut roots) = (Vec::new(), Vec::new());
        for targets in choices(&vec![to.weakest(); summands.len()])? {
            let base: Vec<_> = targets.iter().copied().enumerate().collect();
            let root = tokens.len();
            tokens.push(base.clone());
            for (at, argument) in arguments.iter().enumerate().skip(usize::from(strict)) {
                let summand = summands
                    .iter()
                    .position(|root| argument.contains(root))
                    .expect("it holds its root");
                let results = to
                    .informative()
                    .into_iter()
                    .filter(|&result| to.roots[result] == targets[summand]);
                tokens.extend(results.map(|result| [&base[..], &[(at, result)]].concat()));
                allow(tokens.len())?;
            }
            roots.resize(tokens.len(), root);
        }
        let unsaid = if Self::is_pointed(to) {
            summands.len()
        } else {
            0
        };
        let name = |steps: &Vec<(usize, Token)>| {
            let steps = steps[unsaid..]
                .iter()
                .map(|&(at, result)| (argument_names[at], to.names[result]));
            self.0.function(steps.collect::<Vec<_>>())
        };
        System::new(
            tokens.iter().map(name).collect(),
            roots,
            Structure::Functions(arguments, to.clone(), tokens),
        )
    }

    fn is_pointed(system: &System) -> bool {
        system.weakest().len() <= 1
    }
}
