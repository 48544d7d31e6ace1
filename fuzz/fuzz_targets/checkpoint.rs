//! No bytes make the checkpoint parser panic, and what it accepts can be stored again.
#![no_main]

use kmp_stream::Checkpoint;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let resealed = kmp_stream_fuzz::sealed(&bytes[..bytes.len().saturating_sub(8)]);
    for bytes in [bytes, &resealed] {
        match Checkpoint::from_bytes(bytes) {
            Ok(checkpoint) => assert_eq!(checkpoint.to_bytes(), bytes),
            Err(error) => assert!(error.to_string().contains("checkpoint"), "{error}"),
        }
    }
});
