//! The prefilter for a few cores: probes of their `buckets`, to which a stream adds those it learns.

#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::{vec, vec::Vec};

use super::buckets::{NibbleProbe, Tables, choose_probes, pass_rate, sorted_heads};
use super::confirm::{Confirmer, MAX_WINDOW};
use super::cores::Core;
use super::hits::{Hits, Overload};
use crate::search::case::Case;
use crate::search::literals::Literals;
use crate::search::prefilter::candidates::{
    Candidates, ShortMask, Slots, WINDOW, Window, take_lowest,
};
use crate::search::prefilter::kernel::Prefilter;
use crate::search::prefilter::learned::{LearnedProbes, Stretch};
use crate::search::simd::vector::{Lookup, kernel, stage};

/// The most probes, with the learned ones.
pub(super) const MAX_PROBES: usize = 6;

/// So many probes test both nibbles, and the others only the low one.
const FULL: usize = 2;

/// Calls a method with the number of probes at the learned level, and of the fixed ones among them.
macro_rules! for_level {
    ($learned:expr, $nibbles:ident.$method:ident $arguments:tt) => {
        match $learned.level() {
            0 => $nibbles.$method::<S, ASCII, 2, 2> $arguments,
            1 => $nibbles.$method::<S, ASCII, 2, 1> $arguments,
            2 => $nibbles.$method::<S, ASCII, 3, 2> $arguments,
            3 => $nibbles.$method::<S, ASCII, 4, 2> $arguments,
            4 => $nibbles.$method::<S, ASCII, 5, 2> $arguments,
            _ => $nibbles.$method::<S, ASCII, MAX_PROBES, 2> $arguments,
        }
    };
}

/// What a search brings to a round, beside the range.
pub(super) struct Stream<'a> {
    pub(super) learned: &'a mut LearnedProbes,
    /// The stream offset of the text.
    pub(super) origin: u64,
    /// Whether the caller is likely to want only one match.
    pub(super) is_lazy: bool,
}

impl Stream<'_> {
    /// How many more windows of candidates to gather after the first.
    #[inline(always)]
    fn ahead(&self) -> usize {
        if self.is_lazy { 0 } else { usize::MAX }
    }

    #[inline(always)]
    pub(super) fn stretch(&self, hits: &Hits<'_>) -> Stretch {
        Stretch::new(
            self.origin.wrapping_add(hits.from as u64),
            hits.to() - hits.from,
        )
    }
}

#[derive(Clone, Copy)]
pub(super) struct Kernels {
    short_candidates: fn(&Nibbles, &[u8], &LearnedProbes) -> ShortMask,
    confirm_short: fn(&Nibbles, ShortMask, &mut Hits<'_>, &mut Stream<'_>) -> Result<(), Overload>,
    first_candidate: fn(&Nibbles, &[u8], &LearnedProbes) -> usize,
    find: fn(&Nibbles, &mut Hits<'_>, &mut Stream<'_>) -> Result<(), Overload>,
}

impl Kernels {
    /// `ASCII` is for cores that have no other bytes.
    pub(super) fn new<S: Lookup, const ASCII: bool>(simd: S) -> Self {
        Self {
            short_candidates: kernel!(simd: S, |nibbles, text, learned| {
                for_level!(learned, nibbles.short_candidates_with(simd, learned, text))
            }),
            confirm_short: kernel!(simd: S, |nibbles, candidates, hits, stream| {
                nibbles.confirm(simd, candidates.windows(), hits, stream)
            }),
            first_candidate: kernel!(simd: S, |nibbles, text, learned| {
                for_level!(learned, nibbles.first_candidate_with(simd, learned, text))
            }),
            find: kernel!(simd: S, |nibbles, hits, stream| nibbles.find_with::<S, ASCII>(simd, hits, stream)),
        }
    }
}

pub(super) struct Nibbles {
    tables: [Tables; MAX_WINDOW],
    shortest: usize,
    fixed: [usize; 2],
    /// The other offsets, which can be learned.
    spares: Box<[u8]>,
    confirmer: Confirmer,
    kernels: Kernels,
}

