//! Any bytes, from decoding to the rendered diagnostics.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pcf_fuzz::check(&pcf_syntax::Source::decode("", bytes)));
