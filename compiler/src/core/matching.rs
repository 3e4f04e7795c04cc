//! Compiles nested patterns to tests of one constructor at a time.
//!
//! ```text
//! f [] _ = a;  f _ [] = b   ⇒   case x of [] -> exit a | _ :: _ -> case y of [] -> exit b | ...
//! ```
//!
//! The next test is always the leftmost one of the first row that may still fit, which is the one
//! that the language makes next. So a lazy match evaluates exactly what it should. The result is
//! a decision tree while that stays small; past a budget, rows are tried one block after another.

use pcf_syntax::outcome::{Fault, FaultKind};
use pcf_syntax::typed::{self, BinderId, PatternId, PatternKind, Side};
use pcf_syntax::{IBig, Span, deep};
use rustc_hash::FxHashMap;

use super::specialise::Translator;
use super::{Arm, Comparison, ConstructorId, Form, Handler, HandlerId, Kind, TermId, Var};

/// How many times each row may be copied into branches, on average.
const COPIES_PER_ROW: usize = 24;
/// More integers than this are told apart by bisection.
const LONGEST_CHAIN: usize = 4;

/// A pattern, less its first elements if it is a list.
#[derive(Clone, Copy)]
struct Part(PatternId, usize);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Head {
    Constructor(ConstructorId),
    Int(IBig),
}

#[derive(Clone)]
struct Row {
    /// What is left to test, last first.
    tests: Vec<(Var, Part)>,
    bound: Vec<(BinderId, Var)>,
    /// `None` once the row is known not to fit. Its tests are still made, as they may diverge.
    arm: Option<usize>,
}

struct Match {
    /// The handler of each arm. Its parameters are in the order of their binders.
    arms: Vec<HandlerId>,
    copies_left: usize,
    kind: Kind,
    span: Span,
}

