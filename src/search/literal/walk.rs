//! KMP in bulk: the machine of `kmp`, taking whole stretches of text where they are predictable.

use super::kmp::Kmp;
use crate::search::chunk::MatchEnds;
use crate::search::hint::seldom;
use crate::search::prefilter::candidates::WINDOW;
use crate::search::simd::compare::common_prefix;
use crate::search::simd::vector::Simd;

/// A prefix of up to this length is left to the prefilter, and so may be compared again. That costs each
/// candidate a constant, so time stays linear. A longer one stays with the walk, which never goes
/// back in the text.
pub(super) const SHORT_PREFIX: usize = 64;

/// Where a step stopped: every match that is not in its batch is found by going on from here.
#[derive(Clone, Copy, Debug)]
pub(super) struct Progress {
    pub(super) at: usize,
    pub(super) state: u32,
}

impl Progress {
    #[inline(always)]
    pub(super) fn new(at: usize, index: usize) -> Self {
        Self {
            at,
            state: index as u32,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Walk<'a, S, const FOLD: bool> {
    pub(super) simd: S,
    pub(super) kmp: &'a Kmp,
    pub(super) text: &'a [u8],
    /// The stream offset of the text.
    pub(super) origin: u64,
    /// The index after a match.
    pub(super) restart: usize,
}

impl<S: Simd, const FOLD: bool> Walk<'_, S, FOLD> {
    /// Runs the machine from `index` at the start of the text. Stops at the end, with `wanted`
    /// matches, or where the prefilter can take over: at the start of a short prefix inside the text.
    #[inline(always)]
    pub(super) fn run(self, mut index: usize, wanted: usize, batch: &mut MatchEnds) -> Progress {
        let mut at = 0;
        let (text, literal) = (self.text, self.kmp.literal());
        loop {
            let missing = &literal[index..];
            let matched = common_prefix::<S, FOLD>(self.simd, &text[at..], missing);
            if matched >= missing.len() {
                // The same as `matched`, but known before the comparison is.
                (at, index) = (
                    self.report_series(at + missing.len(), wanted, batch),
                    self.restart,
                );
            } else if at + matched < text.len() {
                (at, index) = self.fall_back(at + matched, index + matched);
            } else {
                return Progress::new(text.len(), index + matched);
            }
            if at == text.len() || batch.len() >= wanted {
                return Progress::new(at, index);
            }
            if index <= at.min(SHORT_PREFIX) {
                return Progress::new(at - index, 0);
            }
        }
    }

    /// Reports the match that ends at `end`, and those that follow it a period apart, as in
    /// `ababab`. Returns the end of the last.
    #[inline(always)]
    fn report_series(self, end: usize, wanted: usize, batch: &mut MatchEnds) -> usize {
        let unit = &self.kmp.literal()[self.restart..];
        let first = self.origin.wrapping_add(end as u64);
        if self.restart == 0 {
            batch.push(first);
            return end;
        }
        let limit = (2 * wanted - 2)
            .saturating_mul(unit.len())
            .max(WINDOW)
            .min(self.text.len() - end);
        let repeated = self.repetition(end, unit, limit);
        let more = if repeated >= limit {
            // The same as `repeated`, but known before the comparison is.
            limit / unit.len()
        } else {
            seldom();
            repeated / unit.len()
        };
        let more = more.min(batch.room() - 1);
        batch.push_series(first, unit.len(), more + 1);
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

    /// For how many bytes from `at`, up to `limit`, the text is `unit` over and over. The
    /// stream before `at` ends with it.
    #[inline(always)]
    fn repetition(self, at: usize, unit: &[u8], limit: usize) -> usize {
        let text = &self.text[at..][..limit.min(self.text.len() - at)];
        if let Some(from) = at.checked_sub(unit.len()) {
            return common_prefix::<S, FOLD>(self.simd, text, &self.text[from..]);
        }
        let first = common_prefix::<S, FOLD>(self.simd, text, unit);
        if first < unit.len() {
            return first;
        }
        first + common_prefix::<S, FOLD>(self.simd, &text[first..], text)
    }
}
