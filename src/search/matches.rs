//! The iterator over one chunk's matches: the loop that every adapter drives.

use std::fmt;
use std::iter::FusedIterator;

use super::automaton::{NO_LITERAL, ROOT};
use super::pattern::Engine;
use super::skip::{Batch, MAX_TEXT, Search};
use super::{Match, Matcher, Mode};

/// The matches that end in one chunk, in order. Made by [`Matcher::feed`].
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
    /// Stays at the end of the last match given, until the chunk is finished.
    matcher: &'m mut Matcher,
    /// What the kernel has yet to search.
    rest: &'c [u8],
    /// The stream offset of the chunk's end.
    chunk_end: u64,
    /// The state in which to enter `rest`. It may omit prefixes that are known to fail inside the
    /// chunk, so it is exact only once `rest` is empty.
    state: u32,
    search: Search,
}

impl<'m, 'c> Matches<'m, 'c> {
    #[inline]
    pub(super) fn new(matcher: &'m mut Matcher, chunk: &'c [u8]) -> Self {
        Self {
            rest: chunk,
            chunk_end: matcher.position.wrapping_add(chunk.len() as u64),
            state: matcher.state,
            search: Search {
                origin: 0,
                // Many callers take one match and stop, so look further only on request.
                wanted: 1,
                batch: Batch::new(),
            },
            matcher,
        }
    }

    /// Gives the next literal of a set that ends at the matcher's position.
    #[inline]
    fn pay_owed(&mut self) -> Option<Match> {
        let matcher = &mut *self.matcher;
        let Engine::Set(set) = matcher.pattern.engine() else {
            return None;
        };
        if matcher.owed == NO_LITERAL {
            let (end, state) = self.search.batch.pop_pair()?;
            matcher.position = self.search.origin.wrapping_add(u64::from(end));
            matcher.state = state;
            matcher.owed = set.automaton().node(state).output;
        }
        let literal = matcher.owed;
        (matcher.state, matcher.owed) = match matcher.mode {
            Mode::Overlapping => (matcher.state, set.automaton().output_after(literal)),
            Mode::NonOverlapping => (ROOT, NO_LITERAL),
        };
        let len = matcher.pattern.literal(literal as usize).len();
        Some(Match::new(matcher.position, len as u32, literal))
    }
}

impl Iterator for Matches<'_, '_> {
    type Item = Match;

    #[inline]
    fn next(&mut self) -> Option<Match> {
        loop {
            if let Engine::One(one) = self.matcher.pattern.engine() {
                if let Some(end) = self.search.batch.pop() {
                    let end = self.search.origin.wrapping_add(u64::from(end));
                    self.matcher.position = end;
                    self.matcher.state = one.restart(self.matcher.mode) as u32;
                    return Some(Match::new(end, one.len() as u32, 0));
                }
            } else if let Some(found) = self.pay_owed() {
                return Some(found);
            }
            let matcher = &mut *self.matcher;
            if self.rest.is_empty() {
                matcher.position = self.chunk_end;
                matcher.state = self.state;
                return None;
            }
            let text = &self.rest[..self.rest.len().min(MAX_TEXT)];
            self.search.origin = self.chunk_end.wrapping_sub(self.rest.len() as u64);
            self.search.batch.clear();
            let (mode, tuning, search) = (matcher.mode, &mut matcher.tuning, &mut self.search);
            let progress = match matcher.pattern.engine() {
                Engine::One(one) => one.search(text, self.state, mode, tuning, search),
                Engine::Set(set) => set.search(text, self.state, mode, tuning, search),
            };
            self.rest = &self.rest[progress.at..];
            self.state = progress.state;
            self.search.wanted = 64;
        }
    }
}

impl FusedIterator for Matches<'_, '_> {}

impl fmt::Debug for Matches<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matches")
            .field("matcher", &self.matcher)
            .finish_non_exhaustive()
    }
}
