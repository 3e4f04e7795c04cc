//! The small elements of a domain, at which a function is tabulated.

use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::rc::Rc;

use pcf_syntax::Span;
use pcf_syntax::outcome::{self, FaultKind, Part};
use pcf_syntax::typed::{Builtin, Side, TermId};
use pcf_syntax::types::{ConstructorId, Type, TypeKind, Types};
use rustc_hash::FxHashMap;

use super::domain::{Env, Function, Lifted, Rule, State, Value, bottom, parts};
use super::shared::Shared;

#[derive(Clone)]
pub struct Sample {
    pub shown: outcome::Value,
    pub element: Lifted,
}

/// The smallest first.
#[derive(Clone, Default)]
pub struct Samples {
    pub each: Vec<Sample>,
    /// Whether the domain has further elements.
    pub are_some: bool,
}

pub struct Sampler {
    pub types: Types,
    lazy: bool,
    unlifted: bool,
    integers: RangeInclusive<i64>,
    known: FxHashMap<(Type, usize), Rc<Samples>>,
}

/// How many constructors deep a sample goes, and how many samples are made by constructors.
const DEPTH: usize = 5;
const MOST: usize = 16;

impl Sampler {
    pub fn new(types: Types, lazy: bool, unlifted: bool, integers: RangeInclusive<i64>) -> Sampler {
        Sampler {
            types,
            lazy,
            unlifted,
            integers,
            known: FxHashMap::default(),
        }
    }

    pub fn arguments(&mut self, ty: Type) -> Rc<Samples> {
        self.elements(ty, DEPTH)
    }

    /// What a variable of this type may stand for.
    fn elements(&mut self, ty: Type, depth: usize) -> Rc<Samples> {
        if let Some(known) = self.known.get(&(ty, depth)) {
            return known.clone();
        }
        let mut samples = self.values(ty, depth);
        if self.unlifted && ty != Type::UNIT {
            samples.each.retain(|sample| !is_least(&sample.shown.parts));
        }
        if self.lazy && !(self.unlifted && ty == Type::UNIT) {
            let undefined = State::Known(bottom(FaultKind::Bottom, Span::default()));
            let element = Lifted::Thunk(Shared::new(RefCell::new(undefined)));
            let shown = outcome::Value {
                parts: vec![Part::Bottom],
            };
            samples.each.insert(0, Sample { shown, element });
        }
        self.known
            .entry((ty, depth))
            .or_insert(Rc::new(samples))
            .clone()
    }

    fn values(&mut self, ty: Type, depth: usize) -> Samples {
        let mut all = Samples::default();
        match self.types.kind(ty).clone() {
            TypeKind::Int | TypeKind::Variable(_) => {
                let most = if depth == DEPTH { usize::MAX } else { 2 };
                let integer = |n: i64| sample(Part::Int(n.into()), Value::int(n.into()));
                let each = self.integers.clone().take(most).map(integer).collect();
                return Samples {
                    each,
                    are_some: true,
                };
            }
            TypeKind::Bool => {
                all.each = [true, false]
                    .map(|b| sample(Part::Bool(b), Value::Bool(b)))
                    .into();
            }
            TypeKind::Unit => all
                .each
                .push(sample(Part::Tuple(0), Value::Tuple(parts(vec![])))),
            TypeKind::Void | TypeKind::Bound(_) => {}
            _ if depth == 0 => all.are_some = true,
            TypeKind::Function(from, to) => all = self.functions(from, to, depth),
            TypeKind::Tuple(fields) => {
                let tuple = |fields| Value::Tuple(parts(fields));
                self.construct(Part::Tuple(fields.len()), &fields, depth, tuple, &mut all);
            }
            TypeKind::Sum(left, right) => {
                for (side, field) in [(Side::Left, left), (Side::Right, right)] {
                    let inject =
                        |fields: Vec<Lifted>| Value::Inject(side, Shared::new(fields[0].clone()));
                    let part = Part::Constructor(side.name().into(), 1);
                    self.construct(part, &[field], depth, inject, &mut all);
                }
            }
            TypeKind::List(element) => {
                all.each.push(sample(Part::Nil, Value::Nil));
                let cons = |fields: Vec<Lifted>| Value::cons(fields[0].clone(), fields[1].clone());
                self.construct(Part::Cons, &[element, ty], depth, cons, &mut all);
            }
            TypeKind::Data(data, arguments) => {
                for tag in 0..self.types.data(data).constructors.len() as u32 {
                    let id = ConstructorId { data, tag };
                    let fields = self.types.fields(id, &arguments);
                    let part =
                        Part::Constructor(self.types.constructor(id).name.clone(), fields.len());
                    let build = |fields| Value::Constructed(tag, parts(fields));
                    self.construct(part, &fields, depth, build, &mut all);
                }
            }
            // `abs` is strict, and each level of the type passes some other constructor.
            TypeKind::Mu(_) => {
                let unfolded = self.types.unfold(ty);
                let is_bare = matches!(self.types.kind(unfolded), TypeKind::Mu(_));
                all = self.values(unfolded, depth - usize::from(is_bare));
                for sample in &mut all.each {
                    sample
                        .shown
                        .parts
                        .insert(0, Part::Constructor("abs".into(), 1));
                }
            }
        }
        all.each.sort_by_key(|sample| sample.shown.parts.len());
        all.are_some |= all.each.len() > MOST;
        all.each.truncate(MOST);
        all
    }

