//! Chooses a literal's first two probes, before any input has been seen.

use crate::search::table::prefix_function;

/// Two offsets whose bytes should seldom occur together. They differ unless the literal is one byte.
pub(super) fn choose_probes(head: &[u8]) -> [usize; 2] {
    let cost = |offset: usize| cost(head, offset);
    let first = (0..head.len())
        .min_by_key(|&offset| cost(offset))
        .unwrap_or(0);
    let second = (0..head.len())
        .filter(|&offset| offset != first)
        .min_by_key(|&offset| {
            (
                head[offset] == head[first],
                cost(offset) * closeness(offset, first),
            )
        });
    [first, second.unwrap_or(first)]
}

/// The offsets of `head` that are not `fixed`, the best partner for the first probe first.
pub(super) fn spare_probes(head: &[u8], fixed: [usize; 2]) -> Box<[u8]> {
    let mut spares = Vec::from_iter((0..head.len()).filter(|offset| !fixed.contains(offset)));
    spares.sort_by_cached_key(|&offset| cost(head, offset) * closeness(offset, fixed[0]));
    spares.into_iter().map(|offset| offset as u8).collect()
}

/// A byte that the literal repeats is likely to be common where it is searched for.
fn cost(head: &[u8], offset: usize) -> usize {
    let repeats = head.iter().filter(|&&byte| byte == head[offset]).count();
    frequency(head, offset) * (repeats * repeats + 3)
}

/// If the first `span` bytes repeat with some period, the first byte that does not, and the byte a
/// period before it. Text that goes on repeating cannot pass both.
pub(super) fn period_break(literal: &[u8], span: usize) -> Option<[usize; 2]> {
    let head = literal.get(..span)?;
    let period = head.len() - prefix_function(head).last()?;
    if period > head.len() / 2 {
        return None;
    }
    let broken = (head.len()..literal.len()).find(|&at| literal[at] != literal[at - period])?;
    Some([broken, broken - period])
}

/// A rough guess at how often the byte at `offset` occurs in 1,000 bytes of the kind of input in
/// which one would look for it.
fn frequency(literal: &[u8], offset: usize) -> usize {
    let before = offset.checked_sub(1).map(|before| literal[before]);
    match (before, literal[offset]) {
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

/// Two offsets under `span` at which the stems of a set should seldom be met. They differ unless
/// `span` is 1.
pub(super) fn choose_set_probes(stems: &[Vec<u8>], span: usize) -> [usize; 2] {
    let chance = |stem: &Vec<u8>, offset| {
        if offset < stem.len() {
            frequency(stem, offset)
        } else {
            1000
        }
    };
    let pairs = (1..span).flat_map(|second| (0..second).map(move |first| [first, second]));
    pairs
        .min_by_key(|&[first, second]| {
            let together = stems
                .iter()
                .map(|stem| chance(stem, first) * chance(stem, second));
            together.sum::<usize>() * closeness(first, second)
        })
        .unwrap_or([0, 0])
}

/// A penalty for neighbours, which go together as "qu" or the bytes of one character do.
fn closeness(a: usize, b: usize) -> usize {
    match a.abs_diff(b) {
        1 => 6,
        2 => 3,
        _ => 2,
    }
}
