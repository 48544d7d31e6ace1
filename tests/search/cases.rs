//! Inputs on which stream matchers have gone wrong, with their right results.

use kmp_stream::{Matcher, Pattern};

use crate::oracle::{Case, Feed, Found, triple};

fn case(literals: &[&str], text: &str) -> Case {
    Case {
        literals: literals
            .iter()
            .map(|literal| literal.as_bytes().to_vec())
            .collect(),
        ignore_case: false,
        overlapping: true,
        text: text.into(),
    }
}

fn drain(len: usize) -> Feed {
    Feed {
        len,
        take: usize::MAX,
        resume: false,
    }
}

/// Checks the case on every back end, cut in two at each offset and in three at many.
#[track_caller]
fn assert_matches(case: &Case, expected: &[Found]) {
    assert_eq!(case.matches(), expected);
    let len = case.text.len();
    for first in len.saturating_sub(20)..=len {
        for second in 0..=(len - first).min(3) {
            case.check(&[drain(first), drain(second), drain(len)]);
        }
    }
}

#[test]
fn first_matches_from_the_literature() {
    for (literal, text, start) in [
        ("ABCDABD", "ABC ABCDAB ABCDABCDABDE", 15),
        ("abracadabra", "abra abracad abracadabra", 13),
        ("ababd", "ababcabcabababd", 10),
        ("mama", "ammamaa", 2),
        ("hell", "hayhello", 3),
        ("ab", "aab", 1),
    ] {
        assert_matches(
            &case(&[literal], text),
            &[(start, start + literal.len() as u64, 0)],
        );
    }
}

#[test]
fn faults_at_the_cut() {
    let far_tail = ".".repeat(1000) + "....eeeZ..";
    for (literal, text, start) in [
        ("eeeZ", "....eeeZ..", 4),
        ("eeeZ", &far_tail, 1004),
        ("]]>]]>", "x]]>]]>", 1),
        ("]]>]]>", "x]]]>]]>", 2),
        ("\r\n\r\n", "a\r\r\n\r\n", 2),
        ("\r\n", "p\rq\nr\r\n", 5),
        ("\r\n.\r\n", "a\r\n.\nb\r\n.\r\n", 6),
    ] {
        assert_matches(
            &case(&[literal], text),
            &[(start, start + literal.len() as u64, 0)],
        );
    }
}

#[test]
fn a_lenient_head_ends_at_the_same_byte_for_every_cut() {
    assert_matches(
        &case(&["\r\n\r\n", "\n\n", "\n\r\n"], "A: b\n\r\n"),
        &[(4, 7, 2)],
    );
}

#[test]
fn a_set_reports_by_end_then_length_then_index() {
    let mut case = case(&["c", "bc", "abcd", "bc", "abc"], "abcd");
    assert_matches(
        &case,
        &[(0, 3, 4), (1, 3, 1), (1, 3, 3), (2, 3, 0), (0, 4, 2)],
    );
    case.overlapping = false;
    assert_matches(&case, &[(0, 3, 4)]);
}

#[test]
fn a_prefix_that_fails_later_is_still_pending_at_a_match_inside_it() {
    let mut matcher = Matcher::new(&Pattern::any_of(["abcdQZ", "bc"]).unwrap());
    let text = format!("abcd{}", ".".repeat(200));
    assert_eq!(
        matcher.feed(text.as_bytes()).next().map(triple),
        Some((1, 3, 1))
    );
    assert_eq!(matcher.pending(), 3);
}

#[test]
fn only_ascii_letters_fold() {
    let text = Vec::from_iter((0..=u8::MAX).flat_map(|byte| [byte, byte, byte]));
    for byte in 0..=u8::MAX {
        for literals in [vec![vec![byte; 3]], vec![vec![byte; 3], b"absent".to_vec()]] {
            let case = Case {
                literals,
                ignore_case: true,
                overlapping: true,
                text: text.clone(),
            };
            assert_eq!(
                case.matches().len(),
                if byte.is_ascii_alphabetic() { 2 } else { 1 }
            );
            case.check(&[drain(text.len())]);
        }
    }
}

