//! The search for one literal.
//!
//! Each stage is a function of its own, with no loop around it. A small chunk then pays only for
//! the stages that it reaches, which is most of what makes it fast.

use std::ops::ControlFlow::{Break, Continue};

use super::batch::WINDOW;
use super::check::Check;
use super::engine::{Machine, Routine};
use super::literal_probes::{LiteralProbes, ProbePlan, SPAN};
use super::scan::{Progress, Scan, Step};
use super::sift::sift;
use super::simd::Simd;
use super::tuning::Misses;
use super::walk::{SHORT_PREFIX, Walk};
use crate::search::kmp::Kmp;
use crate::search::{Case, Mode};

pub(in crate::search) struct LiteralSearcher {
    kmp: Kmp,
    plan: ProbePlan,
    border: usize,
    /// Whether the check may hand over to the walk, which wastes the candidates after that one.
    has_long_borders: bool,
}

impl LiteralSearcher {
    pub(super) fn new(literal: &[u8], case: Case) -> Self {
        let kmp = Kmp::new(literal, case);
        Self {
            plan: ProbePlan::new(kmp.literal()),
            border: kmp.border(),
            has_long_borders: (0..=literal.len())
                .any(|index| kmp.fallback(index) > Some(SHORT_PREFIX)),
            kmp,
        }
    }

    #[inline]
    pub(in crate::search) fn len(&self) -> usize {
        self.kmp.literal().len()
    }

    /// The index after a match.
    #[inline]
    pub(in crate::search) fn restart(&self, mode: Mode) -> usize {
        match mode {
            Mode::Overlapping => self.border,
            Mode::NonOverlapping => 0,
        }
    }

    /// The index after one more byte, unless that byte ends a match.
    #[inline]
    pub(super) fn step_short_of_match(&self, index: usize, byte: u8) -> Option<usize> {
        Some(self.kmp.step(index, byte)).filter(|&index| index < self.len())
    }
}

/// Searches for one literal. `FOLD` ignores letter case.
pub(super) struct LiteralRoutine<const FOLD: bool>;

impl<S: Simd, const FOLD: bool> Routine<S> for LiteralRoutine<FOLD> {
    #[inline(always)]
    fn run(simd: S, scan: &mut Scan<'_, '_>) -> Step {
        let (one, text) = (searcher(scan), scan.text());
        let Some(&first) = text.first() else {
            return scan.finish(scan.state);
        };
        // A prefix of one byte that fails at once is too common to spend a branch on.
        let first = if FOLD {
            first.to_ascii_lowercase()
        } else {
            first
        };
        if scan.state > u32::from(first != one.plan.second_byte) {
            return simd.outlined(
                #[inline(always)]
                move || Self::walk(simd, scan),
            );
        }
        if text.len() > WINDOW {
            return Self::sift(simd, scan);
        }
        let survivors = one.plan.edge::<S, FOLD>(simd, text);
        let index = text
            .len()
            .saturating_sub(survivors.trailing_zeros() as usize);
        if index <= one.plan.proven_prefix {
            return scan.finish(index as u32);
        }
        simd.outlined(
            #[inline(always)]
            move || Self::settle_window(simd, scan, survivors),
        )
    }
}

impl<const FOLD: bool> LiteralRoutine<FOLD> {
    /// Follows the prefix that is alive at the start of the text.
    #[inline(always)]
    fn walk<S: Simd>(simd: S, scan: &mut Scan<'_, '_>) -> Step {
        let (one, wanted) = (searcher(scan), scan.wanted());
        let restart = one.restart(scan.cursor.mode);
        let walk = Walk::<S, FOLD> {
            simd,
            kmp: &one.kmp,
            text: scan.text(),
            restart,
        };
        scan.batch.truncate(0);
        let progress = walk.run(scan.state as usize, wanted, &mut scan.batch);
        scan.advance_literal(progress, one.len(), restart)
    }

