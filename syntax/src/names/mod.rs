//! From the parse tree to the tree of [`crate::typed`], with every name resolved and no type yet.
//!
//! Equations are gathered into definitions, and top-level definitions into groups in the order of
//! their dependencies. What is in error becomes `bot` or `_`, so that inference can still go on.

mod declarations;
mod definitions;
mod patterns;
mod scope;
mod suggestions;
mod terms;
mod written;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Errors;
use crate::parser::Salvage;
use crate::tree::{self, Item, ItemKind};
use crate::typed::{BinderId, Main, PatternId, Program, TermId};
use crate::types::{ConstructorId, Type, TypeVariable, Types};
use crate::{Diagnostic, Span};
use declarations::Declaration;
use scope::Scope;
pub use suggestions::nearest;

/// The types that the program states.
#[derive(Default)]
pub struct Annotations<'a> {
    pub terms: FxHashMap<TermId, Annotation<'a>>,
    pub patterns: FxHashMap<PatternId, Annotation<'a>>,
    pub binders: FxHashMap<BinderId, Annotation<'a>>,
}

pub struct Annotation<'a> {
    pub ty: Type,
    pub span: Span,
    /// For a signature, the variables that it names. Any other variable means "some type".
    pub general: Vec<(TypeVariable, &'a str)>,
}

/// `term`, if there is one, stands in for the final term of `items`.
pub fn resolve<'a>(
    Salvage {
        items, doubtful, ..
    }: &Salvage<'a>,
    term: Option<&tree::Term<'a>>,
    errors: &mut Errors,
) -> (Program, Annotations<'a>) {
    let program = Program {
        strategy: None,
        groups: Vec::new(),
        main: None,
        types: Types::default(),
        terms: Vec::new(),
        patterns: Vec::new(),
        binders: Vec::new(),
        type_uses: Vec::new(),
        warnings: Vec::new(),
    };
    let mut resolver = Resolver {
        program,
        annotations: Annotations::default(),
        errors,
        doubtful,
        declarations: FxHashMap::default(),
        constructors: FxHashMap::default(),
        expanded: 0,
        variables: Scope::default(),
        top_level: 0,
        uses: Vec::new(),
        being_defined: Vec::new(),
        bare_annotations: Vec::new(),
        above: None,
    };
    resolver.declare_types(items);
    resolver.program.groups = resolver.top_level_definitions(items);
    if let Some(&Item {
        kind: ItemKind::Strategy(strategy),
        ..
    }) = items.first()
    {
        resolver.program.strategy = Some(strategy);
    }
    let own = match &items[..] {
        [
            ..,
            Item {
                kind: ItemKind::Term(own),
                ..
            },
        ] => Some(*own),
        _ => None,
    };
    if let (
        [
            ..,
            Item {
                kind: ItemKind::Equation(_),
                span,
            },
            _,
        ],
        None,
    ) = (&items[..], term)
    {
        resolver.above = Some(*span);
    }
    if let Some(term) = term.or(own) {
        let term = resolver.term(term);
        resolver.program.main = Some(Main {
            term,
            inputs: 0,
            result: UNKNOWN,
        });
    }
    (resolver.program, resolver.annotations)
}

/// What a node has for its type until inference is over.
const UNKNOWN: Type = Type::UNIT;

struct Resolver<'a, 'e> {
    program: Program,
    annotations: Annotations<'a>,
    errors: &'e mut Errors,
    /// Names that may be declared in text that did not parse.
    doubtful: &'e FxHashSet<&'a str>,
    declarations: FxHashMap<&'a str, Declaration<'a>>,
    constructors: FxHashMap<&'a str, ConstructorId>,
    /// How many nodes have been copied to expand abbreviations.
    expanded: usize,
    variables: Scope<'a, BinderId>,
    /// The first so many binders are the top-level definitions.
    top_level: usize,
    /// Those of them that the current definition uses.
    uses: Vec<usize>,
    /// The names of the `let`s, without `rec`, whose right-hand sides we are in.
    being_defined: Vec<tree::Name<'a>>,
    /// The annotations of patterns that are a lone type variable.
    bare_annotations: Vec<tree::Name<'a>>,
    /// In the final term, the equation just above it.
    above: Option<Span>,
}

fn declared_twice(what: &str, name: tree::Name, first: Span) -> Diagnostic {
    Diagnostic::error(format!("the {what} `{}` is declared twice", name.text))
        .at(name.span, "again here")
        .at(first, "first here")
}
