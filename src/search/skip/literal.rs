//! The search for one literal of two bytes or more.
//!
//! Each stage is a function of its own, with no loop around it. A small chunk then pays only for
//! the stages that it reaches, which is most of what makes it fast.

use std::iter::once;

use super::candidates::{Candidates, Slots, WINDOW};
use super::engine::Routine;
use super::scan::{MAX_TEXT, Progress, Scan, Step};
use super::settle::settle;
use super::simd::{Simd, stage};
use super::walk::Walk;

/// `FOLD` ignores letter case.
pub(super) struct LiteralRoutine<const FOLD: bool>;

impl<S: Simd, const FOLD: bool> Routine<S> for LiteralRoutine<FOLD> {
    #[inline(always)]
    fn run(simd: S, scan: &mut Scan<'_, '_>) -> Step {
        let Some(&first) = scan.rest.first() else {
            return scan.finish(scan.state);
        };
        // A prefix of one byte that fails at once is too common to spend a branch on.
        let first = if FOLD {
            first.to_ascii_lowercase()
        } else {
            first
        };
        if scan.state > u32::from(first != scan.literal().head[1]) {
            return stage!(simd, Self::walk(simd, scan));
        }
        match scan.cursor.tuning.level() {
            0 => Self::sift::<S, 2, 2>(simd, scan),
            1 => stage!(simd, Self::sift::<S, 2, 1>(simd, scan)),
            2 => stage!(simd, Self::sift::<S, 3, 2>(simd, scan)),
            3 => stage!(simd, Self::sift::<S, 4, 2>(simd, scan)),
            4 => stage!(simd, Self::sift::<S, 5, 2>(simd, scan)),
            _ => stage!(simd, Self::sift::<S, 6, 2>(simd, scan)),
        }
    }
}

impl<const FOLD: bool> LiteralRoutine<FOLD> {
    /// Follows the prefix that is alive at the start of the text.
    #[inline(always)]
    fn walk<S: Simd>(simd: S, scan: &mut Scan<'_, '_>) -> Step {
        let one = scan.literal();
        let restart = one.restart(scan.cursor.mode);
        let walk = Walk::<S, FOLD> {
            simd,
            kmp: &one.kmp,
            text: scan.text(),
            restart,
        };
        let wanted = scan.ahead() + 1;
        scan.batch.clear();
        let progress = walk.run(scan.state as usize, wanted, &mut scan.batch);
        scan.advance_literal(progress, one.len(), restart)
    }

    /// Sifts with `N` probes, of which `FIXED` are the literal's own and the rest are learned.
    #[inline(always)]
    fn sift<S: Simd, const N: usize, const FIXED: usize>(simd: S, scan: &mut Scan<'_, '_>) -> Step {
        let (one, text) = (scan.literal(), scan.rest);
        if text.len() > one.far.reach() + WINDOW {
            if N == FIXED && scan.cursor.pace.is_quiet() {
                return stage!(simd, Self::skim(simd, scan));
            }
            return stage!(simd, Self::sift_long::<S, N, FIXED>(simd, scan));
        }
        let sift = one.near.sift::<S, FOLD, N, FIXED>(simd, scan);
        let (survivors, sifted) = sift.first_window();
        if survivors == 0 {
            return Self::pass(simd, scan, sifted, N > FIXED);
        }
        stage!(simd, {
            // Worked out again, since a stage takes only two words in registers.
            let sifted = (scan.rest.len() - scan.literal().near.reach()).min(WINDOW);
            settle::<S, FOLD>(simd, scan, once((0, survivors)), sifted)
        })
    }

    /// Finishes a text that has no candidates, or else moves up to the first.
    #[inline(always)]
    fn skim<S: Simd>(simd: S, scan: &mut Scan<'_, '_>) -> Step {
        let (one, text) = (scan.literal(), scan.rest);
        let Some(index) = one.tail.quick_index(text) else {
            return scan.skim_to(0);
        };
        match one.near.sift::<S, FOLD, 2, 2>(simd, scan).skim() {
            Some(at) => scan.skim_to(at),
            None => scan.finish(index as u32),
        }
    }

    /// Sifts a text of more than one window, until it has enough candidates to settle.
    #[inline(always)]
    fn sift_long<S: Simd, const N: usize, const FIXED: usize>(
        simd: S,
        scan: &mut Scan<'_, '_>,
    ) -> Step {
        let (one, mut slots) = (scan.literal(), Slots::new());
        let mut candidates = Candidates::new(&mut slots, scan.ahead() & one.ahead_mask);
        let sift = one.far.sift::<S, FOLD, N, FIXED>(simd, scan);
        let sifted = sift.at_most(MAX_TEXT).gather(0, &mut candidates);
        if candidates.is_empty() {
            return Self::pass(simd, scan, sifted, N > FIXED);
        }
        let windows = candidates.into_iter();
        stage!(simd, settle::<S, FOLD>(simd, scan, windows, sifted))
    }

    /// Passes over `sifted` starts, none of which survived.
    #[inline(always)]
    fn pass<S: Simd>(simd: S, scan: &mut Scan<'_, '_>, sifted: usize, has_learned: bool) -> Step {
        let (one, text) = (scan.literal(), scan.rest);
        if has_learned {
            let stretch = scan.stretch(one.covered(text, sifted));
            scan.cursor.tuning.age(stretch);
        }
        if !one.leaves_only_tail(text, sifted) {
            scan.batch.clear();
            return scan.advance(Progress::new(sifted, 0));
        }
        match one.tail.quick_index(text) {
            Some(index) => scan.finish(index as u32),
            None => stage!(simd, {
                let one = scan.literal();
                scan.finish(one.tail.index::<S, FOLD>(simd, &one.head, scan.rest) as u32)
            }),
        }
    }
}
