//! The search for one literal: sift, check, and KMP in bulk.

use std::ops::ControlFlow::{self, Break, Continue};

use super::backend::{Kernel, Kernels};
use super::batch::{Batch, WINDOW};
use super::compare::common_prefix;
use super::rarity::choose_probes;
use super::sift::{Probe, Probes, sift};
use super::simd::Simd;
use super::tuning::Misses;
use super::{Progress, Search, Tuning};
use crate::search::kmp::Kmp;
use crate::search::{Case, Mode};

/// How much of the literal is compared afresh at each candidate. It is a constant, so time stays
/// linear; past it the machine takes over, and never reads a byte twice.
pub(super) const HEAD: usize = 64;

/// A literal, ready to be searched for on one back end.
pub(in crate::search) struct LiteralSearcher {
    kmp: Kmp,
    border: usize,
    probes: [usize; 2],
    kernel: Kernel<Self>,
}

impl LiteralSearcher {
    pub(in crate::search) fn new(literal: &[u8], case: Case, kernels: Kernels) -> Self {
        let kmp = Kmp::new(literal, case);
        let folds =
            kmp.case() == Case::AsciiInsensitive && literal.iter().any(u8::is_ascii_alphabetic);
        Self {
            border: kmp.border(),
            probes: choose_probes(kmp.literal()),
            kernel: if folds { kernels.folded } else { kernels.exact },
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

    #[inline]
    pub(in crate::search) fn search(
        &self,
        text: &[u8],
        index: u32,
        mode: Mode,
        tuning: &mut Tuning,
        search: &mut Search,
    ) -> Progress {
        self.kernel.run(self, text, index, mode, tuning, search)
    }

    #[inline(always)]
    pub(super) fn run<S: Simd, const FOLD: bool>(
        &self,
        simd: S,
        text: &[u8],
        index: u32,
        mode: Mode,
        tuning: &mut Tuning,
        search: &mut Search,
    ) -> Progress {
        let run = Run::<S, FOLD> {
            simd,
            searcher: self,
            text,
            restart: self.restart(mode),
        };
        let (Break(progress) | Continue(progress)) = run.search(index as usize, tuning, search);
        progress
    }
}

#[derive(Clone, Copy)]
struct Run<'a, S, const FOLD: bool> {
    simd: S,
    searcher: &'a LiteralSearcher,
    text: &'a [u8],
    restart: usize,
}

impl<S: Simd, const FOLD: bool> Run<'_, S, FOLD> {
    #[inline(always)]
    fn search(
        self,
        index: usize,
        tuning: &mut Tuning,
        search: &mut Search,
    ) -> ControlFlow<Progress, Progress> {
        let Self { searcher, text, .. } = self;
        // Every start before `at` is settled.
        let mut at = 0;
        if index > 0 {
            at = self.walk(0, index, search)?;
        }
        let mut candidates = Batch::new();
        while at < text.len() && search.batch.is_empty() {
            candidates.clear();
            let sifted = self.sift(tuning, at, search.wanted, &mut candidates);
            let mut misses = Misses::default();
            let checked = self.check(candidates.as_slice(), &mut misses, search);
            let (start, end) = (
                search.origin.wrapping_add(at as u64),
                search.origin.wrapping_add(sifted as u64),
            );
            tuning.review(
                start,
                end,
                misses,
                searcher.probes,
                searcher.len().min(HEAD),
            );
            at = sifted.max(checked?);
        }
        // Where matches overlap, a run of them may follow, and the walk is the fastest at those.
        Continue(match search.batch.as_slice().last() {
            Some(&end) if end as usize > at => Progress::new(end as usize, self.restart),
            _ => Progress::new(at, 0),
        })
    }

    #[inline(always)]
    fn sift(self, tuning: &Tuning, at: usize, wanted: usize, out: &mut Batch) -> usize {
        let Self { simd, text, .. } = self;
        let (fixed, source) = (
            self.searcher.probes,
            ByteProbes::<FOLD>(self.searcher.kmp.literal()),
        );
        match tuning.count() {
            0 if self.searcher.len() == 1 => sift(simd, source, [0], text, at, wanted, out),
            0 => sift(simd, source, fixed, text, at, wanted, out),
            1 => sift(
                simd,
                source,
                tuning.offsets::<3>(fixed),
                text,
                at,
                wanted,
                out,
            ),
            2 => sift(
                simd,
                source,
                tuning.offsets::<4>(fixed),
                text,
                at,
                wanted,
                out,
            ),
            3 => sift(
                simd,
                source,
                tuning.offsets::<5>(fixed),
                text,
                at,
                wanted,
                out,
            ),
            _ => sift(
                simd,
                source,
                tuning.offsets::<6>(fixed),
                text,
                at,
                wanted,
                out,
            ),
        }
    }

