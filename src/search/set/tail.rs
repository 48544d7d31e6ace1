//! Bounds the length of the prefix that is alive at a place, from the last few bytes before it.
//!
//! The automaton's state there is then found by starting that far back, which is nearly always four
//! bytes, however long the literals are.

use alloc::boxed::Box;
use alloc::vec;

use super::gram_table::GramHasher;
use crate::search::case::Case;
use crate::search::literals::Literals;
use crate::search::simd::partial::partial_u64;

const GRAM: usize = 4;

/// How many grams are asked. One that is in no literal settles the matter, so asking several makes
/// up for a crowded table.
const ASKED: usize = 2;

/// The bound is at most this if any of those grams is in no literal.
pub(super) const USUAL_BOUND: usize = GRAM + ASKED - 2;

/// A literal's first word is its *head*.
const HEAD: usize = 8;

/// The ways to pick two bits of a word.
const BIT_PAIRS: usize = 64 * 64;

/// Past this bound, looking for heads is faster than walking.
pub(super) const FAR_BOUND: usize = 24;

pub(super) struct Tail {
    /// For each hash, the length of the longest prefix that ends with such a gram, or `GRAM - 1` if
    /// none does. `u8::MAX` stands for any greater length too.
    deepest: Box<[u8]>,
    hasher: GramHasher,
    /// A Bloom filter of the heads. Its length is a power of two.
    heads: Box<[u64]>,
    head_hasher: GramHasher,
    case: Case,
    longest_literal: usize,
}

impl Tail {
    /// `prefixes` is how many distinct ones the literals have.
    pub(super) fn new(literals: &Literals, case: Case, prefixes: usize) -> Self {
        let len = (prefixes.clamp(1 << 6, 1 << 14) * 16).next_power_of_two();
        let (mut deepest, hasher) = (vec![GRAM as u8 - 1; len], GramHasher::new(GRAM, len));
        for literal in literals.iter() {
            for end in GRAM..=literal.len() {
                let entry = &mut deepest[hasher.hash(partial_u64(literal, end - GRAM), case)];
                *entry = u8::try_from(end).unwrap_or(u8::MAX).max(*entry);
            }
        }
        let longest_literal = literals.iter().map(<[u8]>::len).max().unwrap_or(0);
        let headed = if longest_literal > FAR_BOUND {
            literals.count()
        } else {
            0
        };
        let mut heads = vec![0; (2 * headed).clamp(1, 1 << 14).next_power_of_two()];
        let head_hasher = GramHasher::new(HEAD, heads.len() * BIT_PAIRS);
        for &head in literals.iter().take(headed).filter_map(<[u8]>::first_chunk) {
            let (word, bits) = word_and_bits(head_hasher.hash(u64::from_le_bytes(head), case));
            heads[word] |= bits;
        }
        Self {
            deepest: deepest.into(),
            hasher,
            heads: heads.into(),
            head_hasher,
            case,
            longest_literal,
        }
    }

    /// No prefix of a literal that `text` ends with is longer than this. It is slower than
    /// [`bound`](Self::bound), but that fails for many long literals of a small alphabet, such as hex
    /// digests: they have every short gram at every depth.
    #[inline(never)]
    pub(super) fn bound_by_heads(&self, text: &[u8]) -> usize {
        debug_assert!(self.longest_literal > FAR_BOUND, "the heads were left out");
        let is_head = |head: &[u8]| {
            let (word, bits) =
                word_and_bits(self.head_hasher.hash(partial_u64(head, 0), self.case));
            self.heads[word] & bits == bits
        };
        (text.windows(HEAD).position(is_head)).map_or(HEAD - 1, |start| text.len() - start)
    }

    /// No prefix of a literal that `text` ends with is longer than this.
    #[inline(always)]
    pub(super) fn bound(&self, text: &[u8]) -> usize {
        let Some(last) = text.last_chunk() else {
            return self.longest_literal;
        };
        let (last, mut bound) = (u64::from_le_bytes(*last), usize::MAX);
        for back in 0..ASKED {
            let gram = last >> (8 * (8 - GRAM - back));
            bound = bound.min(usize::from(self.deepest[self.hasher.hash(gram, self.case)]) + back);
        }
        if bound < u8::MAX.into() {
            bound
        } else {
            self.longest_literal
        }
    }
}

/// The word of the filter that a head's hash picks, and two bits of that word.
#[inline(always)]
fn word_and_bits(hash: usize) -> (usize, u64) {
    (hash / BIT_PAIRS, 1 << (hash % 64) | 1 << (hash / 64 % 64))
}
