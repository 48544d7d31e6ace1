//! The choice of instruction set, made once for each pattern.

use super::engine::Kernels;
use super::simd;

/// An instruction set for the vector skip. All give the same results.
///
/// A pattern takes the fastest that the CPU has, unless
/// [`PatternBuilder::backend`](crate::PatternBuilder::backend) forces another.
///
/// ```
/// use kmp_stream::{Backend, Matcher, Pattern};
///
/// for backend in Backend::available() {
///     let pattern = Pattern::builder().backend(backend).build("needle")?;
///     assert_eq!(Matcher::new(&pattern).feed(b"hay needle hay").count(), 1);
/// }
/// # Ok::<(), kmp_stream::PatternError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// AVX-512BW on x86-64: 64 bytes a vector.
    Avx512,
    /// AVX2 on x86-64: 32 bytes.
    Avx2,
    /// SSE2, which every x86-64 CPU has: 16 bytes.
    Sse2,
    /// NEON on little-endian AArch64: 16 bytes.
    Neon,
    /// Plain 64-bit arithmetic, on any CPU: 8 bytes.
    Portable,
}

impl Backend {
    /// The back ends that this CPU can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            Self::Avx512,
            Self::Avx2,
            Self::Sse2,
            Self::Neon,
            Self::Portable,
        ]
        .into_iter()
        .filter(|backend| backend.kernels().is_some())
    }

    pub(in crate::search) fn fastest() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    /// This back end's kernels, if the CPU can run them.
    pub(super) fn kernels(self) -> Option<Kernels> {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => simd::Avx512::detect().map(Kernels::with_lookup),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => simd::Avx2::detect().map(Kernels::with_lookup),
            #[cfg(target_arch = "x86_64")]
            Self::Sse2 => simd::Sse2::detect().map(Kernels::new),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Self::Neon => simd::Neon::detect().map(Kernels::with_lookup),
            Self::Portable => Some(Kernels::new(simd::Portable)),
            _ => None,
        }
    }
}
