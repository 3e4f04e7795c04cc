//! `pcf build`

use std::path::PathBuf;

use super::compile;
use crate::cli::Status;
use crate::cli::input::Input;
use crate::executable;
use crate::settings::{Budget, Translation};

/// Make a native executable, which needs neither pcf nor the source
#[derive(clap::Args)]
#[command(after_help = "\
The executable takes the integers. It also takes the limits, whose defaults are those given here.

Examples:
  pcf build factorial.pcf -o factorial && ./factorial 30
  pcf build -s need --print-limit 20 primes.pcf")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The file to make [default: FILE without its extension]
    #[arg(short, long, value_name = "EXE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    translation: Translation,
    #[command(flatten)]
    budget: Budget,
}

pub fn run(
    Arguments {
        input,
        output,
        translation,
        budget,
    }: Arguments,
) -> Status {
    let destination = input.destination(output, std::env::consts::EXE_EXTENSION)?;
    let (checked, options, compiled) = compile::ahead_of_time(&input, translation, &budget)?;
    // With no image, the executable runs bytecode.
    let image = pcf_compiler::HAS_NATIVE.then(|| pcf_compiler::native_image(&compiled));
    let bytes = compile::pack(&checked, &options, &image.unwrap_or_default());
    destination.write_executable(&executable::make(&bytes, &budget)?)
}
