//! Infers the types of variables, arrays and channels, and makes the starting store.

use pcf_syntax::{Diagnostic, IBig, Source, Span, deep, nearest};
use rustc_hash::FxHashMap;

use super::program::{Command, CommandId, Communication, Program, VariableType};
use super::{Refusal, Store};
use crate::expression::{
    Discipline, Expression, ExpressionId, Expressions, Name, Precedence, Type, Value,
};

pub fn infer(program: &mut Program, settings: &[String]) -> Result<Store, Refusal> {
    let mut inference = Inference {
        program,
        unknowns: Vec::new(),
        variables: vec![None; program.expressions.names.all().len()],
        channels: FxHashMap::default(),
        ordered: Vec::new(),
        calls: 0,
    };
    for &file in &program.files {
        inference.command(file).map_err(Refusal::Program)?;
    }
    inference.settle_comparisons().map_err(Refusal::Program)?;
    let mut cells = Vec::new();
    for setting in settings {
        let explain = |cause| Refusal::Setting(format!("cannot start with `{setting}`: {cause}"));
        cells.push(inference.setting(setting).map_err(explain)?);
    }
    program.variables = inference.variable_types();
    let mut store = Store::initial(program);
    for (name, indices, value) in cells {
        store.set(name, &indices, value);
    }
    Ok(store)
}

struct Inference<'a> {
    program: &'a Program,
    unknowns: Vec<Unknown>,
    variables: Vec<Option<Variable>>,
    /// The type of each channel, and then of each hidden channel of its name that is in scope.
    channels: FxHashMap<Name, Vec<usize>>,
    /// The operands of `<` and its like, which are integers or characters.
    ordered: Vec<(usize, Span)>,
    calls: usize,
}

/// A node of a union-find forest.
#[derive(Clone, Copy)]
enum Unknown {
    Open,
    Same(usize),
    /// With the place that settled it.
    Known(Type, Span),
}

#[derive(Clone)]
struct Variable {
    indices: Vec<usize>,
    holds: usize,
    first_use: Span,
}

type Typed<T = ()> = Result<T, Diagnostic>;

