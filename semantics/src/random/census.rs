//! Which constructs a program holds, read off its typed tree rather than taken on trust.

use dashu_int::ops::BitTest;
use pcf_syntax::typed::{Builtin, Group, Operator, PatternId, PatternKind, TermId, TermKind};
use pcf_syntax::types::{Type, TypeKind, Types};
use pcf_syntax::{Program, deep};

type Test = fn(&Program) -> bool;

/// Each with its name in a report.
pub const CONSTRUCTS: [(&str, Test); 20] = [
    ("lambda", |p| has(p, |t| matches!(t, TermKind::Lambda(..)))),
    ("let", |p| has(p, |t| matches!(t, TermKind::Let(..)))),
    ("let pattern", |p| {
        has(p, |t| matches!(t, TermKind::LetPattern { .. }))
    }),
    ("if", |p| has(p, |t| matches!(t, TermKind::If { .. }))),
    ("case", |p| has(p, |t| matches!(t, TermKind::Case(..)))),
    ("nested pattern", has_nested_pattern),
    ("rec", |p| has(p, |t| matches!(t, TermKind::Rec { .. }))),
    ("recursive definition", |p| has_recursive_group(p, 1)),
    ("mutual recursion", |p| has_recursive_group(p, 2)),
    ("polymorphism", |p| {
        has(
            p,
            |t| matches!(t, TermKind::Variable(_, types) if !types.is_empty()),
        )
    }),
    ("partial application", |p| {
        has_call(p, |given, arity| given < arity)
    }),
    ("extra arguments", |p| {
        has_call(p, |given, arity| given > arity)
    }),
    ("list", |p| {
        has(p, |t| {
            matches!(t, TermKind::List(_) | TermKind::Binary(Operator::Cons, ..))
        })
    }),
    ("sum", |p| has(p, |t| matches!(t, TermKind::Inject(_)))),
    ("data", |p| {
        has(p, |t| matches!(t, TermKind::Constructor(_)))
    }),
    ("mu", |p| {
        has(p, |t| {
            matches!(t, TermKind::Builtin(Builtin::Abs | Builtin::Rep))
        })
    }),
    ("negative mu", has_negative_mu),
    ("bot", |p| has(p, |t| matches!(t, TermKind::Bottom))),
    ("integer of over 60 bits", |p| {
        has(p, |t| matches!(t, TermKind::Int(n) if n.bit_len() > 60))
    }),
    ("input", |p| p.main.is_some_and(|main| main.inputs > 0)),
];

/// Bit `n` is set if the program holds `CONSTRUCTS[n]`.
pub fn constructs(program: &Program) -> u64 {
    CONSTRUCTS
        .iter()
        .rfold(0, |bits, (_, holds)| bits << 1 | u64::from(holds(program)))
}

fn has(program: &Program, test: impl Fn(&TermKind) -> bool) -> bool {
    program.terms.iter().any(|term| test(&term.kind))
}

fn has_recursive_group(program: &Program, members: usize) -> bool {
    let fits = |group: &Group| group.recursive && group.definitions.len() >= members;
    program.groups.iter().any(fits)
        || has(
            program,
            |term| matches!(term, TermKind::Let(group, _) if fits(group)),
        )
}

/// Whether a top-level function is applied to a number of arguments that passes the test.
fn has_call(program: &Program, test: fn(usize, usize) -> bool) -> bool {
    let arity = |function: TermId| {
        let TermKind::Variable(name, _) = program[function].kind else {
            return None;
        };
        let mut definitions = program.groups.iter().flat_map(|group| &group.definitions);
        let arity = definitions
            .find(|definition| definition.binder == name)?
            .arity();
        (arity > 0).then_some(arity)
    };
    has(program, |term| match term {
        TermKind::Apply(function, given) => arity(*function).is_some_and(|n| test(given.len(), n)),
        _ => false,
    })
}

fn has_nested_pattern(program: &Program) -> bool {
    use PatternKind::{Annotated, Cons, Constructor, Inject, List, Tuple, Variable, Wildcard};
    let looks =
        |inner: PatternId| !matches!(program[inner].kind, Wildcard | Variable(_) | Annotated(_));
    program.patterns.iter().any(|pattern| match &pattern.kind {
        Tuple(inner) | List(inner) | Constructor(_, inner) => inner.iter().copied().any(looks),
        Cons(head, tail) => looks(*head) || looks(*tail),
        Inject(_, inner) => looks(*inner),
        _ => false,
    })
}

fn has_negative_mu(program: &Program) -> bool {
    fn is_negative(types: &Types, ty: Type, is_left: bool) -> bool {
        deep(|| match types.kind(ty) {
            TypeKind::Bound(_) => is_left,
            TypeKind::Function(parameter, result) => {
                is_negative(types, *parameter, !is_left) || is_negative(types, *result, is_left)
            }
            kind => kind.parts().any(|part| is_negative(types, part, is_left)),
        })
    }
    let types = &program.types;
    let is_mu = |ty: &Type| matches!(types.kind(*ty), TypeKind::Mu(_));
    let mut recursive = program.terms.iter().map(|term| term.ty).filter(is_mu);
    recursive.any(|ty| is_negative(types, ty, false))
}
