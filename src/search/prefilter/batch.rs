//! A short list on the stack.

use core::mem::MaybeUninit;

use super::candidates::{WINDOW, Window};

/// A list of up to `N` items that costs nothing to create: zeroing it would take longer than
/// searching a small chunk does.
#[repr(C)]
pub(crate) struct Batch<T, const N: usize> {
    /// `slots[..len]` is initialised.
    len: usize,
    slots: [MaybeUninit<T>; N],
}

impl<T: Copy, const N: usize> Batch<T, N> {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self {
            len: 0,
            slots: [const { MaybeUninit::uninit() }; N],
        }
    }

    #[inline(always)]
    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub(crate) fn room(&self) -> usize {
        N - self.len
    }

    #[inline(always)]
    pub(crate) fn as_slice(&self) -> &[T] {
        // SAFETY: the first `len` slots are initialised, and `MaybeUninit<T>` is laid out as `T`.
        unsafe { core::slice::from_raw_parts(self.slots.as_ptr().cast(), self.len) }
    }

    #[inline(always)]
    pub(crate) fn as_mut_slice(&mut self) -> &mut [T] {
        // SAFETY: as in `as_slice`.
        unsafe { core::slice::from_raw_parts_mut(self.slots.as_mut_ptr().cast(), self.len) }
    }

    /// Needs room for one.
    #[inline(always)]
    pub(crate) fn push(&mut self, item: T) {
        self.slots[self.len].write(item);
        self.len += 1;
    }

    /// The slots past the items.
    #[inline(always)]
    pub(crate) fn spare(&mut self) -> &mut [MaybeUninit<T>] {
        &mut self.slots[self.len..]
    }

    /// Takes `count` of the [`spare`](Self::spare) slots as items.
    ///
    /// # Safety
    ///
    /// They have been written.
    #[inline(always)]
    pub(crate) unsafe fn grow(&mut self, count: usize) {
        self.len += count;
    }

    /// Starts to fill the batch afresh.
    #[inline(always)]
    pub(crate) fn rewrite(&mut self) -> Writer<'_, T, N> {
        Writer {
            batch: self,
            len: 0,
        }
    }
}

impl<const N: usize> Batch<u64, N> {
    /// Pushes `count` offsets, `step` apart. Needs room for them.
    #[inline(always)]
    pub(crate) fn push_series(&mut self, first: u64, step: usize, count: usize) {
        let slots = &mut self.slots[self.len..][..count];
        let mut next = first;
        for slot in slots {
            slot.write(next);
            next = next.wrapping_add(step as u64);
        }
        self.len += count;
    }

    /// Fills the batch afresh with the starts in `windows`, each plus `origin`. If it stops short for
    /// lack of room, it returns the base of the next window.
    #[inline(always)]
    pub(crate) fn fill(
        &mut self,
        origin: u64,
        windows: impl Iterator<Item = Window>,
    ) -> Option<usize> {
        let mut writer = self.rewrite();
        for (base, bits) in windows {
            if !writer.has_room_for_window() {
                return Some(base);
            }
            writer.push_bits::<1>(origin.wrapping_add(base as u64), bits);
        }
        None
    }
}

/// Fills a batch, with its length in a register until it is dropped.
pub(crate) struct Writer<'a, T, const N: usize> {
    batch: &'a mut Batch<T, N>,
    len: usize,
}

impl<T, const N: usize> Writer<'_, T, N> {
    /// Needs room for one.
    #[inline(always)]
    pub(crate) fn push(&mut self, item: T) {
        self.batch.slots[self.len].write(item);
        self.len += 1;
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }
}

/// The slots that [`Writer::push_bits`] may write: a window's, and some junk.
pub(crate) const WINDOW_ROOM: usize = WINDOW + 3;

impl<const N: usize> Writer<'_, u64, N> {
    #[inline(always)]
    pub(crate) fn has_room_for_window(&self) -> bool {
        self.len <= N - WINDOW_ROOM
    }

    /// Pushes `base + i` for each bit `i` that is set. Needs room for a window.
    ///
    /// It writes `USUAL` slots, then four at a time, and counts only the real ones. A branch on each
    /// bit would be mispredicted about once a window.
    #[inline(always)]
    pub(crate) fn push_bits<const USUAL: usize>(&mut self, base: u64, mut bits: u64) {
        let count = bits.count_ones() as usize;
        let slots = &mut self.batch.slots[self.len..][..WINDOW_ROOM];
        take_bits(&mut slots[..USUAL], base, &mut bits);
        let mut filled = USUAL;
        while bits != 0 {
            take_bits(&mut slots[filled..filled + 4], base, &mut bits);
            filled += 4;
        }
        self.len += count;
    }
}

impl<T, const N: usize> Drop for Writer<'_, T, N> {
    #[inline(always)]
    fn drop(&mut self) {
        self.batch.len = self.len;
    }
}

/// Fills `slots` from the lowest bits that are set, and with junk once they run out.
#[inline(always)]
fn take_bits(slots: &mut [MaybeUninit<u64>], base: u64, bits: &mut u64) {
    for slot in slots {
        slot.write(base.wrapping_add(bits.trailing_zeros().into()));
        *bits &= bits.wrapping_sub(1);
    }
}
