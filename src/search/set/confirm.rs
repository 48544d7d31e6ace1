//! Tells which core, if any, a candidate is.
//!
//! A prefilter looks at one *window* of each core: a run of its bytes, of the same length in all. A
//! candidate is a place where some window may start. A hash of the bytes there leads to the few
//! cores that can have that window, and those are compared with the text.

#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec;

use super::cores::Core;
use super::hits::{Hit, Hits, Overload};
use crate::search::case::Case;
use crate::search::hint::seldom;
use crate::search::literals::Literals;
use crate::search::simd::compare::{common_prefix, difference};
use crate::search::simd::partial::word_at;
use crate::search::simd::vector::Simd;

/// The hash covers a window with two words.
pub(super) const MAX_WINDOW: usize = 16;

/// Odd, with bits that look random. The high bits of a product depend on all of the other factor.
pub(super) const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The work of trying one core in vain, in the units of [`Hits::spend`].
const WORK_PER_CORE: usize = 4;

/// Most buckets hold one core or none, until there are so many that they would crowd the cache.
const BUCKETS_PER_CORE: usize = 4;
const MOST_SPARSE_BUCKETS: usize = 1 << 14;

/// A number below 16 Mi and a byte, in one word. A set totals no more than that and has two
/// literals or more, so each one's length and start are less.
#[derive(Clone, Copy, Default)]
struct Packed(u32);

impl Packed {
    fn new(number: u32, byte: u8) -> Self {
        assert!(number < 1 << 24);
        Self(number << 8 | u32::from(byte))
    }

    #[inline(always)]
    fn unpack(self) -> (u32, u8) {
        (self.0 >> 8, self.0 as u8)
    }
}

/// A core in twelve bytes.
#[derive(Clone, Copy, Default)]
struct Entry {
    state: u32,
    len_and_lead: Packed,
    /// Where its bytes are in [`Confirmer::bytes`], and where its window starts in it.
    starts: Packed,
}

pub(super) struct Confirmer {
    hasher: WindowHasher,
    /// One bit for each hash, set if a window has it. Most false candidates get no further.
    present: Box<[u64]>,
    present_shift: u32,
    /// The entries of bucket `b` are `entries[buckets[b]..buckets[b + 1]]`.
    buckets: Box<[u32]>,
    bucket_shift: u32,
    entries: Box<[Entry]>,
    /// [`Literals::padded`].
    bytes: Arc<[u8]>,
    case: Case,
}

#[derive(Clone, Copy)]
struct WindowHasher {
    /// The bits of a word that are hashed.
    mask: u64,
    /// Where a second word starts, so that it ends with the window. 0 if one word is enough.
    second: usize,
}

impl WindowHasher {
    /// `None` if the text is too short for a hash.
    #[inline(always)]
    fn over(self, text: &[u8]) -> Option<TextHasher<'_>> {
        Some(TextHasher {
            last: text.len().checked_sub(self.second + 8)?,
            window: self,
            text,
        })
    }
}

#[derive(Clone, Copy)]
struct TextHasher<'t> {
    window: WindowHasher,
    text: &'t [u8],
    /// The last place from which both words lie in the text.
    last: usize,
}

impl TextHasher<'_> {
    /// The hash of the window from `at`, or of anything if that does not fit the text. `LONG` says
    /// whether it takes two words.
    #[inline(always)]
    fn hash_with<const LONG: bool>(self, at: usize) -> u64 {
        let (WindowHasher { mask, second }, from) = (self.window, at.min(self.last));
        // SAFETY: `from` is at most `last`.
        let (first, second) =
            unsafe { (word_at(self.text, from), word_at(self.text, from + second)) };
        if LONG {
            let second = (second & mask).wrapping_mul(MIXER.swap_bytes() | 1);
            (first & mask).wrapping_mul(MIXER).wrapping_add(second)
        } else {
            (first.wrapping_shr(8 * (at - from) as u32) & mask).wrapping_mul(MIXER)
        }
    }

    #[inline(always)]
    fn hash(self, at: usize) -> u64 {
        if self.window.second > 0 {
            self.hash_with::<true>(at)
        } else {
            self.hash_with::<false>(at)
        }
    }
}

/// The tests of candidates in one text. It is small enough for a loop to keep in registers.
#[derive(Clone, Copy)]
pub(super) struct Windows<'a> {
    confirmer: &'a Confirmer,
    hasher: TextHasher<'a>,
}

