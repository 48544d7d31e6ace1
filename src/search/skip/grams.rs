//! The sift for a large set: a hash table of the first few bytes of every literal.

use super::batch::{Batch, WINDOW};
use crate::search::Case;

/// The bytes that one load takes.
const WORD: usize = 8;

pub(super) struct Grams {
    /// One bit for each hash, set if a literal may begin with bytes that have it.
    bits: Box<[u64]>,
    /// How many bytes are hashed.
    len: usize,
    /// The bits of a word that are hashed.
    mask: u64,
    shift: u32,
}

impl Grams {
    pub(super) fn new(stems: &[&[u8]], case: Case) -> Self {
        let len = stems.iter().map(|stem| stem.len()).fold(WORD, usize::min);
        let byte_mask = match case {
            Case::Sensitive => 0xFF,
            Case::AsciiInsensitive => !0x20,
        };
        let bit_count = (stems.len().min(1 << 16) * 256)
            .next_power_of_two()
            .max(1 << 15);
        let mut grams = Self {
            bits: vec![0; bit_count / 64].into(),
            len,
            mask: u64::from_le_bytes([byte_mask; WORD]) >> (8 * (WORD - len)),
            shift: 64 - bit_count.ilog2(),
        };
        for stem in stems {
            let hash = grams.hash(word(stem));
            grams.bits[hash / 64] |= 1 << (hash % 64);
        }
        grams
    }

    #[inline(always)]
    fn hash(&self, word: u64) -> usize {
        ((word & self.mask).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> self.shift) as usize
    }

    #[inline(always)]
    fn passes(&self, word: u64) -> u64 {
        let hash = self.hash(word);
        (self.bits[hash / 64] >> (hash % 64)) & 1
    }

    /// As [`sift`](super::sift::sift).
    #[inline(always)]
    pub(super) fn sift(&self, text: &[u8], mut at: usize, wanted: usize, out: &mut Batch) -> usize {
        let mut out = out.gather(wanted);
        while at < text.len() && !out.has_enough() {
            let mut bits = 0;
            if let Some(window) = text[at..].first_chunk::<{ WINDOW + WORD }>() {
                for lane in 0..WINDOW {
                    bits |= self.passes(word(&window[lane..lane + WORD])) << lane;
                }
            } else {
                for start in (at..text.len().min(at + WINDOW)).rev() {
                    let cut_short = start + self.len > text.len();
                    bits = bits * 2
                        + if cut_short {
                            1
                        } else {
                            self.passes(word(&text[start..]))
                        };
                }
            }
            out.push_bits(at, bits);
            at += WINDOW;
        }
        at.min(text.len())
    }
}

/// The first bytes, little-endian, padded with zeros.
#[inline(always)]
fn word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => bytes
            .iter()
            .rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}