impl Nibbles {
    pub(super) fn new(kernels: Kernels, literals: &Literals, case: Case, cores: &[Core]) -> Self {
        let lens = || cores.iter().map(|core| core.len as usize);
        let (shortest, longest) = (lens().min().unwrap_or(1), lens().max().unwrap_or(1));
        // Past the shortest core, a probe tells less, and leaves more starts at the end of a text.
        let span = longest.min(MAX_PROBES).max(shortest).min(MAX_WINDOW);
        let heads = sorted_heads(
            cores.iter().map(|core| literals.get(core.literal as usize)),
            span,
            case,
        );
        let fixed = choose_probes(&heads, span);
        let mut spares = Vec::from_iter((0..span).filter(|offset| !fixed.contains(offset)));
        spares.sort_by_cached_key(|&offset| pass_rate(&heads, [fixed[0], offset]));
        Self {
            tables: core::array::from_fn(|offset| {
                Tables::new(if offset < span { &heads } else { &[] }, offset, case)
            }),
            shortest,
            fixed,
            spares: spares.into_iter().map(|offset| offset as u8).collect(),
            confirmer: Confirmer::new(
                literals,
                case,
                cores,
                shortest.min(MAX_WINDOW),
                &vec![0; cores.len()],
            ),
            kernels,
        }
    }

    /// One bit for each candidate in a short text.
    #[inline(always)]
    pub(super) fn short_candidates(&self, text: &[u8], learned: &LearnedProbes) -> ShortMask {
        (self.kernels.short_candidates)(self, text, learned)
    }

    #[inline(always)]
    fn short_candidates_with<S: Lookup, const ASCII: bool, const N: usize, const FIXED: usize>(
        &self,
        simd: S,
        learned: &LearnedProbes,
        text: &[u8],
    ) -> ShortMask {
        let (prefilter, reach) = self.prefilter::<S, ASCII, N, FIXED>(simd, learned, text);
        let tested = text.len().saturating_sub(reach);
        let candidates = ShortMask::from_fn(
            tested,
            #[inline(always)]
            |base| match base {
                0 => prefilter.first_window().0,
                _ => prefilter.last_window() >> (base + WINDOW - tested),
            },
        );
        if reach < self.shortest {
            return candidates;
        }
        candidates.with((tested, self.last_starts(simd, &text[tested..])))
    }

    /// Adds the cores among those to the hits.
    #[inline(always)]
    pub(super) fn confirm_short(
        &self,
        candidates: ShortMask,
        hits: &mut Hits<'_>,
        stream: &mut Stream<'_>,
    ) -> Result<(), Overload> {
        (self.kernels.confirm_short)(self, candidates, hits, stream)
    }

    /// A start before which `text` has no candidate: its length, if it has none at all.
    #[inline(always)]
    pub(super) fn first_candidate(&self, text: &[u8], learned: &LearnedProbes) -> usize {
        (self.kernels.first_candidate)(self, text, learned)
    }

    #[inline(always)]
    fn first_candidate_with<S: Lookup, const ASCII: bool, const N: usize, const FIXED: usize>(
        &self,
        simd: S,
        learned: &LearnedProbes,
        text: &[u8],
    ) -> usize {
        let (prefilter, reach) = self.prefilter::<S, ASCII, N, FIXED>(simd, learned, text);
        let tested = text.len().saturating_sub(reach);
        if let Some(first) = prefilter.first_candidate() {
            return first;
        }
        if reach >= self.shortest && self.last_starts(simd, &text[tested..]) != 0 {
            return tested;
        }
        text.len()
    }

    /// Adds its cores to the hits. It may stop short, once it has enough candidates.
    #[inline(always)]
    pub(super) fn find(
        &self,
        hits: &mut Hits<'_>,
        stream: &mut Stream<'_>,
    ) -> Result<(), Overload> {
        (self.kernels.find)(self, hits, stream)
    }

    #[inline(always)]
    fn find_with<S: Lookup, const ASCII: bool>(
        &self,
        simd: S,
        hits: &mut Hits<'_>,
        stream: &mut Stream<'_>,
    ) -> Result<(), Overload> {
        let mut slots = Slots::new();
        let mut candidates = Candidates::new(&mut slots, stream.ahead());
        let (learned, out) = (&*stream.learned, &mut candidates);
        let (text, starts) = (&hits.text[hits.from..], hits.to() - hits.from);
        let tested = for_level!(learned, self.gather(simd, learned, text, starts, out));
        hits.stop_at(hits.from + tested);
        if candidates.is_empty() {
            stream.learned.age(stream.stretch(hits));
            return Ok(());
        }
        stage!(
            simd,
            self.confirm(simd, candidates.into_iter(), hits, stream)
        )
    }

