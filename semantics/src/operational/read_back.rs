//! Runs a program to the finite part of its result that is printed.

use pcf_syntax::outcome::{Fault, Limit, Outcome, Part, Value};
use pcf_syntax::typed::Side;
use pcf_syntax::types::{Type, TypeKind, Types};

use super::store::{Evaluated, Store, Stuck};
use super::term::{Form, Tag, Term};
use super::translate::Loaded;

/// A result, in which a part that reached a limit is [`Part::Unknown`].
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub value: Value,
    pub faults: Vec<Fault>,
    /// The first that was reached.
    pub limit: Option<Limit>,
}

impl Reading {
    pub fn outcome(self) -> Outcome {
        match self.limit {
            Some(limit) => Outcome::Stopped(limit),
            None => Outcome::Finished {
                value: self.value,
                faults: self.faults,
            },
        }
    }

    fn add_stuck(&mut self, stuck: Stuck) {
        match stuck {
            Stuck::Fault(fault) => {
                self.faults.push(fault);
                self.value.parts.push(Part::Bottom);
            }
            Stuck::Limit(limit) => {
                self.limit.get_or_insert(limit);
                self.value.parts.push(Part::Unknown);
            }
        }
    }
}

impl Loaded<'_> {
    /// Evaluates the constants that come first. The error is the first that has no value, and why.
    pub fn evaluate_constants(
        &mut self,
        evaluate: fn(&mut Store, &Term) -> Evaluated,
    ) -> Result<(), (usize, Stuck)> {
        for (index, constant) in self.constants.iter().enumerate() {
            self.store.usage[constant.origin.index()].evaluated += 1;
            if let Err(stuck) = evaluate(&mut self.store, constant) {
                self.store.unwound.push(constant.origin);
                return Err((index, stuck));
            }
        }
        Ok(())
    }

    /// Runs the program by one semantics or the other.
    pub fn run(&mut self, evaluate: fn(&mut Store, &Term) -> Evaluated) -> Reading {
        let mut reading = Reading::default();
        if let Err((_, stuck)) = self.evaluate_constants(evaluate) {
            reading.add_stuck(stuck);
            return reading;
        }
        let store = &mut self.store;
        let main = store.program.main.expect("the program has a final term");
        let mut types = store.program.types.clone();
        let mut allowance = store.limits.print.unwrap_or(usize::MAX);
        let mut reserve = store.limits.fuel.unwrap_or(0) / 2;
        let mut left = vec![(self.main.clone(), main.result)];
        while let Some((term, ty)) = left.pop() {
            if let TypeKind::List(_) | TypeKind::Data(..) | TypeKind::Mu(_) = types.kind(ty) {
                if allowance == 0 {
                    reading.value.parts.push(Part::Elided);
                    continue;
                }
                allowance -= 1;
            }
            let bytes = reading.value.parts.capacity() * size_of::<Part>();
            let paid = store.spend().and(store.room_for(bytes));
            let value = paid
                .map_err(Stuck::from)
                .and_then(|()| evaluate(store, &term));
            match value.and_then(|value| pay_to_print(value, store)) {
                Ok(value) => {
                    let (part, inner) = outermost_part(&value, ty, &mut types);
                    reading.value.parts.push(part);
                    left.extend(value.parts[value.fields()].iter().cloned().zip(inner).rev());
                }
                Err(stuck) => {
                    reading.add_stuck(stuck);
                    // The parts after an endless one get their chance, on less and less fuel.
                    if let Stuck::Limit(_) = stuck {
                        store.refuel(reserve.div_ceil(8));
                        reserve -= reserve.div_ceil(8);
                    }
                }
            }
        }
        reading
    }
}

/// One large integer may stand in a result many times.
fn pay_to_print(value: Term, store: &mut Store) -> Evaluated {
    if let Form::Int(n) = &value.form {
        store.toil(dashu_int::ops::BitTest::bit_len(n) as u64 / 4)?;
    }
    Ok(value)
}

/// How a value starts, and the types of its fields.
fn outermost_part(value: &Term, ty: Type, types: &mut Types) -> (Part, Vec<Type>) {
    let kind = types.kind(ty).clone();
    let inner: Vec<_> = kind.parts().collect();
    match &value.form {
        Form::Int(n) => (Part::Int(n.clone()), Vec::new()),
        Form::Bool(truth) => (Part::Bool(*truth), Vec::new()),
        Form::Apply => (Part::Constructor("abs".into(), 1), vec![types.unfold(ty)]),
        Form::Data(Tag::Tuple) => (Part::Tuple(inner.len()), inner),
        Form::Data(Tag::Nil) => (Part::Nil, Vec::new()),
        Form::Data(Tag::Cons) => (Part::Cons, vec![inner[0], ty]),
        &Form::Data(Tag::Inject(side)) => {
            let field = inner[usize::from(side == Side::Right)];
            (Part::Constructor(side.name().into(), 1), vec![field])
        }
        &Form::Data(Tag::Declared(id)) => {
            let name = types.constructor(id).name.clone();
            (
                Part::Constructor(name, value.parts.len()),
                types.fields(id, &inner),
            )
        }
        _ => (Part::Function, Vec::new()),
    }
}
