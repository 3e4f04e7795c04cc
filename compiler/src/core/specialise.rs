//! Copies each polymorphic group of definitions once for each instance at which it is used.
//!
//! ```text
//! let id x = x in (id 1, id [])   ⇒   let id₁ x = x in let id₂ x = x in (id₁ 1, id₂ [])
//! ```
//!
//! The scope of a group is translated before the group, so by then its instances are known. There
//! is no polymorphic recursion, so translating a group asks for no more instances of itself.

use pcf_syntax::typed::{self, BinderId, Group};
use pcf_syntax::types::Type;
use pcf_syntax::{Diagnostic, Span, Strategy};
use rustc_hash::FxHashMap;

use super::shape::Shapes;
use super::{Form, Kind, Program, Shape, Term, TermId, Var, Variable};

/// Specialising may give so many nodes, beyond an allowance for each node of the source.
const MOST_EXTRA_NODES: usize = 500_000;
const ALLOWANCE: usize = 16;

pub fn translate(source: &typed::Program, strategy: Strategy) -> Result<Program, Diagnostic> {
    let main = (source.main).ok_or_else(|| Diagnostic::error("there is no final term"))?;
    let mut translator = Translator {
        source,
        shapes: Shapes::new(&source.types, main.result, strategy),
        terms: Vec::new(),
        variables: Vec::new(),
        bindings: vec![Binding::Variable(Var(0)); source.binders.len()],
        open: Vec::new(),
        handlers: 0,
        has_lazy_fields: strategy.is_lazy(),
        budget: MOST_EXTRA_NODES + ALLOWANCE * (source.terms.len() + source.patterns.len()),
        exploded: None,
    };
    source.groups.iter().for_each(|it| translator.open(it));

    let span = source[main.term].span;
    let inputs: Vec<_> = (0..main.inputs)
        .map(|_| translator.fresh(Kind::Int))
        .collect();
    let mut term = translator.term(main.term);
    if !inputs.is_empty() {
        let arguments = inputs
            .iter()
            .map(|&it| translator.mention(it, span))
            .collect();
        let kind = translator.shapes.kind(main.result);
        term = translator.add(Form::Apply(term, arguments), kind, span);
    }
    let mut groups: Vec<_> = source.groups.iter().map(|_| translator.close()).collect();
    groups.reverse();

    match translator.exploded {
        Some(span) => Err(explosion(span)),
        None => Ok(Program {
            terms: translator.terms,
            variables: translator.variables,
            constructors: translator.shapes.constructors,
            inputs,
            definitions: groups.into_iter().flatten().flatten().collect(),
            main: term,
        }),
    }
}

fn explosion(span: Span) -> Diagnostic {
    Diagnostic::error("specialising the polymorphism of this program would make it too large")
        .at(span, "the limit was reached in the copies of this")
        .note("the limit is 16 times the size of the program, and 500,000 nodes more")
        .hint("use the polymorphic definitions at fewer types")
}

pub(super) struct Translator<'a> {
    pub source: &'a typed::Program,
    pub shapes: Shapes<'a>,
    pub terms: Vec<Term>,
    pub variables: Vec<Variable>,
    /// By binder. Each copy of a definition overwrites the entries of the one before.
    bindings: Vec<Binding>,
    /// The groups in scope, outermost first.
    open: Vec<OpenGroup<'a>>,
    pub handlers: u32,
    pub has_lazy_fields: bool,
    budget: usize,
    exploded: Option<Span>,
}

#[derive(Clone, Copy)]
enum Binding {
    Variable(Var),
    Member { group: usize, member: usize },
}

struct OpenGroup<'a> {
    group: &'a Group,
    /// Each has a shape for every variable of the group, and a name for every member.
    instances: Vec<(Vec<Shape>, Vec<Var>)>,
    by_shapes: FxHashMap<Vec<Shape>, usize>,
}

impl<'a> Translator<'a> {
    /// Brings a group into scope.
    pub fn open(&mut self, group: &'a Group) {
        for (member, definition) in group.definitions.iter().enumerate() {
            let group = self.open.len();
            self.bindings[definition.binder.index()] = Binding::Member { group, member };
        }
        let (instances, by_shapes) = Default::default();
        self.open.push(OpenGroup {
            group,
            instances,
            by_shapes,
        });
    }

