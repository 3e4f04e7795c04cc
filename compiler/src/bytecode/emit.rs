//! The instructions for each statement and exit of one function.

use pcf_runtime::header::INDIRECTION;
use pcf_runtime::integer::Operator;
use pcf_runtime::word::{self, Word};
use pcf_vm::Instruction::{self, *};
use pcf_vm::Register;

use super::assembler::{Assembler, Place};
use crate::close::{Closed, Constant, Frame, Live, displacement};
use crate::machine::{
    Atom, Block, Comparison, ConstructorId, Exit, Function, FunctionId, Label, Operation,
    Statement, Transfer, Var,
};

/// A switch with up to so many ways tests them in turn. A type that holds a bare closure has no more.
const LONGEST_CHAIN: usize = pcf_runtime::word::CONSTRUCTOR_TAGS.len();

pub fn function(assembler: &mut Assembler, closed: &Closed, id: FunctionId, frame: &Frame) {
    let function = &closed.program[id];
    assembler.define(id.0 as Place);
    let mut emitter = Emitter {
        blocks: assembler.places(function.blocks.len()),
        assembler,
        closed,
        function,
        frame,
        live: Live::new(closed, function, frame),
        following: Label(0),
        scratch: 0,
    };
    let mut falls_in = false;
    for label in function.labels() {
        if !falls_in {
            emitter.assembler.define(emitter.place(label));
        }
        emitter.following = Label(label.0 + 1);
        emitter.live.enter(label);
        falls_in = emitter.block(&function[label]);
    }
}

struct Emitter<'a> {
    assembler: &'a mut Assembler,
    closed: &'a Closed,
    function: &'a Function,
    frame: &'a Frame,
    live: Live<'a>,
    /// The place of the first block.
    blocks: Place,
    /// The block whose code comes next.
    following: Label,
    /// The next register above the frame that may hold a constant.
    scratch: Register,
}

