//! Finds one instruction that does the work of two, since each costs a dispatch.

use pcf_vm::Instruction::{self, *};

use super::assembler::Place;

/// For neighbours, where nothing jumps to the second.
pub fn fuse(first: Instruction, second: Instruction) -> Option<Instruction> {
    Some(match (first, second) {
        (Move { to: a, from: x }, Move { to, from }) => Move2 {
            to: [a, to],
            from: [x, from],
        },
        (
            Move2 {
                to: [a, b],
                from: [x, y],
            },
            Move { to, from },
        ) => Move3 {
            to: [a, b, to],
            from: [x, y, from],
        },
        (Move { to, from }, Jump { offset }) => MoveJump { to, from, offset },
        (Move2 { to, from }, Jump { offset }) => Move2Jump { to, from, offset },
        (
            Load {
                to: a,
                object: x,
                at: p,
            },
            Load { to, object, at },
        ) if x == object && a != object => Load2 {
            to: [a, to],
            object,
            at: [p.try_into().ok()?, at.try_into().ok()?],
        },
        (
            Load2 {
                to: [a, b],
                object: x,
                at: [p, q],
            },
            Load { to, object, at },
        ) if x == object && b != object => Load3 {
            to: [a, b, to],
            object,
            at: [p, q, at.try_into().ok()?],
        },
        (
            UnlessTag {
                value,
                mask,
                tag,
                offset,
            },
            Load { to, object, at },
        ) if value == object => Unpack {
            object,
            mask,
            tag,
            to: [to; 2],
            at: [at.try_into().ok()?; 2],
            offset,
        },
        (
            Unpack {
                object: x,
                mask,
                tag,
                to: [a, b],
                at: [p, q],
                offset,
            },
            Load { to, object, at },
        ) if x == object && (a, p) == (b, q) && a != object => Unpack {
            object,
            mask,
            tag,
            to: [a, to],
            at: [p, at.try_into().ok()?],
            offset,
        },
        _ => return None,
    })
}

/// The branch that jumps just when this one does not, and the place where this one does.
pub fn inverse(branch: Instruction, offset: Place) -> Option<(Instruction, Place)> {
    Some(match branch {
        IfEqual {
            left,
            right,
            offset: exit,
        } => (
            UnlessEqual {
                left,
                right,
                offset,
            },
            exit,
        ),
        UnlessEqual {
            left,
            right,
            offset: exit,
        } => (
            IfEqual {
                left,
                right,
                offset,
            },
            exit,
        ),
        IfLess {
            left,
            right,
            offset: exit,
        } => (
            UnlessLess {
                left,
                right,
                offset,
            },
            exit,
        ),
        UnlessLess {
            left,
            right,
            offset: exit,
        } => (
            IfLess {
                left,
                right,
                offset,
            },
            exit,
        ),
        IfEqualWord {
            left,
            word,
            offset: exit,
        } => (UnlessEqualWord { left, word, offset }, exit),
        UnlessEqualWord {
            left,
            word,
            offset: exit,
        } => (IfEqualWord { left, word, offset }, exit),
        IfLessWord {
            left,
            word,
            offset: exit,
        } => (UnlessLessWord { left, word, offset }, exit),
        UnlessLessWord {
            left,
            word,
            offset: exit,
        } => (IfLessWord { left, word, offset }, exit),
        UnlessTag {
            value,
            mask,
            tag,
            offset: exit,
        } => (
            IfTag {
                value,
                mask,
                tag,
                offset,
            },
            exit,
        ),
        IfTag {
            value,
            mask,
            tag,
            offset: exit,
        } => (
            UnlessTag {
                value,
                mask,
                tag,
                offset,
            },
            exit,
        ),
        Unpack {
            object,
            mask,
            tag,
            to,
            at,
            offset: exit,
        } => (
            UnpackJump {
                object,
                mask,
                tag,
                to,
                at,
                offset,
            },
            exit,
        ),
        _ => return None,
    })
}

/// For an instruction and the one that it jumps to.
pub fn shortcut(mut jump: Instruction, target: Instruction) -> Option<Instruction> {
    Some(match (jump, target) {
        (Jump { .. }, Return { .. } | ReturnWord { .. } | MoveJump { .. } | Move2Jump { .. }) => {
            target
        }
        (_, Jump { offset }) => {
            *jump.offset_mut()? = offset;
            jump
        }
        _ => return None,
    })
}
