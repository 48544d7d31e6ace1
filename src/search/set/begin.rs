//! The first look at a chunk, which finishes it if it is quickly seen to have no match.
//!
//! Each way of looking is a function of its own, so that it saves no more registers than it needs.

use super::automaton::Automaton;
use super::prefilter::{SetPrefilter, Tiers};
use super::scan::Scan;
use super::walk::{ENTRY_FOR_GRAMS, ENTRY_FOR_NIBBLES, Walk};
use crate::search::chunk::{Chunk, Step, TINY};
use crate::search::hint::seldom;
use crate::search::prefilter::candidates::ShortMask;

/// Finishes the chunk, or else starts its scan.
#[inline(never)]
pub(super) fn begin(
    automaton: &Automaton,
    prefilter: &SetPrefilter,
    chunk: &mut Chunk<'_, '_>,
    scan: &mut Option<Scan>,
) -> Step {
    // Real time promises one step for each byte, and a match would have them taken again.
    if chunk.rest.len() <= TINY && !matches!(prefilter, SetPrefilter::None) {
        return tiny(automaton, chunk, scan);
    }
    if let SetPrefilter::Cores(tiers) = prefilter
        && chunk.cursor.activity.is_quiet()
    {
        let is_short = chunk.rest.len() <= ShortMask::LONGEST_TEXT;
        match (is_short, tiers.has_grams()) {
            (true, true) => return short::<true>(automaton, tiers, chunk, scan),
            (true, false) => return short::<false>(automaton, tiers, chunk, scan),
            (false, false) => return long(automaton, tiers, chunk, scan),
            (false, true) => {}
        }
    }
    scan_all(automaton, chunk, scan)
}

/// Steps through every byte.
#[inline(never)]
fn tiny(automaton: &Automaton, chunk: &mut Chunk<'_, '_>, scan: &mut Option<Scan>) -> Step {
    let state = (chunk.rest.iter()).try_fold(chunk.cursor.state, |state, &byte| {
        let next = automaton.transition(state, byte);
        (!next.is_match()).then_some(next.state())
    });
    if let Some(state) = state {
        return chunk.finish_tiny(state);
    }
    scan_all(automaton, chunk, scan)
}

/// Finds all the candidates at once, and hands any to the scan.
#[inline(never)]
fn short<const HAS_GRAMS: bool>(
    automaton: &Automaton,
    tiers: &Tiers,
    chunk: &mut Chunk<'_, '_>,
    scan: &mut Option<Scan>,
) -> Step {
    assert!(chunk.rest.len() > TINY);
    let candidates = tiers.short_candidates::<HAS_GRAMS>(chunk.rest, &chunk.cursor.learned);
    let mut walk = Walk::from_cursor(automaton, chunk);
    let has_entered = if HAS_GRAMS {
        walk.enter::<ENTRY_FOR_GRAMS>()
    } else {
        walk.enter::<ENTRY_FOR_NIBBLES>()
    };
    if has_entered && candidates.is_empty() {
        return pass(tiers, walk, chunk);
    }
    seldom();
    let scan = scan.insert(Scan::new(chunk.cursor, &walk, 0));
    scan.search_short(automaton, tiers, candidates, chunk)
}

/// Skips to the first candidate, which only nibbles can do.
#[inline(never)]
fn long(
    automaton: &Automaton,
    tiers: &Tiers,
    chunk: &mut Chunk<'_, '_>,
    scan: &mut Option<Scan>,
) -> Step {
    let (mut walk, mut searched) = (Walk::from_cursor(automaton, chunk), 0);
    if let Some(nibbles) = &tiers.nibbles
        && walk.enter::<ENTRY_FOR_NIBBLES>()
    {
        searched = nibbles.first_candidate(chunk.rest, &chunk.cursor.learned);
        if searched == chunk.rest.len() {
            return pass(tiers, walk, chunk);
        }
        let stretch = chunk.stretch(searched);
        chunk.cursor.learned.age(stretch);
    }
    *scan = Some(Scan::new(chunk.cursor, &walk, searched));
    Step::Searched
}

/// Leaves the whole chunk to the scan.
#[inline(always)]
fn scan_all(automaton: &Automaton, chunk: &Chunk<'_, '_>, scan: &mut Option<Scan>) -> Step {
    let walk = Walk::from_cursor(automaton, chunk);
    *scan = Some(Scan::new(chunk.cursor, &walk, 0));
    Step::Searched
}

/// Finishes a chunk in which no match ends after the walk.
#[inline(always)]
fn pass(tiers: &Tiers, mut walk: Walk<'_, '_>, chunk: &mut Chunk<'_, '_>) -> Step {
    let stretch = chunk.stretch(chunk.rest.len());
    chunk.cursor.learned.age(stretch);
    walk.skip_to(chunk.rest.len(), &tiers.tail);
    chunk.finish_tiny(walk.state)
}
