//! Table look-ups that test a byte against eight *buckets* of cores at once.
//!
//! A table has an entry for each value of a *nibble*, which is half a byte. An entry has one bit for
//! each bucket, set if no core of the bucket has that nibble at the probe's offset. The idea is that
//! of Hyperscan's Teddy.

use alloc::vec::Vec;
use core::array::from_fn;

use crate::search::case::Case;
use crate::search::prefilter::kernel::Probe;
use crate::search::prefilter::rarity::{closeness, frequency};
use crate::search::simd::vector::Lookup;

pub(super) const BUCKETS: usize = 8;

/// For one offset, the buckets that each nibble rules out.
#[derive(Clone, Copy)]
pub(super) struct Tables {
    low: [u8; 16],
    high: [u8; 16],
}

impl Tables {
    /// A core that ends before `offset` rules nothing out. The cores are folded, and neighbours
    /// share a bucket.
    pub(super) fn new(cores: &[Vec<u8>], offset: usize, case: Case) -> Self {
        let (mut low, mut high) = ([0xFF; 16], [0xFF; 16]);
        for (nth, core) in cores.iter().enumerate() {
            let others = !(1 << (nth * BUCKETS / cores.len()));
            let allowed = |&byte: &u8| core.get(offset).is_none_or(|&own| own == case.fold(byte));
            for byte in (0..=u8::MAX).filter(allowed) {
                low[usize::from(byte & 0xF)] &= others;
                high[usize::from(byte >> 4)] &= others;
            }
        }
        Self { low, high }
    }

    /// Tables that pass just the bytes that are `wanted`. High nibbles that go with the same low ones
    /// share a bucket. `None` if that takes too many buckets, which it never does for ASCII.
    pub(super) fn exactly(wanted: impl Fn(u8) -> bool) -> Option<Self> {
        let lows_of = |high: u8| Vec::from_iter((0..16).filter(|low| wanted(high << 4 | low)));
        let mut buckets = Vec::from_iter((0..16).map(lows_of).filter(|lows| !lows.is_empty()));
        buckets.sort_unstable();
        buckets.dedup();
        let ruled_out = |has: &dyn Fn(&Vec<u8>) -> bool| {
            (buckets.iter().rev()).fold(0xFF, |bits: u8, lows| bits << 1 | u8::from(!has(lows)))
        };
        (buckets.len() <= BUCKETS).then(|| Self {
            low: from_fn(|low| ruled_out(&|lows| lows.contains(&(low as u8)))),
            high: from_fn(|high| ruled_out(&|lows| *lows == lows_of(high as u8))),
        })
    }

    /// The buckets that a byte's low nibble rules out.
    pub(super) fn by_low(&self, byte: u8) -> u8 {
        self.low[usize::from(byte & 0xF)]
    }

    pub(super) fn by_high(&self, byte: u8) -> u8 {
        self.high[usize::from(byte >> 4)]
    }

    #[inline(always)]
    pub(super) fn probe<S: Lookup, const ASCII: bool>(
        &self,
        simd: S,
        offset: usize,
    ) -> NibbleProbe<S, ASCII> {
        NibbleProbe {
            offset,
            low: simd.table(&self.low),
            high: Some(simd.table(&self.high)),
        }
    }
}

/// `ASCII` saves an instruction, but lets the low nibble of any other byte pass.
#[derive(Clone, Copy)]
pub(super) struct NibbleProbe<S: Lookup, const ASCII: bool> {
    offset: usize,
    low: S::Vector,
    high: Option<S::Vector>,
}

impl<S: Lookup, const ASCII: bool> NibbleProbe<S, ASCII> {
    /// Tests only the low nibble, which takes less than half the instructions and tells nearly as much
    /// of a letter or a digit.
    #[inline(always)]
    pub(super) fn low_only(self) -> Self {
        Self { high: None, ..self }
    }
}

impl<S: Lookup, const ASCII: bool> Probe<S> for NibbleProbe<S, ASCII> {
    #[inline(always)]
    fn offset(self) -> usize {
        self.offset
    }

    #[inline(always)]
    fn evidence(self, simd: S, bytes: S::Vector) -> S::Vector {
        let low = if ASCII {
            simd.look_up_ascii(self.low, bytes)
        } else {
            simd.look_up_low(self.low, bytes)
        };
        match self.high {
            Some(high) => simd.or(low, simd.look_up_high(high, bytes)),
            None => low,
        }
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

/// The first `span` bytes of each core, folded, in an order that puts like ones side by side.
pub(super) fn sorted_heads<'a>(
    cores: impl Iterator<Item = &'a [u8]>,
    span: usize,
    case: Case,
) -> Vec<Vec<u8>> {
    let head = |core: &[u8]| {
        core.iter()
            .take(span)
            .map(|&byte| case.fold(byte))
            .collect()
    };
    let mut heads: Vec<Vec<u8>> = cores.map(head).collect();
    heads.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    heads.dedup();
    heads
}

/// Two offsets under `span` at which the cores should seldom be met. They differ unless `span` is 1.
pub(super) fn choose_probes(heads: &[Vec<u8>], span: usize) -> [usize; 2] {
    let pairs = (1..span).flat_map(|second| (0..second).map(move |first| [first, second]));
    pairs
        .min_by_key(|&pair| pass_rate(heads, pair))
        .unwrap_or([0, 0])
}

/// A guess at how often two probes pass, good only for comparing with another.
pub(super) fn pass_rate(heads: &[Vec<u8>], [first, second]: [usize; 2]) -> usize {
    let chance = |head: &[u8], offset| {
        if offset < head.len() {
            frequency(head, offset)
        } else {
            1000
        }
    };
    let together = heads
        .iter()
        .map(|head| chance(head, first) * chance(head, second));
    together.sum::<usize>() * closeness(first, second)
}
