//! `pcf dump`

use pcf_compiler::{HAS_NATIVE, Stage};

use crate::cli::input::Operands;
use crate::cli::{Exit, Status, output};
use crate::settings::{Budget, NO_NATIVE, Translation};

/// Print a program as a stage of the compiler has it
#[derive(clap::Args)]
#[command(after_help = "\
The program is compiled for as many integers as are given, or else as its type takes.

Examples:
  pcf dump factorial.pcf --ir asm
  pcf dump -s need -O0 --ir machine -e '(\\x. x + x) (1 + 2)'")]
pub struct Arguments {
    #[command(flatten)]
    operands: Operands,
    /// The stage to print
    #[arg(long, value_name = "STAGE", default_value = "machine")]
    ir: Ir,
    #[command(flatten)]
    translation: Translation,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Ir {
    /// Monomorphic FPC, with matches compiled
    Core,
    /// The abstract machine's language, with explicit closures and thunks
    Machine,
    /// The instructions of the vm engine
    Bytecode,
    /// Cranelift's input
    Clif,
    /// Cranelift's output
    Asm,
}

pub fn run(arguments: Arguments) -> Status {
    let stage = match arguments.ir {
        Ir::Core => Stage::Core,
        Ir::Machine => Stage::Machine,
        Ir::Bytecode => Stage::Bytecode,
        Ir::Clif | Ir::Asm if !HAS_NATIVE => return Err(Exit::Usage.because(NO_NATIVE)),
        Ir::Clif => Stage::Clif,
        Ir::Asm => Stage::Asm,
    };
    let (input, integers) = arguments.operands.split()?;
    let checked = match integers.len() {
        0 => input.read()?.check_for_its_inputs()?,
        inputs => input.check(inputs)?.with_final_term()?,
    };
    let options = arguments
        .translation
        .options(&checked.program, &Budget::default());
    let listing = pcf_compiler::dump(&checked.program, &options, stage);
    output::line(listing.map_err(|error| checked.reject(error))?.trim_end())
}
