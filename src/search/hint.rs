//! A hint to the compiler.

/// Marks a branch as the rarer one, so that the other needs no jump. A CPU takes about one jump a
/// cycle, and a small chunk is searched in little more than ten cycles.
#[cold]
#[inline(always)]
pub(crate) fn seldom() {}
