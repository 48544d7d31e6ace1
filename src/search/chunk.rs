//! One chunk while it is searched: the part of the state that both searchers have.

use super::cursor::Cursor;
use super::found::Match;
use super::prefilter::activity::Activity;
use super::prefilter::batch::{Batch, WINDOW_ROOM};
use super::prefilter::learned::Stretch;

/// Up to this many bytes are searched one at a time: setting up vectors would take longer.
pub(crate) const TINY: usize = 8;

/// How many matches a step may find after its first, before it stops at the end of a window.
pub(crate) const MAX_AHEAD: usize = 127;

/// Where matches end in the stream.
pub(crate) type MatchEnds = Batch<u64, { MAX_AHEAD + WINDOW_ROOM }>;

/// What a step of the search has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// Searched further, and may have found matches.
    Searched,
    /// Moved the cursor to the end of the chunk.
    Finished,
}

/// Setting this up is most of what a tiny chunk costs, so the fields that start at zero lie together.
#[repr(C)]
pub(crate) struct Chunk<'m, 'c> {
    /// Whenever the caller can look, it stands at the last match yielded, or at the end of a finished
    /// chunk. While one literal takes a step, it stands at the start of `rest`, and its state may omit
    /// prefixes that are known to fail within the chunk.
    pub(crate) cursor: &'m mut Cursor,
    /// What has yet to be searched. A set's scan leaves it whole until it is finished.
    pub(crate) rest: &'c [u8],
    /// Where the cursor goes after the batch: the stream offset of `rest`, and the state there.
    onward_position: u64,
    onward_state: u32,
    match_len: u32,
    /// How many of the last batch have been yielded. It outlasts the batch, so 0 says that the
    /// caller has had no match from this chunk.
    yielded: usize,
    /// Matches that differ only in their offset, as those of one literal do. Yielding one takes so
    /// few instructions that even asking which searcher found it would show. It is empty when a step
    /// begins, and a step that leaves any in it must publish them.
    pub(crate) batch: MatchEnds,
}

impl<'m, 'c> Chunk<'m, 'c> {
    #[inline(always)]
    pub(super) fn new(cursor: &'m mut Cursor, chunk: &'c [u8]) -> Self {
        Self {
            cursor,
            rest: chunk,
            onward_position: 0,
            onward_state: 0,
            match_len: 0,
            yielded: 0,
            batch: MatchEnds::new(),
        }
    }

    /// The stream offset of a place in `rest`, while the cursor stands at its start.
    #[inline(always)]
    pub(crate) fn offset_of(&self, at: usize) -> u64 {
        self.cursor.position.wrapping_add(at as u64)
    }

    /// The first `len` bytes of `rest`, in the stream.
    #[inline(always)]
    pub(crate) fn stretch(&self, len: usize) -> Stretch {
        Stretch::new(self.cursor.position, len)
    }

    /// How many matches the next step may find after its first. A caller that takes one from each
    /// `feed` should not pay for more.
    #[inline(always)]
    pub(crate) fn ahead(&self) -> usize {
        if self.cursor.activity.is_at_match() && self.yielded == 0 {
            0
        } else {
            MAX_AHEAD
        }
    }

    /// Passes over `len` bytes that have no match left to yield, and arrives in `state`.
    #[inline(always)]
    pub(crate) fn skip(&mut self, len: usize, state: u32) {
        (self.cursor.position, self.cursor.state) = (self.offset_of(len), state);
        self.rest = &self.rest[len..];
    }

    /// Makes the batch ready to be yielded. Its matches are `len` bytes long, and each leave the
    /// machine in `restart`. After them, the search goes on `at` a place in `rest`, in `state`.
    #[inline(always)]
    pub(crate) fn publish(&mut self, len: usize, restart: u32, at: usize, state: u32) {
        (self.yielded, self.match_len) = (0, len as u32);
        (self.onward_position, self.onward_state) = (self.offset_of(at), state);
        self.rest = &self.rest[at..];
        // The first match is yielded before the caller can look.
        (self.cursor.state, self.cursor.activity) = (restart, Activity::AT_MATCH);
    }

    /// Drops a batch that is spent, and moves the cursor on to `rest`.
    #[inline(always)]
    pub(crate) fn leave_batch(&mut self) -> Step {
        self.batch.clear();
        (self.cursor.position, self.cursor.state) = (self.onward_position, self.onward_state);
        if self.rest.is_empty() {
            self.cursor.activity = Activity::BUSY;
            return Step::Finished;
        }
        Step::Searched
    }

    #[inline(always)]
    pub(super) fn is_spent(&self) -> bool {
        self.yielded >= self.batch.len()
    }

    /// Moves the cursor to the next match of the batch, if it has one left.
    #[inline(always)]
    pub(super) fn take_ready(&mut self) -> Option<Match> {
        let nth = self.yielded;
        let end = *self.batch.as_slice().get(nth)?;
        self.cursor.position = end;
        self.yielded = nth + 1;
        Some(Match::new(end, self.match_len, 0))
    }

    /// Gives up to `most` of the batch's matches, but not the last. The cursor stays behind until
    /// the next is taken.
    #[inline(always)]
    pub(super) fn skip_ready(&mut self, most: usize) -> impl Iterator<Item = Match> {
        let ready = self.batch.as_slice().get(self.yielded..);
        let ready = ready.unwrap_or_default();
        let ends = &ready[..ready.len().saturating_sub(1).min(most)];
        self.yielded += ends.len();
        let len = self.match_len;
        ends.iter().map(move |&end| Match::new(end, len, 0))
    }

    /// Passes over the rest, in which nothing matches, and arrives in `state`.
    #[inline(always)]
    pub(crate) fn finish(&mut self, state: u32) -> Step {
        self.cursor.activity.finish_chunk();
        self.finish_tiny(state)
    }

    /// The same for a chunk too small to say anything of the stream's [`Activity`].
    #[inline(always)]
    pub(crate) fn finish_tiny(&mut self, state: u32) -> Step {
        (self.cursor.position, self.cursor.state) = (self.offset_of(self.rest.len()), state);
        self.rest = &self.rest[..0];
        Step::Finished
    }
}
