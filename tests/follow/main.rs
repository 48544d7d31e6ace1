//! The follower on real files.
//!
//! Most tests run on tokio's paused clock, which moves only while no file operation is under way.
//! A timeout on it means that the follower has looked and found nothing, and takes no real time.
#![cfg(all(feature = "follow", unix))]

mod checkpoints;
mod faults;
mod lines;
mod live;
mod model;
mod rig;
mod rotation;
mod samples;
mod scenarios;
