//! Closed terms of the textbook's PCF: numerals, `+ - *`, `if` on 0, `\`, application and `rec`.
//!
//! Every binder has its type written out, and names are few, so that they hide each other often.
//! The only way to mean ⊥ is a recursion that does not end.

use pcf_syntax::typed::Operator::{Add, Multiply, Subtract};

use super::code::Code;
use super::types::Type;
use super::{Dice, Sample};

pub fn program(mut dice: Dice) -> Sample {
    let size = dice.between(6, 50);
    let may_diverge = dice.percent(55);
    let mut textbook = Textbook {
        dice,
        scope: Vec::new(),
        may_diverge,
    };
    Sample {
        text: format!("{}\n", textbook.term(&Type::Int, size)),
        inputs: Vec::new(),
    }
}

struct Textbook {
    dice: Dice,
    scope: Vec<(&'static str, Type)>,
    may_diverge: bool,
}

impl Textbook {
    fn term(&mut self, goal: &Type, size: usize) -> Code {
        match self.dice.below(if size > 2 { 12 } else { 4 }) {
            0..=2 => self.variable(goal, size),
            4..=6 => Some(self.application(goal, size)),
            7 => {
                let condition = self.term(&Type::Int, size / 3);
                let (then, otherwise) = (self.term(goal, size / 3), self.term(goal, size / 3));
                Some(Code::conditional(condition, then, otherwise))
            }
            8 => Some(self.recursion(goal, size)),
            _ => None,
        }
        .unwrap_or_else(|| self.introduction(goal, size))
    }

    fn introduction(&mut self, goal: &Type, size: usize) -> Code {
        if let Some((parameter, result)) = goal.as_function() {
            let name = self.dice.pick(&["x", "y", "z", "g"]);
            let body = self.within(name, parameter, |this| this.term(result, size.max(1) - 1));
            return Code::open(format!("\\{name} : {parameter}. {body}"));
        }
        if size <= 1 {
            return Code::atom(self.dice.below(10));
        }
        let left = self.term(goal, size / 2);
        match self.dice.pick(&[Add, Add, Subtract, Subtract, Multiply]) {
            Multiply => left.binary(Multiply, Code::atom(self.dice.below(4))),
            operator => left.binary(operator, self.term(goal, (size - 1) / 2)),
        }
    }

    fn within(&mut self, name: &'static str, ty: &Type, make: impl Fn(&mut Self) -> Code) -> Code {
        let outside = self.scope.clone();
        self.scope.retain(|variable| variable.0 != name);
        self.scope.push((name, ty.clone()));
        let code = make(self);
        self.scope = outside;
        code
    }

    /// A variable, with the arguments that give it the type.
    fn variable(&mut self, goal: &Type, size: usize) -> Option<Code> {
        let mut choices = Vec::new();
        for (name, ty) in &self.scope {
            let (mut parameters, mut ty) = (Vec::new(), ty);
            while let Some((parameter, result)) = ty.as_function().filter(|_| ty != goal) {
                parameters.push(parameter.clone());
                ty = result;
            }
            if ty == goal && parameters.len() <= size {
                choices.push((*name, parameters));
            }
        }
        let (name, parameters) = (!choices.is_empty()).then(|| self.dice.pick(&choices))?;
        let size = size / (parameters.len() + 1);
        Some(Code::atom(name).apply(parameters.iter().map(|ty| self.term(ty, size))))
    }

    fn application(&mut self, goal: &Type, size: usize) -> Code {
        let unary = Type::function(&[Type::Int], Type::Int);
        let parameter = match self.dice.below(8) {
            0..=3 => Type::Int,
            4..=5 => unary,
            6 => Type::function(&[Type::Int], unary),
            _ => Type::function(&[unary], Type::Int),
        };
        let ty = Type::function(std::slice::from_ref(&parameter), goal.clone());
        let function = self.term(&ty, size * 3 / 5);
        let argument = if self.may_diverge && self.dice.percent(50) {
            Code::open(format!("rec w : {parameter}. w"))
        } else {
            self.term(&parameter, size / 3)
        };
        function.apply([argument])
    }

    /// `(rec f. \n. if n then base else (\r. step) (f (n - 1))) count`
    fn recursion(&mut self, goal: &Type, size: usize) -> Code {
        let body = self.within("n", &Type::Int, |this| {
            let base = this.term(goal, size / 4);
            let step = this.within("r", goal, |this| this.term(goal, size / 2));
            Code::open(format!(
                "if n then {base} else (\\r : {goal}. {step}) (f (n - 1))"
            ))
        });
        let function = Code::open(format!("rec f : int -> {goal}. \\n : int. {body}"));
        function.apply([Code::atom(self.dice.below(5))])
    }
}
