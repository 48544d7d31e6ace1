//! The prefilter for many cores: hashes of a few bytes, taken at a stride.
//!
//! One byte says little about a thousand literals, so this probes *grams*: runs of up to eight
//! bytes. A window of `gram + stride - 1` bytes holds `stride` grams, and wherever it lies in the
//! text, one of them starts at a multiple of the stride. So only those places are probed. A table
//! says for each hash at which offsets a window has such a gram.

#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::{vec, vec::Vec};
use core::mem::MaybeUninit;
use core::ops::Range;

use super::confirm::{Confirmer, MIXER};
use super::cores::Core;
use super::hits::{Hits, Overload};
use crate::search::case::Case;
use crate::search::literals::Literals;
use crate::search::prefilter::batch::Batch;
use crate::search::prefilter::candidates::{WINDOW as MASK_BITS, take_lowest};
use crate::search::prefilter::rarity::frequency;
use crate::search::simd::partial::{partial_u64, word_at};
use crate::search::simd::vector::{Simd, kernel, stage};

/// A gram is loaded as one word.
pub(super) const MAX_GRAM: usize = 8;

/// The strides that have a kernel.
pub(super) const STRIDES: [usize; 10] = [1, 2, 3, 4, 5, 6, 7, 8, 12, 16];

/// The most probes for the starts of a round.
const ROUND_PROBES: usize = 2048;

/// How far into its core a window may start. A round probes this far past its last start.
const MAX_WINDOW_START: usize = 255;

/// The most probes in a round, in whole masks.
const MAX_PROBES: usize = (ROUND_PROBES + MAX_WINDOW_START).next_multiple_of(MASK_BITS);

/// The longest text that [`Grams::rules_out`] takes.
pub(super) const SHORT_TEXT: usize = 160;

/// Probes in one turn of the loop.
const UNROLL: usize = 16;

/// A round's table entries, in the order of the text.
type Row = Batch<u8, { MAX_PROBES + MASK_BITS }>;

/// Fills a row with the probes for a range of places in a text.
type Prober = fn(&Table, &[u8], Range<usize>, &mut Row);

/// Says whether a short text has no candidate.
type ShortKernel = fn(&Grams, &[u8]) -> bool;

type Kernel = for<'m> fn(&'m Grams, &mut Hits<'m, '_>) -> Result<(), Overload>;

const MAX_PASSED: usize = 128;

/// The probes that passed, as indices into the row.
type Probes = Batch<u64, MAX_PASSED>;

/// Candidates, counted from the start of the round. Each bit of an entry makes one.
type Places = Batch<u16, { 8 * MAX_PASSED + 1 }>;

