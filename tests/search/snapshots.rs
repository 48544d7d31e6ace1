//! Stored snapshots load for ever, and bad ones say what is wrong.

use kmp_stream::{Matcher, Pattern, Snapshot, SnapshotError};

use crate::oracle::triple;

/// `ERROR`, non-overlapping, after `an ERR` from offset 5,000,000,000.
const V1_LITERAL: &[u8] = include_bytes!("../formats/snapshot-v1-literal.bin");

/// [`set`], overlapping, after the first of the three matches that end `a PANIC`.
const V1_SET: &[u8] = include_bytes!("../formats/snapshot-v1-set.bin");

fn literal() -> Pattern {
    Pattern::new("ERROR").unwrap()
}

fn set() -> Pattern {
    let builder = Pattern::builder().ascii_case_insensitive(true);
    builder
        .build_any_of(["nic", "Panicked", "panic", "ic"])
        .unwrap()
}

fn resume(pattern: &Pattern, bytes: &[u8]) -> Result<Matcher, SnapshotError> {
    Matcher::resume(pattern, &Snapshot::from_bytes(bytes)?)
}

#[test]
fn version_1_of_a_literal_resumes() {
    let mut matcher = resume(&literal(), V1_LITERAL).unwrap();
    assert_eq!(matcher.snapshot().to_bytes(), V1_LITERAL);
    assert_eq!(
        (matcher.snapshot().position(), matcher.pending()),
        (5_000_000_006, 3)
    );
    assert_eq!(
        Vec::from_iter(matcher.feed(b"OR").map(triple)),
        [(5_000_000_003, 5_000_000_008, 0)]
    );
}

#[test]
fn version_1_of_a_set_resumes_between_matches_on_one_byte() {
    let mut matcher = resume(&set(), V1_SET).unwrap();
    assert_eq!(matcher.snapshot().to_bytes(), V1_SET);
    assert_eq!(
        Vec::from_iter(matcher.feed(b"ked").map(triple)),
        [(4, 7, 0), (5, 7, 3), (2, 10, 1)]
    );
}

#[test]
fn every_flipped_bit_is_noticed() {
    for bit in 0..8 * V1_SET.len() {
        let mut bytes = V1_SET.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        let message = Snapshot::from_bytes(&bytes).unwrap_err().to_string();
        let cause = match bit / 8 {
            0..4 => "not a snapshot",
            4 => "format version",
            _ => "damaged",
        };
        assert!(message.contains(cause), "bit {bit}: {message}");
    }
}

#[test]
fn a_wrong_length_is_noticed() {
    for len in 0..V1_SET.len() {
        let message = Snapshot::from_bytes(&V1_SET[..len])
            .unwrap_err()
            .to_string();
        assert!(message.contains("cut off"), "{len} bytes: {message}");
    }
    assert_eq!(
        Snapshot::from_bytes(&[V1_SET, b"\n"].concat()),
        Err(SnapshotError::Damaged)
    );
}

#[test]
fn another_pattern_is_refused() {
    let snapshot = Matcher::from(Pattern::any_of(["ab", "c"]).unwrap()).snapshot();
    for other in [
        Pattern::any_of(["ab", "d"]),
        Pattern::any_of(["c", "ab"]),
        Pattern::any_of(["a", "bc"]),
        Pattern::new("abc"),
        Pattern::builder()
            .ascii_case_insensitive(true)
            .build_any_of(["ab", "c"]),
    ] {
        let message = Matcher::resume(&other.unwrap(), &snapshot)
            .unwrap_err()
            .to_string();
        assert!(message.contains("different pattern"), "{message}");
    }
}

/// The snapshot with other bytes at `at`, and a checksum to suit.
fn forged(snapshot: &[u8], at: usize, field: &[u8]) -> Vec<u8> {
    let mut bytes = snapshot[..snapshot.len() - 8].to_vec();
    bytes[at..][..field.len()].copy_from_slice(field);
    let checksum = bytes
        .iter()
        .fold(0xcbf2_9ce4_8422_2325, |hash: u64, &byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
        });
    [bytes, checksum.to_le_bytes().to_vec()].concat()
}

#[test]
fn an_impossible_state_with_a_good_checksum_is_refused() {
    let (mode, position, index, prefix, owed) = (5, 14, 22, 26, 30);
    assert!(resume(&set(), &forged(V1_SET, position, &[5])).is_ok());
    for (pattern, bytes) in [
        (literal(), forged(V1_LITERAL, mode, &[2])),
        (literal(), forged(V1_LITERAL, index, &[1])),
        (literal(), forged(V1_LITERAL, prefix, &[5])),
        (literal(), forged(V1_LITERAL, prefix, &[6])),
        (literal(), forged(V1_LITERAL, owed, &[0; 4])),
        (set(), forged(V1_SET, mode, &[1])),
        (set(), forged(V1_SET, position, &[4])),
        (set(), forged(V1_SET, index, &[4])),
        (set(), forged(V1_SET, owed, &[1])),
        (set(), forged(V1_SET, owed, &[2])),
    ] {
        assert_eq!(
            resume(&pattern, &bytes).unwrap_err(),
            SnapshotError::Damaged,
            "{bytes:?}"
        );
    }
}
