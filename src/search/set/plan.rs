//! Shares a set's cores out among prefilters.
//!
//! A prefilter is only as sharp as its shortest core lets it be, but each takes a pass over the text.
//! So the cores are cut into *tiers* by length, wherever a rough model says that this costs least.
//! The model takes the text to be made of the same bytes as the literals. It affects speed only.

use alloc::vec::Vec;
use core::ops::Range;

use super::buckets::{BUCKETS, sorted_heads};
use super::confirm::MAX_WINDOW;
use super::cores::Core;
use super::gram_table::{MAX_GRAM, Shape, table_len};
use super::grams::STRIDES;
use super::nibbles::MAX_PROBES;
use crate::search::case::Case;
use crate::search::literals::Literals;

// Costs in CPU cycles.
/// Starting a tier, spread over the bytes of a packet.
const TIER: f32 = 0.08;
const GRAM_PROBE: f32 = 1.5;
/// Hashing a candidate's window.
const SECOND_HASH: f32 = 6.0;
/// A probe of nibbles, for each byte.
const NIBBLE_PROBE: f32 = 0.05;
/// Comparing a core in vain, with the mispredicted branches.
const COMPARISON: f32 = 35.0;

/// With more cores than this, the buckets let nearly everything through.
const MAX_NIBBLE_CORES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Nibbles,
    Grams(Shape),
}

/// Some of the cores, and how they are found.
pub(super) type Tier = (Range<usize>, Method);

/// `cores` are shortest first. Only the first tier may use nibbles, and only if `has_lookup`.
pub(super) fn plan(literals: &Literals, case: Case, cores: &[Core], has_lookup: bool) -> Vec<Tier> {
    if has_lookup && cores.len() <= BUCKETS {
        return [(0..cores.len(), Method::Nibbles)].into();
    }
    let model = Model {
        literals,
        case,
        coincidence: coincidence(literals, case),
    };
    let mut cuts = Vec::from_iter(
        (0..MAX_WINDOW).map(|len| cores.partition_point(|core| core.len as usize <= len)),
    );
    cuts.push(cores.len());
    cuts.dedup();
    // The cheapest plan for the cores before each cut.
    let mut best = Vec::from([(0.0, Vec::new())]);
    for &end in &cuts[1..] {
        let plans = cuts.iter().zip(&best).map(|(&start, (before, tiers))| {
            let (cost, method) = model.cheapest(&cores[start..end], has_lookup && start == 0);
            (
                before + TIER + cost,
                [tiers.as_slice(), &[(start..end, method)]].concat(),
            )
        });
        let cheapest = plans.min_by(|a, b| a.0.total_cmp(&b.0));
        best.extend(cheapest);
    }
    best.pop().unwrap_or_default().1
}

/// The chance that two bytes of the literals are equal.
fn coincidence(literals: &Literals, case: Case) -> f32 {
    let mut counts = [0u32; 256];
    for &byte in literals.iter().flatten() {
        counts[usize::from(case.fold(byte))] += 1;
    }
    let total = counts.iter().sum::<u32>() as f32;
    counts
        .iter()
        .map(|&count| power(count as f32 / total, 2))
        .sum()
}

fn power(base: f32, exponent: usize) -> f32 {
    (0..exponent).map(|_| base).product()
}

struct Model<'a> {
    literals: &'a Literals,
    case: Case,
    coincidence: f32,
}

impl Model<'_> {
    /// The best method for one tier, and its cycles for each byte of text.
    fn cheapest(&self, cores: &[Core], may_use_nibbles: bool) -> (f32, Method) {
        let shortest = cores[0].len as usize;
        let shapes = STRIDES
            .into_iter()
            .filter(|&stride| stride <= shortest)
            .map(|stride| Shape {
                gram: (shortest + 1 - stride).min(MAX_GRAM),
                stride,
            });
        let nibbles =
            (may_use_nibbles && cores.len() <= MAX_NIBBLE_CORES).then(|| self.nibbles(cores));
        shapes
            .map(|shape| (self.grams(cores, shape), Method::Grams(shape)))
            .fold(
                (nibbles.flatten().unwrap_or(f32::INFINITY), Method::Nibbles),
                |best, next| if next.0 < best.0 { next } else { best },
            )
    }

    fn grams(&self, cores: &[Core], shape: Shape) -> f32 {
        let count = cores.len() as f32;
        let by_chance =
            count * shape.places_per_bit() as f32 / table_len(cores.len(), shape) as f32;
        let candidates = (count * power(self.coincidence, shape.gram) + by_chance).min(1.0);
        // A core that is all window is never compared in vain.
        let longer =
            cores.len() - cores.partition_point(|core| core.len as usize <= shape.window());
        let compared = longer as f32 * power(self.coincidence, shape.window());
        GRAM_PROBE / shape.stride as f32 + SECOND_HASH * candidates + COMPARISON * compared
    }

    /// `None` if the cores begin alike, since nibbles look no further.
    fn nibbles(&self, cores: &[Core]) -> Option<f32> {
        let bytes = cores
            .iter()
            .map(|core| self.literals.get(core.literal as usize));
        let distinct =
            sorted_heads(bytes, (cores[0].len as usize).min(MAX_WINDOW), self.case).len();
        if cores.len() > BUCKETS.max(4 * distinct) {
            return None;
        }
        let sharing = (cores.len() as f32 / BUCKETS as f32).max(1.0);
        let passes = (sharing * self.coincidence).min(1.0);
        let cost = |probes: usize| {
            let false_candidates = cores.iter().map(|core| {
                let len = core.len as usize;
                power(passes, len.min(probes)) / sharing
                    - power(self.coincidence, len.min(MAX_WINDOW))
            });
            NIBBLE_PROBE * probes as f32 + COMPARISON * false_candidates.sum::<f32>()
        };
        (2..=MAX_PROBES).map(cost).min_by(f32::total_cmp)
    }
}