/// For each byte, the indices of its bits that are set. A loop over them would be mispredicted.
static SET_BITS: [[u8; 8]; 256] = {
    let (mut table, mut byte) = ([[0; 8]; 256], 0);
    while byte < 256 {
        let (mut bits, mut nth) = (byte as u8, 0);
        while bits != 0 {
            table[byte][nth] = bits.trailing_zeros() as u8;
            (bits, nth) = (bits & (bits - 1), nth + 1);
        }
        byte += 1;
    }
    table
};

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
/// 1 MiB, about what a CPU keeps close. From there it grows only to keep that under one in eight.
pub(super) fn table_len(cores: usize) -> usize {
    let sparse = (cores * 256).clamp(1 << 12, 1 << 20);
    sparse.max(cores * 8).min(1 << 22).next_power_of_two()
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

struct Table {
    /// Bit `stride - 1 - k` is set if a window has a gram with this hash at offset `k`. It has an
    /// entry for every hash.
    offsets: Box<[u8]>,
    hasher: GramHasher,
}

impl Table {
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

    /// Probes the last of every `STRIDE` places. Bit `i` of the entry then speaks for place `i` of
    /// them. `FOLD` ignores letter case.
    #[inline(always)]
    fn probe<S: Simd, const STRIDE: usize, const FOLD: bool>(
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
}

pub(super) struct Grams {
    table: Table,
    shape: Shape,
    last_window_start: usize,
    confirmer: Confirmer,
    prober: Prober,
    short_kernel: ShortKernel,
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
        let mut offsets = vec![0; table_len(cores.len())];
        let hasher = GramHasher::new(shape.gram, offsets.len());
        let window_starts = choose_windows(bytes, case, shape);
        for (bytes, &start) in bytes().zip(&window_starts) {
            for offset in 0..shape.stride {
                let hash = hasher.hash(partial_u64(bytes, usize::from(start) + offset), case);
                offsets[hash] |= 1 << ((shape.stride - 1 - offset) / shape.places_per_bit());
            }
        }
        let (prober, short_kernel) = match case {
            Case::Sensitive => kernels::<S, false>(simd, shape.stride),
            Case::AsciiInsensitive => kernels::<S, true>(simd, shape.stride),
        };
        Self {
            table: Table {
                offsets: offsets.into(),
                hasher,
            },
            shape,
            last_window_start: window_starts.iter().copied().max().unwrap_or(0).into(),
            confirmer: Confirmer::new(literals, case, cores, shape.window(), &window_starts),
            prober,
            short_kernel,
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
    pub(super) fn find<'m>(&'m self, hits: &mut Hits<'m, '_>) -> Result<(), Overload> {
        (self.kernel)(self, hits)
    }

    /// Whether a short text is quickly seen to hold none of its cores.
    #[inline(always)]
    pub(super) fn rules_out(&self, text: &[u8]) -> bool {
        (self.short_kernel)(self, text)
    }

    #[inline(always)]
    fn rules_out_with<const STRIDE: usize, const FOLD: bool>(&self, text: &[u8]) -> bool {
        let probes = (text.len() + 1)
            .saturating_sub(self.shape.window())
            .div_ceil(STRIDE);
        if text.len() > SHORT_TEXT || text.len() < MAX_GRAM {
            return false;
        }
        let mut passed = Batch::<(u8, u8), { SHORT_TEXT + 1 }>::new();
        let mut writer = passed.rewrite();
        let look_up = self.table.look_up::<FOLD>();
        let whole = probes.min((text.len() + 1 - MAX_GRAM) / STRIDE);
        for nth in 0..whole {
            // SAFETY: a word lies from the last place of each of the first `whole` probes.
            let entry = look_up(unsafe { word_at(text, (nth + 1) * STRIDE - 1) });
            writer.push_if(entry != 0, ((nth * STRIDE) as u8, entry));
        }
        for nth in whole..probes {
            let entry = look_up(partial_u64(text, (nth + 1) * STRIDE - 1));
            writer.push_if(entry != 0, ((nth * STRIDE) as u8, entry));
        }
        drop(writer);
        let (windows, width) = (self.confirmer.windows(), STRIDE.div_ceil(8));
        let mut any = false;
        for &(base, entry) in passed.as_slice() {
            let mut bits = u64::from(entry);
            while let Some(bit) = take_lowest(&mut bits) {
                for place in 0..width {
                    any |= windows.may_start::<true>(text, usize::from(base) + bit * width + place);
                }
            }
        }
        !any
    }

    /// Each loop takes few branches that depend on the text, so that its loads overlap.
    #[inline(always)]
    fn find_with<'m, S: Simd>(&'m self, simd: S, hits: &mut Hits<'m, '_>) -> Result<(), Overload> {
        let fitting = (hits.text.len() + 1).saturating_sub(self.shape.window());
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
    fn narrow<'m, S: Simd>(
        &'m self,
        simd: S,
        row: &[u8],
        passed: &[u64],
        hits: &mut Hits<'m, '_>,
    ) -> Result<(), Overload> {
        let (stride, width) = (self.shape.stride, self.shape.places_per_bit());
        let mut places = Places::new();
        let slots = places.spare();
        let mut count = 0;
        for &probe in passed {
            let entry = row[probe as usize];
            let base = (probe as usize * stride) as u16;
            let slots = &mut slots[count..][..8];
            for (slot, bit) in slots.iter_mut().zip(SET_BITS[usize::from(entry)]) {
                slot.write(base + (u16::from(bit) << ((width - 1) % 2)));
            }
            count += entry.count_ones() as usize;
        }
        // SAFETY: eight slots were written for each probe, and no more counted.
        unsafe { places.grow(count) };
        hits.hashed += count * width;
        let (text, windows) = (&hits.text[hits.from..], self.confirmer.windows());
        if self.shape.window() <= 8 {
            places.retain(
                #[inline(always)]
                |place| windows.may_start::<false>(text, place.into()),
            );
        } else if width == 1 {
            places.retain(
                #[inline(always)]
                |place| windows.may_start::<true>(text, place.into()),
            );
        } else {
            places.retain(
                #[inline(always)]
                |place| {
                    windows.may_start::<true>(text, place.into())
                        | windows.may_start::<true>(text, usize::from(place) + 1)
                },
            );
        }
        if places.is_empty() {
            return Ok(());
        }
        let places = places.as_slice();
        stage!(simd, self.confirm(simd, places, hits))
    }

    #[inline(always)]
    fn confirm<'m, S: Simd>(
        &'m self,
        simd: S,
        places: &[u16],
        hits: &mut Hits<'m, '_>,
    ) -> Result<(), Overload> {
        for &place in places {
            let at = hits.from + usize::from(place);
            if at >= hits.to() + self.last_window_start {
                break;
            }
            for at in at..at + self.shape.places_per_bit() {
                self.confirmer.confirm(simd, at, hits)?;
            }
        }
        Ok(())
    }
}

