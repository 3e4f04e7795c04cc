//! Each pass, before and after, as text. The snapshots hold the program, its machine code when
//! simplified, and the same once the pass has run and been cleaned up after.

use pcf_syntax::{Source, Strategy};

use super::speculate::Policy;
use super::*;
use crate::{core, machine};

fn lowered(strategy: Strategy, text: &str) -> Program {
    let program = pcf_syntax::check(&Source::new("test.pcf", text), None, 1).unwrap();
    machine::lower(&core::translate(&program, strategy).unwrap(), strategy)
}

fn show(name: &str, text: &str, before: String, after: &Program) {
    assert_ne!(before, after.to_string(), "the pass did nothing");
    let snapshot = format!("{text}\n\n---- before\n{before}\n---- after\n{after}");
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, snapshot);
    });
}

fn pass(
    name: &str,
    strategy: Strategy,
    text: &str,
    run: impl FnOnce(&mut Program, &Census) -> bool,
) {
    let mut program = lowered(strategy, text);
    let mut optimiser = Optimiser::new(&mut program, true);
    optimiser.simplify();
    let before = optimiser.program.to_string();
    optimiser.run(name, run);
    show(name, text, before, &program);
}

/// For the passes that the cleaning up consists of.
fn local(name: &str, text: &str, run: impl Fn(&mut Program, FunctionId, &mut Function) -> bool) {
    let mut program = lowered(Strategy::Value, text);
    let before = program.to_string();
    for id in program.ids() {
        program.change(id, |program, function| run(program, id, function));
    }
    machine::check(&program, name);
    show(name, text, before, &program);
}

fn policy(integers: Integers) -> Policy {
    Policy {
        integers,
        relied: false,
    }
}

#[test]
fn simplifying() {
    local(
        "simplify",
        r"f n = let p = (n, 2) in fst p * (snd p + 3) + fst p * 5; f",
        simplify::run,
    );
}

#[test]
fn dead_code_keeps_what_may_fault() {
    let text = r"g n = 1 / n; f n = let unused = (n + 1, g n) in n; f";
    local("dead", text, |_, _, function| dead::run(function));
}

#[test]
fn threading() {
    let text = r"f n = if n > 0 && n < 10 then n + 1 else n - 1; f";
    local("thread", text, |program, _, function| {
        thread::run(program, function)
    });
}

#[test]
fn inlining() {
    let text = r"twice f x = f (f x); twice (\x. x * 3)";
    let mut program = lowered(Strategy::Value, text);
    let before = program.to_string();
    Optimiser::new(&mut program, true).simplify();
    show("inline", text, before, &program);
}

#[test]
fn constant_and_unneeded_parameters() {
    let text = r"f m junk n = if n < m then f m (junk + 1) (n + 1) else n; f 9 0";
    pass("parameters", Strategy::Value, text, parameters::run);
}

#[test]
fn specialising() {
    let text =
        r"iterate f n x = if n then x else iterate f (n - 1) (f x); \n. iterate (\x. x + n) n 0";
    pass("specialise", Strategy::Value, text, |program, census| {
        specialise::run(
            program,
            census,
            &mut specialise::Budget::for_program(program),
        )
    });
}

#[test]
fn arity_raising() {
    let text = r"down n = if n then \s. s else let k = down (n - 1) in \s. k (s + n); \n. down n 0";
    pass("arity", Strategy::Value, text, |program, census| {
        arity::run(
            program,
            census,
            &mut specialise::Budget::for_program(program),
        )
    });
}

#[test]
fn strictness_spares_what_may_be_unused() {
    let text = "f n total spare = if n then total else if n == 7 then total + spare \
                else f (n - 1) (total + n) spare; \\n. f n 0 (1 / n)";
    pass("strictness", Strategy::Need, text, strictness::run);
}

const DOUBLING: &str = r"from n = n :: from (n * 2); \n. from n";

#[test]
fn cheap_eagerness() {
    pass("eagerness", Strategy::Need, DOUBLING, |program, census| {
        eagerness::run(program, census, &mut policy(Integers::Small))
    });
}

