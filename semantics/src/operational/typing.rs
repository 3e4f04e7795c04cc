//! The typing derivation of a program's final term, read off the types that were inferred.
//!
//! A top-level name is a `let` around the whole term, so its first use has the derivation of its
//! definition above it.

use std::rc::Rc;

use pcf_syntax::derivation::{Derivation, Inference, MAX_JUDGEMENT};
use pcf_syntax::typed::{BinderId, Definition, TermKind};
use pcf_syntax::types::{Type, TypeKind, TypePrinter};
use pcf_syntax::{Program, Strategy};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Subject;
use super::primitives::rule_of;
use super::print::Page;
use super::store::Store;
use super::term::{Clauses, Form, Heading, Notation, Tag, Term};
use super::translate::load;

/// How many of the innermost variables a context shows.
const CONTEXT_SHOWN: usize = 8;

pub fn derive(subject: Subject, depth: Option<usize>) -> Derivation {
    let subject = Subject {
        strategy: Strategy::Name,
        inputs: &[],
        ..subject
    };
    let (loaded, program) = (load(subject), subject.program);
    let mut deriver = Deriver {
        program,
        store: &loaded.store,
        page: Page {
            is_as_written: true,
            ..Page::new(subject, MAX_JUDGEMENT / 3)
        },
        types: TypePrinter::new(&program.types).at_most(MAX_JUDGEMENT / 6),
        definitions: definitions(program),
        derived: FxHashSet::default(),
    };
    let root = deriver.goal(&loaded.main, &Rc::default());
    Derivation::grow(root, depth, |goal| deriver.infer(goal))
}

/// `Γ ⊢ t : T`
struct Goal {
    /// The innermost variables, and one more if there are more.
    context: Rc<Vec<BinderId>>,
    term: Term,
    ty: Type,
    /// The name that the term's equations define.
    defines: Option<BinderId>,
}

struct Deriver<'a> {
    program: &'a Program,
    store: &'a Store<'a>,
    page: Page<'a>,
    types: TypePrinter<'a>,
    definitions: FxHashMap<BinderId, &'a Definition>,
    derived: FxHashSet<BinderId>,
}

fn definitions(program: &Program) -> FxHashMap<BinderId, &Definition> {
    let local = program.terms.iter().filter_map(|term| match &term.kind {
        TermKind::Let(group, _) => Some(&**group),
        _ => None,
    });
    let all = program
        .groups
        .iter()
        .chain(local)
        .flat_map(|group| &group.definitions);
    all.map(|definition| (definition.binder, definition))
        .collect()
}

