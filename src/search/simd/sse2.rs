//! SSE2: 16 lanes.

use core::arch::x86_64::*;

use super::partial::partial_u128;
use super::vector::Simd;

#[derive(Clone, Copy)]
pub(super) struct Sse2(());

impl Sse2 {
    /// This file is only compiled for targets that have the instructions.
    pub(super) const BUILT_IN: Self = Self(());
}

impl Simd for Sse2 {
    type Vector = __m128i;

    const LANES: usize = 16;

    #[inline(always)]
    unsafe fn assume() -> Self {
        Self(())
    }

    #[inline(always)]
    fn outlined<A, T>(self, work: impl FnOnce(A) -> T, argument: A) -> T {
        #[target_feature(enable = "sse2")]
        #[inline(never)]
        fn run<A, T>(work: impl FnOnce(A) -> T, argument: A) -> T {
            work(argument)
        }
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { run(work, argument) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m128i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    unsafe fn load_unchecked(self, bytes: &[u8], at: usize) -> __m128i {
        debug_assert!(at + Self::LANES <= bytes.len());
        // SAFETY: the caller promises the bytes, and `self` the instructions.
        unsafe { _mm_loadu_si128(bytes.as_ptr().add(at).cast()) }
    }

    #[inline(always)]
    fn load_partial(self, bytes: &[u8], at: usize) -> __m128i {
        if bytes[at..].len() >= Self::LANES {
            return self.load(bytes, at);
        }
        let word = partial_u128(bytes, at);
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm_set_epi64x((word >> 64) as i64, word as i64) }
    }

    #[inline(always)]
    fn and(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm_and_si128(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm_or_si128(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm_xor_si128(a, b) }
    }

    #[inline(always)]
    fn merge_zeros(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm_min_epu8(a, b) }
    }

    #[inline(always)]
    fn zero_lanes(self, vector: __m128i) -> u64 {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm_movemask_epi8(_mm_cmpeq_epi8(vector, self.splat(0))) as u64 }
    }

    #[inline(always)]
    fn word_signs(self, vector: __m128i) -> u64 {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm_movemask_ps(_mm_castsi128_ps(vector)) as u64 }
    }

    #[inline(always)]
    fn lowercase(self, vector: __m128i) -> __m128i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            // Moves `A` to the least signed value, since the only comparison is signed.
            let moved = _mm_add_epi8(vector, self.splat(0x80 - b'A'));
            let capitals = _mm_cmpgt_epi8(self.splat(0x80 + 26), moved);
            self.or(vector, self.and(capitals, self.splat(0x20)))
        }
    }
}
