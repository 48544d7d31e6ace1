//! The search of one chunk for a set: rounds of the prefilters, and the walk between them.

use super::automaton::Automaton;
use super::hits::{Hits, MAX_HITS};
use super::lanes::{LONGEST_BLOCK, SHORTEST_BLOCK};
use super::nibbles::Stream;
use super::prefilter::{SetPrefilter, ShortCandidates, Tiers};
use super::walk::{ENTRY_FOR_GRAMS, End, Ends, MAX_ENDS, Walk};
use crate::search::chunk::{Chunk, Step, TINY};
use crate::search::cursor::Cursor;
use crate::search::prefilter::activity::Activity;
use crate::search::prefilter::candidates::ShortMask;

/// For each cycle by which a round was slower than the lanes, they take this many bytes. That keeps
/// such rounds a small part of the time, and a burst of matches from slowing what follows it.
const DETOUR_PER_CYCLE: usize = 8;

/// The fewest starts worth a round.
const SHORT_ROUND: usize = 120;

/// Its offsets count from the start of the chunk, whose `rest` stays whole until it is finished.
pub(crate) struct Scan {
    /// The stream offset of the chunk.
    origin: u64,
    /// Where the walk stands, and its state there.
    at: usize,
    state: u32,
    /// The walk has visited every core that starts before this.
    searched: usize,
    /// The walk takes every byte before this, which may lie past the chunk.
    detour_end: usize,
    /// How many starts should fill most of `ends`, to judge by the last round.
    next_round: usize,
    /// How many of `ends` have been yielded.
    yielded: usize,
    ends: Ends,
}

impl Scan {
    /// The cursor stands at the start of the chunk, and no core starts before `searched`.
    #[inline(always)]
    pub(super) fn new(cursor: &Cursor, walk: &Walk<'_, '_>, searched: usize) -> Self {
        Self {
            origin: cursor.position,
            at: walk.at,
            state: walk.state,
            searched,
            detour_end: cursor.activity.detour(cursor.position),
            next_round: usize::MAX,
            yielded: 0,
            ends: Ends::new(),
        }
    }

    /// Moves the cursor to the next end that has been found, and returns its first literal.
    #[inline(always)]
    pub(super) fn next_end(&mut self, cursor: &mut Cursor) -> Option<u32> {
        let end = *self.ends.as_slice().get(self.yielded)?;
        self.yielded += 1;
        (cursor.position, cursor.state) = (self.origin.wrapping_add(end.at as u64), end.state);
        Some(end.literal)
    }

    /// Passes over the ends that have been found, but for the last and for those past `most`. Gives
    /// the stream offset and the first literal of each.
    pub(super) fn skip_ends(&mut self, most: usize) -> impl Iterator<Item = (u64, u32)> {
        let ready = &self.ends.as_slice()[self.yielded..];
        let skipped = &ready[..ready.len().saturating_sub(1).min(most)];
        self.yielded += skipped.len();
        let origin = self.origin;
        (skipped.iter())
            .map(move |&End { at, literal, .. }| (origin.wrapping_add(at as u64), literal))
    }

