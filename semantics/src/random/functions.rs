//! Named functions: plain, polymorphic, and recursive in a way that ends.
//!
//! A recursive function has one parameter that every call within its group makes smaller. The
//! calls stand where an optimiser looks for them: in tail position, under a constructor, beside
//! `+` or `*`, under a `\`. Other parameters are passed on unchanged, swapped, or computed anew.

use pcf_syntax::typed::Operator::{Add, Greater, LessEqual, Multiply, Subtract};

use super::Generator;
use super::code::{Code, spaced};
use super::patterns::Row;
use super::scope::Variable;
use super::types::{Form, Former, Type};

pub struct Group {
    pub equations: Vec<String>,
    /// Whether only `let rec` can bind it.
    pub needs_rec: bool,
}

/// What the functions of a group have in common.
struct Plan {
    names: Vec<String>,
    parameters: Vec<Type>,
    result: Type,
    /// Which parameter gets smaller, if they are recursive.
    measure: Option<usize>,
    /// Which parameters every call passes on as they came.
    constant: Vec<bool>,
}

/// What a recursive call can be made from.
struct Calls<'a> {
    plan: &'a Plan,
    /// For each parameter, the variable that it is bound to, if it is just one.
    received: Vec<Option<Code>>,
    /// Terms that are smaller than the measured parameter.
    smaller: Vec<Code>,
}

impl Generator {
    /// Defines one function, or two that call each other, and brings them into scope.
    pub(super) fn functions(&mut self, size: usize) -> Group {
        let generic: Vec<_> = (0..self.dice.pick(&[0, 0, 0, 0, 0, 1, 1, 2]))
            .map(|offset| self.names_made + 1 + offset)
            .collect();
        self.names_made += generic.len();
        self.type_variables.extend(&generic);
        let plan = self.plan(&generic);
        let mut equations = Vec::new();
        for name in &plan.names {
            equations.extend(self.equations(name, &plan, size / plan.names.len()));
        }
        self.type_variables
            .truncate(self.type_variables.len() - generic.len());
        for name in &plan.names {
            let ty = Type::function(&plan.parameters, plan.result.clone());
            self.scope.push(Variable {
                generic: generic.clone(),
                ..Variable::new(name.clone(), ty)
            });
        }
        let needs_rec = plan.measure.is_some() || equations.len() > 1;
        Group {
            equations,
            needs_rec,
        }
    }

    /// A call of the function that was defined last, with as many arguments as it takes.
    pub(super) fn call_of_newest(&mut self, size: usize) -> (Code, Type) {
        let function = self.scope.last().expect("a function was defined").clone();
        let mut instance = function
            .generic
            .iter()
            .map(|&variable| (variable, None))
            .collect();
        self.complete(&mut instance);
        let ty = function.ty.at(&instance);
        self.give_arguments(Code::atom(function.name), &ty, usize::MAX, size)
    }

    fn plan(&mut self, generic: &[usize]) -> Plan {
        let arity = self.dice.pick(&[0, 0, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4, 6, 8]);
        let mut parameters: Vec<_> = generic.iter().map(|&own| Type::Variable(own)).collect();
        for _ in 0..arity {
            let depth = if arity > 3 {
                self.dice.pick(&[0, 0, 1])
            } else {
                2
            };
            parameters.push(self.any_type(depth));
        }
        let measured = match self.dice.below(10) {
            0..=2 => None,
            3..=6 => Some(Type::Count),
            _ => Some(self.recursive_type(1)),
        };
        let measure = measured.map(|ty| {
            let position = self.dice.between(0, parameters.len());
            parameters.insert(position, ty);
            position
        });
        if parameters.is_empty() {
            parameters.push(self.any_type(1));
        }
        let result = match self.dice.below(10) {
            0..=2 => Type::Int,
            3..=4 => self.recursive_type(0),
            5 => Type::built(Former::Tuple, [self.data_type(1), self.data_type(1)]),
            6..=7 => self.dice.pick(&parameters),
            _ => self.any_type(2),
        };
        let members = if measure.is_some() && self.dice.percent(15) {
            2
        } else {
            1
        };
        Plan {
            names: (0..members).map(|_| self.fresh("f")).collect(),
            constant: parameters.iter().map(|_| self.dice.percent(30)).collect(),
            result: if result == Type::Count {
                Type::Int
            } else {
                result
            },
            parameters,
            measure,
        }
    }

