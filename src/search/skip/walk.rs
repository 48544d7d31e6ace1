//! KMP in bulk: the machine of `kmp`, taking whole stretches of text where they are predictable.

use std::ops::ControlFlow::{self, Break, Continue};

use super::batch::{Batch, WINDOW};
use super::compare::common_prefix;
use super::scan::Progress;
use super::simd::Simd;
use crate::search::kmp::Kmp;

/// A prefix of up to this length is left to the sift, and so may be compared again. That costs each
/// candidate a constant, so time stays linear. A longer one stays with the walk, which never goes
/// back in the text.
pub(super) const SHORT_PREFIX: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Walk<'a, S, const FOLD: bool> {
    pub(super) simd: S,
    pub(super) kmp: &'a Kmp,
    pub(super) text: &'a [u8],
    /// The index after a match.
    pub(super) restart: usize,
}

impl<S: Simd, const FOLD: bool> Walk<'_, S, FOLD> {
    /// Runs the machine from `index` at `at`. Continues with the start of its prefix, once that is
    /// short and inside the text. Breaks at the end of the text, or with `wanted` matches.
    #[inline(always)]
    pub(super) fn run(
        self,
        mut at: usize,
        mut index: usize,
        wanted: usize,
        batch: &mut Batch,
    ) -> ControlFlow<Progress, usize> {
        let (text, literal) = (self.text, self.kmp.literal());
        loop {
            let limit = (literal.len() - index).min(text.len() - at);
            let matched = common_prefix::<S, FOLD>(self.simd, (text, at), (literal, index), limit);
            at += matched;
            index += matched;
            if index == literal.len() {
                at = self.report_series(at, wanted, batch);
                index = self.restart;
            } else if at < text.len() {
                (at, index) = self.fall_back(at, index);
            }
            if at == text.len() || batch.len() >= wanted {
                return Break(Progress::new(at, index));
            }
            if index <= at.min(SHORT_PREFIX) {
                return Continue(at - index);
            }
        }
    }

    /// Reports the match that ends at `end`, and those that follow it a period apart, as in
    /// `ababab`. Returns the end of the last.
    #[inline(always)]
    fn report_series(self, end: usize, wanted: usize, batch: &mut Batch) -> usize {
        let literal = self.kmp.literal();
        let unit = &literal[self.restart..];
        let mut more = 0;
        if self.restart > 0 {
            let limit = ((2 * wanted - 2) * unit.len()).max(WINDOW);
            more = (self.repetition(end, unit, limit) / unit.len()).min(batch.room() - 1);
        }
        batch.push_series(end.wrapping_sub(literal.len()), unit.len(), more + 1);
        end + more * unit.len()
    }

    /// Goes on after the byte at `at` has mismatched at `index`.
    #[inline(always)]
    fn fall_back(self, at: usize, index: usize) -> (usize, usize) {
        let next = self.kmp.step(index, self.text[at]);
        match self.kmp.fallback(index) {
            // The text keeps a period that the literal breaks, as `aaaa` does for `aaab`. While it
            // does, the index only goes round from `border + 1` to `index`.
            Some(border) if next == border + 1 && border > 0 => {
                let unit = &self.kmp.literal()[border..index];
                let run = self.repetition(at, unit, usize::MAX);
                (at + run, next + (run - 1) % unit.len())
            }
            _ => (at + 1, next),
        }
    }

    /// For how many bytes from `at`, up to `limit`, the text is `unit` over and over.
    #[inline(always)]
    fn repetition(self, at: usize, unit: &[u8], limit: usize) -> usize {
        let Self { simd, text, .. } = self;
        let limit = limit.min(text.len() - at);
        let first = common_prefix::<S, FOLD>(simd, (text, at), (unit, 0), limit.min(unit.len()));
        if first < unit.len() {
            return first;
        }
        first + common_prefix::<S, FOLD>(simd, (text, at + first), (text, at), limit - first)
    }
}
