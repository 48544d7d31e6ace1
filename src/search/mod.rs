//! The search core. It needs `alloc`, and does no I/O.
//!
//! Start with `literal`, whose first file is textbook KMP. `set` is the same idea for many literals.
//! Both skip text with the parts in `prefilter`, which are written over the vectors of `simd`. The
//! files beside this one are the public face: `pattern` holds a `searcher` of either kind, and
//! `matcher` carries a `cursor` from one chunk to the next.

mod builder;
mod case;
mod chunk;
mod cursor;
mod error;
mod found;
mod hash;
mod hint;
mod literal;
mod literals;
mod matcher;
mod matches;
mod pattern;
mod prefilter;
mod searcher;
mod set;
mod simd;
mod snapshot;
pub mod table;

pub use builder::PatternBuilder;
pub use error::PatternError;
pub use found::Match;
#[cfg(feature = "follow")]
pub(crate) use hash::stable_hash;
pub use matcher::Matcher;
pub use matches::Matches;
pub use pattern::Pattern;
pub use simd::backend::Backend;
pub use snapshot::{Snapshot, SnapshotError};
