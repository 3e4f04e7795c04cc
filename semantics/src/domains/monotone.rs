//! Lists the monotone functions between two finite orders, each as a table of points.

use std::rc::Rc;

use super::expression::Built;
use super::order::{Order, Point};

pub struct Space<'a> {
    from: &'a Order,
    strict: bool,
    /// For each point of the source, the last point of its summand.
    leader: Vec<Point>,
    /// For the target: the root of each point, the points above each root, and the lower covers.
    root: Vec<Point>,
    summand: Vec<Vec<Point>>,
    beneath: Vec<Vec<Point>>,
    /// All that is below a point of the target, sorted; empty until it is needed.
    below: Vec<Rc<[Point]>>,
}

impl<'a> Space<'a> {
    pub fn new(from: &'a Order, to: &Order, strict: bool) -> Space<'a> {
        let (roots, mut last) = (from.roots(), vec![0; from.len()]);
        (0..)
            .zip(&roots)
            .for_each(|(point, &root)| last[root as usize] = point);
        let (root, mut summand, mut beneath) = (
            to.roots(),
            vec![Vec::new(); to.len()],
            vec![Vec::new(); to.len()],
        );
        (0..)
            .zip(&root)
            .for_each(|(point, &root)| summand[root as usize].push(point));
        to.pairs()
            .for_each(|(low, high)| beneath[high].push(low as Point));
        let leader = roots.iter().map(|&root| last[root as usize]).collect();
        let unknown: Rc<[Point]> = Rc::new([]);
        Space {
            from,
            strict,
            leader,
            root,
            summand,
            beneath,
            below: vec![unknown; to.len()],
        }
    }

    fn below(&mut self, top: Point) -> &Rc<[Point]> {
        if self.below[top as usize].is_empty() {
            let (mut found, mut waiting) = (std::collections::BTreeSet::from([top]), vec![top]);
            while let Some(point) = waiting.pop() {
                waiting.extend(
                    self.beneath[point as usize]
                        .iter()
                        .filter(|&&low| found.insert(low)),
                );
            }
            self.below[top as usize] = found.into_iter().collect();
        }
        &self.below[top as usize]
    }

    pub fn is_below(&mut self, low: Point, high: Point) -> bool {
        self.below(high).binary_search(&low).is_ok()
    }

    /// Chooses values from the top down. There is always one to choose, so no work is wasted.
    pub fn each(&mut self, mut visit: impl FnMut(&[Point]) -> Built<()>) -> Built<()> {
        let mut table = vec![0; self.from.len()];
        // For each point that has a value, last first: its choices, and which of them is next.
        let mut choices: Vec<(Rc<[Point]>, usize)> = Vec::new();
        loop {
            match (table.len() - choices.len()).checked_sub(1) {
                Some(point) => choices.push((self.choices(point, &table), 0)),
                None => visit(&table)?,
            }
            while choices
                .pop_if(|(values, next)| *next == values.len())
                .is_some()
            {}
            let point = table.len() - choices.len();
            let Some((values, next)) = choices.last_mut() else {
                return Ok(());
            };
            table[point] = values[*next];
            *next += 1;
        }
    }

    fn choices(&mut self, point: usize, table: &[Point]) -> Rc<[Point]> {
        let (from, leader) = (self.from, self.leader[point] as usize);
        let bounds = || from.above[point].iter().map(|&high| table[high as usize]);
        match bounds().min() {
            _ if self.strict && point == 0 => (0..self.root.len().min(1) as Point).collect(),
            Some(lowest) if bounds().all(|bound| bound == lowest) => self.below(lowest).clone(),
            Some(lowest) => {
                let values = self.below(lowest).clone();
                values
                    .iter()
                    .copied()
                    .filter(|&value| bounds().all(|bound| self.is_below(value, bound)))
                    .collect()
            }
            None if leader == point => (0..self.root.len() as Point).collect(),
            None => self.summand[self.root[table[leader] as usize] as usize][..].into(),
        }
    }
}
