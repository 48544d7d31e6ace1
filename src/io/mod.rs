//! Adapters that report match offsets from async sources, and the parts that all adapters share.

mod batch;
mod budget;
mod chunk_stream;
mod decoder;
mod framed_buffer;
mod match_queue;
mod read_buffer;
mod stream;
mod tap_reader;
mod tap_writer;
mod wrapper;

pub use chunk_stream::ChunkMatchStream;
pub use decoder::MatchDecoder;
pub use stream::MatchStream;
pub use tap_reader::TapReader;
pub use tap_writer::TapWriter;

pub(crate) use batch::Batch;
pub(crate) use budget::{Budget, MAX_SLICE, one_slice};
pub(crate) use framed_buffer::FramedBuffer;
pub(crate) use read_buffer::ReadBuffer;
pub(crate) use wrapper::{accessors, pass_writes_to};
