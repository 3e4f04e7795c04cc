//! Looks for a term that denotes a given finite element.
//!
//! A program is sequential: unless it can answer at once, it first asks some question of its
//! arguments, and has no result if that has none. So a term is sought as a tree of questions, each
//! with an answer wherever the element has a result. Parallel or has no such first question.
//!
//! A function is asked only about constants and variables. That finds every definable function of
//! data; for functions of functions it may miss some, as any method must at high enough types.

use std::rc::Rc;

use pcf_syntax::deep;
use pcf_syntax::types::Type;
use rustc_hash::FxHashMap;

use super::element::{BOTTOM, Element, Tag};
use super::evaluate::Evaluator;
use super::types::{Shape, shape};

/// In rows looked at: for one element, and for all.
const EFFORT: usize = 200_000;
const TOTAL_EFFORT: usize = 20_000_000;

pub struct Definer<'a, 'p> {
    pub evaluator: &'a mut Evaluator<'p>,
    known: FxHashMap<(Type, Element), Option<Rc<str>>>,
    effort: usize,
    stop_at: usize,
}

/// A term, with its value in each of the cases that we have to cover.
#[derive(Clone)]
struct Column {
    text: String,
    ty: Type,
    values: Vec<Element>,
}

#[derive(Clone, Default)]
struct Scope {
    variables: Vec<Column>,
    asked: Vec<String>,
}

/// A constructor with its fields, as a term or a pattern.
pub fn construct(tag: &Tag, fields: &[String]) -> String {
    let apply = |name: &str| {
        fields.iter().fold(name.into(), |text: String, field| {
            text + " " + &bracketed(field)
        })
    };
    match tag {
        Tag::Int(n) => n.to_string(),
        Tag::Bool(truth) => truth.to_string(),
        Tag::Named(name) => apply(name),
        Tag::Abs => apply("abs"),
        _ => format!("({})", fields.join(", ")),
    }
}

pub fn bracketed(term: &str) -> String {
    let mut depth = 0;
    let has_a_gap = term.chars().any(|character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0 && character == ' '
    });
    if has_a_gap {
        format!("({term})")
    } else {
        term.into()
    }
}

impl Scope {
    fn keeping(&self, rows: &[usize]) -> Scope {
        let keep = |column: &Column| Column {
            values: picked(&column.values, rows),
            ..column.clone()
        };
        Scope {
            variables: self.variables.iter().map(keep).collect(),
            asked: self.asked.clone(),
        }
    }

    fn bind(&mut self, ty: Type, values: Vec<Element>) -> String {
        let number = self.variables.len();
        let text = ["x", "y", "z"]
            .get(number)
            .map_or(format!("x{number}"), |name| name.to_string());
        self.variables.push(Column {
            text: text.clone(),
            ty,
            values,
        });
        text
    }
}

fn picked(values: &[Element], rows: &[usize]) -> Vec<Element> {
    rows.iter().map(|&row| values[row]).collect()
}

impl<'a, 'p> Definer<'a, 'p> {
    pub fn new(evaluator: &'a mut Evaluator<'p>) -> Definer<'a, 'p> {
        Definer {
            evaluator,
            known: FxHashMap::default(),
            effort: 0,
            stop_at: 0,
        }
    }

    pub fn define(&mut self, ty: Type, element: Element) -> Option<Rc<str>> {
        if let Some(known) = self.known.get(&(ty, element)) {
            return known.clone();
        }
        let outer = std::mem::replace(&mut self.stop_at, (self.effort + EFFORT).min(TOTAL_EFFORT));
        let term: Option<Rc<str>> = self.term(ty, &[element], &Scope::default()).map(Rc::from);
        self.stop_at = outer;
        self.known.insert((ty, element), term.clone());
        term
    }

    fn look_at(&mut self, rows: usize) -> Option<()> {
        self.effort += rows;
        (self.effort <= self.stop_at).then_some(())
    }

    /// A term that has the `wanted` value in each row.
    fn term(&mut self, ty: Type, wanted: &[Element], scope: &Scope) -> Option<String> {
        self.look_at(1 + wanted.len() * (1 + scope.variables.len()))?;
        if wanted.iter().all(|&value| value == BOTTOM) {
            return Some("bot".into());
        }
        if let Some(same) = scope
            .variables
            .iter()
            .find(|column| column.ty == ty && column.values == wanted)
        {
            return Some(same.text.clone());
        }
        deep(|| {
            if self.have_one_head(wanted) {
                self.introduce(ty, wanted, scope)
            } else {
                self.ask(ty, wanted, scope)
            }
        })
    }

    fn have_one_head(&self, values: &[Element]) -> bool {
        let elements = &self.evaluator.elements;
        values
            .iter()
            .all(|&value| value != BOTTOM && elements.tag(value) == elements.tag(values[0]))
    }

    fn field(&self, values: &[Element], at: usize) -> Vec<Element> {
        values
            .iter()
            .map(|&value| self.evaluator.elements.fields(value)[at])
            .collect()
    }

