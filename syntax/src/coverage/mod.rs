//! The warnings for a match that misses a value, or has an arm that cannot be reached.

mod search;
mod witness;

use crate::limits::MAX_WARNINGS;
use crate::typed::{Definition, PatternId, Program, TermKind};
use crate::{Diagnostic, Span};
use search::{Coverage, Search};

/// In the order of the source.
pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut checker = Checker {
        program,
        search: Search::new(program),
        warnings: Vec::new(),
    };
    let mut groups: Vec<_> = program.groups.iter().collect();
    for term in &program.terms {
        match &term.kind {
            TermKind::Let(group, _) => groups.push(group),
            TermKind::Lambda(parameters, _) => {
                checker.check(Match::Lambda, span_of(program, parameters), &[parameters]);
            }
            TermKind::Case(subject, arms) => {
                let rows: Vec<_> = arms
                    .iter()
                    .map(|arm| std::slice::from_ref(&arm.pattern))
                    .collect();
                let heading = Span {
                    end: program[*subject].span.end,
                    ..term.span
                };
                checker.check(Match::Case, heading, &rows);
            }
            _ => {}
        }
    }
    for Definition {
        binder, equations, ..
    } in groups.iter().flat_map(|group| &group.definitions)
    {
        let rows: Vec<_> = equations
            .iter()
            .map(|equation| &*equation.parameters)
            .collect();
        checker.check(
            Match::Equations(&program[*binder].name),
            program[*binder].span,
            &rows,
        );
    }
    checker.warnings.sort_by_key(Diagnostic::span);
    checker.warnings
}

#[derive(Clone, Copy)]
enum Match<'a> {
    Case,
    Lambda,
    Equations(&'a str),
}

struct Checker<'a> {
    program: &'a Program,
    search: Search<'a>,
    warnings: Vec<Diagnostic>,
}

impl Checker<'_> {
    fn check(&mut self, kind: Match, span: Span, rows: &[&[PatternId]]) {
        if self.warnings.len() >= MAX_WARNINGS {
            return;
        }
        let Some(Coverage { missed, reached }) = self.search.cover(rows) else {
            let warning = Diagnostic::warning("this match is too intricate to check").at(
                span,
                "it may miss a value, or have an arm that cannot be reached",
            );
            return self.warnings.push(warning);
        };
        if let Some(missed) = missed {
            let is_parameter = !matches!(kind, Match::Case);
            let value = witness::show(&self.program.types, missed, rows[0].len(), is_parameter);
            let (title, value, hint) = match kind {
                Match::Case => (
                    "this `case` misses a value".into(),
                    value,
                    "add an arm for it",
                ),
                Match::Lambda => ("this function misses a value".into(), value, "use a `case`"),
                Match::Equations(name) => (
                    format!("the equations of `{name}` miss a value"),
                    format!("{name} {value}"),
                    "add an equation for it",
                ),
            };
            let warning = Diagnostic::warning(title)
                .at(span, format!("nothing matches `{value}`"))
                .hint(format!(
                    "{hint}; as it is, such a value is a fault at run time"
                ));
            self.warnings.push(warning);
        }
        let what = if matches!(kind, Match::Case) {
            "arm"
        } else {
            "equation"
        };
        let unreached = rows
            .iter()
            .zip(reached)
            .filter(|(_, is_reached)| !is_reached);
        for (row, _) in unreached.take(MAX_WARNINGS - self.warnings.len()) {
            let warning = Diagnostic::warning(format!("this {what} cannot be reached")).at(
                span_of(self.program, row),
                format!("the {what}s above match all that this does"),
            );
            self.warnings.push(match kind {
                Match::Case => warning.hint(
                    "a lower-case name matches anything, \
                     and a `case` inside an arm takes the arms that follow unless it is bracketed",
                ),
                _ => {
                    warning.hint("equations are tried from the top, so put the special ones first")
                }
            });
        }
    }
}

fn span_of(program: &Program, row: &[PatternId]) -> Span {
    program[row[0]].span.to(program[row[row.len() - 1]].span)
}
