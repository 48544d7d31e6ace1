//! The search of one chunk: runs a kernel for batches of matches, and gives them one at a time.

use std::ops::Range;

use super::batch::{Batch, MAX_AHEAD};
use super::literal_searcher::LiteralSearcher;
use super::tuning::Stretch;
use super::{Engine, Machine, Pace};
use crate::search::Match;
use crate::search::cursor::Cursor;

/// The most starts whose matches a step gathers. Their offsets fit `i32`, and tuning is reviewed
/// between the pieces of a larger chunk.
pub(super) const MAX_TEXT: usize = 1 << 20;

pub(in crate::search) struct Scan<'m, 'c> {
    pub(super) engine: &'m Engine,
    /// Stays at the end of the last match given, until the chunk is finished.
    pub(super) cursor: &'m mut Cursor,
    /// What has yet to be searched.
    pub(super) rest: &'c [u8],
    /// The state in which to enter `rest`. It may omit prefixes that are known to fail within the
    /// chunk, so it is exact only once `rest` is empty.
    pub(super) state: u32,
    /// The stream offset of the chunk's end.
    end: u64,
    /// One literal's matches are here as starts, which wrap below zero if they lie before the text.
    /// A set's are pairs of an end and the state there.
    pub(super) batch: Batch,
    /// The stream offset that turns the batch's entries into the ends of matches.
    pub(super) origin: u64,
    /// The part of the batch that holds one literal's matches and has not been given.
    ready: Range<usize>,
    /// How much of a set's batch has been given.
    pub(super) given: u32,
    /// The length of the match that is being given, and its literal.
    pub(super) found: (u32, u32),
}

/// What a kernel has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// Searched further. There may be matches in the batch.
    Searched,
    /// Moved the cursor to the end of one of a set's matches.
    Found,
    /// Moved the cursor to the end of the chunk.
    Finished,
}

/// Where a kernel stopped: every match that is not in its batch is found by going on from here.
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

impl<'m, 'c> Scan<'m, 'c> {
    #[inline]
    pub(in crate::search) fn new(
        engine: &'m Engine,
        cursor: &'m mut Cursor,
        chunk: &'c [u8],
    ) -> Self {
        Self {
            engine,
            rest: chunk,
            state: cursor.state,
            end: cursor.position.wrapping_add(chunk.len() as u64),
            cursor,
            batch: Batch::new(),
            origin: 0,
            ready: 0..0,
            given: 0,
            found: (0, 0),
        }
    }

    /// Out of line, it would return each match through memory, which doubles the cost of one.
    #[inline(always)]
    pub(in crate::search) fn next_match(&mut self) -> Option<Match> {
        while self.ready.is_empty() {
            // For a byte or none, even the call costs more than the textbook's step.
            if self.rest.len() <= 1
                && let Machine::One(one) = self.engine.machine()
                && let Some(index) = one.step_short_of_match(self.state as usize, self.rest.first())
            {
                self.finish(index as u32);
                return None;
            }
            let step = self.engine.kernel.run(self);
            // In this order, the caller's loop keeps `ready` in registers.
            if step == Step::Finished {
                return None;
            }
            if !self.ready.is_empty() {
                break;
            }
            if step == Step::Found {
                return Some(Match::new(self.cursor.position, self.found.0, self.found.1));
            }
        }
        let nth = self.ready.start;
        // SAFETY: `ready` is a part of the batch, which no kernel touches until it is empty.
        let start = *unsafe { self.batch.as_slice().get_unchecked(nth) } as i32;
        let end = self.origin.wrapping_add_signed(start.into());
        self.cursor.position = end;
        self.ready.start = nth + 1;
        Some(Match::new(end, self.found.0, 0))
    }

    /// The text for a kernel's next step.
    #[inline(always)]
    pub(super) fn text(&self) -> &'c [u8] {
        &self.rest[..self.rest.len().min(MAX_TEXT)]
    }

    /// The stream offset of that text.
    #[inline(always)]
    fn position(&self) -> u64 {
        self.end.wrapping_sub(self.rest.len() as u64)
    }

    /// How many matches the next step may find after its first. A caller that takes one from each
    /// `feed` should not pay for more.
    #[inline(always)]
    pub(super) fn ahead(&self) -> usize {
        if self.cursor.pace.is_at_match() && self.batch.is_empty() {
            0
        } else {
            MAX_AHEAD
        }
    }

    /// The first `len` bytes of that text, in the stream.
    #[inline(always)]
    pub(super) fn stretch(&self, len: usize) -> Stretch {
        let start = self.position();
        Stretch {
            start,
            end: start.wrapping_add(len as u64),
        }
    }

    /// The machine, for a routine that searches for one literal.
    #[inline(always)]
    pub(super) fn literal(&self) -> &'m LiteralSearcher {
        match self.engine.machine() {
            Machine::One(one) => one,
            Machine::Set(_) => unreachable!("an engine pairs each machine with its own routine"),
        }
    }

    /// Ends a kernel's step, which has left its matches in the batch.
    #[inline(always)]
    pub(super) fn advance(&mut self, progress: Progress) -> Step {
        if !self.batch.is_empty() {
            self.origin = self.position();
            self.cursor.pace = Pace::AT_MATCH;
        } else if progress.at == self.rest.len() {
            return self.finish(progress.state);
        }
        self.rest = &self.rest[progress.at..];
        self.state = progress.state;
        Step::Searched
    }

    /// [`advance`](Self::advance) for a literal of `len` bytes, whose index after a match is
    /// `restart`.
    #[inline(always)]
    pub(super) fn advance_literal(
        &mut self,
        progress: Progress,
        len: usize,
        restart: usize,
    ) -> Step {
        if self.batch.is_empty() {
            return self.advance(progress);
        }
        self.ready = 0..self.batch.len();
        self.found.0 = len as u32;
        // The first match is given before the caller can look.
        self.cursor.state = restart as u32;
        let step = self.advance(progress);
        self.origin = self.origin.wrapping_add(len as u64);
        step
    }

    /// Passes over `at` starts, none of which is a candidate, and leaves the rest to a fuller step.
    #[inline(always)]
    pub(super) fn skim_to(&mut self, at: usize) -> Step {
        self.rest = self.rest.get(at..).unwrap_or_default();
        self.state = 0;
        self.cursor.pace = Pace::BUSY;
        Step::Searched
    }

    /// Passes over the rest, in which nothing matches, and arrives in `state`.
    #[inline(always)]
    pub(super) fn finish(&mut self, state: u32) -> Step {
        let cursor = &mut *self.cursor;
        (cursor.position, cursor.state) = (self.end, state);
        cursor.pace.finish_chunk();
        self.rest = &self.rest[..0];
        self.state = state;
        Step::Finished
    }
}
