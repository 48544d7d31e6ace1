//! The literals that a prefilter looks for.
//!
//! A *core* is a literal that holds no other: of `he`, `she` and `his`, the cores are `he` and `his`.
//! Every match holds a core, so text without one can be skipped. No core lies inside another, so
//! their occurrences are in the same order by start as by end.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::automaton::Automaton;
use crate::search::cursor::NO_LITERAL;

#[derive(Clone, Copy)]
pub(super) struct Core {
    /// Its index in the set. Of duplicates, the first.
    pub(super) literal: u32,
    pub(super) len: u32,
    /// The automaton's state after the core alone.
    pub(super) state: u32,
    /// The most bytes that come before the core in any literal, or 255 for 255 or more. If there are
    /// none, then `state` is the state wherever the core ends.
    pub(super) lead: u8,
}

/// The cores, shortest first.
pub(super) fn cores(automaton: &Automaton) -> Box<[Core]> {
    let states = 0..automaton.state_count() as u32;
    let mut longest = Vec::from_iter(states.clone().map(|state| automaton.node(state).depth()));
    for state in states.clone().rev() {
        let failure = automaton.failure(state) as usize;
        longest[failure] = longest[failure].max(longest[state as usize]);
    }
    let holds_match = |state| automaton.node(state).holds_match();
    states
        .filter(|&parent| !holds_match(parent))
        .flat_map(|parent| automaton.children(parent))
        .filter_map(|state| {
            let node = automaton.node(state as u32);
            let is_core =
                node.output != NO_LITERAL && !holds_match(automaton.failure(state as u32));
            is_core.then_some(Core {
                literal: node.output,
                len: node.depth(),
                state: state as u32,
                lead: u8::try_from(longest[state] - node.depth()).unwrap_or(u8::MAX),
            })
        })
        .collect()
}
