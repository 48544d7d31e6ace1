//! The search for one byte, which is the sift alone: it has no state and no false candidates.

use super::candidates::{Candidates, Slots, WINDOW};
use super::engine::Routine;
use super::literal_probes::ByteProbe;
use super::scan::{MAX_TEXT, Progress, Scan, Step};
use super::sift::Sift;
use super::simd::{Simd, stage};

/// `FOLD` ignores letter case.
pub(super) struct ByteRoutine<const FOLD: bool>;

impl<S: Simd, const FOLD: bool> Routine<S> for ByteRoutine<FOLD> {
    #[inline(always)]
    fn run(simd: S, scan: &mut Scan<'_, '_>) -> Step {
        if scan.rest.len() <= WINDOW {
            let (matches, _) = Self::sift(simd, scan).first_window();
            if matches == 0 {
                return scan.finish(0);
            }
            scan.batch.rewrite().push_bits(0, matches);
            return scan.advance_literal(Progress::new(scan.rest.len(), 0), 1, 0);
        }
        if !scan.cursor.pace.is_quiet() {
            return stage!(simd, Self::gather(simd, scan));
        }
        match Self::sift(simd, scan).skim() {
            Some(at) => scan.skim_to(at),
            None => scan.finish(0),
        }
    }
}

impl<const FOLD: bool> ByteRoutine<FOLD> {
    #[inline(always)]
    fn gather<S: Simd>(simd: S, scan: &mut Scan<'_, '_>) -> Step {
        let mut slots = Slots::new();
        let mut matches = Candidates::new(&mut slots, scan.ahead());
        let sifted = Self::sift(simd, scan)
            .at_most(MAX_TEXT)
            .gather(0, &mut matches);
        let at = scan.batch.accept(matches.into_iter()).unwrap_or(sifted);
        scan.advance_literal(Progress::new(at, 0), 1, 0)
    }

    #[inline(always)]
    fn sift<'c, S: Simd>(simd: S, scan: &Scan<'_, 'c>) -> Sift<'c, S, ByteProbe<S, FOLD>, 1> {
        let probe = ByteProbe::new(simd, 0, scan.literal().head[0]);
        // SAFETY: the probe's offset is 0.
        unsafe { Sift::new(simd, [probe], scan.rest, 0) }
    }
}