    /// Ends the scope of the innermost group, and gives the definitions of each of its instances.
    pub fn close(&mut self) -> Vec<Vec<(Var, TermId)>> {
        let last = self.open.len() - 1;
        let group = self.open[last].group;
        // Under `value` a constant is evaluated even if nothing uses it.
        if self.open[last].instances.is_empty()
            && group.definitions.iter().any(|it| it.arity() == 0)
        {
            self.instance(last, vec![Shape::UNIT; group.variables.len()]);
        }
        let instances = self.open.remove(last).instances;
        let mut copies = Vec::new();
        for (shapes, names) in instances {
            if self.terms.len() + self.variables.len() + self.shapes.constructors.len()
                > self.budget
            {
                self.exploded.get_or_insert(group.definitions[0].span);
                break;
            }
            let variables = group.variables.iter().copied();
            self.shapes.variables.extend(variables.zip(shapes));
            for (definition, &name) in group.definitions.iter().zip(&names) {
                let kind = self.shapes.kind(self.source[definition.binder].ty);
                self.variables[name.index()].kind = kind;
                self.bindings[definition.binder.index()] = Binding::Variable(name);
            }
            let terms = group.definitions.iter().map(|it| self.definition(it));
            copies.push(names.into_iter().zip(terms).collect());
        }
        copies
    }

    /// The variable for a use of a binder at these types.
    pub fn lookup(&mut self, binder: BinderId, arguments: &[Type]) -> Var {
        let (index, member) = match self.bindings[binder.index()] {
            Binding::Variable(variable) => return variable,
            Binding::Member { group, member } => (group, member),
        };
        let group = self.open[index].group;
        let given: FxHashMap<_, _> = (group.definitions[member].variables.iter())
            .zip(arguments)
            .map(|(variable, &ty)| (variable, self.shapes.shape(ty)))
            .collect();
        let shape_of = |variable| given.get(variable).map_or(Shape::UNIT, |it| *it);
        let instance = self.instance(index, group.variables.iter().map(shape_of).collect());
        self.open[index].instances[instance].1[member]
    }

    fn instance(&mut self, index: usize, shapes: Vec<Shape>) -> usize {
        if let Some(&instance) = self.open[index].by_shapes.get(&shapes) {
            return instance;
        }
        // Their kinds are settled when the group is closed.
        let definitions = self.open[index].group.definitions.iter();
        let names = definitions
            .map(|it| self.named(it.binder, Kind::Any))
            .collect();
        let open = &mut self.open[index];
        open.by_shapes.insert(shapes.clone(), open.instances.len());
        open.instances.push((shapes, names));
        open.instances.len() - 1
    }

    /// A new variable, for which the binder stands from now on.
    pub fn bind(&mut self, binder: BinderId) -> Var {
        let variable = self.named(binder, self.shapes.kind(self.source[binder].ty));
        self.bindings[binder.index()] = Binding::Variable(variable);
        variable
    }

    /// Lets the binder stand for a variable that has no name yet.
    pub fn alias(&mut self, binder: BinderId, variable: Var) {
        self.variables[variable.index()].name = Some(self.source[binder].name.clone());
        self.bindings[binder.index()] = Binding::Variable(variable);
    }

    fn named(&mut self, binder: BinderId, kind: Kind) -> Var {
        let variable = self.fresh(kind);
        self.variables[variable.index()].name = Some(self.source[binder].name.clone());
        variable
    }

    pub fn fresh(&mut self, kind: Kind) -> Var {
        self.variables.push(Variable { name: None, kind });
        Var::new(self.variables.len() - 1)
    }

    pub fn add(&mut self, form: Form, kind: Kind, span: Span) -> TermId {
        self.terms.push(Term { form, kind, span });
        TermId::new(self.terms.len() - 1)
    }

    pub fn mention(&mut self, variable: Var, span: Span) -> TermId {
        let kind = self.variables[variable.index()].kind;
        self.add(Form::Variable(variable), kind, span)
    }
}
