//! A compiler for PCF and FPC: check a program, compile it, and run it under any strategy.
//!
//! ```
//! use pcf::{Options, Program};
//!
//! let text = "
//! factorial n = if n == 0 then 1 else n * factorial (n - 1)
//! factorial";
//! let program = Program::check("factorial.pcf", text)?;
//! assert_eq!(program.type_of_term().as_deref(), Some("int -> int"));
//!
//! let compiled = program.compile(&Options::new())?;
//! assert_eq!(compiled.run(&[5.into()])?.to_string(), "120");
//! assert_eq!(compiled.run(&[25.into()])?.to_string(), "15511210043330985984000000");
//! # Ok::<(), pcf::Error>(())
//! ```
//!
//! The library prints nothing. Programs may run on many threads at once, and each run frees what
//! it used. To run a program that may not end, give it [`Options::fuel`].
#![warn(missing_docs)]

mod cli;
mod commands;
mod engine;
mod executable;
mod harness;
mod imperative;
mod library;
mod memory;
mod package;
mod repl;
mod settings;

pub use engine::Engine;
pub use library::{
    Compiled, Diagnostic, Error, Integer, Limit, Options, Program, Shape, Strategy, Value,
};

/// The whole of the `pcf` binary. This is no part of the library's interface.
#[doc(hidden)]
pub fn command_line() -> std::process::ExitCode {
    cli::exit_code(pcf_syntax::deep(commands::main))
}
