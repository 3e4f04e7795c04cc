//! A denotation as an element of its domain: `⊥` where it is undefined, and functions as tables.

use std::cell::RefCell;
use std::fmt;
use std::ops::RangeInclusive;

use pcf_syntax::outcome::{self, Fault, Limit, Limits, Part};
use pcf_syntax::typed::{BinderId, PatternKind, TermKind};
use pcf_syntax::types::{Type, TypeKind};
use pcf_syntax::{IBig, Program, Span, Strategy, deep};

use super::Semantics;
use super::approximants::Unfolding;
use super::domain::{Lifted, Meaning, State, Undefined, Value};
use super::read_back::outermost_part;
use super::resources::Resources;
use super::samples::{Sampler, is_least};
use super::shared::Shared;

/// Which semantics to use, and how much of an element to show.
#[derive(Clone)]
pub struct View<'a> {
    pub program: &'a Program,
    pub strategy: Strategy,
    /// Only with a lazy strategy.
    pub unlifted: bool,
    pub inputs: &'a [IBig],
    /// The integers at which functions are tabulated.
    pub integers: RangeInclusive<i64>,
    pub limits: &'a Limits,
}

#[derive(Default)]
pub struct Element {
    /// On one line.
    pub text: String,
    /// If it is a function.
    pub table: Option<Table>,
    /// What caused each `⊥` and the first `?` outside the tables. An approximant's `⊥` is no fault.
    pub faults: Vec<Fault>,
    pub limit: Option<Limit>,
    /// The first limit that an entry of a table reached.
    pub limit_in_table: Option<Limit>,
    pub is_elided: bool,
}

#[derive(Clone, Default)]
pub struct Table {
    /// Arguments and results.
    pub entries: Vec<(String, String)>,
    /// Whether there are no other arguments.
    pub is_whole: bool,
}

/// What a Kleene chain is of.
#[derive(Clone, Copy)]
pub struct Recursion {
    pub name: BinderId,
    /// For a top-level definition, the index of its group.
    pub group: Option<usize>,
    /// Where the names are bound that are approximated; `None` if nothing there is recursive.
    pub within: Option<Span>,
}

/// For tables inside tables, how many arguments are shown at each depth.
const ARGUMENTS: [usize; 3] = [usize::MAX, 5, 3];
const MOST_ENTRIES: usize = 5000;
const PARTS_OF_AN_ENTRY: usize = 12;
const LEAST_FUEL_OF_AN_ENTRY: u64 = 500;
const INTEGER_BITS: usize = 1 << 20;

impl View<'_> {
    /// The meaning of the final term; with `unfold`, where each recursion is that approximant.
    pub fn denote(&self, unfold: Option<u64>) -> Element {
        let main = self.program.main.expect("the program has a final term");
        let unfolding = unfold.map(|stage| Unfolding {
            stage,
            within: None,
        });
        self.show(unfolding, main.result, |semantics| {
            semantics.program(main, self.inputs)
        })
    }

    /// `Fⁿ ⊥` of a top-level definition. Of a local one, the final term with that in its place.
    pub fn approximate(&self, recursion: Recursion, stage: u64) -> Element {
        let Recursion {
            name,
            group,
            within,
        } = recursion;
        let unfolding = within.map(|_| Unfolding { stage, within });
        let Some(group) = group else {
            let main = self.program.main.expect("the program has a final term");
            return self.show(unfolding, main.result, |semantics| {
                semantics.program(main, self.inputs)
            });
        };
        if within.is_none() && stage == 0 {
            return Element {
                text: "⊥".into(),
                ..Element::default()
            };
        }
        self.show(unfolding, self.program[name].ty, |semantics| {
            semantics.define_top_level(&self.program.groups[..=group])?;
            semantics.force(&semantics.look_up(name, &super::domain::Env::EMPTY))
        })
    }

    fn show(
        &self,
        unfolding: Option<Unfolding>,
        ty: Type,
        meaning: impl FnOnce(&mut Semantics) -> Meaning,
    ) -> Element {
        let lazy = self.strategy.is_lazy();
        let resources = Resources::new(self.limits, INTEGER_BITS);
        let mut semantics = Semantics::new(self.program, self.strategy, resources);
        (semantics.unlifted, semantics.unfolding) = (self.unlifted, unfolding);
        let whole = known(meaning(&mut semantics));
        let fuel = self.limits.fuel.unwrap_or(u64::MAX);
        let mut reader = Reader {
            semantics,
            sampler: Sampler::new(
                self.program.types.clone(),
                lazy,
                self.unlifted,
                self.integers.clone(),
            ),
            element: Element::default(),
            fuel,
            reserve: fuel,
            depth: 0,
            entries: 0,
        };
        let mut parts = Vec::new();
        reader.read(
            &whole,
            ty,
            &mut self.limits.print.unwrap_or(usize::MAX),
            &mut parts,
        );
        let mut element = reader.element;
        let is_function = matches!(self.program.types.kind(ty), TypeKind::Function(..));
        element.table = element
            .table
            .filter(|_| is_function && parts != [Part::Bottom]);
        element.is_elided = parts.contains(&Part::Elided);
        let is_defined_name = |span| {
            self.program
                .binders
                .iter()
                .any(|binder| binder.span == span)
        };
        element.faults.dedup();
        element
            .faults
            .retain(|fault| unfolding.is_none() || !is_defined_name(fault.span));
        Element {
            text: outcome::Value { parts }.to_string(),
            ..element
        }
    }
}

