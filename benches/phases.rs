//! Times each phase of the compiler, over all the benchmark programs at once, and then each
//! program's small run on the two fast engines.

mod suite;

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use pcf_compiler::{Compiled, Engine, HAS_NATIVE, Options};
use pcf_syntax::outcome::Limits;
use pcf_syntax::{IBig, Program, Source};

/// A benchmark at every stage, so that each phase can be timed without those before it.
struct Subject {
    source: Source,
    program: Program,
    compiled: Compiled,
    input: IBig,
}

fn subjects() -> Vec<Subject> {
    let prepare = |benchmark: suite::Benchmark| {
        let text = std::fs::read_to_string(benchmark.source("pcf")).expect("the program exists");
        let source = Source::new(benchmark.id(), text);
        let program = pcf_syntax::check(&source, None, 1).expect("the program is well typed");
        let input = benchmark
            .small
            .input
            .parse()
            .expect("the input is an integer");
        Subject {
            compiled: compile(&program, true),
            source,
            program,
            input,
        }
    };
    suite::all().into_iter().map(prepare).collect()
}

fn compile(program: &Program, optimise: bool) -> Compiled {
    let strategy = program.strategy.unwrap_or_default();
    let options = Options {
        strategy,
        optimise,
        ..Options::default()
    };
    pcf_compiler::compile(program, &options).expect("the program is within the limits")
}

fn compiling(criterion: &mut Criterion) {
    let subjects = subjects();
    let bytes = subjects
        .iter()
        .map(|subject| subject.source.text().len() as u64);
    let mut group = criterion.benchmark_group("compile");
    group
        .throughput(Throughput::Bytes(bytes.sum()))
        .sample_size(20);
    let mut phase = |name: &str, work: fn(&Subject)| {
        group.bench_function(name, |bencher| {
            bencher.iter(|| subjects.iter().for_each(work))
        });
    };
    phase("lex", |it| consume(pcf_syntax::lex(it.source.text(), 0)));
    phase("lex and parse", |it| {
        consume(pcf_syntax::parse(&it.source, &bumpalo::Bump::new()))
    });
    phase("lex, parse and type", |it| {
        consume(pcf_syntax::check(&it.source, None, 1))
    });
    phase("lower", |it| consume(compile(&it.program, false)));
    phase("lower and optimise", |it| {
        consume(compile(&it.program, true))
    });
    phase("bytecode", |it| {
        consume(pcf_compiler::bytecode_image(&it.compiled))
    });
    if HAS_NATIVE {
        phase("native, for both sizes of integer", |it| {
            consume(pcf_compiler::native_image(&it.compiled))
        });
    }
}

fn running(criterion: &mut Criterion) {
    let engines = [("vm", Engine::Vm), ("native", Engine::Native)];
    for (name, engine) in engines.into_iter().take(1 + usize::from(HAS_NATIVE)) {
        let mut group = criterion.benchmark_group(format!("generate and run/{name}"));
        group
            .sample_size(10)
            .warm_up_time(std::time::Duration::from_millis(200));
        group.measurement_time(std::time::Duration::from_secs(1));
        for Subject {
            source,
            program,
            compiled,
            input,
        } in subjects()
        {
            let (inputs, limits) = ([input], Limits::default());
            group.bench_function(source.name(), |bencher| {
                bencher.iter(|| {
                    pcf_compiler::run(&program, &compiled, engine, &inputs, &limits, false)
                });
            });
        }
    }
}

fn consume<T>(result: T) {
    black_box(result);
}

criterion_group!(phases, compiling, running);
criterion_main!(phases);