    /// Adds what a constructor makes of samples of its fields.
    fn construct(
        &mut self,
        head: Part,
        fields: &[Type],
        depth: usize,
        build: impl Fn(Vec<Lifted>) -> Value,
        all: &mut Samples,
    ) {
        /// A sample of more parts than this would not be read.
        const LARGEST: usize = 64;
        let mut rows = vec![(vec![head], Vec::new())];
        for &field in fields {
            let samples = self.elements(field, depth - 1);
            let longer = rows.iter().flat_map(|(shown, elements)| {
                samples.each.iter().map(
                    move |Sample {
                              shown: more,
                              element,
                          }| {
                        let shown = [&shown[..], &more.parts].concat();
                        (
                            shown,
                            [&elements[..], std::slice::from_ref(element)].concat(),
                        )
                    },
                )
            });
            rows = longer.collect();
            let count = rows.len();
            rows.retain(|row| row.0.len() <= LARGEST);
            rows.sort_by_key(|row| row.0.len());
            rows.truncate(MOST);
            all.are_some |= samples.are_some || rows.len() < count;
        }
        all.each
            .extend(rows.into_iter().map(|(parts, fields)| Sample {
                shown: outcome::Value { parts },
                element: build(fields).into(),
            }));
    }

    /// Some constant functions, the identity, and built-ins.
    fn functions(&mut self, from: Type, to: Type, depth: usize) -> Samples {
        let named = |name: String, value| sample(Part::Constructor(name.into(), 0), value);
        let mut each = Vec::new();
        for result in self.elements(to, depth - 1).each.iter().take(3) {
            if self.unlifted && is_least(&result.shown.parts) {
                continue;
            }
            let first = Function {
                rule: Rule::First,
                env: Env::EMPTY,
                missing: 2,
                given: None,
            };
            let given = Some((Shared::new(first), result.element.clone()));
            let constant = Function {
                rule: Rule::First,
                env: Env::EMPTY,
                missing: 1,
                given,
            };
            each.push(named(
                format!("(\\_. {})", result.shown),
                Value::Function(Shared::new(constant)),
            ));
        }
        let [from, to] = [from, to].map(|ty| match self.types.kind(ty) {
            TypeKind::Variable(_) => Type::INT,
            _ => ty,
        });
        // A recursive type's domain is that of its unfolding, so `abs` means the identity.
        let builtins = [
            ("(\\x. x)", Builtin::Abs, from == to),
            ("succ", Builtin::Succ, (from, to) == (Type::INT, Type::INT)),
            (
                "iszero",
                Builtin::IsZero,
                (from, to) == (Type::INT, Type::BOOL),
            ),
            ("not", Builtin::Not, (from, to) == (Type::BOOL, Type::BOOL)),
        ];
        for (name, builtin, _) in builtins.into_iter().filter(|builtin| builtin.2) {
            let rule = Rule::Builtin(builtin, TermId(0));
            each.push(named(name.into(), Value::function(rule, 1, &Env::EMPTY)));
        }
        Samples {
            each,
            are_some: true,
        }
    }
}

fn sample(part: Part, value: Value) -> Sample {
    Sample {
        shown: outcome::Value { parts: vec![part] },
        element: value.into(),
    }
}

/// Whether these parts make the least element of an unlifted domain.
pub fn is_least(parts: &[Part]) -> bool {
    parts.iter().all(|part| match part {
        Part::Constructor(name, 1) => &**name == "abs",
        part => matches!(part, Part::Bottom | Part::Tuple(_)),
    })
}
