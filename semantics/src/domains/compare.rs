//! Equality of denotations, at the types whose domains are finite.
//!
//! Equal denotations prove that no context tells two terms apart. The converse, full abstraction,
//! fails: they may differ only on arguments that no program can supply.

use pcf_syntax::outcome::Part;
use pcf_syntax::typed::TermId;
use pcf_syntax::types::Type;
use pcf_syntax::{Program, Strategy, deep};
use rustc_hash::FxHashSet;

use super::define::{Definer, bracketed, construct};
use super::element::{BOTTOM, Element, Tag};
use super::evaluate::{Evaluator, Meaning, Question, Thunk, or_bottom};
use super::types::{Shape, field_types, shape};

const MAX_ROWS: usize = 2_000_000;

pub enum Comparison {
    Equal,
    Different(Separation),
    /// The type is not finite, or is too large, or fuel ran out.
    Unknown,
}

/// Where two denotations part.
pub struct Separation {
    /// A term in which `hole` is free, and the names of `undefined`. Without any, it is a context.
    pub context: String,
    pub undefined: Vec<Undefined>,
    /// What it gives for each term: a Boolean, a function, or ⊥.
    pub results: [Part; 2],
}

/// An element for which no term was found.
pub struct Undefined {
    pub name: String,
    pub ty: String,
    pub element: String,
    pub is_parallel_or: bool,
}

/// Compares two terms of one type, over the program's definitions.
pub fn compare(program: &Program, terms: [TermId; 2], strategy: Strategy, fuel: u64) -> Comparison {
    let mut evaluator = Evaluator::new(program, strategy, true);
    let ty = program.types.plain(program[terms[0]].ty);
    let rows = evaluator
        .rows(ty)
        .filter(|&rows| rows <= MAX_ROWS && !program.types.has_variables(ty));
    let Some(rows) = rows else {
        return Comparison::Unknown;
    };
    // A larger table may take longer, without any row being slow.
    evaluator.fuel = fuel.saturating_add(50 * rows as u64);
    let Ok(Some([left, right])) = or_bottom(denotations(&mut evaluator, terms, ty)) else {
        return Comparison::Unknown;
    };
    if left == right {
        return Comparison::Equal;
    }
    let mut search = Search {
        definer: Definer::new(&mut evaluator),
        needs_terms: true,
        failed: FxHashSet::default(),
    };
    let path = search.path(ty, [left, right]).or_else(|| {
        (search.needs_terms, search.failed) = (false, FxHashSet::default());
        search.path(ty, [left, right])
    });
    path.map_or(Comparison::Unknown, |path| {
        Comparison::Different(search.describe(path))
    })
}

fn denotations(
    evaluator: &mut Evaluator<'_>,
    terms: [TermId; 2],
    ty: Type,
) -> Meaning<[Element; 2]> {
    let env = evaluator.top_level()?;
    let [left, right] =
        terms.map(|term| evaluator.tabulate(&Thunk::asking(Question::Term(term, env.clone())), ty));
    Ok([left?, right?])
}

enum Move {
    Apply(Type, Element),
    /// With the number of fields, and which one.
    Select(Tag, usize, usize),
}

/// The moves, last first, and the two elements that they lead to, which differ at their heads.
type Path = (Vec<Move>, [Element; 2]);

struct Search<'a, 'p> {
    definer: Definer<'a, 'p>,
    /// Whether an argument may be used only if a term is found for it.
    needs_terms: bool,
    failed: FxHashSet<(Type, [Element; 2])>,
}

