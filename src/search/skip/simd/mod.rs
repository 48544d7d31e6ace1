//! The few vector operations that the kernels need, for each instruction set.
//!
//! A value of a type that implements [`Simd`] is proof that the CPU has its instructions, so the
//! operations are safe to call.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;
#[cfg(target_arch = "x86_64")]
mod sse2;

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
pub(super) use neon::Neon;
pub(super) use portable::Portable;
#[cfg(target_arch = "x86_64")]
pub(super) use {avx2::Avx2, avx512::Avx512, sse2::Sse2};

use super::engine::Routine;
use super::scan::{Scan, Step};

/// Evaluates an expression in a function of its own, which has the instructions of a back end.
macro_rules! stage {
    ($simd:expr, $work:expr) => {
        $simd.outlined(
            #[inline(always)]
            move || $work,
        )
    };
}
pub(super) use stage;

/// Vectors of bytes. Generic code over it must be `#[inline(always)]`, to be compiled as part of a
/// function that has the instructions enabled.
pub(super) trait Simd: Copy {
    type Vector: Copy;

    /// Bytes in a vector: a divisor of 64.
    const LANES: usize;

    /// One bit for each lane.
    const ALL_LANES: u64 = u64::MAX >> (64 - Self::LANES);

    /// Runs `R` compiled with this back end's instructions.
    ///
    /// # Safety
    ///
    /// The CPU has them.
    unsafe fn entry<R: Routine<Self>>(scan: &mut Scan<'_, '_>) -> Step;

    /// Runs `work` in a function of its own that has this back end's instructions.
    fn outlined<T>(self, work: impl FnOnce() -> T) -> T;

    fn splat(self, byte: u8) -> Self::Vector;

    /// # Safety
    ///
    /// `at + LANES <= bytes.len()`.
    unsafe fn load_unchecked(self, bytes: &[u8], at: usize) -> Self::Vector;

    /// Up to a vector of bytes from `at`, which is at most their length. Touches nothing outside
    /// `bytes`; the lanes past their end hold anything.
    fn load_partial(self, bytes: &[u8], at: usize) -> Self::Vector;

    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// Zero in exactly the lanes where either is.
    fn merge_zeros(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// One bit for each lane that is zero, the first lane lowest.
    fn zero_lanes(self, vector: Self::Vector) -> u64;

    /// Turns `A` to `Z` into `a` to `z`.
    fn lowercase(self, vector: Self::Vector) -> Self::Vector;

    /// A whole vector from `at`, which `bytes` must have.
    #[inline(always)]
    fn load(self, bytes: &[u8], at: usize) -> Self::Vector {
        let bytes = &bytes[at..][..Self::LANES];
        // SAFETY: the slice is one vector long.
        unsafe { self.load_unchecked(bytes, 0) }
    }

    /// A vector whose first `count` lanes are the bytes from `at`. Touches nothing outside `bytes`.
    ///
    /// # Safety
    ///
    /// `at + count <= bytes.len()`, and `count <= LANES`.
    #[inline(always)]
    unsafe fn load_first(self, bytes: &[u8], at: usize, count: usize) -> Self::Vector {
        debug_assert!(at + count <= bytes.len() && count <= Self::LANES);
        self.load_partial(bytes, at)
    }

    /// A mask of the lowest `count` bits, or of all if there are more.
    #[inline(always)]
    fn first_bits(self, count: usize) -> u64 {
        if count < 64 {
            !(u64::MAX << count)
        } else {
            u64::MAX
        }
    }

    /// Zeroes all but the first `count` lanes.
    #[inline(always)]
    fn keep_first(self, vector: Self::Vector, count: usize) -> Self::Vector {
        static ONES_THEN_ZEROS: [[u8; 64]; 2] = [[0xFF; 64], [0; 64]];
        let mask = self.load(ONES_THEN_ZEROS.as_flattened(), 64 - count.min(Self::LANES));
        self.and(vector, mask)
    }
}

/// Back ends that can look every lane up in a table of 16 bytes.
#[cfg_attr(
    not(any(
        target_arch = "x86_64",
        all(target_arch = "aarch64", target_endian = "little")
    )),
    allow(dead_code)
)]
pub(super) trait Lookup: Simd {
    fn table(self, entries: &[u8; 16]) -> Self::Vector;

    /// The entry for the low four bits of each lane.
    fn look_up_low(self, table: Self::Vector, bytes: Self::Vector) -> Self::Vector;

    /// The entry for the high four bits of each lane.
    fn look_up_high(self, table: Self::Vector, bytes: Self::Vector) -> Self::Vector;
}

/// Up to 16 bytes from `at`, little-endian, for back ends that have no masked load.
#[inline(always)]
fn partial_u128(bytes: &[u8], at: usize) -> u128 {
    let rest = bytes.get(at..).unwrap_or_default();
    if let Some(whole) = rest.first_chunk() {
        u128::from_le_bytes(*whole)
    } else if let Some(last) = bytes.last_chunk() {
        u128::from_le_bytes(*last).wrapping_shr(8 * (16 - rest.len() as u32))
    } else {
        short_u128(rest)
    }
}

/// Fewer than 16 bytes, little-endian, from two loads that overlap.
#[inline(always)]
fn short_u128(bytes: &[u8]) -> u128 {
    let len = bytes.len();
    if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        u128::from(u64::from_le_bytes(*first))
            | u128::from(u64::from_le_bytes(*last)) << (8 * (len - 8))
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        (u64::from(u32::from_le_bytes(*first))
            | u64::from(u32::from_le_bytes(*last)) << (8 * (len - 4)))
            .into()
    } else {
        bytes
            .iter()
            .rfold(0, |word, &byte| word << 8 | u32::from(byte))
            .into()
    }
}
