//! The parser of `--escapes` undoes any escaping, and blames only backslashes.
#![no_main]

#[path = "../../src/bin/kmp-stream/escapes.rs"]
mod escapes;

use escapes::EscapeError::{BadHex, Unfinished, Unknown};
use escapes::unescape;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match unescape(bytes) {
        Ok(literal) => assert_eq!(literal == bytes, !bytes.contains(&b'\\')),
        Err(Unknown { at } | BadHex { at } | Unfinished { at }) => {
            assert_eq!(bytes[at], b'\\');
            assert!(unescape(&bytes[..at]).is_ok());
        }
    }
    let escaped = bytes.iter().flat_map(|&byte| match byte {
        b'"' | b'\'' => vec![byte],
        _ => byte.escape_ascii().collect(),
    });
    assert_eq!(unescape(&Vec::from_iter(escaped)).as_deref(), Ok(bytes));
});
