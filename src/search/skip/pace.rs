//! How lately a stream had a match, and whether its reader stopped at one. Affects speed only.

/// One bit that each match sets and each finished chunk moves down, until it falls off.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::search) struct Pace(u8);

impl Pace {
    /// A match was found, and its chunk is not finished.
    pub(super) const AT_MATCH: Self = Self(1 << 2);

    /// A skim did not finish its chunk.
    pub(super) const BUSY: Self = Self(1 << 1);

    #[inline(always)]
    pub(super) fn finish_chunk(&mut self) {
        self.0 >>= 1;
    }

    #[inline(always)]
    pub(super) fn is_at_match(self) -> bool {
        self.0 == Self::AT_MATCH.0
    }

    /// Whether the next chunk is likely to have no candidates.
    #[inline(always)]
    pub(super) fn is_quiet(self) -> bool {
        self.0 == 0
    }
}
