//! All that is worked out in advance about one literal.

use alloc::boxed::Box;

use super::choice::spare_probes;
use super::kmp::Kmp;
use super::opening::Opening;
use super::probes::{ProbePlan, SPAN};
use super::tail::Tail;
use super::walk::{Progress, SHORT_PREFIX};
use crate::search::case::Case;
use crate::search::chunk::{Chunk, Step};
use crate::search::cursor::Mode;
use crate::search::prefilter::activity::Activity;

/// The most starts whose matches a step gathers. Their offsets fit `u32`, and the learned probes are
/// reviewed between the pieces of a larger chunk.
pub(super) const MAX_TEXT: usize = 1 << 20;

pub(super) struct Needle {
    pub(super) kmp: Kmp,
    /// The start of the folded literal, padded.
    pub(super) head: [u8; SPAN],
    /// The probes for a short text.
    pub(super) near: ProbePlan,
    /// The probes for a long text: the same, unless the literal breaks a period past its head.
    pub(super) far: ProbePlan,
    /// The offsets that can be learned, the most promising first.
    pub(super) spares: Box<[u8]>,
    pub(super) tail: Tail,
    pub(super) opening: Opening,
    border: usize,
    /// 0 if confirming may hand over to the walk, which wastes the candidates after that one.
    pub(super) ahead_mask: usize,
    pub(super) is_two_distinct_bytes: bool,
}

impl Needle {
    pub(super) fn new(literal: &[u8], case: Case) -> Self {
        let kmp = Kmp::new(literal, case);
        let literal = kmp.literal();
        let head = &literal[..literal.len().min(SPAN)];
        let near = ProbePlan::near(head);
        let far = ProbePlan::far(literal).unwrap_or(near);
        let has_long_borders =
            (0..=literal.len()).any(|index| kmp.fallback(index) >= Some(SHORT_PREFIX));
        Self {
            head: core::array::from_fn(|offset| head.get(offset).copied().unwrap_or(0)),
            near,
            far,
            spares: spare_probes(head, far.fixed()),
            tail: Tail::new(&head[..near.reach()], case),
            opening: Opening::new(literal, case),
            border: kmp.border(),
            ahead_mask: if has_long_borders { 0 } else { usize::MAX },
            is_two_distinct_bytes: matches!(literal, [first, second] if first != second),
            kmp,
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.kmp.literal().len()
    }

    /// The index after a match.
    #[inline]
    pub(super) fn restart(&self, mode: Mode) -> usize {
        match mode {
            Mode::Overlapping | Mode::LongestAtEachEnd => self.border,
            Mode::NonOverlapping => 0,
        }
    }

    /// Whether the [`Tail`] covers all the starts of `text` after the first `tested`.
    #[inline(always)]
    pub(super) fn leaves_only_tail(&self, text: &[u8], tested: usize) -> bool {
        tested >= self.near.starts(text)
    }

    /// How much of `text` a step deals with by testing that many starts.
    #[inline(always)]
    pub(super) fn covered(&self, text: &[u8], tested: usize) -> usize {
        if self.leaves_only_tail(text, tested) {
            text.len()
        } else {
            tested
        }
    }

    /// Ends a step, which has left its matches in the batch. `restart` is the index after a match.
    #[inline(always)]
    pub(super) fn advance(
        &self,
        chunk: &mut Chunk<'_, '_>,
        progress: Progress,
        restart: usize,
    ) -> Step {
        if !chunk.batch.is_empty() {
            chunk.publish(self.len(), restart as u32, progress.at, progress.state);
        } else if progress.at == chunk.rest.len() {
            return chunk.finish(progress.state);
        } else {
            chunk.skip(progress.at, progress.state);
        }
        Step::Searched
    }
}

/// Passes over `at` starts, none of which is a candidate, and leaves the rest to a fuller step.
#[inline(always)]
pub(super) fn skip_to(chunk: &mut Chunk<'_, '_>, at: usize) -> Step {
    chunk.skip(at.min(chunk.rest.len()), 0);
    chunk.cursor.activity = Activity::BUSY;
    Step::Searched
}