impl Search<'_, '_> {
    fn path(&mut self, ty: Type, pair: [Element; 2]) -> Option<Path> {
        let evaluator = &mut *self.definer.evaluator;
        if pair[0] == pair[1] || self.failed.contains(&(ty, pair)) {
            return None;
        }
        if pair.contains(&BOTTOM)
            || evaluator.elements.tag(pair[0]) != evaluator.elements.tag(pair[1])
        {
            return Some((Vec::new(), pair));
        }
        let mut options = Vec::new();
        if let Shape::Function(from, to) = shape(&mut evaluator.types, ty) {
            for &argument in &evaluator.arguments(from)?.elements {
                options.push((
                    Move::Apply(from, argument),
                    to,
                    pair.map(|function| evaluator.elements.apply(function, argument)),
                ));
            }
        } else {
            let tag = evaluator.elements.tag(pair[0])?.clone();
            let types = field_types(&mut evaluator.types, ty, &tag)?;
            for (at, &field) in types.iter().enumerate() {
                options.push((
                    Move::Select(tag.clone(), types.len(), at),
                    field,
                    pair.map(|whole| evaluator.elements.fields(whole)[at]),
                ));
            }
        }
        // Two different results are plainer to see than a result and a ⊥.
        options.retain(|option| option.2[0] != option.2[1]);
        options.sort_by_key(|option| {
            self.definer
                .evaluator
                .elements
                .are_consistent(option.2[0], option.2[1])
        });
        for (step, ty, next) in options {
            if let Move::Apply(from, argument) = step
                && self.needs_terms
                && self.definer.define(from, argument).is_none()
            {
                continue;
            }
            if let Some((mut moves, ends)) = deep(|| self.path(ty, next)) {
                moves.push(step);
                return Some((moves, ends));
            }
        }
        self.failed.insert((ty, pair));
        None
    }

    fn describe(&mut self, (moves, ends): Path) -> Separation {
        let (mut context, mut undefined) = (String::from("hole"), Vec::new());
        let select = |context: &str, tag: &Tag, fields: usize, at, body, otherwise| {
            let names: Vec<String> = (0..fields)
                .map(|index| if Some(index) == at { "v" } else { "_" }.into())
                .collect();
            let rest = if *tag == Tag::Tuple {
                String::new()
            } else {
                format!(" | _ -> {otherwise}")
            };
            format!(
                "(case {context} of {} -> {body}{rest})",
                construct(tag, &names)
            )
        };
        for step in moves.into_iter().rev() {
            context = match step {
                Move::Select(Tag::Abs, ..) => format!("(rep {})", bracketed(&context)),
                Move::Select(tag, fields, at) => {
                    select(&context, &tag, fields, Some(at), "v", "bot")
                }
                Move::Apply(ty, argument) => match self.definer.define(ty, argument) {
                    Some(term) => format!("{context} {}", bracketed(&term)),
                    None => {
                        let name = format!("d{}", "'".repeat(undefined.len()));
                        undefined.push(self.undefined(name.clone(), ty, argument));
                        format!("{context} {name}")
                    }
                },
            };
        }
        let elements = &self.definer.evaluator.elements;
        let first = ends[usize::from(ends[0] == BOTTOM)];
        let results = ends.map(|end| match elements.tag(end) {
            _ if end == BOTTOM => Part::Bottom,
            None => Part::Function,
            Some(Tag::Bool(truth)) => Part::Bool(*truth),
            Some(Tag::Int(n)) => Part::Int(n.clone()),
            tag => Part::Bool(tag == elements.tag(first)),
        });
        match elements.tag(first) {
            None | Some(Tag::Bool(_) | Tag::Int(_)) => {}
            Some(tag) => {
                context = select(
                    &context,
                    tag,
                    elements.fields(first).len(),
                    None,
                    "true",
                    "false",
                )
            }
        }
        Separation {
            context,
            undefined,
            results,
        }
    }

    fn undefined(&mut self, name: String, ty: Type, element: Element) -> Undefined {
        let Evaluator {
            elements, types, ..
        } = &mut *self.definer.evaluator;
        let [yes, no] = [true, false].map(|truth| elements.data(Tag::Bool(truth), []));
        let ty = types.show(ty);
        let is_parallel_or = [[yes, BOTTOM, yes], [BOTTOM, yes, yes], [no, no, no]]
            .into_iter()
            .all(|[left, right, result]| {
                let (partial, pair) = (
                    elements.apply(element, left),
                    elements.data(Tag::Tuple, [left, right]),
                );
                elements.apply(partial, right) == result || elements.apply(element, pair) == result
            });
        Undefined {
            name,
            ty,
            element: elements.name(element),
            is_parallel_or,
        }
    }
}
