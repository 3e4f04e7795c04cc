//! Orders against information systems, tokens against the denotational evaluator, and equality at
//! finite types against the contexts that it gives.

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;
use pcf_syntax::outcome::{Limits, Outcome, Part, Value};
use pcf_syntax::typed::TermKind;
use pcf_syntax::{IBig, Program, Source, Strategy};

use super::define::Definer;
use super::evaluate::{Evaluator, Stop};
use super::rules::Prover;
use super::system::Set;
use super::{
    Comparison, Derived, Elements, Expression, Order, Refusal, System, compare, derive, list_tokens,
};
use crate::denotational;
use crate::random::{Dialect, generate};

const BOTH: [Strategy; 2] = [Strategy::Value, Strategy::Name];

fn expression(text: &str) -> Expression {
    let source = Source::new("domain", text);
    Expression::parse(&source, source.first_file()).unwrap()
}

fn order(text: &str, depth: usize) -> Result<Rc<Order>, Refusal> {
    Order::build(&expression(text), depth, &mut Elements::default()).map_err(|error| error.0)
}

fn random_domain(rng: &mut Rng, depth: u32, variable: &str) -> String {
    if depth == 0 {
        return rng
            .choice(["0", "1", "T", "O", "O", "T⊥", variable, variable])
            .unwrap()
            .into();
    }
    let kind = rng.u8(..9);
    let mut part = |variable| random_domain(rng, depth - 1, variable);
    match kind {
        0 => format!("({})⊥", part(variable)),
        1 => format!("({} * {})", part(variable), part(variable)),
        2 => format!("({} + {})", part(variable), part(variable)),
        3 => format!("({} -> {})", part(variable), part(variable)),
        4 => format!("({} -> lift {})", part(variable), part(variable)),
        5 => format!("(smash (O * {}⊥) {}⊥)", part(variable), part(variable)),
        6 => format!("(strict {}⊥ {}⊥)", part(variable), part(variable)),
        7 => format!("(mu X. 1 + {})", part("X")),
        _ => part(variable),
    }
}

/// Small domains, each built in both ways.
fn random_domains(
    seed: u64,
    count: usize,
) -> impl Iterator<Item = (String, Rc<Order>, Rc<System>)> {
    let mut rng = Rng::with_seed(seed);
    let both = std::iter::repeat_with(move || {
        let text = random_domain(&mut rng, 2, "1");
        let system = System::build(&expression(&text), 2, &mut Elements::default()).ok();
        let system = system.filter(|system| system.names.len() <= 12)?;
        Some((
            text.clone(),
            order(&text, 2)
                .ok()
                .filter(|order| order.elements.len() <= 50)?,
            system,
        ))
    });
    both.flatten().take(count)
}

/// For each element, all that are below it.
fn downsets(order: &Order) -> Vec<Set> {
    let mut below: Vec<Set> = (0..order.elements.len())
        .map(|point| Set::from([point]))
        .collect();
    for (low, high) in order.pairs() {
        assert!(low < high);
        below[high] = &below[high] | &below[low];
    }
    below
}

/// Extends a partial isomorphism, lowest elements first.
fn is_isomorphic(ones: &[Set], others: &[Set], image: &mut Vec<usize>) -> bool {
    let Some(next) = ones.get(image.len()) else {
        return ones.len() == others.len();
    };
    let above = |all: &[Set], point| -> Vec<usize> {
        let mut sizes: Vec<_> = all
            .iter()
            .filter(|set| set.contains(&point))
            .map(Set::len)
            .collect();
        sizes.sort_unstable();
        sizes
    };
    (0..others.len()).any(|candidate| {
        image.push(candidate);
        let fits = !image[..image.len() - 1].contains(&candidate)
            && others[candidate] == next.iter().map(|&point| image[point]).collect()
            && above(ones, image.len() - 1) == above(others, candidate)
            && is_isomorphic(ones, others, image);
        image.pop();
        fits
    })
}

