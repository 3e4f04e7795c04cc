//! Whole programs: some types, some definitions, and a final term that uses them.

use super::code::{Code, spaced};
use super::integers::Magnitude;
use super::scope::Variable;
use super::types::{Data, Form, Former, PARAMETER, Type, constructor_name};
use super::{Generator, Sample};

impl Generator {
    pub(super) fn program(mut self, may_have_inputs: bool) -> Sample {
        let size = self.dice.pick(&[6, 8, 10, 12, 12, 16, 16, 20, 30]);
        let mut items = Vec::new();
        for _ in 0..self.dice.pick(&[0, 0, 0, 1, 1, 2]) {
            items.push(self.data_declaration());
        }
        if self.dice.percent(20) {
            items.push(self.mu_declaration());
        }
        for _ in 0..self.dice.pick(&[0, 1, 1, 1, 1, 2, 2, 3]) {
            let is_constant = self.dice.percent(20);
            items.push(if is_constant {
                self.constant(size)
            } else {
                self.top_functions(size)
            });
        }
        if self.dice.below(150) == 0 {
            items.push(self.many_constants());
        }
        let inputs = if may_have_inputs {
            self.dice.pick(&[0, 1, 1, 2, 2, 2, 3])
        } else {
            0
        };
        let main = self.final_term(inputs, size);
        // Declarations see each other in any order.
        if self.dice.percent(30) {
            items.reverse();
        }
        items.extend(self.digests.drain(..).flat_map(|digest| digest.equations));
        items.extend(self.borrowed.iter().map(|line| line.replace('@', "")));

        items.push(format!("{main}\n"));
        Sample {
            text: items.join("\n"),
            inputs: (0..inputs).map(|_| self.number()).collect(),
        }
    }

    fn data_declaration(&mut self) -> String {
        let number = self.declared.data.len();
        let has_parameter = self.dice.percent(35);
        self.type_variables
            .extend(has_parameter.then_some(PARAMETER));
        let parameter = has_parameter.then_some(Type::Variable(PARAMETER));
        let itself = Type::built(Former::Data(number), parameter);
        let (mut constructors, mut written) = (Vec::new(), Vec::new());
        for tag in 0..self.dice.pick(&[1, 2, 2, 2, 3, 3, 4, 5, 6, 8]) {
            let fields: Vec<_> = (0..self.dice.pick(&[0, 0, 1, 1, 1, 2, 2, 3, 4]))
                .map(|_| match self.dice.below(12) {
                    0..=3 if tag > 0 => itself.clone(),
                    4 if tag > 0 => self.holding(&itself),
                    5..=6 => self.any_type(1),
                    7 => self.function_type(1),
                    _ => self.any_type(0),
                })
                .collect();
            let name = Code::atom(constructor_name(number, tag));
            written.push(name.apply(fields.iter().map(Code::atom)).to_string());
            constructors.push(fields);
        }
        self.type_variables.clear();
        self.declared.data.push(Data {
            has_parameter,
            constructors,
        });
        let head = itself.to_string().replace(['(', ')'], "");
        format!("data {head} = {}", written.join(" | "))
    }

    fn mu_declaration(&mut self) -> String {
        let itself = Type::Mu(self.declared.unfoldings.len());
        let base = self.any_type(0);
        let step = match self.dice.below(6) {
            0 => itself.clone(),
            1 => Type::built(Former::Tuple, [itself.clone(), Type::Int, itself.clone()]),
            _ => self.holding(&itself),
        };
        let unfolding = Type::built(Former::Sum, [base, step]);
        let body = unfolding.to_string().replace(&itself.to_string(), "X");
        self.declared.unfoldings.push(unfolding);
        format!("type {itself} = mu X. {body}")
    }

    /// A type in which `inner` occurs, on either side of an arrow.
    fn holding(&mut self, inner: &Type) -> Type {
        let (inner, other) = (inner.clone(), self.any_type(0));
        match self.dice.below(8) {
            0 => Type::built(Former::List, [inner]),
            1 => Type::function(&[other], inner),
            2 => Type::function(&[inner], other),
            3 => Type::function(std::slice::from_ref(&inner), inner.clone()),
            _ => Type::built(Former::Tuple, [other, inner]),
        }
    }

    fn constant(&mut self, size: usize) -> String {
        let (value, ty) = if self.dice.percent(40) {
            self.idiom(None, size)
        } else {
            let ty = self.any_type(2);
            (self.argument(&ty, size), ty)
        };
        let name = self.fresh("c");
        self.scope.push(Variable::new(name.clone(), ty));
        format!("{name} = {value}")
    }

