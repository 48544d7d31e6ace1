//! The table that is probed for many cores: hashes of a few bytes, taken at a stride.
//!
//! One byte says little about a thousand literals, so this probes *grams*: runs of up to eight
//! bytes. A window of `gram + stride - 1` bytes holds `stride` grams, and wherever it lies in the
//! text, one of them starts at a multiple of the stride. So only those places are probed. A table
//! says for each hash at which offsets a window has such a gram.

#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::vec;
use core::mem::MaybeUninit;
use core::ops::Range;

use super::confirm::MIXER;
use crate::search::case::Case;
use crate::search::prefilter::batch::Batch;
use crate::search::prefilter::candidates::WINDOW as MASK_BITS;
use crate::search::simd::partial::{partial_u64, word_at};
use crate::search::simd::vector::Simd;

/// A gram is loaded as one word.
pub(super) const MAX_GRAM: usize = 8;

/// The most probes for the starts of a round.
pub(super) const ROUND_PROBES: usize = 2048;

/// How far into its core a window may start. A round probes this far past its last start.
pub(super) const MAX_WINDOW_START: usize = 255;

/// The most probes in a round, in whole masks.
const MAX_PROBES: usize = (ROUND_PROBES + MAX_WINDOW_START).next_multiple_of(MASK_BITS);

/// Probes in one turn of the loop.
const UNROLL: usize = 16;

/// A round's table entries, in the order of the text.
pub(super) type Row = Batch<u8, { MAX_PROBES + MASK_BITS }>;

/// How a set of cores is probed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub(super) gram: usize,
    pub(super) stride: usize,
}

impl Shape {
    pub(super) fn window(self) -> usize {
        self.gram + self.stride - 1
    }

    /// A table entry has eight bits, so at a wider stride each speaks for two places.
    pub(super) fn places_per_bit(self) -> usize {
        self.stride.div_ceil(8)
    }
}

/// The table's size for so many cores. It lets one place in 256 through by chance, until it reaches
/// 256 KiB, which a cache can keep beside the text, or 1 MiB at a stride over 8, which reads less of it.
/// From there it grows to keep that under one in 16, and past 1 MiB under one in eight.
pub(super) fn table_len(cores: usize, shape: Shape) -> usize {
    let cached = if shape.stride > 8 { 1 << 20 } else { 1 << 18 };
    let sparse = (cores * 256).clamp(1 << 12, cached);
    let crowded = (cores * 16).min(1 << 20).max(cores * 8);
    sparse.max(crowded).min(1 << 22).next_power_of_two()
}

/// Hashes a gram to an index into a table whose length is a power of two.
#[derive(Clone, Copy)]
pub(super) struct GramHasher {
    /// Ends in a zero byte for each byte of a word past the gram, which so drops out of the product.
    mixer: u64,
    shift: u32,
}

impl GramHasher {
    pub(super) fn new(gram: usize, table_len: usize) -> Self {
        Self {
            mixer: (MIXER >> (8 * (MAX_GRAM - gram)) | 1) << (8 * (MAX_GRAM - gram)),
            shift: 64 - table_len.ilog2(),
        }
    }

    /// The hash of the gram that the word starts with.
    #[inline(always)]
    pub(super) fn hash(self, word: u64, case: Case) -> usize {
        ((word & case.stable_bits()).wrapping_mul(self.mixer) >> self.shift) as usize
    }
}

pub(super) struct Table {
    /// Bit `stride - 1 - k` is set if a window has a gram with this hash at offset `k`; at a stride
    /// over 8, the bit of half that number. It has an entry for every hash.
    offsets: Box<[u8]>,
    hasher: GramHasher,
}

impl Table {
    /// `windows` has the bytes of each core from the start of its window.
    pub(super) fn new<'a>(
        windows: impl ExactSizeIterator<Item = &'a [u8]>,
        case: Case,
        shape: Shape,
    ) -> Self {
        let mut offsets = vec![0; table_len(windows.len(), shape)];
        let hasher = GramHasher::new(shape.gram, offsets.len());
        for window in windows {
            for offset in 0..shape.stride {
                let hash = hasher.hash(partial_u64(window, offset), case);
                offsets[hash] |= 1 << ((shape.stride - 1 - offset) / shape.places_per_bit());
            }
        }
        Self {
            offsets: offsets.into(),
            hasher,
        }
    }

    /// Gives the entry for the gram that a word starts with. `FOLD` ignores letter case.
    #[inline(always)]
    fn look_up<const FOLD: bool>(&self) -> impl Fn(u64) -> u8 {
        let case = if FOLD {
            Case::AsciiInsensitive
        } else {
            Case::Sensitive
        };
        let (offsets, hasher) = (&*self.offsets, self.hasher);
        // SAFETY: the hasher was made for the table's length.
        #[inline(always)]
        move |word| *unsafe { offsets.get_unchecked(hasher.hash(word, case)) }
    }

    /// Probes the last of every `STRIDE` places. The bits of the entry then speak for them in
    /// order. `FOLD` ignores letter case.
    #[inline(always)]
    pub(super) fn probe<S: Simd, const STRIDE: usize, const FOLD: bool>(
        &self,
        simd: S,
        text: &[u8],
        places: Range<usize>,
        row: &mut Row,
    ) {
        let look_up = self.look_up::<FOLD>();
        let probes = places.len().div_ceil(STRIDE);
        let rest = &text[places.start + STRIDE - 1..];
        let whole = probes.min((rest.len() + STRIDE).saturating_sub(MAX_GRAM) / STRIDE);
        let look_up_whole = |nth: usize| {
            debug_assert!(nth < whole);
            // SAFETY: `rest` has a whole word for each of the first `whole` probes.
            look_up(unsafe { word_at(rest, nth * STRIDE) })
        };
        let slots = &mut row.spare()[..probes + MASK_BITS];
        let (groups, _) = slots[..whole].as_chunks_mut::<UNROLL>();
        let mut nth = 0;
        for group in groups {
            *group = simd
                .assemble(
                    #[inline(always)]
                    |lane| look_up_whole(nth + lane),
                )
                .map(MaybeUninit::new);
            nth += UNROLL;
        }
        while nth < whole {
            slots[nth].write(look_up_whole(nth));
            nth += 1;
        }
        while nth < probes {
            slots[nth].write(look_up(partial_u64(rest, nth * STRIDE)));
            nth += 1;
        }
        slots[probes..].fill(MaybeUninit::new(0));
        // SAFETY: all of `slots` has been written.
        unsafe { row.grow(probes + MASK_BITS) };
    }

    /// The same for up to [`MASK_BITS`] places, with the bits of the entries side by side. A few may
    /// speak for places past the range. It stores nothing, since a vector would wait for the stores.
    #[inline(always)]
    pub(super) fn probe_mask<const STRIDE: usize, const FOLD: bool>(
        &self,
        text: &[u8],
        places: Range<usize>,
    ) -> u64 {
        let (look_up, bits) = (self.look_up::<FOLD>(), STRIDE / STRIDE.div_ceil(8));
        let (mut end, mut mask) = (places.start + places.len().next_multiple_of(STRIDE), 0);
        while end > places.start && end - 1 + MAX_GRAM > text.len() {
            mask = mask << bits | u64::from(look_up(partial_u64(text, end - 1)));
            end -= STRIDE;
        }
        while end > places.start {
            // SAFETY: the loop above has passed the places that have no whole word.
            mask = mask << bits | u64::from(look_up(unsafe { word_at(text, end - 1) }));
            end -= STRIDE;
        }
        mask
    }
}
