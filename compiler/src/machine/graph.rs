//! The graph of a function's blocks: dominators, the normal form, and copying.

use super::{Atom, Block, Exit, Function, Label, Transfer, Var};

/// Replaces variables by atoms, which may be replaced in their turn.
pub struct Substitution(Vec<Option<Atom>>);

impl Substitution {
    pub fn new(function: &Function) -> Substitution {
        Substitution(vec![None; function.variables.len()])
    }

    pub fn set(&mut self, variable: Var, atom: Atom) {
        if self.0.len() <= variable.index() {
            self.0.resize(variable.index() + 1, None);
        }
        self.0[variable.index()] = Some(self.get(atom));
    }

    pub fn get(&self, mut atom: Atom) -> Atom {
        while let Some(&Some(next)) = atom.variable().and_then(|it| self.0.get(it.index())) {
            atom = next;
        }
        atom
    }

    pub fn apply(&self, blocks: &mut [Block]) {
        for atom in blocks.iter_mut().flat_map(Block::operands_mut) {
            *atom = self.get(*atom);
        }
    }
}

/// The dominator tree of a function whose forward edges all lead to later blocks.
pub struct Dominators {
    parents: Vec<Label>,
    /// How many blocks each dominates, itself included.
    sizes: Vec<u32>,
}

impl Dominators {
    pub fn of(function: &Function) -> Dominators {
        const UNSEEN: Label = Label(u32::MAX);
        let count = function.blocks.len();
        let mut tree = Dominators {
            parents: vec![UNSEEN; count],
            sizes: vec![1; count],
        };
        tree.parents[0] = Label(0);
        // Last first, since a join's later predecessors are usually the deeper ones.
        let mut predecessors = function.predecessors();
        for label in function.labels().skip(1) {
            let earlier = predecessors[label.index()]
                .drain(..)
                .rev()
                .filter(|&it| it < label);
            let parent = earlier.reduce(|left, right| tree.common(left, right));
            tree.parents[label.index()] = parent.expect("every block is reached");
        }
        for index in (1..count).rev() {
            tree.sizes[tree.parents[index].index()] += tree.sizes[index];
        }
        tree
    }

    pub fn parent(&self, label: Label) -> Label {
        self.parents[label.index()]
    }

    /// The nearest block that dominates both.
    pub fn common(&self, mut left: Label, mut right: Label) -> Label {
        while left != right {
            let later = if left > right { &mut left } else { &mut right };
            *later = self.parent(*later);
        }
        left
    }

    /// In a tidy function, the indices of the blocks that this one dominates.
    pub fn region(&self, label: Label) -> std::ops::Range<usize> {
        label.index()..label.index() + self.sizes[label.index()] as usize
    }

    /// Holds only in a tidy function.
    pub fn dominates(&self, above: Label, below: Label) -> bool {
        self.region(above).contains(&below.index())
    }
}

impl Function {
    /// Puts the function in normal form:
    ///
    /// - every block is reached, and a block that is jumped to has several ways in;
    /// - a jump to a block that only returns is a return, so that a tail call shows as one;
    /// - each block is followed by those that it dominates, and only a loop leads backwards.
    pub fn tidy(&mut self) {
        if self.blocks.len() == 1 {
            return;
        }
        let order = self.postorder();
        self.shorten_jumps(&order);
        self.merge_chains();
        let order = self.postorder();
        self.reorder(order.into_iter().rev());

        let dominators = Dominators::of(self);
        let mut positions = vec![0; self.blocks.len()];
        let mut next_child = vec![1; self.blocks.len()];
        let mut order = vec![Label(0); self.blocks.len()];
        for label in self.labels().skip(1) {
            let parent = dominators.parent(label).index();
            positions[label.index()] = positions[parent] + next_child[parent];
            next_child[parent] += dominators.region(label).len();
            order[positions[label.index()]] = label;
        }
        if !order.is_sorted() {
            self.reorder(order.into_iter());
        }
    }

    pub fn predecessors(&self) -> Vec<smallvec::SmallVec<[Label; 4]>> {
        let mut predecessors = vec![smallvec::SmallVec::new(); self.blocks.len()];
        for label in self.labels() {
            for target in &self[label].exit.targets {
                predecessors[target.index()].push(label);
            }
        }
        predecessors
    }

    /// For each block of a tidy function, the last block that jumps back to it.
    pub fn loop_ends(&self) -> Vec<Option<Label>> {
        let mut ends = vec![None; self.blocks.len()];
        for label in self.labels() {
            if let Some(head) = self[label].exit.jump_target().filter(|&head| head <= label) {
                ends[head.index()] = Some(label);
            }
        }
        ends
    }

    pub fn has_loop(&self) -> bool {
        self.labels()
            .any(|label| self[label].exit.jump_target().is_some_and(|it| it <= label))
    }

    /// Adds a copy of another function's blocks, with new variables, and gives the first.
    pub fn append(&mut self, other: &Function) -> Label {
        let (variables, labels) = (self.variables.len() as u32, self.blocks.len() as u32);
        self.variables.extend(&other.variables);
        for block in &other.blocks {
            let mut block = block.clone();
            block.rename(|variable| Var(variable.0 + variables));
            block
                .exit
                .targets
                .iter_mut()
                .for_each(|target| target.0 += labels);
            self.blocks.push(block);
        }
        Label(labels)
    }

