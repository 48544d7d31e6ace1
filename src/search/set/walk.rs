//! Runs the automaton over the parts of a chunk that the prefilter cannot speak for.

use super::automaton::Automaton;
use super::hits::Hit;
use super::tail::{FAR_BOUND, Tail, USUAL_BOUND};
use crate::search::chunk::Chunk;
use crate::search::cursor::{Mode, NO_LITERAL, ROOT};
use crate::search::prefilter::batch::Batch;

/// A place where one literal or more ends.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub(super) at: usize,
    /// The state in which the search goes on from there.
    pub(super) state: u32,
    /// The first of the literals.
    pub(super) literal: u32,
}

/// The steps within which the prefix that a chunk starts in has nearly always failed. Grams stand
/// for many literals, which keep one alive for longer.
pub(super) const ENTRY_FOR_NIBBLES: usize = 2;
pub(super) const ENTRY_FOR_GRAMS: usize = 3;

pub(super) const MAX_ENDS: usize = 128;

pub(super) type Ends = Batch<End, MAX_ENDS>;

/// The automaton at a place in a chunk. Its state is exact, and it only ever moves forward, so it
/// takes at most one step for each byte.
#[derive(Clone, Copy)]
pub(super) struct Walk<'m, 'c> {
    pub(super) automaton: &'m Automaton,
    pub(super) text: &'c [u8],
    pub(super) mode: Mode,
    pub(super) at: usize,
    pub(super) state: u32,
}

impl<'m, 'c> Walk<'m, 'c> {
    #[inline(always)]
    pub(super) fn new(
        automaton: &'m Automaton,
        chunk: &Chunk<'_, 'c>,
        at: usize,
        state: u32,
    ) -> Self {
        Self {
            automaton,
            text: chunk.rest,
            mode: chunk.cursor.mode,
            at,
            state,
        }
    }

    /// At the start of a chunk that has not been searched.
    #[inline(always)]
    pub(super) fn from_cursor(automaton: &'m Automaton, chunk: &Chunk<'_, 'c>) -> Self {
        Self::new(automaton, chunk, 0, chunk.cursor.state)
    }

    #[inline(always)]
    pub(super) fn is_at_end(&self) -> bool {
        self.at >= self.text.len()
    }

    /// Where the prefix that is alive starts, or 0 if that is before the chunk.
    #[inline(always)]
    pub(super) fn prefix_start(&self) -> usize {
        self.at
            .saturating_sub(self.automaton.node(self.state).depth() as usize)
    }

    /// Steps to `until`, and on while the prefix that is alive began before the chunk or holds a
    /// match. Returns false if it had to stop before that, with the `wanted` number of ends.
    #[inline(always)]
    pub(super) fn follow(&mut self, until: usize, ends: &mut Ends, wanted: usize) -> bool {
        let mut node = self.automaton.node(self.state);
        while self.at < until || node.must_be_followed() || node.depth() as usize > self.at {
            let Some(&byte) = self.text.get(self.at) else {
                break;
            };
            if ends.len() >= wanted {
                return false;
            }
            (self.at, self.state) = (self.at + 1, self.automaton.step(self.state, byte));
            node = self.automaton.node(self.state);
            if node.output != NO_LITERAL {
                self.record(node.output, ends);
                node = self.automaton.node(self.state);
            }
        }
        true
    }

    /// Records what ends with the next hit, and follows the literals that hold it. Returns false if
    /// it had to stop before that, with the `wanted` number of ends.
    #[inline(always)]
    pub(super) fn visit(&mut self, hit: Hit, tail: &Tail, ends: &mut Ends, wanted: usize) -> bool {
        let end = hit.start + hit.len as usize;
        if end <= self.at {
            return true;
        }
        if ends.len() >= wanted {
            return false;
        }
        let is_cut_off = hit.start < self.at && self.mode == Mode::NonOverlapping;
        if hit.lead == 0 && !is_cut_off {
            let node = self.automaton.node(hit.state);
            (self.at, self.state) = (end, hit.state);
            self.record(node.output, ends);
            if !node.must_be_followed() {
                return true;
            }
        } else {
            let mut longest = match hit.lead {
                u8::MAX => usize::MAX,
                lead => usize::from(lead) + hit.len as usize,
            };
            if longest > USUAL_BOUND {
                longest = longest.min(tail.bound(&self.text[..end]));
            }
            self.skip(end, longest);
            let output = self.automaton.node(self.state).output;
            if output != NO_LITERAL {
                self.record(output, ends);
            }
        }
        self.follow(0, ends, wanted)
    }

    /// Moves to `to`, unless it is there already. No match ends on the way.
    #[inline(always)]
    pub(super) fn skip_to(&mut self, to: usize, tail: &Tail) {
        if to <= self.at {
            return;
        }
        let bound = tail.bound(&self.text[..to]);
        // A fixed number of steps takes no branch on the text, and need not wait for the bound.
        if let Some(last) = self.text[self.at..to].last_chunk::<USUAL_BOUND>()
            && bound <= USUAL_BOUND
        {
            (self.at, self.state) = (to, ROOT);
            for &byte in last {
                self.state = self.automaton.step(self.state, byte);
            }
        } else if bound.min(to - self.at) > FAR_BOUND {
            self.skip(to, self.far_bound(to, bound, tail));
        } else {
            self.skip(to, bound);
        }
    }

    /// Improves on a bound for the prefixes that are alive at `to`. It gives up if the one that is
    /// alive now may count, and either began before the chunk or is too long to read again.
    #[inline(always)]
    fn far_bound(&self, to: usize, bound: usize, tail: &Tail) -> usize {
        let depth = self.automaton.node(self.state).depth() as usize;
        if bound > to - self.at && depth > self.at.min(FAR_BOUND) {
            return bound;
        }
        tail.bound_by_heads(&self.text[to - bound.min(to - self.at + depth)..to])
    }

    /// Takes the first `STEPS` bytes of a chunk at once, if that finds no match and leaves nothing
    /// to [`follow`](Self::follow). Many a chunk starts inside some prefix, and how soon that fails
    /// cannot be predicted.
    #[inline(always)]
    pub(super) fn enter<const STEPS: usize>(&mut self) -> bool {
        let Some(first) = self.text.first_chunk::<STEPS>() else {
            return false;
        };
        let (mut state, mut has_match) = (self.state, false);
        for &byte in first {
            let next = self.automaton.transition(state, byte);
            (state, has_match) = (next.state(), has_match | next.is_match());
        }
        let is_clear = !has_match && self.automaton.is_within::<STEPS>(state);
        if is_clear {
            (self.at, self.state) = (STEPS, state);
        }
        is_clear
    }

    /// No prefix that is alive at `to` is longer than `longest`.
    #[inline(always)]
    fn skip(&mut self, to: usize, longest: usize) {
        if to - self.at > longest {
            (self.at, self.state) = (to - longest, ROOT);
        }
        for &byte in &self.text[self.at..to] {
            self.state = self.automaton.step(self.state, byte);
        }
        self.at = to;
    }

    #[inline(always)]
    fn record(&mut self, literal: u32, ends: &mut Ends) {
        self.state = self.mode.after_match(self.state);
        ends.push(End {
            at: self.at,
            state: self.state,
            literal,
        });
    }
}
