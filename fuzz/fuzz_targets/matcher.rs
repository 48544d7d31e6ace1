//! Every back end agrees with the oracle, for any cuts, dropped iterators and snapshots.
#![no_main]

use kmp_stream_fuzz::oracle::Feed;
use libfuzzer_sys::arbitrary::{Result, Unstructured};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _too_few_bytes = check(Unstructured::new(bytes));
});

fn check(mut input: Unstructured<'_>) -> Result<()> {
    let mut feeds = Vec::new();
    for _ in 0..input.int_in_range(0..=4)? {
        feeds.push(Feed {
            len: input.int_in_range(0..=255)?,
            take: *input.choose(&[usize::MAX, 0, 1, 2, 70])?,
            resume: input.arbitrary()?,
        });
    }
    feeds.push(Feed {
        len: input.int_in_range(1..=4096)?,
        take: usize::MAX,
        resume: false,
    });
    kmp_stream_fuzz::case(input)?.check(&feeds);
    Ok(())
}
