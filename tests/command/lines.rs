//! `--line`.

use crate::support::{Folder, json, utf16be, utf16le};

const REACH: usize = 4096;

#[test]
fn each_match_comes_with_its_line() {
    let folder = Folder::with_log("ok\r\nERR a ERR\r\n\nlast\x1b[0m\tERR");
    let expected = "4:ERR a ERR\n10:ERR a ERR\n25:last\\x1b[0m\\tERR\n";
    folder.run("--line ERR log").prints(expected);
    folder.run("--line -m1 ERR log").prints("4:ERR a ERR\n");
    folder.run("--line -c ERR log").prints("3\n");
    let outcome = folder.run("--line --json last log");
    assert_eq!(json(&outcome.stdout)["line"], "last\x1b[0m\tERR");
}

#[test]
fn a_lone_cr_ends_a_line_only_where_there_is_no_lf() {
    let folder = Folder::with_log("one\ran ERR\rthree\r");
    folder.run("--line ERR log").prints("7:an ERR\n");
    folder.write("log", "one\ran ERR\rthree\n");
    folder
        .run("--line ERR log")
        .prints("7:one\\ran ERR\\rthree\n");
}

#[test]
fn a_match_may_span_or_end_lines() {
    let folder = Folder::with_log("one\ntwo\nthree\n");
    folder
        .run(r"--line --escapes e\nt log")
        .prints("2:one\\ntwo\n");
    folder.run(r"--line --escapes o\n log").prints("6:two\\n\n");
}

#[test]
fn lines_are_decoded_and_have_no_mark() {
    // U+010A, and U+0A41 beside U+4E00, hold the bytes of a line feed.
    let line = "Ċ 一\u{a41}一 ERR Ċ 一\u{a41}一";
    let text = format!("\u{feff}{line}\r\nnext");
    for (content, offset) in [
        (utf16le(&text), 14),
        (utf16be(&text), 14),
        (text.into(), 16),
    ] {
        let outcome = Folder::with_log(content).run("--line ERR log");
        outcome.prints(&format!("{offset}:{line}\n"));
    }
}

#[test]
fn a_long_line_is_cut_between_characters_and_says_so() {
    let side = "x".repeat(REACH);
    let folder = Folder::with_log(format!("\n{side}ERR{side}\r\n"));
    folder
        .run("--line ERR log")
        .prints(&format!("4097:{side}ERR{side}\n"));

    let (side, shown) = ("中".repeat(100_000), "中".repeat(REACH / 3));
    folder.write("log", format!("{side}ERR{side}"));
    folder
        .run("--line ERR log")
        .prints(&format!("300000:...{shown}ERR{shown}...\n"));
    assert_eq!(
        json(&folder.run("--line --json ERR log").stdout)["line_truncated"],
        true
    );

    let (side, shown) = ("😀".repeat(REACH), "😀".repeat(REACH / 4 - 1));
    folder.write("log", utf16le(&format!("\u{feff}{side} ERR {side}")));
    folder
        .run("--line ERR log")
        .prints(&format!("16388:...{shown} ERR {shown}...\n"));
}

#[test]
fn a_line_in_a_pipe_is_awaited() {
    let folder = Folder::new();
    let mut command = folder.start("--line ERR");
    command.send("ERR one\nan ERR t");
    command.expect(&["0:ERR one"]);
    command.send("wo\n");
    command.expect(&["11:an ERR two"]);
}
