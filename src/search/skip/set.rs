//! The search for a set: sift for starts, and run the automaton from each.
//!
//! The state must be exact at every match, since the caller may stop there. So the sift looks only
//! at each literal's *stem*: its bytes up to the first at which any literal ends. A prefix that is
//! alive at a match is at least a stem long, and has therefore passed every probe.

use super::backend::{Kernel, Kernels};
use super::batch::Batch;
use super::grams::Grams;
use super::nibbles::{MAX_STEMS, Nibbles};
use super::sift::sift;
use super::simd::Lookup;
use super::tuning::Misses;
use super::{Progress, Search, Tuning};
use crate::search::automaton::{Automaton, NO_LITERAL, ROOT, Rows};
use crate::search::literals::Literals;
use crate::search::{Case, Mode};

/// A set of literals, ready to be searched for on one back end.
pub(in crate::search) struct SetSearcher {
    automaton: Automaton,
    skip: Skip,
}

enum Skip {
    Never,
    Nibbles(Box<Nibbles>, Kernel<SetSearcher>),
    Grams(Grams, Kernel<SetSearcher>),
}

impl SetSearcher {
    pub(in crate::search) fn new(
        literals: &Literals,
        case: Case,
        rows: Rows,
        kernels: Kernels,
    ) -> Self {
        let automaton = Automaton::new(literals, case, rows);
        let skip = if rows == Rows::All {
            Skip::Never
        } else {
            let stems: Vec<&[u8]> = literals
                .iter()
                .map(|literal| stem(&automaton, literal))
                .collect();
            match kernels.nibbles {
                Some(kernel) if stems.len() <= MAX_STEMS => {
                    let fold = |stem: &&[u8]| stem.iter().map(|&byte| case.fold(byte)).collect();
                    let mut stems: Vec<Vec<u8>> = stems.iter().map(fold).collect();
                    stems.sort();
                    stems.dedup();
                    Skip::Nibbles(Box::new(Nibbles::new(&stems, case)), kernel)
                }
                _ => Skip::Grams(Grams::new(&stems, case), kernels.grams),
            }
        };
        Self { automaton, skip }
    }

    #[inline]
    pub(in crate::search) fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    #[inline]
    pub(in crate::search) fn search(
        &self,
        text: &[u8],
        state: u32,
        mode: Mode,
        tuning: &mut Tuning,
        search: &mut Search,
    ) -> Progress {
        match &self.skip {
            Skip::Never => self.step_all(text, state, mode, search),
            Skip::Nibbles(_, kernel) | Skip::Grams(_, kernel) => {
                kernel.run(self, text, state, mode, tuning, search)
            }
        }
    }

    /// One step for each byte.
    fn step_all(&self, text: &[u8], mut state: u32, mode: Mode, search: &mut Search) -> Progress {
        for (at, &byte) in (1..).zip(text) {
            state = self.automaton.step(state, byte);
            if self.automaton.node(state).output != NO_LITERAL {
                state = report(at, state, mode, &mut search.batch);
                if search.batch.len() >= 2 * search.wanted {
                    return Progress { at, state };
                }
            }
        }
        Progress {
            at: text.len(),
            state,
        }
    }

    #[inline(always)]
    pub(super) fn run_nibbles<S: Lookup>(
        &self,
        simd: S,
        text: &[u8],
        state: u32,
        mode: Mode,
        tuning: &mut Tuning,
        search: &mut Search,
    ) -> Progress {
        let Skip::Nibbles(nibbles, _) = &self.skip else {
            unreachable!()
        };
        self.run(
            NibbleSieve {
                simd,
                nibbles,
                tuning,
                origin: search.origin,
            },
            text,
            state,
            mode,
            search,
        )
    }

    #[inline(always)]
    pub(super) fn run_grams(
        &self,
        text: &[u8],
        state: u32,
        mode: Mode,
        search: &mut Search,
    ) -> Progress {
        let Skip::Grams(grams, _) = &self.skip else {
            unreachable!()
        };
        self.run(grams, text, state, mode, search)
    }

