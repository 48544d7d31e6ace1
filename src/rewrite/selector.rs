//! Decides which matches count, and which bytes must wait.

use alloc::vec::Vec;
use core::fmt;

use super::kind::MatchKind;
use super::suffix_matches::SuffixMatches;
use crate::search::{Match, Matcher, Pattern};

/// The matches of one search: 2 KiB, which an idle connection can afford.
const BATCH: usize = 128;

#[derive(Clone)]
enum Rule {
    Earliest,
    LeftmostLongest(SuffixMatches),
    /// Overlapping matches merge into a run. A run is decided once its start is, so a later run
    /// may overlap it and carry it on.
    Union,
}

/// Turns a matcher's matches into those that a rule selects. It keeps no input.
///
/// ```text
///                 undecided_from()                      position()
/// ... decided matches ... | a live prefix, with tentative matches | not yet searched
/// ```
///
/// A *live prefix* is an end of the input that may yet grow into a literal. A *tentative* match
/// would count if the input ended here, but lies inside a live prefix that could still beat it.
#[derive(Clone)]
pub(crate) struct Selector {
    matcher: Matcher,
    rule: Rule,
    /// In order of offset: `..given` are spent, `given..decided` decided, and the rest tentative.
    matches: Vec<Match>,
    given: usize,
    decided: usize,
    undecided_from: u64,
}

impl Selector {
    pub(crate) fn new(pattern: &Pattern, kind: MatchKind) -> Self {
        if kind == MatchKind::Earliest || pattern.literal_count() == 1 {
            Self::with_rule(Matcher::non_overlapping(pattern), Rule::Earliest)
        } else {
            let rule = Rule::LeftmostLongest(SuffixMatches::of(pattern));
            Self::with_rule(Matcher::longest_at_each_end(pattern), rule)
        }
    }

    /// Selects runs of overlapping matches. The literal of a run means nothing.
    pub(super) fn union(pattern: &Pattern) -> Self {
        Self::with_rule(Matcher::longest_at_each_end(pattern), Rule::Union)
    }

    fn with_rule(matcher: Matcher, rule: Rule) -> Self {
        Self {
            matcher,
            rule,
            matches: Vec::new(),
            given: 0,
            decided: 0,
            undecided_from: 0,
        }
    }

    pub(crate) fn pattern(&self) -> &Pattern {
        self.matcher.pattern()
    }

    /// The offset of the next byte to search.
    #[inline]
    pub(crate) fn position(&self) -> u64 {
        self.matcher.position()
    }

    /// No further input can put a byte before this offset into a match that is not decided.
    #[inline]
    pub(crate) fn undecided_from(&self) -> u64 {
        self.undecided_from
    }

    /// The decided matches that have not been skipped.
    #[inline]
    pub(crate) fn decided(&self) -> &[Match] {
        &self.matches[self.given..self.decided]
    }

    /// The first of those.
    #[cfg(feature = "tokio")]
    #[inline]
    pub(crate) fn first_decided(&self) -> Option<Match> {
        (self.given < self.decided).then(|| self.matches[self.given])
    }

    pub(super) fn tentative(&self) -> &[Match] {
        &self.matches[self.decided..]
    }

    /// Drops the first `count` decided matches.
    #[inline]
    pub(crate) fn skip(&mut self, count: usize) {
        self.given += count;
        // A long live prefix has made the list grow, and the stream may now go idle.
        if self.matches.capacity() > BATCH && self.given == self.decided {
            self.drop_spent();
        }
    }

    /// Searches `input`, which begins at the position, up to its end or to a batch of matches.
    /// Call it only when no decided match is left.
    #[inline]
    pub(crate) fn search(&mut self, input: &[u8]) {
        if self.decided > 0 {
            self.drop_spent();
        }
        let room = BATCH.saturating_sub(self.matches.len()).max(BATCH / 2);
        let old = self.matches.len();
        self.matcher.feed_into(input, &mut self.matches, room);
        if self.matches.is_empty() {
            self.undecided_from = self.live_from();
        } else {
            self.select(old);
        }
    }

    /// Where the live prefix starts.
    #[inline]
    fn live_from(&self) -> u64 {
        self.matcher.position() - self.matcher.pending() as u64
    }

    /// Applies the rule to the matches from `old` on, which are new.
    #[inline(never)]
    fn select(&mut self, old: usize) {
        let (first, matches) = (self.decided, &mut self.matches);
        match &self.rule {
            Rule::Earliest => {}
            Rule::LeftmostLongest(suffixes) => {
                resolve(matches, first, old, |kept, found| {
                    contest(kept, found, suffixes)
                });
            }
            Rule::Union => resolve(matches, first, old, |runs, found| Some(merge(runs, found))),
        }
        self.decide();
    }

