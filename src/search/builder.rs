//! A pattern's options, and why building one can fail.

use std::fmt;

use super::literals::Literals;
use super::skip::Engine;
use super::{Backend, Case, Pattern};

/// The most bytes that a pattern's literals may hold in all.
const LIMIT: usize = 16 << 20;

/// The same for a real-time pattern, whose table takes up to 1 KiB for each of them.
const REAL_TIME_LIMIT: usize = 64 << 10;

/// Builds a [`Pattern`] with options.
///
/// ```
/// use kmp_stream::{Matcher, Pattern};
///
/// let header = Pattern::builder().ascii_case_insensitive(true).build("content-length:")?;
/// assert_eq!(Matcher::new(&header).feed(b"Content-Length: 5").count(), 1);
/// # Ok::<(), kmp_stream::PatternError>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct PatternBuilder {
    case: Case,
    real_time: bool,
    backend: Option<Backend>,
}

impl PatternBuilder {
    /// Lets `A` to `Z` match `a` to `z` and the reverse. No other byte folds. Off by default.
    pub fn ascii_case_insensitive(mut self, yes: bool) -> Self {
        self.case = if yes {
            Case::AsciiInsensitive
        } else {
            Case::Sensitive
        };
        self
    }

    /// Takes exactly one table step for each byte, and skips none. Off by default.
    ///
    /// This bounds the work on each byte where the default bounds only the total, and is far slower
    /// on most input. The literals may then hold 64 KiB in all.
    pub fn real_time(mut self, yes: bool) -> Self {
        self.real_time = yes;
        self
    }

    /// Forces a back end, for tests and measurements. The default is the fastest that the CPU has.
    pub fn backend(mut self, backend: Backend) -> Self {
        self.backend = Some(backend);
        self
    }

    /// Builds a pattern of one literal.
    ///
    /// # Errors
    ///
    /// If the literal is empty or over the limit, or the CPU lacks the forced back end.
    pub fn build(&self, literal: impl AsRef<[u8]>) -> Result<Pattern, PatternError> {
        if literal.as_ref().is_empty() {
            return Err(PatternError::EmptyLiteral);
        }
        self.build_any_of([literal])
    }

    /// Builds a pattern that matches any of the literals.
    ///
    /// # Errors
    ///
    /// If the set or a member is empty, the members together are over the limit, or the CPU lacks
    /// the forced back end.
    pub fn build_any_of(
        &self,
        literals: impl IntoIterator<Item = impl AsRef<[u8]>>,
    ) -> Result<Pattern, PatternError> {
        let limit = if self.real_time {
            REAL_TIME_LIMIT
        } else {
            LIMIT
        };
        self.compile(Literals::collect(literals, limit)?)
    }

    fn compile(&self, literals: Literals) -> Result<Pattern, PatternError> {
        let backend = self.backend.unwrap_or_else(Backend::fastest);
        let engine = Engine::new(&literals, self.case, self.real_time, backend)
            .ok_or(PatternError::UnsupportedBackend { backend })?;
        Ok(Pattern::assemble(literals, self.case, engine))
    }
}

/// Why a [`Pattern`] could not be built.
///
/// ```
/// use kmp_stream::{Pattern, PatternError};
///
/// let error = Pattern::any_of(["ERROR", ""]).unwrap_err();
/// assert!(matches!(error, PatternError::EmptyMember { index: 1, .. }));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PatternError {
    /// The literal is empty, so it would match at every offset.
    EmptyLiteral,
    /// The set has no literals.
    EmptySet,
    /// A literal of the set is empty.
    #[non_exhaustive]
    EmptyMember {
        /// Its index in the set, from 0.
        index: usize,
    },
    /// The literals hold too many bytes in all.
    #[non_exhaustive]
    TooLarge {
        /// The most they may hold: 16 MiB, or 64 KiB for a real-time pattern.
        limit: usize,
    },
    /// This CPU cannot run the back end that was forced.
    #[non_exhaustive]
    UnsupportedBackend {
        /// The one that was asked for.
        backend: Backend,
    },
}

impl fmt::Display for PatternError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::EmptyLiteral => {
                f.write_str("the pattern is empty, so it would match at every offset")
            }
            Self::EmptySet => f.write_str("the set of literals is empty: give at least one"),
            Self::EmptyMember { index } => write!(
                f,
                "the literal at index {index} is empty, so it would match at every offset"
            ),
            Self::TooLarge {
                limit: REAL_TIME_LIMIT,
            } => write!(
                f,
                "the pattern is too large for real-time search: the limit is {REAL_TIME_LIMIT} \
                 bytes (64 KiB) in all; shorten it or turn real_time off"
            ),
            Self::TooLarge { limit } => write!(
                f,
                "the pattern is too large: the limit is {limit} bytes ({} MiB) in all",
                limit >> 20
            ),
            Self::UnsupportedBackend { backend } => write!(
                f,
                "this CPU cannot run the {backend:?} back end: choose from Backend::available()"
            ),
        }
    }
}

impl std::error::Error for PatternError {}
