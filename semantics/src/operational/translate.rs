//! From the typed tree to terms. The sugar stays, so that a term prints as it was written.

use std::rc::Rc;

use pcf_syntax::outcome::{Fault, FaultKind};
use pcf_syntax::typed::{BinderId, Definition, Group, Operator, PatternId, TermId, TermKind, Test};
use pcf_syntax::{Span, Strategy, deep};
use rustc_hash::FxHashMap;

use super::Subject;
use super::matching::is_irrefutable;
use super::store::{Address, Role, Store};
use super::term::{Clauses, Form, Heading, Notation, Tag, Term};

/// A program, ready to run.
pub struct Loaded<'p> {
    pub store: Store<'p>,
    /// The final term, applied to the inputs.
    pub main: Term,
    /// The constants that are evaluated before it, which is all of them under `value`.
    pub constants: Vec<Term>,
}

pub fn load(subject: Subject<'_>) -> Loaded<'_> {
    let main = subject.program.main.expect("the program has a final term");
    let mut translator = Translator {
        store: Store::new(subject),
        top_level: FxHashMap::default(),
        scopes: vec![0; subject.program.binders.len()],
        depth: 0,
    };
    let groups = subject.program.groups.iter();
    let constants = groups
        .flat_map(|group| translator.top_level_group(group))
        .collect();
    let inputs = subject
        .inputs
        .iter()
        .map(|n| Term::leaf(Form::Int(n.clone()), main.term));
    let apply = |function, input| Term::new(Form::Apply, [function, input], main.term);
    Loaded {
        main: inputs.fold(translator.term(main.term), apply),
        store: translator.store,
        constants,
    }
}

struct Translator<'p> {
    store: Store<'p>,
    top_level: FxHashMap<BinderId, Address>,
    /// For each local variable, how many scopes are around its uses just inside its binder.
    scopes: Vec<u32>,
    depth: u32,
}

