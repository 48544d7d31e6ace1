//! A short list of offsets on the stack.

use std::mem::MaybeUninit;

/// Starts that one mask of the sift covers.
pub(super) const WINDOW: usize = 64;

/// Room for the most that is ever wanted, and then one more window.
const CAPACITY: usize = 2 * WINDOW;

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
    pub(super) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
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

    #[inline(always)]
    pub(super) fn as_mut_slice(&mut self) -> &mut [u32] {
        // SAFETY: as for `as_slice`.
        unsafe { std::slice::from_raw_parts_mut(self.slots.as_mut_ptr().cast(), self.len) }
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

    /// Starts to gather candidates into the batch, which it empties. `wanted` is at most a window.
    #[inline(always)]
    pub(super) fn gather(&mut self, wanted: usize) -> Gather<'_> {
        Gather {
            batch: self,
            len: 0,
            wanted: wanted.clamp(1, WINDOW),
        }
    }
}

/// Fills a batch from bit masks, with its length in a register until it is dropped.
pub(super) struct Gather<'a> {
    batch: &'a mut Batch,
    len: usize,
    wanted: usize,
}

impl Gather<'_> {
    #[inline(always)]
    pub(super) fn has_enough(&self) -> bool {
        self.len >= self.wanted
    }

    /// Pushes `base + i` for each bit `i` that is set, and says whether that is enough. Once it is,
    /// there may be no room for more.
    ///
    /// It writes a fixed number of slots and then counts only the real ones, because a branch on
    /// each bit would be mispredicted about once a match.
    #[inline(always)]
    pub(super) fn push_bits(&mut self, base: usize, mut bits: u64) -> bool {
        let count = bits.count_ones() as usize;
        let slots = &mut self.batch.slots[self.len..][..WINDOW + 1];
        take_bits(&mut slots[..1], base, &mut bits);
        let mut filled = 1;
        while bits != 0 {
            take_bits(&mut slots[filled..filled + 4], base, &mut bits);
            filled += 4;
        }
        self.len += count;
        self.has_enough()
    }
}

impl Drop for Gather<'_> {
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
