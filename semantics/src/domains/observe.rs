//! Between values and finite elements: whether a value is above an element, the whole table of a
//! value of finite type, and the finite part of a value that a computation looks at.

use std::rc::Rc;

use pcf_syntax::types::Type;
use pcf_syntax::{Span, deep};

use super::clauses::data;
use super::element::{BOTTOM, Element, Form, Tag};
use super::evaluate::{Evaluator, Head, Meaning, Question, Stop, Thunk, Value, or_bottom};
use super::order::Order;
use super::types::{Shape, field_types, has_lazy_fields, is_recursive, shape, translate};
use crate::denotational::Shared;

/// What has been seen of a watched value. Its parts are other records.
#[derive(Clone)]
pub enum Record {
    Nothing,
    Data(Tag, Vec<usize>),
    /// An argument and a result for each call.
    Function(Vec<(usize, usize)>),
}

impl Evaluator<'_> {
    /// `element ⊑ d`
    pub fn reaches(&mut self, thunk: &Thunk, element: Element) -> Meaning<bool> {
        match thunk {
            _ if element == BOTTOM => Ok(true),
            Thunk::Finite(known) => Ok(self.elements.is_below(element, *known)),
            _ => {
                let meaning = self.force(thunk);
                self.meaning_reaches(meaning, element)
            }
        }
    }

    pub fn meaning_reaches(&mut self, meaning: Meaning, element: Element) -> Meaning<bool> {
        let Some(value) = or_bottom(meaning)? else {
            return Ok(element == BOTTOM);
        };
        self.nested(|this| {
            match (this.elements.form(element).clone(), &*value) {
                (Form::Data(tag, wanted), Head::Data(its, fields)) if tag == *its => {
                    for (field, wanted) in fields.iter().zip(wanted) {
                        if !this.reaches(field, wanted)? {
                            return Ok(false);
                        }
                    }
                }
                (Form::Data(..), _) => return Ok(false),
                (Form::Function(steps), _) => {
                    for (from, to) in steps {
                        let result = this.apply(&value, Thunk::Finite(from));
                        if !this.meaning_reaches(result, to)? {
                            return Ok(false);
                        }
                    }
                }
                (Form::Bottom, _) => {}
            }
            Ok(true)
        })
    }

    // (⊔ᵢ xᵢ ↦ yᵢ) d = ⊔ { yᵢ | xᵢ ⊑ d }
    pub fn apply_table(&mut self, table: Element, argument: &Thunk) -> Meaning {
        self.has_met_a_table = true;
        let mut result = BOTTOM;
        for index in 0..self.elements.steps(table).len() {
            let (from, to) = self.elements.steps(table)[index];
            self.spend()?;
            let kept = if self.shares_fuel { self.fuel / 2 } else { 0 };
            self.fuel -= kept;
            let applies = self.reaches(argument, from);
            self.fuel += kept;
            match applies {
                Ok(true) => result = self.elements.join(result, to),
                Err(stop) if !self.shares_fuel => return Err(stop),
                _ => self.may_be_too_low |= applies.is_err(),
            }
        }
        self.reflect(result)
    }

    /// All that can be given to a function from this type, if that is few enough to list.
    pub fn arguments(&mut self, ty: Type) -> Option<Rc<Order>> {
        if !self.arguments.contains_key(&ty) {
            let expression = translate(
                &mut self.types,
                ty,
                self.lazy,
                self.lazy,
                None,
                Span::default(),
            )
            .ok();
            let finite = expression.filter(|expression| !expression.is_recursive());
            let order =
                finite.and_then(|expression| Order::build(&expression, 0, &mut self.elements).ok());
            self.arguments.insert(ty, order);
        }
        self.arguments[&ty].clone()
    }

    /// About how many results it takes to tabulate a value of this type, if that can be done.
    pub fn rows(&mut self, ty: Type) -> Option<usize> {
        if let Some(&known) = self.rows.get(&ty) {
            return known;
        }
        let rows = deep(|| match shape(&mut self.types, ty) {
            _ if is_recursive(&mut self.types, ty) => None,
            Shape::Int => Some(1),
            Shape::Function(from, to) => self
                .rows(to)?
                .checked_mul(self.arguments(from)?.elements.len().max(1)),
            Shape::Data(kinds) => kinds
                .into_iter()
                .flat_map(|kind| kind.1)
                .try_fold(1, |sum, field| self.rows(field)?.checked_add(sum)),
        });
        self.rows.insert(ty, rows);
        rows
    }

    /// The element that a value is, where its type has [`Evaluator::rows`].
    pub fn tabulate(&mut self, thunk: &Thunk, ty: Type) -> Meaning<Element> {
        let Some(value) = or_bottom(self.force(thunk))? else {
            return Ok(BOTTOM);
        };
        self.nested(|this| {
            if let Head::Data(tag, fields) = &*value {
                let types = field_types(&mut this.types, ty, tag).expect("the value has the type");
                let fields = fields
                    .iter()
                    .zip(types)
                    .map(|(field, ty)| this.tabulate(field, ty));
                let fields = fields.collect::<Meaning<Vec<_>>>()?;
                return Ok(this.elements.data(tag.clone(), fields));
            }
            let Shape::Function(from, to) = shape(&mut this.types, ty) else {
                unreachable!("the value has the type")
            };
            let arguments = this.arguments(from).expect("the type has rows");
            let mut results = Vec::new();
            for &argument in &arguments.elements {
                let result = or_bottom(this.apply(&value, Thunk::Finite(argument)))?;
                results.push(
                    result.map_or(Ok(BOTTOM), |result| this.tabulate(&Thunk::of(result), to))?,
                );
            }
            Ok(arguments.function(&results, Some(BOTTOM), &mut this.elements))
        })
    }

    /// A stand-in for a value, and the record of what is asked of it. By continuity, what has been
    /// [seen](Evaluator::seen) by the end of a computation would have served it just as well.
    pub fn watched(&mut self, thunk: Thunk, may_be_bottom: bool) -> Meaning<(Thunk, usize)> {
        self.records.push(Record::Nothing);
        let record = self.records.len() - 1;
        let watched = Thunk::asking(Question::Watched(thunk, record));
        if !may_be_bottom {
            self.spend()?;
            self.force(&watched)?;
        }
        Ok((watched, record))
    }

    pub fn watch(&mut self, value: Value, record: usize) -> Meaning {
        let Head::Data(tag, fields) = &*value else {
            self.records[record] = Record::Function(Vec::new());
            return Ok(Shared::new(Head::Watched(value, record)));
        };
        let may_be_bottom = has_lazy_fields(tag, self.lazy);
        let fields = fields
            .iter()
            .map(|field| self.watched(field.clone(), may_be_bottom));
        let (fields, records) = fields.collect::<Meaning<(Vec<_>, Vec<_>)>>()?;
        self.records[record] = Record::Data(tag.clone(), records);
        Ok(data(tag.clone(), fields))
    }

    pub fn apply_watched(&mut self, function: &Value, record: usize, argument: Thunk) -> Meaning {
        let (argument, from) = self.watched(argument, self.lazy)?;
        let result = self.apply(function, argument)?;
        let (result, to) = self.watched(Thunk::of(result), false)?;
        let Record::Function(calls) = &mut self.records[record] else {
            return Err(Stop::Exhausted);
        };
        calls.push((from, to));
        self.force(&result)
    }

    pub fn seen(&mut self, record: usize) -> Element {
        deep(|| match self.records[record].clone() {
            Record::Nothing => BOTTOM,
            Record::Data(tag, fields) => {
                let fields: Vec<_> = fields.into_iter().map(|field| self.seen(field)).collect();
                self.elements.data(tag, fields)
            }
            Record::Function(calls) => {
                let steps = calls
                    .into_iter()
                    .map(|(from, to)| (self.seen(from), self.seen(to)))
                    .collect();
                self.elements.least_steps(steps)
            }
        })
    }
}
