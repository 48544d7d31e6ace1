//! The iterator over one chunk's matches: the loop that every adapter drives.

use std::fmt;
use std::iter::FusedIterator;

use super::Match;
use super::cursor::Cursor;
use super::skip::{Engine, Scan};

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
    scan: Scan<'m, 'c>,
}

impl<'m, 'c> Matches<'m, 'c> {
    #[inline]
    pub(super) fn new(engine: &'m Engine, cursor: &'m mut Cursor, chunk: &'c [u8]) -> Self {
        Self {
            scan: Scan::new(engine, cursor, chunk),
        }
    }
}

impl Iterator for Matches<'_, '_> {
    type Item = Match;

    #[inline(always)]
    fn next(&mut self) -> Option<Match> {
        self.scan.next_match()
    }
}

impl FusedIterator for Matches<'_, '_> {}

impl fmt::Debug for Matches<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matches").finish_non_exhaustive()
    }
}
