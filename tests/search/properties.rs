//! Seeded random searches on every back end, checked against the oracle.

use fastrand::Rng;

use crate::oracle::{Case, Feed};
use crate::samples;

/// Small alphabets make near misses. The later ones hold the neighbours of the letters, and bytes
/// that differ from another only in the case bit or the top bit.
const ALPHABETS: [&[u8]; 7] = [
    b"a",
    b"ab",
    b"acgt",
    b"aAbB",
    b"aAzZ@`[{",
    b"\x00\x20\x80\xFF\xC1\xE1aA",
    b"the quick brown fox, JUMPS 0123456789\r\n",
];

fn random_bytes(rng: &mut Rng, alphabet: &[u8], len: usize) -> Vec<u8> {
    (0..len)
        .map(|_| alphabet[rng.usize(..alphabet.len())])
        .collect()
}

/// A literal with a short period, sometimes broken in one place.
fn periodic(rng: &mut Rng, alphabet: &[u8], len: usize) -> Vec<u8> {
    let longest_period = if rng.bool() { 4 } else { len };
    let period = rng.usize(1..=longest_period);
    let unit = random_bytes(rng, alphabet, period);
    let mut literal: Vec<u8> = unit.into_iter().cycle().take(len).collect();
    if rng.bool() {
        let broken = [0, len - 1, rng.usize(..len)][rng.usize(..3)];
        literal[broken] = b'#';
    }
    literal
}

/// Whole literals, pieces of them, repetitions and noise.
fn text_around(rng: &mut Rng, alphabet: &[u8], literals: &[Vec<u8>], len: usize) -> Vec<u8> {
    let mut text = Vec::new();
    while text.len() < len {
        let literal = &literals[rng.usize(..literals.len())];
        let (cut, run) = (rng.usize(..literal.len()), rng.usize(..400));
        match rng.u8(..8) {
            0 | 1 => text.extend(literal),
            2 => text.extend(&literal[..cut]),
            3 => text.extend(&literal[cut..]),
            4 => text.extend(literal[..=cut].iter().cycle().take(run)),
            5 => text.extend(std::iter::repeat_n(b'.', run)),
            6 => text.extend(
                literal
                    .iter()
                    .map(|&byte| if rng.u8(..8) == 0 { byte ^ 0x20 } else { byte }),
            ),
            _ => text.extend(random_bytes(rng, alphabet, run / 4)),
        }
    }
    text
}

/// A feed whose matches are all taken.
fn whole(len: usize) -> Feed {
    Feed {
        len,
        take: usize::MAX,
        resume: false,
    }
}

fn random_feeds(rng: &mut Rng) -> Vec<Feed> {
    let longest = [1, 8, 70, 300, 10_000][rng.usize(..5)];
    let (drops, resumes) = (rng.bool(), rng.u8(..4) == 0);
    let mut feeds: Vec<_> = (0..rng.usize(..12))
        .map(|_| Feed {
            len: rng.usize(0..=longest),
            take: if drops { rng.usize(..4) } else { usize::MAX },
            resume: resumes && rng.bool(),
        })
        .collect();
    feeds.push(whole(longest));
    feeds
}

fn check_random_cases(seeds: u64, make_literals: impl Fn(&mut Rng, &[u8]) -> Vec<Vec<u8>>) {
    for seed in 0..seeds {
        let rng = &mut Rng::with_seed(seed);
        let alphabet = ALPHABETS[rng.usize(..ALPHABETS.len())];
        let literals = make_literals(rng, alphabet);
        let len = [20, 300, 1000, 5000][rng.usize(..4)];
        let case = Case {
            text: text_around(rng, alphabet, &literals, len),
            literals,
            ignore_case: rng.bool(),
            overlapping: rng.bool(),
        };
        case.check(&random_feeds(rng));
    }
}

#[test]
fn short_literals() {
    check_random_cases(1500, |rng, alphabet| {
        let len = rng.usize(1..=12);
        vec![random_bytes(rng, alphabet, len)]
    });
}

#[test]
fn periodic_literals_of_1_to_300_bytes() {
    check_random_cases(1500, |rng, alphabet| {
        let len = rng.usize(1..=300);
        vec![periodic(rng, alphabet, len)]
    });
}