    /// Finds more ends, or else finishes the chunk.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        automaton: &Automaton,
        prefilter: &SetPrefilter,
        chunk: &mut Chunk<'_, '_>,
    ) -> Step {
        if self.at >= chunk.rest.len() {
            return self.finish(chunk, self.state);
        }
        self.refill(automaton, prefilter, chunk)
    }

    #[inline(always)]
    fn finish(&self, chunk: &mut Chunk<'_, '_>, state: u32) -> Step {
        let detour = self.detour_end.saturating_sub(self.at);
        // `finish_tiny` counts from the cursor, which the matches have moved.
        chunk.cursor.position = self.origin;
        chunk.finish_tiny(state);
        chunk.cursor.activity = Activity::default().with_detour(chunk.cursor.position, detour);
        Step::Finished
    }

    #[inline(never)]
    fn refill(
        &mut self,
        automaton: &Automaton,
        prefilter: &SetPrefilter,
        chunk: &mut Chunk<'_, '_>,
    ) -> Step {
        // A caller that takes one match from each `feed` should not pay for more.
        let is_lazy = chunk.cursor.activity.is_at_match() && self.ends.is_empty();
        let mut walk = Walk::new(automaton, chunk, self.at, self.state);
        let mut stream = Stream {
            learned: &mut chunk.cursor.learned,
            origin: self.origin,
            is_lazy,
        };
        self.ends.clear();
        self.yielded = 0;
        while self.ends.is_empty() {
            if walk.is_at_end() {
                self.at = walk.at;
                return self.finish(chunk, walk.state);
            }
            match prefilter {
                // Confirming loads whole words, which so short a text may not have.
                SetPrefilter::Cores(_) if walk.text.len() <= TINY => {
                    _ = walk.follow(usize::MAX, &mut self.ends, MAX_ENDS)
                }
                SetPrefilter::Cores(tiers) => self.step(tiers, &mut walk, &mut stream),
                SetPrefilter::Bytes(set) => {
                    set.find_ends(&mut walk, &mut self.ends, wanted(is_lazy))
                }
                // Work done ahead is done again if the iterator is dropped, which real time forbids.
                SetPrefilter::None => _ = walk.follow(usize::MAX, &mut self.ends, 1),
            }
        }
        self.pause(&walk, chunk.cursor)
    }

    /// Searches all of a short chunk.
    #[inline(never)]
    pub(super) fn search_short(
        &mut self,
        automaton: &Automaton,
        tiers: &Tiers,
        candidates: ShortCandidates,
        chunk: &mut Chunk<'_, '_>,
    ) -> Step {
        // At most one hit starts at each byte, and one end lies there, so nothing stops short.
        const { assert!(ShortMask::LONGEST_TEXT <= MAX_HITS && ShortMask::LONGEST_TEXT <= MAX_ENDS) };
        let len = chunk.rest.len();
        let mut hits = Hits::new(chunk.rest, 0, len);
        let mut stream = Stream {
            learned: &mut chunk.cursor.learned,
            origin: self.origin,
            is_lazy: false,
        };
        if tiers
            .confirm_short(candidates, &mut hits, &mut stream)
            .is_err()
        {
            self.detour_end = DETOUR_PER_CYCLE * (len + hits.cycles());
            return Step::Searched;
        }
        let mut walk = Walk::new(automaton, chunk, self.at, self.state);
        walk.follow(0, &mut self.ends, MAX_ENDS);
        for &hit in hits.iter() {
            walk.visit(hit, &tiers.tail, &mut self.ends, MAX_ENDS);
        }
        walk.skip_to(len, &tiers.tail);
        self.detour_end = len + DETOUR_PER_CYCLE * tiers.excess(&hits, len);
        if self.ends.is_empty() {
            self.at = len;
            return self.finish(chunk, walk.state);
        }
        self.pause(&walk, chunk.cursor)
    }

    /// Leaves off while the ends are yielded.
    #[inline(always)]
    fn pause(&mut self, walk: &Walk<'_, '_>, cursor: &mut Cursor) -> Step {
        (self.at, self.state) = (walk.at, walk.state);
        let position = self.origin.wrapping_add(walk.at as u64);
        cursor.activity =
            Activity::AT_MATCH.with_detour(position, self.detour_end.saturating_sub(walk.at));
        Step::Searched
    }

    /// Runs a block of lanes. Or else follows the prefix that is alive, runs one round of the
    /// prefilters, and visits their hits.
    #[inline(always)]
    fn step(&mut self, tiers: &Tiers, walk: &mut Walk<'_, '_>, stream: &mut Stream<'_>) {
        let (len, wanted) = (walk.text.len(), wanted(stream.is_lazy));
        if walk.at < self.detour_end && !stream.is_lazy {
            let block = (len - walk.at).min(self.next_round).min(LONGEST_BLOCK);
            if block >= SHORTEST_BLOCK {
                let from = walk.at;
                (walk.at, walk.state) = tiers.lanes.run(walk, block, &mut self.ends);
                return self.plan_round(from, walk.at, len);
            }
        }
        if !(walk.at == 0 && tiers.has_grams() && walk.enter::<ENTRY_FOR_GRAMS>()) {
            let is_done = walk.follow(self.detour_end, &mut self.ends, wanted);
            if !is_done || walk.is_at_end() || self.ends.len() >= wanted {
                return;
            }
            self.searched = self.searched.max(walk.prefix_start());
        }
        if self.searched < len {
            self.round(tiers, walk, stream);
        }
        if self.searched == len && self.ends.len() < wanted {
            walk.skip_to(len, &tiers.tail);
        }
    }

    #[inline(always)]
    fn round(&mut self, tiers: &Tiers, walk: &mut Walk<'_, '_>, stream: &mut Stream<'_>) {
        let from = self.searched;
        let enough = if stream.is_lazy {
            from.max(SHORT_ROUND)
        } else {
            self.next_round
        };
        let mut hits = Hits::new(walk.text, from, tiers.round(enough));
        if tiers.find(&mut hits, stream).is_err() {
            walk.skip_to(from, &tiers.tail);
            self.detour_end = walk.at + DETOUR_PER_CYCLE * (hits.to() - from + hits.cycles());
            return;
        }
        let mut to = hits.to();
        for &hit in hits.iter() {
            if !walk.visit(hit, &tiers.tail, &mut self.ends, wanted(stream.is_lazy)) {
                to = hit.start;
                break;
            }
        }
        self.searched = to;
        self.plan_round(from, to, walk.text.len());
        let excess = tiers.excess(&hits, to - from);
        if excess > 0 && !stream.is_lazy {
            walk.skip_to(to, &tiers.tail);
            self.detour_end = to + DETOUR_PER_CYCLE * excess;
        }
    }

    /// Sizes the next round by the ends between `from` and `to`, if any of the `len` bytes are left.
    #[inline(always)]
    fn plan_round(&mut self, from: usize, to: usize, len: usize) {
        if to < len {
            self.next_round =
                SHORT_ROUND + (to - from) * (MAX_ENDS * 2 / 3) / (self.ends.len() + 1);
        }
    }
}

/// How many ends the walk may find before it stops.
#[inline(always)]
fn wanted(is_lazy: bool) -> usize {
    if is_lazy { 1 } else { MAX_ENDS }
}
