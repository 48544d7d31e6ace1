//! Follows a log file through rotation, restart and crash.
//!
//! A [`Follower`] runs one `Tracker` step at a time on the blocking pool. A step takes a `survey`
//! of the folder if something changed identity, then makes a `scan` of each open file. Both work
//! on a `Ledger`, the plain value that a [`Checkpoint`] wraps.

mod checkpoint;
mod checkpoint_file;
mod error;
mod event;
mod fingerprint;
mod follower;
mod format;
mod ledger;
mod line;
mod log_file;
mod scan;
mod siblings;
mod store;
mod survey;
mod tracker;

pub use checkpoint::Checkpoint;
pub use checkpoint_file::CheckpointFile;
pub use error::FollowError;
pub use event::{Event, Gap, GapCause, Occurrence};
pub use follower::Follower;

#[cfg(doctest)]
#[doc = include_str!("../../docs/following.md")]
struct Manual;
