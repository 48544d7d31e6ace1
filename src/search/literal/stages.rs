//! The search for one literal of two bytes or more.
//!
//! Each stage is a function of its own, with no loop around it. A small chunk then pays only for
//! the stages that it reaches, which is most of what makes it fast.

use core::iter::once;

use super::confirm::confirm;
use super::needle::{MAX_TEXT, Needle, skip_to};
use super::walk::{Progress, Walk};
use crate::search::chunk::{Chunk, Step};
use crate::search::hint::seldom;
use crate::search::prefilter::candidates::{Candidates, Slots, WINDOW};
use crate::search::simd::vector::{Routine, Simd, stage};

/// `FOLD` ignores letter case.
pub(super) struct Stages<const FOLD: bool>;

impl<const FOLD: bool> Routine for Stages<FOLD> {
    type Tables = Needle;
    type State<'m, 'c> = Chunk<'m, 'c>;
    type Output = Step;

    #[inline(always)]
    fn run<S: Simd>(simd: S, needle: &Needle, chunk: &mut Chunk<'_, '_>) -> Step {
        let Some(&first) = chunk.rest.first() else {
            seldom();
            return chunk.finish(chunk.cursor.state);
        };
        // A prefix of one byte that fails at once is too common to spend a branch on.
        let first = if FOLD {
            first.to_ascii_lowercase()
        } else {
            first
        };
        if chunk.cursor.state > u32::from(first != needle.head[1]) {
            seldom();
            return stage!(simd, Self::walk(simd, needle, chunk));
        }
        if chunk.cursor.learned.level() > 0 {
            seldom();
            return stage!(simd, Self::learned_prefilter(simd, needle, chunk));
        }
        Self::prefilter::<S, 2, 2>(simd, needle, chunk)
    }
}

impl<const FOLD: bool> Stages<FOLD> {
    #[inline(always)]
    fn learned_prefilter<S: Simd>(simd: S, needle: &Needle, chunk: &mut Chunk<'_, '_>) -> Step {
        match chunk.cursor.learned.level() {
            1 => stage!(simd, Self::prefilter::<S, 2, 1>(simd, needle, chunk)),
            2 => stage!(simd, Self::prefilter::<S, 3, 2>(simd, needle, chunk)),
            3 => stage!(simd, Self::prefilter::<S, 4, 2>(simd, needle, chunk)),
            4 => stage!(simd, Self::prefilter::<S, 5, 2>(simd, needle, chunk)),
            _ => stage!(simd, Self::prefilter::<S, 6, 2>(simd, needle, chunk)),
        }
    }

    /// Follows the prefix that is alive at the start of the text.
    #[inline(always)]
    fn walk<S: Simd>(simd: S, needle: &Needle, chunk: &mut Chunk<'_, '_>) -> Step {
        let restart = needle.restart(chunk.cursor.mode);
        let walk = Walk::<S, FOLD> {
            simd,
            kmp: &needle.kmp,
            text: &chunk.rest[..chunk.rest.len().min(MAX_TEXT)],
            origin: chunk.offset_of(0),
            restart,
        };
        let wanted = chunk.ahead() + 1;
        let progress = walk.run(chunk.cursor.state as usize, wanted, &mut chunk.batch);
        needle.advance(chunk, progress, restart)
    }

    /// Runs the prefilter with `N` probes, of which `FIXED` are the literal's own and the rest are learned.
    #[inline(always)]
    fn prefilter<S: Simd, const N: usize, const FIXED: usize>(
        simd: S,
        needle: &Needle,
        chunk: &mut Chunk<'_, '_>,
    ) -> Step {
        if needle.near.starts(chunk.rest) <= WINDOW {
            return Self::prefilter_short::<S, N, FIXED>(simd, needle, chunk);
        }
        seldom();
        if chunk.rest.len() <= needle.far.reach() + WINDOW {
            seldom();
            return stage!(
                simd,
                Self::prefilter_short::<S, N, FIXED>(simd, needle, chunk)
            );
        }
        if N == FIXED && chunk.cursor.activity.is_quiet() {
            return stage!(simd, Self::expect_nothing(simd, needle, chunk));
        }
        stage!(
            simd,
            Self::prefilter_long::<S, N, FIXED>(simd, needle, chunk)
        )
    }

    /// Prefilters the first window of a text.
    #[inline(always)]
    fn prefilter_short<S: Simd, const N: usize, const FIXED: usize>(
        simd: S,
        needle: &Needle,
        chunk: &mut Chunk<'_, '_>,
    ) -> Step {
        let prefilter = needle
            .near
            .prefilter::<S, FOLD, N, FIXED>(simd, &needle.head, chunk);
        let (candidates, tested) = prefilter.first_window();
        if candidates == 0 {
            return Self::pass(simd, needle, chunk, tested, N > FIXED);
        }
        seldom();
        stage!(simd, candidates, {
            // Worked out again, since a stage takes only three words in registers.
            let tested = needle.near.starts(chunk.rest).min(WINDOW);
            confirm::<S, FOLD>(simd, needle, chunk, once((0, candidates)), tested)
        })
    }

    /// Finishes a text that has no candidates, or else moves up to the first.
    #[inline(always)]
    fn expect_nothing<S: Simd>(simd: S, needle: &Needle, chunk: &mut Chunk<'_, '_>) -> Step {
        let text = chunk.rest;
        let Some(index) = needle.tail.quick_index(text) else {
            return skip_to(chunk, 0);
        };
        match needle
            .near
            .prefilter::<S, FOLD, 2, 2>(simd, &needle.head, chunk)
            .first_candidate()
        {
            Some(at) => skip_to(chunk, at),
            None => chunk.finish(index as u32),
        }
    }

    /// Prefilters a text of more than one window, until it has enough candidates to confirm.
    #[inline(always)]
    fn prefilter_long<S: Simd, const N: usize, const FIXED: usize>(
        simd: S,
        needle: &Needle,
        chunk: &mut Chunk<'_, '_>,
    ) -> Step {
        let mut slots = Slots::new();
        let mut candidates = Candidates::new(&mut slots, chunk.ahead() & needle.ahead_mask);
        let prefilter = needle
            .far
            .prefilter::<S, FOLD, N, FIXED>(simd, &needle.head, chunk);
        let tested = prefilter.at_most(MAX_TEXT).gather(&mut candidates);
        if candidates.is_empty() {
            return Self::pass(simd, needle, chunk, tested, N > FIXED);
        }
        let windows = candidates.into_iter();
        stage!(
            simd,
            confirm::<S, FOLD>(simd, needle, chunk, windows, tested)
        )
    }

    /// Passes over `tested` starts, none of which is a candidate.
    #[inline(always)]
    fn pass<S: Simd>(
        simd: S,
        needle: &Needle,
        chunk: &mut Chunk<'_, '_>,
        tested: usize,
        has_learned: bool,
    ) -> Step {
        let text = chunk.rest;
        if has_learned {
            let stretch = chunk.stretch(needle.covered(text, tested));
            chunk.cursor.learned.age(stretch);
        }
        if !needle.leaves_only_tail(text, tested) {
            seldom();
            return needle.advance(chunk, Progress::new(tested, 0), 0);
        }
        if let Some(index) = needle.tail.quick_index(text) {
            return chunk.finish(index as u32);
        }
        seldom();
        stage!(simd, {
            chunk.finish(needle.tail.index::<S, FOLD>(simd, &needle.head, chunk.rest) as u32)
        })
    }
}