    fn top_functions(&mut self, size: usize) -> String {
        let mut lines = self.functions(size).equations;
        if let Some(function) = self.scope.last().filter(|_| self.dice.percent(25)) {
            lines.insert(0, format!("{} : {}", function.name, function.ty));
        }
        lines.join("\n")
    }

    /// A tuple that shows what each definition does, if nothing else has used it.
    fn final_term(&mut self, inputs: usize, size: usize) -> Code {
        let definitions = self.scope.len();
        let parameters: Vec<_> = (0..inputs).map(|_| self.bind(&Type::Int)).collect();
        let mut shown = Vec::new();
        if self.dice.percent(5) {
            shown.push(self.extreme());
        } else if self.magnitude != Magnitude::Unbounded && self.dice.percent(12) {
            shown.push(self.boundary());
        } else if definitions == 0 || self.dice.percent(35) {
            let (term, ty) = self.idiom(None, size);
            shown.push(self.printable(term, &ty));
        }
        if self.dice.percent(if definitions == 0 { 50 } else { 25 }) {
            let ty = self.data_type(2);
            let term = self.term(&ty, size);
            shown.push(self.printable(term, &ty));
        }
        for index in (0..definitions).rev() {
            // A function with two callers is not simply inlined, and may be used at two types.
            while self.scope[index].uses == 0 || self.dice.percent(15) {
                shown.push(self.use_of_definition(index, size / 2));
            }
        }
        let mut body = if shown.len() == 1 {
            shown.remove(0)
        } else {
            Code::tuple(shown)
        };
        if self.faults > 0 && self.dice.percent(50) {
            body = self.beside_a_fault(body);
        }
        match inputs {
            0 => body,
            _ => Code::open(format!("\\{}. {body}", spaced(parameters))),
        }
    }

    /// One call, or one for each of several integers, to take more of its branches.
    fn use_of_definition(&mut self, index: usize, size: usize) -> Code {
        if self.scope[index].ty.as_function().is_none() || self.dice.percent(65) {
            let (call, ty) = self.saturated(index, size);
            return self.printable(call, &ty);
        }
        self.borrow("@upto");
        let numbers = Code::atom("upto").apply([0, self.dice.between(2, 4)].map(Code::atom));
        self.mapped(numbers, &Type::Count, |this, _| {
            let (call, ty) = this.saturated(index, size);
            this.printable(call, &ty)
        })
    }

    /// `map (\x. body) list`
    fn mapped(
        &mut self,
        list: Code,
        element: &Type,
        body: impl FnOnce(&mut Generator, Code) -> Code,
    ) -> Code {
        self.borrow("@map");
        let function = self.scoped(|this| {
            let variable = this.bind(element);
            Code::open(format!("\\{variable}. {}", body(this, variable.clone())))
        });
        Code::atom("map").apply([function, list])
    }

    /// Applies the functions inside a term, which would all print alike.
    fn printable(&mut self, term: Code, ty: &Type) -> Code {
        match ty {
            Type::Mu(_) | Type::Built(Former::Sum | Former::Data(_), _) if self.hides_data => {
                self.digest(term, ty)
            }
            _ if !ty.shows_function() => term,
            Type::Built(Former::Function, _) => {
                let (result, ty) = self.give_arguments(term, ty, usize::MAX, 2);
                self.printable(result, &ty)
            }
            Type::Built(Former::List, element) => self.mapped(term, &element[0], |this, each| {
                this.printable(each, &element[0])
            }),
            Type::Built(Former::Tuple | Former::Sum, _) => {
                let forms = self.forms(ty);
                let arm = |form: &Form| {
                    let names: Vec<_> = form
                        .fields
                        .iter()
                        .map(|_| Code::atom(self.fresh("z")))
                        .collect();
                    let parts = names.iter().zip(&form.fields);
                    let parts = parts
                        .map(|(name, ty)| self.printable(name.clone(), ty))
                        .collect();
                    format!("{} -> {}", form.write(names), form.write(parts))
                };
                let arms: Vec<_> = forms.iter().map(arm).collect();
                Code::open(format!("case {} of {}", term.closed(), arms.join(" | ")))
            }
            _ => term,
        }
    }

    /// `body`, after something that nothing needs and that may fault.
    fn beside_a_fault(&mut self, body: Code) -> Code {
        let ty = self.any_type(1);
        self.faults += 1;
        let unneeded = match self.subject(4) {
            Some((call, _)) if self.dice.percent(25) => call,
            _ => self.fault(&ty),
        };
        match self.dice.below(4) {
            0 => Code::call("fst", Code::tuple(vec![body, unneeded])),
            1 => Code::open(format!("\\_. {body}")).apply([unneeded]),
            2 => Code::open(format!("case [{unneeded}] of [] -> bot | _ -> {body}")),
            _ => Code::open(format!("let unneeded = {unneeded} in {body}")),
        }
    }
}
