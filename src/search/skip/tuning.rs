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
pub(in crate::search) struct Tuning {
    /// Offsets into the pattern, newest first.
    learned: [u8; MAX_LEARNED],
    /// At 0 the probes are the pattern's own two. At 1 a learned one stands in for the second. From
    /// 2 on they are both, and `level - 1` learned ones.
    level: u8,
    /// A leaky bucket: the tick by which the false candidates so far will have been paid for.
    paid_by: u8,
}

/// A stretch of the stream that was sifted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub(super) start: u64,
    pub(super) end: u64,
}

/// The false candidates in a stretch.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Misses {
    count: usize,
    /// One bit for each offset in the pattern at which the last of them is known to fail.
    failed_at: u64,
}

impl Misses {
    #[inline(always)]
    pub(super) fn record(&mut self, failed_at: u64) {
        self.count += 1;
        self.failed_at = failed_at;
    }

    /// [`record`](Self::record) for one offset, which may be too far to probe.
    #[inline(always)]
    pub(super) fn record_one(&mut self, offset: usize) {
        self.record(1u64.unbounded_shl(offset as u32));
    }

    #[inline(always)]
    pub(super) fn any(&self) -> bool {
        self.count > 0
    }
}

impl Tuning {
    #[inline(always)]
    pub(super) fn level(&self) -> usize {
        usize::from(self.level)
    }

    /// The offset of probe `nth`, where the first `fixed` are not learned.
    #[inline(always)]
    pub(super) fn learned(&self, nth: usize, fixed: usize) -> usize {
        self.learned[nth - fixed].into()
    }

    /// Lets the oldest probe expire, if it is time.
    #[inline(always)]
    pub(super) fn age(&mut self, stretch: Stretch) {
        if (stretch.start ^ stretch.end) >> EXPIRY_SHIFT != 0 {
            self.level = self.level.saturating_sub(1);
        }
    }

    /// Ages the probes, and learns one of `spares` if there were too many `misses`.
    #[inline(always)]
    pub(super) fn review(&mut self, stretch: Stretch, misses: Misses, spares: &[u8]) {
        self.age(stretch);
        if misses.any() && self.overdrawn(stretch, misses.count) {
            self.learn(misses.failed_at, spares);
        }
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

    /// Takes the first spare that is not in use, and one that would have caught the miss if it can.
    #[cold]
    fn learn(&mut self, failed_at: u64, spares: &[u8]) {
        if self.level == 1 {
            self.level = 2;
            return;
        }
        let in_use = &self.learned[..self.level().saturating_sub(1)];
        let mut unused = spares.iter().filter(|offset| !in_use.contains(offset));
        let catching = unused.clone().find(|&offset| failed_at >> offset & 1 == 1);
        if let Some(&offset) = catching.or_else(|| unused.next()) {
            self.learned.rotate_right(1);
            self.learned[0] = offset;
            self.level = (self.level + 1).min(MAX_LEARNED as u8 + 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Matcher, Pattern};

    fn level_after(matcher: &mut Matcher, text: &[u8], chunk: usize) -> usize {
        for chunk in text.chunks(chunk) {
            matcher.feed(chunk).for_each(drop);
        }
        matcher.cursor.tuning.level()
    }

    #[test]
    fn probes_are_learned_on_dna_and_expire_after_it() {
        let mut rng = fastrand::Rng::with_seed(1);
        let dna = Vec::from_iter((0..256 << 10).map(|_| b"ACGT"[rng.usize(..4)]));
        let quiet = vec![b'x'; 3 << 20];
        let pattern = Pattern::new("ACGTTGCAAGCTTACG").unwrap();
        for chunk in [64, 1460, 4096] {
            let mut matcher = Matcher::new(&pattern);
            assert!(level_after(&mut matcher, &dna, chunk) >= 4, "{chunk}");
            assert_eq!(level_after(&mut matcher, &quiet, chunk), 0, "{chunk}");
        }
    }

    #[test]
    fn rare_false_candidates_teach_nothing() {
        // The probes are the two capitals.
        let mut matcher = Matcher::new(&Pattern::new("QueenZ").unwrap());
        let text = [&b"Q....Z"[..], &[b'.'; 4090]].concat().repeat(100);
        assert_eq!(level_after(&mut matcher, &text, 1460), 0);
        assert_eq!(level_after(&mut matcher, &b"Q....Z".repeat(1000), 1460), 1);
    }
}
