//! Probes that a matcher learns from its own stream.
//!
//! Two probes are the fastest while they are rare, but no table of byte frequencies fits all input.
//! So when too many candidates fail, the position at which they fail becomes one more probe. That
//! serves small alphabets, unexpected scripts and text built to pass the probes alike. Learned
//! probes expire, since an endless stream changes character.

/// Six probes in all leave one false candidate in 4 KiB of DNA.
const MAX_LEARNED: usize = 4;

/// Stream offsets are kept in units of `1 << TICK_SHIFT` bytes, to fit a byte.
const TICK_SHIFT: u32 = 10;

/// A false candidate costs about as much as one more probe does over 2 KiB.
const TICKS_PER_MISS: usize = 2;

/// A burst of 16 false candidates is forgiven.
const BURST_TICKS: usize = 16 * TICKS_PER_MISS;

/// One probe expires in every 512 KiB. Learning it again costs about 2% of that.
const EXPIRY_SHIFT: u32 = 19;

/// Six bytes, so that a matcher fits in 32.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::search) struct Tuning {
    /// Offsets into the pattern, oldest first. Only the first `count` are in use.
    learned: [u8; MAX_LEARNED],
    count: u8,
    /// A leaky bucket: the tick by which the false candidates so far will have been paid for.
    paid_by: u8,
}

/// The false candidates in a stretch of the stream.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Misses {
    count: usize,
    /// The offset in the pattern at which the last of them failed.
    failed_at: usize,
}

impl Misses {
    #[inline(always)]
    pub(super) fn record(&mut self, failed_at: usize) {
        self.count += 1;
        self.failed_at = failed_at;
    }
}

impl Tuning {
    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        usize::from(self.count)
    }

    /// The offsets of the first `N` probes: the pattern's own two, then the learned ones.
    #[inline(always)]
    pub(super) fn offsets<const N: usize>(&self, fixed: [usize; 2]) -> [usize; N] {
        let mut offsets = [fixed[0]; N];
        for nth in 1..N {
            offsets[nth] = if nth == 1 {
                fixed[1]
            } else {
                self.learned[nth - 2].into()
            };
        }
        offsets
    }

    /// Reviews the probes after sifting the stream from `start` to `end`. Only offsets under `span`
    /// can be learned.
    #[inline(always)]
    pub(super) fn review(
        &mut self,
        start: u64,
        end: u64,
        misses: Misses,
        fixed: [usize; 2],
        span: usize,
    ) {
        if self.count > 0 && (start ^ end) >> EXPIRY_SHIFT != 0 {
            self.forget_oldest();
        }
        if misses.count > 0 && self.overdrawn(start, end, misses.count) {
            self.learn(misses.failed_at, fixed, span);
        }
    }

    #[inline(always)]
    fn overdrawn(&mut self, start: u64, end: u64, misses: usize) -> bool {
        let (start, end) = (start >> TICK_SHIFT, end >> TICK_SHIFT);
        let debt = usize::from(self.paid_by.wrapping_sub(start as u8));
        // A debt that was paid in the past has wrapped around.
        let debt = if debt > BURST_TICKS { 0 } else { debt };
        let elapsed = end.wrapping_sub(start) as usize;
        let debt = (debt + misses * TICKS_PER_MISS).saturating_sub(elapsed);
        let overdrawn = debt > BURST_TICKS;
        let carried = if overdrawn { 0 } else { debt as u8 };
        self.paid_by = (end as u8).wrapping_add(carried);
        overdrawn
    }

    /// Adds the first offset from `failed_at` on that is not probed yet, if there is one.
    #[cold]
    fn learn(&mut self, failed_at: usize, fixed: [usize; 2], span: usize) {
        let learned = &self.learned[..self.count()];
        let unprobed = (failed_at..span)
            .chain(0..failed_at.min(span))
            .find(|offset| !fixed.contains(offset) && !learned.contains(&(*offset as u8)));
        if let Some(offset) = unprobed {
            if self.count() == MAX_LEARNED {
                self.forget_oldest();
            }
            self.learned[self.count()] = offset as u8;
            self.count += 1;
        }
    }

    #[cold]
    fn forget_oldest(&mut self) {
        self.learned.copy_within(1.., 0);
        self.count = self.count.saturating_sub(1);
    }
}
