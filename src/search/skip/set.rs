//! The search for a set: sift for starts, and run the automaton from each.
//!
//! The state must be exact at every match, since the caller may stop there. So the sift looks only
//! at each literal's *stem*: its bytes up to the first at which any literal ends. A prefix that is
//! alive at a match is at least a stem long, and has therefore passed every probe.

use super::batch::Batch;
use super::engine::{Machine, Routine};
use super::grams::Grams;
use super::nibbles::{MAX_STEMS, Nibbles};
use super::scan::{Piece, Progress, Scan};
use super::sift::sift;
use super::simd::{Lookup, Simd};
use super::tuning::Misses;
use crate::search::automaton::{Automaton, NO_LITERAL, ROOT, Rows};
use crate::search::literals::Literals;
use crate::search::{Case, Match, Mode};

/// A set of literals, ready to be searched for on one back end.
pub(in crate::search) struct SetSearcher {
    automaton: Automaton,
    pub(super) skip: Skip,
    pub(super) lens: Box<[u32]>,
}

pub(super) enum Skip {
    Never,
    Nibbles(Box<Nibbles>),
    Grams(Grams),
}

pub(super) struct SetRoutine;

impl<S: Lookup> Routine<S> for SetRoutine {
    #[inline(always)]
    fn run(simd: S, scan: &mut Scan<'_, '_>) -> Option<Match> {
        let Machine::Set(
            set @ SetSearcher {
                skip: Skip::Nibbles(nibbles),
                ..
            },
        ) = scan.machine()
        else {
            unreachable!()
        };
        if let Some(found) = scan.next_of_set(set) {
            return Some(found);
        }
        simd.outlined(
            #[inline(always)]
            move || {
                scan.refill(
                    #[inline(always)]
                    |piece| set.run(NibbleSieve { simd, nibbles }, piece),
                )?;
                scan.first_of_set(set)
            },
        )
    }
}

pub(super) struct GramRoutine;

impl<S: Simd> Routine<S> for GramRoutine {
    #[inline(always)]
    fn run(simd: S, scan: &mut Scan<'_, '_>) -> Option<Match> {
        let Machine::Set(set) = scan.machine() else {
            unreachable!()
        };
        if let Some(found) = scan.next_of_set(set) {
            return Some(found);
        }
        simd.outlined(
            #[inline(always)]
            move || {
                scan.refill(
                    #[inline(always)]
                    |piece| match &set.skip {
                        Skip::Grams(grams) => set.run(grams, piece),
                        _ => set.step_all(piece),
                    },
                )?;
                scan.first_of_set(set)
            },
        )
    }
}

impl SetSearcher {
    pub(super) fn new(literals: &Literals, case: Case, rows: Rows, has_lookup: bool) -> Self {
        let automaton = Automaton::new(literals, case, rows);
        let skip = if rows == Rows::All {
            Skip::Never
        } else {
            let stems: Vec<&[u8]> = literals
                .iter()
                .map(|literal| stem(&automaton, literal))
                .collect();
            if has_lookup && stems.len() <= MAX_STEMS {
                let fold = |stem: &&[u8]| stem.iter().map(|&byte| case.fold(byte)).collect();
                let mut stems: Vec<Vec<u8>> = stems.iter().map(fold).collect();
                stems.sort();
                stems.dedup();
                Skip::Nibbles(Box::new(Nibbles::new(&stems, case)))
            } else {
                Skip::Grams(Grams::new(&stems, case))
            }
        };
        Self {
            automaton,
            skip,
            lens: literals
                .iter()
                .map(|literal| literal.len() as u32)
                .collect(),
        }
    }

    #[inline]
    pub(in crate::search) fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// One step for each byte.
    fn step_all(&self, search: Piece<'_>) -> Progress {
        let Piece {
            text,
            mut state,
            mode,
            ..
        } = search;
        for (at, &byte) in (1..).zip(text) {
            state = self.automaton.step(state, byte);
            if self.automaton.node(state).output != NO_LITERAL {
                state = report(at, state, mode, search.batch);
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
    fn run(&self, sieve: impl Sieve, mut search: Piece<'_>) -> Progress {
        let Piece {
            text,
            mut state,
            mode,
            ..
        } = search;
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
                            sieve.review(
                                &mut search,
                                sift_from,
                                sifted,
                                std::mem::take(&mut misses),
                            );
                            next = 0;
                            sift_from = sifted.max(start);
                            sifted = sieve.sift(&search, sift_from, &mut candidates);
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
                    state = report(at, state, mode, search.batch);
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
        sieve.review(&mut search, sift_from, sifted, misses);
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
    fn sift(&self, piece: &Piece<'_>, at: usize, out: &mut Batch) -> usize;
    fn review(&self, piece: &mut Piece<'_>, start: usize, end: usize, misses: Misses);
}

impl Sieve for &Grams {
    #[inline(always)]
    fn sift(&self, piece: &Piece<'_>, at: usize, out: &mut Batch) -> usize {
        Grams::sift(self, piece.text, at, piece.wanted / 2, out)
    }
    #[inline(always)]
    fn review(&self, _: &mut Piece<'_>, _: usize, _: usize, _: Misses) {}
}

struct NibbleSieve<'a, S> {
    simd: S,
    nibbles: &'a Nibbles,
}

impl<S: Lookup> Sieve for NibbleSieve<'_, S> {
    #[inline(always)]
    fn sift(&self, piece: &Piece<'_>, at: usize, out: &mut Batch) -> usize {
        sift(
            self.simd,
            self.nibbles,
            piece.tuning,
            piece.text,
            at,
            piece.wanted / 2,
            out,
        )
    }
    #[inline(always)]
    fn review(&self, piece: &mut Piece<'_>, start: usize, end: usize, misses: Misses) {
        piece.review(start..end, misses, self.nibbles.probes, self.nibbles.span);
    }
}
