//! Finds byte patterns in async streams, however the reads are cut.

#[cfg(feature = "tokio")]
mod delimit;
#[cfg(feature = "follow")]
mod follow;
#[cfg(feature = "tokio")]
mod io;
mod search;

#[cfg(feature = "tokio")]
pub use delimit::{
    DelimitedReader, DelimiterCodec, Eof, FrameError, ReplaceReader, ReplacementCountError,
    Section, Segment, SkipOversized, SplitStream, TooLong,
};
#[cfg(feature = "follow")]
pub use follow::{
    Checkpoint, CheckpointFile, Event, FollowError, Follower, Gap, GapCause, Occurrence,
};
#[cfg(feature = "tokio")]
pub use io::{ChunkMatchStream, MatchDecoder, MatchStream, TapReader, TapWriter};
pub use search::{
    Backend, Match, Matcher, Matches, Pattern, PatternBuilder, PatternError, Snapshot,
    SnapshotError, table,
};