    fn equations(&mut self, name: &str, plan: &Plan, size: usize) -> Vec<String> {
        let column = plan
            .measure
            .unwrap_or(self.dice.below(plan.parameters.len()));
        let ty = &plan.parameters[column];
        let rows = match ty {
            Type::Count if self.dice.percent(25) => {
                let zero = Form {
                    name: "0".into(),
                    fields: Vec::new(),
                };
                vec![Row::Form(zero), Row::Rest]
            }
            Type::Count | Type::Mu(_) => vec![Row::Rest],
            _ if plan.measure.is_some() => {
                let mut rows = vec![Row::Random; self.dice.pick(&[0, 0, 1, 2])];
                rows.extend(self.forms(ty).into_iter().map(Row::Form));
                rows
            }
            _ if self.dice.percent(60) => vec![Row::Rest],
            _ => self.rows(ty),
        };
        let is_alone = rows.len() == 1;
        let equation = |row| {
            self.scoped(|this| {
                this.functions_around += 1;
                let (patterns, calls) = this.parameters(plan, column, row);
                let body = this.body(calls, row, is_alone, 2 + size / rows.len());
                let patterns = spaced(patterns);
                if is_alone && this.dice.percent(15) {
                    format!("{name} = \\{patterns}. {body}")
                } else {
                    format!("{name} {patterns} = {body}")
                }
            })
        };
        rows.iter().map(equation).collect()
    }

