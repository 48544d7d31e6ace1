//! NEON: 16 lanes.

use core::arch::aarch64::*;

use super::partial::partial_u128;
use super::vector::{Lookup, Simd};

#[derive(Clone, Copy)]
pub(super) struct Neon(());

impl Neon {
    /// This file is only compiled for targets that have the instructions.
    pub(super) const BUILT_IN: Self = Self(());
}

impl Simd for Neon {
    type Vector = uint8x16_t;

    const LANES: usize = 16;

    #[inline(always)]
    unsafe fn assume() -> Self {
        Self(())
    }

    #[inline(always)]
    fn outlined<A, T>(self, work: impl FnOnce(A) -> T, argument: A) -> T {
        #[target_feature(enable = "neon")]
        #[inline(never)]
        fn run<A, T>(work: impl FnOnce(A) -> T, argument: A) -> T {
            work(argument)
        }
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { run(work, argument) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { vdupq_n_u8(byte) }
    }

    #[inline(always)]
    unsafe fn load_unchecked(self, bytes: &[u8], at: usize) -> uint8x16_t {
        debug_assert!(at + Self::LANES <= bytes.len());
        // SAFETY: the caller promises the bytes, and `self` the instructions.
        unsafe { vld1q_u8(bytes.as_ptr().add(at)) }
    }

    #[inline(always)]
    fn load_partial(self, bytes: &[u8], at: usize) -> uint8x16_t {
        if bytes[at..].len() >= Self::LANES {
            return self.load(bytes, at);
        }
        self.load(&partial_u128(bytes, at).to_le_bytes(), 0)
    }

    #[inline(always)]
    fn and(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { vandq_u8(a, b) }
    }

    #[inline(always)]
    fn or(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { vorrq_u8(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { veorq_u8(a, b) }
    }

    #[inline(always)]
    fn merge_zeros(self, a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { vminq_u8(a, b) }
    }

    #[inline(always)]
    fn zero_lanes(self, vector: uint8x16_t) -> u64 {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            // NEON has no move-mask: give each lane its own bit and add up each half.
            let weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let bits = vandq_u8(vceqzq_u8(vector), weights);
            u64::from(vaddv_u8(vget_low_u8(bits))) | u64::from(vaddv_u8(vget_high_u8(bits))) << 8
        }
    }

    #[inline(always)]
    fn word_signs(self, vector: uint8x16_t) -> u64 {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            let negative = vcltzq_s32(vreinterpretq_s32_u8(vector));
            vaddvq_u32(vandq_u32(negative, vld1q_u32([1, 2, 4, 8].as_ptr()))).into()
        }
    }

    #[inline(always)]
    fn lowercase(self, vector: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            let capitals = vcltq_u8(vsubq_u8(vector, self.splat(b'A')), self.splat(26));
            self.or(vector, self.and(capitals, self.splat(0x20)))
        }
    }
}

impl Lookup for Neon {
    #[inline(always)]
    fn table(self, entries: &[u8; 16]) -> uint8x16_t {
        // SAFETY: the load takes the 16 entries, and `self` proves the instructions.
        unsafe { vld1q_u8(entries.as_ptr()) }
    }

    #[inline(always)]
    fn look_up_low(self, table: uint8x16_t, bytes: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { vqtbl1q_u8(table, self.and(bytes, self.splat(0xF))) }
    }

    #[inline(always)]
    fn look_up_high(self, table: uint8x16_t, bytes: uint8x16_t) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { vqtbl1q_u8(table, vshrq_n_u8::<4>(bytes)) }
    }
}