impl Translator<'_> {
    /// Matches the variables against each row of patterns in turn.
    pub fn matching(
        &mut self,
        variables: &[Var],
        rows: &[(&[PatternId], typed::TermId)],
        span: Span,
    ) -> TermId {
        let (patterns, body) = rows[0];
        if !patterns.iter().any(|&it| self.evaluates(it)) {
            for (&pattern, &variable) in patterns.iter().zip(variables) {
                self.binders(&[pattern])
                    .into_iter()
                    .for_each(|it| self.alias(it, variable));
            }
            return self.term(body);
        }
        let kind = self.shapes.kind(self.source[body].ty);
        let patterns: Vec<_> = rows.iter().map(|row| row.0).collect();
        self.match_with(variables, &patterns, kind, span, |this, arm, _| {
            this.term(rows[arm].1)
        })
    }

    /// `let (x, (y, z)) = t in u`  ⇒
    /// `let p = (case t of (x, (y, z)) -> (x, y, z)) in let x = #1 p in ...`
    pub fn let_pattern(
        &mut self,
        pattern: PatternId,
        value: TermId,
        body: typed::TermId,
    ) -> TermId {
        let (pattern, span) = (self.bare(pattern), self.source[pattern].span);
        let value_kind = self.terms[value.index()].kind;
        let binders = self.binders(&[pattern]);
        let mut whole = self.fresh(value_kind);
        let mut lets = vec![(whole, value)];
        let mut selections = Vec::new();
        match &self.source[pattern].kind {
            PatternKind::Variable(binder) => self.alias(*binder, whole),
            _ if binders.is_empty() => {}
            PatternKind::Tuple(parts) if !parts.iter().any(|&it| self.evaluates(it)) => {
                let tuple = self.shapes.constructor(self.source[pattern].ty, 0);
                for (index, &part) in parts.iter().enumerate() {
                    selections.extend(self.binders(&[part]).pop().map(|it| (it, tuple, index)));
                }
            }
            _ => {
                let kinds = binders
                    .iter()
                    .map(|&it| self.shapes.kind(self.source[it].ty));
                let tuple = self.shapes.tuple(kinds.collect());
                let flat = self.match_with(
                    &[whole],
                    &[&[pattern]],
                    Kind::Data,
                    span,
                    |this, _, bound| {
                        let fields = bound.iter().map(|&it| this.mention(it, span)).collect();
                        this.add(Form::Construct(tuple, fields), Kind::Data, span)
                    },
                );
                whole = self.fresh(Kind::Data);
                lets.push((whole, flat));
                selections.extend(
                    binders
                        .iter()
                        .enumerate()
                        .map(|(index, &it)| (it, tuple, index)),
                );
            }
        }
        for (binder, tuple, index) in selections {
            let (kind, span) = (
                self.shapes.kind(self.source[binder].ty),
                self.source[binder].span,
            );
            let select = Form::Select(self.mention(whole, span), tuple, index);
            lets.push((self.bind(binder), self.add(select, kind, span)));
        }
        let body = self.term(body);
        let kind = self.terms[body.index()].kind;
        let bind = |rest, (variable, value)| self.add(Form::Let(variable, value, rest), kind, span);
        lets.into_iter().rev().fold(body, bind)
    }

    /// Whether matching the pattern evaluates what it is matched with.
    pub fn evaluates(&self, pattern: PatternId) -> bool {
        let kind = &self.source[self.bare(pattern)].kind;
        !matches!(kind, PatternKind::Wildcard | PatternKind::Variable(_))
    }

    fn bare(&self, mut pattern: PatternId) -> PatternId {
        while let PatternKind::Annotated(inner) = self.source[pattern].kind {
            pattern = inner;
        }
        pattern
    }

    /// In ascending order.
    fn binders(&self, patterns: &[PatternId]) -> Vec<BinderId> {
        let (mut pending, mut binders) = (patterns.to_vec(), Vec::new());
        while let Some(pattern) = pending.pop() {
            match &self.source[pattern].kind {
                PatternKind::Wildcard | PatternKind::Int(_) | PatternKind::Bool(_) => {}
                PatternKind::Variable(binder) => binders.push(*binder),
                PatternKind::Tuple(parts)
                | PatternKind::List(parts)
                | PatternKind::Constructor(_, parts) => pending.extend(parts),
                PatternKind::Cons(head, tail) => pending.extend([head, tail]),
                PatternKind::Inject(_, inner) | PatternKind::Annotated(inner) => {
                    pending.push(*inner)
                }
            }
        }
        binders.sort();
        binders
    }

    fn match_with(
        &mut self,
        variables: &[Var],
        patterns: &[&[PatternId]],
        kind: Kind,
        span: Span,
        mut body: impl FnMut(&mut Self, usize, &[Var]) -> TermId,
    ) -> TermId {
        let copies_left = COPIES_PER_ROW * patterns.len();
        let mut state = Match {
            arms: Vec::new(),
            copies_left,
            kind,
            span,
        };
        let (mut rows, mut handlers) = (Vec::new(), Vec::new());
        for (arm, patterns) in patterns.iter().enumerate() {
            let mut row = Row {
                tests: Vec::new(),
                bound: Vec::new(),
                arm: Some(arm),
            };
            let parts: Vec<_> = patterns.iter().map(|&it| Part(it, 0)).collect();
            self.insert(&mut row, 0, variables, &parts);
            rows.push(row);

            let (id, binders) = (self.handler(), self.binders(patterns));
            let parameters: Vec<_> = binders.iter().map(|&it| self.bind(it)).collect();
            handlers.push(Handler {
                id,
                body: body(self, arm, &parameters),
                parameters,
            });
            state.arms.push(id);
        }
        let failure = self.add(
            Form::Fault(Fault {
                kind: FaultKind::NoMatch,
                span,
            }),
            kind,
            span,
        );
        let tree = self.decide(&mut state, rows, failure);
        self.add(Form::Catch(tree, handlers), kind, span)
    }

    fn handler(&mut self) -> HandlerId {
        self.handlers += 1;
        HandlerId(self.handlers - 1)
    }

    /// Adds the tests of the variables against the parts to a row, at this position.
    fn insert(&self, row: &mut Row, position: usize, variables: &[Var], parts: &[Part]) {
        let mut tests = Vec::new();
        for (&variable, &Part(pattern, skipped)) in variables.iter().zip(parts).rev() {
            let pattern = self.bare(pattern);
            match self.source[pattern].kind {
                PatternKind::Wildcard => {}
                PatternKind::Variable(binder) => row.bound.push((binder, variable)),
                _ => tests.push((variable, Part(pattern, skipped))),
            }
        }
        row.tests.splice(position..position, tests);
    }

    fn split(&mut self, Part(pattern, skipped): Part) -> (Head, Vec<Part>) {
        let whole = |patterns: &[PatternId]| patterns.iter().map(|&it| Part(it, 0)).collect();
        let (index, parts) = match &self.source[pattern].kind {
            PatternKind::Int(integer) => return (Head::Int(integer.clone()), Vec::new()),
            PatternKind::Bool(truth) => (u32::from(*truth), Vec::new()),
            PatternKind::Tuple(parts) => (0, whole(parts)),
            PatternKind::List(elements) => match elements.get(skipped) {
                Some(&head) => (1, vec![Part(head, 0), Part(pattern, skipped + 1)]),
                None => (0, Vec::new()),
            },
            PatternKind::Cons(head, tail) => (1, whole(&[*head, *tail])),
            PatternKind::Inject(side, inner) => (u32::from(*side == Side::Right), whole(&[*inner])),
            PatternKind::Constructor(id, parts) => (id.tag, whole(parts)),
            other => unreachable!("{other:?} is no test"),
        };
        let constructor = self.shapes.constructor(self.source[pattern].ty, index);
        (Head::Constructor(constructor), parts)
    }

    fn decide(&mut self, state: &mut Match, mut rows: Vec<Row>, failure: TermId) -> TermId {
        rows.retain(|row| row.arm.is_some() || self.has_lazy_fields && !row.tests.is_empty());
        if let Some(certain) = rows.iter().position(|row| row.tests.is_empty()) {
            rows.truncate(certain + 1);
        }
        let Some(first) = rows.first_mut() else {
            return failure;
        };
        if let Some(&(variable, _)) = first.tests.last() {
            return deep(|| self.test(state, variable, rows, failure));
        }
        first.bound.sort();
        let arguments = first.bound.iter().map(|bound| bound.1).collect();
        let handler = state.arms[first.arm.expect("a row without tests fits")];
        self.add(Form::Exit(handler, arguments), state.kind, state.span)
    }

    fn test(
        &mut self,
        state: &mut Match,
        variable: Var,
        mut rows: Vec<Row>,
        failure: TermId,
    ) -> TermId {
        let (mut heads, mut numbers) = (Vec::new(), FxHashMap::default());
        // For each row that tests the variable: where, for which head, and with what inside.
        let mut tests = Vec::new();
        for row in &rows {
            let position = row.tests.iter().rposition(|test| test.0 == variable);
            tests.push(position.map(|position| {
                let (head, parts) = self.split(row.tests[position].1);
                let number = *numbers.entry(head.clone()).or_insert(heads.len());
                if number == heads.len() {
                    heads.push(head);
                }
                (position, number, parts)
            }));
        }
        // A row goes to every branch unless its own test of the variable is all that counts.
        let is_copied = |row: &Row, test: &Option<(usize, usize, Vec<Part>)>| match test {
            Some((position, ..)) => self.has_lazy_fields && position + 1 < row.tests.len(),
            None => true,
        };
        let copied: Vec<bool> = rows
            .iter()
            .zip(&tests)
            .map(|(row, test)| is_copied(row, test))
            .collect();
        let is_complete = matches!(heads[0], Head::Constructor(it)
            if self.shapes.constructors[it.index()].family.len() == heads.len());
        let count = heads.len() + usize::from(!is_complete);
        // A row with no tests left ends in one exit, so copying it leads to nothing more.
        let growing = rows
            .iter()
            .zip(&copied)
            .filter(|(row, copied)| **copied && !row.tests.is_empty());
        match state.copies_left.checked_sub(growing.count() * (count - 1)) {
            Some(left) => state.copies_left = left,
            None => {
                let rest =
                    rows.split_off(copied.iter().position(|&it| it).expect("a row is copied"));
                return self.one_after_another(state, rows, rest, failure);
            }
        }

        let fields: Vec<_> = (heads.iter())
            .map(|head| match head {
                Head::Constructor(constructor) => self.fields(*constructor),
                Head::Int(_) => Vec::new(),
            })
            .collect();
        let mut branches = vec![Vec::new(); count];
        for ((mut row, test), copied) in rows.into_iter().zip(tests).zip(copied) {
            let Some((position, number, parts)) = test else {
                branches
                    .iter_mut()
                    .for_each(|branch| branch.push(row.clone()));
                continue;
            };
            if copied {
                let tests = row.tests[position + 1..].to_vec();
                let doomed = Row {
                    tests,
                    bound: Vec::new(),
                    arm: None,
                };
                for other in (0..count).filter(|&other| other != number) {
                    branches[other].push(doomed.clone());
                }
            }
            row.tests.remove(position);
            self.insert(&mut row, position, &fields[number], &parts);
            branches[number].push(row);
        }
        let mut bodies: Vec<_> = branches
            .into_iter()
            .map(|rows| self.decide(state, rows, failure))
            .collect();
        let otherwise = bodies.split_off(heads.len()).pop();

        let (mut arms, mut integers) = (Vec::new(), Vec::new());
        for ((head, fields), body) in heads.into_iter().zip(fields).zip(bodies) {
            match head {
                Head::Constructor(constructor) => arms.push(Arm {
                    constructor,
                    fields,
                    body,
                }),
                Head::Int(integer) => integers.push((integer, body)),
            }
        }
        let scrutinee = self.mention(variable, state.span);
        let Some(otherwise) = otherwise.filter(|_| arms.is_empty()) else {
            return self.add(
                Form::Case {
                    scrutinee,
                    arms,
                    otherwise,
                },
                state.kind,
                state.span,
            );
        };
        if integers.len() > LONGEST_CHAIN {
            integers.sort();
        }
        let number = self.fresh(Kind::Int);
        let search = self.with_exit(state, otherwise, |this, state, exit| {
            let number = this.mention(number, state.span);
            this.search(state, number, &integers, exit)
        });
        self.add(
            Form::Evaluate(number, scrutinee, search),
            state.kind,
            state.span,
        )
    }

    fn one_after_another(
        &mut self,
        state: &mut Match,
        first: Vec<Row>,
        rest: Vec<Row>,
        failure: TermId,
    ) -> TermId {
        let rest = self.decide(state, rest, failure);
        self.with_exit(state, rest, |this, state, exit| {
            this.decide(state, first, exit)
        })
    }

    /// Builds a term that may go on with `shared` in many places, by the exit that it is given.
    fn with_exit(
        &mut self,
        state: &mut Match,
        shared: TermId,
        build: impl FnOnce(&mut Self, &mut Match, TermId) -> TermId,
    ) -> TermId {
        let id = self.handler();
        let exit = self.add(Form::Exit(id, Vec::new()), state.kind, state.span);
        let handler = Handler {
            id,
            parameters: Vec::new(),
            body: shared,
        };
        let form = Form::Catch(build(self, state, exit), vec![handler]);
        self.add(form, state.kind, state.span)
    }

    fn search(
        &mut self,
        state: &Match,
        number: TermId,
        arms: &[(IBig, TermId)],
        otherwise: TermId,
    ) -> TermId {
        let (comparison, pivot, branches) = match arms {
            [] => return otherwise,
            [(integer, body), rest @ ..] if arms.len() <= LONGEST_CHAIN => (
                Comparison::Equal,
                integer,
                [*body, self.search(state, number, rest, otherwise)],
            ),
            _ => {
                let (low, high) = arms.split_at(arms.len() / 2);
                let branches = [low, high].map(|half| self.search(state, number, half, otherwise));
                (Comparison::Less, &high[0].0, branches)
            }
        };
        let operands = [
            number,
            self.add(Form::Int(pivot.clone()), Kind::Int, state.span),
        ];
        self.add(
            Form::If {
                comparison,
                operands,
                branches,
            },
            state.kind,
            state.span,
        )
    }
}
