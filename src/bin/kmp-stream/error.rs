//! The command's one error type.

use std::fmt::{self, Display};

/// A sentence for the user that names the cause and, where there is one, the remedy.
#[derive(Clone, Debug)]
pub struct Error(String);

impl Error {
    pub fn new(message: impl Display) -> Self {
        Self(message.to_string())
    }

    /// Says which file, address or pattern `cause` concerns.
    pub fn about(subject: impl Display, cause: impl Display) -> Self {
        Self(format!("{subject}: {cause}"))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
