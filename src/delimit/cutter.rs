//! The search behind every delimiter adapter.

use crate::plumbing::budget::MAX_SLICE;
use crate::rewrite::{MatchKind, Selector};
use crate::search::{Match, Matcher, Pattern};

/// About a line of text.
const FIRST_SLICE: usize = 128;

/// Knows where the delimiters are in bytes that its owner holds.
///
/// ```text
/// front            clear_len()                     searched()
///   | data ............ | delimiter or live prefix ... | not yet searched
/// ```
///
/// The owner keeps every byte from `front` on, so all that is known here can be found again by
/// [`restart`](Self::restart). Lengths count from `front`.
#[derive(Clone)]
pub(super) struct Cutter {
    selector: Selector,
    /// The stream offset of the owner's first byte.
    front: u64,
    /// How much the next search takes. It starts small, so that an owner who changes pattern or
    /// restarts after each delimiter wastes no more work than it uses.
    slice: usize,
}

impl Cutter {
    pub(super) fn new(pattern: &Pattern, front: u64) -> Self {
        Self::by_kind(pattern, MatchKind::Earliest, front)
    }

    /// Searches afresh from the front, by `kind`.
    pub(super) fn set_kind(&mut self, kind: MatchKind) {
        *self = Self::by_kind(self.pattern(), kind, self.front);
    }

    pub(super) fn by_kind(pattern: &Pattern, kind: MatchKind, front: u64) -> Self {
        let mut selector = Selector::new(pattern, kind);
        selector.restart_at(front);
        Self {
            selector,
            front,
            slice: FIRST_SLICE,
        }
    }

    pub(super) fn pattern(&self) -> &Pattern {
        self.selector.pattern()
    }

    /// A matcher that expects the owner's first byte.
    pub(super) fn matcher_at_front(&self) -> Matcher {
        Matcher::non_overlapping(self.pattern()).starting_at(self.front)
    }

    /// The stream offset of the owner's first byte.
    pub(super) fn front(&self) -> u64 {
        self.front
    }

    #[inline]
    pub(super) fn searched(&self) -> usize {
        self.length_to(self.selector.position())
    }

    /// The first delimiter, if one is found.
    #[inline]
    pub(super) fn delimiter(&self) -> Option<Match> {
        self.selector.first_decided()
    }

    /// How many bytes are certain to be data that precedes the first delimiter.
    #[inline]
    pub(super) fn clear_len(&self) -> usize {
        self.length_to(self.clear_end())
    }

    #[inline]
    pub(super) fn length_to(&self, offset: u64) -> usize {
        (offset - self.front) as usize
    }

    /// Searches a bounded part of the bytes from [`searched`](Self::searched) on, and says how many.
    /// Call it only when there is no [`delimiter`](Self::delimiter).
    pub(super) fn search(&mut self, unsearched: &[u8]) -> usize {
        let before = self.searched();
        let slice = &unsearched[..unsearched.len().min(self.slice)];
        self.selector.search(slice);
        self.slice = (self.slice * 2).min(MAX_SLICE);
        self.searched() - before
    }

    /// The first delimiter in `held`, which is all the owner's bytes.
    #[inline]
    pub(super) fn find_in(&mut self, held: &[u8]) -> Option<Match> {
        while self.delimiter().is_none() && self.searched() < held.len() {
            self.search(&held[self.searched()..]);
        }
        self.delimiter()
    }

    /// Gives up waiting for a longer delimiter, since the input has ended. Call it only when all
    /// is searched. No delimiter spans this point.
    pub(super) fn end_input(&mut self) {
        self.selector.end_input();
    }

    /// Moves the front past `found`, which must be the first delimiter.
    #[inline]
    pub(super) fn pass(&mut self, found: Match) {
        self.selector.skip(1);
        self.front = found.end();
    }

    #[inline]
    pub(super) fn advance(&mut self, length: usize) {
        self.advance_to(self.front + length as u64);
    }

    /// Moves the front forward, even into a delimiter or past what was searched.
    #[inline]
    pub(super) fn advance_to(&mut self, front: u64) {
        self.front = front;
        while self
            .delimiter()
            .is_some_and(|found| found.end() <= self.front)
        {
            self.selector.skip(1);
        }
        if self.clear_end() < self.front {
            self.restart();
        }
    }

    /// Forgets what was searched.
    #[cold]
    pub(super) fn restart(&mut self) {
        self.selector.restart_at(self.front);
        self.slice = FIRST_SLICE;
    }

    #[inline]
    fn clear_end(&self) -> u64 {
        match self.delimiter() {
            Some(found) => found.start(),
            None => self.selector.undecided_from(),
        }
    }
}
