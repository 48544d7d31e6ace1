//! The vector skip: the machines of `kmp` and `automaton`, run only where a match can start.
//!
//! A search alternates between three stages, each slower and rarer than the last:
//!
//! 1. **Sift** (`sift`): test a few positions of the pattern, the *probes*, for 64 starts at once.
//!    A probe that falls past the end of the text counts as passed, so a prefix that is still
//!    alive at the end survives like a match does.
//! 2. **Check** (`literal`): compare the first 64 bytes of the literal at each survivor.
//! 3. **Walk** (`literal`, `set`): run the machine itself, for a prefix carried in from the last
//!    chunk, a longer literal, or a set.
//!
//! All of it is written once over the trait in `simd`. This is the crate's only unsafe code.

#![allow(unsafe_code)]

mod backend;
mod batch;
mod compare;
mod grams;
mod literal;
mod nibbles;
mod rarity;
mod set;
mod sift;
mod simd;
mod tuning;

pub use backend::Backend;
pub(super) use batch::Batch;
pub(super) use literal::LiteralSearcher;
pub(super) use set::SetSearcher;
pub(super) use tuning::Tuning;

/// The most text that a kernel takes at once. Offsets into it fit `u32`, and tuning is reviewed
/// between pieces of a larger chunk.
pub(super) const MAX_TEXT: usize = 1 << 20;

/// What a kernel is asked for, and where it puts its matches.
pub(super) struct Search {
    /// The stream offset of the text.
    pub(super) origin: u64,
    /// How many candidates to gather before looking at any.
    pub(super) wanted: usize,
    /// For one literal, the end of each match in the text. For a set, pairs of an end and the state
    /// there. Empty when the kernel starts.
    pub(super) batch: Batch,
}

/// Where a kernel stopped: every match that is not in its batch is found by going on from here.
#[derive(Clone, Copy, Debug)]
pub(super) struct Progress {
    pub(super) at: usize,
    /// Exact if `at` is the end of the text. Before that, it may omit prefixes that fail by the end.
    pub(super) state: u32,
}

impl Progress {
    #[inline(always)]
    fn new(at: usize, state: usize) -> Self {
        Self {
            at,
            state: state as u32,
        }
    }
}