#[test]
fn large_integers_are_not_multiplied_early() {
    let multiplies_early =
        |integers| optimise(&mut lowered(Strategy::Need, DOUBLING), integers, true);
    assert!(multiplies_early(Integers::Small));
    assert!(!multiplies_early(Integers::Large));
}

#[test]
fn speculation_gives_up_before_a_fault() {
    let text = r"tenths xs = case xs of [] -> [] | x :: r -> 10 / x :: tenths r; \n. tenths [n]";
    pass("speculate", Strategy::Need, text, |program, census| {
        speculate::run(program, census, &mut policy(Integers::Small))
    });
}

#[test]
fn distributing_an_application() {
    let text = r"\n. (if n then \x. x else \x. x * n) (n + 1)";
    pass(
        "distribute_application",
        Strategy::Value,
        text,
        distribute::run,
    );
}

#[test]
fn distributing_a_thunk() {
    let text = r"odds n = let rest = odds (n + 1) in if n % 2 then rest else n :: rest; odds";
    pass("distribute_thunk", Strategy::Need, text, distribute::run);
}

#[test]
fn flattening() {
    let text = r"f (a, b) = if a then b else f (a - 1, a + b); \n. f (n, 0)";
    pass("flatten", Strategy::Value, text, flatten::run);
}

#[test]
fn tuples_as_results() {
    let text = r"f n = if n then (0, 1) else let (a, b) = f (n - 1) in (b, a + b); \n. fst (f n)";
    pass("results", Strategy::Value, text, results::run);
}

#[test]
fn sinking() {
    let text = r"\n. let p = (n, n) in if n then [] else [(p, n)]";
    pass("sink", Strategy::Need, text, sink::run);
}

#[test]
fn recursion_modulo_constructor() {
    pass(
        "accumulate_constructor",
        Strategy::Value,
        r"down n = if n then [] else n :: down (n - 1); down",
        accumulate::run,
    );
}

#[test]
fn recursion_modulo_addition() {
    pass(
        "accumulate_sum",
        Strategy::Value,
        r"sum n = if n then 0 else n + sum (n - 1); sum",
        accumulate::run,
    );
}

const FACTORIAL: &str = r"fact n = if n then 1 else n * fact (n - 1); fact";

#[test]
fn base_cases() {
    pass("base_case", Strategy::Value, FACTORIAL, base_case::run);
}

#[test]
fn unrolling() {
    pass("unroll", Strategy::Value, FACTORIAL, loops::unroll);
}

#[test]
fn loops_and_contification() {
    let text = r"f n k = if n < k then f (n + 3) k else n; \n. f 0 n + 1";
    pass("loops", Strategy::Value, text, loops::run);
}

#[test]
fn defunctionalising() {
    let text = r"down n k = if n then k 0 else down (n - 1) (\r. k (r + n)); \n. down n (\r. r)";
    pass(
        "defunctionalise",
        Strategy::Value,
        text,
        defunctionalise::run,
    );
}

#[test]
fn peeling_quick_cases() {
    let text = r"data Term = Zero | Number int | Minus Term Term
eval t = case t of Zero -> 0 | Number n -> n | Minus a b -> eval a - eval b
\n. eval (if n then Zero else Minus (Number n) Zero)";
    pass("peel", Strategy::Value, text, peel::run);
}

#[test]
fn merging_branches() {
    let text = r"f n a b = if n then a else if a < b then 1 + f (n - 1) a b else 1 + f (n - 1) b a
\n. f n n (n * n)";
    pass("merge", Strategy::Value, text, merge::run);
}

#[test]
fn counters_move_by_small_steps_only() {
    let text = r"f n up far = if n then (up, far) else f (n - 1) (up + 2) (far + n); \n. f n 0 0";
    pass("counters", Strategy::Value, text, |program, census| {
        counters::mark(program, census);
        false
    });
}

#[test]
fn a_thunk_that_is_its_operand_stays_as_evaluated_as_that() {
    let text = r"f _ [_, _, _] = 0; f x (_ :: r) = f (case 0 of _ -> x) r
go (_, y) = go (0, f y [])
\n. if n then go (0, 0) else f 0 []";
    let mut program = lowered(Strategy::Need, text);
    optimise(&mut program, Integers::Small, true);
    assert!(program.to_string().contains("fault NoMatch"));
}