#[test]
fn the_elements_of_a_system_form_the_order_that_is_built_directly() {
    for (text, order, system) in random_domains(1, 200) {
        let elements = system.elements().unwrap();
        let below = |high: &Set| {
            (0..elements.len())
                .filter(|&low| elements[low].is_subset(high))
                .collect()
        };
        let (direct, by_tokens) = (
            downsets(&order),
            elements.iter().map(below).collect::<Vec<Set>>(),
        );
        assert!(
            direct.len() == by_tokens.len() && is_isomorphic(&direct, &by_tokens, &mut Vec::new()),
            "{text}"
        );
        for (low, high) in order.pairs() {
            assert_eq!(
                direct[high]
                    .iter()
                    .filter(|&&middle| direct[middle].contains(&low))
                    .count(),
                2,
                "{text}"
            );
        }
        assert_eq!(
            order.elements.iter().collect::<BTreeSet<_>>().len(),
            direct.len(),
            "{text}"
        );
    }
}

#[test]
fn systems_obey_the_axioms_and_their_presentations_are_whole() {
    let mut rng = Rng::with_seed(2);
    for (text, _, system) in random_domains(2, 150) {
        let (tokens, presentation) = (system.names.len(), system.presentation().unwrap());
        assert!(
            (0..tokens).all(|token| system.closure(&Set::from([token])).is_some()),
            "{text}"
        );
        for _ in 0..4 * tokens {
            let set: Set = (0..rng.usize(1..4)).map(|_| rng.usize(..tokens)).collect();
            let closed = system.closure(&set);
            assert_eq!(
                closed.is_some(),
                presentation
                    .largest
                    .iter()
                    .any(|largest| set.is_subset(largest)),
                "{text}"
            );
            let Some(closed) = closed else { continue };
            assert!(set.is_subset(&closed), "{text}: a set entails its members");
            assert_eq!(
                system.closure(&closed).as_ref(),
                Some(&closed),
                "{text}: what it entails is consistent"
            );
            let some: Set = closed.iter().copied().filter(|_| rng.bool()).collect();
            let is_transitive = system
                .closure(&some)
                .is_some_and(|further| further.is_subset(&closed));
            assert!(
                some.is_empty() || is_transitive,
                "{text}: subsets are consistent, and entail no more"
            );
            let mut derived = set;
            for (from, to) in std::iter::repeat_n(&presentation.entailments, tokens).flatten() {
                if from.is_subset(&derived) {
                    derived.extend(to);
                }
            }
            assert_eq!(derived, closed, "{text}");
        }
    }
}