impl Windows<'_> {
    /// Whether a window takes two words to hash.
    #[inline(always)]
    pub(super) fn are_long(self) -> bool {
        self.hasher.window.second > 0
    }

    /// If it is false, no window starts at `at`. It takes no branch. `LONG` is [`are_long`](Self::are_long).
    #[inline(always)]
    pub(super) fn may_start<const LONG: bool>(self, at: usize) -> bool {
        let bit = self.hasher.hash_with::<LONG>(at) >> self.confirmer.present_shift;
        // SAFETY: the shift was chosen for the number of bits.
        unsafe { self.confirmer.present.get_unchecked((bit / 64) as usize) >> (bit % 64) & 1 == 1 }
    }

    /// Adds the cores whose window starts at `at` to the hits, and says whether there were any.
    #[inline(always)]
    pub(super) fn confirm<S: Simd>(
        self,
        simd: S,
        at: usize,
        hits: &mut Hits<'_>,
    ) -> Result<bool, Overload> {
        let confirmer = self.confirmer;
        let bucket = (self.hasher.hash(at) >> confirmer.bucket_shift) as usize;
        // SAFETY: the shift was chosen for the number of buckets, whose bounds ascend to the number
        // of entries.
        let entries = unsafe {
            let bound = |nth: usize| *confirmer.buckets.get_unchecked(nth) as usize;
            confirmer
                .entries
                .get_unchecked(bound(bucket)..bound(bucket + 1))
        };
        let mut any = false;
        hits.compared += 1;
        for entry in entries {
            let ((len, lead), (bytes_at, window_at)) =
                (entry.len_and_lead.unpack(), entry.starts.unpack());
            let start = at.wrapping_sub(window_at.into());
            let own = &confirmer.bytes[bytes_at as usize..];
            let occurs = (hits.from..hits.to()).contains(&start)
                && match confirmer.case {
                    Case::Sensitive => occurs::<S, false>(simd, own, len as usize, start, hits)?,
                    Case::AsciiInsensitive => {
                        occurs::<S, true>(simd, own, len as usize, start, hits)?
                    }
                };
            if occurs {
                hits.insert(Hit {
                    start,
                    len,
                    state: entry.state,
                    lead,
                });
                any = true;
            } else {
                // At most one core occurs at each start, so only the others need be counted.
                hits.spend(WORK_PER_CORE)?;
            }
        }
        Ok(any)
    }
}

impl Confirmer {
    /// For windows of `window` bytes. `window_starts` says where each core has its own.
    pub(super) fn new(
        literals: &Literals,
        case: Case,
        cores: &[Core],
        window: usize,
        window_starts: &[u8],
    ) -> Self {
        let hasher = WindowHasher {
            mask: case.stable_bits() >> (8 * 8usize.saturating_sub(window)),
            second: window.clamp(8, MAX_WINDOW) - 8,
        };
        let bucket_bits = (BUCKETS_PER_CORE * cores.len())
            .clamp(64, MOST_SPARSE_BUCKETS)
            .max(cores.len() / 2)
            .next_power_of_two()
            .ilog2();
        // One false candidate in 64 passes, until the bits would outgrow a CPU core's own cache.
        let present_len = (64 * cores.len())
            .clamp(1 << 9, 1 << 22)
            .max(16 * cores.len());
        let present_bits = present_len.next_power_of_two().ilog2();
        let (bucket_shift, present_shift) = (64 - bucket_bits, 64 - present_bits);
        let mut present = vec![0; 1 << (present_bits - 6)];
        let mut buckets = vec![0; (1 << bucket_bits) + 1];
        let bytes = literals.padded();
        let start_of = |nth: usize| literals.start(cores[nth].literal as usize);
        let own = hasher
            .over(&bytes)
            .expect("the padding is longer than a window");
        let hash_of =
            |nth: usize| own.hash(start_of(nth) as usize + usize::from(window_starts[nth]));
        for hash in (0..cores.len()).map(hash_of) {
            let bit = hash >> present_shift;
            present[(bit / 64) as usize] |= 1 << (bit % 64);
            buckets[(hash >> bucket_shift) as usize] += 1;
        }
        // A counting sort: each bucket is filled from its end, which leaves its start behind.
        for bucket in 1..buckets.len() {
            buckets[bucket] += buckets[bucket - 1];
        }
        let mut entries = vec![Entry::default(); cores.len()];
        for (nth, core) in cores.iter().enumerate() {
            let place = &mut buckets[(hash_of(nth) >> bucket_shift) as usize];
            *place -= 1;
            entries[*place as usize] = Entry {
                state: core.state,
                len_and_lead: Packed::new(core.len, core.lead),
                starts: Packed::new(start_of(nth), window_starts[nth]),
            };
        }
        Self {
            hasher,
            present: present.into(),
            present_shift,
            buckets: buckets.into(),
            bucket_shift,
            entries: entries.into(),
            bytes,
            case,
        }
    }

    /// `None` if the text, which has a word or more, is too short for a window.
    #[inline(always)]
    pub(super) fn windows<'a>(&'a self, text: &'a [u8]) -> Option<Windows<'a>> {
        debug_assert!(text.len() >= 8);
        Some(Windows {
            confirmer: self,
            hasher: self.hasher.over(text)?,
        })
    }
}

/// Whether the first `len` bytes of `own` are in the text at `start`. `FOLD` ignores letter case.
#[inline(always)]
fn occurs<S: Simd, const FOLD: bool>(
    simd: S,
    own: &[u8],
    len: usize,
    start: usize,
    hits: &mut Hits<'_>,
) -> Result<bool, Overload> {
    let text = &hits.text[start..];
    let seen = if text.len() >= S::LANES {
        simd.load(text, 0)
    } else if text.len() >= len {
        simd.load_partial(hits.text, start)
    } else {
        return Ok(false);
    };
    let equal = simd.zero_lanes(difference::<S, FOLD>(simd, seen, simd.load(own, 0)));
    let equal = equal.trailing_ones() as usize;
    if equal < S::LANES || len <= S::LANES {
        return Ok(equal >= len);
    }
    seldom();
    let affordable = len.min(8 * hits.allowance());
    let equal = common_prefix::<S, FOLD>(simd, text, &own[..affordable]);
    hits.spend(equal / 8)?;
    if equal == affordable && affordable < len {
        return Err(Overload);
    }
    Ok(equal == len)
}
