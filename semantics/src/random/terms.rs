//! Terms of a given type and about a given size.

use pcf_syntax::typed::Operator;

use super::Generator;
use super::code::{Code, spaced};
use super::types::{Form, Former, Type};

/// A way to make a term, where it applies.
type Production = fn(&mut Generator, &Type, usize) -> Option<Code>;

/// Each with its usual weight.
pub const PRODUCTIONS: [(usize, Production); 12] = [
    (14, |this, goal, size| Some(this.introduction(goal, size))),
    (16, |this, goal, size| this.variable_for(goal, 12, size)),
    (14, Generator::use_of_variable),
    (4, Generator::use_of_term),
    (6, Generator::conditional),
    (6, Generator::binding),
    (3, Generator::local_function),
    (2, Generator::redex),
    (2, Generator::projection),
    (2, Generator::computed_function),
    (5, Generator::idiom_for),
    (1, |this, goal, size| {
        Some(this.term(goal, size - 1).annotated(goal))
    }),
];

impl Generator {
    pub(super) fn term(&mut self, goal: &Type, size: usize) -> Code {
        self.terms_left = self.terms_left.saturating_sub(1);
        let size = size.min(self.terms_left);
        if size > 2 && *goal != Type::Count {
            for _ in 0..3 {
                let chosen = self.dice.weighted(&self.taste).unwrap_or(0);
                if let Some(term) = PRODUCTIONS[chosen].1(self, goal, size) {
                    return term;
                }
            }
        } else if size == 2 && *goal == Type::Int {
            return self.integer(size);
        } else if self.dice.percent(80)
            && let Some(variable) = self.variable_for(goal, 0, 0)
        {
            return variable;
        }
        self.introduction(goal, size)
    }

    /// A term for a place that the lazy strategies may never look at.
    pub(super) fn argument(&mut self, goal: &Type, size: usize) -> Code {
        if self.faults > 0 && self.dice.percent(12) {
            return self.fault(goal);
        }
        self.term(goal, size)
    }

    pub(super) fn arguments(&mut self, goals: &[Type], size: usize) -> Vec<Code> {
        let argument = |goal| {
            let size = self.dice.share(size, goals.len());
            self.argument(goal, size)
        };
        goals.iter().map(argument).collect()
    }

    /// A term that faults, always or for some values of its variables.
    pub(super) fn fault(&mut self, goal: &Type) -> Code {
        self.faults = self.faults.saturating_sub(1);
        let bottom = Code::atom("bot");
        match self.dice.below(9) {
            0..=3 if *goal == Type::Int => self.risky_division(),
            0 => {
                let divisor = self.risky_division();
                Code::conditional(divisor, self.term(goal, 1), self.term(goal, 1))
            }
            1 => Code::conditional(self.truth(3), self.term(goal, 1), bottom),
            2 | 4 => {
                let (subject, body) = (self.term(&Type::Int, 1), self.term(goal, 1));
                Code::open(format!("case {subject} of 1 -> {body}"))
            }
            5 if self.may_diverge => Code::open("rec itself. itself".into()),
            _ => bottom,
        }
    }

    /// A term whose outermost construct builds a value of the type.
    pub(super) fn introduction(&mut self, goal: &Type, size: usize) -> Code {
        match goal {
            Type::Int => self.integer(size),
            Type::Count => self.count(size),
            Type::Bool => self.truth(size),
            Type::Void | Type::Variable(_) => {
                self.variable_for(goal, 0, 0).unwrap_or(Code::atom("bot"))
            }
            Type::Mu(number) => {
                let unfolding = self.declared.unfoldings[*number].clone();
                let inner = self.term(&unfolding, size.saturating_sub(1));
                Code::call(self.dice.pick(&["abs", "abs", "fold"]), inner).annotated(goal)
            }
            Type::Built(Former::Function, _) => self.lambda(goal, size),
            Type::Built(Former::List, element)
                if (size > 0 || element[0].is_flat()) && self.dice.percent(60) =>
            {
                let most = if element[0].is_flat() { 4 } else { 2 };
                let elements = vec![element[0].clone(); self.dice.between(1, most + size / 6)];
                Code::list(self.arguments(&elements, size))
            }
            _ => {
                let form = self.form_to_build(goal, size);
                form.write(self.arguments(&form.fields, size))
            }
        }
    }

    /// A value of a recursive type, written out, with about so many nodes.
    pub(super) fn structure(&mut self, goal: &Type, nodes: usize) -> Code {
        match goal {
            Type::Mu(number) => {
                let unfolding = self.declared.unfoldings[*number].clone();
                Code::call("abs", self.structure(&unfolding, nodes)).annotated(goal)
            }
            Type::Built(Former::List, element) if nodes > 0 => {
                let length = self.dice.between(nodes / 2, nodes);
                Code::list(
                    (0..length)
                        .map(|_| self.structure(&element[0], nodes / 3))
                        .collect(),
                )
            }
            Type::Built(Former::Sum | Former::Tuple | Former::Data(_), _) if nodes > 0 => {
                let form = self.form_to_build(goal, nodes + 2);
                let large = form.fields.iter().filter(|field| !field.is_flat()).count();
                let each = nodes.saturating_sub(large.max(1));
                form.write(
                    form.fields
                        .iter()
                        .map(|field| self.structure(field, each))
                        .collect(),
                )
            }
            _ => self.argument(goal, 0),
        }
    }

