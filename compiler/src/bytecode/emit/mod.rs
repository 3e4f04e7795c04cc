//! The instructions for the statements of one function.

mod exits;

use pcf_runtime::header::INDIRECTION;
use pcf_runtime::integer::Operator;
use pcf_runtime::word::{self, Word};
use pcf_vm::Instruction::{self, *};
use pcf_vm::Register;

use super::assembler::{Assembler, Place};
use crate::close::{Closed, Constant, Frame, Live, displacement};
use crate::machine::{
    Atom, Block, Function, FunctionId, Label, Operation, Statement, Transfer, Var,
};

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
