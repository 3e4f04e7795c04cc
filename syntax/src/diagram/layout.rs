//! Places boxes within their layers, in the manner of Sugiyama: first an order with few crossings,
//! then positions that keep each box near those that it is joined to.

const ORDERING_SWEEPS: usize = 12;
const PLACING_SWEEPS: usize = 60;
/// A little below 1, so that parts that are not joined do not drift apart.
const PULL: f64 = 0.95;

/// Boxes, joined only to boxes of the layers next to their own.
#[derive(Default)]
pub struct Layout {
    pub boxes: Vec<Placed>,
    layers: Vec<Vec<usize>>,
}

pub struct Placed {
    pub layer: usize,
    /// Of its centre.
    pub x: f64,
    /// With the space that it needs on either side.
    width: f64,
    /// The boxes that it is joined to above, and below.
    joined: [Vec<usize>; 2],
    place: usize,
}

impl Layout {
    pub fn add(&mut self, layer: usize, width: f64) -> usize {
        self.layers
            .resize(self.layers.len().max(layer + 1), Vec::new());
        let (number, place) = (self.boxes.len(), self.layers[layer].len());
        self.layers[layer].push(number);
        self.boxes.push(Placed {
            layer,
            x: 0.0,
            width,
            joined: Default::default(),
            place,
        });
        number
    }

    pub fn join(&mut self, one: usize, other: usize) {
        let is_below = self.boxes[other].layer > self.boxes[one].layer;
        self.boxes[one].joined[usize::from(is_below)].push(other);
        self.boxes[other].joined[usize::from(!is_below)].push(one);
    }

    pub fn layers(&self) -> usize {
        self.layers.len()
    }

    /// Gives each box its `x`, from 0 on, and returns the width of the whole.
    pub fn arrange(&mut self) -> f64 {
        self.order();
        (0..self.layers()).for_each(|layer| self.place(layer, |_, _| 0.0));
        for sweep in 0..PLACING_SWEEPS {
            for layer in self.sweep(sweep) {
                self.place(layer, |boxes, one| {
                    let neighbours = one.joined.iter().flatten().map(|&other| boxes[other].x);
                    PULL * mean(neighbours).unwrap_or(0.0)
                });
            }
        }
        let lefts = self.boxes.iter().map(|one| one.x - one.width / 2.0);
        let left = lefts.fold(f64::INFINITY, f64::min);
        self.boxes.iter_mut().for_each(|one| one.x -= left);
        self.boxes
            .iter()
            .map(|one| one.x + one.width / 2.0)
            .fold(0.0, f64::max)
    }

    /// The layers, downwards and upwards by turns.
    fn sweep(&self, turn: usize) -> impl Iterator<Item = usize> + use<> {
        let layers = self.layers();
        (0..layers).map(move |at| {
            if turn.is_multiple_of(2) {
                at
            } else {
                layers - 1 - at
            }
        })
    }

    fn order(&mut self) {
        let mut best = (usize::MAX, Vec::new());
        for sweep in 0..ORDERING_SWEEPS {
            for layer in self.sweep(sweep) {
                self.sort_by_neighbours(layer, sweep % 2);
            }
            self.sweep(sweep)
                .for_each(|layer| self.swap_neighbours(layer));
            let crossings = (0..self.layers())
                .map(|layer| self.crossings_below(layer))
                .sum();
            if crossings < best.0 {
                best = (crossings, self.layers.clone());
            }
        }
        self.layers = best.1;
    }

    /// Boxes that are joined to nothing on that side stay where they are.
    fn sort_by_neighbours(&mut self, layer: usize, side: usize) {
        let centre = |one: usize| mean(self.neighbours(one, side).map(|place| place as f64));
        let row = self.layers[layer].iter();
        let mut moving: Vec<_> = row.filter_map(|&one| Some((centre(one)?, one))).collect();
        let places: Vec<_> = moving
            .iter()
            .map(|&(_, one)| self.boxes[one].place)
            .collect();
        moving.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (place, (_, one)) in places.into_iter().zip(moving) {
            self.put(one, place);
        }
    }

    fn swap_neighbours(&mut self, layer: usize) {
        for place in 1..self.layers[layer].len() {
            let (left, right) = (self.layers[layer][place - 1], self.layers[layer][place]);
            let both =
                |left, right| self.crossings(left, right, 0) + self.crossings(left, right, 1);
            if both(right, left) < both(left, right) {
                self.put(right, place - 1);
                self.put(left, place);
            }
        }
    }

    fn put(&mut self, one: usize, place: usize) {
        self.boxes[one].place = place;
        self.layers[self.boxes[one].layer][place] = one;
    }

    fn neighbours(&self, one: usize, side: usize) -> impl Iterator<Item = usize> {
        self.boxes[one].joined[side]
            .iter()
            .map(|&other| self.boxes[other].place)
    }

    fn crossings(&self, left: usize, right: usize, side: usize) -> usize {
        let crossed = |end| {
            self.neighbours(right, side)
                .filter(|&other| other < end)
                .count()
        };
        self.neighbours(left, side).map(crossed).sum()
    }

    fn crossings_below(&self, layer: usize) -> usize {
        let row = &self.layers[layer];
        let pairs = (0..row.len()).flat_map(|right| (0..right).map(move |left| (left, right)));
        pairs
            .map(|(left, right)| self.crossings(row[left], row[right], 1))
            .sum()
    }

    /// Puts a layer's boxes as near to where they want to be as they can get without overlapping.
    /// Boxes that push against each other move as one run, to the mean of their wishes.
    fn place(&mut self, layer: usize, wish: impl Fn(&[Placed], &Placed) -> f64) {
        // For each run, the sum of the shifts that its boxes wish for, and how many they are.
        let mut runs: Vec<(f64, usize)> = Vec::new();
        let mut packed = Vec::new();
        let mut edge = 0.0;
        for &one in &self.layers[layer] {
            let one = &self.boxes[one];
            packed.push(edge + one.width / 2.0);
            let mut run = (wish(&self.boxes, one) - edge - one.width / 2.0, 1);
            edge += one.width;
            while let Some(last) = runs.pop_if(|last| last.0 / last.1 as f64 > run.0 / run.1 as f64)
            {
                run = (run.0 + last.0, run.1 + last.1);
            }
            runs.push(run);
        }
        let shifts = runs
            .iter()
            .flat_map(|&(sum, count)| std::iter::repeat_n(sum / count as f64, count));
        for ((&one, packed), shift) in self.layers[layer].iter().zip(packed).zip(shifts) {
            self.boxes[one].x = packed + shift;
        }
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

#[cfg(test)]
mod tests {
    use super::Layout;

    #[test]
    fn a_tangle_that_can_be_undone_is_and_no_boxes_overlap() {
        let mut layout = Layout::default();
        let top: Vec<_> = (0..7).map(|_| layout.add(0, 30.0)).collect();
        let bottom: Vec<_> = (0..7)
            .map(|at| layout.add(1, 10.0 + 10.0 * at as f64))
            .collect();
        (0..7).for_each(|at| layout.join(top[at], bottom[at * 3 % 7]));
        let width = layout.arrange();
        let x = |one: usize| layout.boxes[one].x;
        for (a, b) in (0..7).flat_map(|a| (0..a).map(move |b| (a, b))) {
            assert_eq!(
                x(top[a]) < x(top[b]),
                x(bottom[a * 3 % 7]) < x(bottom[b * 3 % 7])
            );
            assert!((x(bottom[a]) - x(bottom[b])).abs() > 9.99 + 5.0 * (a + b) as f64);
        }
        assert!((279.9..300.0).contains(&width), "{width}");
    }
}
