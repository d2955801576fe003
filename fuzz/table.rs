#![no_main]

// libFuzzer's panic hook aborts, even on the panics of the Arrow library that the reader catches.
// Without the hook, a panic that escapes still aborts.
libfuzzer_sys::fuzz_target!(init: drop(std::panic::take_hook()), |bytes: &[u8]| formulad::fuzzing::table(bytes));
