//! Translates terms to the core, a clause for each construct.

use pcf_runtime::integer::Operator as Arithmetic;
use pcf_syntax::outcome::{Fault, FaultKind};
use pcf_syntax::typed::{self, Builtin, Definition, Operator, PatternId, Side, TermKind, Test};
use pcf_syntax::types::{Type, TypeKind};
use pcf_syntax::{Span, deep};

use super::specialise::Translator;
use super::{Arm, Comparison, ConstructorId, Form, Kind, TermId, Var};

/// How many elements of a list literal one function builds.
const LIST_CHUNK: usize = 64;

/// A function of more gives another, since each partial application copies all the arguments so
/// far.
const MOST_PARAMETERS: usize = 32;

impl Translator<'_> {
    pub fn definition(&mut self, definition: &Definition) -> TermId {
        if definition.arity() == 0 {
            return self.term(definition.equations[0].body);
        }
        let equations = definition.equations.iter();
        let rows: Vec<_> = equations.map(|it| (&*it.parameters, it.body)).collect();
        self.function(&rows, definition.span)
    }

    pub fn term(&mut self, id: typed::TermId) -> TermId {
        deep(|| self.term_here(id))
    }

    fn term_here(&mut self, id: typed::TermId) -> TermId {
        let source = self.source;
        let typed::Term {
            kind: form,
            ty,
            span,
        } = &source[id];
        let (ty, span, kind) = (*ty, *span, self.shapes.kind(*ty));
        let form = match form {
            TermKind::Variable(binder, types) => Form::Variable(self.lookup(*binder, types)),
            TermKind::Builtin(_) | TermKind::Constructor(_) | TermKind::Inject(_) => {
                return self.application(id, &[], kind, span);
            }
            TermKind::Apply(function, arguments) => {
                return self.application(*function, arguments, kind, span);
            }
            TermKind::Int(integer) => Form::Int(integer.clone()),
            TermKind::Bool(truth) => return self.boolean(*truth, span),
            TermKind::Bottom => Form::Fault(Fault {
                kind: FaultKind::Bottom,
                span,
            }),
            TermKind::Tuple(parts) => {
                Form::Construct(self.shapes.constructor(ty, 0), self.all(parts))
            }
            TermKind::List(elements) => return self.list(ty, elements, span),
            TermKind::Lambda(parameters, body) => {
                return self.function(&[(parameters, *body)], span);
            }
            TermKind::Rec { binder, body, .. } => {
                let variable = self.bind(*binder);
                Form::Rec(
                    vec![(variable, self.term(*body))],
                    self.mention(variable, span),
                )
            }
            TermKind::Let(group, body) => {
                self.open(group);
                let mut term = self.term(*body);
                for definitions in self.close().into_iter().rev() {
                    let form = match definitions[..] {
                        [(variable, value)] if !group.recursive => Form::Let(variable, value, term),
                        _ => Form::Rec(definitions, term),
                    };
                    term = self.add(form, kind, span);
                }
                return term;
            }
            TermKind::LetPattern {
                pattern,
                value,
                body,
            } => {
                let value = self.term(*value);
                return self.let_pattern(*pattern, value, *body);
            }
            TermKind::If {
                test,
                condition,
                then,
                otherwise,
            } => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|it| self.term(*it));
                match test {
                    Test::Bool => choose(condition, then, otherwise),
                    Test::Int | Test::Ifz => Form::If {
                        comparison: Comparison::Equal,
                        operands: [condition, self.integer(0, span)],
                        branches: [then, otherwise],
                    },
                }
            }
            TermKind::Case(scrutinee, arms) => {
                let value = self.term(*scrutinee);
                let variable = self.fresh(self.terms[value.index()].kind);
                let rows: Vec<_> = (arms.iter())
                    .map(|arm| (std::slice::from_ref(&arm.pattern), arm.body))
                    .collect();
                let body = self.matching(&[variable], &rows, span);
                if self.evaluates(arms[0].pattern) {
                    Form::Evaluate(variable, value, body)
                } else {
                    Form::Let(variable, value, body)
                }
            }
            TermKind::Binary(operator, left, right) => {
                let operands = [left, right].map(|it| self.term(*it));
                self.binary(*operator, operands, ty, span)
            }
            TermKind::Negate(operand) => Form::Arithmetic(
                Arithmetic::Subtract,
                self.integer(0, span),
                self.term(*operand),
            ),
            TermKind::Annotated(inner) => return self.term(*inner),
        };
        self.add(form, kind, span)
    }

    fn all(&mut self, terms: &[typed::TermId]) -> Vec<TermId> {
        terms.iter().map(|&it| self.term(it)).collect()
    }

    pub fn integer(&mut self, integer: i32, span: Span) -> TermId {
        self.add(Form::Int(integer.into()), Kind::Int, span)
    }

    fn boolean(&mut self, truth: bool, span: Span) -> TermId {
        let constructor = if truth {
            ConstructorId::TRUE
        } else {
            ConstructorId::FALSE
        };
        self.add(Form::Construct(constructor, Vec::new()), Kind::Enum, span)
    }

    fn binary(&mut self, operator: Operator, operands: [TermId; 2], ty: Type, span: Span) -> Form {
        let [left, right] = operands;
        let mut compare = |comparison, holds: bool| Form::If {
            comparison,
            operands,
            branches: [self.boolean(holds, span), self.boolean(!holds, span)],
        };
        match operator {
            Operator::Equal => compare(Comparison::Equal, true),
            Operator::NotEqual => compare(Comparison::Equal, false),
            Operator::Less => compare(Comparison::Less, true),
            Operator::GreaterEqual => compare(Comparison::Less, false),
            Operator::Greater => compare(Comparison::Greater, true),
            Operator::LessEqual => compare(Comparison::Greater, false),
            Operator::Or => choose(left, self.boolean(true, span), right),
            Operator::And => choose(left, right, self.boolean(false, span)),
            Operator::Cons => Form::Construct(self.shapes.constructor(ty, 1), operands.into()),
            Operator::Add => Form::Arithmetic(Arithmetic::Add, left, right),
            Operator::Subtract => Form::Arithmetic(Arithmetic::Subtract, left, right),
            Operator::Multiply => Form::Arithmetic(Arithmetic::Multiply, left, right),
            Operator::Divide => Form::Arithmetic(Arithmetic::Divide, left, right),
            Operator::Remainder => Form::Arithmetic(Arithmetic::Remainder, left, right),
        }
    }

    fn list(&mut self, ty: Type, elements: &[typed::TermId], span: Span) -> TermId {
        let [nil, cons] = [0, 1].map(|index| self.shapes.constructor(ty, index));
        let mut list = self.add(Form::Construct(nil, Vec::new()), Kind::Data, span);
        for (index, chunk) in self.all(elements).chunks(LIST_CHUNK).enumerate().rev() {
            list = self.add(Form::Prepend(cons, chunk.to_vec(), list), Kind::Data, span);
            if index > 0 {
                list = self.add(Form::Apart(list), Kind::Data, span);
            }
        }
        list
    }

    fn function(&mut self, rows: &[(&[PatternId], typed::TermId)], span: Span) -> TermId {
        let kinds: Vec<_> = rows[0]
            .0
            .iter()
            .map(|&it| self.shapes.kind(self.source[it].ty))
            .collect();
        let mut parameters: Vec<Var> = kinds.into_iter().map(|kind| self.fresh(kind)).collect();
        let mut body = self.matching(&parameters, rows, span);
        // `\x. \y. t` does nothing between its arguments.
        if let Form::Lambda(more, inner) = &mut self.terms[body.index()].form
            && parameters.len() + more.len() <= MOST_PARAMETERS
        {
            parameters.append(more);
            body = *inner;
        }
        let bind =
            |body, some: &[Var]| self.add(Form::Lambda(some.to_vec(), body), Kind::Function, span);
        parameters.chunks(MOST_PARAMETERS).rfold(body, bind)
    }

    /// Any function with any number of arguments. A primitive that lacks some becomes a `\`.
    fn application(
        &mut self,
        head: typed::TermId,
        arguments: &[typed::TermId],
        kind: Kind,
        span: Span,
    ) -> TermId {
        let arity = match self.source[head].kind {
            TermKind::Builtin(_) | TermKind::Inject(_) => 1,
            TermKind::Constructor(id) => self.source.types.constructor(id).fields.len(),
            _ => {
                let form = Form::Apply(self.term(head), self.all(arguments));
                return self.add(form, kind, span);
            }
        };
        let (mut domains, mut result) = (Vec::new(), self.source[head].ty);
        while domains.len() < arity {
            let &TypeKind::Function(from, to) = self.source.types.kind(result) else {
                unreachable!("a primitive has an arrow for each argument")
            };
            domains.push(from);
            result = to;
        }
        let mut arguments = self.all(arguments);
        let function = if arguments.len() >= arity {
            let operands = arguments.drain(..arity).collect();
            self.primitive(head, operands, &domains, result, span)
        } else {
            let parameters: Vec<_> = domains
                .iter()
                .map(|&it| self.fresh(self.shapes.kind(it)))
                .collect();
            let operands = parameters
                .iter()
                .map(|&it| self.mention(it, span))
                .collect();
            let body = self.primitive(head, operands, &domains, result, span);
            self.add(Form::Lambda(parameters, body), Kind::Function, span)
        };
        if arguments.is_empty() {
            return function;
        }
        self.add(Form::Apply(function, arguments), kind, span)
    }

    fn primitive(
        &mut self,
        head: typed::TermId,
        operands: Vec<TermId>,
        domains: &[Type],
        result: Type,
        span: Span,
    ) -> TermId {
        let kind = self.shapes.kind(result);
        let builtin = match self.source[head].kind {
            TermKind::Builtin(builtin) => builtin,
            ref constructor => {
                let index = match constructor {
                    TermKind::Constructor(id) => id.tag,
                    other => u32::from(matches!(other, TermKind::Inject(Side::Right))),
                };
                let form = Form::Construct(self.shapes.constructor(result, index), operands);
                return self.add(form, kind, span);
            }
        };
        let operand = operands[0];
        let form = match builtin {
            Builtin::Abs | Builtin::Rep => return operand,
            Builtin::Fst | Builtin::Snd => {
                let pair = self.shapes.constructor(domains[0], 0);
                Form::Select(operand, pair, usize::from(builtin == Builtin::Snd))
            }
            Builtin::Not => choose(operand, self.boolean(false, span), self.boolean(true, span)),
            Builtin::Succ => Form::Arithmetic(Arithmetic::Add, operand, self.integer(1, span)),
            Builtin::IsZero => {
                let operands = [operand, self.integer(0, span)];
                self.binary(Operator::Equal, operands, result, span)
            }
            Builtin::Pred => {
                let variable = self.fresh(Kind::Int);
                let number = self.mention(variable, span);
                let [zero, one] = [0, 1].map(|it| self.integer(it, span));
                let less = self.add(
                    Form::Arithmetic(Arithmetic::Subtract, number, one),
                    kind,
                    span,
                );
                let test = Form::If {
                    comparison: Comparison::Less,
                    operands: [zero, number],
                    branches: [less, zero],
                };
                Form::Evaluate(variable, operand, self.add(test, kind, span))
            }
            Builtin::Absurd => {
                let never = self.add(
                    Form::Fault(Fault {
                        kind: FaultKind::NoMatch,
                        span,
                    }),
                    kind,
                    span,
                );
                Form::Evaluate(self.fresh(Kind::Enum), operand, never)
            }
        };
        self.add(form, kind, span)
    }

    /// A new variable for each field.
    pub fn fields(&mut self, constructor: ConstructorId) -> Vec<Var> {
        let shapes = self.shapes.constructors[constructor.index()].fields.clone();
        shapes.into_iter().map(|it| self.fresh(it.kind())).collect()
    }
}

fn choose(scrutinee: TermId, then: TermId, otherwise: TermId) -> Form {
    let arm = |constructor, body| Arm {
        constructor,
        fields: Vec::new(),
        body,
    };
    let arms = vec![
        arm(ConstructorId::TRUE, then),
        arm(ConstructorId::FALSE, otherwise),
    ];
    Form::Case {
        scrutinee,
        arms,
        otherwise: None,
    }
}