/// After a few chunks with no candidates, the search skims the next.
#[test]
fn rare_pieces_in_quiet_text() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let alphabet = ALPHABETS[rng.usize(..ALPHABETS.len())];
        let (longest, chunk) = ([2, 12, 150][rng.usize(..3)], rng.usize(60..900));
        let len = rng.usize(1..=longest);
        let literal = periodic(rng, alphabet, len);
        let mut text = Vec::new();
        for _ in 0..6 {
            // Every other piece lies at a cut.
            let gap = [chunk + len - rng.usize(..=len + 2), rng.usize(..chunk)][rng.usize(..2)];
            text.resize(
                text.len().next_multiple_of(chunk) + 3 * chunk + gap - len.min(gap),
                b'.',
            );
            text.extend(&literal[..[len, rng.usize(..len)][rng.usize(..2)]]);
        }
        let case = Case {
            text,
            literals: vec![literal],
            ignore_case: rng.bool(),
            overlapping: rng.bool(),
        };
        case.check(&[whole(chunk)]);
    }
}

#[test]
fn sets_of_prefixes_suffixes_infixes_and_duplicates() {
    check_random_cases(1500, |rng, alphabet| {
        let longest = [4, 12, 100][rng.usize(..3)];
        let len = rng.usize(1..=longest);
        let mut literals = vec![periodic(rng, alphabet, len)];
        for _ in 0..rng.usize(1..8) {
            let other = literals[rng.usize(..literals.len())].clone();
            let start = rng.usize(..other.len());
            let end = rng.usize(start + 1..=other.len());
            literals.push(match rng.u8(..6) {
                0 => other[..end].to_vec(),
                1 => other[start..].to_vec(),
                2 => other[start..end].to_vec(),
                3 => other,
                4 => [&other[start..], &random_bytes(rng, alphabet, 3)].concat(),
                _ => random_bytes(rng, alphabet, len),
            });
        }
        rng.shuffle(&mut literals);
        literals
    });
}

/// Only the shallow states of a large set have a row of transitions.
#[test]
fn a_set_with_thousands_of_branching_states() {
    let rng = &mut Rng::with_seed(1);
    let mut literals = Vec::from_iter((0..600).map(|_| random_bytes(rng, b"abc", 9)));
    // Every byte is then a class of its own, which leaves room for the fewest rows.
    literals.push(Vec::from_iter(0..=u8::MAX));
    let case = Case {
        text: text_around(rng, b"abc", &literals, 5000),
        literals,
        ignore_case: false,
        overlapping: true,
    };
    case.check(&[Feed {
        len: 700,
        take: usize::MAX,
        resume: true,
    }]);
}

#[test]
fn sets_of_2_to_150_unrelated_literals() {
    check_random_cases(300, |rng, alphabet| {
        let (count, shortest) = (rng.usize(2..=150), rng.usize(1..=12));
        let literal = |_| {
            let len = shortest + rng.usize(..8);
            random_bytes(rng, alphabet, len)
        };
        (0..count).map(literal).collect()
    });
}

/// The text turns from sparse to dense and back, so that the search changes its way in mid-stream.
#[test]
fn sets_for_every_prefilter() {
    for (nth, literals) in samples::sets().into_iter().enumerate() {
        for variant in 0..8 {
            let rng = &mut Rng::with_seed(8 * nth as u64 + variant);
            let alphabet = literals.concat();
            let mut text = text_around(rng, &alphabet, &literals, 2500);
            while text.len() < 4500 {
                let literal = &literals[rng.usize(..literals.len())];
                text.extend(&literal[..literal.len() - usize::from(rng.u8(..4) == 0)]);
            }
            text.extend(text_around(rng, &alphabet, &literals, 1500));
            let mut feeds = random_feeds(rng);
            // The oracle's `pending` is too slow to be asked at every byte.
            let last = feeds.last_mut().unwrap();
            last.len = last.len.max(if variant < 4 { 64 } else { 1460 });
            let case = Case {
                literals: literals.clone(),
                ignore_case: variant & 1 == 1,
                overlapping: variant & 2 == 2,
                text,
            };
            case.check(&feeds);
        }
    }
}

