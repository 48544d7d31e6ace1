//! The search of one chunk: runs a kernel for batches of matches, and gives them one at a time.

use std::ops::Range;

use super::batch::{Batch, WINDOW};
use super::tuning::Misses;
use super::{Engine, Machine};
use crate::search::Match;
use crate::search::cursor::Cursor;

/// The most text that a kernel takes at once. Offsets into it fit `i32`, and tuning is reviewed
/// between the pieces of a larger chunk.
const MAX_TEXT: usize = 1 << 20;

pub(in crate::search) struct Scan<'m, 'c> {
    pub(super) engine: &'m Engine,
    /// Stays at the end of the last match given, until the chunk is finished.
    pub(super) cursor: &'m mut Cursor,
    /// What has yet to be searched.
    rest: &'c [u8],
    /// The state in which to enter `rest`. It may omit prefixes that are known to fail within the
    /// chunk, so it is exact only once `rest` is empty.
    pub(super) state: u32,
    /// The stream offset of the chunk's end.
    end: u64,
    /// One literal's matches are here as starts, which wrap below zero if they lie before the text.
    /// A set's are pairs of an end and the state there.
    pub(super) batch: Batch,
    /// The stream offset that the batch counts from.
    pub(super) origin: u64,
    /// The part of the batch that holds one literal's matches and has not been given.
    ready: Range<u32>,
    /// How much of a set's batch has been given.
    pub(super) given: u32,
    /// The length of the match that is being given, and its literal.
    pub(super) found: (u32, u32),
}

/// What a kernel has done.
#[derive(Clone, Copy, Debug)]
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

    #[inline]
    pub(in crate::search) fn next_match(&mut self) -> Option<Match> {
        loop {
            let nth = self.ready.start;
            if nth < self.ready.end {
                let start = self.batch.as_slice()[nth as usize] as i32;
                let end = self.origin.wrapping_add_signed(start.into());
                self.cursor.position = end;
                self.ready.start = nth + 1;
                return Some(Match::new(end, self.found.0, 0));
            }
            // For one byte, even the call costs more than the textbook's step.
            if let ([byte], Machine::One(one)) = (self.rest, self.engine.machine())
                && let Some(index) = one.step_short_of_match(self.state as usize, *byte)
            {
                self.finish(index as u32);
                return None;
            }
            match self.engine.kernel.run(self) {
                Step::Searched => {}
                Step::Found => {
                    return Some(Match::new(self.cursor.position, self.found.0, self.found.1));
                }
                Step::Finished => return None,
            }
        }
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

    /// How many candidates the next step should gather before it looks at any.
    #[inline(always)]
    pub(super) fn wanted(&self) -> usize {
        if self.cursor.left_early && self.batch.is_empty() {
            1
        } else {
            WINDOW
        }
    }

    /// Lets the tuning learn from the false candidates among the text's first `sifted` starts.
    #[inline(always)]
    pub(super) fn review(&mut self, sifted: usize, misses: Misses, fixed: [usize; 2], span: usize) {
        let start = self.position();
        self.cursor.tuning.review(
            start,
            start.wrapping_add(sifted as u64),
            misses,
            fixed,
            span,
        );
    }

    /// Ends a kernel's step, which has left its matches in the batch.
    #[inline(always)]
    pub(super) fn advance(&mut self, progress: Progress) -> Step {
        if !self.batch.is_empty() {
            self.origin = self.position();
            self.cursor.left_early = true;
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
        let step = self.advance(progress);
        if !self.batch.is_empty() {
            self.origin = self.origin.wrapping_add(len as u64);
            self.ready = 0..self.batch.len() as u32;
            self.found.0 = len as u32;
            // The first match is given before the caller can look.
            self.cursor.state = restart as u32;
        }
        step
    }

    /// Passes over the rest, in which nothing matches, and arrives in `state`.
    #[inline(always)]
    pub(super) fn finish(&mut self, state: u32) -> Step {
        self.rest = &self.rest[..0];
        self.state = state;
        self.cursor.position = self.end;
        self.cursor.state = state;
        self.cursor.left_early = false;
        Step::Finished
    }
}
