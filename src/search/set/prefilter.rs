//! All that lets a set's search skip text.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::automaton::Automaton;
use super::bytes::{self, ByteSet};
use super::cores::{Core, cores};
use super::grams::Grams;
use super::hits::{Hits, Overload};
use super::lanes::Lanes;
use super::nibbles::{self, Nibbles, Stream};
use super::plan::{Method, plan};
use super::tail::Tail;
use crate::search::case::Case;
use crate::search::literals::Literals;
use crate::search::prefilter::candidates::ShortMask;
use crate::search::prefilter::learned::LearnedProbes;
use crate::search::simd::vector::{Lookup, Simd};

/// The most starts in any round. Learned probes are reviewed between rounds.
const LONGEST_ROUND: usize = 1 << 15;

// Costs in CPU cycles.
/// The lanes, for eight bytes.
const LANE_COST: usize = 18;
/// Eight probes of grams.
const PROBE_COST: usize = 12;
/// What a round may lose to the lanes, so that a few hits close together start no detour.
const FORGIVEN: usize = 600;
/// A short round is forgiven less, or a stream of short chunks would never take a detour.
const FORGIVEN_PER_START: usize = 3;

/// The kernels that need a back end with table look-ups.
#[derive(Clone, Copy)]
pub(crate) struct LookupKernels {
    bytes: bytes::Kernel,
    nibbles: nibbles::Kernels,
    ascii_nibbles: nibbles::Kernels,
}

impl LookupKernels {
    #[allow(dead_code, reason = "some targets have no back end with look-ups")]
    pub(crate) fn new<S: Lookup>(simd: S) -> Self {
        Self {
            bytes: bytes::kernel_for(simd),
            nibbles: nibbles::Kernels::new::<S, false>(simd),
            ascii_nibbles: nibbles::Kernels::new::<S, true>(simd),
        }
    }
}

pub(super) enum SetPrefilter {
    /// Real time: every byte takes its step.
    None,
    Bytes(Box<ByteSet>),
    Cores(Tiers),
}

impl SetPrefilter {
    pub(super) fn new<S: Simd>(
        simd: S,
        lookup: Option<LookupKernels>,
        literals: &Literals,
        case: Case,
        automaton: &Automaton,
    ) -> Self {
        if let Some(kernels) = lookup
            && let Some(set) = ByteSet::new(kernels.bytes, literals, automaton)
        {
            return Self::Bytes(Box::new(set));
        }
        let cores = cores(automaton);
        let (mut nibbles, mut grams) = (None, Vec::new());
        for (members, method) in plan(literals, case, &cores, lookup.is_some()) {
            let cores = &cores[members];
            match method {
                Method::Grams(shape) => grams.push(Grams::new(simd, literals, case, cores, shape)),
                Method::Nibbles => {
                    nibbles = lookup.map(|kernels| {
                        let is_ascii = |core: &Core| literals.get(core.literal as usize).is_ascii();
                        let kernels = if cores.iter().all(is_ascii) {
                            kernels.ascii_nibbles
                        } else {
                            kernels.nibbles
                        };
                        Box::new(Nibbles::new(kernels, literals, case, cores))
                    });
                }
            }
        }
        Self::Cores(Tiers {
            longest_round: grams
                .iter()
                .map(Grams::longest_round)
                .fold(LONGEST_ROUND, usize::min),
            saving: LANE_COST
                .saturating_sub(grams.iter().map(|grams| PROBE_COST / grams.stride()).sum()),
            lanes: Lanes::new(simd),
            nibbles,
            grams: grams.into(),
            tail: Tail::new(literals, case, automaton.state_count()),
        })
    }
}

/// One bit for each place. The tiers of grams share theirs, since most sets have only one.
#[derive(Clone, Copy, Default)]
pub(super) struct ShortCandidates {
    nibbles: ShortMask,
    grams: ShortMask,
}

impl ShortCandidates {
    #[inline(always)]
    pub(super) fn is_empty(self) -> bool {
        (self.nibbles | self.grams).is_empty()
    }
}

/// The prefilters that find a set's cores between them.
pub(super) struct Tiers {
    pub(super) nibbles: Option<Box<Nibbles>>,
    pub(super) grams: Box<[Grams]>,
    longest_round: usize,
    pub(super) tail: Tail,
    pub(super) lanes: Lanes,
    /// What the lanes would take for eight bytes, less what the probes do.
    saving: usize,
}

impl Tiers {
    /// The candidates in a short text, which has more than a word.
    #[inline(always)]
    pub(super) fn short_candidates<const HAS_GRAMS: bool>(
        &self,
        text: &[u8],
        learned: &LearnedProbes,
    ) -> ShortCandidates {
        let mut candidates = ShortCandidates::default();
        if let Some(nibbles) = &self.nibbles {
            candidates.nibbles = nibbles.short_candidates(text, learned);
        }
        if HAS_GRAMS {
            for grams in &self.grams {
                candidates.grams = candidates.grams | grams.short_candidates(text);
            }
        }
        candidates
    }

    /// Adds the cores among those to the hits.
    #[inline(always)]
    pub(super) fn confirm_short(
        &self,
        candidates: ShortCandidates,
        hits: &mut Hits<'_>,
        stream: &mut Stream<'_>,
    ) -> Result<(), Overload> {
        match &self.nibbles {
            Some(nibbles) if !candidates.nibbles.is_empty() => {
                nibbles.confirm_short(candidates.nibbles, hits, stream)?
            }
            _ => stream.learned.age(stream.stretch(hits)),
        }
        if !candidates.grams.is_empty() {
            for grams in &self.grams {
                grams.confirm_short(candidates.grams, hits)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn has_grams(&self) -> bool {
        !self.grams.is_empty()
    }

    /// How many starts a round has, if `enough` would do. Grams probe all of their round before they
    /// confirm anything, where nibbles stop by themselves.
    #[inline(always)]
    pub(super) fn round(&self, enough: usize) -> usize {
        if self.has_grams() {
            enough.min(self.longest_round)
        } else {
            self.longest_round
        }
    }

    /// Roughly the cycles by which a round of so many starts was slower than the lanes would be.
    #[inline(always)]
    pub(super) fn excess(&self, hits: &Hits<'_>, starts: usize) -> usize {
        hits.cycles()
            .saturating_sub(self.saving * starts / 8 + FORGIVEN.min(FORGIVEN_PER_START * starts))
    }

    #[inline(always)]
    pub(super) fn find(
        &self,
        hits: &mut Hits<'_>,
        stream: &mut Stream<'_>,
    ) -> Result<(), Overload> {
        if let Some(nibbles) = &self.nibbles {
            nibbles.find(hits, stream)?;
        }
        for grams in &self.grams {
            grams.find(hits)?;
        }
        Ok(())
    }
}
