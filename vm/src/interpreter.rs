//! The interpreter's loop. It checks nothing, and so runs only what the compiler made.

use std::cmp::Ordering;

use pcf_runtime::header::{self, INDIRECTION};
use pcf_runtime::integer::{self, Operator};
use pcf_runtime::word::{self, WORD_BYTES, Word};
use pcf_runtime::{Data, Engine, Frames, Runtime, Stop};

use crate::lane::Lane;
use crate::{Bytecode, Instruction, Register};

impl Engine for Bytecode {
    unsafe fn install(&self, runtime: &mut Runtime<'_>) {
        let addresses = self
            .entries
            .iter()
            .map(|&start| &raw const self.code[start as usize]);
        // SAFETY: the data has as many entries as the code, by the caller's promise.
        unsafe { runtime.set_entries(addresses.map(|address| address as usize)) };
    }

    unsafe fn enter(&self, runtime: &mut Runtime<'_>, thunk: Word) -> Result<Word, Stop> {
        // SAFETY: by the caller's promise.
        unsafe {
            match self.allows_large {
                true => run::<true>(self, runtime, thunk),
                false => run::<false>(self, runtime, thunk),
            }
        }
    }
}

/// A link holds the place to go on, in bytes from the start of the code, then `shift`, then `to`.
#[inline(always)]
fn link(bytes: usize, shift: Register, to: Register) -> Word {
    bytes as Word | Word::from(shift) << 32 | Word::from(to) << 48
}

#[inline(always)]
fn unlink(link: Word) -> (usize, usize, usize) {
    (
        link as u32 as usize,
        (link >> 32) as u16 as usize,
        (link >> 48) as usize,
    )
}

/// The stack, while the instruction before `next` waits for the collector.
struct Stack<'a> {
    bytecode: &'a Bytecode,
    next: *const Instruction,
    frame: *mut Word,
    bottom: usize,
}

// SAFETY: the compiler gives each safepoint the registers that are live there.
unsafe impl Frames for Stack<'_> {
    fn visit(&self, mut root: impl FnMut(*mut Word)) -> u64 {
        let Bytecode {
            code,
            safepoints,
            safepoint_before,
            ..
        } = self.bytecode;
        let (mut bytes, mut frame) = (self.next as usize - code.as_ptr() as usize, self.frame);
        let mut globals = 0;
        while bytes != 0 {
            let safepoint = safepoint_before[bytes / size_of::<Instruction>()];
            globals |= safepoints.visit(safepoint, frame, &mut root);
            // SAFETY: every frame lies just above its link.
            let (next, shift, _) = unlink(unsafe { *frame.sub(1) });
            (bytes, frame) = (next, frame.wrapping_sub(shift));
        }
        globals
    }

    fn bytes(&self) -> usize {
        self.frame as usize - self.bottom
    }
}

#[cold]
#[inline(never)]
unsafe fn collect(runtime: &mut Runtime<'_>, bytes: usize, stack: Stack<'_>) -> Result<(), Stop> {
    // SAFETY: `stack` describes the running code.
    unsafe { runtime.collect(bytes, &stack) }
}

#[inline(never)]
unsafe fn large_arithmetic(
    runtime: &mut Runtime<'_>,
    operator: Operator,
    operands: [Word; 2],
    stack: Stack<'_>,
) -> Result<Word, Stop> {
    // SAFETY: as in `collect`; the operands come from live registers.
    unsafe { runtime.arithmetic(operator, operands[0], operands[1], &stack) }
}

#[inline(always)]
unsafe fn compare<const LARGE: bool>(left: Word, right: Word, wanted: Ordering) -> bool {
    if LARGE && word::is_pointer(left | right) {
        // SAFETY: the caller gives integers.
        return unsafe { integer::compare(left, right) } == wanted;
    }
    if wanted == Ordering::Equal {
        left == right
    } else {
        (left as i64) < right as i64
    }
}

