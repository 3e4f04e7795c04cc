//! An evaluator in which any finite element can be a value, whether or not a program defines it.
//!
//! Recursion is unfolded until fuel runs out; or else, where its type is finite, it is *tabulated*:
//! the Kleene chain ⊥ ⊑ F ⊥ ⊑ F² ⊥ ... is followed until it stops rising, which also proves a ⊥.
//! It shares no clause with the denotational evaluator, which it is tested against.

use std::cell::RefCell;
use std::rc::Rc;

use pcf_syntax::typed::{BinderId, Definition, Group, TermId, TermKind};
use pcf_syntax::types::{Type, TypeVariable, Types};
use pcf_syntax::{Program, Strategy, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::element::{BOTTOM, Element, Elements, Form, Tag};
use super::observe::Record;
use super::order::Order;
use crate::denotational::Shared;

const MAX_NESTING: usize = 200_000;
/// A recursion whose table would have more rows is unfolded instead.
const MAX_TABULATED_ROWS: usize = 5000;

pub struct Evaluator<'p> {
    pub program: &'p Program,
    pub lazy: bool,
    pub tabulates: bool,
    pub types: Types,
    pub elements: Elements,
    pub groups: Vec<Definitions<'p>>,
    /// For each defined name, its group and its place there.
    places: FxHashMap<BinderId, (usize, usize)>,
    /// Bodies of functions that are known to mean ⊥.
    pub endless: FxHashSet<TermId>,
    pub fuel: u64,
    nesting: usize,
    /// Whether a table gives each of its steps only a share of the fuel, so that one test that
    /// never ends does not hide the others. Results may then be too low.
    pub shares_fuel: bool,
    pub has_met_a_table: bool,
    pub may_be_too_low: bool,
    pub records: Vec<Record>,
    pub arguments: FxHashMap<Type, Option<Rc<Order>>>,
    pub rows: FxHashMap<Type, Option<usize>>,
}

/// A group of definitions, or a `rec`.
pub struct Definitions<'p> {
    pub is_recursive: bool,
    pub members: Vec<Member<'p>>,
}

#[derive(Clone, Copy)]
pub struct Member<'p> {
    pub name: BinderId,
    pub body: Body<'p>,
    variables: &'p [TypeVariable],
}

#[derive(Clone, Copy)]
pub enum Body<'p> {
    Term(TermId),
    Equations(&'p Definition),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Bottom,
    /// Of fuel, stack or room for an integer: it may be ⊥, or not.
    Exhausted,
}

pub type Meaning<T = Value> = Result<T, Stop>;
pub type Value = Shared<Head>;

pub enum Head {
    Data(Tag, Vec<Thunk>),
    /// With the arguments that it has so far.
    Closure(Code, Env, Vec<Thunk>),
    Table(Element),
    /// A function whose calls go into a record.
    Watched(Value, usize),
}

#[derive(Clone, Copy)]
pub enum Code {
    /// A `\`, a constructor or a built-in function.
    Term(TermId),
    Equations(BinderId),
}

#[derive(Clone)]
pub enum Thunk {
    Finite(Element),
    Delayed(Shared<RefCell<Question>>),
}

#[derive(Clone)]
pub enum Question {
    Answered(Meaning),
    Body(BinderId, Env),
    Term(TermId, Env),
    /// What a variable of a lazy `let` pattern stands for.
    Component(BinderId, pcf_syntax::typed::PatternId, Thunk),
    Watched(Thunk, usize),
}

#[derive(Clone, Default)]
pub struct Env(pub Option<Shared<(Link, Env)>>);

type Instance = Vec<(TypeVariable, Type)>;

pub enum Link {
    Bound(BinderId, Thunk),
    Types(Instance),
    /// A group from outside, with its members at each instance that has been used.
    Defined(usize, RefCell<Vec<(Instance, Vec<Thunk>)>>),
    /// A group from inside, where a name stands for its definition.
    Unfolding(usize),
}

impl Env {
    pub fn with(&self, link: Link) -> Env {
        Env(Some(Shared::new((link, self.clone()))))
    }

    /// Innermost first, each with the environment that it starts and the one before it.
    pub fn links(&self) -> impl Iterator<Item = (&Link, &Env, &Env)> {
        let all = std::iter::successors(Some(self), |env| Some(&env.0.as_ref()?.1));
        all.filter_map(|env| env.0.as_ref().map(|link| (&link.0, env, &link.1)))
    }
}

impl Thunk {
    pub fn asking(question: Question) -> Thunk {
        Thunk::Delayed(Shared::new(RefCell::new(question)))
    }

    pub fn of(value: Value) -> Thunk {
        Thunk::asking(Question::Answered(Ok(value)))
    }
}

