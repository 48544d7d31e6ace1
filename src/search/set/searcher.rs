//! A set's automaton, and the prefilter that skips for it.

use alloc::vec::Vec;

use super::automaton::{Automaton, Rows};
use super::begin::begin;
use super::prefilter::{LookupKernels, SetPrefilter};
use super::scan::Scan;
use super::walk::Walk;
use crate::search::case::Case;
use crate::search::chunk::{Chunk, Step};
use crate::search::cursor::{Cursor, Mode, NO_LITERAL};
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
                None => begin(&self.automaton, &self.prefilter, chunk, scan),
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
        if !self.reports_one_match_for_each_end(chunk.cursor) || chunk.cursor.owed != NO_LITERAL {
            return false;
        }
        let mut walk = Walk::from_cursor(&self.automaton, chunk);
        while out.len() < full && !walk.is_at_end() {
            set.find_matches(&mut walk, chunk.cursor.position, out, full - out.len());
        }
        chunk.skip(walk.at, walk.state);
        true
    }

    fn reports_one_match_for_each_end(&self, cursor: &Cursor) -> bool {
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
        if self.reports_one_match_for_each_end(chunk.cursor) {
            let ends = scan.skip_ends(most);
            out.extend(ends.map(|(end, literal)| self.automaton.output(literal, end).0));
        }
    }
}
