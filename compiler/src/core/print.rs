//! The core language as text.

use std::fmt::{self, Display, Formatter};

use pcf_syntax::deep;

use super::{Comparison, Form, Program, TermId, Var};
use crate::listing::{indentation, separated, symbol};

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let printer = Printer {
            program: self,
            depth: 1,
        };
        for &input in &self.inputs {
            writeln!(f, "input {}\n", printer.name(input))?;
        }
        for &(variable, term) in &self.definitions {
            writeln!(f, "{} ={}\n", printer.name(variable), printer.block(term))?;
        }
        writeln!(f, "main ={}", printer.block(self.main))
    }
}

#[derive(Clone, Copy)]
struct Printer<'a> {
    program: &'a Program,
    depth: usize,
}

impl Printer<'_> {
    fn name(self, variable: Var) -> impl Display {
        let name = self.program.variables[variable.index()].name.as_deref();
        fmt::from_fn(move |f| write!(f, "{}.{}", name.unwrap_or("v"), variable.0))
    }

    fn binders(self, variables: &[Var]) -> impl Display {
        let binder = move |it: &Var| {
            format!(
                " ({} : {})",
                self.name(*it),
                self.program.variables[it.index()].kind
            )
        };
        separated(variables.iter().map(binder), "")
    }

    fn line(self) -> impl Display {
        fmt::from_fn(move |f| write!(f, "\n{}", indentation(self.depth)))
    }

    fn inner(self) -> Self {
        Printer {
            depth: self.depth + 1,
            ..self
        }
    }

    /// The term, after a space if it is short, and else on a line of its own.
    fn block(self, term: TermId) -> impl Display {
        use Form::{Case, Catch, Evaluate, If, Let, Rec};
        fmt::from_fn(move |f| match self.program[term].form {
            Let(..) | Evaluate(..) | Rec(..) | Case { .. } | If { .. } | Catch(..) => {
                write!(f, "{}{}", self.line(), self.term(term))
            }
            _ => write!(f, " {}", self.term(term)),
        })
    }

    fn operand(self, term: TermId) -> impl Display {
        fmt::from_fn(move |f| match &self.program[term].form {
            Form::Variable(_) | Form::Int(_) => self.write(f, term),
            Form::Construct(_, fields) if fields.is_empty() => self.write(f, term),
            _ => write!(f, "({})", self.inner().term(term)),
        })
    }

    fn operands(self, terms: &[TermId]) -> impl Display {
        fmt::from_fn(move |f| {
            terms
                .iter()
                .try_for_each(|&it| write!(f, " {}", self.operand(it)))
        })
    }

    fn term(self, term: TermId) -> impl Display {
        fmt::from_fn(move |f| deep(|| self.write(f, term)))
    }

    fn write(self, f: &mut Formatter<'_>, term: TermId) -> fmt::Result {
        let (line, inner) = (self.line(), self.inner());
        let constructor = |id: &super::ConstructorId| &self.program.constructors[id.index()].name;
        match &self.program[term].form {
            Form::Variable(variable) => self.name(*variable).fmt(f),
            Form::Int(integer) => integer.fmt(f),
            Form::Lambda(parameters, body) => {
                write!(f, "\\{} ->{}", self.binders(parameters), self.block(*body))
            }
            Form::Apply(function, arguments) => {
                write!(f, "{}{}", self.operand(*function), self.operands(arguments))
            }
            Form::Construct(id, fields) => {
                write!(f, "{}{}", constructor(id), self.operands(fields))
            }
            Form::Select(tuple, _, index) => write!(f, "#{} {}", index + 1, self.operand(*tuple)),
            Form::Prepend(_, elements, tail) => {
                let all = elements.iter().chain([tail]).map(|&it| self.operand(it));
                separated(all, " :: ").fmt(f)
            }
            Form::Apart(term) => self.term(*term).fmt(f),
            form @ (Form::Let(variable, value, body) | Form::Evaluate(variable, value, body)) => {
                let keyword = if matches!(form, Form::Let(..)) {
                    "let"
                } else {
                    "evaluate"
                };
                write!(
                    f,
                    "{keyword} {} ={} in",
                    self.name(*variable),
                    inner.block(*value)
                )?;
                write!(f, "{line}{}", self.term(*body))
            }
            Form::Rec(definitions, body) => {
                for (index, (variable, value)) in definitions.iter().enumerate() {
                    let keyword = if index == 0 { "let rec" } else { "and" };
                    write!(
                        f,
                        "{keyword} {} ={}{line}",
                        self.name(*variable),
                        inner.block(*value)
                    )?;
                }
                write!(f, "in {}", self.term(*body))
            }
            Form::Case {
                scrutinee,
                arms,
                otherwise,
            } => {
                write!(f, "case {} of", self.operand(*scrutinee))?;
                for arm in arms {
                    let (name, fields) = (constructor(&arm.constructor), self.binders(&arm.fields));
                    write!(f, "{line}| {name}{fields} ->{}", inner.block(arm.body))?;
                }
                otherwise.map_or(Ok(()), |it| write!(f, "{line}| _ ->{}", inner.block(it)))
            }
            Form::If {
                comparison,
                operands,
                branches,
            } => {
                let [left, right] = operands.map(|it| self.operand(it));
                let [then, otherwise] = branches.map(|it| inner.block(it));
                write!(
                    f,
                    "if {left} {comparison} {right} then{then}{line}else{otherwise}"
                )
            }
            Form::Arithmetic(operator, left, right) => {
                write!(
                    f,
                    "{} {} {}",
                    self.operand(*left),
                    symbol(*operator),
                    self.operand(*right)
                )
            }
            Form::Catch(body, handlers) => {
                write!(f, "catch{}", inner.block(*body))?;
                handlers.iter().try_for_each(|it| {
                    let parameters = self.binders(&it.parameters);
                    write!(
                        f,
                        "{line}with {}{parameters} ->{}",
                        it.id.0,
                        inner.block(it.body)
                    )
                })
            }
            Form::Exit(handler, arguments) => {
                write!(f, "exit {}", handler.0)?;
                arguments
                    .iter()
                    .try_for_each(|&it| write!(f, " {}", self.name(it)))
            }
            Form::Fault(fault) => write!(f, "fault {:?}", fault.kind),
        }
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Comparison::Equal => "==",
            Comparison::Less => "<",
            Comparison::Greater => ">",
        })
    }
}

impl Display for super::Kind {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Enum => "enum",
            Self::Data => "data",
            Self::Function => "fun",
            Self::Any => "any",
        })
    }
}
