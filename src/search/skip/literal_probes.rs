//! Probes for one literal: each compares a byte of it.

use super::Tuning;
use super::batch::WINDOW;
use super::rarity::{choose_probes, frequency};
use super::sift::{Probe, Probes};
use super::simd::Simd;

/// Probes come from this much of the literal's start, so that few fall past the end of a chunk.
pub(super) const SPAN: usize = WINDOW;

/// At the end of the text, a survivor of up to this many bytes has had all of them compared.
pub(super) const EDGE_CERTAIN: usize = 2;

const EDGE_PROBES: usize = 5;

/// Which bytes of a literal to probe.
pub(super) struct ProbePlan {
    pub(super) fixed: [usize; 2],
    /// For the end of the text: the first two bytes, the rarest of the next three, and the fixed.
    edge: [EdgeProbe; EDGE_PROBES],
}

#[derive(Clone, Copy)]
struct EdgeProbe {
    offset: u8,
    byte: u8,
    case_bit: u8,
}

impl ProbePlan {
    /// `literal` is folded.
    pub(super) fn new(literal: &[u8]) -> Self {
        let fixed = choose_probes(literal);
        let early = (2..literal.len().min(5))
            .min_by_key(|&offset| (fixed.contains(&offset), frequency(literal, offset)));
        let edge = [0, 1, early.unwrap_or(0), fixed[0], fixed[1]].map(|offset| {
            let offset = if offset < literal.len().min(SPAN) {
                offset
            } else {
                0
            };
            let byte = literal[offset];
            EdgeProbe {
                offset: offset as u8,
                byte,
                case_bit: case_bit(byte),
            }
        });
        Self { fixed, edge }
    }

    /// The literal's second byte, or its only one.
    #[inline(always)]
    pub(super) fn second_byte(&self) -> u8 {
        self.edge[1].byte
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
        let mut failed = differs[0];
        for nth in 1..EDGE_PROBES {
            failed |= (differs[nth] & arrived) >> self.edge[nth].offset;
        }
        !failed & arrived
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
    fn fixed(self) -> [usize; 2] {
        self.1.fixed
    }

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
    fn edge(self, simd: S, _: &Tuning, text: &[u8], at: usize) -> u64 {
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
