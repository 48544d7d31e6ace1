//! Shows how Knuth-Morris-Pratt works on a pattern and a text.
//!
//! ```text
//! cargo run --example explain -- ABCDABD "ABC ABCDAB ABCDABCDABDE"
//! cargo run --example explain -- --dot ABCDABD | dot -Tsvg > automaton.svg
//! ```

use std::fmt::Write as _;
use std::io::Write as _;
use std::process::ExitCode;

use kmp_stream::table;

fn main() -> ExitCode {
    let args: Vec<_> = std::env::args_os().skip(1).collect();
    let args: Vec<_> = args.iter().map(|arg| arg.as_encoded_bytes()).collect();
    let report = match args[..] {
        [b"--dot", b""] | [b"", _] => Err("the pattern is empty"),
        [b"--dot", pattern] => Ok(automaton(pattern)),
        [pattern, text] => Ok(tables(pattern) + &searches(pattern, text)),
        _ => Err("usage: explain PATTERN TEXT, or explain --dot PATTERN"),
    };
    match report.map(|report| std::io::stdout().write_all(report.as_bytes())) {
        Ok(Ok(())) => return ExitCode::SUCCESS,
        Ok(Err(error)) => eprintln!("cannot print: {error}"),
        Err(message) => eprintln!("{message}"),
    }
    ExitCode::from(2)
}

fn tables(pattern: &[u8]) -> String {
    fn row(title: &str, cells: impl IntoIterator<Item = impl ToString>) -> String {
        let cells = cells
            .into_iter()
            .map(|cell| format!("{:>5}", cell.to_string()));
        format!("{title:<16}{}\n", String::from_iter(cells))
    }
    let signed = |entry: Option<usize>| entry.map_or(-1, |index| index as isize);
    [
        row("index", 0..=pattern.len()),
        row("byte", pattern.iter().map(|byte| byte.escape_ascii())),
        row("prefix function", table::prefix_function(pattern)),
        row(
            "Morris-Pratt",
            table::morris_pratt(pattern).into_iter().map(signed),
        ),
        row("Knuth", table::knuth(pattern).into_iter().map(signed)),
    ]
    .concat()
}

fn searches(pattern: &[u8], text: &[u8]) -> String {
    let mut report = String::new();
    for (name, trace) in ["Naive", "Morris-Pratt", "Knuth"]
        .into_iter()
        .zip(traces(pattern, text))
    {
        let outcome = trace
            .found
            .map_or("no match".into(), |start| format!("match at {start}"));
        let count = trace.comparisons.len();
        let _ = writeln!(report, "\n{name}: {outcome} after {count} comparisons");
        // One column for each byte, and one line for each place that the pattern is tried.
        let shown = |byte: u8| {
            if byte == b' ' || byte.is_ascii_graphic() {
                byte as char
            } else {
                '.'
            }
        };
        let _ = writeln!(
            report,
            "  {}",
            String::from_iter(text.iter().copied().map(shown))
        );
        for attempt in trace
            .comparisons
            .chunk_by(|a, b| a.at - a.index == b.at - b.index)
        {
            let marks = attempt.iter().map(
                |&Comparison { at, index }| {
                    if text[at] == pattern[index] { '=' } else { 'x' }
                },
            );
            let _ = writeln!(
                report,
                "  {}{}",
                " ".repeat(attempt[0].at),
                String::from_iter(marks)
            );
        }
    }
    report
}

/// The text's byte at `at` was compared with the pattern's at `index`.
#[derive(Clone, Copy)]
struct Comparison {
    at: usize,
    index: usize,
}

/// A search as far as its first match.
#[derive(Default)]
struct Trace {
    comparisons: Vec<Comparison>,
    found: Option<usize>,
}

fn traces(pattern: &[u8], text: &[u8]) -> [Trace; 3] {
    [
        naive(pattern, text),
        with_table(pattern, text, &table::morris_pratt(pattern)),
        with_table(pattern, text, &table::knuth(pattern)),
    ]
}

