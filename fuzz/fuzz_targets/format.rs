//! Any bytes, through the formatter twice.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pcf_fuzz::format(&pcf_syntax::Source::decode(
    "", bytes
)));