    fn form_to_build(&mut self, goal: &Type, size: usize) -> Form {
        let mut forms = self.forms(goal);
        forms.retain(|form| !form.fields.contains(&Type::Void));
        let chosen = match size {
            0 if self.dice.percent(70) => 0,
            0..=2 => self.dice.below(forms.len()),
            _ => self
                .dice
                .below(forms.len())
                .max(self.dice.below(forms.len())),
        };
        // Even at no size the later forms have a chance, so long as they have no large fields.

        let is_affordable = size > 0 || forms[chosen].fields.iter().all(Type::is_flat);
        forms.swap_remove(if is_affordable { chosen } else { 0 })
    }

    fn lambda(&mut self, goal: &Type, size: usize) -> Code {
        if self.dice.percent(30)
            && let Some(constant) = self.constant_function(goal, size)
        {
            return constant;
        }
        self.scoped(|this| {
            this.functions_around += 1;
            let (mut parameters, mut result) = (Vec::new(), goal);
            while let Some((parameter, rest)) = result.as_function() {
                parameters.push(parameter);
                result = rest;
                if this.dice.percent(20) {
                    break;
                }
            }
            let patterns = match parameters[..] {
                [only] if this.dice.percent(60) => vec![this.bind_or_shadow(only)],
                _ => parameters.iter().map(|ty| this.sure_pattern(ty)).collect(),
            };
            let body = this.term(result, size.max(2) - 1 + size.min(1) * parameters.len());
            Code::open(format!("\\{}. {body}", spaced(patterns)))
        })
    }

    /// A built-in function, or a constructor that lacks some of its fields.
    fn constant_function(&mut self, goal: &Type, size: usize) -> Option<Code> {
        let (mut missing, mut result) = (Vec::new(), goal);
        while let Some((parameter, rest)) = result.as_function() {
            missing.push(parameter.clone());
            result = rest;
        }
        let builtin = match (&missing[..], result) {
            ([Type::Int], Type::Int) => self.dice.pick(&["succ", "pred"]),
            ([Type::Int], Type::Bool) => "iszero",
            ([Type::Bool], Type::Bool) => "not",
            ([Type::Built(Former::Tuple, pair)], _) if pair.len() == 2 => {
                ["fst", "snd"][pair.iter().position(|side| side == result)?]
            }
            _ => {
                let is_named = |form: &Form| form.name.starts_with(char::is_alphabetic);
                let mut forms = self.forms(result).into_iter().filter(is_named);
                let form = forms.find(|form| form.fields.ends_with(&missing))?;
                let given = &form.fields[..form.fields.len() - missing.len()];
                return Some(form.write(self.arguments(given, size)));
            }
        };
        Some(Code::atom(builtin))
    }

    pub(super) fn truth(&mut self, size: usize) -> Code {
        use Operator::{And, Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual, Or};
        if size == 0 {
            return Code::atom(self.dice.percent(50));
        }
        let (operands, operators): (_, &[_]) = match self.dice.below(if size > 3 { 12 } else { 7 })
        {
            0 => return Code::call("iszero", self.term(&Type::Int, size - 1)),
            1..=6 => (
                Type::Int,
                &[Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual],
            ),
            7 => return Code::call("not", self.term(&Type::Bool, size - 1)),
            _ => (Type::Bool, &[And, And, Or, Or, Equal, NotEqual]),
        };
        let left = self.term(&operands, size / 2);
        // Operands that are equal, or nearly, are what tells `<` from `<=`.
        let right = match self.dice.below(3) {
            0 if operands == Type::Int => Code::atom(self.dice.below(4)),
            _ => self.argument(&operands, (size - 1) / 2),
        };
        left.binary(self.dice.pick(operators), right)
    }

    fn conditional(&mut self, goal: &Type, size: usize) -> Option<Code> {
        Some(self.branch(size, |this, size| this.term(goal, size)))
    }

    /// An `if` whose branches come from `make`.
    pub(super) fn branch(
        &mut self,
        size: usize,
        mut make: impl FnMut(&mut Generator, usize) -> Code,
    ) -> Code {
        let (word, condition) = match self.dice.below(8) {
            0 => ("if", self.count(size / 3 + 2)),
            1 => ("ifz", self.term(&Type::Int, size / 3)),
            2..=4 => ("if", self.truth(size / 3 + 1)),
            _ => ("if", self.term(&Type::Bool, size / 3 + 1)),
        };
        let (then, otherwise) = (make(self, size * 2 / 5), make(self, size * 2 / 5));
        Code::open(format!("{word} {condition} then {then} else {otherwise}"))
    }