    fn introduce(&mut self, ty: Type, wanted: &[Element], scope: &Scope) -> Option<String> {
        if let Shape::Function(from, to) = shape(&mut self.evaluator.types, ty) {
            let arguments = self.evaluator.arguments(from)?;
            self.look_at(wanted.len() * arguments.elements.len())?;
            let cases = (0..wanted.len()).flat_map(|row| {
                arguments
                    .elements
                    .iter()
                    .map(move |&argument| (row, argument))
            });
            let (rows, arguments): (Vec<_>, Vec<_>) = cases.unzip();
            let apply = |(&row, &argument)| self.evaluator.elements.apply(wanted[row], argument);
            let results: Vec<_> = rows.iter().zip(&arguments).map(apply).collect();
            let mut scope = scope.keeping(&rows);
            let name = scope.bind(from, arguments);
            return Some(format!("\\{name}. {}", self.term(to, &results, &scope)?));
        }
        let tag = self.evaluator.elements.tag(wanted[0])?.clone();
        let types = super::types::field_types(&mut self.evaluator.types, ty, &tag)?
            .into_iter()
            .enumerate();
        let fields = types.map(|(at, ty)| self.term(ty, &self.field(wanted, at), scope));
        Some(construct(&tag, &fields.collect::<Option<Vec<_>>>()?))
    }

    fn ask(&mut self, ty: Type, wanted: &[Element], scope: &Scope) -> Option<String> {
        let question = self.question(wanted, scope)?;
        let mut scope = scope.clone();
        scope.asked.push(question.text.clone());
        let rows_with = |this: &Self, tag: Option<&Tag>| -> Vec<usize> {
            let has_it = |&row: &usize| {
                question.values[row] != BOTTOM
                    && this.evaluator.elements.tag(question.values[row]) == tag
            };
            (0..wanted.len()).filter(has_it).collect()
        };
        let Shape::Data(kinds) = shape(&mut self.evaluator.types, question.ty) else {
            let rows = rows_with(self, None);
            return Some(format!(
                "let _ = {} in {}",
                question.text,
                self.term(ty, &picked(wanted, &rows), &scope.keeping(&rows))?
            ));
        };
        let mut arms = Vec::new();
        for (tag, types) in kinds {
            let rows = rows_with(self, Some(&tag));
            let (mut scope, answers) = (scope.keeping(&rows), picked(&question.values, &rows));
            let names: Vec<_> = types
                .iter()
                .enumerate()
                .map(|(at, &ty)| scope.bind(ty, self.field(&answers, at)))
                .collect();
            let body = self.term(ty, &picked(wanted, &rows), &scope)?;
            if tag == Tag::Abs {
                return None;
            }
            arms.push((construct(&tag, &names), body));
        }
        if let [(_, yes), (_, no)] = &arms[..]
            && question.ty == Type::BOOL
        {
            return Some(format!(
                "if {} then {} else {no}",
                question.text,
                bracketed(yes)
            ));
        }
        let arms: Vec<_> = arms
            .iter()
            .map(|(pattern, body)| format!("{pattern} -> {}", bracketed(body)))
            .collect();
        Some(format!("case {} of {}", question.text, arms.join(" | ")))
    }

    /// One that tells rows apart if there is one, or else one that brings new parts into reach.
    fn question(&mut self, wanted: &[Element], scope: &Scope) -> Option<Column> {
        let mut opening = None;
        let mut waiting = std::collections::VecDeque::from(scope.variables.clone());
        while let Some(column) = waiting.pop_front() {
            self.look_at(wanted.len())?;
            if column
                .values
                .iter()
                .zip(wanted)
                .any(|(&answer, &result)| answer == BOTTOM && result != BOTTOM)
            {
                continue;
            }
            let tells = !self.have_one_head(&column.values);
            let Shape::Function(from, to) = shape(&mut self.evaluator.types, column.ty) else {
                if tells {
                    return Some(column);
                }
                let has_parts = !self.evaluator.elements.fields(column.values[0]).is_empty();
                if opening.is_none() && has_parts && !scope.asked.contains(&column.text) {
                    opening = Some(column);
                }
                continue;
            };
            // Only an eager program can wait for a function without calling it.
            if tells && !self.evaluator.lazy {
                return Some(column);
            }
            let mut arguments: Vec<_> = scope
                .variables
                .iter()
                .filter(|variable| variable.ty == from)
                .cloned()
                .collect();
            for &constant in &self.evaluator.arguments(from)?.elements {
                let text = self.define(from, constant).map(|text| bracketed(&text));
                arguments.extend(text.map(|text| Column {
                    text,
                    ty: from,
                    values: vec![constant; wanted.len()],
                }));
                self.look_at(wanted.len())?;
            }
            for argument in arguments {
                let calls = column.values.iter().zip(argument.values);
                let values = calls
                    .map(|(&function, argument)| self.evaluator.elements.apply(function, argument))
                    .collect();
                waiting.push_back(Column {
                    text: format!("{} {}", column.text, argument.text),
                    ty: to,
                    values,
                });
            }
        }
        opening
    }
}
