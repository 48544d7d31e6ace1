//! Probes for a small set: two table look-ups test a byte against eight buckets of literals.
//!
//! A lane of evidence has one bit for each bucket, set if no literal of the bucket can start there.
//! The idea is that of Hyperscan's Teddy.

use super::Tuning;
use super::candidates::{Candidates, WINDOW};
use super::sift::{Probe, Sift};
use super::simd::{Lookup, stage};
use crate::search::Case;

const BUCKETS: usize = 8;

/// With more stems than this, the buckets let nearly everything through.
pub(super) const MAX_STEMS: usize = 64;

/// The offsets that can be probed.
const MAX_SPAN: usize = 16;

/// For one offset, the buckets that each value of a byte's half rules out.
#[derive(Clone, Copy)]
struct Tables {
    low: [u8; 16],
    high: [u8; 16],
}

pub(super) struct Nibbles {
    tables: [Tables; MAX_SPAN],
    /// The offsets at which some stem still has a byte.
    span: usize,
    fixed: [usize; 2],
    /// The other offsets, which can be learned.
    pub(super) spares: Box<[u8]>,
}

impl Nibbles {
    pub(super) fn new(stems: &[&[u8]], case: Case) -> Self {
        let fold = |stem: &&[u8]| stem.iter().map(|&byte| case.fold(byte)).collect();
        let mut stems: Vec<Vec<u8>> = stems.iter().map(fold).collect();
        // So that the stems in one bucket are alike.
        stems.sort();
        stems.dedup();
        let mut tables = [Tables {
            low: [0xFF; 16],
            high: [0xFF; 16],
        }; MAX_SPAN];
        for (nth, stem) in stems.iter().enumerate() {
            let others = !(1 << (nth * BUCKETS / stems.len()));
            for (offset, tables) in tables.iter_mut().enumerate() {
                let allowed =
                    |&byte: &u8| stem.get(offset).is_none_or(|&own| own == case.fold(byte));
                for byte in (0..=u8::MAX).filter(allowed) {
                    tables.low[usize::from(byte & 0xF)] &= others;
                    tables.high[usize::from(byte >> 4)] &= others;
                }
            }
        }
        let longest = stems.iter().map(Vec::len).max().unwrap_or(1);
        let span = longest.min(MAX_SPAN);
        let fixed = super::rarity::choose_set_probes(&stems, span);
        Self {
            tables,
            span,
            fixed,
            spares: (0..span as u8)
                .filter(|&offset| !fixed.contains(&offset.into()))
                .collect(),
        }
    }

    /// Gathers the starts from `at` on that pass the probes that `tuning` asks for, until there are
    /// enough or the text ends. Returns the first start that it has not tested.
    #[inline(always)]
    pub(super) fn sift<S: Lookup>(
        &self,
        simd: S,
        tuning: &Tuning,
        text: &[u8],
        at: usize,
        out: &mut Candidates<'_>,
    ) -> usize {
        match tuning.level() {
            0 if self.span == 1 => self.sift_with::<S, 1, 1>(simd, tuning, text, at, out),
            0 => self.sift_with::<S, 2, 2>(simd, tuning, text, at, out),
            1 => self.sift_with::<S, 2, 1>(simd, tuning, text, at, out),
            2 => self.sift_with::<S, 3, 2>(simd, tuning, text, at, out),
            3 => self.sift_with::<S, 4, 2>(simd, tuning, text, at, out),
            4 => self.sift_with::<S, 5, 2>(simd, tuning, text, at, out),
            _ => self.sift_with::<S, 6, 2>(simd, tuning, text, at, out),
        }
    }

    /// With `N` probes, of which `FIXED` are the set's own and the rest are learned.
    #[inline(always)]
    fn sift_with<S: Lookup, const N: usize, const FIXED: usize>(
        &self,
        simd: S,
        tuning: &Tuning,
        text: &[u8],
        at: usize,
        out: &mut Candidates<'_>,
    ) -> usize {
        stage!(simd, {
            let mut offsets = [0; N];
            let (mut probes, mut reach) = ([self.probe(simd, 0); N], 0);
            for nth in 0..N {
                offsets[nth] = if nth < FIXED {
                    self.fixed[nth]
                } else {
                    tuning.learned(nth, FIXED)
                };
                probes[nth] = self.probe(simd, offsets[nth]);
                reach = reach.max(offsets[nth]);
            }
            // SAFETY: `reach` is the greatest of the offsets.
            let mut at = unsafe { Sift::new(simd, probes, text, reach) }.gather(at, out);
            while at < text.len() && !out.has_enough() {
                let bits = self.edge(simd, &offsets, text, at);
                if bits != 0 {
                    out.push(at, &[bits]);
                }
                at += WINDOW;
            }
            at.min(text.len())
        })
    }

    /// One bit for each start of the window from `at` that survives, where the text ends too soon
    /// for the usual loads. A byte that has not arrived is no evidence.
    #[inline(always)]
    fn edge<S: Lookup>(&self, simd: S, offsets: &[usize], text: &[u8], at: usize) -> u64 {
        let mut bits = 0;
        for vector in 0..WINDOW / S::LANES {
            let lane = vector * S::LANES;
            if lane > 0 && at + lane >= text.len() {
                break;
            }
            // The first two bytes speak for the last starts, where the others fall past the end.
            let mut sum = simd.splat(0);
            for &offset in &[0, 1] {
                sum = simd.or(
                    sum,
                    self.probe(simd, offset)
                        .evidence_so_far(simd, text, at + lane),
                );
            }
            for &offset in offsets {
                sum = simd.or(
                    sum,
                    self.probe(simd, offset)
                        .evidence_so_far(simd, text, at + lane),
                );
            }
            bits |= NibbleProbe::survivors(simd, sum) << lane;
        }
        bits & simd.first_bits(text.len() - at)
    }

    #[inline(always)]
    fn probe<S: Lookup>(&self, simd: S, offset: usize) -> NibbleProbe<S> {
        let tables = &self.tables[offset];
        NibbleProbe {
            offset,
            low: simd.table(&tables.low),
            high: simd.table(&tables.high),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct NibbleProbe<S: Lookup> {
    offset: usize,
    low: S::Vector,
    high: S::Vector,
}

impl<S: Lookup> NibbleProbe<S> {
    /// The evidence against the starts from `at`, from those of their bytes that have arrived.
    #[inline(always)]
    fn evidence_so_far(self, simd: S, text: &[u8], at: usize) -> S::Vector {
        let at = (at + self.offset).min(text.len());
        simd.keep_first(
            self.evidence(simd, simd.load_partial(text, at)),
            text.len() - at,
        )
    }
}

impl<S: Lookup> Probe<S> for NibbleProbe<S> {
    #[inline(always)]
    fn offset(self) -> usize {
        self.offset
    }

    #[inline(always)]
    fn evidence(self, simd: S, bytes: S::Vector) -> S::Vector {
        simd.or(
            simd.look_up_low(self.low, bytes),
            simd.look_up_high(self.high, bytes),
        )
    }

    #[inline(always)]
    fn either(simd: S, a: S::Vector, b: S::Vector) -> S::Vector {
        simd.and(a, b)
    }

    #[inline(always)]
    fn survivors(simd: S, evidence: S::Vector) -> u64 {
        simd.zero_lanes(simd.xor(evidence, simd.splat(0xFF))) ^ S::ALL_LANES
    }
}
