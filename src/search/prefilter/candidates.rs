//! The starts that survived the prefilter, as one bit mask for each window.
//!
//! Where a mask is stored depends only on the branches taken, never on the text. With speculative
//! store bypass disabled, as on many virtual machines, every load waits for the addresses of all
//! earlier stores, so an address that came from a comparison would stall the prefilter.

use core::mem::MaybeUninit;
use core::ops::BitOr;

/// Starts that one mask covers.
pub(crate) const WINDOW: usize = 64;

/// One for each bit of [`Candidates::occupied`].
const SLOTS: usize = 64;

/// Room for [`Candidates`], which costs nothing to create.
pub(crate) struct Slots {
    bases: [MaybeUninit<u32>; SLOTS],
    masks: [MaybeUninit<u64>; SLOTS],
}

impl Slots {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self {
            bases: [const { MaybeUninit::uninit() }; SLOTS],
            masks: [const { MaybeUninit::uninit() }; SLOTS],
        }
    }
}

/// A base, and bit `i` for the start `base + i`.
pub(crate) type Window = (usize, u64);

/// The candidates while they are gathered.
pub(crate) struct Candidates<'a> {
    slots: &'a mut Slots,
    /// One bit for each slot that is initialised and whose mask is not empty.
    occupied: u64,
    used: usize,
    limit: usize,
}

impl<'a> Candidates<'a> {
    /// Has enough with its first window that is pushed, unless it may look `ahead`. Then it takes
    /// up to half the slots.
    #[inline(always)]
    pub(crate) fn new(slots: &'a mut Slots, ahead: usize) -> Self {
        Self {
            slots,
            occupied: 0,
            used: 0,
            limit: ahead.min(SLOTS / 2 - 1),
        }
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.occupied == 0
    }

    #[inline(always)]
    pub(crate) fn has_enough(&self) -> bool {
        self.used > self.limit
    }

    /// Adds up to four windows that follow each other from `base`, and says whether that is enough.
    /// Once it is, there may be no room for more.
    #[inline(always)]
    pub(crate) fn push(&mut self, base: usize, masks: &[u64]) -> bool {
        let mut occupied = 0;
        let (bases, slots) = (
            &mut self.slots.bases[self.used..self.used + masks.len()],
            &mut self.slots.masks[self.used..self.used + masks.len()],
        );
        for nth in 0..masks.len() {
            bases[nth].write((base + nth * WINDOW) as u32);
            slots[nth].write(masks[nth]);
            occupied |= u64::from(masks[nth] != 0) << nth;
        }
        self.occupied |= occupied << self.used;
        self.used += masks.len();
        self.has_enough()
    }
}

impl<'a> IntoIterator for Candidates<'a> {
    type Item = Window;
    type IntoIter = Windows<'a>;

    #[inline(always)]
    fn into_iter(self) -> Windows<'a> {
        Windows {
            slots: self.slots,
            occupied: self.occupied,
        }
    }
}

/// The windows that have any candidates, in order.
pub(crate) struct Windows<'a> {
    slots: &'a Slots,
    occupied: u64,
}

impl Iterator for Windows<'_> {
    type Item = Window;

    #[inline(always)]
    fn next(&mut self) -> Option<Window> {
        let slot = take_lowest(&mut self.occupied)?;
        let (base, mask) = (self.slots.bases[slot], self.slots.masks[slot]);
        // SAFETY: an occupied slot is initialised.
        Some(unsafe { (base.assume_init() as usize, mask.assume_init()) })
    }
}

/// Clears the lowest bit that is set, and gives its index.
#[inline(always)]
pub(crate) fn take_lowest(bits: &mut u64) -> Option<usize> {
    if *bits == 0 {
        return None;
    }
    let lowest = bits.trailing_zeros() as usize;
    *bits &= *bits - 1;
    Some(lowest)
}

/// The candidates in a *short* text, which is one of up to two windows. They stay in registers.
#[derive(Clone, Copy, Default)]
pub(crate) struct ShortMask(u64, u64);

impl ShortMask {
    pub(crate) const LONGEST_TEXT: usize = 2 * WINDOW;

    /// Asks for the bits of the first window, and of the second if there are more `starts` than one has.
    #[inline(always)]
    pub(crate) fn from_fn(starts: usize, bits: impl Fn(usize) -> u64) -> Self {
        Self(bits(0), if starts > WINDOW { bits(WINDOW) } else { 0 })
    }

    /// Adds the candidates of a window whose base is less than [`Self::LONGEST_TEXT`].
    #[inline(always)]
    pub(crate) fn with(self, (base, bits): Window) -> Self {
        let moved = u128::from(bits).wrapping_shl(base as u32);
        self | Self(moved as u64, (moved >> 64) as u64)
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.0 | self.1 == 0
    }

    #[inline(always)]
    pub(crate) fn windows(self) -> impl Iterator<Item = Window> {
        let count = 1 + usize::from(self.1 != 0);
        (0..count).map(move |nth| (nth * WINDOW, if nth == 0 { self.0 } else { self.1 }))
    }
}

impl BitOr for ShortMask {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0, self.1 | other.1)
    }
}