impl Inference<'_> {
    fn command(&mut self, id: CommandId) -> Typed {
        let program = self.program;
        match &program[id] {
            Command::Assign(target, value) => {
                let wanted = self.expression(*target)?;
                self.expect(*value, wanted)?;
            }
            Command::Write(value) => _ = self.expression(*value)?,
            Command::If(test, ..) | Command::While(test, _) => self.require(*test, Type::Bool)?,
            Command::Communicate(communication) => self.communication(communication)?,
            Command::Call(_) => self.calls += 1,
            Command::Select(arms) | Command::Repeat(arms) => {
                return arms.iter().try_for_each(|arm| {
                    arm.test
                        .iter()
                        .try_for_each(|&test| self.require(test, Type::Bool))?;
                    arm.communication
                        .iter()
                        .try_for_each(|it| self.communication(it))?;
                    deep(|| self.command(arm.body))
                });
            }
            Command::Hide(body, channel) => {
                let (outer, inner) = (self.channel(*channel), self.fresh(Unknown::Open));
                let calls = self.calls;
                self.channels.entry(*channel).or_default().push(inner);
                deep(|| self.command(*body))?;
                self.channels.entry(*channel).or_default().pop();
                // A procedure that is called here uses the hidden channel, wherever it is defined.
                return match self.calls == calls {
                    true => Ok(()),
                    false => self.unify(inner, outer, program.span(id)),
                };
            }
            _ => {}
        }
        program
            .parts(id)
            .into_iter()
            .try_for_each(|part| deep(|| self.command(part)))
    }

    fn communication(&mut self, communication: &Communication) -> Typed {
        let carried = self.channel(communication.channel);
        let note = "a channel carries values of one type";
        self.expect(communication.expression, carried)
            .map_err(|error| error.note(note))
    }

    fn channel(&mut self, name: Name) -> usize {
        if let Some(&known) = self.channels.get(&name).and_then(|scopes| scopes.last()) {
            return known;
        }
        let fresh = self.fresh(Unknown::Open);
        self.channels.insert(name, vec![fresh]);
        fresh
    }

    fn expression(&mut self, id: ExpressionId) -> Typed<usize> {
        let expressions = &self.program.expressions;
        let ty = match expressions[id] {
            Expression::Literal(ref value) => value.ty(),
            Expression::Variable(name, ref indices) => return self.variable(name, indices, id),
            Expression::Not(operand) => self.require(operand, Type::Bool).map(|()| Type::Bool)?,
            Expression::Negate(operand) => self.require(operand, Type::Int).map(|()| Type::Int)?,
            Expression::If(test, yes, no) => {
                self.require(test, Type::Bool)?;
                let result = deep(|| self.expression(yes))?;
                return self.expect(no, result).map(|()| result);
            }
            Expression::Binary(operator, left, right) => match operator.precedence() {
                Precedence::Comparison => {
                    let operands = deep(|| self.expression(left))?;
                    self.expect(right, operands)?;
                    if !matches!(operator.symbol(), "=" | "!=") {
                        self.ordered.push((operands, expressions.span(id)));
                    }
                    Type::Bool
                }
                level => {
                    let ty = if level < Precedence::Not {
                        Type::Bool
                    } else {
                        Type::Int
                    };
                    self.require(left, ty)?;
                    self.require(right, ty)?;
                    ty
                }
            },
        };
        Ok(self.fresh(Unknown::Known(ty, expressions.span(id))))
    }

    fn variable(&mut self, name: Name, indices: &[ExpressionId], id: ExpressionId) -> Typed<usize> {
        let span = self.program.expressions.span(id);
        let variable = self.variables[name.0 as usize]
            .clone()
            .unwrap_or_else(|| Variable {
                indices: indices.iter().map(|_| self.fresh(Unknown::Open)).collect(),
                holds: self.fresh(Unknown::Open),
                first_use: span,
            });
        self.variables[name.0 as usize] = Some(variable.clone());
        if variable.indices.len() != indices.len() {
            let name = self.program.expressions.spelling(name);
            return Err(Diagnostic::error(format!("`{name}` is used in two ways"))
                .at(span, format!("here it is {}", shape(indices.len())))
                .at(
                    variable.first_use,
                    format!("here it is {}", shape(variable.indices.len())),
                ));
        }
        for (&index, wanted) in indices.iter().zip(variable.indices) {
            self.expect(index, wanted)?;
        }
        Ok(variable.holds)
    }

    fn require(&mut self, id: ExpressionId, ty: Type) -> Typed {
        let wanted = self.fresh(Unknown::Known(ty, self.program.expressions.span(id)));
        self.expect(id, wanted)
    }

    fn expect(&mut self, id: ExpressionId, wanted: usize) -> Typed {
        let found = deep(|| self.expression(id))?;
        self.unify(found, wanted, self.program.expressions.span(id))
    }

    fn unify(&mut self, found: usize, wanted: usize, span: Span) -> Typed {
        let (found, wanted) = (self.root(found), self.root(wanted));
        match (self.unknowns[found], self.unknowns[wanted]) {
            (Unknown::Known(is, why), Unknown::Known(ought, because)) if is != ought => {
                let (an_is, an_ought) = (is.with_article(), ought.with_article());
                let mut error =
                    Diagnostic::error(format!("expected {an_ought}, but found {an_is}"))
                        .at(span, format!("this is {an_is}"));
                if why != span {
                    error = error.at(why, format!("it is {an_is} because of this"));
                }
                if because != span {
                    error = error.at(because, format!("{an_ought} is expected because of this"));
                }
                if (is, ought, because) == (Type::Int, Type::Bool, span) {
                    error = error.hint("to test an integer, compare it, as in `x != 0`");
                }
                return Err(error);
            }
            (Unknown::Open, _) if found != wanted => self.unknowns[found] = Unknown::Same(wanted),
            (_, Unknown::Open) if found != wanted => self.unknowns[wanted] = Unknown::Same(found),
            _ => {}
        }
        Ok(())
    }

    fn settle_comparisons(&mut self) -> Typed {
        for (operands, span) in self.ordered.clone() {
            if self.known(operands) == Some(Type::Bool) {
                return Err(Diagnostic::error("Booleans have no order")
                    .at(span, "this compares two of type `bool`")
                    .hint("`=` and `!=` compare Booleans; `<` takes integers or characters"));
            }
        }
        Ok(())
    }

    /// Reads `x=4` or `a[1]=true`, which settles any type that the program leaves open.
    fn setting(&mut self, setting: &str) -> Result<(Name, Vec<Value>, Value), String> {
        const FORM: &str = "write a variable and a constant, as in x=4, b=true or 'a[1]=-2'";
        let (target, text) = setting.split_once('=').ok_or(FORM)?;
        let mut scratch = Expressions::default();
        let mut parse = |text: &str| {
            let source = Source::new("", text);
            scratch.parse_all(&source, source.first_file()).ok()
        };
        let (target, value) = (
            parse(target.trim_end_matches(':')).ok_or(FORM)?,
            parse(text),
        );
        let Expression::Variable(name, indices) = &scratch[target] else {
            return Err(FORM.into());
        };
        let (name, names) = (
            scratch.spelling(*name),
            self.program.expressions.names.all(),
        );
        let Some(number) = names.iter().position(|known| known == name) else {
            let near = nearest(name, names.iter().map(String::as_str));
            let hint = near.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
            return Err(format!("the program has no variable `{name}`{hint}"));
        };
        let variable = self.variables[number].clone().ok_or(FORM)?;
        if variable.indices.len() != indices.len() {
            return Err(format!("`{name}` is {}", shape(variable.indices.len())));
        }
        let constant = |id| scratch.evaluate(id, &|_| None, Discipline::default()).ok();
        let value = match (self.known(variable.holds), text.parse()) {
            // A shell takes the quotes off a character.
            (Some(Type::Char), Ok(character)) => Value::Char(character),
            _ => value.and_then(constant).ok_or(FORM)?,
        };
        let indices: Option<Vec<_>> = indices.iter().map(|&index| constant(index)).collect();
        let indices = indices.ok_or(FORM)?;
        let wanted = variable.indices.into_iter().chain([variable.holds]);
        for (value, wanted) in indices.iter().chain([&value]).zip(wanted) {
            let found = self.fresh(Unknown::Known(value.ty(), Span::default()));
            let typed = self.unify(found, wanted, Span::default());
            typed
                .and_then(|()| self.settle_comparisons())
                .map_err(|error| error.title)?;
            if self.program.discipline.naturals && matches!(value, Value::Int(n) if *n < IBig::ZERO)
            {
                return Err("--naturals allows no negative numbers".into());
            }
        }
        Ok((Name(number as u32), indices, value))
    }

    fn variable_types(&mut self) -> Vec<VariableType> {
        let variables = std::mem::take(&mut self.variables);
        let mut settled = |unknown| self.known(unknown).unwrap_or(Type::Int);
        let settle = |variable: Variable| VariableType {
            indices: variable.indices.into_iter().map(&mut settled).collect(),
            holds: settled(variable.holds),
        };
        variables.into_iter().flatten().map(settle).collect()
    }

    fn fresh(&mut self, unknown: Unknown) -> usize {
        self.unknowns.push(unknown);
        self.unknowns.len() - 1
    }

    fn known(&mut self, unknown: usize) -> Option<Type> {
        let root = self.root(unknown);
        match self.unknowns[root] {
            Unknown::Known(ty, _) => Some(ty),
            _ => None,
        }
    }

    fn root(&mut self, mut unknown: usize) -> usize {
        while let Unknown::Same(parent) = self.unknowns[unknown] {
            if let grandparent @ Unknown::Same(_) = self.unknowns[parent] {
                self.unknowns[unknown] = grandparent;
            }
            unknown = parent;
        }
        unknown
    }
}

fn shape(indices: usize) -> String {
    match indices {
        0 => "a plain variable".into(),
        1 => "an array with one index".into(),
        _ => format!("an array with {indices} indices"),
    }
}
