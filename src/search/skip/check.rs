//! Compares the literal at each candidate, and shifts as KMP would.

use std::ops::ControlFlow::{self, Break, Continue};

use super::batch::Writer;
use super::candidates::take_lowest;
use super::compare::{common_prefix, difference};
use super::literal_searcher::LiteralSearcher;
use super::scan::Progress;
use super::simd::Simd;
use super::tuning::Misses;
use super::walk::SHORT_PREFIX;

/// `LONG` says that the literal is longer than a vector.
pub(super) struct Check<'a, S: Simd, const FOLD: bool, const LONG: bool> {
    simd: S,
    one: &'a LiteralSearcher,
    text: &'a [u8],
    /// The literal's first vector, and how many lanes of it are the literal's.
    head: (S::Vector, usize),
    /// The index after a match.
    restart: usize,
    /// The first start that is still possible after the candidates so far.
    pub(super) floor: usize,
    pub(super) misses: Misses,
}

impl<'a, S: Simd, const FOLD: bool, const LONG: bool> Check<'a, S, FOLD, LONG> {
    #[inline(always)]
    pub(super) fn new(simd: S, one: &'a LiteralSearcher, text: &'a [u8], restart: usize) -> Self {
        let lanes = if LONG {
            S::LANES
        } else {
            one.len().min(S::LANES)
        };
        Self {
            simd,
            one,
            text,
            head: (simd.load(&one.head, 0), lanes),
            restart,
            floor: 0,
            misses: Misses::default(),
        }
    }

    /// Writes the matches among a window of candidates. Breaks at a prefix that is long, or alive at
    /// the end of the text.
    #[inline(always)]
    pub(super) fn window(
        &mut self,
        base: usize,
        mut bits: u64,
        matches: &mut Writer<'_>,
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
                self.misses.record(differs);
            } else if LONG {
                self.past_head(start, matches)?;
            } else {
                matches.push(start);
                self.floor = start + lanes - self.restart;
            }
        }
        Continue(())
    }

    /// Goes on with a candidate whose first vector matches. That may take long, so it moves the
    /// floor past the bytes compared, but for a short prefix.
    #[inline(always)]
    fn past_head(&mut self, start: usize, matches: &mut Writer<'_>) -> ControlFlow<Progress> {
        let kmp = &self.one.kmp;
        let (text, literal) = (&self.text[start + S::LANES..], &kmp.literal()[S::LANES..]);
        let index = S::LANES + common_prefix::<S, FOLD>(self.simd, text, literal);
        let at = start + index;
        if index == self.one.len() {
            matches.push(start);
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
            self.misses.record_one(index);
        }
        Continue(())
    }
}
