//! Matches found ahead of the caller, since draining one `feed` is much cheaper than many.

use crate::search::{Match, Matcher};

/// 2 KiB of matches, which an idle connection can afford.
const CAPACITY: usize = 128;

#[derive(Clone, Debug, Default)]
pub(crate) struct Batch {
    matches: Vec<Match>,
    given: usize,
}

impl Batch {
    /// Starts a new batch with the first matches in `input`. `matcher` stops after the last of
    /// them if the batch is then full, and at the end of `input` otherwise.
    pub(crate) fn refill(&mut self, matcher: &mut Matcher, input: &[u8]) {
        self.clear();
        matcher.feed_into(input, &mut self.matches, CAPACITY);
        self.matches.shrink_to(CAPACITY);
    }

    #[cfg(feature = "tokio")]
    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.matches.len() == CAPACITY
    }

    /// How many matches of this batch were popped.
    #[cfg(feature = "tokio")]
    #[inline]
    pub(crate) fn given(&self) -> usize {
        self.given
    }

    #[inline]
    pub(crate) fn peek(&self) -> Option<Match> {
        self.matches.get(self.given).copied()
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Match> {
        let found = self.peek()?;
        self.skip();
        Some(found)
    }

    /// Drops the match that [`peek`](Self::peek) showed.
    #[inline]
    pub(crate) fn skip(&mut self) {
        self.given += 1;
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.matches.clear();
        self.given = 0;
    }
}