impl Deriver<'_> {
    fn infer(&mut self, goal: Goal) -> Inference<Goal> {
        let conclusion = self.judgement(&goal);
        let Goal {
            context, term, ty, ..
        } = &goal;
        let (rule, premises) = match &term.form {
            Form::Name(cell) => {
                let binder = cell.binder.get().expect("a definition has a name");
                let body = cell.contents().filter(|_| self.derived.insert(binder));
                let premise = body.map(|body| self.definition(binder, &body, &Rc::default()));
                let scheme = self.assumption(binder);
                return Inference::new("def", conclusion, premise).provided(scheme);
            }
            Form::Function(clauses) => {
                let rule = if clauses.notation == Notation::Equations {
                    "equations"
                } else {
                    "lambda"
                };
                let result = clauses.rows[0].iter().fold(*ty, |ty, _| self.result_of(ty));
                (rule, self.bodies(clauses, &term.parts, result, context))
            }
            Form::Case(clauses) => {
                let mut premises = vec![self.goal(&term.parts[0], context)];
                premises.extend(self.bodies(clauses, &term.parts[1..], *ty, context));
                ("case", premises)
            }
            Form::Rec { binder, .. } => (
                "rec",
                vec![self.goal(&term.parts[0], &self.extend(context, &[*binder]))],
            ),
            &Form::Let(binder, heading) => {
                let mut bound = self.definition(binder, &term.parts[0], context);
                if heading != Heading::WithParameters {
                    bound.ty = self.type_of(&bound.term);
                }
                (
                    "let",
                    vec![
                        bound,
                        self.goal(&term.parts[1], &self.extend(context, &[binder])),
                    ],
                )
            }
            Form::LetPattern(pattern) => {
                let inner = self.extend(context, &self.store.variables(&[*pattern]));
                (
                    "let",
                    vec![
                        self.goal(&term.parts[0], context),
                        self.goal(&term.parts[1], &inner),
                    ],
                )
            }
            Form::LetRec(binders) => {
                let inner = self.extend(context, binders);
                let members = binders.iter().zip(&term.parts);
                let members = members.map(|(&binder, term)| self.definition(binder, term, &inner));
                (
                    "let-rec",
                    members
                        .chain([self.goal(&term.parts[binders.len()], &inner)])
                        .collect(),
                )
            }
            form => (
                rule_name(form),
                term.parts
                    .iter()
                    .map(|part| self.goal(part, context))
                    .collect(),
            ),
        };
        Inference::new(rule, conclusion, premises)
    }

    fn goal(&self, term: &Term, context: &Rc<Vec<BinderId>>) -> Goal {
        Goal {
            context: context.clone(),
            term: term.clone(),
            ty: self.type_of(term),
            defines: None,
        }
    }

    fn definition(&self, binder: BinderId, term: &Term, context: &Rc<Vec<BinderId>>) -> Goal {
        let has_equations = matches!(&term.form, Form::Function(clauses)
            if clauses.notation == Notation::Equations);
        let defines = has_equations.then_some(binder);
        Goal {
            ty: self.program[binder].ty,
            defines,
            ..self.goal(term, context)
        }
    }

    fn bodies(
        &self,
        clauses: &Clauses,
        bodies: &[Term],
        ty: Type,
        context: &[BinderId],
    ) -> Vec<Goal> {
        let rows = clauses.rows.iter().zip(bodies);
        let inside = |row| self.extend(context, &self.store.variables(row));
        rows.map(|(row, body)| Goal {
            ty,
            ..self.goal(body, &inside(row))
        })
        .collect()
    }

    /// The source has one node for `f a b`, so the type of `f a` is worked out from that of `f`.
    fn type_of(&self, term: &Term) -> Type {
        let (mut head, mut given) = (term, 0);
        while matches!(head.form, Form::Apply) && head.origin == term.origin {
            (head, given) = (&head.parts[0], given + 1);
        }
        match &self.program[term.origin].kind {
            TermKind::Apply(_, arguments) if 0 < given && given < arguments.len() => {
                (0..given).fold(self.program[head.origin].ty, |ty, _| self.result_of(ty))
            }
            _ => self.program[term.origin].ty,
        }
    }

    fn result_of(&self, function: Type) -> Type {
        match self.program.types.kind(function) {
            TypeKind::Function(_, result) => *result,
            _ => unreachable!("what takes an argument has a function type"),
        }
    }

    /// A new variable hides an old one of the same name.
    fn extend(&self, context: &[BinderId], binders: &[BinderId]) -> Rc<Vec<BinderId>> {
        let mut names = FxHashSet::default();
        let innermost_first = context.iter().chain(binders).rev().copied();
        let visible = innermost_first.filter(|&binder| names.insert(&self.program[binder].name));
        let mut context: Vec<_> = visible.take(CONTEXT_SHOWN + 1).collect();
        context.reverse();
        Rc::new(context)
    }

    fn judgement(&mut self, goal: &Goal) -> String {
        let mut context: Vec<_> = goal
            .context
            .iter()
            .map(|&name| self.assumption(name))
            .collect();
        if context.len() > CONTEXT_SHOWN {
            context[0] = "…".into();
        }
        let term = match goal.defines {
            Some(binder) => self.page.definition(&self.program[binder].name, &goal.term),
            None => self.page.term(&goal.term),
        };
        let judgement = format!(
            "{} ⊢ {} : {}",
            context.join(", "),
            term.abridged(),
            self.types.show(goal.ty)
        );
        judgement.trim_start().into()
    }

    /// `x : ∀a b. T`
    fn assumption(&mut self, binder: BinderId) -> String {
        let ty = self.types.show(self.program[binder].ty);
        let variables = self
            .definitions
            .get(&binder)
            .map_or(&[][..], |definition| &definition.variables);
        let variables: Vec<_> = variables
            .iter()
            .map(|&variable| self.types.variable(variable))
            .collect();
        match variables.is_empty() {
            true => format!("{} : {ty}", self.program[binder].name),
            false => format!(
                "{} : ∀{}. {ty}",
                self.program[binder].name,
                variables.join(" ")
            ),
        }
    }
}

/// For the rules whose premises are just the parts of the term.
fn rule_name(form: &Form) -> &'static str {
    match form {
        Form::Variable(..) => "var",
        Form::Int(_) => "int",
        Form::Bool(_) => "bool",
        Form::Bottom(_) => "bot",
        Form::Builtin(builtin) => builtin.name(),
        Form::Data(tag) | Form::Constructor(tag, _) => match tag {
            Tag::Tuple => "tuple",
            Tag::Nil => "nil",
            Tag::Cons => "cons",
            Tag::Inject(side) => side.name(),
            Tag::Declared(_) => "construct",
        },
        Form::If { ifz: true } => "ifz",
        Form::If { ifz: false } => "if",
        Form::Binary(operator) => rule_of(*operator),
        Form::Negate => "negate",
        Form::Annotated => "ascribe",
        _ => "apply",
    }
}
