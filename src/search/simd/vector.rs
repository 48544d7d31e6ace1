//! The few vector operations that the kernels need, for each instruction set.
//!
//! A value of a type that implements [`Simd`] is proof that the CPU has its instructions, so the
//! operations are safe to call.

/// Evaluates an expression in a function of its own, which has the instructions of a back end. The
/// call is a mere jump if the expression captures at most two words. A third can be named before it,
/// and is passed in a register.
macro_rules! stage {
    ($simd:expr, $work:expr) => {
        $simd.outlined(
            #[inline(always)]
            move |()| $work,
            (),
        )
    };
    ($simd:expr, $word:ident, $work:expr) => {
        $simd.outlined(
            #[inline(always)]
            move |$word| $work,
            $word,
        )
    };
}
pub(crate) use stage;

/// A [`stage`] as a closure that captures nothing, so that a pattern can keep it as a function
/// pointer whose type does not name the back end.
macro_rules! kernel {
    ($simd:ident: $S:ty, |$($argument:ident),*| $work:expr) => {{
        let _proof: $S = $simd;
        |$($argument),*| {
            // SAFETY: this closure is only made where there is a value of the type.
            #[allow(unsafe_code)]
            let $simd = unsafe { <$S as $crate::search::simd::vector::Simd>::assume() };
            $crate::search::simd::vector::stage!($simd, $work)
        }
    }};
}
pub(crate) use kernel;

/// A [`kernel`] that is so short that the jump from the closure to its stage would be a tenth of it.
/// [`Simd::entry`] gives a pointer straight to its code.
pub(crate) trait Routine {
    /// What it reads.
    type Tables;
    /// What it changes.
    type State<'a, 'b>;
    type Output;

    fn run<S: Simd>(
        simd: S,
        tables: &Self::Tables,
        state: &mut Self::State<'_, '_>,
    ) -> Self::Output;
}

pub(crate) type Entry<R> = for<'a, 'b> fn(
    &<R as Routine>::Tables,
    &mut <R as Routine>::State<'a, 'b>,
) -> <R as Routine>::Output;

/// Vectors of bytes. Generic code over it must be `#[inline(always)]`, to be compiled as part of a
/// function that has the instructions enabled.
pub(crate) trait Simd: Copy {
    type Vector: Copy;

    /// Bytes in a vector: a divisor of 64.
    const LANES: usize;

    /// One bit for each lane.
    const ALL_LANES: u64 = u64::MAX >> (64 - Self::LANES);

    /// The proof, without a check.
    ///
    /// # Safety
    ///
    /// The CPU has this back end's instructions.
    unsafe fn assume() -> Self;

    /// Runs `work` in a function of its own that has this back end's instructions.
    fn outlined<A, T>(self, work: impl FnOnce(A) -> T, argument: A) -> T;

    /// The routine, compiled with this back end's instructions.
    fn entry<R: Routine>(self) -> Entry<R> {
        // SAFETY: this closure is only made where there is a value of the type.
        |tables, state| R::run(unsafe { Self::assume() }, tables, state)
    }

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

    /// The top bit of every fourth lane, from the fourth on: the signs of little-endian words.
    fn word_signs(self, vector: Self::Vector) -> u64;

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

    /// Sixteen bytes, each from a call with its index.
    #[inline(always)]
    fn assemble(self, byte: impl Fn(usize) -> u8) -> [u8; 16] {
        let mut bytes = [0; 16];
        for (index, slot) in bytes.iter_mut().enumerate() {
            *slot = byte(index);
        }
        bytes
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
}

/// Back ends that can look every lane up in a table of 16 bytes.
pub(crate) trait Lookup: Simd {
    fn table(self, entries: &[u8; 16]) -> Self::Vector;

    /// The entry for the low four bits of each lane.
    fn look_up_low(self, table: Self::Vector, bytes: Self::Vector) -> Self::Vector;

    /// The same for each lane that is ASCII. The others may get zero instead.
    #[inline(always)]
    fn look_up_ascii(self, table: Self::Vector, bytes: Self::Vector) -> Self::Vector {
        self.look_up_low(table, bytes)
    }

    /// The entry for the high four bits of each lane.
    fn look_up_high(self, table: Self::Vector, bytes: Self::Vector) -> Self::Vector;
}