    fn binding(&mut self, goal: &Type, size: usize) -> Option<Code> {
        let ty = self.any_type(1);
        let value = self.argument(&ty, size / 3);
        Some(self.let_in(value, &ty, |this| this.term(goal, size * 2 / 3)))
    }

    pub(super) fn let_in(
        &mut self,
        value: Code,
        ty: &Type,
        body: impl FnOnce(&mut Generator) -> Code,
    ) -> Code {
        self.scoped(|this| {
            let pattern = match ty {
                Type::Built(Former::Tuple, _) => this.sure_pattern(ty).argument(),
                _ if this.dice.percent(6) => format!("{} : {ty}", this.bind_or_shadow(ty)),
                _ => this.bind_or_shadow(ty).argument(),
            };
            let sign = this.dice.pick(&["=", "=", "=", "=", "=", "=", "<=", "be"]);
            Code::open(format!("let {pattern} {sign} {value} in {}", body(this)))
        })
    }

    fn use_of_variable(&mut self, goal: &Type, size: usize) -> Option<Code> {
        let (subject, ty) = self.subject(size / 3)?;
        Some(self.consume(subject, &ty, goal, size * 3 / 4))
    }

    fn use_of_term(&mut self, goal: &Type, size: usize) -> Option<Code> {
        let ty = self.data_type(2);
        let subject = self.argument(&ty, size / 2);
        Some(self.consume(subject, &ty, goal, size / 2))
    }

    /// A term of type `goal` that depends on `subject`.
    pub(super) fn consume(&mut self, subject: Code, ty: &Type, goal: &Type, size: usize) -> Code {
        let rest = size.saturating_sub(1);
        match ty {
            Type::Void => Code::call("absurd", subject),
            Type::Int if *goal == Type::Int && self.dice.percent(70) => {
                let operator = self.dice.pick(&[Operator::Add, Operator::Subtract]);
                subject.binary(operator, self.term(goal, rest))
            }
            Type::Int if self.dice.percent(75) => {
                self.let_in(subject, ty, |this| this.term(goal, rest))
            }
            Type::Mu(number) => {
                let unfolding = self.declared.unfoldings[*number].clone();
                let word = self.dice.pick(&["rep", "rep", "unfold"]);
                self.consume(
                    Code::call(word, subject.annotated(ty)),
                    &unfolding,
                    goal,
                    size,
                )
            }
            Type::Built(Former::Tuple, pair) if pair.len() == 2 && self.dice.percent(25) => {
                let side = self.dice.below(2);
                self.consume(
                    Code::call(["fst", "snd"][side], subject),
                    &pair[side],
                    goal,
                    rest,
                )
            }
            Type::Built(Former::Tuple, _) if self.dice.percent(50) => {
                self.let_in(subject, ty, |this| this.term(goal, rest))
            }
            Type::Variable(_) | Type::Built(Former::Function, _) => {
                self.let_in(subject, ty, |this| this.term(goal, rest))
            }
            _ => self.case(subject, ty, rest, |this, size| this.term(goal, size)),
        }
    }

    fn local_function(&mut self, goal: &Type, size: usize) -> Option<Code> {
        (size > 6).then(|| {
            self.scoped(|this| {
                let group = this.functions(size / 2);
                let (call, ty) = this.call_of_newest(size / 4);
                let body = if ty == *goal && this.dice.percent(60) {
                    call
                } else {
                    this.consume(call, &ty, goal, size / 3)
                };
                let word = if group.needs_rec { "let rec" } else { "let" };
                Code::open(format!("{word} {} in {body}", group.equations.join("; ")))
            })
        })
    }

    fn redex(&mut self, goal: &Type, size: usize) -> Option<Code> {
        let arity = self.dice.between(1, 3);
        let parameters: Vec<_> = (0..arity).map(|_| self.any_type(1)).collect();
        let function = self.lambda(&Type::function(&parameters, goal.clone()), size / 3);
        Some(function.apply(self.arguments(&parameters, size / 2)))
    }

    /// An application of a function that has to be worked out first.
    fn computed_function(&mut self, goal: &Type, size: usize) -> Option<Code> {
        let arity = self.dice.pick(&[1, 1, 2, 2, 3, 5, 7]);
        let parameters: Vec<_> = (0..arity).map(|_| self.any_type(0)).collect();
        let ty = Type::function(&parameters, goal.clone());
        let function = (size > 2 * arity).then(|| self.conditional(&ty, size / 2))??;
        Some(function.apply(self.arguments(&parameters, size / 3)))
    }

    fn projection(&mut self, goal: &Type, size: usize) -> Option<Code> {
        let side = self.dice.below(2);
        let mut sides = [goal.clone(), self.any_type(1)];
        sides.rotate_left(side);
        let pair = self.term(&Type::built(Former::Tuple, sides), size * 2 / 3);
        Some(Code::call(["fst", "snd"][side], pair))
    }
}
