//! Looks for a starting store on which two programs have different outcomes.

use std::collections::BTreeSet;

use pcf_syntax::IBig;
use rustc_hash::FxHashSet;

use super::outcomes::outcomes;
use super::{Limit, Outcome, Program, Store};
use crate::explore::Bounds;
use crate::expression::{Name, Type, Value};

const MAX_STORES: usize = 2000;
/// Each store is first tried within this many states, so that a few that take long or have no end
/// do not hide a difference on the others.
const FIRST_BOUND: usize = 2000;

pub enum Verdict {
    Differ {
        store: Store,
        outcomes: [BTreeSet<Outcome>; 2],
    },
    /// They agree on so many stores, which may be all that there are.
    Agree { stores: usize, is_every_store: bool },
    /// They agree on so many stores, and on this one a limit was reached.
    Unknown {
        stores: usize,
        store: Store,
        limit: Limit,
    },
}

/// The programs have to be files of one source, so that they have the same variables.
pub fn compare(programs: [&Program; 2], bounds: Bounds<'_>) -> Verdict {
    let (candidates, is_every_store) = stores(programs[0]);
    let (mut agreed, mut put_off, mut states) = (0, Vec::new(), 0);
    let total = candidates.len();
    let mut attempt = |store: &Store, max_states| {
        let [left, right] = programs;
        let mut of = |program| {
            let found = outcomes(
                program,
                store,
                Bounds {
                    max_states,
                    ..bounds
                },
            )?;
            states += found.states;
            Ok::<_, Limit>(BTreeSet::from_iter(
                found.reached.into_iter().map(|it| it.outcome),
            ))
        };
        let both = [of(left)?, of(right)?];
        let difference = (both[0] != both[1]).then(|| Verdict::Differ {
            store: store.clone(),
            outcomes: both,
        });
        Ok::<_, Limit>((difference, states))
    };
    for store in candidates {
        match attempt(&store, bounds.max_states.min(FIRST_BOUND)) {
            Ok((Some(difference), _)) => return difference,
            Ok((None, _)) => agreed += 1,
            Err(_) if put_off.len() == MAX_STORES / 10 => break,
            Err(_) => put_off.push(store),
        }
    }
    for store in put_off {
        match attempt(&store, bounds.max_states) {
            Ok((Some(difference), _)) => return difference,
            Err(limit) => {
                return Verdict::Unknown {
                    stores: agreed,
                    store,
                    limit,
                };
            }
            Ok((None, states)) => {
                agreed += 1;
                if states > bounds.max_states {
                    break;
                }
            }
        }
    }
    Verdict::Agree {
        stores: agreed,
        is_every_store: is_every_store && agreed == total,
    }
}

/// Stores to try, the simplest first, and whether they are all that there are.
fn stores(program: &Program) -> (Vec<Store>, bool) {
    let values = [Type::Int, Type::Bool, Type::Char].map(|ty| telling_values(program, ty));
    let of = |ty: Type| &values[ty as usize];
    let variables = || (0..).map(Name).zip(&program.variables);
    let is_finite = variables().all(|(_, ty)| ty.holds == Type::Bool && ty.indices.is_empty());
    let most = MAX_STORES.min(1 + 1_000_000 / (1 + program.variables.len()));
    let (mut stores, mut seen) = (Vec::new(), FxHashSet::default());
    let mut add = |store: Store| {
        stores.extend(seen.insert(store.clone()).then_some(store));
        stores.len() >= most
    };
    // Every combination of the first few values, for ever more of them.
    let mut is_every_store = false;
    for breadth in 1..=values.iter().map(Vec::len).max().unwrap_or(1) {
        let plain = || variables().filter(|(_, ty)| ty.indices.is_empty());
        let width = |ty| of(ty).len().min(breadth);
        let count = plain().try_fold(1usize, |count, (_, ty)| count.checked_mul(width(ty.holds)));
        let Some(count) = count.filter(|&count| count <= most * 3 / 5) else {
            break;
        };
        for mut code in 0..count {
            let mut store = Store::initial(program);
            for (name, ty) in plain() {
                store.set(name, &[], of(ty.holds)[code % width(ty.holds)].clone());
                code /= width(ty.holds);
            }
            add(store);
        }
        is_every_store = is_finite && breadth >= 2;
    }
    let mut random = fastrand::Rng::with_seed(0);
    for round in 0..most {
        let mut pick = |ty, breadth: usize| match ty {
            Type::Int if breadth > 20 && random.u8(..8) == 0 => {
                Value::Int(random.u32(..100).into())
            }
            _ => of(ty)[random.usize(..of(ty).len().min(breadth))].clone(),
        };
        let mut store = Store::initial(program);
        for (name, ty) in variables() {
            for _ in 0..if ty.indices.is_empty() {
                1
            } else {
                1 + round % 16
            } {
                let indices: Vec<_> = ty
                    .indices
                    .iter()
                    .map(|&index| pick(index, 2 + round / 8))
                    .collect();
                store.set(name, &indices, pick(ty.holds, 2 + round / 8));
            }
        }
        if add(store) {
            break;
        }
    }
    (stores, is_every_store)
}

/// Small values, then the constants of the programs and their neighbours.
fn telling_values(program: &Program, ty: Type) -> Vec<Value> {
    let mut values: Vec<_> = match ty {
        Type::Int => [0, 1, 2, -1, 3, -2].map(|n| Value::Int(n.into())).into(),
        Type::Bool => [false, true].map(Value::Bool).into(),
        Type::Char => ['\0', 'a', 'z', 'A'].map(Value::Char).into(),
    };
    for constant in program
        .expressions
        .literals()
        .filter(|value| value.ty() == ty)
        .take(200)
    {
        match constant {
            Value::Int(n) => values.extend([n.clone(), n + 1, n - 1, -n].map(Value::Int)),
            other => values.push(other.clone()),
        }
    }
    values.extend(
        (4..=12)
            .filter(|_| ty == Type::Int)
            .map(|n| Value::Int(n.into())),
    );
    let is_negative = |value: &Value| matches!(value, Value::Int(n) if *n < IBig::ZERO);
    let mut seen = FxHashSet::default();
    values.retain(|value| {
        !(program.discipline.naturals && is_negative(value)) && seen.insert(value.clone())
    });
    values
}
