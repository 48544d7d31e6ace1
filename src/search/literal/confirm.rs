//! Turns one literal's candidates into matches, and finds the state after them.

#![allow(unsafe_code)]

use core::ops::ControlFlow::{self, Break, Continue};

use super::needle::Needle;
use super::walk::{Progress, SHORT_PREFIX};
use crate::search::chunk::{Chunk, Step};
use crate::search::prefilter::batch::Writer;
use crate::search::prefilter::candidates::{Window, take_lowest};
use crate::search::simd::compare::{common_prefix, difference};
use crate::search::simd::vector::{Simd, stage};

/// `candidates` are all there are among the first `tested` starts. `FOLD` ignores letter case.
#[inline(always)]
pub(super) fn confirm<S: Simd, const FOLD: bool>(
    simd: S,
    needle: &Needle,
    chunk: &mut Chunk<'_, '_>,
    candidates: impl Iterator<Item = Window>,
    tested: usize,
) -> Step {
    if needle.len() > S::LANES {
        return stage!(
            simd,
            compare_each::<S, FOLD, true>(simd, needle, chunk, candidates, tested)
        );
    }
    if needle.is_two_distinct_bytes {
        // The probes have compared all of it, and matches cannot overlap.
        let tested = chunk
            .batch
            .fill(chunk.offset_of(2), candidates)
            .unwrap_or(tested);
        return conclude::<S, FOLD>(simd, needle, chunk, tested, 0, 0);
    }
    compare_each::<S, FOLD, false>(simd, needle, chunk, candidates, tested)
}

#[inline(always)]
fn compare_each<S: Simd, const FOLD: bool, const LONG: bool>(
    simd: S,
    needle: &Needle,
    chunk: &mut Chunk<'_, '_>,
    candidates: impl Iterator<Item = Window>,
    mut tested: usize,
) -> Step {
    let restart = needle.restart(chunk.cursor.mode);
    let mut comparison = Comparison::<S, FOLD, LONG>::new(simd, needle, chunk, restart);
    let (mut matches, mut handover) = (chunk.batch.rewrite(), None);
    for (base, bits) in candidates {
        if !matches.has_room_for_window() {
            tested = base;
            break;
        }
        if let Break(progress) = comparison.window(base, bits, &mut matches) {
            handover = Some(progress);
            break;
        }
    }
    drop(matches);
    if comparison.misses > 0 || chunk.cursor.learned.level() > 0 {
        let stretch = chunk.stretch(needle.covered(chunk.rest, tested));
        chunk
            .cursor
            .learned
            .review(stretch, comparison.misses, &needle.spares, || {
                comparison.failed_at
            });
    }
    match handover {
        Some(progress) => needle.advance(chunk, progress, restart),
        None => conclude::<S, FOLD>(simd, needle, chunk, tested, comparison.floor, restart),
    }
}

/// Ends a step whose batch holds every match among the first `tested` starts. No other match starts
/// before `floor`.
#[inline(always)]
fn conclude<S: Simd, const FOLD: bool>(
    simd: S,
    needle: &Needle,
    chunk: &mut Chunk<'_, '_>,
    tested: usize,
    floor: usize,
    restart: usize,
) -> Step {
    let text = chunk.rest;
    if !needle.leaves_only_tail(text, tested) {
        let at = tested.max(floor);
        let last = chunk.batch.as_slice().last();
        let progress = match last.map(|end| end.wrapping_sub(chunk.offset_of(0)) as usize) {
            // Where matches overlap, a series of them may follow: work for the walk.
            Some(end) if end > at => Progress::new(end, restart),
            _ => Progress::new(at, 0),
        };
        return needle.advance(chunk, progress, restart);
    }
    let index = match needle.tail.quick_index(text) {
        Some(index) if floor + index <= text.len() => index,
        _ => stage!(
            simd,
            needle
                .tail
                .index::<S, FOLD>(simd, &needle.head, &text[floor..])
        ),
    };
    needle.advance(chunk, Progress::new(text.len(), index), restart)
}

