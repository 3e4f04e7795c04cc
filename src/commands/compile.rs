//! `pcf compile`

use std::path::PathBuf;

use pcf_compiler::{Compiled, Options};

use crate::cli::Status;
use crate::cli::input::{Checked, Input};
use crate::engine;
use crate::package::Package;
use crate::settings::{Budget, Translation};

/// Make a bytecode file, for pcf run
#[derive(clap::Args)]
#[command(after_help = "\
The file carries its source, and later releases of pcf will run it.

Examples:
  pcf compile factorial.pcf -o factorial.pcfb && pcf run factorial.pcfb 30
  pcf compile -s need primes.pcf")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The file to make [default: FILE with the extension .pcfb]
    #[arg(short, long, value_name = "X.pcfb")]
    output: Option<PathBuf>,
    #[command(flatten)]
    translation: Translation,
}

pub fn run(
    Arguments {
        input,
        output,
        translation,
    }: Arguments,
) -> Status {
    let destination = input.destination(output, "pcfb")?;
    let (checked, options, compiled) = ahead_of_time(&input, translation, &Budget::default())?;
    destination.write(pack(
        &checked,
        &options,
        &pcf_compiler::bytecode_image(&compiled),
    ))
}

/// Compiles a program for as many integers as its type takes.
pub fn ahead_of_time(
    input: &Input,
    translation: Translation,
    budget: &Budget,
) -> Status<(Checked, Options, Compiled)> {
    let checked = input.read()?.check_for_its_inputs()?;
    let options = translation.options(&checked.program, budget);
    let compiled = pcf_compiler::compile(&checked.program, &options);
    let compiled = compiled.map_err(|error| checked.reject(error))?;
    Ok((checked, options, compiled))
}

/// The bytes of a [`Package`].
pub fn pack(Checked { source, program }: &Checked, options: &Options, code: &[u8]) -> Vec<u8> {
    let package = Package {
        strategy: options.strategy,
        optimised: options.optimise,
        inputs: engine::inputs_of(program),
        name: &source.name().replace(char::is_control, "?"),
        text: source.text(),
        term: source.files().nth(1).map(|(_, span)| source.slice(span)),
        code,
    };
    package.encode()
}
