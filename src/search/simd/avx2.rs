//! AVX2: 32 lanes.

use core::arch::asm;
use core::arch::x86_64::*;

use super::cpuid::{self, Level};
use super::partial::partial_u128;
use super::vector::{Entry, Lookup, Routine, Simd};

#[derive(Clone, Copy)]
pub(super) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        (cpuid::level() >= Level::Avx2).then_some(Self(()))
    }

    /// Up to 16 bytes from `at`: a load that ends inside `bytes`, shuffled down into place.
    #[inline(always)]
    fn load_half(self, bytes: &[u8], at: usize) -> __m128i {
        let Some(last) = bytes.len().checked_sub(16) else {
            let word = partial_u128(bytes, at);
            // SAFETY: `self` proves that the CPU has the instructions.
            return unsafe { _mm_set_epi64x((word >> 64) as i64, word as i64) };
        };
        let from = at.min(last);
        // SAFETY: 16 bytes lie from `last` on, and `self` proves the instructions.
        unsafe {
            let lanes = _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            let sources = _mm_add_epi8(lanes, _mm_set1_epi8((at - from) as i8));
            _mm_shuffle_epi8(_mm_loadu_si128(bytes.as_ptr().add(from).cast()), sources)
        }
    }
}

/// Hides which function this is. The compiler does not heed `#[inline(never)]` on one that enables
/// instructions, and a stage that is inlined makes its caller save registers on every path.
#[inline(always)]
#[allow(clippy::pointers_in_nomem_asm_block, reason = "the block is empty")]
pub(super) fn opaque<W, A, T>(mut function: unsafe fn(W, A) -> T) -> unsafe fn(W, A) -> T {
    // SAFETY: there are no instructions, so the pointer comes back unchanged.
    unsafe {
        asm!("/* {} */", inout(reg) function, options(pure, nomem, nostack, preserves_flags))
    };
    function
}

impl Simd for Avx2 {
    type Vector = __m256i;

    const LANES: usize = 32;

    #[inline(always)]
    unsafe fn assume() -> Self {
        Self(())
    }

    #[inline(always)]
    fn outlined<A, T>(self, work: impl FnOnce(A) -> T, argument: A) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn run<A, T>(work: impl FnOnce(A) -> T, argument: A) -> T {
            work(argument)
        }
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { opaque(run)(work, argument) }
    }

    fn entry<R: Routine>(self) -> Entry<R> {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn run<R: Routine>(tables: &R::Tables, state: &mut R::State<'_, '_>) -> R::Output {
            R::run(Avx2(()), tables, state)
        }
        // SAFETY: the function needs only the instructions, and `self` proves that the CPU has them.
        unsafe {
            core::mem::transmute::<unsafe fn(&_, &mut R::State<'_, '_>) -> _, Entry<R>>(run::<R>)
        }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m256i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm256_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    unsafe fn load_unchecked(self, bytes: &[u8], at: usize) -> __m256i {
        debug_assert!(at + Self::LANES <= bytes.len());
        // SAFETY: the caller promises the bytes, and `self` the instructions.
        unsafe { _mm256_loadu_si256(bytes.as_ptr().add(at).cast()) }
    }

    #[inline(always)]
    fn load_partial(self, bytes: &[u8], at: usize) -> __m256i {
        if bytes[at..].len() >= Self::LANES {
            return self.load(bytes, at);
        }
        let (low, high) = (self.load_half(bytes, at), self.load_half(bytes, at + 16));
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm256_set_m128i(high, low) }
    }

    #[inline(always)]
    fn and(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm256_and_si256(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm256_or_si256(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm256_xor_si256(a, b) }
    }

    #[inline(always)]
    fn merge_zeros(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm256_min_epu8(a, b) }
    }

    #[inline(always)]
    fn zero_lanes(self, vector: __m256i) -> u64 {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(vector, self.splat(0))) as u32) }
    }

    #[inline(always)]
    fn word_signs(self, vector: __m256i) -> u64 {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm256_movemask_ps(_mm256_castsi256_ps(vector)) as u64 }
    }

    #[inline(always)]
    fn lowercase(self, vector: __m256i) -> __m256i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            // Moves `A` to the least signed value, since the only comparison is signed.
            let moved = _mm256_add_epi8(vector, self.splat(0x80 - b'A'));
            let capitals = _mm256_cmpgt_epi8(self.splat(0x80 + 26), moved);
            self.or(vector, self.and(capitals, self.splat(0x20)))
        }
    }

    /// Loading table entries straight into a vector takes a third less time than storing each.
    #[inline(always)]
    fn assemble(self, byte: impl Fn(usize) -> u8) -> [u8; 16] {
        // SAFETY: `self` proves that the CPU has the instructions, and any 16 bytes are an array.
        unsafe {
            let mut vector = _mm_setzero_si128();
            macro_rules! insert {
                ($($lane:literal)*) => { $(vector = _mm_insert_epi8::<$lane>(vector, byte($lane).into());)* };
            }
            insert!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
            // Or the compiler would take the vector apart again.
            asm!("/* {} */", inout(xmm_reg) vector, options(pure, nomem, nostack, preserves_flags));
            core::mem::transmute::<__m128i, [u8; 16]>(vector)
        }
    }
}

impl Lookup for Avx2 {
    #[inline(always)]
    fn table(self, entries: &[u8; 16]) -> __m256i {
        // SAFETY: the load takes the 16 entries, and `self` proves the instructions.
        unsafe { _mm256_broadcastsi128_si256(_mm_loadu_si128(entries.as_ptr().cast())) }
    }

    #[inline(always)]
    fn look_up_low(self, table: __m256i, bytes: __m256i) -> __m256i {
        self.look_up_ascii(table, self.and(bytes, self.splat(0xF)))
    }

    #[inline(always)]
    fn look_up_ascii(self, table: __m256i, bytes: __m256i) -> __m256i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm256_shuffle_epi8(table, bytes) }
    }

    #[inline(always)]
    fn look_up_high(self, table: __m256i, bytes: __m256i) -> __m256i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { self.look_up_low(table, _mm256_srli_epi16::<4>(bytes)) }
    }
}
