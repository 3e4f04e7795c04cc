//! Words the errors of inference: what was found, what was wanted, and the places behind both.

use super::folds::Fold;
use super::graph::{Head, Sort, Ty};
use super::unify::Clash;
use super::{Expected, Inference, Reason};
use crate::diagnostic::counted;
use crate::typed::{Builtin, Definition, Operator, TermId, TermKind};
use crate::types::TypePrinter;
use crate::{Diagnostic, Span};

/// A type in a message is cut short after about so many characters.
const WIDTH: usize = 150;

impl Inference<'_> {
    pub(super) fn mismatch(
        &mut self,
        what: &str,
        span: Span,
        found: Ty,
        expected: Expected,
        clash: Clash,
    ) {
        if !self.is_news(span, expected.reason) {
            return;
        }
        let cited = match expected.reason {
            Reason::Argument(term, _) | Reason::Subject(term) => self.solution.terms[term.index()],
            _ => Ty::UNIT,
        };
        let [found_text, wanted, found_part, wanted_part, cited] =
            self.show([found, expected.ty, clash.found.ty, clash.wanted.ty, cited]);
        let title = match clash.circular {
            true => format!("this {what} would need a type that contains itself"),
            false => format!("expected {wanted}, but this {what} has type {found_text}"),
        };
        let mut error = Diagnostic::error(title).at(span, format!("this has type {found_text}"));
        error = self.with_reason(error, expected.reason, &wanted, &cited);
        error = self.with_origins(error, clash, &found_part, &wanted_part);
        if clash.circular {
            error = error.note(format!("{found_part} would have to equal {wanted_part}"));
        } else if found_part != found_text && !found_part.is_empty() && !wanted_part.is_empty() {
            error = error.note(format!(
                "they differ where {found_part} meets {wanted_part}"
            ));
        }
        error.hint = self.hint(what, span, expected.reason, clash);
        self.errors.push(error);
    }

    /// Whether an error at `span` is more than an echo of an earlier one.
    fn is_news(&mut self, span: Span, reason: Reason) -> bool {
        let has_place = matches!(
            reason,
            Reason::Like(..) | Reason::Subject(_) | Reason::Argument(..)
        );
        let echoes =
            |&(place, why): &(Span, Reason)| span.contains(place) || has_place && why == reason;
        if self.errors.is_full() || self.reported.iter().any(echoes) {
            return false;
        }
        self.reported.push((span, reason));
        true
    }

    /// The types in backquotes, with their variables named alike. A part of a `mu` type that
    /// cannot stand alone is empty.
    fn show<const N: usize>(&mut self, types: [Ty; N]) -> [String; N] {
        self.graph.start_walk();
        let types = types.map(|ty| {
            (
                self.graph.head(ty),
                self.graph[ty].loose,
                self.graph.export(ty),
            )
        });
        let mut printer = TypePrinter::new(&self.graph.types).at_most(WIDTH);
        let used = types
            .iter()
            .flat_map(|&(_, _, ty)| self.graph.types.variables_of(ty));
        let mut named: Vec<_> = used
            .filter_map(|id| Some((id, self.signature_variables.get(&id)?.0)))
            .collect();
        named.sort_unstable();
        named.dedup();
        named
            .into_iter()
            .for_each(|(variable, name)| printer.name(variable, name));
        types.map(|(head, loose, ty)| match head {
            _ if loose > 0 => String::new(),
            Head::Variable(_, Sort::Open) => "`int` or `bool`".to_string(),
            _ => format!("`{}`", printer.show(ty)),
        })
    }

    /// The name of `term` in backquotes, or else "this".
    fn mention(&self, term: TermId) -> String {
        match &self.program[term].kind {
            TermKind::Variable(binder, _) => format!("`{}`", self.program[*binder].name),
            TermKind::Builtin(_) => format!("`{}`", self.source.slice(self.program[term].span)),
            TermKind::Constructor(id) => format!("`{}`", self.graph.types.constructor(*id).name),
            TermKind::Inject(side) => format!("`{}`", side.name()),
            _ => "this".to_string(),
        }
    }

    fn with_reason(&self, error: Diagnostic, why: Reason, wanted: &str, cited: &str) -> Diagnostic {
        let place = |term: TermId| self.program[term].span;
        match why {
            Reason::None => error,
            Reason::Argument(term, _) => error.at(
                place(term),
                format!("{} has type {cited}", self.mention(term)),
            ),
            Reason::Subject(term) => error.at(
                place(term),
                format!("the value that is matched has type {cited}"),
            ),
            Reason::Like(what, span) => {
                let other = if what == "equation" {
                    "gives"
                } else {
                    "has type"
                };
                error.at(span, format!("this earlier {what} {other} {wanted}"))
            }
            Reason::Stated(what, span) => {
                error.at(span, format!("what is expected comes from this {what}"))
            }
            Reason::Operand(Operator::Cons, head) => error.at(
                place(head),
                format!("after this element, `::` takes {wanted}"),
            ),
            Reason::Operand(operator @ (Operator::Equal | Operator::NotEqual), _) => error.note(
                format!("`{}` compares two `int`s or two `bool`s", operator.symbol()),
            ),
            Reason::Operand(operator, _) => error.note(format!(
                "`{}` takes {wanted} on both sides",
                operator.symbol()
            )),
            Reason::Negation => error.note("`-` negates an `int`; for a `bool`, there is `not`"),
            Reason::Condition => error.note("the condition of `if` is a `bool` or an `int`"),
            Reason::Ifz => error.note("`ifz` tests an `int` for 0; for a `bool`, use `if`"),
        }
    }

    /// Adds the places that decided the two parts that differ.
    fn with_origins(
        &mut self,
        mut error: Diagnostic,
        clash: Clash,
        found: &str,
        wanted: &str,
    ) -> Diagnostic {
        for (side, text) in [(clash.wanted, wanted), (clash.found, found)] {
            let (place, message) = match self.graph.head(side.ty) {
                Head::Variable(id, Sort::Rigid(_)) => (
                    self.signature_variables.get(&id).map(|&(_, place)| place),
                    format!("this signature promises to work for every type {text}"),
                ),
                Head::Variable(_, Sort::Any) => continue,
                _ => (side.origin, format!("{text} comes from here")),
            };
            let Some(place) = place.filter(|_| !text.is_empty()) else {
                continue;
            };
            let overlaps = |span: Span| span.contains(place) || place.contains(span);
            if !error.labels.iter().any(|label| overlaps(label.span)) {
                error = error.at(place, message);
            }
        }
        error
    }

    fn hint(&mut self, what: &str, span: Span, reason: Reason, clash: Clash) -> Option<String> {
        let (found, wanted) = (
            self.graph.head(clash.found.ty),
            self.graph.head(clash.wanted.ty),
        );
        let rigid = [found, wanted].into_iter().find_map(|head| match head {
            Head::Variable(id, Sort::Rigid(_)) => self.signature_variables.get(&id),
            _ => None,
        });
        let is_left = |left: TermId| self.program[left].span == span;
        let hint = match (found, wanted, reason) {
            _ if clash.circular && (found == Head::Function || wanted == Head::Function) => {
                "look for a missing or an extra argument; self-application needs a `mu` type"
            }
            _ if clash.circular => "a type that contains itself needs `mu` or `data`",
            _ if let Some(&(name, _)) = rigid => {
                return Some(match name.chars().count() {
                    ..=2 => format!(
                        "the signature is more general than the definition: \
                         `{name}` stands for whatever type a caller picks"
                    ),
                    _ => format!(
                        "`{name}` is a type variable, as is any lower-case name \
                         but `int`, `nat`, `bool`, `unit`, `void` and `list`"
                    ),
                });
            }
            (Head::Mu, Head::Mu, _) => return None,
            (_, Head::Mu, _) if what == "pattern" => {
                "unfold a value of a `mu` type before matching it: `case rep x of ...`"
            }
            (Head::Function, _, Reason::Operand(Operator::Subtract, left)) if is_left(left) => {
                "`f -1` subtracts; a negative argument needs brackets: `f (-1)`"
            }
            (Head::Function, ..) if self.is_just_above_final_term(span) => {
                "if the next line is an argument of this function, indent it deeper"
            }
            (Head::Function, _, Reason::Argument(..)) => {
                "this function may lack an argument; \
                 a call as an argument needs brackets: `f (g x)`"
            }
            (Head::Function, ..) if what == "term" => "this function may lack an argument",
            (Head::Mu, ..) => "a `mu` type is not its unfolding: open the value with `rep`",
            (_, Head::Mu, _) => "a `mu` type is not its unfolding: fold the value with `abs`",
            (_, Head::Variable(_, Sort::Open), Reason::Operand(..)) => {
                "take other values apart with `case`, or define a function that compares them"
            }
            (Head::Tuple, Head::Tuple, Reason::Argument(function, _))
                if matches!(self.program[function].kind, TermKind::Builtin(_)) =>
            {
                "`fst` and `snd` take only pairs; use a pattern: `let (x, y, z) = ... in ...`"
            }
            (Head::Tuple, _, Reason::Argument(function, _))
                if wanted != Head::Tuple && self.takes_two(function) =>
            {
                "arguments follow a function one by one: `f x y`, not `f (x, y)`"
            }
            (_, Head::Tuple, Reason::Argument(..)) if found != Head::Tuple => {
                "this function takes a tuple: `f (x, y)`"
            }
            (_, Head::List, Reason::Operand(Operator::Cons, _)) => {
                "`::` puts one element before a list: `1 :: 2 :: []`"
            }
            (Head::Int, Head::Bool, _) if what == "term" => {
                "an `int` is not a `bool`; test it, as in `n != 0`"
            }
            _ => return None,
        };
        Some(hint.to_string())
    }

    fn is_just_above_final_term(&self, span: Span) -> bool {
        self.program.main.is_some_and(|main| {
            let gap = Span {
                start: span.end,
                end: self.program[main.term].span.start,
            };
            gap.start < gap.end
                && self
                    .source
                    .slice(gap)
                    .trim()
                    .trim_end_matches('(')
                    .is_empty()
        })
    }

    fn takes_two(&mut self, function: TermId) -> bool {
        let ty = self.graph.resolve(self.solution.terms[function.index()]);
        let result = self.graph.parts(ty).last().copied();
        result.is_some_and(|result| self.graph.head(result) == Head::Function)
    }

    /// `function` has taken the arguments before `position`, which leaves a `rest` that takes none.
    pub(super) fn not_a_function(
        &mut self,
        function: TermId,
        arguments: &[TermId],
        position: usize,
        rest: Ty,
    ) {
        let (span, extra) = (
            self.program[function].span,
            self.program[arguments[position]].span,
        );
        // In `a mod b`, that `mod` is not defined says it all.
        let is_hole = matches!(self.program[arguments[position]].kind, TermKind::Bottom);
        if is_hole && self.errors.count() > 0 || !self.is_news(span.to(extra), Reason::None) {
            return;
        }
        let [whole, rest_text] = self.show([self.solution.terms[function.index()], rest]);
        let name = self.mention(function);
        let mut error = match position {
            0 => Diagnostic::error(format!(
                "{name} is not a function, but it is given an argument"
            ))
            .at(span, format!("this has type {whole}"))
            .at(extra, "the argument"),
            _ => {
                let (takes, given) = (counted(position, "argument"), arguments.len());
                Diagnostic::error(format!("{name} takes {takes}, but it is given {given}"))
                    .at(extra, "this is one too many")
                    .at(span, format!("{name} has type {whole}"))
            }
        };
        let side = self.graph.side(rest);
        let clash = Clash {
            found: side,
            wanted: side,
            circular: false,
        };
        error = self.with_origins(error, clash, &rest_text, "");
        self.errors.push(error.hint(match self.graph.head(rest) {
            Head::Mu => "a `mu` type is not its unfolding: open the value with `rep` to apply it",
            _ if position > 0 => "an argument of several words needs brackets: `f (g x)`",
            _ => "terms side by side are an application: is an operator, `,` or `;` missing?",
        }));
    }

    pub(super) fn too_many_parameters(
        &mut self,
        definition: &Definition,
        allowed: usize,
        rest: Ty,
        reason: Reason,
    ) {
        let name = &self.program[definition.binder].name;
        let extra = self.program[definition.equations[0].parameters[allowed]].span;
        let title = format!("`{name}` has more parameters than its signature allows");
        let mut error = Diagnostic::error(title).at(extra, "this is one too many");
        if let Reason::Stated(_, place) = reason {
            error = error.at(
                place,
                format!("this type takes {}", counted(allowed, "argument")),
            );
        }
        if self.graph.head(rest) == Head::Mu {
            error = error.hint("a function becomes a value of a `mu` type by `abs (\\x. ...)`");
        }
        self.errors.push(error);
    }

    pub(super) fn merged_variables(&mut self, variable: Ty, place: Span) {
        let title = "a signature of this recursive group is more general than its definition";
        let mut error = Diagnostic::error(title)
            .at(place, "this makes two variables of one signature equal")
            .note("within its recursive group, a name is used at one type only");
        if let Head::Variable(id, _) = self.graph[variable].head
            && let Some(&(name, signature)) = self.signature_variables.get(&id)
        {
            error = error.at(
                signature,
                format!("both would be the `{name}` of this signature"),
            );
        }
        self.errors.push(error);
    }

    pub(super) fn wrong_inputs(&mut self, term: TermId, ty: Ty, takes: usize, given: usize) {
        let span = self.program[term].span;
        if self.is_news(span, Reason::None) {
            let [ty] = self.show([ty]);
            let takes = counted(takes, "integer");
            let error = Diagnostic::error(format!(
                "the final term takes {takes}, but is given {given}"
            ))
            .at(span, format!("this has type {ty}"))
            .hint("each input is an argument of the final term, as in `\\n. fact n`");
            self.errors.push(error);
        }
    }

    pub(super) fn not_recursive(&mut self, fold: Fold) {
        if !self.is_news(fold.span, Reason::None) {
            return;
        }
        let [ty] = self.show([fold.mu]);
        let name = self.source.slice(fold.span);
        let (verb, label) = match fold.builtin {
            Builtin::Abs => ("makes", "its result is used as"),
            _ => ("takes", "its argument has type"),
        };
        let mut error = Diagnostic::error(format!(
            "`{name}` {verb} a value of a `mu` type, not of {ty}"
        ))
        .at(fold.span, format!("{label} {ty}"));
        let side = self.graph.side(fold.mu);
        error = self.with_origins(
            error,
            Clash {
                found: side,
                wanted: side,
                circular: false,
            },
            &ty,
            "",
        );
        match (name, self.graph.head(fold.mu)) {
            ("abs", Head::Int) => error = error.hint(ABSOLUTE_VALUE),
            ("fold", Head::Function) => {
                error = error.hint("to fold a list, define `fold` yourself")
            }
            (_, Head::Data(_) | Head::List) => {
                error = error
                    .hint("lists and `data` types are made and matched without `abs` and `rep`")
            }
            _ => {}
        }
        self.errors.push(error);
    }

    pub(super) fn wrong_unfolding(&mut self, fold: Fold, unfolded: Ty, clash: Clash) {
        if !self.is_news(fold.span, Reason::None) {
            return;
        }
        let [mu, unfolded, used, found, wanted] = self.show([
            fold.mu,
            unfolded,
            fold.unfolded,
            clash.found.ty,
            clash.wanted.ty,
        ]);
        let label = match fold.builtin {
            Builtin::Abs => format!("its argument has type {used}"),
            _ => format!("its result is used as {used}"),
        };
        let error = Diagnostic::error(format!("{mu} unfolds to {unfolded}, not to {used}"));
        let error = self.with_origins(error.at(fold.span, label), clash, &found, &wanted);
        self.errors.push(error);
    }

    pub(super) fn unknown_recursive_type(&mut self, fold: Fold) {
        // Any earlier error may be what hid the type.
        if self.errors.count() > 0 {
            return;
        }
        let name = self.source.slice(fold.span);
        let example = match fold.builtin {
            Builtin::Abs => format!("({name} t : mu X. unit + X)"),
            _ => format!("{name} (t : mu X. unit + X)"),
        };
        let mut error =
            Diagnostic::error(format!("the recursive type of this `{name}` is not known"))
                .at(fold.span, "this needs a type annotation")
                .hint(format!(
                    "annotate it, as in `{example}`, or give the definition a signature"
                ));
        if name == "abs" && self.graph.head(fold.unfolded) == Head::Int {
            error = error.note(ABSOLUTE_VALUE);
        }
        self.errors.push(error);
    }
}

const ABSOLUTE_VALUE: &str = "for the absolute value, define `abs n = if n < 0 then -n else n`";
