//! Shared.
pub mod data;
