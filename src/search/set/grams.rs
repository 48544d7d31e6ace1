//! The prefilter for many cores: probes of the `gram_table`, then a second hash of what passes.

#![allow(unsafe_code)]

use core::ops::Range;

use super::confirm::Confirmer;
use super::cores::Core;
use super::gram_table::{ROUND_PROBES, Row, Shape, Table};
use super::hits::{Hits, Overload};
use super::windows::choose_windows;
use crate::search::case::Case;
use crate::search::literals::Literals;
use crate::search::prefilter::batch::Batch;
use crate::search::prefilter::candidates::{ShortMask, WINDOW as MASK_BITS, take_lowest};
use crate::search::simd::vector::{Simd, kernel, stage};

/// The strides that have a kernel.
pub(super) const STRIDES: [usize; 10] = [1, 2, 3, 4, 5, 6, 7, 8, 12, 16];

/// Fills a row with the probes for a range of places in a text.
type Prober = fn(&Table, &[u8], Range<usize>, &mut Row);

/// Gives one bit for each candidate in a short text.
type ShortKernel = fn(&Grams, &[u8]) -> ShortMask;

/// Confirms such candidates.
type ShortConfirmer = fn(&Grams, ShortMask, &mut Hits<'_>) -> Result<(), Overload>;

type Kernel = fn(&Grams, &mut Hits<'_>) -> Result<(), Overload>;

const MAX_PASSED: usize = 128;

/// The probes that passed, as indices into the row.
type Probes = Batch<u64, MAX_PASSED>;

/// Candidates, counted from the start of the round. Each bit of an entry makes one.
type Places = Batch<u16, { 8 * MAX_PASSED + 1 }>;

/// For each entry, the places that its bits speak for: first if each speaks for one place, then if
/// for two. A loop over the bits would be mispredicted.
static SET_BITS: [[[u16; 8]; 256]; 2] = {
    let (mut table, mut byte) = ([[[0; 8]; 256]; 2], 0);
    while byte < 256 {
        let (mut bits, mut nth) = (byte as u8, 0);
        while bits != 0 {
            table[0][byte][nth] = bits.trailing_zeros() as u16;
            table[1][byte][nth] = 2 * bits.trailing_zeros() as u16;
            (bits, nth) = (bits & (bits - 1), nth + 1);
        }
        byte += 1;
    }
    table
};

pub(super) struct Grams {
    table: Table,
    shape: Shape,
    last_window_start: usize,
    confirmer: Confirmer,
    prober: Prober,
    short_kernel: ShortKernel,
    short_confirmer: ShortConfirmer,
    kernel: Kernel,
}

impl Grams {
    /// Every core has room for the shape's window.
    pub(super) fn new<S: Simd>(
        simd: S,
        literals: &Literals,
        case: Case,
        cores: &[Core],
        shape: Shape,
    ) -> Self {
        let bytes = || cores.iter().map(|core| literals.get(core.literal as usize));
        let window_starts = choose_windows(bytes, case, shape);
        let windows = (bytes().zip(&window_starts)).map(|(bytes, &start)| &bytes[start.into()..]);
        let (prober, short_kernel) = match case {
            Case::Sensitive => kernels::<S, false>(simd, shape.stride),
            Case::AsciiInsensitive => kernels::<S, true>(simd, shape.stride),
        };
        Self {
            table: Table::new(windows, case, shape),
            shape,
            last_window_start: window_starts.iter().copied().max().unwrap_or(0).into(),
            confirmer: Confirmer::new(literals, case, cores, shape.window(), &window_starts),
            prober,
            short_kernel,
            short_confirmer: kernel!(simd: S, |grams, candidates, hits| {
                for (base, bits) in candidates.windows() {
                    grams.confirm(simd, bits, |bit| base + bit, hits)?;
                }
                Ok(())
            }),
            kernel: kernel!(simd: S, |grams, hits| grams.find_with(simd, hits)),
        }
    }

    pub(super) fn stride(&self) -> usize {
        self.shape.stride
    }

    /// The most starts that a round may have.
    pub(super) fn longest_round(&self) -> usize {
        ROUND_PROBES * self.shape.stride
    }

    /// Adds its cores to the hits.
    #[inline(always)]
    pub(super) fn find(&self, hits: &mut Hits<'_>) -> Result<(), Overload> {
        (self.kernel)(self, hits)
    }

    /// One bit for each place where a window may start, in a short text.
    #[inline(always)]
    pub(super) fn short_candidates(&self, text: &[u8]) -> ShortMask {
        (self.short_kernel)(self, text)
    }

    /// Adds the cores among those to the hits.
    #[inline(always)]
    pub(super) fn confirm_short(
        &self,
        candidates: ShortMask,
        hits: &mut Hits<'_>,
    ) -> Result<(), Overload> {
        (self.short_confirmer)(self, candidates, hits)
    }

    #[inline(always)]
    fn short_candidates_with<const STRIDE: usize, const FOLD: bool>(
        &self,
        text: &[u8],
    ) -> ShortMask {
        let Some(windows) = self.confirmer.windows(text) else {
            return ShortMask::default();
        };
        let fitting = self.fitting(text);
        let width = STRIDE.div_ceil(8);
        ShortMask::from_fn(
            fitting,
            #[inline(always)]
            |base| {
                let places = base..fitting.min(base + MASK_BITS);
                let (mut passed, mut candidates) =
                    (self.table.probe_mask::<STRIDE, FOLD>(text, places), 0);
                while let Some(bit) = take_lowest(&mut passed) {
                    for place in bit * width..(bit + 1) * width {
                        let may_start = if STRIDE > 8 || windows.are_long() {
                            windows.may_start::<true>(base + place)
                        } else {
                            windows.may_start::<false>(base + place)
                        };
                        candidates |= u64::from(may_start).unbounded_shl(place as u32);
                    }
                }
                candidates
            },
        )
    }

    /// How many places of a text have room for a window.
    #[inline(always)]
    fn fitting(&self, text: &[u8]) -> usize {
        (text.len() + 1).saturating_sub(self.shape.window())
    }

    /// Each loop takes few branches that depend on the text, so that its loads overlap.
    #[inline(always)]
    fn find_with<S: Simd>(&self, simd: S, hits: &mut Hits<'_>) -> Result<(), Overload> {
        let fitting = self.fitting(hits.text);
        let places = hits.from..fitting.min(hits.to() + self.last_window_start);
        if places.is_empty() {
            return Ok(());
        }
        let mut row = Row::new();
        (self.prober)(&self.table, hits.text, places, &mut row);
        let (row, mut scanned) = (row.as_slice(), 0);
        while scanned + MASK_BITS < row.len()
            && hits.from + scanned * self.shape.stride < hits.to() + self.last_window_start
        {
            let mut passed = Probes::new();
            let mut writer = passed.rewrite();
            while scanned + MASK_BITS < row.len() && writer.has_room_for_window() {
                let mut zeros = 0;
                for vector in 0..MASK_BITS / S::LANES {
                    let lane = vector * S::LANES;
                    zeros |= simd.zero_lanes(simd.load(&row[scanned..][..MASK_BITS], lane)) << lane;
                }
                writer.push_bits::<4>(scanned as u64, !zeros);
                scanned += MASK_BITS;
            }
            drop(writer);
            if !passed.is_empty() {
                let (passed, hits) = (passed.as_slice(), &mut *hits);
                stage!(simd, self.narrow(simd, row, passed, hits))?;
            }
        }
        Ok(())
    }

    /// Hashes the window at each place that the `passed` probes name, and confirms the few that are
    /// left.
    #[inline(always)]
    fn narrow<S: Simd>(
        &self,
        simd: S,
        row: &[u8],
        passed: &[u64],
        hits: &mut Hits<'_>,
    ) -> Result<(), Overload> {
        let (stride, width) = (self.shape.stride, self.shape.places_per_bit());
        let mut places = Places::new();
        let (slots, set_bits) = (places.spare(), &SET_BITS[(width - 1) % 2]);
        let mut count = 0;
        for &probe in passed {
            let entry = row[probe as usize];
            let base = (probe as usize * stride) as u16;
            let slots = &mut slots[count..][..8];
            for (slot, place) in slots.iter_mut().zip(set_bits[usize::from(entry)]) {
                slot.write(base + place);
            }
            count += entry.count_ones() as usize;
        }
        // SAFETY: eight slots were written for each probe, and no more counted.
        unsafe { places.grow(count) };
        hits.hashed += count * width;
        let (from, Some(windows)) = (hits.from, self.confirmer.windows(hits.text)) else {
            return Ok(());
        };
        for places in places.as_slice().chunks(MASK_BITS / 2) {
            // Appending those that are left would have each load wait for the last result.
            let ats = places.iter().rev().map(|&place| from + usize::from(place));
            let mut left = 0;
            if !windows.are_long() {
                for at in ats {
                    left = left << 2 | u64::from(windows.may_start::<false>(at));
                }
            } else if width == 1 {
                for at in ats {
                    left = left << 2 | u64::from(windows.may_start::<true>(at));
                }
            } else {
                for at in ats {
                    left = left << 1 | u64::from(windows.may_start::<true>(at + 1));
                    left = left << 1 | u64::from(windows.may_start::<true>(at));
                }
            }
            if left != 0 {
                let (place, hits) = (
                    |bit: usize| from + usize::from(places[bit / 2]) + bit % 2,
                    &mut *hits,
                );
                stage!(simd, self.confirm(simd, left, place, hits))?;
            }
        }
        Ok(())
    }

    /// Confirms the `place` of each bit that is set in `candidates`.
    #[inline(always)]
    fn confirm<S: Simd>(
        &self,
        simd: S,
        mut candidates: u64,
        place: impl Fn(usize) -> usize,
        hits: &mut Hits<'_>,
    ) -> Result<(), Overload> {
        let Some(windows) = self.confirmer.windows(hits.text) else {
            return Ok(());
        };
        while let Some(at) = take_lowest(&mut candidates).map(&place)
            && at < hits.to() + self.last_window_start
        {
            windows.confirm(simd, at, hits)?;
        }
        Ok(())
    }
}

fn kernels<S: Simd, const FOLD: bool>(simd: S, stride: usize) -> (Prober, ShortKernel) {
    fn at_stride<S: Simd, const STRIDE: usize, const FOLD: bool>(simd: S) -> (Prober, ShortKernel) {
        (
            kernel!(simd: S, |table, text, places, row| table.probe::<S, STRIDE, FOLD>(simd, text, places, row)),
            kernel!(simd: S, |grams, text| grams.short_candidates_with::<STRIDE, FOLD>(text)),
        )
    }
    match stride {
        1 => at_stride::<S, 1, FOLD>(simd),
        2 => at_stride::<S, 2, FOLD>(simd),
        3 => at_stride::<S, 3, FOLD>(simd),
        4 => at_stride::<S, 4, FOLD>(simd),
        5 => at_stride::<S, 5, FOLD>(simd),
        6 => at_stride::<S, 6, FOLD>(simd),
        7 => at_stride::<S, 7, FOLD>(simd),
        8 => at_stride::<S, 8, FOLD>(simd),
        12 => at_stride::<S, 12, FOLD>(simd),
        _ => at_stride::<S, 16, FOLD>(simd),
    }
}
