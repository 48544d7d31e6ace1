//! Gets bytes from each kind of input to `find`, and what is found to `print`.

#[cfg(unix)]
mod ahead;
mod buffer;
mod files;
mod follow;
mod listen;
mod preview;
mod runtime;
mod stream;

pub use files::files;
pub use follow::{Logs, follow};
pub use listen::listen;
pub use stream::connect;
