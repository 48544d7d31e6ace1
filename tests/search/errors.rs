//! Patterns that cannot be built say why.

use std::iter::repeat;

use kmp_stream::{Backend, Matcher, Pattern, PatternError};

#[track_caller]
fn assert_refused(result: Result<Pattern, PatternError>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn empty_literals_and_sets() {
    assert_refused(Pattern::new(""), "the pattern is empty");
    assert_refused(Pattern::any_of([""; 0]), "the set of literals is empty");
    assert_refused(Pattern::any_of(["a", "b", ""]), "index 2 is empty");
}

#[test]
fn the_limit_is_16_mib_in_all() {
    let too_long = vec![b'a'; (16 << 20) + 1];
    assert_refused(Pattern::new(&too_long), "16777216 bytes (16 MiB)");
    assert_refused(Pattern::any_of([&too_long[1..], b"b"]), "16 MiB");
    assert_refused(Pattern::any_of(repeat([b'a'; 4096])), "16 MiB");
    let longest = Pattern::new(&too_long[1..]).unwrap();
    assert_eq!(Matcher::from(longest).feed(&too_long).count(), 2);
}

#[test]
fn the_real_time_limit_is_64_kib() {
    let builder = Pattern::builder().real_time(true);
    assert!(builder.build([b'a'; 64 << 10]).is_ok());
    assert_refused(
        builder.build([b'a'; (64 << 10) + 1]),
        "real-time search: the limit is 65536",
    );
}

#[test]
fn a_back_end_that_the_cpu_lacks() {
    let (native, foreign) = if cfg!(target_arch = "x86_64") {
        (Backend::Sse2, Backend::Neon)
    } else if cfg!(all(target_arch = "aarch64", target_endian = "little")) {
        (Backend::Neon, Backend::Sse2)
    } else {
        (Backend::Portable, Backend::Sse2)
    };
    assert!(Backend::available().any(|backend| backend == native));
    assert_refused(
        Pattern::builder().backend(foreign).build("a"),
        &format!("{foreign:?} back end"),
    );
}
