//! Finite orders, built directly. An order is its elements and its covers: `x ⋖ y` when `x ⊏ y`
//! with nothing between. Each construction gives the covers of the whole from those of its parts.
//!
//! Every order that can be built is a sum of orders with a least element, whose subsets have meets.

use std::rc::Rc;

use pcf_syntax::Span;

use super::element::{BOTTOM, Element, Elements, Tag};
use super::expression::{Built, Constructions, Expression, Refusal};
use super::monotone::Space;

pub const MAX_ELEMENTS: usize = 250_000;
/// For all the tables and tuples on the way to one order.
const MAX_ENTRIES: usize = 20_000_000;

/// The place of an element in its order.
pub type Point = u32;

#[derive(Default)]
pub struct Order {
    /// Each comes after all that are below it.
    pub elements: Vec<Element>,
    /// For each point, those that cover it.
    pub above: Vec<Vec<Point>>,
}

impl Order {
    pub fn build(
        expression: &Expression,
        depth: usize,
        elements: &mut Elements,
    ) -> Result<Rc<Order>, (Refusal, Span)> {
        expression.build(
            &mut Orders {
                elements,
                entries: 0,
            },
            depth,
        )
    }

    pub fn covers(&self) -> usize {
        self.above.iter().map(Vec::len).sum()
    }

    pub(super) fn len(&self) -> usize {
        self.elements.len()
    }

    /// Each pair `x ⋖ y`, by increasing `x`.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = self.above.iter().enumerate();
        all.flat_map(|(low, highs)| highs.iter().map(move |&high| (low, high as usize)))
    }

    /// For each point, the length of the longest chain below it.
    pub(super) fn heights(&self) -> Vec<usize> {
        let mut heights = vec![0; self.len()];
        self.pairs()
            .for_each(|(low, high)| heights[high] = heights[high].max(heights[low] + 1));
        heights
    }

    /// For each point, the least one below it.
    pub(super) fn roots(&self) -> Vec<Point> {
        let mut roots: Vec<Point> = (0..self.len() as Point).collect();
        self.pairs()
            .for_each(|(low, high)| roots[high] = roots[low]);
        roots
    }

    /// The function with these values at our points, by the steps at which it rises above `least`.
    pub(super) fn function(
        &self,
        values: &[Element],
        least: Option<Element>,
        elements: &mut Elements,
    ) -> Element {
        let mut rises: Vec<bool> = values.iter().map(|&value| Some(value) != least).collect();
        self.pairs()
            .for_each(|(low, high)| rises[high] &= values[low] != values[high]);
        let steps = (0..self.len()).filter(|&point| rises[point]);
        elements.function(
            steps
                .map(|point| (self.elements[point], values[point]))
                .collect::<Vec<_>>(),
        )
    }

    /// Puts `other` beside what we have.
    fn append(&mut self, other: &Order) {
        let offset = self.len() as Point;
        self.elements.extend(&other.elements);
        self.above.extend(
            other
                .above
                .iter()
                .map(|highs| highs.iter().map(|high| high + offset).collect()),
        );
    }

    fn with_new_bottom(&self) -> Order {
        let mut is_minimal = vec![true; self.len()];
        self.pairs().for_each(|(_, high)| is_minimal[high] = false);
        let minimal = (1..=self.len() as Point).filter(|&point| is_minimal[point as usize - 1]);
        let mut lifted = Order {
            elements: vec![BOTTOM],
            above: vec![minimal.collect()],
        };
        lifted.append(self);
        lifted
    }

    fn without_bottom(&self) -> Order {
        let above = self.above[1..]
            .iter()
            .map(|highs| highs.iter().map(|high| high - 1).collect());
        Order {
            elements: self.elements[1..].into(),
            above: above.collect(),
        }
    }
}

struct Orders<'a> {
    elements: &'a mut Elements,
    entries: usize,
}

impl Orders<'_> {
    /// Allows an order of `size` elements, each with a table or tuple of `width`.
    fn allow(&mut self, size: usize, width: usize) -> Built<()> {
        self.fits(size, width)?;
        self.entries += size * width;
        Ok(())
    }

    fn fits(&self, size: usize, width: usize) -> Built<()> {
        if size > MAX_ELEMENTS {
            Err(Refusal::TooLarge(MAX_ELEMENTS, "elements"))
        } else if self.entries + size * width > MAX_ENTRIES {
            Err(Refusal::TooLarge(
                MAX_ENTRIES,
                "components and function values, over all elements",
            ))
        } else {
            Ok(())
        }
    }
}

