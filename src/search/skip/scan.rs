//! The search of one chunk: asks a kernel for batches of matches, and gives them one at a time.

use std::num::NonZeroU32;
use std::ops::Range;

use super::batch::{Batch, WINDOW};
use super::set::SetSearcher;
use super::tuning::Misses;
use super::{Engine, Machine, Tuning};
use crate::search::automaton::{NO_LITERAL, ROOT};
use crate::search::cursor::Cursor;
use crate::search::{Match, Mode};

/// The most text that a kernel takes at once. Offsets into it fit `i32`, and tuning is reviewed
/// between the pieces of a larger chunk.
const MAX_PIECE: usize = 1 << 20;

pub(in crate::search) struct Scan<'m, 'c> {
    engine: &'m Engine,
    /// Stays at the end of the last match given, until the chunk is finished.
    cursor: &'m mut Cursor,
    /// What has yet to be searched. It begins at the cursor while the batch is empty.
    rest: &'c [u8],
    /// Where it begins otherwise.
    rest_position: u64,
    rest_state: u32,
    /// The length of the one literal.
    match_len: NonZeroU32,
    /// The stream offset that the batch counts from.
    origin: u64,
    /// How much of the batch has been given, for one literal. Past its end, for a set.
    given: usize,
    /// How much of the batch has been given, for a set.
    given_of_set: usize,
    batch: Batch,
}

/// A kernel's task: to search `text` from `state`, until it has some matches.
pub(super) struct Piece<'a> {
    pub(super) text: &'a [u8],
    pub(super) state: u32,
    pub(super) mode: Mode,
    /// How many candidates to gather before looking at any.
    pub(super) wanted: usize,
    /// Starts empty. One literal pushes the start of each match, which wraps below zero if it lies
    /// before the text. A set pushes each end, and then the state there.
    pub(super) batch: &'a mut Batch,
    pub(super) tuning: &'a mut Tuning,
    position: u64,
}

impl Piece<'_> {
    /// Lets the tuning learn from the false candidates among the `sifted` starts.
    #[inline(always)]
    pub(super) fn review(
        &mut self,
        sifted: Range<usize>,
        misses: Misses,
        fixed: [usize; 2],
        span: usize,
    ) {
        let start = self.position.wrapping_add(sifted.start as u64);
        let end = self.position.wrapping_add(sifted.end as u64);
        self.tuning.review(start, end, misses, fixed, span);
    }
}

/// Where a kernel stopped: every match that is not in its batch is found by going on from here.
#[derive(Clone, Copy, Debug)]
pub(super) struct Progress {
    pub(super) at: usize,
    /// Exact if `at` is the end of the text. Before that, it may omit prefixes that fail by the end.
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
            cursor,
            rest: chunk,
            rest_position: 0,
            rest_state: 0,
            match_len: NonZeroU32::MIN,
            origin: 0,
            given: 0,
            given_of_set: 0,
            batch: Batch::new(),
        }
    }

    #[inline]
    pub(in crate::search) fn next_match(&mut self) -> Option<Match> {
        self.next_of_one().or_else(|| self.engine.kernel.run(self))
    }

    #[inline(always)]
    pub(super) fn machine(&self) -> &'m Machine {
        self.engine.machine()
    }

    /// The chunk and the state in which to enter it, if the search of it has not begun.
    #[inline(always)]
    pub(super) fn untouched(&self) -> Option<(&'c [u8], u32)> {
        self.batch
            .is_empty()
            .then_some((self.rest, self.cursor.state))
    }

    /// Ends an untouched chunk in which nothing matches.
    #[inline(always)]
    pub(super) fn pass_over(&mut self, state: u32) {
        self.cursor.position = self.cursor.position.wrapping_add(self.rest.len() as u64);
        self.cursor.state = state;
        self.rest = &self.rest[..0];
    }

    /// Searches on until the batch holds matches, or else finishes the chunk and gives `None`.
    #[inline(always)]
    pub(super) fn refill(&mut self, search: impl Fn(Piece<'_>) -> Progress) -> Option<()> {
        let cursor = &mut *self.cursor;
        let (mut position, mut state, wanted) = if self.batch.is_empty() {
            (
                cursor.position,
                cursor.state,
                if cursor.left_early { 1 } else { WINDOW },
            )
        } else {
            (self.rest_position, self.rest_state, WINDOW)
        };
        self.batch.truncate(0);
        while !self.rest.is_empty() {
            let progress = search(Piece {
                text: &self.rest[..self.rest.len().min(MAX_PIECE)],
                state,
                mode: cursor.mode,
                wanted,
                batch: &mut self.batch,
                tuning: &mut cursor.tuning,
                position,
            });
            self.rest = &self.rest[progress.at..];
            self.origin = position;
            (position, state) = (position.wrapping_add(progress.at as u64), progress.state);
            if !self.batch.is_empty() {
                (self.rest_position, self.rest_state) = (position, state);
                cursor.left_early = true;
                return Some(());
            }
        }
        (cursor.position, cursor.state, cursor.left_early) = (position, state, false);
        None
    }

    /// Gives the first of a new batch of one literal's matches. Each leaves the index at `restart`.
    #[inline(always)]
    pub(super) fn first_of_one(&mut self, len: usize, restart: usize) -> Option<Match> {
        self.cursor.state = restart as u32;
        self.match_len = NonZeroU32::new(len as u32)?;
        self.origin = self.origin.wrapping_add(len as u64);
        self.given = 0;
        self.next_of_one()
    }

    #[inline(always)]
    fn next_of_one(&mut self) -> Option<Match> {
        let given = self.given;
        let start = *self.batch.as_slice().get(given)? as i32;
        let end = self.origin.wrapping_add_signed(start.into());
        self.cursor.position = end;
        self.given = given + 1;
        Some(Match::new(end, self.match_len, 0))
    }

    #[inline(always)]
    pub(super) fn mode(&self) -> Mode {
        self.cursor.mode
    }

    /// Gives the first of a new batch of a set's matches.
    #[inline(always)]
    pub(super) fn first_of_set(&mut self, set: &SetSearcher) -> Option<Match> {
        (self.given, self.given_of_set) = (usize::MAX, 0);
        self.next_of_set(set)
    }

    /// Gives the next literal that ends at the cursor, or else at the batch's next end.
    #[inline(always)]
    pub(super) fn next_of_set(&mut self, set: &SetSearcher) -> Option<Match> {
        let cursor = &mut *self.cursor;
        if cursor.owed == NO_LITERAL {
            let &[end, state] = self
                .batch
                .as_slice()
                .get(self.given_of_set..)?
                .first_chunk()?;
            self.given_of_set += 2;
            cursor.position = self.origin.wrapping_add(end.into());
            cursor.state = state;
            cursor.owed = set.automaton().node(state).output;
        }
        let literal = cursor.owed;
        match cursor.mode {
            Mode::Overlapping => cursor.owed = set.automaton().output_after(literal),
            Mode::NonOverlapping => (cursor.state, cursor.owed) = (ROOT, NO_LITERAL),
        }
        Some(Match::new(
            cursor.position,
            NonZeroU32::new(set.lens[literal as usize])?,
            literal,
        ))
    }
}
