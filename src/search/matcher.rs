//! The small, mutable half of a search.

use alloc::vec::Vec;
use core::fmt;

use super::cursor::{Cursor, Mode};
use super::found::Match;
use super::matches::Matches;
use super::pattern::Pattern;
use super::searcher::Searcher;
use super::snapshot::{Snapshot, SnapshotError};

/// Searches one stream, a chunk at a time, and keeps none of it.
///
/// The matches are the same however the stream is cut. A matcher takes 32 bytes whatever the
/// pattern, and its total time is linear in the input.
///
/// ```
/// use kmp_stream::{Matcher, Pattern};
///
/// let mut matcher = Matcher::new(&Pattern::new("\r\n\r\n")?);
/// assert_eq!(matcher.feed(b"Host: a\r\n\r").count(), 0);
/// assert_eq!(matcher.pending(), 3);
/// let starts: Vec<_> = matcher.feed(b"\nbody").map(|found| found.start()).collect();
/// assert_eq!(starts, [7]);
/// # Ok::<(), kmp_stream::PatternError>(())
/// ```
#[derive(Clone)]
pub struct Matcher {
    pattern: Pattern,
    cursor: Cursor,
}

const _: () = assert!(size_of::<Matcher>() <= 32);

impl Matcher {
    /// Finds every occurrence, overlaps included: `aa` occurs twice in `aaa`.
    pub fn new(pattern: &Pattern) -> Self {
        Self::with_mode(pattern.clone(), Mode::Overlapping)
    }

    /// Starts afresh after each match, as `grep -o` does: `aa` occurs once in `aaa`.
    pub fn non_overlapping(pattern: &Pattern) -> Self {
        Self::with_mode(pattern.clone(), Mode::NonOverlapping)
    }

    /// Finds, for each byte, the longest literal that ends there, and of equals the first listed.
    /// The cost does not depend on how many others end there too.
    pub(crate) fn longest_at_each_end(pattern: &Pattern) -> Self {
        Self::with_mode(pattern.clone(), Mode::LongestAtEachEnd)
    }

    fn with_mode(pattern: Pattern, mode: Mode) -> Self {
        Self {
            pattern,
            cursor: Cursor::new(mode, 0),
        }
    }

    /// Starts afresh, and counts the next byte as `offset`: for a stream entered midway.
    ///
    /// Offsets wrap around after `u64::MAX`. A snapshot taken inside a prefix that straddles the
    /// wrap does not resume.
    #[must_use]
    pub fn starting_at(mut self, offset: u64) -> Self {
        self.cursor = Cursor::new(self.cursor.mode, offset);
        self
    }

    /// Searches the stream's next chunk, and gives each match whose last byte is in it.
    ///
    /// The iterator is lazy and never allocates. Dropped early, it leaves the matcher at the end of
    /// the last match it gave; feeding the rest of the chunk from [`position`](Self::position) then
    /// loses and repeats nothing. Feed that rest even if it is empty, because several literals of a
    /// set can end on one byte.
    #[inline(always)]
    pub fn feed<'m, 'c>(&'m mut self, chunk: &'c [u8]) -> Matches<'m, 'c> {
        Matches::new(self.pattern.searcher(), &mut self.cursor, chunk)
    }

    /// The same as `out.extend(self.feed(chunk).take(room))`, but cheaper for each match.
    pub(crate) fn feed_into(&mut self, chunk: &[u8], out: &mut Vec<Match>, room: usize) {
        self.feed(chunk).move_to(out, room);
    }

    /// The offset of the next byte it expects.
    #[inline]
    pub fn position(&self) -> u64 {
        self.cursor.position
    }

    /// How many of the last bytes fed may still grow into a match: the KMP index.
    ///
    /// This is exactly the longest end of the input (since the last match, if non-overlapping) that
    /// is a proper prefix of a literal. A proxy can forward everything before it at once.
    #[inline]
    pub fn pending(&self) -> usize {
        match self.pattern.searcher() {
            Searcher::Literal(_) => self.cursor.state as usize,
            Searcher::Set(set) => set.automaton().pending(self.cursor.state),
        }
    }

    /// A literal that begins with the [`pending`](Self::pending) bytes, if there are any, and is
    /// longer than they are.
    pub(crate) fn pending_literal(&self) -> usize {
        match self.pattern.searcher() {
            Searcher::Literal(_) => 0,
            Searcher::Set(set) => {
                let growing = set.automaton().growing(self.cursor.state);
                set.automaton().literal_through(growing) as usize
            }
        }
    }

    /// Goes on as if the stream began at `offset`, which is at most the position. Over a whole
    /// stream, these calls cost linear time. For sets only: one literal is left as it is.
    pub(crate) fn forget_before(&mut self, offset: u64) {
        if let Searcher::Set(set) = self.pattern.searcher() {
            let len = self.cursor.position - offset;
            self.cursor.state = set.automaton().shortened(self.cursor.state, len);
        }
    }

    /// Goes back to offset 0 with nothing pending, for a new stream.
    pub fn reset(&mut self) {
        self.cursor = Cursor::new(self.cursor.mode, 0);
    }