impl Constructions for Orders<'_> {
    type Domain = Order;

    // A tuple is covered by raising one component to a cover of it.
    fn data(&mut self, tag: &Tag, parts: &[Rc<Order>]) -> Built<Order> {
        let size = parts
            .iter()
            .fold(1usize, |size, part| size.saturating_mul(part.len()));
        self.allow(size, parts.len() + 4)?;
        let mut product = Order::default();
        for point in 0..size {
            let (mut fields, mut above, mut stride) = (Vec::new(), Vec::new(), size);
            for part in parts {
                stride /= part.len();
                let own = point / stride % part.len();
                fields.push(part.elements[own]);
                above.extend(
                    part.above[own]
                        .iter()
                        .map(|&high| (point + (high as usize - own) * stride) as Point),
                );
            }
            above.sort_unstable();
            product
                .elements
                .push(self.elements.data(tag.clone(), fields));
            product.above.push(above);
        }
        Ok(product)
    }

    fn union(&mut self, parts: &[Rc<Order>]) -> Built<Order> {
        self.allow(parts.iter().map(|part| part.len()).sum(), 4)?;
        let mut union = Order::default();
        parts.iter().for_each(|part| union.append(part));
        Ok(union)
    }

    fn lift(&mut self, part: &Rc<Order>) -> Built<Order> {
        self.allow(part.len() + 1, 4)?;
        let mut lifted = part.with_new_bottom();
        if part.elements.contains(&BOTTOM) {
            lifted.elements[1..]
                .iter_mut()
                .for_each(|old| *old = self.elements.data(Tag::Lifted, [*old]));
        }
        Ok(lifted)
    }

    // D ⊗ E = ((D − ⊥) × (E − ⊥))⊥
    fn smash(&mut self, parts: [&Rc<Order>; 2]) -> Built<Order> {
        if parts.iter().any(|part| part.len() == 0) {
            return Ok(Order::default());
        }
        Ok(self
            .data(
                &Tag::Tuple,
                &parts.map(|part| Rc::new(part.without_bottom())),
            )?
            .with_new_bottom())
    }

    // A function is covered by raising its value at one point to a cover of it.
    fn functions(&mut self, [from, to]: [&Rc<Order>; 2], strict: bool) -> Built<Order> {
        if to.covers() > 0 {
            // On points that are not comparable, a function may take either end of a cover freely.
            let mut heights = from.heights();
            heights.sort_unstable();
            let widest = heights
                .chunk_by(usize::eq)
                .map(<[_]>::len)
                .max()
                .unwrap_or(0);
            self.fits(1 << widest.min(30), 0)?;
        }
        let mut space = Space::new(from, to, strict);
        let (mut size, mut cells) = (0, Vec::new());
        // Counting comes first, so that a refusal is quick.
        space.each(|_| {
            size += 1;
            self.fits(size, from.len() + 4)
        })?;
        self.allow(size, from.len() + 4)?;
        space.each(|table| {
            cells.extend(table.iter().rev());
            Ok(())
        })?;
        // Read from the last point to the first, the tables are in dictionary order.
        let width = from.len();
        let tables: Vec<&[Point]> = (0..size).map(|at| &cells[at * width..][..width]).collect();
        let least = to
            .elements
            .first()
            .copied()
            .filter(|_| Self::is_pointed(to));
        let mut functions = Order::default();
        for &table in &tables {
            let value = |point: usize| table[width - 1 - point];
            let values: Vec<_> = (0..width)
                .map(|point| to.elements[value(point) as usize])
                .collect();
            functions
                .elements
                .push(from.function(&values, least, self.elements));
            let (mut raised, mut above) = (table.to_vec(), Vec::new());
            for point in usize::from(strict)..width {
                for &higher in &to.above[value(point) as usize] {
                    if from.above[point]
                        .iter()
                        .all(|&next| space.is_below(higher, value(next as usize)))
                    {
                        raised[width - 1 - point] = higher;
                        above.extend(tables.binary_search(&&raised[..]).map(|at| at as Point));
                    }
                }
                raised[width - 1 - point] = value(point);
            }
            above.sort_unstable();
            functions.above.push(above);
        }
        Ok(functions)
    }

    fn is_pointed(order: &Order) -> bool {
        order.roots().iter().all(|&root| root == 0)
    }
}
