//! A set's automaton, and the prefilter that skips for it.

use alloc::vec::Vec;

use super::automaton::{Automaton, Rows};
use super::prefilter::{LookupKernels, SetPrefilter, Tiers};
use super::scan::Scan;
use super::walk::{ENTRY_FOR_GRAMS, ENTRY_FOR_NIBBLES, Walk};
use crate::search::case::Case;
use crate::search::chunk::{Chunk, Step, TINY};
use crate::search::cursor::{Cursor, Mode, NO_LITERAL};
use crate::search::found::Match;
use crate::search::hint::seldom;
use crate::search::literals::Literals;
use crate::search::prefilter::candidates::ShortMask;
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

    /// Moves matches to `out` until it has `full`, if the set is of bytes and that can be done with no
    /// scan. Says whether it could.
    #[inline(always)]
    pub(crate) fn move_bytes(
        &self,
        chunk: &mut Chunk<'_, '_>,
        out: &mut Vec<Match>,
        full: usize,
    ) -> bool {
        let SetPrefilter::Bytes(set) = &self.prefilter else {
            return false;
        };
        if !self.has_one_match_an_end(chunk.cursor) || chunk.cursor.owed != NO_LITERAL {
            return false;
        }
        let mut walk = self.walk(chunk);
        while out.len() < full && !walk.is_at_end() {
            set.find_matches(&mut walk, chunk.cursor.position, out, full - out.len());
        }
        chunk.skip(walk.at, walk.state);
        true
    }

    fn has_one_match_an_end(&self, cursor: &Cursor) -> bool {
        cursor.mode != Mode::Overlapping || !self.automaton.has_shared_ends()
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
        if self.has_one_match_an_end(chunk.cursor) {
            let ends = scan.skip_ends(most);
            out.extend(ends.map(|(end, literal)| self.automaton.output(literal, end).0));
        }
    }

    /// Finishes a chunk that is quickly seen to have no match, or else starts its scan. Each way is a
    /// function of its own, so that it saves no more registers than it needs.
    #[inline(never)]
    fn begin(&self, chunk: &mut Chunk<'_, '_>, scan: &mut Option<Scan>) -> Step {
        if chunk.rest.len() <= TINY {
            return self.begin_tiny(chunk, scan);
        }
        if let SetPrefilter::Cores(tiers) = &self.prefilter
            && chunk.cursor.activity.is_quiet()
        {
            match (
                chunk.rest.len() <= ShortMask::LONGEST_TEXT,
                tiers.has_grams(),
            ) {
                (true, true) => return self.begin_short::<true>(tiers, chunk, scan),
                (true, false) => return self.begin_short::<false>(tiers, chunk, scan),
                (false, false) => return self.begin_long(tiers, chunk, scan),
                (false, true) => {}
            }
        }
        *scan = Some(Scan::new(chunk.cursor, &self.walk(chunk), 0));
        Step::Searched
    }

    #[inline(never)]
    fn begin_tiny(&self, chunk: &mut Chunk<'_, '_>, scan: &mut Option<Scan>) -> Step {
        if let Some(state) = self.pass_over(chunk) {
            return chunk.finish_tiny(state);
        }
        *scan = Some(Scan::new(chunk.cursor, &self.walk(chunk), 0));
        Step::Searched
    }

    #[inline(never)]
    fn begin_short<const HAS_GRAMS: bool>(
        &self,
        tiers: &Tiers,
        chunk: &mut Chunk<'_, '_>,
        scan: &mut Option<Scan>,
    ) -> Step {
        assert!(chunk.rest.len() > TINY);
        let candidates = tiers.short_candidates::<HAS_GRAMS>(chunk.rest, &chunk.cursor.learned);
        let mut walk = self.walk(chunk);
        let has_entered = if HAS_GRAMS {
            walk.enter::<ENTRY_FOR_GRAMS>()
        } else {
            walk.enter::<ENTRY_FOR_NIBBLES>()
        };
        if has_entered && candidates.is_empty() {
            return pass(tiers, walk, chunk);
        }
        seldom();
        let scan = scan.insert(Scan::new(chunk.cursor, &walk, 0));
        scan.search_short(&self.automaton, tiers, candidates, chunk)
    }

    /// For nibbles alone, which can skip to the first candidate.
    #[inline(never)]
    fn begin_long(
        &self,
        tiers: &Tiers,
        chunk: &mut Chunk<'_, '_>,
        scan: &mut Option<Scan>,
    ) -> Step {
        let (mut walk, mut searched) = (self.walk(chunk), 0);
        if let Some(nibbles) = &tiers.nibbles
            && walk.enter::<ENTRY_FOR_NIBBLES>()
        {
            searched = nibbles.first_candidate(chunk.rest, &chunk.cursor.learned);
            if searched == chunk.rest.len() {
                return pass(tiers, walk, chunk);
            }
            let stretch = chunk.stretch(searched);
            chunk.cursor.learned.age(stretch);
        }
        *scan = Some(Scan::new(chunk.cursor, &walk, searched));
        Step::Searched
    }

    #[inline(always)]
    fn walk<'c>(&self, chunk: &Chunk<'_, 'c>) -> Walk<'_, 'c> {
        Walk::new(&self.automaton, chunk, 0, chunk.cursor.state)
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

/// Finishes a chunk in which no match ends after the walk.
#[inline(always)]
fn pass(tiers: &Tiers, mut walk: Walk<'_, '_>, chunk: &mut Chunk<'_, '_>) -> Step {
    let stretch = chunk.stretch(chunk.rest.len());
    chunk.cursor.learned.age(stretch);
    walk.skip_to(chunk.rest.len(), &tiers.tail);
    chunk.finish_tiny(walk.state)
}