impl Recursion {
    /// The top-level definition of this name, or else the first `rec` or `let rec` that binds it.
    pub fn named(program: &Program, name: &str) -> Option<Recursion> {
        let mut local: Vec<BinderId> = Vec::new();
        for term in &program.terms {
            match &term.kind {
                TermKind::Rec { binder, .. } => local.push(*binder),
                TermKind::Let(group, _) if group.recursive => {
                    local.extend(group.definitions.iter().map(|member| member.binder));
                }
                _ => {}
            }
        }
        let is_named = |binder: &BinderId| *program[*binder].name == *name;
        for (index, group) in program.groups.iter().enumerate() {
            if let Some(found) = group
                .definitions
                .iter()
                .find(|member| is_named(&member.binder))
            {
                let has_recursion = local
                    .iter()
                    .any(|&inner| found.span.contains(program[inner].span));
                let within = match group.recursive {
                    true => Some(program[found.binder].span),
                    false => has_recursion.then_some(found.span),
                };
                return Some(Recursion {
                    name: found.binder,
                    group: Some(index),
                    within,
                });
            }
        }
        let name = local
            .into_iter()
            .filter(is_named)
            .min_by_key(|&name| program[name].span)?;
        Some(Recursion {
            name,
            group: None,
            within: Some(program[name].span),
        })
    }
}

/// The first pattern that tells the lifted domains from the unlifted: a tuple, or `()`.
pub fn first_tuple_pattern(program: &Program) -> Option<Span> {
    let tuples = program
        .patterns
        .iter()
        .filter(|pattern| matches!(pattern.kind, PatternKind::Tuple(_)));
    tuples.map(|pattern| pattern.span).min()
}

fn known(meaning: Meaning) -> Lifted {
    Lifted::Thunk(Shared::new(RefCell::new(State::Known(meaning))))
}

struct Reader<'p> {
    semantics: Semantics<'p>,
    sampler: Sampler,
    element: Element,
    fuel: u64,
    /// Fuel for the parts that follow one that reached a limit.
    reserve: u64,
    /// How many tables the part being read is in, and how many entries all tables have so far.
    depth: usize,
    entries: usize,
}

