//! Adapters that cut, skip and rewrite streams at delimiters, which never overlap.

mod codec;
mod cutter;
mod error;
mod reader;
mod replace;
mod seal;
mod section;
mod skip_oversized;
mod split;
mod window;

pub use codec::{DelimiterCodec, Eof};
pub use error::{FrameError, ReplacementCountError, TooLong};
pub use reader::DelimitedReader;
pub use replace::ReplaceReader;
pub use section::Section;
pub use skip_oversized::SkipOversized;
pub use split::{Segment, SplitStream};

#[cfg(doctest)]
#[doc = include_str!("../../docs/adapters.md")]
struct Recipes;
