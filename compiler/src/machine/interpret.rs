//! Runs the machine's language as it stands.
//!
//! The state is a stack of frames, the variables of those that are running, and a store. A frame
//! says what to do with the results that come back: go on in a function, update a thunk, or apply
//! them to further arguments.

use std::sync::atomic::Ordering;

use pcf_runtime::Seen;
use pcf_syntax::outcome::{FaultKind, Limit, Limits};

use super::store::{Object, Store, Value, constant};
use super::*;
use crate::Statistics;
use crate::readback::{Halt, Parts};

pub struct Interpreter<'a> {
    program: &'a Program,
    limits: &'a Limits,
    /// Otherwise a result that is not a small integer is [`Halt::Overflow`].
    allows_large: bool,
    store: Store,
    globals: Vec<Value>,
    /// The parts of the result that are still to be read, last first.
    pending: Vec<Value>,
    frames: Vec<Frame<'a>>,
    variables: Vec<Value>,
    /// The results on their way to the top frame.
    results: Vec<Value>,
    fuel: u64,
    thunks_made: u64,
    thunks_forced: u64,
}

enum Frame<'a> {
    Running(Position<'a>),
    Update(Value),
    Apply(Vec<Value>),
}

#[derive(Clone, Copy)]
struct Position<'a> {
    function: &'a Function,
    block: &'a Block,
    /// The next statement. The one before it waits for its results.
    next: usize,
    /// Where the function's variables begin.
    base: usize,
}

