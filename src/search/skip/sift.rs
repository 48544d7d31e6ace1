//! The kernel: finds the starts that pass every probe.

use super::batch::{Gather, WINDOW};
use super::simd::Simd;

/// Aligning the first probe's loads costs a window, which shorter texts do not earn back.
const ALIGN_FROM: usize = 2048;

/// The starts that share one test and one branch while nothing is found: eight vectors, or four of
/// the widest.
const fn group<S: Simd>() -> usize {
    if S::LANES < 32 {
        8 * S::LANES
    } else {
        4 * WINDOW
    }
}

/// A test of the byte at a fixed offset from a start.
pub(super) trait Probe<S: Simd>: Copy {
    fn offset(self) -> usize;

    /// What speaks against each lane's start. Zero is nothing, and `or` adds up the evidence of
    /// several probes.
    fn evidence(self, simd: S, bytes: S::Vector) -> S::Vector;

    /// Evidence in which a lane survives if it does in either.
    fn either(simd: S, a: S::Vector, b: S::Vector) -> S::Vector;

    /// One bit for each lane that survives the evidence.
    fn survivors(simd: S, evidence: S::Vector) -> u64;
}

/// A pattern's probes.
pub(super) trait Probes<S: Simd>: Copy {
    type Probe: Probe<S>;

    fn probe(self, simd: S, offset: usize) -> Self::Probe;

    /// One bit for each start of the window from `at` that survives, where the text ends too soon
    /// for the usual loads. A byte that has not arrived is no evidence.
    fn edge(self, simd: S, offsets: &[usize], text: &[u8], at: usize) -> u64;
}

/// Gathers the starts from `at` on that pass the probes at `offsets`, until there are enough or the
/// text ends. Returns the first start that it has not tested.
#[inline(always)]
pub(super) fn sift<S: Simd, const N: usize>(
    simd: S,
    source: impl Probes<S>,
    offsets: [usize; N],
    text: &[u8],
    at: usize,
    out: &mut Gather<'_>,
) -> usize {
    let mut at = interior(simd, source, offsets, text, at, out);
    while at < text.len() && !out.has_enough() {
        let bits = source.edge(simd, &offsets, text, at);
        if bits != 0 {
            out.push_bits(at, bits);
        }
        at += WINDOW;
    }
    at.min(text.len())
}

/// Sifts the starts whose probes all fall inside the text, if they fill a window.
#[inline(always)]
fn interior<S: Simd, P: Probes<S>, const N: usize>(
    simd: S,
    source: P,
    offsets: [usize; N],
    text: &[u8],
    mut at: usize,
    out: &mut Gather<'_>,
) -> usize {
    let mut probes = [source.probe(simd, offsets[0]); N];
    let mut reach = probes[0].offset();
    for nth in 1..N {
        probes[nth] = source.probe(simd, offsets[nth]);
        reach = reach.max(probes[nth].offset());
    }
    let end = text.len().saturating_sub(reach);
    if at + WINDOW > end {
        return at;
    }
    if at + ALIGN_FROM <= end {
        let skew = WINDOW - (text.as_ptr().addr() + at + probes[0].offset()) % WINDOW;
        // SAFETY: a window lies before `end`.
        let bits = unsafe { window(simd, &probes, text, at) };
        at += skew;
        if out.push_bits(at - skew, bits & simd.first_bits(skew)) {
            return at;
        }
    }
    if let Some(last_group) = end.checked_sub(group::<S>()) {
        while at <= last_group {
            // SAFETY: the group lies before `end`.
            if !unsafe { any_survivor(simd, &probes, text, at) } {
                at += group::<S>();
                continue;
            }
            // All loads come before any store, whose address they might have to wait for.
            let mut windows = [0; 4];
            for nth in 0..group::<S>() / WINDOW {
                // SAFETY: the window is part of that group.
                windows[nth] = unsafe { window(simd, &probes, text, at + nth * WINDOW) };
            }
            for nth in 0..group::<S>() / WINDOW {
                at += WINDOW;
                if out.push_bits(at - WINDOW, windows[nth]) {
                    return at;
                }
            }
        }
        // What is left is tested together with starts that already were.
        // SAFETY: the last group ends at `end`.
        if !unsafe { any_survivor(simd, &probes, text, last_group) } {
            return end;
        }
    }
    while at < end {
        let from = at.min(end - WINDOW);
        // SAFETY: the window ends at `end` or before.
        let bits = unsafe { window(simd, &probes, text, from) } >> (at - from);
        let enough = out.push_bits(at, bits);
        at = from + WINDOW;
        if enough {
            break;
        }
    }
    at
}

/// The evidence against one vector of starts.
///
/// # Safety
///
/// `at + offset + S::LANES <= text.len()` for the offset of every probe.
#[inline(always)]
unsafe fn evidence<S: Simd, P: Probe<S>>(
    simd: S,
    probes: &[P],
    text: &[u8],
    at: usize,
) -> S::Vector {
    let mut sum = simd.splat(0);
    for probe in probes {
        // SAFETY: the caller's promise.
        let bytes = unsafe { simd.load_unchecked(text, at + probe.offset()) };
        sum = simd.or(sum, probe.evidence(simd, bytes));
    }
    sum
}

/// Whether any of a group of starts survives. It stays in vector registers until the one test.
///
/// # Safety
///
/// `at + offset + group() <= text.len()` for the offset of every probe.
#[inline(always)]
unsafe fn any_survivor<S: Simd, P: Probe<S>>(
    simd: S,
    probes: &[P],
    text: &[u8],
    at: usize,
) -> bool {
    // SAFETY: the first vector of the group.
    let mut least = unsafe { evidence(simd, probes, text, at) };
    for vector in 1..group::<S>() / S::LANES {
        // SAFETY: a later vector of the group.
        let next = unsafe { evidence(simd, probes, text, at + vector * S::LANES) };
        least = P::either(simd, least, next);
    }
    P::survivors(simd, least) != 0
}

/// One bit for each of a window of starts that survives.
///
/// # Safety
///
/// `at + offset + WINDOW <= text.len()` for the offset of every probe.
#[inline(always)]
unsafe fn window<S: Simd, P: Probe<S>>(simd: S, probes: &[P], text: &[u8], at: usize) -> u64 {
    let mut bits = 0;
    for vector in 0..WINDOW / S::LANES {
        let lane = vector * S::LANES;
        // SAFETY: a vector of the window.
        bits |= P::survivors(simd, unsafe { evidence(simd, probes, text, at + lane) }) << lane;
    }
    bits
}
