//! The search for literals of one byte each, such as those that HTML escapes.
//!
//! Their matches are often dense. A table tells all there is to know of a candidate, so they go
//! straight from the prefilter to the batch. The set may also have *pairs*: literals of two bytes
//! whose second is a literal too, as CRLF is beside LF. They end where that one does.

#![allow(unsafe_code)]

use super::automaton::Automaton;
use super::buckets::{Tables, sorted_heads};
use super::walk::{End, Ends, MAX_ENDS, Walk};
use crate::search::case::Case;
use crate::search::cursor::{Mode, NO_LITERAL, ROOT};
use crate::search::literals::Literals;
use crate::search::prefilter::batch::{Batch, WINDOW_ROOM};
use crate::search::prefilter::candidates::{Candidates, Slots};
use crate::search::prefilter::kernel::Prefilter;
use crate::search::simd::vector::{Lookup, kernel};

/// The most bytes that one step searches.
const STEP: usize = 1 << 16;

pub(super) type Kernel = fn(&ByteSet, &Walk<'_, '_>, &mut Ends, usize) -> (usize, u32);

pub(super) fn kernel_for<S: Lookup>(simd: S) -> Kernel {
    kernel!(simd: S, |set, walk, ends, ahead| if set.has_pairs {
        set.step_with::<S, true>(simd, walk, ends, ahead)
    } else {
        set.step_with::<S, false>(simd, walk, ends, ahead)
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
    /// `None` if any literal is neither a byte nor a pair.
    pub(super) fn new(
        kernel: Kernel,
        literals: &Literals,
        case: Case,
        automaton: &Automaton,
    ) -> Option<Self> {
        let outcomes: [(u32, u32); 256] = core::array::from_fn(|byte| {
            let state = automaton.step(ROOT, byte as u8);
            (state, automaton.node(state).output)
        });
        let fits = |literal: &[u8]| match *literal {
            [last] | [_, last] => outcomes[usize::from(last)].1 != NO_LITERAL,
            _ => false,
        };
        let bytes = literals.iter().filter(|literal| literal.len() == 1);
        literals.iter().all(fits).then(|| Self {
            tables: Tables::new(&sorted_heads(bytes, 1, case), 0, case),
            outcomes,
            has_pairs: literals.iter().any(|literal| literal.len() == 2),
            kernel,
        })
    }

    /// Fills `ends` afresh with the matches after the walk, and returns its next place and state. It
    /// gathers `ahead` more windows of candidates after the first.
    #[inline(always)]
    pub(super) fn step(&self, walk: &Walk<'_, '_>, ends: &mut Ends, ahead: usize) -> (usize, u32) {
        (self.kernel)(self, walk, ends, ahead)
    }

    #[inline(always)]
    fn step_with<S: Lookup, const PAIRS: bool>(
        &self,
        simd: S,
        walk: &Walk<'_, '_>,
        ends: &mut Ends,
        ahead: usize,
    ) -> (usize, u32) {
        let walk = *walk;
        let (from, mode, text) = (walk.at, walk.mode, &walk.text[walk.at..]);
        let mut slots = Slots::new();
        let mut candidates = Candidates::new(&mut slots, ahead);
        // SAFETY: the probe's offset is 0.
        let prefilter =
            unsafe { Prefilter::new(simd, [self.tables.probe::<S, false>(simd, 0)], text, 0) };
        let tested = prefilter.at_most(STEP).gather_any(&mut candidates);

        let mut places = Batch::<u64, { MAX_ENDS + WINDOW_ROOM }>::new();
        let tested = places
            .fill::<4>(0, candidates.into_iter())
            .unwrap_or(tested);
        let tested = places
            .as_slice()
            .get(MAX_ENDS)
            .map_or(tested, |&place| place as usize);
        places.truncate(MAX_ENDS);
        let outcome_at = |place: usize| {
            if !PAIRS {
                return self.outcomes[usize::from(text[place])];
            }
            let before = match place.checked_sub(1) {
                Some(before) => onward(mode, self.outcomes[usize::from(text[before])]),
                None => walk.state,
            };
            let state = walk.automaton.step(before, text[place]);
            (state, walk.automaton.node(state).output)
        };
        let mut writer = ends.rewrite();
        for &place in places.as_slice() {
            let (state, literal) = outcome_at(place as usize);
            let end = End {
                at: from + place as usize + 1,
                state: mode.after_match(state),
                literal,
            };
            writer.push_if(literal != NO_LITERAL, end);
        }
        (from + tested, onward(mode, outcome_at(tested - 1)))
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