/// # Safety
/// As for [`Engine::enter`].
unsafe fn run<const LARGE: bool>(
    bytecode: &Bytecode,
    runtime: &mut Runtime<'_>,
    thunk: Word,
) -> Result<Word, Stop> {
    use Instruction::*;
    let (code, context) = (bytecode.code.as_ptr(), runtime.context());
    let bottom = runtime.stack().start;
    let limit = bottom + runtime.stack_bytes();
    let mut frame = bottom as *mut Word;
    let mut pc = code;
    let mut lane;

    // SAFETY: the compiler's code names only registers of its frame, which the stack's margin
    // holds; it jumps only to instructions; and its types make each word what its use expects.
    unsafe {
        macro_rules! r {
            ($register:expr) => {
                *frame.add($register as usize)
            };
        }
        macro_rules! field {
            ($object:expr, $at:expr) => {
                *($object.wrapping_add($at as i64 as Word) as *mut Word)
            };
        }
        macro_rules! stack {
            () => {
                Stack {
                    bytecode,
                    next: pc.add(1),
                    frame,
                    bottom,
                }
            };
        }
        macro_rules! entry {
            ($entry:expr) => {
                *context
                    .byte_add(Data::entry_offset($entry))
                    .cast::<*const Instruction>()
            };
        }
        macro_rules! next {
            ($($effect:expr),*) => {{ $($effect;)* pc = pc.add(1); }};
        }
        macro_rules! load {
            ($($effect:expr),*) => { next!($($effect,)* lane = Lane::Load) };
        }
        macro_rules! jump {
            ($offset:expr) => {
                (pc, lane) = (pc.offset($offset as isize), Lane::Jump)
            };
        }
        // The hint keeps this a branch. As a conditional move it would stall the next fetch.
        macro_rules! jump_if {
            ($condition:expr, $offset:expr) => {
                if $condition {
                    (pc, lane) = (pc.offset($offset as isize), Lane::Taken);
                    std::arch::asm!("", options(nomem, nostack, preserves_flags));
                } else {
                    (pc, lane) = (pc.add(1), Lane::NotTaken);
                }
            };
        }
        macro_rules! arithmetic {
            ($operator:ident, $to:expr, $left:expr, $right:expr, $quick:expr) => {{
                let operands = [r!($left), $right];
                let is_small = !LARGE || !word::is_pointer(operands[0] | operands[1]);
                let result = match is_small.then(|| $quick(operands[0], operands[1])).flatten() {
                    Some(result) => result,
                    None if LARGE => {
                        large_arithmetic(runtime, Operator::$operator, operands, stack!())?
                    }
                    None => return Err(Stop::Overflow),
                };
                next!(r!($to) = result, lane = Lane::Arithmetic)
            }};
            ($operator:ident, $to:expr, $left:expr, $right:expr) => {
                arithmetic!($operator, $to, $left, $right, |l, r| Operator::$operator
                    .on_words(l, r))
            };
        }
        macro_rules! allocate {
            ($header:expr, $fields:expr) => {{
                let bytes = (1 + $fields) * WORD_BYTES;
                if (*context).next + bytes > (*context).end {
                    collect(runtime, bytes, stack!())?;
                }
                let object = (*context).next as *mut Word;
                (*context).next += bytes;
                (*object, lane) = ($header, Lane::Allocation);
                object
            }};
        }
        macro_rules! store {
            ($slot:expr, $value:expr) => {{
                let (slot, value): (*mut Word, Word) = ($slot, $value);
                *slot = value;
                if (slot as usize).wrapping_sub((*context).young_start) >= (*context).young_bytes {
                    runtime.remember(slot);
                }
            }};
        }
        macro_rules! push_frame {
            ($to:expr, $shift:expr, [$($argument:expr),*]) => {{
                let arguments: [Word; _] = [$($argument),*];
                (frame, lane) = (frame.add($shift as usize), Lane::Call);
                if frame as usize > limit {
                    std::hint::cold_path();
                    return Err(Stop::Stack);
                }
                *frame.sub(1) = link(pc.add(1) as usize - code as usize, $shift, $to);
                frame.cast::<[Word; _]>().write(arguments);
            }};
        }
        macro_rules! call {
            ($to:expr, $shift:expr, $offset:expr, $arguments:tt) => {{
                push_frame!($to, $shift, $arguments);
                pc = pc.offset($offset as isize);
            }};
        }
        // Most entries begin by loading from their object. Doing that here saves a dispatch.
        macro_rules! load_captures {
            ($object:expr) => {
                if let Load { to, object: 0, at } = *pc {
                    next!(r!(to) = field!($object, at));
                } else if let Load2 {
                    ref to,
                    object: 0,
                    ref at,
                } = *pc
                {
                    next!((0..2).for_each(|it| r!(to[it]) = field!($object, at[it])));
                }
            };
        }
        // A closure of another arity goes to the stub for this many arguments.
        macro_rules! apply {
            ($closure:expr, $count:expr) => {{
                let (header, count) = (*word::object($closure), $count as usize);
                if header::arity(header) == count {
                    pc = entry!(header::entry(header));
                    load_captures!($closure);
                } else {
                    std::hint::cold_path();
                    pc = entry!(count);
                }
            }};
        }
        macro_rules! give {
            ($value:expr) => {{
                let value: Word = $value;
                let (bytes, shift, to) = unlink(*frame.sub(1));
                (pc, frame) = (code.byte_add(bytes), frame.sub(shift));
                (r!(to), lane) = (value, Lane::Return);
            }};
        }

        frame = frame.add(2);
        (*frame.sub(1), r!(0)) = (link(0, 2, 0), thunk);
        pc = pc.with_addr(entry!(header::entry(*word::object(thunk))) as usize);
        loop {
            lane = Lane::Other;
            match *pc {
                Halt => return Ok(r!(0)),
                Move { to, from } => next!(r!(to) = r!(from)),
                Move2 { ref to, ref from } => {
                    next!(r!(to[0]) = r!(from[0]), r!(to[1]) = r!(from[1]))
                }
                Move3 { ref to, ref from } => {
                    next!((0..3).for_each(|it| r!(to[it]) = r!(from[it])))
                }
                Constant { to, word } => next!(r!(to) = word),
                Static { to, at } => next!(r!(to) = context as Word + Word::from(at)),
                Global { to, at } => load!(r!(to) = field!(context as Word, at)),

                Add { to, left, right } => arithmetic!(Add, to, left, r!(right)),
                Subtract { to, left, right } => arithmetic!(Subtract, to, left, r!(right)),
                Multiply { to, left, right } => arithmetic!(Multiply, to, left, r!(right)),
                Divide { to, left, right } => arithmetic!(Divide, to, left, r!(right)),
                Remainder { to, left, right } => arithmetic!(Remainder, to, left, r!(right)),
                AddWord { to, left, word } => arithmetic!(Add, to, left, word),
                MultiplyWord { to, left, word } => arithmetic!(Multiply, to, left, word),
                DivideWord { to, left, word } => arithmetic!(Divide, to, left, word),
                RemainderWord { to, left, word } => arithmetic!(Remainder, to, left, word),
                Shift { to, left, word } => {
                    arithmetic!(Divide, to, left, word, |left: Word, power: Word| {
                        Some(word::from_small(left as i64 >> power.trailing_zeros()))
                    })
                }
                Mask { to, left, word } => {
                    arithmetic!(Remainder, to, left, word, |left: Word, power: Word| Some(
                        left & (power - 1)
                    ))
                }

                Jump { offset } => jump!(offset),
                MoveJump { to, from, offset } => {
                    r!(to) = r!(from);
                    jump!(offset)
                }
                Move2Jump {
                    ref to,
                    ref from,
                    offset,
                } => {
                    (0..2).for_each(|it| r!(to[it]) = r!(from[it]));
                    jump!(offset);
                }
                IfEqual {
                    left,
                    right,
                    offset,
                } => jump_if!(
                    compare::<LARGE>(r!(left), r!(right), Ordering::Equal),
                    offset
                ),
                UnlessEqual {
                    left,
                    right,
                    offset,
                } => jump_if!(
                    !compare::<LARGE>(r!(left), r!(right), Ordering::Equal),
                    offset
                ),
                IfLess {
                    left,
                    right,
                    offset,
                } => jump_if!(
                    compare::<LARGE>(r!(left), r!(right), Ordering::Less),
                    offset
                ),
                UnlessLess {
                    left,
                    right,
                    offset,
                } => jump_if!(
                    !compare::<LARGE>(r!(left), r!(right), Ordering::Less),
                    offset
                ),
                IfEqualWord { left, word, offset } => jump_if!(r!(left) == word, offset),
                UnlessEqualWord { left, word, offset } => jump_if!(r!(left) != word, offset),
                IfLessWord { left, word, offset } => {
                    jump_if!(compare::<LARGE>(r!(left), word, Ordering::Less), offset)
                }
                UnlessLessWord { left, word, offset } => {
                    jump_if!(!compare::<LARGE>(r!(left), word, Ordering::Less), offset)
                }
                IfPending { value, offset } => {
                    jump_if!(word::evaluated(r!(value)).is_none(), offset)
                }
                IfTag {
                    value,
                    mask,
                    tag,
                    offset,
                } => jump_if!(r!(value) as u8 & mask == tag, offset),
                UnlessTag {
                    value,
                    mask,
                    tag,
                    offset,
                } => jump_if!(r!(value) as u8 & mask != tag, offset),
                UnlessIndex {
                    value,
                    index,
                    offset,
                } => {
                    let value = r!(value);
                    jump_if!(
                        !word::is_pointer(value)
                            || header::index(*word::object(value)) != index as usize,
                        offset
                    )
                }
                Switch {
                    value,
                    count,
                    integer,
                } => {
                    let index = match r!(value) {
                        object if word::is_pointer(object) => header::index(*word::object(object)),
                        immediate if integer == u32::MAX => word::to_small(immediate) as usize,
                        _ => integer as usize,
                    };
                    pc = pc.add(1 + index.min(count as usize));
                    let Jump { offset } = *pc else {
                        std::hint::unreachable_unchecked()
                    };
                    jump!(offset);
                }
                Unpack {
                    object,
                    mask,
                    tag,
                    ref to,
                    ref at,
                    offset,
                } => match r!(object) {
                    object if object as u8 & mask == tag => {
                        load!((0..2).for_each(|it| r!(to[it]) = field!(object, at[it])))
                    }
                    _ => jump!(offset),
                },
                UnpackJump {
                    object,
                    mask,
                    tag,
                    ref to,
                    ref at,
                    offset,
                } => match r!(object) {
                    object if object as u8 & mask == tag => {
                        (0..2).for_each(|it| r!(to[it]) = field!(object, at[it]));
                        jump!(offset);
                    }
                    _ => next!(),
                },

                Load { to, object, at } => load!(r!(to) = field!(r!(object), at)),
                Load2 {
                    ref to,
                    object,
                    ref at,
                } => {
                    let object = r!(object);
                    load!((0..2).for_each(|it| r!(to[it]) = field!(object, at[it])))
                }
                Load3 {
                    ref to,
                    object,
                    ref at,
                } => {
                    let object = r!(object);
                    load!((0..3).for_each(|it| r!(to[it]) = field!(object, at[it])))
                }
                Store { object, from, at } => {
                    next!(store!(&raw mut field!(r!(object), at), r!(from)))
                }
                Mark { thunk, header } => next!(*word::object(r!(thunk)) = header),
                Update { thunk, from } => {
                    *word::object(r!(thunk)) = INDIRECTION;
                    store!(word::object(r!(thunk)).add(1), r!(from));
                    give!(r!(from));
                }
                Arity { to, closure } => {
                    next!(
                        r!(to) = word::from_small(header::arity(*word::object(r!(closure))) as i64)
                    )
                }
                New1 {
                    to,
                    tag,
                    header,
                    field,
                } => {
                    let object = allocate!(header, 1);
                    next!(
                        *object.add(1) = r!(field),
                        r!(to) = object as Word + Word::from(tag)
                    )
                }
                New2 {
                    to,
                    tag,
                    header,
                    ref fields,
                } => {
                    let object = allocate!(header, 2);
                    (0..2).for_each(|it| *object.add(1 + it) = r!(fields[it]));
                    next!(r!(to) = object as Word + Word::from(tag))
                }
                New {
                    to,
                    tag,
                    header,
                    count,
                } => {
                    let object = allocate!(header, count as usize);
                    let (mut field, last) = (object, object.add(count as usize));
                    'fields: loop {
                        pc = pc.add(1);
                        let Fields(registers) = &*pc else {
                            std::hint::unreachable_unchecked()
                        };
                        for &register in registers {
                            field = field.add(1);
                            *field = r!(register);
                            if field == last {
                                break 'fields;
                            }
                        }
                    }
                    next!(r!(to) = object as Word + Word::from(tag))
                }
                Fields(_) => std::hint::unreachable_unchecked(),

                Call { to, shift, offset } => call!(to, shift, offset, []),
                Call1 {
                    to,
                    shift,
                    offset,
                    argument,
                } => call!(to, shift, offset, [r!(argument)]),
                Call2 {
                    to,
                    shift,
                    offset,
                    arguments: [a, b],
                } => call!(to, shift, offset, [r!(a), r!(b)]),
                Call3 {
                    to,
                    shift,
                    offset,
                    arguments: [a, b, c],
                } => call!(to, shift, offset, [r!(a), r!(b), r!(c)]),
                Apply {
                    to,
                    shift,
                    count,
                    closure,
                    arguments: [a, b],
                } => {
                    let closure = r!(closure);
                    push_frame!(to, shift, [closure, r!(a), r!(b)]);
                    apply!(closure, count);
                }
                TailApply {
                    count,
                    closure,
                    arguments: [a, b],
                } => {
                    let closure = r!(closure);
                    (r!(0), r!(1), r!(2)) = (closure, r!(a), r!(b));
                    apply!(closure, count);
                }
                Force { to, from, shift } => match word::evaluated(r!(from)) {
                    Some(value) => next!(r!(to) = value),
                    None => {
                        let thunk = r!(from);
                        push_frame!(to, shift, [thunk]);
                        pc = entry!(header::entry(*word::object(thunk)));
                        load_captures!(thunk);
                    }
                },
                TailForce { from } => match word::evaluated(r!(from)) {
                    Some(value) => give!(value),
                    None => {
                        r!(0) = r!(from);
                        pc = entry!(header::entry(*word::object(r!(0))));
                    }
                },
                Return { from } => give!(r!(from)),
                ReturnWord { word } => give!(word),

                Fault { site } => return Err(Stop::Fault(site)),
                BlackHole { thunk } => {
                    return Err(Stop::Fault(header::site(*word::object(r!(thunk)))));
                }
                TooDeep => return Err(Stop::Stack),
                Tick => next!(runtime.spend(1)?),
                CountMade => next!((*context).thunks_made += 1),
                CountForced => next!((*context).thunks_forced += 1),
            }
            lane.pass();
        }
    }
}
