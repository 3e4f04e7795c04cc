//! The abstract machine's language. It is the same for all strategies, and says in so many words
//! what is delayed and what is forced.
//!
//! A program is a set of closed, first-order functions. A closure or a thunk is one of them with
//! some of its arguments. A function is a graph of blocks in A-normal form, where each variable is
//! bound once and a block with parameters is a join point. A call whose results are returned at
//! once is a tail call. An evaluated value may stand wherever a lazy one may.
//!
//! Between passes a function is *tidy*: see [`Function::tidy`].

mod check;
mod choice;
mod function;
mod graph;
mod interpret;
mod lift;
mod lower;
mod print;
mod references;
mod store;

use std::ops::{Index, IndexMut, Range};
use std::sync::Arc;

use pcf_runtime::integer::{self, Operator};
use pcf_runtime::word::Word;
use pcf_syntax::outcome::Fault;
use pcf_syntax::{IBig, Span};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use crate::core::{Comparison, ConstructorId, Kind};
pub use check::check;
pub use choice::{MOST_CHEAP_STATEMENTS, MOST_CHOICES};
pub use graph::{Dominators, Substitution};
pub use interpret::Interpreter;
pub use lower::lower;
pub use references::References;

pub type Atoms = SmallVec<[Atom; 3]>;
pub type Vars = SmallVec<[Var; 2]>;

#[derive(Clone)]
pub struct Program {
    /// A function that is no longer used has no blocks.
    pub functions: Vec<Function>,
    pub constructors: Vec<Constructor>,
    pub statics: Statics,
    /// The first globals are the inputs.
    pub inputs: usize,
    /// Each further global is a thunk of one of these.
    pub globals: Vec<FunctionId>,
    pub main: FunctionId,
    /// Whether a thunk keeps its value.
    pub shares: bool,
    /// Whether arguments are delayed.
    pub is_lazy: bool,
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Arc<str>,
    /// All the constructors of its type.
    pub family: Range<u32>,
    pub fields: Vec<Type>,
    pub kind: Kind,
    pub is_printed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub kind: Kind,
    /// Whether it may be a thunk.
    pub lazy: bool,
    /// Whether it stays within ±2⁶¹. Only the last pass of the optimiser sets this.
    pub is_counter: bool,
}

#[derive(Clone, Default)]
pub struct Function {
    pub name: Arc<str>,
    /// Where to point if a thunk of this function needs its own value.
    pub span: Span,
    pub variables: Vec<Type>,
    pub results: SmallVec<[Type; 2]>,
    /// The first block's parameters are the function's, and nothing jumps to it.
    pub blocks: Vec<Block>,
    /// It only prepares a call to another function, and is always inlined.
    pub is_wrapper: bool,
    /// The simplifier would find nothing to do.
    pub is_simplified: bool,
}

#[derive(Clone, Default)]
pub struct Block {
    pub parameters: Vec<Var>,
    pub statements: Vec<Statement>,
    pub exit: Exit,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub results: Vars,
    pub operation: Operation,
    pub operands: Atoms,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// Never faults: a divisor has been tested.
    Arithmetic(Operator),
    Construct(ConstructorId),
    Field(ConstructorId, u32),
    /// A closure: the function with its first arguments.
    Partial(FunctionId),
    /// A thunk: the function with all its arguments.
    Delay(FunctionId),
    /// A thunk that is its own last argument.
    Fix(FunctionId),
    Global(u32),
    Force,
    /// The value of something that [`Transfer::Peek`] found to have one.
    Known,
    Call(FunctionId),
    /// Applies a closure to any number of arguments.
    Apply,
    /// A new object, of which [`Operation::Fill`] will overwrite one field.
    Open(ConstructorId),
    Fill(ConstructorId, u32),
    /// How many frames the stack could hold.
    Room,

    // The rest are found only in a closed program, where they replace all that touches an object.
    Allocate {
        header: Word,
        tag: u8,
    },
    Load {
        tag: u8,
        field: u32,
    },
    Store {
        tag: u8,
        field: u32,
    },
    /// Replaces the header of a thunk.
    Mark(Word),
    /// How many arguments a closure takes.
    Arity,
    /// Spends one unit of fuel.
    Tick,
    CountMade,
    CountForced,
}

#[derive(Clone, Default, PartialEq)]
pub struct Exit {
    pub transfer: Transfer,
    pub operands: Atoms,
    /// Only a jump passes arguments. The target of any other exit has no other way in.
    pub targets: SmallVec<[Label; 2]>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Transfer {
    #[default]
    Return,
    Jump,
    /// To the first target if the comparison holds, else to the second.
    If(Comparison),
    /// To the target of the operand's constructor. One more target may take all the others.
    Switch(Vec<ConstructorId>),
    /// To the first target if forcing the operand would run no code, else to the second.
    Peek,
    Fault(Fault),
    /// Stops the run at the limit of the stack.
    TooDeep,
    /// In a closed program: the operand is a thunk that needs its own value.
    BlackHole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    /// A small integer.
    Int(i64),
    Nullary(ConstructorId),
    Static(StaticId),
}

/// An object that is built before the program runs. It refers only to earlier ones.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Static {
    Large(IBig),
    Construct(ConstructorId, Atoms),
    Partial(FunctionId, Atoms),
}

#[derive(Clone, Default)]
pub struct Statics {
    pub objects: Vec<Static>,
    ids: FxHashMap<Static, StaticId>,
}

crate::index_types!(Var, Label, FunctionId, StaticId);

