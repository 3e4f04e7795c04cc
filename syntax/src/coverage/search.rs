//! Splits the values that a match may meet by their constructors, one column at a time, until one
//! row takes all of a kind or none does. This is Maranget's usefulness, for all rows at once.

use std::collections::BTreeMap;

use crate::typed::{PatternId, PatternKind, Program, Side};
use crate::types::ConstructorId;
use crate::{IBig, deep};

/// The problem is NP-hard, so the search gives up after so many steps in one program,
const STEPS: usize = 4_000_000;
/// and so many more for each byte of the patterns that it is given.
const STEPS_PER_BYTE: usize = 4;

pub struct Coverage {
    /// Values that no row matches, as their constructors in prefix order, from last to first.
    /// Any that are left out at the far end are `_`.
    pub missed: Option<Vec<Head>>,
    /// For each row.
    pub reached: Vec<bool>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Head {
    Any,
    Int(IBig),
    Bool(bool),
    Tuple(usize),
    Nil,
    Cons,
    Left,
    Right,
    Constructor(ConstructorId),
}

/// What is left to match of a row: a stack of patterns whose tail is shared with other rows.
#[derive(Clone, Copy)]
struct Row {
    number: usize,
    top: Option<usize>,
    /// How many of its patterns are more than a variable or `_`.
    tests: usize,
}

#[derive(Clone, Copy)]
enum Cell {
    Any,
    /// With, for a list literal, the number of elements that are already taken.
    Test(PatternId, usize),
}

pub struct Search<'a> {
    program: &'a Program,
    /// Each with the position of the one below it.
    cells: Vec<(Cell, Option<usize>)>,
    reached: Vec<bool>,
    steps: usize,
}

struct GaveUp;

