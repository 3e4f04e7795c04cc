//! From an element of a domain to the finite part of it that is printed.

use dashu_int::ops::BitTest;
use pcf_syntax::outcome::{self, Outcome, Part};
use pcf_syntax::typed::Side;
use pcf_syntax::types::{ConstructorId, Type, TypeKind, Types};

use super::Semantics;
use super::domain::{Lifted, Meaning, Undefined, Value, ill_typed};

impl Semantics<'_> {
    /// Looks at the parts depth first, and at no more than `limit` of a recursive type.
    pub(super) fn read_back(&mut self, whole: Meaning, ty: Type, limit: Option<usize>) -> Outcome {
        let (mut parts, mut faults) = (Vec::new(), Vec::new());
        let mut left = Vec::new();
        match whole {
            Ok(value) => left.push((Lifted::Value(value), ty)),
            Err(Undefined::Unknown(limit)) => return Outcome::Stopped(limit),
            Err(Undefined::Bottom(fault)) => (parts, faults) = (vec![Part::Bottom], vec![fault]),
        }
        let mut types = self.program.types.clone();
        let mut allowance = limit.unwrap_or(usize::MAX);
        let mut bytes = 0;
        while let Some((element, ty)) = left.pop() {
            if let TypeKind::List(_) | TypeKind::Data(..) | TypeKind::Mu(_) = types.kind(ty) {
                if allowance == 0 {
                    parts.push(Part::Elided);
                    continue;
                }
                allowance -= 1;
            }
            let pending = left.capacity() * size_of::<(Lifted, Type)>();
            let paid = (self.resources.spend()).and(self.resources.room_for(bytes + pending));
            let part = match paid.and_then(|()| self.force(&element)) {
                Ok(value) => {
                    let (part, inner) = outermost_part(value, ty, &mut types);
                    left.extend(inner.into_iter().rev());
                    part
                }
                Err(Undefined::Bottom(fault)) => {
                    faults.push(fault);
                    Part::Bottom
                }
                Err(Undefined::Unknown(limit)) => return Outcome::Stopped(limit),
            };
            // The vector of parts grows by doubling.
            bytes += 2 * size_of::<Part>();
            if let Part::Int(n) = &part {
                bytes += n.bit_len() / 8;
            }
            parts.push(part);
        }
        let value = outcome::Value { parts };
        Outcome::Finished { value, faults }
    }
}

/// How a value starts, and what is inside it.
pub(super) fn outermost_part(
    value: Value,
    ty: Type,
    types: &mut Types,
) -> (Part, Vec<(Lifted, Type)>) {
    match (types.kind(ty).clone(), value) {
        (TypeKind::Mu(_), value) => {
            let inner = vec![(value.into(), types.unfold(ty))];
            (Part::Constructor("abs".into(), 1), inner)
        }
        (_, Value::Int(n)) => (Part::Int((*n).clone()), Vec::new()),
        (_, Value::Bool(truth)) => (Part::Bool(truth), Vec::new()),
        (_, Value::Function(_)) => (Part::Function, Vec::new()),
        (_, Value::Nil) => (Part::Nil, Vec::new()),
        (TypeKind::List(element), Value::Cons(cell)) => {
            let inner = vec![(cell.0.clone(), element), (cell.1.clone(), ty)];
            (Part::Cons, inner)
        }
        (kind, Value::Tuple(components)) => {
            let inner = components.iter().cloned().zip(kind.parts()).collect();
            (Part::Tuple(components.len()), inner)
        }
        (TypeKind::Sum(left, right), Value::Inject(side, part)) => {
            let ty = if side == Side::Left { left } else { right };
            let inner = vec![((*part).clone(), ty)];
            (Part::Constructor(side.name().into(), 1), inner)
        }
        (TypeKind::Data(data, arguments), Value::Constructed(tag, fields)) => {
            let id = ConstructorId { data, tag };
            let inner = fields.iter().cloned().zip(types.fields(id, &arguments));
            let name = types.constructor(id).name.clone();
            (Part::Constructor(name, fields.len()), inner.collect())
        }
        _ => ill_typed(),
    }
}
