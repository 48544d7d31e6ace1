//! The search for one literal: sift for starts, check them, and walk where a prefix is alive.

use std::ops::ControlFlow::{self, Break, Continue};

use super::batch::{Batch, WINDOW};
use super::compare::{common_prefix, difference};
use super::engine::{Machine, Routine};
use super::literal_probes::{EDGE_CERTAIN, LiteralProbes, ProbePlan, SPAN};
use super::scan::{Piece, Progress, Scan};
use super::sift::sift;
use super::simd::Simd;
use super::tuning::Misses;
use super::walk::{SHORT_PREFIX, Walk};
use crate::search::kmp::Kmp;
use crate::search::{Case, Match, Mode};

pub(in crate::search) struct LiteralSearcher {
    kmp: Kmp,
    plan: ProbePlan,
    border: usize,
    /// The longest prefix that the edge probes prove and that is not yet a match.
    certain: usize,
    /// Whether the check may hand over to the walk, which wastes the candidates after that one.
    has_long_borders: bool,
}

/// Finds one literal. `FOLD` ignores letter case.
pub(super) struct LiteralRoutine<const FOLD: bool>;

impl<S: Simd, const FOLD: bool> Routine<S> for LiteralRoutine<FOLD> {
    #[inline(always)]
    fn run(simd: S, scan: &mut Scan<'_, '_>) -> Option<Match> {
        let Machine::One(searcher) = scan.machine() else {
            unreachable!("an engine pairs this routine with one literal")
        };
        if let Some((chunk, index)) = scan.untouched()
            && let Some(index) = searcher.glance::<S, FOLD>(simd, chunk, index as usize)
        {
            scan.pass_over(index as u32);
            return None;
        }
        // Apart, so that the glance saves no registers.
        simd.outlined(
            #[inline(always)]
            move || {
                let Machine::One(searcher) = scan.machine() else {
                    unreachable!()
                };
                scan.refill(
                    #[inline(always)]
                    |piece| searcher.search::<S, FOLD>(simd, piece),
                )?;
                scan.first_of_one(searcher.len(), searcher.restart(scan.mode()))
            },
        )
    }
}

impl LiteralSearcher {
    pub(super) fn new(literal: &[u8], case: Case) -> Self {
        let kmp = Kmp::new(literal, case);
        Self {
            plan: ProbePlan::new(kmp.literal()),
            border: kmp.border(),
            certain: EDGE_CERTAIN.min(literal.len() - 1),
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

    /// The index after a chunk of up to a window, if the probes alone show that it has no match.
    #[inline(always)]
    fn glance<S: Simd, const FOLD: bool>(
        &self,
        simd: S,
        chunk: &[u8],
        index: usize,
    ) -> Option<usize> {
        if chunk.len() > WINDOW || !self.starts_afresh::<FOLD>(index, *chunk.first()?) {
            return None;
        }
        let survivors = self.plan.edge::<S, FOLD>(simd, chunk);
        let index = chunk
            .len()
            .saturating_sub(survivors.trailing_zeros() as usize);
        (index <= self.certain).then_some(index)
    }

    /// Whether it is plain that no prefix lives on from the last chunk into one that begins with
    /// `byte`. One of a single byte is too common to spend a branch on.
    #[inline(always)]
    fn starts_afresh<const FOLD: bool>(&self, index: usize, byte: u8) -> bool {
        let byte = if FOLD {
            byte.to_ascii_lowercase()
        } else {
            byte
        };
        index <= usize::from(byte != self.plan.second_byte())
    }

    #[inline(always)]
    fn search<S: Simd, const FOLD: bool>(&self, simd: S, mut piece: Piece<'_>) -> Progress {
        let (text, restart) = (piece.text, self.restart(piece.mode));
        let probes = LiteralProbes::<FOLD>(self.kmp.literal(), &self.plan);
        let wanted = if self.has_long_borders {
            1
        } else {
            piece.wanted
        };
        let (mut at, mut index) = (0, piece.state as usize);
        if self.starts_afresh::<FOLD>(index, text[0]) {
            index = 0;
        }
        loop {
            if index > 0 {
                let walk = Walk::<S, FOLD> {
                    simd,
                    kmp: &self.kmp,
                    text,
                    restart,
                };
                let (batch, wanted) = (&mut *piece.batch, piece.wanted);
                match simd.outlined(
                    #[inline(always)]
                    move || walk.run(at, index, wanted, batch),
                ) {
                    Break(progress) => return progress,
                    Continue(start) if piece.batch.is_empty() => at = start,
                    Continue(start) => return Progress::new(start, 0),
                }
            }
            let sifted = sift(simd, probes, piece.tuning, text, at, wanted, piece.batch);
            let mut misses = Misses::default();
            let checked = self.check::<S, FOLD>(simd, text, restart, piece.batch, &mut misses);
            piece.review(at..sifted, misses, self.plan.fixed, self.len().min(SPAN));
            (at, index) = match checked {
                Break(progress) => (progress.at, progress.state as usize),
                Continue(floor) => match piece.batch.as_slice().last() {
                    // Where matches overlap, a series of them may follow: work for the walk.
                    Some(&start) if start as usize + self.len() > sifted.max(floor) => {
                        (start as usize + self.len(), restart)
                    }
                    _ => (sifted.max(floor), 0),
                },
            };
            if at == text.len() || !piece.batch.is_empty() {
                return Progress::new(at, index);
            }
        }
    }

    /// Keeps the candidates in `batch` that are matches. Continues with the first start that is
    /// still possible after them. Breaks at a prefix that is long, or alive at the end of the text.
    #[inline(always)]
    fn check<S: Simd, const FOLD: bool>(
        &self,
        simd: S,
        text: &[u8],
        restart: usize,
        batch: &mut Batch,
        misses: &mut Misses,
    ) -> ControlFlow<Progress, usize> {
        let literal = self.kmp.literal();
        let starts = batch.as_mut_slice();
        let Some(last) = starts.len().checked_sub(1) else {
            return Continue(0);
        };
        // The probes have compared all of a tiny literal, unless the text cut the last one short.
        let all_probed = literal.len() <= 2 && restart == self.border;
        let mut kept = if all_probed { last } else { 0 };
        let head = simd.load_partial(literal, 0);
        let mut floor = 0;
        let flow = 'check: {
            for nth in kept..starts.len() {
                let start = starts[nth] as usize;
                if start < floor {
                    continue;
                }
                let limit = literal.len().min(text.len() - start);
                let equal = simd.zero_lanes(difference::<S, FOLD>(
                    simd,
                    simd.load_partial(text, start),
                    head,
                ));
                let mut index = (equal.trailing_ones() as usize).min(limit);
                if index == S::LANES {
                    index += common_prefix::<S, FOLD>(
                        simd,
                        (text, start + index),
                        (literal, index),
                        limit - index,
                    );
                }
                let at = start + index;
                if index == literal.len() {
                    starts[kept] = start as u32;
                    kept += 1;
                    if restart > SHORT_PREFIX {
                        break 'check Break(Progress::new(at, restart));
                    }
                    floor = at - restart;
                } else if at == text.len() {
                    break 'check Break(Progress::new(at, index));
                } else {
                    floor = match self.kmp.fallback(index) {
                        Some(border) if border > SHORT_PREFIX => {
                            break 'check Break(Progress::new(at, index));
                        }
                        Some(border) => at - border,
                        None => at + 1,
                    };
                    misses.record(index);
                }
            }
            Continue(floor)
        };
        batch.truncate(kept);
        flow
    }
}
