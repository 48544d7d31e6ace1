//! Probes for one literal: each compares a byte of it.

#![allow(unsafe_code)]

use super::choice::{choose_probes, period_break};
use crate::search::chunk::Chunk;
use crate::search::prefilter::candidates::WINDOW;
use crate::search::prefilter::kernel::{Prefilter, Probe};
use crate::search::simd::vector::Simd;

/// The length of a literal's *head*, from which its probes come. The tail covers the starts that
/// are too near the end of a text for all of the head.
pub(super) const SPAN: usize = WINDOW;

/// The two bytes of a literal that are always probed.
#[derive(Clone, Copy)]
pub(super) struct ProbePlan {
    fixed: [usize; 2],
    bytes: [u8; 2],
    /// How many starts at the end of a text are not tested. No probe lies further.
    reach: usize,
}

impl ProbePlan {
    /// Probes the head of a folded literal.
    pub(super) fn near(head: &[u8]) -> Self {
        Self::new(head, choose_probes(head), head.len() - 1)
    }

    /// Probes the byte that breaks the head's period, if there is one.
    pub(super) fn far(literal: &[u8]) -> Option<Self> {
        period_break(literal, SPAN).map(|fixed| Self::new(literal, fixed, fixed[0]))
    }

    fn new(literal: &[u8], fixed: [usize; 2], reach: usize) -> Self {
        assert!(fixed.iter().all(|&offset| offset <= reach));
        Self {
            fixed,
            bytes: fixed.map(|offset| literal[offset]),
            reach,
        }
    }

    #[inline(always)]
    pub(super) fn fixed(&self) -> [usize; 2] {
        self.fixed
    }

    #[inline(always)]
    pub(super) fn reach(&self) -> usize {
        self.reach
    }

    /// How many starts of `text` it can test.
    #[inline(always)]
    pub(super) fn starts(&self, text: &[u8]) -> usize {
        text.len().saturating_sub(self.reach)
    }

    /// A prefilter of the chunk's rest with `N` probes: `FIXED` of the fixed ones, then the learned ones.
    #[inline(always)]
    pub(super) fn prefilter<'t, S: Simd, const FOLD: bool, const N: usize, const FIXED: usize>(
        &self,
        simd: S,
        head: &[u8; SPAN],
        chunk: &Chunk<'_, 't>,
    ) -> Prefilter<'t, S, ByteProbe<S, FOLD>, N> {
        let mut probes = [ByteProbe::new(simd, 0, 0); N];
        for (nth, probe) in probes.iter_mut().enumerate() {
            *probe = if nth < FIXED {
                ByteProbe::new(simd, self.fixed[nth], self.bytes[nth])
            } else {
                let offset = chunk.cursor.learned.offset(nth, FIXED);
                let offset = offset.min(self.reach) % SPAN;
                ByteProbe::new(simd, offset, head[offset])
            };
        }
        // SAFETY: `new` has checked the fixed offsets, and the others were just limited.
        unsafe { Prefilter::new(simd, probes, chunk.rest, self.reach) }
    }
}

/// `FOLD` ignores letter case.
#[derive(Clone, Copy)]
pub(super) struct ByteProbe<S: Simd, const FOLD: bool> {
    offset: usize,
    byte: S::Vector,
    /// The bit that tells the byte from its capital, if it is a letter.
    case_bit: S::Vector,
}

impl<S: Simd, const FOLD: bool> ByteProbe<S, FOLD> {
    #[inline(always)]
    pub(super) fn new(simd: S, offset: usize, byte: u8) -> Self {
        Self {
            offset,
            byte: simd.splat(byte),
            case_bit: simd.splat(if byte.is_ascii_lowercase() { 0x20 } else { 0 }),
        }
    }
}

impl<S: Simd, const FOLD: bool> Probe<S> for ByteProbe<S, FOLD> {
    #[inline(always)]
    fn offset(self) -> usize {
        self.offset
    }

    #[inline(always)]
    fn evidence(self, simd: S, bytes: S::Vector) -> S::Vector {
        let folded = if FOLD {
            simd.or(bytes, self.case_bit)
        } else {
            bytes
        };
        simd.xor(folded, self.byte)
    }

    #[inline(always)]
    fn either(simd: S, a: S::Vector, b: S::Vector) -> S::Vector {
        simd.merge_zeros(a, b)
    }

    #[inline(always)]
    fn survivors(simd: S, evidence: S::Vector) -> u64 {
        simd.zero_lanes(evidence)
    }
}

/// The prefilter for a literal of one byte, which passes only its matches.
#[inline(always)]
pub(super) fn only_byte<S: Simd, const FOLD: bool>(
    simd: S,
    byte: u8,
    text: &[u8],
) -> Prefilter<'_, S, ByteProbe<S, FOLD>, 1> {
    // SAFETY: the probe's offset is 0.
    unsafe { Prefilter::new(simd, [ByteProbe::new(simd, 0, byte)], text, 0) }
}