    /// Captures the search, to be [resumed](Self::resume) later or elsewhere.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::capture(&self.pattern, &self.cursor)
    }

    /// Continues a search from a snapshot. Feed it the stream from [`position`](Self::position).
    ///
    /// # Errors
    ///
    /// If the snapshot was taken with other literals, the same in another order, or another case
    /// setting, or describes a state that the pattern does not have.
    pub fn resume(pattern: &Pattern, snapshot: &Snapshot) -> Result<Self, SnapshotError> {
        Ok(Self {
            cursor: snapshot.restore(pattern)?,
            pattern: pattern.clone(),
        })
    }

    pub(crate) fn pattern(&self) -> &Pattern {
        &self.pattern
    }
}

impl From<Pattern> for Matcher {
    fn from(pattern: Pattern) -> Self {
        Self::with_mode(pattern, Mode::Overlapping)
    }
}

impl From<&Pattern> for Matcher {
    fn from(pattern: &Pattern) -> Self {
        Self::new(pattern)
    }
}

impl fmt::Debug for Matcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matcher")
            .field("pattern", &self.pattern)
            .field("mode", &self.cursor.mode)
            .field("position", &self.cursor.position)
            .field("pending", &self.pending())
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use alloc::{vec, vec::Vec};

    use super::{Matcher, Pattern};
    use crate::search::set::samples;

    fn level_after(matcher: &mut Matcher, text: &[u8], chunk: usize) -> usize {
        for chunk in text.chunks(chunk) {
            matcher.feed(chunk).for_each(drop);
        }
        matcher.cursor.learned.level()
    }

    #[test]
    fn probes_are_learned_on_dna_and_expire_after_it() {
        let mut rng = fastrand::Rng::with_seed(1);
        let dna = Vec::from_iter((0..256 << 10).map(|_| b"ACGT"[rng.usize(..4)]));
        let quiet = vec![b'x'; 3 << 20];
        let pattern = Pattern::new("ACGTTGCAAGCTTACG").unwrap();
        for chunk in [64, 1460, 4096] {
            let mut matcher = Matcher::new(&pattern);
            assert!(level_after(&mut matcher, &dna, chunk) >= 4, "{chunk}");
            assert_eq!(level_after(&mut matcher, &quiet, chunk), 0, "{chunk}");
        }
    }

    #[test]
    fn dense_matches_start_a_detour_that_ends_after_them() {
        // The first two are sets of bytes, which need none.
        for set in &samples::sets()[2..] {
            let mut matcher = Matcher::new(&Pattern::any_of(set).unwrap());
            let mut has_detour_after = |chunk: &[u8]| {
                matcher.feed(chunk).for_each(drop);
                matcher.cursor.activity.detour(matcher.position()) > 0
            };
            let dense = set.concat().repeat(1 + 20_000 / set.concat().len());
            if set.iter().all(|literal| literal.len() < 20) {
                assert!(dense.chunks(1460).any(&mut has_detour_after), "{set:?}");
            }
            assert!(!has_detour_after(&vec![b' '; 1 << 20]));
        }
    }

    #[test]
    fn feed_into_is_feed_and_take() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let singles = ["a", "aa", "abc"].map(|literal| vec![Vec::from(literal)]);
        let distinct_bytes = vec![Vec::from("\n"), Vec::from("\r")];
        for set in samples::sets()
            .into_iter()
            .chain(singles)
            .chain([distinct_bytes])
        {
            let builder = Pattern::builder().ascii_case_insensitive(set.len() % 2 == 1);
            let pattern = builder.build_any_of(&set).unwrap();
            let text = Vec::from_iter((0..700).flat_map(|nth| {
                let gap = if nth < 500 { 0 } else { rng.usize(..100) };
                [set[rng.usize(..set.len())].clone(), vec![b'.'; gap]].concat()
            }));
            for new in [
                Matcher::new,
                Matcher::non_overlapping,
                Matcher::longest_at_each_end,
            ] {
                let (mut bulk, mut single) = (new(&pattern), new(&pattern));
                while bulk.position() < text.len() as u64 {
                    let rest = &text[bulk.position() as usize..];
                    let (chunk, room) =
                        (&rest[..rng.usize(..2000).min(rest.len())], rng.usize(..200));
                    let mut found = Vec::new();
                    bulk.feed_into(chunk, &mut found, room);
                    assert_eq!(found, Vec::from_iter(single.feed(chunk).take(room)));
                    assert_eq!(bulk.snapshot(), single.snapshot());
                }
            }
        }
    }

    #[test]
    fn rare_false_candidates_teach_nothing() {
        // The probes are the two capitals.
        let mut matcher = Matcher::new(&Pattern::new("QueenZ").unwrap());
        let text = [&b"Q....Z"[..], &[b'.'; 4090]].concat().repeat(100);
        assert_eq!(level_after(&mut matcher, &text, 1460), 0);
        assert_eq!(level_after(&mut matcher, &b"Q....Z".repeat(1000), 1460), 1);
    }
}
