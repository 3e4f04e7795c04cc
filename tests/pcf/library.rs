//! The library, beyond its doc tests.

use pcf::{Engine, Error, Limit, Options, Program, Shape, Strategy};

const ENGINES: [Engine; 4] = [
    Engine::Native,
    Engine::Vm,
    Engine::Machine,
    Engine::Denotational,
];

const UPTO: &str = "upto a b = if a > b then [] else a :: upto (a + 1) b\n";

#[test]
fn one_program_runs_on_many_threads_at_once() {
    let text = format!("{UPTO}sum [] = 0\nsum (x :: xs) = x + sum xs\n\\n. sum (upto 1 n)");
    let program = Program::check("sum.pcf", &text).unwrap();
    for engine in ENGINES {
        let compiled = &program
            .compile(&Options::new().engine(engine).strategy(Strategy::Need))
            .unwrap();
        std::thread::scope(|scope| {
            for n in 5_000..5_004 {
                let work = move || {
                    assert_eq!(
                        compiled.run(&[n.into()]).unwrap().to_string(),
                        (n * (n + 1) / 2).to_string()
                    )
                };
                // Far too small for the recursion, were that on the host's stack.
                std::thread::Builder::new()
                    .stack_size(256 << 10)
                    .spawn_scoped(scope, work)
                    .unwrap();
            }
        });
    }
}

#[test]
fn each_way_to_fail_is_an_error_that_can_be_shown() {
    let run = |text, options: Options| Program::check("a.pcf", text)?.compile(&options)?.run(&[]);
    let error = |text, options| run(text, options).unwrap_err();
    assert!(matches!(error("x = 1", Options::new()), Error::Rejected(_)));
    let deep = error(
        r"(rec f. \n. n / f (n + 1)) 0",
        Options::new().max_stack(1 << 20),
    );
    assert!(matches!(deep, Error::Limit(Limit::Stack)));
    assert_eq!(deep.to_string(), "the program ran out of stack");
    let Error::Fault { result, faults, .. } =
        error("(1 / 0, 2,\n bot)", Options::new().strategy(Strategy::Name))
    else {
        panic!("that has faults");
    };
    assert_eq!(result.to_string(), "(⊥, 2, ⊥)");
    assert_eq!(
        faults
            .iter()
            .map(|fault| (fault.line(), fault.column()))
            .collect::<Vec<_>>(),
        [(1, 2), (2, 2)]
    );
}

#[test]
fn a_long_list_is_walked_a_cell_at_a_time() {
    let program = Program::check("upto.pcf", &format!("{UPTO}upto 1")).unwrap();
    let mut list = program
        .compile(&Options::new())
        .unwrap()
        .run(&[100_000.into()])
        .unwrap();
    let mut length = 0;
    while let Shape::Cons(head, tail) = list.shape() {
        length += 1;
        assert!(matches!(head.shape(), Shape::Integer(n) if n.to_i64() == Some(length)));
        list = tail;
    }
    assert!(matches!((list.shape(), length), (Shape::Nil, 100_000)));
}
