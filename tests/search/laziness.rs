//! A caller who stops at a match does not pay for a search of the whole chunk.

#![allow(unsafe_code)]

use kmp_stream::{Matcher, Pattern};

use crate::fenced::Fenced;
use crate::samples;

/// Whether the process has touched the page that holds a byte.
fn is_touched(byte: &u8) -> bool {
    let mut resident = 0;
    // SAFETY: the page is mapped, since it holds the byte, and one page takes one byte to describe.
    let status = unsafe {
        let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let start = std::ptr::from_ref(byte).map_addr(|address| address / page * page);
        libc::mincore(start.cast_mut().cast(), 1, &raw mut resident)
    };
    assert_eq!(status, 0);
    resident & 1 == 1
}

#[test]
fn the_first_match_leaves_the_middle_of_a_large_chunk_unread() {
    let others = [&["\n", "\r"][..], &["\n"], &["needle"]];
    let others = others.map(|set| Vec::from_iter(set.iter().map(|&literal| Vec::from(literal))));
    for literals in samples::sets().into_iter().chain(others) {
        let pattern = Pattern::any_of(&literals).unwrap();
        let mut fenced = Fenced::new(64 << 20);
        let chunk = fenced.bytes();
        chunk[..literals[0].len()].copy_from_slice(&literals[0]);
        assert!(Matcher::new(&pattern).feed(chunk).next().is_some());
        assert!(!is_touched(&chunk[32 << 20]), "{literals:?}");
        assert_eq!(std::hint::black_box(&chunk)[32 << 20], 0);
        assert!(is_touched(&chunk[32 << 20]));
    }
}
