//! From a checked program to its outcome, on any engine.

use std::time::Instant;

use pcf_compiler::{Compiled, HAS_NATIVE, Options, Run, Statistics};
use pcf_syntax::outcome::Limits;
use pcf_syntax::types::TypeKind;
use pcf_syntax::{Diagnostic, IBig, Program, Source, Span, Strategy};

/// What runs a program. All give the same result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Machine code, made by Cranelift. Where there is no such back end, this is [`Engine::Vm`].
    Native,
    /// The bytecode interpreter.
    Vm,
    /// The compiler's abstract machine, run directly.
    Machine,
    /// The denotational semantics, which shares only the type checker with the others.
    Denotational,
}

impl Default for Engine {
    /// The fastest that this host has.
    fn default() -> Engine {
        if HAS_NATIVE {
            Engine::Native
        } else {
            Engine::Vm
        }
    }
}

/// A program made ready for one engine.
pub enum Code {
    Compiled(Box<Compiled>, pcf_compiler::Engine),
    Denotation(Strategy),
}

impl Code {
    pub fn new(program: &Program, engine: Engine, options: &Options) -> Result<Code, Diagnostic> {
        let engine = match engine {
            Engine::Native if HAS_NATIVE => pcf_compiler::Engine::Native,
            Engine::Native | Engine::Vm => pcf_compiler::Engine::Vm,
            Engine::Machine => pcf_compiler::Engine::Machine,
            Engine::Denotational => return Ok(Code::Denotation(options.strategy)),
        };
        let compiled = pcf_compiler::compile(program, options)?;
        Ok(Code::Compiled(Box::new(compiled), engine))
    }

    pub fn run(&self, program: &Program, inputs: &[IBig], limits: &Limits, gc_stress: bool) -> Run {
        match self {
            Code::Compiled(compiled, engine) => {
                pcf_compiler::run(program, compiled, *engine, inputs, limits, gc_stress)
            }
            Code::Denotation(strategy) => {
                let start = Instant::now();
                let outcome = pcf_semantics::denotational::run(program, *strategy, inputs, limits);
                let phases = vec![("run", start.elapsed())];
                let statistics = Statistics {
                    phases,
                    ..Statistics::default()
                };
                Run {
                    outcome,
                    statistics,
                }
            }
        }
    }
}

/// Checks a program for as many inputs as its type takes: two, for `int -> int -> bool`.
pub fn check_for_its_inputs(
    source: &Source,
    term: Option<Span>,
) -> Result<Program, Vec<Diagnostic>> {
    let program = pcf_syntax::check(source, term, 0)?;
    let (mut inputs, mut rest) = (0, program.main.map(|main| main.result));
    while let Some(&TypeKind::Function(from, to)) = rest.map(|ty| program.types.kind(ty))
        && *program.types.kind(from) == TypeKind::Int
    {
        (inputs, rest) = (inputs + 1, Some(to));
    }
    if inputs == 0 {
        Ok(program)
    } else {
        pcf_syntax::check(source, term, inputs)
    }
}

/// How many integers the program was checked for.
pub fn inputs_of(program: &Program) -> usize {
    program.main.map_or(0, |main| main.inputs)
}

pub fn no_final_term(source: &Source) -> Diagnostic {
    let end = source.text().trim_end().len();
    Diagnostic::error("there is no final term to evaluate")
        .at(Span::new(end, end), "the program ends here")
}
