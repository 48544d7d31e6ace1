//! Runs the automaton over every byte, at several places of the text at once.
//!
//! A step must wait for the one before it, which leaves most of a CPU idle. So a block of text is
//! cut into *lanes* that take their steps in turn. Only the first lane knows its state. The others
//! start at the root a few bytes early, which nearly always leads to the right state, and are mended
//! where it did not. No branch depends on a match, so this is the fastest way through text that is
//! dense with them.

#![allow(unsafe_code)]

use core::array::from_fn;
use core::mem::MaybeUninit;

use super::automaton::Automaton;
use super::transitions::Transition;
use super::walk::{End, Ends, MAX_ENDS, Walk};
use crate::search::cursor::{Mode, ROOT};
use crate::search::prefilter::batch::{Batch, WINDOW_ROOM};
use crate::search::prefilter::candidates::WINDOW;
use crate::search::simd::vector::{Simd, kernel, stage};

/// How early a lane starts.
const RUN_UP: usize = 4;

/// Eight lanes fit the registers only if their length is a constant. Shorter blocks get four.
const WIDE: usize = 8;
const NARROW: usize = 4;

pub(super) const SHORTEST_BLOCK: usize = RUN_UP + NARROW * RUN_UP;
pub(super) const LONGEST_BLOCK: usize = RUN_UP + WIDE * 60;

/// The transition at each byte of a block, and padding to whole windows.
type Trace = Batch<[u8; 4], { LONGEST_BLOCK + WINDOW }>;

type Kernel = fn(&Walk<'_, '_>, usize, &mut Ends) -> (usize, u32);

pub(super) struct Lanes(Kernel);

impl Lanes {
    pub(super) fn new<S: Simd>(simd: S) -> Self {
        Self(kernel!(simd: S, |walk, len, ends| match walk.mode {
            Mode::NonOverlapping => run::<S, true>(simd, walk, len, ends),
            Mode::Overlapping | Mode::LongestAtEachEnd => run::<S, false>(simd, walk, len, ends),
        }))
    }

    /// Fills `ends` afresh from the `len` bytes after the walk, or until it is full. Returns the
    /// walk's next place and state.
    #[inline(always)]
    pub(super) fn run(&self, walk: &Walk<'_, '_>, len: usize, ends: &mut Ends) -> (usize, u32) {
        (self.0)(walk, len, ends)
    }
}

/// `RESTART` goes back to the root after a match.
#[inline(always)]
fn run<S: Simd, const RESTART: bool>(
    simd: S,
    walk: &Walk<'_, '_>,
    len: usize,
    ends: &mut Ends,
) -> (usize, u32) {
    let (automaton, text, state) = (walk.automaton, &walk.text[walk.at..][..len], walk.state);
    let mut trace = Trace::new();
    let out = &mut trace;
    match (
        automaton.is_all_in_table(),
        text.first_chunk::<LONGEST_BLOCK>(),
    ) {
        (true, Some(text)) => stage!(
            simd,
            fill::<WIDE, RESTART, true>(automaton, text, state, out)
        ),
        (true, None) => stage!(
            simd,
            fill::<NARROW, RESTART, true>(automaton, text, state, out)
        ),
        (false, _) => stage!(
            simd,
            fill::<NARROW, RESTART, false>(automaton, text, state, out)
        ),
    }
    let trace = trace.as_slice();

    let mut places = Batch::<u64, { MAX_ENDS + WINDOW_ROOM }>::new();
    let mut writer = places.rewrite();
    let mut is_whole = true;
    for (nth, window) in trace.as_chunks::<WINDOW>().0.iter().enumerate() {
        let mut bits = 0;
        for word in (0..WINDOW).step_by(S::LANES / 4) {
            bits |= simd.word_signs(simd.load(window.as_flattened(), 4 * word)) << word;
        }
        is_whole = writer.has_room_for_window();
        if !is_whole {
            break;
        }
        writer.push_bits::<4>((nth * WINDOW) as u64, bits);
    }
    drop(writer);
    is_whole &= places.len() <= MAX_ENDS;
    places.truncate(MAX_ENDS);
    let (from, mut writer) = (walk.at, ends.rewrite());
    for &place in places.as_slice() {
        let transition = Transition::from_bytes(trace[place as usize]);
        writer.push(End {
            at: from + place as usize + 1,
            state: onward::<RESTART>(transition),
            literal: automaton.node(transition.state()).output,
        });
    }
    drop(writer);
    match ends.as_slice().last() {
        Some(end) if !is_whole => (end.at, end.state),
        _ => (
            from + len,
            onward::<RESTART>(Transition::from_bytes(trace[len - 1])),
        ),
    }
}

