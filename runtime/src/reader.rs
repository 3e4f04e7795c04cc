//! Reads a program's result back, part by part, evaluating each when it is reached.

use crate::header::{self, KIND_MASK};
use crate::integer;
use crate::state::{Runtime, Stop};
use crate::word::{self, Word};
use dashu_int::IBig;

/// Something that runs a program's code.
pub trait Engine {
    /// Tells the runtime where the code of each entry is.
    ///
    /// # Safety
    /// `runtime` must have been loaded with this program's data.
    unsafe fn install(&self, runtime: &mut Runtime<'_>);

    /// Runs the code of a thunk that is not an indirection.
    ///
    /// # Safety
    /// The engine must be installed in `runtime`, and `thunk` must be live there.
    unsafe fn enter(&self, runtime: &mut Runtime<'_>, thunk: Word) -> Result<Word, Stop>;
}

/// The outermost part of a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Seen {
    /// An integer, or the index of a constructor without fields: only the type tells which.
    Integer(IBig),
    /// A constructor's index. Its fields are the next parts.
    Constructor(usize),
    Function,
}

/// Walks the result depth first, left to right.
pub struct Reader<'a, E> {
    engine: &'a E,
    runtime: Runtime<'a>,
}

impl<'a, E: Engine> Reader<'a, E> {
    /// # Safety
    /// `runtime` must be freshly loaded with the data of the program that `engine` runs.
    pub unsafe fn new(engine: &'a E, mut runtime: Runtime<'a>) -> Self {
        // SAFETY: by the caller's promise.
        unsafe { engine.install(&mut runtime) };
        Reader { engine, runtime }
    }

    pub fn runtime(&self) -> &Runtime<'a> {
        &self.runtime
    }

    /// Evaluates the next part. After a fault, reading goes on with the part that follows.
    pub fn read(&mut self) -> Result<Seen, Stop> {
        let part = self.runtime.handles.pop().expect("a part is left");
        self.runtime.spend(1)?;
        // SAFETY: a handle is a live value, and so is what the engine returns. Nothing collects
        // between that and the last use of `object`.
        unsafe {
            let value = match word::evaluated(part) {
                Some(value) => value,
                None => self.engine.enter(&mut self.runtime, part)?,
            };
            let object = word::object(value);
            if !word::is_pointer(value) || *object == header::LARGE_INTEGER {
                return Ok(Seen::Integer(integer::with(value, IBig::clone)));
            }
            if *object & KIND_MASK == header::CLOSURE {
                return Ok(Seen::Function);
            }
            let fields = std::slice::from_raw_parts(object.add(1), header::size(*object));
            self.runtime.handles.extend(fields.iter().rev());
            Ok(Seen::Constructor(header::index(*object)))
        }
    }

    /// Passes over the next part, unevaluated, with all that it holds.
    pub fn skip(&mut self) {
        self.runtime.handles.pop();
    }
}