impl Emitter<'_> {
    /// Tells whether the only way into the following block is to run on into it.
    fn block(&mut self, block: &Block) -> bool {
        let (tail, update) = (block.tail_call(), self.update(block));
        let special = tail.iter().len() + 2 * update.iter().len();
        for statement in &block.statements[..block.statements.len() - special] {
            self.scratch = self.shift();
            self.statement(statement);
            self.live.bind(&statement.results);
        }
        self.scratch = self.shift();
        match (tail, update) {
            (Some(call), _) => self.tail_call(call),
            (_, Some(operands)) => {
                let [thunk, from] = self.registers(operands);
                self.push(Update { thunk, from });
            }
            _ => return self.exit(&block.exit),
        }
        false
    }

    /// The thunk and its value, if the block ends by updating the one and returning the other.
    fn update<'b>(&self, block: &'b Block) -> Option<&'b [Atom]> {
        let [.., mark, store] = &block.statements[..] else {
            return None;
        };
        let is_update = mark.operation == Operation::Mark(INDIRECTION)
            && block.exit.transfer == Transfer::Return;
        is_update.then_some(&store.operands)
    }

    fn statement(&mut self, statement: &Statement) {
        let Statement {
            results,
            operation,
            operands,
        } = statement;
        let to = results.first().map_or(0, |&it| self.slot(it));
        if let Operation::Allocate { header, tag } = *operation {
            self.allocate(to, tag, header, operands);
            self.live.consume();
            return;
        }
        self.live.consume();
        let shift = self.shift();
        let instruction = match *operation {
            Operation::Arithmetic(operator) => {
                self.arithmetic(operator, to, operands[0], operands[1])
            }
            Operation::Global(global) => Global {
                to,
                at: self.closed.data.global_offset(global as usize) as u32,
            },
            Operation::Force | Operation::Known => Force {
                to,
                from: self.register(operands[0]),
                shift,
            },
            Operation::Call(id) => {
                let offset = id.0 as Place;
                match self.pass(operands)[..] {
                    [] => Call { to, shift, offset },
                    [argument] => Call1 {
                        to,
                        shift,
                        offset,
                        argument,
                    },
                    [a, b] => Call2 {
                        to,
                        shift,
                        offset,
                        arguments: [a, b],
                    },
                    [a, b, c, ..] => Call3 {
                        to,
                        shift,
                        offset,
                        arguments: [a, b, c],
                    },
                }
            }
            Operation::Apply => {
                let (named, count) = (self.pass(operands), operands.len() as u8 - 1);
                Apply {
                    to,
                    shift,
                    count,
                    closure: named[0],
                    arguments: [named[1], named[named.len() - 1]],
                }
            }
            Operation::Load { tag, field } => Load {
                to,
                object: self.register(operands[0]),
                at: displacement(tag, field),
            },
            Operation::Store { tag, field } => {
                let [object, from] = self.registers(operands);
                Store {
                    object,
                    from,
                    at: displacement(tag, field),
                }
            }
            Operation::Mark(header) => Mark {
                thunk: self.register(operands[0]),
                header,
            },
            Operation::Arity => Arity {
                to,
                closure: self.register(operands[0]),
            },
            Operation::Room => Global {
                to,
                at: std::mem::offset_of!(pcf_runtime::Context, room) as u32,
            },
            Operation::Tick => Tick,
            Operation::CountMade => CountMade,
            Operation::CountForced => CountForced,
            other => unreachable!("{other:?} is not closed"),
        };
        if operation.runs_code()
            || self.closed.allows_large && matches!(operation, Operation::Arithmetic(_))
        {
            let safepoint = self.live.safepoint(&mut self.assembler.safepoints);
            self.assembler.push_with_safepoint(instruction, safepoint);
        } else {
            self.push(instruction);
        }
        for (from, &result) in (shift..).zip(results).skip(1) {
            self.push(Move {
                to: self.slot(result),
                from,
            });
        }
    }

    fn allocate(&mut self, to: Register, tag: u8, header: Word, operands: &[Atom]) {
        let fields: Vec<_> = operands.iter().map(|&it| self.register(it)).collect();
        let instruction = match fields[..] {
            [field] => New1 {
                to,
                tag,
                header,
                field,
            },
            [first, second] => New2 {
                to,
                tag,
                header,
                fields: [first, second],
            },
            _ => New {
                to,
                tag,
                header,
                count: fields.len() as u16,
            },
        };
        let safepoint = self.live.safepoint(&mut self.assembler.safepoints);
        self.assembler.push_with_safepoint(instruction, safepoint);
        for chunk in fields.chunks(7).filter(|_| fields.len() > 2) {
            self.push(Fields(std::array::from_fn(|index| {
                chunk.get(index).map_or(0, |it| *it)
            })));
        }
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        to: Register,
        mut left: Atom,
        mut right: Atom,
    ) -> Instruction {
        if matches!(
            (operator, left),
            (Operator::Add | Operator::Multiply, Atom::Int(_))
        ) {
            (left, right) = (right, left);
        }
        let left = self.register(left);
        if let Atom::Int(integer) = right {
            let word = word::from_small(integer);
            match operator {
                Operator::Add => return AddWord { to, left, word },
                Operator::Subtract if word::SMALL_INTEGERS.contains(&-integer) => {
                    return AddWord {
                        to,
                        left,
                        word: word.wrapping_neg(),
                    };
                }
                Operator::Multiply => return MultiplyWord { to, left, word },
                _ if integer <= 0 => {}
                Operator::Divide if word.is_power_of_two() => return Shift { to, left, word },
                Operator::Remainder if word.is_power_of_two() => return Mask { to, left, word },
                Operator::Divide => return DivideWord { to, left, word },
                Operator::Remainder => return RemainderWord { to, left, word },
                Operator::Subtract => {}
            }
        }
        let right = self.register(right);
        match operator {
            Operator::Add => Add { to, left, right },
            Operator::Subtract => Subtract { to, left, right },
            Operator::Multiply => Multiply { to, left, right },
            Operator::Divide => Divide { to, left, right },
            Operator::Remainder => Remainder { to, left, right },
        }
    }

    /// Gives the registers of the first three operands, and puts the rest in the callee's frame.
    fn pass(&mut self, operands: &[Atom]) -> Vec<Register> {
        for (to, &operand) in (self.shift()..).zip(operands).skip(3) {
            self.copy(to, operand);
        }
        operands
            .iter()
            .take(3)
            .map(|&it| self.register(it))
            .collect()
    }

    fn tail_call(&mut self, call: &Statement) {
        let operands = &call.operands[..];
        let instruction = match call.operation {
            Operation::Force => TailForce {
                from: self.register(operands[0]),
            },
            Operation::Call(id) => {
                self.assign((0..).zip(operands.iter().copied()));
                Jump {
                    offset: id.0 as Place,
                }
            }
            _ => {
                let named = match operands.len() {
                    ..=3 => self.pass(operands),
                    _ => {
                        self.assign((0..).zip(operands.iter().copied()));
                        vec![0, 1, 2]
                    }
                };
                let arguments = [named[1], named[named.len() - 1]];
                TailApply {
                    count: operands.len() as u8 - 1,
                    closure: named[0],
                    arguments,
                }
            }
        };
        self.push(instruction);
    }

    /// Tells the same as [`Self::block`].
    fn exit(&mut self, exit: &Exit) -> bool {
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
                // The test for the following block goes last, so that it fuses with the loads there.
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

    /// Tells whether no instruction was needed.
    fn jump(&mut self, target: Label) -> bool {
        if target != self.following {
            self.push(Jump {
                offset: self.place(target),
            });
        }
        target == self.following
    }

    /// Gives all the registers their atoms at once.
    fn assign(&mut self, pairs: impl Iterator<Item = (Register, Atom)>) {
        let (mut moves, mut constants, mut spare) = (Vec::new(), Vec::new(), self.shift());
        for (to, atom) in pairs {
            spare = spare.max(to + 1);
            match atom {
                Atom::Var(variable) => moves.push((to, self.slot(variable))),
                _ => constants.push((to, atom)),
            }
        }
        self.assembler.shuffle(moves, spare);
        constants
            .into_iter()
            .for_each(|(to, atom)| self.copy(to, atom));
    }

    fn copy(&mut self, to: Register, atom: Atom) {
        self.push(
            match atom.variable().ok_or_else(|| self.closed.constant(atom)) {
                Ok(variable) => Move {
                    to,
                    from: self.slot(variable),
                },
                Err(Constant::Word(word)) => Instruction::Constant { to, word },
                Err(Constant::Address(at)) => Static { to, at: at as u32 },
            },
        );
    }

    fn word(&self, atom: Atom) -> Option<Word> {
        match atom
            .variable()
            .is_none()
            .then(|| self.closed.constant(atom))?
        {
            Constant::Word(word) => Some(word),
            Constant::Address(_) => None,
        }
    }

    fn register(&mut self, atom: Atom) -> Register {
        if let Atom::Var(variable) = atom {
            return self.slot(variable);
        }
        self.copy(self.scratch, atom);
        self.scratch += 1;
        self.scratch - 1
    }

    fn registers(&mut self, atoms: &[Atom]) -> [Register; 2] {
        [0, 1].map(|index| self.register(atoms[index]))
    }

    fn slot(&self, variable: Var) -> Register {
        self.frame.slot(variable) as Register
    }

    /// Where a callee's frame begins: above this one and the link.
    fn shift(&self) -> Register {
        self.frame.size as Register + 1
    }

    fn place(&self, label: Label) -> Place {
        self.blocks + label.0 as Place
    }

    fn push(&mut self, instruction: Instruction) {
        self.assembler.push(instruction);
    }
}
