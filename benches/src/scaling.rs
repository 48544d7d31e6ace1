//! Shows that time is linear in the input, and does not grow with the pattern.

use kmp_stream::Pattern;

use crate::timing::{Purpose, Rival, race};
use crate::{Outcome, data, engines};

const SHORT_INPUT: usize = 400_000;
const SHORT_PATTERN: usize = 1000;

/// Makes a literal of a length for a text.
type Literal = fn(&[u8], usize) -> Vec<u8>;

pub fn run(purpose: Purpose) -> Outcome {
    let long_input = 10 * SHORT_INPUT;
    let (run, fibonacci) = (vec![b'a'; long_input], data::fibonacci_word(long_input));
    let english = Vec::from_iter(data::english().into_iter().cycle().take(long_input));
    let prefix: Literal = |text, len| text[..len].to_vec();
    let cases: [(&str, &[u8], Literal); 6] = [
        ("English, excerpt", &english, prefix),
        ("a^k b in a run", &run, |text, len| {
            [&text[..len - 1], b"b"].concat()
        }),
        ("b a^k in a run", &run, |text, len| {
            [b"b", &text[..len - 1]].concat()
        }),
        ("a^k b a^k in a run", &run, |text, len| {
            [&text[..len / 2], b"b", &text[..len / 2]].concat()
        }),
        ("a^k in a run", &run, prefix),
        ("Fibonacci, prefix", &fibonacci, prefix),
    ];
    purpose.print("| 400 kB, a literal of 1,000 bytes, 1460 B chunks | Time, µs | 10 × the input | 10 × the literal | Both |");
    purpose.print("|---|--:|--:|--:|--:|");
    for (name, text, literal) in cases {
        let mut rivals: Vec<Rival<'_>> = Vec::new();
        for (input, pattern) in [(1, 1), (10, 1), (1, 10), (10, 10)] {
            let (text, literal) = (
                &text[..input * SHORT_INPUT],
                literal(text, pattern * SHORT_PATTERN),
            );
            let mut search = engines::ours(Pattern::new(&literal)?);
            let expected = engines::textbook_kmp(literal)(text, 1460);
            rivals.push((name, Box::new(move || search(text, 1460) ^ expected)));
        }
        if let Some(&[base, input, pattern, both]) = race(purpose, 0, &mut rivals).as_deref() {
            let [input, pattern, both] = [input, pattern, both].map(|time| time / base);
            println!(
                "| {name} | {:.1} | {input:.1} × | {pattern:.1} × | {both:.1} × |",
                base * 1e6
            );
        }
    }
    Ok(())
}
