//! The choice of instruction set, made once for each pattern.

use super::simd::{self, Lookup, Simd};
use super::{LiteralSearcher, Progress, Search, SetSearcher, Tuning};
use crate::search::Mode;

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
    pub(in crate::search) fn kernels(self) -> Option<Kernels> {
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

pub(super) type RawKernel<T> =
    unsafe fn(&T, &[u8], u32, Mode, &mut Tuning, &mut Search) -> Progress;

/// A search routine, written for any `Simd`.
pub(super) trait Routine<S> {
    type Searcher;
    fn run(
        simd: S,
        searcher: &Self::Searcher,
        text: &[u8],
        state: u32,
        mode: Mode,
        tuning: &mut Tuning,
        search: &mut Search,
    ) -> Progress;
}

pub(super) struct Kernel<T>(RawKernel<T>);

impl<T> Kernel<T> {
    fn new<S: Simd, R: Routine<S, Searcher = T>>(_proof: S) -> Self {
        Self(S::entry::<R>)
    }

    #[inline]
    pub(super) fn run(
        &self,
        searcher: &T,
        text: &[u8],
        state: u32,
        mode: Mode,
        tuning: &mut Tuning,
        search: &mut Search,
    ) -> Progress {
        // SAFETY: `new` was given proof that the CPU has the instructions.
        unsafe { self.0(searcher, text, state, mode, tuning, search) }
    }
}

pub(in crate::search) struct Kernels {
    pub(super) exact: Kernel<LiteralSearcher>,
    pub(super) folded: Kernel<LiteralSearcher>,
    pub(super) nibbles: Option<Kernel<SetSearcher>>,
    pub(super) grams: Kernel<SetSearcher>,
}

struct Lit<const FOLD: bool>;
impl<S: Simd, const FOLD: bool> Routine<S> for Lit<FOLD> {
    type Searcher = LiteralSearcher;
    #[inline(always)]
    fn run(
        simd: S,
        searcher: &Self::Searcher,
        text: &[u8],
        state: u32,
        mode: Mode,
        tuning: &mut Tuning,
        search: &mut Search,
    ) -> Progress {
        searcher.run::<S, FOLD>(simd, text, state, mode, tuning, search)
    }
}
struct Nib;
impl<S: Lookup> Routine<S> for Nib {
    type Searcher = SetSearcher;
    #[inline(always)]
    fn run(
        simd: S,
        searcher: &Self::Searcher,
        text: &[u8],
        state: u32,
        mode: Mode,
        tuning: &mut Tuning,
        search: &mut Search,
    ) -> Progress {
        searcher.run_nibbles(simd, text, state, mode, tuning, search)
    }
}
struct Gram;
impl<S: Simd> Routine<S> for Gram {
    type Searcher = SetSearcher;
    #[inline(always)]
    fn run(
        _: S,
        searcher: &Self::Searcher,
        text: &[u8],
        state: u32,
        mode: Mode,
        _: &mut Tuning,
        search: &mut Search,
    ) -> Progress {
        searcher.run_grams(text, state, mode, search)
    }
}

impl Kernels {
    fn new<S: Simd>(simd: S) -> Self {
        Self {
            exact: Kernel::new::<S, Lit<false>>(simd),
            folded: Kernel::new::<S, Lit<true>>(simd),
            nibbles: None,
            grams: Kernel::new::<S, Gram>(simd),
        }
    }

    fn with_lookup<S: Lookup>(simd: S) -> Self {
        Self {
            nibbles: Some(Kernel::new::<S, Nib>(simd)),
            ..Self::new(simd)
        }
    }
}
