//! A short queue of offsets on the stack.

use std::mem::MaybeUninit;

/// Starts that one mask of the sift covers.
pub(super) const WINDOW: usize = 64;

/// Room for the most that is ever wanted, and then one more window.
const CAPACITY: usize = 2 * WINDOW;

/// [`Batch::push_bits`] writes ahead of the length by up to this much.
const SLACK: usize = 4;

/// A queue of offsets that costs nothing to create: zeroing it would take longer than searching a
/// small chunk does.
pub(in crate::search) struct Batch {
    /// `taken <= len <= CAPACITY`, and `slots[..len]` is initialised.
    len: usize,
    taken: usize,
    slots: [MaybeUninit<u32>; CAPACITY + SLACK],
}

impl Batch {
    #[inline(always)]
    pub(in crate::search) fn new() -> Self {
        Self {
            len: 0,
            taken: 0,
            slots: [const { MaybeUninit::uninit() }; CAPACITY + SLACK],
        }
    }

    #[inline(always)]
    pub(in crate::search) fn clear(&mut self) {
        self.len = 0;
        self.taken = 0;
    }

    /// How many offsets were pushed since it was cleared.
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
    pub(in crate::search) fn pop(&mut self) -> Option<u32> {
        let offset = *self.as_slice().get(self.taken)?;
        self.taken += 1;
        Some(offset)
    }

    #[inline(always)]
    pub(in crate::search) fn pop_pair(&mut self) -> Option<(u32, u32)> {
        Some((self.pop()?, self.pop()?))
    }

    /// Needs room for one.
    #[inline(always)]
    pub(super) fn push(&mut self, offset: usize) {
        self.slots[..CAPACITY][self.len].write(offset as u32);
        self.len += 1;
    }

    /// Pushes `count` offsets, `step` apart. Needs room for them.
    #[inline(always)]
    pub(super) fn push_series(&mut self, first: usize, step: usize, count: usize) {
        let slots = &mut self.slots[self.len..CAPACITY][..count];
        for (nth, slot) in (0u32..).zip(slots) {
            slot.write(first as u32 + nth * step as u32);
        }
        self.len += count;
    }

    /// Pushes `base + i` for each bit `i` that is set. Needs room for a whole window.
    ///
    /// It writes a fixed number of slots and then counts only the real ones, because a branch on
    /// each bit would be mispredicted about once a match.
    #[inline(always)]
    pub(super) fn push_bits(&mut self, base: usize, mut bits: u64) {
        let count = bits.count_ones() as usize;
        let slots = &mut self.slots[self.len..][..WINDOW + SLACK];
        let (first, more) = slots.split_at_mut(2);
        take_bits(first, base, &mut bits);
        if bits != 0 {
            for four in more.chunks_exact_mut(4) {
                take_bits(four, base, &mut bits);
                if bits == 0 {
                    break;
                }
            }
        }
        self.len += count;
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
