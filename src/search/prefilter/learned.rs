//! Probes that a matcher learns from its own stream.
//!
//! Two probes are the fastest while they are rare, but no table of byte frequencies fits all input.
//! So when too many candidates fail, an offset at which they fail becomes a probe: first in place of
//! the second one, and if that does not help, in addition. That serves small alphabets, unexpected
//! scripts and text built to pass the probes alike. Learned probes expire, since an endless stream
//! changes character.

/// Six probes in all leave one false candidate in 4 KiB of DNA.
const MAX_LEARNED: usize = 4;

/// Stream offsets are kept in units of `1 << TICK_SHIFT` bytes, to fit a byte.
const TICK_SHIFT: u32 = 10;

/// A false candidate costs about as much as one more probe does over 2 KiB.
const TICKS_PER_MISS: usize = 2;

/// A burst of 16 false candidates is forgiven.
const BURST_TICKS: usize = 16 * TICKS_PER_MISS;

/// One level expires in every 512 KiB. Learning it again costs about 2% of that.
const EXPIRY_SHIFT: u32 = 19;

/// Six bytes, so that a matcher fits in 32.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LearnedProbes {
    /// Offsets into the pattern, newest first.
    offsets: [u8; MAX_LEARNED],
    /// At 0 the probes are the pattern's own two. At 1 a learned one stands in for the second. From
    /// 2 on they are both, and `level - 1` learned ones.
    level: u8,
    /// A leaky bucket: the tick by which the false candidates so far will have been paid for.
    paid_by: u8,
}

/// A stretch of the stream that a prefilter has tested.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stretch {
    start: u64,
    end: u64,
}

impl Stretch {
    #[inline(always)]
    pub(crate) fn new(start: u64, len: usize) -> Self {
        Self {
            start,
            end: start.wrapping_add(len as u64),
        }
    }
}

impl LearnedProbes {
    #[inline(always)]
    pub(crate) fn level(&self) -> usize {
        usize::from(self.level)
    }

    /// The offset of probe `nth`, where the first `fixed` are not learned.
    #[inline(always)]
    pub(crate) fn offset(&self, nth: usize, fixed: usize) -> usize {
        self.offsets[nth - fixed].into()
    }

    /// Lets the oldest probe expire, if it is time.
    #[inline(always)]
    pub(crate) fn age(&mut self, stretch: Stretch) {
        if (stretch.start ^ stretch.end) >> EXPIRY_SHIFT != 0 {
            self.level = self.level.saturating_sub(1);
        }
    }

    /// Ages the probes, and learns one of `spares` if there were too many `misses`, which are false
    /// candidates. `failed_at` has one bit for each offset at which the last is known to fail.
    #[inline(always)]
    pub(crate) fn review(
        &mut self,
        stretch: Stretch,
        misses: usize,
        spares: &[u8],
        failed_at: impl FnOnce() -> u64,
    ) {
        self.age(stretch);
        if misses > 0 && self.overdrawn(stretch, misses) {
            self.learn(failed_at(), spares);
        }
    }

    /// The offsets that are probed in addition to the pattern's own two.
    pub(crate) fn added(&self) -> &[u8] {
        &self.offsets[..self.level().saturating_sub(1)]
    }

    #[inline(always)]
    fn overdrawn(&mut self, stretch: Stretch, misses: usize) -> bool {
        let (start, end) = (stretch.start >> TICK_SHIFT, stretch.end >> TICK_SHIFT);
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

    /// Takes the first spare that is not in use and would have caught the miss. If there is none, the
    /// first probe to be learned is any spare, since it costs no more than the one it replaces.
    #[cold]
    fn learn(&mut self, failed_at: u64, spares: &[u8]) {
        if self.level == 1 {
            self.level = 2;
            return;
        }
        let in_use = self.added();
        let mut unused = spares.iter().filter(|offset| !in_use.contains(offset));
        let catching = unused.clone().find(|&offset| failed_at >> offset & 1 == 1);
        if let Some(&offset) = catching.or_else(|| unused.next().filter(|_| self.level == 0)) {
            self.offsets.rotate_right(1);
            self.offsets[0] = offset;
            self.level = (self.level + 1).min(MAX_LEARNED as u8 + 1);
        }
    }
}
