//! The vector skip: the machines of `kmp` and `automaton`, run only where a match can start.
//!
//! A search alternates between three stages, each slower and rarer than the last:
//!
//! 1. **Sift** (`sift`): test a few positions of the pattern, the *probes*, for 64 starts at once.
//!    A probe that falls past the end of the text counts as passed, so a prefix that is still
//!    alive at the end survives like a match does.
//! 2. **Check** (`check`): compare the literal at each survivor, and shift as KMP would.
//! 3. **Walk** (`walk`, `set_walk`): run the machine itself, for a prefix carried in from the last
//!    chunk, a long border, or a set.
//!
//! All of it is written once over the trait in `simd`. This is the crate's only unsafe code.

#![allow(unsafe_code)]
// Iterator adapters are not reliably inlined into a function that enables more instructions.
#![allow(clippy::needless_range_loop)]

mod backend;
mod batch;
mod check;
mod compare;
mod engine;
mod grams;
mod literal;
mod literal_probes;
mod nibbles;
mod rarity;
mod scan;
mod set;
mod set_walk;
mod sift;
mod simd;
mod tuning;
mod walk;

pub use backend::Backend;
pub(super) use engine::{Engine, Machine};
pub(super) use scan::Scan;
pub(super) use tuning::Tuning;
