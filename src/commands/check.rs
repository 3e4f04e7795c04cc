//! `pcf check`

use crate::cli::input::{Checked, Operands};
use crate::cli::language::Language;
use crate::cli::{Status, output, system};
use crate::imperative::Loaded;

/// Check a program, and print the type of its final term
#[derive(clap::Args)]
#[command(after_help = "\
For an .imp file it prints the type of each variable, and for a .ccs file what it defines.

Examples:
  pcf check program.pcf
  pcf check --all program.pcf
  pcf check -e '\\f x. f (f x)'")]
pub struct Arguments {
    #[command(flatten)]
    operands: Operands,
    /// First print the type of each definition
    #[arg(long)]
    all: bool,
}

pub fn run(arguments: Arguments) -> Status {
    match Language::of(arguments.operands.input.file.as_deref()) {
        Language::Functional => print_types(&arguments),
        Language::Imperative => {
            Loaded::from_operands(&arguments.operands, Default::default())?.print_declarations()
        }
        Language::Processes(file) => output::text(system::Description::read(file)?.summary()),
    }
}

fn print_types(arguments: &Arguments) -> Status {
    let (input, integers) = arguments.operands.split()?;
    let Checked { program, .. } = input.check(integers.len())?;
    output::stream(|out| {
        if arguments.all {
            for definition in program.definitions() {
                let binder = &program[definition.binder];
                writeln!(out, "{} : {}", binder.name, program.types.show(binder.ty))?;
            }
        }
        match program.main {
            Some(main) => writeln!(out, "{}", program.types.show(main.result)),
            None => Ok(()),
        }
    })
}