/// Fills the empty trace from `state` at the start of the text. `ALL_ROWS` may be true if every
/// state has a row. Each lane's run-up is written over by the end of the lane before it.
#[inline(always)]
fn fill<const LANES: usize, const RESTART: bool, const ALL_ROWS: bool>(
    automaton: &Automaton,
    text: &[u8],
    state: u32,
    trace: &mut Trace,
) {
    assert!(text.len() >= SHORTEST_BLOCK && trace.is_empty());
    assert!(
        !ALL_ROWS || (automaton.is_all_in_table() && (state as usize) < automaton.state_count())
    );
    let (table, apart) = (automaton.table(), (text.len() - RUN_UP) / LANES);
    let (slots, padding) = trace.spare()[..text.len() + WINDOW - 1].split_at_mut(text.len());
    padding.fill(MaybeUninit::new([0; 4]));
    let mut states: [usize; LANES] = from_fn(|lane| if lane == 0 { state } else { ROOT } as usize);
    let mut step = |state: &mut usize, at: usize| {
        debug_assert!(at < text.len());
        // SAFETY: both loops below stay inside the text, and there is a slot for each of its bytes.
        let (byte, slot) = unsafe { (*text.get_unchecked(at), slots.get_unchecked_mut(at)) };
        let next = if ALL_ROWS {
            // SAFETY: the first state was checked, and the table leads only to states.
            unsafe { table.get_unchecked(*state, byte) }
        } else {
            (table.get(*state as u32, byte))
                .unwrap_or_else(|| automaton.transition_from_deep(*state as u32, byte))
        };
        slot.write(next.to_bytes());
        *state = onward::<RESTART>(next) as usize;
    };
    for offset in 0..apart + RUN_UP {
        for (lane, state) in states.iter_mut().enumerate() {
            step(state, lane * apart + offset);
        }
    }
    for at in LANES * apart + RUN_UP..text.len() {
        step(&mut states[LANES - 1], at);
    }
    // SAFETY: the lanes and the rest cover the text between them, and the padding was filled.
    unsafe { trace.grow(text.len() + WINDOW - 1) };
    mend::<LANES, RESTART>(automaton, text, trace.as_mut_slice());
}

/// Carries the true state into each lane, until the lane agrees with it. It takes no byte twice.
#[inline(always)]
fn mend<const LANES: usize, const RESTART: bool>(
    automaton: &Automaton,
    text: &[u8],
    trace: &mut [[u8; 4]],
) {
    let apart = (text.len() - RUN_UP) / LANES;
    for lane in 1..LANES {
        let start = lane * apart + RUN_UP;
        let end = if lane + 1 < LANES {
            start + apart
        } else {
            text.len()
        };
        for at in start..end {
            let state = onward::<RESTART>(Transition::from_bytes(trace[at - 1]));
            let next = automaton.transition(state, text[at]).to_bytes();
            if next == trace[at] {
                break;
            }
            trace[at] = next;
        }
    }
}

/// The state in which the search goes on.
#[inline(always)]
fn onward<const RESTART: bool>(transition: Transition) -> u32 {
    core::hint::select_unpredictable(RESTART && transition.is_match(), ROOT, transition.state())
}
