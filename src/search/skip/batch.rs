//! A short list of offsets on the stack.

use std::mem::MaybeUninit;

use super::candidates::{WINDOW, Window};

/// How many matches a step may find after its first, before it stops at the end of a window.
pub(super) const MAX_AHEAD: usize = 127;

/// Room for those, the last window's, and the junk that [`Writer::push_bits`] adds.
const CAPACITY: usize = MAX_AHEAD + WINDOW + 1;

/// A list of offsets that costs nothing to create: zeroing it would take longer than searching a
/// small chunk does.
pub(super) struct Batch {
    /// `slots[..len]` is initialised.
    len: usize,
    slots: [MaybeUninit<u32>; CAPACITY],
}

impl Batch {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self {
            len: 0,
            slots: [const { MaybeUninit::uninit() }; CAPACITY],
        }
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub(super) fn room(&self) -> usize {
        CAPACITY - self.len
    }

    #[inline(always)]
    pub(super) fn as_slice(&self) -> &[u32] {
        // SAFETY: the first `len` slots are initialised, and `MaybeUninit<u32>` is laid out as `u32`.
        unsafe { std::slice::from_raw_parts(self.slots.as_ptr().cast(), self.len) }
    }

    /// Needs room for one.
    #[inline(always)]
    pub(super) fn push(&mut self, offset: usize) {
        self.slots[self.len].write(offset as u32);
        self.len += 1;
    }

    /// Pushes `count` offsets, `step` apart. Needs room for them.
    #[inline(always)]
    pub(super) fn push_series(&mut self, first: usize, step: usize, count: usize) {
        let slots = &mut self.slots[self.len..][..count];
        let mut next = first as u32;
        for slot in slots {
            slot.write(next);
            next = next.wrapping_add(step as u32);
        }
        self.len += count;
    }

    /// Fills the batch afresh with windows of matches. If it stops short for lack of room, it gives
    /// the start of the next window.
    #[inline(always)]
    pub(super) fn accept(&mut self, windows: impl Iterator<Item = Window>) -> Option<usize> {
        let mut writer = self.rewrite();
        for (base, bits) in windows {
            if writer.len > MAX_AHEAD {
                return Some(base);
            }
            writer.push_bits(base, bits);
        }
        None
    }

    /// Starts to fill the batch afresh.
    #[inline(always)]
    pub(super) fn rewrite(&mut self) -> Writer<'_> {
        Writer {
            batch: self,
            len: 0,
        }
    }
}

/// Fills a batch, with its length in a register until it is dropped.
pub(super) struct Writer<'a> {
    batch: &'a mut Batch,
    len: usize,
}

impl Writer<'_> {
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Needs room for one.
    #[inline(always)]
    pub(super) fn push(&mut self, offset: usize) {
        self.batch.slots[self.len].write(offset as u32);
        self.len += 1;
    }

    /// Pushes `base + i` for each bit `i` that is set. Needs room for a window and one.
    ///
    /// It writes a fixed number of slots and then counts only the real ones, because a branch on
    /// each bit would be mispredicted about once a match.
    #[inline(always)]
    pub(super) fn push_bits(&mut self, base: usize, mut bits: u64) {
        let count = bits.count_ones() as usize;
        let slots = &mut self.batch.slots[self.len..][..WINDOW + 1];
        take_bits(&mut slots[..1], base, &mut bits);
        let mut filled = 1;
        while bits != 0 {
            take_bits(&mut slots[filled..filled + 4], base, &mut bits);
            filled += 4;
        }
        self.len += count;
    }
}

impl Drop for Writer<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.batch.len = self.len;
    }
}

/// Fills `slots` from the lowest bits that are set, and with junk once they run out.
#[inline(always)]
fn take_bits(slots: &mut [MaybeUninit<u32>], base: usize, bits: &mut u64) {
    for slot in slots {
        slot.write(base as u32 + bits.trailing_zeros());
        *bits &= bits.wrapping_sub(1);
    }
}
