//! Probes for one literal: each compares a byte of it.

use super::batch::WINDOW;
use super::rarity::{choose_probes, frequency};
use super::sift::{Probe, Probes};
use super::simd::Simd;

/// Probes come from this much of the literal's start, so that few fall past the end of a chunk.
pub(super) const SPAN: usize = WINDOW;

const EDGE_PROBES: usize = 5;

/// Which bytes of a literal to probe.
pub(super) struct ProbePlan {
    pub(super) fixed: [usize; 2],
    /// For the end of the text, where the fixed probes may have nothing to test: those two, the
    /// first two bytes, and the rarest of the next three. The furthest comes first.
    edge: [EdgeProbe; EDGE_PROBES],
    /// The edge probes compare all of a prefix of this length, which is not yet a match.
    pub(super) proven_prefix: usize,
    /// Whether they compare the whole literal.
    pub(super) proves_match: bool,
    /// The literal's second byte, if it has one.
    pub(super) second_byte: u8,
}

#[derive(Clone, Copy)]
struct EdgeProbe {
    /// How far it lies past the next edge probe.
    gap: u8,
    byte: u8,
    case_bit: u8,
}

impl ProbePlan {
    /// `literal` is folded.
    pub(super) fn new(literal: &[u8]) -> Self {
        let fixed = choose_probes(literal);
        let span = literal.len().min(SPAN);
        let mut early = [2, 3, 4];
        early.sort_by_key(|&offset| literal.get(offset).map(|_| frequency(literal, offset)));
        let mut offsets = Vec::new();
        for offset in [[0, 1].as_slice(), &fixed, &early].concat() {
            if offset < span && !offsets.contains(&offset) {
                offsets.push(offset);
            }
        }
        offsets.resize(EDGE_PROBES, 0);
        offsets.sort_by(|a, b| b.cmp(a));
        let proven = (0..span)
            .take_while(|offset| offsets.contains(offset))
            .count();
        let edge = std::array::from_fn(|nth| EdgeProbe {
            gap: (offsets[nth] - offsets.get(nth + 1).unwrap_or(&0)) as u8,
            byte: literal[offsets[nth]],
            case_bit: case_bit(literal[offsets[nth]]),
        });
        Self {
            fixed,
            edge,
            proven_prefix: proven.min(literal.len() - 1),
            proves_match: proven == literal.len(),
            second_byte: literal.get(1).copied().unwrap_or(0),
        }
    }

    /// [`Probes::edge`]. It loads the window once and shifts each probe's mask into place: Shift-Or
    /// turned on its side. Zeros shift in, so a probe past the window passes.
    #[inline(always)]
    pub(super) fn edge<S: Simd, const FOLD: bool>(&self, simd: S, window: &[u8]) -> u64 {
        let mut differs = [0; EDGE_PROBES];
        for vector in 0..WINDOW / S::LANES {
            let lane = vector * S::LANES;
            if lane > 0 && lane >= window.len() {
                break;
            }
            let bytes = simd.load_partial(window, lane);
            for nth in 0..EDGE_PROBES {
                let EdgeProbe { byte, case_bit, .. } = self.edge[nth];
                let probe = ByteProbe::<S, FOLD> {
                    offset: 0,
                    byte: simd.splat(byte),
                    case_bit: simd.splat(case_bit),
                };
                differs[nth] |=
                    (simd.zero_lanes(probe.evidence(simd, bytes)) ^ S::ALL_LANES) << lane;
            }
        }
        let arrived = simd.first_bits(window.len());
        let mut failed = 0;
        for nth in 0..EDGE_PROBES - 1 {
            failed = (failed | differs[nth] & arrived) >> self.edge[nth].gap;
        }
        !(failed | differs[EDGE_PROBES - 1]) & arrived
    }
}

/// The bit that tells a folded byte from its capital, if it is a letter.
#[inline(always)]
fn case_bit(byte: u8) -> u8 {
    if byte.is_ascii_lowercase() { 0x20 } else { 0 }
}

/// A folded literal and its plan. `FOLD` ignores letter case.
#[derive(Clone, Copy)]
pub(super) struct LiteralProbes<'a, const FOLD: bool>(
    pub(super) &'a [u8],
    pub(super) &'a ProbePlan,
);

impl<S: Simd, const FOLD: bool> Probes<S> for LiteralProbes<'_, FOLD> {
    type Probe = ByteProbe<S, FOLD>;

    #[inline(always)]
    fn probe(self, simd: S, offset: usize) -> Self::Probe {
        let byte = self.0[offset];
        ByteProbe {
            offset,
            byte: simd.splat(byte),
            case_bit: simd.splat(case_bit(byte)),
        }
    }

    #[inline(always)]
    fn edge(self, simd: S, _: &[usize], text: &[u8], at: usize) -> u64 {
        // Whole vectors are the cheapest to load, so reach back for them if need be.
        let from = at.min(text.len().saturating_sub(WINDOW));
        self.1.edge::<S, FOLD>(simd, &text[from..]) >> (at - from)
    }
}

#[derive(Clone, Copy)]
pub(super) struct ByteProbe<S: Simd, const FOLD: bool> {
    offset: usize,
    byte: S::Vector,
    case_bit: S::Vector,
}

impl<S: Simd, const FOLD: bool> Probe<S> for ByteProbe<S, FOLD> {
    #[inline(always)]
    fn offset(self) -> usize {
        self.offset
    }

    #[inline(always)]
    fn evidence(self, simd: S, bytes: S::Vector) -> S::Vector {
        let folded = if FOLD {
            simd.or(bytes, self.case_bit)
        } else {
            bytes
        };
        simd.xor(folded, self.byte)
    }

    #[inline(always)]
    fn either(simd: S, a: S::Vector, b: S::Vector) -> S::Vector {
        simd.merge_zeros(a, b)
    }

    #[inline(always)]
    fn survivors(simd: S, evidence: S::Vector) -> u64 {
        simd.zero_lanes(evidence)
    }
}
