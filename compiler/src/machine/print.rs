//! The machine's language as text. A lazy type is marked with `~`, and that of a counter with `#`.

use std::fmt::{self, Display, Formatter};

use super::*;
use crate::listing::{indentation, separated, symbol};

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let used = References::of(self).statics;
        for (index, object) in self
            .statics
            .objects
            .iter()
            .enumerate()
            .filter(|it| used[it.0])
        {
            write!(f, "static s{index} = ")?;
            match (object, object.operation()) {
                (Static::Large(integer), _) => write!(f, "{integer}")?,
                (_, built) => built.map_or(Ok(()), |it| self.operation(f, it, object.fields()))?,
            }
            f.write_str("\n")?;
        }
        let gap = if used.contains(&true) { "\n" } else { "" };
        write!(
            f,
            "{gap}{}",
            separated(self.ids().iter().map(|&id| self.listing(id)), "\n")
        )
    }
}

impl Program {
    pub fn listing(&self, id: FunctionId) -> impl Display {
        let printer = Printer {
            program: self,
            function: &self[id],
        };
        fmt::from_fn(move |f| printer.function(f, id))
    }

    pub fn name(&self, id: FunctionId) -> impl Display {
        fmt::from_fn(move |f| write!(f, "{}.{}", self[id].name, id.0))
    }

    fn atom(&self, atom: Atom) -> impl Display {
        fmt::from_fn(move |f| match atom {
            Atom::Var(variable) => write!(f, "v{}", variable.0),
            Atom::Int(integer) => write!(f, "{integer}"),
            Atom::Nullary(constructor) => f.write_str(&self[constructor].name),
            Atom::Static(id) => write!(f, "s{}", id.0),
        })
    }

    fn atoms(&self, atoms: &[Atom]) -> impl Display {
        fmt::from_fn(move |f| {
            atoms
                .iter()
                .try_for_each(|&it| write!(f, " {}", self.atom(it)))
        })
    }

    fn operation(
        &self,
        f: &mut Formatter<'_>,
        operation: Operation,
        operands: &[Atom],
    ) -> fmt::Result {
        match operation {
            Operation::Arithmetic(operator) => {
                let [left, right] = [0, 1].map(|it| self.atom(operands[it]));
                return write!(f, "{left} {} {right}", symbol(operator));
            }
            Operation::Construct(id) => write!(f, "{}", self[id].name),
            Operation::Field(id, index) => write!(f, "field {index} of {}", self[id].name),
            Operation::Partial(id) => write!(f, "partial {}", self.name(id)),
            Operation::Delay(id) => write!(f, "delay {}", self.name(id)),
            Operation::Fix(id) => write!(f, "fix {}", self.name(id)),
            Operation::Call(id) => write!(f, "call {}", self.name(id)),
            Operation::Global(global) => match self.global(global) {
                Some(id) => write!(f, "global {}", self.name(id)),
                None => write!(f, "input {global}"),
            },
            Operation::Open(id) => write!(f, "open {}", self[id].name),
            Operation::Fill(id, index) => write!(f, "fill {index} of {}", self[id].name),
            other => f.write_str(&format!("{other:?}").to_lowercase()),
        }?;
        self.atoms(operands).fmt(f)
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let lazy = if self.lazy { "~" } else { "" };
        let counter = if self.is_counter { "#" } else { "" };
        write!(f, "{lazy}{counter}{}", self.kind)
    }
}

#[derive(Clone, Copy)]
struct Printer<'a> {
    program: &'a Program,
    function: &'a Function,
}

impl Printer<'_> {
    fn binders(self, variables: &[Var]) -> impl Display {
        separated(
            variables
                .iter()
                .map(move |&it| format!("v{}: {}", it.0, self.function[it])),
            ", ",
        )
    }

    /// The branches of an exit are written under it. A join point follows, under its label.
    fn function(self, f: &mut Formatter<'_>, id: FunctionId) -> fmt::Result {
        let (program, function) = (self.program, self.function);
        let (parameters, results) = (self.binders(function.parameters()), function.results.iter());
        writeln!(
            f,
            "function {}({parameters}) -> {}",
            program.name(id),
            separated(results, ", ")
        )?;
        let dominators = Dominators::of(function);
        let mut depths = vec![1; function.blocks.len()];
        for label in function.labels() {
            let (block, parent) = (&function[label], dominators.parent(label));
            if label != parent {
                let (depth, above) = (depths[parent.index()], &function[parent].exit);
                let branch = above.targets.iter().position(|&it| it == label);
                let heading = match (&above.transfer, branch) {
                    (Transfer::Jump, _) | (_, None) => {
                        format!("join b{}({})", label.0, self.binders(&block.parameters))
                    }
                    (Transfer::Switch(cases), Some(index)) => cases
                        .get(index)
                        .map_or("_".into(), |&it| program[it].name.to_string()),
                    (_, Some(index)) => ["then", "else"][index].into(),
                };
                writeln!(f, "{}{heading}:", indentation(depth))?;
                depths[label.index()] = depth + 1;
            }
            self.block(f, block, depths[label.index()])?;
        }
        Ok(())
    }

    fn block(self, f: &mut Formatter<'_>, block: &Block, depth: usize) -> fmt::Result {
        let (program, indentation) = (self.program, indentation(depth));
        for (index, statement) in block.statements.iter().enumerate() {
            let is_tail = index + 1 == block.statements.len() && block.tail_call().is_some();
            match statement.results[..] {
                _ if is_tail => write!(f, "{indentation}tail "),
                [] => indentation.fmt(f),
                _ => write!(f, "{indentation}{} = ", self.binders(&statement.results)),
            }?;
            program.operation(f, statement.operation, &statement.operands)?;
            f.write_str("\n")?;
        }
        let Exit {
            transfer,
            operands,
            targets,
        } = &block.exit;
        let atoms = program.atoms(operands);
        match transfer {
            Transfer::Return if block.tail_call().is_some() => Ok(()),
            Transfer::Return => writeln!(f, "{indentation}return{atoms}"),
            Transfer::Jump => writeln!(f, "{indentation}jump b{}{atoms}", targets[0].0),
            Transfer::If(comparison) => {
                let [left, right] = [0, 1].map(|it| program.atom(operands[it]));
                writeln!(f, "{indentation}if {left} {comparison} {right}")
            }
            Transfer::Switch(_) => writeln!(f, "{indentation}switch{atoms}"),
            Transfer::Peek => writeln!(f, "{indentation}if evaluated{atoms}"),
            Transfer::Fault(fault) => writeln!(f, "{indentation}fault {:?}", fault.kind),
            Transfer::TooDeep => writeln!(f, "{indentation}stop at the stack's limit"),
            Transfer::BlackHole => writeln!(f, "{indentation}fault SelfDependent{atoms}"),
        }
    }
}
