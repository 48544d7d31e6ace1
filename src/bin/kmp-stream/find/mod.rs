//! From bytes to matches, with no I/O.
//!
//! Offsets are those of the file, so the input is never converted: the literals are put into its
//! encoding instead.

mod encoding;
mod followed;
mod hints;
mod lines;
mod query;
mod scan;
mod sieve;

pub use encoding::{Encoding, EncodingChoice};
pub use followed::{FollowedQuery, Sieves};
pub use hints::{Hint, unmarked_utf16};
pub use lines::Line;
pub use query::{Options, Query};
pub use scan::{Finding, Scan};

/// A match that is ready to print.
pub struct Hit<'a> {
    pub start: u64,
    pub end: u64,
    /// The index of the literal among those that the user gave.
    pub literal: usize,
    /// Only in a followed log.
    pub generation: Option<u64>,
    /// Only with `--line`.
    pub line: Option<&'a Line<'a>>,
}

impl From<kmp_stream::Match> for Hit<'_> {
    fn from(found: kmp_stream::Match) -> Self {
        Self {
            start: found.start(),
            end: found.end(),
            literal: found.literal(),
            generation: None,
            line: None,
        }
    }
}
