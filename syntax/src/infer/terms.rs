//! The typing rules of terms.

use rustc_hash::FxHashMap;

use super::graph::{GENERAL, Head, Sort, Ty};
use super::{Expected, Inference, Reason};
use crate::typed::{BinderId, Builtin, Operator, PatternId, Side, TermId, TermKind, Test};
use crate::types::{ConstructorId, TypeKind};
use crate::{Span, deep};

impl Inference<'_> {
    pub(super) fn check(&mut self, term: TermId, expected: Expected) {
        if self.errors.is_halted() {
            return;
        }
        let found = deep(|| self.rule(term, expected));
        self.solution.terms[term.index()] = found;
        self.expect("term", self.program[term].span, found, expected);
    }

    pub(super) fn infer(&mut self, term: TermId) -> Ty {
        let ty = self.unknown();
        self.check(term, ty.because(Reason::None));
        ty
    }

    /// The type of `term`. Its parts learn what they can from `expected`.
    fn rule(&mut self, term: TermId, expected: Expected) -> Ty {
        let program = self.program;
        let span = program[term].span;
        match &program[term].kind {
            // x : ∀a. T ∈ Γ  ⟹  Γ ⊢ x : T[U/a]
            TermKind::Variable(binder, _) => self.variable(term, *binder),
            TermKind::Builtin(builtin) => self.builtin(*builtin, span),
            TermKind::Constructor(id) => self.constructor(*id, span),
            // Γ ⊢ inl : A -> A + B
            TermKind::Inject(side) => {
                let parts = self.unknowns(2);
                let sum = self.graph.make(Head::Sum, &parts);
                self.graph
                    .function(&[parts[usize::from(*side == Side::Right)]], sum)
            }
            TermKind::Int(_) => Ty::INT,
            TermKind::Bool(_) => Ty::BOOL,
            // Γ ⊢ bot : T
            TermKind::Bottom => expected.ty,
            TermKind::Tuple(parts) if parts.is_empty() => Ty::UNIT,
            // Γ ⊢ tᵢ : Tᵢ  ⟹  Γ ⊢ (t₁, …, tₙ) : T₁ * … * Tₙ
            TermKind::Tuple(parts) => {
                let (ty, types) = self.shaped(Head::Tuple, parts.len(), expected.ty, span);
                for (&part, ty) in parts.iter().zip(types) {
                    self.check(part, ty.because(expected.reason));
                }
                ty
            }
            // Γ ⊢ tᵢ : T  ⟹  Γ ⊢ [t₁, …, tₙ] : list T
            TermKind::List(elements) => {
                let (ty, parts) = self.shaped(Head::List, 1, expected.ty, span);
                let mut expected = parts[0].because(expected.reason);
                for &element in elements {
                    self.alternative("element", element, &mut expected);
                }
                ty
            }
            // Γ, p : A ⊢ t : B  ⟹  Γ ⊢ \p. t : A -> B
            TermKind::Lambda(parameters, body) => self.lambda(parameters, *body, expected, span),
            // Γ ⊢ t : A -> B,  Γ ⊢ u : A  ⟹  Γ ⊢ t u : B
            TermKind::Apply(function, arguments) => {
                self.apply(*function, arguments, expected, span)
            }
            // Γ, x : T ⊢ t : T  ⟹  Γ ⊢ rec x. t : T
            TermKind::Rec { binder, body, .. } => {
                let annotation = self.annotations.binders.get(binder);
                let expected = annotation.map_or(expected, |annotation| self.stated(annotation));
                self.solution.binders[binder.index()] = Some(expected.ty);
                self.check(*body, expected);
                expected.ty
            }
            // Γ ⊢ t : A,  Γ, x : ∀a. A ⊢ u : B  ⟹  Γ ⊢ let x = t in u : B, for a not in Γ
            TermKind::Let(group, body) => {
                self.group(group);
                self.check(*body, expected);
                expected.ty
            }
            // Γ ⊢ t : A,  Γ, p : A ⊢ u : B  ⟹  Γ ⊢ let p = t in u : B
            TermKind::LetPattern {
                pattern,
                value,
                body,
            } => {
                let ty = self.infer(*value);
                self.pattern(*pattern, ty.because(Reason::Subject(*value)));
                self.check(*body, expected);
                expected.ty
            }
            // Γ ⊢ t : bool or int,  Γ ⊢ u : T,  Γ ⊢ w : T  ⟹  Γ ⊢ if t then u else w : T
            TermKind::If {
                test,
                condition,
                then,
                otherwise,
            } => {
                let wanted = match test {
                    Test::Ifz => Ty::INT.because(Reason::Ifz),
                    Test::Bool | Test::Int => self.int_or_bool().because(Reason::Condition),
                };
                self.check(*condition, wanted);
                let mut expected = expected;
                self.alternative("branch", *then, &mut expected);
                self.alternative("branch", *otherwise, &mut expected);
                expected.ty
            }
            // Γ ⊢ t : A,  Γ, pᵢ : A ⊢ uᵢ : B  ⟹  Γ ⊢ case t of p₁ -> u₁ | … : B
            TermKind::Case(subject, arms) => {
                let matched = self.infer(*subject).because(Reason::Subject(*subject));
                arms.iter()
                    .for_each(|arm| self.pattern(arm.pattern, matched));
                let mut expected = expected;
                arms.iter()
                    .for_each(|arm| self.alternative("arm", arm.body, &mut expected));
                expected.ty
            }
            TermKind::Binary(operator, left, right) => {
                self.binary(*operator, *left, *right, expected, span)
            }
            TermKind::Negate(operand) => {
                self.check(*operand, Ty::INT.because(Reason::Negation));
                Ty::INT
            }
            // Γ ⊢ t : T  ⟹  Γ ⊢ (t : T) : T
            TermKind::Annotated(inner) => {
                let stated = self.stated(&self.annotations.terms[&term]);
                self.check(*inner, stated);
                stated.ty
            }
        }
    }

    /// Checks one of several terms of one type. The first to decide it is the reason for the rest.
    pub(super) fn alternative(&mut self, what: &'static str, term: TermId, all: &mut Expected) {
        let decides = self.is_unknown(all.ty);
        self.check(term, *all);
        if decides {
            all.reason = Reason::Like(what, self.program[term].span);
        }
    }

    /// At level 0, so that it is never generalised.
    fn int_or_bool(&mut self) -> Ty {
        self.graph.variable(Sort::Open, 0)
    }

    fn variable(&mut self, term: TermId, binder: BinderId) -> Ty {
        let known = self.solution.binders[binder.index()];
        let Some(ty) = known.filter(|_| !self.ill_typed.contains(&binder)) else {
            return self.unknown();
        };
        let Some(variables) = self.solution.quantified.get(&binder) else {
            return ty;
        };
        let (ty, instance) = self.graph.instantiate(ty, variables, self.level);
        self.solution.instances.insert(term, instance);
        self.mind_room(self.program[term].span);
        ty
    }

    fn builtin(&mut self, builtin: Builtin, span: Span) -> Ty {
        let (from, to) = match builtin {
            Builtin::Not => (Ty::BOOL, Ty::BOOL),
            Builtin::Succ | Builtin::Pred => (Ty::INT, Ty::INT),
            Builtin::IsZero => (Ty::INT, Ty::BOOL),
            Builtin::Absurd => (Ty::VOID, self.unknown()),
            Builtin::Fst | Builtin::Snd => {
                let parts = self.unknowns(2);
                (
                    self.graph.make(Head::Tuple, &parts),
                    parts[usize::from(builtin == Builtin::Snd)],
                )
            }
            Builtin::Abs | Builtin::Rep => self.fold(builtin, span),
        };
        self.graph.function(&[from], to)
    }

    /// The type of a constructor as a function of its fields.
    pub(super) fn constructor(&mut self, id: ConstructorId, span: Span) -> Ty {
        let graph = &mut self.graph;
        let scheme = *self.constructors.entry(id).or_insert_with(|| {
            let parameters = graph.types.data(id.data).parameters.clone().into_iter();
            let parameters = parameters.map(|name| graph.types.intern(TypeKind::Variable(name)));
            let data = TypeKind::Data(id.data, parameters.collect());
            let data = graph.types.intern(data);
            let mut done = FxHashMap::default();
            let fields = graph.types.constructor(id).fields.clone().into_iter();
            let fields: Vec<Ty> = fields
                .map(|ty| graph.import(ty, GENERAL, &mut done))
                .collect();
            let data = graph.import(data, GENERAL, &mut done);
            graph.function(&fields, data)
        });
        let (ty, _) = graph.instantiate(scheme, &[], self.level);
        self.mind_room(span);
        ty
    }

    fn lambda(&mut self, patterns: &[PatternId], body: TermId, all: Expected, span: Span) -> Ty {
        let (mut parameters, mut result) = self.arrows(all.ty, patterns.len(), span);
        let mut ty = all.ty;
        if parameters.len() < patterns.len() {
            // It cannot fit, but its own type makes for a better message.
            (parameters, result) = (self.unknowns(patterns.len()), self.unknown());
            ty = self.graph.function(&parameters, result);
        }
        for (&pattern, parameter) in patterns.iter().zip(parameters) {
            self.pattern(pattern, parameter.because(all.reason));
        }
        self.check(body, result.because(all.reason));
        ty
    }

    fn apply(&mut self, function: TermId, arguments: &[TermId], all: Expected, span: Span) -> Ty {
        let builds = matches!(
            self.program[function].kind,
            TermKind::Constructor(_) | TermKind::Inject(_) | TermKind::Builtin(Builtin::Abs)
        );
        let mut ty = self.infer(function);
        let mut inherited = None;
        if builds {
            // What is expected of a value tells what is expected of its parts.
            let is_news = !self.is_unknown(all.ty);
            let (parameters, result) = self.arrows(ty, arguments.len(), span);
            let is_generic = self.graph.may_have_variables(result);
            if parameters.len() == arguments.len() && self.graph.unify(result, all.ty, span).is_ok()
            {
                self.solve_folds();
                inherited =
                    Some(all.reason).filter(|&why| is_news && is_generic && why != Reason::None);
            }
        }
        for (position, &argument) in arguments.iter().enumerate() {
            let Some((from, to)) = self.arrow(ty, span) else {
                self.not_a_function(function, arguments, position, ty);
                arguments[position..]
                    .iter()
                    .for_each(|&argument| _ = self.infer(argument));
                return self.unknown();
            };
            let reason = inherited.unwrap_or(Reason::Argument(function, position));
            self.check(argument, from.because(reason));
            ty = to;
        }
        ty
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: TermId,
        right: TermId,
        expected: Expected,
        span: Span,
    ) -> Ty {
        use Operator::*;
        let reason = Reason::Operand(operator, left);
        let like_left = |what| Reason::Like(what, self.program[left].span);
        let (operand, result) = match operator {
            Or | And => (Ty::BOOL, Ty::BOOL),
            Less | LessEqual | Greater | GreaterEqual => (Ty::INT, Ty::BOOL),
            Add | Subtract | Multiply | Divide | Remainder => (Ty::INT, Ty::INT),
            Equal | NotEqual => {
                let (like_left, operand) = (like_left("operand"), self.int_or_bool());
                let errors = self.errors.count();
                self.check(left, operand.because(reason));
                if self.errors.count() > errors {
                    self.infer(right);
                    return Ty::BOOL;
                }
                let is_open = matches!(self.graph.head(operand), Head::Variable(..));
                self.check(
                    right,
                    operand.because(if is_open { reason } else { like_left }),
                );
                return Ty::BOOL;
            }
            Cons => {
                let (list, parts) = self.shaped(Head::List, 1, expected.ty, span);
                let is_known = !self.is_unknown(parts[0]);
                self.check(left, parts[0].because(expected.reason));
                self.check(
                    right,
                    list.because(if is_known { expected.reason } else { reason }),
                );
                return list;
            }
        };
        self.check(left, operand.because(reason));
        self.check(right, operand.because(reason));
        result
    }
}