impl Reader<'_> {
    /// Adds the parts of an element, of which `allowance` may be of a recursive type.
    fn read(&mut self, element: &Lifted, ty: Type, allowance: &mut usize, parts: &mut Vec<Part>) {
        let kind = self.sampler.types.kind(ty).clone();
        match kind {
            TypeKind::Unit if self.semantics.unlifted => return parts.push(Part::Tuple(0)),
            TypeKind::List(_) | TypeKind::Data(..) | TypeKind::Mu(_) => match allowance {
                0 => return parts.push(Part::Elided),
                _ => *allowance -= 1,
            },
            _ => {}
        }
        let start = parts.len();
        // A part that is known already is shown, even if finding it took the last of the fuel.
        let paid = if start == 0 {
            Ok(())
        } else {
            self.semantics.resources.spend()
        };
        let value = match paid.and_then(|()| self.semantics.force(element)) {
            Ok(value) => value,
            Err(undefined) => return parts.push(self.undefined(undefined)),
        };
        if let TypeKind::Function(from, to) = kind {
            return parts.push(self.function(&value, from, to));
        }
        let (part, fields) = outermost_part(value, ty, &mut self.sampler.types);
        parts.push(part);
        for (field, ty) in &fields {
            deep(|| self.read(field, *ty, allowance, parts));
        }
        if self.semantics.unlifted && is_least(&parts[start..]) {
            parts.truncate(start);
            parts.push(Part::Bottom);
        }
    }

    fn undefined(&mut self, undefined: Undefined) -> Part {
        let limit = match undefined {
            Undefined::Unknown(limit) => limit,
            Undefined::Bottom(fault) => {
                self.element
                    .faults
                    .extend((self.depth == 0).then_some(fault));
                return Part::Bottom;
            }
        };
        match self.depth {
            0 => self.element.limit.get_or_insert(limit),
            _ => self.element.limit_in_table.get_or_insert(limit),
        };
        let share = self.reserve.div_ceil(8);
        self.reserve -= share;
        self.semantics.resources.fuel_spent = self.fuel - share;
        Part::Unknown
    }

    fn function(&mut self, function: &Value, from: Type, to: Type) -> Part {
        let most = ARGUMENTS.get(self.depth).copied().unwrap_or(0);
        let arguments = self.sampler.arguments(from);
        if most > 0 && self.semantics.unlifted && self.ignores_all_and_fails(function, to) {
            return Part::Bottom;
        }
        let (mut table, mut is_bottom) = (Table::default(), self.semantics.unlifted);
        for argument in arguments.each.iter().take(most) {
            if self.entries >= MOST_ENTRIES && self.depth > 0 {
                break;
            }
            let parts = self.entry(function, &argument.element, to);
            is_bottom &= is_least(&parts);
            table.entries.push((
                argument.shown.to_string(),
                outcome::Value { parts }.to_string(),
            ));
        }
        table.is_whole = !arguments.are_some && table.entries.len() == arguments.each.len();
        if table.is_whole && is_bottom {
            return Part::Bottom;
        }
        let part = Part::Constructor(table.to_string().into(), 0);
        self.element.table = Some(table);
        part
    }

    fn entry(&mut self, function: &Value, argument: &Lifted, ty: Type) -> Vec<Part> {
        self.entries += 1;
        let spent = &mut self.semantics.resources.fuel_spent;
        if self.entries < MOST_ENTRIES {
            *spent = (*spent).min(self.fuel.saturating_sub(LEAST_FUEL_OF_AN_ENTRY));
        }
        let result = known(self.semantics.apply(function.clone(), argument.clone()));
        let mut parts = Vec::new();
        self.depth += 1;
        self.read(&result, ty, &mut { PARTS_OF_AN_ENTRY }, &mut parts);
        self.depth -= 1;
        parts
    }

    /// Whether a function gives ⊥ without a look at its argument, and so gives ⊥ for all.
    fn ignores_all_and_fails(&mut self, function: &Value, result: Type) -> bool {
        let before = (
            self.element.limit_in_table,
            self.reserve,
            self.semantics.resources.fuel_spent,
        );
        let unknowable = known(Err(Undefined::Unknown(Limit::Interrupted)));
        let parts = self.entry(function, &unknowable, result);
        if self.element.limit_in_table == Some(Limit::Interrupted) {
            (
                self.element.limit_in_table,
                self.reserve,
                self.semantics.resources.fuel_spent,
            ) = before;
        }
        is_least(&parts)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self
            .entries
            .iter()
            .map(|(argument, result)| format!("{argument} ↦ {result}"));
        let entries: Vec<_> = entries
            .chain((!self.is_whole).then(|| "…".into()))
            .collect();
        write!(f, "{{{}}}", entries.join(", "))
    }
}
