//! The vector skip: the machines of `kmp` and `automaton`, run only where a match can start.
//!
//! A search for one literal (`literal`) has four stages, of which most chunks need only two:
//!
//! 1. **Sift** (`sift`): test a few bytes of the literal, the *probes*, for 64 starts at once.
//! 2. **Check** (`check`, `settle`): compare the literal at each survivor, and shift as KMP would.
//! 3. **Tail** (`tail`): find the prefix that is alive at the end of the text.
//! 4. **Walk** (`walk`): run KMP itself, for a prefix carried in from the last chunk or a long border.
//!
//! A set (`set`) is sifted too, and its automaton is walked from each survivor.
//!
//! All of it is written once over the trait in `simd`. This is the crate's only unsafe code.

#![allow(unsafe_code)]
// Iterator adapters are not reliably inlined into a function that enables more instructions.
#![allow(clippy::needless_range_loop)]

mod backend;
mod batch;
mod byte;
mod candidates;
mod check;
mod compare;
mod engine;
mod grams;
mod literal;
mod literal_probes;
mod literal_searcher;
mod nibbles;
mod pace;
mod rarity;
mod scan;
mod set;
mod set_walk;
mod settle;
mod sift;
mod simd;
mod tail;
mod tuning;
mod walk;

pub use backend::Backend;
pub(super) use engine::{Engine, Machine};
pub(super) use pace::Pace;
pub(super) use scan::Scan;
pub(super) use tuning::Tuning;
