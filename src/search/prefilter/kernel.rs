//! The vector loop: finds the starts that pass every probe.

use super::candidates::{Candidates, WINDOW};
use crate::search::simd::vector::Simd;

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
pub(crate) trait Probe<S: Simd>: Copy {
    fn offset(self) -> usize;

    /// What speaks against each lane's start. Zero is nothing, and `or` adds up the evidence of
    /// several probes.
    fn evidence(self, simd: S, bytes: S::Vector) -> S::Vector;

    /// Evidence in which a lane survives if it does in either.
    fn either(simd: S, a: S::Vector, b: S::Vector) -> S::Vector;

    /// One bit for each lane that survives the evidence.
    fn survivors(simd: S, evidence: S::Vector) -> u64;
}

/// `N` probes over one text.
#[derive(Clone, Copy)]
pub(crate) struct Prefilter<'t, S, P, const N: usize> {
    simd: S,
    probes: [P; N],
    text: &'t [u8],
    /// Every probe of every start before this lies inside the text.
    end: usize,
}

impl<'t, S: Simd, P: Probe<S>, const N: usize> Prefilter<'t, S, P, N> {
    /// Leaves out the last `reach` starts.
    ///
    /// # Safety
    ///
    /// No probe's offset exceeds `reach`.
    #[inline(always)]
    pub(crate) unsafe fn new(simd: S, probes: [P; N], text: &'t [u8], reach: usize) -> Self {
        Self {
            simd,
            probes,
            text,
            end: text.len().saturating_sub(reach),
        }
    }

    /// Leaves out all but the first `starts`.
    #[inline(always)]
    pub(crate) fn at_most(self, starts: usize) -> Self {
        Self {
            end: self.end.min(starts),
            ..self
        }
    }

    /// One bit for each start that survives in the first window, which may be cut short, and how
    /// many starts that window has.
    #[inline(always)]
    pub(crate) fn first_window(&self) -> (u64, usize) {
        let (simd, starts) = (self.simd, self.end.min(WINDOW));
        let mut bits = 0;
        if S::LANES < WINDOW && starts >= S::LANES {
            for vector in 0..WINDOW / S::LANES {
                let at = (vector * S::LANES).min(starts - S::LANES);
                // SAFETY: the vector ends at `starts` or before.
                bits |= P::survivors(simd, unsafe { self.evidence(at) }) << at;
            }
        } else if starts > 0 {
            let mut sum = simd.splat(0);
            for probe in &self.probes {
                // SAFETY: the probe of each of these starts lies inside the text.
                let bytes = unsafe { simd.load_first(self.text, probe.offset(), starts) };
                sum = simd.or(sum, probe.evidence(simd, bytes));
            }
            bits = P::survivors(simd, sum) & simd.first_bits(starts);
        }
        (bits, starts)
    }

    /// One bit for each of the last window of starts that survives. There must be that many.
    #[inline(always)]
    pub(crate) fn last_window(&self) -> u64 {
        assert!(self.end >= WINDOW);
        // SAFETY: it ends at `end`.
        unsafe { self.window(self.end - WINDOW) }
    }

    /// A start before which none survives, or `None` if none does at all. It records nothing, so it
    /// has less to set up than [`gather`](Self::gather).
    #[inline(always)]
    pub(crate) fn first_candidate(&self) -> Option<usize> {
        let mut first = None;
        let tested = self.run(
            #[inline(always)]
            |base, _| {
                first = Some(base);
                true
            },
        );
        first.or((tested < self.end).then_some(tested))
    }

    /// Gathers the starts that survive, if they fill more than a window, until there
    /// are enough. Returns the first start that it has not tested.
    #[inline(always)]
    pub(crate) fn gather(&self, out: &mut Candidates<'_>) -> usize {
        self.run(
            #[inline(always)]
            |base, windows| out.push(base, windows),
        )
    }

