//! Compares two runs of bytes a vector at a time.

use super::simd::Simd;

/// How many of the first `limit` bytes of `a` from `a_at` and of `b` from `b_at` are equal, up to
/// the first that is not. Both have `limit` bytes there. `FOLD` ignores letter case.
#[inline(always)]
pub(super) fn common_prefix<S: Simd, const FOLD: bool>(
    simd: S,
    (a, a_at): (&[u8], usize),
    (b, b_at): (&[u8], usize),
    limit: usize,
) -> usize {
    let mut done = 0;
    loop {
        let (x, y) = (
            simd.load_partial(a, a_at + done),
            simd.load_partial(b, b_at + done),
        );
        let equal = simd
            .zero_lanes(difference::<S, FOLD>(simd, x, y))
            .trailing_ones() as usize;
        done += equal;
        if equal < S::LANES || done >= limit {
            return done.min(limit);
        }
        if done + 4 * S::LANES <= limit {
            let (a, b) = (&a[a_at + done..a_at + limit], &b[b_at + done..b_at + limit]);
            done += equal_blocks::<S, FOLD>(simd, a, b);
        }
    }
}

/// The bytes in the leading blocks of four vectors that are wholly equal.
#[inline(always)]
fn equal_blocks<S: Simd, const FOLD: bool>(simd: S, a: &[u8], b: &[u8]) -> usize {
    let mut done = 0;
    while done + 4 * S::LANES <= a.len() {
        let (a, b) = (&a[done..][..4 * S::LANES], &b[done..][..4 * S::LANES]);
        let mut sum = simd.splat(0);
        for vector in 0..4 {
            let (x, y) = (
                simd.load(a, vector * S::LANES),
                simd.load(b, vector * S::LANES),
            );
            sum = simd.or(sum, difference::<S, FOLD>(simd, x, y));
        }
        if simd.zero_lanes(sum) != S::ALL_LANES {
            break;
        }
        done += 4 * S::LANES;
    }
    done
}

/// Zero in the lanes that are equal.
#[inline(always)]
pub(super) fn difference<S: Simd, const FOLD: bool>(
    simd: S,
    a: S::Vector,
    b: S::Vector,
) -> S::Vector {
    if FOLD {
        simd.xor(simd.lowercase(a), simd.lowercase(b))
    } else {
        simd.xor(a, b)
    }
}
