//! A literal's tables, paired with the kernel that searches for it.

use super::byte::OneByte;
use super::needle::Needle;
use super::stages::Stages;
use super::walk::Progress;
use crate::search::case::Case;
use crate::search::chunk::{Chunk, Step, TINY};
use crate::search::cursor::Mode;
use crate::search::hint::seldom;
use crate::search::simd::vector::Simd;

/// Takes a step.
type Kernel = fn(&Needle, &mut Chunk<'_, '_>) -> Step;

pub(crate) struct LiteralSearcher {
    needle: Needle,
    kernel: Kernel,
    /// For a tiny chunk that may have a match.
    tiny_kernel: Kernel,
}

impl LiteralSearcher {
    pub(crate) fn new<S: Simd>(simd: S, literal: &[u8], case: Case) -> Self {
        let (kernel, tiny_kernel) = match case {
            Case::Sensitive => kernels::<S, false>(simd, literal),
            Case::AsciiInsensitive => kernels::<S, true>(simd, literal),
        };
        Self {
            needle: Needle::new(literal, case),
            kernel,
            tiny_kernel,
        }
    }

    /// The index after a match.
    pub(crate) fn restart(&self, mode: Mode) -> usize {
        self.needle.restart(mode)
    }

    /// Replaces a spent batch with the next matches, or else finishes the chunk.
    #[inline(always)]
    pub(crate) fn refill(&self, chunk: &mut Chunk<'_, '_>) -> Step {
        if !chunk.batch.is_empty() {
            seldom();
            if chunk.leave_batch() == Step::Finished {
                return Step::Finished;
            }
        }
        while self.step(chunk) == Step::Searched {
            seldom();
            if !chunk.batch.is_empty() {
                return Step::Searched;
            }
        }
        Step::Finished
    }

    /// Searches on, up to a batch of matches or the end of the chunk.
    #[inline(always)]
    fn step(&self, chunk: &mut Chunk<'_, '_>) -> Step {
        let (needle, index) = (&self.needle, chunk.cursor.state);
        if chunk.rest.len() > TINY {
            return (self.kernel)(needle, chunk);
        }
        if chunk.rest.is_empty() {
            return chunk.finish(index);
        }
        if let Some(index) = needle.opening.index_after(index, chunk.rest) {
            return chunk.finish_tiny(index);
        }
        // For one byte, even a call costs more than the textbook's step.
        if let [byte] = *chunk.rest
            && let index = needle.kmp.step(index as usize, byte)
            && index < needle.len()
        {
            return chunk.finish_tiny(index as u32);
        }
        (self.tiny_kernel)(needle, chunk)
    }
}

/// The kernel, and the one for tiny chunks.
fn kernels<S: Simd, const FOLD: bool>(simd: S, literal: &[u8]) -> (Kernel, Kernel) {
    match literal {
        [_] => (simd.entry::<OneByte<FOLD>>(), simd.entry::<OneByte<FOLD>>()),
        _ => (simd.entry::<Stages<FOLD>>(), step_bytewise),
    }
}

/// The textbook's loop.
fn step_bytewise(needle: &Needle, chunk: &mut Chunk<'_, '_>) -> Step {
    let (mut index, restart) = (
        chunk.cursor.state as usize,
        needle.restart(chunk.cursor.mode),
    );
    let (origin, mut matches) = (chunk.offset_of(1), chunk.batch.rewrite());
    for (at, &byte) in chunk.rest.iter().enumerate() {
        index = needle.kmp.step(index, byte);
        if index == needle.len() {
            matches.push(origin.wrapping_add(at as u64));
            index = restart;
        }
    }
    drop(matches);
    needle.advance(chunk, Progress::new(chunk.rest.len(), index), restart)
}