/// Tries every start, and forgets what the last try has seen.
fn naive(pattern: &[u8], text: &[u8]) -> Trace {
    let mut comparisons = Vec::new();
    let found = (0..(text.len() + 1).saturating_sub(pattern.len())).find(|start| {
        (0..pattern.len()).all(|index| {
            comparisons.push(Comparison {
                at: start + index,
                index,
            });
            text[start + index] == pattern[index]
        })
    });
    Trace { comparisons, found }
}

/// Never goes back in the text: after a mismatch, the table says what has matched already.
fn with_table(pattern: &[u8], text: &[u8], table: &[Option<usize>]) -> Trace {
    let (mut trace, mut matched) = (Trace::default(), 0);
    for (at, &byte) in text.iter().enumerate() {
        let mut retries = std::iter::successors(Some(matched), |&index| table[index]);
        let equal = retries.find(|&index| {
            trace.comparisons.push(Comparison { at, index });
            pattern[index] == byte
        });
        matched = equal.map_or(0, |index| index + 1);
        if matched == pattern.len() {
            trace.found = Some(at + 1 - matched);
            break;
        }
    }
    trace
}

/// The machine in Graphviz DOT: solid arrows take a byte, and dashed ones are Knuth's failure links.
fn automaton(pattern: &[u8]) -> String {
    let mut dot = String::from("digraph kmp {\n  rankdir=LR;\n  node [shape=circle];\n");
    let _ = writeln!(dot, "  {} [shape=doublecircle];", pattern.len());
    for (index, byte) in pattern.iter().enumerate() {
        // Escaped twice: once for the reader, and once for DOT's quotes.
        let label = byte
            .escape_ascii()
            .to_string()
            .replace('\\', r"\\")
            .replace('"', "\\\"");
        let _ = writeln!(dot, "  {index} -> {} [label=\"{label}\"];", index + 1);
    }
    for (index, fallback) in table::knuth(pattern).into_iter().enumerate() {
        let (to, label) = fallback.map_or((0, "skip"), |border| (border, ""));
        let _ = writeln!(
            dot,
            "  {index} -> {to} [style=dashed, constraint=false, label=\"{label}\"];"
        );
    }
    dot + "}\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comparison_counts_from_the_literature() {
        for (pattern, text, start, counts) in [
            ("ABCDABD", "ABC ABCDAB ABCDABCDABDE", 15, [39, 26, 26]),
            ("abracadabra", "abra abracad abracadabra", 13, [38, 27, 26]),
            ("ababd", "ababcabcabababd", 10, [27, 19, 17]),
            ("mama", "ammamaa", 2, [7, 7, 7]),
            ("hell", "hayhello", 3, [8, 8, 8]),
            ("ab", "aab", 1, [4, 4, 4]),
        ] {
            let traces = traces(pattern.as_bytes(), text.as_bytes());
            let outcomes = traces.map(|trace| (trace.found, trace.comparisons.len()));
            assert_eq!(
                outcomes,
                counts.map(|count| (Some(start), count)),
                "{pattern}"
            );
        }
    }

    #[test]
    fn knuth_compares_no_more_than_morris_pratt_and_neither_more_than_2n() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in (1..=12).cycle().take(3000) {
            let mut random = |len| Vec::from_iter((0..len).map(|_| b"aab"[rng.usize(..3)]));
            let (pattern, text) = (random(len), random(80));
            let [naive, morris_pratt, knuth] = traces(&pattern, &text);
            assert_eq!([morris_pratt.found, knuth.found], [naive.found; 2]);
            assert!(knuth.comparisons.len() <= morris_pratt.comparisons.len());
            assert!(morris_pratt.comparisons.len() <= 2 * text.len());
        }
    }

    #[test]
    fn dot_labels_stay_text() {
        let dot = automaton(b"\"\n");
        assert!(dot.contains(r#"0 -> 1 [label="\\\""];"#), "{dot}");
        assert!(dot.contains(r#"1 -> 2 [label="\\n"];"#), "{dot}");
    }
}
