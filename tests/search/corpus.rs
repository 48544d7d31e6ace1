//! Real text, from the folder that `KMP_STREAM_CORPUS` names.

use std::cmp::Reverse;

use aho_corasick::AhoCorasick;
use kmp_stream::{Backend, Matcher, Pattern};

use crate::oracle::triple;

#[test]
#[ignore = "needs KMP_STREAM_CORPUS"]
fn sets_of_words_match_as_in_aho_corasick() {
    let folder = std::env::var_os("KMP_STREAM_CORPUS").expect("KMP_STREAM_CORPUS is set");
    let read = |name| std::fs::read(std::path::Path::new(&folder).join(name)).unwrap();
    let text = [
        "Linux_2k.log",
        "HDFS_2k.log",
        "subtitles-en.txt",
        "subtitles-ru.txt",
    ]
    .map(read)
    .concat();
    let mut words = Vec::from_iter(
        text.split(u8::is_ascii_whitespace)
            .filter(|word| !word.is_empty()),
    );
    words.sort();
    words.dedup();
    fastrand::Rng::with_seed(1).shuffle(&mut words);

    for count in [2, 8, 32, 100, 1000, 10_000] {
        for ignore_case in [false, true] {
            let words = &words[..count];
            let peer = AhoCorasick::builder()
                .ascii_case_insensitive(ignore_case)
                .build(words)
                .unwrap();
            let mut expected = Vec::from_iter(peer.find_overlapping_iter(&text).map(|found| {
                (
                    found.start() as u64,
                    found.end() as u64,
                    found.pattern().as_usize(),
                )
            }));
            expected.sort_by_key(|&(start, end, literal)| (end, Reverse(end - start), literal));
            assert!(expected.len() >= count);

            for backend in Backend::available() {
                let builder = Pattern::builder()
                    .ascii_case_insensitive(ignore_case)
                    .backend(backend);
                let mut matcher = Matcher::from(builder.build_any_of(words).unwrap());
                let mut found = Vec::new();
                for chunk in text.chunks(1460) {
                    found.extend(matcher.feed(chunk).map(triple));
                }
                assert!(
                    found == expected,
                    "{count} words on {backend:?}, ignoring case: {ignore_case}"
                );
            }
        }
    }
}
