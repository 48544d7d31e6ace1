//! The line around a match, and the start of its file.

use kmp_stream::{Event, Follower, Occurrence, Pattern};

use crate::rig::{Rig, append, drain, pattern};

async fn occurrences(follower: &mut Follower) -> Vec<Occurrence> {
    let items = drain(follower).await.into_iter();
    items
        .filter_map(|item| {
            if let Ok(Event::Match(found)) = item {
                Some(found)
            } else {
                None
            }
        })
        .collect()
}

async fn search(text: &[u8], literal: &[u8], reach: usize) -> Vec<Occurrence> {
    let log = Rig::new();
    append(&log.path("log"), text);
    let follower = Follower::new(log.path("log"), Pattern::new(literal).unwrap()).unwrap();
    occurrences(&mut follower.with_lines(reach)).await
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[tokio::test(start_paused = true)]
async fn a_line_is_cut_at_its_ends_or_at_the_reach() {
    for (text, literal, reach, line) in [
        ("a\nb ERR c\nd\n", "ERR", 100, "b ERR c"),
        ("a\r\nb ERR c\r\nd", "ERR", 100, "b ERR c"),
        (
            "a\nunfinished ERR so f",
            "ERR",
            usize::MAX,
            "unfinished ERR so f",
        ),
        ("0123456789ERR0123456789\n", "ERR", 4, "6789ERR0123"),
        ("a ERR b", "ERR", 0, "ERR"),
        ("\u{FEFF}first ERR\n", "ERR", 100, "first ERR"),
        ("a\nb ERR\r\nc\n", "ERR\r\n", 100, "b ERR"),
        ("a\nb c\nd e\nf", "c\nd", 100, "b c\nd e"),
        ("\n", "\n", 100, ""),
        ("\u{FEFF}", "\u{FEFF}", 0, ""),
    ] {
        let found = search(text.as_bytes(), literal.as_bytes(), reach).await;
        let lines: Vec<_> = found.iter().map(Occurrence::line).collect();
        assert_eq!(lines, [Some(line.as_bytes())], "{text:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn utf16_lines_end_only_at_whole_code_units() {
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        // These characters hold the bytes of a line feed, within one unit and across two.
        let second = "\u{0A05}\u{0100}\u{0A05}\u{010A} ERR.";
        let text = utf16(&format!("\u{FEFF}ERR.\r\n{second}\r\nlast"), unit);
        for (reach, expected) in [(100, second), (3, " ERR.")] {
            let found = search(&text, &utf16("ERR", unit), reach).await;
            let lines: Vec<_> = found.iter().map(|found| found.line().unwrap()).collect();
            assert_eq!(lines, [utf16("ERR.", unit), utf16(expected, unit)]);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn context_is_right_wherever_reads_are_cut() {
    let mut rng = fastrand::Rng::with_seed(5);
    let text: Vec<_> = (0..600_000).map(|_| b"ER.\n"[rng.usize(..4)]).collect();
    let found = search(&text, b"ERR", 300).await;
    assert_eq!(
        found.len(),
        text.windows(3).filter(|window| window == b"ERR").count()
    );
    for found in found {
        let start = found.start().saturating_sub(300);
        let end = text.len().min(found.end() as usize + 300);
        assert_eq!(found.context(), Some((start, &text[start as usize..end])));
    }
}

#[tokio::test(start_paused = true)]
async fn each_match_knows_how_its_own_file_starts() {
    let rig = Rig::new();
    rig.write("\u{FEFF}one\n");
    let checkpoint = Follower::from_end(rig.path("log"), pattern())
        .unwrap()
        .checkpoint();
    rig.write("ERR\n");
    rig.rename("log", "log.1");
    rig.write("ERR");
    let mut follower = Follower::resume(rig.path("log"), pattern(), &checkpoint).unwrap();
    let found = occurrences(&mut follower).await;
    let starts: Vec<_> = found.iter().map(Occurrence::file_start).collect();
    assert_eq!(starts, ["\u{FEFF}o".as_bytes(), b"ERR"]);
    assert_eq!((found[0].line(), found[0].context()), (None, None));
}