    /// [`gather`](Self::gather) for any number of starts.
    #[inline(always)]
    pub(crate) fn gather_any(&self, out: &mut Candidates<'_>) -> usize {
        if self.end > WINDOW {
            return self.gather(out);
        }
        let (bits, tested) = self.first_window();
        if bits != 0 {
            out.push(0, &[bits]);
        }
        tested
    }

    /// The kernel. It shows `found` the windows around each survivor, until that has had enough.
    #[inline(always)]
    pub(crate) fn run(&self, mut found: impl FnMut(usize, &[u64]) -> bool) -> usize {
        let end = self.end;
        if end <= WINDOW {
            return 0;
        }
        // The first window stops short, so that the first probe's loads are aligned from then on.
        let skew = WINDOW - (self.text.as_ptr().addr() + self.probes[0].offset()) % WINDOW;
        let mut at = skew;
        // SAFETY: a window lies before `end`.
        let bits = unsafe { self.window(0) };
        if bits != 0 && found(0, &[bits & self.simd.first_bits(skew)]) {
            return at;
        }
        let groups_end = end.saturating_sub(group::<S>());
        while at < groups_end {
            // SAFETY: the group lies before `end`.
            let (evidence, any_survivor) = unsafe { self.group(at) };
            if any_survivor {
                let windows = &mut [0; 4][..group::<S>() / WINDOW];
                for (nth, &vector) in evidence[..group::<S>() / S::LANES].iter().enumerate() {
                    let lane = nth * S::LANES;
                    windows[lane / WINDOW] |= P::survivors(self.simd, vector) << (lane % WINDOW);
                }
                if found(at, windows) {
                    return at + group::<S>();
                }
            }
            at += group::<S>();
        }
        let last = end - WINDOW;
        while at < last {
            // SAFETY: the window lies before `end`.
            let bits = unsafe { self.window(at) };
            if bits != 0 && found(at, &[bits]) {
                return at + WINDOW;
            }
            at += WINDOW;
        }
        // The last window reaches back over starts that were tested.
        let bits = self.last_window();
        if bits != 0 {
            found(at, &[bits >> (at - last)]);
        }
        end
    }

    /// The evidence against one vector of starts.
    ///
    /// # Safety
    ///
    /// `at + S::LANES <= self.end`.
    #[inline(always)]
    unsafe fn evidence(&self, at: usize) -> S::Vector {
        let simd = self.simd;
        let mut sum = simd.splat(0);
        for probe in &self.probes {
            // SAFETY: the caller's promise, and that of `end`.
            let bytes = unsafe { simd.load_unchecked(self.text, at + probe.offset()) };
            sum = simd.or(sum, probe.evidence(simd, bytes));
        }
        sum
    }

    /// The evidence against a group of starts, and whether any survives it. It stays in vector
    /// registers until that one test.
    ///
    /// # Safety
    ///
    /// `at + group() <= self.end`.
    #[inline(always)]
    unsafe fn group(&self, at: usize) -> ([S::Vector; 8], bool) {
        // SAFETY: the first vector of the group.
        let mut evidence = [unsafe { self.evidence(at) }; 8];
        let mut least = evidence[0];
        for (nth, later) in evidence[1..group::<S>() / S::LANES].iter_mut().enumerate() {
            // SAFETY: a later vector of the group.
            *later = unsafe { self.evidence(at + (nth + 1) * S::LANES) };
            least = P::either(self.simd, least, *later);
        }
        (evidence, P::survivors(self.simd, least) != 0)
    }

    /// One bit for each of a window of starts that survives.
    ///
    /// # Safety
    ///
    /// `at + WINDOW <= self.end`.
    #[inline(always)]
    unsafe fn window(&self, at: usize) -> u64 {
        let mut bits = 0;
        for vector in 0..WINDOW / S::LANES {
            let lane = vector * S::LANES;
            // SAFETY: a vector of the window.
            bits |= P::survivors(self.simd, unsafe { self.evidence(at + lane) }) << lane;
        }
        bits
    }
}
