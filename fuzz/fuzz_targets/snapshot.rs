//! No bytes make the snapshot parser panic, and a forged state is refused or safe to search from.
#![no_main]

use kmp_stream::{Matcher, Snapshot};
use libfuzzer_sys::arbitrary::{Result, Unstructured};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(snapshot) = Snapshot::from_bytes(bytes) {
        assert_eq!(snapshot.to_bytes(), bytes);
    }
    let _too_few_bytes = forge(Unstructured::new(bytes));
});

/// Alters a true snapshot behind its checksum.
fn forge(mut input: Unstructured<'_>) -> Result<()> {
    let edits: [(u8, u8); 6] = input.arbitrary()?;
    let case = kmp_stream_fuzz::case(input)?;
    let (before, after) = case.text.split_at(case.text.len() / 2);
    let longest = case.literals.iter().map(Vec::len).max().unwrap();
    for pattern in case.patterns() {
        let mut matcher = case.matcher(&pattern);
        matcher.feed(before).take(1).for_each(drop);
        let mut covered = matcher.snapshot().to_bytes();
        covered.truncate(covered.len() - 8);
        for (at, value) in edits {
            if let Some(byte) = covered.get_mut(usize::from(at)) {
                *byte = value;
            }
        }
        let resumed = Snapshot::from_bytes(&kmp_stream_fuzz::sealed(&covered))
            .and_then(|snapshot| Matcher::resume(&pattern, &snapshot));
        let Ok(mut matcher) = resumed else { continue };
        let start = matcher.position();
        assert!(matcher.pending() < longest && matcher.pending() as u64 <= start);
        for found in matcher.feed(after) {
            let len = case.literals[found.literal()].len() as u64;
            assert_eq!(found.start().wrapping_add(len), found.end());
            assert!(found.end().wrapping_sub(start) <= after.len() as u64);
        }
        assert_eq!(matcher.position(), start.wrapping_add(after.len() as u64));
    }
    Ok(())
}