    /// Gathers the candidates among the first `starts`, until there are enough. Returns how many
    /// starts it has tested.
    #[inline(always)]
    fn gather<S: Lookup, const ASCII: bool, const N: usize, const FIXED: usize>(
        &self,
        simd: S,
        learned: &LearnedProbes,
        text: &[u8],
        starts: usize,
        out: &mut Candidates<'_>,
    ) -> usize {
        let (prefilter, reach) = self.prefilter::<S, ASCII, N, FIXED>(simd, learned, text);
        let tested = prefilter.at_most(starts).gather_any(out);
        if tested + reach < text.len() {
            return tested;
        }
        if reach >= self.shortest {
            if out.has_enough() {
                return tested;
            }
            out.push(tested, &[self.last_starts(simd, &text[tested..])]);
        }
        text.len()
    }

    /// Also how many starts at the end of the text it leaves out. Of the `N` probes, `FIXED` are the
    /// set's own and the rest are learned.
    #[inline(always)]
    fn prefilter<'t, S: Lookup, const ASCII: bool, const N: usize, const FIXED: usize>(
        &self,
        simd: S,
        learned: &LearnedProbes,
        text: &'t [u8],
    ) -> (Prefilter<'t, S, NibbleProbe<S, ASCII>, N>, usize) {
        let (mut probes, mut reach) = ([self.probe(simd, 0); N], self.shortest.min(MAX_WINDOW) - 1);
        for (nth, probe) in probes.iter_mut().enumerate() {
            let offset = if nth < FIXED {
                self.fixed[nth]
            } else {
                learned.offset(nth, FIXED)
            };
            *probe = self.probe(simd, offset);
            if nth >= FULL {
                *probe = probe.low_only();
            }
            reach = reach.max(offset);
        }
        // SAFETY: `reach` is at least the greatest of the offsets.
        (unsafe { Prefilter::new(simd, probes, text, reach) }, reach)
    }

    /// The candidates in the last few bytes, which have room for a short core but not for every probe.
    #[inline(always)]
    fn last_starts<S: Lookup>(&self, simd: S, last: &[u8]) -> u64 {
        let reach = self.shortest - 1;
        let probes = [self.probe::<S, false>(simd, 0), self.probe(simd, reach)];
        // SAFETY: `reach` is the greater of the offsets.
        unsafe { Prefilter::new(simd, probes, last, reach) }
            .first_window()
            .0
    }

    #[inline(always)]
    fn confirm<S: Lookup>(
        &self,
        simd: S,
        candidates: impl Iterator<Item = Window>,
        hits: &mut Hits<'_>,
        stream: &mut Stream<'_>,
    ) -> Result<(), Overload> {
        let Some(windows) = self.confirmer.windows(hits.text) else {
            return Ok(());
        };
        let (mut misses, mut last_miss, mut outcome) = (0, 0, Ok(()));
        'windows: for (base, mut bits) in candidates {
            while let Some(lane) = take_lowest(&mut bits) {
                let start = hits.from + base + lane;
                if start >= hits.to() {
                    break 'windows;
                }
                match windows.confirm(simd, start, hits) {
                    Ok(true) => {}
                    Ok(false) => (misses, last_miss) = (misses + 1, start),
                    Err(overload) => {
                        outcome = Err(overload);
                        break 'windows;
                    }
                }
            }
        }
        let (before, stretch) = (*stream.learned, stream.stretch(hits));
        stream.learned.review(stretch, misses, &self.spares, || {
            self.failing_offsets(&before, &hits.text[last_miss..])
        });
        if stream.learned.level() > before.level() {
            // The misses say nothing of what the next round will cost.
            hits.compared -= misses;
        }
        outcome
    }

    /// One bit for each offset at which one more probe would rule out the start of `text`.
    #[cold]
    fn failing_offsets(&self, learned: &LearnedProbes, text: &[u8]) -> u64 {
        let low = |offset: usize| {
            text.get(offset)
                .map_or(0, |byte| self.tables[offset].by_low(*byte))
        };
        let high = |offset: usize| {
            text.get(offset)
                .map_or(0, |byte| self.tables[offset].by_high(*byte))
        };
        let mut so_far = low(self.fixed[0]) | high(self.fixed[0]);
        if learned.level() >= 2 {
            so_far |= low(self.fixed[1]) | high(self.fixed[1]);
            for &offset in learned.added() {
                so_far |= low(offset.into());
            }
        }
        let failing = self
            .spares
            .iter()
            .filter(|&&offset| so_far | low(offset.into()) == 0xFF);
        failing.fold(0, |bits, offset| bits | 1 << offset)
    }

    #[inline(always)]
    fn probe<S: Lookup, const ASCII: bool>(&self, simd: S, offset: usize) -> NibbleProbe<S, ASCII> {
        self.tables[offset % MAX_WINDOW].probe(simd, offset)
    }
}