    /// Replaces a call by the body of the callee, and leaves the function to be tidied. The
    /// statements before the call stay where they are.
    pub fn inline(&mut self, label: Label, index: usize, callee: &Function) {
        let is_tail =
            index + 1 == self[label].statements.len() && self[label].tail_call().is_some();
        let statements = self[label].statements.split_off(index + 1);
        let call = self[label].statements.pop().expect("the call is there");
        let body = self.append(callee);
        let exit = std::mem::replace(&mut self[label].exit, Exit::jump(body, &call.operands));
        if is_tail {
            return;
        }
        let after = Label::new(self.blocks.len());
        for block in &mut self.blocks[body.index()..] {
            if block.exit.transfer == Transfer::Return {
                block.exit = Exit::jump(after, &block.exit.operands);
            }
        }
        self.add(Block {
            parameters: call.results.into_vec(),
            statements,
            exit,
        });
    }

    /// Puts a new, empty first block with these parameters before the old one, which it gives.
    pub fn prepend(&mut self, parameters: Vec<Var>) -> Label {
        let first = Block {
            parameters,
            ..Block::default()
        };
        let old = std::mem::replace(&mut self.blocks[0], first);
        self.add(old)
    }

    /// Numbers the variables that are still bound from 0.
    pub fn compact(&mut self) {
        let mut numbers = vec![Var(u32::MAX); self.variables.len()];
        let mut types = Vec::new();
        for variable in self.blocks.iter().flat_map(Block::bound) {
            numbers[variable.index()] = Var::new(types.len());
            types.push(self.variables[variable.index()]);
        }
        self.variables = types;
        self.blocks
            .iter_mut()
            .for_each(|block| block.rename(|it| numbers[it.index()]));
    }

    fn postorder(&self) -> Vec<Label> {
        let mut seen = vec![false; self.blocks.len()];
        let mut order = Vec::with_capacity(self.blocks.len());
        let mut stack = vec![(Label(0), self.blocks[0].exit.targets.len())];
        while let Some((label, left)) = stack.last_mut() {
            if *left == 0 {
                order.push(*label);
                stack.pop();
                continue;
            }
            *left -= 1;
            let target = self[*label].exit.targets[*left];
            if !std::mem::replace(&mut seen[target.index()], true) {
                stack.push((target, self[target].exit.targets.len()));
            }
        }
        order
    }

    /// A jump to an empty block that returns, faults or jumps on does that itself.
    fn shorten_jumps(&mut self, postorder: &[Label]) {
        let mut uses = self.use_counts();
        for &label in postorder {
            let Some(target) = self[label].exit.jump_target() else {
                continue;
            };
            let Block {
                parameters,
                statements,
                exit,
            } = &self[target];
            let count = |it: Var| {
                exit.operands
                    .iter()
                    .filter(|&&atom| atom == Atom::Var(it))
                    .count()
            };
            let is_passage = match exit.transfer {
                Transfer::Return | Transfer::Fault(_) => true,
                // The parameters must not be used beyond the jump.
                Transfer::Jump => parameters
                    .iter()
                    .all(|&it| count(it) == uses[it.index()] as usize),
                _ => false,
            };
            if statements.is_empty() && is_passage {
                let mut exit = exit.clone();
                for atom in &mut exit.operands {
                    if let Some(index) = parameters.iter().position(|&it| Atom::Var(it) == *atom) {
                        *atom = self[label].exit.operands[index];
                    }
                }
                exit.operands
                    .iter()
                    .filter_map(|it| it.variable())
                    .for_each(|it| uses[it.index()] += 1);
                let old = std::mem::replace(&mut self[label].exit, exit).operands;
                old.iter()
                    .filter_map(|it| it.variable())
                    .for_each(|it| uses[it.index()] -= 1);
            }
        }
    }

    fn merge_chains(&mut self) {
        let order = self.postorder();
        let mut ways_in = vec![0u32; self.blocks.len()];
        for target in order.iter().flat_map(|&label| &self[label].exit.targets) {
            ways_in[target.index()] += 1;
        }
        let mut substitution = None;
        for &label in order.iter().rev() {
            while let Some(target) = self[label].exit.jump_target()
                && ways_in[target.index()] == 1
            {
                let mut next = std::mem::take(&mut self[target]);
                for (&parameter, &argument) in
                    next.parameters.iter().zip(&self[label].exit.operands)
                {
                    substitution
                        .get_or_insert_with(|| Substitution::new(self))
                        .set(parameter, argument);
                }
                self[label].statements.append(&mut next.statements);
                self[label].exit = next.exit;
            }
        }
        if let Some(substitution) = substitution {
            substitution.apply(&mut self.blocks);
        }
    }

    fn reorder(&mut self, order: impl Iterator<Item = Label>) {
        let mut labels = vec![Label(0); self.blocks.len()];
        let mut old = std::mem::take(&mut self.blocks);
        self.blocks.reserve(old.len());
        for label in order {
            labels[label.index()] = self.add(std::mem::take(&mut old[label.index()]));
        }
        for target in self
            .blocks
            .iter_mut()
            .flat_map(|block| &mut block.exit.targets)
        {
            *target = labels[target.index()];
        }
    }
}

impl Block {
    /// Renames variables, where they are bound and where they are used.
    pub fn rename(&mut self, mut rename: impl FnMut(Var) -> Var) {
        let results = self.statements.iter_mut().flat_map(|it| &mut it.results);
        self.parameters
            .iter_mut()
            .chain(results)
            .for_each(|it| *it = rename(*it));
        for atom in self.operands_mut() {
            if let Atom::Var(variable) = atom {
                *variable = rename(*variable);
            }
        }
    }
}
