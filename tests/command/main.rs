//! The `kmp-stream` command, run as a user would run it.

mod corpus;
mod encodings;
mod files;
#[cfg(unix)]
mod follow;
#[cfg(unix)]
mod kill;
mod lines;
mod patterns;
mod sockets;
mod support;
#[cfg(unix)]
mod terminal;