fn kernels<S: Simd, const FOLD: bool>(simd: S, stride: usize) -> (Prober, ShortKernel) {
    fn at_stride<S: Simd, const STRIDE: usize, const FOLD: bool>(simd: S) -> (Prober, ShortKernel) {
        (
            kernel!(simd: S, |table, text, places, row| table.probe::<S, STRIDE, FOLD>(simd, text, places, row)),
            kernel!(simd: S, |grams, text| grams.rules_out_with::<STRIDE, FOLD>(text)),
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

/// Where each core's window starts: at the grams that the others share least. A common prefix or a
/// `.com` is likely to be common in the text too, and would lead to many cores at once.
fn choose_windows<'a, I: Iterator<Item = &'a [u8]>>(
    cores: impl Fn() -> I,
    case: Case,
    shape: Shape,
) -> Vec<u8> {
    let reach = MAX_WINDOW_START + shape.window();
    let heads = || cores().map(|core| &core[..core.len().min(reach)]);
    let total: usize = heads().map(<[u8]>::len).sum();
    let mut counts = vec![0u16; (4 * total).clamp(1 << 10, 1 << 20).next_power_of_two()];
    // Grams of more than four bytes are nearly all unique, even where most of their bytes are not.
    let gram = shape.gram.min(4);
    let hasher = GramHasher::new(gram, counts.len());
    let hashes = |head: &'a [u8]| {
        (0..=head.len() - gram).map(move |at| hasher.hash(partial_u64(head, at), case))
    };
    for hash in heads().flat_map(hashes) {
        counts[hash] = counts[hash].saturating_add(1);
    }
    // Running totals, so that the cost of any stretch is one subtraction.
    let (mut commonness, mut costs) = (vec![0u32; reach + 1], vec![0u64; reach + 1]);
    let grams_in_window = shape.window() - gram + 1;
    let choose = |head: &'a [u8]| {
        for at in 0..head.len() {
            commonness[at + 1] = commonness[at] + frequency(head, at).min(64) as u32;
        }
        for (at, hash) in hashes(head).enumerate() {
            // Among grams that are as little shared, those of rare bytes win.
            let cost = u32::from(counts[hash]) * (16 + commonness[at + gram] - commonness[at]);
            costs[at + 1] = costs[at] + u64::from(cost);
        }
        let starts = 0..=head.len() - shape.window();
        let cheapest = starts.min_by_key(|&start| costs[start + grams_in_window] - costs[start]);
        cheapest.unwrap_or(0) as u8
    };
    heads().map(choose).collect()
}
