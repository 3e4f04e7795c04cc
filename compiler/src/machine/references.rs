//! Which functions refer to which: by calling, delaying or closing over them, or through a global
//! or a static object.

use super::{Atom, Function, FunctionId, Operation, Program, Static, StaticId};

#[derive(Clone)]
pub struct References {
    /// The strongly connected components that `main` reaches, each after those that it refers to.
    pub components: Vec<Vec<FunctionId>>,
    /// For each function, an identity that it shares with the others of its component.
    component: Vec<usize>,
    /// For each function, whether it can reach itself.
    recursive: Vec<bool>,
    /// For each static object, whether `main` reaches it.
    pub statics: Vec<bool>,
}

impl References {
    /// Tarjan's algorithm, on a graph whose nodes are the functions and then the static objects.
    pub fn of(program: &Program) -> References {
        const UNSEEN: usize = usize::MAX;
        let functions = program.functions.len();
        let count = functions + program.statics.objects.len();
        let (mut number, mut lowest) = (vec![UNSEEN; count], vec![0; count]);
        let (mut component, mut recursive) = (vec![UNSEEN; count], vec![false; count]);
        let (mut components, mut open, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        // Each node on the path, with where its edges begin in `edges`.
        let mut path = Vec::new();
        let (mut next, mut seen) = (Some(program.main.index()), 0);
        loop {
            if let Some(node) = next.take() {
                (number[node], lowest[node], seen) = (seen, seen, seen + 1);
                path.push((node, edges.len()));
                open.push(node);
                successors(program, node, &mut edges);
            }
            let Some(&(node, first_edge)) = path.last() else {
                break;
            };
            if edges.len() > first_edge {
                let target = edges.pop().expect("an edge is left");
                recursive[node] |= target == node;
                if number[target] == UNSEEN {
                    next = Some(target);
                } else if component[target] == UNSEEN {
                    lowest[node] = lowest[node].min(number[target]);
                }
                continue;
            }
            path.pop();
            if let Some(&(parent, _)) = path.last() {
                lowest[parent] = lowest[parent].min(lowest[node]);
            }
            if lowest[node] == number[node] {
                let members = open.split_off(open.iter().rposition(|&it| it == node).unwrap_or(0));
                for &member in &members {
                    component[member] = node;
                    recursive[member] |= members.len() > 1;
                }
                let members = members.into_iter().rev().filter(|&it| it < functions);
                components.push(members.map(FunctionId::new).collect::<Vec<_>>());
            }
        }
        components.retain(|members| !members.is_empty());
        let statics = component
            .drain(functions..)
            .map(|it| it != UNSEEN)
            .collect();
        recursive.truncate(functions);
        References {
            components,
            component,
            recursive,
            statics,
        }
    }

    /// Each function after those that it refers to, as far as cycles allow.
    pub fn bottom_up(&self) -> impl DoubleEndedIterator<Item = FunctionId> {
        self.components.iter().flatten().copied()
    }

    /// Each after those that it holds.
    pub fn used_statics(&self) -> impl Iterator<Item = StaticId> {
        let all = (0..self.statics.len()).map(StaticId::new);
        all.filter(|it| self.statics[it.index()])
    }

    /// A function that was added since counts as recursive.
    pub fn is_recursive(&self, id: FunctionId) -> bool {
        self.recursive.get(id.index()).is_none_or(|&it| it)
    }

    pub fn are_mutual(&self, left: FunctionId, right: FunctionId) -> bool {
        self.component.get(left.index()) == self.component.get(right.index())
    }
}

fn successors(program: &Program, node: usize, edges: &mut Vec<usize>) {
    let functions = program.functions.len();
    let object = |atom| match atom {
        Atom::Static(id) => Some(functions + id.index()),
        _ => None,
    };
    let Some(function) = program.functions.get(node) else {
        let fixed = &program.statics.objects[node - functions];
        edges.extend(fixed.fields().iter().copied().filter_map(object));
        if let Static::Partial(id, _) = fixed {
            edges.push(id.index());
        }
        return;
    };
    edges.extend(function.operands().filter_map(object));
    for statement in function.statements() {
        let referred = match statement.operation {
            Operation::Global(global) => program.global(global),
            other => other.function(),
        };
        edges.extend(referred.map(FunctionId::index));
    }
}

impl Program {
    /// Empties the functions that `main` does not reach.
    pub fn prune(&mut self) -> References {
        let references = References::of(self);
        for (function, &component) in self.functions.iter_mut().zip(&references.component) {
            if component == usize::MAX && !function.blocks.is_empty() {
                *function = Function::default();
            }
        }
        references
    }
}
