//! The search for a set of literals. Its files are best read in this order:
//!
//! 1. `automaton`: Aho-Corasick, which is KMP for a set and defines every answer. `transitions` is
//!    its table.
//! 2. `cores`: the literals that hold no other. Every match holds one, so only they are looked for.
//! 3. `hits`: the cores that a prefilter has found. `confirm` makes them from candidates.
//! 4. `nibbles` is the prefilter for a few cores, and probes `buckets`. `grams` is that for many, and
//!    probes a `gram_table` of their `windows`.
//! 5. `walk` runs the automaton around each hit, and at the chunk's two ends. `tail` says how far
//!    back it must start.
//! 6. `lanes` runs it over every byte, where hits are too dense for a prefilter to pay. `bytes` is a
//!    short cut for literals of one byte each.
//! 7. `plan` shares the cores out among prefilters, by length, and `prefilter` runs those.
//! 8. `scan` is the loop over one chunk, and `begin` finishes most chunks without it. `searcher`
//!    drives both.

pub(super) mod automaton;
mod begin;
mod buckets;
mod bytes;
mod confirm;
mod cores;
mod gram_table;
mod grams;
mod hits;
mod lanes;
mod nibbles;
mod plan;
pub(super) mod prefilter;
#[cfg(test)]
mod reach;
#[cfg(test)]
pub(super) mod samples;
pub(super) mod scan;
pub(super) mod searcher;
mod tail;
mod transitions;
mod walk;
mod windows;