impl Program {
    pub fn add(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId::new(self.functions.len() - 1)
    }

    /// The functions that are still used.
    pub fn ids(&self) -> Vec<FunctionId> {
        let all = (0..self.functions.len()).map(FunctionId::new);
        all.filter(|&id| !self[id].blocks.is_empty()).collect()
    }

    /// Takes a function out while `change` works on it.
    pub fn change<R>(
        &mut self,
        id: FunctionId,
        change: impl FnOnce(&mut Program, &mut Function) -> R,
    ) -> R {
        let mut function = std::mem::take(&mut self[id]);
        let result = change(self, &mut function);
        self[id] = function;
        result
    }

    pub fn type_of(&self, function: &Function, atom: Atom) -> Type {
        Type::value(match atom {
            Atom::Var(variable) => return function[variable],
            Atom::Int(_) => Kind::Int,
            Atom::Nullary(constructor) => self[constructor].kind,
            Atom::Static(id) => match self[id] {
                Static::Large(_) => Kind::Int,
                Static::Construct(..) => Kind::Data,
                Static::Partial(..) => Kind::Function,
            },
        })
    }

    /// The function whose thunk a global is, unless it is an input.
    pub fn global(&self, global: u32) -> Option<FunctionId> {
        Some(self.globals[(global as usize).checked_sub(self.inputs)?])
    }

    /// Which field a function gives, if all that it does is to take one from a lazy tuple.
    pub fn selected_field(&self, id: FunctionId) -> Option<u32> {
        let [
            Block {
                parameters,
                statements,
                exit,
            },
        ] = &self[id].blocks[..]
        else {
            return None;
        };
        let mut value = atoms(parameters);
        for statement in statements {
            let taken = std::mem::replace(&mut value, atoms(&statement.results));
            (taken == statement.operands).then_some(())?;
        }
        let operations: SmallVec<[_; 4]> =
            statements.iter().take(4).map(|it| it.operation).collect();
        match operations[..] {
            [Operation::Force, Operation::Field(tuple, field)]
            | [
                Operation::Force,
                Operation::Field(tuple, field),
                Operation::Force,
            ] if exit.operands == value
                && self[tuple].family.len() == 1
                && self[tuple].fields.len() > 1 =>
            {
                Some(field)
            }
            _ => None,
        }
    }

    pub fn makes_selector(&self, statement: &Statement) -> bool {
        matches!(statement.operation, Operation::Delay(id) if self.selected_field(id).is_some())
    }

    /// The position of a constructor among those of its type.
    pub fn index_of(&self, constructor: ConstructorId) -> u32 {
        constructor.0 - self[constructor].family.start
    }
}

impl Statics {
    pub fn integer(&mut self, integer: &IBig) -> Atom {
        match integer::small(integer) {
            Some(small) => Atom::Int(small),
            None => self.intern(Static::Large(integer.clone())),
        }
    }

    /// What the operation gives, if that can be built before the program runs.
    pub fn build(&mut self, operation: Operation, operands: &[Atom]) -> Option<Atom> {
        if operands.iter().any(|atom| atom.variable().is_some()) {
            return None;
        }
        match operation {
            Operation::Construct(id) if operands.is_empty() => Some(Atom::Nullary(id)),
            Operation::Construct(id) => Some(self.intern(Static::Construct(id, operands.into()))),
            Operation::Partial(id) => Some(self.intern(Static::Partial(id, operands.into()))),
            _ => None,
        }
    }

    fn intern(&mut self, object: Static) -> Atom {
        Atom::Static(*self.ids.entry(object).or_insert_with_key(|object| {
            self.objects.push(object.clone());
            StaticId::new(self.objects.len() - 1)
        }))
    }
}

impl Static {
    pub fn fields(&self) -> &[Atom] {
        match self {
            Static::Large(_) => &[],
            Static::Construct(_, fields) | Static::Partial(_, fields) => fields,
        }
    }

    /// The operation that would build it from its fields.
    pub fn operation(&self) -> Option<Operation> {
        match self {
            Static::Large(_) => None,
            Static::Construct(id, _) => Some(Operation::Construct(*id)),
            Static::Partial(id, _) => Some(Operation::Partial(*id)),
        }
    }
}

impl Type {
    pub const INT: Type = Type::value(Kind::Int);

    pub const fn new(kind: Kind, lazy: bool) -> Type {
        Type {
            kind,
            lazy,
            is_counter: false,
        }
    }

    pub const fn value(kind: Kind) -> Type {
        Type::new(kind, false)
    }

    pub fn evaluated(self) -> Type {
        Type::value(self.kind)
    }
}

impl Atom {
    pub fn variable(self) -> Option<Var> {
        match self {
            Atom::Var(variable) => Some(variable),
            _ => None,
        }
    }
}

pub fn atoms(variables: &[Var]) -> Atoms {
    variables.iter().map(|&it| Atom::Var(it)).collect()
}

macro_rules! tables {
    ($($owner:ident.$($table:ident).+[$id:ty]: $item:ty,)*) => {$(
        impl Index<$id> for $owner {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$($table).+[id.index()]
            }
        }

        impl IndexMut<$id> for $owner {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$($table).+[id.index()]
            }
        }
    )*};
}

tables! {
    Program.functions[FunctionId]: Function,
    Program.constructors[ConstructorId]: Constructor,
    Program.statics.objects[StaticId]: Static,
    Function.blocks[Label]: Block,
    Function.variables[Var]: Type,
}
