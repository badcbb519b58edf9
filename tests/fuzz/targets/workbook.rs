#![no_main]
libfuzzer_sys::fuzz_target!(
    // libFuzzer's hook would abort at a panic that the XLSX reader catches.
    init: drop(std::panic::take_hook()),
    |input: &[u8]| roomd::fuzzing::workbook(input)
);
