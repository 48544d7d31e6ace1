//! Eight lanes in a `u64`, for any CPU.

use super::partial::partial_u128;
use super::vector::Simd;

const LOW_BITS: u64 = 0x7F7F_7F7F_7F7F_7F7F;
const TOP_BITS: u64 = !LOW_BITS;

#[derive(Clone, Copy)]
pub(super) struct Portable;

/// The top bit of each lane that is not zero. No sum carries into the next lane.
#[inline(always)]
fn nonzero(word: u64) -> u64 {
    (((word & LOW_BITS) + LOW_BITS) | word) & TOP_BITS
}

impl Simd for Portable {
    type Vector = u64;

    const LANES: usize = 8;

    #[inline(always)]
    unsafe fn assume() -> Self {
        Self
    }

    #[inline(never)]
    fn outlined<A, T>(self, work: impl FnOnce(A) -> T, argument: A) -> T {
        work(argument)
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> u64 {
        u64::from_le_bytes([byte; 8])
    }

    #[inline(always)]
    unsafe fn load_unchecked(self, bytes: &[u8], at: usize) -> u64 {
        debug_assert!(at + Self::LANES <= bytes.len());
        // SAFETY: the caller promises the bytes.
        u64::from_le(unsafe { bytes.as_ptr().add(at).cast::<u64>().read_unaligned() })
    }

    #[inline(always)]
    fn load_partial(self, bytes: &[u8], at: usize) -> u64 {
        partial_u128(bytes, at) as u64
    }

    #[inline(always)]
    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }

    #[inline(always)]
    fn or(self, a: u64, b: u64) -> u64 {
        a | b
    }

    #[inline(always)]
    fn xor(self, a: u64, b: u64) -> u64 {
        a ^ b
    }

    #[inline(always)]
    fn merge_zeros(self, a: u64, b: u64) -> u64 {
        nonzero(a) & nonzero(b)
    }

    #[inline(always)]
    fn zero_lanes(self, word: u64) -> u64 {
        // The product gathers the eight top bits in its highest byte.
        (nonzero(word) ^ TOP_BITS).wrapping_mul(0x0002_0408_1020_4081) >> 56
    }

    #[inline(always)]
    fn word_signs(self, vector: u64) -> u64 {
        (vector >> 31 & 1) | (vector >> 62 & 2)
    }

    #[inline(always)]
    fn lowercase(self, word: u64) -> u64 {
        let from_a = (word & LOW_BITS) + self.splat(0x80 - b'A');
        let past_z = (word & LOW_BITS) + self.splat(0x7F - b'Z');
        let capitals = from_a & !past_z & !word & TOP_BITS;
        word | capitals >> 2
    }
}
