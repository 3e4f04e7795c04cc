//! The heap of the direct interpreter: a table of objects, collected by marking and sweeping.
//!
//! It shares nothing with the runtime, so that the two cannot go wrong alike.

use pcf_runtime::integer;
use pcf_syntax::IBig;

use super::{Atom, ConstructorId, FunctionId, Program, Static};

/// No collection happens below this many bytes.
const SMALLEST_THRESHOLD: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Int(i64),
    Nullary(ConstructorId),
    Object(u32),
}

#[derive(Debug)]
pub enum Object {
    Free,
    Large(IBig),
    Construct(ConstructorId, Vec<Value>),
    Partial(FunctionId, Vec<Value>),
    Thunk(FunctionId, Vec<Value>),
    BlackHole(FunctionId),
    Evaluated(Value),
}

impl Object {
    fn fields(&self) -> &[Value] {
        match self {
            Object::Construct(_, fields)
            | Object::Partial(_, fields)
            | Object::Thunk(_, fields) => fields,
            Object::Evaluated(value) => std::slice::from_ref(value),
            _ => &[],
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Object::Large(large) => size_of::<Object>() + integer::bytes(large),
            _ => size_of::<Object>() + size_of_val(self.fields()),
        }
    }
}

pub struct Store {
    /// The static objects come first, and are never freed.
    pub objects: Vec<Object>,
    statics: usize,
    free: Vec<u32>,
    bytes: usize,
    threshold: usize,
    pub bytes_allocated: u64,
    pub collections: u64,
}

/// The value of an atom that is not a variable.
pub fn constant(atom: Atom) -> Value {
    match atom {
        Atom::Int(integer) => Value::Int(integer),
        Atom::Nullary(constructor) => Value::Nullary(constructor),
        Atom::Static(id) => Value::Object(id.0),
        Atom::Var(_) => unreachable!("a variable is no constant"),
    }
}

impl Store {
    pub fn new(program: &Program) -> Store {
        let load = |object: &Static| {
            let fields = object.fields().iter().map(|&it| constant(it)).collect();
            match object {
                Static::Large(integer) => Object::Large(integer.clone()),
                Static::Construct(id, _) => Object::Construct(*id, fields),
                Static::Partial(id, _) => Object::Partial(*id, fields),
            }
        };
        Store {
            objects: program.statics.objects.iter().map(load).collect(),
            statics: program.statics.objects.len(),
            free: Vec::new(),
            bytes: 0,
            threshold: SMALLEST_THRESHOLD,
            bytes_allocated: 0,
            collections: 0,
        }
    }

    pub fn add(&mut self, object: Object) -> Value {
        self.bytes += object.bytes();
        self.bytes_allocated += object.bytes() as u64;
        let index = self.free.pop().unwrap_or_else(|| {
            self.objects.push(Object::Free);
            self.objects.len() as u32 - 1
        });
        self.objects[index as usize] = object;
        Value::Object(index)
    }

    pub fn add_integer(&mut self, integer: IBig) -> Value {
        match integer::small(&integer) {
            Some(small) => Value::Int(small),
            None => self.add(Object::Large(integer)),
        }
    }

    pub fn get(&mut self, value: Value) -> Option<&mut Object> {
        match value {
            Value::Object(index) => Some(&mut self.objects[index as usize]),
            _ => None,
        }
    }

    pub fn integer(&mut self, value: Value) -> IBig {
        match (value, self.get(value)) {
            (Value::Int(small), _) => small.into(),
            (_, Some(Object::Large(large))) => large.clone(),
            other => unreachable!("{other:?} is no integer"),
        }
    }

    pub fn is_due(&self) -> bool {
        self.bytes > self.threshold
    }

    /// Frees what the roots do not reach, and tells whether the rest fits well within `limit`.
    pub fn collect(&mut self, mut pending: Vec<Value>, limit: usize) -> bool {
        let root_bytes = size_of_val(&pending[..]);
        let mut marked = vec![false; self.objects.len()];
        marked[..self.statics].fill(true);
        self.bytes = 0;
        while let Some(value) = pending.pop() {
            if let Value::Object(index) = value
                && !std::mem::replace(&mut marked[index as usize], true)
            {
                self.bytes += self.objects[index as usize].bytes();
                pending.extend(self.objects[index as usize].fields());
            }
        }
        self.free.clear();
        for index in (0..marked.len()).filter(|&index| !marked[index]) {
            self.objects[index] = Object::Free;
            self.free.push(index as u32);
        }
        self.collections += 1;
        self.threshold = (2 * self.bytes + root_bytes).max(SMALLEST_THRESHOLD);
        self.bytes <= limit / 2
    }
}
