//! Sets that between them reach every prefilter, which `reach` proves. The tests of the public API
//! and the fuzzer share this file.

use fastrand::Rng;

const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGH0123456789";
const FEW: &[u8] = b"abcd";

pub fn sets() -> Vec<Vec<Vec<u8>>> {
    let rng = &mut Rng::with_seed(1);
    let any_byte = Vec::from_iter(0..=u8::MAX);
    let mut random = |count: usize, shortest: usize, alphabet: &[u8]| {
        Vec::from_iter((0..count).map(|_| {
            let len = shortest + rng.usize(..3);
            Vec::from_iter((0..len).map(|_| alphabet[rng.usize(..alphabet.len())]))
        }))
    };
    let listed = |literals: &[&str]| Vec::from_iter(literals.iter().map(|&text| text.into()));
    let behind = |prefix: &[u8], ends: Vec<Vec<u8>>| {
        Vec::from_iter(ends.iter().map(|end| [prefix, end].concat()))
    };
    let mut sets = vec![
        listed(&["<", ">", "&", "a", "A", "a", "\0", "1", "2", "q", "\x7F"]),
        listed(&["\r\n", "\n", "\r", "a\r", "\n\n", "B", "aB"]),
        random(6, 2, LETTERS),
        random(24, 6, LETTERS),
        [random(2, 2, LETTERS), random(90, 9, LETTERS)].concat(),
        [random(150, 3, LETTERS), random(150, 20, FEW)].concat(),
        behind(b"/srv/shared/", random(80, 4, LETTERS)),
        // Their windows lie as far in as any can.
        behind(&[b'a'; 270], random(12, 2, LETTERS)),
        // Every short gram lies deep in some literal, so only their heads bound a tail.
        random(60, 45, FEW),
        // Too many states for each to have a row.
        random(120, 40, &any_byte),
    ];
    sets.extend([2, 4, 5, 6, 7, 8, 9, 10, 14, 19].map(|shortest| random(70, shortest, LETTERS)));
    // Literals that hold others, so that the automaton has something to add to the hits.
    for set in sets.iter_mut().skip(2) {
        let (first, last) = (set[0].clone(), set[set.len() - 1].clone());
        set.extend([
            [&b"x"[..], &first].concat(),
            [&last[..], &first[..2]].concat(),
            last,
        ]);
    }
    sets
}
