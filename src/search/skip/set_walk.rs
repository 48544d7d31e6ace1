//! Runs a set's automaton over the parts of a text that the sift could not rule out.

use super::batch::Batch;
use super::candidates::{Windows, take_lowest};
use super::scan::Progress;
use super::tuning::Misses;
use crate::search::Mode;
use crate::search::automaton::{Automaton, NO_LITERAL, ROOT};

/// The automaton at a place in the text. It only ever moves forward.
pub(super) struct SetWalk<'m, 'c> {
    automaton: &'m Automaton,
    text: &'c [u8],
    mode: Mode,
    at: usize,
    state: u32,
    /// The depth of `state`: its prefix starts at `at - depth`.
    depth: usize,
    pub(super) misses: Misses,
}

impl<'m, 'c> SetWalk<'m, 'c> {
    #[inline(always)]
    pub(super) fn new(automaton: &'m Automaton, text: &'c [u8], state: u32, mode: Mode) -> Self {
        Self {
            automaton,
            text,
            mode,
            at: 0,
            state,
            depth: automaton.node(state).depth as usize,
            misses: Misses::default(),
        }
    }

    #[inline(always)]
    pub(super) fn progress(&self) -> Progress {
        Progress {
            at: self.at,
            state: self.state,
        }
    }

    /// Takes one byte and records any match. `None` if the text has ended or the batch is full.
    #[inline(always)]
    fn step(&mut self, batch: &mut Batch) -> Option<()> {
        self.state = self.automaton.step(self.state, *self.text.get(self.at)?);
        self.at += 1;
        let node = self.automaton.node(self.state);
        self.depth = node.depth as usize;
        if node.output == NO_LITERAL {
            return Some(());
        }
        batch.push(self.at);
        batch.push(self.state as usize);
        if self.mode == Mode::NonOverlapping {
            self.restart_at(self.at);
        }
        (batch.room() > 0).then_some(())
    }

    #[inline(always)]
    fn restart_at(&mut self, at: usize) {
        (self.at, self.state, self.depth) = (at, ROOT, 0);
    }

    /// Steps until there are `wanted` matches.
    #[inline(always)]
    pub(super) fn every_byte(&mut self, wanted: usize, batch: &mut Batch) -> Progress {
        while self.step(batch).is_some() && batch.len() < 2 * wanted {}
        self.progress()
    }

    /// Steps until the prefix starts inside the text, and gives that start.
    #[inline(always)]
    pub(super) fn past_carried_prefix(&mut self, batch: &mut Batch) -> Option<usize> {
        while self.depth > self.at {
            self.step(batch)?;
        }
        Some(self.at - self.depth)
    }

    /// Steps until the prefix starts past all the candidates, which are all there are before
    /// `sifted`. It jumps over the text between them.
    #[inline(always)]
    pub(super) fn through(&mut self, candidates: Windows<'_>, sifted: usize, batch: &mut Batch) {
        for (base, mut bits) in candidates {
            while let Some(lane) = take_lowest(&mut bits) {
                if self.past(base + lane, batch).is_none() {
                    return;
                }
            }
        }
        if sifted >= self.at {
            self.restart_at(sifted);
        }
    }

    #[inline(always)]
    fn past(&mut self, candidate: usize, batch: &mut Batch) -> Option<()> {
        if candidate >= self.at {
            self.restart_at(candidate);
        }
        let (entered_at, found_before) = (self.at, batch.len());
        while self.at - self.depth <= candidate {
            self.step(batch)?;
        }
        if self.at > entered_at && batch.len() == found_before {
            self.misses.record_one(self.at - 1 - candidate);
        }
        Some(())
    }
}