    #[inline(always)]
    fn sift<S: Simd>(simd: S, scan: &mut Scan<'_, '_>) -> Step {
        match scan.cursor.tuning.count() {
            0 if searcher(scan).len() == 1 => Self::sift_with::<S, 1>(simd, scan),
            0 => Self::sift_with::<S, 2>(simd, scan),
            1 => Self::sift_with::<S, 3>(simd, scan),
            2 => Self::sift_with::<S, 4>(simd, scan),
            3 => Self::sift_with::<S, 5>(simd, scan),
            _ => Self::sift_with::<S, 6>(simd, scan),
        }
    }

    #[inline(always)]
    fn sift_with<S: Simd, const N: usize>(simd: S, scan: &mut Scan<'_, '_>) -> Step {
        simd.outlined(
            #[inline(always)]
            move || {
                let (one, text) = (searcher(scan), scan.text());
                let probes = LiteralProbes::<FOLD>(one.kmp.literal(), &one.plan);
                let offsets = scan.cursor.tuning.offsets::<N>(one.plan.fixed);
                let wanted = if one.has_long_borders {
                    1
                } else {
                    scan.wanted()
                };
                let sifted = sift(
                    simd,
                    probes,
                    offsets,
                    text,
                    0,
                    &mut scan.batch.gather(wanted),
                );
                if N <= 2 && scan.batch.is_empty() {
                    return scan.advance(Progress::new(sifted, 0));
                }
                simd.outlined(
                    #[inline(always)]
                    move || Self::check(simd, scan, sifted),
                )
            },
        )
    }

    /// Settles the survivors in a text of one window.
    #[inline(always)]
    fn settle_window<S: Simd>(simd: S, scan: &mut Scan<'_, '_>, survivors: u64) -> Step {
        let (one, len) = (searcher(scan), scan.text().len());
        if one.plan.proves_match && one.restart(scan.cursor.mode) == one.border {
            let matches = survivors & simd.first_bits((len + 1).saturating_sub(one.len()));
            let index = len.saturating_sub((survivors ^ matches).trailing_zeros() as usize);
            scan.batch.gather(1).push_bits(0, matches);
            return scan.advance_literal(Progress::new(len, index), one.len(), one.border);
        }
        scan.batch.gather(1).push_bits(0, survivors);
        simd.outlined(
            #[inline(always)]
            move || Self::check(simd, scan, len),
        )
    }

    /// Settles the candidates in the batch, which are all of those among the first `sifted` starts.
    #[inline(always)]
    fn check<S: Simd>(simd: S, scan: &mut Scan<'_, '_>, sifted: usize) -> Step {
        let one = searcher(scan);
        let restart = one.restart(scan.cursor.mode);
        let check = Check::<S, FOLD> {
            simd,
            kmp: &one.kmp,
            text: scan.text(),
            restart,
        };
        // The probes have compared all of a tiny literal, unless the text cut the last one short.
        let all_probed = one.len() <= 2 && restart == one.border;
        let proven = if all_probed {
            scan.batch.len().saturating_sub(1)
        } else {
            0
        };
        let mut misses = Misses::default();
        let progress = match check.run(&mut scan.batch, proven, &mut misses) {
            Break(progress) => progress,
            Continue(floor) => match scan.batch.as_slice().last() {
                // Where matches overlap, a series of them may follow: work for the walk.
                Some(&start) if start as usize + one.len() > sifted.max(floor) => {
                    Progress::new(start as usize + one.len(), restart)
                }
                _ => Progress::new(sifted.max(floor), 0),
            },
        };
        scan.review(sifted, misses, one.plan.fixed, one.len().min(SPAN));
        scan.advance_literal(progress, one.len(), restart)
    }
}

#[inline(always)]
fn searcher<'m>(scan: &Scan<'m, '_>) -> &'m LiteralSearcher {
    match scan.engine.machine() {
        Machine::One(one) => one,
        Machine::Set(_) => unreachable!("an engine pairs each machine with its own routine"),
    }
}
