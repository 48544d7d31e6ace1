//! The search core, against the literature and against a naive oracle.

mod allocation;
mod cases;
mod corpus;
mod errors;
#[cfg(unix)]
mod fenced;
#[cfg(unix)]
mod guard_pages;
mod large_offsets;
#[cfg(target_os = "linux")]
mod laziness;
mod oracle;
mod properties;
#[path = "../../src/search/set/samples.rs"]
mod samples;
mod snapshots;
mod tables;
