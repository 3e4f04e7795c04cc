//! Bounds on small integers, from remainders and from the comparisons that lead to a block.
//!
//! After `if n < 2` has failed, `n - 1` cannot overflow, and `n / 10` needs no care for a sign.
#![cfg_attr(not(feature = "native"), allow(dead_code))]

use pcf_runtime::integer::Operator;
use pcf_runtime::word::SMALL_INTEGERS;

use crate::machine::{Atom, Comparison, Dominators, Function, Operation, Transfer, Type, Var};

/// The least and the greatest value.
type Bounds = (i128, i128);

const SMALL: Bounds = (SMALL_INTEGERS.start as i128, SMALL_INTEGERS.end as i128 - 1);

const COUNTER: Bounds = (1 - (1 << 61), (1 << 61) - 1);
/// A product by a small constant is kept within this, or else counts as an overflow. The test for
/// that is quicker than the exact one, and leaves room for the sum that often follows.
const PRODUCT: i64 = 1 << 61;
const LARGEST_FACTOR: u64 = 255;

/// What is known of each arithmetic statement, by its result, where all integers are small.
pub struct Ranges {
    fits: Vec<bool>,
    is_left_natural: Vec<bool>,
}

impl Ranges {
    pub fn of(function: &Function) -> Ranges {
        let count = function.variables.len();
        let mut ranges = Ranges {
            fits: vec![false; count],
            is_left_natural: vec![false; count],
        };
        let dominators = Dominators::of(function);
        let widest = |ty: &Type| if ty.is_counter { COUNTER } else { SMALL };
        let mut bounds: Vec<_> = function.variables.iter().map(widest).collect();
        // Bounds to put back, each with the first block in which the narrower ones do not hold.
        let mut outer: Vec<(usize, Var, Bounds)> = Vec::new();
        for label in function.labels() {
            while let Some((_, variable, wider)) = outer.pop_if(|it| it.0 <= label.index()) {
                bounds[variable.index()] = wider;
            }
            let exit = &function[dominators.parent(label)].exit;
            if exit.transfer == Transfer::If(Comparison::Less) && exit.targets.contains(&label) {
                // Here `low + gap <= high`.
                let (low, high, gap) = match exit.operands[..] {
                    [left, right] if exit.targets[0] == label => (left, right, 1),
                    _ => (exit.operands[1], exit.operands[0], 0),
                };
                let (below, above) = (get(&bounds, low), get(&bounds, high));
                let narrowed = [
                    (below.0, below.1.min(above.1 - gap)),
                    (above.0.max(below.0 + gap), above.1),
                ];
                for (atom, narrower) in [low, high].into_iter().zip(narrowed) {
                    let Atom::Var(variable) = atom else { continue };
                    let wider = std::mem::replace(&mut bounds[variable.index()], narrower);
                    outer.push((dominators.region(label).end, variable, wider));
                }
            }
            for statement in &function[label].statements {
                let Operation::Arithmetic(operator) = statement.operation else {
                    continue;
                };
                let [left, right] = [0, 1].map(|it| get(&bounds, statement.operands[it]));
                let (result, (least, greatest)) =
                    (statement.results[0].index(), apply(operator, left, right));
                let fits = SMALL.0 <= least && greatest <= SMALL.1;
                let is_guarded = !fits
                    && operator == Operator::Multiply
                    && statement
                        .operands
                        .iter()
                        .any(|&it| largest_multiplicand(it).is_some());
                let (floor, ceiling) = if is_guarded {
                    (-i128::from(PRODUCT), PRODUCT.into())
                } else {
                    bounds[result]
                };
                ranges.fits[result] = fits || function[statement.results[0]].is_counter;
                ranges.is_left_natural[result] = left.0 >= 0;
                bounds[result] = (least.clamp(floor, ceiling), greatest.clamp(floor, ceiling));
            }
        }
        ranges
    }

    pub fn fits(&self, result: Var) -> bool {
        self.fits[result.index()]
    }

    pub fn is_left_natural(&self, result: Var) -> bool {
        self.is_left_natural[result.index()]
    }
}

/// How large an integer may be, if it is multiplied by a small constant and not known to fit.
pub fn largest_multiplicand(factor: Atom) -> Option<i64> {
    match factor {
        Atom::Int(factor) if (2..=LARGEST_FACTOR).contains(&factor.unsigned_abs()) => {
            Some(PRODUCT / factor.abs())
        }
        _ => None,
    }
}

fn get(bounds: &[Bounds], atom: Atom) -> Bounds {
    match atom {
        Atom::Var(variable) => bounds[variable.index()],
        Atom::Int(integer) => (integer.into(), integer.into()),
        _ => SMALL,
    }
}

fn apply(operator: Operator, left: Bounds, right: Bounds) -> Bounds {
    let corners = |combine: fn(i128, i128) -> i128| {
        let all = [left.0, left.1].map(|left| [right.0, right.1].map(|right| combine(left, right)));
        all.as_flattened()
            .iter()
            .fold((i128::MAX, i128::MIN), |so_far, &it| {
                (so_far.0.min(it), so_far.1.max(it))
            })
    };
    match operator {
        Operator::Add => (left.0 + right.0, left.1 + right.1),
        Operator::Subtract => (left.0 - right.1, left.1 - right.0),
        Operator::Multiply => corners(|left, right| left * right),
        Operator::Divide if right.0 > 0 && right.1 > 0 => corners(i128::div_euclid),
        Operator::Divide => (SMALL.0, -SMALL.0),
        Operator::Remainder => ((right.0 + 1).min(0), (right.1 - 1).max(0)),
    }
}
