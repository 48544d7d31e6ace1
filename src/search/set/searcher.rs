//! A set's automaton, and the prefilter that skips for it.

use alloc::vec::Vec;

use super::automaton::{Automaton, Rows};
use super::grams::SHORT_TEXT;
use super::prefilter::{LookupKernels, SetPrefilter};
use super::scan::Scan;
use super::walk::{ENTRY_FOR_GRAMS, ENTRY_FOR_NIBBLES, Walk};
use crate::search::case::Case;
use crate::search::chunk::{Chunk, Step, TINY};
use crate::search::cursor::{Mode, NO_LITERAL};
use crate::search::found::Match;
use crate::search::literals::Literals;
use crate::search::simd::vector::Simd;

pub(crate) struct SetSearcher {
    automaton: Automaton,
    pub(super) prefilter: SetPrefilter,
}

impl SetSearcher {
    pub(crate) fn new<S: Simd>(
        simd: S,
        lookup: Option<LookupKernels>,
        literals: &Literals,
        case: Case,
    ) -> Self {
        let automaton = Automaton::new(literals, case, Rows::Shallow);
        let prefilter = SetPrefilter::new(simd, lookup, literals, case, &automaton);
        Self {
            automaton,
            prefilter,
        }
    }

    pub(crate) fn real_time(literals: &Literals, case: Case) -> Self {
        Self {
            automaton: Automaton::new(literals, case, Rows::All),
            prefilter: SetPrefilter::None,
        }
    }

    #[inline]
    pub(crate) fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// Moves the cursor to the next match, or else to the end of the chunk.
    #[inline(always)]
    pub(crate) fn next_match(
        &self,
        chunk: &mut Chunk<'_, '_>,
        scan: &mut Option<Scan>,
    ) -> Option<Match> {
        let mut literal = chunk.cursor.owed;
        while literal == NO_LITERAL {
            let step = match scan {
                Some(scan) => {
                    if let Some(first) = scan.next_end(chunk.cursor) {
                        literal = first;
                        break;
                    }
                    scan.advance(&self.automaton, &self.prefilter, chunk)
                }
                None => self.begin(chunk, scan),
            };
            if step == Step::Finished {
                *scan = None;
                return None;
            }
        }
        Some(self.automaton.report(literal, chunk.cursor))
    }

    /// Moves up to `most` of the matches that have been found to `out`, if that can be done in bulk.
    /// It leaves one for [`next_match`](Self::next_match), which must follow to move the cursor.
    pub(crate) fn move_ready(
        &self,
        chunk: &Chunk<'_, '_>,
        scan: &mut Scan,
        most: usize,
        out: &mut Vec<Match>,
    ) {
        if chunk.cursor.mode != Mode::Overlapping || !self.automaton.has_shared_ends() {
            let ends = scan.skip_ends(most);
            out.extend(ends.map(|(end, literal)| self.automaton.output(literal, end).0));
        }
    }

    /// Finishes a chunk that is quickly seen to have no match, or else starts its scan.
    #[inline(never)]
    fn begin(&self, chunk: &mut Chunk<'_, '_>, scan: &mut Option<Scan>) -> Step {
        let (mut walk, mut searched) =
            (Walk::new(&self.automaton, chunk, 0, chunk.cursor.state), 0);
        if chunk.rest.len() <= TINY {
            if let Some(state) = self.pass_over(chunk) {
                return chunk.finish_tiny(state);
            }
        } else if let SetPrefilter::Cores(tiers) = &self.prefilter
            && chunk.cursor.activity.is_quiet()
            && if tiers.has_grams() {
                chunk.rest.len() <= SHORT_TEXT && walk.enter::<ENTRY_FOR_GRAMS>()
            } else {
                walk.enter::<ENTRY_FOR_NIBBLES>()
            }
        {
            searched = tiers.first_candidate(chunk.rest, &chunk.cursor.learned);
            let stretch = chunk.stretch(searched);
            chunk.cursor.learned.age(stretch);
            if searched == chunk.rest.len() {
                walk.skip_to(searched, &tiers.tail);
                return chunk.finish_tiny(walk.state);
            }
        }
        *scan = Some(Scan::new(chunk.cursor, &walk, searched));
        Step::Searched
    }

    /// The state after the chunk, if no match ends in it.
    #[inline(always)]
    fn pass_over(&self, chunk: &Chunk<'_, '_>) -> Option<u32> {
        // Real time promises one step for each byte, and a match would have them taken again.
        if matches!(self.prefilter, SetPrefilter::None) {
            return None;
        }
        chunk
            .rest
            .iter()
            .try_fold(chunk.cursor.state, |state, &byte| {
                let next = self.automaton.transition(state, byte);
                (!next.is_match()).then_some(next.state())
            })
    }
}
