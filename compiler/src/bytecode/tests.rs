//! What the assembler makes of a few instructions.

use pcf_vm::Instruction::*;

use super::assembler::{Assembler, Place};

/// `write` is given three places.
fn assembled(write: impl FnOnce(&mut Assembler, [Place; 3])) -> Vec<String> {
    let mut assembler = Assembler::new(3);
    write(&mut assembler, [0, 1, 2]);
    let code = assembler.finish(&[], false).0.code;
    code.iter().map(|it| format!("{it:?}")).collect()
}

#[test]
fn a_branch_over_a_jump_is_turned_round_unless_the_jump_is_a_target() {
    let code = |is_target| {
        assembled(|assembler, [near, far, between]| {
            assembler.push(IfLess {
                left: 0,
                right: 1,
                offset: near,
            });
            if is_target {
                assembler.define(between);
            }
            assembler.push(Jump { offset: far });
            assembler.define(near);
            assembler.push(Tick);
            assembler.define(far);
            assembler.push(Halt);
        })
    };
    assert_eq!(
        code(false),
        [
            "UnlessLess { left: 0, right: 1, offset: 2 }",
            "Tick",
            "Halt"
        ]
    );
    assert_eq!(
        code(true)[..2],
        [
            "IfLess { left: 0, right: 1, offset: 2 }",
            "Jump { offset: 2 }"
        ]
    );
}

#[test]
fn a_jump_to_a_return_returns_but_a_table_keeps_its_jumps() {
    let code = assembled(|assembler, [first, last, _]| {
        assembler.push(Switch {
            value: 0,
            count: 0,
            integer: 0,
        });
        assembler.push(Jump { offset: last });
        assembler.push(Jump { offset: first });
        assembler.define(first);
        assembler.push(Jump { offset: last });
        assembler.define(last);
        assembler.push(Return { from: 2 });
    });
    assert_eq!(code[1], "Jump { offset: 3 }");
    assert_eq!(code[2..], ["Return { from: 2 }"; 3]);
}