#[test]
fn each_approximation_is_a_subsystem_of_the_next() {
    for (text, deepest) in [
        ("mu X. 1 + lift X", 5),
        ("mu X. X -> lift X", 3),
        ("mu X. T + (lift X -> lift X)", 2),
        ("mu X. lift (T * X)", 4),
    ] {
        let mut elements = Elements::default();
        let stages: Vec<_> = (0..=deepest)
            .map(|depth| System::build(&expression(text), depth, &mut elements).unwrap())
            .collect();
        for [small, large] in stages.array_windows() {
            let place = |token: usize| {
                large
                    .names
                    .iter()
                    .position(|&name| name == small.names[token])
                    .expect(text)
            };
            let old: Set = (0..small.names.len()).map(place).collect();
            for (a, b) in (0..small.names.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                let before = small
                    .closure(&Set::from([a, b]))
                    .map(|set| set.into_iter().map(place).collect());
                assert_eq!(
                    before,
                    large
                        .closure(&Set::from([place(a), place(b)]))
                        .map(|set| &set & &old),
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn orders_have_their_known_sizes_or_are_refused() {
    let size = |text, depth| order(text, depth).map(|order| order.elements.len());
    // Dedekind numbers.
    assert_eq!(size("O * O * O * O -> O", 0), Ok(168));
    assert_eq!(size("O -> O -> O -> O -> O -> O", 0), Ok(7581));
    assert_eq!(
        [0, 1, 2, 3].map(|depth| size("mu X. X -> lift X", depth)),
        [0, 1, 2, 6].map(Ok)
    );
    assert_eq!(
        (size("0 -> 0", 0), size("1 -> 0", 0), size("strict O 0", 0)),
        (Ok(1), Ok(0), Ok(0))
    );
    assert!(matches!(
        size("mu X. T + X * X", 9),
        Err(Refusal::TooLarge(..))
    ));
    assert_eq!(size("[T⊥ -> T⊥]⊥", 0), Ok(12));
    assert_eq!(size("smash T O", 0), Err(Refusal::NoLeastElement));
}

fn program(text: &str) -> (Source, Program) {
    let source = Source::new("program", text);
    let program =
        pcf_syntax::check(&source, None, 0).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
    (source, program)
}

/// Whether the rules derive the token, with every side condition checked; `None` if that is slow.
fn is_derivable(text: &str, strategy: Strategy, token: &str) -> Option<bool> {
    is_derivable_in(&program(text).1, text, strategy, token)
}

fn is_derivable_in(program: &Program, text: &str, strategy: Strategy, token: &str) -> Option<bool> {
    let mut source = Source::new("program", text);
    let span = source.add("token", token);
    let (mut prover, goal) = Prover::new(&source, program, strategy, false, span, 3000)
        .unwrap_or_else(|error| panic!("{text}\n{token}\n{error:?}"));
    let holds = prover.holds(&goal)?;
    let mut waiting = vec![goal];
    for _ in 0..400 {
        let Some(goal) = waiting.pop() else {
            assert!(
                holds,
                "{text}\n{token} is derived, but does not hold under {strategy}"
            );
            return Some(true);
        };
        match prover.rule(&goal) {
            Ok(rule) => waiting.extend(rule.2),
            Err(Stop::Exhausted) => return None,
            Err(Stop::Bottom) => {
                assert!(
                    !holds,
                    "{text}\n{token} holds under {strategy}, but is not derived"
                );
                return Some(false);
            }
        }
    }
    None
}

fn denotation(program: &Program, strategy: Strategy, inputs: &[IBig]) -> Option<Value> {
    let limits = Limits {
        fuel: Some(3000),
        print: strategy.is_lazy().then_some(6),
        ..Limits::default()
    };
    match denotational::measure(program, strategy, inputs, &limits, 1000).0 {
        Outcome::Finished { value, .. } if value.parts.len() < 60 => Some(value),
        _ => None,
    }
}

#[test]
fn a_token_is_derivable_exactly_when_the_denotation_holds_it() {
    let mut tally = [0; 2];
    let samples =
        (0..120).map(|seed| generate(seed, [Dialect::Whole, Dialect::Textbook][seed as usize % 2]));
    for (sample, strategy) in
        samples.flat_map(|sample| BOTH.map(|strategy| (sample.clone(), strategy)))
    {
        let program = sample.check().unwrap();
        let Some(mut value) = denotation(&program, strategy, &sample.inputs) else {
            continue;
        };
        let steps: String = sample
            .inputs
            .iter()
            .map(|input| format!("{input} -> "))
            .collect();
        let mut check = |value: &Value, expected: bool| {
            let token =
                steps.clone() + &value.to_string().replace("<fun>", "{}").replace("...", "⊥");
            if let Some(derivable) = is_derivable_in(&program, &sample.text, strategy, &token) {
                assert_eq!(
                    derivable, expected,
                    "{}\n{token} under {strategy}",
                    sample.text
                );
                tally[usize::from(expected)] += 1;
            }
        };
        if value.parts == [Part::Bottom] {
            if program.types.plain(program.main.unwrap().result) == pcf_syntax::types::Type::INT {
                check(
                    &Value {
                        parts: vec![Part::Int(IBig::ZERO)],
                    },
                    false,
                );
            }
            continue;
        }
        check(&value, true);
        match value
            .parts
            .iter_mut()
            .rfind(|part| matches!(part, Part::Int(_) | Part::Bool(_)))
        {
            Some(Part::Int(n)) => *n += 1,
            Some(Part::Bool(truth)) => *truth = !*truth,
            _ => continue,
        }
        check(&value, false);
    }
    assert!(tally.iter().all(|&count| count > 70), "{tally:?}");
}

/// Each element of a type's domain by name, with a term for it if one is found.
fn definitions(ty: &str, strategy: Strategy) -> Vec<(String, Option<Rc<str>>)> {
    let (_, program) = program(&format!("(bot : {ty})"));
    let ty = program.types.plain(program.main.unwrap().result);
    let mut evaluator = Evaluator::new(&program, strategy, true);
    let order = evaluator.arguments(ty).unwrap();
    let mut definer = Definer::new(&mut evaluator);
    order
        .elements
        .iter()
        .map(|&element| {
            (
                definer.evaluator.elements.name(element),
                definer.define(ty, element),
            )
        })
        .collect()
}

#[test]
fn tokens_of_functionals_agree_with_running_them() {
    let mut rng = Rng::with_seed(3);
    for (strategy, ty) in BOTH.into_iter().flat_map(|strategy| {
        ["bool -> bool", "unit * bool -> unit", "bool + unit"].map(|ty| (strategy, ty))
    }) {
        let [arguments, functions] = [ty.into(), format!("({ty}) -> unit")].map(|ty| {
            definitions(&ty, strategy)
                .into_iter()
                .filter_map(|(name, term)| Some((name, term?)))
                .collect::<Vec<_>>()
        });
        for _ in 0..30 {
            let ((_, function), (name, argument)) = (
                rng.choice(&functions).unwrap(),
                rng.choice(&arguments).unwrap(),
            );
            let function = format!("({function} : ({ty}) -> unit)");
            let result = denotation(
                &program(&format!("{function} ({argument})")).1,
                strategy,
                &[],
            )
            .unwrap();
            let derivable = is_derivable(&function, strategy, &format!("({name}) -> ()"));
            assert_eq!(
                derivable,
                Some(result.parts != [Part::Bottom]),
                "{function} ({argument})"
            );
        }
    }
}

fn comparison(definitions: &str, [left, right]: [&str; 2], strategy: Strategy) -> Comparison {
    let (_, program) = program(&format!("{definitions}\n[{left}, {right}]"));
    let TermKind::List(terms) = &program[program.main.unwrap().term].kind else {
        unreachable!()
    };
    compare(&program, [terms[0], terms[1]], strategy, 100_000)
}

#[test]
fn terms_for_different_elements_are_told_apart_by_a_context_that_runs() {
    let mut rng = Rng::with_seed(4);
    let types = [
        "bool -> bool -> bool",
        "(bool -> bool) -> bool",
        "(unit -> unit) * bool -> unit + unit",
        "((unit -> unit) -> unit) -> unit",
    ];
    for (strategy, ty) in BOTH
        .into_iter()
        .flat_map(|strategy| types.map(|ty| (strategy, ty)))
    {
        if strategy.is_lazy() && ty.contains('+') {
            continue;
        }
        let terms: Vec<_> = definitions(ty, strategy)
            .into_iter()
            .filter_map(|(_, term)| Some(format!("({} : {ty})", term?)))
            .collect();
        for _ in 0..15 {
            let sides = [(); 2].map(|()| rng.choice(&terms).unwrap().as_str());
            let separation = match comparison("", sides, strategy) {
                Comparison::Different(separation) => separation,
                other => {
                    assert!(
                        matches!(other, Comparison::Equal) && sides[0] == sides[1],
                        "{sides:?}"
                    );
                    continue;
                }
            };
            assert_ne!(separation.results[0], separation.results[1]);
            for (side, result) in sides
                .iter()
                .zip(separation.results)
                .filter(|_| separation.undefined.is_empty())
            {
                let text = format!("(\\hole. {}) {side}", separation.context);
                assert_eq!(
                    denotation(&program(&text).1, strategy, &[]).unwrap().parts,
                    [result],
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn only_lazy_functions_can_be_parallel() {
    let undefined = |ty, strategy| {
        definitions(ty, strategy)
            .into_iter()
            .filter(|(_, term)| term.is_none())
            .count()
    };
    assert_eq!(undefined("bool -> bool -> bool", Strategy::Value), 0);
    assert_eq!(undefined("bool -> bool", Strategy::Name), 0);
    // Of the functions on a lazy pair of units, only the one that waits for either component.
    assert_eq!(undefined("unit * unit -> unit", Strategy::Name), 1);
}

#[test]
fn equality_is_decided_through_recursion_and_fails_to_be_fully_abstract() {
    let definitions = "loop x = loop x\nfix f = f (fix f)\n\
        test answer f = if f true (loop 0) && f (loop ()) true && not (f false false) \
        then answer && true else loop f";
    for sides in [
        [
            "(\\b. if b then loop b else true)",
            "(\\b. if b then bot else not b)",
        ],
        ["(\\b. b && (rec f. \\n. f (n + 1)) 0)", "(\\b. b && bot)"],
        [
            "(fix (\\f b. if b then f false else true))",
            "(\\b. b || true)",
        ],
        ["(\\f. fix f && true)", "(\\f. f bot)"],
    ] {
        assert!(
            matches!(
                comparison(definitions, sides, Strategy::Name),
                Comparison::Equal
            ),
            "{sides:?}"
        );
    }
    let tests = ["test true", "test false"];
    assert!(matches!(
        comparison(definitions, tests, Strategy::Value),
        Comparison::Equal
    ));
    let Comparison::Different(separation) = comparison(definitions, tests, Strategy::Name) else {
        panic!()
    };
    assert!(separation.undefined[0].is_parallel_or);
    for sides in [
        ["(\\x y. x)", "(\\x y. if true then y else x)"],
        ["succ", "(\\n. n + 1)"],
    ] {
        assert!(matches!(
            comparison("", sides, Strategy::Value),
            Comparison::Unknown
        ));
    }

    let (mut source, program) = program(&format!("{definitions}\ntest true"));
    let mut derived = |token| {
        let span = source.add("token", token);
        derive(&source, &program, Strategy::Name, span, None, 5000).unwrap()
    };
    let with_parallel_or =
        derived("{true -> _ -> true, _ -> true -> true, false -> false -> false} -> true");
    assert!(matches!(with_parallel_or, Derived::Yes(tree) if !tree.is_elided()));
    assert!(matches!(
        derived("{true -> _ -> true, false -> false -> false} -> true"),
        Derived::No
    ));
}

#[test]
fn the_tokens_that_are_listed_are_derivable() {
    let list = |text, strategy, size| {
        list_tokens(&program(text).1, strategy, size, 0..=1, 1000)
            .unwrap()
            .tokens
    };
    assert_eq!(
        list("\\b. b || true", Strategy::Name, 3),
        ["{}", "true ↦ true", "false ↦ true"]
    );
    assert_eq!(
        list("\\(n : int). 7", Strategy::Name, 3),
        ["{}", "⊥ ↦ 7", "0 ↦ 7", "1 ↦ 7"]
    );
    assert_eq!(
        list("rec s. 1 :: s", Strategy::Name, 3),
        ["⊥ :: ⊥", "1 :: ⊥"]
    );
    assert_eq!(list("(1, [true])", Strategy::Value, 9), ["(1, [true])"]);
    let twice = list("\\f. f (f 0) + 0", Strategy::Value, 7);
    assert_eq!(twice.len(), 6, "{twice:?}");
    for text in [
        "\\f. f (f 0) + 0",
        "\\(x, y). (y + 1, \\z. z && x)",
        "rec f. \\l. case l of [] -> 0 | x :: r -> x + f r",
    ] {
        for strategy in BOTH {
            for token in list(text, strategy, 8) {
                assert_eq!(
                    is_derivable(text, strategy, &token),
                    Some(true),
                    "{text}: {token}"
                );
            }
        }
    }
}
