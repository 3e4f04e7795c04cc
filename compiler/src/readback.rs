//! Reads a result back from an engine. Words do not say what they mean, so its type leads the way.

use pcf_runtime::{Engine, Reader, Seen, Stop};
use pcf_syntax::outcome::{Fault, FaultKind, Limit, Limits, Outcome, Part, Value};
use pcf_syntax::types::{ConstructorId, Type, TypeKind, Types};
use pcf_syntax::{Program, Strategy};

use crate::Statistics;
use crate::core::is_flat_tuple;

/// Why an engine gave no value for a part.
pub enum Halt {
    Fault(Fault),
    Limit(Limit),
    /// The run must start again, with large integers.
    Overflow,
}

/// A running program, as the parts of its result: depth first, left to right.
pub trait Parts {
    /// Evaluates the next part. Its fields are the parts that follow.
    fn read(&mut self) -> Result<Seen, Halt>;
    /// Passes over the next part, with all that it holds.
    fn skip(&mut self);
    fn count(&self, statistics: &mut Statistics);
}

/// Gives `None` if the run must start again with large integers.
pub fn read_back(
    program: &Program,
    strategy: Strategy,
    limits: &Limits,
    parts: &mut dyn Parts,
) -> Option<Outcome> {
    let mut reading = Reading {
        types: program.types.clone(),
        flattens: !strategy.is_lazy(),
        pending: vec![(program.main?.result, Place::Next)],
        parts,
    };
    let (mut value, mut faults) = (Value::default(), Vec::new());
    let (mut allowance, mut bytes) = (limits.print.unwrap_or(usize::MAX), 0);
    while let Some((ty, place)) = reading.pending.pop() {
        let counts = matches!(
            reading.types.kind(ty),
            TypeKind::List(_) | TypeKind::Data(..) | TypeKind::Mu(_)
        );
        if counts && allowance == 0 {
            reading.skip(ty, place);
            value.parts.push(Part::Elided);
            continue;
        }
        allowance -= usize::from(counts);
        let part = match reading.read(ty, place) {
            Ok(part) => part,
            Err(Halt::Overflow) => return None,
            Err(Halt::Limit(limit)) => return Some(Outcome::Stopped(limit)),
            // A thunk in which an earlier part faulted is still a black hole.
            Err(Halt::Fault(fault)) => {
                let earlier = faults
                    .last()
                    .filter(|_| fault.kind == FaultKind::SelfDependent);
                faults.push(*earlier.unwrap_or(&fault));
                Part::Bottom
            }
        };
        bytes += size_of::<Part>();
        if let Part::Int(integer) = &part {
            bytes += pcf_runtime::integer::bytes(integer);
        }
        if bytes > limits.heap / 2 {
            return Some(Outcome::Stopped(Limit::Heap));
        }
        value.parts.push(part);
    }
    Some(Outcome::Finished { value, faults })
}

struct Reading<'a> {
    types: Types,
    /// Whether narrow tuples are stored inside constructors.
    flattens: bool,
    /// What is left to read, last first.
    pending: Vec<(Type, Place)>,
    parts: &'a mut dyn Parts,
}

enum Place {
    /// The engine's next part.
    Next,
    /// A tuple whose components are the engine's next parts.
    Flat,
    /// What is under an `abs`, which was read with it.
    Read(Seen),
}

impl Reading<'_> {
    fn read(&mut self, ty: Type, place: Place) -> Result<Part, Halt> {
        let seen = match place {
            Place::Next => self.parts.read()?,
            Place::Flat => Seen::Constructor(0),
            Place::Read(seen) => seen,
        };
        let (part, mut inside) = self.open(ty, seen);
        inside.reverse();
        self.pending.append(&mut inside);
        Ok(part)
    }

    fn skip(&mut self, ty: Type, place: Place) {
        let mut skipped = vec![(ty, place)];
        while let Some((ty, place)) = skipped.pop() {
            match place {
                Place::Next => self.parts.skip(),
                Place::Flat => skipped.extend(self.open(ty, Seen::Constructor(0)).1),
                Place::Read(seen) => skipped.extend(self.open(ty, seen).1),
            }
        }
    }

    /// The part that was seen, and the parts inside it.
    fn open(&mut self, ty: Type, seen: Seen) -> (Part, Vec<(Type, Place)>) {
        let kind = self.types.kind(ty).clone();
        let index = match (&kind, seen) {
            (TypeKind::Mu(_), seen) => {
                let inside = (self.types.unfold(ty), Place::Read(seen));
                return (Part::Constructor("abs".into(), 1), vec![inside]);
            }
            (_, Seen::Function) => return (Part::Function, Vec::new()),
            (TypeKind::Int, Seen::Integer(integer)) => return (Part::Int(integer), Vec::new()),
            (_, Seen::Integer(index)) => {
                usize::try_from(index).expect("it is a constructor's index")
            }
            (_, Seen::Constructor(index)) => index,
        };
        let (part, fields) = match kind {
            TypeKind::Bool => (Part::Bool(index == 1), Vec::new()),
            TypeKind::Tuple(parts) => {
                return (
                    Part::Tuple(parts.len()),
                    parts.iter().map(|&it| (it, Place::Next)).collect(),
                );
            }
            TypeKind::Sum(left, _) if index == 0 => {
                (Part::Constructor("inl".into(), 1), vec![left])
            }
            TypeKind::Sum(_, right) => (Part::Constructor("inr".into(), 1), vec![right]),
            TypeKind::List(_) if index == 0 => (Part::Nil, Vec::new()),
            TypeKind::List(element) => (Part::Cons, vec![element, ty]),
            TypeKind::Data(data, arguments) => {
                let id = ConstructorId {
                    data,
                    tag: index as u32,
                };
                let fields = self.types.fields(id, &arguments);
                (
                    Part::Constructor(self.types.constructor(id).name.clone(), fields.len()),
                    fields,
                )
            }
            _ => (Part::Tuple(0), Vec::new()),
        };
        let place = |ty| {
            if self.flattens && is_flat_tuple(&self.types, ty) {
                Place::Flat
            } else {
                Place::Next
            }
        };
        (part, fields.into_iter().map(|ty| (ty, place(ty))).collect())
    }
}

/// Bytecode or native code on the runtime, with the fault that each of its sites stands for.
pub struct OnRuntime<'a, E> {
    pub reader: Reader<'a, E>,
    pub sites: &'a [Fault],
}

impl Halt {
    pub fn of(stop: Stop, sites: &[Fault]) -> Halt {
        match stop {
            Stop::Fault(site) => Halt::Fault(sites[site as usize]),
            Stop::Overflow => Halt::Overflow,
            Stop::Fuel => Halt::Limit(Limit::Fuel),
            Stop::Stack => Halt::Limit(Limit::Stack),
            Stop::Heap => Halt::Limit(Limit::Heap),
            Stop::Interrupted => Halt::Limit(Limit::Interrupted),
        }
    }
}

impl<E: Engine> Parts for OnRuntime<'_, E> {
    fn read(&mut self) -> Result<Seen, Halt> {
        self.reader
            .read()
            .map_err(|stop| Halt::of(stop, self.sites))
    }

    fn skip(&mut self) {
        self.reader.skip();
    }

    fn count(&self, statistics: &mut Statistics) {
        let counts = self.reader.runtime().counts();
        statistics.bytes_allocated = counts.bytes_allocated;
        statistics.minor_collections = counts.minor_collections;
        statistics.major_collections = counts.major_collections;
        statistics.thunks_made = counts.thunks_made;
        statistics.thunks_forced = counts.thunks_forced;
    }
}
