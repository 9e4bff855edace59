//! Any bytes as a TM4C's code. It must not panic or hang, and must run exactly as it steps.

#![no_main]

#[path = "../../sim-tm4c/tests/core/random_code.rs"]
mod random_code;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some((seed, code)) = input.split_first_chunk() {
        random_code::compare_running_with_stepping(u64::from_le_bytes(*seed), code);
    }
});
