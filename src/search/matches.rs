//! The iterator over one chunk's matches: the loop that every adapter drives.

use alloc::vec::Vec;
use core::fmt;
use core::iter::FusedIterator;

use super::chunk::{Chunk, Step};
use super::cursor::Cursor;
use super::found::Match;
use super::hint::seldom;
use super::searcher::Searcher;
use super::set::scan::Scan;

/// The matches that end in one chunk, in order. Made by [`Matcher::feed`](crate::Matcher::feed).
///
/// ```
/// use kmp_stream::{Matcher, Pattern};
///
/// let mut matcher = Matcher::new(&Pattern::new(", ")?);
/// let chunk = b"a, b, c";
/// assert_eq!(matcher.feed(chunk).next().map(|found| found.start()), Some(1));
///
/// // The iterator was dropped early, so the rest is still to be fed.
/// let rest = &chunk[matcher.position() as usize..];
/// assert_eq!(matcher.feed(rest).next().map(|found| found.start()), Some(4));
/// # Ok::<(), kmp_stream::PatternError>(())
/// ```
#[must_use = "the chunk is searched only as far as this iterator is driven"]
pub struct Matches<'m, 'c> {
    searcher: &'m Searcher,
    chunk: Chunk<'m, 'c>,
    /// What more a set's search keeps, once it has begun. An enum of the two kinds of search would
    /// cost a small chunk more to set up than to search.
    set_scan: Option<Scan>,
}

impl<'m, 'c> Matches<'m, 'c> {
    #[inline(always)]
    pub(super) fn new(searcher: &'m Searcher, cursor: &'m mut Cursor, chunk: &'c [u8]) -> Self {
        Self {
            searcher,
            chunk: Chunk::new(cursor, chunk),
            set_scan: None,
        }
    }
}

impl Matches<'_, '_> {
    /// The same as `out.extend(self.take(room))`, but it moves whole batches. Call it only before the
    /// first `next`.
    #[inline(always)]
    pub(super) fn move_to(mut self, out: &mut Vec<Match>, room: usize) {
        let full = out.len().saturating_add(room);
        if let Searcher::Set(set) = self.searcher
            && set.move_bytes(&mut self.chunk, out, full)
        {
            return;
        }
        while out.len() < full
            && let Some(found) = self.next()
        {
            out.push(found);
            // The last goes through `next`, which moves the cursor.
            let most = (full - out.len()).saturating_sub(1);
            match (self.searcher, &mut self.set_scan) {
                (Searcher::Set(set), Some(scan)) => set.move_ready(&self.chunk, scan, most, out),
                _ => out.extend(self.chunk.skip_ready(most)),
            }
        }
    }
}

impl Iterator for Matches<'_, '_> {
    type Item = Match;

    /// Out of line, it would return each match through memory, which doubles the cost of one.
    #[inline(always)]
    fn next(&mut self) -> Option<Match> {
        if self.chunk.is_spent() {
            // This keeps the caller's loop over a batch in one piece, with its count in a register.
            seldom();
            match self.searcher {
                Searcher::Literal(one) => {
                    if one.refill(&mut self.chunk) == Step::Finished {
                        return None;
                    }
                }
                Searcher::Set(set) => {
                    seldom();
                    return set.next_match(&mut self.chunk, &mut self.set_scan);
                }
            }
        }
        self.chunk.take_ready()
    }
}

impl FusedIterator for Matches<'_, '_> {}

impl fmt::Debug for Matches<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matches").finish_non_exhaustive()
    }
}