/// ⊥ as an answer, and no longer as the end of the work.
pub fn or_bottom<T>(meaning: Meaning<T>) -> Meaning<Option<T>> {
    match meaning {
        Err(Stop::Bottom) => Ok(None),
        other => other.map(Some),
    }
}

impl<'p> Evaluator<'p> {
    pub fn new(program: &'p Program, strategy: Strategy, tabulates: bool) -> Evaluator<'p> {
        let of_group = |group: &'p Group| {
            let member = |definition: &'p Definition| Member {
                name: definition.binder,
                body: if definition.arity() == 0 {
                    Body::Term(definition.equations[0].body)
                } else {
                    Body::Equations(definition)
                },
                variables: &definition.variables,
            };
            Definitions {
                is_recursive: group.recursive,
                members: group.definitions.iter().map(member).collect(),
            }
        };
        let local = program.terms.iter().filter_map(|term| match term.kind {
            TermKind::Let(ref group, _) => Some(of_group(group)),
            TermKind::Rec { binder, body, .. } => Some(Definitions {
                is_recursive: true,
                members: vec![Member {
                    name: binder,
                    body: Body::Term(body),
                    variables: &[],
                }],
            }),
            _ => None,
        });
        let groups: Vec<_> = program.groups.iter().map(of_group).chain(local).collect();
        let mut places = FxHashMap::default();
        for (group, definitions) in groups.iter().enumerate() {
            places.extend(
                definitions
                    .members
                    .iter()
                    .enumerate()
                    .map(|(at, member)| (member.name, (group, at))),
            );
        }
        Evaluator {
            program,
            lazy: strategy.is_lazy(),
            tabulates,
            types: program.types.clone(),
            elements: Elements::default(),
            endless: groups
                .iter()
                .filter_map(|group| super::endless::bodies(program, group))
                .flatten()
                .collect(),
            groups,
            places,
            fuel: 0,
            nesting: 0,
            shares_fuel: false,
            has_met_a_table: false,
            may_be_too_low: false,
            records: Vec::new(),
            arguments: FxHashMap::default(),
            rows: FxHashMap::default(),
        }
    }

    pub fn spend(&mut self) -> Meaning<()> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::Exhausted)?;
        Ok(())
    }

    pub fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Meaning<T>) -> Meaning<T> {
        if self.nesting == MAX_NESTING {
            return Err(Stop::Exhausted);
        }
        self.nesting += 1;
        let result = deep(|| work(self));
        self.nesting -= 1;
        result
    }

    /// Does the work with this much fuel; and if that runs out, again with the tables sharing it.
    pub fn attempt<T>(&mut self, fuel: u64, work: impl Fn(&mut Self) -> Meaning<T>) -> Meaning<T> {
        (self.fuel, self.shares_fuel, self.has_met_a_table) = (fuel, false, false);
        match work(self) {
            Err(Stop::Exhausted) if self.has_met_a_table => {
                (self.fuel, self.shares_fuel) = (fuel, true);
                work(self)
            }
            result => result,
        }
    }

    /// The environment of the final term.
    pub fn top_level(&mut self) -> Meaning<Env> {
        (0..self.program.groups.len())
            .try_fold(Env::default(), |env, group| self.define(group, &env))
    }

    pub fn group_of(&self, name: BinderId) -> usize {
        self.places[&name].0
    }

    pub fn member(&self, name: BinderId) -> Member<'p> {
        let (group, at) = self.places[&name];
        self.groups[group].members[at]
    }

    /// The members of a group that `value` evaluates where they are defined.
    pub fn constants(&self, group: usize) -> Vec<BinderId> {
        let is_constant = |member: &&Member| match member.body {
            Body::Term(term) => {
                !self.lazy && !matches!(self.program[term].kind, TermKind::Lambda(..))
            }
            Body::Equations(_) => false,
        };
        self.groups[group]
            .members
            .iter()
            .filter(is_constant)
            .map(|member| member.name)
            .collect()
    }

    pub fn define(&mut self, group: usize, env: &Env) -> Meaning<Env> {
        let env = env.with(Link::Defined(group, RefCell::default()));
        for name in self.constants(group) {
            let constant = self.look_up(name, &[], &env)?;
            self.force(&constant)?;
        }
        Ok(env)
    }

    /// `ρ(x)`, at these types.
    pub fn look_up(&mut self, name: BinderId, given: &[Type], env: &Env) -> Meaning<Thunk> {
        let place = self.places.get(&name).copied();
        for (link, here, before) in env.links() {
            match (link, place) {
                (Link::Bound(bound, thunk), _) if *bound == name => return Ok(thunk.clone()),
                (Link::Unfolding(group), Some((ours, _))) if *group == ours => {
                    return Ok(Thunk::asking(Question::Body(name, here.clone())));
                }
                (Link::Defined(group, instances), Some((ours, at))) if *group == ours => {
                    // Only tables depend on types.
                    let given = if self.tabulates { given } else { &[] };
                    let variables = self.member(name).variables.iter().zip(given);
                    let instance: Instance = variables
                        .map(|(&variable, &ty)| (variable, self.instantiate(ty, env)))
                        .collect();
                    if let Some((_, members)) =
                        instances.borrow().iter().find(|known| known.0 == instance)
                    {
                        return Ok(members[at].clone());
                    }
                    let members =
                        self.members(ours, &before.with(Link::Types(instance.clone())))?;
                    let member = members[at].clone();
                    instances.borrow_mut().push((instance, members));
                    return Ok(member);
                }
                _ => {}
            }
        }
        unreachable!("the variable is in scope")
    }

    fn instantiate(&mut self, ty: Type, env: &Env) -> Type {
        self.types.substitute(ty, |variable| {
            let given = env.links().find_map(|(link, ..)| match link {
                Link::Types(instance) => instance.iter().find(|pair| pair.0 == variable),
                _ => None,
            });
            Some(given.map_or(Type::UNIT, |pair| pair.1))
        })
    }

    /// The meanings of a group's members, where `env` is what comes before the group.
    pub fn members(&mut self, group: usize, env: &Env) -> Meaning<Vec<Thunk>> {
        let names: Vec<_> = self.groups[group]
            .members
            .iter()
            .map(|member| member.name)
            .collect();
        let mut env = env.clone();
        if self.groups[group].is_recursive {
            if self.tabulates
                && let Some(limit) = self.kleene(&names, &env)?
            {
                return Ok(limit.into_iter().map(Thunk::Finite).collect());
            }
            env = env.with(Link::Unfolding(group));
        }
        Ok(names
            .into_iter()
            .map(|name| Thunk::asking(Question::Body(name, env.clone())))
            .collect())
    }

    /// `⊔ₙ Fⁿ ⊥`, if the types are finite and small.
    fn kleene(&mut self, names: &[BinderId], env: &Env) -> Meaning<Option<Vec<Element>>> {
        let types: Vec<_> = names
            .iter()
            .map(|&name| self.instantiate(self.program[name].ty, env))
            .collect();
        if !types
            .iter()
            .all(|&ty| self.rows(ty).is_some_and(|rows| rows <= MAX_TABULATED_ROWS))
        {
            return Ok(None);
        }
        let mut stage = vec![BOTTOM; names.len()];
        loop {
            let bind =
                |env: Env, (&name, &element)| env.with(Link::Bound(name, Thunk::Finite(element)));
            let env = names.iter().zip(&stage).fold(env.clone(), bind);
            let mut next = Vec::new();
            for (&name, &ty) in names.iter().zip(&types) {
                next.push(self.tabulate(&Thunk::asking(Question::Body(name, env.clone())), ty)?);
            }
            if next == stage {
                return Ok(Some(stage));
            }
            stage = next;
        }
    }

    pub fn force(&mut self, thunk: &Thunk) -> Meaning {
        let cell = match thunk {
            Thunk::Finite(element) => return self.reflect(*element),
            Thunk::Delayed(cell) => cell,
        };
        let question = cell.borrow().clone();
        let answer = match question {
            Question::Answered(answer) => return answer,
            Question::Term(term, env) => self.meaning(term, &env),
            Question::Body(name, env) => match self.member(name).body {
                Body::Term(term) => self.spend().and_then(|()| self.meaning(term, &env)),
                Body::Equations(_) => Ok(Shared::new(Head::Closure(
                    Code::Equations(name),
                    env,
                    Vec::new(),
                ))),
            },
            Question::Component(name, pattern, subject) => self.nested(|this| {
                let env = this
                    .matches(pattern, &subject, Env::default())?
                    .ok_or(Stop::Bottom)?;
                let component = this.look_up(name, &[], &env)?;
                this.force(&component)
            }),
            Question::Watched(inner, record) => self.nested(|this| {
                let value = this.force(&inner)?;
                this.watch(value, record)
            }),
        };
        if !matches!(answer, Err(Stop::Exhausted)) {
            cell.replace(Question::Answered(answer.clone()));
        }
        answer
    }

    /// A finite element as a value.
    pub fn reflect(&self, element: Element) -> Meaning {
        Ok(Shared::new(match self.elements.form(element) {
            Form::Bottom => return Err(Stop::Bottom),
            Form::Data(tag, fields) => Head::Data(
                tag.clone(),
                fields.iter().copied().map(Thunk::Finite).collect(),
            ),
            Form::Function(_) => Head::Table(element),
        }))
    }
}
