//! The slow and obvious search that every back end must agree with. The fuzzer shares it.

use kmp_stream::{Backend, Match, Matcher, Pattern, Snapshot};

/// A match as `(start, end, literal)`.
pub type Found = (u64, u64, usize);

pub fn triple(found: Match) -> Found {
    (found.start(), found.end(), found.literal())
}

/// A search to check.
#[derive(Clone, Debug)]
pub struct Case {
    pub literals: Vec<Vec<u8>>,
    pub ignore_case: bool,
    pub overlapping: bool,
    pub text: Vec<u8>,
}

/// How to feed one chunk.
#[derive(Clone, Copy, Debug)]
pub struct Feed {
    pub len: usize,
    /// Drop the iterator after so many matches.
    pub take: usize,
    /// Then go through a stored snapshot, to the next of the patterns.
    pub resume: bool,
}

impl Case {
    /// The case's pattern on every back end, and in real time.
    pub fn patterns(&self) -> Vec<Pattern> {
        let builder = Pattern::builder().ascii_case_insensitive(self.ignore_case);
        Backend::available()
            .map(|backend| builder.backend(backend))
            .chain([builder.real_time(true)])
            .map(|builder| builder.build_any_of(&self.literals).unwrap())
            .collect()
    }

    pub fn matcher(&self, pattern: &Pattern) -> Matcher {
        if self.overlapping {
            Matcher::new(pattern)
        } else {
            Matcher::non_overlapping(pattern)
        }
    }

    fn ends_with(&self, text: &[u8], suffix: &[u8]) -> bool {
        text.len().checked_sub(suffix.len()).is_some_and(|start| {
            if self.ignore_case {
                text[start..].eq_ignore_ascii_case(suffix)
            } else {
                text[start..] == *suffix
            }
        })
    }

    pub fn matches(&self) -> Vec<Found> {
        let mut longest_first: Vec<_> = self.literals.iter().enumerate().collect();
        longest_first.sort_by_key(|(_, literal)| std::cmp::Reverse(literal.len()));
        let (mut matches, mut floor) = (Vec::new(), 0);
        for end in 1..=self.text.len() {
            for &(index, literal) in &longest_first {
                if self.ends_with(&self.text[floor..end], literal) {
                    matches.push(((end - literal.len()) as u64, end as u64, index));
                    floor = if self.overlapping { 0 } else { end };
                }
            }
        }
        matches
    }

    /// What `pending()` must be at `position`, after the matches in `so_far`.
    fn pending(&self, position: usize, so_far: &[Found]) -> usize {
        let last = so_far.last().filter(|_| !self.overlapping);
        let text = &self.text[last.map_or(0, |found| found.1 as usize)..position];
        let longest = |literal: &Vec<u8>| {
            (0..literal.len()).rfind(|&len| self.ends_with(text, &literal[..len]))
        };
        self.literals.iter().filter_map(longest).max().unwrap()
    }

    /// Runs each of the patterns over the text, cycling through `feeds`, of which one must not be
    /// empty. Checks the matches, position and `pending()` after every chunk.
    pub fn check(&self, feeds: &[Feed]) {
        let (patterns, expected) = (self.patterns(), self.matches());
        let mut pending_at = std::collections::HashMap::new();
        for first in 0..patterns.len() {
            let (mut current, mut matcher) = (first, self.matcher(&patterns[first]));
            let mut given = 0;
            for feed in feeds.iter().cycle() {
                let start = matcher.position() as usize;
                let end = (start + feed.len).min(self.text.len());
                let chunk = &self.text[start..end];
                let found: Vec<_> = matcher.feed(chunk).take(feed.take).map(triple).collect();

                let due = expected[given..]
                    .iter()
                    .take_while(|due| due.1 <= end as u64);
                let due: Vec<_> = due.take(feed.take).copied().collect();
                assert_eq!(found, due, "pattern {current}, {start}..{end} of {self:?}");
                given += found.len();

                let drained = found.len() < feed.take;
                let position = match found.last() {
                    _ if drained => end,
                    Some(last) => last.1 as usize,
                    None => start,
                };
                let pending = *pending_at
                    .entry(position)
                    .or_insert_with(|| self.pending(position, &expected[..given]));
                if feed.resume {
                    current = (current + 1) % patterns.len();
                    let snapshot = Snapshot::from_bytes(&matcher.snapshot().to_bytes()).unwrap();
                    matcher = Matcher::resume(&patterns[current], &snapshot).unwrap();
                }
                assert_eq!(
                    (matcher.position(), matcher.pending()),
                    (position as u64, pending),
                    "pattern {current}, {start}..{end} of {self:?}"
                );
                if position == self.text.len() && given == expected.len() {
                    break;
                }
            }
            assert_eq!(
                matcher.feed(&[]).next(),
                None,
                "a match too many in {self:?}"
            );
        }
    }
}
