//! The sift for a large set: Shift-Or over hashes of four bytes.
//!
//! A byte alone says little about a thousand literals, so this probes *grams*. A table tells for
//! each gram's hash at which offsets no literal has it.

use super::candidates::{Candidates, WINDOW};
use crate::search::Case;
use crate::search::literals::Literals;

const GRAM: usize = 4;

/// More offsets are seldom any stricter, and each takes a start from every window.
const MAX_OFFSETS: usize = 4;

/// Table entries for each literal, up to 2,048 of them. One offset then lets through 3% of foreign
/// grams.
const SPARSITY: usize = 32;

pub(super) struct Grams {
    /// Bit `offsets - 1 - k` is set if no literal has a gram with this hash at offset `k`.
    absent: Box<[u8; 1 << 16]>,
    offsets: usize,
    /// The bits of a gram that are hashed: not the case bits, nor bytes past the shortest literal.
    mask: u32,
    /// Keeps the hashes of a smaller set in a part of the table, to spare the cache.
    shift: u32,
}

impl Grams {
    /// It looks no further than the shortest literal reaches, and so stays inside every stem.
    pub(super) fn new(literals: &Literals, case: Case) -> Self {
        let shortest = literals.iter().map(<[u8]>::len).min().unwrap_or(1);
        let len = shortest.min(GRAM);
        let offsets = (shortest - len + 1).min(MAX_OFFSETS);
        let byte_mask = match case {
            Case::Sensitive => 0xFF,
            Case::AsciiInsensitive => !0x20,
        };
        let entries = (literals.count() * SPARSITY).clamp(1 << 12, 1 << 16);
        let mut grams = Self {
            absent: Box::new([(1 << offsets) - 1; _]),
            offsets,
            mask: u32::from_le_bytes([byte_mask; GRAM]) >> (8 * (GRAM - len)),
            shift: 32 - entries.next_power_of_two().ilog2(),
        };
        for literal in literals.iter() {
            for offset in 0..offsets {
                let mut gram = [0; GRAM];
                gram[..len].copy_from_slice(&literal[offset..offset + len]);
                grams.absent[grams.hash(gram)] &= !(1 << (offsets - 1 - offset));
            }
        }
        grams
    }

    #[inline(always)]
    fn hash(&self, gram: [u8; GRAM]) -> usize {
        let product = (u32::from_le_bytes(gram) & self.mask).wrapping_mul(0x9E37_79B1);
        usize::from((product >> self.shift) as u16)
    }

    /// As [`Nibbles::sift`](super::nibbles::Nibbles::sift).
    #[inline(always)]
    pub(super) fn sift(&self, text: &[u8], mut at: usize, out: &mut Candidates<'_>) -> usize {
        while at < text.len() && !out.has_enough() {
            let rest = &text[at..];
            let failed = match rest.first_chunk::<{ WINDOW + GRAM - 1 }>() {
                Some(whole) => self.failures(whole),
                None => self.failures(rest),
            };
            let starts = if rest.len() <= WINDOW {
                rest.len()
            } else {
                WINDOW + 1 - self.offsets
            };
            let bits = !failed & (u64::MAX >> (WINDOW - starts));
            if bits != 0 {
                out.push(at, &[bits]);
            }
            at += starts;
        }
        at
    }

    /// One bit for each start that the whole grams in `window` rule out.
    #[inline(always)]
    fn failures(&self, window: &[u8]) -> u64 {
        let mut failed = 0;
        let mut end = window.len();
        while let Some(gram) = window[..end].last_chunk() {
            failed = failed << 1 | u64::from(self.absent[self.hash(*gram)]);
            end -= 1;
        }
        failed >> (self.offsets - 1)
    }
}