    /// Settles the candidates. Continues with the first start that is still possible after them.
    #[inline(always)]
    fn check(
        self,
        candidates: &[u32],
        misses: &mut Misses,
        search: &mut Search,
    ) -> ControlFlow<Progress, usize> {
        let (text, literal) = (self.text, self.searcher.kmp.literal());
        let mut floor = 0;
        for &start in candidates {
            let start = start as usize;
            if start < floor {
                continue;
            }
            let limit = literal.len().min(HEAD).min(text.len() - start);
            let index = if literal.len() <= 2 {
                limit
            } else {
                common_prefix::<S, FOLD>(self.simd, (text, start), (literal, 0), limit)
            };
            let at = start + index;
            if index == literal.len() {
                search.batch.push(at);
                floor = at - self.restart;
            } else if index < limit {
                misses.record(index);
            } else if at == text.len() {
                return Break(Progress::new(at, index));
            } else {
                floor = self.walk(at, index, search)?;
            }
        }
        Continue(floor)
    }

    /// Runs the machine from `index` at `at`, until its prefix is short and starts in this text.
    /// Continues with that start.
    #[inline(always)]
    fn walk(self, at: usize, index: usize, search: &mut Search) -> ControlFlow<Progress, usize> {
        self.simd.outlined(
            #[inline(always)]
            move || self.walk_inline(at, index, search),
        )
    }

    #[inline(always)]
    fn walk_inline(
        self,
        mut at: usize,
        mut index: usize,
        search: &mut Search,
    ) -> ControlFlow<Progress, usize> {
        let (text, kmp) = (self.text, &self.searcher.kmp);
        let literal = kmp.literal();
        loop {
            let limit = (literal.len() - index).min(text.len() - at);
            let matched = common_prefix::<S, FOLD>(self.simd, (text, at), (literal, index), limit);
            at += matched;
            index += matched;
            if index == literal.len() {
                at = self.report_run(at, search);
                index = self.restart;
                if search.batch.room() == 0
                    || (search.batch.len() >= search.wanted && index > at.min(HEAD))
                {
                    return Break(Progress::new(at, index));
                }
            } else if at < text.len() {
                (at, index) = self.fall_back(at, index);
            }
            if at == text.len() {
                return Break(Progress::new(at, index));
            }
            if index <= at.min(HEAD) {
                return Continue(at - index);
            }
        }
    }

    /// Reports the match that ends at `end`, and those that follow it a period apart, as in
    /// `ababab`. Returns the end of the last.
    #[inline(always)]
    fn report_run(self, end: usize, search: &mut Search) -> usize {
        let unit = &self.searcher.kmp.literal()[self.restart..];
        let mut more = 0;
        if self.restart > 0 {
            let limit = ((2 * search.wanted - 2) * unit.len()).max(WINDOW);
            more = (self.repetition(end, unit, limit) / unit.len()).min(search.batch.room() - 1);
        }
        search.batch.push_series(end, unit.len(), more + 1);
        end + more * unit.len()
    }

    /// Goes on after the byte at `at` has mismatched at `index`.
    #[inline(always)]
    fn fall_back(self, at: usize, index: usize) -> (usize, usize) {
        let kmp = &self.searcher.kmp;
        let next = kmp.step(index, self.text[at]);
        match kmp.fallback(index) {
            // The text keeps a period that the literal breaks, as `aaaa` does for `aaab`. While it
            // does, the index only goes round from `border + 1` to `index`.
            Some(border) if next == border + 1 && border > 0 => {
                let unit = &kmp.literal()[border..index];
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

/// The bytes of a folded literal, as probes.
#[derive(Clone, Copy)]
struct ByteProbes<'a, const FOLD: bool>(&'a [u8]);

impl<S: Simd, const FOLD: bool> Probes<S> for ByteProbes<'_, FOLD> {
    type Probe = ByteProbe<S, FOLD>;

    #[inline(always)]
    fn probe(self, simd: S, offset: usize) -> Self::Probe {
        let offset = offset.min(self.0.len() - 1);
        let byte = self.0[offset];
        ByteProbe {
            offset,
            byte: simd.splat(byte),
            case_bit: simd.splat(if byte.is_ascii_lowercase() { 0x20 } else { 0 }),
        }
    }
}

#[derive(Clone, Copy)]
struct ByteProbe<S: Simd, const FOLD: bool> {
    offset: usize,
    byte: S::Vector,
    /// The bit that tells the byte from its capital, if it is a letter.
    case_bit: S::Vector,
}

impl<S: Simd, const FOLD: bool> Probe<S> for ByteProbe<S, FOLD> {
    #[inline(always)]
    fn offset(self) -> usize {
        self.offset
    }

    #[inline(always)]
    fn evidence(self, simd: S, bytes: S::Vector) -> S::Vector {
        let folded = if FOLD {
            simd.or(bytes, self.case_bit)
        } else {
            bytes
        };
        simd.xor(folded, self.byte)
    }

    #[inline(always)]
    fn either(simd: S, a: S::Vector, b: S::Vector) -> S::Vector {
        simd.merge_zeros(a, b)
    }

    #[inline(always)]
    fn survivors(simd: S, evidence: S::Vector) -> u64 {
        simd.zero_lanes(evidence)
    }
}