impl Translator<'_> {
    /// Gives each member a cell, and returns the constants that are evaluated first.
    fn top_level_group(&mut self, group: &Group) -> Vec<Term> {
        for definition in &group.definitions {
            let role = self.store.role_of_definition(definition.arity() > 0);
            let cell = self.store.define(definition.binder, role, true);
            self.top_level.insert(definition.binder, cell);
        }
        let mut constants = Vec::new();
        for definition in &group.definitions {
            let body = self.definition(definition);
            self.store
                .fill(&self.top_level[&definition.binder], body.clone());
            if self.store.strategy == Strategy::Value && definition.arity() == 0 {
                constants.push((definition.binder, body));
            }
        }
        // Inside its group a constant stands for its definition; the rest see it evaluated once.
        let once = constants.into_iter().map(|(binder, body)| {
            let (cell, origin) = (self.store.define(binder, Role::Shared, true), body.origin);
            self.store.fill(&cell, body);
            self.top_level.insert(binder, cell.clone());
            Term::leaf(Form::Name(cell), origin)
        });
        once.collect()
    }

    fn definition(&mut self, definition: &Definition) -> Term {
        let first = definition.equations[0].body;
        if definition.arity() == 0 {
            return self.term(first);
        }
        let rows = definition.equations.iter();
        let rows = rows.map(|equation| (&equation.parameters[..], equation.body));
        let (clauses, bodies) = self.clauses(rows, definition.span, Notation::Equations);
        Term::new(Form::Function(clauses), bodies, first)
    }

    fn term(&mut self, id: TermId) -> Term {
        deep(|| self.construct(id))
    }

    fn terms(&mut self, ids: &[TermId]) -> Vec<Term> {
        ids.iter().map(|&id| self.term(id)).collect()
    }

    fn construct(&mut self, id: TermId) -> Term {
        let program = self.store.program;
        let span = program[id].span;
        let (form, parts) = match &program[id].kind {
            TermKind::Variable(binder, _) => (self.variable(*binder), vec![]),
            TermKind::Builtin(builtin) => (Form::Builtin(*builtin), vec![]),
            TermKind::Inject(side) => (Form::Constructor(Tag::Inject(*side), 1), vec![]),
            TermKind::Constructor(id) => match program.types.constructor(*id).fields.len() {
                0 => (Form::Data(Tag::Declared(*id)), vec![]),
                fields => (Form::Constructor(Tag::Declared(*id), fields), vec![]),
            },
            TermKind::Int(n) => (Form::Int(n.clone()), vec![]),
            TermKind::Bool(truth) => (Form::Bool(*truth), vec![]),
            TermKind::Bottom => (
                Form::Bottom(Fault {
                    kind: FaultKind::Bottom,
                    span,
                }),
                vec![],
            ),
            TermKind::Tuple(components) => (Form::Data(Tag::Tuple), self.terms(components)),
            TermKind::List(elements) => {
                let cons = |tail, head| Term::new(Form::Data(Tag::Cons), [head, tail], id);
                let nil = Term::leaf(Form::Data(Tag::Nil), id);
                return self.terms(elements).into_iter().rfold(nil, cons);
            }
            TermKind::Lambda(parameters, body) => return self.lambda(parameters, *body, span, id),
            TermKind::Apply(function, arguments) => {
                let (function, arguments) = (self.term(*function), self.terms(arguments));
                let apply = |function, argument| Term::new(Form::Apply, [function, argument], id);
                match function.form {
                    Form::Constructor(tag, fields) if fields == arguments.len() => {
                        (Form::Data(tag), arguments)
                    }
                    _ => return arguments.into_iter().fold(function, apply),
                }
            }
            &TermKind::Rec {
                binder,
                annotated,
                body,
            } => {
                let body = self.scope([binder], |this| this.term(body));
                (Form::Rec { binder, annotated }, vec![body])
            }
            TermKind::Let(group, body) if group.recursive => self.let_rec(group, *body),
            TermKind::Let(group, body) => self.binding(&group.definitions[0], *body),
            &TermKind::LetPattern {
                pattern,
                value,
                body,
            } => {
                let value = self.term(value);
                let body = self.scope(self.store.variables(&[pattern]), |this| this.term(body));
                (Form::LetPattern(pattern), vec![value, body])
            }
            &TermKind::If {
                test,
                condition,
                then,
                otherwise,
            } => {
                let ifz = test == Test::Ifz;
                (Form::If { ifz }, self.terms(&[condition, then, otherwise]))
            }
            TermKind::Case(subject, arms) => {
                let rows = arms
                    .iter()
                    .map(|arm| (std::slice::from_ref(&arm.pattern), arm.body));
                let (clauses, mut parts) = self.clauses(rows, span, Notation::Plain);
                parts.insert(0, self.term(*subject));
                (Form::Case(clauses), parts)
            }
            &TermKind::Binary(Operator::Cons, head, tail) => {
                (Form::Data(Tag::Cons), self.terms(&[head, tail]))
            }
            &TermKind::Binary(operator, left, right) => {
                (Form::Binary(operator), self.terms(&[left, right]))
            }
            &TermKind::Negate(operand) => (Form::Negate, vec![self.term(operand)]),
            &TermKind::Annotated(inner) => (Form::Annotated, vec![self.term(inner)]),
        };
        Term::new(form, parts, id)
    }

    fn variable(&self, binder: BinderId) -> Form {
        match self.top_level.get(&binder) {
            Some(cell) => Form::Name(cell.clone()),
            None => Form::Variable(binder, self.depth - self.scopes[binder.index()]),
        }
    }

    fn scope<T>(
        &mut self,
        binders: impl IntoIterator<Item = BinderId>,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.depth += 1;
        for binder in binders {
            self.scopes[binder.index()] = self.depth;
        }
        let result = deep(|| inside(self));
        self.depth -= 1;
        result
    }

    fn clauses<'r>(
        &mut self,
        given: impl Iterator<Item = (&'r [PatternId], TermId)>,
        span: Span,
        notation: Notation,
    ) -> (Rc<Clauses>, Vec<Term>) {
        let row = |(patterns, body): (&[PatternId], TermId)| {
            let body = self.scope(self.store.variables(patterns), |this| this.term(body));
            (patterns.into(), body)
        };
        let (rows, bodies) = given.map(row).unzip();
        (
            Rc::new(Clauses {
                rows,
                span,
                notation,
            }),
            bodies,
        )
    }

    /// A parameter that matches anything takes its argument by a β-step of its own. From the first
    /// that does not, the function waits for all the rest.
    fn lambda(&mut self, parameters: &[PatternId], body: TermId, span: Span, id: TermId) -> Term {
        let (first, rest) = parameters.split_at(1);
        let (clauses, bodies) = if !rest.is_empty() && is_irrefutable(self.store.program, first[0])
        {
            let inner = |this: &mut Self| this.lambda(rest, body, span, id);
            let body = self.scope(self.store.variables(first), inner);
            let (rows, notation) = (vec![first.into()], Notation::Curried);
            (
                Rc::new(Clauses {
                    rows,
                    span,
                    notation,
                }),
                vec![body],
            )
        } else {
            self.clauses([(parameters, body)].into_iter(), span, Notation::Plain)
        };
        Term::new(Form::Function(clauses), bodies, id)
    }

    fn binding(&mut self, definition: &Definition, body: TermId) -> (Form, Vec<Term>) {
        let equation = &definition.equations[0];
        let (heading, value) = match &equation.parameters[..] {
            [] if definition.annotated => (Heading::Annotated, self.term(equation.body)),
            [] => (Heading::Plain, self.term(equation.body)),
            parameters => (
                Heading::WithParameters,
                self.lambda(parameters, equation.body, definition.span, equation.body),
            ),
        };
        let body = self.scope([definition.binder], |this| this.term(body));
        (Form::Let(definition.binder, heading), vec![value, body])
    }

    fn let_rec(&mut self, group: &Group, body: TermId) -> (Form, Vec<Term>) {
        let binders: Rc<[_]> = group
            .definitions
            .iter()
            .map(|member| member.binder)
            .collect();
        let parts = self.scope(binders.iter().copied(), |this| {
            let members = group.definitions.iter();
            let mut parts: Vec<_> = members.map(|member| this.definition(member)).collect();
            let constants: Vec<_> = (binders.iter().zip(&parts))
                .filter(|(_, term)| !term.is_value && this.store.strategy == Strategy::Value)
                .map(|(&binder, term)| (binder, term.origin))
                .collect();
            parts.push(this.after_constants(&constants, body));
            parts
        });
        (Form::LetRec(binders), parts)
    }

    /// `let x₁ = x₁ in … let xₙ = xₙ in body`
    fn after_constants(&mut self, constants: &[(BinderId, TermId)], body: TermId) -> Term {
        let Some((&(binder, origin), rest)) = constants.split_first() else {
            return self.term(body);
        };
        let value = Term::leaf(self.variable(binder), origin);
        let rest = self.scope([binder], |this| this.after_constants(rest, body));
        Term::new(Form::Let(binder, Heading::Implied), [value, rest], body)
    }
}
