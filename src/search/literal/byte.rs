//! The search for one byte, which is the prefilter alone: it has no state and no false candidates.

use super::needle::{MAX_TEXT, Needle, skip_to};
use super::probes::only_byte;
use super::walk::Progress;
use crate::search::chunk::{Chunk, Step};
use crate::search::hint::seldom;
use crate::search::prefilter::candidates::{Candidates, Slots, WINDOW};
use crate::search::simd::vector::{Routine, Simd, stage};

/// `FOLD` ignores letter case.
pub(super) struct OneByte<const FOLD: bool>;

impl<const FOLD: bool> Routine for OneByte<FOLD> {
    type Tables = Needle;
    type State<'m, 'c> = Chunk<'m, 'c>;
    type Output = Step;

    #[inline(always)]
    fn run<S: Simd>(simd: S, needle: &Needle, chunk: &mut Chunk<'_, '_>) -> Step {
        if chunk.rest.len() > WINDOW {
            seldom();
            if chunk.cursor.activity.is_quiet() {
                return stage!(simd, expect_nothing::<S, FOLD>(simd, needle, chunk));
            }
            return stage!(simd, gather::<S, FOLD>(simd, needle, chunk));
        }
        let (matches, _) = only_byte::<S, FOLD>(simd, needle.head[0], chunk.rest).first_window();
        if matches == 0 {
            return chunk.finish(0);
        }
        let first_end = chunk.offset_of(1);
        chunk.batch.rewrite().push_bits::<1>(first_end, matches);
        chunk.publish(1, 0, chunk.rest.len(), 0);
        Step::Searched
    }
}

/// Finishes a text that has no match, or else moves up to the first.
#[inline(always)]
fn expect_nothing<S: Simd, const FOLD: bool>(
    simd: S,
    needle: &Needle,
    chunk: &mut Chunk<'_, '_>,
) -> Step {
    match only_byte::<S, FOLD>(simd, needle.head[0], chunk.rest).first_candidate() {
        Some(at) => skip_to(chunk, at),
        None => chunk.finish(0),
    }
}

#[inline(always)]
fn gather<S: Simd, const FOLD: bool>(simd: S, needle: &Needle, chunk: &mut Chunk<'_, '_>) -> Step {
    let mut slots = Slots::new();
    let mut matches = Candidates::new(&mut slots, chunk.ahead());
    let tested = only_byte::<S, FOLD>(simd, needle.head[0], chunk.rest)
        .at_most(MAX_TEXT)
        .gather(&mut matches);
    let at = chunk
        .batch
        .fill(chunk.offset_of(1), matches.into_iter())
        .unwrap_or(tested);
    needle.advance(chunk, Progress::new(at, 0), 0)
}