    fn parameters<'a>(
        &mut self,
        plan: &'a Plan,
        column: usize,
        row: &Row,
    ) -> (Vec<Code>, Calls<'a>) {
        let (mut patterns, mut received, mut smaller) = (Vec::new(), Vec::new(), Vec::new());
        for (position, ty) in plan.parameters.iter().enumerate() {
            let before = self.scope.len();
            let is_measure = plan.measure == Some(position);
            let pattern = match row {
                Row::Rest if is_measure => self.bind(ty),
                _ if position == column => self.row_pattern(row, ty),
                Row::Random => self.any_pattern(ty, 1),
                _ => self.sure_pattern(ty),
            };
            let variables = self.bound_since(before, ty);
            let text = pattern.to_string();
            let is_whole = variables
                .iter()
                .any(|variable| variable.to_string() == text);
            received.push(is_whole.then(|| pattern.clone()));
            if is_measure && !is_whole {
                smaller = variables;
            }
            patterns.push(pattern);
        }
        (
            patterns,
            Calls {
                plan,
                received,
                smaller,
            },
        )
    }

    /// The variables of a type among those bound since the scope had this length.
    fn bound_since(&self, before: usize, ty: &Type) -> Vec<Code> {
        let variables = self.scope[before..]
            .iter()
            .filter(|variable| variable.ty == *ty);
        variables
            .map(|variable| Code::atom(&variable.name))
            .collect()
    }

    fn body(&mut self, mut calls: Calls, row: &Row, is_alone: bool, size: usize) -> Code {
        let plan = calls.plan;
        let measured = plan.measure.filter(|_| matches!(row, Row::Rest));
        let Some(position) = measured else {
            return self.step(&calls, &plan.result, &[], size);
        };
        let whole = calls.received[position]
            .clone()
            .expect("it was bound to a variable");
        let ty = &plan.parameters[position];
        if let Type::Mu(number) = ty {
            let unfolding = self.declared.unfoldings[*number].clone();
            let before = self.scope.len();
            let subject = Code::call("rep", whole.annotated(ty));
            return self.case(subject, &unfolding, size, |this, size| {
                calls.smaller = this.bound_since(before, ty);
                this.step(&calls, &plan.result, &[], size + 2)
            });
        }
        calls.smaller = vec![
            whole.clone().binary(Subtract, Code::atom(1)),
            whole.clone().binary(Subtract, Code::atom(1)),
            Code::call("pred", whole.clone()),
        ];
        let step = self.step(&calls, &plan.result, &[], size * 3 / 4);
        if !is_alone {
            return step;
        }
        let base = self.term(&plan.result, size / 4);
        match self.dice.below(3) {
            0 => Code::conditional(whole, base, step),
            1 => Code::conditional(whole.binary(LessEqual, Code::atom(0)), base, step),
            _ => Code::conditional(whole.binary(Greater, Code::atom(0)), step, base),
        }
    }

    /// A term with a recursive call in it, if one can be made. The call gives `goal` once it has
    /// `extra` arguments beyond the function's own.
    fn step(&mut self, calls: &Calls, goal: &Type, extra: &[Type], size: usize) -> Code {
        if calls.smaller.is_empty() {
            return self.term(goal, size);
        }
        if let Some((parameter, result)) = goal.as_function()
            && self.dice.percent(70)
        {
            return self.scoped(|this| {
                let pattern = this.sure_pattern(parameter).argument();
                let extra = [extra, std::slice::from_ref(parameter)].concat();
                Code::open(format!(
                    "\\{pattern}. {}",
                    this.step(calls, result, &extra, size)
                ))
            });
        }
        let choice = self.dice.below(if size > 4 { 16 } else { 11 });
        if choice >= 11 {
            return self.step_among_others(choice - 11, calls, goal, extra, size);
        }
        let call = self.recursive_call(calls, extra, size / 2);
        match choice {
            0..=2 => call,
            3..=8 if *goal == Type::Int => self.arithmetic_step(call, calls, extra, size / 2),
            3..=8 => match self.constructor_step(&call, calls, goal, extra, size / 2) {
                Some(step) => step,
                None if choice < 5 => call,
                None => self.consume(call, goal, goal, size / 2 + 2),
            },
            _ => self.consume(call, goal, goal, size / 2 + 2),
        }
    }

    /// A step that is under a `let`, or is one of several.
    fn step_among_others(
        &mut self,
        choice: usize,
        calls: &Calls,
        goal: &Type,
        extra: &[Type],
        size: usize,
    ) -> Code {
        let (value, ty) = match choice {
            0 => (self.recursive_call(calls, extra, size / 3), goal.clone()),
            1 => {
                let ty = self.any_type(1);
                (self.argument(&ty, size / 3), ty)
            }
            _ => {
                return self.branch(size + 2, |this, size| match this.dice.below(5) {
                    0 => this.term(goal, size),
                    _ => this.step(calls, goal, extra, size),
                });
            }
        };
        self.let_in(value, &ty, |this| this.step(calls, goal, extra, size / 2))
    }

    fn arithmetic_step(&mut self, call: Code, calls: &Calls, extra: &[Type], size: usize) -> Code {
        let (operator, other) = match self.dice.below(8) {
            0..=2 => (Add, self.argument(&Type::Int, size)),
            3 => (Subtract, self.term(&Type::Int, size)),
            4..=5 => (Multiply, self.factor()),
            _ => (
                self.dice.pick(&[Add, Subtract]),
                self.recursive_call(calls, extra, size),
            ),
        };
        let step = match self.dice.below(3) {
            0 => call.binary(operator, other),
            _ => other.binary(operator, call),
        };
        match self.dice.below(8) {
            0 => step.binary(Add, self.term(&Type::Int, 1)),
            1 => self.factor().binary(Multiply, step),
            _ => step,
        }
    }

    /// The call as a field of a constructor, if the type has such a field.
    fn constructor_step(
        &mut self,
        call: &Code,
        calls: &Calls,
        goal: &Type,
        extra: &[Type],
        size: usize,
    ) -> Option<Code> {
        let mut forms = self.forms(goal);
        forms.retain(|form| form.fields.contains(goal));
        let form = (!forms.is_empty()).then(|| self.dice.pick(&forms))?;
        let mut parts = self.arguments(&form.fields, size);
        let places: Vec<_> = (0..parts.len())
            .filter(|&at| form.fields[at] == *goal)
            .collect();
        parts[self.dice.pick(&places)] = self.recursive_call(calls, extra, size / 2);
        if self.dice.percent(15) {
            parts[self.dice.pick(&places)] = call.clone();
        }
        let step = form.write(parts);
        if self.dice.percent(85) {
            return Some(step);
        }
        let mut outer = self.arguments(&form.fields, size / 2);
        outer[self.dice.pick(&places)] = step;
        Some(form.write(outer))
    }

    fn recursive_call(&mut self, calls: &Calls, extra: &[Type], size: usize) -> Code {
        let plan = calls.plan;
        let mut call = Code::atom(self.dice.pick(&plan.names));
        for (position, ty) in plan.parameters.iter().enumerate() {
            let argument = match &calls.received[position] {
                _ if plan.measure == Some(position) => self.dice.pick(&calls.smaller),
                Some(same) if plan.constant[position] => same.clone(),
                _ => {
                    let size = self.dice.share(size + 2, plan.parameters.len() - 1);
                    self.argument(ty, size)
                }
            };
            call = call.apply([argument]);
        }
        call.apply(self.arguments(extra, size / 2))
    }
}
