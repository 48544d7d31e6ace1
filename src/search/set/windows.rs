//! Chooses the part of each core that grams are taken from. It affects speed only.

use alloc::{vec, vec::Vec};

use super::gram_table::{GramHasher, MAX_WINDOW_START, Shape};
use crate::search::case::Case;
use crate::search::prefilter::rarity::frequency;
use crate::search::simd::partial::partial_u64;

/// Where each core's window starts: at the grams that the others share least. A common prefix or a
/// `.com` is likely to be common in the text too, and would lead to many cores at once.
pub(super) fn choose_windows<'a, I: Iterator<Item = &'a [u8]>>(
    cores: impl Fn() -> I,
    case: Case,
    shape: Shape,
) -> Vec<u8> {
    let reach = MAX_WINDOW_START + shape.window();
    let heads = || cores().map(|core| &core[..core.len().min(reach)]);
    let total: usize = heads().map(<[u8]>::len).sum();
    let mut counts = vec![0u16; (4 * total).clamp(1 << 10, 1 << 20).next_power_of_two()];
    // Grams of more than four bytes are nearly all unique, even where most of their bytes are not.
    let gram = shape.gram.min(4);
    let hasher = GramHasher::new(gram, counts.len());
    let hashes = |head: &'a [u8]| {
        (0..=head.len() - gram).map(move |at| hasher.hash(partial_u64(head, at), case))
    };
    for hash in heads().flat_map(hashes) {
        counts[hash] = counts[hash].saturating_add(1);
    }
    // Running totals, so that the cost of any stretch is one subtraction.
    let (mut commonness, mut costs) = (vec![0u32; reach + 1], vec![0u64; reach + 1]);
    let grams_in_window = shape.window() - gram + 1;
    let choose = |head: &'a [u8]| {
        for at in 0..head.len() {
            commonness[at + 1] = commonness[at] + frequency(head, at).min(64) as u32;
        }
        for (at, hash) in hashes(head).enumerate() {
            // Among grams that are as little shared, those of rare bytes win.
            let cost = u32::from(counts[hash]) * (16 + commonness[at + gram] - commonness[at]);
            costs[at + 1] = costs[at] + u64::from(cost);
        }
        let starts = 0..=head.len() - shape.window();
        let cheapest = starts.min_by_key(|&start| costs[start + grams_in_window] - costs[start]);
        cheapest.unwrap_or(0) as u8
    };
    heads().map(choose).collect()
}
