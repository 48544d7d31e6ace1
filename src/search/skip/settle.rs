//! Turns one literal's candidates into matches, and finds the state after them.

use std::ops::ControlFlow::Break;

use super::batch::MAX_AHEAD;
use super::candidates::Window;
use super::check::Check;
use super::scan::{Progress, Scan, Step};
use super::simd::{Simd, stage};

/// `candidates` are all there are among the first `sifted` starts. `FOLD` ignores letter case.
#[inline(always)]
pub(super) fn settle<S: Simd, const FOLD: bool>(
    simd: S,
    scan: &mut Scan<'_, '_>,
    candidates: impl Iterator<Item = Window>,
    sifted: usize,
) -> Step {
    let one = scan.literal();
    if one.len() > S::LANES {
        return stage!(simd, check::<S, FOLD, true>(simd, scan, candidates, sifted));
    }
    if one.is_two_distinct_bytes {
        // The probes have compared all of it, and matches cannot overlap.
        let sifted = scan.batch.accept(candidates).unwrap_or(sifted);
        return conclude::<S, FOLD>(simd, scan, sifted, 0, 0);
    }
    check::<S, FOLD, false>(simd, scan, candidates, sifted)
}

#[inline(always)]
fn check<S: Simd, const FOLD: bool, const LONG: bool>(
    simd: S,
    scan: &mut Scan<'_, '_>,
    candidates: impl Iterator<Item = Window>,
    mut sifted: usize,
) -> Step {
    let one = scan.literal();
    let restart = one.restart(scan.cursor.mode);
    let mut check = Check::<S, FOLD, LONG>::new(simd, one, scan.rest, restart);
    let (mut matches, mut handover) = (scan.batch.rewrite(), None);
    for (base, bits) in candidates {
        if matches.len() > MAX_AHEAD {
            sifted = base;
            break;
        }
        if let Break(progress) = check.window(base, bits, &mut matches) {
            handover = Some(progress);
            break;
        }
    }
    drop(matches);
    if check.misses.any() || scan.cursor.tuning.level() > 0 {
        let stretch = scan.stretch(one.covered(scan.rest, sifted));
        scan.cursor
            .tuning
            .review(stretch, check.misses, &one.spares);
    }
    match handover {
        Some(progress) => scan.advance_literal(progress, one.len(), restart),
        None => conclude::<S, FOLD>(simd, scan, sifted, check.floor, restart),
    }
}

/// Ends a step whose batch holds every match among the first `sifted` starts. No other match starts
/// before `floor`.
#[inline(always)]
fn conclude<S: Simd, const FOLD: bool>(
    simd: S,
    scan: &mut Scan<'_, '_>,
    sifted: usize,
    floor: usize,
    restart: usize,
) -> Step {
    let (one, text) = (scan.literal(), scan.rest);
    if !one.leaves_only_tail(text, sifted) {
        let at = sifted.max(floor);
        let progress = match scan.batch.as_slice().last() {
            // Where matches overlap, a series of them may follow: work for the walk.
            Some(&start) if start as usize + one.len() > at => {
                Progress::new(start as usize + one.len(), restart)
            }
            _ => Progress::new(at, 0),
        };
        return scan.advance_literal(progress, one.len(), restart);
    }
    let index = match one.tail.quick_index(text) {
        Some(index) if floor + index <= text.len() => index,
        _ => stage!(
            simd,
            one.tail.index::<S, FOLD>(simd, &one.head, &text[floor..])
        ),
    };
    scan.advance_literal(Progress::new(text.len(), index), one.len(), restart)
}
