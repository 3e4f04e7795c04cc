//! Gathers equations into definitions, and top-level definitions into groups.

use rustc_hash::FxHashMap;

use super::Resolver;
use crate::Diagnostic;
use crate::components::components;
use crate::diagnostic::counted;
use crate::tree::{self, Item, ItemKind};
use crate::typed::{BinderId, Definition, Equation, Group};

/// The equations of one definition.
type Run<'a> = Vec<tree::Equation<'a>>;

impl<'a> Resolver<'a, '_> {
    pub(super) fn top_level_definitions(&mut self, items: &[Item<'a>]) -> Vec<Group> {
        let runs = self.gather(items.iter().filter_map(|item| match item.kind {
            ItemKind::Signature(..) => None,
            ItemKind::Equation(equation) => Some(Some(equation)),
            _ => Some(None),
        }));
        let binders = self.bind_runs(&runs);
        self.top_level = binders.len();
        self.attach_signatures(items);
        let (mut definitions, mut edges) = (Vec::new(), Vec::new());
        for (run, binder) in runs.iter().zip(binders) {
            definitions.push(Some(self.definition(binder, run)));
            edges.push(std::mem::take(&mut self.uses));
        }
        let group = |members: Vec<usize>| Group {
            recursive: members.len() > 1 || edges[members[0]].contains(&members[0]),
            variables: Vec::new(),
            definitions: members
                .iter()
                .filter_map(|&index| definitions[index].take())
                .collect(),
        };
        components(&edges).into_iter().map(group).collect()
    }

    /// The group of a `let rec`, whose names stay in scope.
    pub(super) fn recursive_group(&mut self, equations: &[tree::Equation<'a>]) -> Group {
        let runs = self.gather(equations.iter().copied().map(Some));
        let binders = self.bind_runs(&runs);
        let definitions = runs
            .iter()
            .zip(binders)
            .map(|(run, id)| self.definition(id, run));
        Group {
            recursive: true,
            variables: Vec::new(),
            definitions: definitions.collect(),
        }
    }

    /// The group of a plain `let`, whose name stays in scope.
    pub(super) fn single_group(&mut self, equation: &tree::Equation<'a>) -> Group {
        let binder = self.binder(equation.name);
        if let Some(written) = equation.annotation {
            let annotation = self.annotation(written);
            self.annotations.binders.insert(binder, annotation);
        }
        self.being_defined.push(equation.name);
        let definition = self.definition(binder, std::slice::from_ref(equation));
        self.being_defined.pop();
        self.variables.bind(equation.name.text, binder);
        Group {
            recursive: false,
            variables: Vec::new(),
            definitions: vec![definition],
        }
    }

    /// A `None` among the equations is an item that may not come between those of one function.
    fn gather(&mut self, items: impl Iterator<Item = Option<tree::Equation<'a>>>) -> Vec<Run<'a>> {
        let mut runs: Vec<Run> = Vec::new();
        let mut positions = FxHashMap::default();
        let mut previous = None;
        for item in items {
            let name = item.map(|equation| equation.name.text);
            let is_adjacent = std::mem::replace(&mut previous, name) == name;
            let Some(equation) = item else { continue };
            let position = *positions.entry(equation.name.text).or_insert(runs.len());
            match runs.get_mut(position) {
                None => runs.push(vec![equation]),
                Some(run) => match conflict(&run[0], &equation, is_adjacent) {
                    None => run.push(equation),
                    Some(error) => self.errors.push(error),
                },
            }
        }
        runs
    }

    fn bind_runs(&mut self, runs: &[Run<'a>]) -> Vec<BinderId> {
        runs.iter().map(|run| self.bind(run[0].name)).collect()
    }

    fn attach_signatures(&mut self, items: &[Item<'a>]) {
        let mut places = FxHashMap::default();
        for item in items {
            let ItemKind::Signature(name, written) = item.kind else {
                continue;
            };
            let signature = self.signature(written);
            if let Some(first) = places.insert(name.text, name.span) {
                let error = Diagnostic::error(format!("`{}` has two signatures", name.text));
                self.errors
                    .push(error.at(name.span, "the second").at(first, "the first"));
            } else if let Some(binder) = self.variables.get(name.text) {
                self.annotations.binders.insert(binder, signature);
            } else {
                self.lone_signature(name);
            }
        }
    }

    fn definition(&mut self, binder: BinderId, run: &[tree::Equation<'a>]) -> Definition {
        let equations = run.iter().map(|equation| {
            let (parameters, body) = self.abstraction(equation.parameters, equation.body);
            Equation {
                parameters,
                body,
                span: equation.span,
            }
        });
        Definition {
            binder,
            variables: Vec::new(),
            equations: equations.collect(),
            annotated: self.annotations.binders.contains_key(&binder),
            span: run[0].span.to(run[run.len() - 1].span),
        }
    }
}

/// The error, if `next` cannot be a further equation of the definition that starts with `first`.
fn conflict(first: &tree::Equation, next: &tree::Equation, adjacent: bool) -> Option<Diagnostic> {
    let name = first.name.text;
    let (wanted, given) = (first.parameters.len(), next.parameters.len());
    let twice = || {
        Diagnostic::error(format!("`{name}` is defined twice"))
            .at(next.name.span, "again here")
            .at(first.name.span, "first here")
    };
    if wanted == 0 && given == 0 || !adjacent && wanted != given {
        Some(twice().hint("a name has one definition, and never changes; choose another name"))
    } else if !adjacent {
        Some(
            twice()
                .hint("the equations of a function stand together, with only signatures between"),
        )
    } else if wanted != given {
        let title = format!("the equations of `{name}` differ in their number of parameters");
        let error = Diagnostic::error(title)
            .at(
                next.name.span,
                format!("this one has {}", counted(given, "parameter")),
            )
            .at(
                first.name.span,
                format!("the first has {}", counted(wanted, "parameter")),
            );
        Some(error.hint("a constructor with fields needs brackets as a parameter: `f (Some x)`"))
    } else {
        None
    }
}
