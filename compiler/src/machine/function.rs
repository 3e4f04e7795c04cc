//! Building functions, and asking about their parts.

use super::*;

impl Function {
    /// A function with one empty block.
    pub fn new(name: Arc<str>, span: Span, parameters: &[Type], results: &[Type]) -> Function {
        let block = Block {
            parameters: (0..parameters.len()).map(Var::new).collect(),
            ..Block::default()
        };
        let (variables, results) = (parameters.into(), results.into());
        Function {
            name,
            span,
            variables,
            results,
            blocks: vec![block],
            ..Function::default()
        }
    }

    pub fn parameters(&self) -> &[Var] {
        &self.blocks[0].parameters
    }

    pub fn parameter_types(&self) -> Vec<Type> {
        self.parameters().iter().map(|&it| self[it]).collect()
    }

    pub fn fresh(&mut self, ty: Type) -> Var {
        self.variables.push(ty);
        Var::new(self.variables.len() - 1)
    }

    pub fn add(&mut self, block: Block) -> Label {
        self.blocks.push(block);
        Label::new(self.blocks.len() - 1)
    }

    pub fn labels(&self) -> impl DoubleEndedIterator<Item = Label> + use<> {
        (0..self.blocks.len()).map(Label::new)
    }

    /// Appends an operation with one result to a block.
    pub fn emit(
        &mut self,
        label: Label,
        ty: Type,
        operation: Operation,
        operands: &[Atom],
    ) -> Atom {
        let result = self.fresh(ty);
        self[label]
            .statements
            .push(Statement::new(&[result], operation, operands));
        Atom::Var(result)
    }

    /// Ends a block with a tail call.
    pub fn tail_call(&mut self, label: Label, operation: Operation, operands: &[Atom]) {
        let results: Vars = self
            .results
            .clone()
            .into_iter()
            .map(|ty| self.fresh(ty))
            .collect();
        self[label]
            .statements
            .push(Statement::new(&results, operation, operands));
        self[label].exit = Exit::returning(&atoms(&results));
    }

    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.blocks.iter().flat_map(|block| &block.statements)
    }

    pub fn statements_mut(&mut self) -> impl Iterator<Item = &mut Statement> {
        self.blocks
            .iter_mut()
            .flat_map(|block| &mut block.statements)
    }

    /// Every operand of a statement or an exit.
    pub fn operands(&self) -> impl Iterator<Item = Atom> {
        self.blocks.iter().flat_map(Block::operands)
    }

    /// How many times each variable is used.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.variables.len()];
        self.operands()
            .filter_map(Atom::variable)
            .for_each(|it| counts[it.index()] += 1);
        counts
    }

    pub fn calls(&self, callee: FunctionId) -> bool {
        self.statements()
            .any(|it| it.operation == Operation::Call(callee))
    }

    /// About how many instructions it takes.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(Block::size).sum()
    }
}

impl Block {
    pub fn ending(exit: Exit) -> Block {
        Block {
            exit,
            ..Block::default()
        }
    }

    pub fn operands(&self) -> impl Iterator<Item = Atom> {
        let statements = self.statements.iter().flat_map(|it| &it.operands);
        statements.chain(&self.exit.operands).copied()
    }

    pub fn is_pure(&self) -> bool {
        self.statements.iter().all(|it| it.operation.is_pure())
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Atom> {
        let statements = self.statements.iter_mut().flat_map(|it| &mut it.operands);
        statements.chain(&mut self.exit.operands)
    }

    /// Every variable that it binds.
    pub fn bound(&self) -> impl Iterator<Item = Var> {
        let results = self.statements.iter().flat_map(|it| &it.results);
        self.parameters.iter().chain(results).copied()
    }

    /// The last statement, if it runs code and the block returns just its results.
    pub fn tail_call(&self) -> Option<&Statement> {
        let last = self.statements.last()?;
        let returned = last.results.iter().map(|&it| Atom::Var(it));
        let is_tail = self.exit.transfer == Transfer::Return
            && last.operation.runs_code()
            && returned.eq(self.exit.operands.iter().copied());
        is_tail.then_some(last)
    }

    pub fn size(&self) -> usize {
        let statements: usize = self
            .statements
            .iter()
            .map(|it| 1 + it.operands.len() / 3)
            .sum();
        statements + self.exit.targets.len().saturating_sub(1)
    }
}

impl Statement {
    pub fn new(results: &[Var], operation: Operation, operands: &[Atom]) -> Statement {
        let (results, operands) = (Vars::from_slice(results), Atoms::from_slice(operands));
        Statement {
            results,
            operation,
            operands,
        }
    }
}

impl Operation {
    /// Whether it may fault or never end.
    pub fn runs_code(self) -> bool {
        matches!(
            self,
            Operation::Call(_) | Operation::Apply | Operation::Force
        )
    }

    /// Whether it can be dropped if its result is unused, or done later.
    pub fn is_pure(self) -> bool {
        use Operation::{CountForced, CountMade, Fill, Mark, Store, Tick};
        !self.runs_code()
            && !matches!(
                self,
                Fill(..) | Store { .. } | Mark(_) | Tick | CountMade | CountForced
            )
    }

    /// The function to which it gives its operands as first arguments.
    pub fn function(self) -> Option<FunctionId> {
        use Operation::{Call, Delay, Fix, Partial};
        match self {
            Partial(id) | Delay(id) | Fix(id) | Call(id) => Some(id),
            _ => None,
        }
    }

    /// The same use of another function.
    pub fn of(self, id: FunctionId) -> Operation {
        match self {
            Operation::Partial(_) => Operation::Partial(id),
            Operation::Delay(_) => Operation::Delay(id),
            Operation::Fix(_) => Operation::Fix(id),
            _ => Operation::Call(id),
        }
    }
}

impl Exit {
    pub fn new(transfer: Transfer, operands: &[Atom], targets: &[Label]) -> Exit {
        Exit {
            transfer,
            operands: Atoms::from_slice(operands),
            targets: targets.into(),
        }
    }

    pub fn returning(results: &[Atom]) -> Exit {
        Exit::new(Transfer::Return, results, &[])
    }

    pub fn jump(target: Label, arguments: &[Atom]) -> Exit {
        Exit::new(Transfer::Jump, arguments, &[target])
    }

    pub fn jump_target(&self) -> Option<Label> {
        (self.transfer == Transfer::Jump).then(|| self.targets[0])
    }
}
