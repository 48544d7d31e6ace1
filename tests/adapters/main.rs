//! The tokio adapters. Tests that are `#[ignore]`d are run by `.ci/adapters.sh`.
#![cfg(feature = "tokio")]

mod codec;
mod codec_buffer;
mod every_adapter;
mod examples;
mod faults;
mod kit;
mod offsets;
mod programs;
mod readers;
mod real_io;
