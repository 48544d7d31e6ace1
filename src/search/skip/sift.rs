//! The kernel: finds the starts that pass every probe.

use super::batch::{Batch, WINDOW};
use super::simd::Simd;

/// Starts that share one test and one branch while nothing is found.
const GROUP: usize = 4 * WINDOW;

/// Aligning the first probe's loads costs a window, which shorter texts do not earn back.
const ALIGN_FROM: usize = 2048;

/// The leading bytes that are probed as well where the text ends. The usual probes may fall past
/// the end there, which would let every start through.
pub(super) const LEADING: usize = 3;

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

/// Makes a pattern's probes.
pub(super) trait Probes<S: Simd>: Copy {
    type Probe: Probe<S>;

    /// The probe at `offset`, or at the last offset that it has if that is smaller.
    fn probe(self, simd: S, offset: usize) -> Self::Probe;
}

/// Pushes each start from `at` on that passes the probes at `offsets`, until `out` holds `wanted`
/// (at most a window) or the text ends. Returns the first start that it has not tested.
#[inline(always)]
pub(super) fn sift<S: Simd, P: Probes<S>, const N: usize>(
    simd: S,
    source: P,
    offsets: [usize; N],
    text: &[u8],
    mut at: usize,
    wanted: usize,
    out: &mut Batch,
) -> usize {
    let probes = make_probes(simd, source, offsets);
    let mut reach = 0;
    for probe in probes {
        reach = reach.max(probe.offset());
    }
    // Every probe of a start before `inner_end` is inside the text.
    let inner_end = text.len().saturating_sub(reach);

    if at + WINDOW <= inner_end {
        if at + ALIGN_FROM <= inner_end {
            let skew = WINDOW - (text.as_ptr().addr() + at + probes[0].offset()) % WINDOW;
            // SAFETY: a window and more lies before `inner_end`.
            let bits = unsafe { window(simd, &probes, text, at) };
            out.push_bits(at, bits & (u64::MAX >> (WINDOW - skew)));
            at += skew;
            if out.len() >= wanted {
                return at;
            }
        }
        while at + GROUP <= inner_end {
            // SAFETY: the group lies before `inner_end`.
            if !unsafe { any_survivor(simd, &probes, text, at) } {
                at += GROUP;
                continue;
            }
            for _ in 0..GROUP / WINDOW {
                // SAFETY: the window is part of that group.
                out.push_bits(at, unsafe { window(simd, &probes, text, at) });
                at += WINDOW;
                if out.len() >= wanted {
                    return at;
                }
            }
        }
        while at + WINDOW <= inner_end {
            // SAFETY: the window lies before `inner_end`.
            let bits = unsafe { window(simd, &probes, text, at) };
            at += WINDOW;
            if bits != 0 {
                out.push_bits(at - WINDOW, bits);
                if out.len() >= wanted {
                    return at;
                }
            }
        }
    }

    let leading = make_probes::<S, P, LEADING>(simd, source, std::array::from_fn(|offset| offset));
    while at < text.len() {
        let bits = edge_window(simd, &probes, &leading, text, at);
        at += WINDOW;
        if bits != 0 {
            out.push_bits(at - WINDOW, bits);
            if out.len() >= wanted {
                break;
            }
        }
    }
    at.min(text.len())
}

#[inline(always)]
fn make_probes<S: Simd, P: Probes<S>, const N: usize>(
    simd: S,
    source: P,
    offsets: [usize; N],
) -> [P::Probe; N] {
    // A closure would be compiled without the back end's instructions.
    let mut probes = [source.probe(simd, offsets[0]); N];
    for nth in 1..N {
        probes[nth] = source.probe(simd, offsets[nth]);
    }
    probes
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
/// `at + offset + GROUP <= text.len()` for the offset of every probe.
#[inline(always)]
unsafe fn any_survivor<S: Simd, P: Probe<S>>(
    simd: S,
    probes: &[P],
    text: &[u8],
    at: usize,
) -> bool {
    // SAFETY: the first vector of the group.
    let mut least = unsafe { evidence(simd, probes, text, at) };
    for vector in 1..GROUP / S::LANES {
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

/// [`window`] where the text ends: a byte that has not arrived is no evidence.
#[inline(always)]
fn edge_window<S: Simd, P: Probe<S>>(
    simd: S,
    probes: &[P],
    leading: &[P],
    text: &[u8],
    at: usize,
) -> u64 {
    let mut bits = 0;
    for vector in 0..WINDOW / S::LANES {
        let start = at + vector * S::LANES;
        if start >= text.len() {
            break;
        }
        let sum = simd.or(
            edge_evidence(simd, probes, text, start),
            edge_evidence(simd, leading, text, start),
        );
        bits |= P::survivors(simd, sum) << (start - at);
    }
    bits & (u64::MAX >> WINDOW.saturating_sub(text.len() - at))
}

#[inline(always)]
fn edge_evidence<S: Simd, P: Probe<S>>(simd: S, probes: &[P], text: &[u8], at: usize) -> S::Vector {
    let mut sum = simd.splat(0);
    for probe in probes {
        let at = (at + probe.offset()).min(text.len());
        let evidence = probe.evidence(simd, simd.load_partial(text, at));
        sum = simd.or(sum, simd.keep_first(evidence, text.len() - at));
    }
    sum
}
