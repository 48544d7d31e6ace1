//! One round of a set's prefilters: a stretch of text in, and the cores that start in it out.

use crate::search::hint::seldom;
use crate::search::prefilter::batch::Batch;

/// The most hits that one round finds.
pub(super) const MAX_HITS: usize = 128;

/// The work that confirming may take for each start, in the units of [`Hits::spend`]. It comes to
/// about what the automaton would take.
const WORK_PER_START: usize = 2;

/// Enough work for even a short round to try a few cores in vain.
const WORK_PER_ROUND: usize = 64;

// Costs in CPU cycles, with their share of mispredicted branches.
const HASH_COST: usize = 6;
const COMPARISON_COST: usize = 45;
const VISIT_COST: usize = 35;

/// An occurrence of a core.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub(super) start: usize,
    pub(super) len: u32,
    /// The automaton's state after the core alone.
    pub(super) state: u32,
    /// As in [`Core`](super::cores::Core).
    pub(super) lead: u8,
}

/// The hits that start in a range of a text, in order.
pub(super) struct Hits<'c> {
    pub(super) text: &'c [u8],
    pub(super) from: usize,
    /// The end of the range. It only ever moves down, as prefilters stop short.
    to: usize,
    /// How much more work confirming may take.
    allowance: usize,
    /// The candidates that took a second hash, and those that were compared.
    pub(super) hashed: usize,
    pub(super) compared: usize,
    found: Batch<Hit, { MAX_HITS + 1 }>,
}

impl<'c> Hits<'c> {
    #[inline(always)]
    pub(super) fn new(text: &'c [u8], from: usize, starts: usize) -> Self {
        let mut hits = Self {
            text,
            from,
            to: text.len(),
            allowance: 0,
            hashed: 0,
            compared: 0,
            found: Batch::new(),
        };
        hits.stop_at(from + starts);
        hits
    }

    #[inline(always)]
    pub(super) fn to(&self) -> usize {
        self.to
    }

    /// Leaves the starts from `to` on to a later round.
    #[inline(always)]
    pub(super) fn stop_at(&mut self, to: usize) {
        self.to = self.to.min(to);
        self.allowance = WORK_PER_START * (self.to - self.from) + WORK_PER_ROUND;
    }

    #[inline(always)]
    pub(super) fn allowance(&self) -> usize {
        self.allowance
    }

    /// Counts work done in confirming. A unit is about that of comparing eight bytes.
    #[inline(always)]
    pub(super) fn spend(&mut self, work: usize) -> Result<(), Overload> {
        self.allowance = self.allowance.checked_sub(work).ok_or(Overload)?;
        Ok(())
    }

    /// Roughly the cycles that the round has spent on candidates, and will on visiting its hits.
    #[inline(always)]
    pub(super) fn cycles(&self) -> usize {
        HASH_COST * self.hashed + COMPARISON_COST * self.compared + VISIT_COST * self.found.len()
    }

    /// Adds a hit that starts in the range. Hits come nearly in order, so it seldom moves any.
    #[inline(always)]
    pub(super) fn insert(&mut self, hit: Hit) {
        let mut place = self.found.len();
        self.found.push(hit);
        let found = self.found.as_mut_slice();
        while place > 0 && found[place - 1].start > hit.start {
            seldom();
            found.swap(place - 1, place);
            place -= 1;
        }
        if let Some(&Hit { start, .. }) = found.get(MAX_HITS) {
            seldom();
            self.to = start;
            self.found.truncate(MAX_HITS);
        }
    }

    #[inline(always)]
    pub(super) fn iter(&self) -> impl Iterator<Item = &Hit> {
        let found = self.found.as_slice().iter();
        found.take_while(|hit| hit.start < self.to)
    }
}

/// Confirming has used up its allowance, and the round's hits are incomplete. The text is built to
/// pass the prefilter, or is dense with near misses, and the automaton is the faster way through it.
pub(super) struct Overload;
