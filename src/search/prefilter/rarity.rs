//! Guesses which bytes make good probes, before any input has been seen.

/// A rough guess at how often the byte at `offset` occurs in 1,000 bytes of the kind of input in
/// which one would look for it.
#[inline]
pub(crate) fn frequency(literal: &[u8], offset: usize) -> usize {
    let before = offset.checked_sub(1).map(|before| literal[before]);
    match literal[offset] {
        byte @ ..0x80 => ASCII[usize::from(byte)].into(),
        byte => guess(before, byte).into(),
    }
}

/// A large set asks about every byte that it has, and the branches would be mispredicted.
static ASCII: [u16; 128] = {
    let (mut table, mut byte) = ([0; 128], 0);
    while byte < 128 {
        table[byte] = guess(None, byte as u8);
        byte += 1;
    }
    table
};

const fn guess(before: Option<u8>, byte: u8) -> u16 {
    match (before, byte) {
        // In UTF-8, all of an alphabet shares its leading bytes.
        (_, 0xC2..=0xDF) | (Some(0xE0..=0xE3 | 0xF0), 0x80..=0xBF) => 250,
        (_, 0xE0..=0xF0) => 80,
        // The commonest Cyrillic letters, then its capitals.
        (Some(0xD0), 0xB0 | 0xB5 | 0xB8 | 0xBD | 0xBE) | (Some(0xD1), 0x80..=0x82) => 35,
        (Some(0xD0), 0x90..=0xAF) => 3,
        (_, 0x80..=0xBF) => 12,
        // Padding, and the high half of UTF-16.
        (_, 0x00) => 300,
        (_, 0xFF) => 40,
        (_, b' ') => 150,
        (_, b'e') => 90,
        (_, b't' | b'a' | b'o') => 65,
        (_, b'i' | b'n' | b's' | b'r') => 55,
        (_, b'0' | b'1') => 45,
        (_, b'h' | b'l' | b'd' | b'c') => 32,
        (_, b'2'..=b'9' | b'.' | b'\n') => 25,
        (_, b'u' | b'm' | b'p' | b':' | b'-' | b'"') => 20,
        (_, b'f' | b'g' | b'w' | b'y' | b'b' | b',' | b'/' | b'\r') => 14,
        (_, b'v' | b'k' | b'_' | b'=' | b'<' | b'>' | b'\t' | b'\'') => 8,
        (_, b'A' | b'C' | b'E' | b'I' | b'S' | b'T' | b'(' | b')' | b'[' | b']') => 6,
        (_, b'J' | b'K' | b'Q' | b'V' | b'X' | b'Y' | b'Z' | b'j' | b'q' | b'z') => 2,
        (_, 0x21..=0x7E) => 4,
        _ => 2,
    }
}

/// A penalty for neighbours, which go together as "qu" or the bytes of one character do.
pub(crate) fn closeness(a: usize, b: usize) -> usize {
    match a.abs_diff(b) {
        1 => 6,
        2 => 3,
        _ => 2,
    }
}
