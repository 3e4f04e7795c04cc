//! Tests of the `pcf` binary and library. They are modules of one program, which links only once.
#![cfg(unix)]

mod binary;
mod cases;
mod domains;
mod editors;
mod formatter;
mod harness;
mod imperative;
mod library;
mod manual;
mod packages;
mod processes;
mod repl;
mod report;
mod running;
mod scale;
mod study;
mod terminal;
mod usage;
