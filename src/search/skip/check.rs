//! Compares the literal at each candidate, and shifts as KMP would.

use std::ops::ControlFlow::{self, Break, Continue};

use super::batch::Batch;
use super::compare::{common_prefix, difference};
use super::scan::Progress;
use super::simd::Simd;
use super::tuning::Misses;
use super::walk::SHORT_PREFIX;
use crate::search::kmp::Kmp;

#[derive(Clone, Copy)]
pub(super) struct Check<'a, S, const FOLD: bool> {
    pub(super) simd: S,
    pub(super) kmp: &'a Kmp,
    pub(super) text: &'a [u8],
    /// The index after a match.
    pub(super) restart: usize,
}

impl<S: Simd, const FOLD: bool> Check<'_, S, FOLD> {
    /// Keeps the candidates in `batch` that are matches, as the first `proven` are known to be.
    /// Continues with the first start that is still possible after them. Breaks at a prefix that is
    /// long, or alive at the end of the text.
    #[inline(always)]
    pub(super) fn run(
        self,
        batch: &mut Batch,
        proven: usize,
        misses: &mut Misses,
    ) -> ControlFlow<Progress, usize> {
        let (starts, len) = (batch.as_mut_slice(), self.kmp.literal().len());
        let head = self.simd.load_partial(self.kmp.literal(), 0);
        let (mut kept, mut floor) = (proven, 0);
        let flow = 'check: {
            for nth in proven..starts.len() {
                let start = starts[nth] as usize;
                if start < floor {
                    continue;
                }
                let index = self.matching_bytes(start, head);
                let at = start + index;
                if index == len {
                    starts[kept] = start as u32;
                    kept += 1;
                    if self.restart > SHORT_PREFIX {
                        break 'check Break(Progress::new(at, self.restart));
                    }
                    floor = at - self.restart;
                } else {
                    let after_retry = self.kmp.fallback(index).map_or(0, |border| border + 1);
                    if at == self.text.len() || after_retry > SHORT_PREFIX {
                        break 'check Break(Progress::new(at, index));
                    }
                    floor = at + 1 - after_retry;
                    misses.record(index);
                }
            }
            Continue(floor)
        };
        batch.truncate(kept);
        flow
    }

    /// How much of the literal is at `start`. `head` is the literal's first vector.
    #[inline(always)]
    fn matching_bytes(self, start: usize, head: S::Vector) -> usize {
        let (simd, literal, text) = (self.simd, self.kmp.literal(), &self.text[start..]);
        let (bytes, limit) = if text.len() >= S::LANES {
            (simd.load(text, 0), literal.len())
        } else {
            (simd.load_partial(text, 0), literal.len().min(text.len()))
        };
        let equal = simd.zero_lanes(difference::<S, FOLD>(simd, bytes, head));
        let index = (equal.trailing_ones() as usize).min(limit);
        if index < S::LANES {
            return index;
        }
        let (text, literal) = (&text[index..], &literal[index..]);
        index
            + simd.outlined(
                #[inline(always)]
                move || common_prefix::<S, FOLD>(simd, text, literal),
            )
    }
}