impl Parts for Interpreter<'_> {
    fn read(&mut self) -> Result<Seen, Halt> {
        self.frames.clear();
        self.variables.clear();
        self.spend(1)?;
        let part = self.pending.pop().expect("a part is left");
        self.force(part)?;
        while let Some(frame) = self.frames.pop() {
            self.resume(frame)?;
        }
        let (value, program) = (self.results[0], self.program);
        Ok(match (value, self.store.get(value)) {
            (Value::Nullary(id), _) => Seen::Constructor(program.index_of(id) as usize),
            (_, Some(Object::Construct(id, fields))) => {
                self.pending.extend(fields.iter().rev());
                Seen::Constructor(program.index_of(*id) as usize)
            }
            (_, Some(Object::Partial(..))) => Seen::Function,
            _ => Seen::Integer(self.store.integer(value)),
        })
    }

    fn skip(&mut self) {
        self.pending.pop();
    }

    fn count(&self, statistics: &mut Statistics) {
        statistics.bytes_allocated = self.store.bytes_allocated;
        statistics.major_collections = self.store.collections;
        statistics.thunks_made = self.thunks_made;
        statistics.thunks_forced = self.thunks_forced;
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(
        program: &'a Program,
        inputs: &[IBig],
        limits: &'a Limits,
        allows_large: bool,
    ) -> Self {
        let mut store = Store::new(program);
        let mut globals: Vec<_> = inputs
            .iter()
            .map(|it| store.add_integer(it.clone()))
            .collect();
        globals.extend(
            program
                .globals
                .iter()
                .map(|&id| store.add(Object::Thunk(id, Vec::new()))),
        );
        Interpreter {
            program,
            limits,
            allows_large,
            pending: vec![store.add(Object::Thunk(program.main, Vec::new()))],
            store,
            globals,
            frames: Vec::new(),
            variables: Vec::new(),
            results: Vec::new(),
            fuel: limits.fuel.unwrap_or(u64::MAX),
            thunks_made: 0,
            thunks_forced: 0,
        }
    }

    fn resume(&mut self, frame: Frame<'a>) -> Result<(), Halt> {
        match frame {
            Frame::Update(thunk) => {
                *self.store.get(thunk).expect("a thunk is an object") =
                    Object::Evaluated(self.results[0]);
                Ok(())
            }
            Frame::Apply(arguments) => self.apply(self.results[0], arguments),
            Frame::Running(position) => {
                let receivers = match position.next {
                    0 => &position.block.parameters[..],
                    next => &position.block.statements[next - 1].results,
                };
                self.bind(position, receivers);
                self.run(position)
            }
        }
    }

    fn bind(&mut self, position: Position<'a>, receivers: &[Var]) {
        assert_eq!(receivers.len(), self.results.len());
        for (variable, value) in receivers.iter().zip(&self.results) {
            self.variables[position.base + variable.index()] = *value;
        }
    }

    /// Runs a function up to its next call or its return.
    fn run(&mut self, mut at: Position<'a>) -> Result<(), Halt> {
        loop {
            self.collect_if_due()?;
            while let Some(statement) = at.block.statements.get(at.next) {
                at.next += 1;
                let mut operands = self.values(at, &statement.operands);
                if !statement.operation.runs_code() {
                    let value = self.compute(statement.operation, operands)?;
                    statement
                        .results
                        .iter()
                        .for_each(|it| self.variables[at.base + it.index()] = value);
                    continue;
                }
                if at.next == at.block.statements.len() && at.block.tail_call().is_some() {
                    self.variables.truncate(at.base);
                } else {
                    self.frames.push(Frame::Running(at));
                }
                return match statement.operation {
                    Operation::Call(id) => self.call(id, operands),
                    Operation::Force => self.force(operands[0]),
                    _ => self.apply(operands.remove(0), operands),
                };
            }

            let Exit {
                transfer,
                operands,
                targets,
            } = &at.block.exit;
            self.results = self.values(at, operands);
            let taken = match transfer {
                Transfer::Return => {
                    self.variables.truncate(at.base);
                    return Ok(());
                }
                Transfer::Fault(fault) => return Err(Halt::Fault(*fault)),
                Transfer::TooDeep => return Err(Halt::Limit(Limit::Stack)),
                Transfer::Jump => {
                    let target = &at.function[targets[0]];
                    if std::ptr::from_ref(target) <= at.block {
                        self.spend(1)?;
                    }
                    self.bind(at, &target.parameters);
                    0
                }
                _ => self.choose(transfer),
            };
            (at.block, at.next) = (&at.function[targets[taken]], 0);
        }
    }

    fn values(&self, at: Position<'a>, atoms: &[Atom]) -> Vec<Value> {
        let value = |atom: &Atom| match atom {
            Atom::Var(variable) => self.variables[at.base + variable.index()],
            _ => constant(*atom),
        };
        atoms.iter().map(value).collect()
    }

    /// Which target a branch takes. Its operands are in `results`.
    fn choose(&mut self, transfer: &Transfer) -> usize {
        let first = self.results[0];
        let holds = match (transfer, &self.results[..]) {
            (Transfer::If(Comparison::Equal), &[Value::Object(_), second]) => {
                self.store.integer(first) == self.store.integer(second)
            }
            (Transfer::If(Comparison::Equal), &[_, second]) => first == second,
            (Transfer::If(_), &[_, second]) => {
                self.store.integer(first) < self.store.integer(second)
            }
            (Transfer::Switch(cases), _) => {
                let constructor = match (first, self.store.get(first)) {
                    (Value::Nullary(id), _) | (_, Some(&mut Object::Construct(id, _))) => id,
                    other => unreachable!("{other:?} has no constructor"),
                };
                return cases
                    .iter()
                    .position(|&it| it == constructor)
                    .unwrap_or(cases.len());
            }
            _ => self.evaluated(first).is_some(),
        };
        usize::from(!holds)
    }

    fn compute(&mut self, operation: Operation, mut operands: Vec<Value>) -> Result<Value, Halt> {
        Ok(match operation {
            Operation::Arithmetic(operator) => {
                return self.arithmetic(operator, operands[0], operands[1]);
            }
            Operation::Construct(id) | Operation::Open(id) => {
                self.store.add(Object::Construct(id, operands))
            }
            Operation::Field(id, index) | Operation::Fill(id, index) => {
                match self.store.get(operands[0]) {
                    Some(Object::Construct(actual, fields)) if *actual == id => {
                        let field = &mut fields[index as usize];
                        *field = operands.get(1).copied().unwrap_or(*field);
                        *field
                    }
                    other => unreachable!("{other:?} is not built by {id:?}"),
                }
            }
            Operation::Partial(id) => self.store.add(Object::Partial(id, operands)),
            Operation::Delay(id) => {
                self.thunks_made += 1;
                self.store.add(Object::Thunk(id, operands))
            }
            Operation::Fix(id) => {
                let thunk = self.compute(Operation::Delay(id), Vec::new())?;
                operands.push(thunk);
                *self.store.get(thunk).expect("a thunk is an object") = Object::Thunk(id, operands);
                thunk
            }
            Operation::Room => Value::Int(pcf_runtime::room(self.limits.stack)),
            Operation::Global(global) => self.globals[global as usize],
            Operation::Known => self.evaluated(operands[0]).expect("a peek found its value"),
            other => unreachable!("{other:?} belongs to a closed program"),
        })
    }

    fn arithmetic(&mut self, operator: Operator, left: Value, right: Value) -> Result<Value, Halt> {
        let [left, right] = [left, right].map(|it| self.store.integer(it));
        self.spend(Operator::fuel(&left, &right))?;
        if integer::bytes(&left) + integer::bytes(&right) > self.limits.heap / 8 {
            return Err(Halt::Limit(Limit::Heap));
        }
        match self.store.add_integer(operator.on_integers(&left, &right)) {
            Value::Object(_) if !self.allows_large => Err(Halt::Overflow),
            result => Ok(result),
        }
    }

    fn evaluated(&mut self, value: Value) -> Option<Value> {
        match self.store.get(value) {
            Some(Object::Thunk(..) | Object::BlackHole(_)) => None,
            Some(Object::Evaluated(value)) => Some(*value),
            _ => Some(value),
        }
    }

    fn force(&mut self, thunk: Value) -> Result<(), Halt> {
        if let Some(value) = self.evaluated(thunk) {
            self.results = vec![value];
            return Ok(());
        }
        let object = self.store.get(thunk).expect("a thunk is an object");
        let (id, arguments) = match *object {
            Object::Thunk(id, ref arguments) => (id, arguments.clone()),
            Object::BlackHole(id) => {
                let span = self.program[id].span;
                return Err(Halt::Fault(Fault {
                    kind: FaultKind::SelfDependent,
                    span,
                }));
            }
            _ => unreachable!("it has a value"),
        };
        if self.program.shares {
            *object = Object::BlackHole(id);
            self.frames.push(Frame::Update(thunk));
        }
        self.thunks_forced += u64::from(id != self.program.main);
        self.call(id, arguments)
    }

    fn apply(&mut self, closure: Value, arguments: Vec<Value>) -> Result<(), Halt> {
        let Some(&mut Object::Partial(id, ref given)) = self.store.get(closure) else {
            unreachable!("only a closure is applied")
        };
        let mut all = [&given[..], &arguments].concat();
        let arity = self.program[id].parameters().len();
        if all.len() < arity {
            self.results = vec![self.store.add(Object::Partial(id, all))];
            return Ok(());
        }
        if all.len() > arity {
            self.frames.push(Frame::Apply(all.split_off(arity)));
        }
        self.call(id, all)
    }

    fn call(&mut self, id: FunctionId, arguments: Vec<Value>) -> Result<(), Halt> {
        self.spend(1)?;
        let (function, base) = (&self.program[id], self.variables.len());
        self.variables
            .resize(base + function.variables.len(), Value::Int(0));
        self.frames.push(Frame::Running(Position {
            function,
            block: &function.blocks[0],
            next: 0,
            base,
        }));
        self.results = arguments;
        let bytes = size_of_val(&self.frames[..]) + size_of_val(&self.variables[..]);
        if bytes > self.limits.stack {
            Err(Halt::Limit(Limit::Stack))
        } else {
            Ok(())
        }
    }

    fn spend(&mut self, fuel: u64) -> Result<(), Halt> {
        if self
            .limits
            .interrupt
            .as_ref()
            .is_some_and(|flag| flag.load(Ordering::Relaxed))
        {
            return Err(Halt::Limit(Limit::Interrupted));
        }
        self.fuel = self
            .fuel
            .checked_sub(fuel)
            .ok_or(Halt::Limit(Limit::Fuel))?;
        Ok(())
    }

    fn collect_if_due(&mut self) -> Result<(), Halt> {
        if !self.store.is_due() {
            return Ok(());
        }
        let mut roots = [&self.globals[..], &self.pending, &self.variables].concat();
        for frame in &self.frames {
            match frame {
                Frame::Running(_) => {}
                Frame::Update(thunk) => roots.push(*thunk),
                Frame::Apply(arguments) => roots.extend(arguments),
            }
        }
        if self.store.collect(roots, self.limits.heap) {
            Ok(())
        } else {
            Err(Halt::Limit(Limit::Heap))
        }
    }
}
