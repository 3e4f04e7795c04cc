//! A compiler for PCF and FPC.
#![allow(dead_code, reason = "the commands that use the rest are on their way")]

mod cli;
mod commands;
mod engine;
mod memory;
mod settings;

/// The whole of the `pcf` binary. This is no part of the library's interface.
#[doc(hidden)]
pub fn command_line() -> std::process::ExitCode {
    cli::exit_code(commands::main())
}