impl<'a> Search<'a> {
    pub fn new(program: &'a Program) -> Search<'a> {
        Search {
            program,
            cells: Vec::new(),
            reached: Vec::new(),
            steps: STEPS,
        }
    }

    /// `None` if it takes too long.
    pub fn cover(&mut self, patterns: &[&[PatternId]]) -> Option<Coverage> {
        self.cells.clear();
        self.reached = vec![false; patterns.len()];
        let mut rows = Vec::new();
        for (number, row) in patterns.iter().enumerate() {
            let cells: Vec<Cell> = row.iter().map(|&pattern| self.cell(pattern)).collect();
            rows.push(self.push(
                Row {
                    number,
                    top: None,
                    tests: 0,
                },
                &cells,
            ));
            // The length of its text bounds the size of a pattern.
            let length = |&pattern: &PatternId| self.program[pattern].span.range().len();
            self.steps += STEPS_PER_BYTE * row.iter().map(length).sum::<usize>();
        }
        let missed = self.split(rows).ok()?;
        Some(Coverage {
            missed,
            reached: std::mem::take(&mut self.reached),
        })
    }

    fn cell(&self, mut pattern: PatternId) -> Cell {
        loop {
            match self.program[pattern].kind {
                PatternKind::Annotated(inner) => pattern = inner,
                PatternKind::Wildcard | PatternKind::Variable(_) => return Cell::Any,
                _ => return Cell::Test(pattern, 0),
            }
        }
    }

    fn push(&mut self, mut row: Row, cells: &[Cell]) -> Row {
        for &cell in cells.iter().rev() {
            self.cells.push((cell, row.top));
            row.top = Some(self.cells.len() - 1);
            row.tests += usize::from(matches!(cell, Cell::Test(..)));
        }
        row
    }

    /// The constructor of the first pattern of `row`, its parts, and the rest of the row.
    fn pop(&self, row: Row) -> (Head, Vec<Cell>, Row) {
        let (cell, top) = row.top.map_or((Cell::Any, None), |top| self.cells[top]);
        let Cell::Test(pattern, taken) = cell else {
            return (Head::Any, Vec::new(), Row { top, ..row });
        };
        let cells = |parts: &[PatternId]| parts.iter().map(|&part| self.cell(part)).collect();
        let (head, parts) = match &self.program[pattern].kind {
            PatternKind::Int(value) => (Head::Int(value.clone()), Vec::new()),
            PatternKind::Bool(value) => (Head::Bool(*value), Vec::new()),
            PatternKind::Tuple(parts) => (Head::Tuple(parts.len()), cells(parts)),
            PatternKind::List(elements) => match elements.get(taken) {
                Some(&next) => (
                    Head::Cons,
                    vec![self.cell(next), Cell::Test(pattern, taken + 1)],
                ),
                None => (Head::Nil, Vec::new()),
            },
            PatternKind::Cons(head, tail) => (Head::Cons, cells(&[*head, *tail])),
            PatternKind::Inject(Side::Left, inner) => (Head::Left, cells(&[*inner])),
            PatternKind::Inject(Side::Right, inner) => (Head::Right, cells(&[*inner])),
            PatternKind::Constructor(id, fields) => (Head::Constructor(*id), cells(fields)),
            _ => unreachable!("`cell` sees through the rest"),
        };
        (
            head,
            parts,
            Row {
                top,
                tests: row.tests - 1,
                ..row
            },
        )
    }

    fn spend(&mut self, steps: usize) -> Result<(), GaveUp> {
        self.steps = self.steps.checked_sub(steps).ok_or(GaveUp)?;
        Ok(())
    }

    /// Marks the rows that some values reach, and returns values that reach none.
    fn split(&mut self, rows: Vec<Row>) -> Result<Option<Vec<Head>>, GaveUp> {
        let Some(first) = rows.first() else {
            return Ok(Some(Vec::new()));
        };
        if first.tests == 0 {
            self.reached[first.number] = true;
            return Ok(None);
        }
        let mut tested: BTreeMap<Head, (usize, Vec<Row>)> = BTreeMap::new();
        let mut untested = Vec::new();
        for row in rows {
            let (head, parts, rest) = self.pop(row);
            self.spend(1 + parts.len())?;
            match head {
                Head::Any => untested.push(rest),
                _ => {
                    let (_, rows) = tested.entry(head).or_insert((parts.len(), Vec::new()));
                    rows.push(self.push(rest, &parts));
                }
            }
            if row.tests == 0 {
                break;
            }
        }
        let absent = self.absent(&tested);
        let mut missed = None;
        for (head, (arity, mut rows)) in tested {
            // Values with an absent constructor show as well which of the other rows are reached
            // and what is missed. Here those rows matter only as they hide this constructor's own.
            let last = if absent.is_some() {
                rows[rows.len() - 1].number
            } else {
                usize::MAX
            };
            let (mark, parts) = (self.cells.len(), vec![Cell::Any; arity]);
            for &row in untested.iter().take_while(|row| row.number < last) {
                self.spend(1 + arity)?;
                rows.push(self.push(row, &parts));
            }
            rows.sort_by_key(|row| row.number);
            let values = deep(|| self.split(rows))?;
            self.cells.truncate(mark);
            if let (Some(mut values), None, None) = (values, &missed, &absent) {
                values.push(head);
                missed = Some(values);
            }
        }
        if let Some(head) = absent
            && let Some(mut values) = deep(|| self.split(untested))?
        {
            values.extend(vec![
                Head::Any;
                super::witness::arity(&self.program.types, &head)
            ]);
            values.push(head);
            missed = Some(values);
        }
        Ok(missed)
    }

    /// A constructor of the column's type that no row names.
    fn absent<T>(&self, named: &BTreeMap<Head, T>) -> Option<Head> {
        let is_absent = |head: &Head| !named.contains_key(head);
        match named.keys().next() {
            None | Some(Head::Any) => Some(Head::Any),
            Some(Head::Tuple(_)) => None,
            Some(Head::Int(_)) => (0usize..).map(|n| Head::Int(n.into())).find(is_absent),
            Some(Head::Bool(_)) => [true, false].map(Head::Bool).into_iter().find(is_absent),
            Some(Head::Nil | Head::Cons) => [Head::Nil, Head::Cons].into_iter().find(is_absent),
            Some(Head::Left | Head::Right) => [Head::Left, Head::Right].into_iter().find(is_absent),
            Some(&Head::Constructor(ConstructorId { data, .. })) => {
                let tags = 0..self.program.types.data(data).constructors.len() as u32;
                tags.map(|tag| Head::Constructor(ConstructorId { data, tag }))
                    .find(is_absent)
            }
        }
    }
}
