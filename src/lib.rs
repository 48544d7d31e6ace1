//! Finds byte patterns in async streams, however the reads are cut.

mod search;

pub use search::{
    Backend, Match, Matcher, Matches, Pattern, PatternBuilder, PatternError, Snapshot,
    SnapshotError, table,
};