    /// Moving the tentative matches is paid for by as many spent ones, which keeps time linear.
    fn drop_spent(&mut self) {
        let tentative = self.matches.len() - self.decided;
        if tentative <= self.decided && self.decided > 0 {
            self.matches.drain(..self.decided);
            (self.given, self.decided) = (0, 0);
            self.matches.shrink_to(BATCH.max(4 * tentative));
        }
    }

    /// Decides the matches that the live prefix cannot beat.
    fn decide(&mut self) {
        loop {
            let live = self.live_from();
            self.undecided_from = live;
            let beyond = match self.rule {
                Rule::Earliest | Rule::LeftmostLongest(_) => live,
                Rule::Union => live + 1,
            };
            let before = self.decided;
            self.decided += count_starts_before(self.tentative(), beyond);
            match (&self.rule, self.matches[before..self.decided].last()) {
                // A prefix that starts inside a decided match has lost, but a shorter may be alive.
                (Rule::LeftmostLongest(_), Some(last)) if last.end() > live => {
                    self.matcher.forget_before(last.end());
                }
                _ => return,
            }
        }
    }

    /// Counts a live prefix of `min_len` bytes or more as a match of a literal that it begins.
    /// Call it only at the end of the input.
    pub(super) fn select_live_prefix(&mut self, min_len: usize) {
        let len = self.matcher.pending();
        if len < min_len.max(1) {
            return;
        }
        let literal = self.matcher.pending_literal();
        let prefix = Match::new(self.position(), len as u32, literal as u32);
        // It covers every tentative match, and yields only to one that is just as long.
        if self.tentative().first().map(Match::len) != Some(len) {
            self.matches.truncate(self.decided);
            self.matches.push(prefix);
        }
    }

    /// Decides everything, as the input has ended. No match spans this point.
    pub(crate) fn end_input(&mut self) {
        self.decided = self.matches.len();
        self.start_matcher_at(self.position());
    }

    /// Forgets all that was searched, and counts the next byte as `offset`.
    pub(crate) fn restart_at(&mut self, offset: u64) {
        self.matches.clear();
        self.matches.shrink_to(BATCH);
        (self.given, self.decided) = (0, 0);
        self.start_matcher_at(offset);
    }

    fn start_matcher_at(&mut self, offset: u64) {
        self.matcher = self.matcher.clone().starting_at(offset);
        self.undecided_from = offset;
    }
}

/// How many of `matches` start before `offset`. Mostly that is all of them, or all but the last.
#[inline]
fn count_starts_before(matches: &[Match], offset: u64) -> usize {
    match matches {
        [] => 0,
        [.., last] if last.start() < offset => matches.len(),
        [.., other, _] if other.start() < offset => matches.len() - 1,
        _ => matches.partition_point(|found| found.start() < offset),
    }
}

/// Rids `matches[first..]` of overlaps, which only those from `old` on can bring. `settle` is given
/// the matches kept so far and one that overlaps them. It says how many of them stay and what
/// follows those, or `None` to drop the newcomer.
#[inline(always)]
fn resolve(
    matches: &mut Vec<Match>,
    first: usize,
    old: usize,
    settle: impl Fn(&[Match], Match) -> Option<(usize, Match)>,
) {
    let (open, mut kept) = (&mut matches[first..], old - first);
    for nth in old - first..open.len() {
        let mut found = open[nth];
        if open[..kept]
            .last()
            .is_some_and(|last| found.start() < last.end())
        {
            let Some(settled) = settle(&open[..kept], found) else {
                continue;
            };
            (kept, found) = settled;
        }
        open[kept] = found;
        kept += 1;
    }
    matches.truncate(first + kept);
}

/// Keeps the leftmost-longest matches of the input so far, given the longest literal that ends at a
/// new byte.
#[inline]
fn contest(kept: &[Match], found: Match, suffixes: &SuffixMatches) -> Option<(usize, Match)> {
    let earlier = count_starts_before(kept, found.start());
    match kept[..earlier].last() {
        Some(winner) if winner.end() > found.start() => {
            let shorter = suffixes.within(found, (winner.end() - found.start()) as usize)?;
            Some((count_starts_before(kept, shorter.start()), shorter))
        }
        _ => Some((earlier, found)),
    }
}

/// Makes one run of `found` and all the runs that it overlaps.
#[inline]
fn merge(runs: &[Match], found: Match) -> (usize, Match) {
    let apart = runs
        .iter()
        .rposition(|run| run.end() <= found.start())
        .map_or(0, |last| last + 1);
    let start = runs
        .get(apart)
        .map_or(found.start(), |run| run.start().min(found.start()));
    // A live prefix and a batch of literals, of 16 MiB each, are under 4 GiB.
    (
        apart,
        Match::new(found.end(), (found.end() - start) as u32, 0),
    )
}

impl fmt::Debug for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selector")
            .field("pattern", self.pattern())
            .field("position", &self.position())
            .field("undecided_from", &self.undecided_from)
            .finish_non_exhaustive()
    }
}
