//! The search for literals of one byte each, such as those that HTML escapes.
//!
//! Their matches are often dense. A table look-up finds exactly their places, so nothing is left to
//! confirm. The set may also have *pairs*: literals of two bytes whose second is a literal too, as
//! CRLF is beside LF. They end where that one does.

#![allow(unsafe_code)]

use alloc::vec::Vec;

use super::automaton::Automaton;
use super::buckets::Tables;
use super::walk::{End, Ends, MAX_ENDS, Walk};
use crate::search::cursor::{Mode, NO_LITERAL, ROOT};
use crate::search::found::Match;
use crate::search::literals::Literals;
use crate::search::prefilter::batch::{Batch, WINDOW_ROOM};
use crate::search::prefilter::candidates::WINDOW;
use crate::search::prefilter::kernel::Prefilter;
use crate::search::simd::vector::{Lookup, kernel};

/// The most bytes that one step searches, so that a caller who stops at a match pays for little more.
const STEP: usize = 1 << 16;

/// Where matches have their last byte. The kernel counts them only after each group of four windows,
/// so there is room for that many more.
type Places = Batch<u64, { MAX_ENDS + 3 * WINDOW + WINDOW_ROOM }>;

/// Finds the places in a text until it has at least as many as are wanted, and says how many bytes it
/// tested.
pub(super) type Kernel = fn(&Tables, &[u8], usize, &mut Places) -> usize;

pub(super) fn kernel_for<S: Lookup>(simd: S) -> Kernel {
    kernel!(simd: S, |tables, text, wanted, places| {
        // SAFETY: the probe's offset is 0.
        let prefilter = unsafe { Prefilter::new(simd, [tables.probe::<S, false>(simd, 0)], text, 0) };
        let mut writer = places.rewrite();
        if text.len() <= WINDOW {
            writer.push_bits::<2>(0, prefilter.first_window().0);
            return text.len();
        }
        prefilter.run(#[inline(always)] |base, windows| {
            for (nth, &bits) in windows.iter().enumerate() {
                writer.push_bits::<2>((base + nth * WINDOW) as u64, bits);
            }
            writer.len() >= wanted
        })
    })
}

pub(super) struct ByteSet {
    tables: Tables,
    /// For each byte, the state after it and the first literal that it is.
    outcomes: [(u32, u32); 256],
    pub(super) has_pairs: bool,
    kernel: Kernel,
}

impl ByteSet {
    /// `None` if any literal is neither a byte nor a pair, or no tables tell those bytes exactly.
    pub(super) fn new(kernel: Kernel, literals: &Literals, automaton: &Automaton) -> Option<Self> {
        let outcomes: [(u32, u32); 256] = core::array::from_fn(|byte| {
            let state = automaton.step(ROOT, byte as u8);
            (state, automaton.node(state).output)
        });
        let is_literal = |byte: u8| outcomes[usize::from(byte)].1 != NO_LITERAL;
        let fits = |literal: &[u8]| matches!(*literal, [last] | [_, last] if is_literal(last));
        if !literals.iter().all(fits) {
            return None;
        }
        Some(Self {
            tables: Tables::exactly(is_literal)?,
            outcomes,
            has_pairs: literals.iter().any(|literal| literal.len() == 2),
            kernel,
        })
    }

    /// Fills `ends` afresh with up to `wanted` ends that follow the walk, and moves it past them.
    #[inline(always)]
    pub(super) fn find_ends(&self, walk: &mut Walk<'_, '_>, ends: &mut Ends, wanted: usize) {
        let mut places = Places::new();
        let past = self.find_places(walk, wanted, &mut places);
        let mut writer = ends.rewrite();
        for &place in places.as_slice() {
            let at = walk.at + place as usize + 1;
            let (state, literal) = self.outcome(walk, at);
            writer.push(End {
                at,
                state: walk.mode.after_match(state),
                literal,
            });
        }
        (walk.at, walk.state) = (past, onward(walk.mode, self.outcome(walk, past)));
    }

    /// The same straight into `out`, with the first literal of each end. The walk's text starts at the
    /// stream offset `origin`.
    #[inline(always)]
    pub(super) fn find_matches(
        &self,
        walk: &mut Walk<'_, '_>,
        origin: u64,
        out: &mut Vec<Match>,
        wanted: usize,
    ) {
        let mut places = Places::new();
        let past = self.find_places(walk, wanted, &mut places);
        let (from, text) = (*walk, &walk.text[walk.at..]);
        let first_end = origin.wrapping_add(from.at as u64 + 1);
        let places = places.as_slice().iter();
        if self.has_pairs {
            out.extend(places.map(move |&place| {
                let (_, literal) = self.outcome(&from, from.at + place as usize + 1);
                from.automaton
                    .output(literal, first_end.wrapping_add(place))
                    .0
            }));
        } else {
            out.extend(places.map(move |&place| {
                let (_, literal) = self.outcomes[usize::from(text[place as usize])];
                Match::new(first_end.wrapping_add(place), 1, literal)
            }));
        }
        (walk.at, walk.state) = (past, onward(walk.mode, self.outcome(walk, past)));
    }

    /// Finds up to `wanted` places, counted from the walk. Returns where to go on: just past the last
    /// if there are that many, or else past the bytes that were tested.
    #[inline(always)]
    fn find_places(&self, walk: &Walk<'_, '_>, wanted: usize, places: &mut Places) -> usize {
        let wanted = wanted.min(MAX_ENDS);
        let rest = &walk.text[walk.at..];
        let tested = (self.kernel)(&self.tables, &rest[..rest.len().min(STEP)], wanted, places);
        places.truncate(wanted);
        walk.at
            + places
                .as_slice()
                .get(wanted - 1)
                .map_or(tested, |&last| last as usize + 1)
    }

    /// The state and the first literal after the bytes before `at`, which is past the walk.
    #[inline(always)]
    fn outcome(&self, walk: &Walk<'_, '_>, at: usize) -> (u32, u32) {
        let outcome_of = |byte: u8| self.outcomes[usize::from(byte)];
        let last = walk.text[at - 1];
        if !self.has_pairs {
            return outcome_of(last);
        }
        let before = if at - 1 > walk.at {
            onward(walk.mode, outcome_of(walk.text[at - 2]))
        } else {
            walk.state
        };
        let state = walk.automaton.step(before, last);
        (state, walk.automaton.node(state).output)
    }
}

/// The state in which the search goes on after an outcome.
#[inline(always)]
fn onward(mode: Mode, (state, literal): (u32, u32)) -> u32 {
    if literal == NO_LITERAL {
        state
    } else {
        mode.after_match(state)
    }
}
