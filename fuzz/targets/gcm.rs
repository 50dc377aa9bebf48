//! The model language: a model, and after a `?` an expression about it.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(2, |&byte| byte == b'?');
    let network = parts.next().and_then(sabre_fuzz::load);
    if let (Some(network), Some(question)) = (network, parts.next()) {
        let answer = network.check_expression(&String::from_utf8_lossy(question));
        assert!(answer.err().is_none_or(|error| error.kind() == sabre_core::ErrorKind::Usage));
    }
});
