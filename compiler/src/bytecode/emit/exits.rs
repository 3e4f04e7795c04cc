//! The instructions for the exits of blocks. Each method tells whether the only way into the
//! following block is to run on into it.

use pcf_runtime::word;
use pcf_vm::Instruction::{self, *};
use pcf_vm::Register;

use super::Emitter;
use crate::bytecode::assembler::Place;
use crate::close::Closed;
use crate::machine::{Atom, Comparison, ConstructorId, Exit, Label, Transfer};

/// A switch with up to so many ways tests them in turn. A type that holds a bare closure has no
/// more.
const LONGEST_CHAIN: usize = pcf_runtime::word::CONSTRUCTOR_TAGS.len();

impl Emitter<'_> {
    pub(super) fn exit(&mut self, exit: &Exit) -> bool {
        let Exit {
            transfer,
            operands,
            targets,
        } = exit;
        let instruction = match transfer {
            Transfer::Return => match (self.word(operands[0]), operands.len()) {
                (Some(word), 1) => ReturnWord { word },
                (None, 1) => Return {
                    from: self.register(operands[0]),
                },
                _ => {
                    self.assign((0..).zip(operands.iter().copied()));
                    Return { from: 0 }
                }
            },
            Transfer::Jump => {
                let (frame, pairs) = (
                    self.frame,
                    self.function[targets[0]].parameters.iter().zip(operands),
                );
                let used = pairs.filter(|pair| frame.is_used(*pair.0));
                self.assign(
                    used.map(|(&parameter, &atom)| (frame.slot(parameter) as Register, atom)),
                );
                if targets[0] < self.following {
                    // The way of the test that leads to this block is the one that repeats.
                    let head = &self.function[targets[0]].exit.targets;
                    let last = head.iter().filter(|&&it| it < self.following).max();
                    self.assembler.repeat(
                        self.place(targets[0]),
                        last != Some(&Label(targets[0].0 + 1)),
                    );
                } else {
                    self.jump(targets[0]);
                }
                return false;
            }
            Transfer::If(comparison) => {
                return self.compare(
                    *comparison,
                    operands[0],
                    operands[1],
                    [targets[0], targets[1]],
                );
            }
            Transfer::Switch(cases) => return self.switch(operands[0], cases, targets),
            Transfer::Peek => {
                let value = self.register(operands[0]);
                self.push(IfPending {
                    value,
                    offset: self.place(targets[1]),
                });
                return self.jump(targets[0]);
            }
            Transfer::Fault(fault) => Fault {
                site: self.closed.sites.number(*fault),
            },
            Transfer::TooDeep => TooDeep,
            Transfer::BlackHole => BlackHole {
                thunk: self.register(operands[0]),
            },
        };
        self.push(instruction);
        false
    }

    fn compare(
        &mut self,
        comparison: Comparison,
        left: Atom,
        right: Atom,
        targets: [Label; 2],
    ) -> bool {
        match (comparison, left, right) {
            (Comparison::Equal, Atom::Int(_), Atom::Var(_)) => {
                return self.compare(comparison, right, left, targets);
            }
            // `3 < x` is the opposite of `x < 4`.
            (Comparison::Less, Atom::Int(bound), Atom::Var(_))
                if word::SMALL_INTEGERS.contains(&(bound + 1)) =>
            {
                return self.compare(
                    comparison,
                    right,
                    Atom::Int(bound + 1),
                    [targets[1], targets[0]],
                );
            }
            _ => {}
        }
        let jumps_if = targets[0] != self.following;
        let (left, offset) = (
            self.register(left),
            self.place(targets[usize::from(!jumps_if)]),
        );
        let is_equal = comparison == Comparison::Equal;
        let instruction = match self.word(right) {
            Some(word) => match (is_equal, jumps_if) {
                (true, true) => IfEqualWord { left, word, offset },
                (true, false) => UnlessEqualWord { left, word, offset },
                (false, true) => IfLessWord { left, word, offset },
                (false, false) => UnlessLessWord { left, word, offset },
            },
            None => match (is_equal, jumps_if, self.register(right)) {
                (true, true, right) => IfEqual {
                    left,
                    right,
                    offset,
                },
                (true, false, right) => UnlessEqual {
                    left,
                    right,
                    offset,
                },
                (false, true, right) => IfLess {
                    left,
                    right,
                    offset,
                },
                (false, false, right) => UnlessLess {
                    left,
                    right,
                    offset,
                },
            },
        };
        self.push(instruction);
        self.jump(targets[usize::from(jumps_if)])
    }

    fn switch(&mut self, atom: Atom, cases: &[ConstructorId], targets: &[Label]) -> bool {
        let Closed {
            program, layouts, ..
        } = self.closed;
        let (value, family) = (self.register(atom), program[cases[0]].family.clone());
        if targets.len() <= LONGEST_CHAIN {
            let mut arms: Vec<_> = cases.iter().copied().zip(targets.iter().copied()).collect();
            let otherwise = if arms.len() < targets.len() {
                targets[arms.len()]
            } else {
                // The test for the following block goes last, so that it fuses with the loads
                // there.
                arms.remove(
                    arms.iter()
                        .rposition(|it| it.1 != self.following)
                        .unwrap_or(0),
                )
                .1
            };
            arms.sort_by_key(|it| it.1 == self.following);
            let (last, target) = arms.pop().expect("a switch has two ways");
            for (id, target) in arms {
                let next = self.assembler.places(1);
                self.push(self.unless(value, id, next));
                self.push(Jump {
                    offset: self.place(target),
                });
                self.assembler.define(next);
            }
            self.push(self.unless(value, last, self.place(otherwise)));
            return self.jump(target);
        }
        let is_integer = |&id: &u32| layouts[id as usize].is_transparent;
        let integer = family
            .clone()
            .find(is_integer)
            .map_or(u32::MAX, |id| id - family.start);
        let count = cases
            .iter()
            .map(|&it| program.index_of(it) + 1)
            .max()
            .unwrap_or(0);
        let mut table = vec![targets[targets.len() - 1]; count as usize + 1];
        cases
            .iter()
            .zip(targets)
            .for_each(|(&id, &target)| table[program.index_of(id) as usize] = target);
        self.push(Switch {
            value,
            count,
            integer,
        });
        table.into_iter().for_each(|target| {
            self.push(Jump {
                offset: self.place(target),
            })
        });
        false
    }

    /// A jump that is taken unless the constructor built the value.
    fn unless(&self, value: Register, id: ConstructorId, offset: Place) -> Instruction {
        let (layout, index) = (
            self.closed.layouts[id.index()],
            self.closed.program.index_of(id),
        );
        match layout.tag {
            0 if layout.is_transparent => UnlessTag {
                value,
                mask: 1,
                tag: 0,
                offset,
            },
            0 => UnlessEqualWord {
                left: value,
                word: word::from_small(index.into()),
                offset,
            },
            _ if layout.shares_tag => UnlessIndex {
                value,
                index,
                offset,
            },
            tag => UnlessTag {
                value,
                mask: word::TAG_MASK as u8,
                tag,
                offset,
            },
        }
    }

    fn jump(&mut self, target: Label) -> bool {
        if target != self.following {
            self.push(Jump {
                offset: self.place(target),
            });
        }
        target == self.following
    }
}