/// Chunks of up to 128 bytes take a way of their own, unless dense matches have started a detour.
#[test]
fn sets_in_short_chunks_of_every_length() {
    let sets = samples::sets();
    for len in 9..=130 {
        let rng = &mut Rng::with_seed(len as u64);
        for literals in sets.iter().skip(len % 4).step_by(4) {
            let (alphabet, mut text) = (literals.concat(), Vec::new());
            for chunk in 1..=6 {
                // A literal or a prefix of one, which ends at a cut or near it.
                let literal = &literals[rng.usize(..literals.len())];
                let piece = &literal[..[literal.len(), rng.usize(..literal.len())][rng.usize(..2)]];
                let end = chunk * len + [0, 0, rng.usize(..8), rng.usize(..len)][rng.usize(..4)];
                let gap = end.saturating_sub(text.len() + piece.len());
                let filler = [&alphabet[..], b"."][rng.usize(..2)];
                text.extend(random_bytes(rng, filler, gap));
                text.extend(piece);
            }
            let case = Case {
                literals: literals.clone(),
                ignore_case: rng.bool(),
                overlapping: rng.bool(),
                text,
            };
            case.check(&[whole(len)]);
        }
    }
}

#[test]
fn a_short_chunk_in_which_every_byte_ends_a_match() {
    let case = Case {
        literals: vec!["a".into(), "bcd".into()],
        ignore_case: false,
        overlapping: true,
        text: vec![b'a'; 300],
    };
    for len in 127..=129 {
        case.check(&[whole(len)]);
    }
}

/// A set keeps in one byte how far into another literal a literal can lie.
#[test]
fn a_literal_far_inside_another() {
    let rng = &mut Rng::with_seed(1);
    for before in 253..=258 {
        let outer = [&random_bytes(rng, b"abc", before)[..], b"needle!"].concat();
        let case = Case {
            text: [&[b'.'; 100][..], &outer, &[b'.'; 100]].concat(),
            literals: vec!["needle".into(), outer],
            ignore_case: false,
            overlapping: true,
        };
        case.check(&[whole(1000)]);
    }
}

/// The last bytes of such a text say nothing of how long its tail is.
#[test]
fn tails_among_long_literals_of_few_letters() {
    let rng = &mut Rng::with_seed(1);
    let literals = Vec::from_iter((0..60).map(|_| random_bytes(rng, b"acgt", 90)));
    for len in [40, 64, 200] {
        let mut text = Vec::new();
        for tail in 0..90 {
            let gap = (text.len() + tail).next_multiple_of(len) - text.len() - tail;
            text.extend(random_bytes(rng, b"acgt", gap));
            text.extend(&literals[rng.usize(..60)][..tail]);
        }
        let case = Case {
            literals: literals.clone(),
            ignore_case: len == 64,
            overlapping: true,
            text,
        };
        case.check(&[whole(len)]);
    }
}

/// Tables tell some such sets exactly, and the others take the way of any set.
#[test]
fn sets_of_any_single_bytes() {
    let every_byte = Vec::from_iter(0..=u8::MAX);
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let (first, count) = (rng.usize(..200), rng.usize(2..14));
        let run = &every_byte[first..][..[0, 56][rng.usize(..2)]];
        let bytes = [run, &random_bytes(rng, &every_byte, count)].concat();
        let case = Case {
            literals: bytes.chunks(1).map(Vec::from).collect(),
            ignore_case: rng.bool(),
            overlapping: rng.bool(),
            text: [&every_byte[..], &random_bytes(rng, &every_byte, 600)].concat(),
        };
        case.check(&random_feeds(rng));
    }
}

/// A set of bytes is searched 64 KiB at a time.
#[test]
fn a_pair_across_two_steps_of_one_chunk() {
    let case = Case {
        literals: vec!["\n".into(), "\r\n".into()],
        ignore_case: false,
        overlapping: true,
        text: [&[b'.'; (1 << 16) - 1][..], b"\r\n..\r"].concat(),
    };
    case.check(&[whole(1 << 17)]);
}