#[test]
fn matches_straddle_the_pieces_of_a_huge_chunk() {
    for literals in [&["needle"][..], &["needle", "pin"]] {
        let mut case = case(literals, &".".repeat(3 << 20));
        let starts = [(1 << 20) - 3, (2 << 20) - 6, (3 << 20) - 6];
        for start in starts {
            case.text[start..][..6].copy_from_slice(b"needle");
        }
        for pattern in case.patterns() {
            let found = Vec::from_iter(
                Matcher::new(&pattern)
                    .feed(&case.text)
                    .map(|found| found.start() as usize),
            );
            assert_eq!(found, starts);
        }
    }
}

#[test]
fn a_literal_longer_than_a_piece_matches_in_a_run() {
    let mut matcher = Matcher::from(Pattern::new(vec![b'a'; 3 << 19]).unwrap());
    let starts = Vec::from_iter(
        matcher
            .feed(&vec![b'a'; (3 << 19) + 299])
            .map(|found| found.start()),
    );
    assert_eq!(starts, Vec::from_iter(0..300));
}

#[test]
fn offsets_count_from_where_the_stream_was_entered() {
    let mut matcher = Matcher::non_overlapping(&Pattern::new("aa").unwrap());
    assert_eq!(matcher.feed(b"a").count(), 0);
    let mut matcher = matcher.starting_at(1 << 40);
    assert_eq!(
        Vec::from_iter(matcher.feed(b"aaa").map(triple)),
        [(1 << 40, (1 << 40) + 2, 0)]
    );
    matcher.reset();
    assert_eq!((matcher.position(), matcher.pending()), (0, 0));
    assert_eq!(
        Vec::from_iter(matcher.feed(b"aaa").map(triple)),
        [(0, 2, 0)]
    );
}

#[test]
fn offsets_wrap_rather_than_panic() {
    let mut matcher = Matcher::new(&Pattern::new("abc").unwrap()).starting_at(u64::MAX);
    assert_eq!(
        Vec::from_iter(matcher.feed(b"abc").map(triple)),
        [(u64::MAX, 2, 0)]
    );
}

#[test]
fn a_finished_iterator_stays_finished() {
    for pattern in case(&["ab"], "").patterns() {
        let mut matcher = Matcher::new(&pattern);
        let mut matches = matcher.feed(b"aba");
        assert!(matches.next().is_some());
        assert_eq!([matches.next(), matches.next(), matches.next()], [None; 3]);
        assert_eq!((matcher.position(), matcher.pending()), (3, 1));
    }
}

#[test]
fn debug_output_keeps_literals_secret() {
    let matcher = Matcher::new(&Pattern::new("hunter2").unwrap());
    let shown = format!("{matcher:?}");
    assert!(
        shown.contains("position: 0") && !shown.contains("hunter2"),
        "{shown}"
    );
}

#[test]
fn a_prefix_that_fails_is_not_carried_over_a_quiet_stretch() {
    for run in 300..364 {
        let text = format!("{}a.{}ab", ".".repeat(499), "b".repeat(run));
        let case = case(&["ab"], &text);
        assert_eq!(case.matches().len(), 1);
        case.check(&[drain(500)]);
    }
}

#[test]
fn polling_after_the_end_feeds_nothing_twice() {
    for literals in [&["abc"][..], &["abc", "cd"]] {
        for pattern in case(literals, "").patterns() {
            let mut matcher = Matcher::new(&pattern);
            for (chunk, pending) in [("a", 1), ("b", 2), ("...a", 1)] {
                let mut matches = matcher.feed(chunk.as_bytes());
                assert_eq!([matches.next(), matches.next(), matches.next()], [None; 3]);
                assert_eq!(matcher.pending(), pending);
            }
            assert_eq!(matcher.position(), 6);
        }
    }
}
