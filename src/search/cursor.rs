//! Everything about a search that changes as bytes arrive.

use super::Mode;
use super::automaton::{NO_LITERAL, ROOT};
use super::skip::{Pace, Tuning};

#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor {
    pub(super) position: u64,
    /// The machine's exact state at `position`: KMP's index, or a node of the automaton.
    pub(super) state: u32,
    /// The next literal that ends at `position` and has not been reported, or [`NO_LITERAL`].
    pub(super) owed: u32,
    pub(super) mode: Mode,
    pub(super) pace: Pace,
    pub(super) tuning: Tuning,
}

impl Cursor {
    pub(super) fn new(mode: Mode, position: u64) -> Self {
        Self {
            position,
            state: ROOT,
            owed: NO_LITERAL,
            mode,
            pace: Pace::default(),
            tuning: Tuning::default(),
        }
    }
}
