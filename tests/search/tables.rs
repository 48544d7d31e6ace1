//! The failure tables, against published ones and against their definitions.

use kmp_stream::table::{knuth, morris_pratt, prefix_function};

fn printed(table: Vec<Option<usize>>) -> Vec<isize> {
    table
        .into_iter()
        .map(|entry| entry.map_or(-1, |index| index as isize))
        .collect()
}

#[test]
fn published_tables() {
    assert_eq!(prefix_function(b"ababaca"), [0, 0, 1, 2, 3, 0, 1]);
    assert_eq!(
        printed(morris_pratt(b"abracadabra")),
        [-1, 0, 0, 0, 1, 0, 1, 0, 1, 2, 3, 4]
    );
    assert_eq!(printed(morris_pratt(b"0010")), [-1, 0, 1, 0, 1]);
    assert_eq!(printed(knuth(b"ABCDABD")), [-1, 0, 0, 0, -1, 0, 2, 0]);
    assert_eq!(
        printed(knuth(b"ABACABABC")),
        [-1, 0, -1, 1, -1, 0, -1, 3, 2, 0]
    );
    assert_eq!(
        printed(knuth(b"ABACABABA")),
        [-1, 0, -1, 1, -1, 0, -1, 3, -1, 3]
    );
}

#[test]
fn every_short_binary_pattern_follows_the_definitions() {
    for len in 0..=10 {
        for bits in 0..1 << len {
            let pattern: Vec<u8> = (0..len).map(|bit| (bits >> bit & 1) as u8).collect();
            let longest_border = |index: usize, must_differ: bool| {
                (0..index).rfind(|&border| {
                    let repeats = pattern.get(index) == Some(&pattern[border]);
                    pattern[..index].ends_with(&pattern[..border]) && !(must_differ && repeats)
                })
            };
            let defined = |must_differ| {
                Vec::from_iter((0..=len).map(|index| longest_border(index, must_differ)))
            };
            assert_eq!(morris_pratt(&pattern), defined(false));
            assert_eq!(knuth(&pattern), defined(true));
            assert_eq!(
                prefix_function(&pattern),
                Vec::from_iter(defined(false).into_iter().flatten())
            );
        }
    }
}