/// Compares the literal at each candidate, and shifts as KMP would.
///
/// `LONG` says that the literal is longer than a vector.
struct Comparison<'a, S: Simd, const FOLD: bool, const LONG: bool> {
    simd: S,
    needle: &'a Needle,
    text: &'a [u8],
    /// Where in the stream a match would end that starts with the text.
    first_end: u64,
    /// The literal's first vector, and how many lanes of it are the literal's.
    head: (S::Vector, usize),
    /// The index after a match.
    restart: usize,
    /// The first start that is still possible after the candidates so far.
    floor: usize,
    misses: usize,
    /// One bit for each offset at which the last miss is known to fail.
    failed_at: u64,
}

impl<'a, S: Simd, const FOLD: bool, const LONG: bool> Comparison<'a, S, FOLD, LONG> {
    #[inline(always)]
    fn new(simd: S, needle: &'a Needle, chunk: &Chunk<'_, 'a>, restart: usize) -> Self {
        let lanes = if LONG {
            S::LANES
        } else {
            needle.len().min(S::LANES)
        };
        Self {
            simd,
            needle,
            text: chunk.rest,
            first_end: chunk.offset_of(needle.len()),
            head: (simd.load(&needle.head, 0), lanes),
            restart,
            floor: 0,
            misses: 0,
            failed_at: 0,
        }
    }

    /// Writes the matches among a window of candidates. Breaks at a prefix that is long, or alive at
    /// the end of the text.
    #[inline(always)]
    fn window<const N: usize>(
        &mut self,
        base: usize,
        mut bits: u64,
        matches: &mut Writer<'_, u64, N>,
    ) -> ControlFlow<Progress> {
        let (simd, (head, lanes)) = (self.simd, self.head);
        while let Some(lane) = take_lowest(&mut bits) {
            let start = base + lane;
            if start < self.floor {
                continue;
            }
            assert!(start + lanes <= self.text.len());
            // SAFETY: that assertion, and `lanes` is at most a vector's.
            let bytes = unsafe { simd.load_first(self.text, start, lanes) };
            let equal = simd.zero_lanes(difference::<S, FOLD>(simd, bytes, head));
            let differs = !equal & simd.first_bits(lanes);
            if differs != 0 {
                (self.misses, self.failed_at) = (self.misses + 1, differs);
            } else if LONG {
                self.past_head(start, matches)?;
            } else {
                matches.push(self.first_end.wrapping_add(start as u64));
                self.floor = start + lanes - self.restart;
            }
        }
        Continue(())
    }

    /// Goes on with a candidate whose first vector matches. That may take long, so it moves the
    /// floor past the bytes compared, but for a short prefix.
    #[inline(always)]
    fn past_head<const N: usize>(
        &mut self,
        start: usize,
        matches: &mut Writer<'_, u64, N>,
    ) -> ControlFlow<Progress> {
        let kmp = &self.needle.kmp;
        let (text, literal) = (&self.text[start + S::LANES..], &kmp.literal()[S::LANES..]);
        let index = S::LANES + common_prefix::<S, FOLD>(self.simd, text, literal);
        let at = start + index;
        if index == self.needle.len() {
            matches.push(self.first_end.wrapping_add(start as u64));
            if self.restart > SHORT_PREFIX {
                return Break(Progress::new(at, self.restart));
            }
            self.floor = at - self.restart;
        } else {
            let after_retry = kmp.fallback(index).map_or(0, |border| border + 1);
            if at == self.text.len() || after_retry > SHORT_PREFIX {
                return Break(Progress::new(at, index));
            }
            self.floor = at + 1 - after_retry;
            (self.misses, self.failed_at) = (self.misses + 1, 1u64.unbounded_shl(index as u32));
        }
        Continue(())
    }
}