    #[inline(always)]
    fn run(
        &self,
        mut sieve: impl Sieve,
        text: &[u8],
        mut state: u32,
        mode: Mode,
        search: &mut Search,
    ) -> Progress {
        let automaton = &self.automaton;
        let mut candidates = Batch::new();
        let (mut at, mut sift_from, mut sifted, mut next) = (0usize, 0, 0, 0);
        let mut misses = Misses::default();
        let mut depth = automaton.node(state).depth as usize;
        let progress = 'search: loop {
            if let Some(start) = at.checked_sub(depth) {
                let candidate = loop {
                    match candidates.as_slice().get(next) {
                        Some(&candidate) if candidate as usize >= start => {
                            break candidate as usize;
                        }
                        Some(_) => next += 1,
                        None => {
                            if sifted >= at {
                                (at, state, depth) = (sifted, ROOT, 0);
                            }
                            if at == text.len() || !search.batch.is_empty() {
                                break 'search Progress { at, state };
                            }
                            sieve.review(sift_from, sifted, std::mem::take(&mut misses));
                            candidates.clear();
                            next = 0;
                            sift_from = sifted.max(start);
                            sifted = sieve.sift(
                                text,
                                sift_from,
                                search.wanted.div_ceil(2),
                                &mut candidates,
                            );
                        }
                    }
                };
                if candidate >= at {
                    (at, state, depth) = (candidate, ROOT, 0);
                }
            }
            let found_before = search.batch.len();
            loop {
                let Some(&byte) = text.get(at) else {
                    break 'search Progress { at, state };
                };
                state = automaton.step(state, byte);
                at += 1;
                let mut node = automaton.node(state);
                if node.output != NO_LITERAL {
                    state = report(at, state, mode, &mut search.batch);
                    if search.batch.room() == 0 {
                        break 'search Progress { at, state };
                    }
                    node = automaton.node(state);
                }
                let failed_at = std::mem::replace(&mut depth, node.depth as usize);
                if depth <= failed_at {
                    if search.batch.len() == found_before {
                        misses.record(failed_at);
                    }
                    break;
                }
            }
        };
        sieve.review(sift_from, sifted, misses);
        progress
    }
}

/// Records a match and returns the state after it.
#[inline(always)]
fn report(end: usize, state: u32, mode: Mode, batch: &mut Batch) -> u32 {
    batch.push(end);
    batch.push(state as usize);
    match mode {
        Mode::Overlapping => state,
        Mode::NonOverlapping => ROOT,
    }
}

fn stem<'a>(automaton: &Automaton, literal: &'a [u8]) -> &'a [u8] {
    let silent = automaton
        .path(literal)
        .take_while(|&state| automaton.node(state).output == NO_LITERAL);
    &literal[..=silent.count()]
}

trait Sieve {
    fn sift(&self, text: &[u8], at: usize, wanted: usize, out: &mut Batch) -> usize;
    fn review(&mut self, start: usize, end: usize, misses: Misses);
}

impl Sieve for &Grams {
    #[inline(always)]
    fn sift(&self, text: &[u8], at: usize, wanted: usize, out: &mut Batch) -> usize {
        Grams::sift(self, text, at, wanted, out)
    }
    #[inline(always)]
    fn review(&mut self, _: usize, _: usize, _: Misses) {}
}

struct NibbleSieve<'a, S> {
    simd: S,
    nibbles: &'a Nibbles,
    tuning: &'a mut Tuning,
    origin: u64,
}

impl<S: Lookup> Sieve for NibbleSieve<'_, S> {
    #[inline(always)]
    fn sift(&self, text: &[u8], at: usize, wanted: usize, out: &mut Batch) -> usize {
        let (simd, source, fixed, tuning) =
            (self.simd, self.nibbles, self.nibbles.probes, &self.tuning);
        match tuning.count() {
            0 if source.span == 1 => sift(simd, source, [0], text, at, wanted, out),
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
    #[inline(always)]
    fn review(&mut self, start: usize, end: usize, misses: Misses) {
        let (start, end) = (
            self.origin.wrapping_add(start as u64),
            self.origin.wrapping_add(end as u64),
        );
        self.tuning
            .review(start, end, misses, self.nibbles.probes, self.nibbles.span);
    }
}
