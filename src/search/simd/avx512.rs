//! AVX-512BW: 64 lanes, and masked loads for the end of the text.

use core::arch::x86_64::*;

use super::avx2::{Avx2, opaque};
use super::cpuid::{self, Level};
use super::vector::{Entry, Lookup, Routine, Simd};

#[derive(Clone, Copy)]
pub(super) struct Avx512(());

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        (cpuid::level() >= Level::Avx512).then_some(Self(()))
    }
}

impl Simd for Avx512 {
    type Vector = __m512i;

    const LANES: usize = 64;

    #[inline(always)]
    unsafe fn assume() -> Self {
        Self(())
    }

    #[inline(always)]
    fn outlined<A, T>(self, work: impl FnOnce(A) -> T, argument: A) -> T {
        #[target_feature(enable = "avx512f,avx512bw,bmi1,bmi2,popcnt")]
        fn run<A, T>(work: impl FnOnce(A) -> T, argument: A) -> T {
            work(argument)
        }
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { opaque(run)(work, argument) }
    }

    fn entry<R: Routine>(self) -> Entry<R> {
        #[target_feature(enable = "avx512f,avx512bw,bmi1,bmi2,popcnt")]
        fn run<R: Routine>(tables: &R::Tables, state: &mut R::State<'_, '_>) -> R::Output {
            R::run(Avx512(()), tables, state)
        }
        // SAFETY: the function needs only the instructions, and `self` proves that the CPU has them.
        unsafe {
            core::mem::transmute::<unsafe fn(&_, &mut R::State<'_, '_>) -> _, Entry<R>>(run::<R>)
        }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm512_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    unsafe fn load_unchecked(self, bytes: &[u8], at: usize) -> __m512i {
        debug_assert!(at + Self::LANES <= bytes.len());
        // SAFETY: the caller promises the bytes, and `self` the instructions.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().add(at).cast()) }
    }

    #[inline(always)]
    fn load_partial(self, bytes: &[u8], at: usize) -> __m512i {
        let rest = &bytes[at..];
        // SAFETY: the mask leaves out every byte past `rest`, and `self` proves the instructions.
        unsafe { _mm512_maskz_loadu_epi8(self.first_bits(rest.len()), rest.as_ptr().cast()) }
    }

    #[inline(always)]
    unsafe fn load_first(self, bytes: &[u8], at: usize, count: usize) -> __m512i {
        debug_assert!(at + count <= bytes.len());
        // SAFETY: the mask covers the bytes that the caller promises, and `self` proves the
        // instructions.
        unsafe { _mm512_maskz_loadu_epi8(self.first_bits(count), bytes.as_ptr().add(at).cast()) }
    }

    #[inline(always)]
    fn and(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm512_and_si512(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm512_or_si512(a, b) }
    }

    #[inline(always)]
    fn xor(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm512_xor_si512(a, b) }
    }

    #[inline(always)]
    fn merge_zeros(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm512_min_epu8(a, b) }
    }

    #[inline(always)]
    fn zero_lanes(self, vector: __m512i) -> u64 {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm512_testn_epi8_mask(vector, vector) }
    }

    #[inline(always)]
    fn word_signs(self, vector: __m512i) -> u64 {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm512_cmplt_epi32_mask(vector, _mm512_setzero_si512()).into() }
    }

    #[inline(always)]
    fn lowercase(self, vector: __m512i) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            let capitals =
                _mm512_cmplt_epu8_mask(_mm512_sub_epi8(vector, self.splat(b'A')), self.splat(26));
            _mm512_mask_add_epi8(vector, capitals, vector, self.splat(0x20))
        }
    }

    #[inline(always)]
    fn assemble(self, byte: impl Fn(usize) -> u8) -> [u8; 16] {
        // SAFETY: this back end is only detected on a CPU that has that one.
        unsafe { Avx2::assume() }.assemble(byte)
    }

    #[inline(always)]
    fn first_bits(self, count: usize) -> u64 {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _bzhi_u64(u64::MAX, count.min(64) as u32) }
    }
}

impl Lookup for Avx512 {
    #[inline(always)]
    fn table(self, entries: &[u8; 16]) -> __m512i {
        // SAFETY: the load takes the 16 entries, and `self` proves the instructions.
        unsafe { _mm512_broadcast_i32x4(_mm_loadu_si128(entries.as_ptr().cast())) }
    }

    #[inline(always)]
    fn look_up_low(self, table: __m512i, bytes: __m512i) -> __m512i {
        self.look_up_ascii(table, self.and(bytes, self.splat(0xF)))
    }

    #[inline(always)]
    fn look_up_ascii(self, table: __m512i, bytes: __m512i) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm512_shuffle_epi8(table, bytes) }
    }

    #[inline(always)]
    fn look_up_high(self, table: __m512i, bytes: __m512i) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { self.look_up_low(table, _mm512_srli_epi16::<4>(bytes)) }
    }
}
