//! The instruction set.
//!
//! A `word` is a value as it lies in a register. An `at` is a distance in bytes: from a tagged
//! pointer to a field, or from the context to a global or a static object. A callee's frame begins
//! `shift` registers above the caller's.

use pcf_runtime::word::Word;

pub type Register = u16;
/// Counted in instructions, from the one that holds it.
pub type Offset = i32;

type R = Register;

#[rustfmt::skip]
#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    /// Ends the run with register 0.
    Halt,
    /// `to = from`
    Move { to: R, from: R },
    /// Two moves, in order.
    Move2 { to: [R; 2], from: [R; 2] },
    /// Three moves, in order.
    Move3 { to: [R; 3], from: [R; 3] },
    /// `to = word`
    Constant { to: R, word: Word },
    /// `to` = the address of a static object
    Static { to: R, at: u32 },
    /// `to` = a global
    Global { to: R, at: u32 },

    /// `to = left + right`
    Add { to: R, left: R, right: R },
    /// `to = left - right`
    Subtract { to: R, left: R, right: R },
    /// `to = left * right`
    Multiply { to: R, left: R, right: R },
    /// `to = left / right`, where `right` is not 0
    Divide { to: R, left: R, right: R },
    /// `to = left % right`, where `right` is not 0
    Remainder { to: R, left: R, right: R },
    /// `to = left + word`
    AddWord { to: R, left: R, word: Word },
    /// `to = left * word`
    MultiplyWord { to: R, left: R, word: Word },
    /// `to = left / word`, where `word` is positive
    DivideWord { to: R, left: R, word: Word },
    /// `to = left % word`, where `word` is positive
    RemainderWord { to: R, left: R, word: Word },
    /// `to = left / word`, where `word` is a power of two
    Shift { to: R, left: R, word: Word },
    /// `to = left % word`, where `word` is a power of two
    Mask { to: R, left: R, word: Word },

    /// Jumps.
    Jump { offset: Offset },
    /// Moves, and jumps.
    MoveJump { to: R, from: R, offset: Offset },
    /// Makes two moves, and jumps.
    Move2Jump { to: [R; 2], from: [R; 2], offset: Offset },
    /// Jumps if `left == right`.
    IfEqual { left: R, right: R, offset: Offset },
    /// Jumps if `left != right`.
    UnlessEqual { left: R, right: R, offset: Offset },
    /// Jumps if `left < right`.
    IfLess { left: R, right: R, offset: Offset },
    /// Jumps if `left >= right`.
    UnlessLess { left: R, right: R, offset: Offset },
    /// Jumps if `left == word`.
    IfEqualWord { left: R, word: Word, offset: Offset },
    /// Jumps if `left != word`.
    UnlessEqualWord { left: R, word: Word, offset: Offset },
    /// Jumps if `left < word`.
    IfLessWord { left: R, word: Word, offset: Offset },
    /// Jumps if `left >= word`.
    UnlessLessWord { left: R, word: Word, offset: Offset },
    /// Jumps if forcing `value` would run code.
    IfPending { value: R, offset: Offset },
    /// Jumps if `value & mask == tag`.
    IfTag { value: R, mask: u8, tag: u8, offset: Offset },
    /// Jumps unless `value & mask == tag`.
    UnlessTag { value: R, mask: u8, tag: u8, offset: Offset },
    /// Jumps unless `value` points to the constructor with this index.
    UnlessIndex { value: R, index: u32, offset: Offset },
    /// Takes the `Jump` among the next `count + 1` that the constructor's index picks, or the last.
    /// Any word that is no pointer has the index `integer`, unless that is `u32::MAX`.
    Switch { value: R, count: u32, integer: u32 },
    /// Loads two fields if `object & mask == tag`, and else jumps.
    Unpack { object: R, mask: u8, tag: u8, to: [R; 2], at: [i8; 2], offset: Offset },
    /// Loads two fields and jumps if `object & mask == tag`.
    UnpackJump { object: R, mask: u8, tag: u8, to: [R; 2], at: [i8; 2], offset: Offset },

    /// `to` = a field
    Load { to: R, object: R, at: i32 },
    /// Loads two fields.
    Load2 { to: [R; 2], object: R, at: [i16; 2] },
    /// Loads three fields.
    Load3 { to: [R; 3], object: R, at: [i16; 3] },
    /// Writes a field, with the write barrier.
    Store { object: R, from: R, at: i32 },
    /// Replaces a thunk's header.
    Mark { thunk: R, header: Word },
    /// Makes a thunk an indirection to `from`, and returns that.
    Update { thunk: R, from: R },
    /// `to` = the arity of a closure
    Arity { to: R, closure: R },
    /// `to` = a new object with one field
    New1 { to: R, tag: u8, header: Word, field: R },
    /// `to` = a new object with two fields
    New2 { to: R, tag: u8, header: Word, fields: [R; 2] },
    /// `to` = a new object, whose fields are named by the `Fields` that follow
    New { to: R, tag: u8, header: Word, count: u16 },
    /// Never run.
    Fields([R; 7]),

    /// Calls, with the arguments already in the callee's frame.
    Call { to: R, shift: R, offset: Offset },
    /// Calls with one argument.
    Call1 { to: R, shift: R, offset: Offset, argument: R },
    /// Calls with two arguments.
    Call2 { to: R, shift: R, offset: Offset, arguments: [R; 2] },
    /// Calls with three arguments, and any more already in the callee's frame.
    Call3 { to: R, shift: R, offset: Offset, arguments: [R; 3] },
    /// Applies a closure to `count` arguments. The first two are named, the rest in place.
    Apply { to: R, shift: R, count: u8, closure: R, arguments: [R; 2] },
    /// As `Apply`, in this frame.
    TailApply { count: u8, closure: R, arguments: [R; 2] },
    /// `to` = the value of `from`
    Force { to: R, from: R, shift: R },
    /// Returns the value of `from`.
    TailForce { from: R },
    /// Returns. Any further results are in registers 1, 2 and so on.
    Return { from: R },
    /// Returns `word`.
    ReturnWord { word: Word },

    /// Stops with the fault at a site.
    Fault { site: u32 },
    /// Stops with the fault in the header of a black hole.
    BlackHole { thunk: R },
    /// Stops at the limit of the stack.
    TooDeep,
    /// Spends one unit of fuel.
    Tick,
    /// Counts a thunk that is made.
    CountMade,
    /// Counts a thunk that is forced.
    CountForced,
}

const _: () = assert!(size_of::<Instruction>() == 16);

impl Instruction {
    /// Where it jumps or calls.
    pub fn offset_mut(&mut self) -> Option<&mut Offset> {
        use Instruction::*;
        match self {
            Jump { offset }
            | MoveJump { offset, .. }
            | Move2Jump { offset, .. }
            | IfEqual { offset, .. }
            | UnlessEqual { offset, .. }
            | IfLess { offset, .. }
            | UnlessLess { offset, .. }
            | IfEqualWord { offset, .. }
            | UnlessEqualWord { offset, .. }
            | IfLessWord { offset, .. }
            | UnlessLessWord { offset, .. }
            | IfPending { offset, .. }
            | IfTag { offset, .. }
            | UnlessTag { offset, .. }
            | UnlessIndex { offset, .. }
            | UnpackJump { offset, .. }
            | Unpack { offset, .. }
            | Call { offset, .. }
            | Call1 { offset, .. }
            | Call2 { offset, .. }
            | Call3 { offset, .. } => Some(offset),
            _ => None,
        }
    }
}
